"""The second stage: how much sense the onsets make when counted by some beats.

Each reading lays the onsets out by beat, where tempo no longer matters and a bar is a fixed number of rows. A network
then scores every beat as each of the nine places in a bar of 4/4, 3/4 or 6/8.
"""

from dataclasses import dataclass

import numpy as np

from tabbridge.engine.beats.convolution import run_network
from tabbridge.engine.beats.features import ONSET_FEATURES, spread
from tabbridge.engine.beats.meter import Meter
from tabbridge.engine.notes.events import Indices
from tabbridge.samples import Floats

Columns = dict[Meter, range]

DILATIONS = (1, 2, 1, 3, 4, 6)
PLACES: Columns = {(4, 4): range(4), (3, 4): range(4, 7), (6, 8): range(7, 9)}
PLACE_COUNT = 9

_PART_S = 25.0
_SLOTS = 12
_LAGS = (1, 2, 3, 4, 6, 8)
BEAT_FEATURES = _SLOTS * ONSET_FEATURES + len(_LAGS) + 2


@dataclass(frozen=True)
class Counting:
    """`places` is each beat's score for each place in a bar; `weights` add up to 1, and are 0 in rests.

    `columns` says which of the places belong to each metre.
    """

    beats: Floats
    places: Floats
    weights: Floats
    columns: Columns

    def scores(self) -> dict[Meter, float]:
        """The log odds of these beats in each metre, give or take a constant.

        Each part may choose its own bar lines, so that one slip does not count against a long take.
        """
        counted = np.take_along_axis(self.places, countings(len(self.beats), self.columns), axis=1)
        count = min(max(round((self.beats[-1] - self.beats[0]) / _PART_S), 1), len(self.beats))
        parts = np.add.reduceat(self.weights[:, None] * counted, np.arange(count) * len(self.beats) // count)
        return {meter: float(parts[:, places].max(axis=1).sum()) for meter, places in self.columns.items()}

    def downbeat_odds(self, meter: Meter) -> Floats:
        """For each beat, how much the beats from there on sound like a bar of `meter`."""
        if meter not in self.columns:
            odds = np.exp(self.places - self.places.max(axis=1, keepdims=True))
            chance = odds[:, [places[0] for places in self.columns.values()]].sum(axis=1) / odds.sum(axis=1)
            return 3 * (chance - self.weights @ chance) * (self.weights > 0)
        own = self.places[:, self.columns[meter]]
        own = (own - own.mean(axis=1, keepdims=True)) * (self.weights > 0)[:, None]
        return np.sum([np.r_[own[place:, place], np.zeros(place)][: len(own)] for place in range(own.shape[1])], 0)


def read(beats: Floats, onsets_s: Floats, features: Floats) -> Counting:
    """The network's score for each of `beats` as each place in a bar, from `onsets_s` and their `features`."""
    rows, weights = beat_features(beats, onsets_s, features)
    return Counting(beats, run_network("rescorer", DILATIONS, rows), weights, PLACES)


def covering(beats: Floats, start_s: float, end_s: float) -> Floats:
    """The `beats` from `start_s` to `end_s` and two more on each side. Every rival is cut alike, or its ends would
    give it away."""
    first, last = np.searchsorted(beats, [start_s, end_s])
    return beats[max(first - 2, 0) : last + 2]


def countings(beat_count: int, columns: Columns) -> Indices:
    """Shape (`beat_count`, places in `columns`): every beat's place, for each place that the first may have."""
    index = np.arange(beat_count)[:, None]
    return np.hstack([places.start + (index + np.arange(len(places))) % len(places) for places in columns.values()])


def beat_features(beats: Floats, onsets_s: Floats, features: Floats) -> tuple[Floats, Floats]:
    """A row for each of `beats`, and its weight: twelve slots with the `features` of the `onsets_s` in them, the
    likeness to earlier beats, and the tempo."""
    inside = (onsets_s > beats[0] - 0.1) & (onsets_s < beats[-1])
    slots = _SLOTS * np.interp(onsets_s[inside], beats, np.arange(len(beats))) + 1
    rows = spread(slots, features[inside], _SLOTS * len(beats)).reshape(len(beats), -1)
    playing = np.convolve(np.pad(rows.any(axis=1), 1), np.ones(3), mode="valid") > 0
    weights = playing / max(playing.sum(), 1)
    # Three slots make a sixteenth, within which the timing is left to the hand.
    pattern = (rows - weights.astype(np.float32) @ rows).reshape(len(beats), -1, 3, ONSET_FEATURES).sum(axis=2)
    pattern = pattern.reshape(len(beats), -1) * playing[:, None]
    pattern /= np.linalg.norm(pattern, axis=1, keepdims=True) + 0.1
    return np.hstack([rows, likeness(pattern, _LAGS), tempo_features(beats)], dtype=np.float32), weights


def likeness(pattern: Floats, lags: tuple[int, ...]) -> Floats:
    """Shape (beats, lags): how alike each beat's row of `pattern` is to the one so many `lags` before it."""
    alike = np.zeros((len(pattern), len(lags)))
    for column, lag in enumerate(lags):
        alike[lag:, column] = 3 * (pattern[lag:] * pattern[:-lag]).sum(axis=1)
    return alike


def unlikeness(totals: Floats, span: int) -> Floats:
    """One less the cosine between the `span` beats before and after each, from running `totals` at the beats."""
    index = np.arange(len(totals))
    before = totals - totals[np.maximum(index - span, 0)]
    after = totals[np.minimum(index + span, len(totals) - 1)] - totals
    norms = np.linalg.norm(before, axis=1) * np.linalg.norm(after, axis=1)
    return np.where(norms > 1e-9, 1 - (before * after).sum(axis=1) / (norms + 1e-12), 0)


def tempo_features(beats: Floats) -> Floats:
    """Shape (beats, 2): by how many octaves each of `beats` is slower than a usual one, and the square of that."""
    octaves = np.log2(np.gradient(beats) / 0.52)[:, None]
    return np.hstack([3 * octaves, 3 * octaves**2])


def recounted(beats: Floats, length: float, shift: float) -> Floats:
    """Other beats along the same tempo map, each `length` of the old ones long and starting `shift` of one later."""
    margin = 4
    old = np.r_[-margin, np.arange(len(beats)), len(beats) - 1 + margin]
    times = np.r_[beats[0] - margin * (beats[1] - beats[0]), beats, beats[-1] + margin * (beats[-1] - beats[-2])]
    return np.interp(np.arange(shift - length * (shift > 0), len(beats) - 1 + 0.999 * length, length), old, times)


# The (length, shift) of each way to count the same playing that a listener might confuse with the right one.
RIVALS = (
    *((1.0, shift) for shift in (1 / 2, 1 / 4, 3 / 4, 1 / 3, 2 / 3)),
    *((2.0, shift) for shift in (0, 1, 1 / 2, 3 / 2)),
    *((3.0, shift) for shift in (0, 1, 2)),
    *((3 / 2, shift) for shift in (0, 1 / 2, 1)),
    *((4 / 3, shift) for shift in (0, 1 / 3, 2 / 3, 1)),
    *((2 / 3, shift) for shift in (0, 1 / 3)),
    *((3 / 4, shift) for shift in (0, 1 / 4, 1 / 2)),
    (1 / 2, 0),
    (1 / 3, 0),
    (1 / 4, 0),
)
