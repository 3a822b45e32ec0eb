"""One bar's corrections carried to the bars that repeat it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from tabbridge.engine.fingering.pins import on_string
from tabbridge.jobs.editing.draft import Refusal, between, with_note
from tabbridge.jobs.editing.notes import add, make_room
from tabbridge.jobs.editing.sheet import Sheet, SheetBar
from tabbridge.music.instrument import Instrument
from tabbridge.music.transcription import Note, Transcription
from tabbridge.notation.model import QUARTER, bar_ticks

_SAME_MOMENT_TICKS = QUARTER / 5  # under a sixteenth
_ALIKE = 0.7  # the share of two bars' notes that must match: a repeat has its own ghosts and misses
_FEWEST_NOTES = 2
_CHORD_S = 0.2  # a chord may lie across a bar line


@dataclass(frozen=True, eq=False)
class _Correction:
    """A note of the corrected bar as it was opened and as it is now. None is a note that was added, or deleted."""

    tick: float
    was: Note | None
    now: Note | None


def _corrections(opened: Sequence[Note], corrected: Sequence[Note], bar: SheetBar) -> list[_Correction]:
    """No edit changes an onset, so that and the string or pitch tell which note is which."""
    left, pairs = list(opened), dict[int, Note]()
    for same in (lambda a, b: a.midi == b.midi, lambda a, b: a.string == b.string):
        for index, now in enumerate(corrected):
            was = next((note for note in left if note.onset == now.onset and same(note, now)), None)
            if was and index not in pairs:
                pairs[index] = left.pop(left.index(was))
    kept = [_Correction(bar.tick_at(now.onset), pairs.get(index), now) for index, now in enumerate(corrected)]
    return kept + [_Correction(bar.tick_at(was.onset), was, None) for was in left]


def _counterparts(
    corrections: Sequence[_Correction], notes: Sequence[Note], indices: Sequence[int], bar: SheetBar
) -> dict[_Correction, int]:
    """For each correction, the note of another bar at that moment with its new or its old pitch."""
    free: dict[int, dict[int, float]] = {}
    for index in indices:
        free.setdefault(notes[index].midi, {})[index] = bar.tick_at(notes[index].onset)
    found = {}
    for correction, model in (*((each, each.now) for each in corrections), *((each, each.was) for each in corrections)):
        if model and correction not in found and (ticks := free.get(model.midi)):
            miss, nearest = min((abs(tick - correction.tick), index) for index, tick in ticks.items())
            if miss <= _SAME_MOMENT_TICKS:
                found[correction] = nearest
                del ticks[nearest]
    return found


def _like(note: Note, was: Note, now: Note, instrument: Instrument) -> Note:
    """`note` with the place that `now` has, and with those of its marks that were changed by hand."""
    note = on_string(replace(note, midi=now.midi), now.string, instrument)
    note = replace(note, fret=now.fret)
    if now.pinned:
        note = replace(note, string_confidence=now.string_confidence)
    if now.confidence != was.confidence:
        note = replace(note, confidence=now.confidence)
    if (now.techniques, now.pitch_curve) != (was.techniques, was.pitch_curve):
        note = replace(note, techniques=now.techniques, pitch_curve=now.pitch_curve)
    return note


def _corrected(notes: Sequence[Note], found: dict[_Correction, int], instrument: Instrument) -> list[Note]:
    """`notes` are a bar's and its neighbours'. Pins stay, and notes that the model bar lacks make way."""
    models = {index: correction for correction, index in found.items() if not notes[index].pinned}
    result: list[Note] = []
    pinned: dict[int, bool] = {}
    for index, note in enumerate(notes):
        if index not in models:
            result.append(note)
        elif now := models[index].now:
            pinned[len(result)] = now.pinned
            # All are pinned for the moment, so that making room leaves them where they are.
            result.append(replace(_like(note, models[index].was or note, now, instrument), pinned=True))
    for index in pinned:
        result = list(make_room(result, index, instrument))
    return [replace(note, pinned=pinned[index]) if index in pinned else note for index, note in enumerate(result)]


def _with_added(draft: Transcription, missing: Sequence[_Correction], bar: SheetBar) -> Transcription:
    for correction in missing:
        if correction.was is None and (now := correction.now):
            onset = max(bar.start_s + correction.tick / bar_ticks(bar.meter) * (bar.end_s - bar.start_s), 0)
            with suppress(Refusal):
                draft, index = add(draft, now.string, now.fret, onset)
                copy = replace(draft.notes[index], techniques=now.techniques, pitch_curve=now.pitch_curve)
                draft = with_note(draft, index, copy)
    return draft


def copy_to_repeats(
    draft: Transcription, opened: Transcription, sheet: Sheet, model: int
) -> tuple[Transcription, list[int]]:
    """Gives the bars that repeat bar `model` its strings, and what else was corrected there since it was `opened`.

    Returns the numbers of the bars that repeat it too. One whose pins are in the way stays as it is.
    """
    was, now = ([take.notes[index] for index in sheet.notes_in(model, take.notes)] for take in (opened, draft))
    if was == now and not any(note.pinned for note in now):
        raise Refusal("This bar has no correction to pass on; correct it, or pin a note that is right.")
    corrections, repeats = _corrections(was, now, sheet.bars[model]), []
    pitches = {note.midi for note in (*was, *now)}
    for index, bar in enumerate(sheet.bars):
        inside = sheet.notes_in(index, draft.notes)
        needed = max(_FEWEST_NOTES, _ALIKE * (min(len(was), len(now)) + len(inside)) / 2)
        could_match = sum(draft.notes[each].midi in pitches for each in inside) >= needed
        if index == model or bar.meter != sheet.bars[model].meter or not could_match:
            continue
        around = between(draft.notes, draft.notes[inside[0]].onset - _CHORD_S, draft.notes[inside[-1]].onset + _CHORD_S)
        notes = draft.notes[around.start : around.stop]
        found = _counterparts(corrections, notes, [each - around.start for each in inside], bar)
        if len(found) < needed:
            continue
        repeats.append(bar.number)
        with suppress(Refusal):
            corrected = _corrected(notes, found, draft.instrument)
            draft = replace(draft, notes=(*draft.notes[: around.start], *corrected, *draft.notes[around.stop :]))
            draft = _with_added(draft, [each for each in corrections if each not in found], bar)
    if not repeats:
        raise Refusal("No other bar repeats this one.")
    return draft, repeats
