"""Harmonic salience with learned weights: one small network, shared by all pitches."""

from functools import cache
from importlib.resources import files

import numpy as np

from tabbridge.engine.notes.spectra import HARMONIC_BINS, PITCHES
from tabbridge.engine.signal import Floats

# A number is a convolution over time with that dilation; "pitch" looks at related pitches and at the whole frame.
LAYERS: tuple[int | str, ...] = (1, 2, "pitch", 1, 4, "pitch", 8, 2, "pitch", 1)
RELATED = (-28, -24, -19, -12, -7, -5, -2, -1, 1, 2, 5, 7, 12, 19, 24)
CONTEXT = sum(layer for layer in LAYERS if isinstance(layer, int))  # frames used up on each side
# Row PITCHES is silent and stands for pitches out of range; the row after it holds the frame's maximum.
_related = np.arange(PITCHES)[:, None] + np.array(RELATED)
RELATED_ROWS = np.c_[np.where((_related < 0) | (_related >= PITCHES), PITCHES, _related), np.full(PITCHES, PITCHES + 1)]


@cache
def _weights() -> dict[str, Floats]:
    with (files(__package__) / "weights.npz").open("rb") as file, np.load(file) as stored:
        return {name: stored[name].astype(np.float32) for name in stored.files}


def _times(values: Floats, matrix: Floats) -> Floats:
    return (values.reshape(-1, len(matrix)) @ matrix).reshape(len(values), PITCHES, -1)


def logits(spectra: Floats) -> Floats:
    """(frames, bins) to (frames - 2 CONTEXT, pitches, 2): the log odds of "struck" and "sounding"."""
    weights = _weights()
    state: Floats = _times(np.take(spectra, HARMONIC_BINS, axis=1), weights["input"]) + weights["pitch"]
    np.maximum(state, 0, out=state)
    for index, layer in enumerate(LAYERS):
        matrix = weights[f"layer{index}"]
        if isinstance(layer, int):
            change = _times(state[: -2 * layer], matrix[0])
            change += _times(state[2 * layer :], matrix[2])
            state = state[layer:-layer]
            change += _times(state, matrix[1])
        else:
            summary = np.maximum(_times(state, weights[f"summary{index}"]), 0)
            rows = np.concatenate([summary, np.zeros_like(summary[:, :1]), summary.max(axis=1, keepdims=True)], axis=1)
            change = _times(np.take(rows, RELATED_ROWS, axis=1), matrix)
            change += _times(state, weights[f"own{index}"])
        change += weights[f"bias{index}"]
        np.maximum(change, 0, out=change)
        change += state
        state = change
    return _times(state, weights["output"]) + weights["output_bias"]
