"""Where chosen notes run into each other."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tabbridge.engine.decide.notes.riffs import Slots
from tabbridge.engine.notes.heard import DEAD, HeardNote
from tabbridge.music.strokes import TOGETHER_S, stroke_starts
from tabbridge.samples import Floats

_QUICKEST_PICKING_S = 0.055
_BLURRED_END_S = 0.12


def without_twins(slots: Slots, margins: Floats) -> Floats:
    """Two slots of one pitch that no pick could strike in turn are one note, and the likelier stands for it."""
    near = (slots.midi[:, None] == slots.midi) & (
        np.abs(slots.places_s[:, None] - slots.places_s) < _QUICKEST_PICKING_S
    )
    return np.where((near & (margins > margins[:, None])).any(axis=1), np.minimum(margins, -1), margins)


def one_at_a_time(notes: Sequence[HeardNote]) -> list[HeardNote]:
    """In order. A note that was heard to ring on is ended by the next of its pitch, which then rings as long."""
    result, latest = list[HeardNote](), dict[int, int]()
    for note in sorted(notes, key=lambda note: (note.onset, note.midi)):
        before = result[latest[note.midi]] if note.midi in latest else None
        if before and note.onset - before.onset < TOGETHER_S:
            result[latest[note.midi]] = replace(before, offset=max(note.offset, before.offset))
            continue
        if before and before.offset > note.onset:
            result[latest[note.midi]] = replace(before, offset=note.onset)
            note = note if note.stiffness else replace(note, offset=max(note.offset, before.offset))
        latest[note.midi] = len(result)
        result.append(note)
    return result


def without_scratched_pitches(notes: Sequence[HeardNote]) -> list[HeardNote]:
    """A damped string still has a trace of pitch. Where a stroke is likeliest to be dead, that trace is no note."""
    onsets, scratched = [note.onset for note in notes], set[int]()
    for dead in (note for note in notes if note.midi == DEAD):
        stroke = range(bisect_left(onsets, dead.onset - TOGETHER_S), bisect_right(onsets, dead.onset + TOGETHER_S))
        pitched = [index for index in stroke if notes[index].midi != DEAD]
        if all(notes[index].confidence < dead.confidence for index in pitched):
            scratched.update(pitched)
    return [note for index, note in enumerate(notes) if index not in scratched]


def with_clean_ends(notes: Sequence[HeardNote]) -> list[HeardNote]:
    """Distortion smears a note into the next stroke, which would then be taken to lie on another string."""
    strokes_s = [notes[start].onset for start in stroke_starts([note.onset for note in notes])] + [np.inf]
    next_strokes_s = (strokes_s[bisect_right(strokes_s, note.onset + TOGETHER_S)] for note in notes)
    return [
        replace(note, offset=next_s) if 0 < note.offset - next_s < _BLURRED_END_S else note
        for note, next_s in zip(notes, next_strokes_s, strict=True)
    ]
