"""From the note model's log odds to notes: Viterbi over silent, struck and sounding, for all pitches at once."""

from dataclasses import dataclass

import numpy as np

from tabbridge.engine.signal import Floats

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


def _onset_scores(struck: Floats) -> Floats:
    """One pluck lights up a few frames, so only a frame that tops its neighbours may be the struck state."""
    padded = np.pad(struck, ((2, 2), (0, 0)), constant_values=-np.inf)
    peaks = (struck > np.maximum(padded[:-4], padded[1:-3])) & (struck >= np.maximum(padded[3:-1], padded[4:]))
    return np.where(peaks, struck + np.float32(_STRUCK_BIAS), -np.inf)


def _viterbi(onset_scores: Floats, sounding_scores: Floats) -> tuple[np.ndarray, np.ndarray]:
    """Masks of the struck frames and of the frames in a note. A note can only begin by being struck.

    Silent and struck may follow any state, so it is enough to follow how far the best path in a note leads
    the best path overall or trails it.
    """
    leads, lead = np.empty_like(onset_scores), np.full(onset_scores.shape[1], -np.inf, np.float32)
    struck = np.empty(onset_scores.shape, bool)
    for frame, (onset, sounding) in enumerate(zip(onset_scores, sounding_scores, strict=True)):
        held = np.minimum(lead, 0) + sounding
        struck[frame] = onset > held
        lead = leads[frame] = np.maximum(onset, held)
    in_note, carried = leads > 0, np.zeros(len(lead), bool)
    for frame in reversed(range(len(leads))):
        in_note[frame] |= carried
        carried = in_note[frame] > struck[frame]
    return struck & in_note, in_note


def _bent_end(frame: int, row: int, drifting: np.ndarray) -> int:
    """A bend leaves its pitch for a neighbouring one that was never struck. Follows it to its end."""
    home = row
    while frame < len(drifting):
        near = [
            other for other in (row, row + 1, row - 1) if -2 <= other - home <= 4 and 0 <= other < drifting.shape[1]
        ]
        ahead = drifting[frame : frame + 3, near]
        if not ahead.any():
            break
        step, which = divmod(int(ahead.argmax()), len(near))
        frame, row = frame + step + 1, near[which]
    return frame


def track_notes(struck: Floats, sounding: Floats) -> list[Track]:
    """Both arguments are (frames, pitches) log odds."""
    held = (sounding + np.float32(_SOUNDING_BIAS)) * np.float32(_SOUNDING_WEIGHT)
    # A long ring must not buy an onset that was not heard, so only its first frames count in its favour.
    scores = _onset_scores(struck)
    support = np.zeros_like(held)
    for ahead in range(1, _SUPPORT_FRAMES + 1):
        support[:-ahead] += held[ahead:]
    support[1:] -= _SUPPORT_FRAMES * np.maximum(held[:-1], 0)
    scores[scores + np.clip(support, *_SUPPORT_RANGE) < 0] = -np.inf
    starts, in_note = _viterbi(np.where(np.isfinite(scores), np.maximum(scores, 0) + 1, -np.inf) + held, held)
    tracks, drifting = [], (sounding > 0) & ~in_note
    for row in range(struck.shape[1]):
        stops = np.append(np.flatnonzero(starts[:, row] | ~in_note[:, row]), len(struck))
        for frame in np.flatnonzero(starts[:, row]).tolist():
            near = np.arange(max(frame - 2, 0), min(frame + 3, len(struck)))
            chances = 1 / (1 + np.exp(-np.maximum(struck[near, row], -30)))
            onset = float(near @ chances**2 / (chances**2).sum())
            offset = int(stops[stops.searchsorted(frame, side="right")])
            if not starts[offset : offset + 2, row].any():
                offset = _bent_end(offset, row, drifting)
            tracks.append(Track(onset, max(offset, frame + 2), row, float(chances.max())))
    return sorted(tracks, key=lambda track: (track.onset, track.row))
