"""What every note method gives."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tabbridge.music.instrument import KINDS
from tabbridge.music.transcription import Note
from tabbridge.samples import Floats

SOURCES = (*KINDS, "other")
DEAD = 0  # the `midi` of a dead note, which has no pitch
LEAST_LOG_ODDS = {"low": 1.5, "normal": 0.0, "high": -1.5}  # of a note that is written, by sensitivity
DEAD_DOUBT = 0.7  # in log odds: a false dead note is worse than a missed one
WIDEST_BEND = 3  # semitones
_LEAST_CHANCE = 1e-4
_CLEAR_S = 0.15
_FAINT_TO_CLEAR = (0.5, 0.7)  # shares of the velocity of the take's louder notes: 18 and 9 dB under them


@dataclass(frozen=True, slots=True)
class Timbre:
    """What a note sounds like. `source` has a probability for each of SOURCES; the rest are log odds.

    `wound` is for a wound string against a plain one, beyond what the pitch says. `band` is for other instruments
    about as loud as this one, and `driven` for an amplifier, even a clean one. `distortion` is the share of the
    sound that the amplifier made up, as log odds too.
    """

    source: tuple[float, ...]
    palm_mute: float
    legato: float
    wound: float
    band: float
    driven: float = 0.0
    distortion: float = 0.0

    @property
    def unplucked(self) -> float:
        """The probability that the note was hammered on, pulled off or slid into."""
        return 1 / (1 + math.exp(-self.legato))


@dataclass(frozen=True, slots=True)
class Gesture:
    """What the pitch contour shows. Whether a hand can do it is known only when the note has a place on the neck.

    `marks` are "bend", "vibrato" or a "slide" from nowhere, with their `pitch_curve`. `link` is "slide" or "legato"
    if the note grew out of the one before it with no pluck. `swing` is the log odds of a vibrato, marked or not, where
    the contour could be read.
    """

    marks: tuple[str, ...] = ()
    pitch_curve: tuple[tuple[float, float], ...] = ()
    link: str | None = None
    swing: float | None = None


PLAIN = Gesture()


@dataclass(frozen=True, slots=True)
class HeardNote:
    """A pitch in time, before it has a place on the neck. `midi` is relative to the stem's reference pitch.

    `stiffness` is its packed likelihood over B, or empty. `id` names it within its track's evidence, and `riff_note`
    among the notes of all riffs.
    """

    onset: float
    offset: float
    midi: int
    velocity: int = 80
    confidence: float = 1.0
    timbre: Timbre | None = None
    stiffness: bytes = b""
    gesture: Gesture = PLAIN
    id: int | None = None
    riff_note: int | None = None

    @property
    def log_odds(self) -> float:
        return math.log(max(self.confidence, _LEAST_CHANCE) / max(1 - self.confidence, _LEAST_CHANCE))


def confidence_of(log_odds: float) -> float:
    return round(1 / (1 + math.exp(-max(log_odds, -30))), 4)


def is_likely(note: HeardNote, sensitivity: str) -> bool:
    return note.log_odds > LEAST_LOG_ODDS[sensitivity] + DEAD_DOUBT * (note.midi == DEAD)


def velocity_of(level_db: float) -> int:
    """From the level of a note's strongest low partial, against the loud playing."""
    return int(min(max(95 * 10 ** (level_db / 60), 20), 127))


def clarity(notes: Sequence[HeardNote | Note]) -> Floats:
    """0 to 1: how unlike a ghost or spill each note is, by its confidence, length and loudness among the others."""
    confidences, lengths_s, velocities = np.reshape(
        [(n.confidence, n.offset - n.onset, n.velocity) for n in notes], (-1, 3)
    ).T
    loudness = velocities / np.percentile(velocities, 75) if len(notes) else velocities
    return confidences**2 * np.minimum(lengths_s / _CLEAR_S, 1) * np.interp(loudness, _FAINT_TO_CLEAR, (0.1, 1))
