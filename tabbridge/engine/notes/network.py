"""Harmonic salience with learned weights: one small network, shared by all pitches."""

from functools import cache
from importlib.resources import files

import numpy as np

from tabbridge.engine.notes.spectra import HARMONIC_BINS, PITCHES
from tabbridge.samples import Floats

# A number is a convolution over time with that dilation; "pitch" looks at related pitches and at the whole frame.
LAYERS: tuple[int | str, ...] = (1, 2, "pitch", 1, 4, "pitch", 8, 2, "pitch", 1)
RELATED = (-28, -24, -19, -12, -7, -5, -2, -1, 1, 2, 5, 7, 12, 19, 24)
CONTEXT = sum(layer for layer in LAYERS if isinstance(layer, int))  # frames used up on each side
# Row PITCHES is silent and stands for pitches out of range; the row after it holds the frame's maximum.
_related = np.arange(PITCHES)[:, None] + np.array(RELATED)
RELATED_ROWS = np.c_[np.where((_related < 0) | (_related >= PITCHES), PITCHES, _related), np.full(PITCHES, PITCHES + 1)]
_CHUNK = 64  # frames at a time, so that a layer's arrays stay in the cache


@cache
def _weights() -> dict[str, Floats]:
    with (files(__package__) / "weights.npz").open("rb") as file, np.load(file) as stored:
        weights = {name: stored[name].astype(np.float32) for name in stored.files}
    # NumPy adds and compares whole frames much faster than it broadcasts short rows or a scalar.
    tiled = {name: np.tile(bias, (PITCHES, 1)) for name, bias in weights.items() if name.startswith("bias")}
    return weights | tiled | {"zero": np.zeros_like(weights["pitch"])}


def _pitch_context(state: Floats, summarise: Floats) -> Floats:
    """(frames, pitches, related rows x summary channels)."""
    rows = np.zeros((len(state), PITCHES + 2, summarise.shape[1]), np.float32)
    np.maximum(state @ summarise, rows[:1, :PITCHES], out=rows[:, :PITCHES])
    # In two steps, since NumPy is slow to reduce many short rows.
    rows[:, -1] = rows.reshape(len(state), 4, -1).max(axis=1).reshape(len(state), -1, rows.shape[2]).max(axis=1)
    return np.take(rows, RELATED_ROWS, axis=1, mode="clip").reshape(len(state), PITCHES, -1)


def logits(spectra: Floats) -> Floats:
    """(frames, bins) to (frames - 2 CONTEXT, pitches, 2): the log odds of "struck" and "sounding"."""
    weights = _weights()
    state = np.empty((len(spectra), *weights["pitch"].shape), np.float32)
    scratch = np.empty((2, _CHUNK, *state.shape[1:]), np.float32)
    for first in range(0, len(state), _CHUNK):
        harmonics = np.take(spectra[first : first + _CHUNK], HARMONIC_BINS, axis=1, mode="clip")
        chunk = np.matmul(harmonics, weights["input"], out=state[first : first + _CHUNK])
        chunk += weights["pitch"]
        np.maximum(chunk, weights["zero"], out=chunk)
    for index, layer in enumerate(LAYERS):
        reach, matrix = layer if isinstance(layer, int) else 0, weights[f"layer{index}"]
        frames = len(state) - 2 * reach
        for first in range(0, frames, _CHUNK):
            count = min(_CHUNK, frames - first)
            before, now, after = (state[first + step * reach :][:count] for step in range(3))
            change, term = scratch[:, :count]
            if reach:
                np.matmul(now, matrix[1], out=change)
                change += np.matmul(before, matrix[0], out=term)
                change += np.matmul(after, matrix[2], out=term)
            else:
                np.matmul(now, weights[f"own{index}"], out=change)
                change += np.matmul(_pitch_context(now, weights[f"summary{index}"]), matrix, out=term)
            change += weights[f"bias{index}"]
            np.maximum(change, weights["zero"], out=change)
            change += now
            before[:] = change  # moved back by `reach`, onto frames that no later chunk reads
        state = state[:frames]
    return state @ weights["output"] + weights["output_bias"]
