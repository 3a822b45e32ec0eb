"""Chords on recordings, with the paper's ablation: python -m lab.bench.chords."""

import time
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

import mir_eval
import numpy as np

from lab.corpus import DATA, read_audio, read_table, takes
from lab.train.harmony.composed import GUITAR
from lab.train.harmony.performances import Performance, held_out, labels_of, roughly_heard
from tabbridge.engine.beats.track import find_beats
from tabbridge.engine.chords.clip import name_clip
from tabbridge.engine.chords.densities import density_terms, log_densities
from tabbridge.engine.chords.salience import FRAME_S, measure_saliences, salience
from tabbridge.engine.chords.track import chord_numbers, find_chords, held_shapes
from tabbridge.engine.chords.transitions import log_transitions
from tabbridge.engine.chords.viterbi import best_path, runs, without_short
from tabbridge.engine.fingering.search import choose_strings
from tabbridge.engine.notes.events import OFFSET
from tabbridge.engine.notes.heard import HeardNote
from tabbridge.errors import NoNotesError
from tabbridge.jobs.transcribe import transcribe
from tabbridge.music.chord_labels import NO_CHORD, chord_label
from tabbridge.music.chord_shapes import shapes_of
from tabbridge.music.transcription import Chord, Note, Transcription
from tabbridge.samples import RATE, Floats

PAPER_QUALITIES = ("maj", "min", "7", "min7")
# Whether the musical and the physical model are on, and the paper's share of frames with the right one of 48 chords.
ABLATION = {
    "both transition models": (True, True, "0.95"),
    "musical transitions only": (True, False, "0.86"),
    "physical transitions only": (False, True, "0.83"),
    "neither": (False, False, "0.75"),
}
_PRIOR_NATS = (0, 0.5, 1)


def paper_chords(samples: Floats, *, musical: bool = True, physical: bool = True) -> list[Chord]:
    """The paper's method as it stands: its four qualities, fixed frames, and the spectrum as the only evidence."""
    shapes = [shape for shape in shapes_of(GUITAR) if shape.quality in PAPER_QUALITIES]
    starts_s = np.arange(0, len(samples) / RATE, FRAME_S)
    likelihoods = log_densities(salience(samples, starts_s, cents_off=0)) @ density_terms(shapes, GUITAR)
    path = best_path(likelihoods, log_transitions(shapes, musical=musical, physical=physical)[:-1, :-1])
    path = without_short(path, chord_numbers(shapes), np.ones(len(path)), 3)
    spans = [(first * FRAME_S, after * FRAME_S, shapes[path[first]]) for first, after in runs(path)]
    return [Chord(start, end, chord_label(shape.root, shape.quality), shape.frets) for start, end, shape in spans]


def _labels_at(times: Floats, chords: Sequence[Chord]) -> list[str]:
    return [next((chord.label for chord in chords if chord.start <= at < chord.end), NO_CHORD) for at in times]


def majmin(pairs: Iterable[tuple[Performance, Sequence[Chord]]]) -> float:
    """score.py's chord_majmin: the share of time with the lead sheet's major or minor chord."""
    wanted, found = [], []
    for truth, chords in pairs:
        times = np.arange(0, min(truth.table[:, OFFSET].max(), truth.chords[-1].end), 0.05)
        wanted += _labels_at(times, truth.chords)
        found += _labels_at(times, chords)
    scores = mir_eval.chord.majmin(wanted, found)
    return float((scores > 0).sum() / (scores >= 0).sum())


def from_labels(performances: Iterable[Performance]) -> float:
    """`majmin` of the chords in the notes of `performances`, on the beats that are found in those notes."""

    def chords_of(notes: Sequence[Note]) -> Sequence[Chord]:
        return find_chords(None, notes, GUITAR, find_beats(notes, (), duration_s=notes[-1].offset).beats)

    return majmin((each, chords_of(each.notes)) for each in performances)


@cache
def _heard(path: Path) -> Transcription:
    return transcribe(path)


def _chordal(folder: str) -> list[Path]:
    return [take for take in takes(folder) if "_comp" in take.name]


def _our_chords(take: Path, *, musical: bool, physical: bool) -> tuple[Chord, ...]:
    heard = _heard(take)
    saliences = measure_saliences(read_audio(take), heard.notes, cents_off=heard.cents_off)
    return find_chords(saliences, heard.notes, heard.instrument, heard.beats, musical=musical, physical=physical)


def _paper_majmin(folder: str, musical: bool, physical: bool) -> float:
    found = {take: paper_chords(read_audio(take), musical=musical, physical=physical) for take in _chordal(folder)}
    return majmin((labels_of(take), chords) for take, chords in found.items())


def clip_chord(path: Path) -> Chord | None:
    try:
        heard = transcribe(path, tuning="standard", capo=0)
    except NoNotesError:
        return None
    return name_clip(read_audio(path), heard.notes, heard.instrument, cents_off=heard.cents_off)


