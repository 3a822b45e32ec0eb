"""Fits the two judges of notes, and how alike a riff's bars are: `python -m lab.train.decisions.notes WORK_DIR`."""

from collections.abc import Iterator, Sequence

import numpy as np
import torch
from torch import nn
from torch.nn.functional import binary_cross_entropy_with_logits

from lab.train.audio.takes import HELD_OUT
from lab.train.decisions.heard import HELD_OUT_SHARE, MATCH_S, UNDER_GAIN, Heard, heard_takes, matches, note_f1
from lab.train.decisions.worn import heard_worse, played_freely
from lab.train.fitting import arguments, ship
from tabbridge.engine.decide.notes import judges
from tabbridge.engine.decide.notes.cues import candidate_cues, difference_cues, riff_cues
from tabbridge.engine.decide.notes.riffs import ABSENT, Slots, each_alone, find_riffs
from tabbridge.engine.decide.notes.settle import steady_table
from tabbridge.engine.decide.notes.table import Table
from tabbridge.engine.notes.heard import DEAD, HeardNote
from tabbridge.music.transcription import Note
from tabbridge.samples import Floats

_WIDTH, _STEPS, _BATCH, _DECAY = 24, 1500, 1024, 6e-4
# Each is fitted in turn, while those after it have their first value. It leaves that only for more than chance.
_LIMITS = {"clearly": (1.0, 0.0, 0.5, 1.5), "least_likeness": (0.81, 0.78, 0.84), "beyond_doubt": (1.0, 0.5, 2.0)}
# What a page gains from a repeat that is written as it was the first time, against a note F1 of 1.
_WORTH_OF_A_REPEAT = 0.1
_CHANCE = 0.002  # in that worth
# The listening networks know most of the real takes by heart, and make too few mistakes on those.
_UNHEARD_WEIGHT, _LEARNED_WEIGHT = 4.0, 0.2
_Examples = tuple[Floats, Floats, Floats]  # cues, targets, weights


def _truth(take: Heard, times_s: Floats, midi: np.ndarray, log_odds: Floats) -> Floats:
    """1 for the one cell that best stands for each labelled note, NaN near a doubtful label, and else 0."""
    # People who labelled a strummed take left its scratches out. A model's labels say nothing about them.
    truth = np.where((midi == DEAD) & (not _is_labelled(take)), np.nan, 0.0)
    for note in sorted(take.known.notes, key=lambda note: note.confidence):
        misses_s = np.where(midi == (DEAD if note.dead else note.midi), np.abs(times_s - note.onset), np.inf)
        if note.confidence < 1:
            truth[misses_s < 1.5 * MATCH_S] = np.nan
        elif misses_s.min() < MATCH_S:
            truth[np.where(misses_s < MATCH_S, log_odds - (misses_s / 0.02) ** 2, -np.inf).argmax()] = 1
    return truth


def _riff_truth(take: Heard, table: Table, slots: Slots) -> Floats:
    """(playings, slots), and NaN on the second side, which has no labels."""
    expected_s = table.times_s(slots.playings, slots.places_s)
    times_s = np.where(slots.rows == ABSENT, expected_s, table.onsets_s[slots.rows])
    midi = np.where((slots.playings < table.bars.count)[:, None], slots.midi, -1)
    truth = _truth(take, times_s.ravel(), midi.ravel(), slots.of(table.log_odds).ravel()).reshape(midi.shape)
    return np.where(midi < 0, np.nan, truth)


def _is_labelled(take: Heard) -> bool:
    """By people or by its rendering, and not by a model."""
    return bool(take.known.tuning) or not take.known.real


def _weight(take: Heard) -> float:
    return (_UNHEARD_WEIGHT if take.known.source in HELD_OUT else _LEARNED_WEIGHT) if take.known.real else 1.0


def _riffs(take: Heard, table: Table, alone: Floats, likeness: float) -> list[Slots]:
    """A model's labels flicker as its hearing does, and so cannot tell where a playing really differs."""
    return list(find_riffs(table, alone, least_likeness=likeness)) if _is_labelled(take) else []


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


def figures(takes: Sequence[Heard], *, pooling: bool) -> tuple[float, float]:
    """Note F1 and the share of repeats written alike."""
    written = [take.settled(pooling=pooling).notes for take in takes]
    labels = ([note for note in take.known.notes if note.confidence == 1 and not note.dead] for take in takes)
    alike = [same for take, notes in zip(takes, written, strict=True) for same in _repeats_alike(take, notes)]
    return round(note_f1(zip(written, labels, strict=True)), 3), round(sum(alike) / max(len(alike), 1), 2)


def main() -> None:
    run = arguments(__doc__)
    torch.manual_seed(run.seed)
    takes, random = [take for take in heard_takes(run) if len(take.beats) > 1], np.random.default_rng(run.seed)
    held, learned = takes[::HELD_OUT_SHARE], [take for index, take in enumerate(takes) if index % HELD_OUT_SHARE]
    held = [take for take in held if _is_labelled(take)]
    murky, murky_held = (
        [heard_worse(t, random) for t in each if t.known.distortion > UNDER_GAIN] for each in (learned, held)
    )
    free, free_held = ([played_freely(t, random) for t in each if t.known.source == "riff"] for each in (learned, held))
    limits = {name: values[0] for name, values in _LIMITS.items()}
    likeness, learned = limits["least_likeness"], learned + murky + free
    # A model's labels leave out just the faint candidates that are false.
    examples = [each for take in learned if _is_labelled(take) for each in _played_examples(take, likeness)]
    weights = _fitted("played", examples, adds_to_first_cue=True)
    ship(weights, judges, judges.JUDGES)
    examples = [each for take in learned for each in _differing_examples(take, likeness)]
    weights |= _fitted("differs", examples, adds_to_first_cue=False)

    def ship_with(changed: dict[str, float]) -> None:
        ship(weights | {name: np.array([value]) for name, value in (limits | changed).items()}, judges, judges.JUDGES)

    groups = {
        "distorted": [take for take in held if take.known.distortion > UNDER_GAIN],
        "the same, heard worse": murky_held,
        "played freely": free_held,
        "real playing": [take for take in takes if take.known.source in HELD_OUT and _is_labelled(take)],
        "clean": [take for take in held if take.known.distortion <= UNDER_GAIN],
    }
    ship_with({})
    unpooled = {name: figures(group, pooling=False) for name, group in groups.items()}
    print("note F1 and repeats alike, without pooling:", unpooled)

    def worth(changed: dict[str, float]) -> float:
        """What pooling costs the kind of take that it harms most counts in full."""
        ship_with(changed)
        pooled = {name: figures(group, pooling=True) for name, group in groups.items()}
        print(limits | changed, *pooled.values(), flush=True)
        harm = max(unpooled[name][0] - f1 for name, (f1, _) in pooled.items())
        worths = [f1 + _WORTH_OF_A_REPEAT * alike for f1, alike in pooled.values()]
        return float(np.mean(worths)) - max(harm, 0)

    for name, values in _LIMITS.items():
        worths = [worth({name: value}) - _CHANCE * (value != values[0]) for value in values]
        limits[name] = values[int(np.argmax(worths))]
    ship_with({})


if __name__ == "__main__":
    main()
