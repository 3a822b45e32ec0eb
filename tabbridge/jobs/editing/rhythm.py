"""Corrections in time. They change a stroke: the notes that are written together, be they one or a chord.

The stroke is pinned, so that it is written as it stands. A `step` is a note value in ticks.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from tabbridge.jobs.editing.draft import Refusal, end_of, ending_at, exchanged, nearest_note, sounding_end, with_notes
from tabbridge.jobs.editing.marks import marked
from tabbridge.jobs.editing.notes import pinned
from tabbridge.jobs.editing.sheet import Sheet
from tabbridge.music.transcription import LEGATO, Note, Transcription

_JOINED_S = 0.04  # a note that ends this near to the next stroke lasts until it
_ROOM = 0.6  # of its written distance from a neighbour, which a new stroke keeps at least
_SHORTEST_S = 0.01


def stroke_time(notes: Iterable[Note]) -> float:
    """The middle of the strum that sounds these `notes`."""
    onsets = [note.onset for note in notes]
    return (min(onsets) + max(onsets)) / 2


def time_among(tick: int, neighbours: Mapping[int, float], sheet: Sheet) -> float:
    """When to strike at `tick` of `sheet`, among `neighbours` that map other strokes' ticks to their times."""
    if tick in neighbours:
        return neighbours[tick]
    time_s = sheet.time_at(tick)
    before = max((other for other in neighbours if other < tick), default=None)
    after = min((other for other in neighbours if other > tick), default=None)
    earliest_s = -1.0 if before is None else neighbours[before] + _ROOM * (time_s - sheet.time_at(before))
    latest_s = float("inf") if after is None else neighbours[after] - _ROOM * (sheet.time_at(after) - time_s)
    return (earliest_s + latest_s) / 2 if earliest_s > latest_s else min(max(time_s, earliest_s), latest_s)


def struck_at(note: Note, onset: float, offset: float, tick: int, sheet: Sheet) -> Note:
    """`note` from `onset` to `offset`, which `sheet` will show at `tick`. It was not heard there, so it has no clue."""
    onset = max(round(onset, 6), 0.0)
    offset = round(max(offset, onset + _SHORTEST_S), 6)
    written_s = sheet.written_time(tick)
    note = replace(note, onset=onset, offset=offset, clue=None, written_onset=written_s, written_offset=None)
    sheet.expect(note, tick)
    return note


def as_it_stands(draft: Transcription, sheet: Sheet, indices: Iterable[int]) -> Transcription:
    """`draft` in which a person has settled where the notes at those `indices` are written on `sheet`.

    The written tab takes an unpinned correction for a slip of the pick, and mends it, unless it is settled so.
    """
    loose = {index: draft.notes[index] for index in indices if not draft.notes[index].pinned}
    times_s = {index: sheet.written_time(sheet.tick_of(note)) for index, note in loose.items()}
    return with_notes(draft, {index: replace(note, written_onset=times_s[index]) for index, note in loose.items()})


class _Around:
    """The strokes in the bar of one tick and in the bars beside it, by their ticks."""

    def __init__(self, draft: Transcription, sheet: Sheet, tick: int) -> None:
        self._draft, self._sheet = draft, sheet
        bar = sheet.bar_of(tick)
        self.strokes = sheet.strokes_in(range(bar - 1, bar + 2), draft.notes)
        self.times = {at: stroke_time(draft.notes[each] for each in stroke) for at, stroke in self.strokes.items()}

    def next_step(self, tick: int, step: int) -> int:
        """The next whole number of steps into the bar, or the one before if `step` is negative."""
        bar, size = self._sheet.bars[self._sheet.bar_of(tick - (step < 0))], abs(step)
        count = (tick - bar.line) // size + 1 if step > 0 else (tick - bar.line - 1) // size
        found = bar.line + min(count * size, bar.ticks)
        last = self._sheet.bars[-1]
        inside = self._sheet.bars[0].line <= found < last.line + last.ticks
        if not inside or not -_JOINED_S <= self._sheet.time_at(found) < end_of(self._draft):
            raise Refusal("That would be outside the take.")
        return found

    def next_onset(self, tick: int, *, without: int | None = None) -> float:
        """When the first stroke after `tick` begins, other than the one at `without`."""
        later = min((at for at in self.strokes if at > tick and at != without), default=None)
        return end_of(self._draft) if later is None else self._draft.notes[self.strokes[later][0]].onset


def onset_at(draft: Transcription, sheet: Sheet, tick: int) -> float:
    """When a note is struck that is added to `draft` at `tick` of `sheet`: with the stroke there, if there is one."""
    last = sheet.bars[-1]
    if not sheet.bars[0].line <= tick < last.line + last.ticks:
        raise Refusal("That time is outside the take.")
    around = _Around(draft, sheet, tick)
    if tick in around.strokes:
        return draft.notes[around.strokes[tick][0]].onset
    return max(round(time_among(tick, around.times, sheet), 6), 0.0)


def _check_free(strings: Iterable[int], stroke: Sequence[Note]) -> None:
    if taken := set(strings) & {note.string for note in stroke}:
        raise Refusal(f"String {min(taken)} has a note there already.")


