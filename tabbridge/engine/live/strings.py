"""Gives each new note a string at once, and learns the guitar and the hand from the notes that have rung longer."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tabbridge.engine.clip.body import hollow_log_odds
from tabbridge.engine.fingering.search import LEFT_OUT, choose_strings
from tabbridge.engine.guitar.usual import KIND_SHARES
from tabbridge.engine.notes.heard import HeardNote
from tabbridge.engine.strings.comb import LONGEST_S, shared_partials
from tabbridge.engine.strings.curves import CombEvidence
from tabbridge.engine.strings.self_calibration import calibrate, place_prior
from tabbridge.engine.strings.stiffness import likelihood_curves
from tabbridge.music.instrument import Instrument
from tabbridge.music.strokes import TOGETHER_S
from tabbridge.samples import RATE, Floats

_KEPT_NOTES = 120
_HAND_NOTES = 6  # earlier notes that tell the search where the hand is
_STRUM_S = 2 * TOGETHER_S
_TAKEN_COST = 50.0  # in nats
_SETTLED_AT_ONCE = 2  # so that no block's work holds up the next
_FIT_EVERY = 3  # notes
_KIND_WEIGHT = 0.7
_FITTED_SIGMA = 0.2  # in log2 B
_BODY_NOTES = 3  # that say whether the guitar is hollow; more would share their errors


@dataclass
class _Played:
    """`string` is the one that it was given, from 0, which a longer hearing cannot take back."""

    note: HeardNote
    curve: Floats
    string: int = LEFT_OUT
    settled: bool = False
    ended: bool = False


class LiveFingering:
    """`instruments` share a tuning. `audio` always ends at `now_s`."""

    def __init__(self, instruments: Sequence[Instrument]) -> None:
        self._stock, self._fitted = list(instruments), list(instruments)
        self._priors = np.log([KIND_SHARES[each.kind] for each in instruments]) / _KIND_WEIGHT
        self._by_stiffness, self._latest_scores = np.zeros(len(instruments)), np.zeros(len(instruments))
        self._is_hollow = np.array([each.kind in ("steel", "nylon") for each in instruments])
        self._hollow_votes: list[float] = []
        self._neck = max(instruments, key=lambda instrument: instrument.max_fret)
        self._played: deque[_Played] = deque(maxlen=_KEPT_NOTES)
        self._unfitted = np.zeros(len(instruments), int)  # notes settled since each was fitted

    @property
    def _scores(self) -> Floats:
        """B needs many notes to tell the guitars apart, and the body's ring only one."""
        hollow = sum(self._hollow_votes) / np.sqrt(max(len(self._hollow_votes), 1))
        return self._priors + self._by_stiffness + self._is_hollow * hollow / _KIND_WEIGHT

    @property
    def instrument(self) -> Instrument:
        return replace(self._stock[int(np.argmax(self._scores))], max_fret=self._neck.max_fret)

    def place(self, new: Sequence[HeardNote], audio: Floats, now_s: float, *, cents_off: float) -> list[int | None]:
        """The string of each, from 1, or None where every string that could play it is taken."""
        earlier = list(self._played)[-_HAND_NOTES:]
        curves = self._curves(new, earlier, audio, now_s, cents_off, early=True)
        fresh = [_Played(*parts) for parts in zip(new, curves, strict=True)]
        taken = {each.string for each in earlier if not each.ended and each.note.onset > new[0].onset - _STRUM_S}
        # How long a note will ring is not known yet, but one that is struck again was ringing until then.
        notes = [replace(each.note, offset=each.note.offset if each.ended else now_s + 1) for each in earlier]
        notes = [_ended_by(note, new) for note in notes] + [replace(note, offset=now_s + 1) for note in new]
        costs = _TAKEN_COST * np.isin(np.arange(len(self._neck.tuning)), list(taken))
        scores = self._log_likelihoods(notes, np.array([each.curve for each in (*earlier, *fresh)]))
        own = scores[len(earlier) :]
        scores = np.vstack([scores[: len(earlier)], own - costs])
        strings = choose_strings(notes, scores, self._neck).strings[len(earlier) :].tolist()
        for each, string, heard in sorted(zip(fresh, strings, own, strict=True), key=lambda row: row[1] == LEFT_OUT):
            is_free = string != LEFT_OUT and string not in taken
            each.string = string if is_free else self._free_string(each.note.midi, heard, taken)
            taken.add(each.string)
        self._played.extend(fresh)
        return [None if each.string == LEFT_OUT else each.string + 1 for each in fresh]

    def end(self, notes: Sequence[HeardNote]) -> None:
        offsets = {(note.onset, note.midi): note.offset for note in notes}
        for each in self._played:
            if (offset := offsets.get((each.note.onset, each.note.midi))) is not None:
                each.note, each.ended = replace(each.note, offset=offset), True

    def learn(self, audio: Floats, now_s: float, *, cents_off: float) -> None:
        """One small piece of the work that can wait: hearing a note again in full, or fitting one instrument."""
        waiting = [each for each in self._played if not each.settled]
        ripe = [each for each in waiting if each.ended or now_s - each.note.onset > LONGEST_S][:_SETTLED_AT_ONCE]
        if ripe:
            notes = [each.note if each.ended else replace(each.note, offset=now_s) for each in ripe]
            others = [each for each in list(self._played)[-2 * _HAND_NOTES :] if all(each is not own for own in ripe)]
            curves = self._curves(notes, others, audio, now_s, cents_off, early=False)
            for each, curve in zip(ripe, curves, strict=True):
                each.curve, each.settled = curve, True
            self._unfitted += len(ripe)
            self._hear_body(notes[0], others, audio, now_s)
        elif self._unfitted.max() >= _FIT_EVERY:
            self._fit(int(self._unfitted.argmax()))

    def _hear_body(self, note: HeardNote, others: Sequence[_Played], audio: Floats, now_s: float) -> None:
        if len(self._hollow_votes) < _BODY_NOTES:
            ringing = [each.note.midi for each in others if not each.ended or each.note.offset > note.onset]
            lowest = replace(note, onset=note.onset - now_s + len(audio) / RATE, midi=min([note.midi, *ringing]))
            self._hollow_votes += filter(None, [hollow_log_odds(audio, lowest)])

    def _fit(self, index: int) -> None:
        settled = [each for each in self._played if each.settled]
        evidence = CombEvidence(
            np.array([each.note.midi for each in settled]), np.array([each.curve for each in settled])
        )
        prior = place_prior(evidence.midi, self._stock[index])
        fit = calibrate(evidence, self._stock[index], prior)
        by_sound = np.log((prior * np.exp(fit.log_likelihood)).max(axis=1) + 1e-6)[prior.any(axis=1)]
        self._fitted[index], self._unfitted[index] = fit.instrument, 0
        self._latest_scores[index] = by_sound.sum() + fit.log_prior
        if not self._unfitted.any():  # scores compare only when they are of the same notes
            self._by_stiffness = self._latest_scores.copy()

    @staticmethod
    def _curves(
        notes: Sequence[HeardNote],
        others: Sequence[_Played],
        audio: Floats,
        now_s: float,
        cents_off: float,
        *,
        early: bool,
    ) -> Floats:
        around = [each.note if each.ended else replace(each.note, offset=now_s) for each in others]
        shared = shared_partials([*around, *notes])[len(around) :]
        start_s = now_s - len(audio) / RATE
        shifted = [replace(note, onset=note.onset - start_s, offset=note.offset - start_s) for note in notes]
        return likelihood_curves(audio, shifted, shared, cents_off=cents_off, early=early)

    def _log_likelihoods(self, notes: Sequence[HeardNote], curves: Floats) -> Floats:
        """(notes, strings). Each instrument has a say, as far as it may be the one."""
        evidence = CombEvidence(np.array([note.midi for note in notes]), curves)
        chances = np.exp(_KIND_WEIGHT * (self._scores - self._scores.max()))
        known = self._latest_scores.any() or self._neck.calibrated
        table = evidence.blurred(_FITTED_SIGMA) if known else evidence.stock
        columns = (evidence.columns(each).clip(0, curves.shape[1] - 1) for each in self._fitted)
        likelihoods = np.exp([np.take_along_axis(table, places, axis=1) for places in columns])
        return np.log(np.tensordot(chances / chances.sum(), likelihoods, 1))

    def _free_string(self, midi: int, log_likelihood: Floats, taken: set[int]) -> int:
        """For a note that no hand could add: it is played all the same. One below the neck gets the lowest string."""
        neck = self._neck
        nearest = int(np.argmin(neck.tuning) if midi < neck.lowest else np.argmax(neck.tuning))
        strings = [string - 1 for string, _ in neck.places(midi)] or [nearest]
        return max(set(strings) - taken, key=lambda string: log_likelihood[string], default=LEFT_OUT)


def _ended_by(note: HeardNote, new: Sequence[HeardNote]) -> HeardNote:
    return replace(note, offset=min([note.offset, *(each.onset for each in new if each.midi == note.midi)]))
