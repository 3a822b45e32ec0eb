import shutil
import subprocess
import sys
from pathlib import Path

import guitarpro
import mido
import numpy as np
import pytest
import soundfile
from click.testing import CliRunner

from tabbridge.engine.sound.synthesis import render_notes
from tabbridge.export.json_file import read_json
from tabbridge.music.transcription import Note
from tabbridge.samples import RATE
from tabbridge.settings.preset import load_preset
from tabbridge.ui.cli import cli
from tests.edits import FIXTURES

NOTES = [Note(0.2 + 0.5 * index, 0.6 + 0.5 * index, 45 + fret, 5, fret) for index, fret in enumerate([0, 3, 5, 7])]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TABBRIDGE_PRESETS", str(tmp_path / "mine"))
    soundfile.write("riff.wav", render_notes(NOTES, load_preset("steel").instruments[0]), RATE)
    soundfile.write("silent.wav", np.zeros(RATE), RATE)
    shutil.copy(FIXTURES / "take-v1.json", "take.json")
    Path("empty.wav").touch()
    Path("words.wav").write_text("No audio here.")
    Path("mine").mkdir()


def run(line):
    return CliRunner().invoke(cli, line, catch_exceptions=False)


def files():
    return {path.as_posix(): path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def test_transcribe_writes_beside_the_stem_and_shows_the_tab():
    before = files()
    result = run("transcribe riff.wav")
    assert result.exit_code == 0
    assert files().keys() - before.keys() == {"riff.gp5", "riff.mid"}
    assert all(part in result.stdout for part in ("Tuning", "BPM", "A|-", "Wrote riff.gp5", "Wrote riff.mid"))
    first = files()
    Path("riff.gp5").write_text("edits")
    assert run("transcribe riff.wav").exit_code == 1
    assert Path("riff.gp5").read_text() == "edits"
    assert run("transcribe riff.wav --force").exit_code == 0
    assert files() == first


def test_the_bytes_are_the_same_alone_in_a_batch_and_from_json():
    every = "--format gp5,mid,json,txt,musicxml"
    assert run(f"transcribe riff.wav -o alone {every}").exit_code == 0
    assert run(f"export alone/riff.json -o again {every}").exit_code == 0
    batch = run(f"transcribe . --jobs 2 -o batch {every}")
    assert (batch.exit_code, batch.stderr.count("error: ")) == (1, 3)
    alone, again, batched = (
        {path.name: path.read_bytes() for path in Path(name).iterdir()} for name in ("alone", "again", "batch")
    )
    assert len(alone) == 5
    assert alone == again == batched


@pytest.mark.parametrize("source", ["riff.wav", "riff.wav --start 0.6 --end 0:02", "take.json", "take.json --capo 0"])
def test_preview_writes_nothing(source):
    before = files()
    result = run(f"preview {source}")
    assert (result.exit_code, files()) == (0, before)
    assert "Least certain bars" in result.stdout


def test_export_changes_what_is_asked_and_keeps_the_pitches():
    line = "export take.json -o out --format GP5,midi,json --tempo 120 --meter 4/4 --tuning standard --capo 0"
    assert run(f"{line} --midi-layout single").exit_code == 0
    song = guitarpro.parse("out/take.gp5")
    assert (song.tempo, song.tracks[0].offset, song.tracks[0].strings[-1].value) == (120, 0, 40)
    assert len(mido.MidiFile("out/take.mid").tracks) == 1
    assert [note.midi for note in read_json("out/take.json").notes] == [47, 59, 61, 71]


@pytest.mark.parametrize(("old", "new", "beat_s", "beats"), [("97.5", "120", 0.5, 3), ("3/4", "2/4", 60 / 97.5, 2)])
def test_a_tempo_or_metre_typed_into_the_json_is_followed(old, new, beat_s, beats):
    Path("take.json").write_bytes(Path("take.json").read_bytes().replace(old.encode(), new.encode()))
    assert run("export take.json --format json --force").exit_code == 0
    take = read_json("take.json")
    assert take.beats[1].time - take.beats[0].time == pytest.approx(beat_s, abs=0.002)
    assert max(beat.beat_in_bar for beat in take.beats) == beats


@pytest.mark.parametrize(
    ("line", "code", "says"),
    [
        ("transcribe missing.wav", 1, "missing.wav"),
        ("transcribe [red]missing.wav", 1, "[red]missing.wav"),
        ("transcribe empty.wav", 1, "empty.wav"),
        ("transcribe words.wav -o out", 1, "words.wav"),
        ("transcribe silent.wav", 1, "no guitar notes found"),
        ("transcribe mine", 1, "holds no audio files"),
        ("transcribe take.json", 1, "tabbridge export"),
        ("export riff.wav", 1, "tabbridge transcribe"),
        ("export missing.json", 1, "missing.json"),
        ("export take.json --format json", 1, "--force"),
        ("transcribe", 2, "STEM"),
        ("transcribe riff.wav --preset steal", 2, "did you mean 'steel'"),
        ("transcribe riff.wav --preset missing.toml", 2, "missing.toml"),
        ("transcribe riff.wav silent.wav --tuning drpo-d", 2, "did you mean 'drop-d'"),
        ("transcribe riff.wav --format gp6", 2, "did you mean 'gp5'"),
        ("transcribe riff.wav --tempo nan", 2, "--tempo"),
        ("transcribe riff.wav --capo 1.5", 2, "whole number"),
        ("transcribe riff.wav --capo 9 --max-fret 5", 2, "capo"),
        ("transcribe riff.wav --start 2 --end 1", 2, "must come after"),
        ("transcribe riff.wav --channel 2", 2, "channel"),
        ("transcribe riff.wav --fx Gain:6", 2, "key=value"),
        ("transcribe riff.wav -o riff.gp5", 2, "give a folder"),
        ("transcribe riff.wav --temp 3", 2, "--tempo"),
        ("preview take.json --fx Gain", 2, "needs the audio"),
        ("watch riff.wav", 2, "no folder"),
        ("transcibe", 2, "did you mean 'transcribe'"),
        ("riff.wav", 2, "tabbridge transcribe riff.wav"),
    ],
)
def test_a_mistake_costs_one_line_and_no_file(line, code, says):
    before = sorted(Path().rglob("*"))
    result = run(line)
    assert (result.exit_code, result.stdout, sorted(Path().rglob("*"))) == (code, "", before)
    assert len(result.stderr.splitlines()) == 1
    assert says in result.stderr


def test_a_stem_with_an_outputs_name_is_never_replaced():
    shutil.copy("riff.wav", "riff.mid")
    assert "the stem itself" in run("transcribe riff.mid --force").stderr
    assert Path("riff.mid").read_bytes() == Path("riff.wav").read_bytes()


@pytest.mark.parametrize(
    ("fault", "code", "says"),
    [
        (ZeroDivisionError("oops"), 1, "unexpectedly"),
        (MemoryError(), 1, "memory"),
        (KeyboardInterrupt(), 130, "Interrupted"),
    ],
)
@pytest.mark.parametrize("command", ["transcribe", "preview"])
def test_the_unexpected_costs_one_line_too(monkeypatch, command, fault, code, says):
    def fail(*args, **kwargs):
        raise fault

    monkeypatch.setattr("tabbridge.jobs.transcribe.transcribe", fail)
    result = run(f"{command} riff.wav")
    assert (result.exit_code, len(result.stderr.splitlines())) == (code, 1)
    assert says in result.stderr


def test_presets_lists_broken_ones_too_and_prints_what_can_be_loaded():
    Path("mine/copy.toml").write_text(run("presets steel").stdout, encoding="utf-8")
    Path("mine/broken.toml").write_text("descripton = 'x'")
    assert load_preset("copy").instruments == load_preset("steel").instruments
    listing = run("presets")
    assert listing.exit_code == 0
    assert all(part in listing.stdout for part in ("5-string-bass", "copy", "'descripton'"))
    assert run("presets broken").exit_code == 2


def test_a_plugin_by_path_is_named_before_it_is_loaded():
    Path("Amp.vst3").mkdir()
    Path("amp.toml").write_text('effects = ["Gain", "Amp.vst3"]')
    first, second = run("transcribe riff.wav --preset amp.toml").stderr.splitlines()
    assert first.startswith("note: ") and str(Path("Amp.vst3").absolute()) in first
    assert second.startswith("error: ")


# `listen` and `plugins` import the audio host at the top of their modules.
@pytest.mark.parametrize("command", ["", *cli.list_commands(None)])
def test_help_loads_nothing_slow(command):
    line = [sys.executable, "-X", "importtime", "-m", "tabbridge", *command.split(), "--help"]
    result = subprocess.run(line, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert result.stdout.startswith("Usage: tabbridge")
    assert not loaded & {"numpy", "scipy", "pedalboard", "guitarpro", "mido"}
