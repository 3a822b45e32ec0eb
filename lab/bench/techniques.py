"""Palm mutes, dead notes, power chords, bends, slides and vibrato: `python -m lab.bench.techniques`.

The sampled notes here come from banks that were never trained on.
"""

from collections.abc import Sequence
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

import tabbridge
from lab.corpus import (
    DATA,
    HELD_OUT_BANKS,
    HELD_OUT_DEAD,
    SOUNDS,
    bank_rows,
    load_script,
    read_audio,
    read_table,
    takes,
)
from tabbridge import Transcription
from tabbridge.engine.sound.synthesis import read_positions
from tabbridge.music.transcription import TECHNIQUES
from tabbridge.samples import RATE, Floats

BASS_LABELS = {"bend": "BE", "vibrato": "VI", "slide": "SL", "dead": "DN", "palm-mute": "MU"}
AMPLIFIERS = ("dry", "crunch", "high_gain")
_STEP_S, _FADE_S = 0.5, 0.03
_NOISES = ("fret-noise", "release-noise")


def amplified(audio: Floats, amplifier: str) -> Floats:
    if amplifier == "dry":
        return audio
    produce = load_script("produce")
    return produce.amplified(
        0.4 * audio / np.abs(audio).max(), getattr(produce.Rig(), amplifier), produce.Rig().cabinet
    )


def _in_turn(rows: Sequence[dict[str, str]], amplifier: str) -> list[list[tabbridge.Note]]:
    """Plays the samples one after the other, and gives the notes that were written for each."""
    step = round(_STEP_S * RATE)
    fade = np.clip((step - np.arange(step)) / (_FADE_S * RATE) - 1, 0, 1).astype(np.float32)
    sounds = [read_audio(SOUNDS / row["file"])[:step] for row in rows]
    audio = np.concatenate(
        [np.zeros(step, np.float32), *(np.pad(each, (0, step - len(each))) * fade for each in sounds)]
    )
    recorded_dry = "distorted" not in rows[0]["instrument"]
    notes = tabbridge.transcribe(amplified(audio, amplifier if recorded_dry else "dry"), sample_rate=RATE).notes
    return [[note for note in notes if -0.06 < note.onset - _STEP_S * (index + 1) < 0.12] for index in range(len(rows))]


def _shuffled(bank: str) -> list[dict[str, str]]:
    rows = [row for (name, art), listed in bank_rows().items() if name == bank and art not in _NOISES for row in listed]
    return [rows[index] for index in np.random.default_rng(0).permutation(len(rows))]


def muting(mark: str, amplifier: str) -> tuple[int, int, int]:
    """For "palm-mute" or "dead": samples rightly marked, all that were marked, and all that should be."""
    pairs = [
        (mark in row["art"], any(mark in note.techniques for note in notes))
        for rows in map(_shuffled, HELD_OUT_DEAD if mark == "dead" else HELD_OUT_BANKS)
        for row, notes in zip(rows, _in_turn(rows, amplifier), strict=True)
    ]
    labelled, marked = np.transpose(pairs)
    return int((labelled & marked).sum()), int(marked.sum()), int(labelled.sum())


def power_chords() -> tuple[int, int, int]:
    """Under high gain: those written as root and fifth with or without the octave, those with a third, and all."""
    intervals = []
    for bank in HELD_OUT_BANKS:
        rows = bank_rows()[bank, "power-chord"]
        for row, notes in zip(rows, _in_turn(rows, "high_gain"), strict=True):
            intervals.append({note.midi - int(row["midi"]) for note in notes})
    thirds = sum(any(interval % 12 in (3, 4) for interval in chord) for chord in intervals)
    return sum(chord in ({0, 7}, {0, 7, 12}) for chord in intervals), thirds, len(intervals)


def _bent(path: Path, semitones: float) -> Floats:
    sound = read_audio(path)
    sound = sound[max(int(np.argmax(np.abs(sound) > 0.2 * np.abs(sound).max())) - 200, 0) :]
    places = read_positions(((0.15, 0), (0.35, semitones)), RATE, rate=RATE)
    bent = np.interp(places, np.arange(len(sound)), sound, right=0) * np.minimum(np.arange(RATE)[::-1] / 2000, 1)
    return np.pad(bent, RATE // 4).astype(np.float32)


def bends(amplifier: str) -> tuple[int, int]:
    """Real notes, bent by resampling: those written as one note of their pitch with a bend, and all."""
    folder, right = DATA / "notes" / "electric-a", []
    rows = {(row["string"], row["fret"]): row for row in read_table(folder / "index.csv")}
    for row in (rows[string, fret] for string in "123" for fret in ("5", "7", "10", "12", "15")):
        for semitones in (1, 2):
            notes = tabbridge.transcribe(
                amplified(_bent(folder / row["file"], semitones), amplifier), sample_rate=RATE
            ).notes
            right.append([(note.midi, "bend" in note.techniques) for note in notes] == [(int(row["midi"]), True)])
    return sum(right), len(right)


def marked_share(results: Sequence[Transcription], *marks: str) -> float:
    notes = [note for result in results for note in result.notes]
    return sum(bool(set(marks) & set(note.techniques)) for note in notes) / len(notes)


def bass_techniques(results: Sequence[Transcription]) -> dict[str, tuple[int, int, int]]:
    """For each technique: marks that fall on a note so labelled, all marks, and all labels."""
    counts = {technique: np.zeros(3, int) for technique in BASS_LABELS}
    for take, result in zip(takes("bass"), results, strict=True):
        events = list(ElementTree.parse(take.with_suffix(".xml")).iter("event"))
        onsets = np.array([float(event.findtext("onsetSec", "")) for event in events])
        styles = [{event.findtext("expressionStyle"), event.findtext("excitationStyle")} for event in events]
        for technique, label in BASS_LABELS.items():
            marked = {int(onsets.searchsorted(n.onset + 0.07)) - 1 for n in result.notes if technique in n.techniques}
            labelled = {index for index, style in enumerate(styles) if label in style}
            counts[technique] += len(marked & labelled), len(marked), len(labelled)
    return {technique: tuple(count.tolist()) for technique, count in counts.items()}


def main() -> None:
    for amplifier in AMPLIFIERS:
        counts = {mark: muting(mark, amplifier) for mark in ("palm-mute", "dead")}
        print(f"{amplifier} (right, marked, labelled): {counts}; bends (right, all): {bends(amplifier)}", flush=True)
    print("power chords (right, with a third, all):", power_chords())
    for folder in ("acoustic", "electric"):
        results = [tabbridge.transcribe(take) for take in takes(folder)]
        print(folder, {mark: round(marked_share(results, mark), 3) for mark in TECHNIQUES})
    lines = [tabbridge.transcribe(take, preset="bass") for take in takes("bass")]
    print("bass (right, marked, labelled):", bass_techniques(lines))


if __name__ == "__main__":
    main()
