"""Mono samples kept in memory while they are few, and in a nameless temporary file when they are many."""

import tempfile
import threading
from collections.abc import Iterable, Iterator
from typing import Self

import numpy as np

from tabbridge.errors import TabbridgeError
from tabbridge.samples import Floats, Samples

BLOCK = 1 << 16
_IN_MEMORY_BYTES = 64 << 20  # a little over six minutes
_SAMPLE_BYTES = 4


class Spool:
    """A `Samples` that grows at its end. It is read by slices, since a memory map would count as resident memory."""

    def __init__(self, blocks: Iterable[Floats] = ()) -> None:
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        self._lock = threading.Lock()
        self._length = 0
        try:
            for block in blocks:
                self.write(self._length, block)
        except BaseException:
            self.close()
            raise

    def write(self, start: int, block: Floats) -> None:
        with self._lock:
            try:
                self._file.seek(start * _SAMPLE_BYTES)
                self._file.write(np.ascontiguousarray(block, np.float32).data)
                self._file.flush()
            except OSError as error:
                raise TabbridgeError(
                    f"A long stem needs room in the temporary folder ({error.strerror}); "
                    "free some, or set TMPDIR to another folder."
                ) from None
            self._length = max(self._length, start + len(block))

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, span: slice, /) -> Floats:
        start, stop, step = span.indices(self._length)
        piece = np.empty(max(stop - start, 0), np.float32)
        with self._lock:
            self._file.seek(start * _SAMPLE_BYTES)
            self._file.readinto(piece.data)
        return piece[::step]

    def close(self) -> None:
        try:
            self._file.close()
        except OSError:  # a full disk fails the last flush too, and that was reported by `write`
            return

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def blocks_of(samples: Samples, size: int = BLOCK) -> Iterator[Floats]:
    return (samples[start : start + size] for start in range(0, len(samples), size))
