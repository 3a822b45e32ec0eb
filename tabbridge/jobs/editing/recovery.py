"""Unsaved corrections, kept as a take's JSON in the user's state folder, so that they outlive a kill."""

import contextlib
import os
from dataclasses import dataclass
from pathlib import Path

from tabbridge.errors import TabbridgeError
from tabbridge.export import json_file
from tabbridge.export.files import write_whole
from tabbridge.export.receipts import state_path
from tabbridge.music.transcription import Transcription


@dataclass(frozen=True)
class Unsaved:
    """`outdated` says that the take's own JSON was written after them."""

    take: Transcription
    time_s: float
    outdated: bool


def keep_unsaved(json_path: Path, take: Transcription) -> None:
    write_whole(state_path("unsaved", json_path), json_file.encode(take), force=True)


def forget_unsaved(json_path: Path) -> None:
    with contextlib.suppress(OSError):
        state_path("unsaved", json_path).unlink()


def find_unsaved(json_path: Path) -> Unsaved | None:
    place = state_path("unsaved", json_path)
    try:
        take, time_s = json_file.read_json(place), os.path.getmtime(place)
    except (TabbridgeError, OSError):
        return None
    outdated = os.path.exists(json_path) and os.path.getmtime(json_path) > time_s
    return Unsaved(take, time_s, outdated) if take.notes else None
