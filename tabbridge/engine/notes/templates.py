"""Notes from Groble's templates, as the audio arrives. The paper ends at frames; joining them into notes is ours."""

from collections import deque
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tabbridge.engine.notes.heard import HeardNote
from tabbridge.engine.notes.template_search import (
    BINS,
    FRAME,
    PITCHES,
    fourier_basis,
    magnitudes,
    search,
    sharpened,
    stock_models,
    unit,
)
from tabbridge.samples import RATE, Floats, Samples

HOP = 512

_BLOCK = 32 * HOP  # keeps the search's arrays in the processor's cache
_FARTHEST = 7.0  # L1 distance to the models found, beyond which a frame is noise
_STILL_THERE = 0.45  # cosine to its model, at which a note goes on although the search passed it over
# The top models are nearly empty and so fit any leftover, which is why the paper can use one as its sentinel.
_LEAST_LIKENESS = np.interp(PITCHES, (66, 80), (0.2, 0.5))
_QUIETEST = 0.03  # of the loudest recent frame
_FORGETTING = 0.5 ** (HOP / RATE / 5)
_OVERTONES = (12, 19, 24, 28, 31)
_OVERTONE_LIKENESS = 0.8  # of the lower note's
_RESOLVED_PITCH = 60  # below it, a semitone is less than one bin wide
_ATTACK_FLUX = 0.18
_STRUCK_RISE = 1.1
_ONSET_LAG = FRAME // 10  # how far a frame reaches past a pluck when it first shows it
# In frames:
_ATTACK_GAP = 3  # the least between two attacks
_ATTACK_REACH = 13  # the most from an attack to the finding of its notes
_STRUCK_RUN = 4  # findings that make a note after an attack,
_UNSTRUCK_RUN = 12  # and without one
_LOST = 8  # the longest gap in a note
_UNFOUND = 40  # the longest that it goes on by likeness alone


@dataclass
class _Sounding:
    first: int
    last: int
    loudness: float
    frames_found: int = 0
    last_found: int = 0


