"""What each beat network is asked to get right."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import torch
from torch.nn import functional

from lab.train.beats.examples import Examples
from lab.train.beats.network import Network
from lab.train.harmony.performances import Performance
from tabbridge.engine.beats import drummer, follower, placer, proposer, rescorer
from tabbridge.engine.beats.backing import BANDS
from tabbridge.engine.beats.features import FRAME_RATE, frame_features, onset_features
from tabbridge.engine.beats.meter import closest_learned
from tabbridge.engine.notes.events import ONSET, onset_group_times

FRAMES = 800
TAKES, PLACED_TAKES = 8, 16
READINGS = 7
MARGIN_BEATS = 8
GAP = max(*rescorer.DILATIONS, *drummer.DILATIONS)  # empty rows between two readings
SHARPNESS = 2.0
PLACER_NOISE = 0.2  # without it the placer learns the real solos by heart
HARDEST_RIVALS = {
    (4, 4): [(1, 1 / 2), (1, 1 / 2), (1, 1 / 2), (2, 0), (2, 1), (1 / 2, 0)],
    (3, 4): [(1, 1 / 2), (1 / 2, 0), (3, 0), (3, 1), (3, 2), (3 / 2, 0), (3 / 2, 1 / 2), (3 / 2, 1)],
    (6, 8): [(1 / 3, 0), (1 / 3, 0), (2 / 3, 0), (2 / 3, 1 / 3)],
}

Draw = Callable[[], Performance]
Describe = Callable[[np.ndarray, int], np.ndarray]
ByBeat = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]
Readings = tuple[list[tuple[np.ndarray, ...]], int]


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


def proposer_losses(network: Network, examples: Examples) -> list[torch.Tensor]:
    """Of `network` on a batch of `examples`: where the beats are, and how long."""
    features, beat, period, counted, _ = _batch(examples.to_a_click, frame_features)
    out = network(features)
    return [(loss * counted).sum() / counted.sum() for loss in _beat_losses(out[..., 0], out[..., 1:], beat, period)]


def follower_losses(network: Network, examples: Examples) -> list[torch.Tensor]:
    """As the proposer's, and the place in the bar, which matters most on the beats."""
    features, beat, period, counted, place = _batch(examples.freely, follower.features)
    out = network(features.reshape(len(features), -1, follower.INPUTS))
    at, out = out[..., : follower.PAIR].flatten(1), out[..., follower.PAIR :].repeat_interleave(follower.PAIR, 1)
    periods, places = out.split([len(proposer.PERIODS_S), rescorer.PLACE_COUNT], dim=-1)
    misplaced = (0.05 + 0.6 * beat) * functional.cross_entropy(places.transpose(1, 2), place.long(), reduction="none")
    return [(loss * counted).sum() / counted.sum() for loss in (*_beat_losses(at, periods, beat, period), misplaced)]


def placer_losses(network: Network, examples: Examples) -> list[torch.Tensor]:
    """Of `network` on a batch of `examples`: each onset's sixteenth of the bar, and the bar lines of each whole take
    against those that lie any number of sixteenths later."""
    takes = [examples.placed() for _ in range(PLACED_TAKES)]
    features = np.concatenate([np.pad(take.features, ((0, GAP), (0, 0))) for take in takes])
    mask = np.concatenate([np.pad(np.ones(len(take.features)), (0, GAP)) for take in takes])
    features += examples.rng.normal(0, PLACER_NOISE, features.shape)
    chances = network(_tensor(features)[None], _tensor(mask))[0].log_softmax(1)
    right, shifted = [], []
    for take, own in zip(takes, chances.split([len(take.features) + GAP for take in takes]), strict=True):
        columns = placer.SIXTEENTHS[take.meter]
        later = columns.start + (take.sixteenths[:, None] + np.arange(len(columns))) % len(columns)
        by_shift = own.gather(1, torch.from_numpy(later)).sum(0)
        right.append(by_shift[0])
        shifted.append((by_shift / np.sqrt(len(later))).log_softmax(0)[0])
    return [-torch.stack(right).sum() / mask.sum(), -0.3 * torch.stack(shifted).mean()]


