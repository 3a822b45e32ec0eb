"""What the two judges read. One says which notes a riff has, the other whether a playing really differs from it."""

from collections.abc import Sequence

import numpy as np

from tabbridge.engine.decide.notes.riffs import ABSENT, Slots
from tabbridge.engine.decide.notes.table import UNHEARD, Table, chance
from tabbridge.engine.notes.heard import DEAD
from tabbridge.music.strokes import TOGETHER_S
from tabbridge.samples import Floats

_NEAR_S, _NEAR_BEATS, _ON_TIME_S = 0.3, 4.5, 0.018
_SUBDIVISIONS = (2, 3, 4)
_BETWEEN_RIFFS_S = 1e5  # on the one line of time that all slots are put on
# Semitones up to the other notes of a stroke that explain a note away, or make a chord with it.
_RELATIONS = (
    (12,),
    (-12,),
    (7,),
    (-7,),
    (5, -5),
    (1, -1),
    (2, -2),
    (3, 4, -3, -4),
    (19, 24),
    (-19, -24),
    (-15, -16, -28),
)
_PLAYINGS, _SAME_PITCH = 4, slice(-8, -6)  # columns of `riff_cues`
_NEXT_STROKE_S = 0.13  # in a fast run
_CLEAR = 3.0  # log odds


def _pairs(places: Floats, reach: float) -> tuple[np.ndarray, np.ndarray]:
    """Every two of the ordered places that are within reach, each way round."""
    firsts, afters = np.searchsorted(places, places - reach), np.searchsorted(places, places + reach)
    ones = np.repeat(np.arange(len(places)), afters - firsts)
    others = np.arange(len(ones)) - np.repeat(np.cumsum(afters - firsts) - afters, afters - firsts)
    return ones[ones != others], others[ones != others]


def _beat_cues(table: Table) -> Floats:
    """How near each candidate lies to where the strokes around it fall within their beats."""
    cues = np.zeros((len(table.notes), 1 + 2 * len(_SUBDIVISIONS)), np.float32)
    for side in np.unique(table.sides):
        rows = np.flatnonzero(table.sides == side)
        likely = rows[table.log_odds[rows] > 0]
        strokes = table.beats[likely[np.diff(table.onsets_s[likely], prepend=-np.inf) > TOGETHER_S]]
        if len(strokes) < 2:
            continue
        beats, shifts = table.beats[rows], np.setdiff1d(np.arange(-int(_NEAR_BEATS), _NEAR_BEATS), [0])
        asked = beats[:, None] + shifts
        misses_s = (strokes[np.searchsorted((strokes[1:] + strokes[:-1]) / 2, asked)] - asked) * table.bars.beat_s
        cues[rows, 0] = 2 * np.exp(-0.5 * np.minimum(np.abs(misses_s) / _ON_TIME_S, 9) ** 2).mean(axis=1)
        firsts, afters = np.searchsorted(strokes, [beats - _NEAR_BEATS, beats + _NEAR_BEATS])
        for column, count in enumerate(_SUBDIVISIONS):
            turns = np.r_[0, np.cumsum(np.exp(2j * np.pi * count * strokes))]
            around = (turns[afters] - turns[firsts]) / (afters - firsts + 2)
            cues[rows, 1 + 2 * column] = np.abs(around)
            cues[rows, 2 + 2 * column] = (around.conj() * np.exp(2j * np.pi * count * beats)).real
    return cues


def candidate_cues(table: Table) -> Floats:
    """(rows, cues): each candidate's place in the beat, its length, and its loudness among the likely ones."""
    lengths_s = np.clip((table.ends - table.beats) * table.bars.beat_s, 0.03, 0.4)
    loudness = table.velocities / np.average(table.velocities, weights=chance(table.log_odds))
    return np.c_[_beat_cues(table), np.log(lengths_s / 0.15), 2 * np.log(loudness)]


def _part_cues(table: Table) -> list[float]:
    return [4 * table.murk, np.tanh(table.drive / 2), table.acoustic]


