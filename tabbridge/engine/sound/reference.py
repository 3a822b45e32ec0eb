"""How far the guitar is from A440."""

import numpy as np

from tabbridge.engine.sound.levels import loud_level, rms_levels
from tabbridge.fourier import rfft
from tabbridge.music.transcription import LEVEL_STEP_S
from tabbridge.samples import RATE, Floats, Samples, cut

_WINDOW = 8192
_MOST_FRAMES = 300
_TOP_HZ = 1500  # higher partials are stretched sharp by the string's stiffness
_BOTTOM_HZ = 70


def estimate_cents_off(samples: Samples, *, levels: Floats | None = None) -> float:
    """-50 to 50: where the strong low spectral peaks gather within the semitone."""
    levels = rms_levels(samples) if levels is None else levels
    loud = np.flatnonzero(levels > loud_level(levels) / 10)
    if not len(loud):
        return 0.0
    starts = loud[:: -(-len(loud) // _MOST_FRAMES)] * round(LEVEL_STEP_S * RATE)
    frames = np.stack([cut(samples, int(start), _WINDOW) for start in starts])
    spectra = np.abs(rfft(frames * np.hanning(_WINDOW).astype(np.float32)))
    first, last = _BOTTOM_HZ * _WINDOW // RATE, _TOP_HZ * _WINDOW // RATE
    logs = np.log(spectra[:, first:last] + 1e-12)
    logs -= logs.max(axis=1, keepdims=True)
    below, at, above = logs[:, :-2], logs[:, 1:-1], logs[:, 2:]
    peaks = (at > below) & (at >= above) & (at > -3.5)
    below, at, above = below[peaks], at[peaks], above[peaks]
    hz = (np.nonzero(peaks)[1] + first + 1 + (above - below) / (2 * (2 * at - below - above))) * RATE / _WINDOW
    cents, weights = 1200 * np.log2(hz / 440), np.exp(at)
    # A sharp kernel finds the mode, which bends and fifth harmonics do not pull as they would a mean.
    grid = np.arange(-50, 50, 0.5)
    histogram = np.bincount(np.round(2 * (cents + 50)).astype(int) % len(grid), weights, len(grid))
    kernel = np.exp(2.5 * np.cos(2 * np.pi * (grid[:, None] - grid) / 100))
    return float(grid[np.argmax(kernel @ histogram)]) if len(cents) else 0.0
