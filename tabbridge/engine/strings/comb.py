"""The inharmonic comb: how well each value of B explains a note's spectral peaks.

Peaks are summed along f_k = k f0 sqrt(1 + B k^2), with the best f0 for each B. The whole curve over B is kept
and never reduced to one estimate: that is what lets it work inside chords.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np

from tabbridge import fourier
from tabbridge.engine.notes.heard import HeardNote
from tabbridge.engine.strings.curves import LOG2_B
from tabbridge.music.pitch import midi_to_hz
from tabbridge.samples import RATE, Floats, Samples, cut

_SHORTEST_S, LONGEST_S = 0.08, 0.26
EARLY_S = (0.03, 0.1)  # the least and most of a note that a live decision has
_FFT = 16384
_TOP_HZ, _PARTIALS = 10500, 50
_CENTS_STEP, _F0_REACH = 1.5, 20  # f0 is tried this many steps either way
_AXIS = round(1200 * np.log2(4 * _PARTIALS) / _CENTS_STEP)
_SHARING = {12: 2, 19: 3, 24: 4, 7: 3, 5: 4}  # a note this many semitones up shares every nth partial
_SHARED_S = 0.03  # if they overlap for this long
_PEAK_DB, _CAP_DB = 4.0, 28.0  # a peak's weight rises from 0 to 1 between these heights over its surroundings
_WIDTH_BINS, _WIDTH_CENTS = 0.25, 1.0  # how exactly a peak is placed: by the window's length, and by the string
_BAND = 64  # bins over which the level between the partials is taken
_PITCH_PARTIALS = 6  # these are hardly stretched, so they show f0 whatever B is
_SLOPE_PARTIALS, _SLOPE_DB = 32, 30.0  # how many partials have the spectrum around them read, and down to what depth
SKIP = 2  # the teeth are read at every second B
FEATURES = _PARTIALS + _SLOPE_PARTIALS + 6


@cache
def _ratios() -> Floats:
    """(partials, LOG2_B): each partial over f0."""
    k = np.arange(1, _PARTIALS + 1)[:, None]
    # f0 is taken at the third partial, near which the ear and the note model hear the pitch.
    return (k * np.sqrt((1 + 2**LOG2_B * k**2) / (1 + 2**LOG2_B * 9))).astype(np.float32)


@cache
def _teeth() -> np.ndarray:
    """(partials, LOG2_B): each partial's place on an axis of cents above the lowest f0 tried."""
    return np.maximum(np.round(1200 * np.log2(_ratios()) / _CENTS_STEP), 0).astype(np.intp)


