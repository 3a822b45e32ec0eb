"""Trains the classifier for the shipped frame model: `python -m lab.train.note_model.classifier WORK_DIR`."""

import pickle
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits

from lab.train.audio.clips import TRAINING_SHARDS, shard
from lab.train.audio.labels import GUITARS, Clip, Played, Random
from lab.train.fitting import Run, arguments, fit
from lab.train.note_model.classifier_model import ClassifierModel
from lab.train.note_model.examples import spectra_db, tone_control_db
from tabbridge.engine.notes import classifier
from tabbridge.engine.notes.candidates import AHEAD, BAND_BINS, BEHIND, Candidates, find_candidates
from tabbridge.engine.notes.heard import SOURCES
from tabbridge.engine.notes.network import CONTEXT, STRIDE, TONES
from tabbridge.engine.notes.spectra import BINS, HARMONIC_BINS, HOP_S, LOWEST, RANGE_DB, scaled
from tabbridge.engine.notes.tones import stretches
from tabbridge.engine.strings.curves import WOUND_OR_PLAIN
from tabbridge.music.transcription import LEGATO
from tabbridge.samples import Floats

_CLIPS, _LENGTH = 8, 96  # in a batch, and candidates of each
_STEPS = 6000
_QUANTUM = 1 / 45  # features are kept as bytes
_MATCH_S = 0.06
_SMOOTHING, _DRIVEN_SOURCE_WEIGHT = 0.04, 0.35
_LOUD_BAND_DB, _FAINT_BAND_DB = -5.0, -12.0
# Of each loss, in the order of the outputs, and of the source's.
_WEIGHTS, _SOURCE_WEIGHT = torch.tensor([1.0, 0.45, 0.6, 0.1, 0.05, 0.05, 0.15]), 0.12


@dataclass(frozen=True)
class _Example:
    """One clip. `targets` are NaN where unknown, and `sources` is 1 for all that a candidate may have come from."""

    found: Candidates
    features: tuple[np.ndarray, ...]
    targets: Floats
    sources: np.ndarray


def _marks(note: Played, clip: Clip, in_chord: bool) -> list[float]:
    """The real takes' techniques are not labelled, but their strums are not legato, nor is the acoustic palm-muted."""
    if clip.marks_known:
        return [float("palm-mute" in note.techniques), float(bool(set(LEGATO) & set(note.techniques)))]
    open_sound = clip.kinds == ("steel",) and ("solo" in clip.source or note.offset - note.onset > 0.3)
    return [0.0 if open_sound or note.offset - note.onset > 0.6 else note.muted, 0.0 if in_chord else np.nan]


def _is_dull_anyway(clip: Clip) -> bool:
    """Flatwound strings, or a guitar slowed to a bass. Left open, they sound as most basses do under the palm."""
    return clip.kinds == ("bass",) and ("flat" in clip.source or not clip.marks_known)


def _sounds_like(clip: Clip) -> tuple[str, ...]:
    """An amplifier or a magnetic pickup makes any guitar sound electric, and must not teach the opposite."""
    electrified = (clip.driven or clip.source.endswith("_mix")) and set(clip.kinds) <= set(GUITARS)
    return (*clip.kinds, "electric") if electrified else clip.kinds


