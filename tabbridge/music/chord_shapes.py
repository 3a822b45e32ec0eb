"""The chord shapes of an instrument: the chord book's where the tuning allows them, and searched ones elsewhere."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from tabbridge.music.chord_labels import chord_label, parse_chord
from tabbridge.music.instrument import Instrument
from tabbridge.music.tunings import STANDARD

Frets = tuple[int | None, ...]

POSITIONS = 10  # every shape of the book is moved up the neck, as in the paper

# By quality: the root and frets (lowest string first) of each shape at the nut, the usual ones first.
# A shape marked * is held with a barre or has no open string, so it is as much at home up the neck.
_BOOK = {
    "maj": "E=022100* A=x02220* D=xx0232* C=x32010 G=320003 G=320033 E=xx2100* A=x0222x* A=002220* C=332010 "
    "C=xx2010* D=x00232 G=xx0003 E=0221xx* G=3x0003",
    "min": "E=022000* A=x02210* D=xx0231* E=xx2000* A=xx2210* A=002210* D=x00231 A=x0221x*",
    "7": "E=020100* A=x02020* D=xx0212* C=x32310 G=320001 B=x21202 E=022130* A=x02223* B=x2120x* E=0x010x*",
    "min7": "E=020000* A=x02010* D=xx0211* E=022030* A=x02013* E=0x000x* B=x20202 A=x0201x*",
    "maj7": "A=x02120* D=xx0222* C=x32000 F=xx3210 E=0x110x* G=320002 A=x0212x*",
    "5": "E=022xxx* A=x022xx* D=xx023x* E=02xxxx* A=x02xxx* D=xx02xx*",
    "sus2": "A=x02200* D=xx0230*",
    "sus4": "E=022200* A=x02230* D=xx0233* C=x33011 G=3x0013",
    "sus4(b7)": "E=020200* A=x02030* D=xx0213*",
    "dim": "A=x0121x* D=xx0131*",
    "dim7": "D=xx0101* Bb=x1202x* F=1x010x*",
    "hdim7": "A=x0101x* D=xx0111* F=1x110x*",
    "aug": "C=x3211x* E=xx2110*",
    "maj6": "A=x02222* D=xx0202* F=1x021x* E=022120*",
    "min6": "D=xx0201* F=1x011x* A=x02212*",
    "maj(9)": "C=x32033 C=x32030 F=xx3213*",
    "9": "Bb=x10111* E=020102* Bb=x1011x*",
    "min9": "B=x2022x* E=020002*",
}
QUALITIES = tuple(_BOOK)
_SEARCHED_PER_CHORD = 2


@dataclass(frozen=True)
class Shape:
    """One way to hold a chord. `frets` starts at string 1; a higher `rarity` is a less usual choice."""

    root: int
    quality: str
    frets: Frets
    rarity: float


def shape_for(label: str, instrument: Instrument) -> Frets:
    """The usual frets for a chord, from string 1, or () if the instrument has no shape for it."""
    harmony = parse_chord(label)
    if harmony is None:
        return ()
    fitting = [
        shape for shape in shapes_of(instrument) if (shape.root, shape.quality) == (harmony.root, harmony.quality)
    ]
    return min(fitting, key=lambda shape: shape.rarity).frets if fitting else ()


def shapes_of(instrument: Instrument) -> tuple[Shape, ...]:
    open_pitches = tuple(instrument.pitch_at(string, 0) for string in instrument.strings)
    return _shapes(open_pitches, instrument.max_fret - instrument.capo)


def fret_table(shapes: Sequence[Shape]) -> NDArray[np.intp]:
    """Shape (shapes, strings), with -1 for a string that is not played."""
    return np.array([[-1 if fret is None else fret for fret in shape.frets] for shape in shapes], np.intp)


@cache
def families_of(quality: str) -> tuple[str, ...]:
    """Whether a quality is major, minor or diminished. One without a third may stand for either of the first two."""
    intervals = intervals_of(quality)
    return (
        ("maj",) if 4 in intervals else ("dim",) if 6 in intervals else ("min",) if 3 in intervals else ("maj", "min")
    )


@cache
def intervals_of(quality: str) -> frozenset[int]:
    harmony = parse_chord(chord_label(0, quality))
    assert harmony is not None
    return harmony.intervals


@lru_cache(maxsize=16)
def _shapes(open_pitches: tuple[int, ...], highest_fret: int) -> tuple[Shape, ...]:
    shapes = _from_book(open_pitches)
    if len(open_pitches) != len(STANDARD) or len(set(np.subtract(open_pitches, STANDARD))) > 1:
        shapes += _searched(open_pitches)
    unique: dict[tuple[int, str, Frets], Shape] = {}
    for shape in shapes:
        if max(fret or 0 for fret in shape.frets) <= highest_fret:
            unique.setdefault((shape.root, shape.quality, shape.frets), shape)
    return tuple(unique.values())


def _from_book(open_pitches: tuple[int, ...]) -> list[Shape]:
    """The book's shapes whose sounding strings keep their standard intervals."""
    shifts = [pitch - standard for pitch, standard in zip(open_pitches, STANDARD, strict=False)]
    shapes = []
    for quality, entries in _BOOK.items():
        for rank, entry in enumerate(entries.split()):
            name, drawing = entry.rstrip("*").split("=")
            held = {index: int(mark) for index, mark in enumerate(reversed(drawing)) if mark != "x"}
            if max(held) >= len(shifts) or len({shifts[index] for index in held}) > 1:
                continue
            harmony = parse_chord(name)
            assert harmony is not None
            root = harmony.root + shifts[max(held)]
            inverted = (open_pitches[max(held)] + held[max(held)] - root) % 12 != 0
            for position in range(POSITIONS):
                frets = tuple(held[index] + position if index in held else None for index in range(len(open_pitches)))
                moved = 0.0 if not position else 1.0 if entry.endswith("*") else 3.0
                rarity = moved + 0.12 * position + 0.08 * rank + 0.1 * (6 - len(held)) + inverted
                shapes.append(Shape((root + position) % 12, quality, frets, rarity))
    return shapes


