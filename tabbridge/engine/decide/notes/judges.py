"""The two small networks that `lab.train.decisions.notes` fits."""

from collections.abc import Sequence

import numpy as np

from tabbridge.engine.decide.notes.cues import difference_cues, has_support, riff_cues
from tabbridge.engine.decide.notes.riffs import Slots
from tabbridge.engine.decide.notes.table import Table
from tabbridge.engine.weights import load_weights
from tabbridge.samples import Floats

JUDGES = "judges.npz"
_RUN_S = 0.2
_FULL_CHORDS, _BEYOND_DOUBT = 0.3, 2.0  # a share of the notes, and log odds


def run_judge(cues: Floats, name: str) -> Floats:
    weights = load_weights(__package__, JUDGES)
    hidden = np.maximum(cues @ weights[f"{name}.0.weight"] + weights[f"{name}.0.bias"], 0)
    return (hidden @ weights[f"{name}.2.weight"] + weights[f"{name}.2.bias"])[..., 0]


def limit(name: str) -> float:
    """`least_likeness` is the cosine from which two bars are one riff; `really_differs` reads the others."""
    return load_weights(__package__, JUDGES)[name].item()


def played_log_odds(table: Table, own_cues: Floats, riffs: Sequence[Slots]) -> list[Floats]:
    """For each riff, that it has each of its slots. A note that stands alone keeps the odds that it was heard with."""
    if not riffs:
        return []
    cues = riff_cues(table, own_cues, riffs)
    log_odds = cues[:, 0] + run_judge(cues, "played") * has_support(cues)
    return np.split(log_odds, np.cumsum([len(slots.midi) for slots in riffs])[:-1])


def _only_voicing_or_rhythm(slots: Slots, own: np.ndarray, in_riff: np.ndarray) -> np.ndarray:
    """(playings, slots): the playing and its riff have a note in common in that stroke, or that pitch close by."""
    shared = (own & in_riff).astype(np.float32)
    same_run = (slots.midi[:, None] == slots.midi) & (np.abs(slots.places_s[:, None] - slots.places_s) < _RUN_S)
    other_note = (own != in_riff).astype(np.float32) @ slots.rivals > 0
    return (shared @ ((slots.together & ~slots.rivals) | same_run) > 0) & ~other_note


def _has_full_chords(slots: Slots, in_riff: np.ndarray) -> bool:
    """Nobody strums those the same way twice."""
    return bool((slots.rivals[in_riff][:, in_riff].any(axis=1)).sum() > _FULL_CHORDS * in_riff.sum())


def really_differs(table: Table, slots: Slots, alone: Floats, pooled: Floats) -> np.ndarray:
    """(playings, slots): where a playing alone and its riff disagree, whether the playing is right.

    In a distorted riff of single notes and power chords a difference must be clearly heard. One in a chord's shape or
    a run's strokes must be surer still, since those are what the hearing gets wrong most.
    """
    log_odds = run_judge(difference_cues(table, slots, alone, pooled), "differs")
    if not table.distorted or _has_full_chords(slots, pooled > 0):
        return (log_odds > 0) | (np.abs(alone) > _BEYOND_DOUBT)
    return log_odds > np.where(_only_voicing_or_rhythm(slots, alone > 0, pooled > 0), limit("surely"), limit("clearly"))
