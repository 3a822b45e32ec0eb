import numpy as np
import pytest

from tabbridge.engine.notes.heard import HeardNote
from tabbridge.engine.strings.barbancho import tally
from tabbridge.samples import RATE
from tests.plucked import GUITAR, grip, places_of, played, strummed


def sound(audio):
    return tally.sound_of(audio, HeardNote(0.26, 1.0, 0), cents_off=0)


@pytest.mark.parametrize("place", [(6, 0), (6, 12), (5, 7), (4, 2), (3, 9), (1, 0), (1, 15)])
def test_note_string_and_fret_with_no_pitch_given(place):
    assert places_of(tally.find_note(sound(played([place])[0]), GUITAR)) == [place]


@pytest.mark.parametrize("drawing", ["xxx232", "xxx775", "x7x78x", "x3243x"])
def test_free_chords(drawing):
    assert set(places_of(tally.find_free_chord(sound(strummed(drawing)), GUITAR))) == set(grip(drawing))


@pytest.mark.parametrize("drawing", ["355433", "577555", "x35553", "x24432"])
def test_barre_chords(drawing):
    assert set(places_of(tally.find_chord(sound(strummed(drawing)), GUITAR))) == set(grip(drawing))


def test_a_triad_is_not_filled_out_to_a_barre():
    assert len(tally.find_chord(sound(strummed("xxx775")), GUITAR)) == 3


def test_silence_has_no_notes():
    silence = sound(np.zeros(RATE, np.float32))
    assert tally.find_note(silence, GUITAR) == tally.find_chord(silence, GUITAR) == []