def _readings(
    performance: Performance, onsets_s: np.ndarray, by_beat: ByBeat, columns: rescorer.Columns, rng: np.random.Generator
) -> Readings:
    """Rows, weights, countings and a mask for the right beats and then some wrong ones, each followed by a gap;
    and the place in its bar of the first right beat."""
    beats = np.pad(performance.beats, MARGIN_BEATS, mode="reflect", reflect_type="odd") + rng.normal(0.003, 0.012)
    hardest = rng.permutation(HARDEST_RIVALS[closest_learned(performance.meter)])[:3].tolist()
    rivals = [*hardest, *rng.permutation(rescorer.RIVALS).tolist()]
    rivals.insert(1 + rng.integers(12), (rng.lognormal(0, 0.3), 0))
    period_s = np.diff(beats).mean()
    rivals = [rival for rival in rivals if 0.24 < rival[0] * period_s < 1.7 and not 0 < abs(rival[0] - 1) < 0.05]
    readings = []
    for length, shift in [(1.0, 0.0), *rivals[: READINGS - 1]]:
        rows, weights = by_beat(rescorer.covering(rescorer.recounted(beats, length, shift), *onsets_s[[0, -1]]))
        parts = (rows, weights, rescorer.countings(len(rows), columns), np.ones(len(rows)))
        readings.append(tuple(np.concatenate([part, np.zeros((GAP, *part.shape[1:]), part.dtype)]) for part in parts))
    skipped = int(np.searchsorted(beats, rescorer.covering(beats, *onsets_s[[0, -1]])[0])) - MARGIN_BEATS
    places = columns[performance.meter]
    return readings, places[(performance.counts[0] - 1 + skipped) % len(places)]


def _counting_losses(network: Network, takes: list[Readings]) -> list[torch.Tensor]:
    """Each take's right beats and bar lines must win over its rivals', and each right beat must know its place."""
    readings = [reading for rivals, _ in takes for reading in rivals]
    rows, weights, countings, mask = (np.concatenate(column) for column in zip(*readings, strict=True))
    owner = np.repeat(np.arange(len(readings)), [len(reading[0]) for reading in readings])
    by_counting = network(_tensor(rows)[None], _tensor(mask))[0].gather(1, torch.from_numpy(countings))
    scores = torch.zeros(len(readings), countings.shape[1])
    scores = scores.index_add(0, torch.from_numpy(owner), SHARPNESS * by_counting * _tensor(weights)[:, None])
    scores = scores.reshape(len(takes), READINGS, -1)
    right = torch.tensor([first_place for _, first_place in takes])
    local = functional.cross_entropy(by_counting, right[owner // READINGS], reduction="none")
    return [
        -scores.logsumexp(2).log_softmax(1)[:, 0].mean(),
        0.5 * functional.cross_entropy(scores.flatten(1), right),
        0.5 * (local * _tensor(weights * (owner % READINGS == 0))).sum() / len(takes),
    ]


def rescorer_losses(network: Network, examples: Examples) -> list[torch.Tensor]:
    """Of `network` on a batch of `examples`, counted rightly and wrongly."""
    takes = []
    for performance in (examples.to_a_click() for _ in range(TAKES)):
        onsets_s = onset_group_times(performance.table[:, ONSET])
        by_beat = partial(rescorer.beat_features, onsets_s=onsets_s, features=onset_features(performance.table))
        takes.append(_readings(performance, onsets_s, by_beat, rescorer.PLACES, examples.rng))
    return _counting_losses(network, takes)


def drummer_losses(network: Network, examples: Examples) -> list[torch.Tensor]:
    """The same on the backings of `examples`, with each band's level and dynamics changed to stand for other kits."""
    takes, rng = [], examples.rng
    for performance, backing in (examples.backed() for _ in range(TAKES)):
        hits = backing.hits ** np.float32(rng.uniform(0.65, 1.3)) * rng.lognormal(0, 0.2, BANDS).astype(np.float32)
        hits[:, -1] = hits[:, -1 - rng.integers(2)]  # the sampled kits have next to nothing in the top band
        by_beat = partial(drummer.beat_features, backing=replace(backing, hits=hits))
        takes.append(_readings(performance, performance.beats, by_beat, drummer.PLACES, rng))
    return _counting_losses(network, takes)
