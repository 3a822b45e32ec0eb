"""Pitches as MIDI numbers, frequencies and names. A4 is 69 and 440 Hz."""

SHARP_NAMES = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
FLAT_NAMES = ("C", "Db", "D", "Eb", "E", "F", "Gb", "G", "Ab", "A", "Bb", "B")


def midi_to_hz(midi: float, cents: float = 0.0) -> float:
    return 440.0 * 2.0 ** ((midi - 69 + cents / 100) / 12)


def note_name(midi: int, *, flats: bool = False) -> str:
    return f"{(FLAT_NAMES if flats else SHARP_NAMES)[midi % 12]}{midi // 12 - 1}"
