"""Which stretches of a stem are clean and which are driven. The frame model has a set of weights for each.

Two small models that each know one sound hear better than one that knows both, and take no longer.
"""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from tabbridge.engine.notes.network import STRIDE, TONES
from tabbridge.engine.notes.spectra import BINS
from tabbridge.engine.weights import load_weights
from tabbridge.music.switching import stay_or_switch
from tabbridge.samples import Floats

WINDOW = 34 * STRIDE  # frames: two seconds
_BAND_BINS = 18
_SWITCH_COST = 8.0  # nats
_PLAYING = 1.2  # in scaled spectra: a window whose loudest bin is under this holds no playing


def tone_cues(window: Floats) -> Floats:
    """From scaled spectra, for each band: its level, how far its peaks stand out, and how much it moves."""
    # With each band's bins first, since NumPy is slow to reduce many short rows.
    short, long = window.reshape(len(window), 2, BINS // _BAND_BINS, _BAND_BINS).transpose(1, 3, 0, 2).copy()
    levels, quick = long.mean(axis=0), short.mean(axis=0)
    steps = np.abs(np.diff(quick, axis=0, prepend=quick[:1]))
    roughness = np.abs(np.diff(long, axis=0)).mean(axis=0).mean(axis=0)
    peaks = (long.max(axis=0) - levels).mean(axis=0)
    return np.r_[levels.mean(axis=0) - 0.7, 5 * peaks, 15 * roughness, 5 * quick.std(axis=0), 20 * steps.mean(axis=0)]


def is_playing(window: Floats) -> bool:
    return bool(window.max() > _PLAYING)


def driven_log_odds(cues: Floats) -> Floats:
    weights = load_weights(__package__, "tones.npz")
    hidden = np.maximum(cues @ weights["layers.0.weight"] + weights["layers.0.bias"], 0)
    return (hidden @ weights["layers.2.weight"] + weights["layers.2.bias"])[..., 0]


def stretches(spectra: Floats) -> Iterator[tuple[int, int, str]]:
    """The first frame, the frame after the last, and which of TONES it is."""
    edges = [*range(0, max(len(spectra) - WINDOW // 2, 1), WINDOW), len(spectra)]
    windows = np.split(spectra, edges[1:-1])
    log_odds = driven_log_odds(np.array([tone_cues(each) for each in windows])) * [*map(is_playing, windows)]
    path = stay_or_switch(np.c_[np.zeros(len(windows)), log_odds], _SWITCH_COST)
    for tone, run in groupby(range(len(path)), path.__getitem__):
        numbers = list(run)
        yield edges[numbers[0]], edges[numbers[-1] + 1], TONES[tone]
