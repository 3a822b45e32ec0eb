"""The progress view: a row for each piece of work."""

import contextlib
import sys
from collections.abc import Callable, Iterator

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Column

from tabbridge.ui.console import err, out, plain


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


@contextlib.contextmanager
def progress_bar(title: str) -> Iterator[Callable[[str, float], None]]:
    """Yields a function of (stage, share done). The bar shows on a terminal only, and leaves no trace."""
    if not err.is_interactive:
        yield lambda stage, done: None
        return
    with progress_view() as view:
        task = view.add_task(plain(title), total=1.0, stage="")
        yield lambda stage, done: view.update(task, completed=done, stage=stage)
