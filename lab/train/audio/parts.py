"""What to play in the training audio: labelled performances, and invented parts for what they lack."""

from dataclasses import dataclass, replace

import numpy as np

from lab.train.audio.labels import CLIP_S, Random, log_uniform, pick
from tabbridge.engine.notes.spectra import HIGHEST, LOWEST
from tabbridge.music.transcription import LEGATO, Note
from tabbridge.music.tunings import STANDARD

OPEN_SHAPES = (
    "x32010 x02220 320003 320033 022100 xx0232 x02210 022000 xx0231 x21202 020100 x02020 xx0212 320001 x32000 "
    "xx3211 xx3210 x02200 xx0233 x32033 022030 x02010 022200"
)
_BARRE_SHAPES = "022100 022000 020100 020000 x02220 x02210 x02020 x02010 x02120 xxx000 xx0231 xx0232 0x110x"

_RIFF_SHAPES: list[list[tuple[int, ...]]] = [
    [(0,)],
    [(0,), (0, 7), (0, 7, 12)],
    [(0, 7), (0, 7, 12)],
    [(0,), (0,), (0, 7), (0, 5)],
]


@dataclass(frozen=True)
class Part:
    notes: list[Note]
    bass: bool = False
    beat_s: float = 0.0  # for a part that keeps to a click
    first_beat_s: float = 0.0


def _note(onset: float, offset: float, midi: int, string: int, random: Random, *marks: str) -> Note:
    return Note(onset, offset, int(midi), int(string), 0, velocity=int(random.integers(60, 115)), techniques=marks)


def playable(notes: list[Note], random: Random, seconds: float = CLIP_S) -> list[Note]:
    """In range, and each string stopped shortly before it is plucked again."""
    kept, next_onset = [], dict.fromkeys(range(1, 9), seconds)
    for note in sorted(notes, key=lambda note: -note.onset):
        if 0 <= note.onset < seconds and LOWEST <= note.midi <= HIGHEST:
            offset = min(note.offset, next_onset[note.string] - random.uniform(0, 0.02))
            if offset - note.onset > 0.035:
                kept.append(replace(note, offset=offset))
                next_onset[note.string] = note.onset
    return kept[::-1]


def with_bend(note: Note, random: Random) -> Note:
    length = note.offset - note.onset
    start, size = random.uniform(0.03, 0.3) * min(length, 0.7), random.choice([0.5, 1, 1, 2, 2, 2, 3])
    top = start + min(random.uniform(0.06, 0.25), 0.6 * length)
    curve = [(start, 0.0), ((start + top) / 2, 0.6 * size), (top, size + random.normal(0, 0.12))]
    if random.random() < 0.5 and length > top + 0.2:
        curve += [((top + length) / 2 - 0.05, size), ((top + length) / 2 + 0.08, 0.0)]
    return replace(note, pitch_curve=tuple(curve), techniques=("bend",))


def with_vibrato(note: Note, random: Random, widest: float = 0.45) -> Note:
    time = np.arange(0, note.offset - note.onset, 0.01)
    wave = (1 - np.cos(2 * np.pi * random.uniform(3.5, 7.5) * time)) * random.uniform(0.05, widest)
    curve = tuple(zip(time, wave * np.minimum(time / 0.25, 1), strict=True))
    return replace(note, pitch_curve=curve, techniques=("vibrato",))


def _expressive(notes: list[Note], random: Random, share: float) -> list[Note]:
    """Adds bends and vibrato, and joins some neighbours by hammer-on, pull-off or slide."""
    result: list[Note] = []
    for note in notes:
        length, dice = note.offset - note.onset, random.random() / share
        before = result[-1] if result else None
        rise = note.midi - before.midi if before else 0
        joins = before and abs(note.onset - before.offset) < 0.06 and note.onset - before.onset > 0.06
        if note.techniques:
            pass
        elif before and joins and set(before.techniques) <= set(LEGATO) and 0 < abs(rise) <= 7 and dice < 2:
            slides = abs(rise) > 4 or random.random() < 0.3
            if abs(rise) <= 4 or dice < 0.5:
                result[-1] = replace(before, offset=note.onset)
                how = "slide" if slides else "hammer-on" if rise > 0 else "pull-off"
                note = replace(note, string=before.string, techniques=(how,))
        elif dice < 0.6 and length > 0.25:
            note = with_bend(note, random)
        elif dice < 1.6 and length > 0.3:
            note = with_vibrato(note, random)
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
    moved = playable(moved, random)
    return Part(_expressive(moved, random, 0.15) if name.endswith("solo") else moved)


def _chord(random: Random, shift: int) -> list[tuple[int, int]]:
    barre = int(random.integers(1, 10)) if random.random() < 0.4 else 0
    shape = str(random.choice((_BARRE_SHAPES if barre else OPEN_SHAPES).split()))
    frets = zip(range(6, 0, -1), shape, strict=True)
    return [(string, STANDARD[string - 1] + int(fret) + barre + shift) for string, fret in frets if fret != "x"]


