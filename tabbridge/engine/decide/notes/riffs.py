"""Which playings are the same music, and which of their candidates are the same note."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from tabbridge.engine.decide.notes.table import UNHEARD, Table, chance
from tabbridge.engine.notes.heard import DEAD
from tabbridge.music.strokes import TOGETHER_S
from tabbridge.samples import Floats

ABSENT = -1
_STEPS, _RHYTHM_STEPS = 8, 48  # in a bar
_RHYTHM_BLUR_S = 0.025
_PITCH_SHARE, _PITCH_CLASS_SHARE, _RHYTHM_SHARE = 0.3, 0.45, 0.25
_BENEFIT = 1.0  # log odds given to every candidate, so that a faintly heard playing looks like a clear one
_MOST_PLAYINGS = 1200  # that are compared with each other, which bounds time and memory
_DOUBLE_LIKENESS = 0.6  # the same rhythm on other notes gives a cosine under 0.4
_SAME_NOTE_S, _STRAY_S = 0.05, 0.08
_CLEARLY, _CLEARLY_NOT, _VARIANT_SHARE = 1.5, -2.5, 0.15  # log odds, and the least share of the playings
_ONE_CHORD = (0, 5, 7)  # semitones, within the octave, between pitches that are taken for each other


@dataclass(frozen=True)
class Slots:
    """The notes that a riff may have. `rows` is (playings, slots): each one's candidate in the table, or ABSENT."""

    playings: np.ndarray
    rows: np.ndarray
    midi: np.ndarray
    places_s: Floats

    def of(self, values: Floats, absent: float = UNHEARD) -> Floats:
        return np.where(self.rows == ABSENT, absent, values[self.rows])

    @property
    def together(self) -> np.ndarray:
        """(slots, slots): those in one stroke."""
        return np.abs(self.places_s[:, None] - self.places_s) < TOGETHER_S

    @property
    def rivals(self) -> np.ndarray:
        """(slots, slots): those in one stroke that no ear would take for each other."""
        return self.together & ~np.isin(np.abs(self.midi[:, None] - self.midi) % 12, _ONE_CHORD)


def each_alone(table: Table) -> list[Slots]:
    """Every side as one long riff that is played once."""
    sides = (np.flatnonzero(table.sides == side) for side in np.unique(table.sides))
    return [Slots(np.zeros(1, int), rows[None], table.midi[rows], table.onsets_s[rows]) for rows in sides]


def _profiles(table: Table, log_odds: Floats, playings: np.ndarray) -> Floats:
    """A unit vector for each of `playings`: what sounds when, by pitch and by pitch class, and when it is struck."""
    rows = np.flatnonzero(np.isin(table.playings, playings) & (log_odds > UNHEARD))
    own, weights = table.playings[rows], chance(log_odds[rows] + _BENEFIT)
    index, start = np.searchsorted(playings, own), table.start_of(own)
    length = np.diff(table.bars.lines)[own % table.bars.count]
    first, last = (table.beats[rows] - start) / length, (table.ends[rows] - start) / length
    steps = np.arange(_STEPS)
    overlaps = np.minimum(_STEPS * last[:, None] + 0.25, steps + 1) - np.maximum(_STEPS * first[:, None], steps)
    pitches = np.zeros((len(playings), 96, _STEPS), np.float32)
    np.add.at(pitches, (index, table.midi[rows]), (weights * (table.midi[rows] != DEAD))[:, None] * overlaps.clip(0))
    pitches = np.minimum(pitches, 1)
    classes = pitches.reshape(len(playings), -1, 12, _STEPS).max(axis=1)
    apart_s = (first[:, None] - np.arange(_RHYTHM_STEPS) / _RHYTHM_STEPS) * (length * table.bars.beat_s)[:, None]
    blurs_s = np.maximum(length * table.bars.beat_s / _RHYTHM_STEPS / 2, _RHYTHM_BLUR_S)[:, None]
    rhythm = np.zeros((len(playings), _RHYTHM_STEPS), np.float32)
    np.maximum.at(rhythm, index, (weights[:, None] * np.exp(-0.5 * (apart_s / blurs_s) ** 2)).astype(np.float32))
    parts = []
    for part, share in ((pitches, _PITCH_SHARE), (classes, _PITCH_CLASS_SHARE), (rhythm, _RHYTHM_SHARE)):
        flat = part.reshape(len(playings), -1)
        parts.append(share**0.5 * flat / (np.linalg.norm(flat, axis=1, keepdims=True) + 1e-6))
    return np.hstack(parts)


def _with_doubles_joined(profiles: Floats, bars: np.ndarray) -> Floats:
    """Two sides that play at once are far likelier to play the same than any two bars are, so less proof is asked."""
    for bar in np.flatnonzero(np.bincount(bars) > 1):
        sides = np.flatnonzero(bars == bar)
        alike = sides[profiles[sides] @ profiles[sides[0]] > _DOUBLE_LIKENESS]
        profiles[alike] = profiles[alike].sum(axis=0) / np.linalg.norm(profiles[alike].sum(axis=0))
    return profiles


def _clusters(likeness: Floats, least: float) -> list[list[int]]:
    """Average linkage. SciPy's takes longer to import than this takes to run."""
    members = [[index] for index in range(len(likeness))]
    np.fill_diagonal(likeness, -np.inf)
    nearest = likeness.argmax(axis=1)
    while likeness[one := int(likeness[np.arange(len(nearest)), nearest].argmax()), nearest[one]] > least:
        other = int(nearest[one])
        likeness[one] = likeness[:, one] = np.average(
            likeness[[one, other]], 0, [len(members[one]), len(members[other])]
        )
        likeness[other] = likeness[:, other] = -np.inf
        members[one], members[other] = members[one] + members[other], []
        stale = (nearest == one) | (nearest == other)
        nearest[stale] = likeness[stale].argmax(axis=1)
    return [sorted(cluster) for cluster in members if len(cluster) > 1]


