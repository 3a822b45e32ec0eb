"""The chord track of a stem."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from tabbridge.engine.chords.clip import name_clip
from tabbridge.engine.signal import Samples
from tabbridge.instrument import Instrument
from tabbridge.transcription import Chord, Note


def find_chords(
    samples: Samples, notes: Sequence[Note], instrument: Instrument, *, cents_off: float
) -> tuple[Chord, ...]:
    """Chords in order, never overlapping. Time without a chord has no entry."""
    chords: list[Chord] = []
    for _, group in groupby(notes, key=lambda note: int(note.onset)):
        together = list(group)
        polyphonic = sum(note.offset - note.onset for note in together) > 2
        chord = name_clip(samples, together, instrument, cents_off=cents_off) if polyphonic else None
        if chord and chords and chords[-1].label == chord.label:
            chords[-1] = replace(chords[-1], end=chord.end)
        elif chord:
            chords[-1:] = [replace(last, end=min(last.end, chord.start)) for last in chords[-1:]]
            chords.append(chord)
    return tuple(chords)
