"""The one choice of instrument: which kind of guitar, with how many strings, in which tuning.

A guitar's score, in nats, is the log of how usual it is plus a weighted sum of cues. `lab.train.decisions.guitar`
fits the weights. Suiting the key counts for nothing.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from tabbridge.engine.guitar.cues import Playing
from tabbridge.engine.guitar.kind import ANY_KIND, KindScores
from tabbridge.engine.guitar.usual import other_tunings
from tabbridge.engine.guitar.weights import weighed
from tabbridge.engine.notes.heard import HeardNote
from tabbridge.engine.strings.curves import CombEvidence
from tabbridge.music.instrument import Instrument
from tabbridge.music.tunings import BASS_STANDARD, STANDARD
from tabbridge.samples import Floats

MOST_TRIED, _HOPELESS = 8, 12.0  # B is slow, and is asked about so many guitars, within these nats of the best
_LEADING = 2  # the tunings of so many are then tried on every kind
_TUNED_APART = 0.03  # the share of a band's guitars that are not tuned down with the rest


@dataclass(frozen=True)
class Tuned:
    """An instrument in one tuning, and the nats by which it is behind the best."""

    instrument: Instrument
    behind: float


def guitars_to_try(instruments: Sequence[Instrument], *, retune: bool) -> tuple[list[Instrument], Floats]:
    """With the log odds of each one's tuning. `instruments` come first."""
    others = [
        (each.retuned(tuning), odds)
        for each in (instruments if retune else ())
        for tuning, odds in other_tunings(each).items()
    ]
    return [*instruments, *(each for each, _ in others)], np.log(
        [1.0] * len(instruments) + [odds for _, odds in others]
    )


def pitch_cues(playing: Playing, guitars: Sequence[Instrument]) -> list[dict[str, float]]:
    """Guitars of several kinds share a neck, which is looked at once."""
    necks: dict[object, dict[str, float]] = {}
    for each in guitars:
        if (neck := (each.tuning, each.capo, each.kind == "bass")) not in necks:
            necks[neck] = playing.by_pitch(each)
    return [necks[each.tuning, each.capo, each.kind == "bass"] for each in guitars]


def tried(
    guitars: Sequence[Instrument], first_scores: Floats, preset_count: int, score: Callable[[int], float]
) -> dict[int, float]:
    """The `score` of each guitar that is worth it, by number.

    Those are the likeliest at a first look, and the preset's own: B may find another guitar than the timbre did.
    """
    likeliest = np.argsort(-first_scores, kind="stable")[:MOST_TRIED].tolist()
    hopeful = first_scores > first_scores.max() - _HOPELESS
    scores = {index: score(index) for index in sorted({*likeliest, *range(preset_count)}) if hopeful[index]}
    # A rare tuning may have been tried on the wrong kind of guitar only.
    leading = {guitars[index].tuning for index in sorted(scores, key=scores.__getitem__)[-_LEADING:]}
    return scores | {
        index: score(index) for index, each in enumerate(guitars) if each.tuning in leading and index not in scores
    }


def _ranked(guitars: Sequence[Instrument], scores: Floats) -> list[Tuned]:
    return [Tuned(guitars[index], float(scores.max() - scores[index])) for index in np.argsort(-scores, kind="stable")]


def rank_tunings(
    heard: Sequence[HeardNote],
    evidence: CombEvidence,
    instruments: Sequence[Instrument],
    *,
    retune: bool,
    kinds: KindScores = ANY_KIND,
) -> list[Tuned]:
    """The guitars that it may be, the best first: `instruments`, and with `retune` their other tunings too."""
    guitars, log_odds = guitars_to_try(instruments, retune=retune)
    if not heard or len(guitars) == 1:
        return [Tuned(instrument, 0.0) for instrument in instruments]
    playing, beforehand = Playing(heard, evidence), log_odds + [kinds[each.kind] for each in guitars]
    cues = pitch_cues(playing, guitars)

    def score(index: int) -> float:
        return beforehand[index] + weighed("guitar", cues[index] | playing.by_sound(guitars[index]))

    scores = tried(guitars, beforehand + [weighed("first look", each) for each in cues], len(instruments), score)
    return _ranked([guitars[index] for index in scores], np.array(list(scores.values())))


def _lowered(instrument: Instrument) -> int:
    """Semitones by which the whole instrument is tuned down, as its third string from the top shows."""
    standard, string = BASS_STANDARD if instrument.kind == "bass" else STANDARD, min(2, len(instrument.tuning) - 1)
    return standard[string] - instrument.tuning[string]


def tuned_together(parts: Sequence[Sequence[Tuned]]) -> list[list[Tuned]]:
    """The rankings of a song's tracks, each informed by the others: a band tunes down together."""
    chances = []
    for ranked in parts:
        by_lowering: dict[int, float] = defaultdict(float)
        for each in ranked:
            by_lowering[_lowered(each.instrument)] += math.exp(-each.behind) / sum(math.exp(-t.behind) for t in ranked)
        chances.append(by_lowering)

    def agreement(index: int, instrument: Instrument) -> float:
        others = (each[_lowered(instrument)] for other, each in enumerate(chances) if other != index)
        return math.log(_TUNED_APART + max(others, default=0))

    return [
        _ranked(
            [each.instrument for each in ranked],
            np.array([agreement(index, each.instrument) - each.behind for each in ranked]),
        )
        for index, ranked in enumerate(parts)
    ]
