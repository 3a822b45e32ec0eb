"""Spreads NumPy work over the cores."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

_MOST_THREADS = 4  # each holds a block's arrays, so this bounds the memory
_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def in_threads(
    work: Callable[[_Item], _Result], items: Iterable[_Item], progress: Callable[[float], None] | None = None
) -> list[_Result]:
    """`map`, in order. `progress` gets the share done."""
    items, results = list(items), []
    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS))
    try:
        for result in pool.map(work, items) if len(items) > 1 else map(work, items):
            results.append(result)
            if progress:
                progress(len(results) / len(items))
    finally:
        pool.shutdown(cancel_futures=True)
    return results
