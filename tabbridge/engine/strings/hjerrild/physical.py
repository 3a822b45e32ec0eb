"""String and fret from a simulated model of the strings (Hjerrild, Willemsen and Christensen, 2019)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from tabbridge.engine.notes.heard import HeardNote
from tabbridge.engine.strings.hjerrild.segment import estimate_segment
from tabbridge.engine.strings.likelihood import gaussian, likelihood_ratio, log_law, neck_frets, usual_spreads
from tabbridge.music.gauges import wire
from tabbridge.music.instrument import Gauge, Instrument
from tabbridge.music.pitch import midi_to_hz
from tabbridge.samples import Floats, Samples

_SEED = 2019
_ANY_STRING = Gauge(diameter_in=0.026, core_in=0.015, tension_lbf=18.0, length_in=25.5)
_TUNING_SPREAD = 20 / 1200  # octaves of f0 between a fretted note and its nominal pitch


@dataclass(frozen=True)
class Features:
    """The paper's feature vector of each note: f0, with the guitar's distance from A440 taken out, and B."""

    midi: np.ndarray
    f0_hz: Floats
    inharmonicity: Floats

    def log_likelihood(self, instrument: Instrument) -> Floats:
        """(13), the Gaussian of each place with that place's own covariance, over log2 f0 and log2 B."""
        frets = neck_frets(self.midi, instrument)
        pitch_off = (np.log2(self.f0_hz / midi_to_hz(0)) - self.midi / 12)[:, None]
        stiffness_off = np.log2(self.inharmonicity)[:, None] - log_law(frets, instrument)
        covariance = _place_covariances(instrument)[frets, np.arange(len(instrument.tuning))]
        pitch_var, cross, stiffness_var = covariance[..., 0, 0], covariance[..., 0, 1], covariance[..., 1, 1]
        # p(f0, B) = p(f0) p(B | f0), and p(f0) counts only as far as it differs between the places.
        pitch_density = gaussian(pitch_off, np.sqrt(pitch_var))
        density = gaussian(stiffness_off - cross / pitch_var * pitch_off, np.sqrt(stiffness_var - cross**2 / pitch_var))
        density *= pitch_density / (pitch_density.mean(axis=1, keepdims=True) + 1e-300)
        return np.nan_to_num(np.log(likelihood_ratio(density, stiffness_off)))


def measure(samples: Samples, notes: Sequence[HeardNote], *, cents_off: float) -> Features:
    """Reads only the first 50 ms of each note (more below a guitar's low E), so it can follow live playing."""
    found = [estimate_segment(samples, note.onset, midi_to_hz(note.midi, cents_off)) for note in notes]
    f0_hz, inharmonicity = np.reshape(found, (-1, 2)).T
    return Features(np.array([note.midi for note in notes], int), f0_hz / 2 ** (cents_off / 1200), inharmonicity)


def _place_covariances(instrument: Instrument) -> Floats:
    """Shape (frets, strings, 2, 2): the simulated scatter, and the errors of tuning and measurement on top."""
    errors = [np.diag([_TUNING_SPREAD**2, spread**2]) for spread in usual_spreads(instrument)]
    gauges = instrument.gauges or (_ANY_STRING,) * len(instrument.tuning)
    return _simulate(gauges, instrument.max_fret) + errors


@lru_cache(maxsize=16)
def _simulate(gauges: tuple[Gauge, ...], max_fret: int) -> Floats:
    rng = np.random.default_rng(_SEED)
    draws = ([wire(gauge, fret, rng=rng) for gauge in gauges] for fret in range(max_fret + 1))
    return np.array([[np.cov(np.log2([draw.f0_hz, draw.inharmonicity])) for draw in row] for row in draws])
