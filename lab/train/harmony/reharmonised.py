"""Real playing over other chord sequences. GuitarSet has three, which a network would otherwise learn by heart."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lab.train.harmony.composed import progressions
from lab.train.harmony.performances import Performance
from tabbridge.engine.notes.events import MIDI, OFFSET, ONSET
from tabbridge.music.chord_labels import chord_label, parse_chord
from tabbridge.music.chord_shapes import QUALITIES, families_of
from tabbridge.music.transcription import Chord

_SECONDS = 30.0
_EARLY_S = 0.08  # a stroke so far ahead of a chord belongs to it
_Stretch = tuple[Performance, Chord, int]  # with the chord's root


def _stretches(performances: Sequence[Performance], family: str) -> list[_Stretch]:
    parsed = ((each, chord, parse_chord(chord.label)) for each in performances for chord in each.chords)
    return [
        (each, chord, harmony.root)
        for each, chord, harmony in parsed
        if harmony and harmony.quality in QUALITIES and families_of(harmony.quality)[0] == family
    ]


def reharmonised(own: Performance, others: Sequence[Performance], rng: np.random.Generator) -> Performance:
    """A Billboard song, each chord as `own` played one of its family, or else as one of the `others` did.

    Only the notes' times and pitches and the chords hold. The strings and beats are left as they were.
    """
    song, key = progressions()[rng.integers(len(progressions()))], int(rng.integers(12))
    by_family = {family: _stretches([own], family) or _stretches(others, family) for family in ("maj", "min", "dim")}
    tables, chords, now_s, first = [], [], 1.0, int(rng.integers(len(song)))
    for root, quality in song[first:] + song[:first]:
        if now_s < _SECONDS and (choices := by_family[family := families_of(quality)[0]]):
            source, chord, old_root = choices[rng.integers(len(choices))]
            length_s = (chord.end - chord.start) / rng.choice([1, 1, 2] if chord.end - chord.start < 5 else [2, 4])
            since_s = source.table[:, ONSET] + _EARLY_S - chord.start
            table = source.table[(since_s >= 0) & (since_s < length_s)]
            table[:, MIDI] += (root + key - old_root + 5) % 12 - 5
            table[:, [ONSET, OFFSET]] = np.minimum(table[:, [ONSET, OFFSET]] - chord.start, length_s + 0.05) + now_s
            tables.append(table)
            chords.append(Chord(now_s, now_s + length_s, chord_label((root + key) % 12, family)))
            now_s += length_s
    return replace(own, table=np.concatenate(tables), chords=tuple(chords)) if sum(map(len, tables)) > 20 else own
