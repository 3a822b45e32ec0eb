"""One voice's chords as events: each with its written length, its ties and its marks, and the rests between."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from tabbridge.notation.grid import Grid
from tabbridge.notation.layout import Layout, Piece
from tabbridge.notation.marks import ringing
from tabbridge.notation.model import EIGHTH, QUARTER, ChordMark, Event, Stroke, TabNote
from tabbridge.notation.onset_groups import OnsetGroup
from tabbridge.notation.written_chords import WrittenChord

_STACCATO_SHARE = 0.38  # of its written length, under which a note is staccato
_STROKE_STEPS = (30, 60, 120)  # ticks from string to string, as tab players know them

Laid = tuple[Piece, Event]


def lay_events(
    chords: Sequence[WrittenChord],
    span: tuple[int, int],
    layout: Layout,
    grid: Grid,
    *,
    levels: Mapping[int, str],
    names: Mapping[int, ChordMark],
    stops: Mapping[int, int],
) -> Iterator[Laid]:
    """Events that fill the span of ticks. `levels` holds each bar's dynamic.

    `names` holds the chord name over a tick, and `stops` the tick at which the other voice ends the chord on one.
    """
    start, end = span
    groups = [chord.group for chord in chords]
    rings = ringing(groups)
    heard_ends = grid.tick_at([group.end_s for group in groups]).tolist()
    rings_until = 0.0
    yield from _rests(start, chords[0].tick if chords else end, layout)
    for index, chord in enumerate(chords):
        following = chords[index + 1].tick if index + 1 < len(chords) else end
        heard_end = rings_until = max(heard_ends[index], rings_until if rings[index] else 0.0)
        linked = any(note.left_by for note in chord.notes)
        latest = min(following, stops.get(chord.tick, following))
        stop = following if linked else layout.written_end(chord.tick, min(heard_end, latest), latest)
        given_s = [note.written_offset for note in chord.group.notes if note.written_offset is not None]
        if given_s and not linked:
            stop = layout.given_end(chord.tick, max(given_s), latest) or stop
        pieces = list(layout.pieces(chord.tick, stop, rest=False))
        damped = all(note.dead or note.palm_mute for note in chord.notes)
        if damped and not linked and len(pieces) > 1 and _needless_tie(pieces, following):
            stop, pieces = pieces[1].tick, pieces[:1]
        dynamic = levels[pieces[0].bar]
        short = heard_end - chord.tick < _STACCATO_SHARE * (stop - chord.tick) and EIGHTH < stop - chord.tick <= QUARTER
        for count, piece in enumerate(pieces):
            notes = tuple(_part_of(note, first=count == 0, last=count == len(pieces) - 1) for note in chord.notes)
            event = Event(0, piece.value, notes, let_ring=rings[index] and not damped, dynamic=dynamic)
            if count == 0:
                staccato = short and len(pieces) == 1 and not (piece.value.dotted or rings[index] or linked or damped)
                event = replace(
                    event, stroke=_stroke(chord.group, grid), staccato=staccato, chord=names.get(chord.tick)
                )
            yield piece, event
        yield from _rests(stop, following, layout, dynamic)


def _needless_tie(pieces: Sequence[Piece], following: int) -> bool:
    """A damped note has died by its second value, so a rest will do, unless that would be a fussy short one."""
    return pieces[1].bar != pieces[0].bar or following - pieces[1].tick >= EIGHTH


def _rests(start: int, end: int, layout: Layout, dynamic: str = "mf") -> list[Laid]:
    return [(piece, Event(0, piece.value, dynamic=dynamic)) for piece in layout.pieces(start, end, rest=True)]


def _part_of(note: TabNote, *, first: bool, last: bool) -> TabNote:
    """One of the tied values of a note. How it begins stands on the first, and how it is left on the last."""
    if not first:
        note = replace(note, tied_back=True, reached_by=None, slides_in_from=None, grace=None, bend=None)
    return note if last else replace(note, tied_on=True, left_by=None)


def _stroke(group: OnsetGroup, grid: Grid) -> Stroke | None:
    down = group.strummed_down()
    if down is None:
        return None
    start, end = grid.tick_at([group.notes[0].onset, group.notes[-1].onset])
    step = (end - start) / (len(group.notes) - 1)
    return Stroke(down, min(_STROKE_STEPS, key=lambda ticks: abs(ticks - step)))
