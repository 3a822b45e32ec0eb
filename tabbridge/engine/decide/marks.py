"""The marks on the notes: those that were heard, as far as a hand can do them in that place, and dead notes."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace

from tabbridge.engine.decide.palm import palm_mutes
from tabbridge.engine.fingering.placing import one_note_a_string
from tabbridge.engine.notes.heard import DEAD, HeardNote
from tabbridge.music.clues import Clue
from tabbridge.music.strokes import TOGETHER_S
from tabbridge.music.transcription import LEGATO, Note

_PHRASE_S = 1.0  # a dead note further than this from any other is only a noise
_STRUM_STRINGS = 3
_DEAD_VELOCITY = 45
_LONGEST_LINK_S = 0.1  # from the end of one note to the next that it leads to


def marked_notes(heard: Sequence[HeardNote]) -> list[Note]:
    """With their marks and clues, on string 0 until they have a place."""
    notes = []
    for index, (note, muted) in enumerate(zip(heard, palm_mutes(heard), strict=True)):
        link = note.gesture.link if index else None
        link = ("hammer-on" if note.midi > heard[index - 1].midi else "pull-off") if link == "legato" else link
        marks = (*[link] * bool(link), *note.gesture.marks, *["palm-mute"] * muted)
        wound, legato = (round(note.timbre.wound, 1), round(note.timbre.legato, 1)) if note.timbre else (0.0, -9.0)
        notes.append(
            Note(
                *(note.onset, note.offset, note.midi, 0, 0, round(note.confidence, 3), note.velocity),
                techniques=tuple(dict.fromkeys(filter(None, marks))),
                pitch_curve=note.gesture.pitch_curve,
                clue=Clue(note.midi, note.offset, note.stiffness, wound, legato, note.riff_note),
            )
        )
    return notes


def _playable(note: Note, before: Note | None) -> Note:
    """`before` is the last note on its string."""
    linked = before and note.onset - before.offset < _LONGEST_LINK_S and before.midi != note.midi
    slides_in = "slide" in note.techniques and note.pitch_curve and note.pitch_curve[0][1] < 0 < note.fret
    marks = []
    for mark in note.techniques:
        if mark in LEGATO and before and linked:
            slides = mark == "slide" and min(note.fret, before.fret) > 0
            marks.append("slide" if slides else "hammer-on" if note.midi > before.midi else "pull-off")
        elif slides_in if mark in LEGATO else note.fret > 0 or mark not in ("bend", "vibrato"):
            marks.append(mark)
    if tuple(marks) == note.techniques:
        return note
    return replace(note, techniques=tuple(marks), pitch_curve=note.pitch_curve if note.fret else ())


def with_playable_marks(notes: Sequence[Note]) -> list[Note]:
    """Nobody bends an open string or slides to one, and a slur stays on its string."""
    result, latest = list[Note](), dict[int, int]()
    for note in notes:
        last = latest.get(note.string)
        latest[note.string] = len(result)
        result.append(_playable(note, None if last is None else result[last]) if note.techniques else note)
        if last is not None and set(LEGATO) & set(result[-1].techniques):
            reaches = note.onset - result[last].offset < _LONGEST_LINK_S
            result[last] = replace(result[last], offset=note.onset) if reaches else result[last]
    return result


def with_dead_notes(notes: Sequence[Note], dead: Sequence[HeardNote | Note]) -> tuple[Note, ...]:
    """A dead note has no pitch to place, so it goes where the hand is: on the nearest note or strum."""
    onsets, added = [note.onset for note in notes], []
    for heard in dead if notes else ():
        index = bisect_left(onsets, heard.onset)
        near_s = min(onsets[max(index - 1, 0) : index + 1], key=lambda onset: abs(onset - heard.onset))
        if TOGETHER_S < abs(near_s - heard.onset) < _PHRASE_S:
            grip = notes[bisect_left(onsets, near_s - TOGETHER_S) : bisect_left(onsets, near_s + TOGETHER_S)]
            added += [
                Note(
                    *(heard.onset, heard.offset, held.midi, held.string, held.fret),
                    *(round(heard.confidence, 3), _DEAD_VELOCITY, held.string_confidence, ("dead",)),
                    clue=Clue(DEAD, heard.offset),
                )
                for held in (grip if len(grip) >= _STRUM_STRINGS else [min(grip, key=lambda note: note.midi)])
            ]
    return one_note_a_string(sorted([*notes, *added], key=lambda note: note.onset))
