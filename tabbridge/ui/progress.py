"""The progress view: a row for each piece of work."""

from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Column

from tabbridge.ui.console import err, out


def progress_view() -> Progress:
    """Tasks need a `stage` field."""
    return Progress(
        TextColumn(
            "{task.description}", markup=False, table_column=Column(max_width=28, no_wrap=True, overflow="crop")
        ),
        BarColumn(bar_width=None),
        TextColumn("{task.fields[stage]:<16}", markup=False, style="label"),
        TimeElapsedColumn(),
        console=err,
        transient=True,
        refresh_per_second=8,
        redirect_stdout=out.is_terminal,
        disable=not err.is_interactive,
    )
