import sys
from importlib import import_module
from importlib.util import find_spec

import numpy as np
import pytest

from tabbridge.engine.weights import load_weights
from tabbridge.music.tunings import STANDARD
from tests.needs import need


@pytest.fixture(autouse=True)
def torch():
    need(find_spec("torch"), "PyTorch")
    return import_module("torch")


def test_halfway_ships_the_mean_of_the_shipped_weights_and_those_trained_on(torch, tmp_path, monkeypatch, request):
    from lab.train.fitting import Run, fit
    from lab.train.note_model.tones import ToneModel

    (tmp_path / "some_network").mkdir()
    (tmp_path / "some_network/__init__.py").touch()
    monkeypatch.syspath_prepend(tmp_path)
    module, before, model = import_module("some_network"), ToneModel(8).arrays(), ToneModel(8)
    request.addfinalizer(lambda: sys.modules.pop("some_network"))
    np.savez(tmp_path / "some_network/weights.npz", **before)

    run = Run(tmp_path, 0, from_shipped=True, halfway=True)
    fit(model, lambda _: model(torch.ones(8)), str, run, shipped=(module, "weights.npz"), steps=5, peak_rate=10)

    for name, shipped in load_weights("some_network", "weights.npz").items():
        trained = model.arrays()[name]
        assert np.abs(trained - before[name]).max() > 0.1
        assert shipped == pytest.approx((trained + before[name]) / 2, abs=0.005)


@pytest.mark.parametrize("seed", range(5))
def test_the_strings_that_sound_between_chords_are_soft_and_free_to_sound(seed):
    from lab.train.audio.chord_changes import chord_changes

    part, unmeant = chord_changes(np.random.default_rng(seed))
    assert unmeant and max(note.velocity for note in unmeant) < min(note.velocity for note in part.notes)
    assert len({note.midi - note.fret - STANDARD[note.string - 1] for note in part.notes + unmeant}) == 1
    for stray in unmeant:
        assert not any(note.string == stray.string and note.onset < stray.onset < note.offset for note in part.notes)
