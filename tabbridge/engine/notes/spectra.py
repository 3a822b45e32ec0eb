"""The note model's input: two log-frequency spectrograms, one sharp in time and one in pitch.

Frame n is centred on n * HOP_S. Bin b is centred on MIDI pitch LOWEST_BIN + (b - 1) / 3.
"""

from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tabbridge.fourier import decibels, rfft
from tabbridge.samples import Floats

MODEL_RATE = 22050
HOP = 441
HOP_S = HOP / MODEL_RATE
WINDOWS = ((1024, 2048), (3072, 4096))  # window and FFT lengths
MARGIN = 4 * HOP  # samples needed on each side of the frames
LOWEST, HIGHEST = 23, 88  # B0 to E6
PITCHES = HIGHEST - LOWEST + 1
LOWEST_BIN = LOWEST - 19
BINS = 3 * (124 - LOWEST_BIN)
RANGE_DB = 80.0
_BAND_EDGES = (0, 176, 240, 272, 304, 320, 336, 348, BINS - 1)  # a high filter spans many FFT bins
_CHUNK = 48  # frames at a time, to stay in the cache

_RATIOS = np.array([1 / 3, 1 / 2, 2 / 3, 1, 1.5, 2, 2.5, 3, 3.5, 4, 5, 6, 7, 8, 9, 10, 11, 13])
_centres = 3 * (np.arange(LOWEST, HIGHEST + 1) - LOWEST_BIN)[:, None] + 1 + np.round(36 * np.log2(_RATIOS)).astype(int)
# The last bin lies above what lossy files keep; it is left silent and stands for every harmonic out of range.
_bins = np.clip(_centres[:, :, None] + np.arange(-1, 2), 0, BINS - 1).reshape(PITCHES, -1)
HARMONIC_BINS = np.hstack([_bins + window * BINS for window in range(len(WINDOWS))])
LOW_PARTIALS = [10, 16, 22, 28]  # the columns of partials 1 to 4 in the short window


@lru_cache(maxsize=8)
def filter_bands(fft_length: int, cents_off: float) -> list[tuple[slice, slice, Floats]]:
    """Triangular filters, cut into bands so that the zeros around them are not multiplied."""
    step_hz = MODEL_RATE / fft_length
    centres = 440 * 2 ** ((LOWEST_BIN + (np.arange(BINS - 1) - 1) / 3 + cents_off / 100 - 69) / 12)
    widths = np.maximum(centres * (2 ** (1 / 36) - 1), step_hz)
    weights = np.maximum(1 - np.abs(np.arange(fft_length // 2 + 1)[:, None] * step_hz - centres) / widths, 0)
    bands = []
    for first, after in pairwise(_BAND_EDGES):
        columns = slice(first, after)
        used = np.flatnonzero(weights[:, columns].any(axis=1))
        rows = slice(used[0], used[-1] + 1)
        bands.append((rows, columns, weights[rows, columns].astype(np.float32)))
    return bands


def log_spectra(padded: Floats, *, cents_off: float, level: float) -> Floats:
    """Shape (frames, 2 * BINS), in dB relative to `level`, from audio at MODEL_RATE with MARGIN on each side."""
    frames = (len(padded) - 2 * MARGIN) // HOP
    spectra = np.zeros((frames, len(WINDOWS), BINS), np.float32)
    for index, (length, fft_length) in enumerate(WINDOWS):
        window = np.hanning(length).astype(np.float32) * np.float32(4 / length / level)
        pieces = sliding_window_view(padded, length)[MARGIN - length // 2 :: HOP][:frames]
        windowed = np.zeros((_CHUNK, fft_length), np.float32)
        for first in range(0, frames, _CHUNK):
            chunk = pieces[first : first + _CHUNK]
            np.multiply(chunk, window, out=windowed[: len(chunk), :length])
            magnitudes = np.abs(rfft(windowed[: len(chunk)]))
            for rows, columns, weights in filter_bands(fft_length, cents_off):
                spectra[first : first + _CHUNK, index, columns] = magnitudes[:, rows] @ weights
    return decibels(spectra.reshape(frames, -1) + np.float32(1e-6))


def scaled(spectra_db: Floats) -> Floats:
    """What the network reads: zero at the floor, about 2 at the take's loud level."""
    return np.maximum(spectra_db + RANGE_DB - 10, 0) / np.float32(RANGE_DB / 2)


def in_db(spectra: Floats) -> Floats:
    """The inverse of `scaled`, down to its floor."""
    return spectra * np.float32(RANGE_DB / 2) - (RANGE_DB - 10)
