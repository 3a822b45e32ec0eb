"""The notes and rests of one voice, with their beams, ties and techniques."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

from tabbridge.export.musicxml.elements import NOTATION, add, add_all, add_words
from tabbridge.export.musicxml.harmony import add_harmony
from tabbridge.notation.beams import beam_groups, beam_parts, triplet_groups
from tabbridge.notation.key import Key
from tabbridge.notation.model import (
    Bar,
    Bend,
    Event,
    TabNote,
)

_TYPES = {1: "whole", 2: "half", 4: "quarter", 8: "eighth", 16: "16th", 32: "32nd", 64: "64th"}
_UNSURE_COLOUR = "#C86400"


@dataclass
class Staff:
    """One voice on one staff, and what an event of it needs to know of the one before."""

    number: int
    voice: int
    stem: str | None = None
    before: Event | None = None
    links: dict[int, str] = field(default_factory=dict)


def add_staff(measure: Element, bar: Bar, events: Sequence[Event], staff: Staff, key: Key) -> None:
    """The `events` of one voice of a `bar` in `measure`, on a `staff` and spelt in a `key`."""
    beams = {at: beam_parts(events, group, at) for group in beam_groups(events, bar) for at in group}
    for at, (event, brackets) in enumerate(zip(events, _triplet_brackets(events), strict=True)):
        if staff.number == NOTATION:
            _add_marks(measure, event, staff)
        if not event.notes:
            rest = add(measure, "note")
            whole_bar = len(events) == 1
            add(rest, "rest", **({"measure": "yes"} if whole_bar else {}))
            add(rest, "duration", event.value.ticks)
            _add_value(rest, event, staff, typed=not whole_bar)
            add(rest, "staff", staff.number)
            if brackets:
                _add_brackets(add(rest, "notations"), brackets)
        notes = sorted(event.notes, key=lambda note: note.midi)
        for index, note in enumerate(note for note in notes if note.grace):
            _add_grace(measure, note, staff, key, in_chord=index > 0)
        for index, note in enumerate(notes):
            notations = _add_note(measure, note, event, staff, key, in_chord=index > 0)
            if index == 0:
                for level, part in enumerate(beams.get(at, ()), start=1):
                    beam = Element("beam", number=str(level))
                    beam.text = part
                    measure[-1].insert(-1, beam)  # its place is just before the notations
                _add_brackets(notations, brackets)
                if event.staccato and staff.number == NOTATION:
                    add(add(notations, "articulations"), "staccato")
            if not len(notations):
                measure[-1].remove(notations)
        staff.before = event


def _triplet_brackets(events: Sequence[Event]) -> list[tuple[str, ...]]:
    """For each event, whether a triplet starts or stops on it."""
    brackets: list[tuple[str, ...]] = [()] * len(events)
    for group in triplet_groups(events):
        brackets[group[0]] += ("start",)
        brackets[group[-1]] += ("stop",)
    return brackets


def _add_brackets(notations: Element, brackets: tuple[str, ...]) -> None:
    for kind in brackets:
        add(notations, "tuplet", type=kind)


def _add_marks(measure: Element, event: Event, staff: Staff) -> None:
    before = staff.before
    if event.chord:
        add_harmony(measure, event.chord)
    if event.let_ring and not (before and before.let_ring):
        add_words(measure, "let ring", placement="below")
    if any(note.palm_mute for note in event.struck):
        add_words(measure, "P.M.", placement="below")
    if any(note.vibrato for note in event.struck):
        add_words(measure, "vib.")  # MusicXML has no vibrato, and its wavy line is read as a trill


def _add_pitch(element: Element, midi: int, key: Key, *, in_chord: bool) -> None:
    if in_chord:
        add(element, "chord")
    step, alter, octave = key.spell(midi)
    add_all(element, "pitch", step=step, alter=alter or None, octave=octave)


def _add_value(element: Element, event: Event, staff: Staff, *, typed: bool = True) -> None:
    add(element, "voice", staff.voice)
    if typed:
        add(element, "type", _TYPES[event.value.base])
        if event.value.dotted:
            add(element, "dot")
    if event.value.triplet:
        add_all(element, "time-modification", actual_notes=3, normal_notes=2)


def _add_grace(measure: Element, note: TabNote, staff: Staff, key: Key, *, in_chord: bool) -> None:
    assert note.grace
    element = add(measure, "note")
    add(element, "grace", slash="yes")
    _add_pitch(element, note.grace.midi, key, in_chord=in_chord)
    add(element, "voice", staff.voice)
    add(element, "type", "eighth")
    add(element, "staff", staff.number)
    notations = add(element, "notations")
    technical = add_all(notations, "technical", string=note.string, fret=note.grace.fret)
    _add_links(notations, technical, note.string, staff, left_by=note.grace.left_by)
    if staff.number == NOTATION:
        notations.remove(technical)


def _add_note(measure: Element, note: TabNote, event: Event, staff: Staff, key: Key, *, in_chord: bool) -> Element:
    """Returns the note's <notations>."""
    element = add(measure, "note", **({"color": _UNSURE_COLOUR} if note.unsure else {}))
    _add_pitch(element, note.midi, key, in_chord=in_chord)
    add(element, "duration", event.value.ticks)
    ties = ("stop",) * note.tied_back + ("start",) * note.tied_on
    for kind in ties:
        add(element, "tie", type=kind)
    _add_value(element, event, staff)
    if staff.stem and staff.number == NOTATION:
        add(element, "stem", staff.stem)
    if note.dead:
        add(element, "notehead", "x")
    add(element, "staff", staff.number)

    notations = add(element, "notations")
    for kind in ties:
        add(notations, "tied", type=kind)
    technical = add_all(notations, "technical", string=note.string, fret=note.fret)
    if note.slides_in_from and note.string not in staff.links:
        add(add(notations, "articulations"), "scoop" if note.slides_in_from == "below" else "plop")
    _add_links(notations, technical, note.string, staff, left_by=note.left_by)
    if note.bend:
        _add_bend(technical, note.bend)
    if staff.number == NOTATION:
        notations.remove(technical)
    elif event.stroke and not in_chord:
        add(technical, "down-bow" if event.stroke.down else "up-bow")
    return notations


def _add_links(notations: Element, technical: Element, string: int, staff: Staff, *, left_by: str | None) -> None:
    """Ends the slide or slur that leads to this note, and starts the one that leaves it."""
    number = (string - 1) % 6 + 1
    for kind, link in (("stop", staff.links.pop(string, None)), ("start", left_by)):
        if link == "slide":
            add(notations, "slide", type=kind, number=number, line_type="solid")
        elif link:
            add(technical, link, link[0].upper() if kind == "start" else None, type=kind, number=number)
            add(notations, "slur", type=kind, number=number)
    if left_by:
        staff.links[string] = left_by


def _add_bend(technical: Element, bend: Bend) -> None:
    rise = add_all(technical, "bend", bend_alter=f"{-bend.peak if bend.start else bend.peak:g}")
    if bend.start:
        add(rise, "pre-bend")
    if bend.released:
        add(add_all(technical, "bend", bend_alter=f"{bend.end - bend.peak:g}"), "release")
