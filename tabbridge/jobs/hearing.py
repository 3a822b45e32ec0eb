"""From an open stem to its notes, strings and chords: the order of the engine's steps."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from tabbridge.engine.chords.track import find_chords
from tabbridge.engine.fingering.placing import Placing, place_notes
from tabbridge.engine.guitar.body import hollow_log_odds
from tabbridge.engine.guitar.capo import find_capo
from tabbridge.engine.guitar.tuning import find_tuning
from tabbridge.engine.notes.heard import HeardNote
from tabbridge.engine.notes.methods import HEARERS
from tabbridge.engine.notes.presence import is_music
from tabbridge.engine.sound.levels import rms_levels
from tabbridge.engine.sound.reference import estimate_cents_off
from tabbridge.engine.strings import comb
from tabbridge.engine.strings.evidence import Evidence
from tabbridge.engine.strings.hjerrild.plucking import pluck_positions
from tabbridge.engine.strings.methods import MEASURERS
from tabbridge.engine.techniques.marks import mark_techniques
from tabbridge.errors import NoNotesError
from tabbridge.host.stem import Stem
from tabbridge.jobs.choices import range_warnings, reach_warnings
from tabbridge.music.instrument import Instrument
from tabbridge.music.transcription import Transcription
from tabbridge.samples import RATE

_DISTORTED = (
    "Distortion or an effect hides the strings' own sound, so most strings are chosen by playability; "
    "transcribe the DI track if there is one."
)


@dataclass(frozen=True)
class Listening:
    """What the user has settled, and what is left for the stem to decide."""

    instruments: tuple[Instrument, ...]
    retune: bool
    find_capo: bool
    note_method: str
    string_method: str
    sensitivity: str


def hear_stem(
    stem: Stem, listening: Listening, *, path: Path | None, report: Callable[[str, float], None]
) -> Transcription:
    """All but the beats. Times count from the first of the stem's samples."""
    samples = stem.samples
    levels = rms_levels(samples)
    cents_off = estimate_cents_off(samples, levels=levels)
    report("Hearing notes", 0.1)
    heard = HEARERS[listening.note_method](
        samples,
        cents_off=cents_off,
        levels=levels,
        progress=lambda done: report("Hearing notes", 0.1 + 0.55 * done),
    )
    heard = heard if is_music(heard, levels) else []
    report("Finding strings", 0.65)
    curves = comb.measure(samples, heard, cents_off=cents_off)
    evidence = (
        curves
        if listening.string_method == "comb"
        else MEASURERS[listening.string_method](samples, heard, cents_off=cents_off)
    )
    hollow = hollow_log_odds(samples, heard)
    tuned = find_tuning(heard, curves, listening.instruments, retune=listening.retune, hollow=hollow)
    placing = place_notes(heard, evidence, tuned, hollow=hollow)
    if listening.find_capo:
        placing = _with_capo(placing, heard, evidence)
    instrument = placing.instrument
    warnings = (
        *stem.warnings,
        *range_warnings(heard, instrument),
        *reach_warnings(heard, placing.notes, instrument),
        *[_DISTORTED] * curves.distorted,
    )
    if not placing.notes:
        advice = " ".join(warnings) or "Check that it is a guitar or bass on its own."
        raise NoNotesError(f"{path or 'The audio'}: no guitar notes found; {advice[0].lower()}{advice[1:]}")
    report("Following bends", 0.8)
    notes = mark_techniques(samples, placing.notes, instrument, cents_off=cents_off)
    plucks = pluck_positions(samples, notes, instrument, cents_off=cents_off)
    notes = tuple(replace(note, pluck_position=pluck) for note, pluck in zip(notes, plucks, strict=True))
    report("Finding chords and beats", 0.9)
    return Transcription(
        notes,
        instrument,
        find_chords(samples, notes, instrument, cents_off=cents_off),
        title=path.stem if path else "",
        duration_s=len(samples) / RATE,
        cents_off=cents_off,
        levels_db=tuple(np.round(20 * np.log10(np.maximum(levels, 1e-6))).astype(int).tolist()),
        warnings=warnings,
        echoes_s=stem.echoes_s,
    )


def _with_capo(placing: Placing, heard: Sequence[HeardNote], evidence: Evidence) -> Placing:
    capo = find_capo(placing.notes)
    if 0 < capo < placing.instrument.max_fret and not placing.instrument.capo:
        with_capo = replace(placing.instrument, capo=capo)
        if not range_warnings(placing.notes, with_capo):
            return place_notes(heard, evidence, [with_capo])
    return placing
