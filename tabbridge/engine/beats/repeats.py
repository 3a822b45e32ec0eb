"""Whether the notes of a take come round again after whole bars, as a riff's do and a solo's do not."""

import numpy as np

from tabbridge.engine.beats.pulse import EARLY_S
from tabbridge.engine.beats.readings import Reading
from tabbridge.engine.beats.take import Take
from tabbridge.engine.notes.events import MIDI, ONSET, nearest
from tabbridge.samples import Floats

_BARS = (1, 2, 4, 8)
_NOTES_COMPARED = 400
_LONGEST_RIFF_S = 12.0
_SAME_TIME_S = 0.04


def repeated_shares(take: Take, reading: Reading, per_bar: list[int]) -> Floats:
    """The share of the notes of `take` whose pitch is struck again one, two, four and eight bars of `reading` later.

    There is a row of those four for each number of beats in `per_bar`.
    """
    lags = np.outer(per_bar, _BARS)
    table = take.table[np.searchsorted(take.table[:, ONSET], take.rescored_s[0] - EARLY_S) :][:_NOTES_COMPARED]
    positions = reading.position(table[:, ONSET])
    # Each pitch gets a stretch of one long line, so that one search serves all.
    line = np.sort(table[:, MIDI] * (len(reading.beats) + 2 * lags.max()) + positions)
    wanted = line + lags[..., None]
    found = (abs(line[nearest(line, wanted)] - wanted) * reading.period_s < _SAME_TIME_S).sum(axis=-1)
    could_be_found = np.searchsorted(positions, positions[-1] + 0.1 - lags)
    return found / (could_be_found + 10) * (lags * reading.period_s < _LONGEST_RIFF_S)
