"""Work spread over processes. Unlike the standard pools, it reports progress and outlives a process that dies."""

import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any, Generic, TypeVar

from tabbridge.errors import UsageError
from tabbridge.ui.console import explain
from tabbridge.ui.takes import Progress

_Result = TypeVar("_Result")

_GRACE_S = 2.0
_MOST_JOBS = 8  # by default; each takes a few hundred MiB
_MOST_WAITED_FOR = 60  # one wait takes 63 handles on Windows


@dataclass(frozen=True)
class Failure:
    sentence: str
    wrong_usage: bool = False

    @classmethod
    def of(cls, error: Exception, source: Path) -> "Failure":
        return cls(explain(error, source=source), isinstance(error, UsageError))


@dataclass(frozen=True)
class _Step:
    stage: str
    done: float


def default_jobs() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_JOBS)


def _leave_with_parent() -> None:
    parent = multiprocessing.parent_process()
    if parent is not None:
        parent.join()
        os.kill(os.getpid(), signal.SIGTERM)


def _serve(pipe: Connection, work: Callable[[Path, Progress], object]) -> None:
    # Exiting unwinds the stack, which also ends any plugin's process.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_leave_with_parent, daemon=True).start()
    try:
        while True:
            source = pipe.recv()
            try:
                pipe.send(work(source, lambda stage, done: pipe.send(_Step(stage, done))))
            except Exception as error:
                pipe.send(Failure.of(error, source))
    except (EOFError, OSError):
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


def start_deaf_to_ctrl_c(process: BaseProcess) -> None:
    """The child inherits the deafness, so that Ctrl-C during its imports prints no traceback."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN) if in_main_thread else None
    try:
        process.start()
    finally:
        if handler is not None:
            signal.signal(signal.SIGINT, handler)


class _Worker(Generic[_Result]):
    def __init__(self, work: Callable[[Path, Progress], _Result]) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe: Any
        self.pipe, far_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(far_end, work))
        start_deaf_to_ctrl_c(self._process)
        far_end.close()
        self.source = Path()

    @property
    def alive(self) -> bool:
        return self._process.is_alive()

    def give(self, source: Path) -> None:
        self.source = source
        try:
            self.pipe.send(source)
        except OSError:
            self._process.kill()

    def receive(self) -> _Result | Failure | _Step:
        try:
            if self.pipe.poll():
                return self.pipe.recv()
        except (EOFError, OSError):
            pass
        self.stop()
        code = self._process.exitcode or 0
        how = f"signal {-code}" if code < 0 else f"exit code {code}"
        return Failure(f"{self.source}: the process that worked on it died ({how}); try it alone, with more memory.")

    def stop(self) -> None:
        self._process.terminate()
        self._process.join(_GRACE_S)
        self._process.kill()
        self._process.join()
        self.pipe.close()


def run_each(
    work: Callable[[Path, Progress], _Result],
    sources: Sequence[Path],
    *,
    jobs: int,
    progress: Callable[[Path, str, float], None],
) -> Generator[tuple[Path, _Result | Failure], None, None]:
    """Yields results as they come. `work` must be picklable. Close the generator to stop the processes."""
    waiting = deque(sources)
    busy: list[_Worker[_Result]] = []
    try:
        while waiting or busy:
            while waiting and len(busy) < min(jobs, _MOST_WAITED_FOR):
                busy.append(_Worker(work))
                busy[-1].give(waiting.popleft())
            ready = wait([worker.pipe for worker in busy], timeout=1.0)
            for worker in [worker for worker in busy if worker.pipe in ready or not worker.alive]:
                source, message = worker.source, worker.receive()
                if isinstance(message, _Step):
                    progress(source, message.stage, message.done)
                    continue
                if waiting and worker.alive:
                    worker.give(waiting.popleft())
                else:
                    worker.stop()
                    busy.remove(worker)
                yield source, message
    finally:
        for worker in busy:
            worker.stop()
