"""Which files are stems, and what their outputs are called."""

import os
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

from tabbridge.errors import TabbridgeError

AUDIO_SUFFIXES = frozenset(
    f".{suffix}"
    for suffix in "wav wave bwf rf64 w64 flac aif aiff aifc caf mp3 m4a aac ogg oga opus wma wv".split()  # noqa: SIM905
)


def stems_in(folder: Path) -> list[Path]:
    """The audio files directly in a folder, without hidden ones such as macOS's "._take.wav"."""
    try:
        paths = sorted(folder.iterdir())
    except OSError as error:
        cause = (error.strerror or "no reason given").lower()
        raise TabbridgeError(f"The folder {folder} cannot be read ({cause}); check the path.") from None
    return [
        path
        for path in paths
        if path.suffix.lower() in AUDIO_SUFFIXES and not path.name.startswith(".") and os.path.isfile(path)
    ]


def stems_named_like(output: Path) -> list[Path]:
    """The audio beside a file that has its name."""
    try:
        return [stem for stem in stems_in(output.parent) if stem.stem == output.stem]
    except TabbridgeError:
        return []


def distinct(paths: Iterable[Path]) -> list[Path]:
    """Each file once, however its folder is spelt."""
    first: dict[tuple[str, str], Path] = {}
    for path in paths:
        first.setdefault((os.path.realpath(path.parent), path.name), path)
    return list(first.values())


def _as_disks_compare(base: Path) -> str:
    """macOS and Windows take "Take" and "take" for one name, and outputs may be copied there."""
    return unicodedata.normalize("NFC", os.path.join(os.path.realpath(base.parent), base.name)).casefold()


def output_bases(sources: Sequence[Path], folder: Path | None) -> dict[Path, Path]:
    """Each source's output path without its extension.

    Sources that would share one get their extension ("take-wav") or their folder ("verse-take") added, so that
    the order in which they were given hardly ever matters.
    """
    plain = {source: (folder or source.parent) / (source.stem or "take") for source in sources}
    groups: dict[str, list[Path]] = {}
    for source, base in plain.items():
        groups.setdefault(_as_disks_compare(base), []).append(source)
    taken = set(groups)
    bases = dict(plain)
    for group in (group for group in groups.values() if len(group) > 1):
        parents = {source: Path(os.path.abspath(source)).parent for source in group}
        neighbours = Counter(parents.values())
        for source in sorted(group):
            words = [
                parents[source].name if len(neighbours) > 1 else "",
                source.stem,
                source.suffix[1:].lower() if neighbours[parents[source]] > 1 else "",
            ]
            wanted = base = plain[source].with_name("-".join(filter(None, words)))
            number = 1
            while _as_disks_compare(base) in taken:
                number += 1
                base = wanted.with_name(f"{wanted.name}-{number}")
            taken.add(_as_disks_compare(base))
            bases[source] = base
    return bases


def with_extension(base: Path, extension: str) -> Path:
    """Unlike `with_suffix`, it keeps the ".2" of "take.2"."""
    return base.with_name(f"{base.name}.{extension}")


def typed(path: Path) -> str:
    """As it is written in a command, in any shell."""
    return str(path) if re.fullmatch(r"[\w./\\:+-]+", str(path)) else f'"{path}"'
