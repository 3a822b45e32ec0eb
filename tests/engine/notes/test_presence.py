from tabbridge.engine.notes.heard import HeardNote
from tabbridge.engine.notes.presence import without_echoes


def test_only_a_faint_and_doubtful_note_on_a_repeat_is_what_is_left_of_an_echo():
    played = (
        HeardNote(1.0, 1.2, 50, 100),
        HeardNote(1.4, 1.6, 50, 95, 0.7),
        HeardNote(1.6, 1.8, 50, 60, 0.7),
        HeardNote(1.8, 2.0, 52, 60, 0.7),
        HeardNote(2.2, 2.4, 50, 60, 0.99),
    )
    notes = (*played[:4], HeardNote(1.81, 2.0, 50, 60, 0.7), played[4])
    assert without_echoes(notes, [0.4]) == list(played)
    assert without_echoes(notes, []) == list(notes)
