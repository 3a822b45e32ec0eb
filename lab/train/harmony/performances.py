"""Labelled performances as arrays, and ways to turn one into others: a new metre, tempo, drift or mishearing."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from lab.corpus import DATA, labelled_notes, labelled_performances, read_table
from tabbridge.engine.notes.events import MIDI, OFFSET, ONSET, VELOCITY, note_table
from tabbridge.music.transcription import Chord, Note
from tabbridge.samples import Floats

HELD_OUT_PLAYER = "03"  # never trained on, so that the shipped weights can be measured on a stranger


@dataclass(frozen=True)
class Performance:
    """`table` is a note table with the string and the fret as two more columns; `counts` is each beat's number."""

    name: str
    table: Floats
    beats: Floats
    counts: NDArray[np.int64]
    chords: tuple[Chord, ...]
    meter: tuple[int, int] = (4, 4)

    @property
    def notes(self) -> list[Note]:
        return [
            Note(onset, offset, int(midi), int(string), int(fret), velocity=int(velocity))
            for onset, offset, midi, velocity, string, fret in self.table.tolist()
        ]

    @property
    def duration_s(self) -> float:
        return float(max(self.table[:, OFFSET].max(), self.beats[-1]))


def full_table(notes: list[Note]) -> Floats:
    return np.c_[note_table(notes), [(note.string, note.fret) for note in notes]]


def label_only() -> list[Performance]:
    """The 254 GuitarSet takes without audio. A name starts with its player's number."""
    beats: dict[str, list[dict[str, str]]] = {}
    chords: dict[str, list[dict[str, str]]] = {}
    for kind, rows in (("beats", beats), ("chords", chords)):
        for row in read_table(DATA / "labels" / f"guitarset.{kind}.csv"):
            rows.setdefault(row["take"], []).append(row)
    return [_performance(name, notes, beats[name], chords[name]) for name, notes in labelled_performances().items()]


def learned_from() -> list[Performance]:
    return [performance for performance in label_only() if not performance.name.startswith(HELD_OUT_PLAYER)]


def held_out() -> list[Performance]:
    return [performance for performance in label_only() if performance.name.startswith(HELD_OUT_PLAYER)]


def labels_of(take: Path) -> Performance:
    beats, chords = (read_table(take.with_suffix(f".{kind}.csv")) for kind in ("beats", "chords"))
    return _performance(take.stem, labelled_notes(take), beats, chords)


def _performance(
    name: str, notes: list[Note], beats: list[dict[str, str]], chords: list[dict[str, str]]
) -> Performance:
    return Performance(
        name,
        full_table(notes),
        np.array([float(row["time"]) for row in beats]),
        np.array([int(row["beat_in_bar"]) for row in beats]),
        tuple(Chord(float(row["start"]), float(row["end"]), row["lead_sheet"]) for row in chords),
    )


def warped(performance: Performance, old_s: Floats, new_s: Floats) -> Performance:
    """Every time moved along the straight lines through (old, new)."""
    table = performance.table.copy()
    table[:, [ONSET, OFFSET]] = np.interp(table[:, [ONSET, OFFSET]], old_s, new_s)
    spans = np.interp([(chord.start, chord.end) for chord in performance.chords], old_s, new_s).tolist()
    chords = tuple(replace(chord, start=a, end=b) for chord, (a, b) in zip(performance.chords, spans, strict=True))
    return replace(performance, table=table, beats=np.interp(performance.beats, old_s, new_s), chords=chords)


def retimed(performance: Performance, *, speed: float = 1.0, lead_in_s: float = 0.0) -> Performance:
    span = np.array([-1.0, performance.duration_s + 10])
    return warped(performance, span, span / speed + lead_in_s)


def drifting(performance: Performance, rng: np.random.Generator, *, depth: float = 0.05) -> Performance:
    """As if played without a click: the tempo wanders and trends by about `depth`."""
    old = np.arange(0, performance.duration_s + 2, 0.5)
    knots = np.arange(0, old[-1] + 6, rng.uniform(3, 6))
    wander = np.interp(old, knots, rng.normal(0, 0.6 * depth, len(knots)))
    trend = rng.normal(0, 1.5 * depth) * np.linspace(-1, 1, len(old))
    return warped(performance, old, np.r_[0, np.cumsum(0.5 * np.exp(wander + trend))[:-1]])


def with_rubato(performance: Performance, rng: np.random.Generator, *, depth: float = 1.0) -> Performance:
    """As a soloist shapes it: each phrase slows to its end and may pause there, some beats of the bar are always
    dwelt on, and no two are alike. At `depth` 1 that is a romantic piece's freedom."""
    beats, counts = performance.beats, performance.counts
    per_bar = int(counts.max())
    phrase = per_bar * int(rng.choice([4, 8]))
    to_end = phrase - 1 - (np.arange(len(beats)) + counts[0] - 1) % phrase
    phrases = np.cumsum(to_end == phrase - 1)
    slowing = (rng.uniform(0.1, 0.65) * rng.uniform(0.3, 1.5, phrases[-1] + 1))[phrases]
    stretch = slowing * np.maximum(1 - to_end / (per_bar * rng.uniform(1, 3)), 0)
    stretch += (to_end == 0) * rng.exponential(0.2, len(beats))
    dwelt = rng.normal(0, 0.06, per_bar)
    dwelt[-1] += rng.uniform(0.1, 0.75) * (rng.random() < 0.5)  # a breath before the bar line
    stretch += dwelt[counts - 1] * rng.uniform(0.3, 1.3, len(beats))
    stretch += rng.laplace(0, rng.uniform(0.015, 0.11), len(beats))
    stretch = depth * (stretch - np.median(stretch))
    old = np.r_[beats[0] - 10, beats, performance.duration_s + 10]
    new = old[0] + np.r_[0, np.cumsum(np.diff(old) * np.exp(np.r_[0, np.clip(stretch[:-1], -0.4, 0.9), 0]))]
    return warped(performance, old, new)


