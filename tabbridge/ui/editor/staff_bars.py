"""One bar of the editor's tab: its columns of frets, chords and rhythm, and how they are drawn."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

from rich.cells import cell_len
from rich.segment import Segment

from tabbridge.jobs.editing.draft import is_doubtful
from tabbridge.jobs.editing.marks import bend_semitones
from tabbridge.jobs.editing.sheet import SheetBar, Slot
from tabbridge.music.transcription import SURE, Note
from tabbridge.notation.model import QUARTER
from tabbridge.notation.tab import VALUE_LETTERS
from tabbridge.ui.console import THEME

Row = list[Segment]
Heading = tuple[str, str, str]  # a bar's number, the section that it starts, and its riff

IN_EMPTY_BAR = -1  # in place of the cursor's note
_EMPTY_BAR_WIDTH, _WIDEST_HEADING = 5, 32
_BEFORE_FRET = {"hammer-on": "h", "pull-off": "p", "slide": "/"}


@dataclass(frozen=True)
class Column:
    """`notes` holds (a note's place among its bar's notes, its text). Each column starts with one empty character."""

    width: int
    notes: tuple[tuple[int, str], ...] = ()
    rhythm: str = ""
    chord: str = ""


@dataclass(frozen=True, eq=False)
class LaidBar:
    """`placed` holds each note after its tick. The last of the `columns` is the bar line's."""

    bar: SheetBar
    heading: Heading
    placed: list[tuple[int, Note]]
    columns: list[Column]
    width: int


@dataclass(frozen=True)
class Highlights:
    """The places among a bar's notes of the `cursor`, if it is there, and of those that were just `changed`."""

    cursor: int | None
    changed: tuple[int, ...]
    marked: bool


@dataclass(frozen=True)
class DrawnBar:
    """`chords` and `rhythm` hold each word after its place, counted from the bar's left."""

    width: int
    strings: list[Row]
    chords: list[tuple[int, str]]
    rhythm: list[tuple[int, str]]


def _written(note: Note, unsure_sign: str) -> str:
    fret = "x" if "dead" in note.techniques else str(note.fret)
    text = f"({fret})" if note.confidence < SURE else fret
    if note.techniques:
        before = "".join(_BEFORE_FRET.get(name, "") for name in note.techniques)
        bend = f"b{note.fret + bend_semitones(note)}" if "bend" in note.techniques else ""
        text = before + text + bend + "~" * ("vibrato" in note.techniques) + "m" * ("palm-mute" in note.techniques)
    return text + unsure_sign * note.unsure


def _rhythm(slot: Slot, *, struck: bool) -> str:
    text = VALUE_LETTERS[slot.value.base] + "." * slot.value.dotted + "3" * slot.value.triplet
    return text if struck else text.lower() if slot.rest else f"+{text}"


def _columns(bar: SheetBar, placed: list[tuple[int, Note]], unsure_sign: str) -> Iterator[Column]:
    """A column for each tick, and one more before it for a grace note."""
    slots = {slot.tick: slot for slot in bar.slots}
    stacks: dict[int, list[dict[int, tuple[int, str]]]] = {tick: [{}] for tick in slots}
    for place, (tick, note) in reversed(list(enumerate(placed))):
        stack = stacks.setdefault(tick, [{}])
        if note.string in stack[0]:
            stack.insert(0, {})
        stack[0][note.string] = place, _written(note, unsure_sign)
    for tick in sorted(stacks):
        for notes in stacks[tick]:
            slot = slots.get(tick) if notes is stacks[tick][-1] else None
            rhythm = _rhythm(slot, struck=bool(notes)) if slot else ""
            # Longer notes get more room, as in engraving.
            room = round(2 * (slot.value.ticks / QUARTER) ** 0.6) if slot else 1
            width = 1 + max(room, len(rhythm), *(len(text) for _, text in notes.values()))
            yield Column(width, tuple(notes.values()), rhythm, slot.chord if slot else "")


def lay_bar(bar: SheetBar, heading: Heading, placed: list[tuple[int, Note]], unsure_sign: str) -> LaidBar:
    """The columns for the notes that are `placed` in a `bar`, with room for its `heading`.

    `unsure_sign` follows a fret whose string is a guess.
    """
    columns = list(_columns(bar, placed, unsure_sign)) or [Column(_EMPTY_BAR_WIDTH)]
    used = sum(column.width for column in columns)
    wanted = min(sum(cell_len(word) + 1 for word in heading if word) + 1, _WIDEST_HEADING)
    line = Column(max(2, wanted - used))
    return LaidBar(bar, heading, placed, [*columns, line], used + line.width)


def _note_style(note: Note) -> str:
    return "pinned" if note.pinned else "unsure" if is_doubtful(note) else "fret"


def _string_row(wire: str, words: Sequence[tuple[int, str, str]], marked: bool) -> Row:
    """`wire` with each (place, text, style) of `words` written over it. Where two overlap, the first is on top."""
    row, at, bare = [], 0, THEME.styles["changed" if marked else "wire"]
    for place, text, style in words:
        if place > at:
            row.append(Segment(wire[at:place], bare))
        row.append(Segment(text[max(at - place, 0) :], THEME.styles[style]))
        at = place + len(text)
    if marked and wire[at:].endswith("|"):
        return [*row, Segment(wire[at:-1], bare), Segment("|", THEME.styles["wire"])]
    return [*row, Segment(wire[at:], bare)]


@lru_cache(maxsize=256)
def draw_bar(laid: LaidBar, span: range, highlights: Highlights, strings: int) -> DrawnBar:
    """Those columns of a `laid` bar whose indices are in `span`, with its `highlights`, on so many `strings`."""
    words: list[list[tuple[int, str, str]]] = [[] for _ in range(strings)]
    chords, rhythm, width = [], [], 0
    if highlights.cursor == IN_EMPTY_BAR:
        words[strings // 2].append((0, "[ ]", "cursor"))
    for column in laid.columns[span.start : span.stop]:
        chords.append((width + 1, column.chord))
        rhythm.append((width + 1, column.rhythm))
        for place, text in column.notes:
            note = laid.placed[place][1]
            if place == highlights.cursor:
                word = width, f"[{text}]", "cursor"
            elif place in highlights.changed:
                word = width, f"*{text}", "changed"
            else:
                word = width + 1, text, _note_style(note)
            words[note.string - 1].append(word)
        width += column.width
    wire = ("=" if highlights.marked else "-") * width
    wire = f"{wire[:-1]}|" if span.stop == len(laid.columns) else wire
    return DrawnBar(width, [_string_row(wire, each, highlights.marked) for each in words], chords, rhythm)