def _spectra_db(samples: Samples, notes: Sequence[HeardNote], lengths_s: Floats) -> Floats:
    frames = np.zeros((len(notes), _FFT), np.float32)
    for frame, note, length_s in zip(frames, notes, lengths_s, strict=True):
        window = _window(round(length_s * 100))
        frame[: len(window)] = cut(samples, round(note.onset * RATE), len(window)) * window
    bins = (_TOP_HZ * _FFT // RATE // _BAND + 1) * _BAND
    return fourier.decibels(np.abs(fourier.rfft(frames, bins=bins)) + np.float32(1e-12))


def _peaks(decibels: Floats) -> tuple[np.ndarray, Floats, Floats]:
    """For every peak that stands out of its surroundings: its note, frequency and weight."""
    floors = np.sort(decibels.reshape(len(decibels), -1, _BAND)[:, :, ::2])[:, :, _BAND // 5]
    floors = np.maximum(floors, decibels.max(axis=1, keepdims=True) - 100)
    heights = decibels - floors @ _between_bands(floors.shape[1])
    is_peak = heights > _PEAK_DB
    is_peak[:, 1:-1] &= (decibels[:, 1:-1] > decibels[:, :-2]) & (decibels[:, 1:-1] >= decibels[:, 2:])
    is_peak[:, [0, -1]] = False
    places = np.flatnonzero(is_peak)
    below, at, above = (decibels.take(places + step) for step in (-1, 0, 1))
    rows, bins = np.divmod(places, decibels.shape[1])
    hz = (bins.astype(np.float32) + (above - below) / (2 * (2 * at - below - above))) * np.float32(RATE / _FFT)
    return rows, hz, np.minimum((heights.take(places) - _PEAK_DB) / (_CAP_DB - _PEAK_DB), 1)


@cache
def _between_bands(bands: int) -> Floats:
    """(bands, bins): the matrix that draws straight lines between the middles of the bands."""
    middles = (np.arange(bands) + 0.5) * _BAND + 1
    return np.array([np.interp(np.arange(bands * _BAND), middles, band) for band in np.eye(bands)], np.float32)


@cache
def _window(hundredths: int) -> Floats:
    """A Hann window that leans toward the attack, where the high partials still ring."""
    return (np.sin(np.pi * np.linspace(0, 1, hundredths * RATE // 100) ** 0.7) ** 2).astype(np.float32)


def _peak_maps(decibels: Floats, f0: Floats, lengths_s: Floats) -> Floats:
    """(notes, axis): the peaks as bumps on the comb's axis, less what a tooth would collect by chance."""
    rows, hz, weights = _peaks(decibels)
    steps_an_octave = np.float32(1200 / _CENTS_STEP)
    centres = steps_an_octave * np.log2(hz / f0.astype(np.float32)[rows]) + _F0_REACH
    by_window = steps_an_octave * np.log2(1 + (_WIDTH_BINS / lengths_s).astype(np.float32)[rows] / hz)
    widths = np.minimum(np.sqrt(by_window**2 + np.float32(_WIDTH_CENTS / _CENTS_STEP) ** 2), 3)
    weights *= (centres > 8) & (centres < _AXIS - 9)
    nearest = np.rint(centres).clip(8, _AXIS - 9)
    # A bump's points come first, since NumPy is slow on many short rows.
    around = np.arange(-5, 6)[:, None]
    bumps = weights * np.exp(-0.5 * np.square((around.astype(np.float32) + (nearest - centres).clip(-1, 1)) / widths))
    places = around + (rows * _AXIS + nearest.astype(np.intp))
    maps = np.bincount(places.ravel(), bumps.ravel(), len(f0) * _AXIS).reshape(len(f0), _AXIS).astype(np.float32)
    reach = 100
    sums = np.zeros((len(maps), _AXIS + 2 * reach), np.float32)
    np.cumsum(maps, axis=1, out=sums[:, reach:-reach])
    sums[:, -reach:] = sums[:, -reach - 1, None]
    maps -= (sums[:, 2 * reach :] - sums[:, : -2 * reach]) / (2 * reach)
    return maps


def shared_partials(notes: Sequence[HeardNote]) -> np.ndarray:
    """(notes, partials): those that a higher note, ringing at the same time, has too."""
    onsets, offsets, midi = np.array([(note.onset, note.offset, note.midi) for note in notes]).reshape(-1, 3).T
    shared, k = np.zeros((len(notes), _PARTIALS), bool), np.arange(1, _PARTIALS + 1)
    for apart in range(1, min(len(notes), 12)):
        together = (
            np.minimum(offsets[apart:], offsets[:-apart]) - np.maximum(onsets[apart:], onsets[:-apart]) > _SHARED_S
        )
        rise = (midi[apart:] - midi[:-apart]) * together
        for semitones, every in _SHARING.items():
            shared[:-apart][rise == semitones] |= k % every == 0
            shared[apart:][rise == -semitones] |= k % every == 0
    return shared


def _best_combs(maps: Floats, used: np.ndarray) -> tuple[Floats, np.ndarray, np.ndarray]:
    """For each note: each B's best sum and the f0 that gives it, and the f0 of the low partials alone."""
    # Copying the rows is the cost here. It is least with 16-bit integers, and with each row counted as one item.
    whole, tried = (maps * 256).astype(np.int16), 2 * _F0_REACH + 1
    rows = np.ndarray((len(maps), _AXIS - tried + 1), f"V{tried * whole.itemsize}", whole, strides=whole.strides)
    sums, low = np.empty((len(maps), len(LOG2_B), tried), np.int16), np.empty((len(maps), tried), np.int16)
    for note, own in enumerate(used):
        combs = rows[note][_teeth()[own]].view(np.int16).reshape(-1, len(LOG2_B), tried)
        np.add.reduce(combs, out=sums[note])
        np.add.reduce(combs[:_PITCH_PARTIALS, len(LOG2_B) // 2], out=low[note])
    best = sums.argmax(axis=2)
    heights = np.take_along_axis(sums, best[..., None], axis=2)[..., 0] / 256
    return heights, best, np.where(low.max(axis=1) > 0, low.argmax(axis=1), _F0_REACH)


def _slopes(decibels: Floats, f0: Floats) -> Floats:
    """(notes, partials, B): the spectrum where each partial would lie, from 1 at its highest down to 0."""
    bins = f0[:, None, None].astype(np.float32) * (_ratios()[:_SLOPE_PARTIALS, ::SKIP] * np.float32(_FFT / RATE))
    whole = (
        np.minimum(bins.astype(np.intp), decibels.shape[1] - 2) + decibels.shape[1] * np.arange(len(f0))[:, None, None]
    )
    below, above = decibels.take(whole), decibels.take(whole + 1)
    levels = below + (above - below) * (bins - np.floor(bins))
    return np.maximum(1 + (levels - levels.max(axis=2, keepdims=True)) / np.float32(_SLOPE_DB), 0)


def run_combs(
    samples: Samples, notes: Sequence[HeardNote], shared: np.ndarray, *, cents_off: float, early: bool = False
) -> tuple[Floats, Floats]:
    """Each note's sums over LOG2_B, and what each tooth found: (notes, every SKIP of LOG2_B, FEATURES)."""
    lengths_s = np.clip([note.offset - note.onset for note in notes], *(EARLY_S if early else (_SHORTEST_S, LONGEST_S)))
    midi = np.array([note.midi for note in notes])
    f0 = midi_to_hz(0, cents_off) * 2 ** (midi / 12)
    decibels = _spectra_db(samples, notes, lengths_s)
    maps = _peak_maps(decibels, f0, lengths_s)
    used = ~shared & (np.arange(1, _PARTIALS + 1) * f0[:, None] <= _TOP_HZ)
    sums, best_f0, low_f0 = _best_combs(maps, used)
    teeth = maps.take(_teeth()[:, ::SKIP] + (best_f0[:, ::SKIP] + _AXIS * np.arange(len(notes))[:, None])[:, None])
    slopes = _slopes(decibels, f0 * 2 ** ((low_f0 - _F0_REACH) * _CENTS_STEP / 1200))
    wholes = np.broadcast_arrays(
        np.maximum((sums - sums.max(axis=1, keepdims=True))[:, ::SKIP] / 4, -2),
        sums[:, ::SKIP] / 16,
        np.clip((best_f0 - low_f0[:, None])[:, ::SKIP] / 8, -2, 2),
        np.linspace(-1, 1, len(LOG2_B) // SKIP),
        (midi[:, None] - 55) / 20,
        lengths_s[:, None] / LONGEST_S,
    )
    features = [teeth * used[:, :, None], slopes * used[:, :_SLOPE_PARTIALS, None], np.stack(wholes, axis=1)]
    return sums, np.concatenate(features, axis=1, dtype=np.float32).transpose(0, 2, 1)