@dataclass
class _Slot:
    """`rows` has each playing's candidate. `place_s` is the mean of theirs, and `weight` the sum of their chances."""

    midi: int
    place_s: float
    weight: float = 0.0
    rows: dict[int, int] = field(default_factory=dict)


def _nearest_free(slots: Iterable[_Slot], playing: int, place_s: float, reach_s: float) -> _Slot | None:
    free = (slot for slot in slots if playing not in slot.rows and abs(slot.place_s - place_s) < reach_s)
    return min(free, key=lambda slot: abs(slot.place_s - place_s), default=None)


def _gather_strays(slots: list[_Slot], count: int) -> None:
    """A note that was played well off its time stands alone beside the slot that most of the `count` playings fill."""
    usual = [slot for slot in slots if 2 * slot.weight >= count]
    for stray in (slot for slot in slots if 2 * slot.weight < count):
        for playing in list(stray.rows):
            if home := _nearest_free(usual, playing, stray.place_s, _STRAY_S):
                home.rows[playing] = stray.rows.pop(playing)


def _aligned(table: Table, log_odds: Floats, playings: np.ndarray, rows: np.ndarray, numbers: np.ndarray) -> Slots:
    """`numbers` gives each row's place in `playings`. The likeliest candidates found the slots, and the others join."""
    places_s = (table.beats[rows] - table.start_of(playings[numbers])) * table.bars.beat_s
    by_pitch: dict[int, list[_Slot]] = {}
    for index in np.argsort(-log_odds[rows], kind="stable").tolist():
        row, playing, place_s = int(rows[index]), int(numbers[index]), float(places_s[index])
        note = table.notes[row]
        if not (slot := _nearest_free(by_pitch.setdefault(note.midi, []), playing, place_s, _SAME_NOTE_S)):
            by_pitch[note.midi].append(slot := _Slot(note.midi, place_s))
        slot.rows[playing] = row
        slot.weight += note.confidence + 0.01
        slot.place_s += (place_s - slot.place_s) * (note.confidence + 0.01) / slot.weight
    for slots in by_pitch.values():
        _gather_strays(slots, len(playings))
    ordered = sorted(
        (slot for slots in by_pitch.values() for slot in slots if slot.rows), key=lambda slot: slot.place_s
    )
    cells = np.full((len(playings), len(ordered)), ABSENT)
    for column, slot in enumerate(ordered):
        cells[list(slot.rows), column] = list(slot.rows.values())
    return Slots(playings, cells, np.array([s.midi for s in ordered]), np.array([s.place_s for s in ordered]))


def _variant(slots: Slots, log_odds: Floats, bars: np.ndarray) -> np.ndarray | None:
    """Which playings take one of two ways, if several clearly take each: a riff's two endings are two riffs.

    A playing that leaves it open goes with the other side of its double, which has the same number in `bars`.
    """
    heard, (ones, others) = slots.of(log_odds), np.nonzero(np.triu(slots.rivals))
    pitched = (slots.midi[ones] != DEAD) & (slots.midi[others] != DEAD)
    one, other = heard[:, ones[pitched]], heard[:, others[pitched]]
    ways = (
        ((one > _CLEARLY) & (other < _CLEARLY_NOT)).sum(axis=0),
        ((other > _CLEARLY) & (one < _CLEARLY_NOT)).sum(axis=0),
    )
    rarer = np.minimum(*ways)
    if rarer.max(initial=0) < max(2, _VARIANT_SHARE * len(heard)):
        return None
    one, other = one[:, rarer.argmax()], other[:, rarer.argmax()]
    way = np.where(np.maximum(one, other) > _CLEARLY, one - other, np.bincount(bars, one - other)[bars]) > 0
    return way if 0 < way.sum() < len(way) else None


def find_riffs(table: Table, log_odds: Floats, *, least_likeness: float) -> Iterator[Slots]:
    """Those that have several playings, of which one at least is the first side's. `log_odds` is by row."""
    own = table.playings
    order = np.argsort(own, kind="stable")
    firsts = np.searchsorted(own[order], np.arange(own.max() + 2))
    played = np.unique(own[(log_odds > 0) & (table.midi != DEAD)])
    bars = played % table.bars.count
    # Only bars of one length are compared, and in a very long stem only those of one stretch of it.
    stretches = bars * -(-len(played) // _MOST_PLAYINGS) // table.bars.count
    groups = stretches * (_RHYTHM_STEPS + 1) + np.diff(table.bars.lines)[bars]
    for group in np.unique(groups):
        playings = played[groups == group]
        profiles = _with_doubles_joined(_profiles(table, log_odds, playings), playings % table.bars.count)
        waiting = [playings[cluster] for cluster in _clusters(profiles @ profiles.T, least_likeness)]
        while waiting:
            riff = waiting.pop()
            if len(riff) > 1 and riff[0] < table.bars.count:
                rows = [order[firsts[playing] : firsts[playing + 1]] for playing in riff]
                numbers = np.repeat(np.arange(len(riff)), [len(each) for each in rows])
                slots = _aligned(table, log_odds, riff, np.concatenate(rows), numbers)
                if (way := _variant(slots, log_odds, riff % table.bars.count)) is None:
                    yield slots
                else:
                    waiting += [riff[way], riff[~way]]
