"""A take as the beat tracker hears it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tabbridge.engine.beats.features import FRAME_RATE, onset_features
from tabbridge.engine.beats.placer import placings
from tabbridge.engine.beats.proposer import Reward, beat_reward
from tabbridge.engine.notes.events import OFFSET, ONSET, note_table, onset_group_times
from tabbridge.music.strokes import LONGEST_STROKE_S
from tabbridge.music.transcription import Note
from tabbridge.samples import Floats

FIRST_ONSET_S = 1.0

_RESCORED_S = 100.0
_SAMPLE_S = 45.0


@dataclass(frozen=True)
class Take:
    """Times count from `zero_s`, a second before the first note, so that silence in front changes nothing.

    `rescored_s` is the span on which rival readings are compared: all of a short take, the busiest part of a long one.
    """

    zero_s: float
    end_s: float
    table: Floats
    onsets_s: Floats
    features: Floats
    placings: Floats
    reward: Reward
    rescored_s: tuple[float, float]

    @cached_property
    def playing_s(self) -> float:
        return float(self.reward.playing.sum()) / FRAME_RATE

    @cached_property
    def chord_share(self) -> float:
        """Of the notes, those that are struck with an earlier one: 0 for a single line."""
        return 1 - len(self.onsets_s) / len(self.table)


def listen(notes: Sequence[Note]) -> Take:
    """The take that has these `notes`, at least one."""
    return _take_of(note_table(sorted(notes, key=lambda note: note.onset)), 0.0)


def is_short(take: Take) -> bool:
    """Whether `take` is its own sample."""
    return bool(take.onsets_s[-1] - take.onsets_s[0] < _SAMPLE_S)


def sample_of(take: Take) -> Take:
    """Enough of `take` to tell how it is played: all of a short one, the start of a long one's busiest part."""
    if is_short(take):
        return take
    first, after = np.searchsorted(take.table[:, ONSET], take.rescored_s[0] + np.array([-LONGEST_STROKE_S, _SAMPLE_S]))
    return _take_of(take.table[first:after].copy(), take.zero_s)


def busiest_span(onsets_s: Floats) -> tuple[float, float]:
    """The start and end of the span with the most `onsets_s`, on which rival readings are compared."""
    start_s = float(onsets_s[np.argmax(np.searchsorted(onsets_s, onsets_s + _RESCORED_S) - np.arange(len(onsets_s)))])
    return start_s, min(start_s + _RESCORED_S, float(onsets_s[-1]))


def _take_of(table: Floats, table_zero_s: float) -> Take:
    shift_s = float(table[0, ONSET]) - FIRST_ONSET_S
    table[:, [ONSET, OFFSET]] -= shift_s
    onsets_s, features = onset_group_times(table[:, ONSET]), onset_features(table)
    return Take(
        zero_s=table_zero_s + shift_s,
        end_s=float(table[:, OFFSET].max()),
        table=table,
        onsets_s=onsets_s,
        features=features,
        placings=placings(table, features),
        reward=beat_reward(table, onsets_s),
        rescored_s=busiest_span(onsets_s),
    )