def _searched(open_pitches: tuple[int, ...]) -> list[Shape]:
    """The easiest grips on neighbouring strings that hold each chord, with its root in the bass."""
    grips = _grips(len(open_pitches))
    sounding = grips >= 0
    pitches = grips + np.array(open_pitches, np.int16)
    bass = np.where(sounding, pitches, 999).min(axis=1)
    tones = np.bitwise_or.reduce(sounding << ((pitches - bass[:, None]) % 12), axis=1)
    shapes = []
    for quality in QUALITIES:
        intervals = intervals_of(quality)
        wanted = sum(1 << interval for interval in intervals)
        without_fifth = wanted & ~(1 << 7) if len(intervals) > 3 else wanted
        rows = np.flatnonzero((tones == wanted) | (tones == without_fifth))
        rarity = _rarity(grips[rows], power_chord=quality == "5") + 0.5 * (tones[rows] != wanted)
        for root in range(12):
            mine = np.flatnonzero((bass[rows] % 12 == root) & np.isfinite(rarity))
            for best in mine[np.argsort(rarity[mine], kind="stable")[:_SEARCHED_PER_CHORD]]:
                frets = tuple(int(fret) if fret >= 0 else None for fret in grips[rows[best]])
                shapes.append(Shape(root, quality, frets, float(rarity[best])))
    return shapes


def _grips(string_count: int) -> NDArray[np.int16]:
    """Rows of frets, -1 for silent: two to six neighbouring strings within one hand, open ones only near the nut."""
    blocks = []
    for width in range(2, min(string_count, 6) + 1):
        near_nut = np.indices((6,) * width, np.int16).reshape(width, -1).T
        closed = near_nut[(near_nut.max(axis=1) <= 3) & (near_nut.min(axis=1) == 0)]
        frets = np.concatenate([near_nut, *(closed + position for position in range(3, 12))])
        for first in range(string_count - width + 1):
            blocks.append(np.pad(frets, ((0, 0), (first, string_count - width - first)), constant_values=-1))
    return np.concatenate(blocks) if blocks else np.zeros((0, string_count), np.int16)


def _rarity(grips: NDArray[np.int16], *, power_chord: bool) -> NDArray[np.float64]:
    """On the scale of the book's shapes, and infinite where four fingers are not enough."""
    fretted, strings = grips > 0, (grips >= 0).sum(axis=1)
    lowest = np.where(fretted, grips, 99).min(axis=1)
    span = np.maximum(grips.max(axis=1) - lowest, 0)
    barred = (grips != 0).all(axis=1)
    fingers = np.where(barred, 1 + (grips > lowest[:, None]).sum(axis=1), fretted.sum(axis=1))
    silent_trebles = (grips >= 0).argmax(axis=1)
    thin = 0.5 * abs(strings - 3) - 0.2 * silent_trebles + 0.8 if power_chord else 0.5 * (6 - strings)
    rarity = thin + 0.2 * fingers + 0.1 * span**2 + 0.12 * grips.max(axis=1) + 0.3 * barred
    return np.where((fingers <= 4) & (span <= 3), rarity, np.inf)
