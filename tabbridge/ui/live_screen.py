"""Draws the live view without ever holding up the listening.

A terminal is drawn by a process of its own, since a drawing thread would share Python's lock with the engine.
"""

import multiprocessing
import queue
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection

from tabbridge.music.moment import Moment
from tabbridge.ui.console import out
from tabbridge.ui.views.live import draw_live, is_redrawn, print_live
from tabbridge.ui.workers import start_deaf_to_ctrl_c

_GRACE_S = 2.0


def _received(pipe: Connection) -> Iterator[Moment]:
    """The newest of those that wait."""
    with suppress(EOFError, OSError):
        while True:
            moment = pipe.recv()
            while pipe.poll():
                moment = pipe.recv()
            yield moment


def _draw(pipe: Connection, title: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(OSError):  # the terminal was closed
        draw_live(out, _received(pipe), title)


def _to_drawing_process(title: str) -> Callable[[Iterator[Moment]], None]:
    context = multiprocessing.get_context("spawn")
    far_end, pipe = context.Pipe(duplex=False)
    process = context.Process(target=_draw, args=(far_end, title), daemon=True)
    start_deaf_to_ctrl_c(process)
    far_end.close()

    def send(moments: Iterator[Moment]) -> None:
        with pipe:
            for moment in moments:
                pipe.send(moment)
        process.join(_GRACE_S)

    return send


@contextmanager
def live_screen(title: str) -> Iterator[Callable[[Moment], None]]:
    """Gives the function that takes each moment, and returns at once."""
    waiting: queue.SimpleQueue[Moment | None] = queue.SimpleQueue()
    show = _to_drawing_process(title) if out.is_interactive else lambda moments: print_live(out, moments)
    shown: Moment | None = None

    def run() -> None:
        moments = iter(waiting.get, None)
        with suppress(OSError, SystemExit):  # the listening outlives its reader
            show(moments)
        for _ in moments:
            pass

    def offer(moment: Moment) -> None:
        nonlocal shown
        if shown is None or is_redrawn(shown, moment):
            waiting.put(shown := moment)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    try:
        yield offer
    finally:
        waiting.put(None)
        thread.join()
