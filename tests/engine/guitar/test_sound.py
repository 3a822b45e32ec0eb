import numpy as np
import pytest

from tabbridge.engine.evidence import Evidence
from tabbridge.engine.guitar.sound import sound_of
from tabbridge.engine.notes.heard import HeardNote, Timbre


def side(distortion):
    timbre = Timbre((1, 0, 0, 0, 0), -5, -5, 0, -5, 0, distortion)
    return Evidence((HeardNote(0, 1, 52, timbre=timbre),), np.resize([0.1, 0.12], 100), 1.0)


def test_an_amplifier_gives_the_sound_and_its_di_does_not():
    assert sound_of([side(-6)], "") == "clean"
    assert sound_of([side(-6), side(3)], "") == "distorted"


@pytest.mark.parametrize("name", ["Dist Gtr", "GTR_dist", "Crunch L", "overdriven 2"])
def test_a_name_tips_only_a_close_call(name):
    edge = next(amount for amount in np.arange(-6, 3, 0.1) if sound_of([side(amount)], "") != "clean")
    assert sound_of([side(edge)], "Clean Gtr") == "clean"
    assert sound_of([side(edge - 0.1)], name) != "clean" == sound_of([side(edge - 0.1)], "Distant mic")
    assert (sound_of([side(-8)], name), sound_of([side(3)], "Clean Gtr")) == ("clean", "distorted")
