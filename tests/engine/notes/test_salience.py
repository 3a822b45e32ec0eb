import numpy as np
import pytest
import soxr

from tabbridge import Note
from tabbridge.engine.notes import salience, tones
from tabbridge.engine.notes.spectra import MARGIN, MODEL_RATE, log_spectra, scaled
from tabbridge.engine.notes.tracking import note_ends
from tabbridge.engine.sound.synthesis import render_notes
from tabbridge.samples import RATE
from tabbridge.settings.parsing import SENSITIVITIES
from tabbridge.settings.preset import stock_instrument

GUITAR = stock_instrument("steel")


def test_repeated_notes_are_each_heard_once_and_in_time():
    played = [Note(0.187 * i, 0.187 * i + 0.17, 57, 3, 2) for i in range(12)]
    heard = salience.hear(render_notes(played, GUITAR), cents_off=0)
    assert [note.midi for note in heard] == [57] * 12
    assert [note.onset for note in heard] == pytest.approx([note.onset for note in played], abs=0.012)


def test_a_block_edge_moves_nothing():
    audio = render_notes([Note(0.5 + 0.3 * i, 1.5 + 0.3 * i, 50 + 5 * i, 4 - i, 2) for i in range(4)], GUITAR)
    early, on_edge = (salience.hear(np.pad(audio, (lead_s * RATE, 0)), cents_off=0) for lead_s in (5, 11))
    assert len(early) == 4
    assert np.array([(n.onset - 6, n.offset - 6, n.midi) for n in on_edge]) == pytest.approx(
        np.array([(n.onset, n.offset, n.midi) for n in early]), abs=0.001
    )


def test_a_harder_pluck_gets_a_higher_velocity():
    played = [Note(0.1, 0.5, 57, 3, 2, velocity=50), Note(0.7, 1.1, 57, 3, 2, velocity=120)]
    soft, hard = salience.hear(render_notes(played, GUITAR), cents_off=0)
    assert hard.velocity > soft.velocity + 20


def test_a_note_bridges_a_dropout_and_ends_where_it_is_struck_again():
    sounding = np.full((60, 9), -8, np.float32)
    sounding[10:40, [1, 7]] = 3
    sounding[25, 1] = -3
    assert note_ends(np.array([10, 10, 30]), np.array([1, 7, 7]), sounding) == [40, 30, 40]


def test_sensitivity_only_adds_or_takes_away_doubtful_notes():
    random = np.random.default_rng(0)
    played = [
        Note(0.2 * i, 0.2 * i + 0.18, 50 + i % 9, 4, i % 9, velocity=int(random.integers(4, 110))) for i in range(60)
    ]
    audio = render_notes(played, GUITAR)
    audio += random.normal(0, 0.025, len(audio)).astype(np.float32)
    low, normal, high = (
        {(note.onset, note.midi) for note in salience.hear(audio, cents_off=0, sensitivity=sensitivity)}
        for sensitivity in SENSITIVITIES
    )
    assert low <= normal <= high and low < high


def test_a_stem_that_turns_the_gain_on_is_heard_with_both_sets_of_weights():
    played = [Note(0.2 + 0.4 * i, 0.55 + 0.4 * i, 50 + i % 7, 4, i % 7) for i in range(20)]
    clean = np.resize(render_notes(played, GUITAR), 4 * tones.WINDOW * RATE // 50)
    driven = np.convolve(np.tanh(80 * clean / np.abs(clean).max()), np.hanning(14), "same")
    audio = np.r_[clean / clean.std(), driven / driven.std()].astype(np.float32)
    spectra = scaled(log_spectra(np.pad(soxr.resample(audio, RATE, MODEL_RATE), MARGIN), cents_off=0, level=1.5))
    assert [(first, tone) for first, _, tone in tones.stretches(spectra)] == [
        (0, "clean"),
        (4 * tones.WINDOW, "driven"),
    ]
    heard = salience.hear(audio, cents_off=0)
    assert [note.midi for note in heard] == 2 * [note.midi for note in played]
    assert heard[20].onset == pytest.approx(len(clean) / RATE + played[0].onset, abs=0.02)


def test_a_note_does_not_sound_again_when_the_next_is_bent_up_to_its_pitch():
    sounding = np.full((60, 9), -8, np.float32)
    sounding[5:20, 5] = sounding[20:26, 3] = sounding[26, 4] = sounding[27:50, 5] = 4
    assert note_ends(np.array([5, 20]), np.array([5, 3]), sounding) == [20, 50]
