"""The default string method: a likelihood over B for each note, read from the comb by a small network.

A clean note's partials lie on one comb. Distortion moves most of their energy to sums and differences, which lie on
combs of a smaller B or on none. The network, a convolution along log B, has learned what is left of the true one.
"""

from collections.abc import Sequence

import numpy as np

from tabbridge.engine.notes.heard import HeardNote
from tabbridge.engine.strings.comb import SKIP, run_combs, shared_partials
from tabbridge.engine.strings.curves import LOG2_B, CombEvidence
from tabbridge.engine.weights import load_weights
from tabbridge.samples import Floats, Samples
from tabbridge.threads import in_threads

DILATIONS = (1, 2, 4, 8)
_BATCH = 64


def log_likelihoods(features: Floats, name: str) -> Floats:
    """(notes, every SKIP of LOG2_B, features) to (notes, LOG2_B)."""
    weights = load_weights(__package__, name)
    state = np.maximum(features @ weights["input"] + weights["input_bias"], 0)
    for index, reach in enumerate(DILATIONS):
        before, now, after = weights[f"layer{index}"]
        change = state @ now + (state.mean(axis=1) @ weights[f"whole{index}"] + weights[f"bias{index}"])[:, None]
        change[:, reach:] += state[:, :-reach] @ before
        change[:, :-reach] += state[:, reach:] @ after
        state += np.maximum(change, 0)
    return (state @ weights["output"]).reshape(len(state), SKIP * state.shape[1])


def likelihood_curves(
    samples: Samples, notes: Sequence[HeardNote], shared: np.ndarray, *, cents_off: float, early: bool = False
) -> Floats:
    """Rows for `CombEvidence`. The `early` network is for notes of which only the attack has been played yet."""
    _, features = run_combs(samples, notes, shared, cents_off=cents_off, early=early)
    scores = log_likelihoods(features, "early_stiffness.npz" if early else "stiffness.npz")
    curves = np.exp(np.maximum(scores - scores.max(axis=1, keepdims=True), -30))
    return curves / curves.mean(axis=1, keepdims=True)


def measure(samples: Samples, notes: Sequence[HeardNote], *, cents_off: float) -> CombEvidence:
    shared = shared_partials(notes)

    def batch(first: int) -> Floats:
        rows = slice(first, first + _BATCH)
        return likelihood_curves(samples, notes[rows], shared[rows], cents_off=cents_off)

    curves = np.concatenate([np.zeros((0, len(LOG2_B)), np.float32), *in_threads(batch, range(0, len(notes), _BATCH))])
    wound = np.array([note.timbre.wound if note.timbre else 0.0 for note in notes])
    return CombEvidence(np.array([note.midi for note in notes], int), curves, wound)
