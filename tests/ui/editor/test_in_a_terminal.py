import signal
import time

import guitarpro
import mido
import pytest
import soundfile
from click.testing import CliRunner

from tabbridge.engine.sound.synthesis import render_notes
from tabbridge.export.formats import write_json
from tabbridge.export.json_file import read_json
from tabbridge.jobs.editing.recovery import find_unsaved
from tabbridge.samples import RATE
from tabbridge.ui.cli import cli
from tests.riffs import GUITAR, TAKE, places
from tests.terminal import in_terminal

UP, DOWN, RIGHT, LEFT, HOME, DELETE, SAVE = "\x1b[A", "\x1b[B", "\x1b[C", "\x1b[D", "\x1b[H", "\x1b[3~", "\x13"


def test_keys_typed_ahead_are_all_answered_and_saved(tmp_path):
    write_json(TAKE, tmp_path / "take.json")
    assert CliRunner().invoke(cli, ["export", str(tmp_path / "take.json")]).exit_code == 0
    with in_terminal("edit", "take.json", folder=tmp_path) as terminal:
        terminal.wait_for("No stem was found")
        terminal.send(f"{RIGHT}{DELETE}{DELETE}u++-t120\r{LEFT}{RIGHT}{RIGHT}{HOME}{DOWN}{DOWN}{UP}{SAVE}")
        terminal.wait_for("Saved take.json, take.gp5, take.mid.")
        terminal.send("q")
        assert terminal.exit_code() == 0
    expected = [(5, 7), (3, 3), *places(TAKE)[3:]]
    assert places(read_json(tmp_path / "take.json")) == expected
    beats = [beat for bar in guitarpro.parse(tmp_path / "take.gp5").tracks[0].measures for beat in bar.voices[0].beats]
    struck = [(note.string, note.value) for beat in beats for note in beat.notes if note.type.name != "tie"]
    assert struck[:5] == expected[:5]
    played = [each for each in mido.MidiFile(tmp_path / "take.mid") if each.type == "note_on" and each.velocity]
    assert [(each.channel + 1, each.note) for each in played[:2]] == [(5, 52), (3, 58)]


@pytest.mark.parametrize("how", ["SIGKILL", "SIGHUP", "SIGTERM"])
def test_edits_outlive_a_kill_or_a_closed_terminal(tmp_path, how):
    write_json(TAKE, tmp_path / "take.json")
    with in_terminal("edit", "take.json", folder=tmp_path) as terminal:
        terminal.wait_for("doubtful")
        terminal.send(DOWN)
        terminal.wait_for("unsaved")
        give_up = time.monotonic() + 60
        while how == "SIGKILL" and not find_unsaved(tmp_path / "take.json") and time.monotonic() < give_up:
            time.sleep(0.05)
        terminal.child.kill(getattr(signal, how))
        terminal.exit_code()
        assert "Traceback" not in terminal.text
    assert places(find_unsaved(tmp_path / "take.json").take)[0] == (5, 7)
    assert read_json(tmp_path / "take.json") == TAKE


def test_a_stem_is_heard_once_and_its_corrections_come_back(tmp_path):
    soundfile.write(tmp_path / "take.wav", render_notes(TAKE.notes[9:13], GUITAR), RATE)
    for greeting in ("doubtful", "Opened take.json"):
        with in_terminal("edit", "take.wav", folder=tmp_path, NO_COLOR="1", LC_ALL="C") as terminal:
            terminal.wait_for(greeting)
            terminal.wait_for("help")
            assert terminal.text.isascii() and "|--|--|--|" in terminal.text
            terminal.send("+qy")
            assert terminal.exit_code() == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["take.gp5", "take.json", "take.mid", "take.wav"]
    assert read_json(tmp_path / "take.json").notes[0].midi == TAKE.notes[9].midi + 2
