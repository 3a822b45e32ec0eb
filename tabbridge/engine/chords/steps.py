"""The spans of time that the chord model gives a shape each."""

from dataclasses import dataclass

import numpy as np

from tabbridge.engine.notes.events import OFFSET, ONSET
from tabbridge.music.strokes import stroke_starts
from tabbridge.samples import Floats

_SHORTEST_STEP_S = 0.12


@dataclass(frozen=True)
class Steps:
    """The spans between onsets, while something rings. A chord can only change where a note is struck."""

    starts_s: Floats
    ends_s: Floats

    @property
    def lengths_s(self) -> Floats:
        return self.ends_s - self.starts_s


def steps_of(table: Floats) -> Steps:
    """Those of a note `table` in order of onset. Quick strokes share a step."""
    firsts = [0]
    for first in stroke_starts(table[:, ONSET]).tolist():
        if table[first, ONSET] - table[firsts[-1], ONSET] >= _SHORTEST_STEP_S:
            firsts.append(first)
    starts = table[firsts, ONSET]
    ringing = np.maximum.accumulate(np.maximum.reduceat(table[:, OFFSET], firsts))
    return Steps(starts, np.clip(ringing, starts + _SHORTEST_STEP_S, np.r_[starts[1:], np.inf]))
