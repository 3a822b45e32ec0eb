from tabbridge.engine.notes.methods import HEARERS
from tabbridge.engine.strings.methods import MEASURERS
from tabbridge.settings.preset import NOTE_METHODS, STRING_METHODS


def test_every_name_that_a_user_can_choose_has_its_method():
    assert tuple(HEARERS) == NOTE_METHODS
    assert tuple(MEASURERS) == STRING_METHODS
