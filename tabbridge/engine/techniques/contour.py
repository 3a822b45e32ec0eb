"""A note's pitch over time, followed along its first harmonics."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import groupby, pairwise

import numpy as np
from numpy.lib.stride_tricks import as_strided

from tabbridge.engine.notes.heard import HeardNote
from tabbridge.fourier import rfft
from tabbridge.music.pitch import midi_to_hz
from tabbridge.music.transcription import Note
from tabbridge.samples import RATE, Floats, Samples, cut
from tabbridge.threads import in_threads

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
_BATCH_FRAMES = 1200  # followed together, since a lone note's arrays are too small to be worth their calls

_Note = HeardNote | Note
Amid = tuple[_Note, Sequence[_Note]]  # a note, and the others whose pitches its contour keeps away from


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


def _frame_count(note: _Note) -> int:
    return max(round((note.offset - note.onset) / STEP_S), 1)


def _window_length(note: _Note, cents_off: float) -> int:
    """About seven periods: enough to part the harmonics, and no more."""
    return min(max(int(7 * _RATE / midi_to_hz(note.midi, cents_off)), 252), 800)


def _fft_size(note: _Note, cents_off: float) -> int:
    return 768 if _window_length(note, cents_off) <= 384 else 1536


def _spectra(samples: Samples, notes: Sequence[_Note], spans: Sequence[slice], cents_off: float) -> Floats:
    """(frames, bins), with each note's frames at its span."""
    windowed = np.zeros((spans[-1].stop, _fft_size(notes[0], cents_off)), np.float32)
    for note, span in zip(notes, spans, strict=True):
        frames, length = span.stop - span.start, _window_length(note, cents_off)
        audio = _decimated(samples, round(note.onset * RATE) - length * _DECIMATION // 2, frames * _HOP + length)
        pieces = as_strided(audio, (frames, length), (_HOP * audio.itemsize, audio.itemsize))
        np.multiply(pieces, _window(length), out=windowed[span, :length])
    return np.abs(rfft(windowed)) + np.float32(1e-12)


def off_peaks(spectra: Floats, bins: Floats) -> Floats:
    """Semitones by which the real peaks lie off `bins`, which is (frames, harmonics)."""
    rows = spectra.shape[1] * np.arange(len(spectra))[:, None]
    lowest = np.minimum(np.rint(bins).astype(int), spectra.shape[1] - 4) - 2
    peaks = lowest + spectra.take((rows + lowest)[..., None] + np.arange(5)).argmax(axis=2)
    below, at, above = (np.log(spectra.take(rows + peaks + step)) for step in (-1, 0, 1))
    offsets = np.clip((above - below) / np.maximum(2 * (2 * at - below - above), 1e-9), -0.5, 0.5)
    errors = 12 * np.log2((peaks + offsets) / bins)
    weights = np.exp(at) * HARMONICS * ((at >= below) & (at >= above) & (np.abs(errors) < 0.45))
    return (errors * weights).sum(axis=1) / (weights.sum(axis=1) + 1e-20)


def _smooth(path: np.ndarray, scores: Floats, spans: Sequence[slice]) -> None:
    """Replaces each span of `path` by the Viterbi path. The spans take each step together; a short one then rests."""
    totals = np.zeros((max(span.stop - span.start for span in spans), len(spans), len(_GRID)), np.float32)
    for column, span in enumerate(spans):
        totals[: span.stop - span.start, column] = scores[span]
    for before, now in pairwise(totals):
        now += np.maximum.reduce(before.T[:, :, None] - _JUMP_COST[:, None])
    best = [totals[-1].argmax(axis=1)]
    for total in totals[-2::-1]:
        best.append((total - _JUMP_COST.take(best[-1], axis=0)).argmax(axis=1))
    for span, own in zip(spans, np.array(best[::-1]).T, strict=True):
        path[span] = own[: span.stop - span.start]


def _keep_away(scores: Floats, note: _Note, others: Sequence[_Note]) -> None:
    for other in (other for other in others if other.onset < note.offset - 0.08 and other.offset > note.onset - 0.1):
        rise = (other.midi - note.midi + 6) % 12 - 6  # an octave away shares the harmonics too
        first, last = (max(round((time - note.onset) / STEP_S), 0) for time in (other.onset - 0.04, other.offset + 0.1))
        scores[first:last, (np.abs(_GRID - rise) < 0.9) & (np.abs(_GRID) > 0.45) & (rise != 0)] = 0


def _followed(samples: Samples, batch: Sequence[Amid], cents_off: float) -> list[Contour]:
    """For notes that have one size of FFT."""
    notes = [note for note, _ in batch]
    counts = [_frame_count(note) for note in notes]
    spans = [slice(stop - count, stop) for count, stop in zip(counts, np.cumsum(counts).tolist(), strict=True)]
    spectra = _spectra(samples, notes, spans, cents_off)
    top = spectra.shape[1] - 1
    f0_bins = np.array([midi_to_hz(note.midi, cents_off) for note in notes]) * 2 * top / _RATE
    bins = f0_bins[:, None, None] * np.outer(HARMONICS, 2 ** (_GRID / 12))
    nearest = np.minimum(np.rint(bins).astype(int), top)
    at_harmonics = np.concatenate([spectra[span].take(own, axis=1) for span, own in zip(spans, nearest, strict=True)])
    salience = np.exp(np.float32(0.7) * np.log(at_harmonics)).sum(axis=1)  # twice as quick as a power
    scores = salience.copy()
    for (note, others), span in zip(batch, spans, strict=True):
        _keep_away(scores[span], note, others)
    scores = scores / (scores.max(axis=1, keepdims=True) + 1e-12) - _AWAY_COST
    path = scores.argmax(axis=1)
    # A leap in the attack or the release needs no smoothing, since nobody reads the contour there.
    leaps = np.abs(np.diff(path, append=0)) > 4
    if rough := [span for span in spans if leaps[span][3:-4].any()]:
        _smooth(path, scores, rough)
    strength = salience[np.arange(len(path)), path] ** (1 / 0.7)
    semitones = _GRID[path] + off_peaks(spectra, bins[np.arange(len(notes)).repeat(counts), :, path])
    return [Contour(semitones[span], strength[span]) for span in spans]


def _batches(notes: Sequence[_Note], cents_off: float) -> Iterator[list[int]]:
    """The notes' numbers, by size of FFT and with those of like length together."""
    shapes = sorted((_fft_size(note, cents_off), _frame_count(note), number) for number, note in enumerate(notes))
    for _, alike in groupby(shapes, lambda shape: shape[0]):
        batch, frames = list[int](), 0
        for _, count, number in alike:
            if batch and frames + count > _BATCH_FRAMES:
                yield batch
                batch, frames = [], 0
            batch.append(number)
            frames += count
        yield batch


def follow(samples: Samples, note: _Note, others: Sequence[_Note], *, cents_off: float) -> Contour:
    """The contour keeps away from the pitches of `others` while they ring."""
    return _followed(samples, [(note, others)], cents_off)[0]


def follow_each(samples: Samples, notes: Sequence[Amid], *, cents_off: float) -> list[Contour]:
    """As `follow`, and much quicker for many."""

    def work(numbers: list[int]) -> dict[int, Contour]:
        return dict(zip(numbers, _followed(samples, [notes[number] for number in numbers], cents_off), strict=True))

    batches = in_threads(work, _batches([note for note, _ in notes], cents_off))
    contours = {number: contour for batch in batches for number, contour in batch.items()}
    return [contours[number] for number in range(len(notes))]
