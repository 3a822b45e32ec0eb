"""Palm mutes and dead notes, which the note classifier hears."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace

from tabbridge.engine.fingering.placing import one_note_a_string
from tabbridge.engine.notes.heard import HeardNote, Timbres
from tabbridge.music.transcription import Note

_PALM_MUTE_LOG_ODDS = -1.0  # chosen on the held-out banks: few marks are false down to here
_TOGETHER_S = 0.05
_PHRASE_S = 1.0  # a dead note further than this from any other is only a noise
_STRUM_STRINGS = 3
_DEAD_VELOCITY = 45


def _around(notes: Sequence[Note], onsets: Sequence[float], time_s: float) -> Sequence[Note]:
    return notes[bisect_left(onsets, time_s - _TOGETHER_S) : bisect_left(onsets, time_s + _TOGETHER_S)]


def mark_palm_mutes(notes: Sequence[Note], timbres: Timbres) -> tuple[Note, ...]:
    """One hand mutes all the strings of a chord, so they are judged together."""
    onsets = [note.onset for note in notes]

    def is_muted(note: Note) -> bool:
        heard = [timbres.get((each.onset, each.midi)) for each in _around(notes, onsets, note.onset)]
        log_odds = [timbre.palm_mute for timbre in heard if timbre]
        return sum(log_odds) > _PALM_MUTE_LOG_ODDS * len(log_odds)

    return tuple(
        replace(note, techniques=(*note.techniques, "palm-mute")) if is_muted(note) else note for note in notes
    )


def with_dead_notes(notes: Sequence[Note], dead: Sequence[HeardNote]) -> tuple[Note, ...]:
    """A dead note has no pitch to place, so it goes where the hand is: on the nearest note or strum."""
    onsets, added = [note.onset for note in notes], []
    for heard in dead:
        index = bisect_left(onsets, heard.onset)
        nearest = min(notes[max(index - 1, 0) : index + 1], key=lambda note: abs(note.onset - heard.onset))
        if _TOGETHER_S < abs(nearest.onset - heard.onset) < _PHRASE_S:
            grip = _around(notes, onsets, nearest.onset)
            added += [
                Note(
                    heard.onset,
                    heard.offset,
                    n.midi,
                    n.string,
                    n.fret,
                    heard.confidence,
                    _DEAD_VELOCITY,
                    n.string_confidence,
                    ("dead",),
                )
                for n in (grip if len(grip) >= _STRUM_STRINGS else [nearest])
            ]
    return one_note_a_string(sorted([*notes, *added], key=lambda note: note.onset))
