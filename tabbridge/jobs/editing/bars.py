"""Corrections to whole bars. `bars` is a range of indices of the bars of `sheet`, which is that of `draft`."""

from contextlib import suppress
from dataclasses import dataclass, replace

from tabbridge.engine.fingering.pins import on_string
from tabbridge.jobs.editing.draft import Refusal, clashes, exchanged, with_notes
from tabbridge.jobs.editing.imitation import Imitation, Model, model_of
from tabbridge.jobs.editing.marks import marked
from tabbridge.jobs.editing.names import chords_in, name_chord, with_chords_of
from tabbridge.jobs.editing.notes import check_place, pinned
from tabbridge.jobs.editing.rhythm import as_it_stands
from tabbridge.jobs.editing.riffs import riff_bars, with_playing, without_playings
from tabbridge.jobs.editing.sheet import Sheet
from tabbridge.music.chord_shapes import shape_for
from tabbridge.music.instrument import Instrument
from tabbridge.music.pitch import note_name
from tabbridge.music.transcription import Chord, Transcription


@dataclass(frozen=True)
class Copy:
    """Bars on the clipboard, with the chords of each and the instrument that they were played on."""

    models: tuple[Model, ...]
    chords: tuple[tuple[Chord, ...], ...]
    instrument: Instrument


def _indices(draft: Transcription, sheet: Sheet, bars: range) -> list[int]:
    indices = [index for bar in bars for index in sheet.notes_in(bar, draft.notes)]
    if not indices:
        raise Refusal("There are no notes there.")
    return indices


def _check_not_empty(draft: Transcription) -> None:
    if not draft.notes:
        raise Refusal("A take needs at least one note; add another first.")


def copy(draft: Transcription, sheet: Sheet, bars: range) -> Copy:
    models = tuple(model_of(draft, sheet, bar) for bar in bars)
    return Copy(models, tuple(chords_in(draft, sheet.bars[bar]) for bar in bars), draft.instrument)


def _refingered(model: Model, instrument: Instrument) -> Model:
    """At the same pitches on another instrument, each note as near to its fret as the free strings allow."""
    taken, notes = set[tuple[int, int]](), {}
    for written in sorted(model.notes, key=lambda written: len(instrument.places(written.note.midi))):
        note = written.note
        places = [place for place in instrument.places(note.midi) if place[1] or "bend" not in note.techniques]
        free = [place for place in places if (written.tick, place[0]) not in taken]
        if not free:
            raise Refusal(f"{note_name(note.midi)} of bar {model.bar.number} cannot be played in this tuning.")
        string, fret = min(free, key=lambda place: abs(place[1] - note.fret))
        taken.add((written.tick, string))
        notes[written] = replace(written, note=replace(note, string=string, fret=fret))
    return replace(model, notes=tuple(notes[written] for written in model.notes))


def _still_stands(model: Model, draft: Transcription, sheet: Sheet) -> bool:
    """Whether the bar that was copied is in this draft, and still as it was."""
    bar = sheet.bar_at(model.bar.middle_s)
    there = {draft.notes[index] for index in sheet.notes_in(bar, draft.notes)}
    return bool(there) and there == {written.note for written in model.notes}


def paste(draft: Transcription, sheet: Sheet, first: int, copied: Copy) -> tuple[Transcription, range]:
    """Puts as many of the `copied` bars as fit over those from the index `first` on, and returns their range too.

    A bar that is pasted in its own track becomes a playing of its original's riff.
    """
    bars = range(first, min(first + len(copied.models), len(sheet.bars)))
    instrument, result = draft.instrument, draft
    same_neck = (instrument.tuning, instrument.capo) == (copied.instrument.tuning, copied.instrument.capo)
    same_neck = same_neck and instrument.max_fret >= copied.instrument.max_fret
    for bar, model, chords in reversed(list(zip(bars, copied.models, copied.chords, strict=False))):
        target = sheet.bars[bar]
        if target.ticks != model.bar.ticks:
            meters = ["{}/{}".format(*each.meter) for each in (target, model.bar)]
            raise Refusal(f"Bar {target.number} is in {meters[0]}, and the one that was copied in {meters[1]}.")
        if not same_neck:
            model = _refingered(model, instrument)
            chords = tuple(replace(chord, frets=shape_for(chord.label, instrument)) for chord in chords)
        result = with_chords_of(Imitation(model, draft, sheet, bar).applied(result, exactly=True), target, chords)
    _check_not_empty(result)
    # A take that lists no riffs has its repeats found from the notes, and one listed riff would end that.
    if draft.riffs and result.notes != draft.notes:
        result = without_playings(result, sheet.bars[bars.start : bars.stop])
        riffs = riff_bars(draft.riffs, sheet)
        for bar, model in zip(bars, copied.models, strict=False):
            original = sheet.bar_at(model.bar.middle_s)
            playings = next((riff for riff in riffs if original in riff), [original])
            like = next((playing for playing in playings if playing not in bars), None)
            if like is not None and _still_stands(model, draft, sheet):
                result = with_playing(result, sheet.bars[bar], like=sheet.bars[like])
    return result, bars


