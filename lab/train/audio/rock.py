"""Invented rock and metal playing, on real strings and frets: riffs that come round again, and leads."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lab.train.audio.labels import CLIP_S, Random, log_uniform, pick
from lab.train.audio.parts import Part, playable, with_bend, with_vibrato
from tabbridge.music.strokes import strokes_of
from tabbridge.music.transcription import Note
from tabbridge.music.tunings import STANDARD

Tuning = tuple[int, ...]
Grip = tuple[tuple[int, int], ...]  # strings and frets, from the lowest

BRUSHED_VELOCITY = 50  # 12 dB under a full stroke

# The lengths of one beat's strokes, in sixteenths. A negative one is a rest.
_RHYTHMS: tuple[tuple[tuple[float, ...], ...], ...] = (
    ((2, 1, 1),) * 3 + ((2, 2), (4,)),  # a gallop
    ((1, 1, 2),) * 3 + ((2, 2), (1, 1, 1, 1)),
    ((1, 1, 1, 1),) * 4 + ((2, 2), (4,)),
    ((1, 1, 1, 1),),
    ((2, 2),) * 4 + ((4,), (2, -2), (8,)),
    ((4 / 3,) * 3,) * 4 + ((4,),),
    ((1, 1, -2), (1, 1, 1, -1), (2, -2), (1, 1, 2), (3, 3, 2), (-1, 1, 2)),
    ((4,), (8,), (6, 2), (2, 2), (3, 3, 2), (2, 6), (16,)),
)
_SCALES = (
    (0, 3, 5, 7, 10),
    (0, 3, 5, 6, 7, 10),
    (0, 2, 3, 5, 7, 8, 10),
    (0, 1, 3, 5, 7, 8, 10),
    (0, 2, 4, 5, 7, 9, 11),
)


@dataclass(frozen=True)
class _Stroke:
    """Times are in sixteenths."""

    start: float
    length: float
    grip: Grip
    marks: tuple[str, ...]


def any_tuning(random: Random) -> Tuning:
    lowered = pick(random, [0, 0, 0, 0, 0, 1, 1, 2, 2, 3, 4, 5])
    strings = pick(random, [STANDARD] * 7 + [(*STANDARD[:5], 38)] * 3 + [(*STANDARD, 35)] * (lowered < 3))
    return tuple(pitch - lowered for pitch in strings)


def _grip(tuning: Tuning, string: int, fret: int, intervals: Sequence[int]) -> Grip:
    root = tuning[string - 1] + fret
    return tuple((string - up, root + rise - tuning[string - up - 1]) for up, rise in enumerate(intervals[:string]))


def _root_place(tuning: Tuning, rise: int, position: int, random: Random) -> tuple[int, int]:
    """Of the three lowest strings, the one that keeps the hand near its position."""
    places = [(string, tuning[-1] + rise - tuning[string - 1]) for string in range(len(tuning), len(tuning) - 3, -1)]
    costs = [
        abs(fret - position) + 1.5 * (len(tuning) - string) + random.gumbel() + 99 * (fret < 0)
        for string, fret in places
    ]
    return places[int(np.argmin(costs))]


def _figure(tuning: Tuning, key: int, sixteenths: int, random: Random) -> list[_Stroke]:
    """A pedal tone with chords or notes between, or chords all the way."""
    rhythm, scale, position = pick(random, _RHYTHMS), pick(random, _SCALES), int(random.integers(1, 8))
    power = pick(random, [(0, 7), (0, 7), (0, 7, 12)])
    moving = pick(random, [power] * 5 + [(0,)] * 3 + [(0, 5)])
    pedal = _grip(tuning, *_root_place(tuning, key, 0, random), pick(random, [(0,), (0,), (0, 7), (0, 7), power]))
    pedal_share, muted = pick(random, [0, 0, 0.5, 0.7, 0.85]), random.random() < 0.8
    hold, all_muted = pick(random, [0, 0.5, 0.75, 0.9]), random.random() < 0.25
    dead_share = pick(random, [0, 0, 0.012, 0.012, 0.2])
    rises = [rise for rise in range(1, 20 if moving == (0,) else 15) if (rise - key) % 12 in scale] + [key]
    strokes, start, grip = list[_Stroke](), 0.0, pedal
    while start < sixteenths:
        for length in pick(random, rhythm):
            if length > 0 and start < sixteenths - 0.01:
                on_pedal = random.random() < pedal_share * (1.15 if length < 2 else 0.8 if length < 4 else 0.15)
                if not on_pedal and (not strokes or (start % 2 < 0.01 and random.random() > hold) or length >= 4):
                    grip = _grip(tuning, *_root_place(tuning, pick(random, rises), position, random), moving)
                palm = (muted if on_pedal else all_muted) and length < 4
                marks = ("palm-mute",) if palm else ("dead",) if random.random() < dead_share * (length < 3) else ()
                strokes.append(_Stroke(start, min(length, sixteenths - start), pedal if on_pedal else grip, marks))
            start += abs(length)
    return strokes


def _notes(strokes: Sequence[_Stroke], tuning: Tuning, step_s: float, start_s: float, random: Random) -> list[Note]:
    notes, jitter_s, gap_s = [], random.uniform(0.002, 0.009), random.uniform(0.001, 0.007)
    upstrokes, softer, held = step_s < 0.12 and random.random() < 0.8, random.uniform(0, 22), random.uniform(0.85, 1.05)
    for stroke, following in zip(strokes, [*strokes[1:], strokes[0]], strict=True):
        onset, up = start_s + stroke.start * step_s + random.normal(0, jitter_s), upstrokes and stroke.start % 2 > 0.5
        shift_s = random.uniform(0, 0.05) * (following.grip != stroke.grip and stroke.length > 1.5)
        velocity = int(np.clip(random.normal(98 - softer * up, 7), 50, 127))
        for order, (string, fret) in enumerate(stroke.grip[::-1] if up else stroke.grip):
            offset = onset + stroke.length * step_s * held - shift_s
            place = tuning[string - 1] + fret, string, fret
            notes.append(Note(onset + order * gap_s, offset, *place, velocity=velocity, techniques=stroke.marks))
    return notes


def rock_riff(random: Random, tuning: Tuning, seconds: float = CLIP_S, *, slower: float = 1.0) -> Part:
    """One or two figures, each played several times, with sixteenths from 60 ms."""
    step_s, key = slower * log_uniform(random, 0.06, 0.16), pick(random, [0] * 7 + [5, 5, 2, 3, 7])
    sixteenths = pick(random, [16, 16, 32])
    figures = [_figure(tuning, key, sixteenths, random) for _ in range(3)]
    order = [0, 0, 0, 0, 1, 1, 1, 1, 2, 2] if random.random() < 0.5 else [0, 0, 0, 1, 0, 0, 0, 1, 2, 2]
    strokes = [
        replace(stroke, start=stroke.start + turn * sixteenths)
        for turn in range(int(seconds / step_s / sixteenths) + 1)
        for stroke in figures[order[turn % len(order)]]
    ]
    start_s = random.uniform(0.1, 0.8)
    notes = _notes(strokes, tuning, step_s, start_s, random) if strokes else []
    return Part(playable(notes, random, seconds), beat_s=4 * step_s, first_beat_s=start_s)


def bass_riff(random: Random, tuning: Tuning) -> Part:
    """The roots of a guitar's riff, at half its speed."""
    riff = rock_riff(random, tuning, slower=2)
    roots = [min(riff.notes[s], key=lambda note: note.midi) for s in strokes_of([n.onset for n in riff.notes])]
    return Part([replace(note, techniques=()) for note in roots], bass=True)


