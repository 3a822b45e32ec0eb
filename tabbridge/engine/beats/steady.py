"""One exactly steady grid, for a take that was played to a click."""

from dataclasses import dataclass

import numpy as np

from tabbridge.engine.beats.features import FRAME_RATE, spread
from tabbridge.engine.beats.proposer import PERIODS_S, Reward
from tabbridge.fourier import quick_size, rfft
from tabbridge.samples import Floats

_CANDIDATES = 16
_HARMONICS = (1, 2, 3, 4)
_STROKES_A_SECOND = (3.0, 16.0)
_ROUND_STEPS_BPM = (1.0, 0.5, 0.1, 0.01)
_CHANCE_DEVIATIONS = 2.0  # a fit that is worse by fewer standard deviations is as good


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
    """Those that earn most `reward`, the best first."""
    grids = [best_phase(reward, period_s) for period_s in _likely_periods(reward)]
    return sorted(grids, key=lambda grid: -reward.of(grid.beats(0, reward.length_s)))


def stroke_grid(onsets_s: Floats) -> Grid:
    """A grid with two or four steps of the even stream to which `onsets_s` keep best in each beat.

    Tremolo picking has no accents for the proposer to go by, but its strokes are as regular as a click.
    """
    frames = int(onsets_s[-1] * FRAME_RATE) + 2
    struck = spread(onsets_s * FRAME_RATE, np.ones((len(onsets_s), 1)), frames)[:, 0]
    size = quick_size(8 * max(frames, 500))
    slowest, fastest = (int(rate * size / FRAME_RATE) for rate in _STROKES_A_SECOND)
    spectrum = rfft(struck, size, bins=fastest)
    peak = slowest + int(abs(spectrum[slowest:]).argmax())
    step_s = size / FRAME_RATE / peak
    return Grid(-float(np.angle(spectrum[peak])) / (2 * np.pi) * step_s, step_s * (4 if step_s < 0.18 else 2))


def best_phase(reward: Reward, period_s: float) -> Grid:
    """The grid of `period_s` that `reward` likes best."""
    phases = np.arange(0, period_s, 0.5 / FRAME_RATE)
    beats = np.arange(0, reward.length_s, period_s)[:, None] + phases
    totals = np.interp(beats * FRAME_RATE, np.arange(len(reward.at)), reward.at, right=0).sum(axis=0)
    return Grid(float(phases[totals.argmax()]), period_s)


def _likely_periods(reward: Reward) -> list[float]:
    """Peaks of the reward's spectrum, summed over harmonics and fine enough not to slip in the whole take."""
    size = quick_size(16 * max(len(reward.at), 1000))
    bins = np.arange(int(size / FRAME_RATE / PERIODS_S[-1]), int(size / FRAME_RATE / PERIODS_S[0]))
    centred = (reward.at - reward.playing * reward.at.sum() / reward.playing.sum()).astype(np.float32)
    spectrum = abs(rfft(centred, size, bins=max(_HARMONICS) * bins[-1] + 1))
    strength = np.pad(np.sum([spectrum[harmonic * bins] for harmonic in _HARMONICS], axis=0), 1)
    peaks = np.flatnonzero((strength[1:-1] >= strength[:-2]) & (strength[1:-1] >= strength[2:]))
    return (size / FRAME_RATE / bins[peaks[np.argsort(-strength[peaks + 1], kind="stable")[:_CANDIDATES]]]).tolist()


def fitted(grid: Grid, onsets_s: Floats, *, beat_quarters: float, keep_period: bool = False) -> Grid:
    """`grid` moved onto the `onsets_s` that lie near it, at the roundest tempo that fits them as well as any.

    Its beat is so many `beat_quarters` long. With `keep_period` only its phase changes.
    """
    divisions = 3 if beat_quarters == 1.5 else 2
    best = _drawn_to(onsets_s, grid, divisions, stretch=not keep_period)
    if keep_period:
        return best
    positions, _, closeness = _misses(onsets_s, best, divisions)
    centre, tempo_bpm = np.average(positions, weights=closeness), 60 * beat_quarters / best.period_s
    beats = (positions - positions[0]).astype(int)
    for step in _ROUND_STEPS_BPM:
        period_s = 60 * beat_quarters / (round(tempo_bpm / step) * step)
        turned = Grid(float(best.origin_s + centre * (best.period_s - period_s)), period_s)
        rounded = _drawn_to(onsets_s, turned, divisions, stretch=False)
        # Summed by beat, since a player stays early or late for a while.
        lost = np.bincount(beats, closeness - _misses(onsets_s, rounded, divisions)[2])
        if lost.sum() <= _CHANCE_DEVIATIONS * np.linalg.norm(lost):
            return rounded
    return best


def _misses(onsets_s: Floats, grid: Grid, divisions: int, tolerance_s: float = 0.025) -> tuple[Floats, Floats, Floats]:
    """Each onset's nearest division in beats, by how many seconds it misses that, and how close that is, up to 1."""
    positions = np.rint(grid.position(onsets_s) * divisions) / divisions
    errors_s = (grid.position(onsets_s) - positions) * grid.period_s
    return positions, errors_s, np.exp(-0.5 * (errors_s / tolerance_s) ** 2) * np.where(positions % 1, 0.5, 1) + 1e-9


def _drawn_to(onsets_s: Floats, grid: Grid, divisions: int, *, stretch: bool) -> Grid:
    """By weighted least squares, with ever less weight on the onsets that lie off the grid."""
    for tolerance_s in (0.035, 0.025, 0.025):
        positions, errors_s, weights = _misses(onsets_s, grid, divisions, tolerance_s)
        if weights.sum() < 0.5:
            break
        centre, shift_s = (float(weights @ each / weights.sum()) for each in (positions, errors_s))
        leverage = weights @ (positions - centre) ** 2 + 0.01
        longer_s = float(weights @ ((positions - centre) * errors_s) / leverage) if stretch else 0.0
        grid = Grid(grid.origin_s + shift_s - centre * longer_s, grid.period_s + longer_s)
    return grid
