"""Keeping a score in time with the stem. Tab players know only whole-number tempos, and one to a bar."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from tabbridge.notation.grid import Grid
from tabbridge.notation.model import EIGHTH, QUARTER, WHOLE, Tempo, bar_ticks, beat_ticks

_IN_TIME_S = 0.035  # about where two onsets are heard as two
_FIRST_NOTE_OFF_S = 0.09  # the most that the first note may move for the sake of a plain first bar
_LEAD_IN_BPM = (30, 320)  # the range of Guitar Pro's tempo dialog
_FASTEST_BPM = 999
_SIXTEENTHS = 3  # the oddness of a bar that is counted in them
_SHOWN_CHANGE = 0.08
_SHOWN_FOR_TICKS = 2 * WHOLE


@dataclass(frozen=True)
class Opening:
    """The score starts at grid tick `start`. Up to the bar line `settled` it passes at a tempo of its own, `bpm`."""

    start: int
    settled: int
    bpm: int | None = None

    @property
    def length_s(self) -> float:
        return (self.settled - self.start) / QUARTER * 60 / self.bpm if self.bpm else 0.0


def plan_opening(grid: Grid, music: int, *, finest: int) -> Opening:
    """A first bar that ends when it does in the stem, and holds tick `music` or lies before it.

    Best is one that needs no tempo of its own. It is a whole bar if it can be, and else whole beats, eighths or
    sixteenths, but no finer than `finest` ticks.
    """
    zero = grid.bar_at(min(float(grid.tick_at(0)), music))
    openings = sorted(_openings(grid, zero, music, finest), key=lambda candidate: candidate[0])
    for oddness, opening in openings:
        if oddness < _SIXTEENTHS and abs(float(grid.time_at(opening.start))) <= _IN_TIME_S:
            return Opening(opening.start, opening.start)

    def fault(candidate: tuple[int, Opening]) -> tuple[float, float, int, float]:
        oddness, opening = candidate
        early_s, end_s = grid.time_at([opening.start, opening.settled]).tolist()
        first_note_off_s = abs(early_s) * max(opening.settled - music, 0) / (opening.settled - opening.start)
        return (
            max(abs(opening.length_s - end_s), _IN_TIME_S / 2),
            max(first_note_off_s, _FIRST_NOTE_OFF_S),
            oddness,
            abs(math.log(opening.length_s / (end_s - early_s))),
        )

    return min(openings, key=fault)[1]


def _openings(grid: Grid, zero: int, music: int, finest: int) -> Iterator[tuple[int, Opening]]:
    """Each way to begin near bar `zero`, after a rank for how odd its time signature looks."""
    for bar in range(zero, min(zero + 2, grid.bar_at(music)) + 1):
        line, end = grid.bar_lines[bar : bar + 2]
        end_s = max(float(grid.time_at(end)), 1e-6)
        beat = beat_ticks(grid.meters[bar])
        steps = (bar_ticks(grid.meters[bar]), beat, min(beat, EIGHTH), min(beat, max(EIGHTH // 2, finest)))
        for oddness, step in enumerate(steps):
            for start in range(line, min(music + 1, end), step):
                bpm = round((end - start) / QUARTER * 60 / end_s)
                yield oddness, Opening(start, end, min(max(bpm, _LEAD_IN_BPM[0]), _LEAD_IN_BPM[1]))


def follow_tempo(grid: Grid, opening: Opening, end: int) -> tuple[int, dict[int, Tempo]]:
    """The music's first tempo, and the few changes, by bar line, that keep playback near the stem's bar lines."""
    first = opening.settled
    after = grid.bar_lines[grid.bar_at(first) + 1]
    lines = [first, *(line for line in grid.bar_lines if first < line <= max(end, after))]
    stretches = _stretches(lines, grid.time_at(lines).tolist(), opening.length_s)
    first_bpm = shown_bpm = stretches[0][1]
    changes = {}
    if opening.bpm and opening.bpm != first_bpm:
        changes = {opening.start: Tempo(opening.bpm, False), first: Tempo(first_bpm, True)}
    for index, (tick, bpm) in enumerate(stretches[1:], start=1):
        until = tick + _SHOWN_FOR_TICKS
        ahead = stretches[index : bisect_left(stretches, (until, 0))]
        shown = until <= lines[-1] and all(abs(coming / shown_bpm - 1) >= _SHOWN_CHANGE for _, coming in ahead)
        changes[tick] = Tempo(bpm, shown)
        shown_bpm = bpm if shown else shown_bpm
    return first_bpm, changes


def _stretches(lines: Sequence[int], times_s: Sequence[float], clock_s: float) -> list[tuple[int, int]]:
    """(tick, tempo) wherever the tempo must change for playback, now at `clock_s`, to pass the bar lines in time."""
    stretches: list[tuple[int, int]] = []
    index = 0
    while index < len(lines) - 1:
        stop, bpm = _longest_stretch(lines, times_s, index, clock_s)
        if not stretches or bpm != stretches[-1][1]:
            stretches.append((lines[index], bpm))
        clock_s += (lines[stop] - lines[index]) / QUARTER * 60 / bpm
        index = stop
    return stretches


def _longest_stretch(lines: Sequence[int], times_s: Sequence[float], start: int, clock_s: float) -> tuple[int, int]:
    """The last bar line to which one whole-number tempo stays in time from line `start`, and that tempo."""

    def bpm(index: int, late_s: float = 0.0) -> float:
        return (lines[index] - lines[start]) / QUARTER * 60 / max(times_s[index] + late_s - clock_s, 1e-6)

    slowest, fastest = 1, _FASTEST_BPM
    stop = start + 1
    for index in range(start + 1, len(lines)):
        low, high = max(slowest, math.ceil(bpm(index, _IN_TIME_S))), min(fastest, math.floor(bpm(index, -_IN_TIME_S)))
        if low > high:
            break
        slowest, fastest, stop = low, high, index
    played = (lines[stop] - lines[start]) / QUARTER * 60 / (times_s[stop] - times_s[start])
    return stop, min(max(round(played if slowest < fastest else bpm(stop)), slowest), fastest)
