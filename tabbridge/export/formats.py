"""The table of output formats, and a writer for each. A format's library loads only when it is asked for."""

import os
from collections.abc import Callable
from importlib import import_module
from pathlib import Path

from tabbridge.errors import UsageError
from tabbridge.export.files import write_whole
from tabbridge.music.song import Song
from tabbridge.music.transcription import Transcription
from tabbridge.notation.style import Style

MIDI_LAYOUTS = ("tracks", "single", "mpe")
# Each extension's module, which has an `encode`.
FORMATS = {"gp5": "gp5", "mid": "midi", "json": "json_file", "txt": "text", "musicxml": "musicxml"}
SCORE_FORMATS = ("gp5", "txt", "musicxml")  # these hold a whole song

_Path = str | os.PathLike[str]


def encode_as(
    music: Transcription | Song,
    extension: str,
    *,
    midi_layout: str = "tracks",
    quantize: bool = False,
    shortest: int | None = None,
    as_played: bool = False,
    part_of: Song | None = None,
) -> bytes:
    """`part_of` is the song that a take belongs to, whose key its MIDI then has."""
    style = Style(shortest, as_played)
    encode: Callable[..., bytes] = import_module(f"tabbridge.export.{FORMATS[extension]}").encode
    if extension in SCORE_FORMATS:
        return encode(music, style)
    if isinstance(music, Song):
        raise UsageError(f"A .{extension} holds one take; write each of the song's takes.")
    if extension == "mid":
        return encode(music, layout=midi_layout, quantize=quantize, shortest=shortest, song=part_of)
    return encode(music)


def write_gp5(
    transcription: Transcription | Song,
    path: _Path,
    *,
    force: bool = False,
    shortest: int | None = None,
    as_played: bool = False,
) -> Path:
    """Write Guitar Pro 5 tab."""
    return write_whole(path, encode_as(transcription, "gp5", shortest=shortest, as_played=as_played), force=force)


def write_midi(
    transcription: Transcription,
    path: _Path,
    *,
    layout: str = "tracks",
    force: bool = False,
    quantize: bool = False,
    shortest: int | None = None,
    part_of: Song | None = None,
) -> Path:
    """Write MIDI with a channel for each string. `layout` is "tracks", "single" or "mpe"."""
    data = encode_as(transcription, "mid", midi_layout=layout, quantize=quantize, shortest=shortest, part_of=part_of)
    return write_whole(path, data, force=force)


def write_json(transcription: Transcription, path: _Path, *, force: bool = False) -> Path:
    """Write the whole result, for `read_json`."""
    return write_whole(path, encode_as(transcription, "json"), force=force)


def write_text(
    transcription: Transcription | Song,
    path: _Path,
    *,
    force: bool = False,
    shortest: int | None = None,
    as_played: bool = False,
) -> Path:
    """Write ASCII tab."""
    return write_whole(path, encode_as(transcription, "txt", shortest=shortest, as_played=as_played), force=force)


def write_musicxml(
    transcription: Transcription | Song,
    path: _Path,
    *,
    force: bool = False,
    shortest: int | None = None,
    as_played: bool = False,
) -> Path:
    """Write MusicXML with strings and frets."""
    return write_whole(path, encode_as(transcription, "musicxml", shortest=shortest, as_played=as_played), force=force)
