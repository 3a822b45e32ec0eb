"""Every playing of a riff gets the same fingering."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from tabbridge.engine.fingering.search import LEFT_OUT, WIDEST_REACH
from tabbridge.engine.notes.heard import HeardNote
from tabbridge.music.instrument import Instrument
from tabbridge.music.strokes import strokes_of
from tabbridge.samples import Floats


def _can_hold(notes: Sequence[HeardNote], strings: np.ndarray, instrument: Instrument) -> bool:
    places = [
        (string + 1, note.midi) for note, string in zip(notes, strings.tolist(), strict=True) if string != LEFT_OUT
    ]
    stopped = [fret for string, midi in places if (fret := midi - instrument.pitch_at(string, 0))] or [0]
    return len({string for string, _ in places}) == len(places) and max(stopped) - min(stopped) <= WIDEST_REACH


def fingered_alike(
    heard: Sequence[HeardNote], strings: np.ndarray, sure: Floats, instrument: Instrument
) -> tuple[np.ndarray, Floats]:
    """Each note of a riff on the string that its playings are surest of, unless a stroke could then not be held."""
    playings = defaultdict(list)
    for index, note in enumerate(heard):
        if note.riff_note is not None:
            playings[note.riff_note].append(index)
    agreed, confidences = strings.copy(), sure.copy()
    for rows in playings.values():
        string = np.bincount(strings[rows] - LEFT_OUT, sure[rows] + 1e-3).argmax() + LEFT_OUT
        agreed[rows], confidences[rows] = string, np.where(strings[rows] == string, sure[rows], 1 - sure[rows]).mean()
    for stroke in strokes_of([note.onset for note in heard]) if (agreed != strings).any() else ():
        if (agreed[stroke] != strings[stroke]).any() and not _can_hold(heard[stroke], agreed[stroke], instrument):
            agreed[stroke], confidences[stroke] = strings[stroke], sure[stroke]
    return agreed, confidences
