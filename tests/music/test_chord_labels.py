import mir_eval
import pytest

from tabbridge.errors import UsageError
from tabbridge.music.chord_labels import chord_label, chord_symbol, parse_chord
from tabbridge.music.chord_shapes import QUALITIES


@pytest.mark.parametrize(
    ("label", "symbol"),
    [
        ("A:min7", "Am7"),
        ("C", "C"),
        ("F#:hdim7", "F#m7b5"),
        ("C:maj(9)", "Cadd9"),
        ("A:sus4(b7)", "A7sus4"),
        ("D:maj/3", "D/F#"),
        ("G:min/b3", "Gm/Bb"),
        ("E:7(#9,*5)", "E7(#9,no5)"),
        ("N", "N.C."),
    ],
)
def test_symbols(label, symbol):
    assert chord_symbol(label) == symbol


def test_a_key_respells_the_root_and_the_bass():
    assert chord_symbol("F#:maj/3", flats=True) == "Gb/Bb"
    assert chord_symbol("Eb:min", flats=False) == "D#m"


@pytest.mark.parametrize("quality", QUALITIES)
def test_our_labels_mean_the_same_to_mir_eval(quality):
    for root in range(12):
        label = chord_label(root, quality)
        their_root, tones, _ = mir_eval.chord.encode(label, reduce_extended_chords=True)
        assert (parse_chord(label).root, parse_chord(label).intervals) == (their_root, set(tones.nonzero()[0]))


@pytest.mark.parametrize("label", ["", "H:maj", "Am", "A:minor", "A:maj/0", "A:maj(", "a:min"])
def test_a_bad_label_is_refused(label):
    with pytest.raises(UsageError, match="no chord label"):
        parse_chord(label)
