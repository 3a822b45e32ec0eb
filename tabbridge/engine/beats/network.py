"""A small network of dilated convolutions that hears six seconds to each side. lab.harmony.train_beats fits it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from tabbridge.engine.beats.features import FRAME_RATE, frame_features
from tabbridge.engine.events import OFFSET
from tabbridge.engine.signal import Floats

WEIGHTS = Path(__file__).with_name("weights.npz")
DILATIONS = (1, 2, 4, 8, 16, 32, 64, 3, 6, 12, 24, 48, 96)
METERS = ((4, 4), (3, 4), (6, 8))
PERIODS_S = np.geomspace(0.27, 1.6, 24)
_BLOCK_FRAMES = 4096


@dataclass(frozen=True)
class Salience:
    """Frame by frame: the log odds of a beat and of that beat being a downbeat, and the log probability of each of
    `METERS` and of `PERIODS_S`."""

    beat: Floats
    downbeat: Floats
    meter: Floats
    period: Floats


def beat_salience(table: Floats, meter: tuple[int, int] | None) -> Salience:
    """From a note table that starts about a second in, and the metre if it is known."""
    features = network_input(table, meter, int((table[:, OFFSET].max() + 2) * FRAME_RATE))
    reach = sum(DILATIONS)
    blocks = []
    for start in range(0, len(features), _BLOCK_FRAMES):
        first = max(start - reach, 0)
        block = _forward(features[first : start + _BLOCK_FRAMES + reach], _weights())
        blocks.append(block[start - first :][:_BLOCK_FRAMES])
    beat, downbeat, meter, period = np.split(np.concatenate(blocks), [1, 2, 2 + len(METERS)], axis=1)
    return Salience(beat[:, 0], downbeat[:, 0], _log_softmax(meter), _log_softmax(period))


def network_input(table: Floats, meter: tuple[int, int] | None, frame_count: int) -> Floats:
    told = np.tile([meter == known for known in METERS], (frame_count, 1))
    return np.hstack([frame_features(table, frame_count), told])


@cache
def _weights() -> dict[str, Floats]:
    with np.load(WEIGHTS) as stored:
        return {name: stored[name].astype(np.float32) for name in stored}


def _forward(features: Floats, weights: Mapping[str, Floats]) -> Floats:
    state = features @ weights["in"] + weights["in_bias"]
    for taps, bias, mix, dilation in zip(weights["taps"], weights["bias"], weights["mix"], DILATIONS, strict=True):
        hidden = state @ taps[1] + bias
        hidden[dilation:] += state[:-dilation] @ taps[0]
        hidden[:-dilation] += state[dilation:] @ taps[2]
        state += np.maximum(hidden, 0, out=hidden) @ mix
    return state @ weights["out"] + weights["out_bias"]


def _log_softmax(logits: Floats) -> Floats:
    logits = logits - logits.max(axis=1, keepdims=True)
    return logits - np.log(np.exp(logits).sum(axis=1, keepdims=True))
