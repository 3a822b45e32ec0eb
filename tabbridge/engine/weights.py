"""Reads the shipped weights of a network."""

from functools import cache
from importlib.resources import files

import numpy as np

from tabbridge.samples import Floats


@cache
def load_weights(package: str | None, name: str) -> dict[str, Floats]:
    with (files(package or "") / name).open("rb") as file, np.load(file) as stored:
        return {key: np.ascontiguousarray(stored[key], np.float32) for key in stored.files}
