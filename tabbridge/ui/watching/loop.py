"""Waiting for bounces, and transcribing those that have settled."""

import contextlib
import time
from pathlib import Path

import watchfiles

from tabbridge.errors import TabbridgeError
from tabbridge.export.files import check_writable
from tabbridge.ui.batch import announce, made_with_progress
from tabbridge.ui.console import complain, notice, say
from tabbridge.ui.naming import stems_in
from tabbridge.ui.takes import Maker
from tabbridge.ui.watching.ledger import LEDGER_NAME, Ledger
from tabbridge.ui.watching.settling import Settling, Version, version_of
from tabbridge.ui.workers import Failure

_TICK_MS = 250
_RESCAN_S = 5.0  # network drives send no events


def _transcribe(stems: dict[Path, Version], maker: Maker, *, folder: Path, jobs: int | None) -> None:
    with contextlib.closing(made_with_progress(maker, list(stems), jobs=jobs)) as results:
        for stem, result in results:
            if version_of(stem) != stems[stem]:
                # It was bounced again meanwhile, and comes round once more.
                continue
            if isinstance(result, Failure):
                complain(result.sentence)
                continue
            try:
                used = Ledger(folder).write(stem, stems[stem], result.contents)
            except TabbridgeError as error:
                complain(error)
                continue
            announce(stem, result, used.values())
            for usual, path in used.items():
                if path != usual:
                    notice(f"{usual} may hold your edits and was kept; the new bounce is in {path.name}.")


def watch(watched: Path, maker: Maker, *, folder: Path, jobs: int | None, settle_s: float) -> None:
    """Runs until it is interrupted, or the folder is gone."""
    check_writable([folder / LEDGER_NAME], force=True)
    settling, next_scan_s = Settling(settle_s), 0.0
    say(f"Watching {watched} for stems. Ctrl-C stops.", style="heading")
    events = watchfiles.watch(
        watched, watch_filter=None, recursive=False, debounce=_TICK_MS, rust_timeout=_TICK_MS, yield_on_timeout=True
    )
    for changes in events:
        if not (changes or settling.waiting or time.monotonic() >= next_scan_s):
            continue
        next_scan_s = time.monotonic() + _RESCAN_S
        if settled := settling.settled(stems_in(watched), time.monotonic()):
            ledger = Ledger(folder)
            new = {
                stem: version for stem, version in settled.items() if not ledger.is_done(stem, version, maker.formats)
            }
            if new:
                _transcribe(new, maker, folder=folder, jobs=jobs)
