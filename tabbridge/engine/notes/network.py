"""The frame model: harmonic salience with learned weights, in one small network that all pitches share.

Its first layers run on every pitch and give a first opinion. The others skip the pitches that are plainly silent.
"""

from functools import cache

import numpy as np

from tabbridge.engine.notes.awake import RELATED_ROWS, ROWS, Cells, awake_cells
from tabbridge.engine.notes.spectra import HARMONIC_BINS, PITCHES
from tabbridge.engine.weights import load_weights
from tabbridge.samples import Floats

# A number is a convolution over time with that dilation; "pitch" looks at related pitches and at the whole frame.
# The COARSE layers see STRIDE frames as one, which buys width and reach for the same work.
_Layers = tuple[int | str, ...]
BEFORE: _Layers = (1, "pitch")
COARSE: _Layers = (1, "pitch", 2, "pitch", 4, "pitch")
AFTER: _Layers = (1, 1, "pitch")
STRIDE = 3
TONES = ("clean", "driven")  # each has its own weights
_BEFORE_REACH, _COARSE_REACH, _AFTER_REACH = (
    sum(layer for layer in layers if isinstance(layer, int)) for layers in (BEFORE, COARSE, AFTER)
)
CONTEXT = _BEFORE_REACH + STRIDE * _COARSE_REACH + _AFTER_REACH  # frames used up on each side
NO_VOTE = -20.0  # a sleeping pitch's log odds for a dead note
_CHUNK, _CELL_CHUNK = 64, 1024  # frames and cells at a time, so that a layer's arrays stay in the cache


@cache
def tiled_weights(tone: str) -> dict[str, Floats]:
    weights = load_weights(__package__, f"frames_{tone}.npz")
    # NumPy adds and compares whole frames much faster than it broadcasts short rows or a scalar.
    tiled = {name: np.tile(bias, (PITCHES, 1)) for name, bias in weights.items() if name.startswith("bias_before")}
    return weights | tiled


def _times(cells: Floats, matrix: Floats, out: Floats) -> Floats:
    """As one product, where NumPy would make one for each frame."""
    np.matmul(cells.reshape(-1, len(matrix)), matrix, out=out.reshape(-1, matrix.shape[1]))
    return out


def _add_maximum(rows: Floats) -> None:
    """To (frames, ROWS, channels). In two steps, since NumPy is slow to reduce many short rows."""
    rows[:, -1] = rows.reshape(len(rows), 4, -1).max(axis=1).reshape(len(rows), -1, rows.shape[2]).max(axis=1)


def pitch_context(state: Floats, summarise: Floats) -> Floats:
    """(frames, pitches, related rows x summary channels)."""
    rows = np.zeros((len(state), ROWS, summarise.shape[1]), np.float32)
    np.maximum(state @ summarise, rows[:1, :PITCHES], out=rows[:, :PITCHES])
    _add_maximum(rows)
    return np.take(rows, RELATED_ROWS, axis=1, mode="clip").reshape(len(state), PITCHES, -1)


def _first_layers(spectra: Floats, weights: dict[str, Floats]) -> Floats:
    """Residual layers on every pitch, worked in place. A convolution leaves fewer frames by its reach on each side."""
    state, zero = np.empty((len(spectra), *weights["pitch"].shape), np.float32), np.zeros_like(weights["pitch"])
    for first in range(0, len(state), _CHUNK):
        harmonics = np.take(spectra[first : first + _CHUNK], HARMONIC_BINS, axis=1, mode="clip")
        chunk = _times(harmonics, weights["input"], state[first : first + _CHUNK])
        chunk += weights["pitch"]
        np.maximum(chunk, zero, out=chunk)
    scratch = np.empty((2, _CHUNK, *zero.shape), np.float32)
    for index, layer in enumerate(BEFORE):
        reach, name = layer if isinstance(layer, int) else 0, f"before{index}"
        frames, matrix = len(state) - 2 * reach, weights[f"layer_{name}"]
        for first in range(0, frames, _CHUNK):
            count = min(_CHUNK, frames - first)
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


def _through(own: Floats, cells: Cells, stage: str, layers: _Layers, weights: dict[str, Floats]) -> Floats:
    """Residual layers on (cells, channels)."""
    count = len(own)
    state, result = np.zeros((2, count + 1, own.shape[1]), np.float32)  # the last row stands for every sleeping cell
    state[:count], zero = own, np.zeros((_CELL_CHUNK, own.shape[1]), np.float32)
    for index, layer in enumerate(layers):
        name = f"{stage}{index}"
        matrix, bias = weights[f"layer_{name}"].reshape(-1, own.shape[1]), zero + weights[f"bias_{name}"]
        if isinstance(layer, int):
            source, picks = state, cells.around(layer)
        else:
            summaries = np.maximum(state[:count] @ weights[f"summary_{name}"], 0)
            source, picks = np.zeros((cells.length * ROWS, summaries.shape[1]), np.float32), cells.related
            source[cells.places] = summaries
            _add_maximum(source.reshape(cells.length, ROWS, -1))
        for first in range(0, count, _CELL_CHUNK):
            rows = slice(first, min(first + _CELL_CHUNK, count))
            change = _times(source.take(picks[rows], axis=0, mode="clip"), matrix, result[rows])
            if not isinstance(layer, int):
                change += state[rows] @ weights[f"own_{name}"]
            change += bias[: len(change)]
            np.maximum(change, zero[: len(change)], out=change)
            change += state[rows]
        state, result = result, state
    return state[:count]


def run_frames(spectra: Floats, tone: str) -> tuple[Floats, Floats]:
    """From (frames, bins), for all but CONTEXT frames at each end: the log odds, and the last layer's state.

    The log odds are (frames, pitches, 3): "struck", "sounding" and each pitch's vote for a dead note. The frames that
    are given back must number one less than a multiple of STRIDE.
    """
    weights = tiled_weights(tone)
    state = _first_layers(spectra, weights)
    log_odds = _times(state, weights["first_output"], np.empty((len(state), PITCHES, 3), np.float32))
    log_odds += np.tile(weights["first_output_bias"], (PITCHES, 1))
    log_odds[..., 2] = NO_VOTE
    cells = awake_cells(np.maximum(log_odds[..., 0], log_odds[..., 1]).reshape(-1, STRIDE, PITCHES).max(axis=1))
    fine_cells, width = cells.finer(STRIDE), state.shape[2]
    places = fine_cells.frames * PITCHES + fine_cells.rows
    fine = state.reshape(-1, width).take(places, axis=0)
    coarse = _through(fine.reshape(-1, STRIDE * width) @ weights["down"], cells, "coarse", COARSE, weights)
    fine = _through(fine + (coarse @ weights["up"]).reshape(-1, width), fine_cells, "after", AFTER, weights)
    state.reshape(-1, width)[places] = fine
    log_odds.reshape(-1, 3)[places] = fine @ weights["output"] + weights["output_bias"]
    given_back = slice(CONTEXT - _BEFORE_REACH, _BEFORE_REACH - CONTEXT)
    return log_odds[given_back], state[given_back]