def clear(draft: Transcription, sheet: Sheet, bars: range) -> Transcription:
    """Deletes their notes and chords. The bars stay, so that all after them is still in time with the stem."""
    result = exchanged(draft, set(_indices(draft, sheet, bars)), [])
    _check_not_empty(result)
    cleared = sheet.bars[bars.start : bars.stop]
    return without_playings(name_chord(result, (cleared[0].start_s, cleared[-1].end_s), None), cleared)


def toggle(draft: Transcription, sheet: Sheet, bars: range, technique: str) -> tuple[Transcription, bool]:
    """Gives all their notes the `technique`, or takes it from all if all have it. Returns whether it was given."""
    notes = {index: draft.notes[index] for index in _indices(draft, sheet, bars)}
    given = not all(technique in note.techniques for note in notes.values())
    changed = {
        index: marked(note, add=technique) if given else marked(note, drop=[technique]) for index, note in notes.items()
    }
    # One settled note keeps a bar from taking the muting of a riff's other playings.
    firsts = (index for bar in bars if draft.riffs for index in sheet.notes_in(bar, draft.notes)[:1])
    return as_it_stands(with_notes(draft, changed), sheet, firsts), given


def pin(draft: Transcription, sheet: Sheet, bars: range) -> tuple[Transcription, bool]:
    """Pins all their notes, or unpins all if all are pinned. Returns whether they were pinned."""
    notes = {index: draft.notes[index] for index in _indices(draft, sheet, bars)}
    if all(note.pinned for note in notes.values()):
        return with_notes(draft, {index: replace(note, pinned=False) for index, note in notes.items()}), False
    return with_notes(draft, {index: pinned(note) for index, note in notes.items()}), True


def transpose(draft: Transcription, sheet: Sheet, bars: range, frets: int) -> Transcription:
    """Moves all their notes that many `frets` up the neck."""
    changed = {}
    for index in _indices(draft, sheet, bars):
        note = draft.notes[index]
        changed[index] = replace(note, fret=note.fret + frets, midi=note.midi + frets)
        check_place(changed[index], draft.instrument)
    return with_notes(draft, changed)


def change_position(draft: Transcription, sheet: Sheet, bars: range, strings: int) -> tuple[Transcription, int]:
    """Moves their notes that many `strings` lower at the same pitch, and pins them. Returns how many had to stay too.

    A chord moves whole or not at all.
    """
    notes, instrument = draft.notes, draft.instrument
    moving = []
    for stroke in sheet.strokes_in(bars, notes).values():
        if all(notes[index].string + strings in instrument.strings for index in stroke):
            moved = {
                index: pinned(on_string(notes[index], notes[index].string + strings, instrument)) for index in stroke
            }
            with suppress(Refusal):
                for note in moved.values():
                    check_place(note, instrument)
                moving.append(moved)
    while moving:
        result = with_notes(draft, {index: note for stroke in moving for index, note in stroke.items()})
        crowded = [stroke for stroke in moving if any(clashes(result.notes, index) for index in stroke)]
        if not crowded:
            return result, len(_indices(draft, sheet, bars)) - sum(map(len, moving))
        moving = [stroke for stroke in moving if stroke not in crowded]
    raise Refusal(f"None of these notes can be played on a {'lower' if strings > 0 else 'higher'} string.")
