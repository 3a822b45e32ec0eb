"""One correction carried to its neighbours: the unsure notes of a phrase are fingered again around the pins."""

from collections.abc import Sequence
from dataclasses import replace

from tabbridge.engine.fingering.pins import finger_around, is_contradicted
from tabbridge.jobs.editing.draft import Refusal, between, clashes
from tabbridge.music.transcription import SURE, Note, Transcription

_BEYOND_DOUBT = 0.95  # distortion gives wrong strings a confidence of up to about 0.9
_REACH_S = 6.0  # on either side: about three bars
_MOST_NOTES = 30  # on either side, so that dense strumming is answered as quickly
_CONTEXT_NOTES = 4  # held still beyond each end, to show where the hand comes from and goes


def _is_unsure(note: Note, pins: Sequence[Note]) -> bool:
    return not note.pinned and note.string_confidence < (_BEYOND_DOUBT if is_contradicted(note, pins) else SURE)


def refinger_phrase(draft: Transcription, index: int) -> Transcription:
    notes = draft.notes
    near = between(notes, notes[index].onset - _REACH_S, notes[index].onset + _REACH_S)
    phrase = range(max(near.start, index - _MOST_NOTES), min(near.stop, index + _MOST_NOTES + 1))
    pins = [notes[each] for each in phrase if notes[each].pinned]
    if not pins:
        raise Refusal("No note near this one is pinned; move one to its string, or pin one that is right.")
    first, end = max(phrase.start - _CONTEXT_NOTES, 0), phrase.stop + _CONTEXT_NOTES
    free = {each - first for each in phrase if _is_unsure(notes[each], pins)}
    result = [*notes[:first], *finger_around(notes[first:end], free, draft.instrument), *notes[end:]]
    # A note for which the search found no string has stayed, perhaps where another was just put.
    while crowded := [each for each in phrase if result[each] is not notes[each] and clashes(result, each)]:
        for each in crowded:
            result[each] = notes[each]
    return replace(draft, notes=tuple(result))
