"""What is being played just now."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from tabbridge.music.instrument import Instrument
from tabbridge.music.transcription import Note


@dataclass(frozen=True)
class Moment:
    """`recent` is in order of onset and includes `sounding`, which has at most one note a string.

    A note never changes once it is there. One below the tuning has the lowest string and a negative fret.
    `bends` has semitones by string, and `chord` is a Harte label.
    """

    time_s: float
    peak_db: float
    instrument: Instrument
    sounding: tuple[Note, ...] = ()
    recent: tuple[Note, ...] = ()
    bends: Mapping[int, float] = field(default_factory=dict)
    chord: str | None = None
    cents_off: float = 0.0
