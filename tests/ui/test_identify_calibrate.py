import json

import pytest
from click.testing import CliRunner

from tabbridge.settings.preset import load_preset
from tabbridge.ui.cli import cli
from tests.plucked import OPEN_STRINGS, played, saved, strummed


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *words: CliRunner().invoke(cli, words)


def test_calibrate_then_identify(run):
    saved("open.wav", played(OPEN_STRINGS)[0])
    saved("[red]note.wav", played([(3, 7)], pluck_position=0.2)[0])
    saved("chord.wav", strummed("x02210"))
    calibrated = run("calibrate", "open.wav", "-o", "mine.toml")
    assert calibrated.exit_code == 0
    assert "1 E4" in calibrated.stdout and "clearly" in calibrated.stdout
    assert "fairly, open only" in calibrated.stdout and "record each string open, at fret 5" in calibrated.stdout
    saved("NEW.wav", played([(string, fret) for string, _ in OPEN_STRINGS for fret in (0, 5, 12)])[0])
    advised = run(*calibrated.stdout.split("Then run: tabbridge ")[1].splitlines()[0].split())
    assert advised.stdout.count("well, from") == 6 and "nothing more to record" in advised.stdout
    shown = run("identify", "[red]note.wav", "chord.wav", "--preset", "mine.toml").stdout
    assert "[red]note.wav  D4" in shown and "string 3, fret 7, plucked 20%" in shown
    assert "chord.wav  Am  x02210" in shown


def test_json_has_a_line_for_every_clip_even_one_that_fails(run):
    saved("note.wav", played([(6, 3)])[0])
    saved("chord.wav", strummed("320003"))
    result = run("identify", "note.wav", "gone.wav", "chord.wav", "--json")
    note, gone, chord = map(json.loads, result.stdout.splitlines())
    assert (result.exit_code, result.stderr.count("\n")) == (1, 1)
    assert (note["file"], note["chord"], chord["chord"]) == ("note.wav", None, "G:maj")
    assert [(each["midi"], each["string"], each["fret"]) for each in note["notes"]] == [(43, 6, 3)]
    assert (gone["file"], gone["notes"]) == ("gone.wav", [])


def test_a_missing_string_is_named_and_nothing_is_written(run, tmp_path):
    (tmp_path / "clips").mkdir()
    for string, fret in OPEN_STRINGS[:-1]:
        saved(f"clips/s{string}_f00.wav", played([(string, fret)])[0])
    result = run("calibrate", "clips", "-o", "mine.toml")
    assert result.exit_code == 1 and "String 1 (E4) is missing" in result.stderr
    assert not (tmp_path / "mine.toml").exists()


def test_a_preset_from_gauges_is_replaced_only_with_force(run):
    first = run("calibrate", "--gauges", "9 11 16 24 32 42", "-o", "mine.toml")
    assert "roughly, from gauge 42" in first.stdout and "Next, record each string open" in first.stdout
    heavier = ("calibrate", "--gauges", "11 14 18 28 38 49", "-o", "mine.toml")
    assert run(*heavier).exit_code == 1
    assert load_preset("mine.toml").instruments[0].gauges[0].diameter_in == 0.009
    assert run(*heavier, "--force").exit_code == 0
    assert load_preset("mine.toml").instruments[0].gauges[0].diameter_in == 0.011


def test_wrong_usage_exits_with_2(run):
    assert run("calibrate", "-o", "mine.toml").exit_code == 2
    assert run("identify", "a.wav", "b.wav", "--tuning", "nonsense").exit_code == 2
