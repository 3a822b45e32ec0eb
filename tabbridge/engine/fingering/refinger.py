"""Moves a finished transcription to another tuning or capo, keeping the strings that were heard where it can."""

from dataclasses import replace

import numpy as np

from tabbridge.engine.fingering.placing import one_note_a_string
from tabbridge.engine.fingering.search import LEFT_OUT, choose_strings
from tabbridge.engine.notes.heard import HeardNote
from tabbridge.music.chord_shapes import shape_for
from tabbridge.music.instrument import Instrument
from tabbridge.music.transcription import LEGATO, Note, Transcription

_LOYALTY = 4.0  # nats in favour of a string that was heard for sure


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
    chords = tuple(replace(chord, frets=shape_for(chord.label, instrument)) for chord in take.chords)
    return replace(take, notes=one_note_a_string(notes), instrument=instrument, chords=chords, warnings=warnings)
