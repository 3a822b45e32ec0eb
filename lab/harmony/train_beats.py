"""Train the beat network: python -m lab.harmony.train_beats [--hold-out PLAYER] [-o WEIGHTS]."""

import argparse
import time
from pathlib import Path

import numpy as np
import torch
from torch.nn import functional

from lab.harmony.composed import compose
from lab.harmony.performances import (
    Performance,
    accented,
    drifting,
    excerpt,
    in_meter,
    label_only,
    misheard,
    retimed,
)
from tabbridge.engine.beats.features import FEATURE_COUNT, FRAME_RATE
from tabbridge.engine.beats.network import DILATIONS, METERS, PERIODS_S, WEIGHTS, network_input
from tabbridge.engine.events import ONSET

WIDTH = 32
FRAMES = 800
BATCH = 6
COMPOSED_SHARE = 0.3


class Network(torch.nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.first = torch.nn.Conv1d(FEATURE_COUNT + len(METERS), WIDTH, 1)
        self.taps = torch.nn.ModuleList(torch.nn.Conv1d(WIDTH, WIDTH, 3, dilation=d, padding=d) for d in DILATIONS)
        self.mixes = torch.nn.ModuleList(torch.nn.Conv1d(WIDTH, WIDTH, 1, bias=False) for _ in DILATIONS)
        self.last = torch.nn.Conv1d(WIDTH, 2 + len(METERS) + len(PERIODS_S), 1)

    def forward(self, features: torch.Tensor) -> torch.Tensor:
        state = self.first(features.transpose(1, 2))
        for taps, mix in zip(self.taps, self.mixes, strict=True):
            state = state + mix(functional.relu(taps(state)))
        return self.last(state).transpose(1, 2)

    def save(self, path: Path) -> None:
        held = {name: value.numpy().T.astype(np.float16) for name, value in self.state_dict().items()}
        layers = range(len(DILATIONS))
        arrays = {
            "in": held["first.weight"][0],
            "in_bias": held["first.bias"],
            "taps": np.stack([held[f"taps.{layer}.weight"] for layer in layers]),
            "bias": np.stack([held[f"taps.{layer}.bias"] for layer in layers]),
            "mix": np.stack([held[f"mixes.{layer}.weight"][0] for layer in layers]),
            "out": held["last.weight"][0],
            "out_bias": held["last.bias"],
        }
        np.savez_compressed(path, allow_pickle=False, **arrays)


def varied(played: list[Performance], composed: list[Performance], rng: np.random.Generator) -> Performance:
    if rng.random() < COMPOSED_SHARE:
        performance = composed[rng.integers(len(composed))]
    else:
        performance = played[rng.integers(len(played))]
        meter = METERS[rng.choice(3, p=[0.84, 0.11, 0.05])]
        if meter != (4, 4) and (meter == (3, 4) or performance.beats[1] < 0.6):
            performance = in_meter(performance, meter, rng)
    if rng.random() < 0.3:
        start_s = rng.uniform(0, performance.duration_s / 2)
        performance = excerpt(performance, start_s, start_s + rng.uniform(5, 25))
    if rng.random() < 0.35:
        performance = drifting(performance, rng, depth=rng.uniform(0.01, 0.07))
    performance = retimed(performance, speed=rng.lognormal(0, 0.1), lead_in_s=rng.uniform(1, 2))
    return accented(misheard(performance, rng) if rng.random() < 0.7 else performance, rng)


def example(performance: Performance, rng: np.random.Generator) -> list[np.ndarray]:
    """A random window's features, its targets for beat, downbeat, metre and period, and the frames that count."""
    beats, onsets = performance.beats, performance.table[:, ONSET]
    count = int(performance.duration_s * FRAME_RATE) + FRAMES
    earliest = max(onsets[0] - 1, 0)
    start = int(rng.uniform(earliest - 2, max(onsets[-1] + 3 - FRAMES / FRAME_RATE, earliest)) * FRAME_RATE)
    start = max(start, int(earliest * FRAME_RATE))
    times = np.arange(start, start + FRAMES) / FRAME_RATE
    nearest = np.rint(np.interp(times, beats, np.arange(len(beats)))).astype(int)
    beat = np.clip(1.75 - abs(times - beats[nearest]) / 0.03, 0, 1)
    period = np.exp(-0.5 * (np.log(np.gradient(beats)[nearest, None] / PERIODS_S) / 0.06) ** 2) + 1e-9
    return [
        network_input(performance.table, performance.meter if rng.random() < 0.3 else None, count)[
            start : start + FRAMES
        ],
        beat,
        performance.counts[nearest] == 1,
        np.tile(np.eye(len(METERS))[METERS.index(performance.meter)], (FRAMES, 1)),
        period / period.sum(axis=1, keepdims=True),
        (max(beats[0], onsets[0]) - 0.2 < times) & (times < min(beats[-1], onsets[-1]) + 0.2),
    ]


def losses(network: Network, examples: list[list[np.ndarray]]) -> torch.Tensor:
    features, beat, downbeat, meter, period, counted = (
        torch.from_numpy(np.stack(column).astype(np.float32)) for column in zip(*examples, strict=True)
    )
    out = network(features)
    by_frame = [
        functional.binary_cross_entropy_with_logits(out[..., 0], beat, reduction="none"),
        2 * beat * functional.binary_cross_entropy_with_logits(out[..., 1], downbeat, reduction="none"),
        -0.1 * (meter * out[..., 2 : 2 + len(METERS)].log_softmax(-1)).sum(-1),
        -0.06 * (period * out[..., 2 + len(METERS) :].log_softmax(-1)).sum(-1),
    ]
    return torch.stack([(loss * counted).sum() / counted.sum() for loss in by_frame])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hold-out", default="none", help="a player's number, such as 03, to leave out")
    parser.add_argument("--steps", type=int, default=4000)
    parser.add_argument("-o", "--output", type=Path, default=WEIGHTS)
    arguments = parser.parse_args()
    torch.manual_seed(0)
    torch.set_num_threads(1)
    rng = np.random.default_rng(0)
    played = [performance for performance in label_only() if not performance.name.startswith(arguments.hold_out)]
    composed = [compose(rng) for _ in range(1500)]
    network = Network()
    optimizer = torch.optim.AdamW(network.parameters(), weight_decay=0.1)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, 4e-3, total_steps=arguments.steps, pct_start=0.1)
    recent = []
    for step in range(1, arguments.steps + 1):
        loss = losses(network, [example(varied(played, composed, rng), rng) for _ in range(BATCH)])
        optimizer.zero_grad()
        loss.sum().backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        optimizer.step()
        schedule.step()
        recent.append(loss.detach().numpy())
        if step % 200 == 0:
            print(step, np.mean(recent[-200:], axis=0).round(3), f"{time.process_time():.0f} s", flush=True)
            network.save(arguments.output)


if __name__ == "__main__":
    main()
