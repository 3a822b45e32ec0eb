import numpy as np
import soxr

from lab.bench.resave import agreement
from lab.corpus import read_audio
from tabbridge.jobs.transcribe import transcribe
from tabbridge.samples import RATE
from tests.needs import need_shared


def test_real_playing_gives_the_same_tab_however_it_comes():
    audio = read_audio(need_shared("data/takes/acoustic/01_Jazz1-130-D_comp_mic.flac"))
    audio *= 0.7 / np.abs(audio).max()
    hum = sum(0.004 / k * np.sin(2 * np.pi * 60 * k * np.arange(len(audio)) / RATE) for k in (1, 2, 3))
    clean = transcribe(audio, sample_rate=RATE).notes
    for other, rate, later_s, least in (
        (audio + hum, RATE, 0, 0.92),
        (soxr.resample(audio, RATE, 22050), 22050, 0, 0.92),
        (np.r_[np.zeros(8 * RATE), audio / 100 + 0.2], RATE, 8, 0.97),
    ):
        tab_f1, shift_s = agreement(clean, transcribe(other, sample_rate=rate).notes, later_s=later_s)
        assert tab_f1 >= least and abs(shift_s) < 0.001
