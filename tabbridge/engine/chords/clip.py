"""The name and the frets of one strummed chord."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tabbridge.engine.chords.evidence import Steps, Weights, emissions
from tabbridge.engine.chords.grips import grip_label, played_grip
from tabbridge.engine.chords.harmony import voices_at
from tabbridge.engine.chords.shapes import shapes_of
from tabbridge.engine.events import ONSET, note_table
from tabbridge.engine.signal import Samples
from tabbridge.instrument import Instrument
from tabbridge.transcription import Chord, Note

_STRUM_S = 0.4
_OVERTONES = (0, 12, 19, 24, 28, 31)
# A lone strum has no neighbours to lean on, and is more often a plain shape than one inside a piece is.
_WEIGHTS = Weights(harmony=4.0, spectrum=1.5, rarity=2.5)


def name_clip(samples: Samples, notes: Sequence[Note], instrument: Instrument, *, cents_off: float) -> Chord | None:
    """The chord at the clip's fullest moment, or None for a single note, a line, or two notes that name no chord."""
    if not notes or not (shapes := shapes_of(instrument)):
        return None
    table = note_table(notes)
    moment = float(table[voices_at(table, table[:, ONSET]).argmax(), ONSET])
    ringing = [note for note in notes if note.onset < moment + _STRUM_S and note.offset > moment + 0.04]
    bass = min((note.midi for note in ringing), default=0)
    if voices_at(table, np.array([moment]))[0] < 2 or all(note.midi - bass in _OVERTONES for note in ringing):
        return None
    strum = [replace(note, onset=moment, offset=moment + 1) for note in ringing]
    step = Steps(np.array([moment]), np.array([moment + 1]))
    scores = next(emissions(samples, strum, instrument, shapes, step, cents_off=cents_off, weights=_WEIGHTS))
    shape = shapes[int(scores[:-1].argmax())]
    frets = played_grip(strum, shape, instrument)
    start, end = min(note.onset for note in ringing), max(note.offset for note in ringing)
    named = len({note.midi % 12 for note in ringing}) > 2 or len(ringing) > 2 or shape.quality == "5"
    return Chord(start, end, grip_label(frets, shape, instrument), frets) if named else None
