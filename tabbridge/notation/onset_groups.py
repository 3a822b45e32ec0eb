"""Notes that one movement of the hand sounds together: a single note, a plucked chord or a strum."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from itertools import combinations
from typing import Any

from tabbridge.music.strokes import TOGETHER_S
from tabbridge.music.transcription import Note

_SURELY_TOGETHER_S = 2 / 3 * TOGETHER_S  # under a sixteenth at any tempo, which a person may have written
_SWEEP_STEP_S = 0.065
_LONGEST_CHORD_S = 0.09
_LONGEST_STRUM_S = 0.17
_OVERLAP_S = 0.04
_STRUM_STRINGS = 3
_STRUM_SPREAD_S = 0.015
_STRUM_AGREEMENT = 0.6


class FilledIn(Note):
    """A string of a strummed chord, or a stroke of tremolo picking, that is written though it was not heard."""


@dataclass(frozen=True, kw_only=True)
class Moved(Note):
    """A note that is timed as it will be written. It was heard to begin at `played_s`, if it was heard."""

    played_s: float | None


@dataclass(frozen=True, kw_only=True)
class Evened(Moved):
    """Note `index` of a riff's playing in the grid's `bar`, timed as all the playings are.

    It was heard to end at `heard_offset`.
    """

    bar: int
    index: int
    heard_offset: float


def _retimed(note: Note, onset: float, offset: float) -> dict[str, Any]:
    return {field.name: getattr(note, field.name) for field in fields(Note)} | {"onset": onset, "offset": offset}


def moved(note: Note, onset: float, offset: float, *, played_s: float | None) -> Moved:
    """`note` from `onset` to `offset`, standing for the one that was heard at `played_s`, or for none."""
    return Moved(**_retimed(note, onset, offset), played_s=played_s)


def filled_in(note: Note, onset: float, offset: float) -> FilledIn:
    """`note` once more, from `onset` to `offset`."""
    return FilledIn(**_retimed(note, onset, offset))


def is_corrected(note: Note) -> bool:
    """Whether a person has settled `note`, so that no tidying may change its stroke."""
    return note.pinned or note.written_onset is not None


def played_onset(note: Note) -> float | None:
    """The onset of the heard note that this one stands for, if there is one."""
    return None if isinstance(note, FilledIn) else note.played_s if isinstance(note, Moved) else note.onset


@dataclass(frozen=True)
class OnsetGroup:
    """At most one note a string, in order of onset."""

    notes: tuple[Note, ...]

    @property
    def time_s(self) -> float:
        return (self.notes[0].onset + self.notes[-1].onset) / 2

    @property
    def end_s(self) -> float:
        return max(note.offset for note in self.notes)

    @property
    def spread_s(self) -> float:
        return self.notes[-1].onset - self.notes[0].onset

    @property
    def strings(self) -> frozenset[int]:
        return frozenset(note.string for note in self.notes)

    @property
    def is_power_chord(self) -> bool:
        """Whether it is only a root and its fifth, on neighbouring strings."""
        classes = {note.midi % 12 for note in self.notes}
        side_by_side = max(self.strings) - min(self.strings) < len(self.notes)
        return len(classes) == 2 and max(classes) - min(classes) in (5, 7) and side_by_side

    def sounds_with(self, note: Note) -> bool:
        return self.end_s >= note.onset + _OVERLAP_S

    def strummed_down(self) -> bool | None:
        """True from the lowest string, False from the highest, None where the onsets show no sweep."""
        if len(self.notes) < _STRUM_STRINGS or self.spread_s < _STRUM_SPREAD_S:
            return None
        pairs = [a.string > b.string for a, b in combinations(self.notes, 2) if b.onset > a.onset]
        lean = 2 * sum(pairs) / len(pairs) - 1
        return lean > 0 if abs(lean) >= _STRUM_AGREEMENT else None


Placed = tuple[int, OnsetGroup]  # a group on its tick


def group_by_onset(notes: Iterable[Note]) -> list[OnsetGroup]:
    groups: list[OnsetGroup] = []
    for note in sorted(notes, key=lambda note: note.onset):
        if groups and _belongs(note, groups[-1]):
            groups[-1] = OnsetGroup((*groups[-1].notes, note))
        else:
            groups.append(OnsetGroup((note,)))
    return groups


def _belongs(note: Note, group: OnsetGroup) -> bool:
    first, last = group.notes[0], group.notes[-1]
    if note.string in group.strings:
        return False
    step_s, span_s = note.onset - last.onset, note.onset - first.onset
    if step_s <= _SURELY_TOGETHER_S and span_s <= _LONGEST_CHORD_S:
        return True
    sweeps_on = (note.string - last.string) * (last.string - first.string) >= 0
    longest_s = _LONGEST_STRUM_S if sweeps_on else _LONGEST_CHORD_S
    return step_s <= _SWEEP_STEP_S and span_s <= longest_s and group.sounds_with(note)
