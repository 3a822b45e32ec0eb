"""What the beat tracker hears of a drum stem, a click or a mix: hits by band, and the harmony between them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tabbridge.engine.notes.events import nearest
from tabbridge.samples import RATE, Floats, Samples, cut

HIT_RATE = 100  # frames a second
CHROMA_RATE = 10
KICK, SNARE = slice(0, 2), slice(2, 7)  # bands; those above hold the cymbals

_BAND_EDGES_HZ = (30, 90, 170, 300, 550, 1000, 1800, 3200, 5600, 10000, 16000)
BANDS = len(_BAND_EDGES_HZ) - 1
_HIT_WINDOW, _CHROMA_WINDOW = 2048, 8192
_CHROMA_HZ = (45, 260)  # the bass and the low strings, where a lead line gets least in the way
_RISE_FRAMES = 3
_BLOCK_FRAMES = 1024
_FLOOR_DB = -26  # a band that never comes nearer to the loudest than this is not turned up any further
_QUIETEST_HIT = 0.15
_REST_S = 1.7  # further than this from any hit, the backing is silent
ON_HIT_S = 0.04
_KICK_SHARE, _SNARE_SHARE, _CYMBAL_SHARE = 0.45, 0.45, 0.1


@dataclass(frozen=True)
class Backing:
    """`hits` is the rise in level, shape (frames, bands), and `strength` their sum: about 1 for a full hit.

    `chroma` has shape (frames at `CHROMA_RATE`, 12), and `onsets_s` are the peaks of `strength`. `full_rise` is the
    rise that counts as 1 in each band, by which tracks can be joined at their own levels.
    """

    hits: Floats
    strength: Floats
    chroma: Floats
    onsets_s: Floats
    full_rise: Floats | float = 1.0

    def hits_at(self, times_s: Floats) -> Floats:
        """Each band's strongest rise within 30 ms."""
        frames = np.rint(times_s * HIT_RATE).astype(int)[..., None] + np.arange(-3, 4)
        return self.hits[np.clip(frames, 0, len(self.hits) - 1)].max(axis=-2)

    def is_playing(self, times_s: Floats) -> np.ndarray:
        """Whether each of `times_s` lies among the hits, and not in a long rest."""
        near = abs(times_s - self.onsets_s[nearest(self.onsets_s, times_s)]) < _REST_S
        return near & (self.onsets_s[0] - ON_HIT_S < times_s) & (times_s < self.onsets_s[-1] + ON_HIT_S)


def hear_backing(samples: Samples) -> Backing:
    """The hits and harmony of mono `samples`."""
    edges = np.rint(np.array(_BAND_EDGES_HZ) * _HIT_WINDOW / RATE).astype(int)
    bands = np.array([(low <= np.arange(edges[-1])) & (np.arange(edges[-1]) < high) for low, high in pairwise(edges)])
    levels = np.sqrt(_pooled(samples, _HIT_WINDOW, HIT_RATE, bands))
    before = np.pad(levels, ((_RISE_FRAMES, 0), (0, 0)))[:-_RISE_FRAMES]
    return _backing(np.maximum(levels - before, 0), _chroma(samples))


def joined_backing(backings: Sequence[Backing], starts_s: Sequence[float]) -> Backing:
    """Several tracks of one kit, heard as if they were mixed.

    Args:
        backings: What `hear_backing` gave for each track; at least one.
        starts_s: Where each track starts in the song. What lies before second 0 is left out.
    """
    if not backings or len(backings) != len(starts_s):
        raise ValueError("Give at least one backing, and one start for each.")
    rises = _mixed([each.hits * each.full_rise for each in backings], starts_s, HIT_RATE)
    return _backing(rises, _mixed([each.chroma for each in backings], starts_s, CHROMA_RATE))


def _mixed(levels: Sequence[Floats], starts_s: Sequence[float], rate: int) -> Floats:
    """Their powers added, so that microphones which are out of phase do not cancel."""
    firsts = [round(start_s * rate) for start_s in starts_s]
    length = max(1, *(first + len(each) for first, each in zip(firsts, levels, strict=True)))
    power = np.zeros((length, levels[0].shape[1]), np.float32)
    for first, each in zip(firsts, levels, strict=True):
        kept = each[max(-first, 0) :]
        power[max(first, 0) :][: len(kept)] += kept**2
    return np.sqrt(power)


def _backing(rises: Floats, chroma: Floats) -> Backing:
    full_rise = _full(rises)
    full_rise = np.maximum(full_rise, full_rise.max() * 10 ** (_FLOOR_DB / 20))
    hits = rises / full_rise
    strength = weighed(hits) / _full(weighed(hits))
    return Backing(hits, np.minimum(strength, 1), chroma, _peaks_s(strength), full_rise)


def _full(rises: Floats) -> Floats:
    """A full hit: the usual peak of a second in which something is played."""
    peaks = np.maximum.reduceat(rises, np.arange(0, len(rises), HIT_RATE))
    overall = peaks.reshape(len(peaks), -1).max(axis=1)
    return np.percentile(peaks[overall >= _QUIETEST_HIT * overall.max()], 75, axis=0) + 1e-9


def weighed(hits: Floats) -> Floats:
    """One strength for the bands of `hits`. Kick and snare mark the beat, while cymbals mark its parts too."""
    kick, snare, cymbals = (hits[..., bands].mean(axis=-1) for bands in (KICK, SNARE, slice(SNARE.stop, None)))
    return _KICK_SHARE * kick + _SNARE_SHARE * snare + _CYMBAL_SHARE * cymbals


def _pooled(samples: Samples, window: int, rate: int, pools: np.ndarray) -> Floats:
    """The power in each pool of bins, for frames that are centred `rate` times a second."""
    hop, taper = RATE // rate, np.hanning(window).astype(np.float32)
    count, blocks = len(samples) // hop + 1, []
    for first in range(0, count, _BLOCK_FRAMES):
        piece = cut(samples, first * hop - window // 2, (min(_BLOCK_FRAMES, count - first) - 1) * hop + window)
        spectra = np.fft.rfft(sliding_window_view(piece, window)[::hop] * taper)[:, : pools.shape[1]]
        blocks.append(abs(spectra) ** 2 @ pools.T.astype(np.float32))
    return np.concatenate(blocks)


def _chroma(samples: Samples) -> Floats:
    hertz = np.arange(_CHROMA_HZ[1] * _CHROMA_WINDOW // RATE) * RATE / _CHROMA_WINDOW
    classes = np.rint(12 * np.log2(np.maximum(hertz, 1) / 440)) % 12
    pools = (classes == np.arange(12)[:, None]) & (hertz >= _CHROMA_HZ[0])
    return np.sqrt(_pooled(samples, _CHROMA_WINDOW, CHROMA_RATE, pools))


def _peaks_s(strength: Floats) -> Floats:
    """Each at the centre of its rise, which is finer than a frame."""
    around = sliding_window_view(np.pad(strength, 4), 9)
    frames = np.flatnonzero((around.argmax(axis=1) == 4) & (strength > _QUIETEST_HIT))
    near = around[frames, 2:7]
    return (frames + near @ np.arange(-2, 3) / near.sum(axis=1)) / HIT_RATE
