"""The name of one strummed chord."""

from collections.abc import Sequence

from tabbridge.engine.chords.shapes import shapes_of
from tabbridge.engine.signal import Samples
from tabbridge.harte import chord_label
from tabbridge.instrument import Instrument
from tabbridge.transcription import Chord, Note


def name_clip(samples: Samples, notes: Sequence[Note], instrument: Instrument, *, cents_off: float) -> Chord | None:
    """The one chord that a clip holds, or None for a single note."""
    heard = {note.midi for note in notes}
    if len({midi % 12 for midi in heard}) < 2 or not shapes_of(instrument):
        return None
    shape = min(
        shapes_of(instrument),
        key=lambda shape: (
            0.3 * shape.rarity
            + len(heard ^ {instrument.pitch_at(s, fret) for s, fret in enumerate(shape.frets, 1) if fret is not None})
        ),
    )
    start, end = min(note.onset for note in notes), max(note.offset for note in notes)
    return Chord(start, end, chord_label(shape.root, shape.quality), shape.frets)
