import errno
import os
import signal
import subprocess
import sys

import pytest

from tabbridge.errors import TabbridgeError
from tabbridge.export import files, formats
from tabbridge.export.files import check_writable, write_together, write_whole
from tabbridge.export.json_file import read_json
from tests.edits import FIXTURES


def raising(error):
    def fail(*args, **kwargs):
        raise error

    return fail


@pytest.fixture(params=["this system", "no nameless files", "no links"])
def folder(request, tmp_path, monkeypatch):
    if request.param != "this system":
        monkeypatch.delattr(os, "O_TMPFILE", raising=False)
    if request.param == "no links":
        monkeypatch.setattr(os, "link", raising(OSError(errno.EPERM, "Operation not permitted")))
    (tmp_path / "take.gp5").write_bytes(b"edits")
    return tmp_path


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_file_is_replaced_only_with_force(folder):
    with pytest.raises(TabbridgeError, match="--force"):
        write_together({folder / "take.mid": b"new", folder / "take.gp5": b"new"}, force=False)
    assert contents(folder) == {"take.gp5": b"edits"}
    write_whole(folder / "take.gp5", b"new", force=True)
    write_whole(folder / "take.mid", b"midi")
    assert contents(folder) == {"take.gp5": b"new", "take.mid": b"midi"}


def test_a_file_that_appears_meanwhile_is_kept(folder, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: (folder / "take.mid").write_bytes(b"theirs"))
    with pytest.raises(TabbridgeError, match="already exists"):
        write_whole(folder / "take.mid", b"ours")
    assert contents(folder) == {"take.gp5": b"edits", "take.mid": b"theirs"}


@pytest.mark.parametrize("fault", [OSError(errno.ENOSPC, "No space left"), KeyboardInterrupt()])
def test_a_fault_in_the_second_file_changes_nothing(folder, monkeypatch, fault):
    steps = iter([lambda: None, raising(fault)])
    monkeypatch.setattr(os, "fsync", lambda _: next(steps)())
    with pytest.raises((TabbridgeError, KeyboardInterrupt)) as error:
        write_together({folder / "take.gp5": b"new", folder / "take.mid": b"new"}, force=True)
    assert error.value is fault or "the disk is full" in str(error.value)
    assert contents(folder) == {"take.gp5": b"edits"}


def test_ctrl_c_between_two_files_waits_for_the_second(folder, monkeypatch):
    replace = os.replace
    monkeypatch.setattr(os, "replace", lambda *paths: (replace(*paths), signal.raise_signal(signal.SIGINT)))
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            write_together({folder / "take.gp5": b"new", folder / "take.mid": b"new"}, force=True)
    finally:
        signal.signal(signal.SIGINT, handler)
    assert contents(folder) == {"take.gp5": b"new", "take.mid": b"new"}


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere a hidden .part file stays")
def test_a_kill_while_writing_leaves_nothing(tmp_path):
    try:
        os.close(os.open(tmp_path, os.O_TMPFILE | os.O_WRONLY))
    except OSError:
        pytest.skip("this file system has no nameless files")
    (tmp_path / "take.gp5").write_bytes(b"edits")
    script = (
        "import os; from tabbridge.export.files import write_whole;"
        "os.fsync = lambda _: os.kill(os.getpid(), 9); write_whole('take.gp5', b'new', force=True)"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path).returncode == -9
    assert contents(tmp_path) == {"take.gp5": b"edits"}


def test_checking_leaves_no_trace_and_finds_what_is_in_the_way(folder, monkeypatch):
    check_writable([folder / "new" / "deeper" / "take.gp5"], force=False)
    assert contents(folder) == {"take.gp5": b"edits"}
    with pytest.raises(TabbridgeError, match="is a folder"):
        check_writable([folder], force=True)
    with pytest.raises(TabbridgeError, match="cannot be written"):
        check_writable([folder / "take.gp5" / "take.mid"], force=True)
    monkeypatch.setattr(files, "_Draft", raising(OSError(errno.EROFS, "Read-only file system")))
    with pytest.raises(TabbridgeError, match="read-only"):
        check_writable([folder / "take.mid"], force=False)


@pytest.mark.skipif(sys.platform == "win32", reason="needs links and modes")
def test_replacing_keeps_links_and_modes(folder):
    (folder / "take.gp5").chmod(0o600)
    (folder / "link.gp5").symlink_to("take.gp5")
    write_whole(folder / "link.gp5", b"new", force=True)
    assert contents(folder) == {"take.gp5": b"new", "link.gp5": b"new"}
    assert (folder / "take.gp5").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    ("write", "sign"),
    [
        (formats.write_gp5, b"FICHIER GUITAR PRO"),
        (formats.write_midi, b"MThd"),
        (formats.write_json, b'"format_version"'),
        (formats.write_text, b"|-"),
        (formats.write_musicxml, b"<score-partwise"),
    ],
)
def test_each_writer_writes_its_format(tmp_path, write, sign):
    assert sign in write(read_json(FIXTURES / "take-v1.json"), str(tmp_path / "new" / "take")).read_bytes()
