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
_CHUNK = 16  # frames at a time, so that a layer's arrays stay in the cache


@cache
def _weights() -> dict[str, Floats]:
    with (files(__package__) / "weights.npz").open("rb") as file, np.load(file) as stored:
        weights = {name: stored[name].astype(np.float32) for name in stored.files}
    # NumPy adds and compares whole frames much faster than it broadcasts short rows or a scalar.
    tiled = {name: np.tile(bias, (PITCHES, 1)) for name, bias in weights.items() if name.startswith("bias")}
    return weights | tiled | {"zero": np.zeros_like(weights["pitch"])}


def _over_time(state: Floats, taps: Floats, dilation: int) -> Floats:
    change = state[: -2 * dilation] @ taps[0]
    change += state[dilation:-dilation] @ taps[1]
    change += state[2 * dilation :] @ taps[2]
    return change


def _over_pitch(state: Floats, index: int) -> Floats:
    weights = _weights()
    summary = state @ weights[f"summary{index}"]
    rows = np.zeros((len(state), PITCHES + 2, summary.shape[2]), np.float32)
    np.maximum(summary, rows[:1, :PITCHES], out=rows[:, :PITCHES])
    rows[:, -1] = rows.transpose(0, 2, 1).copy().max(axis=2)
    change = np.take(rows, RELATED_ROWS, axis=1).reshape(len(state), PITCHES, -1) @ weights[f"layer{index}"]
    change += state @ weights[f"own{index}"]
    return change


def logits(spectra: Floats) -> Floats:
    """(frames, bins) to (frames - 2 CONTEXT, pitches, 2): the log odds of "struck" and "sounding"."""
    weights = _weights()
    state = np.empty((len(spectra), *weights["pitch"].shape), np.float32)
    for first in range(0, len(state), _CHUNK):
        harmonics = np.take(spectra[first : first + _CHUNK], HARMONIC_BINS, axis=1, mode="clip")
        np.maximum(harmonics @ weights["input"] + weights["pitch"], weights["zero"], out=state[first : first + _CHUNK])
    for index, layer in enumerate(LAYERS):
        reach = layer if isinstance(layer, int) else 0
        frames = len(state) - 2 * reach
        for first in range(0, frames, _CHUNK):
            seen = state[first : first + _CHUNK + 2 * reach]
            change = _over_time(seen, weights[f"layer{index}"], reach) if reach else _over_pitch(seen, index)
            change += weights[f"bias{index}"]
            np.maximum(change, weights["zero"], out=change)
            change += seen[reach : reach + len(change)]
            seen[: len(change)] = change  # moved back by `reach`, onto frames that no later chunk reads
        state = state[:frames]
    return state @ weights["output"] + weights["output_bias"]
