"""Heard notes to places on the neck, and which instrument they were played on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tabbridge.engine.fingering.hand import TOGETHER_S
from tabbridge.engine.fingering.search import LEFT_OUT, choose_strings
from tabbridge.engine.guitar.body import body_score
from tabbridge.engine.notes.heard import HeardNote
from tabbridge.engine.strings.comb import CombEvidence
from tabbridge.engine.strings.evidence import Evidence
from tabbridge.engine.strings.self_calibration import Calibration, calibrate, place_prior
from tabbridge.music.instrument import Instrument
from tabbridge.music.transcription import Note
from tabbridge.samples import Floats

_TRIAL_NOTES = 150  # enough to tell instruments apart
_DECISIVE = 40.0  # nats by which the sound alone rules an instrument out
_SHORT_TAKE_NOTES = 500


@dataclass(frozen=True)
class Placing:
    notes: tuple[Note, ...]
    instrument: Instrument


def _fitted(evidence: Evidence, instrument: Instrument, weights: Floats) -> Calibration:
    if isinstance(evidence, CombEvidence):
        return calibrate(evidence, instrument, weights)
    return Calibration(instrument, evidence.log_likelihood(instrument), 0.0)


def _weigh(heard: Sequence[HeardNote], fits: Sequence[Calibration], hollow: float) -> Floats:
    """The probability of each instrument, from the sound and, if that leaves doubt, from a trial fingering."""
    first = max(len(heard) - _TRIAL_NOTES, 0) // 2
    trial, midi = slice(first, first + _TRIAL_NOTES), np.array([note.midi for note in heard])
    scores = np.array([fit.log_prior + body_score(fit.instrument, hollow) for fit in fits])
    by_sound = scores + [
        np.log((place_prior(midi, fit.instrument) * np.exp(fit.log_likelihood.clip(-60, 60))).max(axis=1) + 1e-6).sum()
        for fit in fits
    ]
    in_doubt = by_sound > by_sound.max() - _DECISIVE
    scores[~in_doubt] = -np.inf
    for index in np.flatnonzero(in_doubt).tolist() if in_doubt.sum() > 1 else ():
        scores[index] += choose_strings(heard[trial], fits[index].log_likelihood[trial], fits[index].instrument).score
    weights = np.exp(scores - scores.max())
    return weights / weights.sum()


def _string_confidences(heard: Sequence[HeardNote], strings: np.ndarray, weights: Floats) -> Floats:
    """How far the sound alone speaks for each chosen string, against those that its chord leaves free."""
    onsets, rows, weights = np.array([note.onset for note in heard]), np.arange(len(heard)), weights.copy()
    own = weights[rows, strings]
    for apart in range(1, weights.shape[1]):
        firsts = np.flatnonzero(onsets[apart:] - onsets[:-apart] < TOGETHER_S)
        for note, mate in ((firsts, firsts + apart), (firsts + apart, firsts)):
            placed = strings[mate] != LEFT_OUT
            weights[note[placed], strings[mate[placed]]] *= 0.2  # not ruled out: the mate may be misplaced too
    weights[rows, strings] = own
    return own / np.maximum(weights.sum(axis=1), 1e-30)


def one_note_a_string(notes: Sequence[Note]) -> tuple[Note, ...]:
    """`notes`, in order of onset, each ended where its string is played again."""
    ended, next_onsets = [], dict[int, float]()
    for note in reversed(notes):
        offset = min(note.offset, next_onsets.get(note.string, np.inf))
        if offset > note.onset:
            ended.append(note if offset == note.offset else replace(note, offset=offset))
            next_onsets[note.string] = note.onset
    return tuple(reversed(ended))


def _to_notes(
    heard: Sequence[HeardNote], strings: np.ndarray, sure: Floats, instrument: Instrument
) -> tuple[Note, ...]:
    notes = []
    for note, index, confidence in zip(heard, strings.tolist(), sure.tolist(), strict=True):
        if index != LEFT_OUT:
            place = index + 1, note.midi - instrument.pitch_at(index + 1, 0)
            notes.append(
                Note(note.onset, note.offset, note.midi, *place, note.confidence, note.velocity, round(confidence, 3))
            )
    return one_note_a_string(notes)


def place_notes(
    heard: Sequence[HeardNote], evidence: Evidence, instruments: Sequence[Instrument], *, hollow: float = 0.0
) -> Placing:
    """`heard` is in order of onset, `hollow` from `hollow_log_odds`. Notes that cannot be played are left out."""
    if not heard:
        return Placing((), instruments[0])
    midi = np.array([note.midi for note in heard])
    fits = [_fitted(evidence, instrument, place_prior(midi, instrument)) for instrument in instruments]
    chances = _weigh(heard, fits, hollow)
    best = fits[int(np.argmax(chances))]
    # Where the take leaves doubt, guitars with the same tuning all have a say.
    rivals = [
        (instrument, fit, chance)
        for instrument, fit, chance in zip(instruments, fits, chances, strict=True)
        if chance > 0.01 and (instrument.tuning, instrument.capo) == (best.instrument.tuning, best.instrument.capo)
    ]
    neck = replace(best.instrument, max_fret=max(instrument.max_fret for instrument, _, _ in rivals))
    prior = place_prior(midi, neck)
    likelihood = sum(chance * np.exp(np.clip(fit.log_likelihood, -60, 60)) for _, fit, chance in rivals)
    strings = choose_strings(heard, np.log(likelihood), neck).strings
    if isinstance(evidence, CombEvidence) and len(heard) < _SHORT_TAKE_NOTES:
        # Few notes leave the strings' values loose; the fingering helps to settle them.
        weights = prior * np.where(strings[:, None] == np.arange(len(neck.tuning)), 1, 0.05)
        likelihood = sum(
            chance * np.exp(calibrate(evidence, instrument, weights).log_likelihood) for instrument, _, chance in rivals
        )
        strings = choose_strings(heard, np.log(likelihood), neck).strings
    return Placing(_to_notes(heard, strings, _string_confidences(heard, strings, prior * likelihood), neck), neck)
