"""What speaks for each reading of a take, in each metre. `decision.py` weighs these cues; none has a weight here."""

from collections.abc import Sequence

import numpy as np

from tabbridge.engine.beats import drummer, placer, rescorer
from tabbridge.engine.beats.backing import Backing, weighed
from tabbridge.engine.beats.follower import Odds
from tabbridge.engine.beats.meter import LEARNED, Meter, beats_per_bar, is_compound
from tabbridge.engine.beats.pulse import EARLY_S, extended
from tabbridge.engine.beats.readings import Reading, tightness
from tabbridge.engine.beats.repeats import repeated_shares
from tabbridge.engine.beats.take import Take, busiest_span
from tabbridge.samples import Floats

Cues = dict[str, Floats]  # by name; each has shape (readings, metres)
_Row = dict[str, float | Sequence[float] | Floats]  # one reading's: a value for all metres, or one for each

BACKED_METERS = tuple(drummer.PLACES)

# The shortest and longest gap between onsets that has each name, in beats.
_GAPS = {"thirty-seconds": (0.09, 0.15), "sixteenths": (0.2, 0.29), "triplets": (0.29, 0.41), "eighths": (0.41, 0.6)}
_HITS_COMPARED = 400


def take_cues(take: Take, readings: Sequence[Reading]) -> Cues:
    """For `readings` of `take` in the learned metres."""
    best_worth = max((each.followed.worth for each in readings if each.followed), default=0.0)
    meter_odds = placer.meter_odds(take.placings)
    rows = [
        _of_kind(reading, take.onsets_s, take.playing_s, LEARNED)
        | _of_notes(take, reading, LEARNED)
        | _of_phrasing(take, reading)
        | _of_repeats(take, reading)
        | _of_note_values(take, reading)
        | {"placer's metre": meter_odds}
        | _of_rubato(reading, best_worth)
        for reading in readings
    ]
    return _stacked(rows, LEARNED)


def rubato_cues(take: Take, odds: Odds, readings: Sequence[Reading], so_far: Floats) -> Cues:
    """For `readings` of a `take` that had no click: a path that drifts, and those with rubato.

    `so_far` are their log odds by `take_cues`, and `odds` are the follower's, which are too slow to get for every take.
    """
    rows: list[_Row] = []
    for reading, by_other_cues in zip(readings, so_far, strict=True):
        rubato, (at, period) = reading.followed is not None, odds.worth_of(reading.beats)
        rows.append(
            {
                "other cues": by_other_cues,
                "rubato": rubato,
                "rubato in 4/4": [rubato and meter == (4, 4) for meter in LEARNED],
                "follower's beats": at / take.playing_s,
                "follower's periods": period / take.playing_s,
            }
        )
    return _stacked(rows, LEARNED)


def backed_cues(take: Take, backing: Backing, readings: Sequence[Reading]) -> Cues:
    """For `readings` of `backing` in `BACKED_METERS`, with what `take` makes of each."""
    onsets_s, span_s = backing.onsets_s, busiest_span(backing.onsets_s)
    rows = [
        _of_kind(reading, onsets_s, max(onsets_s[-1] - onsets_s[0], 1), BACKED_METERS)
        | _of_hits(backing, rescorer.covering(reading.beats, *span_s))
        | _of_notes(take, Reading(extended(reading.beats - take.zero_s, -2, take.reward.length_s)), BACKED_METERS)
        for reading in readings
    ]
    return _stacked(rows, BACKED_METERS)


def _stacked(rows: Sequence[_Row], meters: Sequence[Meter]) -> Cues:
    cues: Cues = {name: np.zeros((len(rows), len(meters))) for name in rows[0]}
    for index, row in enumerate(rows):
        for name, value in row.items():
            cues[name][index] = value
    return cues


def _of_kind(reading: Reading, onsets_s: Floats, playing_s: float, meters: Sequence[Meter]) -> _Row:
    """How usual the tempo and metre are, and how well the onsets keep to a reading of this kind."""
    steady = reading.grid is not None
    tight = tightness(reading, onsets_s)
    octaves = float(np.log2(reading.period_s / 0.5))
    compound = np.array([is_compound(meter) for meter in meters])
    return {
        **{f"{count}/{unit}": [meter == (count, unit) for meter in meters] for count, unit in meters[1:]},
        "slowness": octaves,
        "slowness squared": octaves**2,
        "slowness in 6/8": octaves * compound,
        "free": not steady,
        "free, in a short take": (not steady) / np.sqrt(playing_s),
        "changes of tempo": reading.cost / playing_s,
        "tightness": tight,
        "tightness to a grid": tight * steady,
    }


def _of_notes(take: Take, reading: Reading, meters: Sequence[Meter]) -> _Row:
    """The rescorer's and the proposer's opinions, and whether the first note is on a beat."""
    scores = rescorer.read(rescorer.covering(reading.beats, *take.rescored_s), take.onsets_s, take.features).scores()
    return {
        "rescorer": [scores.get(meter, min(scores.values())) for meter in meters],
        "proposer": take.reward.of(reading.beats) / take.playing_s,
        "first note on a beat": _starts_on_a_beat(take, reading),
    }


