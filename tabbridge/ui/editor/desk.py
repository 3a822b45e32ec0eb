"""The take on the desk: its history, the cursor and the last message, with every action that needs no screen."""

from collections.abc import Callable

from tabbridge.jobs.editing import marks, notes, whole_take
from tabbridge.jobs.editing.draft import Refusal, between, is_doubtful
from tabbridge.jobs.editing.history import History, Step
from tabbridge.jobs.editing.phrase import refinger_phrase
from tabbridge.jobs.editing.repeats import copy_to_repeats
from tabbridge.jobs.editing.sheet import Sheet, SheetBar
from tabbridge.music.transcription import Note, Transcription
from tabbridge.ui.views.overview import counted

_BARS_NAMED = 8


def _bar_list(numbers: list[int]) -> str:
    more = f" and {len(numbers) - _BARS_NAMED} more" if len(numbers) > _BARS_NAMED else ""
    return f"bar{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:_BARS_NAMED]))}{more}"


class Desk:
    """`changed` holds the other notes that the last edit moved. `sheet` may lag behind `draft`; see `Sheet`."""

    def __init__(self, opened: Transcription) -> None:
        self.history = History(opened)
        self.sheet, self.notated = Sheet(opened), opened
        self.cursor = 0
        self.changed: frozenset[int] = frozenset()
        self.message, self.message_style = "", ""

    @property
    def draft(self) -> Transcription:
        return self.history.draft

    @property
    def note(self) -> Note:
        return self.draft.notes[self.cursor]

    @property
    def bar_index(self) -> int:
        return self.sheet.place_of(self.note)[0]

    @property
    def bar(self) -> SheetBar:
        return self.sheet.bars[self.bar_index]

    @property
    def rhythm_is_stale(self) -> bool:
        return (len(self.draft.notes), self.draft.beats) != (len(self.notated.notes), self.notated.beats)

    def say(self, message: str, style: str = "") -> None:
        self.message, self.message_style = message, style

    def notate(self) -> None:
        """Brings the sheet up to date now."""
        if self.notated is not self.draft:
            self.sheet, self.notated = Sheet(self.draft), self.draft

    def apply(self, name: str, draft: Transcription, *, cursor: int | None = None) -> None:
        """One step of the history."""
        if draft == self.draft:
            raise Refusal("That changes nothing.")
        before, self.changed = self.cursor, frozenset()
        self.cursor = min(before if cursor is None else cursor, len(draft.notes) - 1)
        self.history.do(Step(draft, name, before, self.cursor))
        self.say(f"{name[0].upper()}{name[1:]}.")

    def _apply_and_show(self, name: str, draft: Transcription) -> list[int]:
        """Marks the notes that are new or elsewhere, and returns their bars' numbers."""

        def key(note: Note) -> tuple[object, ...]:
            return note.onset, note.string, note.fret, note.techniques

        was, current = self.draft.notes, self.note
        kept = set(map(id, was))
        fresh = [index for index, note in enumerate(draft.notes) if id(note) not in kept]
        old = set(map(key, was)) if fresh else set()
        same_time = between(draft.notes, current.onset, current.onset)
        cursor = (
            self.cursor if len(draft.notes) == len(was) else next(i for i in same_time if draft.notes[i] is current)
        )
        self.apply(name, draft, cursor=cursor)
        self.changed = frozenset(index for index in fresh if key(draft.notes[index]) not in old)
        return sorted({self.sheet.bars[self.sheet.place_of(draft.notes[index])[0]].number for index in self.changed})

    def step(self, step: int) -> None:
        if not 0 <= self.cursor + step < len(self.draft.notes):
            raise Refusal(f"This is the {'first' if step < 0 else 'last'} note.")
        self.cursor += step

    def go_to_end(self, side: int) -> None:
        self.cursor = 0 if side < 0 else len(self.draft.notes) - 1

    def go_to(self, bar: int, step: int = 1) -> None:
        """The first note of that bar, or of the next one with any."""
        bars = range(bar, len(self.sheet.bars) if step > 0 else -1, step)
        played = next(filter(None, (self.sheet.notes_in(index, self.draft.notes) for index in bars)), None)
        if played is None:
            raise Refusal(f"There are no notes {'before' if step < 0 else 'from'} there.")
        self.cursor = played[0]

    def step_bar(self, step: int) -> None:
        self.go_to(self.bar_index + step, step)

    def step_doubt(self, step: int) -> None:
        """Goes round at the ends."""
        played = self.draft.notes
        order = ((self.cursor + step * count) % len(played) for count in range(1, len(played) + 1))
        found = next((index for index in order if is_doubtful(played[index])), None)
        if found is None:
            return self.say("No note is doubtful.", "good")
        if (found - self.cursor) * step <= 0:
            self.say(f"Went round to the {'first' if step > 0 else 'last'} doubtful note.")
        self.cursor = found

    def move(self, step: int, *, push: bool = False) -> None:
        string = self.note.string + step
        try:
            moved = notes.move_to_string(self.draft, self.cursor, string, push=push)
        except notes.StringTaken as taken:
            raise Refusal(f"{taken} Shift+{'Up' if step < 0 else 'Down'} moves that one out of the way.") from None
        self._apply_and_show(f"moved to string {string}", moved)
        self.changed -= {self.cursor}
        others = f"; {counted(len(self.changed), 'other note')} gave way" if self.changed else ""
        self.say(f"Moved to string {string} and pinned{others}. Press f to finger the phrase around it.")

    def push(self, step: int) -> None:
        self.move(step, push=True)

    def change_fret(self, step: int) -> None:
        self.apply(f"changed to fret {self.note.fret + step}", notes.change_fret(self.draft, self.cursor, step))

    def delete(self) -> None:
        self.apply("deleted a note", notes.delete(self.draft, self.cursor))

    def add(self, string: int, fret: int, onset: float) -> None:
        draft, index = notes.add(self.draft, string, fret, onset)
        self.apply("added a note", draft, cursor=index)

    def pin(self) -> None:
        self.apply("unpinned" if self.note.pinned else "pinned", notes.pin(self.draft, self.cursor))

    def _mark(self, change: Callable[[Transcription, int], Transcription]) -> None:
        draft = change(self.draft, self.cursor)
        was, now = self.note.techniques, draft.notes[self.cursor].techniques
        added, gone = [name for name in now if name not in was], [name for name in was if name not in now]
        self.apply(f"set the {added[0]}" if added else f"cleared the {gone[0]}" if gone else "changed the bend", draft)

    def bend(self) -> None:
        self._mark(marks.next_bend)

    def slur(self) -> None:
        self._mark(marks.toggle_slur)

    def mark(self, technique: str) -> None:
        self._mark(lambda draft, index: marks.toggle(draft, index, technique))

    def refinger(self) -> None:
        draft = refinger_phrase(self.draft, self.cursor)
        if draft == self.draft:
            return self.say("The unsure notes nearby suit the pins as they are.")
        bars = self._apply_and_show("fingered the phrase", draft)
        self.say(f"Moved {counted(len(self.changed), 'note')}, marked *, in {_bar_list(bars)}. Press u to undo all.")

    def copy_to_repeats(self) -> None:
        draft, repeats = copy_to_repeats(self.draft, self.history.opened, self.sheet, self.bar_index)
        if draft == self.draft:
            return self.say(f"Nothing to change in {_bar_list(repeats)}: all is alike already, or pinned.")
        self._apply_and_show("corrected the repeats", draft)
        self.say(f"Corrected {_bar_list(repeats)} to match; moved notes are marked *. Press u to undo all.")

    def shift_bars(self, beats: int) -> None:
        name = f"moved the bar lines a beat {'earlier' if beats < 0 else 'later'}"
        self.apply(name, whole_take.shift_bar_lines(self.draft, beats))

    def start_bar(self) -> None:
        self.apply("moved the bar lines to this note", whole_take.start_bar_at(self.draft, self.cursor))

    def undo(self) -> None:
        if (step := self.history.undo()) is None:
            raise Refusal("There is nothing to undo.")
        self.cursor, self.changed = step.before, frozenset()
        self.say(f"Undone: {step.name}.")

    def redo(self) -> None:
        if (step := self.history.redo()) is None:
            raise Refusal("There is nothing to redo.")
        self.cursor, self.changed = step.after, frozenset()
        self.say(f"Done again: {step.name}.")