def riff_cues(table: Table, own_cues: Floats, riffs: Sequence[Slots]) -> Floats:
    """(slots of all the riffs, cues). The first cue is the mean log odds, to which the judge adds."""
    own, places = [], []
    for number, slots in enumerate(riffs):
        heard, there = slots.of(table.log_odds), slots.rows != ABSENT
        count = np.full(len(slots.midi), np.log(len(heard)))
        timing = (own_cues[slots.rows] * there[..., None]).sum(axis=0) / there.sum(axis=0)[:, None]
        own.append(
            np.c_[
                heard.mean(axis=0), chance(heard).mean(axis=0), heard.max(axis=0) / 4, there.mean(axis=0), count, timing
            ]
        )
        places.append(slots.places_s + number * _BETWEEN_RIFFS_S)
    cues, places_s, midi = np.vstack(own), np.concatenate(places), np.concatenate([slots.midi for slots in riffs])
    ones, others = _pairs(places_s, _NEAR_S)
    gaps_s, rises = places_s[others] - places_s[ones], midi[others] - midi[ones]
    together, pitched = np.abs(gaps_s) < TOGETHER_S, midi[others] != DEAD

    def likeliest(among: np.ndarray) -> Floats:
        best = np.full(len(midi), UNHEARD)
        np.maximum.at(best, ones[among], cues[others[among], 0])
        return best / 4

    in_stroke = likeliest(together & pitched)
    around = [
        in_stroke,
        np.tanh(cues[:, 0] - 4 * in_stroke),
        np.minimum(np.bincount(ones[together], cues[others[together], 1], len(midi)), 4) / 2,
        likeliest(together & pitched & (rises < 0)),
        *(likeliest(together & np.isin(rises, relation)) for relation in _RELATIONS),
        likeliest((rises == 0) & (gaps_s < 0)),
        likeliest((rises == 0) & (gaps_s > 0)),
        likeliest((rises == 0) & (np.abs(gaps_s) < 1.4 * TOGETHER_S)),
        likeliest(~together & (np.abs(gaps_s) < 1.5 * TOGETHER_S)),
    ]
    part = np.tile(_part_cues(table), (len(midi), 1))
    return np.column_stack([cues, *around, part, midi == DEAD]).astype(np.float32)


def has_support(cues: Floats) -> np.ndarray:
    """Whether a slot has more to go by than its own sound: other playings, or its own pitch just before and after."""
    return (cues[:, _PLAYINGS] > 0) | (cues[:, _SAME_PITCH].min(axis=1) > 0)


def difference_cues(table: Table, slots: Slots, alone: Floats, pooled: Floats) -> Floats:
    """(playings, slots, cues), from the log odds of each playing `alone` and of the riff's slots."""
    own, in_riff = alone > 0, pooled > 0
    differs, clear = own != in_riff, np.abs(alone) > _CLEAR
    extra, lacking, shared = own & ~in_riff, ~own & in_riff, own & in_riff

    def most(values: np.ndarray, among: np.ndarray) -> Floats:
        """Over the slots that `among` relates to each. The values are not negative."""
        best, (ones, others) = np.zeros(values.shape[::-1]), np.nonzero(among)
        np.maximum.at(best, ones, values.T[others])
        return best.T

    together, rivals, sureness = slots.together, slots.rivals, np.abs(alone).clip(max=_CLEAR * 2) / 4
    # The same note, struck a little too early or late to share the slot.
    moved = (slots.midi[:, None] == slots.midi) & (np.abs(slots.places_s[:, None] - slots.places_s) < 2 * TOGETHER_S)
    # Whether a pitch that rings is struck again is the hardest thing to hear.
    ends_s = slots.places_s + slots.of(table.ends - table.beats, 0) * table.bars.beat_s * own
    earlier = (slots.midi[:, None] == slots.midi) & (slots.places_s[:, None] > slots.places_s)
    rings_through = most(ends_s.clip(0), earlier) > slots.places_s + TOGETHER_S
    clearly_differs = (differs & clear).sum(axis=1, keepdims=True) / (in_riff.sum() + 2)
    # The other side of a double plays the same at that moment, though it may differ from the riff.
    bars = slots.playings % table.bars.count
    doubles = (bars[:, None] == bars) & ~np.eye(len(bars), dtype=bool)
    cues = (
        own,
        sureness,
        np.abs(pooled).clip(max=_CLEAR * 2) / 4,
        differs.mean(axis=0),
        (differs & clear).mean(axis=0),
        np.log(len(alone)),
        most(sureness * extra, rivals),
        most(sureness * lacking, rivals),
        np.tanh((sureness * extra) @ together.astype(np.float32)) * extra,
        most(shared, together & ~rivals),
        most(shared, together),
        most(own, together),
        most(np.broadcast_to(in_riff, own.shape), together),
        most(own, moved) * lacking,
        most(lacking, moved) * own,
        np.sqrt(clearly_differs),
        np.sqrt(np.median(clearly_differs)),
        rings_through & lacking,
        rings_through & extra,
        doubles @ (sureness * differs),
        doubles @ (sureness * ~differs),
        most(lacking, ~together & (np.abs(slots.places_s[:, None] - slots.places_s) < _NEXT_STROKE_S)),
        *_part_cues(table),
        slots.midi == DEAD,
    )
    return np.stack(np.broadcast_arrays(*cues), axis=2, dtype=np.float32)
