"""The progress view: a row for each piece of work."""

import sys

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Column

from tabbridge.ui.console import err, out


def above_progress() -> Console:
    """Where results go while the view is up. On a shared terminal, only its own console can print around it."""
    return err if err.is_interactive and sys.stdout.isatty() else out


def progress_view() -> Progress:
    """Tasks need a `stage` field."""
    return Progress(
        TextColumn(
            "{task.description}", markup=False, table_column=Column(max_width=24, no_wrap=True, overflow="crop")
        ),
        BarColumn(bar_width=18),
        TextColumn("{task.fields[stage]:<24}", markup=False, style="label"),
        TimeElapsedColumn(),
        console=err,
        transient=True,
        refresh_per_second=8,
        redirect_stdout=False,
        disable=not err.is_interactive,
    )
