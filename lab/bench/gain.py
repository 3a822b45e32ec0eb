"""Strings through amplifiers that training never used: `python -m lab.bench.gain [FOLDER]`.

Real solos' fingerings and invented rock are played on the Stratocaster's samples, each on its own string and fret.
The network that reads B has not learned from that guitar. FOLDER keeps the audio for the next run.
"""

import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import soundfile

import tabbridge
from lab.bench.techniques import AMPLIFIERS, amplified
from lab.corpus import SOUNDS, labelled_performances, read_audio
from lab.train.audio.rock import rock_lead, rock_riff
from tabbridge import Note
from tabbridge.music.tunings import STANDARD
from tabbridge.samples import RATE, Floats

_TAKES, _SECONDS, _FADE = 10, 10.0, 400
_HIGHEST_FRET = 22


def _parts() -> Iterator[tuple[str, list[Note]]]:
    """The bank has no open strings, so a part that uses them is moved up two frets."""
    random, performances = np.random.default_rng(0), labelled_performances()
    solos = random.permutation([name for name in sorted(performances) if name.endswith("solo")])
    for solo in solos[:_TAKES]:
        lead, riff = (invent(random, STANDARD, _SECONDS).notes for invent in (rock_lead, rock_riff))
        for style, notes in (("Solos", performances[solo]), ("Rock leads", lead), ("Rock riffs", riff)):
            up = 2 * (min(note.fret for note in notes) < 1)
            moved = (replace(note, midi=note.midi + up, fret=note.fret + up) for note in notes)
            yield style, [note for note in moved if note.onset < _SECONDS and 0 < note.fret <= _HIGHEST_FRET]


def _played(notes: Sequence[Note]) -> Floats:
    random, audio = np.random.default_rng(0), np.zeros(round((_SECONDS + 2.5) * RATE), np.float32)
    for note in notes:
        paths = sorted(SOUNDS.glob(f"banks/electric-strat/pick/m{note.midi}_s{note.string}_*"))
        if paths:
            sound = read_audio(paths[random.integers(len(paths))])[: round((note.offset - note.onset) * RATE) + _FADE]
            fade = np.minimum(np.arange(len(sound))[::-1] / _FADE, 1)
            audio[round(note.onset * RATE) :][: len(sound)] += sound * fade * random.uniform(0.7, 1)
    return audio


def wrong_strings(amplifier: str, folder: Path) -> dict[str, float]:
    """By style: of the notes that were heard at the right time and pitch, the share on another string."""
    wrong: dict[str, list[bool]] = {}
    for number, (style, notes) in enumerate(_parts()):
        path = folder / f"{amplifier}-{number}.flac"
        if not path.exists():
            audio = amplified(_played(notes), amplifier)
            soundfile.write(path, 0.8 * audio / np.abs(audio).max(), RATE)
        for heard in tabbridge.transcribe(path).notes:
            played = [note.string for note in notes if note.midi == heard.midi and abs(note.onset - heard.onset) < 0.05]
            wrong.setdefault(style, []).extend([heard.string not in played] * bool(played))
    return {style: float(np.mean(own)) for style, own in wrong.items()}


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(sys.argv[1] if sys.argv[1:] else scratch)
        folder.mkdir(exist_ok=True)
        for amplifier in AMPLIFIERS:
            shares = wrong_strings(amplifier, folder)
            print(amplifier, *(f"{style} {share:.3f}" for style, share in shares.items()), sep="  ", flush=True)


if __name__ == "__main__":
    main()
