from collections import Counter
from dataclasses import replace
from itertools import accumulate, pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tabbridge.errors import UsageError
from tabbridge.music.played_shapes import can_be_held
from tabbridge.music.song import as_song
from tabbridge.music.transcription import Beat, Chord
from tabbridge.notation.model import WHOLE
from tabbridge.notation.quantized import on_written_rhythm
from tabbridge.notation.score import notate
from tabbridge.notation.style import Style
from tabbridge.notation.values import spell
from tests.written import (
    A_MINOR,
    AS_PLAYED,
    assert_full,
    beats_at,
    events,
    note,
    showcase,
    spelt,
    strum,
    take,
    transcriptions,
)


def line(quarters, *, bpm=100, jitter_s=0.0, seed=0, **fields):
    """Legato notes of these lengths."""
    times = np.array([0, *accumulate(quarters)]) * 60 / bpm
    times[1:-1] += np.random.default_rng(seed).uniform(-jitter_s, jitter_s, len(times) - 2)
    notes = [note(start, end - start, fret=index % 5) for index, (start, end) in enumerate(pairwise(times.tolist()))]
    return take(notes, tempo_bpm=bpm, **fields)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("quarters", "meter", "expected"),
    [
        ([1, 0.5, 0.5, 0.25, 0.25, 0.25, 0.25, 1], (4, 4), "4 8 8 16 16 16 16 4"),
        ([1.5, 1.5, 1], (4, 4), "4. 8~ 4 4"),
        ([0.5, 1, 1, 1, 0.5], (4, 4), "8 4 8~ 8 4 8"),
        ([0.75, 0.75, 0.5, 2], (4, 4), "8. 16~ 8 8 2"),
        ([1 / 3] * 6 + [2], (4, 4), "8t 8t 8t 8t 8t 8t 2"),
        ([2 / 3] * 3 + [1, 1], (4, 4), "4t 4t 4t 4 4"),
        ([1 / 6] * 6 + [1, 2], (4, 4), "16t 16t 16t 16t 16t 16t 4 2"),
        ([3, 3, 2], (4, 4), "2. 4~ | 2 2"),
        ([2, 1, 1.5, 0.5, 1], (3, 4), "2 4 | 4. 8 4"),
        ([1, 0.5, 0.5, 0.5, 0.5, 2, 1], (6, 8), "4 8 8 8 8 | 4.~ 8 4"),
    ],
)
def test_rhythms_survive_loose_timing(quarters, meter, expected, seed):
    assert spelt(notate(line(quarters, jitter_s=0.02, seed=seed, meter=meter))) == expected


def test_sloppy_eighths_stay_eighths():
    assert set(spelt(notate(line([0.5] * 64, jitter_s=0.045))).split()) == {"8", "|"}


def test_a_player_who_drags_is_not_written_a_sixteenth_late():
    notes = [note(0.25 * index + 0.065, 0.24) for index in range(16)]
    assert set(spelt(notate(take(notes))).split()) == {"8", "|"}


def test_swing_is_marked_where_it_is_played():
    score = notate(line([2 / 3, 1 / 3] * 32 + [0.5] * 64, bpm=140, jitter_s=0.012))
    assert [bar.swing for bar in score.bars] == [True] * 8 + [False] * 8
    assert set(spelt(score).split()) == {"8", "|"}


def test_a_slow_shuffle_is_written_in_triplets():
    score = notate(line([2 / 3, 1 / 3] * 16, bpm=70, jitter_s=0.02))
    assert spelt(score).split(" | ") == ["4t 8t 4t 8t 4t 8t 4t 8t"] * 4
    assert not any(bar.swing for bar in score.bars)


def test_sixteenths_with_a_lilt_stay_sixteenths():
    assert set(spelt(notate(line([0.31, 0.19] * 32, bpm=97, jitter_s=0.01))).split()) == {"16", "|"}


def test_dotted_eighths_are_not_swing():
    score = notate(line([0.75, 0.25] * 16, bpm=120, jitter_s=0.01))
    assert spelt(score).split(" | ") == ["8. 16 8. 16 8. 16 8. 16"] * 4


