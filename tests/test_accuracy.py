"""Holds the figures of docs/accuracy.md against regression, on real recordings."""

import re
import shutil
from functools import cache
from statistics import median

import pytest

import tabbridge
from lab.bench import accuracy, headline, live, pooling, techniques, wild
from lab.corpus import load_script, read_audio, resampled, takes
from tabbridge.music.tunings import BASS_STANDARD, STANDARD
from tabbridge.samples import RATE
from tests.needs import need_shared

# How far a figure may lie under the published one. Beats and tunings move by whole takes, and get more room.
ROOM = {"Beats": 0.05, "Bar lines": 0.05, "Chords": 0.02}
USUAL_ROOM = 0.015


def fallen(figures):
    """Each with the published figure."""
    figures = list(figures)
    assert figures
    return {
        cell: (value, cell.read())
        for cell, value in figures
        if value < float(cell.read()) - ROOM.get(cell.column, USUAL_ROOM)
    }


@cache
def scored(folder):
    need_shared(f"data/takes/{folder}")
    return accuracy.score_takes(takes(folder))


@pytest.mark.parametrize("folder", ["acoustic", "electric", "bass"])
def test_dry_figures_hold(folder):
    figures = scored(folder)[0]
    assert fallen(headline.in_row(f"`{folder}`", headline.DRY, figures)) == {}
    assert figures["gp5_full_bars"] == 1.0
    assert folder != "acoustic" or figures["gp5_plain"] >= 0.97


def test_the_written_tab_keeps_what_was_heard():
    figures = scored("acoustic")[0]
    assert figures["gp5_f1"] >= figures["tab_f1"] - 0.05


@pytest.mark.parametrize(
    ("folder", "kind"),
    [
        ("acoustic", "steel"),
        ("electric", "electric"),
        ("bass", "bass"),
    ],
)
def test_standard_takes_are_left_alone(folder, kind):
    found = {(take.instrument.kind, take.instrument.tuning, take.instrument.capo) for take in scored(folder)[1]}
    assert found == {(kind, BASS_STANDARD if kind == "bass" else STANDARD, 0)}


def test_a_few_seconds_of_an_acoustic_solo_are_not_taken_for_an_electric():
    solo = need_shared("data/takes/acoustic/01_Jazz2-110-Bb_solo_mic.flac")
    assert tabbridge.transcribe(solo, end_s=5).instrument.kind == "steel"


def test_plain_picking_gets_few_marks():
    assert techniques.marked_share(scored("electric")[1], "bend", "slide") < 0.05


def test_the_marks_of_a_bass_hold():
    assert fallen(headline.in_bass_marks(scored("bass")[1])) == {}


@pytest.mark.parametrize("folder", ["acoustic", "electric"])
def test_a_lowered_take_keeps_its_strings_or_is_doubted(folder):
    for path, plain in zip(takes(folder), scored(folder)[1], strict=True):
        figures, (lowered,) = accuracy.score_takes([path], semitones=-2)
        doubted = any("--preset" in warning or "--tuning" in warning for warning in lowered.warnings)
        assert figures["string_acc"] >= 0.85 or (doubted and lowered.instrument.kind != plain.instrument.kind)


@pytest.mark.parametrize(("folder", "floor"), [("acoustic", 0.925), ("electric", 0.96)])
def test_a_lowered_take_keeps_its_tab(folder, floor):
    need_shared(f"data/takes/{folder}")
    assert accuracy.score_takes(takes(folder), semitones=-2)[0]["tab_f1"] >= floor


def test_amplifiers_agree_with_the_di_track():
    need_shared("data/amps")
    agreement = accuracy.amp_agreement()
    assert len(agreement) == 3
    assert min(agreement.values()) >= 0.88


def test_a_guitar_nearly_a_quarter_tone_sharp():
    need_shared("data/physical")
    places = accuracy.moving_pluck_places()
    assert set(places) >= accuracy.PLUCKED_PLACES
    assert sum(places[place] for place in accuracy.PLUCKED_PLACES) >= 0.9 * places.total()


@pytest.mark.parametrize(
    ("folder", "treatment"),
    [*(("electric", way) for way in ("crunch", "high-gain", "delay", "band")), ("acoustic", "high-gain")],
)
def test_produced_takes_keep_their_tab_and_their_guitar(folder, treatment, tmp_path):
    need_shared("data/rig")
    figures, results = accuracy.score_takes(wild.produced(folder, treatment, tmp_path))
    assert fallen(headline.in_produced_row(folder, treatment, figures)) == {}
    assert {(take.instrument.tuning, take.instrument.capo) for take in results} == {(STANDARD, 0)}


