"""The performances and backings that the beat networks and the decision learn from."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lab.train.audio.labels import Random, pick
from lab.train.audio.rock import any_tuning, rock_riff
from lab.train.beats.drumming import backing_for
from lab.train.harmony.composed import compose
from lab.train.harmony.performances import (
    Performance,
    accented,
    drifting,
    excerpt,
    full_table,
    in_meter,
    learned_from,
    misheard,
    retimed,
    with_rubato,
)
from lab.train.harmony.pieces import compose_piece
from lab.train.harmony.riffs import compose_song, under_gain
from tabbridge.engine.beats import placer
from tabbridge.engine.beats.backing import Backing
from tabbridge.engine.beats.features import onset_features
from tabbridge.engine.beats.meter import Meter, beats_per_bar
from tabbridge.engine.notes.events import ONSET, Indices, onset_group_times
from tabbridge.samples import Floats

_COMPOSED_SHARE, _ROCK_SHARE = 0.22, 0.3
_PIECE_SHARE, _RESTING_SHARE = 0.6, 0.15
_PHRASES = 3  # early in a solo, from which it may start instead
_MADE_UP = 1200  # of each kind, drawn again and again
_BACKINGS, _PLACED = 800, 10000


@dataclass(frozen=True)
class Placed:
    """The placer's input for each onset of a take, and the sixteenth of the bar on which each was played."""

    name: str
    features: Floats
    sixteenths: Indices
    meter: Meter


class Examples:
    """Draws with `rng`. What is slow to make is made on first use.

    `played` are the real takes to draw from; by default those that the networks learn from.
    """

    def __init__(self, rng: Random, played: list[Performance] | None = None) -> None:
        self.rng = rng
        self._played = played or learned_from()
        self._composed: dict[int, Performance] = {}
        self._rock: dict[int, Performance] = {}

    def whole(self) -> Performance:
        """A real or made-up take to a click, from its start to its end."""
        rng, dice, index = self.rng, self.rng.random(), int(self.rng.integers(_MADE_UP))
        if dice < _COMPOSED_SHARE:
            return self._composed.get(index) or self._composed.setdefault(index, compose(rng))
        if dice < _COMPOSED_SHARE + _ROCK_SHARE:
            song = self._rock.get(index) or self._rock.setdefault(index, _rock(rng))
            return under_gain(song, rng) if rng.random() < 0.6 else song
        performance, dice = pick(rng, self._played), rng.random()
        if dice < 0.15:
            return in_meter(performance, (3, 4), rng)
        return in_meter(performance, (6, 8), rng) if dice < 0.19 and performance.beats[1] < 0.6 else performance

    def to_a_click(self) -> Performance:
        """An excerpt that keeps time or drifts a little."""
        return self._varied(self.whole(), shortest_s=6)

    def freely(self) -> Performance:
        """An excerpt, mostly with rubato."""
        rng = self.rng
        if rng.random() < _PIECE_SHARE:
            performance = with_rubato(compose_piece(rng), rng, depth=rng.uniform(0.2, 1.5))
        else:
            performance = with_rubato(self.whole(), rng, depth=rng.uniform(0, 0.6) * (rng.random() < 0.3))
        return self._varied(performance, shortest_s=14)

    def backed(self) -> tuple[Performance, Backing]:
        """An excerpt and its backing, of a fixed number that are rendered once."""
        return pick(self.rng, self._backed)

    def placed(self) -> Placed:
        """An excerpt, of a fixed number that are described once."""
        return pick(self.rng, self._placed)

    def medley(self, count: int) -> Performance:
        """So many real takes one after another, at the first one's tempo and in whole bars."""
        parts = [pick(self.rng, self._played) for _ in range(count)]
        beat_s, beats, tables = float(np.diff(parts[0].beats).mean()), 0, []
        for part in parts:
            whole = len(part.beats) // 4 * 4
            speed = float(np.diff(part.beats).mean()) / beat_s
            tables.append(
                retimed(excerpt(part, -1, part.beats[whole - 1]), speed=speed, lead_in_s=beats * beat_s).table
            )
            beats += whole
        table = np.concatenate(tables)
        table = table[np.argsort(table[:, 0], kind="stable")]
        return Performance("medley", table, np.arange(beats) * beat_s, np.arange(beats) % 4 + 1, ())

    def for_a_band(self) -> Performance:
        """A whole take to a click, in any metre that a backing may have."""
        if self.rng.random() < 0.08:
            return compose_song(self.rng, meter=pick(self.rng, [(5, 4), (7, 4)]))
        return retimed(self.whole(), speed=self.rng.lognormal(0, 0.1))

    @cached_property
    def _backed(self) -> list[tuple[Performance, Backing]]:
        takes = [cut(self.for_a_band(), self.rng, self.rng.uniform(10, 18)) for _ in range(_BACKINGS)]
        return [(take, backing_for(take, self.rng)) for take in takes]

    @cached_property
    def _placed(self) -> list[Placed]:
        """Real solos are in it twice, since nothing made up phrases as they do."""
        takes = [_described(self.to_a_click(), self.rng) for _ in range(_PLACED)]
        return takes + [take for take in takes if take.name.endswith("_solo")]

    def _varied(self, performance: Performance, *, shortest_s: float) -> Performance:
        rng = self.rng
        start_s = max(rng.uniform(-4, performance.duration_s - 10), 0)
        performance = excerpt(performance, start_s - 0.05, start_s + rng.uniform(shortest_s, 24))
        if rng.random() < _RESTING_SHARE:
            performance = _resting_on_downbeats(performance, rng)
        if rng.random() < 0.35:
            performance = drifting(performance, rng, depth=rng.uniform(0.01, 0.07))
        speed = 1.0 if performance.name == "song" else rng.lognormal(0, 0.1)  # songs come in every tempo already
        return as_heard(retimed(performance, speed=speed, lead_in_s=rng.uniform(1, 2)), rng)


