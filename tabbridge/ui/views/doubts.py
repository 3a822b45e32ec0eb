"""The bars to check by ear first."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence

from rich.text import Text

from tabbridge.music.transcription import SURE, Note
from tabbridge.notation.model import Bar
from tabbridge.ui.views.overview import clock, counted

_BARS_SHOWN = 5
_EARLY_S = 0.05  # a note this far ahead of a bar line is written after it


def _in_doubt(note: Note) -> bool:
    return note.unsure or note.confidence < SURE


def least_certain(notes: Sequence[Note], bars: Sequence[Bar]) -> Iterator[Text]:
    """Worst first, by the number of notes that are expected to be wrong."""
    starts = [bar.start_s - _EARLY_S for bar in bars]
    by_bar: dict[int, list[Note]] = {}
    for note in notes:
        by_bar.setdefault(max(bisect_right(starts, note.onset) - 1, 0), []).append(note)
    expected_errors = {
        index: sum(1 - note.confidence * note.string_confidence for note in played if _in_doubt(note))
        for index, played in by_bar.items()
    }
    worst = sorted((index for index in by_bar if expected_errors[index]), key=lambda index: -expected_errors[index])
    if not worst:
        yield Text("None: no note or string is in doubt.", "label")
    for index in worst[:_BARS_SHOWN]:
        played = by_bar[index]
        unsure, faint = sum(note.unsure for note in played), sum(note.confidence < SURE for note in played)
        causes = [f"{unsure} on an unsure string"] * bool(unsure) + [f"{faint} faint"] * bool(faint)
        yield Text.assemble(
            (f"bar {bars[index].number:<4}", "heading"),
            (f"{clock(bars[index].start_s):>5}  ", "label"),
            f"{counted(len(played), 'note')}: ",
            (", ".join(causes), "unsure"),
        )
