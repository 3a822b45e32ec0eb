"""How few shapes tidy strums leave, and what that costs in notes: python -m lab.bench.strums [JSON_FOLDER...].

Without arguments it transcribes the recordings. A folder of their JSON files, named as theirs is, saves the time.
"""

import sys
import tempfile
from collections import Counter
from pathlib import Path

from lab.corpus import DATA, load_scorer
from tabbridge import Transcription, read_json, transcribe, write_gp5, write_midi
from tabbridge.notation.score import notate
from tabbridge.notation.style import USUAL, Style

COMMONEST = 8


def coverage(take: Transcription, style: Style = USUAL) -> float:
    """The share of the written strokes, single notes among them, that have one of the commonest shapes."""
    strokes = (event.struck for event in notate(take, style).events if event.struck)
    shapes = Counter(tuple((note.string, note.fret) for note in notes) for notes in strokes)
    return sum(count for _, count in shapes.most_common(COMMONEST)) / shapes.total()


def f1_loss(folder: Path, takes: dict[str, Transcription], *, as_played: bool) -> float:
    """`tab_f1` less `gp5_f1`."""
    with tempfile.TemporaryDirectory() as out:
        for name, take in takes.items():
            write_gp5(take, Path(out, f"{name}.gp5"), as_played=as_played)
            write_midi(take, Path(out, f"{name}.mid"))
        figures = load_scorer().score(folder, Path(out))
    return figures["tab_f1"] - figures["gp5_f1"]


def _heard(folder: Path) -> dict[str, Transcription]:
    for kept in map(Path, sys.argv[1:]):
        if kept.name == folder.name:
            return {path.stem: read_json(path) for path in sorted(kept.glob("*.json"))}
    return {path.stem: transcribe(path) for path in sorted(folder.glob("*.flac"))}


def main() -> None:
    for name, take in _heard(DATA / "wild/strums-phone").items():
        print(f"{name}: {coverage(take):.2f} of the strokes; as played {coverage(take, Style(as_played=True)):.2f}")
    for folder in (DATA / "takes/acoustic", DATA / "takes/train"):
        takes = _heard(folder)
        tidy, as_played = (f1_loss(folder, takes, as_played=flag) for flag in (False, True))
        print(f"{folder.name}: gp5_f1 is {tidy:.3f} under tab_f1; as played {as_played:.3f}")


if __name__ == "__main__":
    main()
