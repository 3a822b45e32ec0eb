import numpy as np
import pytest

from tabbridge.engine.decide.doubts import guitar_doubts
from tabbridge.engine.guitar.kind import kind_scores, without_bass
from tabbridge.engine.guitar.tuning import rank_tunings, tuned_together
from tabbridge.engine.notes.heard import SOURCES, HeardNote, Timbre
from tabbridge.engine.strings.curves import LOG2_B, CombEvidence
from tabbridge.music.tunings import BASS_STANDARD, STANDARD
from tabbridge.settings.parsing import named_tunings
from tabbridge.settings.preset import load_preset

NAMED = named_tunings()


def line(pitches, source="electric", *, start=0.0, velocity=90):
    timbre = Timbre(tuple(0.96 if each == source else 0.01 for each in SOURCES), -5, -5, 0, -5)
    return [HeardNote(start + i / 2, start + i / 2 + 0.4, midi, velocity, 1, timbre) for i, midi in enumerate(pitches)]


def ranked(heard, preset="auto"):
    """With nothing known of B, as under heavy distortion."""
    flat = CombEvidence(np.array([note.midi for note in heard]), np.ones((len(heard), len(LOG2_B)), np.float32))
    return rank_tunings(heard, flat, load_preset(preset).instruments, retune=True, kinds=kind_scores(heard))


@pytest.mark.parametrize(
    "tuning",
    [*NAMED.values(), *(named_tunings(string_count=count)["standard"] for count in (7, 8))],
    ids=[*NAMED, "7-string", "8-string"],
)
def test_open_strings_in_turn_show_every_named_tuning(tuning):
    assert ranked(line(tuning[::-1] * 2))[0].instrument.tuning == tuning


def test_one_low_riff_is_a_guitar_or_a_bass_by_its_timbre():
    riff = [36, 36, 39, 36, 41, 36, 36, 43] * 2
    assert ranked(line(riff))[0].instrument.tuning == NAMED["drop-c"]
    assert ranked(line(riff, "bass"))[0].instrument.tuning == BASS_STANDARD


def test_a_low_b_makes_a_five_string_bass():
    assert ranked(line([23, 30, 35, 23, 28, 33, 23, 43], "bass"))[0].instrument.tuning == (*BASS_STANDARD, 23)


def test_a_few_clear_power_chords_below_the_neck_retune_it():
    roots = [45, 47, 43, 50, 42, 48, 45, 47, 43, 38] * 2
    chords = sorted(line(roots) + line([root + 7 for root in roots]), key=lambda note: note.onset)
    assert ranked(chords)[0].instrument.lowest == 38


def test_faint_low_notes_decide_nothing():
    lick = line([52, 55, 57, 59, 57, 55, 52, 50] * 2)
    spill = line([36, 38, 36, 38], start=9, velocity=35)
    assert ranked(lick + spill)[0].instrument.tuning == STANDARD


def test_a_key_is_no_reason_to_retune():
    def lead_of_standard(pitches):
        best, *others = ranked(line(pitches * 3))
        assert best.instrument.tuning == STANDARD
        assert guitar_doubts(best.instrument, others) == []
        return min(each.behind for each in others if each.instrument.tuning != STANDARD)

    in_e_flat = [51, 54, 56, 58, 61, 63, 66, 68]
    assert lead_of_standard(in_e_flat) == pytest.approx(lead_of_standard([midi + 1 for midi in in_e_flat]), abs=0.3)


@pytest.mark.parametrize("times", [1, 10])
def test_a_stray_low_note_adds_no_string_however_long_the_take(times):
    minute = [40, 40, 43, 40, 45, 47, 52, 50] * 20 + [35]
    assert ranked(line(minute * times))[0].instrument.tuning == STANDARD


def test_a_band_tunes_down_together():
    lead = ranked(line([51, 54, 56, 58, 61, 63, 66, 68] * 3))
    rhythm = ranked(line(NAMED["half-step-down"][::-1]))
    assert [part[0].instrument.tuning for part in tuned_together([lead, rhythm])] == [NAMED["half-step-down"]] * 2
    assert tuned_together([lead])[0][0] == lead[0]


@pytest.mark.parametrize(
    ("preset", "kinds"),
    [("acoustic", {"steel", "nylon"}), ("classical", {"nylon"}), ("guitar", {"electric", "steel", "nylon"})],
)
def test_a_preset_narrows_the_choice(preset, kinds):
    assert {each.instrument.kind for each in ranked(line([40, 43, 45], "bass"), preset)} == kinds


def test_a_bass_that_plays_on_in_the_guitars_rest_is_left_out():
    guitar, bass = line([52, 55, 57, 59] * 2), line([28, 33, 31], "bass", start=5)
    assert without_bass(guitar + bass) == guitar
    assert without_bass(bass) == bass


@pytest.mark.parametrize(("band", "kept"), [(-5, True), (3, False)])
def test_a_note_that_may_be_bass_goes_only_where_a_band_plays(band, kept):
    doubtful = HeardNote(5, 5.4, 36, timbre=Timbre((0.3, 0.05, 0.0, 0.65, 0.0), -5, -5, 0, band))
    assert (doubtful in without_bass([*line([52, 55, 57, 59] * 2), doubtful])) == kept
