"""`tabbridge plugins`."""

import click

from tabbridge.settings.parsing import parse_effect


@click.command("plugins")
@click.argument("name", metavar="[NAME_OR_PATH[:key=value,...]]", required=False)
def command(name: str | None) -> None:
    """List the built-in effects and the installed plugins, or load one and show its parameters."""
    from tabbridge.ui.views.plugins import print_effect, print_installed

    if name is None:
        print_installed()
    else:
        print_effect(parse_effect(name))
