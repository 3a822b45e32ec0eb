"""Strings by regression of log B on pitch (Michelson, Stern and Sullivan, 2018, section 3.1)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tabbridge.engine.notes.heard import HeardNote
from tabbridge.engine.strings.likelihood import (
    gaussian,
    likelihood_ratio,
    log_mean_ratio,
    neck_frets,
    shrunk_spread,
    usual_spreads,
)
from tabbridge.engine.strings.michelson.trajectories import frame_inharmonicities
from tabbridge.engine.strings.robust import bisquare_fit
from tabbridge.music.instrument import Instrument
from tabbridge.samples import Floats, Samples

_LEAST_FRETS = 3
_LEAST_SPAN = 5


@dataclass(frozen=True)
class _Evidence:
    midi: np.ndarray
    inharmonicity: Floats

    def log_likelihood(self, instrument: Instrument) -> Floats:
        """(10): a Gaussian around each string's line, averaged over the frames."""
        at_nut, slope, spread = np.transpose([string_line(instrument, string) for string in instrument.strings])
        expected = at_nut + slope * neck_frets(self.midi, instrument)
        off = np.log2(self.inharmonicity)[:, :, None] - expected[:, None, :]
        return log_mean_ratio(likelihood_ratio(gaussian(off, spread), off))


def measure(samples: Samples, notes: Sequence[HeardNote], *, cents_off: float) -> _Evidence:
    midi = np.array([note.midi for note in notes], int)
    return _Evidence(midi, frame_inharmonicities(samples, notes, cents_off=cents_off))


def string_line(instrument: Instrument, string: int) -> tuple[float, float, float]:
    """(8) and (9): log2 B at the nut, its rise for each semitone, and the residuals' standard deviation.

    Too few calibrated frets to show a slope leave the law's 1/6.
    """
    notes = [note for note in instrument.measurements if note.string == string]
    frets = np.array([note.fret for note in notes], float)
    measured = np.log2([note.inharmonicity for note in notes])
    at_nut, slope, fitted = np.log2(instrument.inharmonicity[string - 1]), 1 / 6, 1
    if len(set(frets)) >= _LEAST_FRETS and np.ptp(frets) >= _LEAST_SPAN:
        (at_nut, slope), _ = bisquare_fit(np.stack([np.ones_like(frets), frets], axis=1), measured)
        fitted = 2
    residuals = np.clip(measured - at_nut - slope * frets, -0.3, 0.3)
    return float(at_nut), float(slope), shrunk_spread(residuals, usual_spreads(instrument)[string - 1], fitted=fitted)
