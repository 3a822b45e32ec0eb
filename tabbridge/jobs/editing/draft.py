"""A take while it is edited.

A draft is a Transcription whose notes keep their heard length, even where their string is now played again. So a note
that is moved across a string, or there and back, cuts nothing short. `finished` applies the one-note-a-string rule.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import replace

from tabbridge.engine.fingering.hand import RINGING_S, TOGETHER_S
from tabbridge.engine.fingering.placing import one_note_a_string
from tabbridge.errors import TabbridgeError
from tabbridge.music.transcription import SURE, Note, Transcription


class Refusal(TabbridgeError):
    """A correction that cannot be made."""


def finished(draft: Transcription) -> Transcription:
    return replace(draft, notes=one_note_a_string(draft.notes))


def is_doubtful(note: Note) -> bool:
    return note.unsure or note.confidence < SURE


def between(notes: Sequence[Note], start_s: float, end_s: float) -> range:
    """The indices of the notes that start in this time."""
    first = bisect_left(notes, start_s, key=lambda note: note.onset)
    return range(first, bisect_right(notes, end_s, first, key=lambda note: note.onset))


def chord_mates(notes: Sequence[Note], index: int) -> list[int]:
    """The other notes that the hand holds with this one, by the rule of the fingering search."""

    def together(earlier: Note, later: Note) -> bool:
        return later.onset - earlier.onset < TOGETHER_S or earlier.offset > later.onset + RINGING_S

    near = between(notes, notes[index].onset - 2 * TOGETHER_S, notes[index].onset + 2 * TOGETHER_S)
    return [mate for mate in near if mate != index and together(notes[min(mate, index)], notes[max(mate, index)])]


def clashes(notes: Sequence[Note], index: int) -> list[int]:
    """The notes of its chord that are on the same string."""
    return [mate for mate in chord_mates(notes, index) if notes[mate].string == notes[index].string]


def with_note(draft: Transcription, index: int, note: Note) -> Transcription:
    return replace(draft, notes=(*draft.notes[:index], note, *draft.notes[index + 1 :]))
