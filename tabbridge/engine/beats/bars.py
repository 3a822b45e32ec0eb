"""Where the bar lines fall, given the beats."""

import numpy as np

from tabbridge.engine.beats.meter import Meter
from tabbridge.engine.beats.rescorer import PLACES, Reading
from tabbridge.engine.notes.events import Indices, nearest
from tabbridge.samples import Floats

_CHORD_CHANGE = 2.0
_FIRST_ONSET = 12.0
_SLIP_COST = 90.0
_SLIP_COST_IN_REST = 8.0
_LONG_REST_S = 2.0


def downbeat_evidence(reading: Reading, meter: Meter, changes_s: Floats, first_onset_s: float) -> Floats:
    """For each beat, the log odds that it starts a bar, give or take a constant."""
    if meter in PLACES:
        own = reading.places[:, PLACES[meter]]
        own = (own - own.mean(axis=1, keepdims=True)) * (reading.weights > 0)[:, None]
        evidence = np.sum([np.r_[own[place:, place], np.zeros(place)][: len(own)] for place in range(own.shape[1])], 0)
    else:
        weights = np.exp(reading.places - reading.places.max(axis=1, keepdims=True))
        chance = weights[:, [places[0] for places in PLACES.values()]].sum(axis=1) / weights.sum(axis=1)
        evidence = 3 * (chance - reading.weights @ chance) * (reading.weights > 0)
    # A chord that is pushed belongs to the next beat.
    np.add.at(evidence, nearest(reading.beats, changes_s + 0.06), _CHORD_CHANGE)
    evidence[nearest(reading.beats, np.array([first_onset_s]))] += _FIRST_ONSET
    return evidence


def count_beats(
    beats: Floats, evidence: Floats, onsets_s: Floats, per_bar: int, *, free: bool, short_bars: bool
) -> tuple[Floats, Indices]:
    """The beats, and the number of each in its bar.

    Nobody counts through a long rest in a free take, so the beats in one are respaced to keep the bars whole.
    Otherwise the bar lines move only for strong reasons and if `short_bars` allows, leaving one short bar.
    """
    slip_costs = np.full(len(beats), _SLIP_COST if short_bars else np.inf)
    rests = _long_rests(beats, onsets_s) if free else []
    for _, last in rests:
        slip_costs[last] = _SLIP_COST_IN_REST
    places = (np.arange(len(beats)) - _bar_phases(evidence, slip_costs, per_bar)) % per_bar
    for first, last in reversed(rests):
        added = (places[last] - places[first] - (last - first) + per_bar // 2) % per_bar - per_bar // 2
        count = last - first + added + per_bar * (2 * added < first - last)
        if added:
            between = np.linspace(beats[first], beats[last], count, endpoint=False)
            beats = np.r_[beats[:first], between, beats[last:]]
            places = np.r_[places[:first], (places[first] + np.arange(count)) % per_bar, places[last:]]
    index = np.arange(len(beats))
    downbeats = np.maximum.accumulate(np.where(places == 0, index, -places[0]))
    return beats, (index - downbeats) % per_bar + 1


def _long_rests(beats: Floats, onsets_s: Floats) -> list[tuple[int, int]]:
    """The first and last beat of each span of several beats in which nothing is struck."""
    firsts, lasts = np.searchsorted(beats, onsets_s[:-1] - 0.1), np.searchsorted(beats, onsets_s[1:] + 0.1) - 1
    long = (np.diff(onsets_s) > _LONG_REST_S) & (lasts - firsts > 2)
    return list(zip(firsts[long].tolist(), lasts[long].tolist(), strict=True))


def _bar_phases(evidence: Floats, slip_costs: Floats, per_bar: int) -> Indices:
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
