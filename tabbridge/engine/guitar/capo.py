"""Whether a take was played with a capo.

A capo sounds just like a finger, so only the playing gives it away: nothing lies below one fret, and that fret
rings through chord after chord, as open strings do and a barre does not.
"""

from collections.abc import Sequence

from tabbridge.engine.guitar.grips import held_together
from tabbridge.music.transcription import Note

_HIGHEST_CAPO = 9
_FEWEST_GRIPS = 4
# Set so that none of GuitarSet's labelled performances gets a capo.
_STRAY_SHARE = 0.03  # of the notes, which may lie below it
# Shares of the grips: with a string at the capo, the same if no shape looks open, and with a bass stopped above it.
_ANCHORED, _NEVER_LIFTED, _STOPPED_BASSES = 0.8, 0.92, 0.15


def find_capo(notes: Sequence[Note]) -> int:
    """The capo's fret, or 0, for notes that were placed without one."""
    grips = [[notes[index] for index in grip] for grip in held_together(notes)]
    if len(grips) < _FEWEST_GRIPS:
        return 0
    fret = sorted(note.fret for note in notes)[int(_STRAY_SHARE * len(notes))]
    anchored = [grip for grip in grips if any(note.fret == fret for note in grip)]
    if not 0 < fret <= _HIGHEST_CAPO or len(anchored) < _ANCHORED * len(grips):
        return 0
    # A barre is the lowest finger of its chord; a capo also lies under chords whose bass is stopped above it.
    basses = [max(grip, key=lambda note: note.string) for grip in anchored if len(grip) >= 4]
    stopped_basses = sum(bass.fret >= fret + 2 and bass.string >= 5 for bass in basses)
    open_strings = {note.string for grip in anchored for note in grip if note.fret == fret}
    varied = len({bass.midi % 12 for bass in basses}) >= 3
    open_shapes = len(open_strings) >= 3 and stopped_basses >= _STOPPED_BASSES * len(grips)
    never_lifted = len(open_strings) >= 5 and len(anchored) >= _NEVER_LIFTED * len(grips)
    return fret if varied and (open_shapes or never_lifted) else 0
