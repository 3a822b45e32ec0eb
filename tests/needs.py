"""Things from outside that some tests need. Missing ones skip the test, or fail it when TABBRIDGE_STRICT is set."""

import os
import shutil
import time
from pathlib import Path

import pytest

from lab.corpus import SHARED


def need(present, what):
    if not present:
        (pytest.fail if os.environ.get("TABBRIDGE_STRICT") else pytest.skip)(f"needs {what}")


def need_program(name):
    need(shutil.which(name), f"{name} on PATH")
    return shutil.which(name)


def need_shared(relative) -> Path:
    need((SHARED / relative).exists(), f"the recordings folder, with {relative}")
    return SHARED / relative


def wait_for(condition):
    """For a program that was started."""
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)
