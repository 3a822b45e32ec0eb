"""Heard notes to places on the neck, and which instrument they were played on."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tabbridge.engine.fingering.confidence import confidence_cues, string_confidences
from tabbridge.engine.fingering.riffs import fingered_alike
from tabbridge.engine.fingering.search import LEFT_OUT, choose_strings
from tabbridge.engine.guitar.kind import ANY_KIND, KindScores
from tabbridge.engine.guitar.tuning import Tuned, rank_tunings
from tabbridge.engine.notes.heard import HeardNote
from tabbridge.engine.strings.curves import CombEvidence
from tabbridge.engine.strings.evidence import StringEvidence
from tabbridge.engine.strings.self_calibration import Calibration, calibrate, place_prior
from tabbridge.music.instrument import Instrument
from tabbridge.music.transcription import Note
from tabbridge.samples import Floats

_SHORT_TAKE_NOTES = 500
_CLOSE = 1.1  # nats: a third as likely
_OTHER_STRING_WEIGHT = 0.05  # in a second calibration, against the string that the first fingering chose
_MOST_NATS = 60  # keeps exponentials finite


@dataclass(frozen=True)
class Places:
    """For each note: its string from 0 or LEFT_OUT, how sure that is, and the `cues` that this was worked out from."""

    strings: np.ndarray
    sure: Floats
    cues: Floats
    instrument: Instrument
    rival: Instrument | None = None  # another kind of guitar that fits nearly as well


@dataclass(frozen=True)
class Placing:
    notes: tuple[Note, ...]
    instrument: Instrument


def _fitted(evidence: StringEvidence, instrument: Instrument, weights: Floats) -> Calibration:
    if isinstance(evidence, CombEvidence):
        return calibrate(evidence, instrument, weights)
    return Calibration(instrument, evidence.log_likelihood(instrument), 0.0)


def one_note_a_string(notes: Sequence[Note]) -> tuple[Note, ...]:
    """`notes`, in order of onset, each ended where its string is played again."""
    ended, next_onsets = [], dict[int, float]()
    for note in reversed(notes):
        offset = min(note.offset, next_onsets.get(note.string, np.inf))
        if offset > note.onset:
            ended.append(note if offset == note.offset else replace(note, offset=offset))
            next_onsets[note.string] = note.onset
    return tuple(reversed(ended))


def choose_places(
    heard: Sequence[HeardNote],
    evidence: StringEvidence,
    ranked: Sequence[Tuned],
    *,
    given: Callable[[Instrument], Floats | float] = lambda neck: 0.0,
) -> Places:
    """On the best of `ranked`, for notes in order of onset. `given` adds nats to each note's strings, as for a pin."""
    if not heard:
        return Places(np.zeros(0, int), np.zeros(0), np.zeros((0, 0)), ranked[0].instrument)
    midi = np.array([note.midi for note in heard])
    guitar = ranked[0].instrument
    # Where another kind of guitar is nearly as likely, its longer neck is allowed.
    close = [each.instrument for each in ranked if each.instrument.tuning == guitar.tuning and each.behind < _CLOSE]
    guitar = replace(guitar, max_fret=max(each.max_fret for each in close))
    if guitar.kind == "bass" and isinstance(evidence, CombEvidence):
        evidence = evidence.wary()  # only on guitars is it known that vague curves help
    prior, favoured = place_prior(midi, guitar), given(guitar)
    fit = _fitted(evidence, guitar, prior)
    neck, log_likelihood = fit.instrument, fit.log_likelihood.clip(-_MOST_NATS, _MOST_NATS)
    fingering = choose_strings(heard, log_likelihood + favoured, neck)
    if isinstance(evidence, CombEvidence) and len(heard) < _SHORT_TAKE_NOTES:
        # Few notes leave the strings' values loose; the fingering helps to settle them.
        weights = prior * np.where(fingering.strings[:, None] == np.arange(len(neck.tuning)), 1, _OTHER_STRING_WEIGHT)
        log_likelihood = calibrate(evidence, guitar, weights).log_likelihood
        fingering = choose_strings(heard, log_likelihood + favoured, neck)
    cues = confidence_cues(heard, fingering, prior * np.exp(log_likelihood))
    strings, sure = fingered_alike(heard, fingering.strings, string_confidences(cues), neck)
    return Places(strings, sure, cues, neck, next((each for each in close if each.kind != neck.kind), None))


def place_notes(
    heard: Sequence[HeardNote],
    evidence: StringEvidence,
    instruments: Sequence[Instrument],
    *,
    kinds: KindScores = ANY_KIND,
) -> Placing:
    """As plain notes, without those that cannot be played."""
    combs = evidence if isinstance(evidence, CombEvidence) else CombEvidence.from_notes(heard)
    ranked = rank_tunings(heard, combs, instruments, retune=False, kinds=kinds)
    places, notes = choose_places(heard, evidence, ranked), []
    for note, index, sure in zip(heard, places.strings.tolist(), places.sure.tolist(), strict=True):
        if index != LEFT_OUT:
            place = index + 1, note.midi - places.instrument.pitch_at(index + 1, 0)
            notes.append(
                Note(note.onset, note.offset, note.midi, *place, note.confidence, note.velocity, round(sure, 3))
            )
    return Placing(one_note_a_string(notes), places.instrument)
