"""Beats and bars with --beat-from: python -m lab.bench.backing [JSON_FOLDER...].

The solos of `takes` get produce.py's drums and bass, alone and mixed with the guitar, and a click. Each drum loop is
repeated under a solo that is retimed to it. Folders of JSON files save the time of transcribing.
"""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import soundfile

from lab.bench.beats import measure, pulse_in
from lab.bench.heard import heard_takes
from lab.corpus import DATA, load_script, read_audio
from lab.train.harmony.performances import Performance, labels_of, retimed
from tabbridge import Transcription, rework
from tabbridge.engine.beats.pulse import Pulse
from tabbridge.samples import RATE, Floats

# Model-labelled, from the loops' lengths and spectrograms. Each is taken to start a bar of 4/4.
LOOP_BPM = {"arovane-beat-a": 130, "arovane-beat-b": 130, "loop-compus": 74, "loop-mika": 120, "loop-perc1": 100.2}
LOOP_BPM |= {"loop-perc2": 97, "loop-safari": 120, "loop-tabla": 90}
LEAD_IN_S = 1.3

Case = tuple[Performance, Transcription, Floats]


def click_track(beats: Floats, accents: Floats | None = None) -> Floats:
    samples, times_s = np.zeros(round((beats[-1] + 1) * RATE), np.float32), np.arange(RATE // 40) / RATE
    for index, beat in enumerate(beats):
        hertz = 1500 if accents is not None and accents[index] else 1000
        samples[round(beat * RATE) :][: len(times_s)] = (
            0.5 * np.sin(2 * np.pi * hertz * times_s) * np.exp(-150 * times_s)
        )
    return samples


def _backed(take: Transcription, backing: Floats) -> Pulse:
    with tempfile.TemporaryDirectory() as folder:
        soundfile.write(Path(folder, "backing.wav"), 0.8 * backing / np.abs(backing).max(), RATE)
        return pulse_in(rework(take, beat_from=Path(folder, "backing.wav")))


def _cases(solos: dict[Path, Transcription]) -> Iterator[tuple[str, Case]]:
    produce = load_script("produce")
    for path, take in solos.items():
        truth, guitar = labels_of(path), read_audio(path)
        band = produce.rhythm_section(path, len(guitar), produce.Rig())
        yield "drums and bass", (truth, take, band)
        yield (
            "the same, first beat muted",
            (truth, take, band * (np.arange(len(band)) > (truth.beats[1] - 0.02) * RATE)),
        )
        yield "mixed with the guitar", (truth, take, produce.mixed(guitar, band, 0))
        yield "plain click", (truth, take, click_track(truth.beats))
        yield "accented click", (truth, take, click_track(truth.beats, truth.counts == 1))
    for (name, bpm), (path, take) in zip(LOOP_BPM.items(), list(solos.items())[::2], strict=False):
        loop, truth = read_audio(DATA / "sounds/backing/drums" / f"{name}.flac"), labels_of(path)
        bar = 4 * 60 / bpm * RATE
        loop, speed = np.resize(loop, round(int(len(loop) / bar + 0.01) * bar)), np.diff(truth.beats).mean() * bpm / 60
        notes = (replace(n, onset=LEAD_IN_S + n.onset / speed, offset=LEAD_IN_S + n.offset / speed) for n in take.notes)
        truth = retimed(truth, speed=speed, lead_in_s=LEAD_IN_S)
        looped = np.r_[np.zeros(round(LEAD_IN_S * RATE)), np.resize(loop, round(truth.duration_s * RATE))]
        yield "drum loops", (truth, replace(take, notes=tuple(notes), chords=()), looped)


def main() -> None:
    takes = heard_takes(DATA / "takes/acoustic") | heard_takes(DATA / "takes/train")
    rows: dict[str, list[tuple[Performance, Pulse]]] = {}
    for name, (truth, take, backing) in _cases({path: take for path, take in takes.items() if "_solo" in path.name}):
        rows.setdefault(name, []).append((truth, _backed(take, backing)))
    for name, pairs in rows.items():
        print(f"{name:28}{len(pairs):3}", *(f"{key} {value:.2f} " for key, value in vars(measure(pairs)).items()))


if __name__ == "__main__":
    main()
