"""Re-estimates each string's inharmonicity from the stem itself, starting from a stock guitar."""

from dataclasses import dataclass, replace

import numpy as np

from tabbridge.engine.signal import Floats
from tabbridge.engine.strings.comb import LOG2_B, STEP, CombEvidence
from tabbridge.instrument import Instrument

_SHIFTS = np.arange(-12, 13)  # steps of LOG2_B away from the stock value
_STOCK_SIGMA, _CALIBRATED_SIGMA = 0.3, 0.08  # how far a guitar's strings lie from its preset, in log2 B
_PLACE_BY_FRET = np.exp(-0.5 * (np.maximum(np.arange(31) - 8, 0) / 4.5) ** 2) + 0.003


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
    return on_neck * _PLACE_BY_FRET[np.clip(frets, 0, len(_PLACE_BY_FRET) - 1)]


def calibrate(evidence: CombEvidence, instrument: Instrument, weights: Floats) -> Calibration:
    """`weights` (notes, strings) says how far each note is believed to be on each string, the sound aside.

    One string at a time gets a posterior over its shift from the preset, while the others explain what they can.
    """
    columns = np.clip(evidence.columns(instrument)[:, :, None] + _SHIFTS, 0, len(LOG2_B) - 1)
    likelihoods = np.exp(evidence.calibrated[np.arange(len(columns))[:, None, None], columns])
    sigma = _CALIBRATED_SIGMA if instrument.calibrated else _STOCK_SIGMA
    prior = (1 + (_SHIFTS * STEP / sigma) ** 2 / 6) ** -3.5  # heavy tails: some strings are far from stock
    prior /= prior.sum()
    posterior = np.tile(prior, (len(instrument.tuning), 1))
    expected = likelihoods @ prior
    for _ in range(3):
        for string in range(len(posterior)):
            others = np.delete(weights * expected, string, axis=1).sum(axis=1) + 1e-9
            fit = np.log(others[:, None] + weights[:, string, None] * likelihoods[:, string]).sum(axis=0)
            posterior[string] = prior * np.exp(np.maximum(fit - fit.max(), -60))
            posterior[string] /= posterior[string].sum()
            expected[:, string] = likelihoods[:, string] @ posterior[string]
    stiffness = np.clip(np.array(instrument.inharmonicity) * 2 ** (posterior @ _SHIFTS * STEP), 1e-7, 1e-2)
    return Calibration(
        replace(instrument, inharmonicity=tuple(float(f"{value:.3g}") for value in stiffness)),
        np.log(expected),
        -float((posterior * np.log(posterior / prior)).sum()),
    )
