"""Deciding from made-up evidence: a distorted gallop at 150 BPM, whose playings are heard more or less well."""

from dataclasses import replace

import numpy as np
import pytest

from tabbridge.engine.decide.doubts import MissingStrokes
from tabbridge.engine.decide.song import Part, decide
from tabbridge.engine.evidence import Evidence
from tabbridge.engine.notes.heard import DEAD, Gesture, HeardNote, Timbre, confidence_of
from tabbridge.jobs.doubts import sentences
from tabbridge.jobs.hearing import checked_listening
from tabbridge.music.transcription import Beat
from tabbridge.notation.score import notate

STEP_S, BAR_S, BARS = 0.1, 1.6, 8
GALLOP = [(4 * beat + step, root) for beat, root in enumerate((40, 40, 40, 43)) for step in (0, 2, 3)]
RIFF = [(step, root + rise) for step, root in GALLOP for rise in (0, 7)]
BEATS = tuple(Beat(4 * STEP_S * count, count % 4 + 1) for count in range(4 * BARS + 1))


def side(log_odds_of, *, seed=0, extra=(), palm_mute=lambda bar, step: 3.0):
    """`log_odds_of(bar, step, midi)` gives None where there is no candidate."""
    random, notes = np.random.default_rng(seed), []
    for bar in range(BARS):
        lags_s = random.uniform(0, 0.012, 16)
        for step, midi in (*RIFF, *extra):
            if (log_odds := log_odds_of(bar, step, midi)) is not None:
                onset = round(bar * BAR_S + step * STEP_S + lags_s[step], 4)
                timbre = Timbre((0.96, 0.01, 0.01, 0.01, 0.01), palm_mute(bar, step), -5, 0, -5, 4)
                notes.append(HeardNote(onset, onset + 0.085, midi, 80 + bar, confidence_of(log_odds), timbre))
    notes = [replace(note, id=id) for id, note in enumerate(sorted(notes, key=lambda note: note.onset))]
    return Evidence(tuple(notes), np.ones(round(BARS * BAR_S * 10)), BARS * BAR_S)


def decided(*sides, **options):
    part = Part("", sides, checked_listening(**options).given)
    return decide([part], lambda takes: [replace(take, beats=BEATS, tempo_bpm=150) for take in takes])[0]


def bars_of(take, what=lambda note: note.midi):
    bars = [[] for _ in range(BARS)]
    for note in take.notes:
        bar, step = divmod(round(note.onset / STEP_S), 16)
        bars[bar].append((step, what(note)))
    return [sorted(bar) for bar in bars]


def patchy(bar, step, midi):
    """Each playing loses another few notes, some of them without a trace."""
    turn = (3 * bar + step + midi) % 11
    return None if turn == 0 else -2.0 if turn == 5 else 1.0 + turn % 3


def test_every_playing_gets_the_notes_strings_and_marks_of_the_riff():
    take = decided(side(patchy, palm_mute=lambda bar, step: -4.0 if (bar + step) % 5 == 0 else 2.0)).take
    assert bars_of(take) == [sorted(RIFF)] * BARS
    written = bars_of(take, lambda note: (note.string, note.fret, note.techniques))
    assert written == [written[0]] * BARS
    assert {note.techniques for note in take.notes} == {("palm-mute",)}
    assert [len(riff.playings) for riff in take.riffs] == [BARS]


def test_each_playing_keeps_its_own_timing_and_loudness():
    evidence = side(patchy)
    written = {(note.onset, note.midi, note.velocity) for note in decided(evidence).take.notes}
    assert {(note.onset, note.midi, note.velocity) for note in evidence.notes} <= written


def test_without_pooling_every_bar_stands_alone():
    take = decided(side(patchy), pooling=False).take
    assert sum(bar != sorted(RIFF) for bar in bars_of(take)) > BARS / 2
    assert take.riffs == ()


def test_a_ghost_in_one_playing_goes():
    def with_ghost(bar, step, midi):
        return patchy(bar, step, midi) if midi != 31 else 1.0 if bar == 2 else None

    assert bars_of(decided(side(with_ghost, extra=[(12, 31)])).take) == [sorted(RIFF)] * BARS