def test_a_double_tracked_song_keeps_its_strokes_and_its_repeats(tmp_path):
    for path in need_shared("data/songs/stems").glob("chaos_god.*"):
        shutil.copyfile(path, tmp_path / path.name)
    row = load_script("score_songs").stems(headline.PROGRAM, tmp_path, tmp_path / "out")["chaos_god"]
    assert fallen(headline.in_row("`chaos_god`", headline.STEMS, row)) == {}


def test_a_rushed_riff_keeps_the_tempo_of_its_click():
    take = tabbridge.transcribe(need_shared("data/songs/stems/armygeddon.ogg"), end_s=100)
    assert take.tempo_bpm == 170


@pytest.mark.parametrize("amplifier", ["dry", "high_gain"])
def test_one_note_changed_once_in_a_riff_stays(amplifier):
    need_shared("data/sounds")
    assert pooling.changes_kept(amplifier, 1) == 1


def test_tremolo_picking_keeps_every_stroke():
    need_shared("data/sounds")
    cases = load_script("cases")
    places = [(2, 12)] * 16 + [(5, 3)] * 16
    strokes = [(0.07 * step, 0.074, cases.strat(*place, step)) for step, place in enumerate(places)]
    notes = tabbridge.transcribe(cases.joined(strokes, 0.003), sample_rate=cases.RATE).notes
    assert [note.midi for note in notes] == [71] * 16 + [48] * 16


def test_an_amplified_gallop_is_a_guitar_that_chugs_one_power_chord():
    need_shared("data/sounds")
    cases, bank = load_script("cases"), "electric-jackson-distorted"
    audio = cases.gallop(f"{bank}/power-chord-palm-mute/m40_*", f"{bank}/power-chord/m4[35]_*")
    take = tabbridge.transcribe(audio, sample_rate=cases.RATE)
    assert (take.instrument.kind, take.instrument.tuning, take.sound) == ("electric", STANDARD, "distorted")
    assert sorted(note.midi for note in take.notes if "palm-mute" in note.techniques) == [40] * 72 + [47] * 72


def test_a_guitar_between_two_semitones_names_the_other_reading():
    sharp = resampled(read_audio(need_shared("data/takes/acoustic/01_BN3-119-G_comp_mic.flac"))[: 8 * RATE], 0.45)
    take = tabbridge.transcribe(sharp, sample_rate=RATE)
    (hz,) = re.findall(r"--reference (\d+)", " ".join(take.warnings))
    other = tabbridge.transcribe(sharp, sample_rate=RATE, reference_hz=float(hz))
    assert abs(median(note.midi for note in other.notes) - median(note.midi for note in take.notes)) == 1
    assert "--reference" not in " ".join(other.warnings)


@pytest.mark.parametrize(
    ("folder", "floors"),
    [
        ("les-paul-di", {"note_f1": 0.95}),
        ("les-paul-amp", {"note_f1": 0.92}),
        ("metal-di", {"family_ok": 1.0, "tuning_ok": 0.8}),
        ("tunings", {"tuning_ok": 1.0}),
        ("nylon-pieces", {"note_f1": 0.92, "tuning_ok": 1.0, "beat_f": 0.68, "downbeat_f": 0.6}),
    ],
)
def test_other_peoples_recordings(folder, floors):
    need_shared(f"data/wild/{folder}")
    figures = accuracy.score_takes(wild.wild(folder))[0]
    assert {name: figures[name] for name in floors if figures[name] < floors[name]} == {}


def test_other_sounds_are_doubted():
    need_shared("data/wild/not-guitar")
    assert [wild.is_doubted_as_guitar(path) for path in wild.wild("not-guitar")] == [True] * 3


def test_muting_is_marked_on_guitars_that_were_not_trained_on():
    need_shared("data/sounds")
    for mark in ("palm-mute", "dead"):
        right, marked, labelled = techniques.muting(mark, "dry")
        assert right >= 0.95 * marked and right >= 0.78 * labelled
    right, marked, labelled = techniques.muting("palm-mute", "high_gain")
    assert right >= 0.95 * marked and right >= 0.9 * labelled
    assert all(techniques.marked_share(scored(folder)[1], "palm-mute") < 0.03 for folder in ("acoustic", "electric"))


def test_dead_notes_are_marked_under_crunch():
    need_shared("data/sounds")
    right, marked, labelled = techniques.muting("dead", "crunch")
    assert right >= 0.9 * marked and right >= 0.53 * labelled


def test_live_notes_come_early_and_on_their_strings():
    need_shared("data/takes/electric")
    found = live.figures(takes("electric"), [live.without_waiting(take) for take in takes("electric")])
    assert found.note_f1 >= 0.95 and found.right_string >= 0.91
    assert sorted(found.delays_s)[len(found.delays_s) // 2] <= 0.05
