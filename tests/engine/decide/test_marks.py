from tabbridge import Note
from tabbridge.engine.decide.marks import marked_notes, with_dead_notes
from tabbridge.engine.notes.heard import DEAD, HeardNote, Timbre

CHORD = [Note(0.01 * i, 1.0, midi, 6 - i, fret) for i, (midi, fret) in enumerate([(43, 3), (50, 5), (55, 5)])]


def muted(*log_odds):
    heard = [
        HeardNote(n.onset, 0.2, n.midi, timbre=Timbre((), each, 0, 0, 0))
        for n, each in zip(CHORD, log_odds, strict=True)
    ]
    return [note.techniques for note in marked_notes(heard)]


def test_a_chord_is_palm_muted_as_a_whole_or_not_at_all():
    assert muted(4, 3, -1) == [("palm-mute",)] * 3
    assert muted(2, -5, -3) == [()] * 3


def test_a_dead_strum_takes_the_strings_of_its_chord_and_stops_them():
    notes = with_dead_notes(CHORD, [HeardNote(0.5, 0.56, DEAD)])
    assert [(note.string, note.offset, note.dead) for note in notes] == [
        *((string, 0.5, False) for string in (6, 5, 4)),
        *((string, 0.56, True) for string in (6, 5, 4)),
    ]


def test_a_knock_far_from_the_playing_or_on_a_note_is_no_dead_note():
    assert with_dead_notes(CHORD, [HeardNote(0.03, 0.1, DEAD), HeardNote(5, 5.06, DEAD)]) == tuple(CHORD)


def run_of(log_odds, *, midi=40, length_s=0.09):
    heard = [
        HeardNote(i / 10, i / 10 + length_s, midi, timbre=Timbre((), each, 0, 0, 0)) for i, each in enumerate(log_odds)
    ]
    return ["palm-mute" in note.techniques for note in marked_notes(heard)]


def test_the_palm_stays_down_through_a_run_until_it_is_clearly_lifted():
    assert run_of([2, 2, -3, 2, 2]) == [True] * 5
    assert run_of([2, 2, 2, -6, -6, -6]) == [True] * 3 + [False] * 3


def test_a_harmonic_is_no_palm_mute():
    assert run_of([2], midi=76) == run_of([2], midi=55, length_s=1.5) == [False]


def test_a_stroke_in_doubt_is_judged_against_the_other_strokes_of_its_take():
    def is_last_muted(muted_log_odds, open_log_odds):
        log_odds = [muted_log_odds, open_log_odds] * 8 + [-1.0]
        heard = [HeardNote(i, i + 0.2, 40, timbre=Timbre((), each, 0, 0, 0)) for i, each in enumerate(log_odds)]
        return "palm-mute" in marked_notes(heard)[-1].techniques

    assert is_last_muted(0.5, -7)
    assert not is_last_muted(7, -3)
