"""Runs audio through something that works block by block and may hold some back."""

from collections.abc import Callable, Iterator

from tabbridge.engine.signal import RATE, Floats, Samples, cut
from tabbridge.errors import TabbridgeError
from tabbridge.host.spool import BLOCK

_LEAD_IN = 8192  # silence, in which smoothed parameters reach their settings
_MAX_LATENCY = 30 * RATE


def in_step(name: str, process: Callable[[Floats], Floats], samples: Samples) -> Iterator[Floats]:
    """As many samples as went in. pedalboard removes latency by giving fewer at first; silence pushes the rest out."""
    given = -_LEAD_IN
    for start in range(-_LEAD_IN, len(samples) + _MAX_LATENCY, BLOCK):
        block = process(cut(samples, start, BLOCK))
        yield block[max(-given, 0) : len(samples) - given]
        given += len(block)
        if given >= len(samples):
            return
    raise TabbridgeError(f"{name} gives no audio back; take it out of the chain.")
