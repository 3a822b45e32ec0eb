"""The known takes as the shipped networks hear them, mistakes and all."""

import pickle
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import mir_eval
import numpy as np

from lab.train.audio.labels import at_speed
from lab.train.decisions.takes import SHARDS, Known, known_takes
from lab.train.fitting import Run
from tabbridge import engine
from tabbridge.engine.decide.notes.settle import Settled, settle_notes
from tabbridge.engine.decide.song import Part, draft_of
from tabbridge.engine.evidence import Evidence
from tabbridge.engine.measure import measure
from tabbridge.engine.notes.heard import HeardNote
from tabbridge.jobs.hearing import checked_listening
from tabbridge.jobs.pulse import Timing, with_beats
from tabbridge.music.transcription import Beat, Note

_LISTENERS = (
    "notes/tones.npz",
    "notes/frames_clean.npz",
    "notes/frames_driven.npz",
    "notes/classifier.npz",
    "strings/stiffness.npz",
    "techniques/hand_marks.npz",
)
MATCH_S = 0.05
UNDER_GAIN = 0.3  # the least `Known.distortion` that counts as that
HELD_OUT_SHARE = 5  # one take in so many


@dataclass(frozen=True)
class Heard:
    known: Known
    sides: tuple[Evidence, ...]
    beats: tuple[Beat, ...]

    def settled(self, *, pooling: bool = True) -> Settled:
        return settle_notes(self.sides, self.beats, "normal", pooling=pooling)


def matches(ours: Sequence[HeardNote | Note], theirs: Sequence[HeardNote | Note], later_s: float = 0.0) -> int:
    """How many agree in pitch and onset. Each pitch is put on a stretch of time of its own."""
    one, other = (np.array([note.onset + 1000 * note.midi for note in each]) for each in (ours, theirs))
    return len(mir_eval.util.match_events(one + later_s, other, MATCH_S)) if len(one) and len(other) else 0


def note_f1(pairs: Iterable[tuple[Sequence[HeardNote], Sequence[Note]]]) -> float:
    """Over several takes, each with what was written and what was played."""
    counts = [(2 * matches(ours, theirs), len(ours) + len(theirs)) for ours, theirs in pairs]
    return sum(right for right, _ in counts) / sum(total for _, total in counts)


def _heard(known: Known) -> Heard | None:
    sides = tuple(measure(at_speed(audio, -12)) for audio in known.sides)
    draft = draft_of(Part("", sides, checked_listening().given))
    return Heard(replace(known, sides=()), sides, with_beats([draft], Timing())[0].beats) if draft.notes else None


def heard_takes(run: Run) -> list[Heard]:
    listeners = zlib.crc32(b"".join((Path(engine.__file__).parent / name).read_bytes() for name in _LISTENERS))
    takes = []
    for number in range(SHARDS):
        path = run.work / f"heard-{listeners:08x}-{number}.pickle"
        if not path.exists():
            path.write_bytes(pickle.dumps([*filter(None, map(_heard, known_takes(run, number)))]))
        takes += pickle.loads(path.read_bytes())
    return takes
