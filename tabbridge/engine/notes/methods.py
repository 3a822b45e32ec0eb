"""The table of note methods, by the names that `--note-method` and presets use."""

from collections.abc import Callable
from typing import Protocol

from tabbridge.engine.notes import salience, templates
from tabbridge.engine.notes.heard import HeardNote
from tabbridge.samples import Floats, Samples


class NoteMethod(Protocol):
    """Gives the notes in order of onset. `levels` spares measuring them again, and `progress` gets the share done.

    A method that has no degrees of doubt, or hears no dead notes, ignores `sensitivity` or `with_dead`.
    """

    def __call__(
        self,
        samples: Samples,
        *,
        cents_off: float,
        sensitivity: str = "normal",
        with_dead: bool = False,
        levels: Floats | None = None,
        progress: Callable[[float], None] | None = None,
    ) -> list[HeardNote]: ...


HEARERS: dict[str, NoteMethod] = {"salience": salience.hear, "templates": templates.hear}
