from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lab.bench import beats as beats_bench
from lab.corpus import takes
from lab.train.harmony.performances import drifting, held_out, labels_of, with_rubato
from lab.train.harmony.pieces import compose_piece
from tabbridge.engine.beats import follower
from tabbridge.engine.beats.meter import beats_per_bar, quarters_per_beat
from tabbridge.engine.beats.take import listen
from tabbridge.engine.beats.track import find_beats
from tabbridge.music.transcription import Chord, Note
from tests.needs import need_shared

VOICINGS = ((43, 47, 50, 55, 59), (45, 52, 57, 60, 64), (48, 52, 55, 60, 64), (50, 57, 62, 66, 69))
# Where the strums fall, in quarter notes from the bar line.
PATTERNS = {
    (4, 4): (0, 1, 1.5, 2.5, 3, 3.5),
    (3, 4): (0, 1, 1.5, 2),
    (6, 8): (0, 1, 1.5, 2, 2.5),
    (5, 4): (0, 1, 2, 3, 4),
}


def strummed(bars, time_of, meter=(4, 4), *, sloppiness_s=0.008):
    """A chord to the bar, strummed down on the beats and lightly up between. `time_of` takes quarter notes."""
    rng, quarters = np.random.default_rng(0), 4 * meter[0] / meter[1]
    notes, chords = [], []
    for bar in bars:
        for at, until in pairwise([*PATTERNS[meter], quarters]):
            start = max(time_of(bar * quarters + at) + rng.normal(0, sloppiness_s), 0)
            end = time_of(bar * quarters + until) - 0.02
            pitches = VOICINGS[bar % 4][0 if at == 0 else 2 :]
            down = at % quarters_per_beat(meter) == 0
            onsets = np.maximum(start + 0.006 * (np.arange(len(pitches)) - (len(pitches) - 1) / 4), 0).tolist()
            for onset, midi in zip(onsets, pitches if down else pitches[::-1], strict=True):
                notes.append(Note(onset, end, midi, 1, 0, velocity=95 if at == 0 else 85 if down else 72))
        chords.append(Chord(time_of(bar * quarters), time_of((bar + 1) * quarters), "C:maj"))
    return notes, chords


def click(tempo_bpm, start_s=0.0):
    return lambda quarters: start_s + quarters * 60 / tempo_bpm


def pulse_of(notes, chords=(), **options):
    return find_beats(notes, chords, duration_s=max(note.offset for note in notes), **options)


def times(pulse, count=None):
    return np.array([beat.time for beat in pulse.beats if count in (None, beat.beat_in_bar)])


def worst_miss_s(found, wanted):
    return abs(np.array(wanted)[:, None] - found).min(axis=1).max()


def test_ten_minutes_to_a_click_do_not_drift():
    time_of = click(97.8, 1.37)
    pulse = pulse_of(*strummed(range(245), time_of))
    assert (pulse.tempo_bpm, pulse.meter) == (97.8, (4, 4))
    assert np.ptp(np.diff(times(pulse))) < 1e-9
    assert worst_miss_s(times(pulse, 1), time_of(4 * np.arange(245))) < 0.003


@pytest.mark.parametrize("tempo_bpm", [76, 104, 133.5, 119.7])
def test_a_tempo_is_round_only_if_it_was_played_so(tempo_bpm):
    assert pulse_of(*strummed(range(16), click(tempo_bpm, 0.6))).tempo_bpm == tempo_bpm


@pytest.mark.parametrize("meter", [(4, 4), (3, 4), (6, 8)])
def test_the_metre_and_its_bar_lines_are_found(meter):
    time_of = click(108, 0.9)
    pulse = pulse_of(*strummed(range(16), time_of, meter))
    assert (pulse.meter, pulse.tempo_bpm) == (meter, 108)
    assert worst_miss_s(times(pulse, 1), time_of(4 * meter[0] / meter[1] * np.arange(16))) < 0.01


@pytest.mark.parametrize(("played", "told"), [((5, 4), (5, 4)), ((4, 4), (2, 2)), ((4, 4), (8, 8)), ((6, 8), (12, 8))])
def test_a_given_metre_is_counted_in_its_own_beats(played, told):
    pulse = pulse_of(*strummed(range(16), click(108, 0.9), played), meter=told)
    assert (pulse.meter, pulse.tempo_bpm) == (told, 108)
    assert worst_miss_s(times(pulse, 1), click(108, 0.9)(4 * told[0] / told[1] * np.arange(8))) < 0.01


