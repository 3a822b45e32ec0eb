"""Whether a stem gives the same tab however it was saved: `python -m lab.bench.resave [TAKE]`. Needs ffmpeg.

Tab F1 is between each file of the recordings folder's resave.py and its clean one: same pitch and string, onset within
50 ms. The shift is the median difference of the matched onsets.
"""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import mir_eval
import numpy as np

from lab.corpus import DATA, SHARED
from tabbridge.jobs.transcribe import transcribe
from tabbridge.music.transcription import Note

TAKE = DATA / "takes" / "acoustic" / "01_Jazz1-130-D_comp_mic.flac"
LOSSY = ("rate_22k", "vorbis", "opus", "mp3_cbr", "mp3_vbr", "voice_memo", "mains_hum")


def agreement(clean: Sequence[Note], other: Sequence[Note], *, later_s: float) -> tuple[float, float]:
    """Tab F1, and the shift in seconds."""

    def arrays(notes: Sequence[Note], by_s: float) -> tuple[np.ndarray, np.ndarray]:
        spans = np.array([(note.onset + by_s, note.onset + by_s + 1) for note in notes])
        return spans, 2 ** (np.array([note.midi + 128 * note.string for note in notes]) / 12)

    pairs = mir_eval.transcription.match_notes(*arrays(clean, later_s), *arrays(other, 0), offset_ratio=None)
    shifts_s = [other[found].onset - clean[wanted].onset - later_s for wanted, found in pairs]
    return 2 * len(pairs) / (len(clean) + len(other)), float(np.median(shifts_s or [np.nan]))


def results(take: Path) -> Iterator[tuple[str, float, float]]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        subprocess.run([sys.executable, SHARED / "resave.py", take, folder], check=True, capture_output=True)
        clean = transcribe(folder / "clean.wav").notes
        for file, later_s in json.loads((folder / "shifts.json").read_text()).items():
            if file != "clean.wav":
                yield file, *agreement(clean, transcribe(folder / file).notes, later_s=later_s)


def main() -> None:
    print("| file | tab F1 | target | shift |")
    for file, tab_f1, shift_s in results(Path(sys.argv[1]) if sys.argv[1:] else TAKE):
        target = 0.92 if Path(file).stem in LOSSY else 0.97
        print(f"| {file} | {tab_f1:.3f} | {target}{' MISSED' * (tab_f1 < target)} | {1000 * shift_s:.1f} ms |")


if __name__ == "__main__":
    main()
