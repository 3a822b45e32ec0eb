"""The order: each candidate with the beat known, the riffs, each riff's notes, and where a playing differs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tabbridge.engine.decide.notes import judges
from tabbridge.engine.decide.notes.cues import candidate_cues
from tabbridge.engine.decide.notes.overlaps import (
    one_at_a_time,
    with_clean_ends,
    without_scratched_pitches,
    without_twins,
)
from tabbridge.engine.decide.notes.pooling import riff_notes
from tabbridge.engine.decide.notes.riffs import ABSENT, Slots, each_alone, find_riffs
from tabbridge.engine.decide.notes.shapes import with_steady_power_chords
from tabbridge.engine.decide.notes.table import Table, chance, lay_table
from tabbridge.engine.evidence import Evidence
from tabbridge.engine.guitar.kind import without_bass
from tabbridge.engine.notes.heard import DEAD, DEAD_DOUBT, LEAST_LOG_ODDS, HeardNote, confidence_of, is_likely
from tabbridge.engine.notes.presence import is_music, without_handling_noise
from tabbridge.music.strokes import TOGETHER_S
from tabbridge.music.transcription import Beat, Riff
from tabbridge.samples import Floats

_MISSING_STROKES, _MISSING_SHARE, _FEWEST_THIN_BARS = 2.0, 0.25, 2  # expected in a bar, and of those written there


@dataclass(frozen=True)
class Settled:
    """`thin_bars_s` are the starts of bars that probably lack strokes. `doubled` is as in `Decided`."""

    notes: Sequence[HeardNote]
    dead: Sequence[HeardNote] = ()
    riffs: tuple[Riff, ...] = ()
    thin_bars_s: tuple[float, ...] = ()
    doubled: float = 0.0


def _playing(notes: Sequence[HeardNote], sensitivity: str) -> list[HeardNote]:
    pitched = without_bass([note for note in notes if note.midi != DEAD])
    return pitched if sensitivity == "high" else without_handling_noise(pitched)


def likely_notes(evidence: Evidence, sensitivity: str) -> list[HeardNote]:
    """Each judged alone. There are none in a track that holds no plucked strings."""
    notes = _playing([note for note in evidence.notes if is_likely(note, sensitivity)], sensitivity)
    return notes if is_music(notes, evidence.levels) else []


def _stroke_chances(slots: Slots, log_odds: Floats) -> tuple[Floats, np.ndarray]:
    """For each slot, the summed chances of the pitches of its stroke, and whether it is the likeliest of them."""
    firsts, afters = np.searchsorted(slots.places_s, [slots.places_s - TOGETHER_S, slots.places_s + TOGETHER_S])
    sums = np.r_[0, np.cumsum(chance(log_odds))]
    best = np.maximum.reduceat(np.r_[log_odds, -np.inf], np.c_[firsts, afters].ravel())[::2]
    return sums[afters] - sums[firsts], log_odds >= best


def _over_the_bar(slots: Slots, log_odds: Floats, sensitivity: str) -> Floats:
    """By how much each slot is worth writing."""
    return log_odds - LEAST_LOG_ODDS[sensitivity] - DEAD_DOUBT * (slots.midi == DEAD)


def _missing(slots: Slots, margins: Floats) -> Floats:
    """For each slot, the chance that it stands for a stroke that is not written."""
    chances, likeliest = _stroke_chances(slots, margins)
    return np.minimum(chances, 1) * (likeliest & (margins <= 0))


def _thin_bars(table: Table, missing: Floats, notes: Sequence[HeardNote]) -> tuple[float, ...]:
    onsets_s = np.array([note.onset for note in notes])
    strokes = table.bars.beat_at(onsets_s[np.diff(onsets_s, prepend=-np.inf) > TOGETHER_S])
    written = np.bincount(table.bars.bar_at(strokes), minlength=table.bars.count)
    thin = np.flatnonzero((written > 0) & (missing > np.maximum(_MISSING_STROKES, _MISSING_SHARE * written)))
    return tuple(table.bars.beats_s[table.bars.lines[thin]].tolist()) if len(thin) >= _FEWEST_THIN_BARS else ()


def _riff_spans(table: Table, riffs: Sequence[Slots]) -> tuple[Riff, ...]:
    lines_s = table.bars.beats_s[table.bars.lines].tolist()
    bars = sorted([bar for bar in slots.playings.tolist() if bar < table.bars.count] for slots in riffs)
    return tuple(Riff(tuple((lines_s[bar], lines_s[bar + 1]) for bar in own)) for own in bars if len(own) > 1)


def steady_table(sides: Sequence[Evidence], beats: Sequence[Beat]) -> Table:
    """The candidates as the judges get them."""
    return lay_table([replace(side, notes=with_steady_power_chords(side.notes)) for side in sides], beats)


def settle_notes(sides: Sequence[Evidence], beats: Sequence[Beat], sensitivity: str, *, pooling: bool) -> Settled:
    """The first side's notes. A note method that gives no timbre has no doubts either, and keeps its own."""
    likely = likely_notes(sides[0], sensitivity)
    if not likely or not likely[0].timbre or len(beats) < 2:
        return Settled(likely, [note for note in sides[0].notes if note.midi == DEAD and is_likely(note, sensitivity)])
    table = steady_table(sides if pooling else sides[:1], beats)
    own_cues, singly, bars = candidate_cues(table), each_alone(table), table.bars
    by_side = judges.played_log_odds(table, own_cues, singly)
    alone, playings = np.concatenate(by_side), table.playings
    margins = np.concatenate([_over_the_bar(*side, sensitivity) for side in zip(singly, by_side, strict=True)])
    own = len(by_side[0])
    missing = np.bincount(playings[:own], _missing(singly[0], margins[:own]), bars.count).astype(float)
    riffs = list(find_riffs(table, alone, least_likeness=judges.limit("least_likeness"))) if pooling else []
    as_heard, notes, number, doubled = (margins > 0) & (table.sides == 0), list[HeardNote](), 0, 0
    for slots, pooled in zip(riffs, judges.played_log_odds(table, own_cues, riffs), strict=True):
        riff_margins = without_twins(slots, _over_the_bar(slots, pooled, sensitivity))
        first_side = slots.playings < bars.count
        differs = judges.really_differs(table, slots, slots.of(margins), riff_margins)
        as_heard[slots.rows[(slots.rows != ABSENT) & ((riff_margins > 0) | ~differs)]] = False
        written = (riff_margins > 0) & ((slots.of(margins) > 0) | ~differs)
        notes += riff_notes(table, slots, pooled, written, number)
        number += len(pooled)
        missing[slots.playings[first_side]] = _missing(slots, riff_margins).sum()
        doubled += np.isin(slots.playings[first_side], slots.playings[~first_side] % bars.count).sum()
    notes += [
        replace(table.notes[row], confidence=confidence_of(float(alone[row])))
        for row in np.flatnonzero(as_heard).tolist()
    ]
    notes = without_scratched_pitches(one_at_a_time(notes))
    notes = with_clean_ends(notes) if table.distorted else notes
    pitched, dead = _playing(notes, sensitivity), [note for note in notes if note.midi == DEAD]
    played_bars = len(np.unique(playings[margins > 0] % bars.count))
    # In a clean take the faint candidates are scratches and touched strings.
    thin_bars_s = _thin_bars(table, missing, notes) if sensitivity == "normal" and table.distorted else ()
    return Settled(pitched, dead, _riff_spans(table, riffs), thin_bars_s, doubled / max(played_bars, 1))
