"""Bars and beats laid over the whole stem, to turn seconds into ticks and back."""

import math
from bisect import bisect_right
from dataclasses import dataclass
from functools import cache
from itertools import groupby
from operator import attrgetter

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tabbridge.music.transcription import Beat, Transcription
from tabbridge.notation.model import QUARTER, Meter, bar_ticks, beat_ticks

_STEADY_WITHIN_S = 0.002
_SHORTEST_BEAT_S = 0.02
_BEATS_FOR_A_TEMPO = 5  # at each end, whose tempo is carried on
_NOTE_TIMES = attrgetter("onset"), attrgetter("offset")


@dataclass(frozen=True)
class Grid:
    """Whole bars from before second 0 to after the last note. Tick 0 is the first bar line.

    Each beat has its second in `beat_times_s` and its tick in `beat_places`. `bar_lines` has one more entry than
    `meters`. `steady` says that one tempo holds throughout.
    """

    beat_times_s: NDArray[np.float64]
    beat_places: NDArray[np.int64]
    bar_lines: tuple[int, ...]
    meters: tuple[Meter, ...]
    steady: bool

    def tick_at(self, time_s: ArrayLike) -> NDArray[np.float64]:
        return np.interp(np.asarray(time_s, float), self.beat_times_s, self.beat_places)

    def time_at(self, tick: ArrayLike) -> NDArray[np.float64]:
        return np.interp(np.asarray(tick, float), self.beat_places, self.beat_times_s)

    def bar_at(self, tick: float) -> int:
        return min(bisect_right(self.bar_lines, tick), len(self.meters)) - 1

    def bars_at(self, ticks: NDArray) -> NDArray[np.intp]:
        return np.searchsorted(self.bar_lines[1:-1], ticks, side="right")

    def sections(self) -> list[tuple[int, int, int]]:
        """(start, end, the length of a beat) of each run of bars that are counted in one kind of beat."""
        runs = groupby(range(len(self.meters)), key=lambda bar: beat_ticks(self.meters[bar]))
        spans = ((list(bars), beat) for beat, bars in runs)
        return [(self.bar_lines[bars[0]], self.bar_lines[bars[-1] + 1], beat) for bars, beat in spans]


def lay_grid(*takes: Transcription) -> Grid:
    """The beats that the takes share, carried on at both ends. Without beats, the tempo is counted from second 0."""
    take = takes[0]
    beats = _ascending(take.beats) or [Beat(0.0, 1)]
    times = np.array([beat.time for beat in beats])
    changes_s = [time_s - _SHORTEST_BEAT_S / 2 for time_s, _ in take.meter_changes]
    in_force = [take.meter, *(meter for _, meter in take.meter_changes)]
    meters = [in_force[index] for index in np.searchsorted(changes_s, times).tolist()]
    places = np.r_[0, np.cumsum([beat_ticks(meter) for meter in meters[:-1]])]
    tick_s = _steady_tick_s(times, places, 60 / take.tempo_bpm / QUARTER)
    if tick_s:
        times = times[0] + tick_s * places
    paces = np.diff(times) / np.diff(places)
    first_s = (tick_s or float(np.median(paces[: _BEATS_FOR_A_TEMPO - 1]))) * beat_ticks(meters[0])
    last_s = (tick_s or float(np.median(paces[1 - _BEATS_FOR_A_TEMPO :]))) * beat_ticks(meters[-1])

    per_bar = _beats_in(meters[0])
    before = (beats[0].beat_in_bar - 1) % per_bar
    before += per_bar * (max(math.ceil((times[0] / first_s - before) / per_bar), 0) + 1)
    end_s = max((max(map(time_of, each.notes), default=0.0) for each in takes for time_of in _NOTE_TIMES), default=0.0)
    after = max(math.ceil((end_s - times[-1]) / last_s), 0) + 2 * _beats_in(meters[-1]) + 4
    times = np.r_[times[0] - first_s * np.arange(before, 0, -1), times, times[-1] + last_s * np.arange(1, after + 1)]
    meters = [meters[0]] * before + meters + [meters[-1]] * after
    downbeats = {before + index for index, beat in enumerate(beats) if beat.beat_in_bar == 1}
    return _barred(times, meters, downbeats, steady=bool(tick_s))


def _barred(times_s: NDArray[np.float64], meters: list[Meter], downbeats: set[int], *, steady: bool) -> Grid:
    """`meters` holds each beat's. A bar ends when it is full, or early at a downbeat or a new metre."""
    lines = [0]
    for index in range(1, len(times_s)):
        meter = meters[lines[-1]]
        if index in downbeats or meters[index] != meter or index - lines[-1] == _beats_in(meter):
            lines.append(index)
    places = np.r_[0, np.cumsum([beat_ticks(meter) for meter in meters[: lines[-1]]])]
    written = (
        (length * meters[line][0] // _beats_in(meters[line]), meters[line][1])
        for line, length in zip(lines, np.diff(lines).tolist(), strict=False)
    )
    return Grid(times_s[: len(places)], places, tuple(places[lines].tolist()), tuple(written), steady)


@cache
def _beats_in(meter: Meter) -> int:
    return bar_ticks(meter) // beat_ticks(meter)


def _ascending(beats: tuple[Beat, ...]) -> list[Beat]:
    kept: list[Beat] = []
    for beat in beats:
        if not kept or beat.time - kept[-1].time >= _SHORTEST_BEAT_S:
            kept.append(beat)
    return kept


def _steady_tick_s(times: NDArray[np.float64], places: NDArray[np.int64], stated_s: float) -> float | None:
    """The one tempo that fits all the beats, if there is one. The stated one is tried first: beats get rounded."""
    for tick_s in (stated_s, (times[-1] - times[0]) / max(places[-1], 1)):
        if np.abs(times - times[0] - tick_s * places).max() <= _STEADY_WITHIN_S:
            return float(tick_s)
    return None
