import importlib.util

import numpy as np
import pytest

from tabbridge.engine.beats.convolution import FOLDER, run_network
from tests.needs import need, need_shared


@pytest.fixture
def torch():
    need(importlib.util.find_spec("torch"), "PyTorch")
    return importlib.import_module("torch")


@pytest.mark.parametrize("name", ["proposer", "rescorer", "placer", "follower", "drummer"])
def test_a_network_in_numpy_gives_what_its_trainable_twin_gives(name, torch, tmp_path):
    from lab.train.beats.network import SIZES, Network

    inputs, _, dilations, *_ = SIZES[name]
    twin = Network(*SIZES[name]).eval()
    twin.load(FOLDER / f"{name}.npz")
    features = np.random.default_rng(0).normal(0, 0.3, (5000, inputs)).astype(np.float32)  # more than one block
    with torch.no_grad():
        wanted = twin(torch.from_numpy(features)[None])[0].numpy()
    np.testing.assert_allclose(run_network(name, dilations, features), wanted, atol=1e-4 * abs(wanted).max())

    twin.save(tmp_path / "saved.npz")
    with np.load(tmp_path / "saved.npz") as saved, np.load(FOLDER / f"{name}.npz") as shipped:
        assert all(np.array_equal(saved[key], shipped[key]) for key in shipped.files)


def test_training_goes_on_from_the_shipped_weights_and_writes_only_at_its_end(torch, tmp_path, monkeypatch):
    need_shared("data/labels")
    from lab.train.beats import __main__ as training

    shipped, written = (FOLDER / "rescorer.npz").read_bytes(), []
    monkeypatch.setattr(training, "_REPORT_STEPS", 1)
    monkeypatch.setattr("builtins.print", lambda *words, **options: written.append(list(tmp_path.iterdir())))
    training.main(["rescorer", "--on", "--steps", "3", "-o", str(tmp_path)])
    assert written == [[], [], []]
    assert (FOLDER / "rescorer.npz").read_bytes() == shipped
    with np.load(tmp_path / "rescorer.npz") as new, np.load(FOLDER / "rescorer.npz") as old:
        assert 0 < abs(new["in"] - old["in"]).max() < 0.02
