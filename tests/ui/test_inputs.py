import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

from tabbridge.ui.cli import cli
from tests.edits import FIXTURES


@pytest.fixture(autouse=True)
def finished_take(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(FIXTURES / "take-v1.json", "take.json")
    for name in ("take.wav", "take.gp5", "take.mid", "other.gp5"):
        Path(name).write_text("old")


@pytest.mark.parametrize(
    ("line", "says"),
    [
        ("export take.gp5", "give take.json"),
        ("export other.gp5", "tabbridge transcribe STEM --format json"),
        ("export take.wav", "tabbridge transcribe"),
        ("transcribe take.json", "tabbridge export"),
    ],
)
def test_the_wrong_kind_of_input_names_what_to_run_and_never_advises_force(line, says):
    result = CliRunner().invoke(cli, line)
    assert (result.exit_code, len(result.stderr.splitlines())) == (1, 1)
    assert says in result.stderr and "--force" not in result.stderr
