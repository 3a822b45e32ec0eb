"""A beam search for the strings that best fit both the sound and a hand."""

from collections.abc import Sequence
from dataclasses import dataclass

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
    tables: dict[str, Floats], hands: Hands, strings: np.ndarray, frets: np.ndarray, note: HeardNote, gap_s: float
) -> Floats:
    moves = sum(tables[name][index] for name, index in cells(hands, strings, frets, note.onset, gap_s).items())
    ringing = hands.offsets > note.onset + RINGING_S
    scores = moves - balance()["cutting a note short"] * ringing[:, strings]
    if note.timbre and gap_s > TOGETHER_S and (unplucked := note.timbre.unplucked) > _MAYBE_UNPLUCKED:
        scores = scores + _SAME_STRING_GAIN * unplucked * (hands.last_string[:, None] == strings)
    if gap_s < 2 * TOGETHER_S:
        age_s = note.onset - hands.onsets
        in_chord = (age_s < TOGETHER_S) | (ringing & (age_s < 2 * TOGETHER_S))
        span = hands.span(frets, in_chord)
        lowest = np.minimum(frets, np.where(in_chord & (hands.frets > 0), hands.frets, 99).min(axis=1, keepdims=True))
        scores[in_chord[:, strings] | (span > _REACH + (lowest >= 3))] = -np.inf
    return scores


def _moves_it(hands: Hands, strings: np.ndarray, frets: np.ndarray, before_s: float) -> np.ndarray:
    """(hands, places): the other places of a pitch than the one where it was struck at `before_s`."""
    there = (hands.onsets[:, strings] == before_s) & (hands.frets[:, strings] == frets)
    return there.any(axis=1, keepdims=True) & ~there


def _distinct(hands: Hands) -> tuple[np.ndarray, np.ndarray]:
    """Given hands in order of merit: the best of each set with the same future, and the set that each is in."""
    keys = hands.frets @ _HASH[: hands.frets.shape[1]] + hands.last_string * 64 + np.rint(hands.position).astype(int)
    firsts: dict[int, tuple[int, int]] = {}
    sets = [firsts.setdefault(key, (row, len(firsts)))[1] for row, key in enumerate(keys.tolist())]
    return np.array([row for row, _ in firsts.values()][:_BEAM]), np.minimum(sets, _BEAM).astype(np.int8)


def _traced(steps: Sequence[_Step]) -> tuple[np.ndarray, Floats]:
    """The best path's strings and margins. A hand's `regret` is how far the best path through it falls short."""
    path, margins, row = np.zeros(len(steps), int), np.zeros(len(steps)), 0
    regret = np.zeros(_BEAM + 1)
    for index, step in reversed(list(enumerate(steps))):
        if index == len(steps) - 1:
            regret[: len(step.kept)] = -step.totals[step.kept]
        move, behind = step.kept[row], np.append(step.totals[step.kept], np.zeros(_BEAM + 1 - len(step.kept)))
        row, path[index] = step.rows[move], step.strings[move]
        # A path that fell out of the beam is taken to end a little further behind than it was then.
        regrets = np.minimum(regret[step.targets] + behind[step.targets], _LOST_COST) - step.totals
        regrets = np.maximum(np.where(step.targets == _BEAM, _LOST_COST - step.totals, regrets), 0)
        margins[index] = regrets[step.strings != path[index]].min(initial=_HOPELESS)
        regret = np.full(_BEAM + 1, np.inf)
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
    for note, heard in zip(notes, log_likelihood, strict=True):
        strings = reaching[note.midi]
        frets = note.midi - opens[strings]
        options = np.full((len(scores), len(strings) + 1), -_LEAVE_OUT_COST * note.confidence)
        options[:, :-1] = _move_scores(tables, hands, strings, frets, note, note.onset - last_onset) + heard[strings]
        if TOGETHER_S < note.onset - struck_s.get(note.midi, -np.inf) < _IN_A_RUN_S:
            options[:, :-1] -= balance()["moving a repeated note"] * _moves_it(
                hands, strings, frets, struck_s[note.midi]
            )
        struck_s[note.midi] = note.onset
        # Leaving out is for notes that clash with others; a lone note is always placed.
        options[(hands.offsets <= note.onset).all(axis=1) & np.isfinite(options[:, :-1]).any(axis=1), -1] = -np.inf
        totals = (options + scores[:, None]).ravel()
        best = np.argsort(-totals, kind="stable")[: 2 * _BEAM]
        best = best[totals[best] > totals[best[0]] - _HOPELESS]
        rows, columns = np.divmod(best, options.shape[1])
        chosen = np.array([*strings.tolist(), LEFT_OUT])[columns]
        hands = hands.after(rows, chosen, np.array([*frets.tolist(), 0])[columns], note.onset, note.offset)
        kept, targets = _distinct(hands)
        hands = Hands(*(field[kept] for field in vars(hands).values()))
        scores, last_onset = totals[best[kept]], note.onset
        totals = (totals[best] - totals[best[0]]).astype(np.float32)
        steps.append(_Step(rows.astype(np.int8), chosen.astype(np.int8), totals, targets, kept.astype(np.int8)))
    path, margins = _traced(steps)
    return Fingering(path, float(scores[0]), margins)
