"""Fit the weights of the beat decision to the shipped networks: python -m lab.train.beats.decision WORK_DIR.

WORK_DIR keeps the cues of the examples; empty it after changing a network, a cue or the seed.
"""

import argparse
import json
import pickle
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import minimize

from lab import corpus
from lab.train.audio.labels import Random
from lab.train.beats.drumming import backing_for, beatless
from lab.train.beats.examples import Examples, as_heard, cut
from lab.train.harmony.performances import (
    Performance,
    drifting,
    labels_of,
    learned_from,
    retimed,
    with_rubato,
    with_tempo_change,
)
from lab.train.harmony.pieces import compose_piece
from lab.train.harmony.riffs import compose_song, under_gain
from tabbridge.engine.beats import bars, cues
from tabbridge.engine.beats.accompanied import backed_readings
from tabbridge.engine.beats.backing import Backing
from tabbridge.engine.beats.convolution import FOLDER
from tabbridge.engine.beats.decision import FORMAT_VERSION, fitted_numbers, is_possible, likeliest, log_odds
from tabbridge.engine.beats.follower import odds_of
from tabbridge.engine.beats.meter import LEARNED, Meter, beats_per_bar
from tabbridge.engine.beats.pulse import EARLY_S
from tabbridge.engine.beats.readings import Reading, steady_readings
from tabbridge.engine.beats.take import Take, listen
from tabbridge.engine.beats.track import TELLING_ONSETS, drifting_path, free_readings, gain_of_drift, rubato_readings
from tabbridge.engine.notes.events import nearest
from tabbridge.samples import Floats

TAKES, FREE_TAKES, COUNTED, SONGS, BACKINGS, BEATLESS = 1000, 800, 1500, 100, 240, 60
_SHARPNESS = 12.0  # a reading whose beat F is a twelfth lower is worth 1/e as much
_WRONG_METER, _NEEDLESSLY_FREE = 0.25, 0.25  # in beat F
# Where nothing else speaks, no other metre may win over 4/4, and no extreme tempo over a usual one.
_COSTS = ("3/4", "6/8", "5/4", "7/4", "slowness squared")
_NETWORKS = ("proposer", "rescorer", "placer")  # what one of them favours never counts against a reading
_SHRINKAGE = 1.0
_PLAYED_WEIGHT = (
    4.0  # of an example from the four players, against one that is made up or from the few takes with audio
)
_SLIP_COSTS = np.array([12.0, 16, 22, 32])  # for less, a song's first note alone would turn a pickup into a short bar
_FREE_TAKES_LOST, _SLOW_TAKES_LOST = 0.03, 0.003


@dataclass(frozen=True)
class Choice:
    """One example's options: each one's cues, by name, and how good it is to choose, where the best is 1."""

    cues: dict[str, Floats]
    worth: Floats
    weight: float = 1.0


def fitted_weights(choices: Sequence[Choice]) -> dict[str, float]:
    """Those under which a softmax over each of `choices` gives the most worth, shrunk toward 0 (multinomial logit)."""
    names, sizes = list(choices[0].cues), [len(choice.worth) for choice in choices]
    rows = np.concatenate([np.stack([choice.cues[name] for name in names], axis=1) for choice in choices])
    worth, starts = np.concatenate([choice.worth for choice in choices]), np.cumsum([0, *sizes[:-1]])
    rows = rows - np.repeat(np.add.reduceat(rows, starts) / np.array(sizes)[:, None], sizes, axis=0)
    scale = rows.std(axis=0) + 1e-9
    rows /= scale
    counts = np.array([choice.weight for choice in choices])

    def loss(weights: Floats) -> tuple[float, Floats]:
        scores = rows @ weights
        odds = np.exp(scores - np.repeat(np.maximum.reduceat(scores, starts), sizes)) + 1e-300
        total, good = np.add.reduceat(odds, starts), np.add.reduceat(odds * worth, starts)
        slope = (odds * np.repeat(counts / total, sizes) - odds * worth * np.repeat(counts / good, sizes)) @ rows
        return counts @ np.log(total / good) + _SHRINKAGE * weights @ weights / 2, slope + _SHRINKAGE * weights

    bounds = [(0 if name.startswith(_NETWORKS) else None, 0 if name in _COSTS else None) for name in names]
    weights = minimize(loss, np.zeros(len(names)), jac=True, method="L-BFGS-B", bounds=bounds).x / scale
    return {name: float(f"{weight:.4g}") for name, weight in zip(names, weights, strict=True)}


