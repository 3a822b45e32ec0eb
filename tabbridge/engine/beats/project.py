"""Whether a stem was bounced from the start of a project, so that second 0 is a bar line."""

import numpy as np

from tabbridge.engine.beats.steady import Grid
from tabbridge.samples import Floats

_LATENCY_S = 0.05
_CLEAR_LOG_ODDS = 4.6  # a hundred to one
_CLEAR_CHANGES = 6
_BOUNCED_ODDS = 3.0  # that a stem which opens with silence begins on a bar line
_SPREAD_S, _LEAST_SILENCE_S = 0.02, 0.1  # of a beat that is counted back to second 0, and before the first note


def bounced_log_odds(beats_s: Floats, per_bar: int, *, first_s: float) -> Floats:
    """For the `beats_s` of a steady grid, in the stem's time: what second 0 says for each as the start of a bar.

    That a beat is counted back to there is seldom chance. It is said once, for the first `per_bar` beats, and not if
    the stem was trimmed to its first note, at `first_s`.
    """
    bar_s = per_bar * (beats_s[-1] - beats_s[0]) / max(len(beats_s) - 1, 1)
    if first_s < _LEAST_SILENCE_S or not bar_s:
        return np.zeros(len(beats_s))
    misses_s = (beats_s + bar_s / 2) % bar_s - bar_s / 2
    against_chance = bar_s * np.exp(-0.5 * (misses_s / _SPREAD_S) ** 2) / (_SPREAD_S * np.sqrt(2 * np.pi))
    return np.log1p(_BOUNCED_ODDS * against_chance) * (np.arange(len(beats_s)) < per_bar)


def is_on_project_grid(project: Grid, heard: Grid, onsets_s: Floats) -> bool:
    """Whether `onsets_s` keep to the subdivisions of the `project` about as well as to those that were `heard`."""
    return _is_same(project, heard) or _fit(heard, onsets_s) - _fit(project, onsets_s) < 0.3


def stresses_other_places(project: Grid, heard: Grid, onsets_s: Floats, *, heard_log_odds: float) -> bool:
    """Whether `onsets_s` plainly have the `heard` beat and not that of the `project`, which it beats by
    `heard_log_odds`."""
    if _share_on(project, onsets_s, (0, 1 / 2)) > 0.7 and _share_on(project, onsets_s, (0,)) < 0.1:
        return False  # all on the off-beats, as in reggae, where only the project can say so
    return not _is_same(project, heard) and heard_log_odds > _CLEAR_LOG_ODDS


def starts_on_a_bar_line(project: Grid, first_s: float, per_bar: int) -> bool:
    """Whether the first note, at `first_s`, starts one of the `project`'s bars of `per_bar` beats."""
    return _is_same(project.recounted(per_bar, 0), Grid(first_s, project.period_s))


def _is_same(project: Grid, heard: Grid) -> bool:
    offset = float(project.position(np.array(heard.origin_s)))
    return abs(offset - round(offset)) * project.period_s < _LATENCY_S


def keeps_project_bars(project: Grid, changes_s: Floats, per_bar: int) -> bool:
    """True unless nearly all `changes_s` fall on one other beat of the `project`'s bars of `per_bar` beats."""
    counts = np.bincount(np.floor(project.position(changes_s) + 0.6).astype(int) % per_bar, minlength=per_bar)
    return counts.argmax() == 0 or counts.max() < max(_CLEAR_CHANGES, 0.85 * len(changes_s))


def _fit(grid: Grid, onsets_s: Floats) -> float:
    return max(_share_on(grid, onsets_s, places) for places in ((0, 1 / 4, 1 / 2, 3 / 4), (0, 1 / 3, 2 / 3)))


def _share_on(grid: Grid, onsets_s: Floats, places: tuple[float, ...]) -> float:
    """How many of the onsets fall on these places within a beat, from 0 to 1."""
    errors_s = ((grid.position(onsets_s)[:, None] - places + 0.5) % 1 - 0.5) * grid.period_s
    return float(np.exp(-0.5 * (errors_s / 0.03) ** 2).max(axis=1).mean())
