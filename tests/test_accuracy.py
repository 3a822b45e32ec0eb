"""Holds the figures of docs/accuracy.md against regression, on real recordings."""

from functools import cache

import pytest

import tabbridge
from lab.bench import accuracy, live, techniques, wild
from lab.corpus import takes
from tabbridge.music.tunings import BASS_STANDARD, STANDARD
from tests.needs import need_shared

FLOORS = {
    "acoustic": {
        "note_f1": 0.935,
        "tab_f1": 0.93,
        "frame_f1": 0.86,
        "beat_f": 0.8,
        "chord_majmin": 0.85,
        "gp5_plain": 0.97,
        "gp5_full_bars": 1.0,
    },
    "electric": {"note_f1": 0.98, "tab_f1": 0.94, "gp5_full_bars": 1.0},
    "bass": {"note_f1": 0.91, "tab_f1": 0.87, "gp5_full_bars": 1.0},
}


@cache
def scored(folder):
    need_shared(f"data/takes/{folder}")
    return accuracy.score_takes(takes(folder))


@pytest.mark.parametrize(("folder", "name"), [(folder, name) for folder in FLOORS for name in FLOORS[folder]])
def test_figure_holds(folder, name):
    assert scored(folder)[0][name] >= FLOORS[folder][name]


def test_the_written_tab_keeps_what_was_heard():
    figures = scored("acoustic")[0]
    assert figures["gp5_f1"] >= figures["tab_f1"] - 0.05


@pytest.mark.parametrize(("folder", "kind"), [("acoustic", "steel"), ("electric", "electric"), ("bass", "bass")])
def test_standard_takes_are_left_alone(folder, kind):
    found = {(take.instrument.kind, take.instrument.tuning, take.instrument.capo) for take in scored(folder)[1]}
    assert found == {(kind, BASS_STANDARD if kind == "bass" else STANDARD, 0)}


def test_a_few_seconds_of_an_acoustic_solo_are_not_taken_for_an_electric():
    solo = need_shared("data/takes/acoustic/01_Jazz2-110-Bb_solo_mic.flac")
    assert tabbridge.transcribe(solo, end_s=5).instrument.kind == "steel"


def test_plain_picking_gets_few_marks():
    assert techniques.marked_share(scored("electric")[1], "bend", "slide") < 0.05


def test_bass_bends_are_found():
    right, marked, labelled = techniques.bass_techniques(scored("bass")[1])["bend"]
    assert right >= labelled / 2
    assert right >= 0.7 * marked


@pytest.mark.parametrize("folder", ["acoustic", "electric"])
def test_a_lowered_take_keeps_its_strings_or_is_doubted(folder):
    for path, plain in zip(takes(folder), scored(folder)[1], strict=True):
        figures, (lowered,) = accuracy.score_takes([path], semitones=-2)
        doubted = any("--preset" in warning or "--tuning" in warning for warning in lowered.warnings)
        assert figures["string_acc"] >= 0.85 or (doubted and lowered.instrument.kind != plain.instrument.kind)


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


@pytest.mark.parametrize(("treatment", "floor"), [("crunch", 0.88), ("delay", 0.92), ("band", 0.8)])
def test_produced_licks_keep_their_tab_and_their_guitar(treatment, floor, tmp_path):
    need_shared("data/rig")
    figures, results = accuracy.score_takes(wild.produced("electric", treatment, tmp_path))
    assert figures["tab_f1"] >= floor
    assert {(take.instrument.tuning, take.instrument.capo) for take in results} == {(STANDARD, 0)}


@pytest.mark.parametrize(
    ("folder", "floors"),
    [
        ("les-paul-amp", {"note_f1": 0.87}),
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
        assert right >= 0.9 * marked and right >= labelled / 2
    assert all(techniques.marked_share(scored(folder)[1], "palm-mute") < 0.03 for folder in ("acoustic", "electric"))


def test_live_notes_come_early_and_on_their_strings():
    need_shared("data/takes/electric")
    found = live.figures(takes("electric"), [live.without_waiting(take) for take in takes("electric")])
    assert found.note_f1 >= 0.95 and found.right_string >= 0.88
    assert sorted(found.delays_s)[len(found.delays_s) // 2] <= 0.05