def test_silence_in_front_only_moves_the_beats():
    early, late = (pulse_of(*strummed(range(8), click(92, start_s))) for start_s in (0.3, 1.81))
    assert times(late) - 1.51 == pytest.approx(times(early), abs=1e-3)


@pytest.mark.parametrize("first_beat", [1, 2, 3])
def test_playing_that_shows_no_bars_gets_those_of_the_project_that_it_was_bounced_from(first_beat):
    time_of = click(120)
    pulse = pulse_of([Note(time_of(beat), time_of(beat + 0.9), 57, 3, 2) for beat in range(first_beat, 40)])
    assert worst_miss_s(times(pulse, 1), time_of(np.arange(4, 40, 4))) < 0.01


def test_plain_bars_stay_where_the_stem_starts_on_another_beat():
    time_of = click(100, 0.6)
    assert times(pulse_of(*strummed(range(8), time_of)), 1)[:8] == pytest.approx(time_of(4 * np.arange(8)), abs=0.01)


def test_a_pickup_is_not_taken_for_the_downbeat():
    notes, chords = strummed(range(8), click(100, 0.7))
    pulse = pulse_of([Note(0.1, 0.38, 40, 6, 0), Note(0.4, 0.68, 42, 6, 2), *notes], chords)
    assert [(round(beat.time, 1), beat.beat_in_bar) for beat in pulse.beats[:2]] == [(0.1, 4), (0.7, 1)]


def test_a_click_is_counted_through_a_long_rest():
    pulse = pulse_of(*strummed([*range(8), *range(24, 32)], click(112)))
    assert times(pulse, 1)[:32] == pytest.approx(click(112)(4 * np.arange(32)), abs=0.01)


def test_a_bar_of_two_beats_moves_the_later_bar_lines():
    first, second = strummed(range(16), click(110)), strummed(range(16), click(110, click(110)(66)))
    pulse = pulse_of(first[0] + second[0], first[1] + second[1])
    assert worst_miss_s(times(pulse, 1), [chord.start for chord in first[1] + second[1]]) < 0.01


def test_a_free_take_is_followed():
    def time_of(quarters):
        return 1 + 0.62 * quarters - 0.001 * quarters**2 + 0.12 * np.sin(quarters / 5)

    pulse = pulse_of(*strummed(range(16), time_of))
    assert times(pulse)[:64] == pytest.approx(time_of(np.arange(64)), abs=0.04)
    assert times(pulse, 1)[:16] == pytest.approx(time_of(4 * np.arange(16)), abs=0.04)


@pytest.mark.parametrize("pause_s", [3.1, 4.3, 5.6])
def test_bars_stay_whole_after_a_pause_in_a_free_take(pause_s):
    first = strummed(range(8), lambda quarters: 0.55 * quarters + 0.002 * quarters**2)
    second = strummed(range(8), click(112, first[1][-1].end + pause_s))
    pulse = pulse_of(first[0] + second[0], first[1] + second[1])
    assert worst_miss_s(times(pulse, 1), [chord.start for chord in first[1] + second[1]]) < 0.05
    assert all(b.beat_in_bar == a.beat_in_bar % 4 + 1 for a, b in pairwise(pulse.beats))


def test_a_given_tempo_keeps_the_projects_bar_lines():
    notes, chords = strummed(range(3, 11), click(90, 0.02))
    pulse = pulse_of(notes[11:], chords[1:], tempo_bpm=90)
    assert (pulse.beats[0].time, pulse.beats[0].beat_in_bar, pulse.tempo_bpm) == (0, 1, 90)
    assert np.diff(times(pulse)) == pytest.approx(60 / 90)


