"""How few shapes tidy strums leave, and what that costs in notes: python -m lab.bench.strums [JSON_FOLDER...].

Without arguments it transcribes the recordings. A folder of their JSON files, named as theirs is, saves the time.
"""

import tempfile
from collections import Counter
from pathlib import Path

from lab.bench.heard import heard_takes
from lab.corpus import DATA, load_scorer
from tabbridge import Transcription, write_gp5, write_midi
from tabbridge.notation.score import notate
from tabbridge.notation.style import USUAL, Style

COMMONEST = 8


def coverage(take: Transcription, style: Style = USUAL) -> float:
    """The share of the written strokes, single notes among them, that have one of the commonest shapes."""
    strokes = (event.struck for event in notate(take, style).events if event.struck)
    shapes = Counter(tuple((note.string, note.fret) for note in notes) for notes in strokes)
    return sum(count for _, count in shapes.most_common(COMMONEST)) / shapes.total()


def f1_loss(folder: Path, takes: dict[Path, Transcription], *, as_played: bool) -> float:
    """`tab_f1` less `gp5_f1`."""
    with tempfile.TemporaryDirectory() as out:
        for path, take in takes.items():
            write_gp5(take, Path(out, f"{path.stem}.gp5"), as_played=as_played)
            write_midi(take, Path(out, f"{path.stem}.mid"))
        figures = load_scorer().score(folder, Path(out))
    return figures["tab_f1"] - figures["gp5_f1"]


def main() -> None:
    for path, take in heard_takes(DATA / "wild/strums-phone").items():
        print(
            f"{path.stem}: {coverage(take):.2f} of the strokes; as played {coverage(take, Style(as_played=True)):.2f}"
        )
    for folder in (DATA / "takes/acoustic", DATA / "takes/train"):
        takes = heard_takes(folder)
        tidy, as_played = (f1_loss(folder, takes, as_played=flag) for flag in (False, True))
        print(f"{folder.name}: gp5_f1 is {tidy:.3f} under tab_f1; as played {as_played:.3f}")


if __name__ == "__main__":
    main()
