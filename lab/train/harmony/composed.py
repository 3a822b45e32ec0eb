"""Made-up performances of Billboard's chord sequences, for what GuitarSet lacks: other progressions, other metres,
open chords, arpeggios, riffs and bass lines."""

from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np

from lab.corpus import DATA
from lab.train.harmony.performances import Performance
from tabbridge.engine.notes.events import OFFSET, ONSET
from tabbridge.music.chord_labels import chord_label, parse_chord
from tabbridge.music.chord_shapes import QUALITIES, Shape, intervals_of, shapes_of
from tabbridge.music.instrument import Instrument
from tabbridge.music.transcription import Chord
from tabbridge.music.tunings import STANDARD

GUITAR = Instrument("steel", STANDARD, (5e-5,) * 6)
CHORD_STYLES = ("strum", "arpeggio", "bass-and-strum", "riff")
LINE_STYLES = ("melody", "bass")
# The metrical level of each sixteenth of a bar: 0 is the downbeat, 1 and 2 beats, 3 eighths, 4 sixteenths.
_LEVELS = {
    (4, 4): (0, 4, 3, 4, 2, 4, 3, 4, 1, 4, 3, 4, 2, 4, 3, 4),
    (3, 4): (0, 4, 3, 4, 2, 4, 3, 4, 2, 4, 3, 4),
    (6, 8): (0, 4, 3, 4, 3, 4, 1, 4, 3, 4, 3, 4),
}
_DENSITIES = (
    (1, 0.7, 0.3, 0.1, 0),
    (1, 1, 1, 0, 0),
    (1, 0.6, 0.9, 0.6, 0),
    (1, 0.9, 0.9, 0.4, 0.05),
    (1, 1, 1, 1, 0),
    (1, 1, 1, 1, 0),
    (0.95, 0.8, 0.85, 0.7, 0.35),
    (1, 1, 1, 1, 1),
)

_Place = tuple[int, int]


@dataclass(frozen=True)
class _Stroke:
    step: int
    level: int
    places: list[_Place]


@cache
def progressions() -> list[list[tuple[int, str]]]:
    """Each Billboard song's (root, quality) changes, with the qualities reduced to those that have shapes."""
    songs = []
    for line in (DATA / "labels" / "billboard.progressions.txt").read_text(encoding="utf-8").splitlines():
        chords = [chord for chord in map(_reduced, line.split()) if chord]
        songs.append([chord for before, chord in pairwise([None, *chords]) if chord and chord != before])
    return [song for song in songs if len(song) > 1]


@cache
def _reduced(label: str) -> tuple[int, str] | None:
    harmony = parse_chord(label)
    if harmony is None or len(harmony.intervals) < 2:
        return None
    return harmony.root, min(QUALITIES, key=lambda quality: len(intervals_of(quality) ^ harmony.intervals))


@cache
def _shapes_for(root: int, quality: str) -> list[Shape]:
    return [shape for shape in shapes_of(GUITAR) if (shape.root, shape.quality) == (root, quality)]


