"""How far each sounding note is bent just now."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tabbridge.engine.notes.heard import HeardNote
from tabbridge.engine.techniques.contour import HARMONICS, off_peaks
from tabbridge.fourier import rfft
from tabbridge.music.pitch import midi_to_hz
from tabbridge.samples import RATE, Floats

_WINDOWS = {length: np.hanning(length).astype(np.float32) for length in (1536, 4096)}
_LOWEST_IN_SHORT_WINDOW = 48
_MOST_NOTES = 3  # in a fuller chord the partials pull at each other
_ATTACK_S = 0.02
_LEAST_BEND, _LEAST_FRAMES = 0.22, 2  # semitones. Until then the wheel is left alone
_MOST_MISTUNING, _REACH = 0.3, (-1.5, 4.5)  # semitones
_FALLING = 0.6  # a note that falls so fast in level is being let go, and sags


@dataclass
class _Pitch:
    """In semitones above the note: where it is, and where it began."""

    now: float = 0.0
    rest: float | None = None
    frames_away: int = 0
    bend: float = 0.0
    strength: float = 0.0


class BendFollower:
    def __init__(self) -> None:
        self._pitches: dict[tuple[float, int], _Pitch] = {}

    def follow(self, audio: Floats, sounding: Sequence[HeardNote], *, cents_off: float) -> dict[int, float]:
        """Semitones for each pitch that is bent. `audio`, and each note's offset, end now."""
        keys = ((note.onset, note.midi) for note in sounding)
        self._pitches = {key: self._pitches.get(key) or _Pitch() for key in keys}
        for note in sounding if len(sounding) <= _MOST_NOTES else ():
            window = _WINDOWS[max(_WINDOWS) if note.midi < _LOWEST_IN_SHORT_WINDOW else min(_WINDOWS)]
            if note.offset - note.onset > _ATTACK_S + len(window) / RATE:
                spectrum = np.abs(rfft(audio[-len(window) :] * window, 2 * len(window))) + np.float32(1e-12)
                bins = HARMONICS * midi_to_hz(note.midi, cents_off) * 2 * len(window) / RATE
                _move(self._pitches[note.onset, note.midi], spectrum, bins)
        return {midi: pitch.bend for (_, midi), pitch in self._pitches.items() if pitch.bend}


def _move(pitch: _Pitch, spectrum: Floats, bins: Floats) -> None:
    for _ in range(2):
        pitch.now += float(off_peaks(spectrum[None], bins[None] * 2 ** (pitch.now / 12))[0])
    pitch.now = float(np.clip(pitch.now, *_REACH))
    before, pitch.strength = pitch.strength, float(spectrum[np.rint(bins * 2 ** (pitch.now / 12)).astype(int)].sum())
    if pitch.rest is None:
        pitch.rest = float(np.clip(pitch.now, -_MOST_MISTUNING, _MOST_MISTUNING))
    if pitch.frames_away < _LEAST_FRAMES:
        away = abs(pitch.now - pitch.rest) > _LEAST_BEND and pitch.strength > _FALLING * before
        pitch.frames_away = (pitch.frames_away + 1) * away
    if pitch.frames_away >= _LEAST_FRAMES:
        pitch.bend = pitch.now - pitch.rest
