"""Chord names and diagrams over the staff."""

from bisect import bisect_left
from collections.abc import Sequence

from tabbridge.harte import chord_symbol, parse_chord
from tabbridge.notation.grid import Grid
from tabbridge.notation.key import Key
from tabbridge.notation.model import QUARTER, ChordMark
from tabbridge.transcription import Transcription


def chord_name(label: str, key: Key) -> str:
    """The chart's name for a Harte label, spelt to suit the key; empty where there is no chord."""
    harmony = parse_chord(label)
    if harmony is None:
        return ""
    return chord_symbol(label, flats=key.fifths < 0 if key.holds(harmony.root) else None)


def chord_marks(transcription: Transcription, key: Key, grid: Grid, strikes: Sequence[int]) -> dict[int, ChordMark]:
    """Each change of chord, by the tick of the strike that begins it."""
    chords = transcription.chords
    starts = grid.tick_at([chord.start for chord in chords]).tolist()
    ends = grid.tick_at([chord.end for chord in chords]).tolist()
    begun = {}
    for chord, start, end in zip(chords, starts, ends, strict=True):
        index = bisect_left(strikes, start)
        if index and start - strikes[index - 1] < min(
            QUARTER * 0.6, strikes[index] - start if strikes[index:] else end
        ):
            index -= 1
        if index < len(strikes) and strikes[index] < end and chord_name(chord.label, key):
            begun[strikes[index]] = chord

    marks: dict[int, ChordMark] = {}
    drawn: set[str] = set()
    last = ""
    for tick, chord in sorted(begun.items()):
        name = chord_name(chord.label, key)
        if name != last:
            playable = len(chord.frets) == len(transcription.instrument.tuning) and set(chord.frets) != {None}
            frets = chord.frets if playable else ()
            marks[tick] = ChordMark(chord.label, name, frets, first_use=bool(frets) and name not in drawn)
            drawn |= {name} if frets else set()
        last = name
    return marks
