import pytest

from tabbridge.notation.chords import chord_name
from tabbridge.notation.key import Key, find_key
from tests.written import GUITAR, note, take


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
    assert [chord_name("Ab:5", key) for key in (Key(2, minor=True), Key())] == ["G#5", "Ab5"]


@pytest.mark.parametrize("minor", [False, True])
@pytest.mark.parametrize("fifths", range(-7, 8))
def test_every_spelling_is_its_pitch_with_one_accidental_at_most(fifths, minor):
    for midi in range(48, 61):
        letter, sharps, octave = Key(fifths, minor).spell(midi)
        assert "C D EF G A B".index(letter) + sharps + 12 * (octave + 1) == midi
        assert abs(sharps) <= 1


@pytest.mark.parametrize(
    ("down", "frets", "key", "chords"),
    [
        (1, [0, 2, 4, 5, 7, 9, 11, 12, 7, 4, 0], "Gb major", ["Gb", "Ebm", "Db"]),
        (1, [2, 4, 5, 7, 9, 10, 13, 14, 9, 5, 2], "Ab minor", ["Gb", "Ebm", "Db"]),
        (3, [9, 11, 13, 14, 16, 18, 20, 21, 16, 13, 9], "C# major", ["F#", "D#m", "C#"]),
    ],
)
def test_spelling_follows_the_tuning(down, frets, key, chords):
    guitar = GUITAR.retuned(tuple(pitch - down for pitch in GUITAR.tuning))
    found = find_key(take([note(index, 1, 3, fret, instrument=guitar) for index, fret in enumerate(frets)], guitar))
    assert (found.name, [chord_name(label, found) for label in ("F#:maj", "D#:min", "Db:maj")]) == (key, chords)
