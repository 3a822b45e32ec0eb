import numpy as np
import pytest

from lab.bench import templates as templates_bench
from tabbridge.engine.notes import template_search as groble
from tabbridge.engine.notes.templates import Listener, hear
from tabbridge.samples import RATE
from tests.host.sounds import LICK, lick
from tests.needs import need_shared


def test_scaled_average_ignores_loudness():
    model = groble.scaled_average(np.array([[100.0, 50.0], [1.0, 1.0]]))
    assert model == pytest.approx([0.8, 0.6])


@pytest.mark.parametrize("combined", [False, True])
@pytest.mark.parametrize("pitches", [(45,), (52, 67), (48, 55, 64)])
def test_the_search_takes_a_sum_of_models_apart(pitches, combined):
    models = groble.stock_models()
    frame = models.singles[np.isin(groble.PITCHES, pitches)].sum(axis=0, keepdims=True)
    found, _ = groble.search(frame, models, lowest=40, highest=83, combined=combined, must_improve=True)
    assert tuple(groble.PITCHES[found[0]]) == pitches


def test_the_sentinel_ends_the_search():
    models = groble.stock_models(sharp=False)
    found, _ = groble.search(models.singles[groble.PITCHES == 84], models, lowest=40, highest=83, combined=True)
    assert not found.any()


@pytest.mark.parametrize("gain", [1, 1e-3])
def test_a_lick(gain):
    notes = hear(lick() * np.float32(gain), cents_off=0)
    assert [note.midi for note in notes] == [note.midi for note in LICK]
    assert [note.onset for note in notes] == pytest.approx([note.onset for note in LICK], abs=0.02)


def test_block_size_and_later_audio_change_nothing():
    audio, listener = lick(), Listener()
    early = [note for start in range(0, 2 * RATE, 300) for note in listener.feed(audio[start : start + 300])]
    whole = hear(audio, cents_off=0)
    assert len(early) >= 3
    assert [(n.onset, n.offset, n.midi) for n in early] == [(n.onset, n.offset, n.midi) for n in whole[: len(early)]]


def test_noise_and_silence_are_no_notes():
    noise = np.random.default_rng(0).normal(size=3 * RATE).astype(np.float32)
    assert hear(noise, cents_off=0) == hear(0 * noise, cents_off=0) == []


def test_accuracy_on_real_takes():
    need_shared("data/takes/acoustic")
    result = templates_bench.measure(templates_bench.shipped)
    assert result.precision >= 0.63 and result.recall >= 0.72
