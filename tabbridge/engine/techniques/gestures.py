"""What the fretting hand did, read from a pitch contour in semitones.

A bend passes slowly through the pitches between frets; a slide touches each fret on its way; a hammer-on jumps.
"""

import numpy as np

from tabbridge.engine.notes.heard import WIDEST_BEND
from tabbridge.engine.techniques.contour import STEP_S
from tabbridge.samples import Floats

# Set by eye on the contours of real takes. Pitches are in semitones, and steps are from one frame to the next.
ON_A_FRET, NEARLY_THERE = 0.2, 0.3
OFF_PITCH, QUARTER_TONE = 0.35, 0.45
_BETWEEN_FRETS_S = 0.03  # for each semitone of a bend, at the least
_SHORTEST_BEND_S = 0.06
_STEEPEST_BEND, _STEEPEST_ATTACK = 0.55, 0.4  # steps: of a bend, and of one that starts off its pitch
_PASSING = 0.6  # so far from both its ends, a slide is touching another fret
_JITTER, _JITTERY_SHARE = 0.07, 0.3  # a change of step, and of the frames
_JITTER_A_SEMITONE = 0.08  # a wide bend or vibrato turns more sharply
_ATTACK_FRAMES = 12
_VIBRATO_TROUGHS = 20  # a percentile: a string is only pushed sharp, so a vibrato returns to its pitch however wide


def _between_frets(semitones: Floats) -> np.ndarray:
    return np.abs(semitones - np.round(semitones)) > ON_A_FRET


def _steepest(semitones: Floats) -> float:
    return float(np.abs(np.diff(semitones)).max(initial=0))


def is_jittery(semitones: Floats) -> bool:
    """No hand moves like this: another sound is beating against the note."""
    ordered, tenth = np.sort(semitones), len(semitones) // 10
    most = _JITTER + _JITTER_A_SEMITONE * (ordered[-1 - tenth] - ordered[tenth])
    turns = np.abs(semitones[2:] - 2 * semitones[1:-1] + semitones[:-2])
    return bool(np.count_nonzero(turns > most) > _JITTERY_SHARE * len(turns))


def passage(semitones: Floats, rise: int) -> str | None:
    """How a contour gets from 0 to `rise`: "bend", "slide", "hammer-on" or "pull-off". None if it does not."""
    progress, frets = semitones * np.sign(rise), abs(rise)
    arrived = np.flatnonzero(progress > frets - NEARLY_THERE)
    left = np.flatnonzero(np.abs(progress[: arrived[0]]) < ON_A_FRET) if len(arrived) else arrived
    if not len(left):
        return None
    moving = progress[left[-1] : arrived[0] + 1]
    slow = _between_frets(moving).sum() * STEP_S >= _BETWEEN_FRETS_S * frets
    if _steepest(moving) < _STEEPEST_BEND and slow and frets <= WIDEST_BEND:
        return "bend"
    if ((moving > _PASSING) & (moving < frets - _PASSING)).sum() >= 2:
        return "slide"
    return "hammer-on" if rise > 0 else "pull-off"


def is_bend(semitones: Floats, vibrato: slice | None) -> bool:
    """Whether the pitch is pushed up a quarter-tone or more, beyond what its vibrato explains."""
    falls_back = semitones[:_ATTACK_FRAMES].min() < OFF_PITCH or _steepest(semitones) > _STEEPEST_ATTACK
    if semitones[0] > OFF_PITCH and falls_back:
        return False  # a hard pluck starts sharp, and the last note may still be dying away
    if _steepest(semitones[: semitones.argmax() + 1]) > _STEEPEST_BEND:
        return False
    if vibrato:
        semitones = semitones.copy()
        semitones[vibrato] = np.percentile(semitones[vibrato], _VIBRATO_TROUGHS)
    if semitones.max() < QUARTER_TONE or (semitones > OFF_PITCH).sum() * STEP_S < _SHORTEST_BEND_S:
        return False
    between_s = (_between_frets(semitones) & (semitones > 0)).sum() * STEP_S
    return bool(vibrato or between_s > _BETWEEN_FRETS_S + STEP_S / 2)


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
