"""Rendered notes, strums and calibration takes on a guitar whose strings differ from every stock preset's."""

import soundfile

from tabbridge.engine.notes.heard import HeardNote
from tabbridge.engine.sound.synthesis import render_notes
from tabbridge.music.instrument import Instrument
from tabbridge.music.transcription import Note
from tabbridge.music.tunings import STANDARD
from tabbridge.samples import RATE

GUITAR = Instrument("steel", STANDARD, (2.3e-5, 7.2e-5, 2.4e-5, 3.9e-5, 6.1e-5, 1.3e-4), calibrated=True)
OPEN_STRINGS = [(string, 0) for string in (6, 5, 4, 3, 2, 1)]


def played(places, *, gap_s=1.0, ring_s=0.9, guitar=GUITAR, pluck_position=None):
    """The audio and its notes. A small `gap_s` makes a strum."""
    notes = [
        Note(0.2 + gap_s * i, 0.2 + gap_s * i + ring_s, guitar.pitch_at(*place), *place, pluck_position=pluck_position)
        for i, place in enumerate(places)
    ]
    return render_notes(notes, guitar), notes


def grip(drawing):
    return [(6 - index, int(mark)) for index, mark in enumerate(drawing) if mark != "x"]


def strummed(drawing, **options):
    return played(grip(drawing), gap_s=0.012, **options)[0]


def as_heard(notes):
    return [HeardNote(note.onset, note.offset, note.midi) for note in notes]


def places_of(notes):
    return [(note.string, note.fret) for note in notes]


def saved(path, audio):
    soundfile.write(path, audio, RATE)
    return path
