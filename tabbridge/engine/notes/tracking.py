"""Where each note ends, from the frame model's log odds of "sounding"."""

import numpy as np

from tabbridge.engine.notes.heard import WIDEST_BEND
from tabbridge.samples import Floats

_SOUNDING_BIAS = 2.3  # in log odds; chosen for frame F1
_SHORTEST, _LONGEST_PASSAGE = 2, 7  # frames
_LONGEST = 1500
_GIVING_WAY = 3  # frames
_SHORTEST_FAINT, _LONGEST_FAINT = 4, 60
# In log odds: between two frets neither pitch is sure, and what sounds after a clear silence is another note's.
_BETWEEN_FRETS, _CLEAR_SILENCE = -3.5, 30.0


def _bent_end(frame: int, row: int, unclaimed: Floats, limit: int) -> int:
    """A bend leaves its pitch for a neighbouring one that was never struck. Follows it to its end, or to `limit`."""
    reach, end = range(max(row - 2, 0), min(row + 5, unclaimed.shape[1])), frame
    while frame < min(len(unclaimed), limit, end + _LONGEST_PASSAGE):
        near = [other for other in (row, row + 1, row - 1) if other in reach]
        ahead = unclaimed[frame : frame + 3].take(near, axis=1).tolist()
        step = next((step for step, odds in enumerate(ahead) if max(odds) > _BETWEEN_FRETS), None)
        if step is None:
            break
        frame, row = frame + step + 1, near[ahead[step].index(max(ahead[step]))]
        end = frame if unclaimed[frame - 1, row] > 0 else end
    return end


def note_ends(starts: np.ndarray, rows: np.ndarray, sounding: Floats) -> list[int]:
    """The frame after each note's last. `sounding` is (frames, pitches), and `starts` are in order.

    Sounding can only follow an onset or itself, and silence scores 0. So up to the pitch's next onset, the Viterbi
    path sounds until the running sum of the log odds peaks.
    """
    spans, following, unclaimed = [], dict[int, int](), sounding.copy()
    for start, row in zip(starts.tolist()[::-1], rows.tolist()[::-1], strict=True):
        limit = following.get(row, len(sounding) + _SHORTEST)
        sums = np.cumsum(sounding[start : min(limit, start + _LONGEST), row].astype(np.float32) + _SOUNDING_BIAS)
        sums[np.maximum.accumulate(np.maximum.accumulate(sums) - sums) > _CLEAR_SILENCE] = -np.inf
        # Once it has given way to a note just under it, what sounds at its pitch is that note, bent up.
        for onset in (following[lower] - start for lower in range(row - WIDEST_BEND, row) if lower in following):
            if _SHORTEST < onset < len(sums) - _GIVING_WAY and sums[onset + _GIVING_WAY] < sums[onset]:
                sums[onset + _GIVING_WAY :] = -np.inf
        stop, following[row] = start + int(sums.argmax()) + 1, start
        # A neighbour that is struck as this note ends takes over, and any bend from there on is that note's.
        neighbours = (following.get(other, 0) for other in range(row - 2, row + 3))
        taken_over = min((onset for onset in neighbours if onset > start + _SHORTEST), default=len(sounding))
        unclaimed[start:stop, row] = -np.inf
        spans.append((start, stop, row, stop + _SHORTEST > limit, taken_over))
    return [
        max(stop if struck_again else _bent_end(stop, row, unclaimed, taken_over), start + _SHORTEST)
        for start, stop, row, struck_again, taken_over in reversed(spans)
    ]


def faint_note_ends(starts: np.ndarray, rows: np.ndarray, sounding: Floats) -> np.ndarray:
    """The same for unlikely notes, roughly: they neither stop another note nor bend."""
    frames = np.minimum(starts[:, None] + np.arange(_LONGEST_FAINT), len(sounding) - 1)
    sums = np.cumsum(sounding[frames, rows[:, None]].astype(np.float32) + _SOUNDING_BIAS, axis=1)
    return starts + np.maximum(sums.argmax(axis=1) + 1, _SHORTEST_FAINT)
