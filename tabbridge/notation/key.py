"""The key of a take, and how pitches are spelt in it."""

from dataclasses import dataclass

import numpy as np

from tabbridge.transcription import Transcription

# Krumhansl and Kessler's (1982) ratings of how well each degree fits a key.
_MAJOR = (6.35, 2.23, 3.48, 2.33, 4.38, 4.09, 2.52, 5.19, 2.39, 3.66, 2.29, 2.88)
_MINOR = (6.33, 2.68, 3.52, 5.38, 2.60, 3.53, 2.54, 4.75, 3.98, 2.69, 3.34, 3.17)
_LINE_OF_FIFTHS = "FCGDAEB"


@dataclass(frozen=True)
class Key:
    """`fifths` counts sharps, or flats if negative."""

    fifths: int = 0
    minor: bool = False

    @property
    def tonic(self) -> str:
        return self.name_of(7 * self.fifths + (9 if self.minor else 0))

    @property
    def name(self) -> str:
        return f"{self.tonic} {'minor' if self.minor else 'major'}"

    def holds(self, midi: int) -> bool:
        """Whether the pitch is in the key signature's scale."""
        return (7 * midi - self.fifths + 1) % 12 < 7

    def spell(self, midi: int) -> tuple[str, int, int]:
        """(letter, sharps, octave): the spelling nearest to the key on the line of fifths."""
        flattest = self.fifths - (3 if self.minor else 4)
        place = flattest + (7 * midi - flattest) % 12
        if not self.holds(midi):  # outside the scale, E is easier to read than Fb, and G than F##
            place += 12 * ((place < -6) - (place > (12 if self.minor else 10)))
        sharps, letter = divmod(place + 1, 7)
        return _LINE_OF_FIFTHS[letter], sharps, (midi - sharps) // 12 - 1

    def name_of(self, midi: int) -> str:
        letter, sharps, _ = self.spell(midi)
        return letter + "#" * sharps + "b" * -sharps


def find_key(transcription: Transcription) -> Key:
    weights = np.zeros(12)
    for note in transcription.notes:
        weights[note.midi % 12] += min(note.offset - note.onset, 1.0)
    keys = [Key(fifths, minor) for fifths in sorted(range(-5, 7), key=abs) for minor in (False, True)]
    return max(keys, key=lambda key: _fit(weights, key))


def _fit(weights: np.ndarray, key: Key) -> float:
    profile = np.roll(_MINOR if key.minor else _MAJOR, 7 * key.fifths + 9 * key.minor)
    return float(weights @ (profile - profile.mean()) / profile.std())
