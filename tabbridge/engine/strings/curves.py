"""Each note's likelihood over B, and what it says about the places on a neck."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from tabbridge.engine.notes.heard import HeardNote
from tabbridge.engine.strings.balance import balance
from tabbridge.music.clues import PACKED_BYTES
from tabbridge.music.instrument import Instrument
from tabbridge.samples import Floats

STEP = 1 / 12
LOG2_B = np.arange(-19, -8, STEP)
_BYTES_A_NAT, _FLAT_BYTE = 16, 170
_FLAT = bytes([_FLAT_BYTE]) * PACKED_BYTES
_STOCK_SIGMA = 0.35  # in log2 B
_OUTLIERS = 0.02
_SHARP, _LEAST_TRUST = 32.0, 0.05  # a curve's peak over its mean, and what is kept of one with half that
WOUND_OR_PLAIN = range(55, 75)  # pitches that lie on both kinds of string
# It was learned on few guitars, so it counts for less, and at most these nats. With steel strings it counts for little,
# since spill or a room moves all of a take's notes toward "wound".
_NYLON_TIMBRE_WEIGHT, _MOST_TIMBRE = 0.5, 1.5


def packed(curves: Floats) -> list[bytes]:
    """Logarithms as bytes, at every second B. No use of a curve is finer than that."""
    halved = np.log((curves[:, ::2] + curves[:, 1::2]) / 2 + 1e-9)
    return [row.tobytes() for row in np.rint(_BYTES_A_NAT * halved + _FLAT_BYTE).clip(0, 255).astype(np.uint8)]


def unpacked(curves: Sequence[bytes]) -> Floats:
    """(curves, LOG2_B). An empty one is flat."""
    stored = np.frombuffer(b"".join(curve or _FLAT for curve in curves), np.uint8).reshape(-1, PACKED_BYTES)
    return np.exp((stored.astype(np.float32) - _FLAT_BYTE) / _BYTES_A_NAT).repeat(2, axis=1)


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

    @staticmethod
    def from_notes(notes: Sequence[HeardNote]) -> "CombEvidence":
        wound = np.array([note.timbre.wound if note.timbre else 0.0 for note in notes])
        curves = unpacked([note.stiffness for note in notes])
        return CombEvidence(np.array([note.midi for note in notes], int), curves, wound)

    def of(self, rows: np.ndarray) -> "CombEvidence":
        return CombEvidence(self.midi[rows], self.curves[rows], None if self.wound is None else self.wound[rows])

    def wary(self) -> "CombEvidence":
        """With the vague curves nearly flat, for questions that a whole take's lean would decide.

        With no partials to go by, the network leans on the tone, and does so the same way for all of a take.
        """
        trust = np.interp(self.curves.max(axis=1, keepdims=True), (_SHARP / 2, _SHARP), (_LEAST_TRUST, 1))
        return replace(self, curves=1 + trust.astype(np.float32) * (self.curves - 1))

    def by_timbre(self, instrument: Instrument) -> Floats:
        """(notes, strings): the log likelihood of each string's being wound or plain, which B may not tell."""
        signs = np.where(np.array(instrument.strings) >= instrument.thinnest_wound, 1, -1)
        log_odds = np.zeros(len(self.midi)) if self.wound is None else self.wound * np.isin(self.midi, WOUND_OR_PLAIN)
        weight = _NYLON_TIMBRE_WEIGHT if instrument.kind == "nylon" else balance()["wound or plain on steel"]
        weighted = np.clip(weight * log_odds, -_MOST_TIMBRE, _MOST_TIMBRE)
        return np.log(2) - np.logaddexp(0, -np.outer(weighted, signs))

    def blurred(self, sigma: float) -> Floats:
        """Log likelihood of each note for a string whose expected log2 B is LOG2_B, give or take `sigma`."""
        return np.log((1 - _OUTLIERS) * (self.curves @ _blur(sigma)) + _OUTLIERS)

    @cached_property
    def stock(self) -> Floats:
        return self.blurred(_STOCK_SIGMA)

    @cached_property
    def calibrated(self) -> Floats:
        return self.blurred(balance()["spread of a note"])

    def columns(self, instrument: Instrument) -> np.ndarray:
        """(notes, strings): where in LOG2_B each place is expected, not yet clipped to it."""
        expected = np.log2(instrument.inharmonicity) + (self.midi[:, None] - np.array(instrument.tuning)) / 6
        return np.round((expected - LOG2_B[0]) / STEP).astype(int)

    def log_likelihood(self, instrument: Instrument) -> Floats:
        table = self.calibrated if instrument.calibrated else self.stock
        columns = np.clip(self.columns(instrument), 0, len(LOG2_B) - 1)
        return np.take_along_axis(table, columns, axis=1) + self.by_timbre(instrument)
