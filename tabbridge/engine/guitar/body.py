"""Whether a guitar has a hollow body: every pluck then rings the air in it, near 100 Hz."""

from collections.abc import Sequence

import numpy as np
import scipy.fft

from tabbridge.engine.notes.heard import HeardNote
from tabbridge.music.instrument import Instrument
from tabbridge.samples import RATE, Floats, Samples, cut

_ABOVE_THE_AIR = 52  # notes from E3 up leave the resonance in the clear
_MOST_NOTES = 60
_WINDOW, _FFT = 6000, 16384
_HZ = np.arange(_FFT // 2 + 1) * RATE / _FFT
_AIR = (_HZ > 84) & (_HZ < 122)
_BESIDE = ((_HZ > 62) & (_HZ < 76)) | ((_HZ > 128) & (_HZ < 142))
# Silence there says less than a ring: an acoustic may be heard through a pickup or a high-pass filter.
_RINGING_NATS, _SILENT_NATS = 8.0, -2.5


def _spectra(samples: Samples, starts_s: Sequence[float]) -> Floats:
    frames = np.stack([cut(samples, round(start * RATE), _WINDOW) for start in starts_s])
    return np.abs(scipy.fft.rfft(frames * np.hanning(_WINDOW).astype(np.float32), _FFT)) + 1e-12


def hollow_log_odds(samples: Samples, notes: Sequence[HeardNote]) -> float:
    """Log odds of an acoustic guitar against an electric; 0 where low notes always cover the resonance."""
    low = np.array([(note.onset, note.offset) for note in notes if note.midi < _ABOVE_THE_AIR]).reshape(-1, 2)
    onsets = [note.onset for note in notes[:: len(notes) // (10 * _MOST_NOTES) + 1]]
    clear = [onset for onset in onsets if not ((low[:, 0] < onset + 0.12) & (low[:, 1] > onset - 0.1)).any()]
    if not clear:
        return 0.0
    clear = clear[:: len(clear) // _MOST_NOTES + 1]
    plucked = _spectra(samples, [onset - 0.02 for onset in clear])
    before = _spectra(samples, [onset - _WINDOW / RATE for onset in clear])
    level = np.linalg.norm(plucked, axis=1, keepdims=True)
    plucked_db, before_db = (np.median(20 * np.log10(spectra / level), axis=0) for spectra in (plucked, before))
    peak = np.flatnonzero(_AIR)[plucked_db[_AIR].argmax()]
    # Hum and a ringing A string lie there too, but do not rise with each pluck.
    stands_out = plucked_db[peak] - np.median(plucked_db[_BESIDE]) > 8 and plucked_db[peak] - before_db[peak] > 1
    if plucked_db[peak] > -35:
        return _RINGING_NATS * min(len(clear) / 8, 1) if stands_out else 0.0
    return _SILENT_NATS


def body_score(instrument: Instrument, hollow: float) -> float:
    return hollow if instrument.kind in ("steel", "nylon") else 0.0
