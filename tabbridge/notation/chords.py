"""Chord names and diagrams over the staff."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from itertools import groupby

from tabbridge.music.chord_labels import chord_symbol, parse_chord
from tabbridge.music.chord_shapes import Frets
from tabbridge.music.played_shapes import is_part_of, played_frets
from tabbridge.music.transcription import Transcription
from tabbridge.notation.grid import Grid
from tabbridge.notation.key import Key
from tabbridge.notation.model import QUARTER, WHOLE, ChordMark
from tabbridge.notation.onset_groups import OnsetGroup, Placed

_PUSHED_TICKS = 0.6 * QUARTER
_STRUM_STRINGS = 3
_ARPEGGIO_STRINGS = 3
_G_SHARP = 8


def chord_name(label: str, key: Key) -> str:
    """The chart's name for a Harte label, spelt to suit the key; empty where there is no chord."""
    harmony = parse_chord(label)
    if harmony is None:
        return ""
    # Charts have Bb and Eb in any key, but no Ab beside F# and C#.
    if key.holds(harmony.root) or (harmony.root == _G_SHARP and key.fifths >= 2):
        return chord_symbol(label, flats=key.fifths < 0)
    return chord_symbol(label, flats=True if key.flat_tuning and key.fifths <= 0 else None)


def chord_marks(take: Transcription, key: Key, grid: Grid, placed: Sequence[Placed]) -> dict[int, ChordMark]:
    """Each change of chord, by the tick of the group that begins it. A diagram shows what the tab under it holds."""
    ticks = [tick for tick, _ in placed]
    begun = {}
    for chord in take.chords:
        start, end = grid.tick_at([chord.start, chord.end]).tolist()
        tick = _first_onset(ticks, start, end)
        if tick is not None and tick < start - QUARTER / 8 and _is_foreign(placed[ticks.index(tick)], chord.label):
            tick = next((later for later in ticks[bisect_left(ticks, start) :] if later < end), None)
        if tick is not None and (name := chord_name(chord.label, key)):
            until = min(end - _PUSHED_TICKS / 2, tick + WHOLE)
            tick = _first_strum(placed[bisect_left(ticks, tick) : bisect_left(ticks, until)], chord.label) or tick
            begun[tick] = name, chord, max(end - _PUSHED_TICKS / 2, tick + 1)

    runs = [list(run) for _, run in groupby(sorted(begun.items()), key=lambda item: item[1][0])]
    marks = {}
    drawn: dict[str, list[Frets]] = {}
    for run, following in zip(runs, [*(run[0][0] for run in runs[1:]), math.inf], strict=False):
        tick, (name, chord, end) = run[0]
        under = placed[bisect_left(ticks, tick) : bisect_left(ticks, min(end, following))]
        frets = played_frets([group.notes for _, group in under], chord, take.instrument)
        if not frets:
            marks[tick] = ChordMark(chord.label, name)
        elif known := next((shape for shape in drawn.get(name, []) if is_part_of(frets, shape)), None):
            marks[tick] = ChordMark(chord.label, name, known)
        else:
            marks[tick] = ChordMark(chord.label, name, frets, first_use=True)
            drawn.setdefault(name, []).append(frets)
    return marks


def _is_foreign(placed: Placed, label: str) -> bool:
    """Whether a stroke has a note outside the chord, and so is no push into it."""
    harmony = parse_chord(label)
    return harmony is not None and any(note.midi % 12 not in harmony.pitch_classes for note in placed[1].notes)


def _first_strum(placed: Sequence[Placed], label: str) -> int | None:
    """The tick of a chord's first strum, if only a melody leads to it, and not its bass note or an arpeggio."""
    harmony = parse_chord(label)
    assert harmony is not None

    def is_strum(group: OnsetGroup) -> bool:
        in_chord = sum(note.midi % 12 in harmony.pitch_classes for note in group.notes)
        return in_chord >= min(_STRUM_STRINGS, len(harmony.intervals)) and 2 * in_chord > len(group.notes) > 1

    first = next((index for index, (_, group) in enumerate(placed) if is_strum(group)), None)
    if not first:
        return None
    tick, strum = placed[first]
    lowest = min(note.midi for note in strum.notes)
    in_chord = [(at, n) for at, group in placed[:first] for n in group.notes if n.midi % 12 in harmony.pitch_classes]
    if len({note.string for _, note in in_chord}) >= _ARPEGGIO_STRINGS:
        return None
    plucked = ((at, max(group.strings)) for at, group in placed[:first] if len(group.notes) < _STRUM_STRINGS)
    basses = {(at, string) for at, string in plucked if string > _STRUM_STRINGS}
    return next((at for at, note in in_chord if (at, note.string) in basses and note.midi <= lowest), tick)


def _first_onset(groups: Sequence[int], start: float, end: float) -> int | None:
    """The first group in a chord, or one just before it if that is nearer: players push a change."""
    index = bisect_left(groups, start)
    near = [tick for tick in groups[max(index - 1, 0) : index + 1] if start - _PUSHED_TICKS < tick < end]
    return min(near, key=lambda tick: abs(tick - start), default=None)