def chordal(random: Random) -> Part:
    """Ringing strums and arpeggios."""
    notes, time, shift = [], random.uniform(0, 1), int(random.choice([0, 0, 0, 0, -1, -2, -4, 2, 3, 5]))
    step, picking = random.choice([0.14, 0.2, 0.27, 0.4, 0.9]) * random.uniform(0.85, 1.2), random.random() < 0.45
    scratching = (not picking and step < 0.35 and random.random() < 0.3) * random.uniform(0.2, 0.6)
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
            marks = ("dead",) if random.random() < scratching else ()
            stop = at + 0.09 if marks else at + step * random.uniform(0.7, 1) if scratching else end
            for order, (string, midi) in enumerate(strings):
                notes.append(_note(at + order * spread, stop - random.uniform(0, 0.03), midi, string, random, *marks))
        time = end + random.choice([0, 0, 0, 0.5])
    return Part(playable(notes, random))


def riff(random: Random) -> Part:
    """Low single notes and power chords, often palm-muted, down to an eight-string's F#."""
    notes, time, step = [], random.uniform(0, 1), log_uniform(random, 0.08, 0.3)
    lowest = pick(random, [40, 40, 40, 40, 38, 38, 39, 37, 36, 36, 35, 35, 33, 30])
    muting, chugs = pick(random, [0, 0.3, 0.5, 0.8]), pick(random, [0, 0, 0.12])
    shapes = pick(random, _RIFF_SHAPES)
    while time < CLIP_S:
        root, intervals = lowest + pick(random, [0] * 6 + [*range(13)] * 2 + [*range(13, 22)]), pick(random, shapes)
        marks = ("dead",) if random.random() < chugs else ("palm-mute",) if random.random() < muting else ()
        for _ in range(pick(random, [1, 1, 1, 2, 2, 3, 4, 8])):
            length, gap_s = step * pick(random, [1, 1, 2] if marks else [1, 1, 2, 2, 4, 8]), random.uniform(0.002, 0.01)
            end = time + length * random.uniform(0.7, 1.1)
            notes += [_note(time + i * gap_s, end, root + up, 6 - i, random, *marks) for i, up in enumerate(intervals)]
            time += length + random.normal(0, 0.005)
        time += (random.random() < 0.12) * step * pick(random, [1, 2, 4])
    return Part(_expressive(playable(notes, random), random, 0.06))


def line(random: Random, *, bass: bool) -> Part:
    """One note at a time: a lick, tremolo picking, a trill, a bass line, or slow separate notes."""
    drop = pick(random, [0, 0, 0, 0, 1, 2] if bass else [0, 0, 0, 0, 0, 1, 2, 4, 5, 10])
    opens = (43, 38, 33, 28, 23)[: pick(random, [4, 4, 5])] if bass else STANDARD
    low = max(opens[-1] - drop, LOWEST)
    high = pick(random, [43, 45, 50, 55, 67] if bass else [60, 72, 80, HIGHEST, HIGHEST])
    notes, time, midi = [], random.uniform(0, 1.5), int(random.integers(low, high))
    step = pick(random, [0.09, 0.11, 0.14, 0.18, 0.25, 0.35, 0.7, 1.1][bass:]) * random.uniform(0.85, 1.2)
    detached, muted = pick(random, [0, 0.1, 0.4, 0.9]), random.random() < (0.2 if bass else 0.08)
    ghosted = pick(random, [0, 0, 0.15] if bass else [0] * 7 + [0.1])
    moves = [0, 0, 0, 0, 1, 2, 2, 3, 5, 7, 12] if bass else [0, 1, 1, 2, 2, 2, 3, 4, 5, 7, 12]
    moves, lengths = (moves + [0] * 20, [1]) if random.random() < 0.2 else (moves, [1, 1, 1, 1, 2, 2, 3, 4])
    trills, move = not bass and random.random() < 0.12, 2
    while time < CLIP_S:
        move = -move if trills and random.random() < 0.85 else pick(random, moves) * pick(random, [-1, 1])
        midi = int(np.clip(midi + move if low <= midi + move <= high else midi - move, low, high))
        length = step * (1 if trills else pick(random, lengths))
        string = next((index + 1 for index, pitch in enumerate(opens) if midi >= pitch + 3), len(opens))
        held = random.uniform(0.3, 0.9) if random.random() < detached else random.uniform(0.92, 1 if bass else 1.15)
        marks = ("dead",) if random.random() < ghosted else ("palm-mute",) if muted else ()
        notes.append(_note(time, time + length * held, midi, string, random, *marks))
        time += length + random.normal(0, 0.006) + (random.uniform(0.2, 2.5) if random.random() < 0.05 else 0)
    share = 0.45 if trills else pick(random, [0.01, 0.07, 0.15] if bass else [0.01, 0.15, 0.3])
    return Part(_expressive(playable(notes, random), random, share), bass)