def test_short_gaps_close_and_long_ones_are_rests():
    score = notate(take([note(0, 0.4), note(0.5, 0.15), note(1, 0.45), note(6, 2)]))
    assert spelt(score) == "4 4 4 r4 | r1 | r1 | 1"
    assert [event.staccato for event in score.bars[0].events] == [False, True, False, False]


def test_a_strum_is_one_chord_with_its_direction():
    score = notate(take([*strum(0, 0.95, step_s=0.025), *strum(0.98, 0.5, down=False), *strum(1.5, 0.5, step_s=0)]))
    assert [len(event.notes) for event in events(score)] == [5, 5, 5]
    assert [event.stroke and event.stroke.down for event in events(score)] == [True, False, None]


def test_an_arpeggio_rings_without_ties():
    notes = [note(0.25 * index, 1.0, 5 - index % 4, 2) for index in range(13)]
    score = notate(take(notes))
    assert spelt(score) == "8 8 8 8 8 8 8 8 | 8 8 8 8 2"
    assert all(event.let_ring for event in events(score))
    assert not any(event.let_ring for event in events(notate(line([0.5] * 8))))


def test_techniques():
    struck = [event.notes[0] for event in events(notate(showcase())) if event.notes and not event.notes[0].tied_back]
    bends = [(note.bend.start, note.bend.peak, note.bend.end) for note in struck if note.bend]
    assert bends == [(0, 2, 2), (0, 1, 0), (2, 2, 0)]
    assert [note.left_by for note in struck if note.left_by] == ["hammer-on", "pull-off", "slide"]
    assert (struck[-1].grace.fret, struck[-1].grace.left_by, struck[-1].fret) == (5, "hammer-on", 7)


def test_a_slur_from_nowhere_is_dropped():
    (written,) = events(notate(take([note(0, 2, 3, 7, "hammer-on")])))[0].notes
    assert written.reached_by is None


def test_dynamics_follow_passages_and_not_single_notes():
    velocities = [48] * 16 + [110] * 16
    velocities[5], velocities[20] = 120, 30
    score = notate(take([note(0.5 * index, 0.5, velocity=value) for index, value in enumerate(velocities)]))
    assert [event.dynamic for event in events(score)] == ["p"] * 16 + ["ff"] * 16


def test_chords_are_named_where_they_change():
    chords = (Chord(0, 1, "A:min", A_MINOR), Chord(1, 1.9, "A:min"), Chord(1.9, 3, "N"), Chord(3.05, 4, "G:7"))
    score = notate(take([note(0.5 * index, 0.5) for index in range(8)], chords=chords))
    assert {index: event.chord.symbol for index, event in enumerate(events(score)) if event.chord} == {0: "Am", 6: "G7"}
    assert not score.shapes


@pytest.mark.parametrize(("string", "fret", "named"), [(1, 0, "strum"), (2, 1, "strum"), (5, 0, "note")])
def test_a_chord_is_named_on_its_first_strum_or_its_bass_note(string, fret, named):
    score = notate(take([note(1.5, 0.5, string, fret), *strum(2, 2)], chords=(Chord(1.5, 4, "A:min"),)))
    assert ["strum" if len(event.notes) > 1 else "note" for event in events(score) if event.chord] == [named]


@pytest.mark.parametrize("before", [(None, None, 6, 7, 7, 5), (None, None, 8, 9, 9, 7)], ids=["A", "B"])
def test_a_chord_is_not_named_on_the_last_strum_of_the_one_before(before):
    e_major = None, 9, 9, 9, 7, None
    score = notate(take([*strum(1.75, 0.25, before), *strum(2, 2, e_major)], chords=(Chord(1.8, 4, "E:maj"),)))
    assert [event.notes[0].fret for event in events(score) if event.chord] == [9]


