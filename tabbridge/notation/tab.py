"""Tab in fixed-width characters, for the terminal and the text file alike.

`systems` gives lines of `Span`s. Join their text for plain output, or style each by its role. All text but the
sections' names is ASCII.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from tabbridge.notation.model import QUARTER, Bar, Event, Score, TabNote, bar_ticks, endings_label, open_string_names
from tabbridge.notation.repeats import rest_runs

_LEGEND = {
    "h": "hammer-on",
    "p": "pull-off",
    "/": "slide up",
    "\\": "slide down",
    "b": "bend to that fret's pitch (pb: before picking; +: and a quarter-tone)",
    "r": "release",
    "~": "vibrato",
    "x": "dead note",
    "?": "the string is a guess",
}
# The letters are those of Guitar Pro's own text tab.
VALUE_LETTERS = {1: "W", 2: "H", 4: "Q", 8: "E", 16: "S", 32: "T", 64: "X"}
_RHYTHM_LEGEND = {
    "W": "whole",
    "H": "half",
    "Q": "quarter",
    "E": "eighth",
    "S": "16th",
    "T": "32nd",
    "X": "64th",
    ".": "dotted",
    "3": "triplet",
    "+": "tied on",
}
_MARK_LEGEND = {"D": "downstroke", "U": "upstroke", "PM": "palm mute"}
_REPEAT_LEGEND = {":|": "go back to |: and play it as many times as marked", "[1.": "an ending for those times only"}
_ON_STRINGS = ("technique", "fret", "unsure")
_LEGATO_SIGNS = {"hammer-on": "h", "pull-off": "p"}


@dataclass(frozen=True)
class Span:
    """`role` is "line" (strings and bar lines), "label", "section", "repeat", "number", "chord", "rhythm", "bass"
    (the second voice's rhythm), "fret", "unsure", "technique" or "mark"."""

    text: str
    role: str


Line = tuple[Span, ...]


@dataclass(frozen=True)
class System:
    """One row of bars: section, repeats, bar numbers, chords, values, the strings, the bass's values, then marks."""

    bars: tuple[Bar, ...]
    lines: tuple[Line, ...]


@dataclass(frozen=True)
class _Column:
    """The events of one tick, or a bar line. `cells` holds each string's text; frets line up `indent` characters in."""

    bar: Bar
    width: int
    cells: Mapping[int, Line]
    indent: int = 0
    section: str = ""
    repeat: str = ""
    number: str = ""
    chord: str = ""
    rhythm: str = ""
    bass: str = ""
    mark: str = ""


def plain(line: Line) -> str:
    return "".join(span.text for span in line)


def systems(score: Score, *, width: int, bars: Sequence[Bar] | None = None, unsure_sign: str = "") -> list[System]:
    """The score, or some of its bars, wrapped to `width` characters. `unsure_sign` follows each unsure fret."""
    labels = _string_labels(score)
    room = max(width - len(labels[0]) - 1, 12)
    bars = score.bars if bars is None else bars
    laid_out = []
    for run in rest_runs([bars]):
        columns = _bar_columns(bars[run.start : run.stop], score, unsure_sign)
        opens_ending = not run.start or bars[run.start].endings != bars[run.start - 1].endings
        laid_out.append(_with_signs(columns, bars[run[-1]].passes, score, opens_ending=opens_ending, room=room))
    return [_system(row, labels) for row in _wrap(laid_out, room)]


def legend(rows: Sequence[System]) -> dict[str, str]:
    """The signs that these systems use, and their meanings. A value with no fret under it is a rest."""

    def used(*roles: str) -> str:
        return " ".join(span.text for row in rows for line in row.lines for span in line if span.role in roles)

    places = (
        (_RHYTHM_LEGEND, used("rhythm", "bass")),
        (_MARK_LEGEND, used("mark")),
        (_LEGEND, used(*_ON_STRINGS)),
        (_REPEAT_LEGEND, used("line", "repeat")),
    )
    return {sign: meaning for signs, text in places for sign, meaning in signs.items() if sign in text}


def _string_labels(score: Score) -> list[str]:
    names = [name.rstrip("0123456789") for name in open_string_names(score.instrument)]
    if names[0] in names[1:]:
        names[0] = names[0].lower()
    return [name.ljust(max(map(len, names))) for name in names]


def _with_signs(columns: list[_Column], passes: int, score: Score, *, opens_ending: bool, room: int) -> list[_Column]:
    """A bar's columns with its section, its ending and its repeat signs. `passes` counts a repeat that ends."""
    first, *inner, bar_line = columns
    bar, strings = first.bar, score.instrument.strings

    def sign(dotted: str, repeat: str = "") -> _Column:
        middle = {string for string in strings if abs(2 * string - len(strings) - 1) <= 2}
        cells = {
            string: (Span(dotted if string in middle else dotted.replace(":", "-"), "line"),) for string in strings
        }
        return _Column(bar, len(dotted), cells, repeat=repeat)

    ending = "[" + endings_label(bar.endings) if bar.endings and opens_ending else ""
    count = f"x{passes}" if passes and not bar.endings else ""
    body = [*[sign("|:")] * bar.repeat_start, replace(first, number="", repeat=ending), *inner]
    body[0] = replace(body[0], number=first.number, section=f"[{bar.section[: room - 2]}]" if bar.section else "")
    missing = min(max(len(first.number), len(ending)), room - 1) - sum(column.width for column in body)
    body[-1] = replace(body[-1], width=body[-1].width + max(missing, 0))
    return [*body, *[sign(":|", count)] * bool(passes), bar_line]


def _bar_columns(run: Sequence[Bar], score: Score, unsure_sign: str) -> list[_Column]:
    """`run` is one bar, or silent ones that are drawn as one."""
    bar = run[0]
    strings = score.instrument.strings
    bar_line = _Column(bar, 1, dict.fromkeys(strings, (Span("|", "line"),)))
    if bar.silent:
        number = str(bar.number) if len(run) == 1 else f"{bar.number}-{run[-1].number}"
        return [_Column(bar, len(number) + 3, {}, number=number), bar_line]
    number = str(bar.number) + ("" if bar.meter == score.meter else " ({}/{})".format(*bar.meter))
    columns = [_Column(bar, 1, {}, number="pickup" if bar.is_pickup else number)]
    moments = _moments(bar)
    ends = [*list(moments)[1:], bar_ticks(bar.meter)]
    chord_room = 0
    for (tick, voices), end in zip(moments.items(), ends, strict=True):
        events, following = [each for each in voices if each], [each for each in moments.get(end, ()) if each]
        parts = {note.string: _note_parts(note, unsure_sign) for event in events for note in event.struck}
        indent = max((len(before) for before, _ in parts.values()), default=0)
        cells = {string: _cell(before, rest, indent) for string, (before, rest) in parts.items()}
        text_width = max((len(plain(cell)) for cell in cells.values()), default=1)
        rhythm, bass = map(_value_sign, voices)
        value_width = indent + max(len(rhythm), len(bass))
        if end - tick < QUARTER and _slurred(events, following):
            width = max(text_width, value_width)
        else:
            width = max(text_width + 1, value_width + 1, _spacing(end - tick) + indent)
        chord = next((event.chord.symbol for event in events if event.chord), "")
        chord_room = indent + len(chord) + 1 if chord else chord_room
        if not following or any(event.chord for event in following):
            width = max(width, chord_room - (not following))
        chord_room -= width
        mark = next(filter(None, map(_mark, events)), "")
        columns.append(_Column(bar, width, cells, indent, chord=chord, rhythm=rhythm, bass=bass, mark=mark))
    return [*columns, bar_line]


def _moments(bar: Bar) -> dict[int, tuple[Event | None, Event | None]]:
    """What begins in the upper voice and in the bass, tick by tick."""
    upper, bass = ({event.tick: event for event in voice} for voice in (bar.events, bar.bass))
    return {tick: (upper.get(tick), bass.get(tick)) for tick in sorted(upper | bass)}


def _slurred(events: list[Event], following: list[Event]) -> bool:
    """Whether a sign joins every next fret to the one before it, so that no dash has to part them."""
    left = {note.string for event in events for note in event.notes if note.left_by}
    reached = [note for event in following for note in event.struck]
    return bool(reached) and all(note.string in left and note.reached_by and not note.grace for note in reached)


def _value_sign(event: Event | None) -> str:
    if event is None:
        return ""
    value = event.value
    return (
        "+" * bool(event.notes and not event.struck)
        + VALUE_LETTERS[value.base]
        + "." * value.dotted
        + "3" * value.triplet
    )


def _spacing(ticks: int) -> int:
    """Longer notes get more room, as in engraving, though less than in proportion."""
    return round(1 + 3 * (ticks / QUARTER) ** 0.7)


def _mark(event: Event) -> str:
    if any(note.palm_mute for note in event.struck):
        return "PM"
    return "" if event.stroke is None else "D" if event.stroke.down else "U"


def _fret_plus(fret: int, semitones: float) -> str:
    return f"{fret + int(semitones)}{'+' if semitones % 1 else ''}"


def _note_parts(note: TabNote, unsure_sign: str) -> tuple[str, Line]:
    """What stands before the fret, and the fret with what follows it."""
    before = str(note.grace.fret) if note.grace else ""
    if note.reached_by == "slide":
        before += "\\" if note.slides_in_from == "above" else "/"
    elif note.reached_by:
        before += _LEGATO_SIGNS[note.reached_by]
    elif note.grace:
        before += "-"
    after = ""
    if note.bend:
        after = f"{'pb' if note.bend.start else 'b'}{_fret_plus(note.fret, note.bend.peak)}"
        after += f"r{_fret_plus(note.fret, note.bend.end)}" if note.bend.released else ""
    after += "~" * note.vibrato
    fret = ("x" if note.dead else str(note.fret)) + unsure_sign * note.unsure
    return before, (Span(fret, "unsure" if note.unsure else "fret"), Span(after, "technique"))


def _cell(before: str, rest: Line, indent: int) -> Line:
    return (Span("-" * (indent - len(before)), "line"), Span(before, "technique"), *rest)


def _wrap(bars: list[list[_Column]], room: int) -> Iterator[list[_Column]]:
    """Whole bars where they fit, and each section on a new row. A bar wider than the page is broken."""
    row: list[_Column] = []
    used = 0
    for columns in bars:
        if row and (columns[0].section or used + sum(column.width for column in columns) > room):
            yield row
            row, used = [], 0
        for column in columns:
            needed = max(column.width, column.indent + len(column.chord)) + 1
            if (
                row
                and column is not columns[-1]
                and used + needed > room + (column is columns[-2] and bool(column.chord))
            ):
                yield row
                row, used = [], 0
            row.append(column)
            used += column.width
    if row:
        yield row


def _system(columns: list[_Column], labels: list[str]) -> System:
    margin = len(labels[0]) + 1
    staff = []
    for string, label in enumerate(labels, start=1):
        spans = [Span(label, "label"), Span("|", "line")]
        for column in columns:
            cell = column.cells.get(string, ())
            spans += [*cell, Span("-" * (column.width - len(plain(cell))), "line")]
        staff.append(_joined(spans))
    above = [_caption(columns, role, margin) for role in ("section", "repeat", "number", "chord", "rhythm")]
    below = [_caption(columns, role, margin) for role in ("bass", "mark")]
    bars = tuple({column.bar.number: column.bar for column in columns}.values())
    return System(bars, tuple(line for line in (*above, *staff, *below) if line))


def _caption(columns: list[_Column], role: str, margin: int) -> Line:
    """The columns' words of one role, each over its column unless the one before is in the way."""
    text, place = "", margin
    for column in columns:
        word = getattr(column, role)
        if word and len(text) <= place + column.indent - bool(text):
            text = text.ljust(place + column.indent) + word
        place += column.width
    return (Span(text, role),) if text else ()


def _joined(spans: list[Span]) -> Line:
    runs = groupby((span for span in spans if span.text), key=lambda span: span.role)
    return tuple(Span("".join(span.text for span in run), role) for role, run in runs)
