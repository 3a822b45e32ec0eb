"""Keeping a score in time with the stem, though Guitar Pro's tempos are whole numbers."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from tabbridge.notation.grid import Grid
from tabbridge.notation.model import EIGHTH, QUARTER, WHOLE, Tempo

_IN_TIME_S = 0.04
_OFFSET_S = 0.09  # the most that playback may start early or late for the sake of a plain first bar
_CATCH_UP = 0.0005  # seconds a second
_LEAD_IN_BPM = (30, 320)  # the range of Guitar Pro's tempo dialog
_FASTEST_BPM = 999
_SHOWN_CHANGE = 0.08
_SHOWN_FOR_TICKS = 2 * WHOLE


@dataclass(frozen=True)
class Opening:
    """The score starts at grid tick `start`. Its rests up to tick `settled` pass at a tempo of their own, `bpm`."""

    start: int
    settled: int
    bpm: int | None = None


def plan_opening(grid: Grid, music: int) -> Opening:
    """Rests that last as long as the stem's silence before tick `music`.

    They are whole bars if a change of tempo inside the first can make up the difference. (MuseScore prints a bar's
    last tempo, hidden or not, so that bar must end at the real one.) Otherwise the first bar is a short one.
    """

    def miss_s(start: int) -> float:
        return abs(float(grid.time_at(start)))

    bars = [(line, end) for line, end in pairwise(grid.bar_lines) if line <= music]
    bars = sorted(bars, key=lambda bar: miss_s(bar[0]))[:3]
    nearest = bars[0][0]
    if miss_s(nearest) <= _OFFSET_S:
        return Opening(nearest, nearest)
    for line, end in bars:
        settled = min(end - grid.beat_ticks, music)
        bpm = round((settled - line) / QUARTER * 60 / max(float(grid.time_at(settled)), 1e-6))
        if _LEAD_IN_BPM[0] <= bpm <= _LEAD_IN_BPM[1]:
            return Opening(line, settled, bpm)

    zero = min(float(grid.tick_at(0)), music)
    line = max(line for line in grid.bar_lines if line <= zero)
    steps = (grid.beat_ticks, min(grid.beat_ticks, EIGHTH))
    starts = [line + min(round((zero - line) / step), (music - line) // step) * step for step in steps]
    start = min(starts, key=lambda start: max(miss_s(start), _OFFSET_S))
    return Opening(start, start)


def follow_tempo(grid: Grid, opening: Opening, events: Sequence[int]) -> tuple[int, dict[int, Tempo]]:
    """The music's first tempo, and the few changes, by tick, that keep playback near the stem's beats.

    `events` holds the tick of every event, then the score's end.
    """
    first = opening.settled
    anchors = [tick for tick in events if tick == first or (tick > first and tick % grid.beat_ticks == 0)]
    times_s = grid.time_at(anchors)
    stretches = _stretches(anchors, times_s.tolist(), grid)
    if len(stretches) > 1:
        # What the opening could not make up is not worth a steady take's one tempo. Here it changes anyway.
        offset_s = (first - opening.start) / QUARTER * 60 / (opening.bpm or 1) - times_s[0]
        left_s = np.sign(offset_s) * np.maximum(abs(offset_s) - _CATCH_UP * (times_s - times_s[0]), 0)
        stretches = _stretches(anchors, (times_s + left_s).tolist(), grid)

    first_bpm = shown_bpm = stretches[0][1]
    changes = {opening.start: Tempo(opening.bpm, False), first: Tempo(first_bpm, False)} if opening.bpm else {}
    for index, (tick, bpm) in enumerate(stretches[1:], start=1):
        until = tick + _SHOWN_FOR_TICKS
        ahead = stretches[index : bisect_left(stretches, (until, 0))]
        shown = until <= anchors[-1] and all(abs(coming / shown_bpm - 1) >= _SHOWN_CHANGE for _, coming in ahead)
        changes[tick] = Tempo(bpm, shown)
        shown_bpm = bpm if shown else shown_bpm
    return first_bpm, changes


def _stretches(anchors: list[int], times_s: list[float], grid: Grid) -> list[tuple[int, int]]:
    """(tick, tempo) wherever the tempo must change for playback to pass the anchors at about these times."""
    bar_lines = set(grid.bar_lines)
    stretches: list[tuple[int, int]] = []
    index, clock_s = 0, times_s[0]
    while index < len(anchors) - 1:
        stop, bpm = _longest_stretch(anchors, times_s, index, clock_s, bar_lines)
        if not stretches or bpm != stretches[-1][1]:
            stretches.append((anchors[index], bpm))
        clock_s += (anchors[stop] - anchors[index]) / QUARTER * 60 / bpm
        index = stop
    return stretches


def _longest_stretch(
    anchors: list[int], times_s: list[float], start: int, clock_s: float, bar_lines: set[int]
) -> tuple[int, int]:
    """How far one whole-number tempo stays in time from anchor `start`, to a bar line if it reaches one."""

    def bpm(index: int, late_s: float = 0.0) -> float:
        return (anchors[index] - anchors[start]) / QUARTER * 60 / max(times_s[index] + late_s - clock_s, 1e-6)

    slowest, fastest = 1, _FASTEST_BPM
    reached = start
    for index in range(start + 1, len(anchors)):
        low, high = max(slowest, math.ceil(bpm(index, _IN_TIME_S))), min(fastest, math.floor(bpm(index, -_IN_TIME_S)))
        if low > high:
            break
        slowest, fastest, reached = low, high, index
    stop = next((index for index in range(reached, start, -1) if anchors[index] in bar_lines), max(reached, start + 1))
    return stop, min(max(round(bpm(stop)), slowest), fastest)
