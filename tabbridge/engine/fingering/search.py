"""A beam search for the strings that best fit both the sound and a hand."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tabbridge.engine.fingering.hand import RINGING_S, TOGETHER_S, Hands, cells, learned_tables
from tabbridge.engine.notes.heard import HeardNote
from tabbridge.music.instrument import Instrument
from tabbridge.samples import Floats

LEFT_OUT = -1
_BEAM = 24
_HAND_WEIGHT = 0.8
_CUT_SHORT_COST = 3.0
_LEAVE_OUT_COST = 14.0  # times the note's confidence: a doubtful note gives way before a chord is contorted
_REACH = 4  # frets between first and fourth finger near the nut; one more from the third fret up
_HASH = np.random.default_rng(0).integers(1, 2**40, 16)


@dataclass(frozen=True)
class Fingering:
    """`strings` counts from 0, and is LEFT_OUT for a note that no hand could add to its chord."""

    strings: np.ndarray
    score: float


def _move_scores(hands: Hands, strings: np.ndarray, frets: np.ndarray, note: HeardNote, gap_s: float) -> Floats:
    tables = learned_tables()
    moves = sum(tables[name][index] for name, index in cells(hands, strings, frets, note.onset, gap_s).items())
    ringing = hands.offsets > note.onset + RINGING_S
    scores = _HAND_WEIGHT * moves - _CUT_SHORT_COST * ringing[:, strings]
    if gap_s < 2 * TOGETHER_S:
        age_s = note.onset - hands.onsets
        in_chord = (age_s < TOGETHER_S) | (ringing & (age_s < 2 * TOGETHER_S))
        span = hands.span(frets, in_chord)
        lowest = np.minimum(frets, np.where(in_chord & (hands.frets > 0), hands.frets, 99).min(axis=1, keepdims=True))
        scores[in_chord[:, strings] | (span > _REACH + (lowest >= 3))] = -np.inf
    return scores


def _distinct(hands: Hands) -> np.ndarray:
    """The best of each set of hands with the same future, given hands in order of merit."""
    keys = hands.frets @ _HASH[: hands.frets.shape[1]] + hands.last_string * 64 + np.rint(hands.position).astype(int)
    firsts: dict[int, int] = {}
    for row, key in enumerate(keys.tolist()):
        firsts.setdefault(key, row)
    return np.array([*firsts.values()][:_BEAM])


def choose_strings(notes: Sequence[HeardNote], log_likelihood: Floats, instrument: Instrument) -> Fingering:
    """`notes` are in order of onset, and `log_likelihood` is (notes, strings)."""
    opens = np.array(instrument.tuning) + instrument.capo
    hands, scores, last_onset = Hands.at_rest(len(opens)), np.zeros(1), -np.inf
    history = []
    for note, heard in zip(notes, log_likelihood, strict=True):
        strings = np.flatnonzero((note.midi >= opens) & (note.midi <= opens + instrument.max_fret - instrument.capo))
        frets = note.midi - opens[strings]
        options = np.full((len(scores), len(strings) + 1), -_LEAVE_OUT_COST * note.confidence)
        options[:, :-1] = _move_scores(hands, strings, frets, note, note.onset - last_onset) + heard[strings]
        # Leaving out is for notes that clash with others; a lone note is always placed.
        options[(hands.offsets <= note.onset).all(axis=1) & np.isfinite(options[:, :-1]).any(axis=1), -1] = -np.inf
        totals = (options + scores[:, None]).ravel()
        best = np.argsort(-totals, kind="stable")[: 2 * _BEAM]
        best = best[totals[best] > totals[best[0]] - 25]
        rows, columns = np.divmod(best, options.shape[1])
        chosen = np.append(strings, LEFT_OUT)[columns]
        hands = hands.after(rows, chosen, np.append(frets, 0)[columns], note.onset, note.offset)
        kept = _distinct(hands)
        hands = Hands(*(field[kept] for field in vars(hands).values()))
        scores, last_onset = totals[best[kept]], note.onset
        history.append((rows[kept].astype(np.int8), chosen[kept].astype(np.int8)))
    path, row = np.zeros(len(notes), int), 0
    for index in reversed(range(len(notes))):
        row, path[index] = history[index][0][row], history[index][1][row]
    return Fingering(path, float(scores[0]))
