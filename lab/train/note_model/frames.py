"""Trains the frame model: `python -m lab.train.note_model.frames WORK_DIR --which clean`, and `driven`.

The choice of tone comes before it, and the classifier must follow.
"""

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits

from lab.train.audio.labels import Random
from lab.train.fitting import Run, arguments, fit
from lab.train.note_model import examples
from lab.train.note_model.model import NoteModel
from lab.train.note_model.tones import driven_chances
from tabbridge.engine.notes import network
from tabbridge.samples import Floats

_BATCH, _FRAMES, _STEPS = 6, 108, 24000
_WITH_CONTEXT = slice(5, -7)  # frames at the edges lack it
_STRUCK_WEIGHT, _SOUNDING_WEIGHT, _DEAD_WEIGHT = 300.0, 50.0, 2.5
_FIRST_OPINION_WEIGHT = 0.25
_OTHER_TONE = 0.1  # how often its clips are drawn, since the choice of tone is sometimes wrong


def known_loss(logits: Tensor, targets: Tensor) -> Tensor:
    weights = (targets != examples.UNKNOWN).float()
    return binary_cross_entropy_with_logits(logits, targets.clamp(max=100) / 100, weights)


def _loss(model: NoteModel, pool: examples.Pool, draws: Floats, random: Random, *, first_weight: float) -> Tensor:
    stretches = (pool.stretch(clip, _FRAMES, random) for clip in random.choice(len(draws), _BATCH, p=draws))
    batch = [(examples.retoned(stored, random), *targets) for stored, *targets in stretches]
    spectra, targets, dead = (torch.from_numpy(np.stack(arrays)) for arrays in zip(*batch, strict=True))
    first, last = (logits[:, _WITH_CONTEXT] for logits in model(spectra.float()))
    targets = targets[:, _WITH_CONTEXT]
    weights = (targets != examples.UNKNOWN) * torch.tensor([_STRUCK_WEIGHT, _SOUNDING_WEIGHT])
    wanted = targets.clamp(max=100) / 100
    return (
        binary_cross_entropy_with_logits(last[..., :2], wanted, weights)
        + first_weight * binary_cross_entropy_with_logits(first[..., :2], wanted, weights)
        + _DEAD_WEIGHT * known_loss(last[..., 2].logsumexp(dim=2), dead[:, _WITH_CONTEXT])
    )


def _draws(pool: examples.Pool, run: Run, other_tone: float) -> Floats:
    driven = driven_chances(pool, np.random.default_rng(run.seed))
    draws = np.maximum(driven if run.which == "driven" else 1 - driven, other_tone) * np.diff(pool.starts)
    return draws / draws.sum()


def main() -> None:
    run = arguments(__doc__, network.TONES)
    pool, held = examples.training_pool(run), examples.held_out_pool(run)
    draws, held_draws = _draws(pool, run, _OTHER_TONE), _draws(held, run, 0)
    torch.manual_seed(run.seed)
    model = NoteModel()

    def report() -> str:
        losses = [_loss(model, held, held_draws, np.random.default_rng(n), first_weight=0).item() for n in range(40)]
        return f"{np.mean(losses):.4f}; {model.awake_share:.0%} of the cells awake"

    def loss_of(random: Random) -> Tensor:
        return _loss(model, pool, draws, random, first_weight=_FIRST_OPINION_WEIGHT)

    fit(model, loss_of, report, run, shipped=(network, f"frames_{run.which}.npz"), steps=_STEPS)


if __name__ == "__main__":
    main()
