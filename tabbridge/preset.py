"""TOML presets: an instrument, an effect chain and settings."""

from dataclasses import dataclass

from tabbridge.instrument import Instrument

STRING_METHODS = ("comb", "partials", "regression", "bayes", "physical")
NOTE_METHODS = ("salience", "templates")


@dataclass(frozen=True)
class Effect:
    """One link of the chain: a pedalboard effect's name, or a plugin's name or path."""

    name: str
    parameters: tuple[tuple[str, str | float | bool], ...] = ()


@dataclass(frozen=True)
class Preset:
    """With several instruments, the stem decides between them."""

    name: str
    instruments: tuple[Instrument, ...]
    description: str = ""
    effects: tuple[Effect, ...] = ()
    string_method: str = "comb"
    note_method: str = "salience"
