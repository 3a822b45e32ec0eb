"""The first stage: what a beat is worth at each moment, by which steady grids and free paths are found and compared."""

from dataclasses import dataclass

import numpy as np

from tabbridge.engine.beats.convolution import run_network
from tabbridge.engine.beats.features import FRAME_RATE, frame_features
from tabbridge.engine.notes.events import OFFSET, Indices, nearest
from tabbridge.samples import Floats

DILATIONS = (1, 2, 4, 8, 16, 32, 64, 3, 6, 12, 24, 48, 96)
PERIODS_S = np.geomspace(0.27, 1.6, 24)
PERIOD_FRAMES = np.arange(round(PERIODS_S[0] * FRAME_RATE), round(PERIODS_S[-1] * FRAME_RATE))

_NEUTRAL_LOG_ODDS = -1.1
_PERIOD_WEIGHT = 0.5
_REST_S = 1.2
_LEAST_AGAINST_CHANCE = -4.0


@dataclass(frozen=True)
class Reward:
    """For a beat in each frame: `at` for being there, `period` for following the last after each of `PERIODS_S`.

    Both are zero in a rest, where `playing` is zero too.
    """

    at: Floats
    period: Floats
    playing: Floats

    @property
    def length_s(self) -> float:
        return len(self.at) / FRAME_RATE

    def of(self, beats: Floats) -> float:
        """What all of `beats` are worth."""
        frames = beats * FRAME_RATE
        inside = (frames >= 0) & (frames < len(self.at) - 1)
        whole, part = frames[inside].astype(int), frames[inside] % 1
        periods = self.period[whole, period_index(np.gradient(beats)[inside])]
        return float(self.at[whole] @ (1 - part) + self.at[whole + 1] @ part + periods.sum())


def beat_reward(table: Floats, onsets_s: Floats) -> Reward:
    """From a note `table` that starts about a second in, and its `onsets_s`. The network hears 6 s to each side."""
    times = np.arange(int((table[:, OFFSET].max() + 2) * FRAME_RATE)) / FRAME_RATE
    playing = abs(times - onsets_s[nearest(onsets_s, times)]) < _REST_S
    playing &= (onsets_s[0] - 0.1 < times) & (times < onsets_s[-1] + 0.1)
    out = run_network("proposer", DILATIONS, frame_features(table, len(times)))
    period = against_chance(out[:, 1:])
    period *= _PERIOD_WEIGHT * PERIODS_S.astype(np.float32) * playing[:, None]
    return Reward((np.maximum(out[:, 0], -5) - _NEUTRAL_LOG_ODDS) * playing, period, playing.astype(np.float32))


def against_chance(logits: Floats) -> Floats:
    """The log probability of each column of `logits` over that of an even guess."""
    logits = logits - logits.max(axis=1, keepdims=True)
    return np.maximum(logits - np.log(np.exp(logits).mean(axis=1, keepdims=True)), _LEAST_AGAINST_CHANCE)


def period_index(periods_s: Floats) -> Indices:
    """The entry of `PERIODS_S` that is nearest to each of `periods_s`."""
    return nearest(np.log(PERIODS_S), np.log(periods_s))
