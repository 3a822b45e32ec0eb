"""B of a note of known pitch, by the iterated cubic fit of Barbancho et al. (2012), section IV."""

from dataclasses import dataclass

import numpy as np

from tabbridge.engine.strings.overtones import Peaks, partial_numbers, stretch
from tabbridge.engine.strings.robust import bisquare_fit
from tabbridge.samples import Floats

_SETTLED = 0.01
_MOST_ROUNDS = 10
_LEAST_PARTIALS = 4
_ON_SERIES = 0.02  # as a share of f0


@dataclass(frozen=True)
class Fit:
    """`partials` peaks lie on the series, `support_db` is their summed prominence, `error` the relative one of B."""

    f0_hz: float
    inharmonicity: float
    partials: int
    support_db: float
    error: float


def fit_series(peaks: Peaks, f0_hz: float, inharmonicity: float) -> Fit | None:
    """Refines a first guess until B changes by less than 1%. None if the peaks form no stiff-string series."""
    fit = None
    for _ in range(_MOST_ROUNDS):
        fit = _refit(peaks, f0_hz, inharmonicity)
        if fit is None or abs(fit.inharmonicity - inharmonicity) < _SETTLED * inharmonicity:
            break
        f0_hz, inharmonicity = fit.f0_hz, fit.inharmonicity
    return fit


def _refit(peaks: Peaks, f0_hz: float, inharmonicity: float) -> Fit | None:
    """(16) and (17): the deviations from k f0 follow a k^3 + b k + c, and B = 2a / (f0 + b)."""
    numbers = partial_numbers(f0_hz)
    expected_hz = f0_hz * stretch(inharmonicity, numbers)
    at = peaks.strongest_between(expected_hz - f0_hz / 4, expected_hz + f0_hz / 4)
    if (at >= 0).sum() < _LEAST_PARTIALS:
        return None
    k, miss_hz = numbers[at >= 0].astype(float), peaks.hz[at[at >= 0]] - expected_hz[at >= 0]
    # Fitting what the last round left over keeps the terms past k^3, which matter high on a stiff string.
    design = np.stack([k**3, k, np.ones_like(k)], axis=1)
    near: Floats = (np.abs(miss_hz) < _ON_SERIES * f0_hz).astype(float)
    if near.sum() < _LEAST_PARTIALS:
        return None
    (a, b, c), scale_hz = bisquare_fit(design, miss_hz, start=near)
    stiffness = (inharmonicity * f0_hz + 2 * a) / (f0_hz + b)
    on_series = np.abs(miss_hz - design @ (a, b, c)) < _ON_SERIES * f0_hz
    if stiffness <= 0 or on_series.sum() < _LEAST_PARTIALS:
        return None
    a_error = scale_hz * np.linalg.norm(np.linalg.pinv(design[on_series])[0])
    support_db = float(peaks.prominence_db[at[at >= 0][on_series]].sum())
    error = float(2 * a_error / f0_hz / stiffness)
    return Fit(float(f0_hz + b), float(stiffness), int(on_series.sum()), support_db, error)