def _targets(clip: Clip, found: Candidates) -> tuple[Floats, np.ndarray]:
    targets = np.full((len(found.rows), classifier.SOURCE.start), np.nan, np.float32)
    times, pitches = found.onsets * HOP_S, np.where(found.dead, -1, found.rows + LOWEST)
    targets[:, classifier.PLAYED] = np.where(
        found.dead & (not clip.marks_known and "solo" not in clip.source), np.nan, 0
    )
    sources = np.zeros((len(times), len(SOURCES)), np.float32)
    if not clip.notes:
        sources[found.log_odds > -1.5, -1] = 1
        targets[:, classifier.PLAYED] = np.nan if clip.others else 0  # a piano may get a tab, with a warning
    onsets = np.array([note.onset for note in clip.notes])
    for note in sorted(clip.notes, key=lambda note: note.confidence):
        dead = "dead" in note.techniques
        first = note.midi + round(float(np.interp(0.04, *np.transpose(note.pitch_curve or [(0, 0)]))))
        misses = np.where(np.isin(pitches, [-1] if dead else [note.midi, first]), np.abs(times - note.onset), np.inf)
        if note.confidence < 1 or first != note.midi:
            targets[misses < 1.5 * _MATCH_S, classifier.PLAYED] = np.nan
        elif misses.min() < _MATCH_S:
            index = misses.argmin()
            targets[index, classifier.PLAYED] = 1
            if not dead:
                in_chord = (np.abs(onsets - note.onset) < 0.05).sum() > 2
                band = 1.0 if clip.backing_db > _LOUD_BAND_DB else 0.0 if clip.backing_db < _FAINT_BAND_DB else np.nan
                wound = note.wound if note.midi in WOUND_OR_PLAIN else np.nan
                targets[index, 1:] = (
                    *_marks(note, clip, in_chord),
                    wound,
                    band,
                    clip.driven,
                    clip.distortion if clip.driven else 0,
                )
                sources[index] = np.isin(SOURCES, _sounds_like(clip))
    if _is_dull_anyway(clip):
        targets[targets[:, classifier.PALM_MUTE] == 0, classifier.PALM_MUTE] = np.nan
    return targets, sources


def _clip_examples(clip: Clip) -> Iterator[_Example]:
    """With the frame model's weights for the clip's longest stretch of one tone."""
    spectra = scaled(spectra_db(clip, CONTEXT + AHEAD)[AHEAD - BEHIND :])
    _, _, tone = max(stretches(spectra[CONTEXT + BEHIND : -CONTEXT - AHEAD]), key=lambda each: each[1] - each[0])
    found, features, _ = find_candidates(spectra[: len(spectra) - (len(spectra) + 1) % STRIDE], tone)
    if len(found.rows):
        parts = tuple(np.rint(part / _QUANTUM).clip(-127, 127).astype(np.int8) for part in vars(features).values())
        yield _Example(found, parts, *_targets(clip, found))


def _own_folder(run: Run) -> Path:
    """The candidates, and so the checkpoints, belong to one frame model."""
    weights = b"".join(Path(classifier.__file__).with_name(f"frames_{tone}.npz").read_bytes() for tone in TONES)
    return run.work / f"frames-{zlib.crc32(weights):08x}"


def _examples(run: Run, number: int) -> list[_Example]:
    """Those of one shard of the clips."""
    path = _own_folder(run) / f"candidates-{number}.pickle"
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(pickle.dumps([vars(each) for clip in shard(run, number) for each in _clip_examples(clip)]))
    return [_Example(**fields) for fields in pickle.loads(path.read_bytes())]


def _source_weights(examples: Sequence[_Example]) -> Floats:
    """Make each source count alike, however much of it there is to learn from, where no amplifier gives it away."""
    clean = [e for e in examples if not (e.targets[:, classifier.DRIVEN] == 1).any()]
    counts = sum(e.sources[e.sources.sum(axis=1) == 1][:_LENGTH].sum(axis=0) for e in clean)
    return np.mean(counts) / counts


def _wound_prior(examples: Sequence[_Example]) -> Floats:
    """Log odds for each row. Added while training and left out afterwards, so that the output is a likelihood ratio."""
    rows, wound = map(
        np.concatenate, zip(*((e.found.rows, e.targets[:, classifier.WOUND]) for e in examples), strict=True)
    )
    plain_count, wound_count = (np.bincount(rows[wound == value], minlength=len(HARMONIC_BINS)) + 5 for value in (0, 1))
    return np.log(wound_count / plain_count)


