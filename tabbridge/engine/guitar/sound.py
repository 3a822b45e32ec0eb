"""Whether an electric guitar is clean, overdriven or distorted."""

from collections.abc import Sequence

import numpy as np

from tabbridge.engine.evidence import Evidence
from tabbridge.engine.guitar.weights import weighed
from tabbridge.engine.notes.heard import DEAD
from tabbridge.engine.roles.names import named_drive
from tabbridge.music.transcription import SOUNDS

_NAME_NATS = 2.0  # a track's name tips a close call: where clean ends is partly the player's own view


def sound_cues(evidence: Evidence) -> dict[str, dict[str, float]]:
    """For each of SOUNDS. Distortion is heard by the classifier, and evens out the level of the playing."""
    levels_db = 20 * np.log10(evidence.levels + 1e-9)
    playing = levels_db[levels_db > np.percentile(levels_db, 95) - 25]
    heard = [
        note.timbre.distortion for note in evidence.notes if note.timbre and note.midi != DEAD and note.log_odds > 0
    ]
    cues = {
        "usual": 1.0,
        "distortion": float(np.mean(heard or [0])),
        "uneven level": float(np.log(np.abs(np.diff(playing, prepend=playing[0])).mean() + 0.1)),
    }
    return {
        sound: {f"{each}: {name}": value * (each == sound) for each in SOUNDS[1:] for name, value in cues.items()}
        for sound in SOUNDS
    }


def sound_of(sides: Sequence[Evidence], name: str) -> str:
    """That of the most distorted side: an amplifier's track says it, and its DI does not."""
    hint, levels = _NAME_NATS * named_drive(name), []
    for side in sides:
        clean, overdriven, distorted = (weighed("sound", cues) for cues in sound_cues(side).values())
        levels.append(0 if clean > np.logaddexp(overdriven, distorted) + hint else 1 + (distorted > overdriven))
    return SOUNDS[max(levels)]
