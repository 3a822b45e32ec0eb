"""Keeping a score in time with the stem. Tab players know only whole-number tempos, and one to a bar."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from tabbridge.notation.grid import Grid
from tabbridge.notation.model import EIGHTH, QUARTER, WHOLE, Tempo, beat_ticks

_IN_TIME_S = 0.035  # about where two onsets are heard as two
_FIRST_BAR_OFF_S = 0.07  # how far the first notes may move for the sake of the song's tempo at the top
_FASTEST_BPM = 999
_LONGEST_COUNT = 32  # of a time signature in Guitar Pro
_SHOWN_CHANGE = 0.08
_SHOWN_FOR_TICKS = 2 * WHOLE


@dataclass(frozen=True)
class Opening:
    """The score's first bar runs from grid tick `start` to `end`, and is played at `bpm`."""

    start: int
    end: int
    bpm: int

    @property
    def length_s(self) -> float:
        return (self.end - self.start) / QUARTER * 60 / self.bpm


def printed_tempo(grid: Grid, music: int, stated_bpm: float) -> int:
    """The tempo for the top of the page: the song's, unless the music at tick `music` begins at a clearly other one."""
    own = _tempo_of(grid, grid.bar_at(music))
    return _whole_bpm(stated_bpm) if not grid.steady and abs(own / stated_bpm - 1) < _SHOWN_CHANGE else own


def _tempo_of(grid: Grid, bar: int) -> int:
    start, end = grid.bar_lines[bar : bar + 2]
    return _whole_bpm((end - start) / QUARTER * 60 / float(grid.time_at(end) - grid.time_at(start)))


def _whole_bpm(bpm: float) -> int:
    return min(max(round(bpm), 1), _FASTEST_BPM)


def plan_opening(grid: Grid, music: int, bpm: int, *, finest: int) -> Opening:
    """A first bar that ends when it does in the stem, and holds tick `music` or lies before it.

    Players print the first bar's tempo as the song's, so it is the bar's length that is fitted: a whole bar if it can
    be, and else whole beats, eighths, sixteenths or thirty-seconds. With notes in it, it is no finer than `finest`
    ticks, and takes their tempo where `bpm` would be out of time.
    """

    def fault(candidate: tuple[int, Opening]) -> tuple[float, bool, bool, int, float]:
        oddness, opening = candidate
        first_note = min(music, opening.end)
        written_s = (first_note - opening.start) / (opening.end - opening.start) * opening.length_s
        note_s, end_s = grid.time_at([first_note, opening.end]).tolist()
        off_s = max(abs(written_s - note_s), abs(opening.length_s - end_s))
        # A free take changes tempo anyway, so a second silent bar can make up for a plain first one.
        made_up = not grid.steady and grid.bar_at(music) > grid.bar_at(opening.end) and off_s < 0.6 * 60 / bpm
        heard_s = 0.0 if made_up else off_s
        return max(round(heard_s, 3), _FIRST_BAR_OFF_S), opening.bpm != bpm, heard_s > _IN_TIME_S, oddness, off_s

    return min(_openings(grid, music, bpm, finest), key=fault)[1]


def _openings(grid: Grid, music: int, bpm: int, finest: int) -> Iterator[tuple[int, Opening]]:
    """Each way to begin near second 0, after a rank for how odd its time signature looks."""
    zero = grid.bar_at(min(float(grid.tick_at(0)), music))
    for bar in range(zero, min(zero + 1, grid.bar_at(music)) + 1):
        line, end = grid.bar_lines[bar : bar + 2]
        silent, beat = music >= end, beat_ticks(grid.meters[bar])
        parts = (min(beat, step if silent else max(step, finest)) for step in (EIGHTH, EIGHTH // 2, EIGHTH // 4))
        for oddness, step in enumerate((end - line, beat, *parts)):
            for start in range(max(line, end - _LONGEST_COUNT * step), min(music + 1, end), step):
                yield oddness, Opening(start, end, bpm)
                if not silent:
                    yield oddness, Opening(start, end, _tempo_of(grid, bar))


def follow_tempo(grid: Grid, opening: Opening, end: int, printed_bpm: int) -> dict[int, Tempo]:
    """The few changes of tempo, by bar line, that keep playback near the stem's bar lines."""
    lines = [line for line in grid.bar_lines if opening.end <= line <= end]
    stretches = _stretches(lines, grid.time_at(lines).tolist(), opening.length_s)
    changes = {opening.start: Tempo(opening.bpm, shown=False)} if opening.bpm != printed_bpm else {}
    shown_bpm = printed_bpm
    for index, (tick, bpm) in enumerate(stretches):
        if index == 0 and bpm == opening.bpm:
            continue
        until = tick + _SHOWN_FOR_TICKS
        ahead = stretches[index : bisect_left(stretches, (until, 0))]
        lasts = (abs(coming / bpm - 1) < _SHOWN_CHANGE <= abs(coming / shown_bpm - 1) for _, coming in ahead)
        shown = until <= end and all(lasts)
        changes[tick] = Tempo(bpm, shown)
        shown_bpm = bpm if shown else shown_bpm
    return changes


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
