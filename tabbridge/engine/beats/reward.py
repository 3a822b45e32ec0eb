"""What a sequence of beats is worth: the one measure by which steady grids and free paths are chosen and compared."""

from dataclasses import dataclass

import numpy as np

from tabbridge.engine.beats.features import FRAME_RATE
from tabbridge.engine.beats.network import PERIODS_S, Salience
from tabbridge.engine.signal import Floats

_NEUTRAL_LOG_ODDS = -1.5
_PERIOD_WEIGHT = 0.5
_REST_S = 1.2


@dataclass(frozen=True)
class Reward:
    """For a beat in each frame: `at` for being there, `period` for following the last after each of `PERIODS_S`.

    Both are zero in a rest, where `playing` is false.
    """

    at: Floats
    period: Floats
    playing: Floats

    def of(self, beats: Floats) -> float:
        frames = beats * FRAME_RATE
        inside = (frames >= 0) & (frames < len(self.at) - 1)
        periods = self.period[frames[inside].astype(int), period_index(np.gradient(beats)[inside])]
        return float(np.interp(frames[inside], np.arange(len(self.at)), self.at).sum() + periods.sum())


def reward_from(salience: Salience, strokes_s: Floats) -> Reward:
    times = np.arange(len(salience.beat)) / FRAME_RATE
    playing = (abs(times - strokes_s[nearest(strokes_s, times)]) < _REST_S) & (times > strokes_s[0] - 0.1)
    playing &= times < strokes_s[-1] + 0.1
    period = _PERIOD_WEIGHT * PERIODS_S.astype(np.float32) * (np.maximum(salience.period, -7) + np.log(len(PERIODS_S)))
    at = np.maximum(salience.beat, -5) - _NEUTRAL_LOG_ODDS
    return Reward(at * playing, (period * playing[:, None]).astype(np.float32), playing.astype(np.float32))


def period_index(periods_s: Floats) -> np.ndarray:
    return nearest(np.log(PERIODS_S), np.log(periods_s))


def nearest(ordered: Floats, values: Floats) -> np.ndarray:
    """The index of the entry of `ordered` that is closest to each value."""
    return np.searchsorted((ordered[1:] + ordered[:-1]) / 2, values)