def slow_and_low(random: Random, tuning: Tuning, seconds: float) -> Part:
    """Grips on the lowest strings: chugged under the palm at leisure, or picked a string at a time and left to ring."""
    notes, time, step_s, picked = (
        list[Note](),
        random.uniform(0.2, 1.5),
        log_uniform(random, 0.2, 0.7),
        random.random() < 0.45,
    )
    shapes = (
        [(0, 7, 12), (0, 7, 12), (0, 7, 14), (0, 7, 12, 17), (0, 8, 12)]
        if picked
        else [(0, 7), (0, 7), (0, 7, 12), (0,)]
    )
    while time < seconds:
        place = _root_place(tuning, pick(random, [0, 0, 0, *range(1, 11)]), 3, random)
        grip = [each for each in _grip(tuning, *place, pick(random, shapes)) if each[1] >= 0]
        count, muted = pick(random, [3, 4, 6] if picked else [1, 2, 4]), not picked and random.random() < 0.8
        for turn in range(count):
            strings = [grip[turn % len(grip)] if random.random() < 0.7 else pick(random, grip)] if picked else grip
            onset, gap_s = time + turn * step_s + random.normal(0, 0.01), random.uniform(0.002, 0.014)
            velocity, marks = int(random.normal(92, 10)), ("palm-mute",) * muted
            notes += [
                Note(
                    onset + order * gap_s,
                    time + count * step_s,
                    tuning[string - 1] + fret,
                    string,
                    fret,
                    1,
                    velocity,
                    techniques=marks,
                )
                for order, (string, fret) in enumerate(strings)
            ]
        time += count * step_s + pick(random, [0, 0, 0, 0.4])
    return Part(playable(notes, random, seconds))


