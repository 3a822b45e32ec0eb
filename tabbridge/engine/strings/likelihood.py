"""From a classifier's densities to evidence: a likelihood ratio against a note whose B says nothing of its string."""

import numpy as np
from numpy.typing import ArrayLike

from tabbridge.music.instrument import Instrument
from tabbridge.samples import Floats

_MEASURED_SPREAD, _GAUGED_SPREAD, _STOCK_SPREAD = 0.07, 0.2, 0.35
_ANY_B_OCTAVES = 6.0  # the range over which a meaningless estimate may fall
_STRAY_SHARE = 0.02
_LOOSE_SHARE = 0.08
_LOOSE_SPREAD = 0.6


def neck_frets(midi: np.ndarray, instrument: Instrument) -> np.ndarray:
    """Shape (notes, strings): the fret from the nut for each pitch, moved onto the neck where it lies off it."""
    return np.clip(midi[:, None] - np.array(instrument.tuning), 0, instrument.max_fret)


def log_law(frets: np.ndarray, instrument: Instrument) -> Floats:
    """log2 B by the 2^(fret/6) law, for frets from the nut with the strings on the last axis."""
    return np.log2(instrument.inharmonicity) + frets / 6


def usual_spreads(instrument: Instrument) -> Floats:
    """For each string, how far a measured B lies from the expected one: a standard deviation in octaves."""
    measured = {note.string for note in instrument.measurements} or instrument.strings
    unmeasured = _GAUGED_SPREAD if instrument.gauges else _STOCK_SPREAD
    return np.array(
        [_MEASURED_SPREAD if instrument.calibrated and s in measured else unmeasured for s in instrument.strings]
    )


def shrunk_spread(residuals: Floats, usual: float, *, fitted: int) -> float:
    """The residuals' standard deviation, drawn towards `usual` as if four notes had shown that.

    The papers train on dozens of notes. A calibration has one to three, whose own variance means little.
    """
    return float(np.sqrt((np.sum(residuals**2) + 4 * usual**2) / (max(len(residuals) - fitted, 0) + 4)))


def gaussian(distance: ArrayLike, spread: ArrayLike) -> Floats:
    return np.exp(-0.5 * np.square(np.divide(distance, spread))) / (np.sqrt(2 * np.pi) * np.asarray(spread))


def likelihood_ratio(density: Floats, octaves_off: Floats) -> Floats:
    """From a density over log2 B. Wide tails keep one bad estimate from overruling the fingering; NaN gives NaN."""
    tailed = (1 - _LOOSE_SHARE - _STRAY_SHARE) * density + _LOOSE_SHARE * gaussian(octaves_off, _LOOSE_SPREAD)
    return tailed * _ANY_B_OCTAVES + _STRAY_SHARE


def log_mean_ratio(frame_ratios: Floats) -> Floats:
    """Frame aggregation over axis 1 of (notes, frames, strings). A note with no usable frame gets zero."""
    frames = np.isfinite(frame_ratios).sum(axis=1)
    return np.log(np.where(frames > 0, np.nansum(frame_ratios, axis=1) / np.maximum(frames, 1), 1.0))
