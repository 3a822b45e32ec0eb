"""The two small networks that `lab.train.decisions.notes` fits."""

from collections.abc import Sequence

import numpy as np

from tabbridge.engine.decide.notes.cues import difference_cues, has_support, riff_cues
from tabbridge.engine.decide.notes.riffs import Slots
from tabbridge.engine.decide.notes.table import Table
from tabbridge.engine.notes.heard import DEAD
from tabbridge.engine.weights import load_weights
from tabbridge.samples import Floats

JUDGES = "judges.npz"
_FULL_CHORDS = 0.3  # a share of the notes


def run_judge(cues: Floats, name: str) -> Floats:
    weights = load_weights(__package__, JUDGES)
    hidden = np.maximum(cues @ weights[f"{name}.0.weight"] + weights[f"{name}.0.bias"], 0)
    return (hidden @ weights[f"{name}.2.weight"] + weights[f"{name}.2.bias"])[..., 0]


def limit(name: str) -> float:
    """`least_likeness` is the cosine from which two bars are one riff, and the others are in log odds."""
    return load_weights(__package__, JUDGES)[name].item()


def played_log_odds(table: Table, own_cues: Floats, riffs: Sequence[Slots]) -> list[Floats]:
    """For each riff, that it has each of its slots. A note that stands alone keeps the odds that it was heard with."""
    if not riffs:
        return []
    cues = riff_cues(table, own_cues, riffs)
    log_odds = cues[:, 0] + run_judge(cues, "played") * has_support(cues)
    return np.split(log_odds, np.cumsum([len(slots.midi) for slots in riffs])[:-1])


def _has_full_chords(slots: Slots, in_riff: np.ndarray) -> bool:
    """Nobody strums those the same way twice."""
    return bool((slots.rivals[in_riff][:, in_riff].any(axis=1)).sum() > _FULL_CHORDS * in_riff.sum())


def really_differs(table: Table, slots: Slots, alone: Floats, pooled: Floats) -> np.ndarray:
    """(playings, slots): where a playing alone and its riff disagree, whether the playing is right.

    In a distorted riff of single notes and power chords a difference must be clearly heard. Any other riff is played
    more freely, so it only settles what a playing leaves in doubt. Clean strums are heard best each alone.
    """
    log_odds = run_judge(difference_cues(table, slots, alone, pooled), "differs")
    strummed = _has_full_chords(slots, pooled > 0)
    if table.distorted and not strummed:
        return log_odds > limit("clearly")
    # A strum may lose a scratch that the others lack, but gets none from them.
    kept = strummed & np.where(slots.midi == DEAD, pooled > 0, not table.distorted)
    return (log_odds > 0) | (np.abs(alone) > limit("beyond_doubt")) | kept
