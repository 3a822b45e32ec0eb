"""Silences native libraries that print their complaints and have no switch for that."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

_LOCK = threading.Lock()


@contextmanager
def quiet_stderr() -> Iterator[None]:
    with _LOCK, ExitStack() as stack:
        # Python's writes to a Windows console raise while its descriptor points elsewhere.
        if sys.platform != "win32" or not os.isatty(2):
            with suppress(OSError), open(os.devnull, "wb") as nowhere:  # a program may have no stderr
                kept = os.dup(2)
                stack.callback(os.close, kept)
                stack.callback(os.dup2, kept, 2)
                os.dup2(nowhere.fileno(), 2)
        yield
