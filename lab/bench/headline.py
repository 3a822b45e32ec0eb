"""Every headline figure beside the one in the docs, with a mark on each that fell: `python -m lab.bench.headline`.

It takes about ten minutes. Name some groups to measure only those, and pass --write to update the docs.
"""

import argparse
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from lab.bench import beats, techniques, wild
from lab.bench.accuracy import amp_agreement, score_takes
from lab.bench.published import Cell
from lab.corpus import DATA, load_script, takes
from tabbridge import Transcription

Figures = Iterator[tuple[Cell, float]]

TREATMENTS = {
    "crunch": "A captured crunch",
    "high-gain": "A captured high-gain",
    "delay": "A delay",
    "hall": "A real hall",
    "bleed": "Drums and bass, 20",
    "band": "Drums and bass as loud",
}
DRY = {"note_f1": "Note F1", "tab_f1": "Tab F1", "frame_f1": "Frame F1", "gp5_f1": ".gp5 F1"}
DRY |= {"chord_majmin": "Chords", "beat_f": "Beats", "downbeat_f": "Bar lines"}
_WILD = {"note_f1": "Note F1", "string_acc": "Right string", "family_ok": "Guitar or bass", "tuning_ok": "Tuning"}
STEMS = {"strokes_found": "Strokes found", "strokes_charted": "Ours in the chart", "repeat_tab_f1": "Repeats agree"}
STEMS |= {"repeats_alike": "Repeats written alike", "on_tempo": "On tempo", "kind_ok": "Electric"}
_MULTITRACKS = {"tracks_ok": "Right tracks", "kind_ok": "Right kind", "strings_ok": "Six strings"}
_MULTITRACKS |= {"sound_ok": "Right sound", "beat_f": "Beats", "downbeat_f": "Bar lines"}
_AMPLIFIERS = {"dry": "Dry", "crunch": "Crunch", "high_gain": "High gain"}
_BASS_MARKS = {"bend": "Bend", "vibrato": "Vibrato", "slide": "Slide", "dead": "Dead note", "palm-mute": "Muted"}
_BEATS = {"beat_f": "Beat F", "tempo_ok": "Tempo", "tempo_octave_ok": "Or octave"}
_BEATS |= {"downbeat_f": "Downbeat F", "meter_ok": "Metre"}
PROGRAM = Path(sys.executable).with_name("tabbridge")


def in_row(row: str, columns: dict[str, str], figures: dict[str, float]) -> Figures:
    return (
        (Cell(row, column), float(figures[name]))
        for name, column in columns.items()
        if name in figures and Cell(row, column).read()
    )


def dry(folder: str, scratch: Path) -> Figures:
    return in_row(f"`{folder}`", DRY, score_takes(takes(folder))[0])


def in_produced_row(folder: str, treatment: str, figures: dict[str, float]) -> Figures:
    for position, name in enumerate(("note_f1", "tab_f1")):
        yield Cell(TREATMENTS[treatment], f"`{folder}`", position), figures[name]


def produced(folder: str, treatment: str, scratch: Path) -> Figures:
    return in_produced_row(folder, treatment, score_takes(wild.produced(folder, treatment, scratch))[0])


def others(folder: str, scratch: Path) -> Figures:
    return in_row(f"`{folder}`", _WILD, score_takes(wild.wild(folder))[0])


def _mean(rows: dict[str, dict[str, float]]) -> dict[str, float]:
    names = {name for row in rows.values() for name in row}
    return {name: float(np.mean([row[name] for row in rows.values() if name in row])) for name in names}


def stems(scratch: Path) -> Figures:
    rows = load_script("score_songs").stems(PROGRAM, DATA / "songs/stems", scratch / "stems")
    for song, row in rows.items():
        yield from in_row(f"`{song}`", STEMS, row)
    yield from in_row("Mean of the songs", STEMS, _mean(rows))


def multitracks(row: str, blind: bool, scratch: Path) -> Figures:
    out = Path(tempfile.mkdtemp(dir=scratch))
    rows = load_script("score_songs").multitracks(PROGRAM, DATA / "songs/multitracks", out, blind)
    return in_row(row, _MULTITRACKS, _mean(rows))


def amplified(scratch: Path) -> Figures:
    mean = _mean(load_script("score_songs").amplified(PROGRAM, DATA / "wild/metal-di", scratch / "amplified"))
    for way in ("crunch", "high_gain"):
        for position, name in enumerate(("note", "tab")):
            yield Cell("`metal-di` against", _AMPLIFIERS[way], position), mean[f"{way}_{name}_f1"]
    yield Cell("`metal-di` against", "Same tuning"), mean["same_tuning"]


def muting(amplifier: str, scratch: Path) -> Figures:
    for mark, row in (("palm-mute", "Palm mutes"), ("dead", "Dead notes")):
        right, marked, labelled = techniques.muting(mark, amplifier)
        yield Cell(row, _AMPLIFIERS[amplifier], 0), right / max(marked, 1)
        yield Cell(row, _AMPLIFIERS[amplifier], 1), right / labelled


def in_bass_marks(results: Sequence[Transcription]) -> Figures:
    for mark, (right, marked, labelled) in techniques.bass_techniques(results).items():
        yield Cell(_BASS_MARKS[mark], "Precision"), right / max(marked, 1)
        yield Cell(_BASS_MARKS[mark], "Recall"), right / labelled


def bass_marks(scratch: Path) -> Figures:
    return in_bass_marks(score_takes(takes("bass"))[1])


def real_amplifiers(scratch: Path) -> Figures:
    agreement = amp_agreement().values()
    for position, value in enumerate((min(agreement), max(agreement))):
        yield Cell("One take through three", "Result", position), value


def beat_table(scratch: Path) -> Figures:
    for row, figures in beats.rows():
        for name, column in _BEATS.items():
            yield Cell(row, column, page="beats.md"), getattr(figures, name)


def groups() -> dict[str, list[Callable[[Path], Figures]]]:
    recordings = (path.name for path in sorted((DATA / "wild").iterdir()) if path.name != "not-guitar")
    return {
        "dry": [partial(dry, folder) for folder in ("acoustic", "electric", "bass", "train")],
        "produced": [partial(produced, folder, way) for folder in ("acoustic", "electric") for way in TREATMENTS],
        "wild": [partial(others, folder) for folder in recordings],
        "stems": [stems],
        "multitracks": [partial(multitracks, "Named tracks", False), partial(multitracks, "Renamed", True)],
        "amplified": [amplified, real_amplifiers],
        "muting": [partial(muting, amplifier) for amplifier in _AMPLIFIERS],
        "bass-marks": [bass_marks],
        "beats": [beat_table],
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", help=", ".join(groups()))
    parser.add_argument("--write", action="store_true", help="put the new figures into the docs")
    parser.add_argument("--keep", type=Path, help="a folder that keeps the amplified audio for the next run")
    given, fallen = parser.parse_args(), 0
    with tempfile.TemporaryDirectory() as scratch:
        for measure in (measure for name in given.groups or groups() for measure in groups()[name]):
            for cell, value in measure(given.keep or Path(scratch)):
                now, published = cell.like_published(value), cell.read()
                fallen += (fell := float(now) < float(published))
                name = f"{cell.row}: {cell.column}" + " (2)" * cell.position
                print(f"{name:56}{now:>7}  docs {published:6}{'FELL' * fell}", flush=True)
                if given.write:
                    cell.write(value)
    sys.exit(f"{fallen} figures fell." if fallen else 0)


if __name__ == "__main__":
    main()
