"""Checked reading of parsed TOML and JSON. Every error names the key and the nearest thing that would be valid."""

import json
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NoReturn, TypeVar

from tabbridge.errors import UsageError
from tabbridge.settings.parsing import match_name, parse_name, parse_number, quoted, suggestion

_Parsed = TypeVar("_Parsed")
_SWITCHES = {"true": True, "yes": True, "false": False, "no": False}


@dataclass(slots=True)
class Field:
    """A value and where it stands ("notes[3].fret"). The value is None where the key is left out."""

    value: object
    where: str = ""

    @property
    def given(self) -> bool:
        return self.value is not None

    def fail(self, problem: str) -> NoReturn:
        raise UsageError(f"{self.where or 'the file'} {problem}")

    def _expected(self, what: str) -> NoReturn:
        if not self.given:
            self.fail(f"is missing; add {what}.")
        shown = {dict: "a table", list: "a list", bool: json.dumps(self.value is True)}.get(type(self.value))
        self.fail(f"is {shown or quoted(self.value)}; make it {what}.")

    def otherwise(self, default: object) -> "Field":
        return self if self.given else Field(default, self.where)

    def table(self, keys: Sequence[str]) -> dict[str, "Field"]:
        """A field for each of `keys`, given or not."""
        prefix = f"{self.where}." if self.where else ""
        values: dict[str, object] = {}
        for written, value in self.entries():
            key = written if written in keys else match_name(written, keys)
            if key is None:
                raise UsageError(f"{quoted(prefix + written)} is no known key; {suggestion(written, keys)}")
            if key in values:
                raise UsageError(f"{prefix}{key} is given twice; remove one.")
            values[key] = value
        return {key: Field(values.get(key), prefix + key) for key in keys}

    def entries(self) -> list[tuple[str, object]]:
        if not isinstance(self.value, dict):
            self._expected("a table of keys and values")
        return list(self.value.items())

    def __iter__(self) -> Iterator["Field"]:
        """The items of a list. A list that is left out is empty, and a lone table or word is a list of one."""
        if isinstance(self.value, dict | str):
            return iter([self])
        if self.given and not isinstance(self.value, list):
            self._expected("a list in square brackets")
        items = self.value if isinstance(self.value, list) else []
        return (Field(item, f"{self.where}[{index}]") for index, item in enumerate(items))

    def text(self) -> str:
        if isinstance(self.value, bool) or not isinstance(self.value, str | int | float):
            self._expected("text in quotes")
        return str(self.value)

    def parsed(self, parse: Callable[[str], _Parsed]) -> _Parsed:
        text = self.text()
        try:
            return parse(text)
        except UsageError as error:
            raise UsageError(f"in {self.where}, {error}") from None

    def name(self, names: Sequence[str], *, what: str) -> str:
        return self.parsed(lambda text: parse_name(text, names, what=what))

    def switch(self) -> bool:
        if str(self.value).strip().lower() not in _SWITCHES:
            self._expected("true or false")
        return _SWITCHES[str(self.value).strip().lower()]

    def number(self, lowest: float, highest: float) -> float:
        value = self.parsed(parse_number) if isinstance(self.value, str) else self.value
        is_nan = isinstance(value, float) and math.isnan(value)
        if isinstance(value, bool) or not isinstance(value, int | float) or is_nan:
            self._expected(f"a number from {lowest:g} to {highest:g}")
        if not lowest <= value <= highest:
            nearest = min(max(value, lowest), highest)
            self.fail(f"is {quoted(value)}, outside {lowest:g} to {highest:g}; the nearest valid value is {nearest:g}.")
        return float(value)

    def whole(self, lowest: int, highest: int) -> int:
        value = self.number(lowest, highest)
        if not value.is_integer():
            self.fail(f"is {value:g}, not a whole number; the nearest valid value is {round(value)}.")
        return int(value)


def check_version(document: Field, *, newest: int) -> None:
    """Comes before all else, because a newer file's unknown keys are no misspellings."""
    for key, value in document.entries():
        if match_name(key, ["format_version"]):
            field = Field(value, "format_version")
            if field.number(1, 1e300) > newest:
                field.fail(f"is {value}, but this tabbridge reads up to {newest}; upgrade tabbridge.")
