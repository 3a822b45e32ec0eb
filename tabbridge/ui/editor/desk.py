"""What is on the desk: the tracks with their history, the cursor, the selection and the last message."""

from collections.abc import Iterable, Sequence
from itertools import groupby

from tabbridge.jobs.editing.bars import Copy
from tabbridge.jobs.editing.draft import Refusal, between, come_and_gone, nearest_note
from tabbridge.jobs.editing.history import Cursor, History, Step, Tracks
from tabbridge.jobs.editing.renotating import renotated
from tabbridge.jobs.editing.sheet import Sheet, SheetBar
from tabbridge.jobs.editing.tracks import with_track
from tabbridge.music.song import on_the_same_bars
from tabbridge.music.transcription import Note, Transcription
from tabbridge.notation.model import QUARTER

# The values by which notes are moved, lengthened and struck again, in the order in which `d` offers them.
STEPS = {
    QUARTER // 4: "sixteenth",
    QUARTER // 2: "eighth",
    QUARTER // 3: "triplet eighth",
    QUARTER // 6: "triplet sixteenth",
    QUARTER // 8: "thirty-second",
}
_RUNS_NAMED = 24


def _without(tracks: Tracks, track: int) -> Tracks:
    return tracks[:track] + tracks[track + 1 :]


class Desk:
    """`track` and `cursor` are the indices of the current track and note. `changed` holds those of the other notes
    that the last edit moved, and `shown` those of the bars that a question is about.

    A track's sheet may lag behind its draft; see `Sheet`.
    """

    def __init__(self, opened: Sequence[Transcription], track: int = 0) -> None:
        self.history = History(tuple(opened))
        self._notated = [(take, Sheet(take, _without(self.tracks, each))) for each, take in enumerate(opened)]
        self.track, self.cursor = track, 0
        # Times, not indices, since bars are numbered anew when their lines move.
        self._rest_s: float | None = None
        self._anchor_s: float | None = None
        self.changed: frozenset[int] = frozenset()
        self.shown: frozenset[int] = frozenset()
        self.clipboard: Copy | None = None
        self.step = next(iter(STEPS))
        self.message, self.message_style = "", ""

    @property
    def tracks(self) -> Tracks:
        return self.history.tracks

    @property
    def draft(self) -> Transcription:
        return self.tracks[self.track]

    @property
    def others(self) -> Tracks:
        return _without(self.tracks, self.track)

    @property
    def sheet(self) -> Sheet:
        return self._notated[self.track][1]

    @property
    def on_a_note(self) -> bool:
        """Otherwise the cursor is in an empty bar."""
        return self._rest_s is None

    @property
    def note(self) -> Note:
        return self.draft.notes[self.note_index]

    @property
    def note_index(self) -> int:
        if not self.on_a_note:
            raise Refusal("This bar is empty; a adds a note, and P pastes.")
        return self.cursor

    @property
    def bar_index(self) -> int:
        return self.sheet.place_of(self.note)[0] if self._rest_s is None else self.sheet.bar_at(self._rest_s)

    @property
    def bar(self) -> SheetBar:
        return self.sheet.bars[self.bar_index]

    @property
    def selecting(self) -> bool:
        return self._anchor_s is not None

    @property
    def bars(self) -> range:
        """The indices of the selected bars, or of the current one."""
        ends = [self.bar_index] if self._anchor_s is None else [self.bar_index, self.sheet.bar_at(self._anchor_s)]
        return range(min(ends), max(ends) + 1)

    def select(self, on: bool) -> None:
        """Starts a selection at the current bar if `on`, and otherwise ends it."""
        self._anchor_s = self.bar.middle_s if on else None

    def put_cursor(self, index: int) -> None:
        """On the note with that `index`."""
        self.cursor, self._rest_s = index, None

    def put_cursor_in(self, bar: int) -> None:
        """On the first note of the bar with the index `bar`. In an empty one, `cursor` is the next note there is."""
        if inside := self.sheet.notes_in(bar, self.draft.notes):
            return self.put_cursor(inside[0])
        self._rest_s = self.sheet.bars[bar].middle_s
        self.cursor = min(between(self.draft.notes, self._rest_s, self._rest_s).start, len(self.draft.notes) - 1)

    def named(self, bars: Iterable[int]) -> str:
        """Such as "bars 3-6, 9", for the ascending indices `bars`."""
        numbers = [self.sheet.bars[bar].number for bar in bars]
        runs = [[n for _, n in run] for _, run in groupby(enumerate(numbers), key=lambda each: each[1] - each[0])]
        words = [f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs[:_RUNS_NAMED]]
        more = sum(map(len, runs[_RUNS_NAMED:]))
        return f"bar{'s' * (len(numbers) > 1)} {', '.join(words)}" + f" and {more} more" * bool(more)

    def say(self, message: str, style: str = "") -> None:
        self.message, self.message_style = message, style

    @property
    def stale_tracks(self) -> list[int]:
        """The indices of those whose sheet is of an earlier draft, the current one first."""
        stale = (track for track, draft in enumerate(self.tracks) if draft is not self._notated[track][0])
        return sorted(stale, key=lambda track: track != self.track)

    @property
    def rhythm_is_stale(self) -> bool:
        """Whether more than frets and marks have changed since the current sheet was made."""
        now, then = self.draft, self._notated[self.track][0]
        if (len(now.notes), now.beats, now.chords) != (len(then.notes), then.beats, then.chords):
            return True
        pairs = ((now.notes[index], then.notes[index]) for index in come_and_gone(then.notes, now.notes)[0])
        return any((new.onset, new.offset) != (old.onset, old.offset) for new, old in pairs)

    def new_sheet(self, tracks: Tracks, track: int) -> Sheet:
        """For that one of the `tracks` whose index is `track`. It may be called from another thread."""
        before, sheet = self._notated[track]
        return renotated(sheet, before, tracks[track], _without(tracks, track))

    def notate(self) -> None:
        """Brings the current sheet up to date now."""
        if self._notated[self.track][0] is not self.draft:
            self.take_sheet(self.track, self.draft, self.new_sheet(self.tracks, self.track))

    def take_sheet(self, track: int, draft: Transcription, sheet: Sheet) -> None:
        """Uses `sheet` for the track with the index `track`, if `draft`, from which it was made, still stands."""
        if draft is self.tracks[track]:
            self._notated[track] = draft, sheet
            if track == self.track and not self.on_a_note:
                self.put_cursor_in(self.bar_index)

    def settle_bars(self) -> None:
        """For what counts in bars and beats, and so cannot wait for the sheet after the bar lines were moved."""
        if not on_the_same_bars((self.draft, self._notated[self.track][0])):
            self.notate()

    @property
    def _place(self) -> Cursor:
        return Cursor(self.track, self.cursor, self._rest_s)

    def _go_to(self, place: Cursor) -> None:
        self.track, self.cursor, self._rest_s = place.track, place.note, place.rest_s
        self.changed = frozenset()

    def apply(self, name: str, draft: Transcription, *, cursor: int | None = None, bar: int | None = None) -> None:
        """Makes `draft` the current track's, as one step of the history that is called `name`.

        The cursor goes to the note with the index `cursor`, or to the bar with the index `bar`, or else stays.
        """
        self.apply_to_all(name, with_track(self.tracks, self.track, draft), cursor=cursor, bar=bar)

    def apply_to_all(self, name: str, tracks: Tracks, *, cursor: int | None = None, bar: int | None = None) -> None:
        """As `apply`, for all the `tracks`."""
        if tracks == self.tracks:
            raise Refusal("That changes nothing.")
        before, was, notes = self._place, self.draft.notes[self.cursor], tracks[self.track].notes
        if cursor is None and bar is None and not self.on_a_note:
            bar = self.bar_index
        elif cursor is None and bar is None:
            stays = self.cursor < len(notes) and (notes[self.cursor].onset, len(notes)) == (
                was.onset,
                len(self.draft.notes),
            )
            cursor = self.cursor if stays else nearest_note(notes, was)
        self.history.do(Step(tracks, name, before))
        self.changed = frozenset()
        if bar is not None:
            self.put_cursor_in(bar)
        elif cursor is not None:
            self.put_cursor(min(cursor, len(notes) - 1))
        self.history.ended_at(self._place)
        self.say(f"{name[0].upper()}{name[1:]}.")

    def apply_and_show(self, name: str, draft: Transcription) -> None:
        """As `apply`, and marks the notes that are new or elsewhere."""

        def key(note: Note) -> tuple[object, ...]:
            return note.onset, note.string, note.fret, note.techniques

        fresh, gone = come_and_gone(self.draft.notes, draft.notes)
        replaced = {key(self.draft.notes[index]) for index in gone}
        self.apply(name, draft)
        self.changed = frozenset(index for index in fresh if key(draft.notes[index]) not in replaced)

    def undo(self) -> None:
        if (step := self.history.undo()) is None:
            raise Refusal("There is nothing to undo.")
        self._go_to(step.before)
        self.say(f"Undone: {step.name}.")

    def redo(self) -> None:
        if (step := self.history.redo()) is None:
            raise Refusal("There is nothing to redo.")
        self._go_to(step.after)
        self.say(f"Done again: {step.name}.")