def in_meter(performance: Performance, meter: tuple[int, int], rng: np.random.Generator) -> Performance:
    """A 4/4 click take with a beat cut from each bar (3/4), or an eighth from each half bar (6/8)."""
    period = float(np.diff(performance.beats).mean())
    unit = period if meter == (3, 4) else period / 2
    dropped = int(rng.integers(1, 4))
    units = np.arange(int(performance.duration_s / unit) + 3)
    old = units * unit - 0.05  # notes played a little early belong to the next unit
    new = np.r_[0, np.cumsum(units % 4 != dropped)[:-1]] * unit - 0.05
    kept = ((performance.table[:, ONSET] + 0.05) // unit) % 4 != dropped
    cut = warped(replace(performance, table=performance.table[kept]), old, new)
    beats = np.arange(0, cut.duration_s, unit if meter == (3, 4) else 3 * unit)
    return replace(cut, beats=beats, counts=np.arange(len(beats)) % (3 if meter == (3, 4) else 2) + 1, meter=meter)


def excerpt(performance: Performance, start_s: float, end_s: float) -> Performance:
    """Only the notes struck in a span, which leaves a pickup and a lead-in."""
    onsets = performance.table[:, ONSET]
    kept = (start_s <= onsets) & (onsets < end_s)
    inside = (start_s - 0.6 <= performance.beats) & (performance.beats < end_s + 0.6)
    if kept.sum() < 4 or inside.sum() < 4:
        return performance
    return replace(
        performance, table=performance.table[kept], beats=performance.beats[inside], counts=performance.counts[inside]
    )


def misheard(performance: Performance, rng: np.random.Generator) -> Performance:
    """With a note tracker's mistakes: notes lost and invented, and their starts and ends moved."""
    table = performance.table
    ghosts = table[rng.random(len(table)) < rng.uniform(0, 0.06)].copy()
    ghosts[:, MIDI] += rng.choice([-12, 12, 12, 19, 0, 1, -2], len(ghosts))
    ghosts[:, ONSET] += rng.exponential(0.1, len(ghosts)) * (rng.random(len(ghosts)) < 0.5)
    ghosts[:, OFFSET] = ghosts[:, ONSET] + rng.uniform(0.05, 0.3, len(ghosts))
    table = np.r_[table[rng.random(len(table)) >= rng.uniform(0, 0.15)], ghosts]
    lengths = (table[:, OFFSET] - table[:, ONSET]) * rng.lognormal(rng.normal(0, 0.12), rng.uniform(0, 0.3), len(table))
    table[:, ONSET] = np.maximum(table[:, ONSET] + rng.normal(0, rng.uniform(0, 0.008), len(table)), 0)
    table[:, OFFSET] = table[:, ONSET] + np.maximum(lengths, 0.04)
    return replace(performance, table=table[np.argsort(table[:, ONSET], kind="stable")])


def roughly_heard(performance: Performance, rng: np.random.Generator) -> Performance:
    """`performance` misheard by any note tracker that `rng` draws: some end notes early, some lose a chord's tones."""
    table = performance.table.copy()
    table[:, OFFSET] = table[:, ONSET] + (table[:, OFFSET] - table[:, ONSET]) * rng.uniform(0.5, 1.15)
    kept = rng.random(len(table)) >= rng.uniform(0, 0.15)
    return misheard(replace(performance, table=table[kept]), rng) if kept.sum() > 8 else performance


def accented(performance: Performance, rng: np.random.Generator) -> Performance:
    """With velocities, which the labels lack: mostly chance, and in some takes louder on beats and downbeats."""
    table = performance.table.copy()
    position = np.interp(table[:, ONSET], performance.beats, np.arange(len(performance.beats)))
    nearest = np.rint(position).astype(int)
    stress = (abs(position - nearest) < 0.12) * (1.0 + (performance.counts[nearest] == 1))
    by_stroke = rng.normal(0, 1, int(table[-1, ONSET] * 8) + 1)[(table[:, ONSET] * 8).astype(int)]
    chance = (by_stroke + rng.normal(0, 1, len(table))) * rng.uniform(2, 10) * (rng.random() < 0.85)
    table[:, VELOCITY] = np.clip(80 + stress * rng.exponential(5) * (rng.random() < 0.6) + chance, 1, 127)
    return replace(performance, table=table)


def with_tempo_change(performance: Performance, rng: np.random.Generator) -> Performance:
    """`performance` to a click that jumps to another tempo at a bar line, where and as far as `rng` says."""
    downbeats = performance.beats[performance.counts == 1]
    at_s, end_s = downbeats[int(rng.uniform(0.3, 0.75) * len(downbeats))], performance.duration_s + 10
    stretch = np.exp(rng.choice([-1, 1]) * rng.uniform(0.04, 0.25))
    return warped(performance, np.array([-1, at_s, end_s]), np.array([-1, at_s, at_s + stretch * (end_s - at_s)]))
