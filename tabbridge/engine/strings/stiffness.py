"""The default string method: a likelihood over B for each note, read from the comb by a small network.

A clean note's partials lie on one comb. Distortion moves most of their energy to sums and differences, which lie on
combs of a smaller B or on none. The network, a convolution along log B, has learned what is left of the true one.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from tabbridge.engine.notes.heard import HeardNote
from tabbridge.engine.strings.comb import LOG2_B, SKIP, STEP, run_combs, shared_partials
from tabbridge.engine.weights import load_weights
from tabbridge.music.instrument import Instrument
from tabbridge.samples import Floats, Samples
from tabbridge.threads import in_threads

DILATIONS = (1, 2, 4, 8)
STOCK_SIGMA, CALIBRATED_SIGMA = 0.35, 0.15  # in log2 B
_OUTLIERS = 0.02
_VAGUE_TO_SHARP, _LEAST_TRUST = (16, 32), 0.05  # heights of a curve's peak over its mean
WOUND_OR_PLAIN = range(55, 75)  # pitches that lie on both kinds of string
# It was learned on few guitars, so it counts for less, and at most these nats. With steel strings it counts for little,
# since spill or a room moves all of a take's notes toward "wound".
_NYLON_TIMBRE_WEIGHT, _TIMBRE_WEIGHT, _MOST_TIMBRE = 0.5, 0.1, 1.5
_BATCH = 32


@cache
def _blur(sigma: float) -> Floats:
    kernel = np.exp(-0.5 * ((LOG2_B[:, None] - LOG2_B) / sigma) ** 2)
    return (np.where(kernel > 1e-20, kernel, 0) / kernel.sum(axis=0)).astype(np.float32)  # denormals are slow


@dataclass(frozen=True)
class CombEvidence:
    """`curves` is (notes, LOG2_B), each row a likelihood with mean 1. `wound` is from each note's `Timbre`."""

    midi: np.ndarray
    curves: Floats
    wound: Floats | None = None

    def of(self, rows: np.ndarray) -> "CombEvidence":
        return CombEvidence(self.midi[rows], self.curves[rows], None if self.wound is None else self.wound[rows])

    def by_timbre(self, instrument: Instrument) -> Floats:
        """(notes, strings): the log likelihood of each string's being wound or plain, which B may not tell."""
        signs = np.where(np.array(instrument.strings) >= instrument.thinnest_wound, 1, -1)
        log_odds = np.zeros(len(self.midi)) if self.wound is None else self.wound * np.isin(self.midi, WOUND_OR_PLAIN)
        weight = _NYLON_TIMBRE_WEIGHT if instrument.kind == "nylon" else _TIMBRE_WEIGHT
        weighted = np.clip(weight * log_odds, -_MOST_TIMBRE, _MOST_TIMBRE)
        return np.log(2) - np.logaddexp(0, -np.outer(weighted, signs))

    def blurred(self, sigma: float) -> Floats:
        """Log likelihood of each note for a string whose expected log2 B is LOG2_B, give or take `sigma`."""
        return np.log((1 - _OUTLIERS) * (self.curves @ _blur(sigma)) + _OUTLIERS)

    @cached_property
    def stock(self) -> Floats:
        return self.blurred(STOCK_SIGMA)

    @cached_property
    def calibrated(self) -> Floats:
        return self.blurred(CALIBRATED_SIGMA)

    def columns(self, instrument: Instrument) -> np.ndarray:
        """(notes, strings): where in LOG2_B each place is expected, not yet clipped to it."""
        expected = np.log2(instrument.inharmonicity) + (self.midi[:, None] - np.array(instrument.tuning)) / 6
        return np.round((expected - LOG2_B[0]) / STEP).astype(int)

    def log_likelihood(self, instrument: Instrument) -> Floats:
        table = self.calibrated if instrument.calibrated else self.stock
        columns = np.clip(self.columns(instrument), 0, len(LOG2_B) - 1)
        return np.take_along_axis(table, columns, axis=1) + self.by_timbre(instrument)


def _log_likelihoods(features: Floats, name: str) -> Floats:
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
    scores = _log_likelihoods(features, "early_stiffness.npz" if early else "stiffness.npz")
    curves = np.exp(np.maximum(scores - scores.max(axis=1, keepdims=True), -30))
    curves /= curves.mean(axis=1, keepdims=True)
    if early:
        return curves
    # With no partials to go by, the network leans on the tone, and would lean the same wrong way for a whole take.
    trust = np.interp(curves.max(axis=1, keepdims=True), _VAGUE_TO_SHARP, (_LEAST_TRUST, 1)).astype(np.float32)
    return 1 + trust * (curves - 1)


def measure(samples: Samples, notes: Sequence[HeardNote], *, cents_off: float) -> CombEvidence:
    shared = shared_partials(notes)

    def batch(first: int) -> Floats:
        rows = slice(first, first + _BATCH)
        return likelihood_curves(samples, notes[rows], shared[rows], cents_off=cents_off)

    curves = np.concatenate([np.zeros((0, len(LOG2_B)), np.float32), *in_threads(batch, range(0, len(notes), _BATCH))])
    wound = np.array([note.timbre.wound if note.timbre else 0.0 for note in notes])
    return CombEvidence(np.array([note.midi for note in notes], int), curves, wound)
