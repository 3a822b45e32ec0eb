"""Training examples: spectra with their "struck" and "sounding" targets, as bytes."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import soxr

from lab.corpus import labelled_notes, labelled_performances, read_audio
from lab.train.audio import rooms, voices
from lab.train.audio.parts import CLIP_S, Random, any_part
from lab.train.audio.sample_banks import Banks, load_banks
from tabbridge.engine.notes.spectra import HOP_S, LOWEST, MARGIN, MODEL_RATE, PITCHES, log_spectra
from tabbridge.engine.sound.levels import loud_level, rms_levels
from tabbridge.music.transcription import Note
from tabbridge.samples import Floats

FLOOR_DB, STEP_DB = -100.0, 0.5
UNKNOWN = 255  # a target that the loss skips; the others run from 0 to 100
Example = tuple[np.ndarray, np.ndarray]


def _example(audio: Floats, notes: list[Note]) -> Example:
    level = loud_level(rms_levels(audio, rate=MODEL_RATE))
    spectra = log_spectra(np.pad(audio.astype(np.float32), MARGIN), cents_off=0.0, level=level)
    time = np.arange(len(spectra)) * HOP_S
    targets = np.zeros((len(spectra), PITCHES, 2), np.uint8)
    for note in notes:
        row = note.midi - LOWEST
        if not 0 <= row < PITCHES:
            continue
        struck = 100 * np.clip(1.25 - np.abs(time - note.onset) / (1.6 * HOP_S), 0, 1)
        targets[:, row, 0] = np.maximum(targets[:, row, 0], struck)
        frames = np.flatnonzero((time >= note.onset) & (time < note.offset))
        bend = np.interp(time[frames] - note.onset, *np.transpose(note.pitch_curve or [(0, 0)]))
        rows = np.clip(row + np.round(bend).astype(int), 0, PITCHES - 1)
        targets[frames, rows, 1] = 100
        if (rows[:4] != row).sum() > 2:  # labelled with the pitch that it is bent to
            targets[struck > 0, row, 0] = targets[struck > 0, rows[0], 0] = UNKNOWN
    return np.clip(np.round((spectra - FLOOR_DB) / STEP_DB), 0, 255).astype(np.uint8), targets


def _no_guitar(banks: Banks, random: Random) -> Floats:
    audio = rooms.noise(int(CLIP_S * MODEL_RATE), random)
    if random.random() < 0.7:
        audio *= 1e-3
        kit, step = random.choice(len(banks.drums), 6), random.uniform(0.12, 0.35)
        for time in np.arange(0, CLIP_S, step):
            for drum in random.choice(kit, random.integers(0, 3)):
                voices.add(audio, time, banks.drums[drum] * random.uniform(0.3, 1))
    return audio


def rendered(count: int, real_takes: list[Path], random: Random) -> Iterator[Example]:
    banks, performances = load_banks(real_takes), labelled_performances()
    for _ in range(count):
        if random.random() < 0.03:
            yield _example(rooms.recorded(_no_guitar(banks, random), random, amp_share=0), [])
            continue
        part, dice, amp_share = any_part(performances, random), random.random(), 0.3
        if dice < 0.45:
            voice = voices.modelled(random, bass=part.bass)
        else:
            family = banks.recorded if dice < 0.75 else banks.guitars if dice < 0.96 else banks.distorted
            family = banks.basses if part.bass else family
            amp_share = 0 if family is banks.distorted else amp_share
            voice = voices.sampled(family[random.integers(len(family))], random)
        audio, notes = voices.play(part, voice, random)
        if notes:
            yield _example(rooms.recorded(audio, random, amp_share=0.08 if part.bass else amp_share), notes)


def _with_contours(take: Path) -> list[Note]:
    contour = np.loadtxt(take.with_suffix(".pitch.csv"), delimiter=",", skiprows=1)
    notes = []
    for note in labelled_notes(take):
        rows = contour[(contour[:, 1] == note.string) & (contour[:, 0] >= note.onset) & (contour[:, 0] < note.offset)]
        curve = [(time - note.onset, pitch - note.midi) for time, _, pitch in rows if abs(pitch - note.midi) < 3]
        notes.append(replace(note, pitch_curve=tuple(curve)))
    return notes


def _transposed(audio: Floats, notes: list[Note], shift: int, random: Random) -> tuple[Floats, list[Note]]:
    speed = 2 ** ((shift + random.normal(-0.03, 0.08)) / 12)
    moved = [
        replace(
            note,
            onset=note.onset / speed,
            offset=note.offset / speed,
            midi=note.midi + shift,
            pitch_curve=tuple((time / speed, bend) for time, bend in note.pitch_curve),
        )
        for note in notes
    ]
    return soxr.resample(audio, MODEL_RATE * speed, MODEL_RATE), moved


def real(rounds: int, takes: list[Path], random: Random) -> Iterator[Example]:
    """Each take resampled and re-recorded. Some solos get a second solo on top, and some stand in for a bass."""
    loaded = [(read_audio(take, MODEL_RATE), _with_contours(take), "solo" in take.name) for take in takes]
    solos = [(audio, notes) for audio, notes, solo in loaded if solo]
    for _ in range(rounds):
        for original, labels, solo in loaded:
            for _ in range(1 if solo else 3):  # chords are scarce, and harder
                as_bass = solo and random.random() < 0.08
                shift = int(random.integers(-19, -11) if as_bass else np.clip(round(random.normal(0, 3.2)), -7, 7))
                audio, notes = _transposed(original, labels, shift, random)
                audio = audio[: 30 * MODEL_RATE]
                if solo and not as_bass and random.random() < 0.3:
                    other, more = _transposed(*solos[random.integers(len(solos))], int(random.integers(-9, 4)), random)
                    voices.add(audio, 0, other * audio.std() / other.std() * random.uniform(0.5, 1.2))
                    notes += more
                yield _example(rooms.recorded(audio, random, amp_share=0.15), notes)
