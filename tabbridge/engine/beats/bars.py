"""Where the bar lines fall, given the beats."""

from dataclasses import replace

import numpy as np

from tabbridge.engine.beats import drummer, follower, placer, rescorer
from tabbridge.engine.beats.backing import Backing
from tabbridge.engine.beats.decision import fitted_numbers
from tabbridge.engine.beats.features import pitch_class_totals
from tabbridge.engine.beats.meter import Meter, beats_per_bar
from tabbridge.engine.beats.readings import Reading
from tabbridge.engine.beats.repeats import repeated_shares
from tabbridge.engine.beats.take import Take
from tabbridge.engine.notes.events import Indices, nearest
from tabbridge.music.switching import stay_or_switch
from tabbridge.samples import Floats

_USUAL_BEATS = 64
_SLIP_SHARE_IN_REST = 0.1  # of the cost of a short bar
_LONG_REST_S = 2.0


def downbeat_cues(take: Take, beats: Floats, meter: Meter) -> dict[str, Floats]:
    """By name, what speaks for each of `beats` of `take` as the start of a bar of `meter`."""
    cues = _plain_cues(take, rescorer.read(beats, take.onsets_s, take.features), meter)
    placed = placer.read(beats, take.onsets_s, take.placings).downbeat_odds(meter)
    repeated = repeated_shares(take, Reading(beats), [beats_per_bar(meter)]).max()
    return cues | {
        "placer": placed,
        "placer, for a line": placed * (1 - take.chord_share),
        # Strumming and riffs mostly start with the bar, and a solo anywhere.
        "first note of a solo": cues["first note"] * (1 - take.chord_share) * (1 - repeated),
    }


def backed_downbeat_cues(take: Take, backing: Backing, beats: Floats, meter: Meter) -> dict[str, Floats]:
    """The same with those of `backing`, in whose time `beats` are, beside those of `take` in `meter`."""
    by_notes, by_hits = rescorer.read(beats - take.zero_s, take.onsets_s, take.features), drummer.read(beats, backing)
    return _plain_cues(take, by_notes, meter) | {
        "follower": replace(by_notes, places=follower.odds_of(take).places_at(beats)).downbeat_odds(meter),
        "drummer": by_hits.downbeat_odds(meter),
        "new harmony in the backing": drummer.new_harmony(backing, beats, beats_per_bar(meter)),
        "first hit": repetition(by_hits.weights) * _marked(beats, backing.onsets_s[:1]),
    }


def _plain_cues(take: Take, counting: rescorer.Counting, meter: Meter) -> dict[str, Floats]:
    """The rescorer's `counting`, the first note and the changes of harmony."""
    beats, once = counting.beats, repetition(counting.weights)
    first = np.interp(take.onsets_s[:1], beats, np.arange(len(beats)))
    cues = {
        "rescorer": counting.downbeat_odds(meter),
        "first note": once * _marked(beats, take.onsets_s[:1]) * (abs(first - np.rint(first)) < 0.2),
        "after a pickup": once * (np.arange(len(beats)) == np.floor(first + 1.2)),
    }
    totals = pitch_class_totals(take.table, beats)
    for length, bars in (("a bar", 1), ("two bars", 2)):
        news = rescorer.unlikeness(totals, bars * beats_per_bar(meter))
        cues[f"new harmony for {length}"] = news * (news >= np.maximum(np.roll(news, 1), np.roll(news, -1)))
    return cues


def repetition(weights: Floats) -> float:
    """By how much the cues of beats with these `weights` overstate their case, since a long take repeats itself.

    What happens only once, such as the first note, is raised by as much to keep its say.
    """
    return float(np.sqrt(max(int(np.count_nonzero(weights)), 1) / _USUAL_BEATS))


def _marked(beats: Floats, times_s: Floats) -> Floats:
    return np.bincount(nearest(beats, times_s), minlength=len(beats)).astype(float)


def strongest_phase(evidence: Floats, count: int) -> int:
    """Which of every `count` beats has the most `evidence` for a downbeat."""
    return int(np.bincount(np.arange(len(evidence)) % count, evidence).argmax())


def count_beats(
    beats: Floats, evidence: Floats, onsets_s: Floats, per_bar: int, *, free: bool, short_bars: bool
) -> tuple[Floats, Indices]:
    """The `beats`, and the number of each in its bar of `per_bar`, by each one's `evidence` for a downbeat.

    Nobody counts through a long rest between the `onsets_s` of a `free` take, so the beats in one are respaced.
    Otherwise the bar lines move only for strong reasons and if `short_bars` allows, leaving one short bar.
    """
    slip_cost = fitted_numbers()["cost of a short bar"]
    slip_costs = np.full(len(beats), slip_cost if short_bars else np.inf)
    rests = _long_rests(beats, onsets_s) if free else []
    for _, last in rests:
        slip_costs[last] = _SLIP_SHARE_IN_REST * slip_cost
    places = (np.arange(len(beats)) - bar_phases(evidence, slip_costs, per_bar)) % per_bar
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


def bar_phases(evidence: Floats, slip_costs: Floats, per_bar: int) -> Indices:
    """For each beat, the index modulo `per_bar` at which bars start around it.

    Each downbeat earns its `evidence`, and moving the bar lines at a beat costs its entry of `slip_costs`.
    """
    return stay_or_switch(
        evidence[:, None] * (np.arange(len(evidence))[:, None] % per_bar == np.arange(per_bar)), slip_costs
    )
