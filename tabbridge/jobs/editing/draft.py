"""A take while it is edited.

A draft is a Transcription whose notes keep their heard length, even where their string is now played again. So a note
that is moved across a string, or there and back, cuts nothing short. `finished` applies the one-note-a-string rule.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import compress, count
from operator import attrgetter, is_not

from tabbridge.engine.fingering.hand import RINGING_S
from tabbridge.engine.fingering.placing import one_note_a_string
from tabbridge.errors import TabbridgeError
from tabbridge.music.strokes import TOGETHER_S
from tabbridge.music.transcription import SURE, Note, Transcription

SAME_MOMENT_S = 0.015  # no string is struck twice within this; a thirty-second at 400 BPM is longer
_ONSET = attrgetter("onset")


class Refusal(TabbridgeError):
    """A correction that cannot be made."""


def finished(draft: Transcription) -> Transcription:
    return replace(draft, notes=one_note_a_string(draft.notes))


def is_doubtful(note: Note) -> bool:
    return note.string_confidence < SURE or note.confidence < SURE


def between(notes: Sequence[Note], start_s: float, end_s: float) -> range:
    """The indices of the notes that start in this time."""
    first = bisect_left(notes, start_s, key=_ONSET)
    return range(first, bisect_right(notes, end_s, first, key=_ONSET))


def chord_mates(notes: Sequence[Note], index: int) -> list[int]:
    """The other notes that the hand holds with this one, by the rule of the fingering search."""

    def together(earlier: Note, later: Note) -> bool:
        if later.onset - earlier.onset < TOGETHER_S:
            return earlier.offset > later.onset
        return earlier.offset > later.onset + RINGING_S

    near = between(notes, notes[index].onset - 2 * TOGETHER_S, notes[index].onset + 2 * TOGETHER_S)
    return [mate for mate in near if mate != index and together(notes[min(mate, index)], notes[max(mate, index)])]


def clashes(notes: Sequence[Note], index: int) -> list[int]:
    """The notes of its chord that are on the same string."""
    return [mate for mate in chord_mates(notes, index) if notes[mate].string == notes[index].string]


def with_notes(draft: Transcription, changed: Mapping[int, Note]) -> Transcription:
    """`draft` with the `changed` notes, by their indices. Their order must stay."""
    notes = list(draft.notes)
    for index, note in changed.items():
        notes[index] = note
    return replace(draft, notes=tuple(notes))


def with_note(draft: Transcription, index: int, note: Note) -> Transcription:
    return with_notes(draft, {index: note})


def sounding_end(notes: Sequence[Note], index: int) -> float:
    """When the note at `index` ends, or its string is played again."""
    note = notes[index]
    later = range(index + 1, between(notes, note.onset, note.offset).stop)
    return next((notes[each].onset for each in later if notes[each].string == note.string), note.offset)


def ending_at(note: Note, offset: float, written_offset: float | None) -> Note:
    """`note` with the `offset` and `written_offset` that a person gave it.

    A later change of tuning must not put back the end that was heard.
    """
    clue = note.clue and replace(note.clue, offset=offset)
    return replace(note, offset=offset, written_offset=written_offset, clue=clue)


def exchanged(draft: Transcription, old: Collection[int], new: Iterable[Note]) -> Transcription:
    """`draft` without the notes whose indices are `old`, and with the `new` ones, at any time and in any order.

    Where a string is struck again so soon that both notes would count as one chord, the first ends at the second.
    """
    notes, new = draft.notes, list(new)
    onsets = [note.onset for note in (*new, *(notes[index] for index in old))]
    if not onsets:
        return draft
    near = between(notes, min(onsets) - 2 * TOGETHER_S, max(onsets) + 2 * TOGETHER_S)
    mixed = sorted([*(notes[index] for index in near if index not in old), *new], key=_ONSET)
    is_new = set(map(id, new))
    latest: dict[int, int] = {}
    for index, note in enumerate(mixed):
        if note.string in latest:
            earlier = mixed[latest[note.string]]
            gap_s = note.onset - earlier.onset
            if id(note) in is_new or id(earlier) in is_new:
                if gap_s < SAME_MOMENT_S:
                    raise Refusal(f"String {note.string} has a note there already.")
                if gap_s <= 2 * TOGETHER_S and earlier.offset > note.onset:
                    mixed[latest[note.string]] = replace(earlier, offset=note.onset)
        latest[note.string] = index
    return replace(draft, notes=(*notes[: near.start], *mixed, *notes[near.stop :]))


def _changed_stretch(before: Sequence[Note], after: Sequence[Note]) -> tuple[range, range]:
    """The indices in two drafts' notes, `before` and `after`, outside which they are the same.

    Drafts share the notes that did not change.
    """
    most = min(len(before), len(after))
    head = next(compress(count(), map(is_not, before, after)), most)
    tail = min(next(compress(count(), map(is_not, reversed(before), reversed(after))), most), most - head)
    return range(head, len(before) - tail), range(head, len(after) - tail)


def come_and_gone(before: Sequence[Note], after: Sequence[Note]) -> tuple[list[int], list[int]]:
    """The indices of the notes that only the draft `after` has, and of those that only the one `before` had."""
    old, new = _changed_stretch(before, after)
    was = dict(zip(map(id, before[old.start : old.stop]), old, strict=True))
    come = [index for index in new if was.pop(id(after[index]), None) is None]
    return come, list(was.values())


def nearest_note(notes: Sequence[Note], like: Note) -> int:
    """The index of the note that `like` has become after an edit: the nearest in time, then in pitch and string."""
    after = between(notes, like.onset, like.onset)
    near = range(max(after.start - 1, 0), min(after.stop + 1, len(notes)))
    return min(
        near,
        key=lambda index: (
            abs(notes[index].onset - like.onset),
            notes[index].midi != like.midi,
            notes[index].string != like.string,
        ),
    )


def end_of(draft: Transcription) -> float:
    """The stem's end in seconds, or the last note's if that is later."""
    return max(draft.duration_s, draft.notes[-1].offset)
