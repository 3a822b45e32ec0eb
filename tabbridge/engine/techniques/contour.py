"""A note's pitch over time, followed along its first harmonics."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy.fft
import soxr
from numpy.lib.stride_tricks import sliding_window_view

from tabbridge.engine.signal import RATE, Floats, Samples, cut
from tabbridge.pitch import midi_to_hz
from tabbridge.transcription import Note

STEP_S = 0.01
_RATE = 8000
_HOP = round(_RATE * STEP_S)
_HARMONICS = np.arange(1, 7)
_GRID = np.arange(-42, 43) / 10  # semitones from the note
_JUMP_COST = (0.04 * np.abs(_GRID[:, None] - _GRID) * 10).clip(max=0.7).astype(np.float32)
_AWAY_COST = (0.03 * np.minimum(np.abs(_GRID), 1)).astype(np.float32)


@dataclass(frozen=True)
class Contour:
    """Every STEP_S from a note's onset: semitones above its pitch, and the amplitude of the harmonics there."""

    semitones: Floats
    strength: Floats


def _salience(samples: Samples, start_s: float, frames: int, f0_hz: float) -> Floats:
    """(frames, _GRID). The window holds about seven periods: enough to part the harmonics, and no more."""
    length = int(np.clip(7 * _RATE / f0_hz, 320, 1000))
    start, span_s = start_s - length / 2 / _RATE, (frames * _HOP + length) / _RATE
    audio = soxr.resample(cut(samples, round(start * RATE), round(span_s * RATE)), RATE, _RATE, "LQ")
    size = 1024 if length <= 512 else 2048
    pieces = sliding_window_view(audio, length)[::_HOP][:frames] * np.hanning(length).astype(np.float32)
    spectra = np.abs(scipy.fft.rfft(pieces, size)) ** np.float32(0.7)
    bins = np.minimum(np.outer(_HARMONICS, f0_hz * 2 ** (_GRID / 12)) * size / _RATE, size // 2 - 1)
    left, share = bins.astype(int), (bins % 1).astype(np.float32)
    return (spectra[:, left] * (1 - share) + spectra[:, left + 1] * share).sum(axis=1)


def _smoothest(scores: Floats) -> np.ndarray:
    totals = np.empty_like(scores)
    totals[0] = scores[0]
    for frame in range(1, len(scores)):
        totals[frame] = scores[frame] + (totals[frame - 1] - _JUMP_COST).max(axis=1)
    path = [int(totals[-1].argmax())]
    for total in totals[-2::-1]:
        path.append(int((total - _JUMP_COST[path[-1]]).argmax()))
    return np.array(path[::-1])


def follow(samples: Samples, note: Note, others: Sequence[Note], *, cents_off: float) -> Contour:
    """The contour keeps away from the pitches of `others` while they ring."""
    frames = max(round((note.offset - note.onset) / STEP_S), 1)
    salience = _salience(samples, note.onset, frames, midi_to_hz(note.midi, cents_off))
    scores = salience.copy()
    for other in others:
        rise = (other.midi - note.midi + 6) % 12 - 6  # an octave away shares the harmonics too
        first, last = (max(round((time - note.onset) / STEP_S), 0) for time in (other.onset - 0.04, other.offset + 0.1))
        scores[first:last, (np.abs(_GRID - rise) < 0.9) & (np.abs(_GRID) > 0.45) & (rise != 0)] = 0
    scores = scores / (scores.max(axis=1, keepdims=True) + 1e-12) - _AWAY_COST
    path = scores.argmax(axis=1)
    if np.abs(np.diff(path)).max(initial=0) > 3:
        path = _smoothest(scores)
    rows, path = np.arange(len(path)), np.clip(path, 1, len(_GRID) - 2)
    below, at, above = (salience[rows, path + step] for step in (-1, 0, 1))
    between = np.clip((above - below) / np.maximum(2 * (2 * at - below - above), 1e-12), -0.5, 0.5)
    return Contour(_GRID[path] + between / 10, at ** (1 / 0.7))
