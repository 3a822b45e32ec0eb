"""Where each played note stands in the written bars. This is all that the editor knows of notation.

Notating is too slow to do at every key. A sheet holds no frets, so it stays good through most edits, and
places a note that it has not seen by its time.

A tick counts from the first line of the beat grid, so it can be added to across bar lines. A place is a bar's index
and a tick in that bar.
"""

import copy
from bisect import bisect_right
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from statistics import median

import numpy as np

from tabbridge.jobs.editing.draft import between, end_of, finished
from tabbridge.music.song import Song
from tabbridge.music.transcription import Note, Transcription
from tabbridge.notation.grid import Grid, lay_grid
from tabbridge.notation.model import QUARTER, Bar, Value, bar_ticks, beat_ticks
from tabbridge.notation.score import notate_song
from tabbridge.notation.style import Style

_MARGIN_S = 1.0  # no note is written farther than this from where it was played
_OUTLINE_NOTES = 16  # from each end of a track: enough to say where the bars begin and end
_STEPS = (QUARTER // 4, QUARTER // 3, QUARTER // 6, QUARTER // 8)  # simplest first
_NEAR_ENOUGH_TICKS = 30
_EVEN, _SWUNG = (0, QUARTER / 2, QUARTER), (0, 2 * QUARTER / 3, QUARTER)


@dataclass(frozen=True)
class Slot:
    """A moment in a bar at which a note, a tied note or a rest begins."""

    tick: int
    value: Value
    rest: bool
    chord: str


@dataclass(frozen=True)
class SheetBar:
    """`line` is the tick on which it starts."""

    number: int
    start_s: float
    end_s: float
    meter: tuple[int, int]
    line: int
    slots: tuple[Slot, ...] = ()
    swing: bool = False

    @property
    def ticks(self) -> int:
        return bar_ticks(self.meter)

    @property
    def middle_s(self) -> float:
        return (self.start_s + self.end_s) / 2

    def tick_of_beat(self, beat: float) -> int:
        """`beat` counts from 1."""
        return self.line + round((beat - 1) * beat_ticks(self.meter))


def _interpolated(x: float, xs: Sequence[float], ys: Sequence[float]) -> float:
    """As `np.interp`, which takes ten times as long for one value."""
    after = bisect_right(xs, x)
    if not 0 < after < len(xs):
        return ys[-1] if after else ys[0]
    return ys[after - 1] + (ys[after] - ys[after - 1]) / (xs[after] - xs[after - 1]) * (x - xs[after - 1])


def _sheet_bar(bar: Bar, grid: Grid) -> SheetBar:
    """Where two voices start together, the upper one's value is shown. The bass's rests and ties are not."""
    events = {event.tick: event for event in bar.bass if event.struck}
    events |= {event.tick: event for event in bar.events if event.struck or event.tick not in events}
    chords = {event.tick: event.chord.symbol for voice in bar.voices for event in voice if event.chord}
    slots = (Slot(tick, events[tick].value, not events[tick].notes, chords.get(tick, "")) for tick in sorted(events))
    line = round(float(grid.tick_at(bar.end_s))) - bar_ticks(bar.meter)
    return SheetBar(bar.number, bar.start_s, bar.end_s, bar.meter, line, tuple(slots), bar.swing)


def _empty_bars(last: SheetBar, grid: Grid, end_s: float) -> list[SheetBar]:
    """The bars that the stem has after the last note, since what was missed there may be filled in."""
    bars: list[SheetBar] = []
    for line, next_line, meter in zip(grid.bar_lines, grid.bar_lines[1:], grid.meters, strict=False):
        if line >= last.line + last.ticks:
            start_s, stop_s = grid.time_at([line, next_line]).tolist()
            if (start_s + stop_s) / 2 < end_s:
                bars.append(SheetBar(last.number + len(bars) + 1, start_s, stop_s, meter, line))
    return bars


def excerpt_of(track: Transcription, indices: Iterable[int] = ()) -> Transcription:
    """`track` with only the notes at those `indices`, and the first and last few, so that it has the same bars."""
    everyone = range(len(track.notes))
    kept = sorted({*everyone[:_OUTLINE_NOTES], *indices, *everyone[-_OUTLINE_NOTES:]})
    return replace(track, notes=tuple(track.notes[index] for index in kept))


class Sheet:
    """The bars of `draft`, numbered as in a song with the `others` as its other tracks."""

    def __init__(self, draft: Transcription, others: Sequence[Transcription] = ()) -> None:
        song = Song(
            draft.title,
            (finished(draft), *(finished(replace(excerpt_of(other), chords=(), riffs=())) for other in others)),
        )
        bars = notate_song(song, Style(as_played=True))[0].bars
        to_the_end = replace(draft, notes=(replace(draft.notes[-1], offset=end_of(draft)),))
        self._grid = lay_grid(*song.takes, to_the_end)
        self._beats_s, self._beat_ticks = self._grid.beat_times_s.tolist(), self._grid.beat_places.tolist()
        written = [_sheet_bar(bar, self._grid) for bar in bars]
        self.bars = (*written, *_empty_bars(written[-1], self._grid, end_of(draft)))
        self._lines = [bar.line for bar in self.bars]
        self._starts_s = [bar.start_s for bar in self.bars]
        self._places = {
            played.onset_s: (index, event.tick)
            for index, bar in enumerate(bars)
            for voice in bar.voices
            for event in voice
            for note in event.struck
            for played in (note, note.grace)
            if played and played.onset_s is not None
        }
        self._lags_s = self._measured_lags()

    def with_bars_of(self, other: "Sheet", bars: Collection[int]) -> "Sheet":
        """This sheet with those bars of an `other` on the same bar lines whose indices are in `bars`."""
        mixed = copy.copy(self)
        mixed.bars = tuple((other if index in bars else self).bars[index] for index in range(len(self.bars)))
        mixed._lags_s = [(other if index in bars else self)._lags_s[index] for index in range(len(self.bars))]
        mixed._places = self._places | {onset: place for onset, place in other._places.items() if place[0] in bars}
        return mixed

    def _measured_lags(self) -> list[float]:
        """How far behind the beat each bar is played."""
        ticks = [self._as_played(self._lines[bar] + tick) for bar, tick in self._places.values()]
        late_s = (np.array(list(self._places)) - self._grid.time_at(ticks)).tolist()
        by_bar: list[list[float]] = [[] for _ in self.bars]
        for (bar, _), lag_s in zip(self._places.values(), late_s, strict=True):
            by_bar[bar].append(lag_s)
        return [median(lags_s) if lags_s else 0.0 for lags_s in by_bar]

    def _as_played(self, tick: float, *, back: bool = False) -> float:
        """In a swung bar, the second eighth of a pair comes late."""
        bar = self.bars[self.bar_of(tick)]
        if not bar.swing:
            return tick
        into_beat = (tick - bar.line - bar.ticks) % QUARTER
        return tick - into_beat + _interpolated(into_beat, *((_SWUNG, _EVEN) if back else (_EVEN, _SWUNG)))

    def bar_of(self, tick: float) -> int:
        """The index of the bar that holds `tick`, or of the nearest."""
        return max(bisect_right(self._lines, tick) - 1, 0)

    def bar_at(self, time_s: float) -> int:
        """The index of the bar that holds `time_s`, or of the nearest."""
        return max(bisect_right(self._starts_s, time_s) - 1, 0)

    def time_at(self, tick: float) -> float:
        """When this player would strike a note that is written at `tick`."""
        return _interpolated(self._as_played(tick), self._beat_ticks, self._beats_s) + self._lags_s[self.bar_of(tick)]

    def written_time(self, tick: float) -> float:
        """Where `tick` lies on the beat grid, without the player's lag and swing."""
        return round(_interpolated(tick, self._beat_ticks, self._beats_s), 6)

    def tick_at(self, time_s: float) -> float:
        """Where a note that this player struck at `time_s` belongs, unrounded."""
        on_the_beat_s = time_s - self._lags_s[self.bar_at(time_s)]
        return self._as_played(_interpolated(on_the_beat_s, self._beats_s, self._beat_ticks), back=True)

    def on_a_step(self, tick: float) -> int:
        """The simplest tick near `tick` on which a note can be written."""
        line = self._lines[self.bar_of(tick)]
        choices = [line + round((tick - line) / step) * step for step in _STEPS]
        return min(choices, key=lambda choice: max(abs(choice - tick), _NEAR_ENOUGH_TICKS))

    def expect(self, note: Note, tick: int) -> None:
        """Says that `note` was put at `tick` on purpose, so that the next key finds it there."""
        bar = self.bar_of(tick)
        self._places[note.onset] = bar, max(tick - self._lines[bar], 0)

    def place_of(self, note: Note) -> tuple[int, int]:
        """The index of the bar of `note`, and its tick there."""
        if note.onset not in self._places:
            self.expect(note, self.on_a_step(self.tick_at(note.onset)))
        return self._places[note.onset]

    def tick_of(self, note: Note) -> int:
        """Where `note` is written."""
        bar, tick = self.place_of(note)
        return self._lines[bar] + tick

    def notes_in(self, bar: int, notes: Sequence[Note]) -> list[int]:
        """The indices of those `notes` that are written in the bar with the index `bar`."""
        start_s = self.bars[bar].start_s - _MARGIN_S if bar else 0.0
        end_s = self.bars[bar].end_s + _MARGIN_S if bar + 1 < len(self.bars) else float("inf")
        return [index for index in between(notes, start_s, end_s) if self.place_of(notes[index])[0] == bar]

    def strokes_in(self, bars: range, notes: Sequence[Note]) -> dict[int, list[int]]:
        """The indices of the `notes` in those `bars`, by the tick on which they are written together."""
        strokes: dict[int, list[int]] = {}
        for bar in range(max(bars.start, 0), min(bars.stop, len(self.bars))):
            for index in self.notes_in(bar, notes):
                strokes.setdefault(self.tick_of(notes[index]), []).append(index)
        return strokes
