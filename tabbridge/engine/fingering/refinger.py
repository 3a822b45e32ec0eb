"""Moves a finished transcription to another tuning or capo, keeping the strings that were heard where it can."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from tabbridge.engine.fingering.placing import one_note_a_string
from tabbridge.engine.fingering.search import LEFT_OUT, choose_strings
from tabbridge.engine.notes.events import onset_group_starts
from tabbridge.engine.notes.heard import HeardNote
from tabbridge.music.chord_shapes import shape_for
from tabbridge.music.instrument import Instrument
from tabbridge.music.played_shapes import played_frets
from tabbridge.music.transcription import LEGATO, Chord, Note, Transcription

_LOYALTY = 4.0  # nats in favour of a string that was heard for sure
_PUSHED_S = 0.1  # a stroke this far ahead of a chord is part of it


def _strings(notes: tuple[Note, ...], instrument: Instrument) -> list[int]:
    loyalty = np.zeros((len(notes), len(instrument.tuning)))
    for row, note in zip(loyalty, notes, strict=True):
        if note.string <= len(row):
            row[note.string - 1] = _LOYALTY * note.string_confidence
        if note.pitch_curve:  # an open string cannot be bent
            row[np.array(instrument.tuning) + instrument.capo == note.midi] -= 2 * _LOYALTY
    heard = [HeardNote(note.onset, note.offset, note.midi, confidence=3.0) for note in notes]
    return choose_strings(heard, loyalty, instrument).strings.tolist()


def refinger(take: Transcription, instrument: Instrument) -> Transcription:
    notes: list[Note] = []
    latest: dict[int, Note] = {}  # each string's last note
    crowded = 0
    for note, index in zip(take.notes, _strings(take.notes, instrument), strict=True):
        if index == LEFT_OUT:
            crowded += bool(instrument.places(note.midi))
            continue
        string = index + 1
        before = latest.get(string)
        joined = before is not None and note.onset - before.offset < 0.1 and before.midi != note.midi
        latest[string] = note
        notes.append(
            replace(
                note,
                string=string,
                fret=note.midi - instrument.pitch_at(string, 0),
                string_confidence=note.string_confidence if string == note.string else 0.0,
                pinned=note.pinned and string == note.string,
                techniques=tuple(mark for mark in note.techniques if joined or mark not in LEGATO),
            )
        )
    warnings = take.warnings
    if crowded:
        warnings += (f"No hand can reach {crowded} of the notes with this tuning and capo, so they are left out.",)
    moved = one_note_a_string(notes)
    chords = tuple(_regripped(chord, moved, instrument) for chord in take.chords)
    return replace(take, notes=moved, instrument=instrument, chords=chords, warnings=warnings)


def _regripped(chord: Chord, notes: Sequence[Note], instrument: Instrument) -> Chord:
    """With the frets that its notes now have, or the usual ones where they show no grip."""
    first, end = (bisect_left(notes, at - _PUSHED_S, key=lambda note: note.onset) for at in (chord.start, chord.end))
    under = notes[first:end]
    starts = onset_group_starts(np.array([note.onset for note in under])).tolist()
    usual = replace(chord, frets=shape_for(chord.label, instrument))
    strokes = [under[start:stop] for start, stop in pairwise([*starts, len(under)])]
    return replace(chord, frets=played_frets(strokes, usual, instrument) or usual.frets)
