"""Train one of the beat networks: python -m lab.train.beats proposer|rescorer|follower [-o FOLDER]."""

import argparse
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch
from torch.nn import functional

from lab.train.harmony.composed import compose
from lab.train.harmony.performances import (
    Performance,
    accented,
    drifting,
    excerpt,
    in_meter,
    learned_from,
    misheard,
    retimed,
    with_rubato,
)
from lab.train.harmony.pieces import compose_piece
from tabbridge.engine.beats import follower, proposer, rescorer
from tabbridge.engine.beats.convolution import FOLDER
from tabbridge.engine.beats.features import FRAME_FEATURES, FRAME_RATE, frame_features, onset_features
from tabbridge.engine.notes.events import ONSET, onset_group_times

STEPS = {"proposer": 4000, "rescorer": 2400, "follower": 8000}
FRAMES = 800
COMPOSED_SHARE = 0.3
PIECE_SHARE = 0.6
READINGS = 7
MARGIN_BEATS = 8
SHARPNESS = 2.0
HARDEST_RIVALS = {
    (4, 4): [(1, 1 / 2), (1, 1 / 2), (1, 1 / 2), (2, 0), (2, 1), (1 / 2, 0)],
    (3, 4): [(1, 1 / 2), (1 / 2, 0), (3, 0), (3, 1), (3, 2), (3 / 2, 0), (3 / 2, 1 / 2), (3 / 2, 1)],
    (6, 8): [(1 / 3, 0), (1 / 3, 0), (2 / 3, 0), (2 / 3, 1 / 3)],
}

Draw = Callable[[], Performance]
Describe = Callable[[np.ndarray, int], np.ndarray]


class Network(torch.nn.Module):
    """What `convolution.run_network` computes. Rows outside `mask` part sequences that are laid end to end."""

    def __init__(self, inputs: int, width: int, dilations: tuple[int, ...], outputs: int, dropout: float = 0) -> None:
        super().__init__()
        self.first = torch.nn.Conv1d(inputs, width, 1)
        self.taps = torch.nn.ModuleList(torch.nn.Conv1d(width, width, 3, dilation=d, padding=d) for d in dilations)
        self.mixes = torch.nn.ModuleList(torch.nn.Conv1d(width, width, 1, bias=False) for _ in dilations)
        self.last = torch.nn.Conv1d(width, outputs, 1)
        self.dropout = dropout

    def forward(self, features: torch.Tensor, mask: torch.Tensor | None = None) -> torch.Tensor:
        state = functional.dropout(self.first(features.transpose(1, 2)), self.dropout)
        for taps, mix in zip(self.taps, self.mixes, strict=True):
            state = state + mix(functional.relu(taps(state if mask is None else state * mask)))
        return self.last(state).transpose(1, 2)

    def save(self, path: Path) -> None:
        held = {name: value.numpy().T.astype(np.float16) for name, value in self.state_dict().items()}
        layers = range(len(self.taps))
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


def _to_a_click(played: list[Performance], composed: list[Performance], rng: np.random.Generator) -> Performance:
    if rng.random() < COMPOSED_SHARE:
        return composed[rng.integers(len(composed))]
    performance = played[rng.integers(len(played))]
    chance = rng.random()
    if chance < 0.08:
        return in_meter(performance, (3, 4), rng)
    return in_meter(performance, (6, 8), rng) if chance < 0.12 and performance.beats[1] < 0.6 else performance


def _freely(played: list[Performance], composed: list[Performance], rng: np.random.Generator) -> Performance:
    if rng.random() < PIECE_SHARE:
        return with_rubato(compose_piece(rng), rng, depth=rng.uniform(0.2, 1.5))
    return with_rubato(_to_a_click(played, composed, rng), rng, depth=rng.uniform(0, 0.6) * (rng.random() < 0.3))


def varied(performance: Performance, rng: np.random.Generator, *, shortest_s: float = 6) -> Performance:
    start_s = max(rng.uniform(-4, performance.duration_s - 10), 0)
    performance = excerpt(performance, start_s - 0.05, start_s + rng.uniform(shortest_s, 24))
    if rng.random() < 0.35:
        performance = drifting(performance, rng, depth=rng.uniform(0.01, 0.07))
    performance = retimed(performance, speed=rng.lognormal(0, 0.1), lead_in_s=rng.uniform(1, 2))
    return accented(misheard(performance, rng) if rng.random() < 0.7 else performance, rng)


