"""`tabbridge export`."""

from pathlib import Path
from typing import Any

import click

from tabbridge.ui import options
from tabbridge.ui.takes import Maker, Reading, check_is_take, gather_inputs


def _take_at(path: Path) -> list[Path]:
    check_is_take(path)
    return [path]


@click.command("export")
@click.argument("takes", metavar="TAKE.json...", nargs=-1, required=True, type=options.ANY_PATH)
@options.output_options
@options.force_option
@options.neck_options
@options.rhythm_options
@options.jobs_option
def command(
    takes: tuple[Path, ...],
    folder: Path | None,
    formats: tuple[str, ...],
    midi_layout: str,
    force: bool,
    jobs: int | None,
    **changes: Any,
) -> int:
    """Write a take in other formats, or with another tempo, metre, tuning or capo, without listening again.

    TAKE.json comes from 'tabbridge transcribe --format json'. What you leave out stays as it is there.
    """
    from tabbridge.ui.batch import convert

    maker = Maker(Reading(changes), formats, midi_layout)
    sources, code = gather_inputs(takes, _take_at)
    return (convert(sources, maker, folder=folder, force=force, jobs=jobs) if sources else 0) or code
