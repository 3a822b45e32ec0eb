"""`tabbridge transcribe`."""

import os
from pathlib import Path
from typing import Any

import click

from tabbridge.errors import TabbridgeError
from tabbridge.ui import options
from tabbridge.ui.naming import distinct, stems_in
from tabbridge.ui.takes import Hearing, Maker


def _stems_at(path: Path) -> list[Path]:
    stems = stems_in(path) if os.path.isdir(path) else [path]
    if not stems:
        raise TabbridgeError(f"The folder {path} holds no audio files; name the files, or the folder that they are in.")
    return stems


@click.command("transcribe")
@click.argument("stems", metavar="STEM...", nargs=-1, required=True, type=options.ANY_PATH)
@options.output_options
@options.force_option
@options.hearing_options
@options.jobs_option
def command(
    stems: tuple[Path, ...],
    folder: Path | None,
    formats: tuple[str, ...],
    midi_layout: str,
    force: bool,
    jobs: int | None,
    **hearing: Any,
) -> int:
    """Turn stems into Guitar Pro tab and MIDI.

    A STEM is a recording of one guitar or bass, or a folder of them. The files appear beside it.
    """
    from tabbridge.ui.batch import convert
    from tabbridge.ui.console import complain

    maker = Maker(Hearing.checked(hearing), formats, midi_layout)
    sources, code = [], 0
    for path in stems:
        try:
            sources += _stems_at(path)
        except TabbridgeError as error:
            complain(error)
            code = 1
    return (convert(distinct(sources), maker, folder=folder, force=force, jobs=jobs) if sources else 0) or code
