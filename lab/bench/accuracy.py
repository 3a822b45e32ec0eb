"""The accuracy figures of docs/accuracy.md: `python -m lab.bench.accuracy [--basic-pitch PROGRAM]`."""

import argparse
import csv
import subprocess
import tempfile
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import mido
import numpy as np

import tabbridge
from lab.corpus import DATA, labelled_performances, load_scorer, read_audio, read_table, resampled, takes
from tabbridge import Note, Transcription
from tabbridge.engine.guitar.capo import find_capo
from tabbridge.music.tunings import BASS_STANDARD, STANDARD
from tabbridge.samples import RATE

PLUCKED_PLACES = {(6, 5), (5, 4), (4, 3), (3, 2), (2, 1), (1, 0)}
BASS_LABELS = {"bend": "BE", "vibrato": "VI", "slide": "SL", "dead": "DN", "palm-mute": "MU"}
Figures = dict[str, float]


def _copy_labels(take: Path, folder: Path, *, delay_s: float, semitones: int) -> None:
    for table in take.parent.glob(f"{take.stem}.*.csv"):
        rows = read_table(table)
        for row in rows:
            for key in row.keys() & {"onset", "offset", "time", "start", "end"}:
                row[key] = str(float(row[key]) * 2 ** (-semitones / 12) + delay_s)
            if "midi" in row:
                row["midi"] = str(float(row["midi"]) + semitones)
        with (folder / table.name).open("w", newline="") as file:
            writer = csv.DictWriter(file, list(rows[0]))
            writer.writeheader()
            writer.writerows(rows)


def score_takes(
    paths: Sequence[Path], *, preset: str = "auto", delay_s: float = 0.0, semitones: int = 0
) -> tuple[Figures, list[Transcription]]:
    """score.py's figures for the files that we write, after silence is put in front or the take is resampled."""
    results = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for take in paths:
            if delay_s or semitones:
                audio = np.pad(resampled(read_audio(take), semitones), (round(delay_s * RATE), 0))
                results.append(tabbridge.transcribe(audio, sample_rate=RATE, preset=preset))
            else:
                results.append(tabbridge.transcribe(take, preset=preset))
            _copy_labels(take, folder, delay_s=delay_s, semitones=semitones)
            tabbridge.write_gp5(results[-1], folder / f"{take.stem}.gp5")
            tabbridge.write_midi(results[-1], folder / f"{take.stem}.mid")
            tabbridge.write_json(results[-1], folder / f"{take.stem}.json")
        return load_scorer().score(folder, folder), results


def score_basic_pitch(program: str, folder: str) -> Figures:
    """Basic Pitch knows no strings, so each of its notes goes to the lowest fret."""
    tuning = BASS_STANDARD if folder == "bass" else STANDARD
    with tempfile.TemporaryDirectory() as name:
        subprocess.run(
            [program, "--model-serialization", "onnx", name, *takes(folder)], check=True, capture_output=True
        )
        for path in list(Path(name).glob("*.mid")):
            song = mido.MidiFile(path)
            for message in (message for track in song.tracks for message in track if message.type.startswith("note_")):
                message.channel = next((i for i, pitch in enumerate(tuning) if message.note >= pitch), len(tuning) - 1)
            song.save(path.with_name(path.name.replace("_basic_pitch", "")))
        return load_scorer().score(DATA / "takes" / folder, Path(name))


def _rows(notes: Iterable[Note]) -> np.ndarray:
    return np.array([(note.onset, note.offset, note.midi, note.string) for note in notes]).reshape(-1, 4)


def amp_agreement() -> Figures:
    """Note F1 between each amplifier and the DI track."""
    notes = {path.stem: _rows(tabbridge.transcribe(path).notes) for path in sorted((DATA / "amps").glob("*.flac"))}
    di, matches = notes.pop("di"), load_scorer().matches
    return {amp: round(2 * matches(di, rows) / (len(di) + len(rows)), 3) for amp, rows in notes.items()}


