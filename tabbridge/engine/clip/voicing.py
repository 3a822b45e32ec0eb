"""The exact frets of one strum: the notes that were heard, completed by the chord shape that fits them best.

A note whose partials all lie under a lower note's is easily missed. A shape can supply it, and the string method
can tell whether a string of that stiffness is really sounding.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tabbridge.engine.notes.heard import HeardNote
from tabbridge.engine.strings.evidence import StringMethod
from tabbridge.music.chord_labels import chord_label, parse_chord
from tabbridge.music.chord_shapes import Frets, intervals_of, shapes_of
from tabbridge.music.instrument import Instrument
from tabbridge.music.transcription import Chord, Note
from tabbridge.samples import Samples

# In nats.
_HEARD_GAIN = 4.0
_HIDDEN_COST, _WEAK_BASS_COST, _UNHEARD_COST = 1.0, 2.0, 3.0
_UNLISTED_COST = 2.5
_LACKING_TONE_COST = 3.0
_OTHER_QUALITY_COST = 1.5
_STRING_WEIGHT = 0.6

_HIDING_INTERVALS = (12, 19, 24)
_THIRDS = frozenset((3, 4))
_SUPPLIED_CONFIDENCE = 0.3


def voice_chord(
    samples: Samples,
    notes: Sequence[Note],
    chord: Chord,
    instrument: Instrument,
    measure: StringMethod,
    *,
    cents_off: float,
) -> tuple[tuple[Note, ...], Chord]:
    """`notes` from the lowest string, and `chord` with their frets. A grip that is in no book stays as it was heard.

    `measure` asks `samples` about each string of `instrument`, which is `cents_off` from A440.
    """
    options = _options(notes, chord, instrument)
    pitches = sorted({midi for _, frets, _ in options for midi, _ in _sounded(frets, instrument)})
    start, end = float(np.median([note.onset for note in notes])), max(note.offset for note in notes)
    heard = {note.midi: note for note in notes}
    trials = [HeardNote(heard[midi].onset if midi in heard else start, end, midi) for midi in pitches]
    log_likelihood = dict(
        zip(pitches, measure(samples, trials, cents_off=cents_off).log_likelihood(instrument), strict=True)
    )

    def score(frets: Frets) -> float:
        sounded = _sounded(frets, instrument)
        held = {midi for midi, _ in sounded}
        strings = sum(float(log_likelihood[midi][string - 1]) for midi, string in sounded)
        return _STRING_WEIGHT * strings + sum(_pitch_score(midi, held, heard) for midi in held)

    label, frets, _ = max(options, key=lambda option: score(option[1]) - option[2])
    voiced = []
    for midi, string in reversed(_sounded(frets, instrument)):
        fret = midi - instrument.pitch_at(string, 0)
        note = heard.get(midi) or Note(start, end, midi, string, fret, _SUPPLIED_CONFIDENCE, string_confidence=0.5)
        voiced.append(note if note.string == string else replace(note, string=string, fret=fret, string_confidence=0.5))
    return tuple(voiced), replace(chord, label=label, frets=frets)


def frets_of(notes: Sequence[Note], instrument: Instrument) -> Frets:
    """The fret of `notes` on each string of `instrument`, or None."""
    by_string = {note.string: note.fret for note in notes}
    return tuple(by_string.get(string) for string in instrument.strings)


def _options(notes: Sequence[Note], chord: Chord, instrument: Instrument) -> list[tuple[str, Frets, float]]:
    """(label, frets, cost): the grip as heard, and every shape with the chord's root and third."""
    harmony = parse_chord(chord.label)
    assert harmony is not None
    lacking = harmony.pitch_classes - {note.midi % 12 for note in notes} - {(harmony.root + 7) % 12}
    options = [(chord.label, frets_of(notes, instrument), _UNLISTED_COST + _LACKING_TONE_COST * len(lacking))]
    for shape in shapes_of(instrument):
        if shape.root == harmony.root and intervals_of(shape.quality) & _THIRDS == harmony.intervals & _THIRDS:
            other = shape.quality != harmony.quality
            label = chord_label(shape.root, shape.quality)
            options.append((label, shape.frets, shape.rarity + _OTHER_QUALITY_COST * other))
    return options


def _sounded(frets: Frets, instrument: Instrument) -> list[tuple[int, int]]:
    return [(instrument.pitch_at(string, fret), string) for string, fret in enumerate(frets, 1) if fret is not None]


def _pitch_score(midi: int, held: set[int], heard: dict[int, Note]) -> float:
    if midi in heard:
        return _HEARD_GAIN * heard[midi].confidence
    if any(midi - interval in held for interval in _HIDING_INTERVALS):
        return -_HIDDEN_COST
    return -_WEAK_BASS_COST if midi + 12 in heard else -_UNHEARD_COST
