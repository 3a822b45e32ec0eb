"""Which bars are swung, and by how much."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tabbridge.notation.grid import Grid
from tabbridge.notation.model import QUARTER

_SWUNG, _SPREAD = 0.65, 0.055  # where in the beat a swung eighth falls
_ON_THE_BEAT = 0.17
_CHANGE_COST = 12.0
_OPENING_COST = 4.0


@dataclass(frozen=True)
class Swing:
    """`bars` has a flag for each bar of the grid. `offbeat` is where in the beat the second eighth is played."""

    bars: NDArray[np.bool_]
    offbeat: float = 2 / 3


def find_swing(ticks: NDArray[np.float64], grid: Grid) -> Swing:
    """`ticks` are the groups as played. Only beats with a single offbeat speak for swing; sixteenths speak against."""
    straight = Swing(np.zeros(len(grid.meters), bool))
    if grid.beat_ticks != QUARTER or not len(ticks):
        return straight
    beats, phases = np.divmod(ticks / QUARTER + _ON_THE_BEAT, 1)
    phases -= _ON_THE_BEAT
    off = phases > _ON_THE_BEAT
    if not off.all():
        phases -= np.median(phases[~off])  # a player who lags is not swinging
    beats, phases = beats[off].astype(int), phases[off]
    offbeats = np.bincount(beats)[beats]
    alone = (offbeats == 1) & (phases > 0.4)

    def near(centre: float) -> NDArray[np.float64]:
        return np.exp(-0.5 * ((phases - centre) / _SPREAD) ** 2)

    evidence = np.log((near(_SWUNG) + 0.1) / (0.8 * near(0.5) + 0.5 * near(0.75) + 0.1))
    evidence = np.where(alone, evidence, np.where(offbeats > 2, -0.4, 0.0))
    bars = np.searchsorted(grid.bar_lines, beats * QUARTER, side="right") - 1
    swung = _stretches(np.bincount(bars, evidence, minlength=len(grid.meters)))
    heard = phases[alone & swung[bars]]
    return Swing(swung, float(np.clip(np.median(heard), 0.58, 0.7))) if len(heard) else straight


def _stretches(evidence: NDArray) -> NDArray[np.bool_]:
    """The best run of straight and swung bars, where every change of feel has a cost (Viterbi)."""
    lead, leads = -_OPENING_COST, []  # of swung over straight
    for gain in evidence.tolist():
        lead = min(max(lead, -_CHANGE_COST), _CHANGE_COST) + gain
        leads.append(lead)
    swung = np.zeros(len(leads), bool)
    feel = lead > 0
    for bar in reversed(range(len(leads))):
        feel = leads[bar] > 0 if abs(leads[bar]) > _CHANGE_COST else feel
        swung[bar] = feel
    return swung
