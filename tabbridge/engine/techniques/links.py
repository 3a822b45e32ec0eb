"""Neighbouring notes with one pluck between them: one bent note, or a hammer-on, pull-off or slide."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tabbridge.engine.notes.heard import Gesture, HeardNote
from tabbridge.engine.techniques import hand_marks
from tabbridge.engine.techniques.contour import STEP_S, follow
from tabbridge.engine.techniques.gestures import OFF_PITCH, passage
from tabbridge.music.strokes import TOGETHER_S
from tabbridge.samples import Floats, Samples

NEIGHBOURS = 8  # notes looked at on each side
LOUDEST_LEGATO_DB, _LOUDEST_BEND_DB = 6.0, 2.5  # a greater rise in level is a pluck
_LINKED, _MOST_BY_CONTOUR = 0.5, 2.5  # log odds: from which a link is marked, and the most that the contour adds
_HAND_SPAN, _LONGEST_SLIDE = 4, 7  # frets
_LONGEST_GAP_S, _LONGEST_OVERLAP_S = 0.1, 0.1
_SINGLE_LINE = 0.6  # other notes that may ring with it, on average
_BEFORE_BEND_S, _AFTER_BEND_S = 0.4, 0.3  # of contour that is read around the second note's onset
_SWING_FRAMES, _STEEPEST_SWING = 12, 0.5  # on each side of it, and semitones in one of them
_DOUBTFUL, _SURELY_STRUCK = 0.8, 0.98  # confidences
_SHORTEST_SWING_S = 0.16  # a pitch that comes again sooner is picked again: no bend returns so fast


def company(note: HeardNote, others: Sequence[HeardNote]) -> float:
    """How many other notes ring with it, on average."""
    ringing = [other for other in others if other.offset > note.onset and other.onset < note.offset]
    shared_s = sum(min(note.offset, other.offset) - max(note.onset, other.onset) for other in ringing)
    return shared_s / (note.offset - note.onset)


def link_features_of(
    samples: Samples, from_midi: int, to_midi: int, onset: float, levels_db: Floats, *, cents_off: float
) -> Floats:
    rise = to_midi - from_midi
    middle = from_midi + round(rise / 2)  # the contour reaches four semitones either way
    span = HeardNote(onset - hand_marks.LINK_BEFORE_S, onset + hand_marks.LINK_AFTER_S, middle)
    contour = follow(samples, span, (), cents_off=cents_off)
    contour = replace(contour, semitones=contour.semitones + middle - from_midi)
    return hand_marks.link_features(contour, levels_db, to_midi, rise)


def link_mark(
    samples: Samples, before: HeardNote, note: HeardNote, *, cents_off: float, unplucked: float
) -> str | None:
    """How `note` was reached, "slide" or "legato", or None for a pluck. `unplucked` is the timbre's log odds."""
    if unplucked + _MOST_BY_CONTOUR < _LINKED:
        return None
    rise, levels_db = note.midi - before.midi, hand_marks.attack_levels(samples, note.onset)
    chances = hand_marks.link_chances(
        link_features_of(samples, before.midi, note.midi, note.onset, levels_db, cents_off=cents_off)
    )
    by_contour = np.log((chances["legato"] + chances["slide"] + 1e-6) / (chances["pluck"] + 1e-6))
    if unplucked + np.clip(by_contour, -_MOST_BY_CONTOUR, _MOST_BY_CONTOUR) < _LINKED:
        return None
    return "slide" if chances["slide"] > chances["legato"] or abs(rise) > _HAND_SPAN else "legato"


def _as_one(
    samples: Samples, before: HeardNote, note: HeardNote, others: Sequence[HeardNote], cents_off: float
) -> HeardNote | None:
    """The one note that two are, if the string was bent from the first pitch to the second."""
    rise = note.midi - before.midi
    whole = replace(before, offset=max(before.offset, note.offset))
    start = max(before.onset, note.onset - _BEFORE_BEND_S) if rise > 0 else before.onset
    span = replace(whole, onset=start, offset=min(whole.offset, note.onset + _AFTER_BEND_S))
    semitones = follow(samples, span, others, cents_off=cents_off).semitones
    if rise == 0:  # a release or a vibrato swing that was heard as a new note
        around = semitones[max(round((note.onset - start) / STEP_S) - _SWING_FRAMES, 0) :][: 2 * _SWING_FRAMES]
        return whole if np.ptp(around) > OFF_PITCH and np.abs(np.diff(around)).max() < _STEEPEST_SWING else None
    how = passage(semitones, rise)
    if how == "bend":
        return whole
    if how and rise > 0 and note.onset - before.onset < TOGETHER_S:  # one pluck heard at both ends of a quick slide
        return replace(note, onset=before.onset, offset=whole.offset)
    return None


def _joined(
    samples: Samples, before: HeardNote, note: HeardNote, others: Sequence[HeardNote], cents_off: float
) -> list[HeardNote] | None:
    frets = abs(note.midi - before.midi)
    if frets > _LONGEST_SLIDE or before.offset < note.onset - _LONGEST_GAP_S or company(note, others) > _SINGLE_LINE:
        return None
    apart = [other for other in others if other.offset > before.onset + 0.05 and other.onset < note.onset]
    if note.onset - before.onset < TOGETHER_S:
        if frets > 2 or min(note.confidence, before.confidence) >= _DOUBTFUL:
            return None
        lower, higher = sorted((before, note), key=lambda each: each.midi)
        return [one] if (one := _as_one(samples, lower, higher, apart, cents_off)) else None
    if before.offset > note.onset + _LONGEST_OVERLAP_S and note.midi != before.midi + 1:
        return None
    pluck_db = hand_marks.pluck_db(hand_marks.attack_levels(samples, note.onset))
    may_be_bent = pluck_db < _LOUDEST_BEND_DB and frets <= _HAND_SPAN and before.offset > note.onset - TOGETHER_S
    # The top of a bend is seldom heard as a clear onset, though a wide swing back to the same pitch may be.
    picked_again = note.confidence > _SURELY_STRUCK or note.onset - before.onset < _SHORTEST_SWING_S
    is_picked = note.confidence > _DOUBTFUL if frets else picked_again
    if may_be_bent and not is_picked and (one := _as_one(samples, before, note, apart, cents_off)):
        return [one]
    may_be_linked, unplucked = pluck_db < LOUDEST_LEGATO_DB and frets, note.timbre.legato if note.timbre else 0.0
    if may_be_linked and (how := link_mark(samples, before, note, cents_off=cents_off, unplucked=unplucked)):
        return [before, replace(note, gesture=Gesture(link=how))]
    return None


def join_notes(samples: Samples, notes: Sequence[HeardNote], *, cents_off: float) -> list[HeardNote]:
    result = list(notes[:1])
    for index, note in enumerate(notes[1:], 1):
        others = [*result[-NEIGHBOURS:-1], *notes[index + 1 : index + NEIGHBOURS]]
        result[-1:] = _joined(samples, result[-1], note, others, cents_off) or [result[-1], note]
    return result
