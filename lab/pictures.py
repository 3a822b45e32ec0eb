"""The README's pictures, from the real program: `python -m lab.pictures`.

Needs MuseScore (`mscore3`, or the program that MUSESCORE names).
"""

import argparse
import io
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from rich.console import Console
from rich.terminal_theme import MONOKAI
from rich.text import Text

ROOT = Path(__file__).resolve().parents[1]
COLUMNS = 100

# Rich's own template fetches a web font.
SVG_TEMPLATE = """\
<svg viewBox="0 0 {width} {height}" xmlns="http://www.w3.org/2000/svg">
<style>
.{unique_id}-matrix {{
    font-family: "DejaVu Sans Mono", Menlo, Consolas, monospace;
    font-size: {char_height}px;
    line-height: {line_height}px;
}}
.{unique_id}-title {{ font-size: 18px; font-family: sans-serif; }}
{styles}
</style>
<defs>{lines}</defs>
{chrome}
<g transform="translate({terminal_x}, {terminal_y})">
{backgrounds}
<g class="{unique_id}-matrix">{matrix}</g>
</g>
</svg>
"""


def run_tabbridge(*arguments: str | Path) -> str:
    """What a colour terminal would be sent."""
    terminal = {"FORCE_COLOR": "1", "TERM": "xterm-256color", "COLUMNS": str(COLUMNS), "LC_ALL": "C.UTF-8"}
    environment = {name: value for name, value in os.environ.items() if name != "NO_COLOR"} | terminal
    command = [sys.executable, "-m", "tabbridge", *arguments]
    result = subprocess.run(command, env=environment, capture_output=True, encoding="utf-8")
    if result.returncode:
        sys.exit(result.stderr)
    return result.stdout


def preview_svg(stem: Path) -> str:
    console = Console(record=True, width=COLUMNS, file=io.StringIO())
    console.print(Text.from_ansi(run_tabbridge("preview", stem).rstrip("\n")), soft_wrap=True)
    title = f"tabbridge preview {stem.name}"
    return console.export_svg(title=title, theme=MONOKAI, code_format=SVG_TEMPLATE, unique_id="preview")


def engrave(stem: Path, picture: Path) -> None:
    """The first page of the stem's .gp5, cut to the music."""
    musescore = shutil.which(os.environ.get("MUSESCORE", "mscore3"))
    if not musescore:
        sys.exit("MuseScore is not installed; install musescore3, or name it in MUSESCORE.")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        run_tabbridge("transcribe", stem, "-o", folder, "--format", "gp5")
        command = [musescore, "-r", "130", "-T", "24", "-o", str(folder / "page.png"), str(folder / f"{stem.stem}.gp5")]
        subprocess.run(command, env={**os.environ, "QT_QPA_PLATFORM": "offscreen"}, capture_output=True, check=True)
        shutil.copyfile(min(folder.glob("page-*.png")), picture)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("stem", nargs="?", type=Path, default=ROOT / "examples" / "riff.flac")
    parser.add_argument("-o", "--output", type=Path, default=ROOT / "docs")
    arguments = parser.parse_args()
    (arguments.output / "preview.svg").write_text(preview_svg(arguments.stem), encoding="utf-8")
    engrave(arguments.stem, arguments.output / "page.png")


if __name__ == "__main__":
    main()
