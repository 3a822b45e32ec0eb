"""Renders riff.flac with tabbridge's own string synthesis: two bars of chords, then a lick at the fifth fret."""

from pathlib import Path

import soundfile

from tabbridge import Note
from tabbridge.engine.sound.synthesis import render_notes
from tabbridge.samples import RATE
from tabbridge.settings.preset import stock_instrument

GUITAR = stock_instrument("electric")
BEAT_S = 60 / 96

# (beat, length in beats, frets from the lowest string, strummed upward)
STRUMS = [
    (0, 1, "x02210", False),
    (1, 0.5, "x02210", False),
    (1.5, 0.5, "xx2210", True),
    (2, 1, "x32010", False),
    (3, 0.5, "x32010", False),
    (3.5, 0.5, "xx2010", True),
    (4, 1, "320003", False),
    (5, 0.5, "320003", False),
    (5.5, 0.5, "xx0003", True),
    (6, 2, "022100", False),
]
BEND = ((0.08, 0.0), (0.16, 1.0), (0.26, 2.0))
# (beat, length in beats, string, fret, pitch curve)
LICK = [
    (8, 0.5, 5, 7, ()),
    (8.5, 0.5, 4, 5, ()),
    (9, 0.5, 4, 7, ()),
    (9.5, 0.5, 3, 5, ()),
    (10, 1, 3, 7, BEND),
    (11, 0.5, 2, 5, ()),
    (11.5, 0.5, 1, 5, ()),
    (12, 0.5, 2, 8, ()),
    (12.5, 0.5, 2, 5, ()),
    (13, 0.5, 3, 7, ()),
    (13.5, 0.5, 3, 5, ()),
    (14, 2, 4, 7, ()),
]


def _note(beat: float, length: float, string: int, fret: int, *, late_s: float = 0.0, curve: tuple = ()) -> Note:
    onset, offset = beat * BEAT_S + late_s, (beat + length) * BEAT_S - 0.03
    velocity = 100 if beat % 2 == 0 else 85
    return Note(onset, offset, GUITAR.pitch_at(string, fret), string, fret, velocity=velocity, pitch_curve=curve)


def played_notes() -> list[Note]:
    notes = [_note(beat, length, string, fret, curve=curve) for beat, length, string, fret, curve in LICK]
    for beat, length, shape, upward in STRUMS:
        places = [(6 - index, int(fret)) for index, fret in enumerate(shape) if fret != "x"]
        for order, (string, fret) in enumerate(places[::-1] if upward else places):
            notes.append(_note(beat, length, string, fret, late_s=0.008 * order))
    return sorted(notes, key=lambda note: note.onset)


if __name__ == "__main__":
    soundfile.write(Path(__file__).with_name("riff.flac"), render_notes(played_notes(), GUITAR), RATE)
