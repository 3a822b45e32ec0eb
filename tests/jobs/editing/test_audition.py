import numpy as np
import pytest
import soundfile

from tabbridge.jobs.editing.audition import excerpt
from tabbridge.music.pitch import midi_to_hz
from tabbridge.samples import RATE
from tests.riffs import take_of


def loudest_hz(samples):
    return np.abs(np.fft.rfft(samples)).argmax() * RATE / len(samples)


def test_both_puts_that_bar_of_the_stem_left_and_of_the_take_right_in_time(tmp_path):
    time = np.arange(6 * RATE) / RATE
    soundfile.write(tmp_path / "stem.wav", 0.01 * np.sin(2 * np.pi * 1000 * time) * (abs(time - 3.25) < 0.25), RATE)
    take = take_of([(0, 6, 0)], [(2, 1, 5)], [(0, 5, 0)])
    left, right = excerpt(2, 4, stem=tmp_path / "stem.wav", take=take).T
    assert len(left) == 2 * RATE
    assert (loudest_hz(left), loudest_hz(right)) == pytest.approx((1000, midi_to_hz(69)), abs=3)
    onsets_s = [np.argmax(np.abs(side) > 0.05) / RATE for side in (left, right)]
    assert onsets_s[0] == pytest.approx(onsets_s[1], abs=0.003)
    assert 0.5 < left.std() / right.std() < 2
    assert not excerpt(0, 2, stem=tmp_path / "stem.wav", take=None).any()
