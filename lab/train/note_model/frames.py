"""Trains the frame model."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits

from lab.train.audio.labels import Clip, Random
from lab.train.fitting import fit
from lab.train.note_model import examples
from lab.train.note_model.model import NoteModel

_BATCH, _FRAMES = 6, 108
_WITH_CONTEXT = slice(5, -7)  # frames at the edges lack it
_STRUCK_WEIGHT, _SOUNDING_WEIGHT, _DEAD_WEIGHT = 300.0, 50.0, 2.5


def known_loss(logits: Tensor, targets: Tensor) -> Tensor:
    weights = (targets != examples.UNKNOWN).float()
    return binary_cross_entropy_with_logits(logits, targets.clamp(max=100) / 100, weights)


def _loss(model: NoteModel, pool: examples.Examples, random: Random, count: int) -> Tensor:
    batch = [examples.excerpt(pool, _FRAMES, random) for _ in range(count)]
    spectra, targets, dead = (torch.from_numpy(np.stack(arrays)) for arrays in zip(*batch, strict=True))
    logits, targets = model(spectra.float())[:, _WITH_CONTEXT], targets[:, _WITH_CONTEXT]
    return (
        _STRUCK_WEIGHT / 2 * known_loss(logits[..., 0], targets[..., 0])
        + _SOUNDING_WEIGHT / 2 * known_loss(logits[..., 1], targets[..., 1])
        + _DEAD_WEIGHT * known_loss(logits[..., 2].logsumexp(dim=2), dead[:, _WITH_CONTEXT])
    )


def train_frames(
    clips: Iterable[Clip], held_out: Iterable[Clip], work: Path, *, steps: int, seed: int, deadline: float
) -> dict[str, np.ndarray]:
    stored = work / "frames.npz"
    if not stored.exists():
        np.savez(stored, *examples.examples(clips))
    with np.load(stored) as arrays:
        pool = arrays["arr_0"], arrays["arr_1"], arrays["arr_2"]
    held = examples.examples(held_out)
    torch.manual_seed(seed)
    model = NoteModel()

    def report() -> str:
        return f"{np.mean([_loss(model, held, np.random.default_rng(n), _BATCH).item() for n in range(30)]):.4f}"

    def loss_of(random: Random) -> Tensor:
        return _loss(model, pool, random, _BATCH)

    fit(model, loss_of, report, checkpoint=work / "frames.pt", steps=steps, seed=seed, deadline=deadline)
    return model.arrays()
