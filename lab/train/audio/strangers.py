"""Sounds that land in a folder of stems by mistake, and must not pass for a guitar: ensembles, and animals' calls."""

import numpy as np

from lab.train.audio import band, rig
from lab.train.audio.labels import CLIP, CLIP_S, Clip, Random, add, log_uniform
from lab.train.audio.sample_banks import Banks
from tabbridge.engine.notes.spectra import MODEL_RATE
from tabbridge.samples import Floats

_MOST_PARTIALS = 30


def _call(random: Random, hz: float, seconds: float, roughness: float) -> Floats:
    """A bark, a bleat or a chirp: partials of a pitch that wanders, over some breath."""
    time = np.arange(int(seconds * MODEL_RATE)) / MODEL_RATE
    knots = np.linspace(0, seconds, int(random.integers(3, 7)))
    octaves = np.interp(time, knots, random.normal(0, log_uniform(random, 0.01, 0.25), len(knots)))
    trembling = np.sin(2 * np.pi * log_uniform(random, 6, 70) * time) * roughness
    phase = 2 * np.pi * np.cumsum(hz * 2 ** (octaves + 0.04 * trembling)) / MODEL_RATE
    partials = np.arange(1, min(int(7000 / hz), _MOST_PARTIALS) + 1)
    tone = np.sin(np.outer(phase, partials), dtype=np.float32) @ partials ** -random.uniform(0.3, 2)
    levels = np.interp(time, knots, np.r_[0, random.uniform(0.2, 1, len(knots) - 2), 0]) ** random.uniform(0.3, 1)
    return (tone * (1 + trembling) + roughness * random.standard_normal(len(time))) * levels


def _animal(random: Random) -> Floats:
    audio, time = np.zeros(CLIP, np.float32), random.uniform(0, 1)
    hz, seconds, roughness = log_uniform(random, 70, 2500), log_uniform(random, 0.08, 1.2), random.uniform(0, 0.8)
    while time < CLIP_S:
        length_s = seconds * random.uniform(0.6, 1.5)
        add(audio, time, _call(random, hz * random.uniform(0.85, 1.2), length_s, roughness).astype(np.float32))
        time += length_s + log_uniform(random, 0.03, 1.5)
    return rig.equalised(audio, random, spread_db=9, low_hz=hz / 2, high_hz=9000, knots=16)


def stranger(banks: Banks, random: Random) -> Clip:
    dice = random.random()
    if dice < 0.55:
        audio = _animal(random) if dice < 0.4 else band.voice_part(random)
        return Clip(audio, (), ("other",), "other")
    sections = [band.keys_part(banks, random) for _ in range(random.integers(2, 4))]
    audio = rig.reverberant(np.sum([sound / (sound.std() + 1e-9) for sound, _ in sections], axis=0), random)
    return Clip(audio, (), ("other",), "other", others=tuple(note for _, notes in sections for note in notes))
