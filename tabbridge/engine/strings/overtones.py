"""The signal code that the papers' string methods share: a note's spectrum, its peaks and its stiff-string series."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from tabbridge.engine.notes.heard import HeardNote
from tabbridge.samples import RATE, Floats, Samples, cut

MAX_PARTIALS = 50
HIGHEST_HZ = 10_000.0
_FLOOR_BAND_HZ = 350.0
_TINY = 1e-12


@dataclass(frozen=True)
class Spectrum:
    """Magnitudes every `step_hz`, and the level between the partials at the same frequencies."""

    step_hz: float
    magnitude: Floats
    floor: Floats


@dataclass(frozen=True)
class Peaks:
    """Local maxima in rising order. `prominence_db` is the height above the floor."""

    hz: Floats
    magnitude: Floats
    prominence_db: Floats

    def __len__(self) -> int:
        return len(self.hz)

    def where(self, keep: np.ndarray) -> "Peaks":
        return Peaks(self.hz[keep], self.magnitude[keep], self.prominence_db[keep])

    def strongest_between(self, low_hz: Floats, high_hz: Floats) -> np.ndarray:
        """The index of the largest peak in each band, or -1 where a band has none."""
        first, last = np.searchsorted(self.hz, low_hz), np.searchsorted(self.hz, high_hz)
        widest = int((last - first).max(initial=0))
        if widest <= 0:
            return np.full(first.shape, -1)
        inside = first[..., None] + np.arange(widest)
        height = np.where(inside < last[..., None], self.magnitude[np.minimum(inside, len(self) - 1)], -1.0)
        return np.where(last > first, first + height.argmax(axis=-1), -1)


def stretch(inharmonicity: ArrayLike, numbers: ArrayLike) -> Floats:
    """Partial k of a stiff string lies at k sqrt(1 + B k^2) times its fundamental."""
    return np.asarray(numbers) * np.sqrt(1 + np.asarray(inharmonicity) * np.square(numbers))


def partial_numbers(f0_hz: float, limit: int = MAX_PARTIALS) -> np.ndarray:
    return np.arange(1, max(min(limit, int(HIGHEST_HZ / f0_hz)), 2) + 1)


@lru_cache(maxsize=16)
def hann(length: int) -> Floats:
    return np.hanning(length + 2)[1:-1].astype(np.float32)


def sounding_part(samples: Samples, note: HeardNote, *, longest_s: float, after_s: float = 0.0) -> Floats:
    """The note from `after_s` into it until it ends, but 60 ms at least and `longest_s` at most."""
    length_s = min(max(note.offset - note.onset - after_s, 0.06), longest_s)
    return cut(samples, round((note.onset + after_s) * RATE), round(length_s * RATE))


def spectrum_of(segment: Floats, *, padding: int = 2) -> Spectrum:
    """The Hann-windowed spectrum, up to a little above `HIGHEST_HZ`."""
    from scipy import fft  # slow to import, and the default method does without it

    size = fft.next_fast_len(len(segment) * padding, real=True)
    step_hz = RATE / size
    band = round(_FLOOR_BAND_HZ / step_hz)
    bands = int(1.2 * HIGHEST_HZ / _FLOOR_BAND_HZ)
    magnitude = np.abs(fft.rfft(segment * hann(len(segment)), size)[: band * bands]) + _TINY
    medians = np.log(np.median(magnitude.reshape(bands, band), axis=1))
    floor = np.exp(np.interp(np.arange(len(magnitude)), (np.arange(bands) + 0.5) * band, medians))
    return Spectrum(step_hz, magnitude, floor)


def peaks_of(spectrum: Spectrum, *, above_db: float = 6.0) -> Peaks:
    """Peaks `above_db` over the floor, placed between the bins by a parabola through the log magnitudes."""
    level = 20 * np.log10(spectrum.magnitude.astype(np.float64))
    prominence = level - 20 * np.log10(spectrum.floor)
    inner = level[1:-1]
    at = 1 + np.flatnonzero((inner > level[:-2]) & (inner >= level[2:]) & (prominence[1:-1] >= above_db))
    left, middle, right = level[at - 1], level[at], level[at + 1]
    shift = 0.5 * (left - right) / (left - 2 * middle + right)
    return Peaks((at + shift) * spectrum.step_hz, spectrum.magnitude[at], prominence[at])
