"""`tabbridge presets`."""

from pathlib import Path

import click

from tabbridge.errors import UsageError
from tabbridge.settings.parsing import tuning_notes
from tabbridge.settings.preset import (
    find_preset,
    is_reserved,
    load_preset,
    preset_text,
    stock_presets,
    user_folder,
    user_presets,
)


def _description(path: Path) -> tuple[str, str]:
    """The words, and their style."""
    try:
        preset = load_preset(path)
    except UsageError as error:
        return str(error).removeprefix(f"{path}: "), "error"
    words = [preset.description.rstrip(".")]
    if len(preset.instruments) == 1:
        words.append(f"({tuning_notes(preset.instruments[0].tuning)})")
    if preset.effects:
        words.append(f"through {', '.join(effect.name for effect in preset.effects)}")
    return " ".join(filter(None, words)), ""


def _list() -> None:
    from rich.table import Table
    from rich.text import Text

    from tabbridge.ui.console import out, plain, say

    stock = stock_presets()
    # Where the name means the stock preset, the file's name still reaches the user's.
    own = {path.name if is_reserved(name) else name: path for name, path in user_presets().items()}
    for heading, presets in (("Stock presets", stock), (f"\nYour presets, in {plain(user_folder())}", own)):
        out.print(heading, style="heading", soft_wrap=True)
        table = Table.grid(padding=(0, 2))
        table.add_column(style="chord", overflow="fold", min_width=13)
        table.add_column(overflow="fold")
        for name, path in presets.items():
            words, style = _description(path)
            table.add_row(Text(plain(name)), Text(plain(words), style))
        if presets:
            out.print(table)
        else:
            say("None yet. Copy one with 'tabbridge presets NAME', or run 'tabbridge calibrate'.", style="label")


def _show(name: str) -> None:
    from tabbridge.ui.console import plain

    path = find_preset(name)
    load_preset(path)
    for line in preset_text(path).rstrip().expandtabs(4).split("\n"):
        click.echo(plain(line))


@click.command("presets")
@click.argument("name", metavar="[NAME|FILE]", required=False)
def command(name: str | None) -> None:
    """List the stock presets and your own, or check one and print it.

    To start a preset of your own: tabbridge presets steel > mine.toml
    """
    if name is None:
        _list()
    else:
        _show(name)
