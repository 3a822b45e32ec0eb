"""Fits the two judges of notes, and how alike a riff's bars are: `python -m lab.train.decisions.notes WORK_DIR`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

import numpy as np
import torch
from torch import nn
from torch.nn.functional import binary_cross_entropy_with_logits

from lab.train.audio.labels import Random, log_uniform, pick
from lab.train.audio.takes import HELD_OUT
from lab.train.decisions.heard import DISTORTED, HELD_OUT_SHARE, MATCH_S, Heard, heard_takes, matches
from lab.train.fitting import arguments, ship
from tabbridge.engine.decide.notes import judges
from tabbridge.engine.decide.notes.cues import candidate_cues, difference_cues, riff_cues
from tabbridge.engine.decide.notes.riffs import ABSENT, Slots, each_alone, find_riffs
from tabbridge.engine.decide.notes.settle import steady_table
from tabbridge.engine.decide.notes.table import UNHEARD, Table
from tabbridge.engine.notes.heard import DEAD, HeardNote, confidence_of
from tabbridge.engine.notes.spectra import HIGHEST, LOWEST
from tabbridge.music.transcription import Beat, Note
from tabbridge.samples import Floats

_WIDTH, _STEPS, _BATCH, _DECAY = 24, 1500, 1024, 6e-4
_LIKENESSES, _CLEAR_LOG_ODDS = (0.78, 0.81, 0.84), (1.0, 2.0)
# What a page gains from a repeat that is written as it was the first time, against a note F1 of 1.
_WORTH_OF_A_REPEAT = 0.1
# The listening networks know most of the real takes by heart, and make too few mistakes on those.
_UNHEARD_WEIGHT, _LEARNED_WEIGHT = 4.0, 0.2
_Examples = tuple[Floats, Floats, Floats]  # cues, targets, weights


def _truth(take: Heard, times_s: Floats, midi: np.ndarray, log_odds: Floats) -> Floats:
    """1 for the one cell that best stands for each labelled note, NaN near a doubtful label, and else 0."""
    # People who labelled a strummed take left its scratches out. A model's labels say nothing about them.
    truth = np.where((midi == DEAD) & take.known.real & (not take.known.tuning), np.nan, 0.0)
    for note in sorted(take.known.notes, key=lambda note: note.confidence):
        misses_s = np.where(midi == (DEAD if note.dead else note.midi), np.abs(times_s - note.onset), np.inf)
        if note.confidence < 1:
            truth[misses_s < 1.5 * MATCH_S] = np.nan
        elif misses_s.min() < MATCH_S:
            truth[np.where(misses_s < MATCH_S, log_odds - (misses_s / 0.02) ** 2, -np.inf).argmax()] = 1
    return truth


def _riff_truth(take: Heard, table: Table, slots: Slots) -> Floats:
    """(playings, slots), and NaN on the second side, which has no labels."""
    expected_s = table.bars.time_at(table.start_of(slots.playings)[:, None] + slots.places_s / table.bars.beat_s)
    times_s = np.where(slots.rows == ABSENT, expected_s, table.onsets_s[slots.rows])
    midi = np.where((slots.playings < table.bars.count)[:, None], slots.midi, -1)
    truth = _truth(take, times_s.ravel(), midi.ravel(), slots.of(table.log_odds).ravel()).reshape(midi.shape)
    return np.where(midi < 0, np.nan, truth)


def _weight(take: Heard) -> float:
    return (_UNHEARD_WEIGHT if take.known.source in HELD_OUT else _LEARNED_WEIGHT) if take.known.real else 1.0


def _ghosts(note: HeardNote, beats: Sequence[Beat], murk: float, random: Random) -> list[HeardNote]:
    """Faint false notes of other pitches: in the stroke, or on the next subdivision, where a hand touches a string."""
    step_s, ghosts = (beats[1].time - beats[0].time) / 4, []
    for _ in range(random.poisson(0.6 * murk)):
        onset = note.onset + pick(random, [0, 0, 1, 1, 2]) * step_s + random.normal(0, 0.012)
        midi = int(np.clip(note.midi + pick(random, [-12, -7, -5, -3, -2, -1, 1, 2, 3, 4, 5, 7, 12]), LOWEST, HIGHEST))
        length_s, confidence = log_uniform(random, 0.06, 0.4), confidence_of(random.normal(-1.8, 1.3))
        ghosts.append(replace(note, onset=onset, offset=onset + length_s, midi=midi, confidence=confidence))
    return ghosts


def _heard_worse(take: Heard, random: Random) -> Heard:
    """Released songs are murkier and looser than what we render. Above all, striking a pitch again is hard to hear."""
    murk, sides = random.uniform(0.4, 1), []
    for side in take.sides:
        notes, ends = [], dict[int, float]()
        lags_s = random.normal(0, 0.012 * murk, int(side.duration_s / 0.1) + 1)
        for note in side.notes:
            again = note.onset < ends.get(note.midi, -1) + MATCH_S
            ends |= {note.midi: note.offset} if note.log_odds > 0 else {}
            log_odds = note.log_odds * (1 - 0.45 * murk) + murk * random.normal(-2.2 * again, 1.6)
            onset = note.onset + np.interp(note.onset / 0.1, np.arange(len(lags_s)), lags_s)
            if log_odds > UNHEARD and random.random() > 0.12 * murk * again:
                notes.append(replace(note, onset=onset, confidence=confidence_of(log_odds)))
            if note.log_odds > 0 and note.offset - onset > 0.13 and random.random() < 0.12 * murk:
                ghost_s = random.uniform(onset + 0.06, note.offset - 0.06)
                notes.append(replace(note, onset=ghost_s, confidence=confidence_of(random.normal(1.5, 2))))
            if note.log_odds > 0 and note.midi != DEAD:
                notes += _ghosts(replace(note, onset=onset), take.beats, murk, random)
        sides.append(replace(side, notes=tuple(sorted(notes, key=lambda note: note.onset))))
    return replace(take, sides=tuple(sides))


def _riffs(take: Heard, table: Table, alone: Floats, likeness: float) -> list[Slots]:
    """A model's labels flicker as its hearing does, and so cannot tell where a playing really differs."""
    return list(find_riffs(table, alone, least_likeness=likeness)) if take.known.tuning else []


