"""What a part's notes say about one guitar in one tuning. `tuning.py` weighs these cues, with fitted weights.

Pitches count by their share of the part, so what it does again and again matters, and its length hardly does.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby

import numpy as np

from tabbridge.engine.guitar.grips import grip_ease, held_together
from tabbridge.engine.notes.heard import HeardNote, clarity
from tabbridge.engine.strings.curves import CombEvidence
from tabbridge.engine.strings.self_calibration import calibrate, place_prior
from tabbridge.music.instrument import Instrument
from tabbridge.music.strokes import strokes_of
from tabbridge.samples import Floats

_MOST_NOTES, _MOST_GRIPS = 200, 30
_ENOUGH = 60.0  # clear notes, from which more say no more
_SURE_NOTE = 0.8  # the confidence from which a note is taken to be part of its grip
_FULL_REPEATS = 6  # further repeats of a pitch share their errors, and count less
_SET_SIGMA = 0.25  # in log2 B: wide, so that heavy strings do not pass for slack ones
_LIGHTEST_SET = 0.4  # in log2 B under the preset: a gauge lighter, or a little more
_PLACE_WEIGHT = 0.25
_NOTES_A_STRING = 2  # clear ones, from which its B is known
_STRAY_SHARE = 0.02  # of the notes, which may lie under the part's floor
_ALL_OPEN = 0.85  # of the notes, in a take of the open strings; none of them may be a further string below
_BASS_REGISTER, _REGISTER_SHARE = 38, 0.2


def _telling(midi: np.ndarray, clear: Floats) -> np.ndarray:
    """The clearest notes of every pitch, so that a long take's few low ones are among them."""
    order, rank = np.argsort(-clear, kind="stable"), np.empty(len(midi), int)
    for pitch in np.unique(midi):
        same = order[midi[order] == pitch]
        rank[same] = np.arange(len(same))
    return np.argsort(rank, kind="stable")[:_MOST_NOTES]


