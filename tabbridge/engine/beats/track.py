"""The pulse of a take."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tabbridge.transcription import Beat, Chord, Note


@dataclass(frozen=True)
class Pulse:
    """`beats` leave no gap from the first note to the last. `tempo_bpm` counts quarter notes in every metre."""

    beats: tuple[Beat, ...]
    tempo_bpm: float
    meter: tuple[int, int]


def find_beats(
    notes: Sequence[Note],
    chords: Sequence[Chord],
    *,
    duration_s: float,
    tempo_bpm: float | None = None,
    meter: tuple[int, int] | None = None,
) -> Pulse:
    meter = meter or (4, 4)
    compound = meter[1] == 8 and meter[0] % 3 == 0
    quarters, per_bar = (1.5, meter[0] // 3) if compound else (4 / meter[1], meter[0])
    onsets = np.array([note.onset for note in notes])
    start = 0.0
    if tempo_bpm is None:
        tempi = np.arange(80, 160, 0.1)
        fit = np.abs(np.exp(2j * np.pi * np.outer(tempi / 30, onsets)).sum(axis=1))
        tempo_bpm = round(float(tempi[fit.argmax()]), 1) if len(onsets) > 3 else 120.0
        start = float(onsets[0]) if len(onsets) else 0.0
    times = np.arange(start, duration_s + 60 / tempo_bpm * quarters, 60 / tempo_bpm * quarters)
    return Pulse(tuple(Beat(float(time), index % per_bar + 1) for index, time in enumerate(times)), tempo_bpm, meter)
