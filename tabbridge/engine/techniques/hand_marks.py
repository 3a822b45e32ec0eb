"""Two small networks on the pitch contour: how a note was reached from the last one, and whether it has vibrato."""

import numpy as np

from tabbridge.engine.techniques.contour import STEP_S, Contour
from tabbridge.engine.weights import load_weights
from tabbridge.samples import RATE, Floats, Samples, cut

LINKS = ("pluck", "legato", "slide")
LINK_BEFORE_S, LINK_AFTER_S = 0.14, 0.1
_LINK_FRAMES = round((LINK_BEFORE_S + LINK_AFTER_S) / STEP_S)
_FRAME = round(STEP_S * RATE)
_BEFORE, _AFTER = 9, 6  # frames around the onset in which the level is read
_VIBRATO_FRAMES, _VIBRATO_HOP = 44, 12
_VIBRATO_TAPER = np.hanning(_VIBRATO_FRAMES + 12)[6:-6]
_WIDEST = 1.0  # semitones


def run_network(features: Floats, name: str) -> Floats:
    weights, state = load_weights(__package__, "hand_marks.npz"), features
    for layer in (0, 2):
        state = np.maximum(state @ weights[f"{name}.{layer}.weight"] + weights[f"{name}.{layer}.bias"], 0)
    return state @ weights[f"{name}.4.weight"] + weights[f"{name}.4.bias"]


def attack_levels(samples: Samples, onset: float) -> Floats:
    """(3, frames): dB under their peak around an onset, as they are and with the treble raised once and twice."""
    audio = cut(samples, round(onset * RATE) - _BEFORE * _FRAME, (_BEFORE + _AFTER) * _FRAME + 2)
    brighter = audio[1:] - audio[:-1]
    frames = np.array([audio[2:], brighter[1:], brighter[1:] - brighter[:-1]]).reshape(3, -1, _FRAME)
    powers = np.vecdot(frames, frames) / _FRAME + 1e-20
    return 10 * np.log10(powers / powers.max(axis=1, keepdims=True))


def pluck_db(levels_db: Floats) -> float:
    """A pick or finger first damps the string, then makes it louder and brighter: by how much, at the least."""
    powers = 10 ** (levels_db[:2] / 10)
    powers = powers[:, 2:] + powers[:, 1:-1] + powers[:, :-2]  # 30 ms holds a period of the lowest note
    rises = 10 * np.log10(powers[:, _BEFORE - 2 :].max(axis=1) / powers[:, : _BEFORE - 1].min(axis=1))
    return float(max(rises[0], rises[1] - 2))


def link_features(contour: Contour, levels_db: Floats, midi: int, rise: int) -> Floats:
    """`contour` runs from LINK_BEFORE_S before a note's onset, in semitones from the pitch `rise` below it."""
    frames = np.minimum(np.arange(_LINK_FRAMES), len(contour.semitones) - 1)
    progress = np.clip(contour.semitones[frames] / rise, -0.5, 1.5)
    strength = np.log10(contour.strength[frames] / contour.strength.max() + 0.01)
    about = [(midi - 55) / 15, np.sign(rise), min(abs(rise), 5) / 2]
    return np.concatenate(
        [progress - 0.5, 2 * np.diff(progress), 2 * strength, np.maximum(levels_db.ravel() / 10, -3), about]
    )


def link_chances(features: Floats) -> dict[str, float]:
    scores = np.exp((scores := run_network(features, "link")) - scores.max())
    return dict(zip(LINKS, (scores / scores.sum()).tolist(), strict=True))


def vibrato_windows(semitones: Floats) -> Floats:
    """(windows, features): overlapping stretches of a contour about their mean, with zeros past its end."""
    last = max(len(semitones) - _VIBRATO_FRAMES, 0)
    stretches = np.array(
        [semitones[first : first + _VIBRATO_FRAMES] for first in (*range(0, last, _VIBRATO_HOP), last)]
    )
    ordered, length = np.sort(stretches), stretches.shape[1]
    middles = (ordered[:, length // 2] + ordered[:, (length - 1) // 2]) / 2
    measured, stretches = stretches - middles[:, None], np.zeros((len(stretches), _VIBRATO_FRAMES))
    stretches[:, :length] = measured.clip(-_WIDEST, _WIDEST)
    spectra = np.abs(np.fft.rfft(stretches * _VIBRATO_TAPER, 96))[:, :24]
    return np.hstack([np.tanh(4 * stretches), np.tanh(20 * np.abs(np.diff(stretches))), np.log(spectra + 0.05) / 2])


def vibrato_log_odds(semitones: Floats) -> Floats:
    """For each of the `vibrato_windows`."""
    return run_network(vibrato_windows(semitones), "vibrato")[:, 0]


def vibrato_span(semitones: Floats, swinging: np.ndarray) -> slice | None:
    """From the first to the last frame of the windows that are `swinging`."""
    found = np.flatnonzero(swinging)
    if not len(found):
        return None
    first, last = np.minimum(found[[0, -1]] * _VIBRATO_HOP, max(len(semitones) - _VIBRATO_FRAMES, 0)).tolist()
    return slice(first, last + _VIBRATO_FRAMES)