class Playing:
    """The notes and grips of a part that say most about its guitar."""

    def __init__(self, heard: Sequence[HeardNote], evidence: CombEvidence) -> None:
        clear, midi = clarity(heard) + 1e-3, evidence.midi
        strokes = strokes_of([note.onset for note in heard])
        keys = midi + 256 * np.repeat(np.arange(len(strokes)), [stroke.stop - stroke.start for stroke in strokes])
        has_fifth = np.isin(keys + 7, keys)
        # Distortion puts a false note an octave under a power chord, and the lowest note of a chord is hardest to hear.
        under_octave = np.isin(keys + 12, keys) & ~has_fifth
        self._shares, self._suspect = (
            np.bincount(midi, clear**2 * own, 128) / (clear**2).sum() for own in (~under_octave, under_octave)
        )
        self._roots = np.bincount(midi, clear**2 * has_fifth, 128) / (clear**2).sum()  # no stray note has a fifth
        self._amount = np.log1p(min(clear.sum(), _ENOUGH)) / np.log1p(_ENOUGH)
        self._chordal = sum(clear[stroke].sum() for stroke in strokes if stroke.stop - stroke.start > 1) / clear.sum()
        self._floor = int(np.searchsorted(np.cumsum(self._shares), _STRAY_SHARE))
        self._register = int(np.searchsorted(np.cumsum(self._shares + self._suspect), _REGISTER_SHARE))

        sure, alike = [index for index, note in enumerate(heard) if note.confidence > _SURE_NOTE], defaultdict(list)
        for grip in held_together([heard[index] for index in sure]):
            alike[tuple(heard[sure[i]].midi for i in grip)].append([sure[i] for i in grip])
        commonest = sorted(alike.values(), key=lambda grips: -len(grips) * len(grips[0]))[:_MOST_GRIPS]
        rows = np.union1d(_telling(midi, clear), [index for grips in commonest for index in grips[0]]).astype(int)
        self._grips = [np.searchsorted(rows, grips[0]).tolist() for grips in commonest]
        self._grip_weights = np.array([min(len(grips), _FULL_REPEATS) for grips in commonest]) ** 0.5
        self._evidence = evidence.of(rows).wary()
        self._weights = clear[rows] * np.minimum(1, np.sqrt(_FULL_REPEATS / np.bincount(midi[rows])[midi[rows]]))
        apart = np.diff([heard[index].onset for index in sure], append=np.inf) > 0.25
        self._line = [pitch for pitch, _ in groupby(heard[index].midi for index in np.array(sure, int)[apart])]

    def _is_open_strings(self, instrument: Instrument) -> bool:
        opens, line = [pitch + instrument.capo for pitch in instrument.tuning], self._line
        shares = self._shares + self._suspect
        if shares[opens].sum() < _ALL_OPEN or shares[: min(opens)].sum() > 1 / (2 * len(opens) + 2):
            return False
        return any(line[first : first + len(opens)] in (opens, opens[::-1]) for first in range(len(line)))

    def _ease(self, instrument: Instrument, scores: Floats) -> float:
        total = self._grip_weights @ grip_ease(self._grips, self._evidence.midi, scores, instrument)
        return float(total / np.sqrt(1 + self._grip_weights.sum()))

    def _open_share(self, instrument: Instrument) -> float:
        """People tune down or open to let strings ring under their chords."""
        is_open = [pitch - instrument.capo in instrument.tuning for pitch in self._evidence.midi.tolist()]
        opens = [sum(is_open[note] for note in grip) / len(grip) for grip in self._grips]
        return float(self._grip_weights @ np.square(opens) / np.sqrt(1 + self._grip_weights.sum()))

    def by_pitch(self, instrument: Instrument) -> dict[str, float]:
        shares, amount, lowest, bass = self._shares, self._amount, instrument.lowest, instrument.kind == "bass"
        below, second = shares[:lowest].sum(), sorted(instrument.tuning)[:2][-1] + instrument.capo
        dropped, extra = second - lowest == 7, len(instrument.tuning) > (4 if bass else 6)
        unused = amount * max(1 - 4 * np.sqrt(shares[lowest : lowest + 2 if dropped else second].sum()), 0)
        return {
            "share below the lowest string": min(10 * below, 3),
            "any below the lowest string": np.sqrt(below),
            "power chords below the lowest string": np.sqrt(self._roots[:lowest].sum()),
            "suspect notes below it": np.sqrt(self._suspect[:lowest].sum()),
            "above the highest fret": np.sqrt(shares[instrument.highest + 1 :].sum()),
            "share on the lowest open string": np.sqrt(shares[lowest] + self._suspect[lowest]),
            "share on the second open string": np.sqrt(shares[second]),
            "floor is a fret above it": amount * (self._floor == lowest + 1),
            "unused dropped string": dropped * unused,
            "unused extra string": extra * unused,
            "open strings in turn": self._is_open_strings(instrument),
            "too high for a bass": bass * min(max(self._register - _BASS_REGISTER, 0) / 6, 2),
            "chords on a bass": bass * self._chordal,
            "open strings in the grips": self._open_share(instrument),
            "ease of the grips": self._ease(
                instrument, _PLACE_WEIGHT * np.log(place_prior(self._evidence.midi, instrument) + 1e-9)
            ),
        }

    def by_sound(self, instrument: Instrument) -> dict[str, float]:
        """The slow part: how well B fits after self-calibration, and the grips again with its say in their strings."""
        prior = place_prior(self._evidence.midi, instrument)
        fitted = calibrate(self._evidence, instrument, prior, set_sigma=_SET_SIGMA)
        # Only the best place counts: a tuning gains nothing from offering more of them.
        scores, weights = (
            _PLACE_WEIGHT * np.log(prior + 1e-99) + fitted.log_likelihood,
            self._weights * prior.any(axis=1),
        )
        best = np.arange(len(scores)), scores.argmax(axis=1)
        scale = np.sqrt(1 + self._weights.sum())
        fit = fitted.log_likelihood[best] @ weights
        opens = self._evidence.midi[:, None] == np.array(instrument.tuning) + instrument.capo
        stopped = np.where((prior > 0) & ~opens, fitted.log_likelihood, 0).max(axis=1, initial=0, keepdims=True)
        plainly_open = weights @ (opens * np.clip(fitted.log_likelihood - stopped, 0, 1))
        used = np.minimum(np.bincount(best[1], weights, len(instrument.tuning)) / _NOTES_A_STRING, 1) + 1e-6
        stiffer = np.log2(np.divide(fitted.instrument.inharmonicity, instrument.inharmonicity))
        of_the_set = np.average(stiffer, weights=used)
        return {
            "a string unlike the others": np.sqrt(used @ (stiffer - of_the_set) ** 2),
            "stiffer strings than the preset's": max(of_the_set, 0),
            "lighter strings than anyone uses": max(-of_the_set - _LIGHTEST_SET, 0),
            "open strings that B shows": np.minimum(plainly_open, 1).sum(),
            "fit of B": fit / scale,
            "places far up the neck": np.minimum(np.log(prior[best] + 1e-9) + 2, 0) @ weights / scale,
            "ease of the grips that B gives": self._ease(instrument, scores),
        }
