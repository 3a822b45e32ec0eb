"""From an open stem to its notes, strings and chords: the order of the engine's steps."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from tabbridge.engine.chords.track import find_chords
from tabbridge.engine.fingering.placing import Placing, place_notes
from tabbridge.engine.guitar.capo import find_capo
from tabbridge.engine.guitar.kind import kind_scores, without_bass
from tabbridge.engine.guitar.tuning import Tuned, rank_tunings
from tabbridge.engine.notes.heard import DEAD, HeardNote
from tabbridge.engine.notes.methods import HEARERS
from tabbridge.engine.notes.presence import is_music, without_handling_noise
from tabbridge.engine.sound.levels import rms_levels
from tabbridge.engine.sound.reference import estimate_cents_off
from tabbridge.engine.strings import stiffness
from tabbridge.engine.strings.evidence import Evidence
from tabbridge.engine.strings.hjerrild.plucking import pluck_positions
from tabbridge.engine.strings.methods import MEASURERS
from tabbridge.engine.techniques.marks import mark_techniques
from tabbridge.engine.techniques.muting import mark_palm_mutes, with_dead_notes
from tabbridge.errors import NoNotesError
from tabbridge.host.stem import Stem
from tabbridge.jobs.choices import range_warnings, reach_warnings
from tabbridge.jobs.doubts import doubts
from tabbridge.music.instrument import Instrument
from tabbridge.music.transcription import Transcription
from tabbridge.samples import RATE, Samples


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
    everything = HEARERS[listening.note_method](
        samples,
        cents_off=cents_off,
        sensitivity=listening.sensitivity,
        with_dead=True,
        levels=levels,
        progress=lambda done: report("Hearing notes", 0.1 + 0.55 * done),
    )
    heard = without_bass([note for note in everything if note.midi != DEAD])
    heard = heard if listening.sensitivity == "high" else without_handling_noise(heard)
    heard = heard if is_music(heard, levels) else []
    report("Finding strings", 0.65)
    placing, tunings = _placed(samples, heard, listening, cents_off)
    instrument = placing.instrument
    warnings = (*stem.warnings, *range_warnings(heard, instrument), *reach_warnings(heard, placing.notes, instrument))
    if not placing.notes:
        advice = " ".join(warnings) or "It may not be a guitar or bass; check the track, or try --sensitivity high."
        raise NoNotesError(f"{path or 'The audio'}: no guitar notes found; {advice[0].lower()}{advice[1:]}")
    report("Following bends", 0.8)
    timbres = {(note.onset, note.midi): note.timbre for note in heard if note.timbre}
    notes = mark_techniques(samples, placing.notes, instrument, timbres, cents_off=cents_off)
    plucks = pluck_positions(samples, notes, instrument, cents_off=cents_off)
    notes = tuple(replace(note, pluck_position=pluck) for note, pluck in zip(notes, plucks, strict=True))
    report("Finding chords and beats", 0.9)
    return Transcription(
        with_dead_notes(mark_palm_mutes(notes, timbres), [note for note in everything if note.midi == DEAD]),
        instrument,
        find_chords(samples, notes, instrument, cents_off=cents_off),
        title=path.stem if path else "",
        duration_s=len(samples) / RATE,
        cents_off=cents_off,
        levels_db=tuple(np.round(20 * np.log10(np.maximum(levels, 1e-6))).astype(int).tolist()),
        warnings=(*doubts(heard, placing, tunings), *warnings),
        echoes_s=stem.echoes_s,
    )


def _placed(
    samples: Samples, heard: Sequence[HeardNote], listening: Listening, cents_off: float
) -> tuple[Placing, list[Tuned]]:
    """The notes on the likeliest instrument, and all the instruments and tunings in order."""
    curves, kinds = stiffness.measure(samples, heard, cents_off=cents_off), kind_scores(heard)
    measure = MEASURERS[listening.string_method]
    evidence = curves if measure is stiffness.measure else measure(samples, heard, cents_off=cents_off)
    tunings = rank_tunings(heard, curves, listening.instruments, retune=listening.retune, kinds=kinds)
    best = [each.instrument for each in tunings if each.instrument.tuning == tunings[0].instrument.tuning]
    placing = place_notes(heard, evidence, best, kinds=kinds)
    return _with_capo(placing, heard, evidence) if listening.find_capo else placing, tunings


def _with_capo(placing: Placing, heard: Sequence[HeardNote], evidence: Evidence) -> Placing:
    capo = find_capo(placing.notes)
    if 0 < capo < placing.instrument.max_fret and not placing.instrument.capo:
        with_capo = replace(placing.instrument, capo=capo)
        if not range_warnings(placing.notes, with_capo):
            return place_notes(heard, evidence, [with_capo])
    return placing
