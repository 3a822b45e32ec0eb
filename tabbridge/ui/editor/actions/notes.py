"""Correcting the current note, or its stroke. A `step` is -1 or 1."""

from collections.abc import Callable
from dataclasses import replace

from tabbridge.errors import UsageError
from tabbridge.jobs.editing import marks, notes, rhythm
from tabbridge.jobs.editing.draft import Refusal, come_and_gone, with_note
from tabbridge.jobs.editing.phrase import refinger_phrase
from tabbridge.music.transcription import Transcription
from tabbridge.settings.parsing import parse_number, quoted
from tabbridge.ui.editor.actions.moving import bar_numbered, whole_number
from tabbridge.ui.editor.desk import STEPS, Desk
from tabbridge.ui.editor.questions import Entry
from tabbridge.ui.views.overview import counted


def move(desk: Desk, step: int, *, push: bool = False) -> None:
    """To the next string. With `push`, the chord's other notes give way."""
    string = desk.note.string + step
    try:
        moved = notes.move_to_string(desk.draft, desk.cursor, string, push=push)
    except notes.StringTaken as taken:
        raise Refusal(f"{taken} {'K' if step < 0 else 'J'} moves that one out of the way.") from None
    desk.apply_and_show(f"moved to string {string}", moved)
    desk.changed -= {desk.cursor}
    others = f"; {counted(len(desk.changed), 'other note')} gave way" if desk.changed else ""
    desk.say(f"Moved to string {string} and pinned{others}. f fingers the phrase, r mends the riff.")


def push(desk: Desk, step: int) -> None:
    move(desk, step, push=True)


def change_fret(desk: Desk, step: int) -> None:
    draft = notes.change_fret(desk.draft, desk.note_index, step)
    desk.apply(f"changed to fret {desk.note.fret + step}", rhythm.as_it_stands(draft, desk.sheet, [desk.cursor]))


def delete(desk: Desk) -> None:
    draft = notes.delete(desk.draft, desk.note_index)
    in_bar = desk.sheet.notes_in(desk.bar_index, draft.notes)
    beside = [index for index in (desk.cursor - 1, desk.cursor) if index in in_bar]
    desk.apply("deleted a note", rhythm.as_it_stands(draft, desk.sheet, beside[:1]), cursor=desk.cursor)


def add(desk: Desk) -> Entry:
    def take(text: str) -> None:
        words = text.replace("/", " ").split()
        if len(words) not in (2, 3):
            raise UsageError(f"{quoted(text)} is no note; write a string and a fret, as in 3 5.")
        if len(words) == 2 and desk.on_a_note:
            tick, onset = desk.sheet.tick_of(desk.note), desk.note.onset
        else:
            number, _, beat = (words[2] if len(words) == 3 else "1").rpartition(":")
            bar = desk.sheet.bars[bar_numbered(desk, number)] if number else desk.bar
            tick = desk.sheet.on_a_step(bar.tick_of_beat(parse_number(beat)))
            onset = rhythm.onset_at(desk.draft, desk.sheet, tick)
        draft, index = notes.add(desk.draft, whole_number(words[0]), whole_number(words[1]), onset)
        if draft.notes[index].onset == onset:
            desk.sheet.expect(draft.notes[index], tick)
            draft = with_note(draft, index, replace(draft.notes[index], written_onset=desk.sheet.written_time(tick)))
        desk.apply("added a note", draft, cursor=index)

    desk.settle_bars()
    here = "joins this note" if desk.on_a_note else "starts this bar"
    return Entry(f"String and fret: 3 5 {here}, 3 5 2.5 is on beat 2.5, and 3 5 12:4 on beat 4 of bar 12", take)


def pin(desk: Desk) -> None:
    desk.apply("unpinned" if desk.note.pinned else "pinned", notes.pin(desk.draft, desk.cursor))


def _mark(desk: Desk, change: Callable[[Transcription, int], Transcription]) -> None:
    draft = change(desk.draft, desk.note_index)
    draft = rhythm.as_it_stands(draft, desk.sheet, [desk.cursor])
    was, now = desk.note.techniques, draft.notes[desk.cursor].techniques
    added, gone = [name for name in now if name not in was], [name for name in was if name not in now]
    desk.apply(f"set the {added[0]}" if added else f"cleared the {gone[0]}" if gone else "changed the bend", draft)


def bend(desk: Desk) -> None:
    _mark(desk, marks.next_bend)


def slur(desk: Desk) -> None:
    _mark(desk, marks.toggle_slur)


def mark(desk: Desk, technique: str) -> None:
    _mark(desk, lambda draft, index: marks.toggle(draft, index, technique))


def refinger(desk: Desk) -> None:
    draft = refinger_phrase(desk.draft, desk.note_index)
    if draft == desk.draft:
        return desk.say("The unsure notes nearby suit the pins as they are.")
    moved, _ = come_and_gone(desk.draft.notes, draft.notes)
    desk.apply_and_show("fingered the phrase", rhythm.as_it_stands(draft, desk.sheet, moved))
    bars = sorted({desk.sheet.place_of(draft.notes[index])[0] for index in desk.changed})
    desk.say(f"Moved {counted(len(desk.changed), 'note')}, marked *, in {desk.named(bars)}. Press u to undo all.")


def move_in_time(desk: Desk, step: int) -> None:
    desk.settle_bars()
    draft, index = rhythm.move(desk.draft, desk.sheet, desk.note_index, step * desk.step)
    desk.apply(f"moved it {'earlier' if step < 0 else 'later'}", draft, cursor=index)


def change_length(desk: Desk, step: int) -> None:
    desk.settle_bars()
    draft = rhythm.change_length(desk.draft, desk.sheet, desk.note_index, step * desk.step)
    steps = rhythm.length_in_steps(draft, desk.sheet, desk.cursor, desk.step)
    desk.apply(f"made it last {counted(steps, STEPS[desk.step])}", draft)


def strike_again(desk: Desk) -> None:
    desk.settle_bars()
    draft, index = rhythm.strike_again(desk.draft, desk.sheet, desk.note_index, desk.step)
    desk.apply("struck it again", draft, cursor=index)
    desk.say("Struck it again. Press . to move it later, or A for one more.")


def next_step(desk: Desk) -> None:
    steps = list(STEPS)
    desk.step = steps[(steps.index(desk.step) + 1) % len(steps)]
    desk.say(f"The keys , . < > and A now go by {STEPS[desk.step]}s.")
