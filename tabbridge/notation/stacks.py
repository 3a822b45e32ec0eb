"""All that is written on one tick, and how it joins on to its neighbours."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from tabbridge.notation.marks import written_bend
from tabbridge.notation.model import Grace, TabNote
from tabbridge.notation.strikes import Strike
from tabbridge.transcription import LEGATO, Note

_JOINED_WITHIN_S = 0.15


@dataclass(frozen=True)
class Stack:
    """`strike` holds the played notes behind `notes`, which are in order of string."""

    tick: int
    strike: Strike
    notes: tuple[TabNote, ...]


def build_stacks(strikes: Sequence[Strike], ticks: Sequence[int]) -> list[Stack]:
    stacks: list[Stack] = []
    latest: dict[int, Note] = {}
    for tick, run in groupby(zip(ticks, strikes, strict=True), key=lambda pair: pair[0]):
        played: dict[int, Note] = {}
        written: dict[int, TabNote] = {}
        for note in (note for _, strike in run for note in strike.notes):
            tab_note = _tab_note(note, latest.get(note.string))
            if quick := played.get(note.string):
                tab_note = replace(tab_note, grace=Grace(quick.fret, quick.midi, tab_note.reached_by))
            played[note.string] = latest[note.string] = note
            written[note.string] = tab_note
        strike = Strike(tuple(sorted(played.values(), key=lambda note: note.onset)))
        stack = Stack(tick, strike, tuple(written[string] for string in sorted(written)))
        if stacks:
            stacks[-1] = _led_into(stacks[-1], stack)
        stacks.append(stack)
    return stacks


def _follows(note: Note, before: Note) -> bool:
    return note.onset - before.offset <= _JOINED_WITHIN_S and note.fret != before.fret


def _tab_note(note: Note, before: Note | None) -> TabNote:
    """`before` is the last note on the same string. It decides which way a link goes, whatever the link was called."""
    link = next((link for link in LEGATO if link in note.techniques), None)
    joined = before is not None and _follows(note, before)
    falls = before is not None and joined and before.fret > note.fret
    if link and link != "slide":
        link = None if not joined else "pull-off" if falls else "hammer-on"
    if link == "slide" and not joined:
        falls = note.fret == 0 or (bool(note.pitch_curve) and note.pitch_curve[0][1] > 0)
    return TabNote(
        note.string,
        note.fret,
        note.midi,
        reached_by=link,
        slides_in_from=None if link != "slide" else "above" if falls else "below",
        bend=written_bend(note),
        vibrato="vibrato" in note.techniques,
        palm_mute="palm-mute" in note.techniques,
        dead="dead" in note.techniques,
        unsure=note.unsure,
    )


def _led_into(stack: Stack, following: Stack) -> Stack:
    links = {note.string: note.reached_by for note in following.notes if note.reached_by and not note.grace}
    if not links:
        return stack
    reached = {note.string: note for note in following.strike.notes}
    joined = {
        note.string for note in stack.strike.notes if note.string in links and _follows(reached[note.string], note)
    }
    notes = (replace(note, left_by=links[note.string]) if note.string in joined else note for note in stack.notes)
    return replace(stack, notes=tuple(notes))
