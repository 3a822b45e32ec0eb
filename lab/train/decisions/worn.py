"""Known takes made more like real ones, without hearing them again: murkier, or less alike from bar to bar."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from lab.train.audio.labels import Played, Random, log_uniform, pick
from lab.train.decisions.heard import MATCH_S, Heard
from tabbridge.engine.decide.notes.table import UNHEARD
from tabbridge.engine.notes.heard import DEAD, HeardNote, confidence_of
from tabbridge.engine.notes.spectra import HIGHEST, LOWEST
from tabbridge.music.strokes import stroke_starts
from tabbridge.music.transcription import Beat

_Struck = TypeVar("_Struck", HeardNote, Played)
_DRIFTS_S = (0.4, 0.8, 1.6)  # how long a player stays early or late
_BLUR_S = 0.25  # how long the hearing stays bad


def _wandering(duration_s: float, every_s: float, spread: float, random: Random) -> Callable[[float], float]:
    knots_s = np.arange(0, duration_s + every_s, every_s)
    values = random.normal(0, spread, len(knots_s))
    return lambda time_s: float(np.interp(time_s, knots_s, values))


def _drifting(take: Heard, most_s: float, random: Random) -> Heard:
    """Each side runs ahead of the beat and falls behind it on its own. The labels go with the first."""
    spread_s, every_s = random.uniform(0.005, most_s), pick(random, _DRIFTS_S)
    lags = [_wandering(side.duration_s, every_s, spread_s, random) for side in take.sides]

    def late(notes: Sequence[_Struck], lag_at: Callable[[float], float]) -> tuple[_Struck, ...]:
        return tuple(
            replace(note, onset=max(note.onset + lag_at(note.onset), 0), offset=note.offset + lag_at(note.offset))
            for note in notes
        )

    sides = tuple(replace(side, notes=late(side.notes, lag)) for side, lag in zip(take.sides, lags, strict=True))
    return replace(take, known=replace(take.known, notes=late(take.known.notes, lags[0])), sides=sides)


def _ghosts(note: HeardNote, beats: Sequence[Beat], murk: float, random: Random) -> list[HeardNote]:
    """Faint false notes of other pitches: in the stroke, or on the next subdivision, where a hand touches a string."""
    step_s, ghosts = (beats[1].time - beats[0].time) / 4, []
    for _ in range(random.poisson(0.6 * murk)):
        onset = note.onset + pick(random, [0, 0, 1, 1, 2]) * step_s + random.normal(0, 0.012)
        midi = int(np.clip(note.midi + pick(random, [-12, -7, -5, -3, -2, -1, 1, 2, 3, 4, 5, 7, 12]), LOWEST, HIGHEST))
        length_s, confidence = log_uniform(random, 0.06, 0.4), confidence_of(random.normal(-1.8, 1.3))
        ghosts.append(replace(note, onset=onset, offset=onset + length_s, midi=midi, confidence=confidence))
    return ghosts


def heard_worse(take: Heard, random: Random) -> Heard:
    """Released songs are murkier and looser than what we render. Above all, striking a pitch again is hard to hear,
    and now and then a few strokes in a row are lost."""
    murk, sides = random.uniform(0.4, 1), []
    for side in take.sides:
        notes, ends = [], dict[int, float]()
        lag_at = _wandering(side.duration_s, 0.1, 0.012 * murk, random)
        blur_at = _wandering(side.duration_s, _BLUR_S, murk, random)
        for note in side.notes:
            again = note.onset < ends.get(note.midi, -1) + MATCH_S
            ends |= {note.midi: note.offset} if note.log_odds > 0 else {}
            log_odds = note.log_odds * (1 - 0.45 * murk) + murk * random.normal(-2.2 * again, 1.6)
            log_odds -= 12 * max(blur_at(note.onset) - 0.9, 0)
            onset = note.onset + lag_at(note.onset)
            if log_odds > UNHEARD and random.random() > 0.12 * murk * again:
                notes.append(replace(note, onset=onset, confidence=confidence_of(log_odds)))
            if note.log_odds > 0 and note.offset - onset > 0.13 and random.random() < 0.12 * murk:
                ghost_s = random.uniform(onset + 0.06, note.offset - 0.06)
                notes.append(replace(note, onset=ghost_s, confidence=confidence_of(random.normal(1.5, 2))))
            if note.log_odds > 0 and note.midi != DEAD:
                notes += _ghosts(replace(note, onset=onset), take.beats, murk, random)
        sides.append(replace(side, notes=tuple(sorted(notes, key=lambda note: note.onset))))
    return _drifting(replace(take, sides=tuple(sides)), 0.04, random)


def played_freely(take: Heard, random: Random) -> Heard:
    """One side of it, from a player who has no click and is still making the riff up: strokes are left out, or are
    on another string or fret."""
    onsets_s = np.sort([note.onset for note in take.known.notes])
    strokes_s, share = onsets_s[stroke_starts(onsets_s)], random.uniform(0.03, 0.3)
    rises = [pick(random, [None, None, 1, 2, 3, 5, 7, 12]) if random.random() < share else 0 for _ in strokes_s]

    def changed(notes: Sequence[_Struck]) -> tuple[_Struck, ...]:
        result = []
        for note in notes:
            rise = rises[max(int(np.searchsorted(strokes_s, note.onset + MATCH_S / 2)) - 1, 0)]
            if rise is not None:
                midi = min(note.midi + rise, HIGHEST) if note.midi != DEAD else DEAD
                result.append(replace(note, midi=midi))
        return tuple(result)

    side = replace(take.sides[0], notes=changed(take.sides[0].notes))
    known = replace(take.known, notes=changed(take.known.notes))
    return _drifting(replace(take, known=known, sides=(side,)), 0.045, random)
