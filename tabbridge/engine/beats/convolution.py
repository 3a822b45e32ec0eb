"""The one kind of network that both stages use: residual, dilated convolutions. lab.train.beats fits them."""

from pathlib import Path

import numpy as np

from tabbridge.engine.weights import load_weights
from tabbridge.samples import Floats
from tabbridge.threads import in_threads

FOLDER = Path(__file__).parent
_BLOCK_ROWS = 3072


def run_network(name: str, dilations: tuple[int, ...], features: Floats) -> Floats:
    """A row of outputs for each row of `features`, from the network `name`, whose layers have these `dilations`."""
    reach, weights = sum(dilations), load_weights(__package__, f"{name}.npz")

    def block(start: int) -> Floats:
        first = max(start - reach, 0)
        outputs = _forward(features[first : start + _BLOCK_ROWS + reach], weights, dilations)
        return outputs[start - first :][:_BLOCK_ROWS]

    return np.concatenate(in_threads(block, range(0, len(features), _BLOCK_ROWS)))


def _forward(features: Floats, weights: dict[str, Floats], dilations: tuple[int, ...]) -> Floats:
    state = features @ weights["in"] + weights["in_bias"]
    for taps, bias, mix, dilation in zip(weights["taps"], weights["bias"], weights["mix"], dilations, strict=True):
        hidden = state @ taps[1] + bias
        hidden[dilation:] += state[:-dilation] @ taps[0]
        hidden[:-dilation] += state[dilation:] @ taps[2]
        state += np.maximum(hidden, 0, out=hidden) @ mix
    return state @ weights["out"] + weights["out_bias"]
