"""The fitted numbers of the chord model. lab.train.chords writes them."""

from functools import cache
from pathlib import Path

import numpy as np

from tabbridge.samples import Floats

TABLES = Path(__file__).with_name("tables.npz")


@cache
def tables() -> dict[str, Floats]:
    with np.load(TABLES) as stored:
        return {name: stored[name].astype(np.float32) for name in stored}
