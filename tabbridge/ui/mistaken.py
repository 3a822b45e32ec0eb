"""A file of the wrong kind for its command, and what to run instead."""

import os
from pathlib import Path

from tabbridge.errors import TabbridgeError
from tabbridge.export.formats import FORMATS
from tabbridge.ui.naming import AUDIO_SUFFIXES, stems_named_like, typed

_OTHER_PROGRAMS = (".gp", ".gpx", ".gp3", ".gp4", ".midi", ".xml", ".mxl", ".mscz", ".tg")


def _command(name: str, path: Path) -> str:
    return f"tabbridge {name} {typed(path)}"


def is_tab_or_midi(path: Path) -> bool:
    suffix = path.suffix.lower()
    return suffix != ".json" and (suffix[1:] in FORMATS or suffix in _OTHER_PROGRAMS)


def check_is_take(source: Path, *, command: str) -> None:
    """Refuses audio, and the outputs that cannot be read back."""
    is_audio = source.suffix.lower() in AUDIO_SUFFIXES
    if not (is_audio or is_tab_or_midi(source)):
        return
    stems = [source] if is_audio else stems_named_like(source) or [Path("STEM")]
    if os.path.isfile(source.with_suffix(".json")):
        advice = f"run '{_command(command, source.with_suffix('.json'))}'"
    elif command == "edit":
        advice = f"run '{_command(command, stems[0])}'"
    else:
        advice = f"run '{_command('transcribe', stems[0])}' with your options; --format json gives a take for {command}"
    what = "audio, not a take's JSON" if is_audio else "tab or MIDI, which tabbridge writes but does not read"
    raise TabbridgeError(f"{source} is {what}; {advice}.")


def check_is_stem(source: Path) -> None:
    if source.suffix.lower() == ".json":
        raise TabbridgeError(f"{source} is a transcription, not audio; use 'tabbridge export' on it.")
    if is_tab_or_midi(source) and (stems := stems_named_like(source)):
        raise TabbridgeError(f"{source} is an output, not the stem itself; run '{_command('transcribe', stems[0])}'.")
