"""What stands on the strings: frets, grace notes, ties, slurs and slides. The highest string is at height 0."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from tabbridge.export.pdf import symbols
from tabbridge.export.pdf.drawing import BOLD, CENTRE, Drawing, Font
from tabbridge.notation.model import Bar, Event, TabNote

STRING_GAP = 8.4
BEND_WIDTH = 11.0  # of the way up, and again of the way down
_FRET_FONT, _GRACE_FONT = Font(BOLD, 8.2), Font(BOLD, 6.0)
_CLEARANCE = 0.9  # between a fret and its string's line
_GRACE_GAP, _SLIDE_WIDTH, _JOIN_WIDTH, _LOOSE_END = 3.5, 6.0, 3.0, 7.0
_STEM_REACH, _REST_REACH, _FLAG_REACH = 2.0, 4.0, 4.5

Gaps = defaultdict[int, list[tuple[float, float]]]  # by string, where its line is left out


@dataclass(frozen=True)
class Spot:
    """An event at its place in a row. It lasts until `end`."""

    x: float
    end: float
    event: Event
    bar: Bar


def string_height(string: int) -> float:
    return (string - 1) * STRING_GAP


def _text(note: TabNote, event: Event) -> str:
    """A tied note is printed again only where a bar begins, in brackets."""
    fret = "x" if note.dead else str(note.fret)
    return fret if not note.tied_back else f"({fret})" if event.tick == 0 else ""


def half_width(note: TabNote, event: Event) -> float:
    return _FRET_FONT.width(_text(note, event)) / 2


def _grace_width(note: TabNote) -> float:
    return _GRACE_FONT.width(str(note.grace.fret)) + _GRACE_GAP if note.grace else 0.0


def reach(event: Event) -> tuple[float, float]:
    """How far an event's ink reaches to the left and the right of its place."""
    if not event.notes:
        return _REST_REACH, _REST_REACH + 3 * event.value.dotted
    left, right = _STEM_REACH, _FLAG_REACH if event.value.dotted else _STEM_REACH
    for note in event.notes:
        half = half_width(note, event)
        bend = BEND_WIDTH * (1 + note.bend.released) if note.bend else 0
        slid = note.reached_by == "slide"
        left = max(left, half + _grace_width(note) + _SLIDE_WIDTH * (slid and not note.grace))
        right = max(right, half + bend + _JOIN_WIDTH * bool(note.left_by or note.tied_on))
    return left, right


def draw_frets(drawing: Drawing, spots: Sequence[Spot], gaps: Gaps) -> None:
    """One voice of a row. Adds the room that its frets take to `gaps`."""
    for before, spot, after in zip([None, *spots], spots, [*spots[1:], None], strict=False):
        for note in spot.event.notes:
            y, half = string_height(note.string), half_width(note, spot.event)
            if text := _text(note, spot.event):
                drawing.text(spot.x, _FRET_FONT.baseline(y), text, _FRET_FONT, CENTRE)
                gaps[note.string].append((spot.x - half - _CLEARANCE, spot.x + half + _CLEARANCE))
            if note.grace:
                _draw_grace(drawing, note, spot.x - half, gaps)
            elif origin := led_from(before, note):
                assert before is not None
                _draw_join(drawing, origin, (before.x, spot.x), (half_width(origin, before.event), half), note)
            elif note.tied_back:
                _draw_slur(drawing, spot.x - half - _LOOSE_END, spot.x - half, y)
            elif note.slides_in_from:
                _draw_slide(
                    drawing, spot.x - half - _SLIDE_WIDTH - 1, spot.x - half, y, up=note.slides_in_from == "below"
                )
            if after is None and (note.tied_on or note.left_by):
                _draw_slur(drawing, spot.x + half, max(spot.end, spot.x + half + _LOOSE_END), y)


def led_from(before: Spot | None, note: TabNote) -> TabNote | None:
    """The note of the spot before that is tied, slurred or slid to this one."""
    notes = before.event.notes if before else ()
    return next((each for each in notes if each.string == note.string and (each.tied_on or each.left_by)), None)


def _draw_join(
    drawing: Drawing, origin: TabNote, xs: tuple[float, float], halves: tuple[float, float], note: TabNote
) -> None:
    y, start, end = string_height(note.string), xs[0] + halves[0], xs[1] - halves[1]
    if origin.left_by == "slide":
        _draw_slide(drawing, start, end, y, up=note.fret > origin.fret)
    elif origin.tied_on:
        _draw_slur(drawing, start + 0.6, end - 0.6, y)
    else:
        _draw_slur(drawing, start - 0.6, end + 0.6, y - 2.2)


def _draw_slur(drawing: Drawing, start: float, end: float, y: float) -> None:
    drawing.place(symbols.slur(end - start, -1), start, y - 1.4)


def _draw_slide(drawing: Drawing, start: float, end: float, y: float, *, up: bool) -> None:
    rise = 2.4 if up else -2.4
    drawing.line(start + 1, y + rise, end - 1, y - rise, width=0.7)


def _draw_grace(drawing: Drawing, note: TabNote, right: float, gaps: Gaps) -> None:
    assert note.grace
    y, left = string_height(note.string), right - _grace_width(note)
    drawing.text(left, _GRACE_FONT.baseline(y), str(note.grace.fret), _GRACE_FONT)
    gaps[note.string].append((left - _CLEARANCE, right))
    if note.grace.left_by == "slide":
        _draw_slide(drawing, right - _GRACE_GAP - 0.7, right + 0.7, y, up=note.fret > note.grace.fret)
    elif note.grace.left_by:
        _draw_slur(drawing, left + 1.5, right + 1, y - 2)
