"""An eight-string guitar in a format that holds seven."""

from dataclasses import replace

from tabbridge.music.transcription import Transcription

_STRINGS = 7


def within_seven_strings(take: Transcription) -> tuple[Transcription, ...]:
    """The take without the outer string that it plays less, and that string's notes, if any, as a second track."""
    if len(take.instrument.tuning) <= _STRINGS:
        return (take,)
    highest, lowest = (sum(note.string == string for note in take.notes) for string in (1, _STRINGS + 1))
    first, outer = (2, 1) if highest < lowest else (1, _STRINGS + 1)
    main = _on_strings(replace(take, notes=tuple(note for note in take.notes if note.string != outer)), first)
    others = tuple(note for note in take.notes if note.string == outer)
    extra = replace(take, notes=others, chords=(), title=f"{take.title} (string {outer})")
    return (main, _on_strings(extra, 3 - first)) if others else (main,)


def _on_strings(take: Transcription, first: int) -> Transcription:
    kept, instrument = slice(first - 1, first - 1 + _STRINGS), take.instrument
    tuning, stiffness = instrument.tuning[kept], instrument.inharmonicity[kept]
    return replace(
        take,
        instrument=replace(instrument, tuning=tuning, inharmonicity=stiffness, measurements=(), gauges=()),
        notes=tuple(replace(note, string=note.string - first + 1) for note in take.notes),
        chords=tuple(replace(chord, frets=chord.frets[kept]) for chord in take.chords),
    )