@pytest.mark.parametrize("changed", [{5}, {1, 3, 5, 7}], ids=["once", "every second time"])
def test_a_change_that_is_clearly_heard_stays(changed):
    other = [(15, 45), (15, 52)]

    def heard(bar, step, midi):
        return 5.0 if step < 15 or ((step, midi) in other) == (bar in changed) else None

    bars = bars_of(decided(side(heard, extra=other)).take)
    assert bars == [sorted(RIFF[:-2] + other if bar in changed else RIFF) for bar in range(BARS)]


def test_the_other_side_of_a_double_fills_in_and_another_part_does_not():
    left = side(lambda bar, step, midi: -2.0 if step % 4 == 3 else 2.0)
    right = side(lambda bar, step, midi: 4.0, seed=1)
    doubled = decided(left, right)
    assert (bars_of(doubled.take), doubled.doubled) == ([sorted(RIFF)] * BARS, 1)
    lead = replace(right, notes=tuple(replace(note, midi=note.midi + 25) for note in right.notes))
    apart = decided(left, lead)
    assert (apart.take.notes, apart.doubled) == (decided(left).take.notes, 0)


def test_bars_that_probably_lack_strokes_are_named():
    take = decided(side(patchy)).take
    (warning,) = sentences([MissingStrokes((BAR_S, 2 * BAR_S, 3 * BAR_S, 6 * BAR_S))], take)
    assert "bars 2 to 4 and 7; try --sensitivity high" in warning


def test_a_stroke_that_is_plainly_an_octave_up_in_a_clear_take_stays():
    higher = [(15, 55), (15, 62)]

    def heard(bar, step, midi):
        return 6.0 if step < 15 or ((step, midi) in higher) == (bar == 5) else None

    bars = bars_of(decided(side(heard, extra=higher)).take)
    assert bars == [sorted(RIFF[:-2] + higher if bar == 5 else RIFF) for bar in range(BARS)]


def test_a_hand_that_drifts_by_more_than_half_a_stroke_still_plays_one_riff():
    evidence = side(patchy)

    def lag_s(time_s):
        return 0.06 * np.sin(time_s * 1.3)

    drifting = [replace(n, onset=n.onset + lag_s(n.onset), offset=n.offset + lag_s(n.onset)) for n in evidence.notes]
    take = decided(replace(evidence, notes=tuple(drifting))).take
    steady = replace(take, notes=tuple(replace(note, onset=note.onset - lag_s(note.onset)) for note in take.notes))
    assert bars_of(steady) == [sorted(RIFF)] * BARS
    written = [[(event.tick, event.notes) for event in bar.events] for bar in notate(take).bars]
    assert written == [written[0]] * BARS


@pytest.mark.parametrize(("others", "marked"), [(1.0, BARS), (-3.0, 0)])
def test_one_plain_vibrato_is_the_riffs_if_the_other_playings_lean_that_way(others, marked):
    evidence, plain = side(lambda *_: 5.0), Gesture(("vibrato",), ((0, 0), (0.04, 0.3), (0.08, 0)), swing=3.0)
    lasts = [note for note in evidence.notes if round(note.onset / STEP_S) % 16 == 15 and note.midi == 50]
    gestures = {note.id: Gesture(swing=others) for note in lasts} | {lasts[2].id: plain}
    notes = tuple(replace(note, gesture=gestures.get(note.id, note.gesture)) for note in evidence.notes)
    take = decided(replace(evidence, notes=notes)).take
    assert sum("vibrato" in note.techniques for note in take.notes) == marked


def test_a_stroke_that_is_plainly_muted_in_one_playing_only_stays_so():
    take = decided(side(lambda *_: 5.0, palm_mute=lambda bar, step: 9.0 if bar == 3 and step < 8 else -9.0)).take
    assert {int(note.onset / BAR_S) for note in take.notes if "palm-mute" in note.techniques} == {3}


@pytest.mark.parametrize(("dead_log_odds", "is_dead"), [(5.0, True), (1.0, False)])
def test_a_stroke_that_is_heard_both_dead_and_pitched_is_written_as_the_likelier(dead_log_odds, is_dead):
    def log_odds_of(bar, step, midi):
        return 4.0 if step != 5 else None if bar != 3 else dead_log_odds if midi == DEAD else 2.5

    take = decided(side(log_odds_of, extra=[(5, DEAD), (5, 45)]), pooling=False).take
    assert [dead for step, dead in bars_of(take, lambda note: note.dead)[3] if step == 5] == [is_dead]
