import pytest

from tabbridge.notation.chords import chord_name
from tabbridge.notation.key import Key, find_key
from tests.written import note, take


@pytest.mark.parametrize(
    ("frets", "name"),
    [
        ([0, 2, 4, 5, 7, 9, 11, 12, 7, 4, 0], "G major"),
        ([2, 4, 5, 7, 9, 10, 13, 14, 9, 5, 2], "A minor"),
        ([3, 5, 7, 8, 10, 12, 14, 15, 10, 7, 3], "Bb major"),
        ([], "C major"),
    ],
)
def test_find_key(frets, name):
    assert find_key(take([note(0.5 * index, 0.5, 3, fret) for index, fret in enumerate(frets)])).name == name


def test_spelling_follows_the_key():
    assert [Key(-1, minor=True).name_of(midi) for midi in (58, 61)] == ["Bb", "C#"]
    assert Key(4).name_of(63) == "D#"
    assert Key(6).spell(65) == ("E", 1, 4)
    assert (chord_name("A#:maj", Key(-1)), chord_name("Eb:min", Key(5)), chord_name("N", Key())) == ("Bb", "D#m", "")


@pytest.mark.parametrize("minor", [False, True])
@pytest.mark.parametrize("fifths", range(-6, 7))
def test_every_spelling_is_its_pitch_with_one_accidental_at_most(fifths, minor):
    for midi in range(48, 61):
        letter, sharps, octave = Key(fifths, minor).spell(midi)
        assert "C D EF G A B".index(letter) + sharps + 12 * (octave + 1) == midi
        assert abs(sharps) <= 1