def move(draft: Transcription, sheet: Sheet, index: int, step: int) -> tuple[Transcription, int]:
    """Moves the stroke of the note at `index` by `step` on `sheet`, and returns that note's new index too.

    It joins a stroke on other strings. The stroke before it still lasts until it, if it did.
    """
    notes, tick = draft.notes, sheet.tick_of(draft.notes[index])
    around = _Around(draft, sheet, tick)
    target, stroke = around.next_step(tick, step), around.strokes[tick]
    # A stroke between two steps is never jumped over.
    passed = [at for at in around.strokes if min(tick, target) < at < max(tick, target)]
    target = min(passed, key=lambda at: abs(at - tick), default=target)
    _check_free((notes[each].string for each in stroke), [notes[each] for each in around.strokes.get(target, ())])
    others = {at: time_s for at, time_s in around.times.items() if at != tick}
    shift_s = time_among(target, others, sheet) - around.times[tick]
    old_next_s, next_s = around.next_onset(tick), around.next_onset(target, without=tick)
    changed = {}
    for each in stroke:
        end_s = sounding_end(notes, each)
        if abs(end_s - old_next_s) <= _JOINED_S:
            end_s = next_s
        elif end_s < old_next_s:
            end_s = min(end_s + shift_s, next_s)
        changed[each] = struck_at(pinned(notes[each]), notes[each].onset + shift_s, end_s, target, sheet)
    old_s, new_s = notes[stroke[0]].onset, changed[stroke[0]].onset
    before = max((at for at in others if at < tick), default=None)
    for each in around.strokes[before] if before is not None and before != target else ():
        end_s = sounding_end(notes, each)
        if min(old_s - _JOINED_S, new_s) <= end_s <= old_s + _JOINED_S and new_s > notes[each].onset:
            changed[each] = replace(notes[each], offset=new_s, written_offset=None)
    moved = exchanged(draft, changed.keys(), changed.values())
    return moved, nearest_note(moved.notes, changed[index])


def length_in_steps(draft: Transcription, sheet: Sheet, index: int, step: int) -> int:
    """How long the note at `index` sounds, to the nearest `step` of `sheet`, and at least one."""
    ticks = sheet.tick_at(sounding_end(draft.notes, index)) - sheet.tick_of(draft.notes[index])
    return max(round(ticks / abs(step)), 1)


def change_length(draft: Transcription, sheet: Sheet, index: int, step: int) -> Transcription:
    """Makes the stroke of the note at `index` longer by a `step` of `sheet`, or shorter if that is negative."""
    notes, tick = draft.notes, sheet.tick_of(draft.notes[index])
    steps = length_in_steps(draft, sheet, index, step) + (1 if step > 0 else -1)
    if not steps:
        raise Refusal("It is only one step long; press d for a finer step.")
    end = tick + steps * abs(step)
    end_s = round(min(_Around(draft, sheet, end).times.get(end, sheet.time_at(end)), end_of(draft)), 6)
    changed = {
        each: ending_at(pinned(notes[each]), max(end_s, notes[each].onset + _SHORTEST_S), sheet.written_time(end))
        for each in _Around(draft, sheet, tick).strokes[tick]
    }
    result = with_notes(draft, changed)
    if step > 0 and length_in_steps(result, sheet, index, step) < steps:
        at_the_end = changed[index].offset == sounding_end(result.notes, index)
        raise Refusal("The take ends there." if at_the_end else f"String {notes[index].string} is played again there.")
    return result


def strike_again(draft: Transcription, sheet: Sheet, index: int, step: int) -> tuple[Transcription, int]:
    """Repeats the stroke of the note at `index` on the next free `step` of `sheet`, and returns the new note's index.

    The new notes are picked, and keep only a palm mute or a damping.
    """
    notes, tick = draft.notes, sheet.tick_of(draft.notes[index])
    around = _Around(draft, sheet, tick)
    target = around.next_step(tick, step)
    while target in around.strokes:
        target = around.next_step(target, step)
        if sheet.bar_of(target) > sheet.bar_of(tick) + 1:
            raise Refusal("No step is free here; press d for a finer one.")
    # Of a grace note and its main note, the second is repeated.
    stroke = list({notes[each].string: each for each in around.strokes[tick]}.values())
    shift_s = time_among(target, around.times, sheet) - stroke_time(notes[each] for each in stroke)
    one_step_s, next_s = sheet.time_at(target + step), around.next_onset(target)
    new, joined = {}, {}
    for each in stroke:
        note = notes[each]
        plain = marked(replace(pinned(note), pitch_curve=()), drop=[*LEGATO, "bend", "vibrato"])
        end_s = min(max(sounding_end(notes, each), one_step_s), next_s)
        new[note.string] = struck_at(plain, note.onset + shift_s, end_s, target, sheet)
        if not any(tick < at < target for at in around.strokes) and new[note.string].onset > note.onset:
            joined[each] = replace(note, offset=new[note.string].onset, written_offset=None)
    struck = exchanged(draft, joined.keys(), [*joined.values(), *new.values()])
    return struck, nearest_note(struck.notes, new[notes[index].string])
