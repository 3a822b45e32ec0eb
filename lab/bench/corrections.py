"""How many pinned corrections it takes to get every string right, against the number of wrong strings.

python -m lab.bench.corrections [FOLDER...]   folders of labelled takes; by default takes/acoustic, amplified
python -m lab.bench.corrections --labels      GuitarSet labels fingered without audio, on which the weights were chosen

A simulated player moves one wrong note to its string and re-fingers the phrase, until none is wrong. A note that
re-fingering makes wrong costs a correction too. Ghost notes have no right string, and stay.
"""

import argparse
import random
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from lab.corpus import DATA, SHARED, labelled_notes, labelled_performances, load_scorer
from tabbridge import Note, Transcription, transcribe
from tabbridge.engine.fingering.pins import on_string
from tabbridge.engine.fingering.search import LEFT_OUT, choose_strings
from tabbridge.engine.notes.heard import HeardNote
from tabbridge.jobs.editing.draft import Refusal
from tabbridge.jobs.editing.notes import move_to_string
from tabbridge.jobs.editing.phrase import refinger_phrase
from tabbridge.settings.preset import stock_instrument

# A take, and the right string of each note that has one, by index.
Case = tuple[Transcription, dict[int, int]]

_TREATMENTS = ("crunch", "high-gain")
_EVERY_NTH_PERFORMANCE, _NOTES_A_PERFORMANCE = 7, 110


def _heard_cases(folder: Path) -> Iterator[Case]:
    def rows(notes: Sequence[Note]) -> np.ndarray:
        return np.array([[note.onset, note.offset, note.midi, note.string] for note in notes])

    for stem in sorted(folder.glob("*.flac")):
        take, labels = transcribe(stem, tuning="standard", capo=0), labelled_notes(stem)
        yield take, {heard: labels[true].string for true, heard in load_scorer().pairs(rows(labels), rows(take.notes))}


def _guessed_cases() -> Iterator[Case]:
    guitar = stock_instrument("steel")
    for performance in list(labelled_performances().values())[::_EVERY_NTH_PERFORMANCE]:
        labels = [note for note in performance if (note.string, note.fret) in guitar.places(note.midi)]
        labels = labels[:_NOTES_A_PERFORMANCE]
        heard = [HeardNote(note.onset, note.offset, note.midi) for note in labels]
        strings = choose_strings(heard, np.zeros((len(labels), 6)), guitar).strings.tolist()
        placed = [(note, string + 1) for note, string in zip(labels, strings, strict=True) if string != LEFT_OUT]
        guesses = (
            replace(on_string(note, string, guitar), string_confidence=1 / len(guitar.places(note.midi)))
            for note, string in placed
        )
        yield Transcription(tuple(guesses), guitar), {index: note.string for index, (note, _) in enumerate(placed)}


def corrections_needed(case: Case, choose: Callable[[list[int]], int]) -> tuple[int, int, int]:
    """Wrong strings at the start, corrections made, and corrections refused."""
    take, truth = case
    made, refused = 0, set[int]()

    def wrong() -> list[int]:
        return sorted(index for index, string in truth.items() if take.notes[index].string != string)

    at_first = len(wrong())
    while left := [index for index in wrong() if index not in refused]:
        index, made = choose(left), made + 1
        try:
            take = refinger_phrase(move_to_string(take, index, truth[index], push=True), index)
        except Refusal:
            refused.add(index)
    return at_first, made, len(refused)


def _report(name: str, cases: list[Case]) -> None:
    orders: dict[str, Callable[[list[int]], int]] = {"from the start": min, "at random": random.Random(0).choice}
    for order, choose in orders.items():
        wrong, made, refused = np.sum([corrections_needed(case, choose) for case in cases], axis=0)
        share = made / max(wrong, 1)
        print(f"{name}, {order}: {wrong} wrong strings, {made} corrections ({share:.2f}), {refused} refused")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folders", nargs="*", type=Path)
    parser.add_argument("--labels", action="store_true")
    arguments = parser.parse_args()
    if arguments.labels:
        return _report("labels", list(_guessed_cases()))
    with tempfile.TemporaryDirectory() as work:
        if not arguments.folders:
            produce = [sys.executable, SHARED / "produce.py", DATA / "takes" / "acoustic", work, *_TREATMENTS]
            subprocess.run(list(map(str, produce)), check=True)
        for folder in arguments.folders or [Path(work, treatment) for treatment in _TREATMENTS]:
            _report(folder.name, list(_heard_cases(folder)))


if __name__ == "__main__":
    main()