def test_tempos_that_do_not_hold_are_not_printed():
    times = np.cumsum([0, *np.repeat(60 / np.array([90] * 4 + [70, 140, 180] + [90] * 4), 4)])
    score = notate(take([note(time, 0.3) for time in times], beats=beats_at(times), tempo_bpm=90))
    assert [bar.tempo.shown for bar in score.bars if bar.tempo] == [False] * 4


@pytest.mark.parametrize(
    ("label", "frets"),
    [
        ("A:min", (5, 1, 2, 2, 3, 5)),
        ("A:min", (12, 1, 2)),
        ("A:5", (None, None, 3, 2, 0)),
        ("D:sus2", (None, 6, 6, 6, 4)),
    ],
)
def test_no_diagram_is_drawn_that_a_hand_cannot_hold_or_that_is_another_chord(label, frets):
    score = notate(take(strum(0, 2, frets), chords=(Chord(0, 2, label),)), AS_PLAYED)
    assert events(score)[0].chord and not score.shapes


@pytest.mark.parametrize("shape", ["320033", "x32310", "133211", "x13333", "x32333", "x21202", "3x343x", "x579xx"])
def test_a_hand_can_hold_the_usual_shapes(shape):
    assert can_be_held(tuple(None if fret == "x" else int(fret) for fret in reversed(shape)))


def test_there_is_no_slide_from_a_fret_to_itself():
    score = notate(take([note(0, 1, 3, 7), note(1, 1, 3, 7, "slide")]))
    assert not any(each.reached_by or each.left_by for event in events(score) for each in event.notes)


def test_doubts_can_be_left_off():
    doubted = take([replace(note(0, 2), string_confidence=0.4)])
    assert [events(notate(doubted, Style(doubts=doubts)))[0].notes[0].unsure for doubts in (True, False)] == [
        True,
        False,
    ]


def test_a_shuffle_swings_when_it_is_quantized():
    shuffle = line([2 / 3, 1 / 3] * 16, bpm=140, jitter_s=0.012)
    moved = on_written_rhythm(shuffle, as_song(shuffle), shortest=None)
    assert all(bar.swing for bar in notate(shuffle).bars)
    assert [each.onset * 140 / 60 for each in moved.notes] == pytest.approx([0, *accumulate([2 / 3, 1 / 3] * 16)][:-1])


@pytest.mark.parametrize(
    ("length_s", "fields"), [(19_000, {}), (370, {"tempo_bpm": 400, "meter": (1, 16)}), (1500, {})]
)
def test_a_score_of_nothing_but_ties_is_refused(length_s, fields):
    with pytest.raises(UsageError, match="nearly all ties and rests"):
        notate(take(strum(0, length_s), **fields))


def test_a_part_may_come_in_after_half_an_hour():
    assert len(notate(take([note(1800, 2)])).bars) == 901


def test_a_diagram_shows_the_grip_in_the_tab_and_not_the_books():
    barre = (5, 5, 5, 7, 7, 5)
    chords = (Chord(0, 1, "A:min", A_MINOR), Chord(1, 2, "N"), Chord(2, 3, "C"), Chord(3, 4, "A:min", A_MINOR))
    notes = [*strum(0, 1, (0, 1, 2, 2)), *strum(2, 1, (0, 1, 0, 2, 3)), *strum(3, 1, barre)]
    shapes = notate(take(notes, chords=chords), AS_PLAYED).shapes
    assert [mark.frets for mark in shapes] == [A_MINOR, (0, 1, 0, 2, 3, None), barre]


def test_a_held_bass_under_a_melody_is_a_second_voice():
    tune = [note(0.5 * index, 0.48, 1, fret) for index, fret in enumerate([0, 3, 5, 7, 8, 7, 5, 3, 0, 0, 0, 0])]
    score = notate(take([note(0, 1.95, 6, 0), note(2, 0.98, 5, 0), note(3, 0.98, 5, 2), *tune]))
    assert spelt(score) == "4 4 4 4 | 4 4 4 4 | 4 4 4 4"
    basses = [[(event.value.base, event.notes[0].midi) for event in bar.bass] for bar in score.bars]
    assert basses == [[(1, 40)], [(2, 45), (2, 47)], []]
    assert not any(event.let_ring for event in score.bars[0].events)


