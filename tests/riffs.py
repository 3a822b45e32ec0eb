"""Small takes for the editor: a riff that repeats, at 120 BPM in 4/4."""

from dataclasses import replace

from tabbridge.music.transcription import Beat, Chord, Note, Transcription
from tabbridge.settings.preset import stock_instrument

GUITAR = stock_instrument("steel")
# (beat from 0, string, fret): a line in the open position, and a chord.
RIFF = ((0, 4, 2), (0.5, 3, 0), (1, 3, 2), (1.5, 2, 1), (2, 2, 3), (2.5, 2, 1), (3, 4, 2), (3, 3, 2), (3, 2, 1))
OTHER_BAR = ((0, 6, 0), (1, 6, 3), (2, 5, 0), (3, 6, 3))


def take_of(*bars, sure=0.4):
    notes = []
    for number, bar in enumerate(bars):
        for beat, string, fret in bar:
            onset, midi = 2.0 * number + beat / 2, GUITAR.pitch_at(string, fret)
            notes.append(
                Note(onset, onset + 0.24, midi, string, fret, 0.9, string_confidence=sure if string < 5 else 1)
            )
    beats = tuple(Beat(count / 2, count % 4 + 1) for count in range(4 * len(bars) + 1))
    return Transcription(tuple(notes), GUITAR, (Chord(0, 2, "A:min"),), beats, title="riff", duration_s=2.0 * len(bars))


def with_changes(take, index, **changes):
    return replace(take, notes=tuple(replace(n, **changes) if at == index else n for at, n in enumerate(take.notes)))


def places(take):
    return [(note.string, note.fret) for note in take.notes]


TAKE = take_of(RIFF, OTHER_BAR, RIFF)
