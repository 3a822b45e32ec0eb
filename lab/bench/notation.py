"""How faithful and how plain the written tab is, apart from any error of hearing.

    python -m lab.bench.notation

Labelled notes are written as .gp5 and scored against themselves, on the labelled beats and on wrong ones.
"""

import argparse
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from lab.corpus import DATA, labelled_notes, labelled_performances, load_scorer, read_table, takes
from tabbridge import transcribe
from tabbridge.export import gp5, midi, pdf
from tabbridge.music.instrument import Instrument
from tabbridge.music.transcription import Beat, Chord, Note, Transcription
from tabbridge.music.tunings import STANDARD
from tabbridge.notation.repeats import fold
from tabbridge.notation.score import notate, notate_tracks
from tabbridge.notation.style import Style

GUITAR = Instrument("steel", STANDARD, (5e-5,) * 6)

Rows = Sequence[dict[str, str]]


def _transcription(name: str, notes: Sequence[Note], beats: Rows, chords: Rows) -> Transcription:
    pulse = tuple(Beat(float(row["time"]), int(row["beat_in_bar"])) for row in beats)
    return Transcription(
        tuple(note for note in notes if note.fret >= 0),
        GUITAR,
        tuple(Chord(float(row["start"]), float(row["end"]), row["lead_sheet"]) for row in chords),
        pulse,
        round(60 * (len(pulse) - 1) / (pulse[-1].time - pulse[0].time), 1),
        title=name,
    )


def labelled_take(take: Path) -> Transcription:
    beats, chords = (read_table(take.with_suffix(f".{table}.csv")) for table in ("beats", "chords"))
    return _transcription(take.stem, labelled_notes(take), beats, chords)


def labelled_without_audio() -> list[Transcription]:
    tables: dict[tuple[str, str], list[dict[str, str]]] = defaultdict(list)
    for table in ("beats", "chords"):
        for row in read_table(DATA / "labels" / f"guitarset.{table}.csv"):
            tables[table, row["take"]].append(row)
    performances = labelled_performances().items()
    return [_transcription(name, notes, tables["beats", name], tables["chords", name]) for name, notes in performances]


def at_tempo(take: Transcription, factor: float) -> Transcription:
    return replace(take, beats=(), tempo_bpm=take.tempo_bpm * factor)


PULSES: dict[str, Callable[[Transcription], Transcription]] = {
    "labelled beats": lambda take: take,
    "half tempo": lambda take: at_tempo(take, 0.5),
    "double tempo": lambda take: at_tempo(take, 2),
    "13% slow": lambda take: at_tempo(take, 0.87),
    "no beats, 120 BPM": lambda take: replace(take, beats=(), tempo_bpm=120.0),
}


def measure(transcriptions: Iterable[Transcription]) -> dict[str, float]:
    scorer = load_scorer()
    total: Counter = Counter()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "take.gp5"
        for take in transcriptions:
            path.write_bytes(gp5.encode(take, Style(as_played=True)))
            played = np.array([(note.onset, note.offset, note.midi, note.string) for note in take.notes])
            written, counts = scorer.read_gp5(path)
            written[:, :2] += scorer.best_shift(played, written)
            total.update(counts, notes=len(played) + len(written))
            total.update(found=scorer.matches(played, written, strings=True, tolerance_s=0.1))
    return {
        "gp5_f1": 2 * total["found"] / total["notes"],
        "gp5_plain": total["plain"] / total["beats"],
        "gp5_full_bars": total["full"] / total["voices"],
    }


def joined(transcriptions: Iterable[Transcription], length_s: float) -> Transcription:
    notes: list[Note] = []
    start_s = 0.0
    for take in transcriptions:
        notes += [replace(note, onset=note.onset + start_s, offset=note.offset + start_s) for note in take.notes]
        start_s = max(note.offset for note in notes)
        if start_s > length_s:
            break
    return Transcription(tuple(note for note in notes if note.onset < length_s), GUITAR)


def timing_errors_ms(bpm: float, length_s: float) -> tuple[float, float]:
    """The worst error of any note in the .gp5 and in the MIDI, with a note on every beat and no shift allowed."""
    times_s = np.arange(0, length_s, 60 / bpm)
    take = Transcription(tuple(Note(time_s, time_s + 0.3, 60, 3, 5) for time_s in times_s), GUITAR, tempo_bpm=bpm)
    scorer = load_scorer()
    with tempfile.TemporaryDirectory() as folder:
        errors_ms = []
        for encode, read in ((gp5.encode, scorer.read_gp5), (midi.encode, scorer.read_midi)):
            path = Path(folder) / "take"
            path.write_bytes(encode(take))
            errors_ms.append(1000 * float(np.abs(read(path)[0][:, 0] - times_s).max()))
    return errors_ms[0], errors_ms[1]


def _cpu_s(work: Callable[[Transcription], object], take: Transcription) -> float:
    notate_tracks.cache_clear()
    start = time.process_time()
    work(take)
    return time.process_time() - start


def folding(stem: Path) -> tuple[int, int, int]:
    """A song's sections, and the bars of its .gp5 without and with repeat signs."""
    take = transcribe(stem)
    score = notate(take)
    (folded,) = fold([score], played=True, long_rests=False)
    return len(take.sections), len(score.bars), len(folded.bars)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--every", type=int, default=5, help="use every Nth of the takes without audio")
    every = parser.parse_args().every
    others = labelled_without_audio()
    sets = {
        "acoustic": [labelled_take(take) for take in takes("acoustic")],
        "labels": others[::every],
    }
    print("| Takes | Beats | gp5_f1 | gp5_plain | gp5_full_bars |\n|---|---|---|---|---|")
    for name, transcriptions in sets.items():
        for pulse, change in PULSES.items():
            figures = " | ".join(f"{value:.3f}" for value in measure(map(change, transcriptions)).values())
            print(f"| {name} ({len(transcriptions)}) | {pulse} | {figures} |", flush=True)
    print("\n| Song | Sections | Bars | With --repeats |\n|---|---|---|---|")
    for stem in sorted((DATA / "songs" / "stems").glob("*.ogg")):
        print(f"| {stem.stem} | {' | '.join(map(str, folding(stem)))} |", flush=True)
    gp5_ms, midi_ms = timing_errors_ms(97.8, 600)
    print(f"\nTen minutes at 97.8 BPM: .gp5 within {gp5_ms:.0f} ms, MIDI within {midi_ms:.1f} ms")
    print("\n| Minutes | Notes | notate, s | .gp5 with notate, s | .mid, s | .pdf with notate, s |")
    print("|---|---|---|---|---|---|")
    for minutes in (4, 40):
        take = joined(others, 60 * minutes)
        times = " | ".join(f"{_cpu_s(work, take):.2f}" for work in (notate, gp5.encode, midi.encode, pdf.encode))
        print(f"| {minutes} | {len(take.notes)} | {times} |")


if __name__ == "__main__":
    main()
