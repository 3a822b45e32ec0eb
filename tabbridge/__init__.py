"""Guitar stems to tab and MIDI, on the strings that were really played.

The names in `__all__` are the public interface. They load on first use, so that the command starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tabbridge.calibration import calibrate
    from tabbridge.errors import NoNotesError, TabbridgeError, UsageError
    from tabbridge.export.files import write_gp5, write_json, write_midi, write_musicxml, write_text
    from tabbridge.export.json_file import read_json
    from tabbridge.identification import identify
    from tabbridge.instrument import Instrument
    from tabbridge.pipeline import rework, transcribe
    from tabbridge.preset import preset_to_toml
    from tabbridge.transcription import Beat, Chord, Note, Transcription

__all__ = [
    "Beat",
    "Chord",
    "Instrument",
    "NoNotesError",
    "Note",
    "TabbridgeError",
    "Transcription",
    "UsageError",
    "calibrate",
    "identify",
    "preset_to_toml",
    "read_json",
    "rework",
    "transcribe",
    "write_gp5",
    "write_json",
    "write_midi",
    "write_musicxml",
    "write_text",
]

_HOMES = {
    "calibration": ("calibrate",),
    "errors": ("NoNotesError", "TabbridgeError", "UsageError"),
    "export.files": ("write_gp5", "write_json", "write_midi", "write_musicxml", "write_text"),
    "export.json_file": ("read_json",),
    "identification": ("identify",),
    "instrument": ("Instrument",),
    "pipeline": ("rework", "transcribe"),
    "preset": ("preset_to_toml",),
    "transcription": ("Beat", "Chord", "Note", "Transcription"),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"tabbridge.{module}"), name)
    raise AttributeError(f"module 'tabbridge' has no attribute '{name}'")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
