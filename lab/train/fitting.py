"""The training loop of the networks that listen. It can be stopped, and goes on from its checkpoint."""

import argparse
import math
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

import numpy as np
import torch
from torch import Tensor, nn

from lab.train.audio.labels import Random
from lab.train.muon import Muon
from lab.train.twin import Twin
from tabbridge.engine.weights import load_weights

_REPORT_STEPS = 500
_WARM_UP_STEPS = 100
_TRAINING_ON = 0.6  # of the rate, when starting from the shipped weights


@dataclass(frozen=True)
class Run:
    """`work` is this seed's own folder. At `deadline`, by `time.monotonic`, training ends after its next checkpoint."""

    work: Path
    seed: int
    deadline: float = math.inf
    from_shipped: bool = False
    steps: int | None = None
    which: str = ""
    halfway: bool = False


def fit(
    model: Twin,
    loss_of: Callable[[Random], Tensor],
    report: Callable[[], str],
    run: Run,
    *,
    shipped: tuple[ModuleType, str],
    steps: int,
    peak_rate: float = 3e-3,
    weight_decay: float = 0.06,
) -> None:
    """`loss_of` draws a batch. Only when all steps are done are the `shipped` weights, beside that module, replaced."""
    (module, name), steps, seed = shipped, run.steps or steps, run.seed
    checkpoint = run.work / f"{Path(name).stem}-{steps}{'-on' * run.from_shipped}.pt"
    if run.from_shipped:
        model.take_over(load_weights(module.__package__, name))
        peak_rate *= _TRAINING_ON
    # Muon takes the hidden matrices much further than Adam in the same number of steps.
    hidden = [weight for weight in model.parameters() if weight.ndim > 1 and min(len(weight), weight[0].numel()) >= 8]
    others = [weight for weight in model.parameters() if not any(weight is matrix for matrix in hidden)]
    optimisers = (
        Muon(hidden, weight_decay=weight_decay),
        torch.optim.AdamW(others, weight_decay=0.01, betas=(0.9, 0.98)),
    )
    parts: tuple[nn.Module | torch.optim.Optimizer, ...] = (model, *optimisers)
    first, losses = 0, []
    if checkpoint.exists():
        first, states = torch.load(checkpoint)
        for part, state in zip(parts, states, strict=True):
            part.load_state_dict(state)
    for step in range(first, steps):
        torch.manual_seed(seed * steps + step)
        loss = loss_of(np.random.default_rng([seed, step]))
        model.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(model.parameters(), 2.0)
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = peak_rate * min((step + 1) / _WARM_UP_STEPS, 1.01 - step / steps)
            optimiser.step()
        losses.append(loss.item())
        if (step + 1) % _REPORT_STEPS == 0 or step + 1 == steps:
            model.eval()
            with torch.no_grad():
                print(f"step {step + 1}: loss {np.mean(losses[-_REPORT_STEPS:]):.4f}; held out {report()}", flush=True)
            model.train()
            torch.save((step + 1, [part.state_dict() for part in parts]), checkpoint)
            if time.monotonic() > run.deadline and step + 1 < steps:
                sys.exit("Out of time; the same command goes on from here.")
    model.eval()
    arrays = model.arrays()
    if run.halfway:
        before = load_weights(module.__package__, name)
        arrays = {key: (array + before[key]) / 2 for key, array in arrays.items()}
    ship(arrays, module, name)


def arguments(description: str, models: Sequence[str] = ()) -> Run:
    """One thread keeps the result the same on every run."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("work", type=Path, help="keeps the rendered audio and the checkpoints")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--minutes", type=float, default=math.inf, help="stop at the first checkpoint after this")
    parser.add_argument("--from-shipped", action="store_true", help="train on from the shipped weights")
    parser.add_argument("--halfway", action="store_true", help="the same, and ship the mean of the old and the new")
    parser.add_argument("--steps", type=int, help="another number than the script's own")
    if models:
        parser.add_argument("--which", choices=models, required=True)
    given = parser.parse_args()
    work = given.work / f"seed-{given.seed}"
    work.mkdir(parents=True, exist_ok=True)
    torch.set_num_threads(1)
    return Run(
        work,
        given.seed,
        time.monotonic() + 60 * given.minutes,
        given.from_shipped or given.halfway,
        given.steps,
        vars(given).get("which", ""),
        given.halfway,
    )


def ship(arrays: dict[str, np.ndarray], beside: ModuleType, name: str) -> None:
    halves = {key: array.astype(np.float16) for key, array in arrays.items()}
    np.savez(Path(beside.__file__ or "").with_name(name), allow_pickle=False, **halves)
    load_weights.cache_clear()
