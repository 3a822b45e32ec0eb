"""A take without the engine, for worker processes to import."""

import os
from dataclasses import replace

from tabbridge.errors import TabbridgeError
from tabbridge.export.json_file import read_json
from tests.edits import FIXTURES


def take_titled_by_content(source, progress):
    """The stem's bytes say what happens."""
    content = source.read_bytes()
    progress("listening", 0.5)
    if content == b"dies":
        os._exit(9)
    if content == b"bad":
        raise TabbridgeError(f"{source} is no audio; bounce it again.")
    if content == b"bug":
        raise IndexError("out of\nrange")
    return replace(read_json(FIXTURES / "take-v1.json"), title=content.decode("latin-1"))