def _tensor(array: np.ndarray) -> torch.Tensor:
    return torch.from_numpy(array.astype(np.float32))


def _frames(performance: Performance, describe: Describe) -> list[np.ndarray]:
    """Features from a second before the first note, targets for the beat and the period, and the frames that count;
    then the place in its bar of each frame's nearest beat."""
    beats, onsets = performance.beats, performance.table[:, ONSET]
    start = int(max(onsets[0] - 1, 0) * FRAME_RATE)
    times = np.arange(start, start + FRAMES) / FRAME_RATE
    nearest = np.rint(np.interp(times, beats, np.arange(len(beats)))).astype(int)
    period = np.exp(-0.5 * (np.log(np.gradient(beats)[:, None] / proposer.PERIODS_S) / 0.06) ** 2) + 1e-9
    return [
        describe(performance.table, start + FRAMES + 2)[start : start + FRAMES],
        np.clip(1.75 - abs(times - beats[nearest]) / 0.03, 0, 1),
        (period / period.sum(axis=1, keepdims=True))[nearest],
        (max(beats[0], onsets[0]) - 0.2 < times) & (times < min(beats[-1], onsets[-1]) + 0.2),
        np.array(rescorer.PLACES[performance.meter])[performance.counts[nearest] - 1],
    ]


def _batch(draw: Draw, describe: Describe) -> list[torch.Tensor]:
    return [_tensor(np.stack(column)) for column in zip(*(_frames(draw(), describe) for _ in range(6)), strict=True)]


def _beat_losses(
    at: torch.Tensor, periods: torch.Tensor, beat: torch.Tensor, period: torch.Tensor
) -> list[torch.Tensor]:
    return [
        functional.binary_cross_entropy_with_logits(at, beat, reduction="none"),
        -0.06 * (period * periods.log_softmax(-1)).sum(-1),
    ]


def proposer_losses(network: Network, draw: Draw, rng: np.random.Generator) -> list[torch.Tensor]:
    features, beat, period, counted, _ = _batch(draw, frame_features)
    out = network(features)
    return [(loss * counted).sum() / counted.sum() for loss in _beat_losses(out[..., 0], out[..., 1:], beat, period)]


def follower_losses(network: Network, draw: Draw, rng: np.random.Generator) -> list[torch.Tensor]:
    """As the proposer's, and the place in the bar, which matters most on the beats."""
    features, beat, period, counted, place = _batch(draw, follower.features)
    out = network(features.reshape(len(features), -1, follower.INPUTS))
    at, out = out[..., : follower.PAIR].flatten(1), out[..., follower.PAIR :].repeat_interleave(follower.PAIR, 1)
    periods, places = out.split([len(proposer.PERIODS_S), rescorer.PLACE_COUNT], dim=-1)
    misplaced = (0.05 + 0.6 * beat) * functional.cross_entropy(places.transpose(1, 2), place.long(), reduction="none")
    return [(loss * counted).sum() / counted.sum() for loss in (*_beat_losses(at, periods, beat, period), misplaced)]