def strums(every: int = 1) -> tuple[float, int]:
    """The share of strums that are right as major or minor, and how many voiced ones have exactly the right frets."""
    index = read_table(DATA / "strums" / "index.csv")
    right, exact = [], 0
    for row in [row for number, row in enumerate(index) if number % every == 0 or row["frets_low_to_high"]]:
        chord = clip_chord(DATA / "strums" / row["file"])
        wanted = row["chord"][0] + (":min" if row["chord"].endswith("m") else ":maj")
        right.append(chord is not None and mir_eval.chord.majmin([wanted], [chord.label])[0] > 0)
        drawn = "".join("x" if fret is None else str(fret) for fret in reversed(chord.frets)) if chord else "-"
        exact += drawn == row["frets_low_to_high"]
    return float(np.mean(right)), exact


def rows() -> list[tuple[str, str, str, str]]:
    """(method, measure, ours, the paper's figure)."""
    right, exact = strums()
    table = [
        ("chord HMM", "`strums`, right as major or minor", f"{right:.2f}", "0.95 (48 chords)"),
        ("chord HMM", "`strums/voiced_*`, exact frets", f"{exact} of 7", "0.87 (330 fingerings)"),
    ]
    measure = "`takes/acoustic`, `chord_majmin`"
    for name, (musical, physical, paper) in ABLATION.items():
        ours = [
            (labels_of(take), _our_chords(take, musical=musical, physical=physical)) for take in _chordal("acoustic")
        ]
        table.append((f"chord HMM, {name}", measure, f"{majmin(ours):.2f}", paper))
    for name, (musical, physical, paper) in ABLATION.items():
        ours_alone = _paper_majmin("acoustic", musical, physical)
        table.append((f"chord HMM on the spectrum alone, {name}", measure, f"{ours_alone:.2f}", paper))
    return table


def _time_with_chords(paths: Iterable[Path]) -> float:
    heard = [_heard(path) for path in paths]
    named_s = sum(chord.end - chord.start for each in heard for chord in each.chords)
    return named_s / sum(each.duration_s for each in heard)


def _shape_prior(notes: Sequence[Note]) -> Floats:
    """One nat for each note's string in the likeliest shape, found from pitches alone: shape (notes, strings)."""
    unplaced = [replace(note, string=1, fret=0, string_confidence=0.0) for note in notes]
    pitches, prior = np.array([note.midi for note in notes]), np.zeros((len(notes), len(GUITAR.tuning)))
    for held in held_shapes(None, unplaced, GUITAR):
        for string, fret in enumerate(held.shape.frets, 1):
            if fret is not None:
                prior[held.notes, string - 1] = pitches[held.notes] == GUITAR.pitch_at(string, fret)
    return prior


def _right_strings(performances: Iterable[Performance]) -> list[float]:
    """The share of labelled notes that playability alone puts on the right string, for each weight of the shapes."""
    right = []
    for notes in (performance.notes for performance in performances):
        heard = [HeardNote(note.onset, note.offset, note.midi) for note in notes]
        prior, wanted = _shape_prior(notes), np.array([note.string - 1 for note in notes])
        right.append([choose_strings(heard, weight * prior, GUITAR).strings == wanted for weight in _PRIOR_NATS])
    return np.hstack(right).mean(axis=1).tolist()


def _cpu_seconds(take: Path, minutes: int) -> float:
    heard, samples = _heard(take), read_audio(take)
    starts_s = np.arange(0, 60 * minutes, heard.duration_s).tolist()
    notes = [replace(note, onset=note.onset + s, offset=note.offset + s) for s in starts_s for note in heard.notes]
    samples = np.tile(samples, len(starts_s))
    started = time.process_time()
    find_chords(measure_saliences(samples, notes, cents_off=heard.cents_off), notes, heard.instrument)
    return time.process_time() - started


def main() -> None:
    for row in rows():
        print(*row, sep=" | ")
    train = majmin((labels_of(take), _heard(take).chords) for take in _chordal("train"))
    print(f"takes/train, chord_majmin: {train:.2f}")
    for name, (musical, physical, _) in ABLATION.items():
        print(f"takes/train on the spectrum alone, {name}: {_paper_majmin('train', musical, physical):.2f}")
    stranger = [each for each in held_out() if each.name.endswith("_comp")]
    rng = np.random.default_rng(0)
    rough = [roughly_heard(each, rng) for each in stranger]
    for name, played in (("labelled", stranger), ("roughly heard", rough)):
        print(f"held-out player's {name} notes, chord_majmin: {from_labels(played):.2f}")
    for name, each in (("takes/train", [*map(labels_of, _chordal("train"))]), ("held-out player", stranger)):
        print(f"{name}, right string with a shape prior of {_PRIOR_NATS} nats:", np.round(_right_strings(each), 3))
    solos = [take for take in [*takes("acoustic"), *takes("train")] if "_solo" in take.name]
    for name, paths in (("solos", solos), ("takes/electric", takes("electric")), ("takes/bass", takes("bass"))):
        print(f"{name}, time with a chord: {_time_with_chords(paths):.3f}")
    for minutes in (4, 40):
        print(f"{minutes} minutes: {_cpu_seconds(_chordal('train')[-1], minutes):.2f} s of CPU")


if __name__ == "__main__":
    main()
