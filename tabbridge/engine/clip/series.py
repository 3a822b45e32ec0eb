"""Whether a clip is one note or several: does one stiff-string series account for all its strong peaks?

Body resonances and strings that ring in sympathy sound at low frequencies and have hardly any partials,
so low peaks count for little.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tabbridge.engine.strings.overtones import Peaks, peaks_of, spectrum_of, stretch
from tabbridge.music.pitch import midi_to_hz
from tabbridge.samples import RATE, Floats, Samples, cut

_WINDOW_S = 0.3
_PEAK_DB = 12.0
_TOP_HZ = 2000.0
_FULL_WEIGHT_HZ = 500.0
_QUIETEST = 0.02
_COMPRESSION = 0.7
_SKIRT_HZ, _SKIRT_SHARE = 12.0, 0.025
_CENTS = np.arange(-48, 50, 4)
_STIFFNESSES = np.array([2e-5, 7e-5, 1.3e-4, 2e-4, 3e-4, 4.5e-4, 7e-4, 1.1e-3])
_CHANCE_GAIN = 0.12


@dataclass(frozen=True)
class Series:
    """`share` of the peaks' weight lies on the partials of this pitch, which sounds `cents` above A440's.

    `closeness` is the same share with each peak counting less the further it lies from its partial.
    """

    midi: int
    cents: float
    share: float
    closeness: float


def main_series(samples: Samples, start_s: float, pitches: Sequence[int]) -> Series | None:
    """The one of `pitches` that explains most of `samples` from `start_s` on.

    A subharmonic explains as much and a little by chance, so it must do better.
    """
    hz, weights = _weighted(peaks_of(spectrum_of(cut(samples, round(start_s * RATE), round(_WINDOW_S * RATE)))))
    if not len(hz):
        return None
    found = [_series(hz, weights, midi) for midi in pitches]
    best = max(found, key=lambda series: series.closeness)
    higher = [series for series in found if series.midi >= best.midi + 11 and series.share >= best.share - _CHANCE_GAIN]
    return max(higher, key=lambda series: series.closeness + series.midi / 200, default=best)


def _weighted(peaks: Peaks) -> tuple[Floats, Floats]:
    """The clear peaks, without the ripples on their skirts, and weights that sum to 1."""
    clear = peaks.where((peaks.prominence_db > _PEAK_DB) & (peaks.hz < _TOP_HZ))
    reach_hz = _SKIRT_HZ + np.minimum(_SKIRT_SHARE * clear.hz, 2 * _SKIRT_HZ)
    clear = clear.where(clear.strongest_between(clear.hz - reach_hz, clear.hz + reach_hz) == np.arange(len(clear)))
    above_floor = 1 - 10 ** ((_PEAK_DB - clear.prominence_db) / 20)
    heights = clear.magnitude * above_floor * np.minimum(clear.hz / _FULL_WEIGHT_HZ, 1)
    strong = heights >= _QUIETEST * heights.max(initial=0)
    weights = heights[strong] ** _COMPRESSION
    return clear.hz[strong], weights / weights.sum()


def _series(hz: Floats, weights: Floats, midi: int) -> Series:
    f0_hz, stiffness = midi_to_hz(midi) * 2 ** (_CENTS[:, None, None] / 1200), _STIFFNESSES[:, None]
    multiple = hz / f0_hz
    numbers = np.maximum(np.rint(multiple / np.sqrt(1 + stiffness * multiple**2)), 1)
    miss = (hz - f0_hz * stretch(stiffness, numbers)) / (4 + 0.004 * hz)
    closeness = np.maximum(1 - miss**2, 0) @ weights
    best = np.unravel_index(closeness.argmax(), closeness.shape)
    return Series(midi, float(_CENTS[best[0]]), float((np.abs(miss[best]) < 1) @ weights), float(closeness[best]))
