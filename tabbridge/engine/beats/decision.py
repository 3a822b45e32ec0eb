"""The one decision about the beat: every reading's cues, times weights that `lab.train.beats` has fitted."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from tabbridge.engine.beats.meter import Meter
from tabbridge.engine.beats.proposer import PERIODS_S
from tabbridge.engine.beats.readings import Reading
from tabbridge.engine.weights import load_table
from tabbridge.samples import Floats

FORMAT_VERSION = 1


def fitted_numbers() -> dict[str, Any]:
    """The weights of each question's cues by name, and three limits."""
    return load_table(__package__, "decision.json")


def log_odds(question: str, cues: Mapping[str, Floats | float]) -> Floats:
    """In nats, give or take a constant: the sum of `cues`, each with its weight for this `question`."""
    weights = fitted_numbers()[question]
    return np.sum([weights[name] * cue for name, cue in cues.items()], axis=0)


def is_possible(readings: Sequence[Reading], meters: Sequence[Meter], only: Meter | None = None) -> np.ndarray:
    """Shape (`readings`, `meters`). Rubato stays in the metre that it was followed in; `only` rules out the others."""
    return np.array(
        [
            [
                only in (None, meter) and (reading.followed is None or reading.followed.meter == meter)
                for meter in meters
            ]
            for reading in readings
        ]
    )


def is_too_slow(readings: Sequence[Reading], cues: Mapping[str, Floats]) -> np.ndarray:
    """Which `readings` nobody would count, since their `cues` show thirty-seconds throughout and twice the tempo is
    there to be had."""
    doubled = np.array([each.period_s / 2 > PERIODS_S[0] for each in readings])
    too_slow = doubled & (cues["thirty-seconds"][:, 0] > fitted_numbers()["most thirty-seconds"])
    return too_slow & ~too_slow.all()


def likeliest(scores: Floats, readings: Sequence[Reading], meters: Sequence[Meter]) -> tuple[Reading, Meter]:
    """The one of `readings` and of `meters` with the highest of `scores`."""
    row, column = np.unravel_index(scores.argmax(), scores.shape)
    return readings[int(row)], meters[int(column)]
