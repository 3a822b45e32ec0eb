"""The note classifier: sees each candidate among its neighbours, and says whether it was played, on what and how.

Each candidate is encoded alone. Two layers of attention then let it look at those around it, by their distance in time
and pitch: a chord that is strummed again, a line that plays one note at a time, a bass that walks underneath.
"""

import numpy as np

from tabbridge.engine.notes.candidates import Features
from tabbridge.engine.notes.heard import SOURCES
from tabbridge.engine.weights import load_weights
from tabbridge.samples import Floats

LAYERS, HEADS = 2, 8
INPUT_CENTRE = 0.7
# The outputs. PLAYED is added to the frame model's log odds.
PLAYED, PALM_MUTE, LEGATO, WOUND, BAND, DRIVEN, DISTORTION = range(7)
SOURCE = slice(7, 7 + len(SOURCES))
GAPS = np.array([-150, -50, -20, -10, -5, -2.5, 2.5, 5, 10, 20, 50, 150])  # frames that part the kinds of distance
WIDEST = 25  # semitones
_AT_ONCE, _NEIGHBOURS = 48, 40  # candidates, and how many more they see on each side


def relations(frames: np.ndarray, rows: np.ndarray, own: slice = slice(None)) -> np.ndarray:
    """[own candidate, candidate]: the number of their distance in time and pitch."""
    gaps = np.searchsorted(GAPS, frames[..., None, :] - frames[..., own, None])
    return gaps * (2 * WIDEST + 1) + np.clip(rows[..., None, :] - rows[..., own, None], -WIDEST, WIDEST) + WIDEST


def _linear(inputs: Floats, name: str) -> Floats:
    weights = load_weights(__package__, "classifier.npz")
    return inputs @ weights[f"{name}.weight"] + weights[f"{name}.bias"]


def _normal(state: Floats) -> Floats:
    return state / np.sqrt(np.square(state).mean(axis=1, keepdims=True) + np.float32(1e-5))


def encode(features: Features) -> Floats:
    patches = np.maximum(_linear(features.patches - np.float32(INPUT_CENTRE), "patch"), 0)
    parts = [
        part.reshape(len(part), part.shape[1] * part.shape[2]) for part in (patches, features.bands - INPUT_CENTRE)
    ]
    return _linear(np.maximum(_linear(np.hstack([*parts, features.findings]), "widen"), 0), "narrow")


def _attended(state: Floats, frames: np.ndarray, rows: np.ndarray, layer: int) -> Floats:
    biases = load_weights(__package__, "classifier.npz")[f"biases.{layer}"]
    queries, keys, values = (
        _linear(_normal(state), f"ask.{layer}").reshape(len(state), 3, HEADS, -1).transpose(1, 2, 0, 3)
    )
    result = np.empty_like(state)
    for first in range(0, len(state), _AT_ONCE):
        own, seen = slice(first, first + _AT_ONCE), slice(max(first - _NEIGHBOURS, 0), first + _AT_ONCE + _NEIGHBOURS)
        scores = queries[:, own] @ keys[:, seen].transpose(0, 2, 1) * np.float32(queries.shape[2] ** -0.5)
        scores += biases.take(relations(frames[seen], rows[seen], slice(first - seen.start, own.stop - seen.start)), 1)
        attention = np.exp(scores - scores.max(axis=2, keepdims=True))
        heard = attention @ values[:, seen] / attention.sum(axis=2, keepdims=True)
        result[own] = heard.transpose(1, 0, 2).reshape(-1, state.shape[1])
    return _linear(result, f"answer.{layer}")


def classify(state: Floats, frames: np.ndarray, rows: np.ndarray) -> Floats:
    """From `encode`, for all of a stem's candidates: (candidates, outputs)."""
    for layer in range(LAYERS):
        state = state + _attended(state, frames, rows, layer)
        state = state + _linear(np.maximum(_linear(_normal(state), f"expand.{layer}"), 0), f"contract.{layer}")
    return _linear(_normal(state), "output")
