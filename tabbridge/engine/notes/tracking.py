"""From the note model's log odds to notes: the Viterbi path over silent, struck and sounding, for each pitch."""

from dataclasses import dataclass

import numpy as np

from tabbridge.samples import Floats

_STRUCK_BIAS = -0.6  # added to the log odds of an onset
_SOUNDING_BIAS = 0.7
_SOUNDING_WEIGHT = 0.12  # neighbouring frames are far from independent witnesses
_SUPPORT_FRAMES = 6
_SUPPORT_RANGE = (-0.5, 1.0)


@dataclass(frozen=True)
class Track:
    """A note in frames; `onset` has a fraction, and `row` counts pitches from the model's lowest."""

    onset: float
    offset: int
    row: int
    confidence: float


def _onset_gains(struck: Floats, held: Floats) -> Floats:
    """What each frame gains by being the struck state; -inf where it cannot be.

    One pluck lights up a few frames, so only one that tops its neighbours counts. A long ring must not buy
    an onset that was not heard, so only the first frames of new ringing speak for it.
    """
    padded = np.pad(struck, ((2, 2), (0, 0)), constant_values=-np.inf)
    peaks = (struck > np.maximum(padded[:-4], padded[1:-3])) & (struck >= np.maximum(padded[3:-1], padded[4:]))
    support = np.zeros_like(held)
    for ahead in range(1, _SUPPORT_FRAMES + 1):
        support[:-ahead] += held[ahead:]
    support[1:] -= _SUPPORT_FRAMES * np.maximum(held[:-1], 0)
    log_odds = struck + np.float32(_STRUCK_BIAS)
    return np.where(peaks & (log_odds + np.clip(support, *_SUPPORT_RANGE) >= 0), np.maximum(log_odds, 0) + 1, -np.inf)


def _viterbi(onset_gains: Floats, held: Floats) -> list[tuple[int, int]]:
    """One pitch's notes as (first frame, frame after the last).

    Sounding can only follow struck or itself, and silence scores 0. So from each onset up to the next, the best
    path sounds until the running sum of `held` peaks, and no frame-by-frame recursion is needed.
    """
    starts, notes = np.flatnonzero(onset_gains > 0).tolist(), []
    for start, stop in zip(starts, [*starts[1:], len(held)], strict=False):
        sums = np.cumsum(held[start:stop])
        if onset_gains[start] + sums.max() > 0:
            notes.append((start, start + int(sums.argmax()) + 1))
    return notes


def _bent_end(frame: int, row: int, drifting: np.ndarray) -> int:
    """A bend leaves its pitch for a neighbouring one that was never struck. Follows it to its end."""
    reach = range(max(row - 2, 0), min(row + 5, drifting.shape[1]))
    while frame < len(drifting):
        near = [other for other in (row, row + 1, row - 1) if other in reach]
        ahead = drifting[frame : frame + 3, near]
        if not ahead.any():
            break
        step, which = divmod(int(ahead.argmax()), len(near))
        frame, row = frame + step + 1, near[which]
    return frame


def track_notes(struck: Floats, sounding: Floats) -> list[Track]:
    """Both arguments are (frames, pitches) log odds."""
    held = (sounding + np.float32(_SOUNDING_BIAS)) * np.float32(_SOUNDING_WEIGHT)
    onset_gains = _onset_gains(struck, held)
    spans = [(row, *span) for row in range(held.shape[1]) for span in _viterbi(onset_gains[:, row], held[:, row])]
    tracks, drifting = [], sounding > 0
    for row, start, stop in spans:
        drifting[start:stop, row] = False
    for row, start, stop in spans:
        near = np.arange(max(start - 2, 0), min(start + 3, len(struck)))
        chances = 1 / (1 + np.exp(-np.maximum(struck[near, row], -30)))
        onset = float(near @ chances**2 / (chances**2).sum())
        offset = stop if (onset_gains[stop : stop + 2, row] > 0).any() else _bent_end(stop, row, drifting)
        tracks.append(Track(onset, max(offset, start + 2), row, float(chances.max())))
    return sorted(tracks, key=lambda track: (track.onset, track.row))
