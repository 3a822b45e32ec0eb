"""The ways in which a take might be counted: steady grids, paths that drift, and rubato, each with its rivals."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tabbridge.engine.beats.follower import Followed
from tabbridge.engine.beats.meter import Meter, is_uneven
from tabbridge.engine.beats.proposer import PERIODS_S, Reward
from tabbridge.engine.beats.pulse import extended
from tabbridge.engine.beats.rescorer import RIVALS, recounted
from tabbridge.engine.beats.steady import Grid, best_phase, fitted, likely_grids, stroke_grid
from tabbridge.samples import Floats

SHIFTS = (0, 1 / 4, 1 / 3, 1 / 2, 2 / 3, 3 / 4)  # in beats: where else the same pulse may lie

_MARGIN_S = 3.0  # of beats before and after the playing
_GRIDS = 4
_SAME_PERIOD = 0.002
_LOOSE = 0.25  # a tightness under which the onsets leave the exact tempo open
_NEAR_TEMPO = 0.03
_STEADY_PHASES, _DRIFTING_PHASES = 3, 2  # kept of each tempo, to save time
_DIVISIONS = np.array([1, 2, 3, 4, 6])


@dataclass(frozen=True)
class Reading:
    """Beats all through a take. A steady one has its `grid`, and one with rubato the bars that it was `followed` in.

    `cost` is what the changes of tempo cost a drifting path, in nats.
    """

    beats: Floats
    grid: Grid | None = None
    followed: Followed | None = None
    cost: float = 0.0

    @cached_property
    def period_s(self) -> float:
        return self.grid.period_s if self.grid else float(np.median(np.diff(self.beats)))

    def position(self, times_s: Floats) -> Floats:
        """Each of `times_s` in beats from the first."""
        return np.interp(times_s, self.beats, np.arange(len(self.beats)))


def on_grid(grid: Grid, reward: Reward) -> Reading:
    """The beats of `grid`, for as long as `reward` lasts."""
    return Reading(grid.beats(-_MARGIN_S, reward.length_s + _MARGIN_S), grid)


def steady_readings(reward: Reward, onsets_s: Floats, meter: Meter | None) -> list[Reading]:
    """The grids that `reward` likes best, and the rivals of the very best in `meter`, if that is given.

    An even stream of notes can mislead the reward, so the grid to which `onsets_s` keep most tightly has rivals too.
    """
    best, *others = likely_grids(reward)[: 1 if is_uneven(meter) else _GRIDS]
    readings = _with_rivals(best, reward, onsets_s, meter)
    periods = np.log([each.period_s for each in readings])
    proposed = others if is_uneven(meter) else [*others, stroke_grid(onsets_s)]
    unrelated = [grid for grid in proposed if abs(periods - np.log(grid.period_s)).min() > _SAME_PERIOD]
    tightest = max([best, *unrelated], key=lambda grid: tightness(on_grid(grid, reward), onsets_s))
    if tightest is not best:
        readings += _with_rivals(tightest, reward, onsets_s, meter)
    return readings + [on_grid(grid, reward) for grid in others if grid is not tightest]


def _with_rivals(grid: Grid, reward: Reward, onsets_s: Floats, meter: Meter | None) -> list[Reading]:
    grid = fitted(grid, onsets_s, beat_quarters=1)
    by_tempo = [
        [on_grid(grid.recounted(length, shift), reward) for shift in shifts]
        for length, shifts in _rivals(grid.period_s, meter).items()
    ]
    return _best_phases(by_tempo, reward, _STEADY_PHASES)


def at_whole_tempos(reading: Reading, reward: Reward, onsets_s: Floats) -> list[Reading]:
    """Grids at the whole tempos near that of `reading`, if it is steady and `onsets_s` keep to it only loosely.

    One who rushes a riff fits a wrong grid for a while, but a click is set to a whole number. `reward` gives the phase.
    """
    if reading.grid is None or tightness(reading, onsets_s) > _LOOSE:
        return []
    slowest, fastest = (round(60 / reading.period_s * (1 + side * _NEAR_TEMPO)) for side in (-1, 1))
    return [on_grid(best_phase(reward, 60 / bpm), reward) for bpm in range(slowest, fastest + 1)]


def drifting_readings(path: Floats, cost: float, reward: Reward, meter: Meter | None) -> list[Reading]:
    """`path`, whose changes of tempo have this `cost`, for as long as `reward` lasts, and its rivals in `meter`."""
    path = extended(path, -_MARGIN_S, reward.length_s + _MARGIN_S)
    by_tempo = [
        [Reading(recounted(path, length, shift), cost=cost) for shift in shifts]
        for length, shifts in _rivals(float(np.median(np.diff(path))), meter).items()
    ]
    return _best_phases(by_tempo, reward, _DRIFTING_PHASES)


def rubato_reading(followed: Followed, reward: Reward) -> Reading:
    """The beats that were `followed`, carried on for as long as `reward` lasts."""
    return Reading(extended(followed.beats, -_MARGIN_S, reward.length_s + _MARGIN_S), followed=followed)


def _rivals(period_s: float, meter: Meter | None) -> dict[float, list[float]]:
    """The shifts of each length of beat. The rescorer knows no uneven metre, so there only the phase varies."""
    shortest, longest = (1, 1) if is_uneven(meter) else PERIODS_S[[0, -1]] / period_s * (0.97, 1.03)
    shifts = {1.0: [0.0]}
    for length, shift in RIVALS:
        if shortest <= length <= longest:
            shifts.setdefault(length, []).append(shift)
    return shifts


def _best_phases(by_tempo: list[list[Reading]], reward: Reward, count: int) -> list[Reading]:
    return [each for phases in by_tempo for each in sorted(phases, key=lambda each: -reward.of(each.beats))[:count]]


def tightness(reading: Reading, onsets_s: Floats) -> float:
    """From 0 to 1, how closely `onsets_s` keep to some even division of the beat of `reading`."""
    turns = (2 * np.pi * (reading.position(onsets_s) % 1) * _DIVISIONS[:, None]).astype(np.float32)
    return float(np.hypot(np.cos(turns).mean(axis=1), np.sin(turns).mean(axis=1)).max())
