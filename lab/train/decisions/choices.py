"""Multinomial logistic regression on named cues, for the tables of `guitar/weights.json`."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.optimize import minimize
from scipy.special import logsumexp

from lab.train.decisions.heard import HELD_OUT_SHARE
from tabbridge.engine.guitar import weights
from tabbridge.samples import Floats

# Both do about as well as any on takes that were left out. A few mislead whatever the weights, and must not blunt them.
_SHRINKAGE, _MISLEADING = 0.1, 0.01
Cues = dict[str, float]
Bounds = Callable[[str], tuple[float | None, float | None]]  # the least and most weight of a cue


@dataclass(frozen=True)
class Choice:
    """Among several answers, each with its cues and the log of how usual it is. Any that is `right` will do."""

    cues: Sequence[Cues]
    log_odds: Floats
    right: np.ndarray
    weight: float = 1.0

    def scores(self, fitted: Cues) -> Floats:
        return self.log_odds + [sum(fitted[name] * value for name, value in each.items()) for each in self.cues]


def _fitted(choices: Sequence[Choice], bounds_of: Bounds) -> Cues:
    names, most = list(choices[0].cues[0]), max(len(choice.cues) for choice in choices)
    cues, offsets = np.zeros((len(choices), most, len(names))), np.full((len(choices), most), -99.0)
    right, counts = np.zeros(offsets.shape, bool), np.array([[choice.weight] for choice in choices])
    for row, choice in enumerate(choices):
        own = slice(len(choice.cues))
        cues[row, own], offsets[row, own] = [[each[name] for name in names] for each in choice.cues], choice.log_odds
        right[row, own] = choice.right

    bounds = [bounds_of(name) for name in names]

    def loss(values: Floats) -> tuple[float, Floats]:
        scores = cues @ values + offsets
        totals = [logsumexp(each, axis=1, keepdims=True) for each in (scores, np.where(right, scores, -np.inf))]
        surprise = np.exp(scores - totals[0]) - right * np.exp(np.minimum(scores - totals[1], 0))
        chances = np.exp(totals[1] - totals[0])
        gradient = np.tensordot(counts * chances / (chances + _MISLEADING) * surprise, cues, 2) + _SHRINKAGE * values
        return float(-(counts * np.log(chances + _MISLEADING)).sum() + _SHRINKAGE * values @ values / 2), gradient

    return dict(
        zip(names, minimize(loss, np.zeros(len(names)), jac=True, bounds=bounds).x.round(3).tolist(), strict=True)
    )


def _report(name: str, choices: Sequence[Choice], fitted: Cues) -> None:
    outcomes = [
        (c.right[scores.argmax()], 1 / np.exp(scores - scores.max()).sum())
        for c in choices
        for scores in [c.scores(fitted)]
    ]
    right, sure = np.transpose(outcomes)
    bands = [(sure > low) & (sure <= high) for low, high in ((0, 0.6), (0.6, 0.9), (0.9, 1))]
    by_band = "; ".join(
        f"{band.sum()} at {sure[band].mean():.2f}: {right[band].mean():.2f}" for band in bands if band.any()
    )
    print(f"{name}: {right.mean():.3f} of {len(right)} held out are right. {by_band}", flush=True)


def learned(name: str, choices: Sequence[tuple[int, Choice]], bounds_of: Bounds = lambda cue: (None, None)) -> Cues:
    """Each choice comes with the number of its take. First reports on the takes that are held out."""
    held = [choice for number, choice in choices if not number % HELD_OUT_SHARE and choice.weight > 0.5]
    _report(name, held, _fitted([choice for number, choice in choices if number % HELD_OUT_SHARE], bounds_of))
    return _fitted([choice for _, choice in choices], bounds_of)


def ship_tables(tables: dict[str, Cues]) -> None:
    """The file's other tables stay."""
    path = Path(weights.__file__).with_suffix(".json")
    kept = json.loads(path.read_text(encoding="utf-8"))
    path.write_text(json.dumps(kept | tables, indent=1) + "\n", encoding="utf-8")