def compose(rng: np.random.Generator, *, style: str | None = None, meter: tuple[int, int] | None = None) -> Performance:
    """About half a minute to a click, starting on a downbeat at second 0."""
    style = style or str(rng.choice([*CHORD_STYLES, *LINE_STYLES], p=[0.28, 0.22, 0.12, 0.1, 0.14, 0.14]))
    meter = meter or list(_LEVELS)[rng.choice(3, p=[0.6, 0.22, 0.18])]
    levels = np.array(_LEVELS[meter])
    density = np.array(_DENSITIES[rng.integers(2 * (meter == (6, 8)), len(_DENSITIES))])
    usual_bpm = (95 if meter == (6, 8) else 112) * (0.82 if density[4] > 0.2 else 1)
    step_s = 15 / float(np.clip(usual_bpm * rng.lognormal(0, 0.22), 58, 190))
    bars = max(int(30 / step_s / len(levels)), 4)
    shapes = _shape_at_each_step(rng, bars * len(levels), len(levels), power_chords=style == "riff")
    strokes = _strokes(rng, style, levels, density, shapes)

    steps = np.arange(len(shapes) + 1)
    swing = rng.uniform(0.35, 0.7) if meter != (6, 8) and not density[4] and rng.random() < 0.2 else 0.0
    times = (steps + swing * (steps % 4 == 2)) * step_s
    changes = [0, *(step for step in steps[1:-1] if shapes[step] != shapes[step - 1]), len(shapes)]
    table = _played(rng, strokes, times, style)
    ends = times[np.array(changes)[np.searchsorted(times[changes[1:-1]], table[:, ONSET] + 2.5 * step_s) + 1]]
    table[:, OFFSET] = np.minimum(table[:, OFFSET], ends)
    chords = tuple(
        Chord(times[a], times[b], chord_label(shapes[a].root, shapes[a].quality), shapes[a].frets)
        for a, b in pairwise(changes)
    )
    per_beat = 6 if meter == (6, 8) else 4
    beats = times[:-1:per_beat]
    return Performance(style, table, beats, np.arange(len(beats)) % (len(levels) // per_beat) + 1, chords, meter)


def _shape_at_each_step(rng: np.random.Generator, steps: int, bar: int, *, power_chords: bool) -> list[Shape]:
    song = progressions()[rng.integers(len(progressions()))]
    index, key, fussiness = int(rng.integers(len(song))), int(rng.integers(12)), rng.uniform(0.1, 0.6)
    usual = rng.choice([0.5, 1, 2], p=[0.15, 0.6, 0.25])
    chosen: dict[tuple[int, str], Shape] = {}
    shapes: list[Shape] = []
    while len(shapes) < steps:
        halves = bar != 12 and (len(shapes) % bar or usual == 0.5 or rng.random() < 0.1)
        root, quality = song[index % len(song)]
        options = _shapes_for((root + key) % 12, "5" if power_chords else quality)
        pick = min(options, key=lambda shape: shape.rarity - fussiness * rng.gumbel())
        shapes += [chosen.setdefault((root, quality), pick)] * (bar // 2 if halves else bar * int(max(usual, 1)))
        index += 1
    return shapes[:steps]


def _strokes(
    rng: np.random.Generator, style: str, levels: np.ndarray, density: np.ndarray, shapes: list[Shape]
) -> list[_Stroke]:
    """One bar's pattern, repeated with changes."""
    struck, picks = rng.random(len(levels)) < density[levels], rng.random(len(levels))
    variety = rng.uniform(0, 0.8 if style == "melody" else 0.25) * (rng.random() < 0.7)
    up_level = 4 if density[4] > 0.2 else 3 if rng.random() < 0.8 else 9
    restart_level, rising, push = rng.integers(2), rng.random() < 0.6, 2 * (rng.random() < 0.12)
    strokes: list[_Stroke] = []
    since_bass, pitch = 0, 62
    for step in range(len(shapes)):
        slot, varied = step % len(levels), rng.random() < variety
        level = int(levels[slot])
        if not (rng.random() < 0.9 * density[level] if varied else struck[slot]) and step:
            continue
        pick = rng.random() if varied else picks[slot]
        shape = shapes[min(step + push, len(shapes) - 1)]
        held = [(string, fret) for string, fret in enumerate(shape.frets, 1) if fret is not None][::-1]
        since_bass = 0 if level <= restart_level else since_bass + 1
        if style in LINE_STYLES:
            pitch = _next_pitch(rng, style, shape, pitch, level, pick)
            places = [GUITAR.places(pitch)[0]]
        elif style == "arpeggio":
            climb = abs((since_bass + len(held) - 1) % (2 * len(held) - 2) - len(held) + 1)
            places = [held[climb if rising or not since_bass else 1 + int(pick * (len(held) - 1))]]
        elif style == "bass-and-strum":
            places = [held[level]] if level <= 1 else held[-3 - (pick < 0.4) :]
        elif style == "riff":
            places = held if level == 0 or pick < 0.7 else held[:1]
        else:
            places = held if level <= 1 or pick < 0.6 else held[-3 - (pick < 0.85) :]
        strokes.append(_Stroke(step, level, places[::-1] if level >= up_level and style != "riff" else places))
    return strokes


def _next_pitch(rng: np.random.Generator, style: str, shape: Shape, pitch: int, level: int, pick: float) -> int:
    tones = intervals_of(shape.quality)
    if style == "bass":
        leaps = [*sorted(tones), 12, 10, 5]
        leap = 0 if level == 0 or pick < 0.5 else leaps[int((2 * pick - 1) * len(leaps))]
        return 40 + (shape.root - 40) % 12 + leap
    allowed = tones if level <= 1 else tones | {2, 5, 10 if 3 in tones else 9}
    options = np.array([midi for midi in range(48, 80) if (midi - shape.root) % 12 in allowed])
    return int(options[np.argmin(abs(options - pitch) + 3 * (options == pitch) - 2 * rng.gumbel(size=len(options)))])


def _played(rng: np.random.Generator, strokes: list[_Stroke], times: np.ndarray, style: str) -> np.ndarray:
    """The strokes as a note table, with a hand's timing. A note rings until its string or its chord changes."""
    sloppiness, spread = rng.uniform(0, 0.018), rng.uniform(0, 0.012)
    rings = style in CHORD_STYLES[:3] and (style == "arpeggio" or rng.random() < 0.75)
    share, ring_s = min(rng.uniform(0.5, 1.3), 1.0), rng.uniform(0.7, 2.5)
    rows = []
    for stroke, next_step in zip(strokes, [*(stroke.step for stroke in strokes[1:]), len(times) - 1], strict=True):
        start = times[stroke.step] + rng.normal(0, sloppiness) - spread * len(stroke.places) / 3
        length = ring_s if rings else share * (times[next_step] - times[stroke.step])
        for order, (string, fret) in enumerate(stroke.places):
            onset = max(start + order * spread, 0)
            rows.append((onset, onset + length, GUITAR.pitch_at(string, fret), 80, string, fret))
    table = np.array(sorted(rows))
    for string in GUITAR.strings:
        mine = np.flatnonzero(table[:, 4] == string)
        table[mine[:-1], OFFSET] = np.minimum(table[mine[:-1], OFFSET], table[mine[1:], ONSET])
    return table
