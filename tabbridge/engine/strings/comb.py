"""The inharmonic comb: how well each value of B explains a note's spectral peaks.

Peaks are summed along f_k = k f0 sqrt(1 + B k^2), with the best f0 for each B. The whole curve over B is kept
as a likelihood, never reduced to one estimate: that is what lets it work inside chords.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

from tabbridge.engine.notes.heard import HeardNote
from tabbridge.engine.sound.threads import in_threads
from tabbridge.music.instrument import Instrument
from tabbridge.music.pitch import midi_to_hz
from tabbridge.samples import RATE, Floats, Samples, cut

STEP = 1 / 12
LOG2_B = np.arange(-19, -8, STEP)
STOCK_SIGMA, CALIBRATED_SIGMA = 0.35, 0.15  # in log2 B
_OUTLIERS = 0.02
_SHORTEST_S, _LONGEST_S = 0.08, 0.26
_FFT = 16384
_TOP_HZ, _PARTIALS = 10500, 50
_CENTS_STEP, _F0_REACH = 1.5, 20  # f0 is tried this many steps either way
_AXIS = round(1200 * np.log2(4 * _PARTIALS) / _CENTS_STEP)
_HARMONIC_LOG2_B = -17
_MOST_NATS = 12.0
_SHARING = {12: 2, 19: 3, 24: 4, 7: 3, 5: 4}  # a note this many semitones up shares every nth partial
_BATCH = 32
_PEAK_DB, _CAP_DB = 4.0, 28.0  # a peak's weight rises from 0 to 1 between these heights over its surroundings
_WIDTH_BINS, _WIDTH_CENTS = 0.25, 1.0  # how exactly a peak is placed: by the window's length, and by the string
_SHARPNESS = 1.5  # nats for each full peak that a comb explains


@dataclass(frozen=True)
class CombEvidence:
    """`curves` is (notes, LOG2_B), each row a likelihood with mean 1."""

    midi: np.ndarray
    curves: Floats
    distorted: bool = False

    def blurred(self, sigma: float) -> Floats:
        """Log likelihood of each note for a string whose expected log2 B is LOG2_B, give or take `sigma`."""
        kernel = np.exp(-0.5 * ((LOG2_B[:, None] - LOG2_B) / sigma) ** 2)
        kernel = (kernel / kernel.sum(axis=0)).astype(np.float32)
        return np.log((1 - _OUTLIERS) * (self.curves @ kernel) + _OUTLIERS)

    @cached_property
    def stock(self) -> Floats:
        return self.blurred(STOCK_SIGMA)

    @cached_property
    def calibrated(self) -> Floats:
        return self.blurred(CALIBRATED_SIGMA)

    def columns(self, instrument: Instrument) -> np.ndarray:
        """(notes, strings): where in LOG2_B each place is expected, not yet clipped to it."""
        expected = np.log2(instrument.inharmonicity) + (self.midi[:, None] - np.array(instrument.tuning)) / 6
        return np.round((expected - LOG2_B[0]) / STEP).astype(int)

    def log_likelihood(self, instrument: Instrument) -> Floats:
        table = self.calibrated if instrument.calibrated else self.stock
        return np.take_along_axis(table, np.clip(self.columns(instrument), 0, len(LOG2_B) - 1), axis=1)


@cache
def _teeth() -> np.ndarray:
    """(partials, LOG2_B): each partial's place on an axis of cents above the lowest f0 tried."""
    k = np.arange(1, _PARTIALS + 1)[:, None]
    # f0 is taken at the third partial, near which the ear and the note model hear the pitch.
    ratios = k * np.sqrt((1 + 2**LOG2_B * k**2) / (1 + 2**LOG2_B * 9))
    return np.maximum(np.round(1200 * np.log2(ratios) / _CENTS_STEP), 0).astype(np.intp)


