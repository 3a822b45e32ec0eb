"""Reads the gestures of single lines and double stops. A false mark is worse than a missed one."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from statistics import median

import numpy as np

from tabbridge.engine.notes.heard import Gesture, HeardNote
from tabbridge.engine.techniques.contour import STEP_S, Contour, follow_each
from tabbridge.engine.techniques.gestures import (
    NEARLY_THERE,
    OFF_PITCH,
    ON_A_FRET,
    QUARTER_TONE,
    is_bend,
    is_jittery,
    passage,
    simplified,
)
from tabbridge.engine.techniques.hand_marks import vibrato_log_odds, vibrato_span
from tabbridge.engine.techniques.links import NEIGHBOURS, company, join_notes, link_mark
from tabbridge.samples import Floats, Samples

_SHORTEST_S = 0.14  # too short for a bend to be told from an attack
_STILL = 0.1  # semitones: a contour that moves less is plain
_ATTACK_FRAMES, _RELEASE_FRAMES, _FEWEST_FRAMES = 3, 3, 8
_START_FRAMES, _SETTLED_FRAMES = 6, 15  # that give the first pitch, and that a new fret is held for
_PRE_BEND, _RELEASED_S = (0.7, 2.3), 0.1  # the semitones by which one is let down, and how long it then rings
_FADED, _LEAP = 0.06, 1.3  # the share of its loudest, and the semitones in one frame, at which a contour is lost
_ALONE, _NEARLY_ALONE, _DOUBLE_STOP = 0.1, 0.3, 1.3  # other notes that ring with it, on average
_LOWEST_DOUBLE_STOP = 56  # pitch at which a string is bent while another rings
_VIBRATO_LOG_ODDS = 1.5
_BEATING = 2.5  # log odds less where another note rings: beating between the two can pass for vibrato


def _nearby(notes: Sequence[HeardNote], index: int) -> list[HeardNote]:
    return [*notes[max(index - NEIGHBOURS, 0) : index], *notes[index + 1 : index + 1 + NEIGHBOURS]]


def steady_part(contour: Contour) -> Floats | None:
    """The contour up to where it fades or leaps to something else, with the attack flattened. None if too little is."""
    semitones, strength = contour.semitones.copy(), contour.strength
    semitones[:_ATTACK_FRAMES] = semitones[: _ATTACK_FRAMES + 1][-1]
    lost = strength < _FADED * np.maximum.accumulate(strength)
    lost[1:] |= np.abs(semitones[1:] - semitones[:-1]) > _LEAP
    semitones = semitones[: int(lost.argmax()) if lost.any() else None]
    return None if len(semitones) < _FEWEST_FRAMES + _RELEASE_FRAMES or is_jittery(semitones) else semitones


def _split(samples: Samples, note: HeardNote, semitones: Floats, cents_off: float) -> list[HeardNote] | None:
    """Two notes, where the hand moved up to another fret and stayed there, too softly to be heard as an onset."""
    rise = round(median(semitones[-_SETTLED_FRAMES:].tolist()))
    there = np.abs(semitones - rise) < NEARLY_THERE
    settled = rise > 0 and there.sum() >= _SETTLED_FRAMES and abs(semitones[0]) < NEARLY_THERE
    how = passage(semitones, rise) if settled else None
    if how in (None, "bend"):
        return None
    moved = round(note.onset + STEP_S * int(there.argmax()), 4)
    reached = replace(note, onset=moved, midi=note.midi + rise, id=None)
    link = link_mark(samples, note, reached, cents_off=cents_off, unplucked=np.inf)
    return [replace(note, offset=moved), replace(reached, gesture=Gesture(link=link))]


def _can_be_read(note: HeardNote, ringing: float) -> bool:
    most = _DOUBLE_STOP if note.midi >= _LOWEST_DOUBLE_STOP else _NEARLY_ALONE
    return note.offset - note.onset >= _SHORTEST_S and ringing <= most


def _read(samples: Samples, note: HeardNote, contour: Contour, ringing: float, cents_off: float) -> list[HeardNote]:
    semitones = steady_part(contour)
    if semitones is None or np.ptp(semitones[:-_RELEASE_FRAMES]) < _STILL:
        return [note]
    pair = _split(samples, note, semitones, cents_off) if ringing < _ALONE else None
    return pair or [_shaped(note, semitones, alone=ringing < _NEARLY_ALONE)]


def _shaped(note: HeardNote, semitones: Floats, *, alone: bool) -> HeardNote:
    """The note with its bend, vibrato or slide-in."""
    held, gesture = semitones[:-_RELEASE_FRAMES], note.gesture
    start, lowest = round(median(held[:_START_FRAMES].tolist())), float(np.sort(held)[len(held) // 10])
    fretted = 0  # semitones from the pitch that was heard
    if start < 0 and not gesture.link:  # heard at the pitch that it rose to
        how = passage(held - start, -start)
        if how == "bend":
            fretted = start
        elif how:
            curve = simplified(np.r_[held[: int(np.argmax(held > -NEARLY_THERE))], 0.0])
            return replace(note, gesture=replace(gesture, marks=("slide",), pitch_curve=curve))
    elif start == 0 and _PRE_BEND[0] < -lowest < _PRE_BEND[1]:
        drop = round(lowest)
        if passage(held, drop) == "bend" and (np.abs(held - drop) < ON_A_FRET).sum() * STEP_S >= _RELEASED_S:
            fretted = drop
    semitones, held, lowest = semitones - fretted, held - fretted, lowest - fretted
    if abs(lowest) > QUARTER_TONE and abs(held[0]) > QUARTER_TONE:
        return note
    at_rest = held[:_START_FRAMES].mean() if abs(held[0]) < OFF_PITCH else lowest
    intonation = float(np.clip(at_rest, -NEARLY_THERE, NEARLY_THERE))
    swings = vibrato_log_odds(held) - (0 if alone else _BEATING)
    vibrato, gesture = vibrato_span(held, swings > _VIBRATO_LOG_ODDS), replace(gesture, swing=float(swings.max()))
    marks = ("bend",) * is_bend(held - intonation, vibrato) + ("vibrato",) * bool(vibrato)
    if not marks:
        return replace(note, gesture=gesture)
    curve = simplified(np.maximum(semitones - intonation, -1))
    return replace(note, midi=note.midi + fretted, gesture=replace(gesture, marks=marks, pitch_curve=curve))


def _in_order(notes: Iterable[HeardNote]) -> list[HeardNote]:
    return sorted(notes, key=lambda note: (note.onset, note.midi))


def with_gestures(samples: Samples, notes: Sequence[HeardNote], *, cents_off: float) -> list[HeardNote]:
    """`notes` are in order of onset. A bend that was heard as several notes comes back as one."""
    joined = _in_order(join_notes(samples, notes, cents_off=cents_off))
    ringing = [company(note, _nearby(joined, index)) for index, note in enumerate(joined)]
    readable = [index for index, note in enumerate(joined) if _can_be_read(note, ringing[index])]
    contours = follow_each(samples, [(joined[i], _nearby(joined, i)) for i in readable], cents_off=cents_off)
    read = [[note] for note in joined]
    for index, contour in zip(readable, contours, strict=True):
        read[index] = _read(samples, joined[index], contour, ringing[index], cents_off)
    return _in_order(note for parts in read for note in parts)
