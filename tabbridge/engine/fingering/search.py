"""A beam search for the strings that best fit both the sound and a hand."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count, islice

import numpy as np

from tabbridge.engine.fingering.hand import RINGING_S, Hands, cells, learned_tables
from tabbridge.engine.notes.heard import HeardNote
from tabbridge.engine.strings.balance import balance
from tabbridge.music.instrument import Instrument
from tabbridge.music.strokes import TOGETHER_S
from tabbridge.samples import Floats

LEFT_OUT = -1
_BEAM = 24
_HOPELESS, _LOST_COST = 25.0, 4.0  # in nats, as are the costs below
_SAME_STRING_GAIN, _MAYBE_UNPLUCKED = 2.5, 0.2  # a note that was not plucked is on the last one's string
_LEAVE_OUT_COST = 14.0  # times the note's confidence: a doubtful note gives way before a chord is contorted
_IN_A_RUN_S = 0.25  # a pitch that is picked again so soon stays on its string, whatever a distorted B says
_REACH = 4  # frets between first and fourth finger near the nut; one more from the third fret up
WIDEST_REACH = _REACH + 1
_HASH = np.random.default_rng(0).integers(1, 2**40, 16)


@dataclass(frozen=True)
class Fingering:
    """`strings` counts from 0, and is LEFT_OUT for a note that no hand could add to its chord.

    `margins` are the nats by which the whole fingering beats the best one found with that note on another string.
    """

    strings: np.ndarray
    score: float
    margins: Floats


@dataclass(frozen=True)
class _Step:
    """The best moves for one note. Each leads from a hand in `rows` to one in `targets`, with a score of `totals`."""

    rows: np.ndarray
    strings: np.ndarray
    totals: Floats
    targets: np.ndarray
    kept: np.ndarray  # the best move to each target


def _move_scores(
    tables: dict[str, Floats],
    hands: Hands,
    strings: np.ndarray,
    frets: np.ndarray,
    note: HeardNote,
    gap_s: float,
    before_s: float,
) -> Floats:
    """(hands, places). `gap_s` is the time since the last note, and `before_s` when this pitch was last struck."""
    moves = sum(tables[name][index] for name, index in cells(hands, strings, frets, note.onset, gap_s).items())
    ringing = hands.offsets > note.onset + RINGING_S
    scores = moves - balance()["cutting a note short"] * ringing.take(strings, axis=1)
    if TOGETHER_S < note.onset - before_s < _IN_A_RUN_S:
        there = (hands.onsets.take(strings, axis=1) == before_s) & (hands.frets.take(strings, axis=1) == frets)
        scores = scores - balance()["moving a repeated note"] * (there.any(axis=1, keepdims=True) & ~there)
    if note.timbre and gap_s > TOGETHER_S and (unplucked := note.timbre.unplucked) > _MAYBE_UNPLUCKED:
        scores = scores + _SAME_STRING_GAIN * unplucked * (hands.last_string[:, None] == strings)
    if gap_s < 2 * TOGETHER_S:
        age_s = note.onset - hands.onsets
        in_chord = (age_s < TOGETHER_S) | (ringing & (age_s < 2 * TOGETHER_S))
        span = hands.span(frets, in_chord)
        lowest = np.minimum(frets, np.where(in_chord & (hands.frets > 0), hands.frets, 99).min(axis=1, keepdims=True))
        scores[in_chord[:, strings] | (span > _REACH + (lowest >= 3))] = -np.inf
    return scores


def _distinct(hands: Hands) -> tuple[np.ndarray, np.ndarray]:
    """Given hands in order of merit: the best of each set with the same future, and the set that each is in."""
    keys = hands.frets @ _HASH[: hands.frets.shape[1]] + hands.last_string * 64 + np.rint(hands.position).astype(int)
    listed = keys.tolist()
    numbers = dict(zip(dict.fromkeys(listed), count()))
    firsts = [listed.index(key) for key in islice(numbers, _BEAM)]
    return np.array(firsts), np.minimum(np.array([numbers[key] for key in listed], np.int8), _BEAM)


def _traced(steps: Sequence[_Step]) -> tuple[np.ndarray, Floats]:
    """The best path's strings and margins. A hand's `regret` is how far the best path through it falls short."""
    path, margins, row = np.zeros(len(steps), int), np.zeros(len(steps)), 0
    # The last place is for a path that fell out of the beam. It is taken to end a little further behind than it was.
    regret = np.full(_BEAM + 1, np.inf)
    regret[: len(steps[-1].kept)] = -steps[-1].totals[steps[-1].kept]
    for index, step in reversed(list(enumerate(steps))):
        move = step.kept[row]
        row, path[index] = step.rows[move], step.strings[move]
        regret[: len(step.kept)] += step.totals[step.kept]
        regrets = np.maximum(np.minimum(regret[step.targets], _LOST_COST) - step.totals, 0)
        margins[index] = regrets.min(initial=_HOPELESS, where=step.strings != path[index])
        regret.fill(np.inf)
        np.minimum.at(regret, step.rows, regrets)
    return path, margins


def choose_strings(notes: Sequence[HeardNote], log_likelihood: Floats, instrument: Instrument) -> Fingering:
    """`notes` are in order of onset, and `log_likelihood` is (notes, strings)."""
    opens = np.array(instrument.tuning) + instrument.capo
    hands, scores, last_onset = Hands.at_rest(len(opens)), np.zeros(1), -np.inf
    # The balance is fitted on guitars. No bass line can fit it, so a bass's hand counts at face value.
    bass, steps, struck_s = instrument.kind == "bass", [], dict[int, float]()
    tables = {name: table * (1 if bass else balance()["hand"]) for name, table in learned_tables(bass=bass).items()}
    highest = opens + instrument.max_fret - instrument.capo
    reaching = {midi: np.flatnonzero((opens <= midi) & (midi <= highest)) for midi in {note.midi for note in notes}}
    # Each pitch's strings and frets, and then those of a note that is left out.
    places = {midi: (np.r_[own, LEFT_OUT], np.r_[midi - opens[own], 0]) for midi, own in reaching.items()}
    for note, heard in zip(notes, log_likelihood, strict=True):
        any_string, any_fret = places[note.midi]
        strings, frets = any_string[:-1], any_fret[:-1]
        options = np.full((len(scores), len(strings) + 1), -_LEAVE_OUT_COST * note.confidence)
        gap_s, before_s = note.onset - last_onset, struck_s.get(note.midi, -np.inf)
        options[:, :-1] = _move_scores(tables, hands, strings, frets, note, gap_s, before_s) + heard[strings]
        struck_s[note.midi] = note.onset
        # Leaving out is for notes that clash with others; a lone note is always placed.
        if (alone := hands.offsets.max(axis=1) <= note.onset).any():
            options[alone & np.isfinite(options[:, :-1]).any(axis=1), -1] = -np.inf
        totals = (options + scores[:, None]).ravel()
        best = np.argsort(-totals, kind="stable")[: 2 * _BEAM]
        best = best[totals[best] > totals[best[0]] - _HOPELESS]
        rows, columns = np.divmod(best, options.shape[1])
        chosen = any_string[columns]
        hands = hands.after(rows, chosen, any_fret[columns], note.onset, note.offset)
        kept, targets = _distinct(hands)
        hands = Hands(*(field.take(kept, axis=0) for field in vars(hands).values()))
        scores, last_onset = totals[best[kept]], note.onset
        totals = (totals[best] - totals[best[0]]).astype(np.float32)
        steps.append(_Step(rows.astype(np.int8), chosen.astype(np.int8), totals, targets, kept.astype(np.int8)))
    path, margins = _traced(steps) if steps else (np.zeros(0, int), np.zeros(0))
    return Fingering(path, float(scores[0]), margins)
