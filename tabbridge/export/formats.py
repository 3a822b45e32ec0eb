"""The table of output formats, and a writer for each. A format's library loads only when it is asked for."""

import os
from collections.abc import Callable
from pathlib import Path

from tabbridge.export.files import write_whole
from tabbridge.music.transcription import Transcription

MIDI_LAYOUTS = ("tracks", "single", "mpe")


def _gp5(transcription: Transcription, midi_layout: str) -> bytes:
    from tabbridge.export import gp5

    return gp5.encode(transcription)


def _midi(transcription: Transcription, midi_layout: str) -> bytes:
    from tabbridge.export import midi

    return midi.encode(transcription, layout=midi_layout)


def _json(transcription: Transcription, midi_layout: str) -> bytes:
    from tabbridge.export import json_file

    return json_file.encode(transcription)


def _text(transcription: Transcription, midi_layout: str) -> bytes:
    from tabbridge.export import text

    return text.encode(transcription)


def _musicxml(transcription: Transcription, midi_layout: str) -> bytes:
    from tabbridge.export import musicxml

    return musicxml.encode(transcription)


FORMATS: dict[str, Callable[[Transcription, str], bytes]] = {
    "gp5": _gp5,
    "mid": _midi,
    "json": _json,
    "txt": _text,
    "musicxml": _musicxml,
}


def encode_as(transcription: Transcription, extension: str, *, midi_layout: str = "tracks") -> bytes:
    return FORMATS[extension](transcription, midi_layout)


def write_gp5(transcription: Transcription, path: str | os.PathLike[str], *, force: bool = False) -> Path:
    """Write Guitar Pro 5 tab."""
    return write_whole(path, encode_as(transcription, "gp5"), force=force)


def write_midi(
    transcription: Transcription, path: str | os.PathLike[str], *, layout: str = "tracks", force: bool = False
) -> Path:
    """Write MIDI with a channel for each string. `layout` is "tracks", "single" or "mpe"."""
    return write_whole(path, encode_as(transcription, "mid", midi_layout=layout), force=force)


def write_json(transcription: Transcription, path: str | os.PathLike[str], *, force: bool = False) -> Path:
    """Write the whole result, for `read_json`."""
    return write_whole(path, encode_as(transcription, "json"), force=force)


def write_text(transcription: Transcription, path: str | os.PathLike[str], *, force: bool = False) -> Path:
    """Write ASCII tab."""
    return write_whole(path, encode_as(transcription, "txt"), force=force)


def write_musicxml(transcription: Transcription, path: str | os.PathLike[str], *, force: bool = False) -> Path:
    """Write MusicXML with strings and frets."""
    return write_whole(path, encode_as(transcription, "musicxml"), force=force)
