"""The result of beat tracking, and the last steps to it that every way of tracking shares."""

from dataclasses import dataclass

import numpy as np

from tabbridge.engine.beats.meter import Meter, quarters_per_beat
from tabbridge.engine.beats.steady import Grid
from tabbridge.engine.beats.take import FIRST_ONSET_S, Take
from tabbridge.engine.notes.events import Indices
from tabbridge.music.transcription import Beat
from tabbridge.samples import Floats

EARLY_S = 0.07  # a note this far ahead of a beat is on it


@dataclass(frozen=True)
class Pulse:
    """`beats` leave no gap from the first note to the last, and no bar is longer than its metre says.

    The first beat is before second 0 if the stem starts between two. `tempo_bpm` counts quarter notes in every metre,
    and is the median for a free take. `rival_bpm` and `rival_meter` are those of a reading that fits nearly as well,
    where they differ. `unclear` says that a backing showed no clear beat.
    """

    beats: tuple[Beat, ...]
    tempo_bpm: float
    meter: Meter
    meter_changes: tuple[tuple[float, Meter], ...] = ()
    rival_bpm: float | None = None
    rival_meter: Meter | None = None
    unclear: bool = False


def pulse_of(take: Take, beats: Floats, counts: Indices, meter: Meter, *, free: bool, unclear: bool = False) -> Pulse:
    """From `beats` in the time of `take`, and their `counts` in bars of `meter`. A `free` take's tempo is its
    median, and `unclear` is as in `Pulse`."""
    played = _played(take, beats + take.zero_s, counts)
    period_s = float(np.median(np.diff([beat.time for beat in played] if free and len(played) > 1 else beats)))
    return Pulse(played, round(60 / period_s * quarters_per_beat(meter), 1 if free else 6), meter, unclear=unclear)


def extended(beats: Floats, start_s: float, end_s: float) -> Floats:
    """`beats` carried on at their first and last tempo, to before `start_s` and after `end_s`."""
    first_s, last_s = (float(np.median(np.diff(end))) for end in (beats[:4], beats[-4:]))
    before = Grid(beats[0], first_s).beats(start_s, beats[0] - first_s / 2)[:-1]
    after = Grid(beats[-1], last_s).beats(beats[-1] + last_s / 2, end_s)[1:]
    return np.r_[before, beats, after]


def _played(take: Take, beats: Floats, counts: Indices) -> tuple[Beat, ...]:
    """From the bar of the first note, as far as the stem holds it, to the beat on which the last note has ended."""
    early_s = min(EARLY_S, float(beats[1] - beats[0]) / 8)
    first = max(int(np.searchsorted(beats, take.zero_s + FIRST_ONSET_S + early_s)) - 1, 0)
    first = min(first, max(first - int(counts[first]) + 1, int(np.searchsorted(beats, -early_s))))
    after = max(int(np.searchsorted(beats, take.zero_s + take.end_s)), first + 1) + 1
    return tuple(map(Beat, beats[first:after].tolist(), counts[first:after].tolist()))
