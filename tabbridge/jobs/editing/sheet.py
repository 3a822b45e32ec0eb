"""Where each played note stands in the written bars. This is all that the editor knows of notation.

Notating a long take is too slow to do at every key. A sheet holds no frets, so it stays good through most edits, and
places a note that it has not seen by its time.
"""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

from tabbridge.jobs.editing.draft import between, finished
from tabbridge.music.transcription import Note, Transcription
from tabbridge.notation.model import Bar, Value, bar_ticks, beat_ticks
from tabbridge.notation.score import notate
from tabbridge.notation.style import Style

_EARLY_S = 0.05  # a note this far ahead of a bar line is written after it
_MARGIN_S = 1.0  # no note is written farther than this from where it was played


@dataclass(frozen=True)
class Slot:
    """A moment in a bar at which a note, a tied note or a rest begins."""

    tick: int
    value: Value
    rest: bool
    chord: str


@dataclass(frozen=True)
class SheetBar:
    number: int
    start_s: float
    end_s: float
    meter: tuple[int, int]
    slots: tuple[Slot, ...]

    def tick_at(self, time_s: float) -> float:
        return (time_s - self.start_s) / (self.end_s - self.start_s) * bar_ticks(self.meter)

    def time_at(self, beat: float) -> float:
        """Beats count from 1."""
        share = (beat - 1) * beat_ticks(self.meter) / bar_ticks(self.meter)
        return self.start_s + share * (self.end_s - self.start_s)


def _sheet_bar(bar: Bar) -> SheetBar:
    """Where two voices start together, the upper one's value is shown. The bass's rests and ties are not."""
    events = {event.tick: event for event in bar.bass if event.struck}
    events |= {event.tick: event for event in bar.events if event.struck or event.tick not in events}
    chords = {event.tick: event.chord.symbol for voice in bar.voices for event in voice if event.chord}
    slots = (Slot(tick, events[tick].value, not events[tick].notes, chords.get(tick, "")) for tick in sorted(events))
    return SheetBar(bar.number, bar.start_s, bar.end_s, bar.meter, tuple(slots))


class Sheet:
    def __init__(self, draft: Transcription) -> None:
        bars = notate(finished(draft), Style(as_played=True)).bars
        self.bars = tuple(map(_sheet_bar, bars))
        self._starts_s = [bar.start_s - _EARLY_S for bar in bars]
        self._places = {
            played.onset_s: (index, event.tick)
            for index, bar in enumerate(bars)
            for voice in bar.voices
            for event in voice
            for note in event.struck
            for played in (note, note.grace)
            if played
        }

    def place_of(self, note: Note) -> tuple[int, int]:
        """The index of its bar, and its tick there."""
        if note.onset in self._places:
            return self._places[note.onset]
        index = max(bisect_right(self._starts_s, note.onset) - 1, 0)
        return index, max(round(self.bars[index].tick_at(note.onset)), 0)

    def notes_in(self, bar: int, notes: Sequence[Note]) -> list[int]:
        """Their indices."""
        start_s = self.bars[bar].start_s - _MARGIN_S if bar else 0.0
        end_s = self.bars[bar].end_s + _MARGIN_S if bar + 1 < len(self.bars) else float("inf")
        return [index for index in between(notes, start_s, end_s) if self.place_of(notes[index])[0] == bar]