@pytest.mark.parametrize(("shortest", "values", "left_out"), [(None, {"32", "16", "2", "4"}, 0), (8, {"8", "2"}, 4)])
def test_the_shortest_value_is_kept_to(shortest, values, left_out):
    score = notate(line([0.125] * 8 + [0.25] * 4 + [2], bpm=60), Style(shortest))
    assert set(spelt(score).split()) <= values and score.left_out == left_out


def test_changes_of_metre_are_followed():
    counts = [1, 2, 3, 4, *range(1, 8), 1, 2, 1, 2, 3, 4, 5]
    quarters = [1] * 4 + [0.5] * 7 + [1.5] * 2 + [1] * 5
    times = [0, *accumulate(0.6 * length for length in quarters)]
    changes = ((times[4], (7, 8)), (times[11], (6, 8)), (times[13], (5, 4)))
    score = notate(line(quarters, beats=tuple(map(Beat, times, counts)), meter_changes=changes))
    assert [bar.meter for bar in score.bars] == [(4, 4), (7, 8), (6, 8), (5, 4)]
    assert spelt(score) == "4 4 4 4 | 8 8 8 8 8 8 8 | 4. 4. | 4 4 4 4 4"
    assert not any(bar.tempo for bar in score.bars)


def test_a_pickup_is_a_short_bar():
    score = notate(line([0.5, 0.5, 4], bpm=120, beats=beats_at(np.arange(6) * 0.5, first=4)))
    assert (spelt(score), [bar.meter for bar in score.bars]) == ("8 8 | 1", [(1, 4), (4, 4)])
    assert [bar.number for bar in score.bars] == [0, 1]


def test_a_project_keeps_its_bar_numbers():
    score = notate(take([note(8.5, 1.5)]))
    assert spelt(score) == "r1 | r1 | r1 | r1 | r4 2."
    assert not any(bar.tempo for bar in score.bars)


def test_a_short_bar_in_the_beats_is_kept():
    beats = tuple(Beat(0.5 * index, count) for index, count in enumerate([1, 2, 3, 4, 1, 2, 1, 2, 3, 4]))
    assert [bar.meter for bar in notate(line([1] * 10, bpm=120, beats=beats)).bars] == [(4, 4), (2, 4), (4, 4)]


def test_a_rest_on_the_last_two_eighths_of_a_dotted_beat_is_two_eighths():
    assert [value.ticks for value in spell(480, 1440, (6, 8), (), rest=True)] == [480, 480]


def test_no_notes_is_one_silent_bar():
    assert spelt(notate(take([]))) == "r1"


@settings(max_examples=120)
@given(transcriptions())
def test_any_transcription_gives_full_bars_and_every_note(transcription):
    score = notate(transcription, AS_PLAYED)
    assert_full(score)
    struck = [note for event in score.events for note in event.struck]
    written = [(note.string, note.fret) for note in struck] + [(n.string, n.grace.fret) for n in struck if n.grace]
    assert Counter(written) == Counter((note.string, note.fret) for note in transcription.notes)
    for event, following in pairwise([*events(score), *(event for bar in score.bars for event in bar.bass)]):
        tied = [(note.string, note.fret) for note in following.notes if note.tied_back]
        assert [(note.string, note.fret) for note in event.notes if note.tied_on] == tied


@given(transcriptions(), st.sampled_from([8, 16, 32]))
def test_any_transcription_keeps_to_the_shortest_value(transcription, shortest):
    score = notate(transcription, Style(shortest))
    assert_full(score)
    after_lead_in = replace(score, bars=score.bars[score.bars[0].silent :])  # its rests fit it to the stem
    assert all(event.value.ticks >= WHOLE // max(shortest, transcription.meter[1]) for event in after_lead_in.events)


@given(transcriptions(shortest_s=0.001))
def test_notes_too_dense_to_write_still_give_full_bars(transcription):
    assert_full(notate(replace(transcription, tempo_bpm=20)))