def as_heard(performance: Performance, rng: Random) -> Performance:
    """`performance` with velocities and, as `rng` has it, a note tracker's mistakes."""
    return accented(misheard(performance, rng) if rng.random() < 0.7 else performance, rng)


def cut(performance: Performance, rng: Random, seconds: float) -> Performance:
    """So many `seconds` of `performance`, from its start or from where `rng` says, moved to near second 0."""
    performance = _from_any_phrase(performance, rng)
    start_s = rng.uniform(0, max(performance.duration_s - seconds, 0)) if rng.random() < 0.35 else -1.0
    part = excerpt(performance, start_s, max(start_s, 0) + seconds)
    if start_s < 0:  # the band comes in on the bar of the first note
        downbeats = np.flatnonzero((part.counts == 1) & (part.beats < part.table[0, 0] + 0.1))
        first = downbeats[-1] if len(downbeats) else 0
        part = replace(part, beats=part.beats[first:], counts=part.counts[first:])
    return retimed(part, lead_in_s=rng.uniform(0.05, 1) - min(part.beats[0], part.table[0, 0]))


def _from_any_phrase(performance: Performance, rng: Random) -> Performance:
    """GuitarSet's soloists were counted in, and most began on the downbeat. So do made-up melodies.
    A song's solo starts like any phrase."""
    onsets_s = performance.table[: len(performance.table) // 3 + 2, ONSET]
    if not performance.name.endswith(("_solo", "melody")):
        return performance
    phrases_s = [onsets_s[0], *onsets_s[1 + np.argsort(np.diff(onsets_s))[-_PHRASES:]]]
    return excerpt(performance, pick(rng, phrases_s), performance.duration_s)


def _resting_on_downbeats(performance: Performance, rng: Random) -> Performance:
    """As by one who leaves the first beat of most bars to the band. Riffs and solo pieces are left as they are."""
    if performance.name in ("song", "piece"):
        return performance
    positions = np.interp(performance.table[:, ONSET], performance.beats, np.arange(len(performance.beats)))
    rests = (performance.counts == 1) & (rng.random(len(performance.counts)) < rng.uniform(0.5, 1))
    kept = ~rests[np.minimum((positions + 0.15).astype(int), len(rests) - 1)]
    return replace(performance, table=performance.table[kept]) if kept.sum() > 8 else performance


def _described(performance: Performance, rng: Random) -> Placed:
    table, per_bar = performance.table, beats_per_bar(performance.meter)
    beats = np.pad(performance.beats, per_bar, mode="reflect", reflect_type="odd") + rng.normal(0.003, 0.012)
    positions = np.interp(onset_group_times(table[:, ONSET]), beats, np.arange(len(beats))) + performance.counts[0] - 1
    count = len(placer.SIXTEENTHS[performance.meter])
    sixteenths = np.rint(positions * count / per_bar).astype(int) % count
    return Placed(performance.name, placer.features(table, onset_features(table)), sixteenths, performance.meter)


def _rock(rng: Random) -> Performance:
    part = rock_riff(rng, any_tuning(rng), 24) if rng.random() < 0.15 else None
    if part is None or len(part.notes) < 20 or part.beat_s < 0.28:
        return compose_song(rng)
    beats = np.arange(part.first_beat_s, 24, part.beat_s)
    return Performance("song", full_table(part.notes), beats, np.arange(len(beats)) % 4 + 1, ())
