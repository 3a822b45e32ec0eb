"""Every key of the editor, once: for answering it, for the footer and for the help."""

from dataclasses import dataclass
from typing import Any

Action = tuple[Any, ...]


@dataclass(frozen=True)
class Keys:
    """`actions` maps Textual's names of keys to (the name of an action, its arguments...)."""

    shown: str
    word: str
    meaning: str
    actions: dict[str, Action]


def _pair(action: str, back: str, forth: str) -> dict[str, Action]:
    """Each side may name several keys."""
    return {key: (action, step) for keys, step in ((back, -1), (forth, 1)) for key in keys.split()}


def _one(keys: str, name: str, *arguments: Any) -> dict[str, Action]:
    return dict.fromkeys(keys.split(), (name, *arguments))


KEYS = (
    Keys("← →", "note", "The note before, and the next", _pair("step", "left", "right")),
    Keys("PgUp PgDn", "bar", "The bar before, and the next", _pair("step_bar", "pageup", "pagedown")),
    Keys("Home End", "", "The first note, and the last", _pair("go_to_end", "home", "end")),
    Keys("g", "go to", "Go to a bar by its number", _one("g", "go_to_bar")),
    Keys("n N", "doubt", "The next doubtful note, and the one before", _pair("step_doubt", "N", "n")),
    Keys("↑ ↓", "string", "Move the note a string at the same pitch, and pin it", _pair("move", "up", "down")),
    Keys(
        "⇧↑ ⇧↓",
        "push",
        "With Shift: the same, while the chord's other notes give way",
        _pair("push", "shift+up", "shift+down"),
    ),
    Keys("+ -", "fret", "A fret higher or lower", _pair("change_fret", "minus", "plus equals_sign")),
    Keys("Del", "note", "Delete the note", _one("delete backspace", "delete")),
    Keys("a", "add", "Add a note to this chord, or on any beat", _one("a", "add")),
    Keys("Enter", "pin", "Pin a note that is right, or unpin it", _one("enter", "pin")),
    Keys("f", "refinger", "Finger the unsure notes nearby again, around the pins", _one("f", "refinger")),
    Keys("r", "repeats", "Give this bar's corrections to the bars that repeat it", _one("r", "copy_to_repeats")),
    Keys("b", "bend", "Bend: a whole tone, a semitone, none", _one("b", "bend")),
    Keys("h", "hammer", "Hammer-on or pull-off to this note, or none", _one("h", "slur")),
    Keys("s", "slide", "Slide to this note, or none", _one("s", "mark", "slide")),
    Keys("v", "vib.", "Vibrato, or none", _one("v", "mark", "vibrato")),
    Keys("p", "palm", "Palm mute, or none", _one("p", "mark", "palm-mute")),
    Keys("x", "dead", "Dead note, or not", _one("x", "mark", "dead")),
    Keys("t", "tempo", "Set the tempo", _one("t", "set_tempo")),
    Keys("m", "metre", "Set the metre", _one("m", "set_meter")),
    Keys("T", "tuning", "Set the tuning; the pitches stay", _one("T", "set_tuning")),
    Keys("c", "capo", "Set the capo; the pitches stay", _one("c", "set_capo")),
    Keys(
        "[ ] |",
        "bar line",
        "Bar lines a beat earlier, a beat later, or at this note",
        _pair("shift_bars", "left_square_bracket", "right_square_bracket") | _one("vertical_line", "start_bar"),
    ),
    Keys("Space", "play", "Play this bar, or stop", _one("space", "play")),
    Keys("w", "what", "What to play: the stem, our rendering, or both", _one("w", "next_source")),
    Keys("l", "loop", "Loop, following the cursor and your edits, or not", _one("l", "toggle_loop")),
    Keys(
        "u U", "un/redo", "Undo and redo; also Ctrl+Z and Ctrl+Y", _one("u ctrl+z", "undo") | _one("U ctrl+y", "redo")
    ),
    Keys("^S", "save", "Ctrl+S saves the JSON and the outputs beside it", _one("ctrl+s", "save")),
    Keys("q", "quit", "Quit; it asks if anything is unsaved", _one("q ctrl+c", "quit")),
    Keys("?", "help", "This page", _one("question_mark f1", "help")),
)
ACTIONS = {key: action for keys in KEYS for key, action in keys.actions.items()}
IN_ASCII = {"← →": "<- ->", "↑ ↓": "Up Dn", "⇧↑ ⇧↓": "Shift"}
