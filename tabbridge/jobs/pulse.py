"""The tempo and metre that a user asks for, checked and laid over a take."""

from dataclasses import replace

from tabbridge.engine.beats.track import find_beats
from tabbridge.errors import UsageError
from tabbridge.music.transcription import Transcription
from tabbridge.settings.length import check_length
from tabbridge.settings.parsing import TEMPO_RANGE_BPM, parse_meter


def check_pulse(tempo_bpm: float | None, meter: tuple[int, int] | None) -> None:
    slowest, fastest = TEMPO_RANGE_BPM
    if tempo_bpm is not None and not slowest <= tempo_bpm <= fastest:
        raise UsageError(f"The tempo must be {slowest:g} to {fastest:g} BPM, not {tempo_bpm:g}.")
    if meter is not None:
        parse_meter("/".join(map(str, meter)))


def with_beats(take: Transcription, tempo_bpm: float | None, meter: tuple[int, int] | None) -> Transcription:
    length_s = max([take.duration_s, *(note.offset for note in take.notes)])
    check_length(length_s * (tempo_bpm or take.tempo_bpm) / 60, meter or take.meter)
    pulse = find_beats(take.notes, take.chords, duration_s=take.duration_s, tempo_bpm=tempo_bpm, meter=meter)
    return replace(
        take,
        beats=pulse.beats,
        tempo_bpm=pulse.tempo_bpm,
        meter=pulse.meter,
        tempo_given=tempo_bpm is not None,
        meter_changes=(),
    )
