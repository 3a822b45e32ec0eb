"""A MIDI file's tempo map and metres. Tick 0 is the stem's first sample, and the bar lines are the music's."""

from dataclasses import dataclass
from itertools import pairwise
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from tabbridge.notation.grid import Grid
from tabbridge.notation.model import QUARTER, WHOLE, Meter, bar_ticks

_BAR_LINE_WITHIN_S = 0.03
_SLOWEST_US = 0xFFFFFF
_UNITS = (4, 8, 16)  # Ableton Live has none finer
_LONGEST_COUNT = 99  # nor a longer bar

_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Timeline:
    """The tempo map, as (tick, microseconds a quarter), and the metres, as (tick, metre).

    The file's ticks are those of `grid` plus `shift`.
    """

    tempos: list[tuple[int, int]]
    meters: list[tuple[int, Meter]]
    grid: Grid
    shift: int

    def ticks_at(self, times_s: ArrayLike) -> list[int]:
        """From the tempos as they are written, so that their rounding cannot add up."""
        ticks, quarters_us = np.array(self.tempos, float).T
        tick_s = quarters_us / 1e6 / QUARTER
        starts_s = np.r_[0, np.cumsum(np.diff(ticks) * tick_s[:-1])]
        times = np.maximum(np.asarray(times_s, float), 0)
        index = np.searchsorted(starts_s, times, side="right") - 1
        return np.rint(ticks[index] + (times - starts_s[index]) / tick_s[index]).astype(int).tolist()

    def written_ticks_at(self, times_s: ArrayLike) -> list[int]:
        """By the grid, so that what lies on a beat there does so in the file, to the tick."""
        return np.maximum(np.rint(self.grid.tick_at(times_s)) + self.shift, 0).astype(int).tolist()


def lay_timeline(grid: Grid, *, one_tempo: bool) -> Timeline:
    """A short first bar takes up whatever comes before the music's first bar line, at a tempo that makes it fit.

    With `one_tempo` a steady take keeps its tempo even there, to line up in a project that ignores the file's.
    """
    lines_s = grid.time_at(grid.bar_lines)
    first = int(np.searchsorted(lines_s, -_BAR_LINE_WITHIN_S))
    line, lead_s = grid.bar_lines[first], float(lines_s[first])
    beat = int(np.searchsorted(grid.beat_places, line))
    places, times_s = grid.beat_places[beat:], grid.beat_times_s[beat:].copy()
    quarter_s = float((times_s[1] - times_s[0]) / (places[1] - places[0])) * QUARTER
    opening = _opening_meter(lead_s, quarter_s, steady=grid.steady)
    if opening is None and lead_s > _BAR_LINE_WITHIN_S and not (grid.steady and one_tempo):
        opening = (1, _UNITS[-1])
    lead_ticks = bar_ticks(opening) if opening else 0
    shift = lead_ticks - line

    meters = [(0, opening)] if opening else []
    meters += [(at + shift, meter) for at, meter in zip(grid.bar_lines[first:], grid.meters[first:], strict=False)]
    tempos = [(0, lead_s * QUARTER / lead_ticks)] if opening else []
    if grid.steady:
        fits = one_tempo or abs(lead_ticks / QUARTER * quarter_s - lead_s) <= _BAR_LINE_WITHIN_S
        tempos = [(0, quarter_s)] if fits else [*tempos, (lead_ticks, quarter_s)]
    else:
        times_s[0] = lead_s if opening else 0.0
        tempos += zip((places + shift).tolist(), (np.diff(times_s) / np.diff(places) * QUARTER).tolist(), strict=False)
    rounded = [(tick, min(max(round(seconds * 1e6), 1), _SLOWEST_US)) for tick, seconds in tempos]
    return Timeline(_changes(rounded), _changes(meters), grid, shift)


def _opening_meter(lead_s: float, quarter_s: float, *, steady: bool) -> Meter | None:
    """The simplest bar that lasts about `lead_s`."""
    wholes = lead_s / quarter_s * QUARTER / WHOLE

    def miss_s(meter: Meter) -> float:
        if meter[0] and not steady:  # the tempo changes there anyway
            return _BAR_LINE_WITHIN_S
        return max(abs(meter[0] / meter[1] - wholes) * 4 * quarter_s, _BAR_LINE_WITHIN_S)

    count, unit = min(((min(max(round(wholes * unit), 0), _LONGEST_COUNT), unit) for unit in _UNITS), key=miss_s)
    return (count, unit) if count else None


def _changes(entries: list[tuple[int, _Value]]) -> list[tuple[int, _Value]]:
    return entries[:1] + [entry for before, entry in pairwise(entries) if entry[1] != before[1]]
