"""Decides, frame by frame, that a note has begun or ended."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tabbridge.engine.live.network import AGE, BASS, RECENT_S, SOUNDING, STRUCK, CausalNetwork
from tabbridge.engine.live.spectra import HOP_S, REACH_S, held_levels_db, newest_spectra_db
from tabbridge.engine.notes.heard import HeardNote, velocity_of
from tabbridge.engine.notes.spectra import HARMONIC_BINS, LOW_PARTIALS, LOWEST, PITCHES, scaled
from tabbridge.samples import RATE, Floats

_HOP, _REACH = round(HOP_S * RATE), round(REACH_S * RATE)
_QUIETEST_DB = -42.0  # an input is never turned up further, or its hiss would be heard as loud
# The log odds that a note needs at each age. A young one must be plain, since waiting tells more; and its string
# cannot be heard before the first age.
_AGES_S, _NEEDED = (0.028, 0.04, 0.06, 0.09), (3.2, 2.2, 1.2, 0.8)
_SENSITIVITY = {"low": 1.2, "normal": 0.0, "high": -1.0}
_SAME_PLUCK_S = 0.065
_SILENT, _SILENT_FRAMES = -1.2, 3
_BASS_MEMORY, _MOST_BASS_VOTE = 0.95, 1.5  # from note to note, and in log odds
_PITCHES, _PITCH_VOTES = (33, 35, 46, 52), (5.0, 1.4, 1.0, -0.5)  # an attack says little, so its register votes too


@dataclass
class _Sounding:
    note: HeardNote
    silent_frames: int = 0


class CausalListener:
    """What it has heard depends only on the audio so far, however that was cut into blocks.

    `bass_log_odds` says how far the latest notes sound like a bass's. `bends` may be set to the semitones by which each
    sounding pitch is bent, so that a note does not end when it leaves its pitch.
    """

    def __init__(self, *, sensitivity: str = "normal") -> None:
        self.bass_log_odds = 0.0
        self.bends: Mapping[int, float] = {}
        self._network, self._doubt, self._cents_off = CausalNetwork(), _SENSITIVITY[sensitivity], 0.0
        self._unread: Floats = np.zeros(_REACH - _HOP, np.float32)
        self._now_s, self._level_db = 0.0, _QUIETEST_DB
        self._last_onsets = np.full(PITCHES, -np.inf)
        self._sounding: dict[int, _Sounding] = {}

    def retune(self, cents_off: float) -> None:
        self._cents_off = cents_off

    @property
    def sounding(self) -> list[HeardNote]:
        return [replace(each.note, offset=self._now_s) for each in self._sounding.values()]

    def feed(self, block: Floats) -> list[HeardNote]:
        """The notes that ended during this block."""
        audio = np.concatenate([self._unread, block])
        count = max((len(audio) - _REACH) // _HOP + 1, 0)
        self._unread = audio[count * _HOP :]
        if not count:
            return []
        pieces = sliding_window_view(audio, _REACH)[::_HOP]
        levels_db = np.maximum(held_levels_db(pieces, rate=RATE, before_db=self._level_db), _QUIETEST_DB)
        self._level_db = float(levels_db[-1])
        spectra_db = newest_spectra_db(pieces, rate=RATE, cents_off=self._cents_off) - levels_db[:, None]
        frames = zip(self._network.step(scaled(spectra_db)), spectra_db, strict=True)
        return [note for outputs, spectrum_db in frames for note in self._step(outputs, spectrum_db)]

    def _step(self, outputs: Floats, spectrum_db: Floats) -> list[HeardNote]:
        self._now_s += HOP_S
        ended = [self._end(row) for row in list(self._sounding) if self._has_died(row, outputs[:, SOUNDING])]
        ages_s = np.minimum(outputs[:, AGE] * RECENT_S, RECENT_S)
        onsets, needed = self._now_s - ages_s, np.interp(ages_s, _AGES_S, _NEEDED, left=np.inf) + self._doubt
        for row in np.flatnonzero(
            (outputs[:, STRUCK] > needed) & (onsets > self._last_onsets + _SAME_PLUCK_S)
        ).tolist():
            if row in self._sounding:
                ended.append(replace(self._end(row), offset=float(onsets[row])))
            struck, bass = outputs[row, [STRUCK, BASS]].tolist()
            onset, level_db = max(float(onsets[row]), 0.0), spectrum_db[HARMONIC_BINS[row, LOW_PARTIALS]].max()
            note = HeardNote(onset, self._now_s, LOWEST + row, velocity_of(level_db), 1 / (1 + np.exp(-struck)))
            self._sounding[row], self._last_onsets[row] = _Sounding(note), onsets[row]
            vote = np.clip(bass, -_MOST_BASS_VOTE, _MOST_BASS_VOTE) + np.interp(note.midi, _PITCHES, _PITCH_VOTES)
            self.bass_log_odds = _BASS_MEMORY * self.bass_log_odds + vote
        # A pluck's estimated time drifts later as it leaves the model's reach, which must not pass for a second one.
        drifting = (outputs[:, STRUCK] > 0) & (onsets < self._last_onsets + _SAME_PLUCK_S) & (ages_s > _AGES_S[1])
        self._last_onsets[drifting] = np.maximum(self._last_onsets, onsets - _SAME_PLUCK_S / 2)[drifting]
        return ended

    def _has_died(self, row: int, sounding: Floats) -> bool:
        note, bent = self._sounding[row], row + self.bends.get(LOWEST + row, 0.0)
        near = sounding[max(int(np.floor(bent)), 0) : int(np.ceil(bent)) + 1]
        note.silent_frames = note.silent_frames + 1 if near.max(initial=-np.inf) < _SILENT else 0
        return note.silent_frames >= _SILENT_FRAMES

    def _end(self, row: int) -> HeardNote:
        return replace(self._sounding.pop(row).note, offset=self._now_s)
