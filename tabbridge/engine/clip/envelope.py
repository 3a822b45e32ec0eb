"""Where the one note or strum of a clip is."""

from dataclasses import dataclass

import numpy as np

from tabbridge.samples import RATE, Floats

_HOP = 110  # 2.5 ms
_PERIOD_HOPS = 10  # one period of the lowest notes
_BODY_HOPS = 80  # longer than a click or a knock
_ONSET_SHARE = 0.12
_END_SHARE = 0.02


@dataclass(frozen=True)
class Envelope:
    """In seconds. By `loudest`, the strings of even a slow strum are sounding."""

    start: float
    loudest: float
    end: float


def find_envelope(clip: Floats) -> Envelope:
    """The loudest lasting sound of `clip`, whatever noise comes before it."""
    power = np.square(np.pad(clip, (0, -len(clip) % _HOP))).reshape(-1, _HOP).mean(axis=1)
    # Each value looks back over one period, so it rises when the note starts and never dips between its cycles.
    level = np.sqrt(np.convolve(power, np.ones(_PERIOD_HOPS))[: len(power)])
    body = int(np.convolve(level, np.ones(_BODY_HOPS))[_BODY_HOPS - 1 :].argmax())
    peak = body + int(level[body : body + _BODY_HOPS].argmax())
    before = level[_PERIOD_HOPS:peak]
    threshold = min(max(_ONSET_SHARE * level[peak], 2 * before.min() if len(before) else 0), level[peak] / 2)
    start = np.flatnonzero(level[:peak] < threshold).max(initial=0)
    end = peak + np.flatnonzero(level[peak:] < _END_SHARE * level[peak]).min(initial=len(level) - peak)
    return Envelope(*(float(hop * _HOP / RATE) for hop in (start, peak, end)))
