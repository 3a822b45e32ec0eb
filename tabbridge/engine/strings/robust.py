"""Least squares that a few stray points cannot pull away."""

import numpy as np

from tabbridge.samples import Floats

_TUNING = 4.685
_MAD_TO_SIGMA = 1.4826
_ROUNDS = 8


def bisquare_fit(design: Floats, values: Floats, *, start: Floats | None = None) -> tuple[Floats, float]:
    """Coefficients under Tukey's bisquare weights, and the residuals' robust standard deviation.

    `start` weights the first round. The residuals of the points that it leaves out do not count towards the scale.
    """
    weights = np.ones(len(values)) if start is None else start
    trusted = weights > 0
    for _ in range(_ROUNDS):
        root = np.sqrt(weights)
        coefficients = np.linalg.lstsq(design * root[:, None], values * root)[0]
        residuals = values - design @ coefficients
        scale = _MAD_TO_SIGMA * float(np.median(np.abs(residuals[trusted])))
        weights = np.maximum(1 - (residuals / (_TUNING * scale + 1e-9)) ** 2, 0) ** 2
        if np.count_nonzero(weights) <= design.shape[1]:
            break
    return coefficients, scale
