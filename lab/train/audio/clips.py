"""Renders the training clips into a folder, a shard at a time. Each follows from the seed and its number."""

import pickle
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from lab.corpus import labelled_performances
from lab.train.audio.labels import Clip
from lab.train.audio.sample_banks import load_banks
from lab.train.audio.scenes import SCENES, Scene
from lab.train.audio.scenes.real import held_out
from lab.train.audio.scenes.sources import Sources
from lab.train.audio.scenes.stiff import STIFFNESS_SCENES
from lab.train.audio.takes import HELD_OUT, real_takes
from lab.train.fitting import Run

_SHARD_CLIPS = 60
TRAINING_SHARDS = range(1, len(SCENES) + 1)


def _store(path: Path, value: object) -> None:
    draft = path.with_suffix(".part")
    draft.write_bytes(pickle.dumps(value))
    draft.replace(path)


def _small(clip: Clip) -> Clip:
    return replace(clip, audio=(clip.audio / clip.audio.std()).astype(np.float16))


@cache
def load_sources(work: Path) -> Sources:
    path = work / "sources.pickle"
    if not path.exists():
        takes = real_takes()
        learned = [take for take in takes if take.source not in HELD_OUT]
        _store(path, Sources(takes, load_banks(learned), labelled_performances()))
    return pickle.loads(path.read_bytes())


def _rendered(run: Run, name: str, scene: Scene, seed: list[int]) -> list[Clip]:
    path = run.work / f"{name}.pickle"
    if not path.exists():
        clips = scene(load_sources(run.work), np.random.default_rng([run.seed, *seed]))
        _store(path, [_small(clip) for _, clip in zip(range(_SHARD_CLIPS), clips, strict=False)])
    return [replace(clip, audio=clip.audio.astype(np.float32)) for clip in pickle.loads(path.read_bytes())]


def shard(run: Run, number: int) -> list[Clip]:
    """Shard 0 holds the takes that are held out."""
    return _rendered(run, f"clips-{number}", SCENES[number - 1] if number else held_out, [number])


def stiffness_shard(run: Run, number: int) -> list[Clip]:
    return _rendered(run, f"stiffness-clips-{number}", STIFFNESS_SCENES[number], [number, 1])


def training_clips(run: Run) -> Iterator[Clip]:
    return (clip for number in TRAINING_SHARDS for clip in shard(run, number))


def held_out_clips(run: Run) -> list[Clip]:
    return shard(run, 0)
