"""The default note method: spectra, the frame model's candidates, the classifier's choice, and each note's end."""

from collections.abc import Callable
from dataclasses import replace
from itertools import chain

import numpy as np
import soxr

from tabbridge.engine.notes import classifier
from tabbridge.engine.notes.candidates import AHEAD, BEHIND, Candidates, find_candidates
from tabbridge.engine.notes.heard import DEAD, LEAST_LOG_ODDS, HeardNote, Timbre, confidence_of, velocity_of
from tabbridge.engine.notes.network import CONTEXT, STRIDE
from tabbridge.engine.notes.spectra import HOP, HOP_S, LOWEST, MARGIN, MODEL_RATE, log_spectra, scaled
from tabbridge.engine.notes.tones import stretches
from tabbridge.engine.notes.tracking import faint_note_ends, note_ends
from tabbridge.engine.sound.levels import loud_level, rms_levels
from tabbridge.samples import RATE, Floats, Samples, cut
from tabbridge.threads import in_threads

_BLOCK = 340 * STRIDE  # frames
_LEAD = 2 * STRIDE  # frames before the stem, so that a note on its first sample has a whole onset
_BEFORE, _AFTER = CONTEXT + BEHIND, CONTEXT + AHEAD  # frames that a block needs around it
_DECIMATION = RATE // MODEL_RATE
_CORRECTION_SHARE = 0.7  # the classifier is surer than it should be on takes that it has not heard
_HOPELESS = -5.0  # log odds under which a candidate says no more than none at all
_DEAD_S = 0.06


def _block(
    samples: Samples, first: int, frames: int, *, cents_off: float, level: float
) -> list[tuple[Candidates, Floats, Floats]]:
    """For each stretch of one tone: its candidates, their encoding, and the log odds of "sounding"."""
    start = (first - _BEFORE) * HOP - MARGIN
    length = (_BEFORE + frames + _AFTER) * HOP + 2 * MARGIN
    audio = soxr.resample(cut(samples, start * _DECIMATION, length * _DECIMATION), RATE, MODEL_RATE)
    spectra, results = scaled(log_spectra(audio, cents_off=cents_off, level=level)), []
    for begin, end, tone in stretches(spectra[_BEFORE:-_AFTER]):
        found, features, sounding = find_candidates(spectra[begin : _BEFORE + end + _AFTER], tone)
        found = replace(found, frames=found.frames + first + begin + _LEAD, onsets=found.onsets + first + begin)
        results.append((found, classifier.encode(features), sounding.astype(np.float16)))
    return results


def _timbre(outputs: Floats) -> Timbre:
    source = np.exp(outputs[classifier.SOURCE] - outputs[classifier.SOURCE].max())
    return Timbre(
        tuple((source / source.sum()).tolist()), *outputs[classifier.PALM_MUTE : classifier.SOURCE.start].tolist()
    )


def hear(
    samples: Samples,
    *,
    cents_off: float,
    sensitivity: str = "normal",
    every_candidate: bool = False,
    levels: Floats | None = None,
    progress: Callable[[float], None] | None = None,
) -> list[HeardNote]:
    """The notes in order of onset. Blocks overlap by all that the frame model sees, so they leave no seam."""
    level = loud_level(rms_levels(samples) if levels is None else levels)
    if level < 1e-7:
        return []
    frames = (len(samples) // (HOP * _DECIMATION * STRIDE) + 1) * STRIDE

    def work(first: int) -> list[tuple[Candidates, Floats, Floats]]:
        return _block(samples, first, min(_BLOCK, frames - first), cents_off=cents_off, level=level)

    parts, states, sounding = zip(*chain(*in_threads(work, range(-_LEAD, frames, _BLOCK), progress)), strict=True)
    found = Candidates(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))
    if not len(found.rows):
        return []
    outputs = classifier.classify(np.concatenate(states), found.frames, found.rows)
    log_odds = found.log_odds + _CORRECTION_SHARE * outputs[:, classifier.PLAYED]
    likely = (log_odds > LEAST_LOG_ODDS[sensitivity]) & ~found.dead
    faint = (log_odds > _HOPELESS) & ~likely & every_candidate
    ends, rings = np.zeros(len(likely)), np.concatenate(sounding)
    ends[likely] = note_ends(found.frames[likely], found.rows[likely], rings)
    ends[faint] = faint_note_ends(found.frames[faint], found.rows[faint], rings)
    ends = np.where(found.dead, found.onsets + _DEAD_S / HOP_S, ends - _LEAD - 0.5)
    notes = []
    for index in np.flatnonzero(likely | faint).tolist():
        onset = round(max(float(found.onsets[index]) * HOP_S, 0.0), 4)
        offset = round(min(float(ends[index]) * HOP_S, len(samples) / RATE), 4)
        midi = DEAD if found.dead[index] else LOWEST + int(found.rows[index])
        velocity = velocity_of(found.levels_db[index])
        confidence = confidence_of(float(log_odds[index]))
        if offset > onset:
            notes.append(HeardNote(onset, offset, midi, velocity, confidence, _timbre(outputs[index])))
    return sorted(notes, key=lambda note: (note.onset, note.midi))
