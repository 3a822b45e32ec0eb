"""Renders the training audio and trains the note model: `python -m lab.train.notes WORK_DIR`.

WORK_DIR keeps the examples and a checkpoint, so the same command goes on from where it was stopped.
"""

import argparse
import math
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from lab.corpus import takes
from lab.train.audio.parts import Random
from lab.train.note_model import examples
from lab.train.note_model.model import NoteModel
from tabbridge.engine.notes import network
from tabbridge.engine.notes.spectra import BINS, scaled

RENDERED_CLIPS, REAL_ROUNDS = 1500, 14
RENDERED_A_BATCH, REAL_A_BATCH, FRAMES = 5, 1, 80  # with more real audio, the few takes are learned by heart
PEAK_RATE = 3e-3
# Left out with --hold-out, so that the tracker's settings can be chosen on takes that the model has not heard.
HELD_OUT = ("00_Rock1-130-A_comp_mic", "00_BN3-154-E_solo_mic", "00_Funk2-119-G_solo_mic", "00_Rock2-85-F_solo_mic")


def _stored(path: Path, made: Iterator[examples.Example]) -> examples.Example:
    if not path.exists():
        spectra, targets = (np.concatenate(arrays) for arrays in zip(*made, strict=True))
        np.savez(path, spectra=spectra, targets=targets)
    with np.load(path) as stored:
        return stored["spectra"], stored["targets"]


def _excerpt(pool: examples.Example, random: Random) -> examples.Example:
    """Some frames at another level, through another tone control, and perhaps with the top cut off."""
    start = random.integers(len(pool[0]) - FRAMES)
    spectra = pool[0][start : start + FRAMES].reshape(FRAMES, 2, BINS) * np.float32(examples.STEP_DB)
    tone = np.interp(np.arange(BINS), np.linspace(0, BINS, 9), random.normal(0, 2.5, 9)) + random.normal(-1.5, 4)
    if random.random() < 0.1:
        tone -= 4 * np.maximum(np.arange(BINS) - random.uniform(BINS - 50, BINS), 0)
    spectra += tone + examples.FLOOR_DB
    return scaled(spectra.reshape(FRAMES, -1)), pool[1][start : start + FRAMES]


def _loss(logits: Tensor, targets: Tensor) -> Tensor:
    # Frames at the edges lack their context.
    logits, targets = logits[:, 4:-6].float(), targets[:, 4:-6]
    losses = torch.nn.functional.binary_cross_entropy_with_logits(
        logits, targets.clamp(max=100) / 100, reduction="none"
    )
    return (losses * (targets != examples.UNKNOWN) * torch.tensor([300.0, 60.0])).mean()


def train(work: Path, *, steps: int, minutes: float, seed: int, hold_out: bool) -> None:
    work.mkdir(parents=True, exist_ok=True)
    learn = [take for take in takes("train") if not (hold_out and take.stem in HELD_OUT)]
    rendered = _stored(work / "rendered.npz", examples.rendered(RENDERED_CLIPS, learn, np.random.default_rng(seed)))
    real = _stored(work / "real.npz", examples.real(REAL_ROUNDS, learn, np.random.default_rng(seed + 1)))
    torch.manual_seed(seed)
    model = NoteModel()
    # Muon takes the hidden matrices much further than Adam in the same number of steps.
    hidden = [weight for name, weight in model.named_parameters() if name.startswith("layers") and weight.ndim > 1]
    flat = [torch.nn.Parameter(weight.detach().view(len(weight), -1)) for weight in hidden]
    others = [weight for weight in model.parameters() if not any(weight is matrix for matrix in hidden)]
    optimisers = (
        torch.optim.Muon(flat, weight_decay=0.06, adjust_lr_fn="match_rms_adamw"),
        torch.optim.AdamW(others, weight_decay=0.01, betas=(0.9, 0.98)),
    )
    parts: tuple[torch.nn.Module | torch.optim.Optimizer, ...] = (model, *optimisers)
    checkpoint, first = work / "checkpoint.pt", 0
    if checkpoint.exists():
        first, states = torch.load(checkpoint)
        for part, state in zip(parts, states, strict=True):
            part.load_state_dict(state)
    deadline, losses = time.monotonic() + 60 * minutes, []
    for step in range(first, steps):
        random = np.random.default_rng([seed, step])
        batch = [_excerpt(pool, random) for pool in [rendered] * RENDERED_A_BATCH + [real] * REAL_A_BATCH]
        spectra, targets = (torch.from_numpy(np.stack(arrays)) for arrays in zip(*batch, strict=True))
        with torch.autocast("cpu", torch.bfloat16):
            loss = _loss(model(spectra.bfloat16()), targets)
        model.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(model.parameters(), 2.0)
        for matrix, weight in zip(flat, hidden, strict=True):
            assert weight.grad is not None
            matrix.grad = weight.grad.reshape(matrix.shape)
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = PEAK_RATE * min((step + 1) / 100, 1.01 - step / steps, 1)
            optimiser.step()
        losses.append(loss.item())
        if (step + 1) % 500 == 0 or step + 1 == steps:
            print(f"step {step + 1}: loss {np.mean(losses[-500:]):.4f}", flush=True)
            torch.save((step + 1, [part.state_dict() for part in parts]), checkpoint)
            np.savez(work / "weights.npz", allow_pickle=False, **model.arrays())
            if time.monotonic() > deadline:
                return
    Path(network.__file__).with_name("weights.npz").write_bytes((work / "weights.npz").read_bytes())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    parser.add_argument("--steps", type=int, default=11000)
    parser.add_argument("--minutes", type=float, default=math.inf, help="stop at the first checkpoint after this")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--hold-out", action="store_true", help="keep four takes back, for trying out settings")
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    train(
        arguments.work,
        steps=arguments.steps,
        minutes=arguments.minutes,
        seed=arguments.seed,
        hold_out=arguments.hold_out,
    )