def _batch(examples: Sequence[_Example], wound_prior: Floats, random: Random) -> list[Tensor]:
    """Some candidates in a row from each clip, through another tone control. A few are short, as a single strum is."""
    clips = []
    for example in examples:
        length = _LENGTH if random.random() < 0.85 else int(random.integers(1, 24))
        start = random.integers(max(len(example.targets) - length, 0) + 1)
        span, found = slice(start, start + length), example.found
        patches, bands, findings = (part[span] * np.float32(_QUANTUM) for part in example.features)
        tone = tone_control_db(random) / np.float32(RANGE_DB / 2)
        patches = np.maximum(patches + tone[HARMONIC_BINS[found.rows[span]]][:, None] * (patches > 0), 0)
        bands = np.maximum(bands + tone[:BINS:BAND_BINS] * (bands > 0), 0)
        offsets = np.zeros(example.targets[span].shape, np.float32)
        offsets[:, classifier.PLAYED], offsets[:, classifier.WOUND] = (
            found.log_odds[span],
            wound_prior[found.rows[span]],
        )
        labels = (offsets, example.targets[span], example.sources[span], np.ones(len(patches), bool))
        clips.append(map(torch.from_numpy, (patches, bands, findings, found.frames[span], found.rows[span], *labels)))
    return [torch.nn.utils.rnn.pad_sequence(list(parts), batch_first=True) for parts in zip(*clips, strict=True)]


def _losses(model: ClassifierModel, batch: list[Tensor], source_weights: Tensor) -> Tensor:
    patches, bands, findings, frames, rows, offsets, targets, sources, present = batch
    relations = torch.from_numpy(classifier.relations(frames.numpy(), rows.numpy()))
    outputs = model(patches, bands, findings, relations, present)
    known = (targets.isfinite() & present[..., None]).float()
    log_odds = outputs[..., : classifier.SOURCE.start] + offsets
    binary = binary_cross_entropy_with_logits(log_odds, targets.nan_to_num(), known, reduction="none").sum((0, 1))
    log_sources, allowed = (
        outputs[..., classifier.SOURCE].log_softmax(2)[sources.sum(2) > 0],
        sources[sources.sum(2) > 0],
    )
    # A little of the belief is always spread out: a take's source is one draw, however many notes it has.
    source = -(log_sources + 1e4 * (allowed - 1)).logsumexp(1) - _SMOOTHING * log_sources.mean(1)
    source = source * torch.where(allowed.sum(1) == 1, allowed @ source_weights, 1)
    source = source * torch.where(targets[sources.sum(2) > 0][:, classifier.DRIVEN] == 1, _DRIVEN_SOURCE_WEIGHT, 1)
    return torch.cat([binary, source.sum()[None]]) / (len(present) * _LENGTH)


def main() -> None:
    run = arguments(__doc__)
    pool, held = [each for number in TRAINING_SHARDS for each in _examples(run, number)], _examples(run, 0)
    run = replace(run, work=_own_folder(run))
    prior, sizes = _wound_prior(pool), np.array([len(example.targets) + 30 for example in pool]) ** 0.5
    patches, bands, findings = pool[0].features
    source_weights = torch.from_numpy(_source_weights(pool))
    torch.manual_seed(run.seed)
    model = ClassifierModel(patches.shape[1:], bands[0].size + findings.shape[1])

    def loss_of(random: Random) -> Tensor:
        chosen = [pool[index] for index in random.choice(len(pool), _CLIPS, p=sizes / sizes.sum())]
        return (
            5
            * _losses(model, _batch(chosen, prior, random), source_weights)
            @ torch.cat([_WEIGHTS, torch.tensor([_SOURCE_WEIGHT])])
        )

    def report() -> str:
        return str(_losses(model, _batch(held * 2, prior, np.random.default_rng(0)), source_weights).numpy().round(4))

    shipped = classifier, "classifier.npz"
    fit(model, loss_of, report, run, shipped=shipped, steps=_STEPS, peak_rate=2e-3, weight_decay=0.15)


if __name__ == "__main__":
    main()
