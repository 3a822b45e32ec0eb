"""Puts techniques on the notes of single lines and double stops. A false mark is worse than a missed one."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from tabbridge.engine.fingering.placing import one_note_a_string
from tabbridge.engine.techniques.attack import is_unplucked
from tabbridge.engine.techniques.contour import STEP_S, Contour, follow
from tabbridge.engine.techniques.gestures import is_bend, is_jittery, passage, simplified, vibrato_frames
from tabbridge.music.instrument import Instrument
from tabbridge.music.transcription import Note
from tabbridge.samples import Floats, Samples

_Follow = Callable[[Note, Sequence[Note]], Contour]
_NEIGHBOURS = 8  # notes looked at on each side
_SHORTEST_S = 0.14  # too short for a bend to be told from an attack
_SWING = 0.14  # semitones: the narrowest vibrato
_ATTACK_FRAMES, _RELEASE_FRAMES = 3, 3


def _nearby(notes: Sequence[Note], index: int) -> list[Note]:
    return [*notes[max(index - _NEIGHBOURS, 0) : index], *notes[index + 1 : index + 1 + _NEIGHBOURS]]


def _company(note: Note, others: Sequence[Note]) -> float:
    """How many other notes ring with it, on average."""
    ringing = [other for other in others if other.offset > note.onset and other.onset < note.offset]
    shared_s = sum(min(note.offset, other.offset) - max(note.onset, other.onset) for other in ringing)
    return shared_s / (note.offset - note.onset)


def _trusted(contour: Contour) -> Floats:
    """The contour up to where it fades or leaps to something else, with the attack flattened."""
    semitones, strength = contour.semitones.copy(), contour.strength
    semitones[:_ATTACK_FRAMES] = semitones[: _ATTACK_FRAMES + 1][-1]
    lost = (strength < 0.06 * np.maximum.accumulate(strength)) | (
        np.abs(np.diff(semitones, prepend=semitones[0])) > 1.3
    )
    return semitones[: int(lost.argmax()) if lost.any() else None]


def _joined(before: Note, note: Note, others: Sequence[Note], contour_of: _Follow) -> tuple[Note, ...] | None:
    """Two notes with one pluck between them: one bent note, or two that are linked."""
    rise = note.midi - before.midi
    whole = replace(before, offset=max(before.offset, note.offset))
    start = max(before.onset, note.onset - 0.4) if rise > 0 else before.onset
    semitones = contour_of(replace(whole, onset=start, offset=min(whole.offset, note.onset + 0.3)), others).semitones
    if rise == 0:  # a release or a vibrato swing that was heard as a new note
        around = semitones[max(round((note.onset - start) / STEP_S) - 12, 0) :][:24]
        return (whole,) if np.ptp(around) > 0.35 and np.abs(np.diff(around)).max() < 0.5 else None
    how = passage(semitones, rise)
    if how == "bend" and (before.fret > 0 and (rise > 0 or note.fret > 0)):
        return (whole,)
    if how and note.onset - before.onset < 0.04:  # one pluck heard at both ends of a quick slide
        return (replace(note, onset=before.onset, offset=whole.offset),) if rise > 0 else None
    if how and note.string == before.string and (how != "slide" or min(note.fret, before.fret) > 0):
        how = "slide" if how == "bend" else how
        return replace(before, offset=note.onset), replace(note, techniques=(how,))
    return None


def _join_legato(samples: Samples, notes: Sequence[Note], contour_of: _Follow) -> list[Note]:
    result: list[Note] = []
    for index, note in enumerate(notes):
        before, joined = result[-1] if result else None, None
        if before and abs(note.midi - before.midi) <= 4 and before.offset > note.onset - 0.04:
            others = [*result[-_NEIGHBOURS:-1], *notes[index + 1 : index + _NEIGHBOURS]]
            together = note.onset - before.onset < 0.04
            if together:
                related = abs(note.midi - before.midi) <= 2 and min(note.confidence, before.confidence) < 0.8
            else:
                related = before.offset < note.onset + 0.1 or note.midi == before.midi + 1
            if related and _company(note, others) < 0.6 and (together or is_unplucked(samples, note.onset)):
                pair = sorted((before, note), key=lambda each: each.midi) if together else (before, note)
                apart = [other for other in others if other.offset > before.onset + 0.05 and other.onset < note.onset]
                joined = _joined(pair[0], pair[1], apart, contour_of)
        if joined:
            result[-1:] = joined
        else:
            result.append(note)
    return result


def _split(note: Note, semitones: Floats) -> tuple[Note, Note] | None:
    """Two notes, where the hand moved up to another fret and stayed there, too softly to be heard as an onset."""
    rise = round(float(np.median(semitones[-15:])))
    there = np.abs(semitones - rise) < 0.25
    how = passage(semitones, rise) if rise > 0 and there.sum() >= 15 and abs(semitones[0]) < 0.3 else None
    if how in (None, "bend"):
        return None
    moved = round(note.onset + STEP_S * int(there.argmax()), 4)
    reached = replace(note, onset=moved, midi=note.midi + rise, fret=note.fret + rise, techniques=(how,))
    return replace(note, offset=moved), reached


def _read(note: Note, others: Sequence[Note], contour_of: _Follow, top_fret: int) -> tuple[Note, ...]:
    company = _company(note, others)
    if note.offset - note.onset < _SHORTEST_S or note.fret == 0 or company > 1.3:
        return (note,)
    semitones = _trusted(contour_of(note, others))
    if len(semitones) < 8 + _RELEASE_FRAMES or np.ptp(semitones[:-_RELEASE_FRAMES]) < _SWING or is_jittery(semitones):
        return (note,)
    pair = _split(note, semitones) if company < 0.1 else None
    return pair if pair and pair[1].fret <= top_fret else (_shaped(note, semitones, alone=company < 0.3),)


def _shaped(note: Note, semitones: Floats, *, alone: bool) -> Note:
    """The note with its bend, vibrato or slide-in."""
    held = semitones[:-_RELEASE_FRAMES]
    start, marks = round(float(np.median(held[:6]))), list(note.techniques)
    lowest = float(np.percentile(held, 10))
    if start < 0 and not marks and note.fret + start > 0:  # heard at the pitch that it rose to
        how = passage(held - start, -start)
        if how == "bend":
            note = replace(note, midi=note.midi + start, fret=note.fret + start)
            semitones, held, lowest = semitones - start, held - start, lowest - start
        elif how:
            arrival = int(np.argmax(held > -0.3))
            curve = simplified(np.r_[held[:arrival], 0.0])
            return replace(note, techniques=("slide",), pitch_curve=curve)
    elif start == 0 and -2.3 < lowest < -0.7 and note.fret + round(lowest) > 0:  # struck already bent, then let down
        drop = round(lowest)
        if passage(held, drop) == "bend" and (np.abs(held - drop) < 0.2).sum() * STEP_S >= 0.1:
            note = replace(note, midi=note.midi + drop, fret=note.fret + drop)
            semitones, held, lowest = semitones - drop, held - drop, lowest - drop
    if abs(lowest) > 0.45 and abs(held[0]) > 0.45:
        return note
    intonation = float(np.clip(held[:6].mean() if abs(held[0]) < 0.35 else lowest, -0.3, 0.3))
    vibrato = vibrato_frames(held, swing=_SWING if alone else 2 * _SWING)
    if is_bend(held - intonation, vibrato):
        marks.append("bend")
    if vibrato:
        marks.append("vibrato")
    if len(marks) == len(note.techniques):
        return note
    return replace(note, techniques=tuple(marks), pitch_curve=simplified(np.maximum(semitones - intonation, -1)))


def _apart(notes: Sequence[Note]) -> tuple[Note, ...]:
    """Joining can lengthen a note past the next one on its string."""
    return one_note_a_string(sorted(notes, key=lambda note: (note.onset, note.midi)))


def mark_techniques(
    samples: Samples, notes: Sequence[Note], instrument: Instrument, *, cents_off: float
) -> tuple[Note, ...]:
    """`notes` are in order of onset. A bend that was heard as several notes comes back as one."""

    def contour_of(note: Note, others: Sequence[Note]) -> Contour:
        return follow(samples, note, others, cents_off=cents_off)

    joined = _apart(_join_legato(samples, notes, contour_of))
    top_fret = instrument.max_fret - instrument.capo
    read = (_read(note, _nearby(joined, index), contour_of, top_fret) for index, note in enumerate(joined))
    return _apart([note for parts in read for note in parts])