class Listener:
    """Causal: what it has heard depends only on the audio so far, however that was cut into blocks."""

    def __init__(self, *, cents_off: float = 0.0, lowest: int = 23, highest: int = 88) -> None:
        self._basis = fourier_basis(cents_off)
        self._models = stock_models()
        self._lowest, self._highest = lowest, highest
        self._unread: Floats = np.zeros(FRAME - HOP, np.float32)
        self._frame = -1
        self._loudest = 0.0
        self._recent: deque[Floats] = deque([np.zeros(BINS, np.float32)] * 3, 3)
        self._flux = 0.0
        self._attack = -_ATTACK_REACH
        self._before_attack = np.zeros(len(PITCHES))
        self._runs = np.zeros(len(PITCHES))
        self._sounding: dict[int, _Sounding] = {}

    def retune(self, cents_off: float) -> None:
        self._basis = fourier_basis(cents_off)

    @property
    def sounding(self) -> list[HeardNote]:
        """The notes that have begun and not ended. Each keeps its onset and pitch when it ends."""
        return [self._note(index, note) for index, note in self._sounding.items()]

    def feed(self, block: Floats) -> list[HeardNote]:
        """The notes that ended during this block."""
        audio = np.concatenate([self._unread, block])
        count = max((len(audio) - FRAME) // HOP + 1, 0)
        self._unread = audio[count * HOP :]
        if not count:
            return []
        features = magnitudes(np.ascontiguousarray(sliding_window_view(audio, FRAME)[::HOP]) @ self._basis)
        sharp = unit(sharpened(features))
        found, distances = search(
            sharp, self._models, lowest=self._lowest, highest=self._highest, combined=False, must_improve=True
        )
        likeness = sharp @ self._models.singles.T
        found &= (distances[:, None] < _FARTHEST) & (likeness > _LEAST_LIKENESS)
        return [note for frame in zip(features, found, likeness, strict=True) for note in self._step(*frame)]

    def _step(self, feature: Floats, found: np.ndarray, likeness: Floats) -> list[HeardNote]:
        self._frame += 1
        level = float(np.linalg.norm(feature))
        self._loudest = max(level, self._loudest * _FORGETTING)
        audible = level > _QUIETEST * self._loudest
        self._watch_for_attack(np.sqrt(feature))
        self._runs = np.clip(self._runs + np.where(found & audible, 1, -0.5), 0, _UNSTRUCK_RUN)
        ended = []
        for index in np.flatnonzero(found & audible).tolist():
            first = self._beginning(index)
            if first is not None and not self._is_shadow(index, first, likeness):
                for displaced in self._sounding.keys() & _same_peak(index):
                    old = self._sounding.pop(displaced)
                    old.last = min(old.last, first - 1)
                    ended.append(self._note(displaced, old))
                self._sounding[index] = _Sounding(first, first, level / self._loudest)
        for index, note in list(self._sounding.items()):
            if found[index]:
                note.frames_found, note.last_found = note.frames_found + 1, self._frame
            lingers = likeness[index] > _STILL_THERE and self._frame - note.last_found < _UNFOUND
            if audible and (found[index] or lingers):
                note.last = self._frame
            elif self._frame - note.last > _LOST:
                ended.append(self._note(index, self._sounding.pop(index)))
        return ended

    def _watch_for_attack(self, roots: Floats) -> None:
        """An attack is where the share of the spectrum that is new rises through a threshold."""
        flux = float(
            np.maximum(roots - np.maximum(self._recent[-2], self._recent[-3]), 0).sum() / (roots.sum() + 1e-30)
        )
        if flux > _ATTACK_FLUX >= self._flux and self._frame - self._attack >= _ATTACK_GAP:
            self._attack = self._frame
            self._before_attack = self._models.singles @ self._recent[-2]
        self._flux = flux
        self._recent.append(roots)

    def _beginning(self, index: int) -> int | None:
        """The frame at which a new note of this pitch began, if one did."""
        old, run, since_attack = self._sounding.get(index), self._runs[index], self._frame - self._attack
        if min(run, since_attack) >= _STRUCK_RUN and since_attack < _ATTACK_REACH:
            risen = self._models.singles[index] @ self._recent[-1] > _STRUCK_RISE * self._before_attack[index]
            if risen and (old is None or old.first + _ATTACK_GAP < self._attack):
                return self._attack
        return int(self._frame - run + 1) if old is None and run >= _UNSTRUCK_RUN else None

    def _is_shadow(self, index: int, first: int, likeness: Floats) -> bool:
        """Whether a sounding note explains this one: as its overtone, or as a neighbour that was struck with it."""
        neighbours = self._sounding.keys() & _same_peak(index)
        if any(self._sounding[other].first + _ATTACK_GAP > first for other in neighbours):
            return True
        below = self._sounding.keys() & {index - step for step in _OVERTONES}
        return any(likeness[index] < _OVERTONE_LIKENESS * likeness[other] for other in below)

    @staticmethod
    def _note(index: int, note: _Sounding) -> HeardNote:
        onset, offset = (max((frame + 1) * HOP - _ONSET_LAG, 0) / RATE for frame in (note.first, note.last + 1))
        confidence = min(note.frames_found / max(note.last - note.first - _STRUCK_RUN, _LOST), 1.0)
        return HeardNote(onset, offset, int(PITCHES[index]), round(20 + 90 * note.loudness**0.5), confidence)


def _same_peak(index: int) -> set[int]:
    """The pitches that a frame cannot tell from this one when they sound together."""
    return {index - 1, index, index + 1} if PITCHES[index] < _RESOLVED_PITCH else {index}


def hear(samples: Samples, *, cents_off: float, **_: object) -> list[HeardNote]:
    """The notes of a whole stem, in order of onset."""
    listener = Listener(cents_off=cents_off)
    ended = [
        note for start in range(0, len(samples), _BLOCK) for note in listener.feed(samples[start : start + _BLOCK])
    ]
    return sorted([*ended, *listener.sounding], key=lambda note: (note.onset, note.midi))
