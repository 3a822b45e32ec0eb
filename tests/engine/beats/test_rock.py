"""Riffs to a click: one grid, the tempo that a player would count, and bar lines that stay put."""

import numpy as np
import pytest

from lab.bench import beats as beats_bench
from lab.train.harmony.performances import Performance, retimed, with_tempo_change
from lab.train.harmony.riffs import compose_song, under_gain
from tabbridge.engine.beats.steady import Grid, fitted
from tabbridge.engine.beats.track import find_beats
from tabbridge.music.transcription import Note

GALLOP, REVERSE_GALLOP, SIXTEENTHS = (0, 0.5, 0.75), (0, 0.25, 0.5), (0, 0.25, 0.5, 0.75)


def played(strokes, tempo_bpm, start_s=0.0):
    """From (beat, pitches), each held until the next."""
    rng, beat_s, notes = np.random.default_rng(0), 60 / tempo_bpm, []
    for (at, pitches), until in zip(strokes, [*(at for at, _ in strokes[1:]), strokes[-1][0] + 1], strict=True):
        onset = max(start_s + at * beat_s + rng.normal(0, 0.005), 0)
        notes += [Note(onset, start_s + until * beat_s - 0.01, midi, 1, 0) for midi in pitches]
    return notes


def chugs(cell, bars):
    """Three beats on the low string and a power chord on the fourth."""
    strokes = []
    for bar in range(bars):
        strokes += [(4 * bar + beat + part, (40,)) for beat in range(3) for part in cell]
        root = (43, 45, 43, 46)[bar % 4]
        strokes.append((4 * bar + 3, (root, root + 7)))
    return strokes


def pulse_of(notes, **options):
    return find_beats(notes, (), duration_s=notes[-1].offset, **options)


@pytest.mark.parametrize("cell", [GALLOP, REVERSE_GALLOP, SIXTEENTHS])
@pytest.mark.parametrize("skipped", [0, 1, 2])
def test_a_given_tempo_and_metre_keep_the_projects_bars_whatever_a_riff_stresses(cell, skipped):
    pulse = pulse_of(played(chugs(cell, 8)[skipped:], 126), tempo_bpm=126, meter=(4, 4))
    assert [beat.time for beat in pulse.beats[:32]] == pytest.approx(np.arange(32) * 60 / 126)
    assert [beat.beat_in_bar for beat in pulse.beats[:32]] == [1, 2, 3, 4] * 8


def test_a_riff_that_starts_on_a_bar_line_of_the_given_tempo_keeps_it():
    pulse = pulse_of(played(chugs(GALLOP, 8), 152, start_s=8 * 60 / 152), tempo_bpm=152)
    assert (pulse.beats[0].time, pulse.beats[0].beat_in_bar, pulse.meter) == (0, 1, (4, 4))


def test_a_take_that_misses_the_projects_grid_has_its_own_bars_even_in_a_given_metre():
    pulse = pulse_of(played(chugs((0, 0.5), 8), 100, start_s=0.075), tempo_bpm=100, meter=(4, 4))
    assert pulse.beats[0].time == pytest.approx(0.075, abs=0.01)


@pytest.mark.parametrize("tempo_bpm", [150, 170, 190])
@pytest.mark.parametrize("cell", [GALLOP, SIXTEENTHS])
def test_a_fast_riff_that_is_half_heard_gets_one_grid_and_no_thirty_seconds(cell, tempo_bpm):
    table = np.array([(n.onset, n.offset, n.midi, 80, 1, 0) for n in played(chugs(cell, 40), tempo_bpm, 0.4)])
    heard = under_gain(Performance("riff", table, np.zeros(1), np.ones(1, int), ()), np.random.default_rng(tempo_bpm))
    pulse = pulse_of(heard.notes)
    assert pulse.tempo_bpm == pytest.approx(tempo_bpm, rel=0.001)
    assert np.ptp(np.diff([beat.time for beat in pulse.beats])) < 1e-6


@pytest.mark.parametrize("tempo_bpm", [72, 84, 96])
def test_sextuplets_in_three_four_are_found_or_named(tempo_bpm):
    run, strokes = (57, 60, 62, 64, 67, 69, 72, 69, 67, 64, 62, 60), []
    for bar in range(8):
        strokes += [(3 * bar + step / 6, (midi,)) for step, midi in enumerate(run)]
        strokes.append((3 * bar + 2, (52 + bar % 2 * 3,)))
    pulse = pulse_of(played(strokes, tempo_bpm, 0.5))
    rival = (pulse.rival_bpm or pulse.tempo_bpm, pulse.rival_meter or pulse.meter)
    assert (pytest.approx(tempo_bpm, abs=0.2), (3, 4)) in [(pulse.tempo_bpm, pulse.meter), rival]


def test_whole_songs_under_gain_keep_their_bar_lines_from_start_to_end():
    rng = np.random.default_rng(11)
    songs = [under_gain(retimed(compose_song(rng, meter=(4, 4), seconds=100), lead_in_s=1), rng) for _ in range(8)]
    figures = beats_bench.from_labels(songs)
    assert figures.steady == 1
    assert figures.tempo_octave_ok == 1
    assert figures.downbeat_f >= 0.8


def test_a_song_that_changes_its_tempo_is_not_forced_onto_one_grid():
    rng = np.random.default_rng(3)
    songs = [with_tempo_change(retimed(compose_song(rng, meter=(4, 4)), lead_in_s=1), rng) for _ in range(4)]
    assert beats_bench.from_labels(songs).steady == 0


@pytest.mark.parametrize(("tempo_bpm", "lowest"), [(200, 43), (184, 69), (160, 52)])
def test_tremolo_picking_gets_the_tempo_of_its_strokes(tempo_bpm, lowest):
    tune = (0, 3, 5, 2, 7, 5, 3, 0)
    pulse = pulse_of(played([(step / 4, (lowest + tune[step // 16],)) for step in range(128)], tempo_bpm, 0.3))
    assert (pulse.tempo_bpm, pulse.meter) == (tempo_bpm, (4, 4))


def test_a_loosely_played_song_gets_its_whole_tempo():
    rng, period_s = np.random.default_rng(0), 60 / 164
    steps_s = np.arange(0, 100, period_s / 2)
    rushing_s = np.interp(steps_s, np.arange(0, 104, 4), rng.normal(0, 0.04, 26))
    onsets_s = np.sort(steps_s + rushing_s + rng.normal(0, 0.025, len(steps_s)))
    assert 60 / fitted(Grid(0.07, 60 / 163.7), onsets_s, beat_quarters=1).period_s == pytest.approx(164)
