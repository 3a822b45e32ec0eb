"""Whether a guitar has a hollow body: every pluck then rings the air in it, near 100 Hz."""

import numpy as np

from tabbridge.engine.notes.heard import HeardNote
from tabbridge.fourier import rfft
from tabbridge.samples import RATE, Floats, Samples, cut

_ABOVE_THE_AIR = 52  # notes from E3 up leave the resonance in the clear
_WINDOW, _FFT = 6000, 16384
_HZ = np.arange(_FFT // 2 + 1) * RATE / _FFT
_AIR = (_HZ > 84) & (_HZ < 122)
_BESIDE = ((_HZ > 62) & (_HZ < 76)) | ((_HZ > 128) & (_HZ < 142))
# Silence there says less than a ring: an acoustic may be heard through a pickup or a high-pass filter.
_RINGING_NATS, _SILENT_NATS = 1.0, -2.5
_AUDIBLE_DB, _OVER_BESIDE_DB, _RISE_DB = -35, 8, 1  # against the whole note, the neighbouring bands, and just before
_LEAD_S = 0.02


def _spectrum(samples: Samples, start: int) -> Floats:
    return np.abs(rfft(cut(samples, start, _WINDOW) * np.hanning(_WINDOW), _FFT)) + 1e-12


def hollow_log_odds(samples: Samples, note: HeardNote) -> float:
    """Of an acoustic guitar against an electric, by `samples`; 0 for a `note` that covers the resonance."""
    if note.midi < _ABOVE_THE_AIR:
        return 0.0
    onset = round(note.onset * RATE)
    plucked, before = _spectrum(samples, onset - round(_LEAD_S * RATE)), _spectrum(samples, onset - _WINDOW)
    plucked_db, before_db = 20 * np.log10(np.array([plucked, before]) / np.linalg.norm(plucked))
    peak = np.flatnonzero(_AIR)[plucked_db[_AIR].argmax()]
    if plucked_db[peak] <= _AUDIBLE_DB:
        return _SILENT_NATS
    # Hum and a ringing A string lie there too, but do not rise with the pluck.
    rises = plucked_db[peak] - before_db[peak] > _RISE_DB
    return _RINGING_NATS * (rises and plucked_db[peak] - np.median(plucked_db[_BESIDE]) > _OVER_BESIDE_DB)
