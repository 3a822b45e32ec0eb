"""f0 and B from one 40 ms segment (Hjerrild, Willemsen and Christensen, 2019, equation 12).

The estimate is the pair whose partials hold the most power. That is the maximum likelihood in white noise,
so the spectrum is whitened first; otherwise the first few partials, which say least about B, would decide.
"""

import numpy as np

from tabbridge.engine.strings.overtones import partial_numbers, spectrum_of, stretch
from tabbridge.samples import RATE, Floats, Samples, cut

SEGMENT_S = 0.04
_ATTACK_S = 0.01
_LEAST_PERIODS = 3.3  # 40 ms of a guitar's low E; a bass needs longer before its partials come apart
_STIFFNESSES = 2 ** np.arange(np.log2(4e-6), np.log2(4e-3), 0.125)
_LEAST_CONTRAST = 1.0
_QUIETEST = 1e-7  # bands further below the loudest partial are not raised


def estimate_segment(samples: Samples, onset_s: float, nominal_hz: float) -> tuple[float, float]:
    """(f0, B) of the note near `nominal_hz`. B is NaN if no partials stand out."""
    length = round(max(SEGMENT_S, _LEAST_PERIODS / nominal_hz) * RATE)
    spectrum = spectrum_of(cut(samples, round((onset_s + _ATTACK_S) * RATE), length), padding=8)
    power = _whitened(spectrum.magnitude, round(nominal_hz / spectrum.step_hz))
    numbers = partial_numbers(nominal_hz)

    def best(f0_hz: Floats, stiffness: Floats, count: int) -> tuple[float, float, float]:
        bins = (f0_hz / spectrum.step_hz)[:, None, None] * stretch(stiffness[:, None], numbers[:count])
        total = power.take((bins + 0.5).astype(np.intp), mode="clip").sum(axis=2)
        row, column = np.unravel_index(total.argmax(), total.shape)
        return float(f0_hz[row]), float(stiffness[column]), float(total[row, column])

    f0_hz, _, _ = best(nominal_hz * _cents(60, 2), np.zeros(1), 6)
    f0_hz, stiffness, _ = best(f0_hz * _cents(20, 2), _STIFFNESSES, len(numbers))
    f0_hz, stiffness, total = best(f0_hz * _cents(4, 0.5), stiffness * 2 ** np.linspace(-0.2, 0.2, 21), len(numbers))
    return f0_hz, stiffness if total >= _LEAST_CONTRAST else np.nan


def _cents(reach: float, step: float) -> Floats:
    return 2 ** (np.arange(-reach, reach + step / 2, step) / 1200)


def _whitened(magnitude: Floats, spacing: int) -> Floats:
    """Power over its running mean across a few partials, less one, so that noise and silence add up to nothing."""
    power = magnitude.astype(np.float64) ** 2
    window = np.hanning(4 * spacing + 1)
    mean = np.convolve(power, window / window.sum(), "same")
    return np.append((power - mean) / (mean + _QUIETEST * power.max()), 0.0)
