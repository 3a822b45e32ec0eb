"""Whether a stem holds plucked strings at all."""

from collections.abc import Sequence

import numpy as np

from tabbridge.engine.notes.heard import HeardNote
from tabbridge.music.transcription import LEVEL_STEP_S
from tabbridge.samples import Floats


def is_music(notes: Sequence[HeardNote], levels: Floats) -> bool:
    """False where a few doubtful notes explain little of the sound, as a tom-tom does in a drum track."""
    covered = np.zeros(len(levels), bool)
    for note in notes:
        covered[int(note.onset / LEVEL_STEP_S) : int(note.offset / LEVEL_STEP_S) + 1] = True
    clear = sum(note.confidence > 0.9 and note.offset - note.onset > 0.25 for note in notes)
    return bool(levels[covered].sum() > 0.25 * levels.sum()) or clear >= max(3, len(notes) / 5)
