"""Fits Groble's pitch and pair templates: `python -m lab.train.templates`. Needs FluidSynth and its GM soundfont.

As in the paper, frames come from sampled guitars at several volumes, tunings and times into the note, and a pair
is the sum of two frames of one guitar. Real notes from the recordings that may be learned from are added.
"""

import subprocess
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import mido
import numpy as np

from lab.corpus import DATA, labelled_notes, read_audio, resampled, takes
from tabbridge.engine.notes import template_search
from tabbridge.engine.notes.template_search import (
    FRAME,
    MODELS_FILE,
    PITCHES,
    fourier_basis,
    magnitudes,
    scaled_average,
    sharpened,
)
from tabbridge.music.tunings import STANDARD
from tabbridge.samples import RATE, Floats

SOUNDFONT = Path("/usr/share/sounds/sf2/FluidR3_GM.sf2")
GUITARS = dict.fromkeys((24, 25, 26, 27), range(35, 90))
BASSES = dict.fromkeys((32, 33, 34), range(23, 44))
RECORDED = ("steel-c", "nylon-a", "distorted-a")
NOTE_S = 1.0
FRAMES_A_CLIP = 6
DRAWS = 60  # for each model and guitar

Clip = tuple[str, int, Floats]  # guitar, pitch, samples


def sampled_clips() -> Iterator[Clip]:
    for program, pitches in (GUITARS | BASSES).items():
        played = [(pitch, velocity) for pitch in pitches for velocity in (60, 110)]
        track = mido.MidiTrack([mido.Message("program_change", program=program)])
        for pitch, velocity in played:  # 960 ticks are a second
            track.append(mido.Message("note_on", note=pitch, velocity=velocity))
            track.append(mido.Message("note_off", note=pitch, time=round(960 * NOTE_S)))
            track.append(mido.Message("control_change", control=120, time=round(960 * NOTE_S)))
        with tempfile.TemporaryDirectory() as folder:
            mido.MidiFile(tracks=[track]).save(f"{folder}/notes.mid")
            options = ["-ni", "-R", "0", "-C", "0", "-O", "float", "-r", str(RATE), "-F", f"{folder}/notes.wav"]
            subprocess.run(["fluidsynth", *options, SOUNDFONT, f"{folder}/notes.mid"], check=True, capture_output=True)
            audio = read_audio(Path(folder, "notes.wav")).mean(axis=1)
        for index, (pitch, _) in enumerate(played):
            yield f"program {program}", pitch, audio[round(2 * index * NOTE_S * RATE) :][: round(NOTE_S * RATE)]


def recorded_clips() -> Iterator[Clip]:
    for guitar in RECORDED:
        for path in sorted((DATA / "notes" / guitar).glob("s*.flac")):
            audio = read_audio(path)
            audio = resampled(audio, 0.18) if guitar == "nylon-a" else audio  # it is 18 cents flat
            start = int(np.argmax(np.abs(audio) > 0.2 * np.abs(audio).max()))
            yield guitar, STANDARD[int(path.name[1]) - 1] + int(path.name[4:6]), audio[start:][: round(NOTE_S * RATE)]
    for take in takes("train"):
        audio, notes = read_audio(take), labelled_notes(take)
        for note in notes:
            others = [other.onset for other in notes if other is not note and other.offset > note.onset + 0.02]
            end = min(note.offset, note.onset + NOTE_S, *others)
            if end - note.onset > 0.12:
                yield take.stem[-3:], note.midi, audio[round(note.onset * RATE) : round(end * RATE)]


def frames_by_guitar(random: np.random.Generator) -> dict[str, dict[int, Floats]]:
    """Fourier coefficients, so that two frames add as their sounds would. A clip also stands in for its neighbours."""
    basis = fourier_basis()
    found: dict[str, dict[int, list[Floats]]] = defaultdict(lambda: defaultdict(list))
    for guitar, pitch, clip in [*sampled_clips(), *recorded_clips()]:
        for step in (-2, -1, 0, 1, 2):
            audio = resampled(clip, step + random.uniform(-0.15, 0.15))
            starts = random.integers(len(audio) - FRAME, size=FRAMES_A_CLIP)
            parts = audio[starts[:, None] + np.arange(FRAME)] @ basis
            found[guitar][pitch + step].append(parts / np.linalg.norm(parts, axis=1, keepdims=True))
    return {guitar: {pitch: np.vstack(rows) for pitch, rows in notes.items()} for guitar, notes in found.items()}


def fit() -> Floats:
    """Plain and sharpened models for each (i, j >= i) of the pitches. Each guitar that has both counts the same."""
    random = np.random.default_rng(2008)
    guitars = list(frames_by_guitar(random).values())
    everyone = {pitch: np.vstack([notes[pitch] for notes in guitars if pitch in notes]) for pitch in PITCHES.tolist()}
    models = []
    for lower, upper in PITCHES[np.transpose(np.triu_indices(len(PITCHES)))]:
        able = [notes for notes in guitars if lower in notes and upper in notes] or [everyone]
        sums = [sum(random.choice(notes[pitch], DRAWS) for pitch in sorted({lower, upper})) for notes in able]
        features = magnitudes(np.vstack(sums))
        models.append([scaled_average(features), scaled_average(sharpened(features))])
    return np.array(models).swapaxes(0, 1)


def main() -> None:
    models = fit()
    roots = np.rint(255 * np.sqrt(models / models.max(axis=2, keepdims=True))).astype(np.uint8)
    path = Path(template_search.__file__).with_name(MODELS_FILE)
    np.savez_compressed(path, plain=roots[0], sharp=roots[1])
    print(f"{models.shape[1]} models of each kind, {path.stat().st_size // 1024} KiB")


if __name__ == "__main__":
    main()
