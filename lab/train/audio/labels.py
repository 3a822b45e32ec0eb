"""What is known about a training clip, and the small tools that all of the rendering shares."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
import soxr

from tabbridge.engine.notes.spectra import MODEL_RATE
from tabbridge.music.transcription import Note
from tabbridge.samples import Floats

_Item = TypeVar("_Item")
Random = np.random.Generator
CLIP_S = 16.0
CLIP = int(CLIP_S * MODEL_RATE)
GUITARS = ("electric", "steel", "nylon")


@dataclass(frozen=True)
class Played(Note):
    """A `confidence` under 1 marks a label that may be wrong. `log2_b` and `wound` are NaN where unknown.

    `muted` says whether a note of a real take is palm-muted, where a model could tell.
    """

    log2_b: float = math.nan
    wound: float = math.nan
    muted: float = math.nan


def played(note: Note, **changes: Any) -> Played:
    return Played(**vars(note) | changes)


@dataclass(frozen=True)
class Clip:
    """Audio at MODEL_RATE. It is one of `kinds`; `others` are a bass's notes, or those of what is no guitar."""

    audio: Floats
    notes: tuple[Played, ...]
    kinds: tuple[str, ...]
    source: str
    marks_known: bool = True
    others: tuple[Played, ...] = ()
    distorted: bool = False
    backing_db: float = -math.inf
    driven: bool = False  # through an amplifier
    distortion: float = math.nan  # as `rig.distortion_of` gives it, if that amplifier is ours


def log_uniform(random: Random, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def pick(random: Random, items: Sequence[_Item]) -> _Item:
    return items[int(random.integers(len(items)))]


def add(audio: Floats, time_s: float, sound: Floats) -> None:
    span = audio[max(round(time_s * MODEL_RATE), 0) :][: len(sound)]
    span += sound[: len(span)]


def at_speed(sound: Floats, semitones: float) -> Floats:
    return soxr.resample(sound.astype(np.float32), 2 ** (semitones / 12), 1, "MQ")


def excerpt(clip: Clip, shift: int, random: Random, seconds: float = CLIP_S) -> Clip:
    """At most so many seconds of the clip, resampled to sound `shift` semitones higher."""
    length = int(seconds * MODEL_RATE)
    semitones = shift + random.normal(-0.02, 0.07)
    speed = 2 ** (semitones / 12)
    start = random.integers(max(len(clip.audio) - int(length * speed), 1))
    audio = at_speed(clip.audio[start : start + int(length * speed)], semitones)[:length]
    notes = []
    for note in clip.notes:
        onset, offset = ((time - start / MODEL_RATE) / speed for time in (note.onset, note.offset))
        if offset > 0 and onset < len(audio) / MODEL_RATE:
            curve = tuple((time / speed, bend) for time, bend in note.pitch_curve)
            sure = note.confidence * (onset >= 0)  # a note that the cut begins sounds struck
            moved = replace(note, onset=max(onset, 0), offset=offset, midi=note.midi + shift)
            notes.append(replace(moved, pitch_curve=curve, confidence=sure))
    return replace(clip, audio=audio, notes=tuple(notes))