def _played_examples(take: Heard, likeness: float) -> Iterator[_Examples]:
    table = steady_table(take.sides, take.beats)
    own_cues, first_side = candidate_cues(table), each_alone(table)[0]
    truth = _truth(take, first_side.places_s, first_side.midi, first_side.of(table.log_odds)[0])
    yield riff_cues(table, own_cues, [first_side]), truth, np.full(len(truth), _weight(take))
    for slots in _riffs(take, table, table.log_odds, likeness):
        truth = _riff_truth(take, table, slots)
        counts = np.isfinite(truth).sum(axis=0)
        shares = np.where(counts, np.nansum(truth, axis=0) / np.maximum(counts, 1), np.nan)
        yield riff_cues(table, own_cues, [slots]), shares, counts * _weight(take)


def _differing_examples(take: Heard, likeness: float) -> Iterator[_Examples]:
    table = steady_table(take.sides, take.beats)
    own_cues = candidate_cues(table)
    alone = np.concatenate(judges.played_log_odds(table, own_cues, each_alone(table)))
    riffs = _riffs(take, table, alone, likeness)
    for slots, pooled in zip(riffs, judges.played_log_odds(table, own_cues, riffs), strict=True):
        own, truth = slots.of(alone), _riff_truth(take, table, slots)
        asked = ((own > 0) != (pooled > 0)) & np.isfinite(truth)
        own_is_right = ((own > 0) == (truth == 1))[asked].astype(float)
        yield difference_cues(table, slots, own, pooled)[asked], own_is_right, np.full(asked.sum(), _weight(take))


