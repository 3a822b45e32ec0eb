from dataclasses import replace

import numpy as np
import pytest

from lab.bench import strings as strings_bench
from lab.corpus import resampled
from tabbridge.errors import NoNotesError
from tabbridge.jobs.identify import identify
from tabbridge.samples import RATE
from tabbridge.settings.preset import STRING_METHODS, Preset, stock_instrument
from tests.needs import need_shared
from tests.plucked import GUITAR, grip, places_of, played, saved, strummed

MINE = Preset("mine", (GUITAR,))


def found(audio, preset=MINE, **options):
    return identify(np.asarray(audio, np.float32), sample_rate=RATE, preset=preset, **options)


def noise(seconds, level):
    return level * np.random.default_rng(0).standard_normal(round(seconds * RATE))


@pytest.mark.parametrize("method", STRING_METHODS)
def test_one_note_by_every_method(method):
    for place in (2, 5), (4, 14), (6, 1):
        clip = found(played([place], pluck_position=0.3)[0], string_method=method)
        assert (places_of(clip.notes), clip.chord) == ([place], None)
        assert clip.notes[0].pluck_position == pytest.approx(0.3, abs=0.02)


def test_the_template_note_method_is_reachable():
    assert places_of(found(played([(3, 2)])[0], note_method="templates").notes) == [(3, 2)]


@pytest.mark.parametrize(
    ("drawing", "label"), [("x32010", "C:maj"), ("577555", "A:min"), ("x577xx", "D:5"), ("xxx775", "D:maj")]
)
def test_a_strum_has_its_name_and_exact_frets(drawing, label):
    clip = found(strummed(drawing))
    assert places_of(clip.notes) == grip(drawing)
    assert clip.chord.label == label
    assert clip.chord.frets == tuple(None if mark == "x" else int(mark) for mark in reversed(drawing))


def test_a_tenth_is_named_without_inventing_notes():
    clip = found(strummed("x3xx5x"))
    assert (clip.chord.label, places_of(clip.notes)) == ("C:maj", grip("x3xx5x"))


def test_a_line_is_no_chord_and_gets_a_warning():
    clip = found(played([(5, 3), (4, 2), (3, 0)], gap_s=0.3, ring_s=0.28)[0])
    assert (len(clip.notes), clip.chord) == (1, None)
    assert "tabbridge transcribe" in clip.warnings[0]


def test_a_slow_strum_is_one_chord():
    assert places_of(found(played(grip("022100"), gap_s=0.09, ring_s=1.5)[0]).notes) == grip("022100")


@pytest.mark.parametrize("cents", [-42, 42])
def test_a_guitar_off_a440(cents):
    note, chord = (found(resampled(audio, cents / 100)) for audio in (played([(4, 7)])[0], strummed("x02210")))
    assert (places_of(note.notes), places_of(chord.notes)) == ([(4, 7)], grip("x02210"))
    assert (note.cents_off, chord.cents_off) == pytest.approx((cents, cents), abs=6)


def test_noise_a_knock_and_a_brushed_string_before_the_note_are_ignored():
    lead = np.concatenate([noise(1, 0.002), noise(0.01, 0.3), 0.1 * played([(1, 3)], ring_s=0.15)[0]])
    clip = found(np.concatenate([lead, played([(5, 7)])[0]]))
    assert places_of(clip.notes) == [(5, 7)]
    assert clip.notes[0].onset == pytest.approx(len(lead) / RATE + 0.2, abs=0.02)


def test_capo_and_bass():
    assert places_of(found(played([(3, 1)], guitar=replace(GUITAR, capo=3))[0], capo=3).notes) == [(3, 1)]
    low = found(played([(4, 3)], guitar=stock_instrument("bass"))[0], preset="auto")
    assert (low.instrument.kind, places_of(low.notes)) == ("bass", [(4, 3)])


def test_a_note_below_the_tuning_says_which_would_fit():
    with pytest.raises(NoNotesError, match="drop-d"):
        found(played([(6, 0)], guitar=GUITAR.retuned((*GUITAR.tuning[:5], 38)))[0])


@pytest.mark.parametrize("method", ["comb", "partials"])
@pytest.mark.parametrize("audio", [np.zeros(RATE), noise(1, 0.1), noise(0.001, 0.1)], ids=["silence", "noise", "blip"])
def test_no_guitar_is_no_note(audio, method):
    with pytest.raises(NoNotesError):
        found(audio, string_method=method)


def test_the_files_name_is_not_read(tmp_path):
    assert places_of(identify(saved(tmp_path / "s3_f09.wav", played([(2, 5)])[0]), preset=MINE).notes) == [(2, 5)]


@pytest.mark.parametrize(
    ("method", "floor"), [("comb", 0.97), ("partials", 0.93), ("regression", 0.9), ("bayes", 0.88), ("physical", 0.85)]
)
def test_real_notes_after_calibration(method, floor):
    need_shared("data/notes")
    right = [
        strings_bench.single_notes(guitar, method, step=1 if method == "comb" else 4) for guitar in strings_bench.STEEL
    ]
    assert np.mean(right) >= floor


def test_real_strums():
    need_shared("data/strums")
    named, fretted = strings_bench.strums()
    assert np.mean(named) >= 0.95
    assert sum(fretted) >= 5


def test_the_physical_papers_own_data():
    need_shared("data/physical")
    assert np.mean(strings_bench.measured_features()) >= 0.95
    correlation, told, notes = strings_bench.moving_pluck()
    assert correlation >= 0.95
    assert len(told) >= 0.75 * notes
