"""How well each shape explains each step of a take: by the spectrum, the notes, their strings and the harmony."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from tabbridge.engine.chords.harmony import CONTEXT_S, FAMILIES, log_harmony
from tabbridge.engine.chords.salience import FRAME_S, density_terms, log_densities, salience
from tabbridge.engine.chords.tables import tables
from tabbridge.engine.notes.events import MIDI, OFFSET, ONSET, note_table, onset_group_starts, seconds_sounded
from tabbridge.music.chord_shapes import Shape, families_of, fret_table, intervals_of
from tabbridge.music.instrument import MAX_FRETS, MAX_STRINGS, Instrument
from tabbridge.music.transcription import Note
from tabbridge.samples import Floats, Samples

_SHORTEST_STEP_S = 0.12
_FRAMES_PER_STEP = 4
_BLOCK_STEPS = 512
_NEARBY_S = 0.9
_FRETS = MAX_FRETS + 1
_PLACES = (MAX_STRINGS + 1) * _FRETS  # string 0 stands for a note whose string is unsure
# A name may imply its root, third or fifth, but a seventh, a suspension or a colour tone must have been played.
_NEED_TO_HEAR = {0: 0.8, 3: 0.5, 4: 0.5, 7: 0.5}


@dataclass(frozen=True)
class Weights:
    """What each kind of evidence is worth, in nats a second."""

    harmony: float = 14.0
    no_chord: float = 14.0
    spectrum: float = 0.5
    stray_note: float = 3.0  # heard, and not in the shape
    foreign_note: float = 3.0  # heard, and not even in the chord
    missing_note: float = 2.0
    missing_tone: float = 6.0
    string: float = 2.0
    rarity: float = 1.0


@dataclass(frozen=True)
class Steps:
    """The spans between onsets, while something rings. A chord can only change where a note is struck."""

    starts_s: Floats
    ends_s: Floats

    @property
    def lengths_s(self) -> Floats:
        return self.ends_s - self.starts_s


def steps_of(table: Floats) -> Steps:
    firsts = [0]
    for first in onset_group_starts(table[:, ONSET]).tolist():
        if table[first, ONSET] - table[firsts[-1], ONSET] >= _SHORTEST_STEP_S:
            firsts.append(first)
    starts = table[firsts, ONSET]
    ringing = np.maximum.accumulate(np.maximum.reduceat(table[:, OFFSET], firsts))
    return Steps(starts, np.clip(ringing, starts + _SHORTEST_STEP_S, np.r_[starts[1:], np.inf]))


def emissions(
    samples: Samples,
    notes: Sequence[Note],
    instrument: Instrument,
    shapes: Sequence[Shape],
    steps: Steps,
    *,
    cents_off: float,
    weights: Weights,
) -> Iterator[Floats]:
    """A row of log-likelihoods for each step: one for each shape, then one for no chord. `samples` may be empty."""
    table = note_table(notes)
    places = np.array([note.string * _FRETS + note.fret if not note.unsure else 0 for note in notes])
    spectrum_terms = weights.spectrum * density_terms(shapes, instrument)
    note_terms = _note_terms(shapes, instrument, weights)
    rarity = weights.rarity * np.array([shape.rarity for shape in shapes], np.float32)
    roots = [shape.root for shape in shapes]
    families = np.array([[FAMILIES.index(families_of(shape.quality)[end]) for shape in shapes] for end in (0, -1)])
    for first in range(0, len(steps.starts_s), _BLOCK_STEPS):
        block = Steps(steps.starts_s[first : first + _BLOCK_STEPS], steps.ends_s[first : first + _BLOCK_STEPS])
        near = (table[:, OFFSET] > block.starts_s[0] - CONTEXT_S) & (table[:, ONSET] < block.ends_s[-1] + CONTEXT_S)
        harmony, no_chord = log_harmony(table[near], block.starts_s, tables())
        named = np.maximum(harmony[:, roots, families[0]], harmony[:, roots, families[1]])
        scores = weights.harmony * np.maximum(named, -7) - rarity
        scores += _heard(table[near], places[near], block) @ note_terms
        if len(samples):
            scores += _spectrum(samples, block, no_chord < 2, cents_off) @ spectrum_terms
        scores -= scores.max(axis=1, keepdims=True)
        rows = np.c_[scores, weights.no_chord * np.clip(no_chord - 1, -6, 3)]
        yield from (rows * np.minimum(block.lengths_s, 1.0)[:, None]).astype(np.float32)


def _spectrum(samples: Samples, steps: Steps, wanted: np.ndarray, cents_off: float) -> Floats:
    """The mean log densities of the first half of each wanted step. A solo is not worth the transforms."""
    counts = np.clip(steps.lengths_s // (2 * FRAME_S), 1, _FRAMES_PER_STEP).astype(int) * wanted
    step, frame = np.nonzero(np.arange(_FRAMES_PER_STEP) < counts[:, None])
    densities = log_densities(salience(samples, steps.starts_s[step] + 0.02 + frame * FRAME_S, cents_off=cents_off))
    means = np.zeros((len(counts), _FRAMES_PER_STEP, densities.shape[1]), np.float32)
    means[step, frame] = densities
    return means.sum(axis=1) / np.maximum(counts, 1)[:, None].astype(np.float32)


def _heard(table: Floats, places: np.ndarray, steps: Steps) -> Floats:
    """For each step, from 0 to 1: the pitches in it, the pitches and pitch classes absent around it, its places."""
    edges = np.array([steps.starts_s - _NEARBY_S, steps.starts_s, steps.ends_s, steps.starts_s + _NEARBY_S])
    onsets, offsets = table[:, ONSET], table[:, OFFSET]
    pitches = seconds_sounded(onsets, offsets, table[:, MIDI].astype(np.intp), 132, edges)
    held = seconds_sounded(onsets, offsets, places, _PLACES, edges[1:3])
    enough_s = np.minimum(steps.lengths_s / 2, 0.25)[:, None]
    now = np.minimum((pitches[2] - pitches[1]) / enough_s, 1)
    nearby = np.maximum(now, np.minimum((pitches[3] - pitches[0]) / 0.2, 1))
    tones = nearby.reshape(-1, 11, 12).max(axis=1)
    return np.hstack([now, 1 - nearby, 1 - tones, np.minimum((held[1] - held[0]) / enough_s, 1)], dtype=np.float32)


def _note_terms(shapes: Sequence[Shape], instrument: Instrument, weights: Weights) -> Floats:
    """The matrix that turns `_heard` into each shape's score."""
    pitches, tones, places = (np.zeros((size, len(shapes)), np.float32) for size in (132, 12, _PLACES))
    for index, shape in enumerate(shapes):
        for interval in intervals_of(shape.quality):
            tones[(shape.root + interval) % 12, index] = _NEED_TO_HEAR.get(interval, 1.5)
    frets = fret_table(shapes)
    columns, strings = np.nonzero(frets >= 0)
    pitches[(frets + instrument.tuning + instrument.capo)[columns, strings], columns] = 1
    places[(strings + 1) * _FRETS + frets[columns, strings], columns] = 1
    stray = weights.stray_note * (pitches - 1) + weights.foreign_note * (np.tile(np.sign(tones), (11, 1)) - 1)
    return np.vstack([stray, -weights.missing_note * pitches, -weights.missing_tone * tones, weights.string * places])
