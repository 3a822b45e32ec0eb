"""Chord names and diagrams over the staff."""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import groupby

from tabbridge.music.chord_labels import chord_symbol, parse_chord
from tabbridge.music.chord_shapes import shape_for
from tabbridge.music.transcription import Transcription
from tabbridge.notation.grid import Grid
from tabbridge.notation.key import Key
from tabbridge.notation.model import QUARTER, ChordMark

_PUSHED_TICKS = 0.6 * QUARTER

_Shape = tuple[int | None, ...]


def chord_name(label: str, key: Key) -> str:
    """The chart's name for a Harte label, spelt to suit the key; empty where there is no chord."""
    harmony = parse_chord(label)
    if harmony is None:
        return ""
    return chord_symbol(label, flats=key.fifths < 0 if key.holds(harmony.root) else None)


def chord_marks(transcription: Transcription, key: Key, grid: Grid, groups: Sequence[int]) -> dict[int, ChordMark]:
    """Each change of chord, by the tick of the group that begins it."""
    begun = {}
    for chord in transcription.chords:
        tick = _first_onset(groups, *grid.tick_at([chord.start, chord.end]).tolist())
        if tick is not None and (name := chord_name(chord.label, key)):
            begun[tick] = name, chord

    marks = {}
    drawn: dict[str, list[_Shape]] = {}
    for name, run in groupby(sorted(begun.items()), key=lambda item: item[1][0]):
        tick, (_, chord) = next(run)
        heard = len(chord.frets) == len(transcription.instrument.tuning)
        frets = chord.frets if heard else shape_for(chord.label, transcription.instrument)
        if all(fret is None for fret in frets):
            marks[tick] = ChordMark(chord.label, name)
        elif known := next((shape for shape in drawn.get(name, []) if _part_of(frets, shape)), None):
            marks[tick] = ChordMark(chord.label, name, known)
        else:
            marks[tick] = ChordMark(chord.label, name, frets, first_use=True)
            drawn.setdefault(name, []).append(frets)
    return marks


def _first_onset(groups: Sequence[int], start: float, end: float) -> int | None:
    """The first group in a chord, or one just before it if that is nearer: players push a change."""
    index = bisect_left(groups, start)
    near = [tick for tick in groups[max(index - 1, 0) : index + 1] if start - _PUSHED_TICKS < tick < end]
    return min(near, key=lambda tick: abs(tick - start), default=None)


def _part_of(frets: _Shape, shape: _Shape) -> bool:
    return all(fret in (None, held) for fret, held in zip(frets, shape, strict=True))
