"""The tab in rows of bars, with their numbers, sections and riffs, scrolled to the cursor.

After an edit only the bars in sight are laid out again. The others keep their old width until they come into sight.
"""

from bisect import bisect_right
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass

from rich.segment import Segment

from tabbridge.jobs.editing.names import sections_by_bar
from tabbridge.jobs.editing.riffs import riff_bars
from tabbridge.jobs.editing.sheet import Sheet
from tabbridge.music.transcription import Transcription
from tabbridge.ui.console import THEME, plain
from tabbridge.ui.editor.staff_bars import IN_EMPTY_BAR, DrawnBar, Heading, Highlights, LaidBar, Row, draw_bar, lay_bar
from tabbridge.ui.fretboard import string_names

ROWS_BESIDE_STRINGS = 3  # bar numbers, chords and rhythm
_HEADING_STYLES = ("label", "heading", "technique")
_MARGIN = 3  # a string's name and the opening line

_Piece = tuple[int, range]  # a bar's index, and those of its columns that stand in one row


@dataclass(frozen=True)
class Focus:
    """Indices of the cursor's bar and its note, if it is on one, of notes just `changed` and of `marked` bars."""

    bar: int
    note: int | None
    changed: Collection[int] = ()
    marked: Collection[int] = ()


def _headings(draft: Transcription, sheet: Sheet) -> list[Heading]:
    sections = {bar: f"[{plain(section.name)}]" for bar, section in sections_by_bar(draft, sheet).items()}
    riffs = {bar: f"riff {riff}" for riff, bars in enumerate(riff_bars(draft.riffs, sheet), start=1) for bar in bars}
    headings = []
    for index, bar in enumerate(sheet.bars):
        new_meter = index == 0 or bar.meter != sheet.bars[index - 1].meter
        number = str(bar.number) + (" ({}/{})".format(*bar.meter) if new_meter else "")
        headings.append((number, sections.get(index, ""), riffs.get(index, "")))
    return headings


def _heading_row(headings: Sequence[tuple[int, Heading]]) -> Row:
    row, used = [], 0
    for place, heading in headings:
        for word, style in zip(heading, _HEADING_STYLES, strict=True):
            if word:
                row.append(Segment(" " * (place - used) + word + " ", THEME.styles[style]))
                used += row[-1].cell_length
    return row


def _caption(words: Sequence[tuple[int, str]], style: str) -> Row:
    """Each word at its place, or just after the one before if that is in the way."""
    text = ""
    for place, word in words:
        text = text.ljust(place) + word + " " if word else text
    return [Segment(text, THEME.styles[style])]


def _drawn_row(bars: Sequence[tuple[Heading, DrawnBar]], names: Sequence[str]) -> list[Row]:
    strings = [[Segment(name, THEME.styles["heading"]), Segment("|", THEME.styles["wire"])] for name in names]
    headings, chords, rhythm, left = [], [], [], _MARGIN
    for heading, bar in bars:
        headings.append((left, heading))
        chords += [(left + place, word) for place, word in bar.chords if word]
        rhythm += [(left + place, word) for place, word in bar.rhythm if word]
        for line, more in zip(strings, bar.strings, strict=True):
            # The terminal is sent fewer codes for one segment than for two.
            if line[-1].style is more[0].style:
                line[-1:] = [Segment(line[-1].text + more[0].text, more[0].style), *more[1:]]
            else:
                line += more
        left += bar.width
    return [_heading_row(headings), _caption(chords, "chord"), *strings, _caption(rhythm, "label")]


