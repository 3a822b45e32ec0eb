"""Whether a take was played with a capo.

A capo sounds just like a finger, so only the playing gives it away: nothing lies below one fret, and that fret
rings through chord after chord, as open strings do and a barre does not.
"""

from collections.abc import Sequence
from itertools import zip_longest

from tabbridge.music.transcription import Note

_HIGHEST_CAPO = 9
_STRAY_SHARE = 0.03


def _grips(notes: Sequence[Note]) -> list[list[Note]]:
    """What sounds together just after each onset, wherever that is three strings or more."""
    grips, ringing = [], {}
    for note, following in zip_longest(notes, notes[1:]):
        ringing[note.string] = note
        if following is None or following.onset - note.onset > 0.06:
            grips.append([held for held in ringing.values() if held.offset > note.onset + 0.05])
    return [grip for grip in grips if len(grip) >= 3]


def find_capo(notes: Sequence[Note]) -> int:
    """The capo's fret, or 0, for notes that were placed without one."""
    grips = _grips(notes)
    if len(grips) < 4:
        return 0
    fret = sorted(note.fret for note in notes)[int(_STRAY_SHARE * len(notes))]
    anchored = [grip for grip in grips if any(note.fret == fret for note in grip)]
    if not 0 < fret <= _HIGHEST_CAPO or len(anchored) < 0.8 * len(grips):
        return 0
    # A barre is the lowest finger of its chord; a capo also lies under chords whose bass is stopped above it.
    basses = [max(grip, key=lambda note: note.string) for grip in anchored if len(grip) >= 4]
    stopped_basses = sum(bass.fret >= fret + 2 and bass.string >= 5 for bass in basses)
    open_strings = {note.string for grip in anchored for note in grip if note.fret == fret}
    varied = len({bass.midi % 12 for bass in basses}) >= 3
    open_shapes = len(open_strings) >= 3 and stopped_basses >= 0.15 * len(grips)
    never_lifted = len(open_strings) >= 5 and len(anchored) >= 0.92 * len(grips)
    return fret if varied and (open_shapes or never_lifted) else 0
