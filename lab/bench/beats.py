"""Beats, tempo and metre, on recordings and on a held-out player: python -m lab.bench.beats [JSON_FOLDER...]."""

import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields, replace

import mir_eval
import numpy as np

from lab.bench.heard import heard_takes
from lab.corpus import DATA
from lab.train.harmony.composed import compose
from lab.train.harmony.performances import (
    Performance,
    accented,
    drifting,
    held_out,
    in_meter,
    labels_of,
    retimed,
    with_rubato,
)
from lab.train.harmony.pieces import compose_piece
from lab.train.harmony.riffs import compose_song, under_gain
from tabbridge import Transcription
from tabbridge.engine.beats.pulse import Pulse
from tabbridge.engine.beats.track import find_beats


@dataclass(frozen=True)
class Figures:
    """The first three are score.py's. `steady` is the share of takes that got one grid."""

    beat_f: float
    tempo_ok: float
    tempo_octave_ok: float
    downbeat_f: float
    meter_ok: float
    steady: float


def _figures(truth: Performance, pulse: Pulse) -> list[float]:
    beats = np.array([beat.time for beat in pulse.beats])
    downbeats = np.array([beat.time for beat in pulse.beats if beat.beat_in_bar == 1])
    ratio = np.median(np.diff(truth.beats)) / np.median(np.diff(beats))
    return [
        mir_eval.beat.f_measure(truth.beats, beats),
        abs(ratio - 1) < 0.04,
        any(abs(ratio * factor - 1) < 0.04 for factor in (0.5, 1, 2)),
        mir_eval.beat.f_measure(truth.beats[truth.counts == 1], downbeats),
        pulse.meter == truth.meter,
        bool(np.ptp(np.diff(beats)) < 1e-6),
    ]


def measure(pairs: Iterable[tuple[Performance, Pulse]]) -> Figures:
    return Figures(*np.mean([_figures(truth, pulse) for truth, pulse in pairs], axis=0).tolist())


def from_labels(performances: Iterable[Performance]) -> Figures:
    return measure((each, find_beats(each.notes, (), duration_s=each.duration_s)) for each in performances)


def pulse_in(take: Transcription) -> Pulse:
    """The beats that the product gave `take`."""
    return Pulse(take.beats, take.tempo_bpm, take.meter)


def _from_audio(folder: str) -> list[tuple[Performance, Pulse]]:
    return [(labels_of(path), pulse_in(take)) for path, take in heard_takes(DATA / "takes" / folder).items()]


def _pieces() -> Iterator[tuple[Performance, Pulse]]:
    for path, take in heard_takes(DATA / "wild/nylon-pieces").items():
        beats, counts = np.loadtxt(path.with_suffix(".beats.csv"), delimiter=",", skiprows=1).T
        yield Performance(path.stem, np.zeros((0, 6)), beats, counts.astype(int), (), (3, 4)), pulse_in(take)


def _cpu_seconds(performance: Performance, minutes: int) -> float:
    length_s = len(performance.beats) * float(performance.beats[1])
    repeats = (retimed(performance, lead_in_s=start_s).table for start_s in np.arange(0, 60 * minutes, length_s))
    notes = replace(performance, table=np.concatenate(list(repeats))).notes
    started = time.process_time()
    find_beats(notes, (), duration_s=60 * minutes)
    return time.process_time() - started


def rows() -> Iterator[tuple[str, Figures]]:
    """The table of docs/beats.md, by how each row starts."""
    rng, stranger = np.random.default_rng(1), held_out()
    for folder in ("acoustic", "train"):
        yield f"Audio, `takes/{folder}`", measure(_from_audio(folder))
    yield "Audio, two classical pieces", measure(_pieces())
    yield "Held-out player, chords", from_labels(each for each in stranger if each.name.endswith("_comp"))
    yield "Held-out player, solos", from_labels(each for each in stranger if each.name.endswith("_solo"))
    yield "Held-out player, tempo drifting", from_labels(drifting(each, rng, depth=0.04) for each in stranger)
    yield "Held-out player, a beat cut", from_labels(in_meter(each, (3, 4), rng) for each in stranger)
    for meter in ((4, 4), (3, 4), (6, 8)):
        made_up = (accented(compose(rng, meter=meter), rng) for _ in range(50))
        yield f"Generated, {meter[0]}/{meter[1]}", from_labels(made_up)
    pieces = (with_rubato(compose_piece(rng), rng, depth=rng.uniform(0.4, 1.2)) for _ in range(50))
    yield "Generated, pieces with rubato", from_labels(pieces)
    songs = [retimed(compose_song(rng, seconds=60), lead_in_s=1) for _ in range(50)]
    yield "Generated, rock songs", from_labels(songs)
    yield "The same, as heard under gain", from_labels(under_gain(song, rng) for song in songs)
    moved = (retimed(each, lead_in_s=rng.uniform(0.3, 3)) for each in stranger)
    yield "Held-out player, after a random", from_labels(moved)


def main() -> None:
    print(" " * 32, *(f"{field.name:>16}" for field in fields(Figures)))
    for name, figures in rows():
        print(f"{name:32}", *(f"{value:16.2f}" for value in vars(figures).values()), flush=True)
    for minutes in (4, 40):
        print(f"{minutes} minutes: {_cpu_seconds(held_out()[0], minutes):.2f} s of CPU")


if __name__ == "__main__":
    main()
