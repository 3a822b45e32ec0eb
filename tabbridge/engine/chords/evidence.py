"""How well each shape explains each step of a take: by the spectrum, the notes, their strings and the harmony."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from tabbridge.engine.chords.densities import Saliences, density_terms, log_densities
from tabbridge.engine.chords.harmony import CONTEXT_S, FAMILIES, log_harmony
from tabbridge.engine.chords.steps import Steps
from tabbridge.engine.chords.tables import tables
from tabbridge.engine.notes.events import MIDI, OFFSET, ONSET, note_table, seconds_sounded
from tabbridge.music.chord_shapes import Shape, families_of, fret_table, intervals_of
from tabbridge.music.instrument import MAX_FRETS, MAX_STRINGS, Instrument
from tabbridge.music.transcription import Note
from tabbridge.samples import Floats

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


def emissions(
    saliences: Saliences | None,
    notes: Sequence[Note],
    instrument: Instrument,
    shapes: Sequence[Shape],
    steps: Steps,
    *,
    weights: Weights,
) -> Iterator[Floats]:
    """A row of log-likelihoods for each of `steps`: one for each of the `instrument`'s `shapes`, then one for no chord.

    `weights` says how much the `notes` count, and the `saliences` if there are any.
    """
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
        if saliences:
            scores += (_spectrum(saliences, block) * (no_chord < 2)[:, None]) @ spectrum_terms
        scores -= scores.max(axis=1, keepdims=True)
        rows = np.c_[scores, weights.no_chord * np.clip(no_chord - 1, -6, 3)]
        yield from (rows * np.minimum(block.lengths_s, 1.0)[:, None]).astype(np.float32)


def _spectrum(saliences: Saliences, steps: Steps) -> Floats:
    """The mean log densities of the frames that start within each step, and zeros where none does."""
    firsts, afters = np.searchsorted(saliences.starts_s, [steps.starts_s, steps.ends_s])
    densities = log_densities(saliences.values[firsts[0] : afters[-1]])
    sums = np.cumsum(np.pad(densities, ((1, 0), (0, 0))), axis=0, dtype=float)
    means = (sums[afters - firsts[0]] - sums[firsts - firsts[0]]) / np.maximum(afters - firsts, 1)[:, None]
    return means.astype(np.float32)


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
