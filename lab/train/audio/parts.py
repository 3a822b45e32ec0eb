"""What to play in the training audio: labelled performances, and invented parts for what they lack."""

from dataclasses import dataclass, replace

import numpy as np

from tabbridge.engine.notes.spectra import HIGHEST, LOWEST
from tabbridge.music.transcription import Note
from tabbridge.music.tunings import STANDARD

Random = np.random.Generator
CLIP_S = 16.0

_OPEN_SHAPES = (
    "x32010 x02220 320003 320033 022100 xx0232 x02210 022000 xx0231 x21202 020100 x02020 xx0212 320001 x32000 "
    "xx3211 xx3210 x02200 xx0233 x32033 022030 x02010 022200"
)
_BARRE_SHAPES = "022100 022000 020100 020000 x02220 x02210 x02020 x02010 x02120 xxx000 xx0231 xx0232 0x110x"


@dataclass(frozen=True)
class Part:
    notes: list[Note]
    bass: bool = False


def _note(onset: float, offset: float, midi: int, string: int, random: Random, *marks: str) -> Note:
    return Note(onset, offset, int(midi), int(string), 0, velocity=int(random.integers(60, 115)), techniques=marks)


def _playable(notes: list[Note], random: Random) -> list[Note]:
    """In range, and each string stopped shortly before it is plucked again."""
    kept, next_onset = [], dict.fromkeys(range(1, 8), CLIP_S)
    for note in sorted(notes, key=lambda note: -note.onset):
        if 0 <= note.onset < CLIP_S and LOWEST <= note.midi <= HIGHEST:
            offset = min(note.offset, next_onset[note.string] - random.uniform(0, 0.02))
            if offset - note.onset > 0.035:
                kept.append(replace(note, offset=offset))
                next_onset[note.string] = note.onset
    return kept[::-1]


def _expressive(notes: list[Note], random: Random, share: float) -> list[Note]:
    """Adds bends and vibrato, and joins some neighbours on a string by hammer-on or slide."""
    result: list[Note] = []
    for note in notes:
        length, dice = note.offset - note.onset, random.random() / share
        before = result[-1] if result else None
        joins = before and before.string == note.string and note.onset - before.offset < 0.04 and not before.pitch_curve
        if before and joins and 0 < abs(note.midi - before.midi) <= 4 and dice < 2.5:
            held_s = note.onset - before.onset
            slide = ((held_s * random.uniform(0.4, 0.8), 0.0), (held_s, (note.midi - before.midi) * 0.85))
            slides = random.random() < 0.3 and held_s < 0.35
            result[-1] = replace(before, offset=note.onset, pitch_curve=slide if slides else ())
            note = replace(note, techniques=("hammer-on",), velocity=int(before.velocity * random.uniform(0.6, 0.95)))
        elif dice < 0.5 and length > 0.25:
            start, size = random.uniform(0.03, 0.3) * min(length, 0.7), random.choice([0.5, 1, 1, 2, 2])
            top = start + random.uniform(0.08, 0.25)
            curve = [(start, 0.0), ((start + top) / 2, 0.6 * size), (top, size + random.normal(0, 0.12))]
            if random.random() < 0.5 and length > top + 0.2:
                curve += [((top + length) / 2 - 0.05, size), ((top + length) / 2 + 0.08, 0.0)]
            note = replace(note, pitch_curve=tuple(curve))
        elif dice < 1.5 and length > 0.3:
            time = np.arange(0, length, 0.01)
            wave = (1 - np.cos(2 * np.pi * random.uniform(4, 7.5) * time)) * random.uniform(0.05, 0.4)
            note = replace(note, pitch_curve=tuple(zip(time, wave * np.minimum(time / 0.25, 1), strict=True)))
        result.append(note)
    return result


def performed(performances: dict[str, list[Note]], random: Random) -> Part:
    name = str(random.choice(sorted(performances)))
    notes, stretch = performances[name], 2 ** random.uniform(-0.35, 0.45)
    start = random.uniform(-0.5, max(notes[-1].offset * stretch - CLIP_S, 0))
    shift = int(random.integers(-3, 4) if random.random() < 0.7 else random.integers(-8, 11))
    accents = random.normal(0, 12, 400)
    moved = [
        replace(
            note,
            onset=note.onset * stretch - start,
            offset=note.offset * stretch - start,
            midi=note.midi + shift,
            velocity=int(np.clip(85 + accents[int(note.onset * 6) % 400] + random.normal(0, 11), 35, 127)),
        )
        for note in notes
    ]
    moved = _playable(moved, random)
    return Part(_expressive(moved, random, 0.15) if name.endswith("solo") else moved)


