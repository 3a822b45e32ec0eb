from pathlib import Path

import guitarpro
import numpy as np
import pytest
import soundfile
from click.testing import CliRunner

from lab.bench.backing import click_track
from tabbridge import read_json
from tabbridge.engine.sound.synthesis import render_notes
from tabbridge.samples import RATE
from tabbridge.ui.cli import cli
from tests.written import GUITAR, note

EVERY = "--format gp5,mid,json,txt,musicxml"


@pytest.fixture(autouse=True)
def stems(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("stems").mkdir()
    for name, string, beats in (("low", 5, range(8)), ("high", 1, range(4, 6))):
        notes = [note(0.2 + 0.6 * beat, 0.5, string, beat % 4 * 2) for beat in beats]
        soundfile.write(f"stems/{name}.wav", render_notes(notes, GUITAR), RATE)
    soundfile.write("stems/click.wav", click_track(0.2 + 0.6 * np.arange(12)), RATE)


def run(line):
    return CliRunner().invoke(cli, line, catch_exceptions=False)


def files(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_a_song_is_written_without_its_bad_stem_and_again_from_its_json():
    Path("stems/bad.wav").write_text("No audio here.")
    result = run(f"transcribe stems --song Ours --beat-from stems/click.wav -o out {EVERY}")
    assert result.exit_code == 1 and "bad.wav is left out" in result.stderr
    per_stem = {f"{name}.{extension}" for name in ("low", "high") for extension in ("mid", "json")}
    assert files("out").keys() == {"Ours.gp5", "Ours.txt", "Ours.musicxml", *per_stem}
    assert [track.name for track in guitarpro.parse("out/Ours.gp5").tracks] == ["high", "low"]
    low, high = read_json("out/low.json"), read_json("out/high.json")
    assert low.beats == high.beats and low.tempo_bpm == 100

    again = f"export out/high.json out/low.json --song Ours.gp5 -o again {EVERY}"
    assert run(again).exit_code == 0
    assert files("again") == files("out")
    assert "--force" in run(again).stderr
    assert "Skipped" in run(f"{again} --skip-existing").stdout
    Path("again/Ours.txt").unlink()
    assert run(f"{again} --skip-existing").stdout.count("Wrote") == 1
    assert files("again") == files("out")


@pytest.mark.parametrize(
    ("line", "code", "says"),
    [
        ("transcribe stems --song out/Ours", 2, "-o"),
        ("transcribe stems --beat-from drums.wav", 1, "drums.wav"),
        ("transcribe stems --shortest 12", 2, "8, 16 or 32"),
    ],
)
def test_a_mistake_is_said_once_before_any_stem_is_heard(line, code, says):
    result = run(line)
    assert (result.exit_code, len(result.stderr.splitlines()), result.stdout) == (code, 1, "")
    assert says in result.stderr
