"""Text files in the encodings that editors save."""

import codecs
import contextlib
import re
from pathlib import Path

from tabbridge.errors import UsageError

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, the zero half of the first ASCII character gives UTF-16 away.
    if data[:1] == b"\0":
        return "utf-16-be"
    return "utf-16-le" if data[1:2] == b"\0" else "utf-8"


def _decoded(data: bytes) -> str:
    encoding = _encoding(data)
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        # Older Windows programs save this. Keys and values are ASCII, so only a title or a path could come out wrong.
        if encoding == "utf-8" and b"\0" not in data.rstrip(b"\0"):
            with contextlib.suppress(UnicodeDecodeError):
                return data.removeprefix(codecs.BOM_UTF8).decode("cp1252")
        line = data.count(b"\n", 0, error.start) + 1
        raise UsageError(f"line {line} is not Unicode text; if this is the right file, save it as UTF-8.") from None


def read_text(path: Path, *, limit_mb: int) -> str:
    """The file with plain line ends and no byte-order mark. Errors leave it to the caller to name the file."""
    try:
        with path.open("rb") as file:
            too_large = path.stat().st_size > limit_mb * 10**6
            # A pipe has no size to ask for.
            data = b"" if too_large else file.read(limit_mb * 10**6 + 1)
    except OSError as error:
        raise UsageError(
            f"it cannot be read ({(error.strerror or 'no reason given').lower()}); check the path."
        ) from None
    if too_large or len(data) > limit_mb * 10**6:
        raise UsageError(f"it is larger than the limit of {limit_mb} MB; check that it is the right file.")
    text = re.sub(r"\r+\n?", "\n", _decoded(data)).lstrip("\ufeff").rstrip("\x1a\0")
    if not text.strip():
        raise UsageError("it is empty; check that it is the right file.")
    return text


def syntax_advice(text: str, line: int) -> str:
    """What most likely broke this line, as the end of a sentence."""
    culprit = "".join(text.split("\n")[line - 1 : line])
    if culprit.lstrip().startswith("```"):
        return "remove the ``` lines that were pasted in with it."
    if re.search("[“”„‘’]", culprit):
        return "replace its curly quotes with straight ones."
    if re.search("[\u00a0\u200b\u202f\u3000\ufeff]", culprit):
        return "replace its no-break or invisible spaces with plain ones."
    if re.search(r"[=:]\s*-?\d+,\d", culprit):
        return "write numbers with a decimal point."
    if "\\" in culprit:
        return "write paths with forward slashes."
    return "check the quotes, commas and brackets around there."
