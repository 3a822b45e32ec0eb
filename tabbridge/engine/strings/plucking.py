"""Where along the string a note was plucked (Hjerrild, Willemsen and Christensen, 2019, equations 2 and 14).

A string plucked at the share P of its length sounds partial m with an amplitude proportional to sin(m pi P) / m^2.
P and 1 - P sound alike, so the answer is the one nearer to the bridge.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy import fft

from tabbridge.engine.signal import RATE, Floats, Samples, cut
from tabbridge.engine.strings.overtones import hann, stretch
from tabbridge.instrument import Instrument
from tabbridge.pitch import midi_to_hz
from tabbridge.transcription import Note

_POSITIONS = np.arange(0.04, 0.5001, 0.005)
_NUMBERS = np.arange(1, 17)
_DETUNINGS = 2 ** (np.linspace(-30, 30, 9) / 1200)
_NOTCH_DEPTH = 0.1
_LEAST_EXPLAINED = 0.4
_BATCH = 128


def pluck_positions(
    samples: Samples, notes: Sequence[Note], instrument: Instrument, *, cents_off: float
) -> list[float | None]:
    """Each note's distance from the bridge as a share of the sounding length, or None where it cannot be told."""
    found: list[float | None] = []
    for first in range(0, len(notes), _BATCH):
        found += _best_positions(_partial_levels(samples, notes[first : first + _BATCH], instrument, cents_off))
    return found


def _partial_levels(samples: Samples, notes: Sequence[Note], instrument: Instrument, cents_off: float) -> Floats:
    length = 2048
    segments = np.stack([cut(samples, round(note.onset * RATE), length) for note in notes]) * hann(length)
    magnitude = np.abs(fft.rfft(segments, 2 * length))
    f0_hz = np.array([midi_to_hz(note.midi, cents_off) for note in notes])
    stiffness = np.array([instrument.inharmonicity_at(note.string, note.fret) for note in notes])
    hz = (f0_hz[:, None] * stretch(stiffness[:, None], _NUMBERS))[:, None, :] * _DETUNINGS[:, None]
    bins = np.minimum(np.rint(hz * 2 * length / RATE).astype(int), length)
    rows = np.arange(len(notes))
    levels = np.log(magnitude[rows[:, None, None], bins] + 1e-9)
    return levels[rows, levels.sum(axis=2).argmax(axis=1)]


@cache
def _untilting() -> Floats:
    trend = np.vander(np.log(_NUMBERS), 3)
    return np.eye(len(_NUMBERS)) - trend @ np.linalg.pinv(trend)


def _best_positions(levels: Floats) -> list[float | None]:
    models = np.log(np.hypot(np.sin(np.pi * _POSITIONS[:, None] * _NUMBERS), _NOTCH_DEPTH)) @ _untilting()
    ripple = levels @ _untilting()
    gain = 2 * ripple @ models.T - (models**2).sum(axis=1)
    explained = gain.max(axis=1) / ((ripple**2).sum(axis=1) + 1e-9)
    return [
        round(float(position), 3) if share >= _LEAST_EXPLAINED else None
        for position, share in zip(_POSITIONS[gain.argmax(axis=1)], explained, strict=True)
    ]
