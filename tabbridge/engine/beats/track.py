"""The pulse of a take: a steady grid if it was played to a click, and beats that follow the player if not."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tabbridge.engine.beats import bars, project
from tabbridge.engine.beats.features import FRAME_RATE
from tabbridge.engine.beats.free import free_beats, smoothed
from tabbridge.engine.beats.network import Salience, beat_salience
from tabbridge.engine.beats.reward import Reward, reward_from
from tabbridge.engine.beats.steady import Grid, best_grid, best_phase, fitted
from tabbridge.engine.events import OFFSET, ONSET, note_table, stroke_times
from tabbridge.engine.signal import Floats
from tabbridge.transcription import Beat, Chord, Note

_FIRST_ONSET_S = 1.0
_EARLY_S = 0.07  # a note this far ahead of a beat is on it
_FEWEST_STROKES = 4
_FREE_MARGIN = 6.0
_FREE_MARGIN_PER_S = 0.3


@dataclass(frozen=True)
class Pulse:
    """`beats` leave no gap from the first note to the last, and their bars are whole but for the first and the last.

    `tempo_bpm` counts quarter notes in every metre, and is the median for a free take.
    """

    beats: tuple[Beat, ...]
    tempo_bpm: float
    meter: tuple[int, int]


@dataclass(frozen=True)
class _Take:
    """What the trackers work from, on a clock that starts at `zero_s` so that silence in front changes nothing."""

    zero_s: float
    end_s: float
    strokes_s: Floats
    changes_s: Floats
    salience: Salience
    reward: Reward
    meter: tuple[int, int]

    def beats_of(self, grid: Grid) -> Floats:
        return grid.beats(0, len(self.reward.at) / FRAME_RATE)

    def downbeat_evidence(self, beats: Floats) -> Floats:
        return bars.downbeat_evidence(beats, self.salience, self.reward, self.changes_s, self.strokes_s[0])


def find_beats(
    notes: Sequence[Note],
    chords: Sequence[Chord],
    *,
    duration_s: float,
    tempo_bpm: float | None = None,
    meter: tuple[int, int] | None = None,
) -> Pulse:
    """Beats, tempo and metre. A given tempo or metre is kept; with a tempo, bar 1 starts at second 0 if it can."""
    if not notes:
        meter, tempo_bpm = meter or (4, 4), tempo_bpm or 120.0
        beats = Grid(0.0, 60 / tempo_bpm * bars.quarters_per_beat(meter)).beats(0, duration_s)
        return Pulse(_counted(beats, 0, meter), tempo_bpm, meter)
    take = _listen(notes, chords, meter)
    if tempo_bpm is not None:
        return _at_tempo(take, tempo_bpm)
    quarters = bars.quarters_per_beat(take.meter)
    if len(take.strokes_s) < _FEWEST_STROKES:
        return _steady(take, _grid_of_few(take.strokes_s, quarters))
    grid = best_grid(take.reward)
    path, path_cost = free_beats(take.reward)
    margin = _FREE_MARGIN + _FREE_MARGIN_PER_S * take.reward.playing.sum() / FRAME_RATE
    if take.reward.of(path) - path_cost > take.reward.of(take.beats_of(grid)) + margin:
        return _free(take, path)
    return _steady(take, _on_downbeat(take, fitted(grid, take.strokes_s, beat_quarters=quarters)))


def _listen(notes: Sequence[Note], chords: Sequence[Chord], meter: tuple[int, int] | None) -> _Take:
    table = note_table(sorted(notes, key=lambda note: note.onset))
    zero_s = float(table[0, ONSET]) - _FIRST_ONSET_S
    table[:, [ONSET, OFFSET]] -= zero_s
    strokes_s = stroke_times(table[:, ONSET])
    salience = beat_salience(table, bars.closest_known_meter(meter))
    if meter is None:
        meter = bars.likely_meter(salience, reward_from(salience, strokes_s))
        if len(strokes_s) < 2 * _FEWEST_STROKES:
            meter = (4, 4)
        salience = beat_salience(table, meter)
    changes_s = np.array([chord.start - zero_s for chord in chords])
    end_s = float(table[:, OFFSET].max())
    return _Take(zero_s, end_s, strokes_s, changes_s, salience, reward_from(salience, strokes_s), meter)


def _grid_of_few(strokes_s: Floats, quarters: float) -> Grid:
    """Too few notes for a tempo: the first starts a bar, and the second falls on the grid nearest to 120 BPM."""
    gap_s = strokes_s[1] - strokes_s[0] if len(strokes_s) > 1 else 0.5
    period_s = float(gap_s * 2.0 ** np.rint(np.log2(0.5 / gap_s)))
    return Grid(float(strokes_s[0]), period_s * quarters)


def _at_tempo(take: _Take, tempo_bpm: float) -> Pulse:
    quarters = bars.quarters_per_beat(take.meter)
    own = Grid(-take.zero_s, 60 / tempo_bpm * quarters)
    heard = fitted(best_phase(take.reward, own.period_s), take.strokes_s, beat_quarters=quarters, keep_period=True)
    if not project.keeps_project_beats(own, heard, take.reward, take.strokes_s):
        return _steady(take, _on_downbeat(take, heard))
    if not project.keeps_project_bars(own, take.changes_s, bars.beats_per_bar(take.meter)):
        return _steady(take, _on_downbeat(take, own))
    return _steady(take, own, from_second_0=True)


def _on_downbeat(take: _Take, grid: Grid) -> Grid:
    beats = take.beats_of(grid)
    first = bars.first_downbeat(take.downbeat_evidence(beats), bars.beats_per_bar(take.meter))
    return Grid(float(beats[first]), grid.period_s)


def _steady(take: _Take, grid: Grid, *, from_second_0: bool = False) -> Pulse:
    """The pulse of a grid whose origin is a downbeat."""
    grid = Grid(grid.origin_s + take.zero_s, grid.period_s)
    beats = grid.beats(-grid.period_s, take.end_s + take.zero_s + grid.period_s)
    downbeat = -round(float(grid.position(beats[0])))
    tempo_bpm = 60 / grid.period_s * bars.quarters_per_beat(take.meter)
    return Pulse(_trimmed(take, beats, downbeat, from_second_0=from_second_0), round(tempo_bpm, 6), take.meter)


def _free(take: _Take, path: Floats) -> Pulse:
    beats = smoothed(path, take.strokes_s)
    played = beats[(beats > take.strokes_s[0] - _EARLY_S) & (beats < take.strokes_s[-1] + _EARLY_S)]
    beats = played if len(played) > 2 else beats
    before = Grid(beats[0], beats[1] - beats[0]).beats(0, beats[0] - _EARLY_S)[:-1]
    after = Grid(beats[-1], beats[-1] - beats[-2]).beats(beats[-1] + _EARLY_S, take.end_s + _EARLY_S)[1:]
    beats = np.r_[before, beats, after]
    beats, downbeat = bars.whole_bars(
        beats, take.downbeat_evidence(beats), take.strokes_s, bars.beats_per_bar(take.meter)
    )
    tempo_bpm = 60 / float(np.median(np.diff(beats))) * bars.quarters_per_beat(take.meter)
    return Pulse(_trimmed(take, beats + take.zero_s, downbeat), round(tempo_bpm, 1), take.meter)


def _trimmed(take: _Take, beats: Floats, downbeat: int, *, from_second_0: bool = False) -> tuple[Beat, ...]:
    """From the bar of the first note, as far as the stem holds it, to the beat on which the last note has ended."""
    early_s = min(_EARLY_S, float(beats[1] - beats[0]) / 8)
    first = max(int(np.searchsorted(beats, take.zero_s + _FIRST_ONSET_S + early_s)) - 1, 0)
    bar_start = 0 if from_second_0 else first - (first - downbeat) % bars.beats_per_bar(take.meter)
    first = min(first, max(bar_start, int(np.searchsorted(beats, -early_s))))
    last = max(int(np.searchsorted(beats, take.zero_s + take.end_s)), first + 1)
    return _counted(beats[first : last + 1], downbeat - first, take.meter)


def _counted(beats: Floats, downbeat: int, meter: tuple[int, int]) -> tuple[Beat, ...]:
    per_bar = bars.beats_per_bar(meter)
    return tuple(Beat(time, (index - downbeat) % per_bar + 1) for index, time in enumerate(beats.tolist()))
