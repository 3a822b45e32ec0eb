"""Holds the figures of docs/accuracy.md against regression, on real recordings."""

from functools import cache

import pytest

import tabbridge
from lab.bench import accuracy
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
    "bass": {"note_f1": 0.91, "tab_f1": 0.84, "gp5_full_bars": 1.0},
}


@cache
def scored(folder):
    need_shared(f"data/takes/{folder}")
    return accuracy.score_takes(takes(folder), preset="bass" if folder == "bass" else "auto")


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
    assert accuracy.marked_share(scored("electric")[1]) < 0.05


def test_bass_bends_are_found():
    right, marked, labelled = accuracy.bass_techniques(scored("bass")[1])["bend"]
    assert right >= labelled / 2
    assert right >= 0.7 * marked


@pytest.mark.parametrize("folder", ["acoustic", "electric"])
def test_a_lowered_take_keeps_its_strings(folder):
    floor = scored(folder)[0]["tab_f1"] - 0.1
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
