"""A finished transcription in another tempo, metre, tuning or capo position."""

import os
from dataclasses import replace

from tabbridge.engine.fingering.refinger import refinger
from tabbridge.errors import UsageError
from tabbridge.jobs.choices import candidate_instruments, range_warnings
from tabbridge.jobs.pulse import checked_timing, with_beats
from tabbridge.music.transcription import Transcription
from tabbridge.settings.preset import Preset


def rework(
    transcription: Transcription,
    *,
    tempo_bpm: float | None = None,
    meter: tuple[int, int] | None = None,
    beat_from: str | os.PathLike[str] | None = None,
    tuning: str | None = None,
    capo: int | None = None,
    max_fret: int | None = None,
) -> Transcription:
    """The same playing in another tempo, metre, tuning or capo position, without the audio."""
    timing = checked_timing(tempo_bpm, meter, beat_from)
    played_on = Preset("", (transcription.instrument,))
    (instrument,) = candidate_instruments(played_on, tuning=tuning, capo=capo, max_fret=max_fret)
    if instrument != transcription.instrument:
        warnings = (*transcription.warnings, *range_warnings(transcription.notes, instrument))
        moved = refinger(replace(transcription, warnings=warnings), instrument)
        if transcription.notes and not moved.notes:
            raise UsageError(moved.warnings[-1])
        transcription = moved
    if tempo_bpm is None and meter is None and beat_from is None:
        return transcription
    if beat_from is None:
        timing = replace(timing, meter=meter or transcription.meter)
    return with_beats([transcription], timing)[0]
