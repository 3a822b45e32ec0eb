"""The marks on the notes: those that were heard, as far as a hand can do them in that place, and muting."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tabbridge.engine.decide.habits import prices
from tabbridge.engine.fingering.placing import one_note_a_string
from tabbridge.engine.guitar.kind import DISTORTED, drive_of
from tabbridge.engine.notes.heard import DEAD, HeardNote
from tabbridge.music.clues import Clue
from tabbridge.music.strokes import TOGETHER_S, strokes_of
from tabbridge.music.switching import stay_or_switch
from tabbridge.music.transcription import LEGATO, Note

# Log odds, clean and distorted, chosen on the held-out banks: few marks are false down to here.
_PALM_MUTE, _DISTORTED_PALM_MUTE = -1.0, -2.1
# A harmonic is as dull as a muted note, but it lies high or rings on.
_HIGHEST_MUTED, _LONGEST_MUTED_S, _NOT_MUTED = 69, 1.0, -9.0
_RUN_GAP_S = 0.35  # between the strokes of a run, at the most
_LONGEST_IN_A_RUN = 2.5  # times the stroke before it, which lets a gallop through
_PHRASE_S = 1.0  # a dead note further than this from any other is only a noise
_STRUM_STRINGS = 3
_DEAD_VELOCITY = 45
_LONGEST_LINK_S = 0.1  # from the end of one note to the next that it leads to


def _muted_margin(note: HeardNote, least: float) -> float:
    if not note.timbre or note.midi > _HIGHEST_MUTED or note.offset - note.onset > _LONGEST_MUTED_S:
        return _NOT_MUTED
    return note.timbre.palm_mute - least


def palm_mutes(notes: Sequence[HeardNote]) -> list[bool]:
    """One hand mutes all the strings of a stroke, stays down for a run of strokes, and does so each time round."""
    strokes = strokes_of([note.onset for note in notes])
    least = _DISTORTED_PALM_MUTE if drive_of(notes) > DISTORTED else _PALM_MUTE
    log_odds = np.array([_muted_margin(note, least) for note in notes])
    scores = [(0.0, log_odds[stroke].mean()) for stroke in strokes]
    roots = np.array([min(note.midi for note in notes[stroke]) for stroke in strokes])
    gaps_s = np.diff([notes[stroke.start].onset for stroke in strokes], prepend=-np.inf, append=np.inf)
    # A run of muted strokes often ends on a long open one, so only a stroke that is itself short goes on with it.
    in_a_run = (gaps_s[:-1] < _RUN_GAP_S) & (gaps_s[1:] < np.minimum(_LONGEST_IN_A_RUN * gaps_s[:-1], _RUN_GAP_S))
    on_one_pitch, for_another = (
        prices()["lifting the palm on one pitch"],
        prices()["lifting the palm for another pitch"],
    )
    costs = np.where(np.diff(roots, prepend=0) == 0, on_one_pitch, for_another) * in_a_run
    muted = stay_or_switch(scores, costs).repeat([s.stop - s.start for s in strokes])
    votes: dict[int | None, list[int]] = {}
    for note, vote in zip(notes, muted.tolist(), strict=True):
        votes.setdefault(note.riff_note, []).append(vote)
    agreed = {riff_note: 2 * sum(own) > len(own) for riff_note, own in votes.items() if riff_note is not None}
    return [bool(own) if n.riff_note is None else agreed[n.riff_note] for n, own in zip(notes, muted, strict=True)]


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
