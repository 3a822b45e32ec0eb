"""What the fretting hand did, read from a pitch contour in semitones.

A bend passes slowly through the pitches between frets; a slide touches each fret on its way; a hammer-on jumps.
"""

import numpy as np

from tabbridge.engine.techniques.contour import STEP_S
from tabbridge.samples import Floats

_BETWEEN_FRETS_S = 0.03  # for each semitone of a bend, at the least
_VIBRATO_HZ = (3.2, 9.5)


def _between_frets(semitones: Floats) -> np.ndarray:
    return np.abs(semitones - np.round(semitones)) > 0.2


def is_jittery(semitones: Floats) -> bool:
    """No hand moves like this: another sound is beating against the note."""
    return bool(np.percentile(np.abs(np.diff(semitones, 2)), 70) > 0.07)


def passage(semitones: Floats, rise: int) -> str | None:
    """How a contour gets from 0 to `rise`: "bend", "slide", "hammer-on" or "pull-off". None if it does not."""
    progress = semitones * np.sign(rise)
    arrived = np.flatnonzero(progress > abs(rise) - 0.3)
    left = np.flatnonzero(np.abs(progress[: arrived[0]]) < 0.2) if len(arrived) else arrived
    if not len(left):
        return None
    moving = progress[left[-1] : arrived[0] + 1]
    smooth = np.abs(np.diff(moving)).max() < 0.55
    if smooth and _between_frets(moving).sum() * STEP_S >= _BETWEEN_FRETS_S * abs(rise) and abs(rise) <= 3:
        return "bend"
    if ((moving > 0.6) & (moving < abs(rise) - 0.6)).sum() >= 2:
        return "slide"
    return "hammer-on" if rise > 0 else "pull-off"


def _turns(semitones: Floats, swing: float) -> list[int]:
    """The peaks and troughs that are at least `swing` apart."""
    values, turns, extreme, direction = semitones.tolist(), [], 0, 0
    for frame, value in enumerate(values):
        change = value - values[extreme]
        if direction * change > 0:
            extreme = frame
        elif abs(change) >= swing:
            turns.append(extreme)
            extreme, direction = frame, 1 if change > 0 else -1
    return [*turns[1:], extreme]


def vibrato_frames(semitones: Floats, *, swing: float) -> slice | None:
    """The longest stretch of even swings: three, or two wide ones."""
    turns = np.array(_turns(semitones, swing))
    hz = 0.5 / (np.diff(turns) * STEP_S)
    even = (hz > _VIBRATO_HZ[0] * 0.8) & (hz < _VIBRATO_HZ[1] * 1.2)
    edges = np.flatnonzero(np.diff(np.r_[0, even, 0])).reshape(-1, 2)
    first, last = max(edges, key=lambda run: run[1] - run[0], default=(0, 0))
    needed = 2 if np.abs(np.diff(semitones[turns[first : last + 1]])).sum() > 0.7 else 3
    if last - first < needed or not _VIBRATO_HZ[0] < np.median(hz[first:last]) < _VIBRATO_HZ[1]:
        return None
    return slice(int(turns[first]), int(turns[last]) + 1)


def is_bend(semitones: Floats, vibrato: slice | None) -> bool:
    """Whether the pitch is pushed up a quarter-tone or more, beyond what its vibrato explains."""
    if semitones[0] > 0.35 and (semitones[:12].min() < 0.35 or np.abs(np.diff(semitones)).max() > 0.4):
        return False  # a hard pluck starts sharp, and the last note may still be dying away
    if np.abs(np.diff(semitones[: semitones.argmax() + 1])).max(initial=0) > 0.4:
        return False
    if vibrato:
        semitones = semitones.copy()
        semitones[vibrato] = semitones[vibrato].mean() - 0.2
    high = semitones > 0.35
    if semitones.max() < 0.45 or high.sum() * STEP_S < 0.06:
        return False
    return bool(vibrato) or (_between_frets(semitones) & (semitones > 0)).sum() * STEP_S >= 1.5 * _BETWEEN_FRETS_S


def simplified(semitones: Floats, tolerance: float = 0.04) -> tuple[tuple[float, float], ...]:
    """The few points between which straight lines follow the contour (Douglas and Peucker)."""
    kept, spans = {0, len(semitones) - 1}, [(0, len(semitones) - 1)]
    while spans:
        first, last = spans.pop()
        errors = np.abs(semitones[first : last + 1] - np.linspace(semitones[first], semitones[last], last - first + 1))
        if errors.max() > tolerance:
            worst = first + int(errors.argmax())
            kept.add(worst)
            spans += [(first, worst), (worst, last)]
    return tuple((round(frame * STEP_S, 2), round(float(semitones[frame]), 2) + 0.0) for frame in sorted(kept))