def scores_of(weights: dict[str, float], by_name: dict[str, Floats]) -> Floats:
    """The sum of the cues in `by_name`, with these `weights`."""
    return np.sum([weight * by_name[name] for name, weight in weights.items()], axis=0)


def _beat_f(truth: Floats, beats: Floats) -> float:
    beats = beats[(beats > truth[0] - EARLY_S) & (beats < truth[-1] + EARLY_S)]
    shared = (abs(truth[nearest(truth, beats)] - beats) < EARLY_S).sum()
    return float(2 * shared / (len(truth) + len(beats)))


def _among_readings(
    truth: Performance, readings: Sequence[Reading], by_name: cues.Cues, meters: Sequence[Meter], zero_s: float
) -> Choice:
    onsets_s = truth.table[:, 0]
    beats = truth.beats[(truth.beats > onsets_s[0] - 0.3) & (truth.beats < onsets_s[-1] + 0.3)]
    beats = beats if len(beats) > 2 else truth.beats
    to_click = np.ptp(np.diff(beats)) < 0.005
    quality = np.array([_beat_f(beats - zero_s, each.beats) for each in readings])
    quality -= _NEEDLESSLY_FREE * to_click * np.array([each.grid is None for each in readings])
    by_meter = quality[:, None] - _WRONG_METER * np.array([meter != truth.meter for meter in meters])
    possible = is_possible(readings, meters)
    worth = np.exp(_SHARPNESS * (by_meter[possible] - by_meter[possible].max()))
    return Choice({name: cue[possible].astype(np.float32) for name, cue in by_name.items()}, worth)


def _among_bar_lines(truth: Performance, by_name: dict[str, Floats]) -> Choice:
    per_bar, scale = beats_per_bar(truth.meter), bars.repetition(np.ones(len(truth.beats)))
    summed: dict[str, Floats] = {
        name: np.bincount(truth.counts - 1, cue, per_bar) / scale for name, cue in by_name.items()
    }
    return Choice(summed, np.r_[1, np.full(per_bar - 1, 1e-3)])


def _weighted(choice: Choice, truth: Performance) -> Choice:
    return replace(choice, weight=_PLAYED_WEIGHT) if truth.name.endswith(("_solo", "_comp")) else choice


def _listened(performance: Performance) -> Take:
    return listen(performance.notes)


def _with_spare_beats(performance: Performance) -> Performance:
    """Two bars more at each end, as the tracker's beats have."""
    per_bar, counts = beats_per_bar(performance.meter), performance.counts
    beats = np.pad(performance.beats, 2 * per_bar, mode="reflect", reflect_type="odd")
    spare = np.arange(2 * per_bar)
    counts = np.r_[(counts[0] - 1 + spare) % per_bar + 1, counts, (counts[-1] + spare) % per_bar + 1]
    return replace(performance, beats=beats, counts=counts)


def _bent(performance: Performance, rng: Random, *, drift_share: float) -> Performance:
    dice = rng.random()
    if dice < drift_share:
        return drifting(performance, rng, depth=rng.uniform(0.01, 0.06))
    return with_tempo_change(performance, rng) if dice > 0.96 and len(performance.beats) > 24 else performance


def _any_take(examples: Examples) -> Performance:
    rng, dice = examples.rng, examples.rng.random()
    if dice < 0.12:
        truth = with_rubato(compose_piece(rng), rng, depth=rng.uniform(0.2, 1.5))
    elif dice < 0.27:
        truth = _bent(under_gain(compose_song(rng, seconds=rng.uniform(12, 50)), rng), rng, drift_share=0.1)
    else:
        truth = _bent(cut(examples.whole(), rng, rng.uniform(10, 45)), rng, drift_share=0.17)
    return as_heard(retimed(truth, lead_in_s=1), rng)


def _take_example(examples: Examples) -> dict[str, Any]:
    truth = _any_take(examples)
    take = _listened(truth)
    path, steady = drifting_path(take), steady_readings(take.reward, take.onsets_s, None)
    readings = steady + free_readings(take, path, None)
    readings += rubato_readings(take, odds_of(take), LEARNED) if len(take.onsets_s) >= TELLING_ONSETS else []
    choice = _among_readings(truth, readings, cues.take_cues(take, readings), LEARNED, take.zero_s)
    return {
        "beats": _weighted(choice, truth),
        "gain": gain_of_drift(take, path, steady),
    }


