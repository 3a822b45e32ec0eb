"""The editor's slow work, in a thread that stands still while a key is answered.

Python runs one thread at a time, so work that merely went on in the background would halve the speed of every key.
"""

import sys
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

_T = TypeVar("_T")
_LOOK_AGAIN_S = 0.004


class Background:
    """One thread, so that keeping, saving and forgetting happen in order."""

    def __init__(self) -> None:
        self._thread = ThreadPoolExecutor(1)
        self._still_until_s = 0.0

    def give_way(self, seconds: float) -> None:
        """Work between keys stands still for so many `seconds` from now, or until this is called again."""
        self._still_until_s = time.monotonic() + seconds

    def submit(self, work: Callable[[], _T]) -> Future[_T]:
        """Does `work` at full speed, for the keys wait for it."""
        return self._thread.submit(work)

    def submit_between_keys(self, work: Callable[[], None]) -> None:
        """Does `work` only while no key is being answered."""

        def run() -> None:
            usual = sys.gettrace()
            sys.settrace(self._wait_for_keys)  # so any function that the work calls is a place to stop
            try:
                work()
            finally:
                sys.settrace(usual)

        self._thread.submit(run)

    def _wait_for_keys(self, *_: object) -> None:
        while time.monotonic() < self._still_until_s:
            time.sleep(_LOOK_AGAIN_S)

    def finish(self) -> None:
        """Waits for all the work."""
        self.give_way(0)
        self._thread.shutdown()
