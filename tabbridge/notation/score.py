"""From a Transcription, in seconds, to a Score, in bars."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import groupby, pairwise

from tabbridge.music.transcription import Transcription
from tabbridge.notation.chords import chord_marks
from tabbridge.notation.grid import Grid, lay_grid
from tabbridge.notation.key import find_key
from tabbridge.notation.layout import Layout, Piece
from tabbridge.notation.marks import dynamics, ringing
from tabbridge.notation.model import EIGHTH, QUARTER, WHOLE, Bar, ChordMark, Event, Meter, Score, Stroke, TabNote
from tabbridge.notation.onset_groups import OnsetGroup, group_by_onset
from tabbridge.notation.rhythm import find_rhythm
from tabbridge.notation.tempo import follow_tempo, plan_opening
from tabbridge.notation.written_chords import WrittenChord, build_written_chords

_STACCATO_SHARE = 0.38
_LAST_NOTE_SLACK = EIGHTH  # the last note may ring this far into a new bar without getting one

_Placed = tuple[Piece, Event]


@lru_cache(maxsize=1)  # the files and the terminal all show the same score
def notate(transcription: Transcription) -> Score:
    grid = lay_grid(transcription)
    key = find_key(transcription)
    groups = group_by_onset(transcription.notes)
    rhythm = find_rhythm(groups, grid)
    written_chords = build_written_chords(groups, rhythm.ticks)
    onsets = [chord.tick for chord in written_chords]
    layout = Layout(grid, onsets)

    first = onsets[0] if onsets else grid.bar_lines[layout.bar_at(float(grid.tick_at(0)) + EIGHTH)]
    opening = plan_opening(grid, _straight_tick_before(first, layout, grid))
    last = max(
        [
            first,
            *onsets[-1:],
            *(grid.tick_at([chord.group.end_s for chord in written_chords[-1:]]) - _LAST_NOTE_SLACK),
        ]
    )
    end = grid.bar_lines[layout.bar_at(last) + 1]
    count_in = [*range(opening.start, opening.settled, grid.beat_ticks), opening.settled, onsets[0] if onsets else end]
    placed = [
        *(rest for start, stop in pairwise(count_in) for rest in _rests(start, stop, layout)),
        *_music(written_chords, end, layout, grid, chord_marks(transcription, key, grid, onsets)),
    ]
    tempo_bpm, changes = follow_tempo(grid, opening, [*(piece.tick for piece, _ in placed), end])

    bars = []
    for number, (index, run) in enumerate(groupby(placed, key=lambda pair: pair[0].bar), start=1):
        start, stop = max(grid.bar_lines[index], opening.start), grid.bar_lines[index + 1]
        events = tuple(replace(event, tick=piece.tick - start, tempo=changes.get(piece.tick)) for piece, event in run)
        start_s, end_s = grid.time_at([start, stop]).tolist()
        meter = _meter_of(stop - start, grid.meters[index][1])
        bars.append(Bar(number, max(start_s, 0.0), end_s, meter, events, rhythm.swung_bars[index]))
    return Score(transcription.title, transcription.instrument, key, tempo_bpm, transcription.meter, tuple(bars))


def _straight_tick_before(tick: int, layout: Layout, grid: Grid) -> int:
    """The last eighth at or before `tick` on which a bar could begin."""
    step = min(EIGHTH, grid.beat_ticks)
    tick -= tick % step
    while layout.in_triplet(tick):
        tick -= step
    return tick


def _meter_of(ticks: int, unit: int) -> Meter:
    while ticks * unit % WHOLE:
        unit *= 2
    return ticks * unit // WHOLE, unit


def _rests(start: int, end: int, layout: Layout, dynamic: str = "mf") -> list[_Placed]:
    return [(piece, Event(0, piece.value, dynamic=dynamic)) for piece in layout.pieces(start, end, rest=True)]


def _music(
    written_chords: Sequence[WrittenChord], end: int, layout: Layout, grid: Grid, chords: dict[int, ChordMark]
) -> Iterator[_Placed]:
    """Each chord, tied on for as long as it is written, and the rests after it."""
    groups = [chord.group for chord in written_chords]
    rings = ringing(groups)
    levels = dynamics(groups, [layout.bar_at(chord.tick) for chord in written_chords])
    heard_ends = grid.tick_at([group.end_s for group in groups]).tolist()
    rings_until = 0.0
    for index, chord in enumerate(written_chords):
        following = written_chords[index + 1].tick if index + 1 < len(written_chords) else end
        heard_end = rings_until = max(heard_ends[index], rings_until if rings[index] else 0.0)
        linked = any(note.left_by for note in chord.notes)
        stop = following if linked else layout.written_end(chord.tick, heard_end, following)
        pieces = list(layout.pieces(chord.tick, stop, rest=False))
        dynamic = levels[pieces[0].bar]
        short = heard_end - chord.tick < _STACCATO_SHARE * (stop - chord.tick) and EIGHTH < stop - chord.tick <= QUARTER
        for count, piece in enumerate(pieces):
            notes = tuple(_part_of(note, first=count == 0, last=count == len(pieces) - 1) for note in chord.notes)
            event = Event(0, piece.value, notes, let_ring=rings[index], dynamic=dynamic)
            if count == 0:
                staccato = short and len(pieces) == 1 and not rings[index] and not linked
                stroke = _stroke(chord.group, grid)
                event = replace(event, stroke=stroke, staccato=staccato, chord=chords.get(chord.tick))
            yield piece, event
        yield from _rests(stop, following, layout, dynamic)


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
    return Stroke(down, round((end - start) / (len(group.notes) - 1)))
