"""One identified clip: its name, its notes and the neck."""

from rich.console import Console
from rich.text import Text

from tabbridge.jobs.identify import Identification
from tabbridge.music.chord_labels import chord_symbol
from tabbridge.music.pitch import note_name
from tabbridge.music.transcription import Note
from tabbridge.ui.console import plain
from tabbridge.ui.fretboard import fretboard

_OUT_OF_TUNE_CENTS = 10


def _grip(frets: tuple[int | None, ...]) -> str:
    """From the lowest string, as chord books write it: x32010, or 8-10-10-9-8-8."""
    marks = ["x" if fret is None else str(fret) for fret in reversed(frets)]
    return ("-" if any(len(mark) > 1 for mark in marks) else "").join(marks)


def _note_line(note: Note, *, flats: bool, alone: bool) -> Text:
    line = Text(f"  {note_name(note.midi, flats=flats):<4} string {note.string}, ")
    line.append(f"fret {note.fret}" if note.fret else "open")
    if note.pluck_position is not None:
        line.append(f", plucked {note.pluck_position:.0%} of the way from the bridge")
    if note.confidence < 0.4 and not alone:
        line.append("  (from the chord's shape)", "unsure")
    elif note.unsure and alone:
        line.append("  (unsure of the string)", "unsure")
    return line


def print_clip(console: Console, name: str, found: Identification) -> None:
    symbol = chord_symbol(found.chord.label) if found.chord else ""
    flats = symbol[1:2] == "b" or symbol.split("/")[0] in ("F", "Dm", "Gm", "Cm", "Fm")
    what = symbol or " ".join(note_name(note.midi) for note in found.notes)
    head = Text.assemble((plain(name), "heading"), "  ", (what, "chord"))
    if found.chord:
        head.append(f"  {_grip(found.chord.frets)}")
    if found.instrument.kind == "bass":
        head.append("  on a bass", "label")
    if found.instrument.capo:
        head.append(f"  capo {found.instrument.capo}", "label")
    if abs(found.cents_off) >= _OUT_OF_TUNE_CENTS:
        head.append(f"  {abs(found.cents_off):.0f} cents {'sharp' if found.cents_off > 0 else 'flat'}", "label")
    console.print(head, soft_wrap=True)
    for note in found.notes:
        console.print(_note_line(note, flats=flats, alone=len(found.notes) == 1))
    console.print(fretboard([(note.string, note.fret) for note in found.notes], found.instrument))
