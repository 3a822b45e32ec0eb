"""Mono audio as host and engine share it: a piece at a time, so that a long stem need not be in memory."""

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

RATE = 44100  # the whole audible band, since string identity sits in the high partials

Floats = NDArray[np.floating]


class Samples(Protocol):
    """Mono float32 samples at `RATE`. A NumPy array is one. Reading is safe from several threads."""

    def __len__(self) -> int: ...

    def __getitem__(self, span: slice, /) -> Floats: ...


def cut(samples: Samples, start: int, length: int) -> Floats:
    """A new array of `length` samples from `start`, with silence outside the stem."""
    piece = np.zeros(length, np.float32)
    first, last = max(start, 0), min(start + length, len(samples))
    if last > first:
        piece[first - start : last - start] = samples[first:last]
    return piece
