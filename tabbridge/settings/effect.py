"""An effect as data."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Effect:
    """One link of the chain: a pedalboard effect's name, or a plugin's name or path."""

    name: str
    parameters: tuple[tuple[str, str | float | bool], ...] = ()
