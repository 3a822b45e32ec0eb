"""The causal model's input: the note model's two spectrograms, from windows that end at the newest sample."""

from functools import cache

import numpy as np

from tabbridge.engine.notes.spectra import BINS, MODEL_RATE, filter_bands
from tabbridge.fourier import decibels, rfft
from tabbridge.samples import Floats

HOP_S = 256 / MODEL_RATE
_WINDOWS = ((1024, 192, 2048), (2560, 320, 4096))  # at MODEL_RATE: the length, its falling part, and the FFT's length
REACH_S = _WINDOWS[-1][0] / MODEL_RATE
_LEVEL_S = 0.04
_LEVEL_FALL_DB = 0.8 * HOP_S  # in each frame


@cache
def _window(length: int, fall: int) -> Floats:
    """A slow rise and a quick fall, so that the newest samples count most."""
    window = np.r_[np.hanning(2 * (length - fall))[: length - fall], np.hanning(2 * fall)[fall:]]
    return (2 * window / window.sum()).astype(np.float32)


def newest_spectra_db(pieces: Floats, *, rate: int, cents_off: float) -> Floats:
    """(frames, 2 * BINS), from the last REACH_S of audio before each frame. `rate` is a multiple of MODEL_RATE."""
    times, spectra = rate // MODEL_RATE, np.zeros((len(pieces), len(_WINDOWS), BINS), np.float32)
    for index, (length, fall, fft_length) in enumerate(_WINDOWS):
        windowed = pieces[:, -length * times :] * _window(length * times, fall * times)
        magnitudes = np.abs(rfft(windowed, fft_length * times, bins=fft_length // 2 + 1))
        for rows, columns, weights in filter_bands(fft_length, cents_off):
            spectra[:, index, columns] = magnitudes[:, rows] @ weights
    return decibels(spectra.reshape(len(pieces), -1) + np.float32(1e-9))


def held_levels_db(pieces: Floats, *, rate: int, before_db: float) -> Floats:
    """The loudest level lately, at each frame. The spectra are read against it, so the input's gain does not matter."""
    levels_db = 20 * np.log10(pieces[:, -round(_LEVEL_S * rate) :].std(axis=1) + 1e-9)
    fallen_db = _LEVEL_FALL_DB * np.arange(1, len(pieces) + 1)
    return (np.maximum.accumulate(np.maximum(levels_db + fallen_db, before_db)) - fallen_db).astype(np.float32)
