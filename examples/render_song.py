"""Renders the stems in song/ with tabbridge's own string synthesis: four bars for rhythm guitar, lead and bass."""

from collections.abc import Iterator
from pathlib import Path

import soundfile

from tabbridge import Instrument, Note
from tabbridge.engine.sound.synthesis import render_notes
from tabbridge.samples import RATE
from tabbridge.settings.preset import stock_instrument

BEAT_S = 60 / 104
Curve = tuple[tuple[float, float], ...]
Row = tuple[float, float, int, int, Curve]  # beat, length in beats, string, fret, pitch curve

# A bar each: frets from the lowest string, and the root's string and fret on the bass.
CHORDS = [("x02210", 3, 0), ("x32010", 3, 3), ("320003", 4, 3), ("022000", 4, 0)]
STROKES = [(0, 1), (1, 0.5), (1.5, 0.5), (2, 1), (3, 0.5), (3.5, 0.5)]  # those off the beat go upward
BASS_NOTES = [(0, 1.5), (1.5, 0.5), (2, 1), (3, 1)]
LAST_BAR = [(0, 4)]
BEND = ((0.08, 0.0), (0.16, 1.0), (0.26, 2.0))
# The lead comes in at the second bar.
LEAD: list[Row] = [
    *((4 + index / 2, 0.5, *place, ()) for index, place in enumerate([(4, 7), (3, 5), (3, 7), (2, 5)])),
    (6, 1, 2, 8, ()),
    (7, 1, 2, 5, ()),
    (8, 1.5, 3, 7, BEND),
    (9.5, 0.5, 2, 5, ()),
    *((10 + index / 2, 0.5, *place, ()) for index, place in enumerate([(2, 8), (2, 5), (3, 7), (3, 5)])),
    (12, 4, 2, 5, ()),
]


def _strums() -> Iterator[Row]:
    for bar, (shape, _, _) in enumerate(CHORDS):
        places = [(6 - index, int(fret)) for index, fret in enumerate(shape) if fret != "x"]
        for beat, length in LAST_BAR if bar == len(CHORDS) - 1 else STROKES:
            for order, place in enumerate(places[:-5:-1] if beat % 1 else places):
                yield 4 * bar + beat + order / 70, length - order / 70, *place, ()


def _bass_line() -> Iterator[Row]:
    for bar, (_, string, fret) in enumerate(CHORDS):
        for beat, length in LAST_BAR if bar == len(CHORDS) - 1 else BASS_NOTES:
            yield 4 * bar + beat, length, string - (beat == 3), fret + 2 * (beat == 3), ()  # the fifth leads on


def _note(instrument: Instrument, beat: float, length: float, string: int, fret: int, curve: Curve) -> Note:
    onset, offset, velocity = beat * BEAT_S, (beat + length) * BEAT_S - 0.03, 100 if beat % 2 < 0.25 else 85
    return Note(onset, offset, instrument.pitch_at(string, fret), string, fret, velocity=velocity, pitch_curve=curve)


if __name__ == "__main__":
    folder = Path(__file__).with_name("song")
    folder.mkdir(exist_ok=True)
    parts = ("rhythm", "steel", _strums()), ("lead", "electric", LEAD), ("bass", "bass", _bass_line())
    for name, kind, rows in parts:
        instrument = stock_instrument(kind)
        audio = render_notes([_note(instrument, *row) for row in rows], instrument)
        soundfile.write(folder / f"{name}.flac", audio, RATE)
