"""Strings by counting the partials that agree with each place's B (Barbancho et al., 2012), for notes of known pitch.

`tally.py` is the rest of the paper, which finds the pitches too.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tabbridge.engine.notes.heard import HeardNote
from tabbridge.engine.strings.barbancho.voting import ANY_LOG_B, note_peaks, vote_on_any_stiffness
from tabbridge.engine.strings.likelihood import gaussian, likelihood_ratio, log_law, neck_frets, usual_spreads
from tabbridge.music.instrument import Instrument
from tabbridge.music.pitch import midi_to_hz
from tabbridge.samples import Floats, Samples

_NATS_PER_PARTIAL = 0.7


@dataclass(frozen=True)
class _Evidence:
    """The vote is taken once at every B, since the instrument is not known yet. Each row of `shares` sums to 1."""

    midi: np.ndarray
    shares: Floats

    def log_likelihood(self, instrument: Instrument) -> Floats:
        frets = np.arange(instrument.max_fret + 1)[:, None]
        off = log_law(frets, instrument)[:, :, None] - ANY_LOG_B
        weights = likelihood_ratio(gaussian(off, usual_spreads(instrument)[:, None]), off)
        weights /= weights.mean(axis=2, keepdims=True)
        at_every_place = np.einsum("nb,fsb->nfs", self.shares, weights, optimize=True)
        places = neck_frets(self.midi, instrument)[:, None, :]
        return np.log(np.take_along_axis(at_every_place, places, axis=1)[:, 0])


def measure(samples: Samples, notes: Sequence[HeardNote], *, cents_off: float) -> _Evidence:
    counts = np.zeros((len(notes), len(ANY_LOG_B)))
    for row, note in zip(counts, notes, strict=True):
        row[:] = vote_on_any_stiffness(note_peaks(samples, note), midi_to_hz(note.midi, cents_off)).counts
    weights = np.exp(_NATS_PER_PARTIAL * counts)
    return _Evidence(np.array([note.midi for note in notes], int), weights / weights.sum(axis=1, keepdims=True))
