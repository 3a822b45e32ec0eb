"""Each network that the package runs in NumPy gives what its trainable twin gives, from the shipped weights."""

from importlib.util import find_spec

import numpy as np
import pytest

import tabbridge.engine.live.network as live
from tabbridge.engine.notes import classifier, network, tones
from tabbridge.engine.notes.candidates import find_candidates
from tabbridge.engine.notes.spectra import MARGIN, log_spectra, scaled
from tabbridge.engine.sound.synthesis import render_notes
from tabbridge.engine.strings import comb, stiffness
from tabbridge.engine.techniques import hand_marks
from tabbridge.engine.weights import load_weights
from tests.needs import need
from tests.riffs import GUITAR, TAKE

RANDOM = np.random.default_rng(0)


@pytest.fixture
def torch():
    need(find_spec("torch"), "PyTorch")
    import torch

    with torch.no_grad():
        yield torch


@pytest.fixture(scope="module")
def spectra_db():
    audio = render_notes(TAKE.notes, GUITAR)[::2]
    return log_spectra(np.pad(audio, MARGIN), cents_off=0, level=audio.std())[: 60 * network.STRIDE + 2]


def shipped(model, module, name):
    weights = load_weights(module.__package__, name)
    model.take_over(weights)
    assert model.arrays().keys() == weights.keys()
    return model.eval()


@pytest.mark.parametrize("tone", network.TONES)
def test_the_frame_model(torch, spectra_db, tone):
    from lab.train.note_model.model import NoteModel

    ours = network.run_frames(scaled(spectra_db), tone)[0]
    theirs = shipped(NoteModel(), network, f"frames_{tone}.npz")(torch.tensor(scaled(spectra_db)[None, 1:-1]))[1][
        0
    ].numpy()
    misses = np.abs(ours - theirs[network.CONTEXT - 1 : 1 - network.CONTEXT])[12:-12]  # they pad the ends differently
    assert ours.max() > 2 and (ours[..., 2] == network.NO_VOTE).mean() > 0.5
    assert np.percentile(misses, 99) < 0.05  # a cell on the edge of sleep may fall either way


def test_the_choice_of_tone(torch, spectra_db):
    from lab.train.note_model.tones import ToneModel

    cues = tones.tone_cues(scaled(spectra_db))
    theirs = shipped(ToneModel(len(cues)), tones, "tones.npz")(torch.tensor(cues).float())
    assert tones.driven_log_odds(cues) == pytest.approx(theirs.item(), abs=1e-3)


def test_the_classifier(torch, spectra_db):
    from lab.train.note_model.classifier_model import ClassifierModel

    found, features, _ = find_candidates(scaled(spectra_db), "clean")
    parts = [part[:40] for part in vars(features).values()]
    frames, rows = found.frames[:40], found.rows[:40]
    ours = classifier.classify(classifier.encode(type(features)(*parts)), frames, rows)
    model = ClassifierModel(parts[0].shape[1:], parts[1][0].size + parts[2].shape[1])
    inputs = (*parts, classifier.relations(frames, rows), np.ones(len(rows), bool))
    theirs = shipped(model, classifier, "classifier.npz")(*(torch.tensor(each[None]) for each in inputs))[0]
    assert len(rows) > 5
    assert ours == pytest.approx(theirs.numpy(), abs=1e-3)


def test_the_causal_model(torch, spectra_db):
    from lab.train.live import CausalModel

    ours = live.CausalNetwork().step(scaled(spectra_db))
    theirs = shipped(CausalModel(), live, "causal.npz")(torch.tensor(scaled(spectra_db)[None]))[0].numpy()
    assert np.abs(ours - theirs).max() < 0.05


@pytest.mark.parametrize("name", ["stiffness.npz", "early_stiffness.npz"])
def test_the_networks_that_read_b(torch, name):
    from lab.train.stiffness import StiffnessModel

    features = RANDOM.random((5, len(comb.LOG2_B) // comb.SKIP, comb.FEATURES), np.float32)
    theirs = shipped(StiffnessModel(), stiffness, name)(torch.tensor(features))
    assert stiffness.log_likelihoods(features, name) == pytest.approx(theirs.numpy(), abs=1e-3)


def test_the_networks_for_legato_and_vibrato(torch):
    from lab.train.hand_marks import HandMarksModel

    weights = load_weights(hand_marks.__package__, "hand_marks.npz")
    sizes = {name: len(weights[f"{name}.0.weight"]) for name in ("link", "vibrato")}
    model = shipped(HandMarksModel(*sizes.values()), hand_marks, "hand_marks.npz")
    for name, size in sizes.items():
        features = RANDOM.random((5, size), np.float32)
        theirs = getattr(model, name)(torch.tensor(features))
        assert hand_marks.run_network(features, name) == pytest.approx(theirs.numpy(), abs=1e-3)


def test_each_seed_has_a_folder_of_its_own(torch, tmp_path, monkeypatch):
    from lab.train.fitting import arguments

    monkeypatch.setattr(torch, "set_num_threads", lambda count: None)
    folders = set()
    for seed in "01":
        monkeypatch.setattr("sys.argv", ["train", str(tmp_path), "--seed", seed])
        folders.add(arguments("").work)
    assert len(folders) == 2
