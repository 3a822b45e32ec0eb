"""`tabbridge preview`."""

from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from tabbridge.errors import UsageError
from tabbridge.ui import options
from tabbridge.ui.takes import Hearing, Reading, check_span, is_json


def _reading(source: Path, chosen: dict[str, Any]) -> Reading:
    context = click.get_current_context()
    for option in context.command.params:
        needs_audio = option.name in chosen and option.name not in (*options.CHANGES, "start_s", "end_s")
        if needs_audio and context.get_parameter_source(option.name or "") is not ParameterSource.DEFAULT:
            raise UsageError(f"{option.opts[0]} needs the audio, and {source} has none; preview the stem instead.")
    check_span(chosen["start_s"], chosen["end_s"])
    return Reading({key: chosen[key] for key in options.CHANGES})


@click.command("preview")
@click.argument("source", metavar="STEM|TAKE.json", type=options.ANY_PATH)
@options.hearing_options
def command(source: Path, **chosen: Any) -> None:
    """Check a take before exporting it. Nothing is written.

    Shows a piano roll over the level, the tab, chord diagrams, where on the neck the take sits, and the least
    certain bars. --start and --end zoom in.
    """
    from tabbridge.ui.console import out, warn
    from tabbridge.ui.progress import progress_bar
    from tabbridge.ui.views.take import print_preview

    get_take = _reading(source, chosen) if is_json(source) else Hearing.checked(chosen)
    with progress_bar(source.name) as progress:
        take = get_take(source, progress)
    print_preview(out, take, start_s=chosen["start_s"], end_s=chosen["end_s"])
    for warning in take.warnings:
        warn(f"{source}: {warning}")
