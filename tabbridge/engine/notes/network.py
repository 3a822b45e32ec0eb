"""The frame model: harmonic salience with learned weights, in one small network that all pitches share."""

from functools import cache

import numpy as np

from tabbridge.engine.notes.spectra import HARMONIC_BINS, PITCHES
from tabbridge.engine.weights import load_weights
from tabbridge.samples import Floats

# A number is a convolution over time with that dilation; "pitch" looks at related pitches and at the whole frame.
# The COARSE layers see STRIDE frames as one, which buys width and reach for the same work.
_Layers = tuple[int | str, ...]
BEFORE: _Layers = (1, "pitch")
COARSE: _Layers = (1, "pitch", 2, "pitch", 4)
AFTER: _Layers = (1, 1)
STRIDE = 3
RELATED = (-28, -24, -19, -12, -7, -5, -2, -1, 1, 2, 5, 7, 12, 19, 24)
_BEFORE_REACH, _COARSE_REACH, _AFTER_REACH = (
    sum(layer for layer in layers if isinstance(layer, int)) for layers in (BEFORE, COARSE, AFTER)
)
CONTEXT = _BEFORE_REACH + STRIDE * _COARSE_REACH + _AFTER_REACH  # frames used up on each side
# Row PITCHES is silent and stands for pitches out of range; the row after it holds the frame's maximum.
_related = np.arange(PITCHES)[:, None] + np.array(RELATED)
RELATED_ROWS = np.c_[np.where((_related < 0) | (_related >= PITCHES), PITCHES, _related), np.full(PITCHES, PITCHES + 1)]
_CHUNK = 64  # frames at a time, so that a layer's arrays stay in the cache


@cache
def tiled_weights() -> dict[str, Floats]:
    weights = load_weights(__package__, "frames.npz")
    # NumPy adds and compares whole frames much faster than it broadcasts short rows or a scalar.
    return weights | {name: np.tile(bias, (PITCHES, 1)) for name, bias in weights.items() if name.startswith("bias")}


def _times(cells: Floats, matrix: Floats, out: Floats) -> Floats:
    """As one product, where NumPy would make one for each frame."""
    np.matmul(cells.reshape(-1, len(matrix)), matrix, out=out.reshape(-1, matrix.shape[1]))
    return out


def pitch_context(state: Floats, summarise: Floats) -> Floats:
    """(frames, pitches, related rows x summary channels)."""
    rows = np.zeros((len(state), PITCHES + 2, summarise.shape[1]), np.float32)
    np.maximum(state @ summarise, rows[:1, :PITCHES], out=rows[:, :PITCHES])
    # In two steps, since NumPy is slow to reduce many short rows.
    rows[:, -1] = rows.reshape(len(state), 4, -1).max(axis=1).reshape(len(state), -1, rows.shape[2]).max(axis=1)
    return np.take(rows, RELATED_ROWS, axis=1, mode="clip").reshape(len(state), PITCHES, -1)


def _through(state: Floats, stage: str, layers: _Layers) -> Floats:
    """Residual layers, worked in place. Each convolution leaves fewer frames by its reach on either side."""
    weights = tiled_weights()
    size = _CHUNK * weights["input"].shape[1] // state.shape[2]
    scratch, zero = np.empty((2, size, *state.shape[1:]), np.float32), np.zeros(state.shape[1:], np.float32)
    for index, layer in enumerate(layers):
        reach, name = layer if isinstance(layer, int) else 0, f"{stage}{index}"
        frames, matrix = len(state) - 2 * reach, weights[f"layer_{name}"]
        for first in range(0, frames, size):
            count = min(size, frames - first)
            before, now, after = (state[first + step * reach :][:count] for step in range(3))
            change, term = scratch[:, :count]
            if reach:
                _times(now, matrix[1], change)
                change += _times(before, matrix[0], term)
                change += _times(after, matrix[2], term)
            else:
                _times(now, weights[f"own_{name}"], change)
                change += _times(pitch_context(now, weights[f"summary_{name}"]), matrix, term)
            change += weights[f"bias_{name}"]
            np.maximum(change, zero, out=change)
            change += now
            before[:] = change  # moved back by `reach`, onto frames that no later chunk reads
        state = state[:frames]
    return state


def run_frames(spectra: Floats) -> tuple[Floats, Floats]:
    """From (frames, bins), for all but CONTEXT frames at each end: the log odds, and the last layer's state.

    The log odds are (frames, pitches, 3): "struck", "sounding" and each pitch's vote for a dead note. The frames that
    are given back must number one less than a multiple of STRIDE.
    """
    weights = tiled_weights()
    state, zero = np.empty((len(spectra), *weights["pitch"].shape), np.float32), np.zeros_like(weights["pitch"])
    for first in range(0, len(state), _CHUNK):
        harmonics = np.take(spectra[first : first + _CHUNK], HARMONIC_BINS, axis=1, mode="clip")
        chunk = _times(harmonics, weights["input"], state[first : first + _CHUNK])
        chunk += weights["pitch"]
        np.maximum(chunk, zero, out=chunk)
    state = _through(state, "before", BEFORE)
    coarse = np.empty((len(state) // STRIDE, PITCHES, weights["down"].shape[2]), np.float32)
    for first in range(0, len(coarse), _CHUNK // STRIDE):
        fine = state[STRIDE * first :][: _CHUNK // STRIDE * STRIDE].reshape(-1, STRIDE, *state.shape[1:])
        _times(fine.swapaxes(1, 2), weights["down"].reshape(-1, coarse.shape[2]), coarse[first:][: len(fine)])
    coarse = _through(coarse, "coarse", COARSE)
    state = state[STRIDE * _COARSE_REACH : -STRIDE * _COARSE_REACH]
    for first in range(0, len(coarse), _CHUNK // STRIDE):
        chunk = coarse[first:][: _CHUNK // STRIDE]
        for phase, matrix in enumerate(weights["up"]):
            fine = state[STRIDE * first + phase :: STRIDE][: len(chunk)]
            fine += _times(chunk, matrix, np.empty(fine.shape, np.float32))
    state = _through(state, "after", AFTER)
    return state @ weights["output"] + weights["output_bias"], state