class Staff:
    """`unsure_sign` follows a fret whose string is a guess."""

    def __init__(self, *, unsure_sign: str) -> None:
        self._unsure_sign = unsure_sign
        self._shown: tuple[Transcription, Sheet] | None = None
        self._headings: list[Heading] = []
        self._bars: dict[int, LaidBar] = {}
        self._note_indices: dict[int, list[int]] = {}  # of the bars that are up to date
        self._rows: list[list[_Piece]] = []
        self._room = self._top = 0

    def _take_up(self, draft: Transcription, sheet: Sheet) -> None:
        """From here on, `draft` and `sheet` are what is shown."""
        was, old_sheet = self._shown or (draft, None)
        if was is draft and old_sheet is sheet:
            return
        if (old_sheet, was.sections, was.riffs) != (sheet, draft.sections, draft.riffs):
            self._headings = _headings(draft, sheet)
        self._shown, self._note_indices = (draft, sheet), {}
        if len(self._bars) != len(sheet.bars):
            self._bars = {index: laid for index, laid in self._bars.items() if index < len(sheet.bars)}
            self._lay_out(range(len(self._bars), len(sheet.bars)), draft, sheet)
            self._rows = []

    def _lay_out(self, bars: Iterable[int], draft: Transcription, sheet: Sheet) -> None:
        """Brings those `bars` up to date. If that changes the room that one needs, the rows are forgotten."""
        for index in bars:
            if index in self._note_indices:
                continue
            self._note_indices[index] = sheet.notes_in(index, draft.notes)
            notes = (draft.notes[each] for each in self._note_indices[index])
            content = sheet.bars[index], self._headings[index], [(sheet.place_of(note)[1], note) for note in notes]
            old = self._bars.get(index)
            if old is None or (old.bar, old.heading, old.placed) != content:
                new = self._bars[index] = lay_bar(*content, self._unsure_sign)
                if old is None or [each.width for each in old.columns] != [each.width for each in new.columns]:
                    self._rows = []

    def _wrapped(self, room: int) -> Iterator[list[_Piece]]:
        """Whole bars where they fit. One that is wider than the screen is broken between two columns."""
        row: list[_Piece] = []
        used = 0
        for index, bar in self._bars.items():
            if row and used + bar.width > room:
                yield row
                row, used = [], 0
            first = 0
            if bar.width <= room:
                used += bar.width
            else:
                for number, column in enumerate(bar.columns[:-1]):
                    if used and used + column.width + bar.columns[-1].width > room:
                        yield [(index, range(first, number))]
                        first, used = number, 0
                    used += column.width
                used += bar.columns[-1].width
            row.append((index, range(first, len(bar.columns))))
        yield row

    def _highlights(self, bar: int, focus: Focus) -> Highlights:
        indices, cursor = self._note_indices[bar], None
        if bar == focus.bar:
            cursor = IN_EMPTY_BAR if focus.note is None else indices.index(focus.note)
        changed = tuple(place for place, index in enumerate(indices) if index in focus.changed)
        return Highlights(cursor, changed, bar in focus.marked)

    def _row_of(self, focus: Focus) -> int:
        cursor, columns = self._highlights(focus.bar, focus).cursor, self._bars[focus.bar].columns
        column = next((number for number, each in enumerate(columns) if cursor in dict(each.notes)), 0)
        return bisect_right(self._rows, (focus.bar, column), key=lambda row: (row[0][0], row[0][1].start)) - 1

    def _scrolled(self, focus: Focus, count: int) -> list[list[_Piece]]:
        """`count` rows, scrolled no further than it takes to show `focus` and what follows it."""
        self._rows = self._rows or list(self._wrapped(self._room))
        row = self._row_of(focus)
        self._top = min(max(self._top, row - count + 1 + (count > 2)), row, max(len(self._rows) - count, 0))
        return self._rows[self._top : self._top + count]

    def lines(self, draft: Transcription, sheet: Sheet, focus: Focus, size: tuple[int, int]) -> list[Row]:
        """As many whole rows of `draft`, in the bars of `sheet`, as fit `size` around the `focus`."""
        width, height = size
        names = string_names(draft.instrument)
        count = max(height // (len(names) + ROWS_BESIDE_STRINGS), 1)
        if self._room != width - _MARGIN:
            self._room, self._rows = width - _MARGIN, []
        self._take_up(draft, sheet)
        self._lay_out([focus.bar], draft, sheet)
        shown: list[list[_Piece]] = []
        while not (shown and self._rows):
            shown = self._scrolled(focus, count)
            self._lay_out((bar for row in shown for bar, _ in row), draft, sheet)
        lines = []
        for row in shown:
            drawn = (draw_bar(self._bars[bar], span, self._highlights(bar, focus), len(names)) for bar, span in row)
            lines += _drawn_row([(self._headings[bar], each) for (bar, _), each in zip(row, drawn, strict=True)], names)
        return lines
