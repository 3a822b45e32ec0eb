"""Train a beat network: python -m lab.train.beats NAME [--on] [-o FOLDER].

The file is written once, when the run has ended. Fit the decision again after any network has changed.
"""

import argparse
import time
from pathlib import Path

import numpy as np
import torch

from lab.train.beats import losses
from lab.train.beats.examples import Examples
from lab.train.beats.network import SIZES, Network
from tabbridge.engine.beats.convolution import FOLDER

# The loss, and the steps of a run from nothing.
_NETWORKS = {
    "proposer": (losses.proposer_losses, 4000),
    "rescorer": (losses.rescorer_losses, 2400),
    "placer": (losses.placer_losses, 1800),
    "follower": (losses.follower_losses, 8000),
    "drummer": (losses.drummer_losses, 2000),
}
_PEAK_RATE, _PEAK_RATE_ON = 4e-3, 2e-3
_REPORT_STEPS = 200


def trained(name: str, examples: Examples, *, steps: int, on: bool) -> Network:
    """The network `name` after so many `steps` on `examples`; `on` starts from the shipped weights, and ends
    halfway back to them, which does better on strangers than either end."""
    network, history = Network(*SIZES[name]), []
    if on:
        network.load(FOLDER / f"{name}.npz")
    started = [weights.detach().clone() for weights in network.parameters()]
    optimizer = torch.optim.AdamW(network.parameters(), weight_decay=0.1, fused=True)
    peak_rate = _PEAK_RATE_ON if on else _PEAK_RATE
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, peak_rate, total_steps=steps, pct_start=0.1)
    for step in range(1, steps + 1):
        loss = torch.stack(_NETWORKS[name][0](network, examples))
        optimizer.zero_grad()
        loss.sum().backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        optimizer.step()
        schedule.step()
        history.append(loss.detach().numpy())
        if step % _REPORT_STEPS == 0:
            print(step, np.mean(history[-_REPORT_STEPS:], axis=0).round(3), f"{time.process_time():.0f} s", flush=True)
    if on:
        for weights, start in zip(network.parameters(), started, strict=True):
            weights.data.lerp_(start, 0.5)
    return network


def main(arguments: list[str] | None = None) -> None:
    """Runs with these `arguments`, or the command line's."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", choices=list(_NETWORKS))
    parser.add_argument("--on", action="store_true", help="train on from the shipped weights")
    parser.add_argument("--steps", type=int, help="by default a whole run's, or half of them with --on")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("-o", "--output", type=Path, default=FOLDER, help="by default the shipped weights are replaced")
    given = parser.parse_args(arguments)
    given.output.mkdir(parents=True, exist_ok=True)
    torch.manual_seed(given.seed)
    torch.set_num_threads(1)
    steps = given.steps or _NETWORKS[given.name][1] // (2 if given.on else 1)
    network = trained(given.name, Examples(np.random.default_rng(given.seed)), steps=steps, on=given.on)
    network.save(given.output / f"{given.name}.npz")


if __name__ == "__main__":
    torch.set_flush_denormal(True)  # for the whole process, so not in `main`, which the tests call
    main()
