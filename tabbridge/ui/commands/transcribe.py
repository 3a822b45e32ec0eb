"""`tabbridge transcribe`."""

import os
from pathlib import Path
from typing import Any

import click

from tabbridge.errors import TabbridgeError
from tabbridge.ui import options
from tabbridge.ui.naming import stems_in
from tabbridge.ui.takes import Hearing, Maker, check_is_stem, gather_inputs


def _stems_at(path: Path, backing: Path | None) -> list[Path]:
    """The drums that give the beat may lie in the same folder, and are no stem."""
    if not os.path.isdir(path):
        check_is_stem(path)
        return [path]
    stems = [stem for stem in stems_in(path) if backing is None or not os.path.samefile(stem, backing)]
    if not stems:
        raise TabbridgeError(f"The folder {path} holds no audio files; name the files, or the folder that they are in.")
    return stems


@click.command("transcribe")
@click.argument("stems", metavar="STEM...", nargs=-1, required=True, type=options.ANY_PATH)
@options.output_options
@options.song_option
@options.force_option
@options.skip_option
@options.hearing_options
@options.jobs_option
def command(
    stems: tuple[Path, ...],
    folder: Path | None,
    formats: tuple[str, ...],
    song: str | None,
    force: bool,
    skip_existing: bool,
    jobs: int | None,
    **hearing: Any,
) -> int:
    """Turn stems into Guitar Pro tab and MIDI.

    A STEM is a recording of one guitar or bass, or a folder of them. The files appear beside it.
    """
    from tabbridge.ui.song import convert_all

    writing = options.pop_writing(hearing)
    maker = Maker(Hearing.checked(hearing), formats, **writing)
    sources, code = gather_inputs(stems, lambda path: _stems_at(path, hearing["beat_from"]))
    return convert_all(sources, maker, song, folder=folder, force=force, skip_existing=skip_existing, jobs=jobs) or code