def moving_pluck_places() -> Counter:
    take = tabbridge.transcribe(DATA / "physical" / "moving_pluck.flac")
    return Counter((note.string, note.fret) for note in take.notes)


def marked_share(results: Sequence[Transcription]) -> float:
    notes = [note for result in results for note in result.notes]
    return sum(bool({"bend", "slide"} & set(note.techniques)) for note in notes) / len(notes)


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


def bent_frames(results: Sequence[Transcription], *, release_s: float = 0.1) -> str:
    """bent_50c taken apart: most of its frames are the last instants of plain notes, as the finger lifts."""
    hits: dict[bool, list[bool]] = {True: [], False: []}
    scorer = load_scorer()
    for take, result in zip(takes("acoustic"), results, strict=True):
        labels = scorer.columns(take.with_suffix(".notes.csv"), "onset", "offset", "midi", "string")
        for time, string, pitch in scorer.columns(take.with_suffix(".pitch.csv"), "time", "string", "midi"):
            for _, offset, midi, _ in labels[(labels[:, 3] == string) & (labels[:, 0] <= time) & (time < labels[:, 1])]:
                if 0.5 <= abs(pitch - midi) <= 3:
                    ours = (
                        note.midi + np.interp(time - note.onset, *np.transpose(note.pitch_curve or [(0, 0)]))
                        for note in result.notes
                        if note.string == string and note.onset <= time < note.offset
                    )
                    hits[offset - time < release_s].append(any(abs(value - pitch) <= 0.5 for value in ours))
    return "; ".join(
        f"{name}: {sum(hits[at_end])} of {len(hits[at_end])}"
        for at_end, name in ((True, f"in a note's last {release_s} s"), (False, "before that"))
    )


def capo_counts() -> str:
    """On labels alone: real performances as they are, and those rich in open strings moved up two frets."""
    performances = list(labelled_performances().values())
    ringing = [notes for notes in performances if np.mean([note.fret == 0 for note in notes]) > 0.15]
    found = sum(find_capo([replace(n, fret=n.fret + 2, midi=n.midi + 2) for n in notes]) == 2 for notes in ringing)
    invented = sum(find_capo(notes) > 0 for notes in performances)
    return f"found in {found} of {len(ringing)}, invented in {invented} of {len(performances)}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--basic-pitch", help="the basic-pitch program, from an environment of its own")
    program = parser.parse_args().basic_pitch
    results = {}
    for folder, preset in (("acoustic", "auto"), ("electric", "auto"), ("bass", "bass"), ("train", "auto")):
        figures, results[folder] = score_takes(takes(folder), preset=preset)
        found = Counter(
            (take.instrument.kind, take.instrument.tuning, take.instrument.capo) for take in results[folder]
        )
        print(folder, figures, dict(found), sep="\n  ", flush=True)
        if program and folder != "train":
            print("  Basic Pitch:", score_basic_pitch(program, folder), flush=True)
    figures, unaided = score_takes(takes("bass"))
    print("bass with no preset:", figures["tab_f1"], Counter(take.instrument.kind for take in unaided))
    for folder in ("acoustic", "train"):
        print(f"{folder} after 1.37 s of silence:", score_takes(takes(folder), delay_s=1.37)[0])
    for folder in ("acoustic", "electric", "train"):
        for semitones in (-1, -2):
            figures, lowered = score_takes(takes(folder), semitones=semitones)
            tunings = Counter(
                {STANDARD: "standard", tuple(pitch + semitones for pitch in STANDARD): "that tuning"}.get(
                    take.instrument.tuning, "another"
                )
                for take in lowered
            )
            print(f"{folder} {semitones} semitones: tab_f1 {figures['tab_f1']}", dict(tunings), flush=True)
    print("amps:", amp_agreement())
    print("moving pluck:", dict(moving_pluck_places()))
    print("electric notes with a bend or slide:", marked_share(results["electric"]))
    print("bass techniques (right, marked, labelled):", bass_techniques(results["bass"]))
    print("capo:", capo_counts())
    print("bent frames:", bent_frames(results["acoustic"]))


if __name__ == "__main__":
    main()