def _fitted(name: str, examples: Sequence[_Examples], *, adds_to_first_cue: bool) -> dict[str, np.ndarray]:
    cues, targets, weights = (torch.tensor(np.concatenate(part)).float() for part in zip(*examples, strict=True))
    cues, targets, weights = (part[targets.isfinite()] for part in (cues, targets, weights / weights.mean()))
    model = nn.Sequential(nn.Linear(cues.shape[1], _WIDTH), nn.ReLU(), nn.Linear(_WIDTH, 1))
    optimiser = torch.optim.Adam(model.parameters(), weight_decay=_DECAY * (1 if adds_to_first_cue else 5))
    for step in range(_STEPS):
        rows = torch.randint(len(cues), (_BATCH,))
        log_odds = model(cues[rows])[:, 0] + adds_to_first_cue * cues[rows, 0]
        optimiser.zero_grad()
        binary_cross_entropy_with_logits(log_odds, targets[rows], weights[rows]).backward()
        optimiser.param_groups[0]["lr"] = 0.01 * (1 - step / _STEPS)
        optimiser.step()
    print(f"{name}: {len(cues)} examples, {float(targets.mean()):.2f} true", flush=True)
    return {f"{name}.{key}": tensor.numpy().T for key, tensor in model.state_dict().items()}


def _repeats_alike(take: Heard, notes: Sequence[HeardNote]) -> Iterator[bool]:
    """For each bar that is played exactly as an earlier one: whether it is also written so."""
    lines_s = [beat.time - MATCH_S for beat in take.beats if beat.beat_in_bar == 1]

    def is_same(some: Sequence[HeardNote | Note], first: int, again: int) -> bool:
        one, other = ([n for n in some if lines_s[bar] <= n.onset < lines_s[bar + 1]] for bar in (first, again))
        return 0 < len(one) == len(other) == matches(one, other, lines_s[again] - lines_s[first])

    for again in range(1, len(lines_s) - 1):
        first = next((bar for bar in range(again) if is_same(take.known.notes, bar, again)), None)
        if first is not None:
            yield is_same(notes, first, again)


def figures(takes: Sequence[Heard], way: str) -> tuple[float, float]:
    """Note F1 and the share of repeats written alike. `way` is "plain" for each note alone, "beat" or "pooled"."""
    right, total, alike = 0, 0, list[bool]()
    for take in takes:
        plain = [note for note in take.sides[0].notes if note.midi != DEAD and note.log_odds > 0]
        notes = plain if way == "plain" else take.settled(pooling=way == "pooled").notes
        labels = [note for note in take.known.notes if note.confidence == 1 and not note.dead]
        right, total = right + 2 * matches(notes, labels), total + len(notes) + len(labels)
        alike += _repeats_alike(take, notes)
    return round(right / total, 3), round(sum(alike) / max(len(alike), 1), 2)


def main() -> None:
    run = arguments(__doc__)
    torch.manual_seed(run.seed)
    takes, random = [take for take in heard_takes(run) if len(take.beats) > 1], np.random.default_rng(run.seed)
    held, learned = takes[::HELD_OUT_SHARE], [take for index, take in enumerate(takes) if index % HELD_OUT_SHARE]
    held = [take for take in held if take.known.tuning]
    murky, murky_held = (
        [_heard_worse(t, random) for t in each if t.known.distortion > DISTORTED] for each in (learned, held)
    )
    likeness = _LIKENESSES[1]
    # A model's labels leave out just the faint candidates that are false.
    examples = [each for take in learned + murky if take.known.tuning for each in _played_examples(take, likeness)]
    weights = _fitted("played", examples, adds_to_first_cue=True)
    ship(weights, judges, judges.JUDGES)
    examples = [each for take in learned + murky for each in _differing_examples(take, likeness)]
    weights |= _fitted("differs", examples, adds_to_first_cue=False)

    def ship_with(likeness: float, clearly: float) -> None:
        ship(weights | {"least_likeness": np.array([likeness]), "clearly": np.array([clearly])}, judges, judges.JUDGES)

    def worth(choice: tuple[float, float]) -> float:
        ship_with(*choice)
        note_f1, alike = figures(held + murky_held, "pooled")
        print(f"likeness and log odds {choice}: note F1 {note_f1}, repeats alike {alike}", flush=True)
        return note_f1 + _WORTH_OF_A_REPEAT * alike

    ship_with(*max(product(_LIKENESSES, _CLEAR_LOG_ODDS), key=worth))
    groups = {
        "distorted": [take for take in held if take.known.distortion > DISTORTED],
        "the same, heard worse": murky_held,
        "clean": [take for take in held if take.known.distortion <= DISTORTED],
    }
    for name, group in groups.items():
        print(f"held out, {name}:", {way: figures(group, way) for way in ("plain", "beat", "pooled")})


if __name__ == "__main__":
    main()
