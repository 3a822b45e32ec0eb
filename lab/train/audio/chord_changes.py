"""Open chords from a hand that leaves each one early, and the strings that its fingers sound on their way."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lab.train.audio.labels import CLIP_S, Random, log_uniform, pick
from lab.train.audio.parts import OPEN_SHAPES, Part, playable
from tabbridge.music.transcription import Note
from tabbridge.music.tunings import STANDARD

_Frets = dict[int, int]  # by string, from the lowest
_FINGER_VELOCITIES = (25, 60)  # 22 to 7 dB under a full stroke


def _any_shape(random: Random) -> _Frets:
    frets = zip(range(len(STANDARD), 0, -1), pick(random, OPEN_SHAPES.split()), strict=True)
    return {string: int(fret) for string, fret in frets if fret != "x"}


def _note(onset: float, offset: float, string: int, fret: int, velocity: float) -> Note:
    return Note(onset, offset, STANDARD[string - 1] + fret, string, fret, velocity=int(velocity))


def _strums(frets: _Frets, times_s: list[float], ends_s: dict[int, float], random: Random) -> Iterator[Note]:
    for time_s in times_s:
        spread_s = log_uniform(random, 0.004, 0.03)
        for order, (string, fret) in enumerate(frets.items()):
            yield _note(time_s + order * spread_s, ends_s[string], string, fret, random.uniform(65, 115))


def _moves(frets: _Frets, following: _Frets, lift_s: float, change_s: float, random: Random) -> Iterator[list[Note]]:
    """For each string whose fret changes: the open string once a finger lifts, and the next fret once one lands."""
    for string in range(1, len(STANDARD) + 1):
        fret, next_fret = frets.get(string, 0), following.get(string, 0)
        lifted_s = min(lift_s + abs(random.normal(0, 0.05)), change_s - 0.06)
        landed_s = random.uniform(lifted_s + 0.04, change_s) if next_fret else change_s + 0.02
        lifts, lands = random.uniform(*_FINGER_VELOCITIES, 2)
        if fret != next_fret:
            opened = [_note(lifted_s, landed_s, string, 0, lifts)] * (fret > 0)
            yield opened + [_note(landed_s, change_s + 0.02, string, next_fret, lands)] * (next_fret > 0)


def chord_changes(random: Random) -> tuple[Part, list[Note]]:
    """The strokes, and the notes that nobody meant. Some changes have a picked note instead, which is meant."""
    notes, unmeant, frets = list[Note](), list[Note](), _any_shape(random)
    time_s, length_s, strums = random.uniform(0, 2), random.uniform(0.9, 2.6), pick(random, [1, 1, 1, 2, 2, 3, 4])
    early_s, clumsiness = min(log_uniform(random, 0.15, 0.6), 0.8 * length_s / strums), random.uniform(0.3, 0.9)
    while time_s < CLIP_S:
        following, change_s = _any_shape(random), time_s + length_s
        lift_s = change_s - early_s * random.uniform(0.7, 1)
        moves = list(_moves(frets, following, lift_s, change_s, random))
        ends_s = dict.fromkeys(frets, change_s) | {move[0].string: move[0].onset for move in moves}
        notes += _strums(frets, (time_s + np.arange(strums) * length_s / strums).tolist(), ends_s, random)
        if random.random() < 0.2:
            string, fret = int(random.integers(1, 7)), pick(random, [0, 0, 2, 3])
            notes.append(_note(lift_s, change_s, string, fret, random.uniform(60, 100)))
        else:
            unmeant += [note for move in moves for note in move if random.random() < clumsiness]
        time_s, frets = change_s, following
    shift = pick(random, [0, 0, 0, 0, -1, -2, 2, 3])
    notes, unmeant = ([replace(note, midi=note.midi + shift) for note in each] for each in (notes, unmeant))
    return Part(playable(notes, random)), playable(unmeant, random)
