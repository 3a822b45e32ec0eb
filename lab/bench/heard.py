"""The transcriptions of a folder of recordings, for benchmarks of what comes after hearing."""

import sys
from pathlib import Path

from tabbridge import Transcription, read_json, transcribe


def heard_takes(folder: Path) -> dict[Path, Transcription]:
    """By recording. They are read from JSON if the command line names a folder that is called as this one is."""
    kept = next((path for path in map(Path, sys.argv[1:]) if path.name == folder.name), None)
    recordings = sorted(folder.glob("*.flac"))
    return {path: read_json(kept / f"{path.stem}.json") if kept else transcribe(path) for path in recordings}
