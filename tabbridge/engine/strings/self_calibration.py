"""Re-estimates each string's inharmonicity from the stem itself, starting from a stock guitar."""

from dataclasses import dataclass, replace

import numpy as np

from tabbridge.engine.strings.balance import balance
from tabbridge.engine.strings.curves import LOG2_B, STEP, CombEvidence
from tabbridge.music.instrument import Instrument
from tabbridge.samples import Floats

_SHIFTS = np.arange(-14, 15)  # steps of LOG2_B away from the stock value
_CALIBRATED_SIGMA = 0.07  # in log2 B: how far the strings have moved since they were measured
_PLACE_BY_FRET = np.exp(-0.5 * (np.maximum(np.arange(31) - 8, 0) / 4.5) ** 2) + 0.003
# A natural harmonic has the pitch and the B of its string at one of these frets, and bassists play them.
_PLACE_ON_BASS = np.where(np.isin(np.arange(31), (12, 19, 24)), np.maximum(_PLACE_BY_FRET, 0.15), _PLACE_BY_FRET)


@dataclass(frozen=True)
class Calibration:
    """`log_likelihood` is (notes, strings). `log_prior` is the price of having moved from the preset."""

    instrument: Instrument
    log_likelihood: Floats
    log_prior: float


def place_prior(midi: np.ndarray, instrument: Instrument) -> Floats:
    """(notes, strings): how usual each place is, with nothing known of the hand. Zero off the neck."""
    frets = midi[:, None] - np.array(instrument.tuning) - instrument.capo
    on_neck = (frets >= 0) & (frets <= instrument.max_fret - instrument.capo)
    by_fret = _PLACE_ON_BASS if instrument.kind == "bass" else _PLACE_BY_FRET
    return on_neck * by_fret[np.clip(frets, 0, len(by_fret) - 1)]


def _spread(shifts: np.ndarray, sigma: float) -> Floats:
    """Student's t along the last axis: now and then a string is far from stock."""
    density = (1 + (shifts * STEP / sigma) ** 2 / 16) ** -8.5
    return density / density.sum(axis=-1, keepdims=True)


def calibrate(
    evidence: CombEvidence, instrument: Instrument, weights: Floats, *, set_sigma: float | None = None
) -> Calibration:
    """`weights` (notes, strings) says how far each note is believed to be on each string, the sound aside.

    One string at a time gets a posterior over its shift from the preset, while the others explain what they can
    and tell how the whole set is shifted.
    """
    columns = np.clip(evidence.columns(instrument)[:, :, None] + _SHIFTS, 0, len(LOG2_B) - 1)
    likelihoods = np.exp(
        evidence.calibrated[np.arange(len(columns))[:, None, None], columns]
        + evidence.by_timbre(instrument)[:, :, None]
    )
    # Gauge and scale length move all the strings together, and each lies a little off on its own.
    set_sigma, string_sigma = set_sigma or balance()["spread of the set"], balance()["spread of a string"]
    set_prior = _spread(_SHIFTS, _CALIBRATED_SIGMA if instrument.calibrated else set_sigma)
    given_set = _spread(_SHIFTS - _SHIFTS[:, None], _CALIBRATED_SIGMA if instrument.calibrated else string_sigma)
    fits = np.zeros((len(instrument.tuning), len(_SHIFTS)))
    posterior, votes = np.empty_like(fits), np.ones_like(fits)
    by_set = likelihoods @ given_set.T
    set_fit = np.log((weights[:, :, None] * by_set).max(axis=1) + 1e-9).sum(axis=0) + np.log(set_prior)
    expected = by_set[:, :, np.argmax(set_fit)]
    for _ in range(3):
        for string in range(len(fits)):
            shares = weights * expected
            shares[:, string] = 1e-9
            # The best string, not the sum: a string would gain from copying a neighbour that is played more.
            own = weights[:, string, None] * likelihoods[:, string]
            fit = np.log(np.maximum(shares.max(axis=1, keepdims=True), own)).sum(axis=0)
            fits[string], votes[string] = np.maximum(fit - fit.max(), -60), 1
            posterior[string] = (set_prior * votes.prod(axis=0)) @ given_set * np.exp(fits[string])
            posterior[string] /= posterior[string].sum()
            votes[string] = given_set @ np.exp(fits[string])
            expected[:, string] = likelihoods[:, string] @ posterior[string]
    stiffness = np.clip(np.array(instrument.inharmonicity) * 2 ** (posterior @ _SHIFTS * STEP), 1e-7, 1e-2)
    return Calibration(
        replace(instrument, inharmonicity=tuple(float(f"{value:.3g}") for value in stiffness)),
        np.log(expected),
        float(np.log(set_prior @ votes.prod(axis=0)) - (posterior * fits).sum()),
    )