def _peaks(samples: Samples, notes: Sequence[HeardNote]) -> tuple[np.ndarray, Floats, Floats, Floats]:
    """For every peak that stands out of its surroundings: its note, frequency, weight and uncertainty in Hz."""
    lengths_s = np.clip([note.offset - note.onset for note in notes], _SHORTEST_S, _LONGEST_S)
    frames = np.zeros((len(notes), _FFT), np.float32)
    for frame, note, length_s in zip(frames, notes, lengths_s, strict=True):
        window = _window(round(length_s * 100))
        frame[: len(window)] = cut(samples, round(note.onset * RATE), len(window)) * window
    band = 64
    bands = _TOP_HZ * _FFT // RATE // band + 1
    decibels = 20 * np.log10(np.abs(scipy.fft.rfft(frames)[:, : bands * band]) + np.float32(1e-12))
    floors = np.sort(decibels.reshape(len(notes), bands, band)[:, :, ::2])[:, :, band // 5]
    floors = np.maximum(floors, decibels.max(axis=1, keepdims=True) - 100)
    rows, bins = np.nonzero((decibels[:, 1:-1] > decibels[:, :-2]) & (decibels[:, 1:-1] >= decibels[:, 2:]))
    below, at, above = (decibels[rows, bins + step] for step in range(3))
    place = np.clip(bins / band - 0.5, 0, bands - 1.001)
    left, share = place.astype(int), place % 1
    height = at - floors[rows, left] * (1 - share) - floors[rows, left + 1] * share
    hz = (bins + 1 + (above - below) / (2 * (2 * at - below - above))) * RATE / _FFT
    weight = np.minimum((height - _PEAK_DB) / (_CAP_DB - _PEAK_DB), 1)
    kept = weight > 0
    return rows[kept], hz[kept], weight[kept], _WIDTH_BINS / lengths_s[rows[kept]]


@cache
def _window(hundredths: int) -> Floats:
    """A Hann window that leans toward the attack, where the high partials still ring."""
    return (np.sin(np.pi * np.linspace(0, 1, hundredths * RATE // 100) ** 0.7) ** 2).astype(np.float32)


def _peak_maps(samples: Samples, notes: Sequence[HeardNote], cents_off: float) -> Floats:
    """(notes, axis): the peaks as bumps on the comb's axis, less what a tooth would collect by chance."""
    rows, hz, weights, widths_hz = _peaks(samples, notes)
    f0 = np.array([midi_to_hz(note.midi, cents_off) for note in notes])
    centres = 1200 * np.log2(hz / f0[rows]) / _CENTS_STEP + _F0_REACH
    widths = np.hypot(1200 * np.log2(1 + widths_hz / hz), _WIDTH_CENTS) / _CENTS_STEP
    inside = (centres > 8) & (centres < _AXIS - 9)
    rows, weights = rows[inside, None], weights[inside, None]
    centres, widths = centres[inside, None], widths[inside, None]
    places = np.round(centres).astype(int) + np.arange(-5, 6)
    bumps = weights * np.exp(-0.5 * ((places - centres) / np.minimum(widths, 3)) ** 2)
    flat = np.bincount((rows * _AXIS + places).ravel(), bumps.ravel(), len(notes) * _AXIS)
    maps = flat.reshape(len(notes), _AXIS).astype(np.float32)
    reach = 100
    sums = np.cumsum(np.pad(maps, ((0, 0), (reach, reach))), axis=1)
    return maps - (sums[:, 2 * reach :] - sums[:, : -2 * reach]) / (2 * reach)


def _shared_partials(notes: Sequence[HeardNote]) -> np.ndarray:
    """(notes, partials): those that a higher note, ringing at the same time, has too."""
    onsets, offsets, midi = np.array([(note.onset, note.offset, note.midi) for note in notes]).reshape(-1, 3).T
    shared, k = np.zeros((len(notes), _PARTIALS), bool), np.arange(1, _PARTIALS + 1)
    for apart in range(1, min(len(notes), 12)):
        together = np.minimum(offsets[apart:], offsets[:-apart]) - np.maximum(onsets[apart:], onsets[:-apart]) > 0.03
        rise = (midi[apart:] - midi[:-apart]) * together
        for semitones, every in _SHARING.items():
            shared[:-apart][rise == semitones] |= k % every == 0
            shared[apart:][rise == -semitones] |= k % every == 0
    return shared


def _scores(peak_map: Floats, midi: int, shared: np.ndarray) -> Floats:
    partials = np.flatnonzero(~shared[: max(int(_TOP_HZ / midi_to_hz(midi)), 1)])
    # Copying the rows is the cost here, and 16-bit integers halve it.
    combs = sliding_window_view((peak_map * 256).astype(np.int16), 2 * _F0_REACH + 1)[_teeth()[partials]]
    return combs.sum(axis=0, dtype=np.int16).max(axis=1) / 256


def _likelihoods(scores: Floats) -> Floats:
    best = scores.max(axis=1, keepdims=True)
    # However many peaks agree, a second ridge of phantom partials may be the wrong one of two.
    sharpness = np.minimum(_SHARPNESS, _MOST_NATS / (best - np.median(scores, axis=1, keepdims=True) + 1e-6))
    curves = np.exp(sharpness * (scores - best))
    return curves / curves.mean(axis=1, keepdims=True)


def measure(samples: Samples, notes: Sequence[HeardNote], *, cents_off: float) -> CombEvidence:
    shared, scores = _shared_partials(notes), np.zeros((len(notes), len(LOG2_B)), np.float32)

    def score_batch(first: int) -> None:
        for row, peak_map in enumerate(_peak_maps(samples, notes[first : first + _BATCH], cents_off), first):
            scores[row] = _scores(peak_map, notes[row].midi, shared[row])

    in_threads(score_batch, range(0, len(notes), _BATCH))
    midi = np.array([note.midi for note in notes], int)
    curves = _likelihoods(scores)
    # Distortion makes exact harmonics, which pull B toward zero on every string.
    harmonic = curves[midi < 64][:, LOG2_B < _HARMONIC_LOG2_B].sum(axis=1) / len(LOG2_B)
    distorted = len(harmonic) >= 3 and bool(harmonic.mean() > 0.45)
    return CombEvidence(midi, 0.9 + 0.1 * curves if distorted else curves, distorted)
