"""Groble's templates on the acoustic takes: `python -m lab.bench.templates`.

Precision and recall are of the pitches that sound, every 10 ms. Speed is audio time over CPU time, on one thread.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from lab.corpus import labelled_notes, read_audio, takes
from tabbridge.engine.notes import templates
from tabbridge.engine.notes.heard import HeardNote
from tabbridge.engine.notes.template_search import FRAME, PITCHES, fourier_basis, magnitudes, search, stock_models
from tabbridge.samples import RATE, Floats

_SILENT = 0.01  # of the loudest frame


@dataclass(frozen=True)
class Result:
    precision: float
    recall: float
    times_real_time: float


def shipped(audio: Floats) -> list[HeardNote]:
    return templates.hear(audio, cents_off=0.0)


def as_published(audio: Floats, *, combined: bool) -> list[HeardNote]:
    """Plain magnitudes, frames that do not overlap, the sentinel as the only stop, and the paper's range."""
    features = magnitudes(audio[: len(audio) // FRAME * FRAME].reshape(-1, FRAME) @ fourier_basis())
    found, _ = search(features, stock_models(sharp=False), lowest=35, highest=83, combined=combined)
    levels = np.linalg.norm(features, axis=1)
    frames, indices = np.nonzero(found & (levels > _SILENT * levels.max())[:, None])
    return [
        HeardNote(frame * FRAME / RATE, (frame + 1) * FRAME / RATE, pitch)
        for frame, pitch in zip(frames.tolist(), PITCHES[indices].tolist(), strict=True)
    ]


def measure(method: Callable[[Floats], list[HeardNote]], folder: str = "acoustic") -> Result:
    right = heard = labelled = 0
    audio_s = cpu_s = 0.0
    for take in takes(folder):
        audio = read_audio(take)
        with threadpool_limits(1):
            started = time.process_time()
            notes = method(audio)
            cpu_s += time.process_time() - started
        got, wanted = (
            {(step, note.midi) for note in each for step in range(round(100 * note.onset), round(100 * note.offset))}
            for each in (notes, labelled_notes(take))
        )
        right, heard, labelled = right + len(got & wanted), heard + len(got), labelled + len(wanted)
        audio_s += len(audio) / RATE
    return Result(right / heard, right / labelled, audio_s / cpu_s)


def rows() -> list[tuple[str, str, str, str]]:
    """(method, measure, ours, the paper's figure). The paper's audio was synthesised."""
    ours = measure(shipped)
    iterative, combined = (measure(partial(as_published, combined=combined)) for combined in (False, True))
    measure_name = "frame precision / recall, acoustic takes"
    return [
        (name, measure_name, f"{result.precision:.2f} / {result.recall:.2f}", f"{paper}, synthesised audio")
        for name, result, paper in (
            ("templates", ours, "0.65 / 0.61"),
            ("templates as published, iterative", iterative, "0.71 / 0.52"),
            ("templates as published, combined", combined, "0.65 / 0.61"),
        )
    ] + [("templates", "times real time, one core", f"{ours.times_real_time:.0f}", "29 combined, 53 iterative")]


if __name__ == "__main__":
    for row in rows():
        print("| " + " | ".join(row) + " |")
