"""Fit the chord model's tables: python -m lab.train.chords [-o TABLES]."""

import argparse
from itertools import pairwise
from pathlib import Path

import numpy as np
import torch
from torch.nn import functional

from lab.corpus import labelled_notes, read_audio, takes
from lab.train.harmony.composed import LINE_STYLES, compose, progressions
from lab.train.harmony.performances import Performance, excerpt, learned_from, retimed, roughly_heard
from lab.train.harmony.reharmonised import reharmonised
from tabbridge.engine.chords.densities import PITCHES
from tabbridge.engine.chords.harmony import FAMILIES, LAYERS, by_root, harmony_features, voices_at
from tabbridge.engine.chords.salience import FRAME_S, salience
from tabbridge.engine.chords.steps import steps_of
from tabbridge.engine.chords.tables import TABLES
from tabbridge.music.chord_labels import parse_chord
from tabbridge.music.chord_shapes import QUALITIES, families_of
from tabbridge.samples import RATE

OTHER_SONGS = 6  # for each real performance
HIDDEN = 96
STEPS = 6000
BATCH = 256


def chord_changes() -> np.ndarray:
    """Billboard's changes, counted by (quality, next quality, semitones between the roots)."""
    counts = np.zeros((len(QUALITIES), len(QUALITIES), 12), np.int32)
    for song in progressions():
        for (root, quality), (next_root, next_quality) in pairwise(song):
            counts[QUALITIES.index(quality), QUALITIES.index(next_quality), (next_root - root) % 12] += 1
    return counts


def densities() -> np.ndarray:
    """Mean and deviation of a played note's salience, and of the log salience of the others, in chordal takes."""
    played, silent = [], []
    for take in takes("train"):
        if "_comp" in take.name:
            samples = read_audio(take)
            starts = np.arange(0, len(samples) / RATE - FRAME_S, FRAME_S)
            sounding = np.zeros((len(starts), len(PITCHES)), bool)
            for note in labelled_notes(take):
                middles = starts + FRAME_S / 2
                sounding[(note.onset <= middles) & (middles < note.offset), note.midi - PITCHES[0]] = True
            saliences = salience(samples, starts, cents_off=0)
            played.append(saliences[sounding])
            silent.append(np.log(saliences[~sounding & (PITCHES >= 40) & (PITCHES <= 80)]))
    both = (np.concatenate(played), np.concatenate(silent))
    return np.array([(values.mean(), values.std(ddof=1)) for values in both]).ravel()


def examples(performance: Performance) -> list[np.ndarray]:
    """For each step: both kinds of feature, the right (root, family) pairs, no chord (1, 0 or -1), and a weight."""
    steps = steps_of(performance.table)
    right = np.zeros((len(steps.starts_s), 12, len(FAMILIES)), bool)
    line = performance.name in LINE_STYLES or performance.name.endswith("_solo")
    middles = steps.starts_s + np.minimum(steps.lengths_s / 2, 0.3)
    for chord in () if line else performance.chords:
        harmony = parse_chord(chord.label)
        assert harmony is not None
        for family in families_of(harmony.quality):
            right[(chord.start <= middles) & (middles < chord.end), harmony.root, FAMILIES.index(family)] = True
    chord_in_solo = line & (voices_at(performance.table, steps.starts_s + 0.08) >= 3)
    no_chord = np.where(chord_in_solo, -1, line)
    return [*harmony_features(performance.table, steps.starts_s), right, no_chord, np.minimum(steps.lengths_s, 0.6)]


def harmony_network(performances: list[Performance], rng: np.random.Generator) -> dict[str, np.ndarray]:
    profiles, texture, *targets = (np.concatenate(column) for column in zip(*map(examples, performances), strict=True))
    width = by_root(profiles[:1], texture[:1]).shape[2]
    layers = {name: torch.nn.Linear(size, HIDDEN) for name, size in zip(LAYERS, (width, HIDDEN), strict=True)}
    hidden = [part for layer in layers.values() for part in (layer, torch.nn.ReLU())]
    layers["out"] = torch.nn.Linear(HIDDEN, len(FAMILIES) + 1)
    network = torch.nn.Sequential(*hidden, layers["out"])
    optimizer = torch.optim.AdamW(network.parameters(), weight_decay=0.1)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, 8e-3, total_steps=STEPS)
    for _ in range(STEPS):
        batch = rng.integers(len(profiles), size=BATCH)
        right, no_chord, weight = (torch.from_numpy(column[batch].astype(np.float32)) for column in targets)
        scores = network(torch.from_numpy(by_root(profiles[batch], texture[batch])))
        chords, right = scores[:, :, :-1].flatten(1).log_softmax(1), right.flatten(1)
        naming = -(chords - 50 * (1 - right)).logsumexp(1) * right.amax(1)
        presence = functional.binary_cross_entropy_with_logits(scores[:, :, -1].mean(1), no_chord, reduction="none")
        optimizer.zero_grad()
        ((naming + presence * (no_chord >= 0)) * weight).mean().backward()
        optimizer.step()
        schedule.step()
    return {
        name + suffix: values.detach().numpy().astype(np.float16)
        for name, layer in layers.items()
        for suffix, values in (("", layer.weight.T), ("_bias", layer.bias))
    }


def varied(performance: Performance, rng: np.random.Generator) -> Performance:
    if rng.random() < 0.3:
        start_s = rng.uniform(0, performance.duration_s / 2)
        performance = excerpt(performance, start_s, start_s + rng.uniform(2, 10))
    return roughly_heard(retimed(performance, speed=rng.lognormal(0, 0.15)), rng)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-o", "--output", type=Path, default=TABLES)
    arguments = parser.parse_args()
    torch.manual_seed(0)
    torch.set_num_threads(1)
    rng = np.random.default_rng(0)
    played = learned_from()
    performances = [*played, *(varied(each, rng) for each in [*played * 3, *(compose(rng) for _ in range(600))])]
    chordal = [each for each in played if each.name.endswith("_comp")]
    for own in chordal * OTHER_SONGS:
        by_that_player = [each for each in chordal if each.name[:2] == own.name[:2]]
        performances.append(varied(reharmonised(own, by_that_player, rng), rng))
    fitted = {"changes": chord_changes(), "densities": densities(), **harmony_network(performances, rng)}
    np.savez_compressed(arguments.output, allow_pickle=False, **fitted)


if __name__ == "__main__":
    main()
