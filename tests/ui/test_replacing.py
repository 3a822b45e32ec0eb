import shutil
from pathlib import Path

import guitarpro
import pytest
from click.testing import CliRunner

from tabbridge.errors import TabbridgeError
from tabbridge.export.json_file import read_json
from tabbridge.export.receipts import Standing, keep_receipts, standing, state_path
from tabbridge.ui import replacing
from tabbridge.ui.batch import convert
from tabbridge.ui.cli import cli
from tabbridge.ui.takes import Maker
from tests.edits import FIXTURES
from tests.terminal import in_terminal
from tests.ui.stand_ins import take_titled_by_content

MAKER = Maker(take_titled_by_content, ("json", "txt"), "tracks")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def transcribe(title, *names, force=False, **options):
    for name in names:
        Path(name).write_text(title)
    return convert(list(map(Path, names)), MAKER, folder=None, force=force, jobs=1, **options)


def answering(monkeypatch, *answers):
    questions, waiting = [], iter(answers)
    monkeypatch.setattr(replacing, "can_ask", lambda: True)
    monkeypatch.setattr(replacing, "confirm", lambda question: questions.append(question) or next(waiting))
    return questions


def test_a_terminal_is_asked_and_told_what_was_changed(tmp_path):
    shutil.copy(FIXTURES / "take-v1.json", "take.json")
    assert CliRunner().invoke(cli, "export take.json").exit_code == 0
    Path("take.gp5").write_bytes(b"edits")
    for keys, code in (("\r", 1), ("Y\r", 0)):
        assert Path("take.gp5").read_bytes() == b"edits"
        with in_terminal("export", "take.json", folder=tmp_path) as terminal:
            terminal.wait_for("Replace them, and lose any edits?")
            assert "take.gp5 was changed since" in terminal.text and "take.mid is as tabbridge wrote" in terminal.text
            terminal.send(keys)
            assert terminal.exit_code() == code
    assert guitarpro.parse("take.gp5").tracks


def test_a_batch_asks_once_for_the_untouched_and_once_for_each_changed(monkeypatch):
    transcribe("first", "a.wav", "b.wav", "c.wav")
    Path("b.txt").write_text("edits")
    questions = answering(monkeypatch, True, False)
    assert transcribe("second", "a.wav", "b.wav", "c.wav", "d.wav") == 1
    assert questions == ["Replace them?", "Replace them, and lose any edits?"]
    assert [read_json(f"{name}.json").title for name in "abcd"] == ["second", "first", "second", "second"]
    assert Path("b.txt").read_text() == "edits"


def test_a_yes_does_not_cover_what_is_saved_after_it(monkeypatch):
    path = Path("take.gp5")
    path.write_text("old")
    answering(monkeypatch, True)
    plan = replacing.plan_writing({"take": [path]}, force=False, skip_existing=False)
    path.write_text("edits")
    with pytest.raises(TabbridgeError, match="already exists"):
        plan.write("take", {path: b"new"}, {})
    assert path.read_text() == "edits"


def test_skip_existing_writes_only_what_is_missing(capsys):
    transcribe("first", "a.wav", "b.wav")
    Path("b.txt").unlink()
    assert transcribe("second", "a.wav", "b.wav", "c.wav", skip_existing=True) == 0
    assert "2 of 3 files done, 1 skipped as finished." in capsys.readouterr().out
    assert [read_json(f"{name}.json").title for name in "abc"] == ["first", "first", "second"]
    assert "second" in Path("b.txt").read_text(encoding="utf-8")
    assert transcribe("bad", "a.wav", skip_existing=True) == 0
    Path("a.txt").unlink()
    assert transcribe("third", "a.wav", skip_existing=True, force=True) == 0
    assert read_json("a.json").title == "third"


def test_a_receipt_tells_our_files_from_changed_ones():
    path = Path("take.gp5")
    path.write_bytes(b"ours")
    assert standing(path) is Standing.UNKNOWN
    keep_receipts({path: b"ours"}, {})
    assert standing(path.absolute()) is Standing.UNCHANGED
    keep_receipts({path: b"ours"}, {}, corrected=True)
    assert standing(path) is Standing.CORRECTED
    path.write_bytes(b"edits")
    assert standing(path) is Standing.CHANGED
    state_path("written", path).write_text("[")
    assert standing(path) is Standing.UNKNOWN


def test_a_state_folder_that_cannot_be_written_costs_no_output(monkeypatch):
    monkeypatch.setenv("TABBRIDGE_STATE", "a.wav")
    assert transcribe("first", "a.wav") == 0
    assert standing(Path("a.json")) is Standing.UNKNOWN
