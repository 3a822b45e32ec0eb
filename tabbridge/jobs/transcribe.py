"""From a stem to a transcription: the one place that knows the order."""

import math
import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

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
from tabbridge.host.stem import open_stem
from tabbridge.jobs.choices import candidate_instruments, range_warnings, reach_warnings, tuning_is_open
from tabbridge.jobs.pulse import check_pulse, with_beats
from tabbridge.music.transcription import LEVEL_STEP_S, Transcription
from tabbridge.samples import RATE
from tabbridge.settings.parsing import parse_effect, parse_name
from tabbridge.settings.preset import NOTE_METHODS, STRING_METHODS, Preset, load_preset

_Progress = Callable[[str, float], None]
_DISTORTED = (
    "Distortion or an effect hides the strings' own sound, so most strings are chosen by playability; "
    "transcribe the DI track if there is one."
)


def transcribe(
    source: str | os.PathLike[str] | np.ndarray,
    *,
    sample_rate: float | None = None,
    preset: str | Path | Preset = "auto",
    tuning: str | None = None,
    capo: int | None = None,
    max_fret: int | None = None,
    tempo_bpm: float | None = None,
    meter: tuple[int, int] | None = None,
    start_s: float | None = None,
    end_s: float | None = None,
    channel: int | None = None,
    string_method: str | None = None,
    note_method: str | None = None,
    effects: Sequence[str] = (),
    progress: _Progress | None = None,
) -> Transcription:
    """Hear the notes, strings, chords and beats in an audio file, or in an array at `sample_rate`.

    The options are those of `tabbridge transcribe`, and None leaves the choice to the preset or the stem.
    `progress` is called with a stage's name and the share of all the work that is done.
    """
    preset = preset if isinstance(preset, Preset) else load_preset(preset)
    instruments = candidate_instruments(preset, tuning=tuning, capo=capo, max_fret=max_fret)
    string_method = parse_name(string_method or preset.string_method, STRING_METHODS, what="string method")
    note_method = parse_name(note_method or preset.note_method, NOTE_METHODS, what="note method")
    check_pulse(tempo_bpm, meter)
    chain = (*preset.effects, *map(parse_effect, effects))
    report = progress or (lambda stage, share: None)
    path = None if isinstance(source, np.ndarray) else Path(source)
    retune = tuning_is_open(preset, tuning)

    report("Reading", 0.0)
    with (
        open_stem(
            source, sample_rate=sample_rate, channel=channel, start_s=start_s, end_s=end_s, effects=chain
        ) as stem,
        threadpool_limits(1),  # the engine runs its own threads, and sums must not depend on the number of cores
    ):
        samples = stem.samples
        levels = rms_levels(samples)
        cents_off = estimate_cents_off(samples, levels=levels)
        report("Hearing notes", 0.1)
        heard = HEARERS[note_method](
            samples,
            cents_off=cents_off,
            levels=levels,
            progress=lambda done: report("Hearing notes", 0.1 + 0.55 * done),
        )
        heard = heard if is_music(heard, levels) else []
        report("Finding strings", 0.65)
        curves = comb.measure(samples, heard, cents_off=cents_off)
        evidence = curves if string_method == "comb" else MEASURERS[string_method](samples, heard, cents_off=cents_off)
        hollow = hollow_log_odds(samples, heard)
        tuned = find_tuning(heard, curves, instruments, retune=retune, hollow=hollow)
        placing = place_notes(heard, evidence, tuned, hollow=hollow)
        if retune and capo is None:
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
        heard_part = Transcription(
            notes,
            instrument,
            find_chords(samples, notes, instrument, cents_off=cents_off),
            title=path.stem if path else "",
            duration_s=len(samples) / RATE,
            cents_off=cents_off,
            levels_db=tuple(np.round(20 * np.log10(np.maximum(levels, 1e-6))).astype(int).tolist()),
            warnings=warnings,
        )
        result = with_beats(_delayed(heard_part, start_s or 0.0), tempo_bpm, meter)
    report("Done", 1.0)
    return result


def _with_capo(placing: Placing, heard: Sequence[HeardNote], evidence: Evidence) -> Placing:
    capo = find_capo(placing.notes)
    if 0 < capo < placing.instrument.max_fret and not placing.instrument.capo:
        with_capo = replace(placing.instrument, capo=capo)
        if not range_warnings(placing.notes, with_capo):
            return place_notes(heard, evidence, [with_capo])
    return placing


def _delayed(part: Transcription, by_s: float) -> Transcription:
    """Times count from the stem's first sample, also when listening began later."""
    if not by_s:
        return part
    return replace(
        part,
        notes=tuple(replace(note, onset=note.onset + by_s, offset=note.offset + by_s) for note in part.notes),
        chords=tuple(replace(chord, start=chord.start + by_s, end=chord.end + by_s) for chord in part.chords),
        duration_s=part.duration_s + by_s,
        levels_db=(-120,) * math.floor(by_s / LEVEL_STEP_S + 0.5) + part.levels_db,
    )