def fingerpicked(random: Random) -> Part:
    """A melody over a held bass and inner notes, in free time."""
    notes, time, step, melody = [], random.uniform(0, 1), random.uniform(0.2, 0.55), int(random.integers(62, 76))
    while time < CLIP_S:
        chord, count = _chord(random, 0), pick(random, [3, 4, 6])
        for index in range(count):
            melody = int(np.clip(melody + pick(random, [-4, -2, -2, -1, 1, 2, 2, 3]), max(chord[-2][1] + 1, 60), 81))
            voices = [(*chord[0], count)] if index == 0 else [(*pick(random, chord[1:-1]), 2)] * (random.random() < 0.6)
            for string, midi, steps in voices + [(1, melody, 2)] * (index % 2 == 0 or not voices):
                notes.append(_note(time + random.normal(0, 0.012), time + steps * step, midi, string, random))
            time += step * random.uniform(0.85, 1.25)
    return Part(playable(notes, random))


def held_chords(random: Random) -> Part:
    """One strum a bar, left to ring. Under distortion its strings beat against each other, which is no new note."""
    notes, time, length = [], random.uniform(0, 3), random.uniform(0.9, 2.6)
    shift, power = pick(random, [0, 0, 0, 0, -1, -2, -4, 2]), random.random() < 0.25
    while time < CLIP_S:
        chord, spread = _chord(random, shift), log_uniform(random, 0.004, 0.035)
        if power:
            root = 40 + shift + int(random.integers(-2, 13))
            chord = [(6, root), (5, root + 7), (4, root + 12)][: pick(random, [2, 3])]
        for order, (string, midi) in enumerate(chord if random.random() < 0.85 else chord[::-1]):
            lifted_s = random.uniform(0, 0.3) * (midi - shift != STANDARD[string - 1])
            notes.append(_note(time + order * spread, time + length - lifted_s, midi, string, random))
        time += length
    return Part(playable(notes, random))


def separate_notes(random: Random, *, staccato: bool) -> Part:
    """Long notes with long rests, or very short ones, anywhere on a guitar of up to eight strings."""
    notes, time, midi = [], random.uniform(0, 3.5), pick(random, [33, 38, 45, 52, 60, 66, 72])
    while time < CLIP_S:
        midi = int(np.clip(midi + random.integers(-5, 6), 30, 84))
        length = random.uniform(0.04, 0.1) if staccato else log_uniform(random, 0.3, 2)
        notes.append(_note(time, time + length, midi, 3, random))
        time += length + (random.uniform(0.06, 0.35) if staccato else pick(random, [0, 0.03, 0.08, 0.2, 0.4, 1.5]))
    return Part(_expressive(playable(notes, random), random, 0.1))


def harmonics(random: Random, opens: tuple[int, ...]) -> Part:
    """At the 12th, 7th, 5th and 4th frets, left to ring."""
    notes, time, step = [], random.uniform(0, 1), log_uniform(random, 0.2, 0.7)
    while time < CLIP_S:
        string, length = int(random.integers(len(opens))) + 1, step * pick(random, [1, 1, 2, 3])
        midi = opens[string - 1] + pick(random, [12, 12, 19, 19, 24, 24, 28])
        notes.append(_note(time, time + length * pick(random, [0.9, 1, 2.5]), midi, string, random))
        time += length
    return Part(playable(notes, random), bass=opens != STANDARD)


def roots_and_harmonics(random: Random, opens: tuple[int, ...]) -> tuple[Part, Part]:
    """A bass line on the two lowest strings, and the harmonics that answer each of its notes on the others."""
    roots, rung, time, step = [], [], random.uniform(0, 1), log_uniform(random, 0.2, 0.5)
    while time < CLIP_S:
        steps, string = pick(random, [2, 3, 4]), len(opens) - int(random.integers(2))
        roots.append(_note(time, time + steps * step, opens[string - 1] + int(random.integers(11)), string, random))
        for turn in range(1, steps):
            partial, onset = pick(random, [12, 19, 19, 24]), time + turn * step
            strings = pick(random, [(1,), (2,), (1, 2)])
            rung += [_note(onset, time + steps * step, opens[each - 1] + partial, each, random) for each in strings]
        time += steps * step
    return Part(playable(roots, random), bass=True), Part(playable(rung, random), bass=True)


def any_part(performances: dict[str, list[Note]], random: Random) -> Part:
    dice = random.random()
    if dice < 0.3:
        return performed(performances, random)
    if dice < 0.44:
        return chordal(random)
    if dice < 0.48:
        return fingerpicked(random)
    if dice < 0.63:
        return riff(random)
    return line(random, bass=dice > 0.83)
