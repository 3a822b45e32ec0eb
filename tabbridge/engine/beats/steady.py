"""One exactly steady grid, for a take that was played to a click."""

from dataclasses import dataclass

import numpy as np

from tabbridge.engine.beats.features import FRAME_RATE
from tabbridge.engine.beats.proposer import PERIODS_S, Reward
from tabbridge.fourier import rfft
from tabbridge.samples import Floats

_CANDIDATES = 16
_HARMONICS = (1, 2, 3, 4)
_ROUND_STEPS_BPM = (1.0, 0.5, 0.1, 0.01)


@dataclass(frozen=True)
class Grid:
    """Beats at `origin_s` and every `period_s` before and after it."""

    origin_s: float
    period_s: float

    def position(self, times: Floats) -> Floats:
        return (times - self.origin_s) / self.period_s

    def beats(self, start_s: float, end_s: float) -> Floats:
        """From the last beat at or before the start to the first one after the end."""
        first, last = np.floor(self.position(np.array([start_s, end_s])))
        return self.origin_s + self.period_s * np.arange(first, last + 2)

    def recounted(self, length: float, shift: float) -> "Grid":
        return Grid(self.origin_s + shift * self.period_s, length * self.period_s)


def likely_grids(reward: Reward) -> list[Grid]:
    """The best first."""
    grids = [best_phase(reward, period_s) for period_s in _likely_periods(reward)]
    return sorted(grids, key=lambda grid: -reward.of(grid.beats(0, reward.length_s)))


def best_phase(reward: Reward, period_s: float) -> Grid:
    phases = np.arange(0, period_s, 0.5 / FRAME_RATE)
    beats = np.arange(0, reward.length_s, period_s)[:, None] + phases
    totals = np.interp(beats * FRAME_RATE, np.arange(len(reward.at)), reward.at, right=0).sum(axis=0)
    return Grid(float(phases[totals.argmax()]), period_s)


def _likely_periods(reward: Reward) -> list[float]:
    """Peaks of the reward's spectrum, summed over harmonics and fine enough not to slip in the whole take."""
    size = 1 << int(np.ceil(np.log2(24 * max(len(reward.at), 500))))
    bins = np.arange(int(size / FRAME_RATE / PERIODS_S[-1]), int(size / FRAME_RATE / PERIODS_S[0]))
    centred = (reward.at - reward.playing * reward.at.sum() / reward.playing.sum()).astype(np.float32)
    spectrum = abs(rfft(centred, size, bins=max(_HARMONICS) * bins[-1] + 1))
    strength = np.pad(np.sum([spectrum[harmonic * bins] for harmonic in _HARMONICS], axis=0), 1)
    peaks = np.flatnonzero((strength[1:-1] >= strength[:-2]) & (strength[1:-1] >= strength[2:]))
    return (size / FRAME_RATE / bins[peaks[np.argsort(-strength[peaks + 1], kind="stable")[:_CANDIDATES]]]).tolist()


def fitted(grid: Grid, onsets_s: Floats, *, beat_quarters: float, keep_period: bool = False) -> Grid:
    """The grid moved onto the onsets that lie near it, at the roundest tempo that fits them as well as any."""
    divisions = 3 if beat_quarters == 1.5 else 2
    for tolerance_s in (0.035, 0.025, 0.025):
        positions = np.rint(grid.position(onsets_s) * divisions) / divisions
        errors = (grid.position(onsets_s) - positions) * grid.period_s
        weights = np.exp(-0.5 * (errors / tolerance_s) ** 2) * np.where(positions % 1, 0.5, 1) + 1e-9
        if weights.sum() < 0.5:
            return grid
        centre, shift = np.average(positions, weights=weights), np.average(errors, weights=weights)
        leverage = weights @ (positions - centre) ** 2 + 0.01
        stretch = 0.0 if keep_period else weights @ ((positions - centre) * errors) / leverage
        grid = Grid(grid.origin_s + shift - centre * stretch, grid.period_s + stretch)
    if keep_period:
        return grid
    scatter_s = np.sqrt(np.average((errors - shift - (positions - centre) * stretch) ** 2, weights=weights))
    # A player stays early or late for a while, so the errors count as fewer than they are.
    doubt = 4 * max(scatter_s, 0.001) / np.sqrt(leverage) / grid.period_s
    tempo_bpm = 60 * beat_quarters / grid.period_s
    rounded = (round(tempo_bpm / step) * step for step in _ROUND_STEPS_BPM)
    period_s = 60 * beat_quarters / next((bpm for bpm in rounded if abs(bpm / tempo_bpm - 1) <= doubt), tempo_bpm)
    return Grid(float(grid.origin_s + centre * (grid.period_s - period_s)), float(period_s))
