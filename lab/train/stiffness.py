"""Trains the networks that read B from the comb, for whole notes and live.

python -m lab.train.stiffness WORK_DIR --which stiffness, or early_stiffness
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import torch
from scipy.ndimage import gaussian_filter
from torch import Tensor, nn

from lab.train.audio.clips import held_out_clips, stiffness_shard
from lab.train.audio.labels import Clip, Random, at_speed
from lab.train.audio.scenes.stiff import STIFFNESS_SCENES
from lab.train.fitting import Run, arguments, fit
from lab.train.twin import Twin
from tabbridge.engine.notes.heard import HeardNote
from tabbridge.engine.strings import comb, stiffness

_WIDTH, _BATCH, _STEPS = 40, 192, 9000
_LABEL_SIGMA = 0.07  # in log2 B
# From one clip, so that strums do not crowd out single lines, nor the easy notes the hard ones.
_MOST_NOTES, _MOST_CLEAN_NOTES = 70, 20
_QUANTUM = 1 / 60  # features are kept as bytes
_Examples = tuple[np.ndarray, np.ndarray, np.ndarray]


class StiffnessModel(Twin):
    def __init__(self) -> None:
        super().__init__()
        self.input = nn.Linear(comb.FEATURES, _WIDTH)
        self.layers = nn.ModuleList(
            nn.Conv2d(_WIDTH, _WIDTH, (1, 3), dilation=(1, reach), padding=(0, reach)) for reach in stiffness.DILATIONS
        )
        self.wholes = nn.ModuleList(nn.Linear(_WIDTH, _WIDTH, bias=False) for _ in stiffness.DILATIONS)
        self.output = nn.Linear(_WIDTH, comb.SKIP, bias=False)

    def forward(self, features: Tensor) -> Tensor:
        state = self.input(features).relu()
        for layer, whole in zip(self.layers, self.wholes, strict=True):
            along = layer(state[None].permute(0, 3, 1, 2)).permute(0, 2, 3, 1)[0]
            state = state + (along + whole(state.mean(1, keepdim=True))).relu()
        return self.output(state).flatten(1)

    def tensors(self) -> dict[str, Tensor]:
        state = self.state_dict()
        tensors = {"input": self.input.weight.T, "input_bias": self.input.bias, "output": self.output.weight.T}
        for index in range(len(self.layers)):
            tensors[f"layer{index}"] = state[f"layers.{index}.weight"][:, :, 0].permute(2, 1, 0)
            tensors[f"bias{index}"] = state[f"layers.{index}.bias"]
            tensors[f"whole{index}"] = state[f"wholes.{index}.weight"].T
        return tensors


def _first_moments(notes: list[HeardNote], rows: np.ndarray, random: Random) -> tuple[list[HeardNote], np.ndarray]:
    """Notes as a live decision has them: cut short, and sharing partials only with those that began before."""
    lengths_s = np.minimum(comb.EARLY_S[0] + random.exponential(0.018, len(rows)), comb.EARLY_S[1])
    cut = [
        replace(notes[row], offset=notes[row].onset + length_s) for row, length_s in zip(rows, lengths_s, strict=True)
    ]
    shared = [
        comb.shared_partials([*notes[max(row - 8, 0) : row], note])[-1] for row, note in zip(rows, cut, strict=True)
    ]
    return cut, np.array(shared)


def _examples(clips: Iterable[Clip], random: Random, *, early: bool) -> _Examples:
    """Features, log2 B and pitch of notes whose times are as inexact as the note model's."""
    features, labels = [], []
    for clip in clips:
        played = sorted(
            (n for n in clip.notes if n.confidence == 1 and "dead" not in n.techniques), key=lambda n: n.onset
        )
        known = [index for index, note in enumerate(played) if np.isfinite(note.log2_b)]
        if known:
            heard = [
                HeardNote(note.onset + random.normal(0, 0.005), note.offset + random.normal(0, 0.02), note.midi)
                for note in played
            ]
            rows = random.permutation(known)[: _MOST_NOTES if clip.driven else _MOST_CLEAN_NOTES]
            whole = [heard[row] for row in rows], comb.shared_partials(heard)[rows]
            notes, shared = _first_moments(heard, rows, random) if early else whole
            _, found = comb.run_combs(at_speed(clip.audio, -12), notes, shared, cents_off=0.0, early=early)
            features.append(np.rint(found / _QUANTUM).clip(-127, 127).astype(np.int8, order="C"))
            labels += [(played[row].log2_b, played[row].midi) for row in rows]
    return np.concatenate(features), np.array(labels)[:, 0], np.array(labels)[:, 1].astype(int)


def _log_prior(log2_b: np.ndarray, midi: np.ndarray) -> np.ndarray:
    """(pitches, LOG2_B). Added while training and left out afterwards, so that the network gives a likelihood."""
    counts = np.zeros((128, len(comb.LOG2_B)))
    np.add.at(counts, (midi, np.abs(log2_b[:, None] - comb.LOG2_B).argmin(axis=1)), 1)
    counts = gaussian_filter(counts, (1.5, 2)) + 1e-9
    return np.log(counts / counts.sum(axis=1, keepdims=True) + 0.1 / len(comb.LOG2_B)).astype(np.float32)


def train(run: Run, name: str) -> None:
    early = name.startswith("early")

    def examples(number: int) -> _Examples:
        stored = run.work / f"{name}-examples-{number}.npz"
        if not stored.exists():
            clips = stiffness_shard(run, number) + (held_out_clips(run) if number == 0 else [])
            np.savez(stored, *_examples(clips, np.random.default_rng([run.seed, number]), early=early))
        with np.load(stored) as arrays:
            return arrays["arr_0"], arrays["arr_1"], arrays["arr_2"]

    held, *learned = map(examples, range(len(STIFFNESS_SCENES)))
    features, log2_b, midi = map(np.concatenate, zip(*learned, strict=True))
    pool = features, log2_b, midi
    del learned
    prior = _log_prior(*pool[1:])
    torch.manual_seed(run.seed)
    model = StiffnessModel()

    def loss_on(examples: _Examples, rows: np.ndarray) -> Tensor:
        features, log2_b, midi = (array[rows] for array in examples)
        wanted = torch.from_numpy(-0.5 * ((comb.LOG2_B - log2_b[:, None]) / _LABEL_SIGMA) ** 2).softmax(1).float()
        scores = model(torch.from_numpy(features).float() * _QUANTUM).float() + torch.from_numpy(prior[midi])
        return nn.functional.cross_entropy(scores, wanted)

    fit(
        model,
        lambda random: loss_on(pool, random.integers(len(pool[0]), size=_BATCH)),
        lambda: f"{loss_on(held, np.arange(len(held[0]))):.4f}",
        run,
        shipped=(stiffness, f"{name}.npz"),
        steps=_STEPS,
    )


if __name__ == "__main__":
    given = arguments(__doc__, ("stiffness", "early_stiffness"))
    train(given, given.which)
