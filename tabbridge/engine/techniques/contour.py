"""A note's pitch over time, followed along its first harmonics."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import as_strided

from tabbridge.engine.notes.heard import HeardNote
from tabbridge.fourier import rfft
from tabbridge.music.pitch import midi_to_hz
from tabbridge.music.transcription import Note
from tabbridge.samples import RATE, Floats, Samples, cut

STEP_S = 0.01
_DECIMATION = 7
_RATE = RATE // _DECIMATION
_LOW_PASS = (np.sinc((np.arange(56) - 27.5) / 8) * np.hanning(56)).astype(np.float32).reshape(-1, _DECIMATION)
_HOP = round(_RATE * STEP_S)
HARMONICS = np.arange(1, 7)
_GRID = np.arange(-28, 29) * 0.15  # semitones from the note
_JUMP_COST = (
    (0.3 * (_GRID[:, None] - _GRID) ** 2 + 0.1 * np.abs(_GRID[:, None] - _GRID)).clip(max=0.7).astype(np.float32)
)
_AWAY_COST = (0.03 * np.minimum(np.abs(_GRID), 1)).astype(np.float32)


@dataclass(frozen=True)
class Contour:
    """Every STEP_S from a note's onset: semitones above its pitch, and the amplitude of the harmonics there."""

    semitones: Floats
    strength: Floats


@cache
def _window(length: int) -> Floats:
    return np.hanning(length).astype(np.float32)


def _decimated(samples: Samples, start: int, length: int) -> Floats:
    """`length` samples at _RATE. Setting up a real resampler would take longer than the note does."""
    taps = len(_LOW_PASS)
    rows = cut(samples, start - _LOW_PASS.size // 2, (length + taps) * _DECIMATION).reshape(-1, _DECIMATION)
    phases = _LOW_PASS @ rows.T
    return sum((phases[tap, tap : tap + length] for tap in range(1, taps)), phases[0, :length])


def _spectra(samples: Samples, start_s: float, frames: int, f0_hz: float) -> Floats:
    """(frames, bins). The window holds about seven periods: enough to part the harmonics, and no more."""
    length = min(max(int(7 * _RATE / f0_hz), 252), 800)
    audio = _decimated(samples, round(start_s * RATE) - length * _DECIMATION // 2, frames * _HOP + length)
    pieces = as_strided(audio, (frames, length), (_HOP * audio.itemsize, audio.itemsize)) * _window(length)
    return np.abs(rfft(pieces, 768 if length <= 384 else 1536)) + np.float32(1e-12)


def off_peaks(spectra: Floats, bins: Floats) -> Floats:
    """Semitones by which the real peaks lie off `bins`, which is (frames, harmonics)."""
    rows = np.arange(len(spectra))[:, None, None]
    near = np.minimum(np.rint(bins).astype(int), spectra.shape[1] - 4)[..., None] + np.arange(-2, 3)
    peaks = near[..., 0] + spectra[rows, near].argmax(axis=2)
    below, at, above = np.log(spectra[rows, peaks[..., None] + np.arange(-1, 2)]).transpose(2, 0, 1)
    offsets = np.clip((above - below) / np.maximum(2 * (2 * at - below - above), 1e-9), -0.5, 0.5)
    errors = 12 * np.log2((peaks + offsets) / bins)
    weights = np.exp(at) * HARMONICS * ((at >= below) & (at >= above) & (np.abs(errors) < 0.45))
    return (errors * weights).sum(axis=1) / (weights.sum(axis=1) + 1e-20)


def _smoothest(scores: Floats) -> np.ndarray:
    totals = np.empty_like(scores)
    totals[0] = scores[0]
    for frame in range(1, len(scores)):
        totals[frame] = scores[frame] + np.maximum.reduce(totals[frame - 1, :, None] - _JUMP_COST)
    path = [int(totals[-1].argmax())]
    for total in totals[-2::-1]:
        path.append(int((total - _JUMP_COST[path[-1]]).argmax()))
    return np.array(path[::-1])


def follow(
    samples: Samples, note: HeardNote | Note, others: Sequence[HeardNote | Note], *, cents_off: float
) -> Contour:
    """The contour keeps away from the pitches of `others` while they ring."""
    frames = max(round((note.offset - note.onset) / STEP_S), 1)
    f0_hz = midi_to_hz(note.midi, cents_off)
    spectra = _spectra(samples, note.onset, frames, f0_hz)
    top = spectra.shape[1] - 1
    bins = np.outer(HARMONICS, f0_hz * 2 ** (_GRID / 12)) * 2 * top / _RATE
    at_harmonics = spectra.take(np.minimum(np.rint(bins).astype(int), top), axis=1)
    salience = np.exp(np.float32(0.7) * np.log(at_harmonics)).sum(axis=1)  # twice as quick as a power
    scores = salience.copy()
    for other in (other for other in others if other.onset < note.offset - 0.08 and other.offset > note.onset - 0.1):
        rise = (other.midi - note.midi + 6) % 12 - 6  # an octave away shares the harmonics too
        first, last = (max(round((time - note.onset) / STEP_S), 0) for time in (other.onset - 0.04, other.offset + 0.1))
        scores[first:last, (np.abs(_GRID - rise) < 0.9) & (np.abs(_GRID) > 0.45) & (rise != 0)] = 0
    scores = scores / (scores.max(axis=1, keepdims=True) + 1e-12) - _AWAY_COST
    path = scores.argmax(axis=1)
    # A leap in the attack or the release needs no smoothing, since nobody reads the contour there.
    if np.abs(np.diff(path[3:-3])).max(initial=0) > 4:
        path = _smoothest(scores)
    strength = salience[np.arange(len(path)), path] ** (1 / 0.7)
    return Contour(_GRID[path] + off_peaks(spectra, bins.T[path]), strength)
