"""Making one bar play what another does, in its own time. Pasting and correcting a riff both come to this."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from tabbridge.jobs.editing.draft import ending_at, exchanged, sounding_end
from tabbridge.jobs.editing.rhythm import stroke_time, struck_at, time_among
from tabbridge.jobs.editing.sheet import Sheet, SheetBar
from tabbridge.music.transcription import SURE, TECHNIQUES, Note, Transcription
from tabbridge.notation.model import QUARTER

_SAME_STROKE_TICKS = QUARTER / 7  # one stroke may be written this much apart in two bars: over a thirty-second
_WRITTEN_THERE_TICKS = QUARTER / 10  # how much nearer a note counts to the tick on which it is written
_IN_TIME_S = 0.02  # such a stroke keeps its time if it is this near to the model's
_SAME_LENGTH_TICKS = QUARTER / 8
_OWN_MARKS = {"bend", "vibrato"}  # a player adds these to one playing and not to the next


@dataclass(frozen=True, eq=False)
class Written:
    """A note apart from its time. `tick` and `end` count from the bar line, and `late_s` is its place in a strum."""

    note: Note
    tick: int
    end: float
    late_s: float


@dataclass(frozen=True)
class Model:
    """A bar to imitate. `former` holds (tick, note) for all that the bar has held before, and no longer does."""

    bar: SheetBar
    notes: tuple[Written, ...]
    former: tuple[tuple[int, Note], ...] = ()


def model_of(draft: Transcription, sheet: Sheet, bar: int, earlier: Iterable[Transcription] = ()) -> Model:
    """The bar of `draft` at the index `bar` of `sheet`. `earlier` are the drafts that show what was corrected."""
    notes, line = draft.notes, sheet.bars[bar].line
    written = []
    for tick, stroke in sheet.strokes_in(range(bar, bar + 1), notes).items():
        time_s = stroke_time(notes[index] for index in stroke)
        for index in stroke:
            end = sheet.tick_at(sounding_end(notes, index)) - line
            written.append(Written(notes[index], tick - line, end, notes[index].onset - time_s))
    once = {id(take.notes[index]): take.notes[index] for take in earlier for index in sheet.notes_in(bar, take.notes)}
    still = {id(each.note) for each in written}
    former = tuple((sheet.tick_of(note) - line, note) for key, note in once.items() if key not in still)
    return Model(sheet.bars[bar], tuple(written), former)


class Imitation:
    """How the bar of `draft` at the index `bar` of `sheet` stands to a `model`.

    `own` holds the indices of the notes that the model never had, and that were clearly heard or pinned here.
    """

    def __init__(self, model: Model, draft: Transcription, sheet: Sheet, bar: int) -> None:
        self.bar, self._model, self._sheet, self._notes = bar, model, sheet, draft.notes
        self._line = sheet.bars[bar].line
        self._strokes = sheet.strokes_in(range(bar, bar + 1), draft.notes)
        self._ticks = {index: tick - self._line for tick, stroke in self._strokes.items() for index in stroke}
        self._pairs = self._paired()
        self.own = {index for index in self._ticks.keys() - self._pairs.values() if self._is_own(index)}

    def _paired(self) -> dict[Written, int]:
        """Notes of one pitch, the nearest in time first."""
        by_pitch: dict[int, list[Written]] = {}
        for written in self._model.notes:
            by_pitch.setdefault(written.note.midi, []).append(written)
        near = []
        for index, tick in self._ticks.items():
            note = self._notes[index]
            played = self._sheet.tick_at(note.onset) - self._line
            for written in by_pitch.get(note.midi, ()):
                # Among missing strokes a note may be written a step from where it was played, so both count.
                if min(abs(written.tick - tick), abs(written.tick - played)) <= _SAME_STROKE_TICKS:
                    miss = abs(written.tick - played) - _WRITTEN_THERE_TICKS * (written.tick == tick)
                    near.append((miss, written.note.string != note.string, index, written))
        pairs: dict[Written, int] = {}
        for *_, index, written in sorted(near, key=lambda candidate: candidate[:3]):
            if written not in pairs and index not in pairs.values():
                pairs[written] = index
        return pairs

    def _former(self, index: int, within: float = _SAME_STROKE_TICKS) -> list[Note]:
        """What the model once had for this note."""
        midi, tick = self._notes[index].midi, self._ticks[index]
        return [note for at, note in self._model.former if note.midi == midi and abs(at - tick) <= within]

    def _has_own_pin(self, index: int) -> bool:
        """A pin that the model had too was carried here, and follows the model again."""
        note = self._notes[index]
        return note.pinned and not any(was.pinned and was.string == note.string for was in self._former(index))

    def _is_own(self, index: int) -> bool:
        return self._has_own_pin(index) or (self._notes[index].confidence >= SURE and not self._former(index))

    def _like(self, written: Written, index: int, *, exactly: bool) -> Note:
        """This bar's note, on the model's string and with its marks."""
        note, model = self._notes[index], written.note
        marks, curve = set(model.techniques), model.pitch_curve
        if not exactly:
            ever = marks.union(*(was.techniques for was in self._former(index)))
            if own_marks := (_OWN_MARKS & set(note.techniques)) - ever - ({"bend"} if model.fret == 0 else set()):
                marks, curve = marks | own_marks, note.pitch_curve
            elif marks == set(note.techniques) and all(was.pitch_curve == curve for was in self._former(index)):
                curve = note.pitch_curve
        if not exactly and note.string != model.string and self._has_own_pin(index):
            return note
        stays = note.string == model.string
        wanted: dict[str, Any] = {
            "string": model.string,
            "fret": model.fret,
            "techniques": tuple(name for name in TECHNIQUES if name in marks),
            "pitch_curve": curve,
            "confidence": max(note.confidence, model.confidence),
            "string_confidence": max(model.string_confidence, note.string_confidence * stays),
            "pinned": model.pinned or (note.pinned and stays),
        }
        # Most notes are right already, and all that follows is quicker for a note that is the same object.
        return note if wanted.items() <= vars(note).items() else replace(note, **wanted)

    def _is_in_time(self, written: Written, index: int) -> bool:
        if written.tick == self._ticks[index]:
            return True
        struck_s, ticks = self._notes[index].onset - written.late_s, (written.tick, self._ticks[index])
        off_s, off_own_s = (abs(struck_s - self._sheet.time_at(self._line + tick)) for tick in ticks)
        was_moved_from_there = off_own_s < off_s and self._former(index, within=0)
        return off_s <= _IN_TIME_S and not was_moved_from_there

    def _length_was_corrected(self, written: Written) -> bool:
        note = written.note
        versions = (was for _, was in self._model.former if (was.onset, was.midi) == (note.onset, note.midi))
        return any(was.offset != note.offset for was in versions)

    def _missing(self, kept: Sequence[tuple[int, Note]], own: Collection[int], *, exactly: bool) -> list[Written]:
        """What to add. A doubtful note is not spread, and where this bar plays something else, that stands."""
        missing = [written for written in self._model.notes if written not in self._pairs]
        if exactly:
            return missing
        taken = {(tick, note.string) for tick, note in kept}
        varied = {self._ticks[index] for index in own}
        return [
            written
            for written in missing
            if written.note.confidence >= SURE
            and (written.tick, written.note.string) not in taken
            and (written.note.pinned or written.tick not in varied)
        ]

    def _own_beside(self, paired: Sequence[tuple[int, Note]], draft: Transcription) -> dict[int, Note]:
        """The bar's own notes. One whose string the model needs goes to the nearest free one."""
        taken = {(tick, note.string) for tick, note in paired}
        result = {index: self._notes[index] for index in self.own}
        for index, note in result.items():
            tick = self._ticks[index]
            if (tick, note.string) in taken and not note.pinned:
                held = taken | {(self._ticks[other], result[other].string) for other in result}
                lowest = int("bend" in note.techniques)
                places = draft.instrument.places(note.midi)
                free = [(string, fret) for string, fret in places if (tick, string) not in held and fret >= lowest]
                if free:
                    string, fret = min(free, key=lambda place: abs(place[0] - note.string))
                    result[index] = replace(note, string=string, fret=fret, string_confidence=0.0)
        return result

    def _written_like(self, written: Written, note: Note) -> Note:
        """`note` with the beginning and the end that a person wrote for the model's."""
        sheet, line = self._sheet, self._line
        if written.note.written_onset is not None and note.written_onset != sheet.written_time(line + written.tick):
            note = replace(note, written_onset=sheet.written_time(line + written.tick))
        if written.note.written_offset is not None:
            note = replace(note, written_offset=sheet.written_time(sheet.on_a_step(line + written.end)))
        return note

    def applied(self, draft: Transcription, *, exactly: bool) -> Transcription:
        """`draft` with this bar like the model. Unless it is to be so `exactly`, its own notes and pins stay.

        A stroke that the bar has keeps its time, and a new one is as far behind the beat as the bar's others.
        Only bars after this one may have been changed since the two were compared.
        """
        sheet, line = self._sheet, self._line
        liked = {written: self._like(written, index, exactly=exactly) for written, index in self._pairs.items()}
        paired = [(written.tick, note) for written, note in liked.items()]
        own = {} if exactly else self._own_beside(paired, draft)
        kept = [*paired, *((self._ticks[index], note) for index, note in own.items())]
        missing = self._missing(kept, own, exactly=exactly)
        in_time = {written for written, index in self._pairs.items() if self._is_in_time(written, index)}

        ticks = {line + written.tick for written in self._model.notes} | {line + self._ticks[index] for index in own}
        elsewhere = {index for written, index in self._pairs.items() if written.tick != self._ticks[index]}
        times = {
            tick: stroke_time(self._notes[index] for index in stroke)
            for tick, stroke in self._strokes.items()
            if tick in ticks and elsewhere.isdisjoint(stroke)
        }
        for written in in_time:
            times.setdefault(line + written.tick, liked[written].onset - written.late_s)
        notes = list(own.values())
        for written in (*liked, *missing):
            tick, note = line + written.tick, liked.get(written, written.note)
            end_s = sheet.time_at(line + written.end)
            if written not in in_time:
                times[tick] = time_among(tick, times, sheet)
                onset = times[tick] + written.late_s
                notes.append(self._written_like(written, struck_at(note, onset, end_s, tick, sheet)))
                continue
            own_end = sheet.tick_at(sounding_end(self._notes, self._pairs[written])) - line
            interrupted = any(written.tick < added.tick < own_end for added in missing)
            follows = exactly or interrupted or self._length_was_corrected(written)
            if follows and abs(own_end - written.end) > _SAME_LENGTH_TICKS and end_s > note.onset:
                note = ending_at(note, round(end_s, 6), None)
            notes.append(self._written_like(written, note))
        if len(notes) == len(self._ticks) and set(notes) == {self._notes[index] for index in self._ticks}:
            return draft
        return exchanged(draft, self._ticks.keys(), notes)