def _rubato_example(examples: Examples) -> dict[str, Any]:
    """A take whose likeliest reading is a path that drifts, against which rubato is then tried."""
    while True:
        truth = _any_take(examples)
        take = _listened(truth)
        path, steady = drifting_path(take), steady_readings(take.reward, take.onsets_s, None)
        may_be_free = gain_of_drift(take, path, steady) > fitted_numbers()["least gain of a free take"]
        if may_be_free and len(take.onsets_s) >= TELLING_ONSETS:
            readings = steady + free_readings(take, path, None)
            leader, heard = likeliest(log_odds("beats", cues.take_cues(take, readings)), readings, LEARNED)
            if leader.grid is None:
                break
    odds = odds_of(take)
    rivals = [leader, *rubato_readings(take, odds, LEARNED)]
    by_name = cues.rubato_cues(take, odds, rivals, log_odds("beats", cues.take_cues(take, rivals)))
    choice = _among_readings(truth, rivals, by_name, LEARNED, take.zero_s)
    offered = np.r_[LEARNED.index(heard), len(LEARNED) : len(choice.worth)]  # the leader keeps its metre
    choice = Choice({name: cue[offered] for name, cue in choice.cues.items()}, choice.worth[offered])
    return {"rubato": _weighted(choice, truth)}


def _bars_example(examples: Examples) -> dict[str, Any]:
    rng = examples.rng
    truth = _with_spare_beats(as_heard(cut(examples.whole(), rng, rng.uniform(10, 45)), rng))
    take = _listened(truth)
    choice = _among_bar_lines(truth, bars.downbeat_cues(take, truth.beats - take.zero_s, truth.meter))
    return {"bars": _weighted(choice, truth)}


def _song_example(examples: Examples) -> dict[str, Any]:
    """A long song. A few have odd bars, and in half the sections are real playing, which misleads in its own ways."""
    rng = examples.rng
    odd_bars = rng.random() < 0.3
    song = examples.medley(5) if rng.random() < 0.5 else compose_song(rng, meter=(4, 4), seconds=120, odd_bars=odd_bars)
    truth = _with_spare_beats(as_heard(under_gain(retimed(song, lead_in_s=1), rng), rng))
    take = _listened(truth)
    return {"cues": bars.downbeat_cues(take, truth.beats - take.zero_s, truth.meter), "counts": truth.counts}


def _backed_example(examples: Examples, *, has_beat: bool) -> dict[str, Any]:
    rng = examples.rng
    truth = _bent(cut(examples.for_a_band(), rng, rng.uniform(8, 30)), rng, drift_share=0.2)
    backing: Backing = backing_for(truth, rng) if has_beat else beatless(rng.uniform(6, 30), rng)
    if len(backing.onsets_s) < 4:
        return _backed_example(examples, has_beat=has_beat)
    # People reach for a backing where the take hides its beat, so some of these takes say nothing about it.
    played = cut(examples.whole(), rng, truth.duration_s) if rng.random() < 0.15 else truth
    take, readings = _listened(as_heard(played, rng)), backed_readings(backing)
    by_name = cues.backed_cues(take, backing, readings)
    counted = _with_spare_beats(truth)
    return {
        "backed beats": _among_readings(truth, readings, by_name, cues.BACKED_METERS, 0.0),
        "backed bars": _among_bar_lines(counted, bars.backed_downbeat_cues(take, backing, counted.beats, truth.meter)),
        "readings": readings,
        "backing": backing,
        "has beat": has_beat,
    }


def _clear_or_not(example: dict[str, Any], weights: dict[str, float]) -> Choice:
    """The two options are "clear", with the cues of the reading that would be chosen, and "unclear", with none."""
    best = int(scores_of(weights, example["backed beats"].cues).argmax()) // len(cues.BACKED_METERS)
    by_name = cues.clearness_cues(example["backing"], example["readings"][best])
    worth = np.array([1, 1e-3] if example["has beat"] else [1e-3, 1])
    return Choice({name: np.array([cue, 0.0]) for name, cue in by_name.items()}, worth)


def _least_gain(takes: Sequence[dict[str, Any]]) -> float:
    """The gain of drifting under which hardly any take needs a free reading."""
    gains = [each["gain"] for each in takes if each["beats"].worth[each["beats"].cues["free"] == 0].max() < 0.2]
    return round(float(np.quantile(gains, _FREE_TAKES_LOST)), 3)