def test_off_beat_chops_stay_off_the_projects_beat():
    chops = [Note(0.75 * i + 0.375, 0.75 * i + 0.5, midi, 1, 0) for i in range(32) for midi in VOICINGS[i // 4 % 4]]
    assert pulse_of(chops, tempo_bpm=80).beats[0].time == 0


@pytest.mark.parametrize("start_s", [1.13, 1.5, 1.8, 2.1])
def test_playing_that_contradicts_the_project_keeps_its_own_bar_lines(start_s):
    notes, chords = strummed(range(12), click(100, start_s))
    pulse = pulse_of(notes, chords, tempo_bpm=100)
    assert worst_miss_s(times(pulse, 1), [chord.start for chord in chords]) < 0.01


def test_one_or_two_notes_start_a_bar():
    one = pulse_of([Note(2.3, 3, 45, 5, 0)])
    assert (one.beats[0].time, one.beats[0].beat_in_bar, one.tempo_bpm) == (pytest.approx(2.3), 1, 120)
    assert times(pulse_of([Note(1, 1.5, 45, 5, 0), Note(1.6, 2, 47, 5, 2)]))[:2] == pytest.approx([1, 1.6])


def test_no_notes_are_counted_from_second_0():
    assert times(find_beats((), (), duration_s=1.2)).tolist() == [0, 0.5, 1, 1.5]


@given(
    st.lists(st.tuples(st.floats(0, 30), st.floats(0.01, 3), st.integers(28, 88)), min_size=1, max_size=40),
    st.none() | st.floats(20, 400),
    st.none() | st.tuples(st.integers(1, 16), st.sampled_from([2, 4, 8, 16])),
)
def test_any_notes_are_covered_by_counted_beats(rows, tempo_bpm, meter):
    notes = [Note(onset, onset + length, midi, 1, 0) for onset, length, midi in rows]
    pulse = pulse_of(notes, tempo_bpm=tempo_bpm, meter=meter)
    assert pulse.beats[0].time <= min(note.onset for note in notes) + 0.07
    assert pulse.beats[-1].time >= max(note.offset for note in notes) - 1e-6
    assert pulse.meter == (meter or pulse.meter) and np.diff(times(pulse)).min() > 0
    assert all(1 <= beat.beat_in_bar <= beats_per_bar(pulse.meter) for beat in pulse.beats)
    if tempo_bpm:
        assert np.diff(times(pulse)) == pytest.approx(60 / tempo_bpm * quarters_per_beat(pulse.meter))


def test_recorded_performances():
    need_shared("data/takes/train")
    performances = [labels_of(take) for take in [*takes("acoustic"), *takes("train")]]
    figures = beats_bench.from_labels(performances)
    assert figures.beat_f >= 0.78
    assert figures.tempo_octave_ok >= 0.9


def test_a_strangers_chords_with_and_without_a_click():
    need_shared("data/labels")
    chordal, rng = [each for each in held_out() if each.name.endswith("_comp")], np.random.default_rng(0)
    assert beats_bench.from_labels(chordal).beat_f >= 0.85
    free = beats_bench.from_labels(drifting(each, rng, depth=0.04) for each in chordal)
    assert free.beat_f >= 0.8
    assert free.steady <= 0.25


def test_a_solo_that_starts_off_the_beat_is_not_counted_from_its_first_note():
    need_shared("data/labels")
    figures = beats_bench.from_labels(each for each in held_out() if each.name.endswith("_solo"))
    assert figures.beat_f >= 0.75
    assert figures.downbeat_f >= 0.35


def test_a_long_piece_is_followed_in_stretches_as_it_would_be_at_once(monkeypatch):
    rng = np.random.default_rng(5)
    odds = follower.odds_of(listen(with_rubato(compose_piece(rng, meter=(3, 4)), rng).notes))
    at_once = follower.follow(odds, (3, 4))
    monkeypatch.setattr(follower, "_STRETCH_FRAMES", len(odds.at) // 2)
    monkeypatch.setattr(follower, "_OVERLAP_FRAMES", len(odds.at) // 4)
    in_stretches = follower.follow(odds, (3, 4))
    assert in_stretches.beats == pytest.approx(at_once.beats, abs=0.05)
    assert in_stretches.counts.tolist() == at_once.counts.tolist()


def test_pieces_with_rubato_keep_their_metre_and_bars():
    rng = np.random.default_rng(5)
    figures = beats_bench.from_labels(with_rubato(compose_piece(rng, meter=(3, 4)), rng) for _ in range(6))
    assert figures.meter_ok >= 0.8 and figures.downbeat_f >= 0.7


def test_the_follower_prefers_the_beats_of_a_piece_to_its_off_beats_and_to_half_its_tempo():
    rng = np.random.default_rng(5)
    piece = with_rubato(compose_piece(rng, meter=(3, 4)), rng)
    odds = follower.odds_of(listen(piece.notes))
    beats = np.asarray(piece.beats) - odds.zero_s
    by_place, by_period = odds.worth_of(beats)
    assert by_place > odds.worth_of((beats[:-1] + beats[1:]) / 2)[0]
    assert by_period > odds.worth_of(beats[::2])[1]


def test_three_eighths_of_pickup_get_beats_before_the_first_downbeat():
    notes, chords = strummed(range(8), click(100, 0.9))
    pickup = [Note(0.3 * step, 0.3 * step + 0.29, midi, 5, 0) for step, midi in enumerate((48, 47, 45))]
    pulse = pulse_of([*pickup, *notes], chords)
    assert [(round(beat.time, 1), beat.beat_in_bar) for beat in pulse.beats[:3]] == [(-0.3, 3), (0.3, 4), (0.9, 1)]
