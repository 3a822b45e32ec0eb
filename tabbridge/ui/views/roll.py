"""A piano roll over the stem's level, on one time axis."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from rich.text import Text

from tabbridge.music.pitch import note_name
from tabbridge.music.transcription import LEVEL_STEP_S, Note
from tabbridge.notation.model import Bar
from tabbridge.ui.views.overview import clock

_MARGIN = 6
_MAX_ROWS = 16
_LEVEL_ROWS = 2
_UPPER, _LOWER = 1, 2
# Where notes share a cell, the later of these wins.
_NOTE_STYLES = ("ringing", "struck", "unsure")


@dataclass(frozen=True)
class _Axis:
    start_s: float
    end_s: float
    columns: int

    def column(self, time_s: float) -> int:
        return math.floor((time_s - self.start_s) / (self.end_s - self.start_s) * self.columns)

    def time_s(self, column: int) -> float:
        return self.start_s + column / self.columns * (self.end_s - self.start_s)


def _row(label: str, cells: Iterable[tuple[str, str]], edge: str) -> Text:
    line = Text.assemble((f"{label:>{_MARGIN - 1}}", "label"), (edge, "wire"), *cells, no_wrap=True, overflow="crop")
    line.rstrip()
    return line


def _note_rows(notes: Sequence[Note], axis: _Axis, unicode: bool) -> Iterator[Text]:
    """A character shows two pitches, one in each half; more than two if the take's range is wide."""
    top, bottom = max(note.midi for note in notes), min(note.midi for note in notes)
    per_half = math.ceil((top - bottom + 1) / (2 * _MAX_ROWS))
    halves: dict[tuple[int, int], int] = {}
    ranks: dict[tuple[int, int], int] = {}
    for note in notes:
        row, is_lower = divmod((top - note.midi) // per_half, 2)
        first = axis.column(note.onset)
        for column in range(max(first, 0), min(max(axis.column(note.offset), first + 1), axis.columns)):
            halves[row, column] = halves.get((row, column), 0) | (_LOWER if is_lower else _UPPER)
            ranks[row, column] = max(ranks.get((row, column), 0), 2 if note.unsure else column == first)
    signs = (" ▀▄█",) * 3 if unicode else (" -_=", " ooo", " ???")
    for row in range((top - bottom) // per_half // 2 + 1):
        pitches = range(top - 2 * per_half * row, top - 2 * per_half * (row + 1), -1)
        landmarks = [pitch for pitch in pitches if pitch in (top, bottom) or pitch % 12 == 4]
        cells = [
            (signs[ranks[cell]][halves[cell]], _NOTE_STYLES[ranks[cell]]) if cell in halves else (" ", "")
            for cell in ((row, column) for column in range(axis.columns))
        ]
        yield _row(note_name(landmarks[0]) if landmarks else "", cells, "│" if unicode else "|")


def _level_rows(levels_db: Sequence[int], axis: _Axis, unicode: bool) -> Iterator[Text]:
    signs = " ▁▂▃▄▅▆▇█" if unicode else " .:#"
    steps, peak_db = len(signs) - 1, max(levels_db)
    heights = []
    for column in range(axis.columns):
        first, last = (max(int(axis.time_s(edge) / LEVEL_STEP_S), 0) for edge in (column, column + 1))
        loudest_db = max(levels_db[first : max(last, first + 1)], default=-math.inf)
        # Amplitude, as a DAW draws it.
        heights.append(round(10 ** ((loudest_db - peak_db) / 20) * steps * _LEVEL_ROWS))
    for row in reversed(range(_LEVEL_ROWS)):
        drawn = "".join(signs[min(max(height - row * steps, 0), steps)] for height in heights)
        yield _row("" if row else "level", [(drawn, "level")], "│" if unicode else "|")


def _ruler(name: str, ticks: Iterable[tuple[float, str]], axis: _Axis) -> Text:
    line = ""
    for time_s, label in ticks:
        column = max(axis.column(time_s), 0)
        if (not line or column > len(line)) and column + len(label) <= axis.columns:
            line = line.ljust(column) + label
    return _row(name, [(line, "label")], " ")


def _rulers(bars: Sequence[Bar], axis: _Axis) -> Iterator[Text]:
    every = 2 ** max(math.ceil(math.log2(len(bars) * 5 / axis.columns)), 0)
    yield _ruler("bar", ((bar.start_s, str(bar.number)) for bar in bars[::every]), axis)
    least_s = (axis.end_s - axis.start_s) * 8 / axis.columns
    step_s = next((step for step in (1, 2, 5, 10, 15, 30, 60, 120, 300, 600) if step >= least_s), 1800)
    times = range(math.ceil(axis.start_s / step_s) * step_s, math.ceil(axis.end_s), step_s)
    yield _ruler("time", ((time_s, clock(time_s)) for time_s in times), axis)


def piano_roll(
    notes: Sequence[Note], levels_db: Sequence[int], bars: Sequence[Bar], *, width: int, unicode: bool
) -> list[Text]:
    """It spans the bars. Neither they nor the notes may be empty."""
    axis = _Axis(max(bars[0].start_s, 0), bars[-1].end_s, max(width - _MARGIN, 10))
    levels = _level_rows(levels_db, axis, unicode) if levels_db else ()
    return [*_note_rows(notes, axis, unicode), *levels, *_rulers(bars, axis)]