def _slip_cost(songs: Sequence[dict[str, Any]], weights: dict[str, float]) -> float:
    """The highest cost of a short bar that counts as many beats rightly as any, within a standard error.

    Of two costs that do equally well the higher is safer, since riffs are compared bar by bar.
    """

    def right(song: dict[str, Any], cost: float) -> float:
        evidence = scores_of(weights, song["cues"])
        phases = bars.bar_phases(evidence, np.full(len(evidence), cost), 4)
        return float(np.mean((np.arange(len(phases)) - phases) % 4 + 1 == song["counts"]))

    shares = np.array([[right(song, cost) for song in songs] for cost in _SLIP_COSTS])
    lost = shares[shares.mean(axis=1).argmax()] - shares
    return max(_SLIP_COSTS[lost.mean(axis=1) <= lost.std(axis=1) / np.sqrt(len(songs))].tolist())


def _kept(path: Path, count: int, draw: Callable[[Examples], dict[str, Any]], seed: int) -> list[dict[str, Any]]:
    if not path.exists():
        # On takes that they learned from, the networks would seem surer than they are, so half are new to them.
        known, new = learned_from(), [labels_of(take) for take in corpus.takes("train")]
        examples = Examples(np.random.default_rng([seed, count]), known + new * (len(known) // len(new)))
        path.write_bytes(pickle.dumps([draw(examples) for _ in range(count)]))
    return pickle.loads(path.read_bytes())


def numbers_for_notes(work: Path, seed: int) -> dict[str, Any]:
    """Those that count a take by itself, from examples that are drawn with `seed` and kept in `work`."""
    takes = _kept(work / f"beat-takes-{seed}.pickle", TAKES, _take_example, seed)
    counted = _kept(work / f"beat-bars-{seed}.pickle", COUNTED, _bars_example, seed)
    songs = _kept(work / f"beat-songs-{seed}.pickle", SONGS, _song_example, seed)
    for_bars = fitted_weights([each["bars"] for each in counted])
    rightly_counted = [each["beats"].cues["thirty-seconds"][each["beats"].worth.argmax()] for each in takes]
    return {
        "beats": fitted_weights([each["beats"] for each in takes]),
        "bars": for_bars,
        "least gain of a free take": _least_gain(takes),
        "most thirty-seconds": round(float(np.quantile(rightly_counted, 1 - _SLOW_TAKES_LOST)), 3),
        "cost of a short bar": _slip_cost(songs, for_bars),
    }


def numbers_for_rubato(work: Path, seed: int) -> dict[str, Any]:
    """Those that choose rubato, from examples that are drawn with `seed` and kept in `work`."""
    takes = _kept(work / f"beat-rubato-{seed}.pickle", FREE_TAKES, _rubato_example, seed)
    return {"rubato": fitted_weights([each["rubato"] for each in takes])}


def numbers_for_backings(work: Path, seed: int) -> dict[str, Any]:
    """Those that count by a backing, from examples that are drawn with `seed` and kept in `work`."""
    backed = _kept(work / f"beat-backed-{seed}.pickle", BACKINGS, partial(_backed_example, has_beat=True), seed)
    unclear = _kept(work / f"beat-unclear-{seed}.pickle", BEATLESS, partial(_backed_example, has_beat=False), seed)
    numbers = {name: fitted_weights([each[name] for each in backed]) for name in ("backed beats", "backed bars")}
    numbers["clear beat"] = fitted_weights([_clear_or_not(each, numbers["backed beats"]) for each in backed + unclear])
    return numbers


_PARTS = {"notes": numbers_for_notes, "rubato": numbers_for_rubato, "backings": numbers_for_backings}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    parser.add_argument("--only", choices=list(_PARTS), help="keep the shipped numbers of the other parts")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("-o", "--output", type=Path, default=FOLDER, help="by default the shipped weights are replaced")
    given = parser.parse_args()
    for folder in (given.work, given.output):
        folder.mkdir(parents=True, exist_ok=True)
    numbers = fitted_numbers()  # changed in place, so that the choice of rubato is fitted to the new weights
    numbers["format_version"] = FORMAT_VERSION
    for part in [given.only] if given.only else _PARTS:
        numbers |= _PARTS[part](given.work, given.seed)
    (given.output / "decision.json").write_text(json.dumps(numbers, indent=1) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
