"""How a fretting hand moves: a log-linear model of the next place, given where the hand has been.

Arrays have one row for each fingering that is being followed. Strings count from 0 here.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from tabbridge.engine.weights import load_table
from tabbridge.music.instrument import MAX_FRETS
from tabbridge.music.strokes import TOGETHER_S
from tabbridge.samples import Floats

RINGING_S = 0.05  # a shorter overlap is only an uncertain note end
_GAPS_S = np.array([TOGETHER_S, 0.2, 0.6])
_AGES_S = np.array([0.35, 1.2, 4.0])
_MOVE, _CROSS, _SPAN, _FRET = 9, 5, 7, 20
TABLES = {
    "from_hand": (4, 2 * _MOVE + 3),
    "from_last_fret": (4, 2 * _MOVE + 3),
    "across_strings": (4, 2 * _CROSS + 1),
    "along_string": (4, 2 * _MOVE + 1),
    "open_at_position": (_FRET + 2,),
    "pedal_tone": (3,),  # the lowest string open, the next one open, or any other place
    "fret": (_FRET + 1,),
    "span": (_SPAN + 2,),
}


@dataclass(frozen=True)
class Hands:
    """`position` is a running mean of the stopped frets, and like `last_fret` is 0 until there is one."""

    position: Floats
    last_fret: np.ndarray
    last_string: np.ndarray
    frets: np.ndarray  # (hands, strings), as are the two below: each string's latest note
    onsets: Floats
    offsets: Floats

    @staticmethod
    def at_rest(strings: int) -> "Hands":
        never = np.full((1, strings), -np.inf)
        return Hands(np.zeros(1), np.zeros(1, int), np.full(1, strings // 2), np.zeros((1, strings), int), never, never)

    def after(self, rows: np.ndarray, strings: np.ndarray, frets: np.ndarray, onset: float, offset: float) -> "Hands":
        """The hands in `rows` once each has played its string and fret. String -1 plays nothing."""
        played, stopped = strings[:, None] == np.arange(self.frets.shape[1]), frets > 0
        position = self.position[rows]
        position = np.where(stopped, np.where(position > 0, 0.65 * position + 0.35 * frets, frets), position)
        return Hands(
            position,
            np.where(stopped, frets, self.last_fret[rows]),
            np.where(strings < 0, self.last_string[rows], strings),
            np.where(played, frets[:, None], self.frets.take(rows, axis=0)),
            np.where(played, onset, self.onsets.take(rows, axis=0)),
            np.where(played, offset, self.offsets.take(rows, axis=0)),
        )

    def span(self, frets: np.ndarray, held: np.ndarray) -> np.ndarray:
        """(hands, places): frets between each place and the farthest `held` finger; -1 where there is no stretch."""
        held = held & (self.frets > 0)
        if not held.any():
            return np.full((len(held), len(frets)), -1)
        lowest = np.where(held, self.frets, 99).min(axis=1, keepdims=True)
        highest = (self.frets * held).max(axis=1, keepdims=True)
        return np.where((frets > 0) & (highest > 0), np.maximum(frets - lowest, highest - frets), -1)


def _steps(reach: int) -> np.ndarray:
    """[from, to]: the cell of each move between two frets or strings. A look-up is quicker than the sums."""
    places = np.arange(MAX_FRETS + 1)
    return np.clip(places - places[:, None], -reach, reach) + reach


_ALONG, _ACROSS, _MOVED = _steps(_MOVE), _steps(_CROSS), _steps(_MOVE)
_MOVED[0, :], _MOVED[:, 0] = -2, -1  # from a hand that has no position yet, and to an open string


def cells(hands: Hands, strings: np.ndarray, frets: np.ndarray, onset: float, gap_s: float) -> dict[str, tuple]:
    """For each of TABLES, the index of every hand and place; they broadcast to (hands, places)."""
    gap = int(_GAPS_S.searchsorted(gap_s))
    position = np.rint(hands.position[:, None]).astype(int)
    age = _AGES_S.searchsorted(onset - hands.onsets.take(strings, axis=1))
    return {
        "from_hand": (gap, _MOVED[position, frets]),
        "from_last_fret": (gap, _MOVED[hands.last_fret[:, None], frets]),
        "across_strings": (gap, _ACROSS[hands.last_string[:, None], strings]),
        "along_string": (age, _ALONG[hands.frets.take(strings, axis=1), frets]),
        "open_at_position": (np.where(frets == 0, np.minimum(position, _FRET), -1),),
        "pedal_tone": (np.where(frets == 0, np.minimum(hands.frets.shape[1] - 1 - strings, 2), 2)[None],),
        "fret": (np.minimum(frets, _FRET),),
        "span": (np.minimum(hands.span(frets, hands.offsets > onset + RINGING_S), _SPAN),),
    }


@cache
def learned_tables(*, bass: bool) -> dict[str, Floats]:
    stored = load_table(__package__, "bass_hand.json" if bass else "hand.json")
    return {name: np.array(stored[name]) for name in TABLES}
