"""`tabbridge edit`."""

import os
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from tabbridge.errors import TabbridgeError, UsageError
from tabbridge.export.formats import FORMATS
from tabbridge.export.receipts import receipt_for
from tabbridge.ui import options
from tabbridge.ui.naming import AUDIO_SUFFIXES, stems_named_like, typed
from tabbridge.ui.takes import Hearing, Reading, is_json


def _given_options() -> list[str]:
    context = click.get_current_context()
    return [
        option.opts[0]
        for option in context.command.params
        if isinstance(option, click.Option)
        and context.get_parameter_source(option.name or "") is ParameterSource.COMMANDLINE
    ]


def _written_from(json_path: Path) -> Path | None:
    receipt = receipt_for(json_path)
    source = Path(receipt.source) if receipt and receipt.source else Path()
    return source if source.suffix.lower() in AUDIO_SUFFIXES and os.path.isfile(source) else None


def _check_source(source: Path) -> None:
    if is_json(source) and _given_options():
        raise UsageError(f"{_given_options()[0]} needs the audio; edit the stem, or leave it out and use the keys.")
    if not is_json(source) and source.suffix[1:].lower() in FORMATS:
        takes = [*filter(os.path.isfile, [source.with_suffix(".json")]), *stems_named_like(source), Path("STEM")]
        raise TabbridgeError(f"{source} cannot be read back; run 'tabbridge edit {typed(takes[0])}'.")


def _is_current(json_path: Path, stem: Path) -> bool:
    """Whether the JSON beside a stem, with any corrections in it, is the take to go on with."""
    if _given_options() or not (os.path.isfile(json_path) and os.path.isfile(stem)):
        return False
    is_its_own = os.path.samefile(_written_from(json_path) or stem, stem)
    return is_its_own and os.path.getmtime(json_path) >= os.path.getmtime(stem)


@click.command("edit")
@click.argument("source", metavar="STEM|TAKE.json", type=options.ANY_PATH)
@options.hearing_options
def command(source: Path, **hearing: Any) -> int:
    """Correct a take in the terminal, by ear. Press ? there for the keys.

    Ctrl+S writes the JSON and the take's other outputs beside it. A STEM is transcribed first, unless its JSON lies
    beside it and no option is given.
    """
    from tabbridge.ui.console import can_ask, say
    from tabbridge.ui.progress import progress_bar

    _check_source(source)
    if not can_ask():
        raise UsageError("The editor needs a terminal; in a script, change the JSON and run 'tabbridge export'.")
    json_path = source if is_json(source) else source.with_name(f"{source.stem or 'take'}.json")
    from_json = is_json(source) or _is_current(json_path, source)
    with progress_bar(source.name) as progress:
        take = Reading({})(json_path, progress) if from_json else Hearing.checked(hearing)(source, progress)

    from tabbridge.jobs.editing.saving import Outputs
    from tabbridge.ui.editor.app import Editor

    stem = (_written_from(source) or next(iter(stems_named_like(source)), None)) if is_json(source) else source
    outputs = Outputs(json_path, take, stem=stem, from_json=from_json, with_defaults=not is_json(source))
    greeting = [
        f"Opened {json_path.name}, which lies beside the stem." * (from_json and not is_json(source)),
        "No stem was found, so Space plays only our rendering." * (stem is None),
        "This take has warnings; ? shows them." if take.warnings else "Press n for the next doubtful note.",
    ]
    editor = Editor(take, outputs, greeting=" ".join(filter(None, greeting)), channel=hearing["channel"])
    editor.run_to_the_end()
    for path in editor.keeping.saved:
        say(f"Wrote {path}", style="good")
    return editor.return_code or 0
