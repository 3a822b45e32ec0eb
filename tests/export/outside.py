"""Programs that read our files and share no code with us."""

import json
import os
import subprocess
from pathlib import Path
from xml.etree import ElementTree

from tests.needs import need, need_program

READERS = Path(__file__).parents[1] / "readers"


def alphatab(folder, files):
    """What alphaTab finds in each of these files' bytes."""
    node = need_program("node")
    need((READERS / "node_modules").exists(), "npm install --prefix tests/readers --no-package-lock")
    paths = [folder / f"{index}.score" for index in range(len(files))]
    for path, data in zip(paths, files, strict=True):
        path.write_bytes(data)
    result = subprocess.run([node, READERS / "alphatab.js", *paths], capture_output=True, check=True, timeout=120)
    return [json.loads(line) for line in result.stdout.splitlines()]


def notes_in(found):
    return [note for bar in found["bars"] for beat in bar["beats"] for note in beat["notes"]]


def musescore(path):
    """The first staff of MuseScore's own file, after it has opened this one."""
    converted = path.with_suffix(".mscx")
    environment = {**os.environ, "QT_QPA_PLATFORM": "offscreen"}
    command = [need_program("mscore3"), "-o", converted, path]
    result = subprocess.run(command, capture_output=True, text=True, check=True, env=environment, timeout=120)
    assert "error" not in result.stderr.lower().replace("xdg", ""), result.stderr
    return ElementTree.parse(converted).find("Score/Staff")


def struck_pitches(staff):
    struck = (note for note in staff.iter("Note") if note.find("Spanner[@type='Tie']/prev") is None)
    return sorted(int(note.findtext("pitch")) for note in struck)
