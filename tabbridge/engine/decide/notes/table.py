"""A part's candidates, of all its sides, laid out by bar. One side's one bar is a playing."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tabbridge.engine.decide.notes.lags import Lags, find_lags
from tabbridge.engine.evidence import Evidence
from tabbridge.engine.guitar.kind import DISTORTED, acoustic_share, drive_of
from tabbridge.engine.notes.heard import DEAD, HeardNote
from tabbridge.music.transcription import Beat
from tabbridge.samples import Floats

UNHEARD, _SUREST = -5.5, 7.0  # the log odds where there is no candidate, and the most that one counts for
_EARLY = 1 / 8  # of a beat: a note that far ahead of a bar line belongs to the next bar
_SPARE_BEATS = 16  # that are counted on at the end, so that the last bar is whole
_DOUBTFUL, _POSSIBLE, _FEW_CANDIDATES = 2.0, -3.0, 5


@dataclass(frozen=True)
class Bars:
    """`lines` holds the beat on which each bar starts, and then the end of the last."""

    beats_s: Floats
    lines: np.ndarray

    @staticmethod
    def of(beats: Sequence[Beat]) -> "Bars":
        times = np.array([beat.time for beat in beats])
        lines = sorted({0, *(index for index, beat in enumerate(beats) if beat.beat_in_bar == 1)})
        last_length = max(len(beats) - lines[-1], lines[-1] - lines[-2] if len(lines) > 1 else 1)
        spare = times[-1] + (times[-1] - times[-2]) * np.arange(1, _SPARE_BEATS + 1)
        return Bars(np.r_[times, spare], np.array([*lines, lines[-1] + last_length]))

    @property
    def count(self) -> int:
        return len(self.lines) - 1

    @property
    def beat_s(self) -> float:
        return float(np.median(np.diff(self.beats_s)))

    def beat_at(self, times_s: Floats) -> Floats:
        return np.interp(times_s, self.beats_s, np.arange(len(self.beats_s)))

    def time_at(self, beats: Floats) -> Floats:
        return np.interp(beats, np.arange(len(self.beats_s)), self.beats_s)

    def bar_at(self, beats: Floats) -> np.ndarray:
        return np.searchsorted(self.lines[1:-1], beats + _EARLY)


@dataclass(frozen=True)
class Table:
    """A row for each candidate, side after side and in order of onset.

    `beats` and `ends` count from the first beat, and are as they were meant: without that side's `lags`.
    `murk` is the share of the candidates that are in doubt, and `drive` and `acoustic` say how much the part sounds
    like an amplifier and like a hollow body.
    """

    bars: Bars
    lags: Sequence[Lags]
    notes: Sequence[HeardNote]
    sides: np.ndarray
    onsets_s: Floats
    beats: Floats
    ends: Floats
    midi: np.ndarray
    log_odds: Floats
    velocities: Floats
    murk: float
    drive: float
    acoustic: float

    @property
    def distorted(self) -> bool:
        return self.drive > DISTORTED

    @property
    def playings(self) -> np.ndarray:
        return self.sides * self.bars.count + self.bars.bar_at(self.beats)

    def start_of(self, playings: np.ndarray) -> np.ndarray:
        """In beats."""
        return self.bars.lines[playings % self.bars.count]

    def times_s(self, playings: np.ndarray, places_s: Floats) -> Floats:
        """(playings, places): when the hand came to each of these places in the bar."""
        meant = self.start_of(playings)[:, None] + places_s / self.bars.beat_s
        for side, lags in enumerate(self.lags):
            own = playings // self.bars.count == side
            meant[own] = lags.as_played(meant[own])
        return self.bars.time_at(meant)


def lay_table(sides: Sequence[Evidence], beats: Sequence[Beat]) -> Table:
    bars, notes = Bars.of(beats), [note for side in sides for note in side.notes]
    onsets_s, offsets_s, midi, log_odds = np.array([(n.onset, n.offset, n.midi, n.log_odds) for n in notes]).T
    pitched = log_odds[midi != DEAD]
    murk = (np.abs(pitched) < _DOUBTFUL).sum() / ((pitched > _POSSIBLE).sum() + _FEW_CANDIDATES)
    numbers = np.repeat(np.arange(len(sides)), [len(side.notes) for side in sides])
    spans, likely, lags = bars.beat_at(np.array([onsets_s, offsets_s])), (log_odds > 0) & (midi != DEAD), []
    for own in (numbers == side for side in range(len(sides))):
        lags.append(find_lags(spans[0, own & likely], midi[own & likely], bars.beat_s))
        spans[:, own] = lags[-1].as_meant(spans[:, own])
    (starts, ends), log_odds = spans, log_odds.clip(UNHEARD, _SUREST)
    sound = murk, drive_of(sides[0].notes), acoustic_share([note for note in sides[0].notes if note.confidence > 0.5])
    velocities = np.array([note.velocity for note in notes])
    return Table(bars, lags, notes, numbers, onsets_s, starts, ends, midi.astype(int), log_odds, velocities, *sound)


def chance(log_odds: Floats) -> Floats:
    return 1 / (1 + np.exp(-log_odds))
