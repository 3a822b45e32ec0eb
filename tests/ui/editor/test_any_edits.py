"""Any run of edits leaves a valid take, and undoing them all gives the first bytes."""

from contextlib import suppress
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tabbridge.errors import TabbridgeError
from tabbridge.export.formats import encode_as
from tabbridge.export.json_file import read_json
from tabbridge.jobs.editing.draft import finished
from tabbridge.ui.editor.desk import Desk
from tabbridge.ui.editor.keys import ACTIONS
from tabbridge.ui.editor.page import Page
from tabbridge.ui.editor.questions import ENTRIES
from tests.edits import FIXTURES
from tests.riffs import TAKE, with_changes

ANSWERS = {
    "add": ("3 5", "1 0 2.5", "6 3 2:1.75", "2 30", "9 1", "1 1 99"),
    "go_to_bar": ("2", "3"),
    "set_tempo": ("60", "133.3"),
    "set_meter": ("3/4", "6/8"),
    "set_tuning": ("drop-d", "whole-step-down", "B E A D G B E"),
    "set_capo": ("0", "1"),
}
MOVES = sorted({action for action in ACTIONS.values() if action[0] not in ENTRIES and hasattr(Desk, action[0])})
TYPED = [(name, answer) for name, answers in ANSWERS.items() for answer in answers]
STARTS = (with_changes(TAKE, 0, offset=1.5), read_json(FIXTURES / "take-v2.json"))


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("edits") / "take.json"


@settings(max_examples=30)
@given(
    st.sampled_from(STARTS),
    st.lists(st.tuples(st.integers(0, 21), st.sampled_from(3 * MOVES + TYPED)), min_size=8, max_size=30),
)
def test_any_run_of_edits(path, opened, run):
    desk = Desk(opened)
    page = Page(desk, "take.json")
    for index, (name, *arguments) in run:
        desk.cursor, before = index % len(desk.draft.notes), desk.draft
        try:
            ENTRIES[name](desk).take(*arguments) if name in ENTRIES else getattr(desk, name)(*arguments)
        except TabbridgeError:
            assert desk.draft is before
        assert len(page.rows(40, 24, question=None, unsaved=True)) == 24
        take = finished(desk.draft)
        assert len(take.notes) == len(desk.draft.notes)
        assert all(a.onset <= b.onset for a, b in pairwise(take.notes))
        # The reader checks every place, pitch, span and beat, and would cut an overlap short.
        path.write_bytes(encode_as(take, "json"))
        assert read_json(path) == take
    desk.notate()
    assert all(encode_as(take, name) for name in ("gp5", "mid"))
    with suppress(TabbridgeError):
        while True:
            desk.undo()
    assert encode_as(finished(desk.draft), "json") == encode_as(opened, "json")
