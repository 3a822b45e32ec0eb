"""Bars and beats laid over the whole stem, to turn seconds into ticks and back."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tabbridge.music.transcription import Beat, Transcription
from tabbridge.notation.model import QUARTER, Meter, bar_ticks, beat_ticks

_STEADY_WITHIN_S = 0.002
_SHORTEST_BEAT_S = 0.02


@dataclass(frozen=True)
class Grid:
    """Whole bars from before second 0 to after the last note. Tick 0 is the first bar line.

    `bar_lines` has one more entry than `meters`. `steady` says that one tempo holds throughout.
    """

    beat_times_s: NDArray[np.float64]
    beat_ticks: int
    bar_lines: tuple[int, ...]
    meters: tuple[Meter, ...]
    steady: bool

    def tick_at(self, time_s: ArrayLike) -> NDArray[np.float64]:
        return np.interp(np.asarray(time_s, float), self.beat_times_s, self._ticks())

    def time_at(self, tick: ArrayLike) -> NDArray[np.float64]:
        return np.interp(np.asarray(tick, float), self._ticks(), self.beat_times_s)

    def _ticks(self) -> NDArray[np.int64]:
        return np.arange(len(self.beat_times_s)) * self.beat_ticks


def lay_grid(transcription: Transcription) -> Grid:
    """The transcription's beats, carried on at both ends. Without beats, its tempo is counted from second 0."""
    count, unit = transcription.meter
    ticks = beat_ticks(transcription.meter)
    per_bar = bar_ticks(transcription.meter) // ticks
    beats = _ascending(transcription.beats) or [Beat(0.0, 1)]
    times = np.array([beat.time for beat in beats])
    period_s = _steady_period_s(times, 60 / transcription.tempo_bpm * ticks / QUARTER)
    first_s = period_s or float(np.median(np.diff(times[:5])))
    last_s = period_s or float(np.median(np.diff(times[-5:])))
    if period_s:
        times = times[0] + period_s * np.arange(len(times))

    before = (beats[0].beat_in_bar - 1) % per_bar
    before += per_bar * (max(math.ceil((times[0] / first_s - before) / per_bar), 0) + 1)
    end_s = max((max(note.onset, note.offset) for note in transcription.notes), default=0.0)
    after = max(math.ceil((end_s - times[-1]) / last_s), 0) + 2 * per_bar + 4
    times = np.r_[times[0] - first_s * np.arange(before, 0, -1), times, times[-1] + last_s * np.arange(1, after + 1)]

    downbeats = {before + index for index, beat in enumerate(beats) if beat.beat_in_bar == 1}
    lines = [0]
    for index in range(1, len(times)):
        if index in downbeats or index - lines[-1] == per_bar:
            lines.append(index)
    meters = tuple((int(length) * count // per_bar, unit) for length in np.diff(lines))
    return Grid(times[: lines[-1] + 1], ticks, tuple(line * ticks for line in lines), meters, steady=bool(period_s))


def _ascending(beats: tuple[Beat, ...]) -> list[Beat]:
    kept: list[Beat] = []
    for beat in beats:
        if not kept or beat.time - kept[-1].time >= _SHORTEST_BEAT_S:
            kept.append(beat)
    return kept


def _steady_period_s(times: NDArray[np.float64], stated_s: float) -> float | None:
    """The one period that fits all the beats, if there is one. The stated one is tried first: beats get rounded."""
    for period_s in (stated_s, (times[-1] - times[0]) / max(len(times) - 1, 1)):
        if np.abs(times - times[0] - period_s * np.arange(len(times))).max() <= _STEADY_WITHIN_S:
            return float(period_s)
    return None
