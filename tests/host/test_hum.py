import numpy as np
import pytest

from lab.corpus import read_audio
from tabbridge.samples import RATE
from tests.host.sounds import error_db, lick, read
from tests.needs import need_shared


def hum(hz, length):
    time = np.arange(length) / RATE
    return sum(0.004 / k * np.sin(2 * np.pi * hz * k * time + k) for k in (1, 2, 3))


@pytest.mark.parametrize("hz", [50, 60, 49.93, 60.04])
def test_hum_is_taken_out(hz):
    clean = np.tile(lick(4.01), 2)
    added = hum(hz, len(clean))
    assert error_db(clean + added - read(clean + added)[0], added) < -20


def test_hum_is_followed_across_sections_and_not_put_into_silence():
    added = hum(60.02, 50 * RATE)
    samples, _ = read(np.r_[np.zeros(10 * RATE), added + np.pad(lick(), (0, 47 * RATE))])
    assert not samples[: 10 * RATE].any()
    assert np.abs(samples[14 * RATE : -RATE]).max() < 0.0005


@pytest.mark.parametrize(("hz", "decay_per_s"), [(49.0, 0), (61.74, 0), (58.27, 0), (50.0, 0.4), (60.0, 0.4)])
def test_a_long_bass_note_is_no_hum(hz, decay_per_s):
    time = np.arange(6 * RATE) / RATE
    note = sum(0.3 / k * np.sin(2 * np.pi * hz * k * time) for k in (1, 2, 3)) * np.exp(-decay_per_s * time)
    assert error_db(read(note)[0], note) < -50


def test_real_bass_lines_are_untouched():
    for take in sorted(need_shared("data/takes/bass").glob("*.flac")):
        audio = read_audio(take)
        assert np.ptp(read(audio)[0] - audio) < 1e-6
