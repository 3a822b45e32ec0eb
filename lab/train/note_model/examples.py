"""The frame model's examples: spectra with their "struck", "sounding" and "dead" targets, as bytes."""

import pickle
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from lab.train.audio.clips import TRAINING_SHARDS, shard
from lab.train.audio.labels import Clip, Random
from lab.train.fitting import Run
from tabbridge.engine.notes.spectra import BINS, HOP_S, LOWEST, MARGIN, MODEL_RATE, PITCHES, log_spectra, scaled
from tabbridge.engine.sound.levels import loud_level, rms_levels
from tabbridge.music.transcription import Note
from tabbridge.samples import Floats

_FLOOR_DB, _STEP_DB = -100.0, 0.5
UNKNOWN = 255  # a target that the loss skips; the others run from 0 to 100
Examples = tuple[np.ndarray, np.ndarray, np.ndarray]


def spectra_db(clip: Clip, margin_frames: int = 0) -> Floats:
    level = loud_level(rms_levels(clip.audio, rate=MODEL_RATE))
    return log_spectra(
        np.pad(clip.audio, MARGIN + round(margin_frames * HOP_S * MODEL_RATE)), cents_off=0.0, level=level
    )


def _struck(time: Floats, note: Note) -> Floats:
    return 100 * np.clip(1.25 - np.abs(time - note.onset) / (1.6 * HOP_S), 0, 1)


def doubtful_notes(clip: Clip) -> list[Note]:
    """Those that the model may or may not hear."""
    notes = (*clip.others, *(note for note in clip.notes if note.confidence < 1))
    return [note for note in notes if 0 <= note.midi - LOWEST < PITCHES]


def sure_notes(clip: Clip) -> list[Note]:
    return [note for note in clip.notes if note.confidence == 1 and 0 <= note.midi - LOWEST < PITCHES]


def sounding_cells(time: Floats, note: Note) -> tuple[np.ndarray, np.ndarray]:
    """The frames of a note, and the row that it is bent to in each."""
    frames = np.flatnonzero((time >= note.onset) & (time < note.offset))
    bend = np.interp(time[frames] - note.onset, *np.transpose(note.pitch_curve or [(0, 0)]))
    return frames, np.clip(note.midi - LOWEST + np.round(bend).astype(int), 0, PITCHES - 1)


def as_bytes(spectra: Floats) -> np.ndarray:
    return np.clip(np.round((spectra - _FLOOR_DB) / _STEP_DB), 0, 255).astype(np.uint8)


def retoned(stored: np.ndarray, random: Random, *, level_db: Floats | float = 0.0) -> Floats:
    """What a network reads of stored spectra."""
    return scaled(stored * np.float32(_STEP_DB) + (tone_control_db(random) + np.float32(_FLOOR_DB)) - level_db)


def _example(clip: Clip) -> Examples:
    spectra = spectra_db(clip)
    time = np.arange(len(spectra)) * HOP_S
    targets = np.zeros((len(spectra), PITCHES, 2), np.uint8)
    # The real strums hold muted strokes that nobody labelled.
    dead = np.full(len(spectra), 0 if clip.marks_known or "solo" in clip.source else UNKNOWN, np.uint8)
    for note in doubtful_notes(clip):
        targets[(time > note.onset - 0.06) & (time < note.offset + 0.06), note.midi - LOWEST] = UNKNOWN
    for note in sure_notes(clip):
        row, struck = note.midi - LOWEST, _struck(time, note)
        if "dead" in note.techniques:
            dead = np.maximum(dead, struck.astype(np.uint8))
            continue
        near = struck > 0
        targets[near, row, 0] = np.maximum(targets[near, row, 0] % UNKNOWN, struck[near])
        frames, rows = sounding_cells(time, note)
        targets[frames, rows, 1] = 100
        if (rows[:4] != row).sum() > 2:  # labelled with the pitch that it is bent to
            targets[near, row, 0] = targets[near, rows[0], 0] = UNKNOWN
    return as_bytes(spectra), targets, dead


@dataclass(frozen=True)
class Pool:
    """Clips end to end. `starts` has each one's first frame and then the end, and `driven` whether it was amplified."""

    spectra: np.ndarray
    targets: np.ndarray
    dead: np.ndarray
    starts: np.ndarray
    driven: np.ndarray

    def stretch(self, clip: int, frames: int, random: Random) -> Examples:
        """It begins anywhere in that clip, and may run on into the next."""
        start = min(random.integers(self.starts[clip], self.starts[clip + 1]), len(self.dead) - frames)
        return (
            self.spectra[start : start + frames],
            self.targets[start : start + frames],
            self.dead[start : start + frames],
        )


def _pool(run: Run, shards: Iterable[int]) -> Pool:
    """Only a third of the clips without a guitar are needed here."""
    made = []
    for number in shards:
        path = run.work / f"frames-{number}.pickle"
        if not path.exists():
            clips = [clip for index, clip in enumerate(shard(run, number)) if clip.notes or index % 3 == 0]
            path.write_bytes(pickle.dumps([(*_example(clip), clip.driven) for clip in clips]))
        made += pickle.loads(path.read_bytes())
    spectra, targets, dead, driven = zip(*made, strict=True)
    starts = np.cumsum([0, *map(len, dead)])
    return Pool(np.concatenate(spectra), np.concatenate(targets), np.concatenate(dead), starts, np.array(driven))


def training_pool(run: Run) -> Pool:
    return _pool(run, TRAINING_SHARDS)


def held_out_pool(run: Run) -> Pool:
    return _pool(run, [0])


def tone_control_db(random: Random) -> Floats:
    """For both windows' bins: another level, another tone control, and perhaps the top or bottom cut off."""
    tone = np.interp(np.arange(BINS), np.linspace(0, BINS, 9), random.normal(0, 2.5, 9)) + random.normal(-1, 3)
    if random.random() < 0.1:
        tone -= 4 * np.maximum(np.arange(BINS) - random.uniform(BINS - 50, BINS), 0)
    if random.random() < 0.2:  # as a mix leaves room for the bass, and pushes the presence
        tone -= random.uniform(0.2, 0.6) * np.clip(random.uniform(105, 160) - np.arange(BINS), 0, 60)
        tone += random.uniform(0, 6) * np.interp(np.arange(BINS), (170, 280), (-1, 1))
    if random.random() < 0.4:  # another body, pickup or microphone has other narrow resonances
        knots = int(random.integers(30, 120))
        tone += np.interp(np.arange(BINS), np.linspace(0, BINS, knots), random.normal(0, random.uniform(1, 3.5), knots))
    return np.tile(tone, 2).astype(np.float32)
