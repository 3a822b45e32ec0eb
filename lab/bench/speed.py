"""Time and memory of whole processes: `python -m lab.bench.speed [--basic-pitch PROGRAM]`. Linux and macOS."""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import soundfile

from lab.corpus import load_scorer, read_audio, takes
from tabbridge.samples import RATE

MINUTES = 4
TABBRIDGE = str(Path(sys.executable).with_name("tabbridge"))


def write_joined(path: Path, *, seconds: int, repeats: int = 1) -> Path:
    """Real playing: the acoustic takes, then every third training take."""
    pieces = [read_audio(take) for take in [*takes("acoustic"), *takes("train")[::3]]]
    music = np.concatenate([0.7 * piece / np.abs(piece).max() for piece in pieces])[: seconds * RATE]
    with soundfile.SoundFile(path, "w", RATE, 1, "PCM_16") as file:
        for _ in range(repeats):
            file.write(music)
    return path


def run(*command: object) -> tuple[float, float]:
    """Seconds and peak MiB. A small go-between starts the program, since a child inherits its parent's peak."""
    between = (
        "import resource as r, subprocess as s, sys; s.run(sys.argv[1:], check=True, stdout=s.DEVNULL); "
        "print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)"
    )
    start = time.perf_counter()
    done = subprocess.run([sys.executable, "-S", "-c", between, *map(str, command)], check=True, capture_output=True)
    return time.perf_counter() - start, int(done.stdout) / (2**20 if sys.platform == "darwin" else 2**10)


def _row(name: str, runs: list[tuple[float, float]]) -> None:
    seconds, mebibytes = zip(*runs, strict=True)
    print(f"| {name} | {statistics.median(seconds):.2f} | {max(mebibytes):.0f} |", flush=True)


def _repeat_agreement(result: Path, period_s: int) -> str:
    """Whether the ninth repeat of the music has the notes of the second; neither is at an end of the stem."""
    notes = json.loads(result.read_text(encoding="utf-8"))["notes"]
    rows = np.array([(note["onset"], note["onset"], note["midi"], note["string"]) for note in notes])
    second, ninth = (rows[rows[:, 0] // period_s == n] - (n * period_s, n * period_s, 0, 0) for n in (1, 8))
    same = load_scorer().matches(second, ninth, strings=True, tolerance_s=0.01)
    return f"The second and ninth repeat have {len(second)} and {len(ninth)} notes, of which {same} agree to 10 ms."


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--basic-pitch", help="the basic-pitch program, from an environment of its own")
    parser.add_argument("--runs", type=int, default=3)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # An odd length, so that each repeat meets the engine's block edges somewhere else.
        stem = write_joined(folder / "stem.wav", seconds=60 * MINUTES + 1)
        long = write_joined(folder / "long.wav", seconds=60 * MINUTES + 1, repeats=10)
        lick = write_joined(folder / "lick.wav", seconds=10)
        ours, theirs = [], []
        for _ in range(arguments.runs):
            ours.append(run(TABBRIDGE, "transcribe", stem, "--force"))
            if arguments.basic_pitch:
                out = tempfile.mkdtemp(dir=folder)
                theirs.append(run(arguments.basic_pitch, "--model-serialization", "onnx", out, stem))
        print(f"{os.cpu_count()} cores\n\n| Run | Seconds | MiB |\n|---|---|---|")
        _row("tabbridge, 4 minutes", ours)
        if theirs:
            _row("Basic Pitch, 4 minutes", theirs)
        _row("tabbridge, 10 seconds", [run(TABBRIDGE, "transcribe", lick, "--force") for _ in range(arguments.runs)])
        _row("tabbridge --help", [run(TABBRIDGE, "--help") for _ in range(arguments.runs)])
        _row("tabbridge, 40 minutes", [run(TABBRIDGE, "transcribe", long, "--format", "gp5,mid,json")])
        print(f"\n{_repeat_agreement(long.with_suffix('.json'), 60 * MINUTES + 1)}")


if __name__ == "__main__":
    main()
