"""Metre and bar lines, given the beats."""

import numpy as np

from tabbridge.engine.beats.features import FRAME_RATE
from tabbridge.engine.beats.network import METERS, Salience
from tabbridge.engine.beats.reward import Reward, nearest
from tabbridge.engine.signal import Floats

_CHORD_CHANGE = 1.0
_FIRST_STROKE = 1.5
_METER_PRIOR = np.array([0.0, -0.5, -0.5])
_SLIP_COST = 14.0
_LONG_REST_S = 2.0


def beats_per_bar(meter: tuple[int, int]) -> int:
    return meter[0] // 3 if _is_compound(meter) else meter[0]


def quarters_per_beat(meter: tuple[int, int]) -> float:
    return 4 / meter[1] * (3 if _is_compound(meter) else 1)


def _is_compound(meter: tuple[int, int]) -> bool:
    return meter[1] >= 8 and meter[0] % 3 == 0


def closest_known_meter(meter: tuple[int, int] | None) -> tuple[int, int] | None:
    """The metre among those the network has learned whose beats are felt in the same way."""
    if meter is None:
        return None
    if _is_compound(meter):
        return (6, 8)
    return (3, 4) if meter[0] % 3 == 0 else (4, 4) if meter[0] % 2 == 0 else None


def likely_meter(salience: Salience, reward: Reward) -> tuple[int, int]:
    seconds = reward.playing.sum() / FRAME_RATE
    belief = reward.playing @ salience.meter / reward.playing.sum()
    return METERS[int(np.argmax(belief + _METER_PRIOR * (1 + 4 / seconds)))]


def downbeat_evidence(
    beats: Floats, salience: Salience, reward: Reward, changes_s: Floats, first_stroke_s: float
) -> Floats:
    """For each beat, the log odds that it starts a bar, give or take a constant."""
    frames = np.arange(len(salience.downbeat))
    playing = np.interp(beats * FRAME_RATE, frames, reward.playing)
    odds = np.interp(beats * FRAME_RATE, frames, salience.downbeat)
    evidence = playing * (odds - odds @ playing / max(playing.sum(), 1))
    np.add.at(evidence, nearest(beats, changes_s + 0.06), _CHORD_CHANGE)  # a pushed chord belongs to the next beat
    evidence[nearest(beats, np.array([first_stroke_s]))] += _FIRST_STROKE
    return evidence


def first_downbeat(evidence: Floats, per_bar: int) -> int:
    return int(np.argmax([evidence[first::per_bar].sum() for first in range(min(per_bar, len(evidence)))]))


def whole_bars(beats: Floats, evidence: Floats, strokes_s: Floats, per_bar: int) -> tuple[Floats, int]:
    """Free beats and the index of the first downbeat, respaced where a pause or a slip would shift all later bars."""
    gaps = np.diff(np.r_[-np.inf, strokes_s, np.inf])[np.searchsorted(strokes_s, beats - 0.1)]
    phases = _bar_phases(evidence, np.where(gaps > _LONG_REST_S, 0.25, 1) * _SLIP_COST, per_bar)
    pieces, done = [], 0
    for slip in np.flatnonzero(np.diff(phases)) + 1:
        added = (phases[slip - 1] - phases[slip] + per_bar // 2) % per_bar - per_bar // 2
        before = strokes_s[max(np.searchsorted(strokes_s, beats[slip] - 0.1) - 1, 0)]
        after = strokes_s[min(np.searchsorted(strokes_s, beats[slip] - 0.1), len(strokes_s) - 1)]
        last = max(slip, np.searchsorted(beats, after + 0.1) - 1)
        first = max(min(np.searchsorted(beats, before - 0.1), last - 2 * abs(added) - 1), done)
        if last - first + added < 1:
            added += per_bar
        if last > first:
            pieces += [beats[done:first], np.linspace(beats[first], beats[last], last - first + added, endpoint=False)]
            done = last
    return np.concatenate([*pieces, beats[done:]]), int(phases[0])


def _bar_phases(evidence: Floats, slip_costs: Floats, per_bar: int) -> np.ndarray:
    """For each beat, the index modulo `per_bar` at which bars start around it (Viterbi)."""
    totals = np.zeros((len(evidence) + 1, per_bar))
    for index, value in enumerate(evidence):
        totals[index + 1] = np.maximum(totals[index], totals[index].max() - slip_costs[index])
        totals[index + 1, index % per_bar] += value
    phases = np.full(len(evidence), totals[-1].argmax())
    for index in range(len(evidence) - 1, 0, -1):
        stayed = totals[index, phases[index]] >= totals[index].max() - slip_costs[index]
        phases[index - 1] = phases[index] if stayed else totals[index].argmax()
    return phases
