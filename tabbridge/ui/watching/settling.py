"""Telling when a DAW has finished writing a file."""

from collections.abc import Iterable
from pathlib import Path
from typing import Literal

# Size and time of the last change.
Version = tuple[int, int]

# A file whose header says that more is to come is given this long. Some programs never mend the header.
_PATIENCE_S = 30.0
_CHUNK_ORDERS: dict[bytes, Literal["little", "big"]] = {b"RIFF": "little", b"FORM": "big"}


def version_of(path: Path) -> Version | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns


def _looks_unfinished(path: Path, size: int) -> bool:
    """Writers state a length that is not there yet, or leave it blank until they close the file."""
    try:
        with path.open("rb") as file:
            header = file.read(44)
    except OSError:
        # Windows locks a file while it is written.
        return True
    if header[:4] in _CHUNK_ORDERS:
        return size <= 44 or abs(int.from_bytes(header[4:8], _CHUNK_ORDERS[header[:4]]) + 8 - size) > 8
    if header[:4] == b"RF64":
        return abs(int.from_bytes(header[20:28], "little") + 8 - size) > 8
    if header[:4] == b"fLaC":
        return not any(header[22:26])
    return not any(header)


class Settling:
    """Hands out each version of a file once, after it has stayed the same for `settle_s`."""

    def __init__(self, settle_s: float) -> None:
        self._settle_s = settle_s
        self._since: dict[Path, tuple[Version, float]] = {}
        self._handed_out: dict[Path, Version] = {}

    @property
    def waiting(self) -> bool:
        return any(self._handed_out.get(path) != version for path, (version, _) in self._since.items())

    def settled(self, paths: Iterable[Path], now_s: float) -> dict[Path, Version]:
        """`paths` is all that the folder holds now."""
        before, self._since, ready = self._since, {}, {}
        for path in paths:
            version = version_of(path)
            if version is None:
                continue
            self._since[path] = before[path] if path in before and before[path][0] == version else (version, now_s)
            still_s = now_s - self._since[path][1]
            if self._handed_out.get(path) == version or still_s < self._settle_s:
                continue
            if still_s >= _PATIENCE_S or not _looks_unfinished(path, version[0]):
                ready[path] = version
        self._handed_out = {path: version for path, version in self._handed_out.items() if path in self._since} | ready
        return ready
