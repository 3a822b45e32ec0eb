"""Chord diagrams as songbooks print them: the nut on top, the lowest string on the left."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest

from rich.text import Text

from tabbridge.notation.model import ChordMark

_FRETS_SHOWN = 4
_FRET_LABEL_WIDTH = 7
# By whether there is Unicode, and whether the edge is the nut.
_TOP_EDGES = {(True, True): "╒═╤╕", (True, False): "┌─┬┐", (False, True): "====", (False, False): "+-++"}


def _diagram(chord: ChordMark, unicode: bool) -> list[Text]:
    frets = chord.frets[::-1]
    held = [fret for fret in frets if fret]
    first = 1 if max(held, default=1) <= _FRETS_SHOWN else min(held)
    last = max([first + _FRETS_SHOWN - 1, *held])
    wire, dot = ("│", "●") if unicode else ("|", "O")
    left, between, middle, right = tuple(_TOP_EDGES[unicode, first == 1])
    lines = [
        Text(chord.symbol, "chord"),
        Text(" ".join("x" if fret is None else " " if fret else "o" for fret in frets)),
        Text(between.join([left, *middle * (len(frets) - 2), right]), "wire"),
    ]
    for row in range(first, last + 1):
        line = Text(" ").join(Text(dot, "fret") if fret == row else Text(wire, "wire") for fret in frets)
        lines.append(line.append(f" {first}fr" if row == first > 1 else "", "label"))
    return lines


def chord_diagrams(chords: Sequence[ChordMark], *, width: int, unicode: bool) -> Iterator[Text]:
    """Lines of diagrams side by side."""
    cell = max(max(2 * len(chord.frets) - 1 + _FRET_LABEL_WIDTH, len(chord.symbol) + 2) for chord in chords)
    across = max((width + 2) // cell, 1)
    for start in range(0, len(chords), across):
        if start:
            yield Text()
        diagrams = [_diagram(chord, unicode) for chord in chords[start : start + across]]
        for parts in zip_longest(*diagrams, fillvalue=Text()):
            line = Text().join(Text.assemble(part, " " * (cell - part.cell_len)) for part in parts)
            line.rstrip()
            yield line
