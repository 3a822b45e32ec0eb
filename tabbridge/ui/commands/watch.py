"""`tabbridge watch`."""

import os
from pathlib import Path
from typing import Any

import click

from tabbridge.errors import UsageError
from tabbridge.ui import options
from tabbridge.ui.takes import Hearing, Maker


@click.command("watch")
@click.argument("watched", metavar="DIR", type=options.ANY_PATH)
@options.output_options
@options.hearing_options
@options.jobs_option
@options.settle_option
def command(
    watched: Path,
    folder: Path | None,
    formats: tuple[str, ...],
    jobs: int | None,
    settle_s: float,
    **hearing: Any,
) -> None:
    """Transcribe every stem that is bounced into a folder, until Ctrl-C.

    A new bounce is done again. An output that you have edited is never replaced: the new one is written beside it.
    """
    from tabbridge.ui.console import say
    from tabbridge.ui.watching.loop import watch

    if not os.path.isdir(watched):
        raise UsageError(f"{watched} is no folder; give the folder that your DAW bounces into.")
    writing = options.pop_writing(hearing)
    maker = Maker(Hearing.checked(hearing), formats, **writing)
    try:
        watch(watched, maker, folder=folder or watched, jobs=jobs, settle_s=settle_s)
    except KeyboardInterrupt:
        say("Stopped watching.")
