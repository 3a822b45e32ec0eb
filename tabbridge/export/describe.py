"""What every format says about a take: its title, instrument and tuning."""

import unicodedata

from tabbridge.music.instrument import Instrument
from tabbridge.music.tunings import BASS_STANDARD, STANDARD
from tabbridge.notation.model import open_string_names

# Each kind's name and General MIDI program, counted from 0.
_SOUNDS = {
    "electric": ("Electric Guitar", 27),
    "steel": ("Steel-String Guitar", 25),
    "nylon": ("Nylon-String Guitar", 24),
    "bass": ("Bass", 33),
}
_MAX_TITLE = 200


def instrument_name(instrument: Instrument) -> str:
    return _SOUNDS[instrument.kind][0]


def midi_program(instrument: Instrument) -> int:
    return _SOUNDS[instrument.kind][1]


def tuning_line(instrument: Instrument) -> str:
    """Such as "Tuning: D A D G A D, capo 2"."""
    names = " ".join(name.rstrip("0123456789") for name in reversed(open_string_names(instrument)))
    return f"Tuning: {names}" + (f", capo {instrument.capo}" if instrument.capo else "")


def needs_tuning_line(instrument: Instrument) -> bool:
    return instrument.capo > 0 or instrument.tuning not in (STANDARD, BASS_STANDARD)


def plain_title(title: str) -> str:
    """One line without control characters, or the lone surrogates that stand for a file name's undecodable bytes."""
    kept = (" " if unicodedata.category(char) in ("Cc", "Cs") or char in "\ufffe\uffff" else char for char in title)
    return unicodedata.normalize("NFC", " ".join("".join(kept).split()))[:_MAX_TITLE]
