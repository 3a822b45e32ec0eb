"""The order of the decisions: beat, riffs and notes, guitar, fingering and marks, chords, sections, doubts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tabbridge.engine.chords.track import find_chords
from tabbridge.engine.decide.doubts import Doubt, MissingStrokes, NotAGuitar, sound_doubts
from tabbridge.engine.decide.marks import marked_notes
from tabbridge.engine.decide.notes.settle import Settled, likely_notes, settle_notes
from tabbridge.engine.decide.strings import finger, rank_guitars
from tabbridge.engine.evidence import Evidence
from tabbridge.engine.guitar.kind import kind_scores
from tabbridge.engine.guitar.sound import sound_of
from tabbridge.engine.guitar.tuning import Tuned, tuned_together
from tabbridge.engine.sections import find_sections
from tabbridge.engine.strings.evidence import SomeRows
from tabbridge.engine.strings.hjerrild.plucking import pluck_positions_from
from tabbridge.music.clues import Hearing
from tabbridge.music.instrument import Instrument
from tabbridge.music.transcription import Note, Transcription

LayBars = Callable[[Sequence[Transcription]], Sequence[Transcription]]


@dataclass(frozen=True)
class Given:
    """What the user has settled. `preset` holds the guitars before `--tuning` and the like made `guitars` of them."""

    preset: tuple[Instrument, ...]
    guitars: tuple[Instrument, ...]
    retune: bool = False
    seek_capo: bool = False
    sensitivity: str = "normal"
    pooling: bool = True
    reference_given: bool = False


@dataclass(frozen=True)
class Part:
    """One track of the score. The first of `sides` is written, and the others count wherever they play the same."""

    title: str
    sides: tuple[Evidence, ...]
    given: Given


@dataclass(frozen=True)
class Decided:
    """A take may have no notes. `doubled` is the share of its bars in which the other sides play the same."""

    take: Transcription
    doubts: tuple[Doubt, ...]
    doubled: float = 0.0


def draft_of(part: Part) -> Transcription:
    """Enough to find the beat from: each note judged alone and on no string."""
    own, heard = part.sides[0], likely_notes(part.sides[0], part.given.sensitivity)
    kinds = kind_scores(heard)
    guitar = max(part.given.guitars, key=lambda each: kinds[each.kind])
    notes = tuple(Note(n.onset, n.offset, n.midi, 0, 0, n.confidence, n.velocity, 0.0) for n in heard)
    return Transcription(
        notes,
        guitar,
        title=part.title,
        duration_s=own.duration_s,
        cents_off=own.cents_off,
        levels_db=tuple(np.round(20 * np.log10(np.maximum(own.levels, 1e-6))).astype(int).tolist()),
    )


def _finished(part: Part, draft: Transcription, settled: Settled, notes: list[Note], ranked: list[Tuned]) -> Decided:
    own, given, kinds = part.sides[0], part.given, kind_scores(settled.notes)
    by_method = own.strings and SomeRows(own.strings, tuple(note.id for note in settled.notes))
    fingered = finger(notes, settled.dead, ranked, seek_capo=given.seek_capo, evidence=by_method)
    measured = {
        note.clue: own.ripples[heard.id]
        for note, heard in zip(notes, settled.notes, strict=True)
        if heard.id is not None and heard.id in own.ripples
    }
    ripples = [measured.get(note.clue) for note in fingered.notes]
    plucks = pluck_positions_from(ripples, fingered.notes, fingered.instrument)
    pitched = [note for note in fingered.notes if not note.dead]
    take = replace(
        draft,
        notes=tuple(replace(note, pluck_position=at) for note, at in zip(fingered.notes, plucks, strict=True)),
        instrument=fingered.instrument,
        chords=find_chords(own.saliences, pitched, fingered.instrument, draft.beats),
        riffs=settled.riffs,
        sound=sound_of(part.sides, part.title)
        if fingered.instrument.kind == "electric" and fingered.notes
        else "clean",
        hearing=Hearing(given.preset, tuple(kinds.items())),
        left_out=fingered.left_out,
    )
    doubts = list(sound_doubts(settled.notes, None if given.reference_given else own.cents_off)) if take.notes else []
    if NotAGuitar() not in doubts:
        doubts += [*[MissingStrokes(settled.thin_bars_s)] * bool(settled.thin_bars_s), *fingered.doubts]
    return Decided(take, tuple(doubts), settled.doubled)


def decide(parts: Sequence[Part], lay_bars: LayBars) -> list[Decided]:
    """`lay_bars` puts takes on one set of bars, with the tempo, metre or backing that the user gave."""
    drafts = [draft_of(part) for part in parts]
    drafts = list(lay_bars(drafts)) if any(draft.notes for draft in drafts) else drafts
    settled = [
        settle_notes(part.sides, draft.beats, part.given.sensitivity, pooling=part.given.pooling)
        for part, draft in zip(parts, drafts, strict=True)
    ]
    notes = [marked_notes(each.notes) for each in settled]
    ranked = [
        rank_guitars(own, part.given.guitars, kind_scores(each.notes), retune=part.given.retune)
        for part, each, own in zip(parts, settled, notes, strict=True)
    ]
    heard = [index for index, own in enumerate(notes) if own]
    for index, informed in zip(heard, tuned_together([ranked[index] for index in heard]), strict=True):
        ranked[index] = informed
    decided = list(map(_finished, parts, drafts, settled, notes, ranked))
    sections = find_sections([each.take for each in decided if each.take.notes])
    return [replace(each, take=replace(each.take, sections=sections)) for each in decided]
