from tabbridge.engine.decide.notes.shapes import with_steady_power_chords
from tabbridge.engine.notes.heard import HeardNote, confidence_of

TWO, THREE = [0, 7], [0, 7, 12]


def shapes(octaves, *, also=()):
    """`octaves` has each stroke's log odds, or None where the octave has no candidate. The chord slides about."""
    roots, notes = [40 + 3 * (turn % 3) for turn in range(len(octaves))], []
    for turn, (root, octave) in enumerate(zip(roots, octaves, strict=True)):
        heard = {0: 5, 7: 5, 12: octave} | dict.fromkeys(also, 5)
        notes += [
            HeardNote(turn / 4, turn / 4 + 0.2, root + rise, confidence=confidence_of(log_odds))
            for rise, log_odds in heard.items()
            if log_odds is not None
        ]
    written = [note for note in with_steady_power_chords(notes) if note.log_odds > 0]
    return [[n.midi - root for n in written if n.onset == turn / 4] for turn, root in enumerate(roots)]


def test_an_octave_that_comes_and_goes_is_written_always_or_never():
    assert shapes([-2, 1, -3, 2, None, -1]) == [TWO] * 6
    assert shapes([3, -1, 4, None, 3, 2]) == [THREE] * 6


def test_a_riff_that_plainly_changes_its_shape_is_written_so():
    assert shapes([None] * 4 + [5] * 4) == [TWO] * 4 + [THREE] * 4


def test_full_chords_keep_their_own_evidence():
    assert shapes([-2, 2, -2], also=[16]) == [[0, 7, 16], [0, 7, 12, 16], [0, 7, 16]]
