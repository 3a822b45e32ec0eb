"""Riffs on the page: every playing alike, gallops and tremolo picking plain."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings

from tabbridge.music.song import as_song
from tabbridge.music.transcription import Riff
from tabbridge.notation.grid import lay_grid
from tabbridge.notation.quantized import on_written_rhythm
from tabbridge.notation.score import notate
from tests.written import A_MINOR, AS_PLAYED, assert_full, note, spelt, take, transcriptions

E5, G5, OPEN_E = ((6, 0), (5, 2)), ((6, 3), (5, 5), (4, 5)), ((6, 0),)
GALLOP = [(beat + at, length, E5) for beat in range(3) for at, length in ((0, 0.5), (0.5, 0.25), (0.75, 0.25))]
CHUGS = [(0, 0.25, G5), (0.25, 0.25, OPEN_E), (0.5, 0.25, G5), (0.75, 0.25, OPEN_E)]
FULL = tuple((string, fret) for string, fret in enumerate(A_MINOR, start=1) if fret is not None)
RIFFS = {
    "gallop": [*GALLOP, (3, 1, G5)],
    "between the grids": [(0, 0.6, E5), (0.71, 0.4, OPEN_E), (1.3, 0.9, G5), (2.6, 0.3, OPEN_E), (3.37, 0.3, E5)],
    "bass and melody": [(0, 2.1, ((5, 0),)), *((0.5 + step / 2, 0.6, ((1, step % 3 * 2),)) for step in range(5))],
    "strums": [(0, 1, FULL), (1, 0.5, FULL[:3]), (1.5, 1, FULL[:4]), (2.5, 0.5, FULL[:2]), (3, 0.6, FULL)],
}


def played(bars, *, bpm=170, jitter_s=0.018, held=(0.5, 1.0), seed=0, marks=()):
    """Each bar is (beat, beats, places) for its strokes. All are playings of one riff."""
    random, beat_s, notes = np.random.default_rng(seed), 60 / bpm, []
    for number, bar in enumerate(bars):
        for beat, length, places in bar:
            onset = max((4 * number + beat) * beat_s + random.uniform(-jitter_s, jitter_s), 0)
            for place in places:
                length_s, velocity = length * beat_s * random.uniform(*held), int(random.integers(60, 100))
                notes.append(note(onset + random.uniform(0, 0.01), length_s, *place, *marks, velocity=velocity))
    playings = tuple((4 * beat_s * number, 4 * beat_s * (number + 1)) for number in range(len(bars)))
    return take(notes, tempo_bpm=bpm, riffs=(Riff(playings),))


def looks(bar):
    return [[replace(event, dynamic="mf") for event in voice] for voice in bar.voices]


@pytest.mark.parametrize("bpm", [90, 170])
@pytest.mark.parametrize("name", RIFFS)
def test_all_playings_are_written_alike(name, bpm):
    riff = played([RIFFS[name]] * 8, bpm=bpm, jitter_s=0.025, held=(0.3, 1.0))
    first, *others = notate(riff).bars
    assert len(others) == 7 and all(looks(bar) == looks(first) for bar in others)


def test_without_the_riffs_they_would_differ():
    bars = notate(replace(played([RIFFS["between the grids"]] * 8, jitter_s=0.025), riffs=())).bars
    assert any(looks(bar) != looks(bars[0]) for bar in bars)


def test_a_changed_note_and_a_last_long_chord_stay():
    bars = [RIFFS["gallop"]] * 6
    bars[3], bars[5] = [*GALLOP, (3, 1, ((6, 5),))], [*GALLOP, (3, 5, G5)]
    score = notate(played(bars, held=(0.95, 1.0)))
    gallops = "8 16 16 8 16 16 8 16 16"
    assert spelt(score).split(" | ") == [f"{gallops} 4"] * 5 + [f"{gallops} 4~", "1"]
    assert [len(bar.events[-1].notes) for bar in score.bars[:6]] == [3, 3, 3, 1, 3, 3]


@pytest.mark.parametrize("name", RIFFS)
def test_each_written_note_still_stands_for_its_own_played_one(name):
    riff = played([RIFFS[name]] * 6, held=(0.3, 1.0))
    struck = [(each.onset_s, each.string) for event in notate(riff, AS_PLAYED).events for each in event.struck]
    assert sorted(struck) == sorted((each.onset, each.string) for each in riff.notes)
    assert len(on_written_rhythm(riff, as_song(riff), shortest=None).notes) == len(riff.notes)


EIGHTHS = [(step / 2, 0.5, OPEN_E) for step in range(8)]


@pytest.mark.parametrize(
    ("once", "written_as_usual"),
    [
        ([(0, 1, OPEN_E), *EIGHTHS[2:]], True),
        ([*EIGHTHS[:7], (3.5, 0.25, OPEN_E), (3.75, 0.25, OPEN_E)], True),
        ([EIGHTHS[0], *EIGHTHS[2:]], False),
        ([*EIGHTHS[:7], (3.5, 0.5, ((6, 3),))], False),
        ([*EIGHTHS[:4], *((2 + step / 4, 0.25, OPEN_E) for step in range(8))], False),
    ],
    ids=["a stroke missed", "one too many", "a rest", "another note", "a fill"],
)
def test_only_a_slip_of_the_pick_is_written_as_the_other_playings(once, written_as_usual):
    riff = played([EIGHTHS, EIGHTHS, once, EIGHTHS], held=(0.95, 1.0))
    score, heard = notate(riff), notate(riff, AS_PLAYED)
    assert (looks(score.bars[2]) == looks(score.bars[0])) == written_as_usual
    assert sum(len(event.struck) for event in heard.bars[2].events) == len(once) and score.left_out == 0


def picked(frets):
    """A sixteenth on the lowest string for each digit, and a rest for each dash."""
    return [(step / 4, 0.25, ((6, int(fret)),)) for step, fret in enumerate(frets) if fret != "-"]


RUN = "0000333322225555"


@pytest.mark.parametrize("in_the_riff", [True, False])
@pytest.mark.parametrize(
    ("once", "written_as_usual"),
    [
        (picked("00-03333222-5555"), True),
        (picked("0003333322222555"), True),
        (picked("0000333322225550"), True),
        ([*picked(RUN), (1.5, 0.25, ((5, 5),))], True),
        (picked("0000333322--5555"), False),
        (picked("0000333322725555"), False),
        (picked("0-003-332-225-55"), False),
    ],
    ids=["strokes missed", "frets early and late", "next bar early", "a string caught", "rest", "note", "gallop"],
)
def test_slips_in_a_quick_run_are_mended_even_in_a_bar_of_no_riff(once, written_as_usual, in_the_riff):
    riff = played([picked(RUN), picked(RUN), once, picked(RUN)], jitter_s=0.005, held=(0.8, 0.9))
    spans = riff.riffs[0].playings
    bars = notate(riff if in_the_riff else replace(riff, riffs=(Riff(spans[:2] + spans[3:]),))).bars
    assert (looks(bars[2]) == looks(bars[0])) == written_as_usual


def test_a_pinned_note_keeps_its_own_length():
    riff = played([[(0, 2, OPEN_E), (2, 2, OPEN_E)]] * 4, bpm=120, jitter_s=0, held=(0.99, 1.0))
    notes = list(riff.notes)
    notes[2] = replace(notes[2], offset=2.5, pinned=True)
    assert spelt(notate(replace(riff, notes=tuple(notes)))) == "2 2 | 4 r4 2 | 2 2 | 2 2"


def test_riffs_that_were_found_on_other_bars_are_ignored():
    riff = replace(played([RIFFS["gallop"]] * 4), tempo_bpm=130)
    assert notate(riff) == notate(replace(riff, riffs=()))


@settings(max_examples=40)
@given(transcriptions())
def test_bars_that_are_wrongly_called_one_riff_lose_no_note(transcription):
    grid = lay_grid(transcription)
    lines = grid.time_at(grid.bar_lines).tolist()
    called = replace(transcription, riffs=(Riff(tuple(pairwise(lines))),))
    assert_full(notate(called))
    struck = [each for event in notate(called, AS_PLAYED).events for each in event.struck]
    assert len(struck) + sum(bool(each.grace) for each in struck) == len(called.notes)


@pytest.mark.parametrize("bpm", [120, 170, 210])
@pytest.mark.parametrize("marks", [(), ("palm-mute",)])
def test_a_gallop_of_short_strokes_is_plain_eighths_and_sixteenths(bpm, marks):
    score = notate(replace(played([RIFFS["gallop"]] * 8, bpm=bpm, held=(0.6, 1.0), marks=marks), riffs=()))
    assert set(spelt(score).split(" | ")) == {"8 16 16 8 16 16 8 16 16 4"}


@pytest.mark.parametrize(
    ("marks", "expected"), [((), "8. 16~ 4 4. 8~ | 4 2."), (("palm-mute",), "8. 16 r4 4. 8 | r4 2.")]
)
def test_a_muted_note_is_not_tied(marks, expected):
    bar = [(0, 0.75, E5), (0.75, 1.25, E5), (2, 1.5, E5), (3.5, 1.5, E5), (5, 3, E5)]
    assert spelt(notate(played([bar], jitter_s=0, held=(0.97, 0.98), marks=marks))) == expected


def test_chugs_between_power_chords_are_all_kept():
    bar = [(beat + at, length, places) for beat in range(4) for at, length, places in CHUGS]
    score = notate(replace(played([bar] * 4, bpm=180, jitter_s=0.01), riffs=()))
    assert [len(event.notes) for event in score.events] == [3, 1] * 32


def test_a_power_chord_gets_no_second_voice():
    tune = [note(0.5 * index, 0.48, 1, fret) for index, fret in enumerate([0, 3, 5, 7])]
    assert not notate(take([note(0, 1.95, 6, 0), note(0, 1.95, 5, 2), *tune])).bars[0].bass
    assert notate(take([note(0, 1.95, 6, 0), *tune])).bars[0].bass


@pytest.mark.parametrize(
    ("bpm", "in_a_beat", "value"),
    [(200, 4, "16"), (140, 6, "16t"), (100, 8, "32"), (120, 6.4, "16t"), (180, 4.4, "16"), (90, 8.7, "32")],
)
def test_tremolo_picking_is_written_in_even_values(bpm, in_a_beat, value):
    beats = np.arange(0, 16 - 0.5 / in_a_beat, 1 / in_a_beat).tolist()
    strokes = [(beat, 1 / in_a_beat, ((1, 12 - int(beat + 0.05) // 2),)) for beat in beats]
    score = notate(replace(played([strokes], bpm=bpm, jitter_s=0.008, held=(0.8, 0.9)), riffs=()))
    assert set(spelt(score).split()) == {value, "|"}
    assert [bar.events[0].notes[0].fret for bar in score.bars] == [12, 10, 8, 6]


def test_a_run_that_drags_is_written_in_full_with_its_changes_on_the_beats():
    strokes = [(step * 4 / 15, 0.25, ((6, int(fret)),)) for step, fret in enumerate("000333322225555")]
    bar = notate(replace(played([strokes], jitter_s=0, held=(0.9, 1.0)), riffs=())).bars[0]
    assert "".join(str(event.notes[0].fret) for event in bar.events) == RUN