def _of_phrasing(take: Take, reading: Reading) -> _Row:
    """The placer's opinion. A single line is phrased otherwise than chords are."""
    scores = placer.read(rescorer.covering(reading.beats, *take.rescored_s), take.onsets_s, take.placings).scores()
    placed = np.array([scores[meter] for meter in LEARNED])
    return {"placer": placed, "placer, for a line": placed * (1 - take.chord_share)}


def _starts_on_a_beat(take: Take, reading: Reading) -> bool:
    return bool(abs(reading.beats - take.onsets_s[0]).min() < EARLY_S)


def _of_repeats(take: Take, reading: Reading) -> _Row:
    """Whether the notes come round with the bars. A backing goes without this cue, which could overrule a click."""
    repeated = repeated_shares(take, reading, [beats_per_bar(meter) for meter in LEARNED])
    return {
        "repeats after a bar": repeated[:, 0],
        "repeats after whole bars": repeated.max(axis=1),
        "riff starts on a beat": repeated.max() * _starts_on_a_beat(take, reading),
    }


def _of_note_values(take: Take, reading: Reading) -> _Row:
    """What the page would be full of. Players count so that riffs are eighths and sixteenths."""
    positions = reading.position(take.onsets_s)
    # Three in a row, since a lone short gap may be a grace note, a rolled chord or a ghost.
    gaps = (positions[2:] - positions[:-2]) / 2
    even = abs(np.diff(positions, 2)) < 0.6 * gaps
    shares = [(even & (low < gaps) & (gaps <= high)).sum() / len(positions) for low, high in _GAPS.values()]
    compound = np.array([is_compound(meter) for meter in LEARNED])
    struck = np.unique(np.rint(positions[abs(positions - np.rint(positions)) * reading.period_s < EARLY_S]))
    return {
        **{name: np.sqrt(share) * ~compound for name, share in zip(_GAPS, shares, strict=True)},
        **{f"{name} in 6/8": np.sqrt(share) * compound for name, share in zip(_GAPS, shares, strict=True)},
        "beats struck": len(struck) * reading.period_s / (take.playing_s + reading.period_s),
    }


def _of_rubato(reading: Reading, best_worth: float) -> _Row:
    """`best_worth` is that of the follower's path in the metre that suits it best."""
    rubato, worth = reading.followed is not None, reading.followed.worth if reading.followed else 0.0
    return {
        "rubato": rubato,
        "rubato in 4/4": [rubato and meter == (4, 4) for meter in LEARNED],
        "rubato's worth": worth,
        "rubato's metre": (worth - best_worth) * rubato,
    }


def _of_hits(backing: Backing, beats: Floats) -> _Row:
    counting = drummer.read(beats, backing)
    on, half, *thirds = counting.weights @ strengths(backing, beats, np.array([0, 1 / 2, 1 / 3, 2 / 3]))
    scores = counting.scores()
    return {
        "drummer": [scores[meter] for meter in BACKED_METERS],
        "hits on the beats": on,
        "hits between the beats": max(half, np.mean(thirds)),
        "hits in thirds, in 6/8": [(min(thirds) - half) * is_compound(meter) for meter in BACKED_METERS],
    }


def strengths(backing: Backing, beats: Floats, parts: Floats) -> Floats:
    """Shape (beats, parts): how hard `backing` strikes at these `parts` of each of `beats`, where a full hit is 1."""
    full = np.percentile(weighed(backing.hits_at(backing.onsets_s[:_HITS_COMPARED])), 90)
    return np.minimum(weighed(backing.hits_at(beats[:, None] + parts * np.gradient(beats)[:, None])) / full, 1)


def clearness_cues(backing: Backing, reading: Reading) -> dict[str, float]:
    """Whether `backing` has a beat at all, by its best `reading`: hits that keep to the beats and come round again."""
    beats = rescorer.covering(reading.beats, *backing.onsets_s[[0, -1]])
    playing = backing.is_playing(beats)
    slots = drummer.hits_by_slot(beats, backing)[playing].reshape(-1, drummer.SLOTS // 2, 2, backing.hits.shape[1])
    pattern = slots.max(axis=2)
    pattern -= pattern.sum(axis=(0, 1)) / max(pattern[..., 0].size, 1)
    likeness = [(pattern[lag:] * pattern[:-lag]).sum() / ((pattern**2).sum() + 1e-9) for lag in range(1, 9)]
    by_part = playing @ strengths(backing, beats, np.arange(7) / 7)
    return {
        "always": 1.0,
        "free": reading.grid is None,
        "few hits": 1 / np.sqrt(len(backing.onsets_s)),
        "tightness": tightness(reading, backing.onsets_s),
        "hits come round": max(likeness),
        "beats stand out": float(by_part[0] / (by_part.sum() + 1e-9)),
    }
