"""The README's pictures, from the real program: `python -m lab.pictures`.

Needs Pillow and MuseScore (`mscore3`, or the program that MUSESCORE names).
"""

import argparse
import io
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image
from rich.console import Console
from rich.terminal_theme import TerminalTheme
from rich.text import Text

ROOT = Path(__file__).resolve().parents[1]
COLUMNS = 100
# Background, text, then black, red, green, yellow, blue, magenta, cyan and white.
COLOURS = TerminalTheme(
    (24, 26, 32),
    (220, 222, 228),
    [
        (0, 0, 0),
        (235, 100, 100),
        (140, 200, 110),
        (240, 210, 90),
        (90, 130, 220),
        (210, 130, 220),
        (90, 200, 225),
        (220, 222, 228),
    ],
)

# Rich's own template fetches a web font. At 20.26 px, the usual monospace fonts fill its 12.2 px cells.
SVG_TEMPLATE = """\
<svg viewBox="0 0 {width} {height}" xmlns="http://www.w3.org/2000/svg" xml:space="preserve">
<style>
.{unique_id}-matrix {{
    font-family: "DejaVu Sans Mono", Menlo, Consolas, monospace;
    font-size: 20.26px;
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
    return console.export_svg(title=title, theme=COLOURS, code_format=SVG_TEMPLATE, unique_id="preview")


def engrave(stem: Path, picture: Path) -> None:
    """The first page of the stem's .gp5, cut to the music."""
    musescore = shutil.which(os.environ.get("MUSESCORE", "mscore3"))
    if not musescore:
        sys.exit("MuseScore is not installed; install musescore3, or name it in MUSESCORE.")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        run_tabbridge("transcribe", stem, "-o", folder, "--format", "gp5")
        # On import MuseScore puts the tab in a part, which only a job file exports.
        (folder / "job.json").write_text(json.dumps([{"in": f"{stem.stem}.gp5", "out": [["part-", ".png"]]}]))
        command = [musescore, "-r", "130", "-T", "24", "-j", "job.json"]
        environment = {**os.environ, "QT_QPA_PLATFORM": "offscreen"}
        subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True)
        with Image.open(min(folder.glob("part-*.png"))) as page:
            # Its paper is transparent, which is unreadable on a dark web page.
            paper = Image.new("RGBA", page.size, "white")
            Image.alpha_composite(paper, page.convert("RGBA")).convert("L").save(picture, optimize=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("stem", nargs="?", type=Path, default=ROOT / "examples" / "riff.flac")
    parser.add_argument("-o", "--output", type=Path, default=ROOT / "docs")
    arguments = parser.parse_args()
    (arguments.output / "preview.svg").write_text(preview_svg(arguments.stem), encoding="utf-8")
    engrave(arguments.stem, arguments.output / "page.png")


if __name__ == "__main__":
    main()