def _box(tuning: Tuning, random: Random) -> list[tuple[int, int]]:
    """A scale's places within one position of the hand, from the lowest."""
    scale, key, position = pick(random, _SCALES), int(random.integers(12)), int(random.integers(2, 16))
    places: dict[int, tuple[int, int]] = {}
    for string in range(pick(random, [3, 4, 4, 6]), 0, -1):
        for fret in range(position, position + 5):
            if (tuning[string - 1] + fret - key) % 12 in scale and (fret < position + 4 or len(scale) > 6):
                places.setdefault(tuning[string - 1] + fret, (string, fret))
    return [places[midi] for midi in sorted(places)]


def _lick(box: Sequence[tuple[int, int]], index: int, random: Random) -> list[int]:
    """Places in the box: a run, a figure that is repeated, tremolo picking, or a wandering line."""
    dice = random.random()
    if dice < 0.3:
        moves = [pick(random, [-1, -1, 1])] * int(random.integers(3, 12))
    elif dice < 0.5:
        moves = pick(random, [[-1, 1], [-1, -1, 2], [1, 1, -2], [-1, -1, 1], [-1, -1, 1, 1]]) * int(
            random.integers(2, 6)
        )
    elif dice < 0.65:
        count = pick(random, [2, 4, 8, 8, 16])
        moves = [move for _ in range(32 // count) for move in [pick(random, [-2, -1, 1, 2])] + [0] * (count - 1)]
    else:
        moves = [pick(random, [-2, -1, -1, 0, 1, 1, 2]) for _ in range(random.integers(1, 7))]
    top = len(box) - 1
    return np.abs((index + np.cumsum(moves) + top) % (2 * top) - top).tolist()


def rock_lead(random: Random, tuning: Tuning, seconds: float = CLIP_S) -> Part:
    """Licks in a box, picked or slurred, that end on a long note with a bend or a wide vibrato."""
    notes, time, box = list[Note](), random.uniform(0.1, 1), _box(tuning, random)
    quick_s, index = log_uniform(random, 0.06, 0.16), len(box) // 2
    while time < seconds:
        box = _box(tuning, random) if random.random() < 0.2 else box
        step_s, slurred, before = quick_s * pick(random, [1, 1, 1, 2]), pick(random, [0, 0, 0.5, 1]), None
        muted = ("palm-mute",) * (not slurred and random.random() < 0.15)
        lick = _lick(box, min(index, len(box) - 1), random)
        for count, index in enumerate(lick, 1):
            (string, fret), last = box[index], count == len(lick)
            length_s = log_uniform(random, 0.25, 1.4) if last else step_s * pick(random, [1] * 12 + [2, 3])
            length_s += random.normal(0, 0.005)
            note = Note(time, time + length_s, tuning[string - 1] + fret, string, fret, 1, int(random.normal(92, 9)))
            if before and before.string == string and before.fret != fret and random.random() < slurred:
                how = "slide" if random.random() < 0.12 else "hammer-on" if fret > before.fret else "pull-off"
                note = replace(note, techniques=(how,))
            elif length_s > 0.17 and string < 5 and random.random() < (0.4 if last else 0.2):
                note = with_bend(note, random)
            elif last and random.random() < 0.7:
                note = with_vibrato(note, random, widest=0.9)
            elif not last:
                note = replace(note, techniques=muted)
            notes.append(note)
            time, before = time + length_s, None if note.pitch_curve else note
        time += pick(random, [0, 0, 0.1, 0.4])
    return Part(playable(notes, random, seconds))


def with_brushed_octaves(part: Part, random: Random) -> Part:
    """Over many a root and fifth, the next string sounds faintly: under BRUSHED_VELOCITY."""
    notes, share = list(part.notes), random.uniform(0.3, 1)
    for stroke in strokes_of([note.onset for note in part.notes]):
        root, *others = sorted(part.notes[stroke], key=lambda note: note.midi)
        if [note.midi - root.midi for note in others] == [7] and random.random() < share:
            fifth, velocity = others[0], int(random.integers(25, BRUSHED_VELOCITY))
            octave = replace(fifth, midi=root.midi + 12, string=fifth.string - 1)
            notes.append(replace(octave, onset=fifth.onset + 0.006, velocity=velocity))
    return replace(part, notes=sorted(notes, key=lambda note: note.onset))


def played_again(part: Part, random: Random) -> Part:
    """The second take of a double: the same notes, each stroke a little early or late."""
    times = np.arange(0, part.notes[-1].offset + 0.2, 0.1)
    lags_s = random.normal(0, random.uniform(0.004, 0.012), len(times))
    notes = []
    for note in part.notes:
        lag_s = float(np.interp(note.onset, times, lags_s))
        notes.append(replace(note, onset=max(note.onset + lag_s, 0), offset=note.offset + lag_s))
    return replace(part, notes=notes)
