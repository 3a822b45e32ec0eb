"""The paper's observations: Klapuri's (2006) whitened harmonic salience."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from tabbridge.engine.chords.densities import PITCHES, Saliences
from tabbridge.engine.chords.harmony import voices_during
from tabbridge.engine.chords.steps import Steps, steps_of
from tabbridge.engine.notes.events import ONSET, nearest, note_table
from tabbridge.engine.notes.heard import HeardNote
from tabbridge.fourier import rfft
from tabbridge.music.pitch import midi_to_hz
from tabbridge.music.transcription import Note
from tabbridge.samples import RATE, Floats, Samples, cut
from tabbridge.threads import in_threads

FRAME = 4096
FRAME_S = FRAME / RATE

_FFT_SIZE = 2 * FRAME
_BINS = 1024  # up to 5.5 kHz
_BIN_HZ = RATE / _FFT_SIZE
_STEPS = 3  # candidates in each semitone
_HARMONICS = np.arange(1, 21)
_COMPRESSION = 0.33
_ALPHA_HZ, _BETA_HZ = 52.0, 320.0
_FRAMES_PER_STEP, _AFTER_ATTACK_S, _NEAR_A_CHORD_S = 4, 0.02, 0.5
_BLOCK_FRAMES = 128


def salience(samples: Samples, starts_s: Floats, *, cents_off: float) -> Floats:
    """Equations (2) and (3) for the frames of `samples` at `starts_s`, of a guitar that is `cents_off` from A440.

    The shape is (frames, PITCHES), and each frame has a mean of 1. With Y whitened and k near the m-th harmonic, s(f0)
    = sum over m of (f0 + alpha) / (m f0 + beta) max |Y(k)|.
    """
    edges, weights = _harmonic_sum(cents_off)
    window = np.hanning(FRAME).astype(np.float32)

    def block(first: int) -> Floats:
        starts = starts_s[first : first + _BLOCK_FRAMES].tolist()
        frames = np.stack([cut(samples, round(start * RATE), FRAME) for start in starts])
        spectra = _whitened(abs(rfft(frames * window, _FFT_SIZE, bins=_BINS)))
        candidates = np.maximum.reduceat(spectra, edges, axis=1) @ weights
        return candidates.reshape(len(frames), -1, _STEPS).max(axis=2) + 1e-9

    blocks = in_threads(block, range(0, len(starts_s), _BLOCK_FRAMES))
    result = np.concatenate([np.zeros((0, len(PITCHES)), np.float32), *blocks])
    return result / result.mean(axis=1, keepdims=True)


def saliences_of(samples: Samples, steps: Steps, *, cents_off: float) -> Saliences:
    """Of `samples` in the first half of each of `steps`, for a guitar that is `cents_off` from A440."""
    counts = np.clip(steps.lengths_s // (2 * FRAME_S), 1, _FRAMES_PER_STEP).astype(int)
    step, frame = np.nonzero(np.arange(_FRAMES_PER_STEP) < counts[:, None])
    starts_s = steps.starts_s[step] + _AFTER_ATTACK_S + frame * FRAME_S
    return Saliences(starts_s, salience(samples, starts_s, cents_off=cents_off))


def measure_saliences(samples: Samples, notes: Sequence[Note | HeardNote], *, cents_off: float) -> Saliences | None:
    """Of `samples` wherever several `notes` ring, at `cents_off` from A440. A line is not worth the transforms."""
    table = note_table(notes)
    chordal_s = table[voices_during(table) > 1, ONSET] if notes else np.zeros(0)
    if not len(chordal_s):
        return None
    steps = steps_of(table)
    near = np.abs(chordal_s[nearest(chordal_s, steps.starts_s)] - steps.starts_s) < _NEAR_A_CHORD_S
    return saliences_of(samples, Steps(steps.starts_s[near], steps.ends_s[near]), cents_off=cents_off)


def _whitened(spectra: Floats) -> Floats:
    bands = _bands()
    return spectra * ((spectra**2 @ bands.T + 1e-12) ** ((_COMPRESSION - 1) / 2) @ bands)


@lru_cache(maxsize=1)
def _bands() -> Floats:
    """Thirty triangles on the critical-band scale. They add up to one, so they also interpolate between bands."""
    centres_hz = 229 * (10 ** ((np.arange(30) + 2) / 21.4) - 1)
    return np.array([np.interp(np.arange(_BINS) * _BIN_HZ, centres_hz, peak) for peak in np.eye(30)], np.float32)


@lru_cache(maxsize=4)
def _harmonic_sum(cents_off: float) -> tuple[np.ndarray, Floats]:
    """The first bin of each third of a semitone, and the weights that sum those thirds into candidates."""
    centres_hz = midi_to_hz(PITCHES[0] - 1 / _STEPS, cents_off) * 2 ** (np.arange(100 * _STEPS) / 12 / _STEPS)
    centres_hz = centres_hz[centres_hz < (_BINS - 10) * _BIN_HZ]
    edges = np.rint(centres_hz * 2 ** (-0.5 / 12 / _STEPS) / _BIN_HZ).astype(np.intp)
    weights = np.zeros((len(centres_hz), len(PITCHES) * _STEPS), np.float32)
    for harmonic in _HARMONICS:
        shift = round(12 * _STEPS * np.log2(harmonic))
        columns = np.arange(min(weights.shape[1], len(centres_hz) - shift))
        f0_hz = centres_hz[columns]
        weights[columns + shift, columns] = (f0_hz + _ALPHA_HZ) / (harmonic * f0_hz + _BETA_HZ)
    return edges, weights