def _readings(performance: Performance, rng: np.random.Generator) -> tuple[list[tuple[np.ndarray, ...]], int]:
    """Rows, weights, countings and a mask for the right beats and then some wrong ones, each followed by a gap;
    and the place in its bar of the first right beat."""
    onsets_s, features = onset_group_times(performance.table[:, ONSET]), onset_features(performance.table)
    beats = np.pad(performance.beats, MARGIN_BEATS, mode="reflect", reflect_type="odd") + rng.normal(0.003, 0.012)
    hardest = rng.permutation(HARDEST_RIVALS[performance.meter])[:3].tolist()
    rivals = [*hardest, *rng.permutation(rescorer.RIVALS).tolist()]
    rivals.insert(1 + rng.integers(12), (rng.lognormal(0, 0.3), 0))
    period_s = np.diff(beats).mean()
    rivals = [rival for rival in rivals if 0.24 < rival[0] * period_s < 1.7 and not 0 < abs(rival[0] - 1) < 0.05]
    readings = []
    for length, shift in [(1.0, 0.0), *rivals[: READINGS - 1]]:
        counted = rescorer.covering(rescorer.recounted(beats, length, shift), onsets_s[0], onsets_s[-1])
        rows, weights = rescorer.beat_features(counted, onsets_s, features)
        parts = (rows, weights, rescorer.countings(len(rows)), np.ones(len(rows)))
        gap = max(rescorer.DILATIONS)
        readings.append(tuple(np.concatenate([part, np.zeros((gap, *part.shape[1:]), part.dtype)]) for part in parts))
    skipped = int(np.searchsorted(beats, rescorer.covering(beats, onsets_s[0], onsets_s[-1])[0])) - MARGIN_BEATS
    places = rescorer.PLACES[performance.meter]
    return readings, places[(performance.counts[0] - 1 + skipped) % len(places)]


def rescorer_losses(network: Network, draw: Draw, rng: np.random.Generator) -> list[torch.Tensor]:
    """Each take's right beats and bar lines must win over its rivals', and each right beat must know its place."""
    performances = [draw() for _ in range(8)]
    by_take, first_places = zip(*(_readings(performance, rng) for performance in performances), strict=True)
    readings = [reading for rivals in by_take for reading in rivals]
    rows, weights, countings, mask = (np.concatenate(column) for column in zip(*readings, strict=True))
    owner = np.repeat(np.arange(len(readings)), [len(reading[0]) for reading in readings])
    by_counting = network(_tensor(rows)[None], _tensor(mask))[0].gather(1, torch.from_numpy(countings))
    scores = torch.zeros(len(readings), rescorer.PLACE_COUNT)
    scores = scores.index_add(0, torch.from_numpy(owner), SHARPNESS * by_counting * _tensor(weights)[:, None])
    scores = scores.reshape(len(performances), READINGS, -1)
    right = torch.tensor(first_places)
    local = functional.cross_entropy(by_counting, right[owner // READINGS], reduction="none")
    return [
        -scores.logsumexp(2).log_softmax(1)[:, 0].mean(),
        0.5 * functional.cross_entropy(scores.flatten(1), right),
        0.5 * (local * _tensor(weights * (owner % READINGS == 0))).sum() / len(performances),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("stage", choices=list(STEPS))
    parser.add_argument("-o", "--output", type=Path, default=FOLDER)
    arguments = parser.parse_args()
    torch.manual_seed(0)
    torch.set_num_threads(1)
    rng = np.random.default_rng(0)
    played, composed = learned_from(), [compose(rng) for _ in range(1500)]
    if arguments.stage == "rescorer":
        network, losses = (
            Network(rescorer.BEAT_FEATURES, 40, rescorer.DILATIONS, rescorer.PLACE_COUNT, 0.1),
            rescorer_losses,
        )
    elif arguments.stage == "proposer":
        network, losses = Network(FRAME_FEATURES, 32, proposer.DILATIONS, 1 + len(proposer.PERIODS_S)), proposer_losses
    else:
        network, losses = Network(follower.INPUTS, 48, follower.DILATIONS, follower.OUTPUTS), follower_losses

    def draw() -> Performance:
        if arguments.stage == "follower":
            return varied(_freely(played, composed, rng), rng, shortest_s=14)
        return varied(_to_a_click(played, composed, rng), rng)

    optimizer = torch.optim.AdamW(network.parameters(), weight_decay=0.1, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, 4e-3, total_steps=STEPS[arguments.stage], pct_start=0.1)
    history = []
    for step in range(1, STEPS[arguments.stage] + 1):
        loss = torch.stack(losses(network, draw, rng))
        optimizer.zero_grad()
        loss.sum().backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        optimizer.step()
        schedule.step()
        history.append(loss.detach().numpy())
        if step % 200 == 0:
            print(step, np.mean(history[-200:], axis=0).round(3), f"{time.process_time():.0f} s", flush=True)
            network.save(arguments.output / f"{arguments.stage}.npz")


if __name__ == "__main__":
    main()
