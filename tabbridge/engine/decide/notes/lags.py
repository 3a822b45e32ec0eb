"""How far ahead of the beat or behind it the hand is.

In a fast run a player drifts by half a stroke and back within a bar. By the clock alone, a stroke of one playing is
then as near to the wrong stroke of another as to the right one.
"""

from dataclasses import dataclass

import numpy as np

from tabbridge.music.strokes import stroke_starts
from tabbridge.samples import Floats

_LAGS_S = np.linspace(-0.07, 0.07, 15)
_USUAL_LAG_S, _LASTS_S, _JITTER_S = 0.03, 0.8, 0.014
_PHASES, _STRAY = 96, 0.1  # places in a beat, and the share of the strokes that keep to none of the usual ones
# Where strokes usually fall, in twelfths of a beat: those within a run, and those that begin something.
_USUAL_PLACES = np.array([[4, 0, 0, 3, 1, 0, 4, 0, 1, 3, 0, 0], [8, 0, 0, 1, 1, 0, 4, 0, 1, 2, 0, 0]])
_FEWEST_STROKES = 16


@dataclass(frozen=True)
class Lags:
    """By how much the strokes at `played` are `late`. Both are in beats."""

    played: Floats
    late: Floats

    def as_meant(self, beats: Floats) -> Floats:
        return beats - np.interp(beats, self.played, self.late)

    def as_played(self, beats: Floats) -> Floats:
        return beats + np.interp(beats, self.played - self.late, self.late)


def _log_density(counts: Floats, beat_s: float) -> Floats:
    """From `counts` of strokes by kind and phase."""
    steps = np.arange(_PHASES)
    apart_s = ((steps[:, None] - steps + _PHASES / 2) % _PHASES - _PHASES / 2) * beat_s / _PHASES
    density = counts @ np.exp(-0.5 * (apart_s / _JITTER_S) ** 2) + 1e-9
    return np.log((1 - _STRAY) * density / density.mean(axis=1, keepdims=True) + _STRAY)


def _steadiest(scores: Floats, gaps_s: Floats) -> list[int]:
    """The best of _LAGS_S for each stroke (Viterbi). A lag carries over to the next stroke, and fades with time."""
    kept = np.exp(-gaps_s / _LASTS_S)[:, None, None]
    moves = -0.5 * ((_LAGS_S[:, None] - kept * _LAGS_S) / _USUAL_LAG_S) ** 2 / (1 - kept**2)
    totals = scores.copy()
    totals[0] -= 0.5 * (_LAGS_S / _USUAL_LAG_S) ** 2
    for stroke, move in enumerate(moves):
        move += totals[stroke]
        totals[stroke + 1] += move.max(axis=1)
    path = [int(totals[-1].argmax())]
    for came_from in moves.argmax(axis=2).tolist()[::-1]:
        path.append(came_from[path[-1]])
    return path[::-1]


def find_lags(beats: Floats, midi: np.ndarray, beat_s: float) -> Lags:
    """From the plainly heard notes, in order. `beats` says when each is struck."""
    starts = stroke_starts(beats * beat_s)
    if len(starts) < _FEWEST_STROKES:
        return Lags(np.zeros(1), np.zeros(1))
    beats, pitches = beats[starts], np.minimum.reduceat(midi, starts)
    gaps_s = np.diff(beats) * beat_s
    # A new pitch, or the first stroke after a longer one, favours other places than a stroke within a run.
    kinds = np.r_[1, (np.diff(pitches) != 0) | (gaps_s > 1.5 * np.median(gaps_s))].astype(int)
    phases = np.rint((beats[:, None] - _LAGS_S / beat_s) * _PHASES).astype(int) % _PHASES
    # First by how people play, and then by how this one does, who may swing or play triplets.
    counts = np.zeros((len(_USUAL_PLACES), _PHASES))
    counts[:, :: _PHASES // 12] = _USUAL_PLACES
    for _ in range(2):
        path = _steadiest(_log_density(counts, beat_s)[kinds[:, None], phases], gaps_s)
        np.add.at(counts, (kinds, phases[np.arange(len(path)), path]), 1)
    return Lags(beats, _LAGS_S[path] / beat_s)
