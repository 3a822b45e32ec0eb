"""The name and the frets of one strummed chord."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tabbridge.engine.chords.evidence import Weights, emissions
from tabbridge.engine.chords.faint import faint_note
from tabbridge.engine.chords.grips import grip_label, played_grip
from tabbridge.engine.chords.harmony import voices_during
from tabbridge.engine.chords.salience import saliences_of
from tabbridge.engine.chords.steps import Steps
from tabbridge.engine.notes.events import OFFSET, ONSET, note_table, seconds_sounded
from tabbridge.music.chord_shapes import shapes_of
from tabbridge.music.instrument import Instrument
from tabbridge.music.transcription import Chord, Note
from tabbridge.samples import Samples

_STRUM_S = 0.4
_RING_S = 0.8
_FLEETING = 0.15
_OVERTONES = (0, 12, 19, 24, 28, 31)
# A lone strum has no neighbours to lean on, and is more often a plain shape than one inside a piece is.
_WEIGHTS = Weights(harmony=4.0, spectrum=2.0, rarity=2.5)


def name_clip(samples: Samples, notes: Sequence[Note], instrument: Instrument, *, cents_off: float) -> Chord | None:
    """The chord at the fullest moment of `notes`, or None for a single note, a line, or two notes that name no chord.

    `samples` may be empty. The `instrument` is `cents_off` from A440.
    """
    if not notes or not (shapes := shapes_of(instrument)):
        return None
    table = note_table(notes)
    edges = table[:, ONSET] + np.array([[0], [_RING_S]])
    before, after = seconds_sounded(table[:, ONSET], table[:, OFFSET], np.zeros(len(table), np.intp), 1, edges)
    moment = float(table[(after - before).argmax(), ONSET])
    rings_s = np.minimum(table[:, OFFSET], moment + _RING_S) - np.maximum(table[:, ONSET], moment)
    lasting = (table[:, ONSET] < moment + _STRUM_S) & (rings_s >= _FLEETING * rings_s.max())
    ringing = [note for note, lasts in zip(notes, lasting, strict=True) if lasts]
    bass = min((note.midi for note in ringing), default=0)
    voices = voices_during(table[lasting]).max(initial=0)
    if voices > 1 and len({note.midi % 12 for note in ringing}) == 2:
        ringing += filter(None, [faint_note(samples, ringing, instrument, cents_off=cents_off)])
    if voices < 2 or all(note.midi - bass in _OVERTONES for note in ringing):
        return None
    longest_s = max(note.offset - note.onset for note in ringing)
    shares = [min((note.offset - note.onset) / min(longest_s, _RING_S), 1) for note in ringing]
    strum = [
        replace(note, onset=moment, offset=moment + share / 2) for note, share in zip(ringing, shares, strict=True)
    ]
    step = Steps(np.array([moment]), np.array([moment + 1]))
    saliences = saliences_of(samples, step, cents_off=cents_off) if len(samples) else None
    scores = next(emissions(saliences, strum, instrument, shapes, step, weights=_WEIGHTS))
    shape = shapes[int(scores[:-1].argmax())]
    frets = played_grip(strum, shape, instrument)
    start, end = min(note.onset for note in ringing), max(note.offset for note in ringing)
    named = len(ringing) > 2 or shape.quality == "5"
    return Chord(start, end, grip_label(frets, strum, shape, instrument), frets) if named else None
