"""Keeping a score in time with the stem, though Guitar Pro's tempos are whole numbers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from tabbridge.notation.grid import Grid
from tabbridge.notation.model import QUARTER, WHOLE, Tempo

_IN_TIME_S = 0.04
_NO_LEAD_IN_S = 0.06
_LEAD_IN_BPM = (30, 320)  # the range of Guitar Pro's tempo dialog
_FASTEST_BPM = 999
_SHOWN_CHANGE = 0.08
_SHOWN_FOR_TICKS = 2 * WHOLE


@dataclass(frozen=True)
class Opening:
    """The score starts at grid tick `start` and is silent up to `music`, at a tempo of its own if `bpm` is set."""

    start: int
    music: int
    bpm: int | None = None


def plan_opening(grid: Grid, music: int) -> Opening:
    """Rests that last as long as the stem's silence before tick `music`.

    They are whole bars where a playable tempo allows it. Otherwise the first bar is a short one.
    """
    silence_s = float(grid.time_at(music))
    lines = [line for line in grid.bar_lines if line <= music]
    for line in lines:
        if abs(grid.time_at(line)) <= _IN_TIME_S:
            return Opening(line, music)
    if silence_s <= _NO_LEAD_IN_S:
        return Opening(music, music)

    def bpm(start: int) -> float:
        return (music - start) / QUARTER * 60 / silence_s

    slowest, fastest = _LEAD_IN_BPM
    beats = range(lines[max(len(lines) - 2, 0)], music, grid.beat_ticks)
    for starts in (lines, beats, [music - min(QUARTER // 2, grid.beat_ticks)]):
        if playable := [start for start in starts if slowest <= bpm(start) <= fastest]:
            break
    start = min(playable or starts, key=lambda start: abs(grid.time_at(start)))
    in_time = abs(grid.time_at(start)) <= _IN_TIME_S
    return Opening(start, music, None if in_time else min(max(round(bpm(start)), slowest), fastest))


def follow_tempo(grid: Grid, opening: Opening, events: Sequence[int]) -> tuple[int, dict[int, Tempo]]:
    """The music's first tempo, and the few changes, by tick, that keep playback near the stem's beats.

    `events` holds the tick of every event, then the score's end.
    """
    first = opening.music if opening.bpm else opening.start
    anchors = [tick for tick in events if tick == first or (tick > first and tick % grid.beat_ticks == 0)]
    times_s = grid.time_at(anchors).tolist()
    clock_s = (first - opening.start) / QUARTER * 60 / (opening.bpm or 1)
    if abs(clock_s - times_s[0]) > _IN_TIME_S:  # too little silence to write down: run that much early throughout
        clock_s = times_s[0]

    bar_lines = set(grid.bar_lines)
    stretches: list[tuple[int, int]] = []
    index = 0
    while index < len(anchors) - 1:
        stop, bpm = _longest_stretch(anchors, times_s, index, clock_s, bar_lines)
        if not stretches or bpm != stretches[-1][1]:
            stretches.append((anchors[index], bpm))
        clock_s += (anchors[stop] - anchors[index]) / QUARTER * 60 / bpm
        index = stop

    first_bpm = shown_bpm = stretches[0][1]
    changes = {opening.start: Tempo(opening.bpm, False), first: Tempo(first_bpm, False)} if opening.bpm else {}
    for (tick, bpm), (end, _) in pairwise([*stretches[1:], (anchors[-1], 0)]):
        shown = abs(bpm / shown_bpm - 1) >= _SHOWN_CHANGE and end - tick >= _SHOWN_FOR_TICKS
        changes[tick] = Tempo(bpm, shown)
        shown_bpm = bpm if shown else shown_bpm
    return first_bpm, changes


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
