"""`tabbridge listen`."""

from pathlib import Path
from typing import Any

import click

from tabbridge.errors import UsageError
from tabbridge.ui import options
from tabbridge.ui.console import say


@click.command("listen")
@click.argument("stem", metavar="[STEM]", required=False, type=options.ANY_PATH)
@click.option("--device", metavar="NAME|N", help="The sound card; by default the system's input.")
@click.option("--list-devices", is_flag=True, help="List the sound cards and stop.")
@options.output_options
@options.force_option
@options.hearing_options
def command(
    stem: Path | None,
    device: str | None,
    list_devices: bool,
    folder: Path | None,
    formats: tuple[str, ...],
    force: bool,
    **hearing: Any,
) -> int:
    """Show what you play, live, from a sound card or from a STEM played at real speed.

    Ctrl-C stops, keeps the recording as take-DATE-TIME.wav, and transcribes it with the full engine.
    """
    from tabbridge.host.sound_card import describe, devices
    from tabbridge.jobs.choices import candidate_instruments
    from tabbridge.jobs.follow import Follower
    from tabbridge.ui.batch import convert
    from tabbridge.ui.listening import follow_card, follow_file
    from tabbridge.ui.takes import Hearing, Maker

    if list_devices:
        for line in [describe(each) for each in devices()] or ["No sound card was found."]:
            say(line)
        return 0
    if stem is not None and device is not None:
        raise UsageError("Listen to a file or to a --device, not to both.")
    writing = options.pop_writing(hearing)
    chosen, code = dict(Hearing.checked(hearing).options), 0
    neck = {key: chosen[key] for key in ("tuning", "capo", "max_fret")}
    follower = Follower(candidate_instruments(chosen["preset"], **neck))
    if stem is None:
        stem, code = follow_card(device, folder or Path(), follower, chosen)
        chosen["channel"] = "mix" if chosen["channel"] == "mix" else None  # a numbered one was recorded alone
    else:
        chosen = follow_file(stem, follower, chosen)
    return convert([stem], Maker(Hearing(chosen), formats, **writing), folder=folder, force=force, jobs=1) or code