def _chord(random: Random, shift: int) -> list[tuple[int, int]]:
    barre = int(random.integers(1, 10)) if random.random() < 0.4 else 0
    shape = str(random.choice((_BARRE_SHAPES if barre else _OPEN_SHAPES).split()))
    frets = zip(range(6, 0, -1), shape, strict=True)
    return [(string, STANDARD[string - 1] + int(fret) + barre + shift) for string, fret in frets if fret != "x"]


def chordal(random: Random) -> Part:
    """Ringing strums and arpeggios."""
    notes, time, shift = [], random.uniform(0, 1), int(random.choice([0, 0, 0, 0, -1, -2, -4, 2, 3, 5]))
    step, picking = random.choice([0.14, 0.2, 0.27, 0.4, 0.9]) * random.uniform(0.85, 1.2), random.random() < 0.45
    while time < CLIP_S:
        chord, steps = _chord(random, shift), int(random.choice([2, 4, 8]))
        end = time + steps * step
        for index in range(steps):
            at = time + index * step + random.normal(0, 0.008)
            if picking:
                strings = [chord[i] for i in random.choice(len(chord), random.choice([1, 1, 1, 2]), replace=False)]
            elif index and random.random() < 0.3:
                continue
            else:
                strings = chord[::-1][: random.integers(3, 7)] if index % 2 else chord
            spread = random.uniform(0.002, 0.035 if step > 0.5 else 0.012)
            for order, (string, midi) in enumerate(strings):
                notes.append(_note(at + order * spread, end - random.uniform(0, 0.08), midi, string, random))
        time = end + random.choice([0, 0, 0, 0.5])
    return Part(_playable(notes, random))


def riff(random: Random) -> Part:
    """Low single notes and power chords, often palm-muted."""
    notes, time, step = [], random.uniform(0, 1), random.uniform(0.11, 0.3)
    lowest = int(random.choice([40, 40, 40, 38, 39, 36, 35]))
    while time < CLIP_S:
        root = lowest + int(random.choice([0, 0, *range(15)]))
        intervals = [(0,), (0,), (0, 7), (0, 7, 12), (0, 5)][random.integers(5)]
        marks = ("palm-mute",) if random.random() < 0.45 else ()
        for _ in range(random.choice([1, 1, 2, 4])):
            length = step * (1 if marks else random.choice([1, 1, 2, 4]))
            end = time + length * random.uniform(0.7, 1)
            notes += [_note(time + i * 0.005, end, root + up, 6 - i, random, *marks) for i, up in enumerate(intervals)]
            time += length
    return Part(_playable(notes, random))


def line(random: Random, *, bass: bool) -> Part:
    """One note at a time: a lick, a bass line, or slow separate notes."""
    opens = (43, 38, 33, 28, 23)[: random.choice([4, 4, 5])] if bass else STANDARD
    low, high = opens[-1], (random.choice([45, 50, 62]) if bass else HIGHEST)
    notes, time, midi = [], random.uniform(0, 1), int(random.integers(low, high))
    step = random.choice([0.11, 0.14, 0.18, 0.25, 0.35, 0.7]) * random.uniform(0.85, 1.2)
    detached, muted = random.random(), random.random() < (0.3 if bass else 0.1)
    moves = [0, 0, 0, 0, 1, 2, 2, 3, 5, 7, 12] if bass else [0, 1, 1, 2, 2, 2, 3, 4, 5, 7, 12]
    while time < CLIP_S:
        move = int(random.choice(moves) * random.choice([-1, 1]))
        midi = int(np.clip(midi + move if low <= midi + move <= high else midi - move, low, high))
        length = step * random.choice([1, 1, 1, 1, 2, 2, 3, 4])
        string = next((index + 1 for index, pitch in enumerate(opens) if midi >= pitch + 3), len(opens))
        held = random.uniform(0.45, 0.9) if random.random() < detached else random.uniform(0.92, 1 if bass else 1.15)
        notes.append(_note(time, time + length * held, midi, string, random, *(("palm-mute",) if muted else ())))
        time += length + random.normal(0, 0.006) + (random.uniform(0.2, 1.5) if random.random() < 0.06 else 0)
    return Part(_expressive(_playable(notes, random), random, 0.07 if bass else 0.2), bass)


def any_part(performances: dict[str, list[Note]], random: Random) -> Part:
    dice = random.random()
    if dice < 0.5:
        return performed(performances, random)
    if dice < 0.63:
        return chordal(random)
    if dice < 0.7:
        return riff(random)
    return line(random, bass=dice > 0.8)
