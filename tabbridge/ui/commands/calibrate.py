"""`tabbridge calibrate`."""

from pathlib import Path
from typing import Any

import click

from tabbridge.errors import TabbridgeError
from tabbridge.settings.preset import preset_to_toml
from tabbridge.ui import options
from tabbridge.ui.naming import stems_in, typed


def _files(path: Path) -> list[Path]:
    files = stems_in(path) if path.is_dir() else [path]
    if not files:
        raise TabbridgeError(f"{path} holds no audio files; give the folder with the clips, or a take.")
    return files


@click.command("calibrate")
@click.argument("paths", metavar="PATH...", nargs=-1, type=options.ANY_PATH)
@click.option("-o", "--output", required=True, type=options.ANY_PATH, metavar="MINE.toml", help="The preset to write.")
@options.instrument_options
@options.channel_option
@click.option(
    "--gauges", metavar="LIST", help='The packet\'s gauges, as in "10 13 17 26 36 46"; 22w is wound, 22p plain.'
)
@click.option("--cores", metavar="LIST", help="Core diameters, in the gauges' order; usual ones if left out.")
@click.option("--tensions", metavar="LIST", help="Tensions in pounds, in the gauges' order; worked out if left out.")
@click.option("--scale", type=float, metavar="LENGTH", help="In inches or millimetres; 25.5, or 34 on a bass.")
@options.force_option
def command(paths: tuple[Path, ...], output: Path, preset: str, force: bool, **chosen: Any) -> None:
    """Measure your own guitar's strings and save them as a preset.

    PATH is a take of the open strings played one by one from low to high (further frets are welcome), or clips
    named like s6_f05.wav for string 6 at fret 5, or a folder of either. With --gauges, no recording is needed.
    """
    from tabbridge.jobs.calibrate import calibrate
    from tabbridge.ui.console import out, plain, say, warn
    from tabbridge.ui.progress import progress_bar
    from tabbridge.ui.replacing import plan_writing
    from tabbridge.ui.views.calibration import print_calibration

    base = options.open_preset(preset)
    plan = plan_writing({output: [output]}, force=force, skip_existing=False)
    plan.check(output)
    files = [file for path in paths for file in _files(path)]
    with progress_bar("Calibrating") as progress:
        calibration = calibrate(files, preset=base, progress=progress, **chosen)
    plan.write(output, {output: preset_to_toml(calibration.preset).encode()}, {})
    again = f"tabbridge calibrate NEW.wav --preset {typed(output)} -o {typed(output)} --force"
    print_calibration(out, calibration, again=plain(again))
    for warning in calibration.warnings:
        warn(warning)
    say(f"Wrote {output}; use it with --preset {typed(output)}", style="good")
