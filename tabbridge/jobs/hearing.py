"""The two halves of a transcription: measuring one stem, and deciding all the tracks of a song together."""

import math
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from tabbridge.engine.decide.song import Decided, Given, Part, decide
from tabbridge.engine.evidence import Evidence
from tabbridge.engine.measure import measure
from tabbridge.errors import NoNotesError, UsageError
from tabbridge.host.stem import Stem, open_stem
from tabbridge.jobs.choices import candidate_instruments, tuning_is_open
from tabbridge.jobs.doubts import sentences
from tabbridge.jobs.pulse import Timing, with_beats
from tabbridge.music.transcription import Transcription
from tabbridge.music.warning import topic_of, without_topics
from tabbridge.settings.effect import Effect
from tabbridge.settings.parsing import REFERENCE_RANGE_HZ, SENSITIVITIES, Channel, parse_effect, parse_name
from tabbridge.settings.preset import NOTE_METHODS, STRING_METHODS, Preset, load_preset

Progress = Callable[[str, float], None]
Source = str | os.PathLike[str] | np.ndarray

_READ, _MEASURED = 0.1, 0.85  # shares of a stem's work
_DOUBLED = 0.6  # of the bars, from which the other side is a double and no part of its own


@dataclass(frozen=True)
class Listening:
    """The options of `transcribe`, checked, apart from those about the beat."""

    given: Given
    note_method: str = "salience"
    string_method: str = "comb"
    cents_off: float | None = None
    channel: Channel = None
    start_s: float | None = None
    end_s: float | None = None
    effects: tuple[Effect, ...] = ()
    keep_echoes: bool = False


def checked_listening(
    *,
    preset: str | Path | Preset = "auto",
    tuning: str | None = None,
    capo: int | None = None,
    max_fret: int | None = None,
    start_s: float | None = None,
    end_s: float | None = None,
    channel: Channel = None,
    string_method: str | None = None,
    note_method: str | None = None,
    effects: Sequence[str] = (),
    sensitivity: str = "normal",
    keep_echoes: bool = False,
    pooling: bool = True,
    reference_hz: float | None = None,
) -> Listening:
    preset = preset if isinstance(preset, Preset) else load_preset(preset)
    guitars = candidate_instruments(preset, tuning=tuning, capo=capo, max_fret=max_fret)
    lowest_hz, highest_hz = REFERENCE_RANGE_HZ
    if reference_hz is not None and not lowest_hz <= reference_hz <= highest_hz:
        raise UsageError(f"The reference must be {lowest_hz:g} to {highest_hz:g} Hz, not {reference_hz:g}.")
    retune, sensitivity = tuning_is_open(preset, tuning), parse_name(sensitivity, SENSITIVITIES, what="sensitivity")
    return Listening(
        Given(preset.instruments, guitars, retune, retune and capo is None, sensitivity, pooling, bool(reference_hz)),
        parse_name(note_method or preset.note_method, NOTE_METHODS, what="note method"),
        parse_name(string_method or preset.string_method, STRING_METHODS, what="string method"),
        round(1200 * math.log2(reference_hz / 440), 1) if reference_hz else None,
        channel,
        start_s,
        end_s,
        (*preset.effects, *map(parse_effect, effects)),
        keep_echoes,
    )


@dataclass(frozen=True)
class Track:
    """A measured stem. It has a second side if its channels differ. `name` stands for it in errors."""

    name: str
    part: Part
    warnings: tuple[str, ...] = ()
    echoes_s: tuple[float, ...] = ()


def measure_track(
    source: Source, listening: Listening, *, sample_rate: float | None = None, progress: Progress | None = None
) -> Track:
    """Times count from the stem's first sample, also when listening begins later."""
    report = progress or (lambda stage, share: None)

    def opened(channel: Channel) -> Stem:
        return open_stem(
            source,
            sample_rate=sample_rate,
            channel=channel,
            start_s=listening.start_s,
            end_s=listening.end_s,
            effects=listening.effects,
            keep_echoes=listening.keep_echoes,
        )

    def measured(stem: Stem, cents_off: float | None, first: float, last: float) -> Evidence:
        # The engine runs its own threads, and sums must not depend on the number of cores.
        with threadpool_limits(1):
            evidence = measure(
                stem.samples,
                note_method=listening.note_method,
                string_method=listening.string_method,
                sensitivity=listening.given.sensitivity,
                cents_off=cents_off,
                echoes_s=stem.echoes_s,
                report=lambda stage, done: report(stage, first + done * (last - first)),
            )
        return evidence.delayed(listening.start_s or 0.0)

    report("Reading", 0.0)
    with opened(listening.channel) as stem:
        rivals = stem.rivals[:1] if listening.given.pooling else ()
        halfway = (_READ + _MEASURED) / 2 if rivals else _MEASURED
        sides = [measured(stem, listening.cents_off, _READ, halfway)]
    for channel in rivals:
        with opened(channel) as other:
            sides.append(measured(other, sides[0].cents_off, halfway, _MEASURED))
    report("Finding riffs and strings", _MEASURED)
    path = None if isinstance(source, np.ndarray) else Path(source)
    part = Part(path.stem if path else "", tuple(sides), listening.given)
    return Track(str(path or "The audio"), part, stem.warnings, stem.echoes_s)


def _worded(track: Track, decided: Decided) -> Transcription | NoNotesError:
    take = decided.take
    about_audio = without_topics(track.warnings, "channels") if decided.doubled >= _DOUBLED else track.warnings
    doubts = sentences(decided.doubts, take)
    if not take.notes:
        reasons = [*about_audio, *(doubt for doubt in doubts if topic_of(doubt) == "range")]
        advice = " ".join(reasons) or "It may not be a guitar or bass; check the track, or try --sensitivity high."
        return NoNotesError(f"{track.name}: no guitar notes found; {advice[0].lower()}{advice[1:]}")
    return replace(take, warnings=(*doubts, *about_audio, *take.warnings), echoes_s=track.echoes_s)


def decide_tracks(tracks: Sequence[Track], timing: Timing) -> list[Transcription | NoNotesError]:
    """A take for each track, all on the same bars, or the error for one that has no notes."""
    with threadpool_limits(1):
        decided = decide([track.part for track in tracks], lambda drafts: with_beats(drafts, timing))
    return list(map(_worded, tracks, decided))
