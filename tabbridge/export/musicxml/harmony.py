"""Chord names and diagrams."""

import re
from xml.etree.ElementTree import Element

from tabbridge.export.musicxml.elements import add, add_all, alter_of
from tabbridge.music.chord_labels import parse_chord
from tabbridge.notation.model import (
    ChordMark,
)

_CHORD_KINDS = {
    "maj": "major",
    "min": "minor",
    "7": "dominant",
    "min7": "minor-seventh",
    "maj7": "major-seventh",
    "minmaj7": "major-minor",
    "5": "power",
    "sus2": "suspended-second",
    "sus4": "suspended-fourth",
    "dim": "diminished",
    "dim7": "diminished-seventh",
    "hdim7": "half-diminished",
    "aug": "augmented",
    "maj6": "major-sixth",
    "min6": "minor-sixth",
    "9": "dominant-ninth",
    "min9": "minor-ninth",
    "maj9": "major-ninth",
}
_SYMBOL = re.compile(r"(?P<root>[A-G][#b]*)(?P<suffix>.*?)(?:/(?P<bass>[A-G][#b]*))?")


def add_harmony(measure: Element, mark: ChordMark) -> None:
    """The name of the chord `mark` in `measure`, with its diagram the first time."""
    parts, parsed = _SYMBOL.fullmatch(mark.symbol), parse_chord(mark.label)
    assert parts and parsed
    harmony = add(measure, "harmony")
    add_all(harmony, "root", root_step=parts["root"][0], root_alter=alter_of(parts["root"]))
    add(harmony, "kind", _CHORD_KINDS.get(parsed.quality, "other"), text=parts["suffix"])
    if parts["bass"]:
        add_all(harmony, "bass", bass_step=parts["bass"][0], bass_alter=alter_of(parts["bass"]))
    if mark.first_use:
        frets = max(max(fret or 0 for fret in mark.frets) - mark.first_fret + 1, 4)
        first = mark.first_fret if mark.first_fret > 1 else None
        frame = add_all(harmony, "frame", frame_strings=len(mark.frets), frame_frets=frets, first_fret=first)
        for string, fret in reversed(list(enumerate(mark.frets, start=1))):
            if fret is not None:
                add_all(frame, "frame-note", string=string, fret=fret)
