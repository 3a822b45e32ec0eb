"""Programs that read our files and share no code with us."""

import json
import os
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from tests.needs import need, need_program

READERS = Path(__file__).parents[1] / "readers"
TUXGUITAR = Path("/usr/share/tuxguitar")


def _read_with(command, folder, files):
    paths = [folder / f"{index}.score" for index in range(len(files))]
    for path, data in zip(paths, files, strict=True):
        path.write_bytes(data)
    result = subprocess.run([*command, *paths], capture_output=True, check=True, timeout=120)
    return [json.loads(line) for line in result.stdout.splitlines()]


def alphatab(folder, files):
    """What alphaTab finds in each of these files' bytes, and plays. The first track's fields are at the top too."""
    node = need_program("node")
    need((READERS / "node_modules").exists(), "npm install --prefix tests/readers --no-package-lock")
    return [found | found["tracks"][0] for found in _read_with([node, READERS / "alphatab.js"], folder, files)]


def tuxguitar(folder, files):
    """The title that TuxGuitar finds in each .gp5, and what it plays."""
    need_program("javac")
    need(TUXGUITAR.exists(), "Debian's tuxguitar")
    jars = os.pathsep.join([f"{TUXGUITAR}/lib/*", f"{TUXGUITAR}/plugins/tuxguitar-gtp.jar"])
    quick_start = ["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"]
    return _read_with([need_program("java"), *quick_start, "-cp", jars, READERS / "TuxGuitar.java"], folder, files)


def misses_s(played, notes):
    """For each of our notes, how far off the nearest of its pitch is played."""
    seconds, pitches = np.transpose(played)
    return np.array([np.abs(seconds[pitches == note.midi] - note.onset).min(initial=9) for note in notes])


def notes_in(found):
    return [note for bar in found["bars"] for beat in bar["beats"] for note in beat["notes"]]


def musescore(path):
    """The first staff of MuseScore's own file, after it has opened this one."""
    return musescore_staves(path)[0]


def musescore_staves(path):
    return ElementTree.parse(musescore_converts(path, ".mscx")).findall("Score/Staff")


def musescore_converts(path, suffix):
    converted = path.with_suffix(suffix)
    environment = {**os.environ, "QT_QPA_PLATFORM": "offscreen"}
    command = [need_program("mscore3"), "-o", converted, path]
    result = subprocess.run(command, capture_output=True, text=True, check=True, env=environment, timeout=120)
    assert "error" not in result.stderr.lower().replace("xdg", ""), result.stderr
    return converted


def struck_pitches(staff):
    struck = (note for note in staff.iter("Note") if note.find("Spanner[@type='Tie']/prev") is None)
    return sorted(int(note.findtext("pitch")) for note in struck)
