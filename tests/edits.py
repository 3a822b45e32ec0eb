"""What people and their editors do to presets and JSON."""

import copy
from pathlib import Path

from hypothesis import strategies as st

FIXTURES = Path(__file__).parent / "fixtures"

SAVED_AS = {
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 big-endian": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "windows-1252": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
}

_VALUES = st.recursive(
    st.booleans() | st.integers(-2, 30) | st.just(10**400) | st.floats() | st.text(max_size=6),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=4), inner, max_size=2),
    max_leaves=3,
)


def _slots(value):
    keys = value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ()
    return [slot for key in keys for slot in [(value, key), *_slots(value[key])]]


@st.composite
def edited(draw, document):
    """The document with one value, at any depth, removed or replaced by anything."""
    document = copy.deepcopy(document)
    slots = _slots(document)
    holder, key = slots[draw(st.integers(0, len(slots) - 1))]
    if draw(st.integers(0, 4)):
        holder[key] = draw(_VALUES)
    else:
        del holder[key]
    return document
