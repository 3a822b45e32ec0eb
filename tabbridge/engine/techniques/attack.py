"""Whether a note was plucked, or only fretted while its string rang on."""

import numpy as np

from tabbridge.samples import RATE, Samples, cut

_FRAME = RATE // 100
_BEFORE, _AFTER = 9, 6  # frames around the onset


def is_unplucked(samples: Samples, onset: float) -> bool:
    """A pick or finger first damps the string, then makes it louder and brighter. Legato does neither."""
    audio = cut(samples, round(onset * RATE) - _BEFORE * _FRAME, (_BEFORE + _AFTER) * _FRAME + 1)

    def rise_db(signal: np.ndarray) -> float:
        power = (signal.reshape(-1, _FRAME) ** 2).mean(axis=1)
        power = np.convolve(power, np.ones(3), "valid") + 1e-20  # 30 ms holds a period of the lowest note
        return float(10 * np.log10(power[_BEFORE - 2 :].max() / power[: _BEFORE - 1].min()))

    return rise_db(audio[1:]) < 2.5 and rise_db(np.diff(audio)) < 4.5
