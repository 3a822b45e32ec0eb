"""A second look at a strum that seems to have no third: the pick often only grazes the string that holds it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tabbridge.music.instrument import Instrument
from tabbridge.music.pitch import midi_to_hz
from tabbridge.music.transcription import Note
from tabbridge.samples import RATE, Samples, cut

_WINDOW = 16384
_SPAN = 26  # semitones above the bass that a shape can reach
_UNDER_LOUDEST = 10 ** (-32 / 20)
_OVER_FLOOR = 10 ** (18 / 20)
_OVER_RIVALS = 2.0
_OVER_DISTORTION = 5.0
_DIFFERENCE_TONES = 12 * np.log2([0.5, 3.5])  # a distorted fifth makes these, and a false third at 2.5 times the root


def faint_note(samples: Samples, notes: Sequence[Note], instrument: Instrument, *, cents_off: float) -> Note | None:
    """The one clear peak in `samples` that is no partial of `notes`, as a note on a string that they leave free.

    The `instrument` is `cents_off` from A440.
    """
    last = max(notes, key=lambda note: note.onset)
    piece = cut(samples, round((last.onset + 0.08) * RATE), _WINDOW)
    spectrum = abs(np.fft.rfft(piece * np.hanning(_WINDOW), 2 * _WINDOW))
    bins = np.arange(1, len(spectrum) // 8)
    pitches = 69 + 12 * np.log2(bins * RATE / (2 * _WINDOW) / midi_to_hz(69, cents_off))
    heard, levels = np.array([note.midi for note in notes]), spectrum[bins]
    partials = (heard[:, None] + 12 * np.log2(np.arange(1, 6))).ravel()
    within = (heard.min() < pitches) & (pitches < heard.min() + _SPAN)
    peaks = within & (levels > spectrum[bins - 1]) & (levels >= spectrum[bins + 1])
    peaks &= (abs(pitches[:, None] - partials).min(axis=1) > 0.6) & ~np.isin(np.rint(pitches) % 12, heard % 12)
    peaks &= abs(pitches[:, None] - heard).min(axis=1) > 1.5  # not on the skirts of a strong peak
    if not peaks.any():
        return None
    best = int(np.argmax(levels * peaks))
    midi = round(pitches[best])
    rival = (levels * (peaks & (np.rint(pitches) % 12 != midi % 12))).max()
    least = max(_UNDER_LOUDEST * levels.max(), _OVER_FLOOR * np.median(levels[within]), _OVER_RIVALS * rival)
    distortion = levels[abs(pitches[:, None] - heard.min() - _DIFFERENCE_TONES).min(axis=1) < 0.25].max(initial=0)
    least = max(least, _OVER_DISTORTION * distortion)
    free = [place for place in instrument.places(midi) if place[0] not in {note.string for note in notes}]
    if levels[best] < least or abs(pitches[best] - midi) > 0.35 or not free:
        return None
    return replace(last, midi=midi, string=free[0][0], fret=free[0][1], string_confidence=0.0)
