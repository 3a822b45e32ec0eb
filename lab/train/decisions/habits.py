"""Fits what a palm mute, or a change of grip or muting, must be worth: `python -m lab.train.decisions.habits WORK_DIR`.

It comes before the judges of notes, who are given steady power chords.
"""

import json
from collections.abc import Callable, Sequence
from itertools import product
from pathlib import Path
from typing import TypeVar

from lab.train.decisions.heard import Heard, heard_takes, note_f1
from lab.train.fitting import arguments
from tabbridge.engine.decide import habits
from tabbridge.engine.decide.notes.shapes import with_steady_power_chords
from tabbridge.engine.decide.palm import palm_mutes
from tabbridge.engine.notes.heard import DEAD, HeardNote
from tabbridge.music.strokes import strokes_of
from tabbridge.music.transcription import Note

_CHANGES, _OCTAVES = (0.0, 1.0, 2.0, 3.0, 4.5, 6.0, 9.0), (-0.5, 0.0, 0.5, 1.0)  # nats
_LIMITS = (-3.0, -2.0, -1.0, 0.0, 1.0)  # the classifier's log odds
_AS_WELL = 0.01  # in F1: less is chance
_Struck = TypeVar("_Struck", HeardNote, Note)
_Pair = tuple[Sequence[HeardNote], Sequence[Note]]  # what was written, and what was played


def _octaves(notes: Sequence[_Struck]) -> list[_Struck]:
    """The top notes of three-string power chords."""
    strokes = (sorted(notes[each], key=lambda note: note.midi) for each in strokes_of([note.onset for note in notes]))
    return [stroke[-1] for stroke in strokes if [note.midi - stroke[0].midi for note in stroke] == [0, 7, 12]]


def _written_octaves(take: Heard) -> _Pair:
    steady = with_steady_power_chords(take.sides[0].notes)
    likely = [note for note in steady if note.midi != DEAD and note.log_odds > 0]
    return _octaves(likely), _octaves(sorted(take.known.notes, key=lambda note: note.onset))


def _muted_notes(take: Heard, heard: Sequence[HeardNote]) -> _Pair:
    muted = [note for note, is_muted in zip(heard, palm_mutes(heard), strict=True) if is_muted]
    return muted, [note for note in take.known.notes if "palm-mute" in note.techniques]


def _fit(trials: dict[str, Sequence[float]], score: Callable[[], float], *, as_well: float = _AS_WELL) -> None:
    """Leaves the prices at the highest that do about as well as any: they give the steadiest page."""
    scores = {}
    for values in product(*trials.values()):
        habits.prices().update(zip(trials, values, strict=True))
        scores[values] = score()
        print(*values, f"F1 {scores[values]:.3f}", flush=True)
    good = [values for values, f1 in scores.items() if f1 >= max(scores.values()) - as_well]
    habits.prices().update(zip(trials, max(good), strict=True))


def main() -> None:
    # The real takes' marks are not labelled, and a model's labels flicker as its hearing does.
    takes = [take for take in heard_takes(arguments(__doc__)) if not take.known.real and take.known.source == "riff"]
    _fit({"a change of shape": _CHANGES, "an octave": _OCTAVES}, lambda: note_f1(map(_written_octaves, takes)))
    settled = [take.settled().notes for take in takes]
    limits: dict[str, Sequence[float]] = {
        "a distorted palm mute": _LIMITS,
        "trust in a take's own palm mutes": (0.0, 0.5, 1.0),
    }
    _fit(limits, lambda: note_f1(map(_muted_notes, takes, settled)), as_well=0)
    trials = {
        "lifting the palm on one pitch": (*_CHANGES[2:], 14.0),
        "lifting the palm for another pitch": _CHANGES[:4],
    }
    _fit(dict(trials), lambda: note_f1(map(_muted_notes, takes, settled)))
    text = json.dumps(habits.prices(), indent=1) + "\n"
    Path(habits.__file__).with_suffix(".json").write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
