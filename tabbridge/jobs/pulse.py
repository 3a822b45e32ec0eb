"""The tempo, metre or backing that a user asks for, checked and laid over one take or several."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace

from tabbridge.engine.beats.accompanied import find_backed_beats
from tabbridge.engine.beats.backing import Backing
from tabbridge.engine.beats.pulse import Pulse
from tabbridge.engine.beats.take import listen
from tabbridge.engine.beats.tempo_map import TempoMap, mapped_pulse
from tabbridge.engine.beats.track import find_beats
from tabbridge.engine.chords.track import find_chords
from tabbridge.errors import TabbridgeError, UsageError
from tabbridge.jobs.beat_source import Markers, read_beat_source, writable_part
from tabbridge.music.transcription import Chord, Section, Transcription
from tabbridge.music.warning import Warned, without_topics
from tabbridge.settings.length import check_length
from tabbridge.settings.parsing import TEMPO_RANGE_BPM, parse_meter

_COVERED_SHARE = 0.5  # of the playing, which a backing must accompany to go without a warning


@dataclass(frozen=True)
class Timing:
    """What the user has settled about the pulse. `markers` holds (seconds, name) of the sections that audio names."""

    tempo_bpm: float | None = None
    meter: tuple[int, int] | None = None
    source: TempoMap | Backing | None = None
    markers: Markers = ()


def checked_timing(
    tempo_bpm: float | None, meter: tuple[int, int] | None, beat_from: str | os.PathLike[str] | None
) -> Timing:
    """The three options, with every fault raised that shows before a stem is heard.

    Args:
        tempo_bpm: Quarter notes a minute, or None.
        meter: Such as (6, 8), or None. It replaces the metres of a tempo map.
        beat_from: A MIDI file, or audio with the beat, or None.
    """
    slowest, fastest = TEMPO_RANGE_BPM
    if tempo_bpm is not None and not slowest <= tempo_bpm <= fastest:
        raise UsageError(f"The tempo must be {slowest:g} to {fastest:g} BPM, not {tempo_bpm:g}.")
    if meter is not None:
        parse_meter("/".join(map(str, meter)))
    if beat_from is None:
        return Timing(tempo_bpm, meter)
    file = read_beat_source(beat_from)
    if isinstance(file.source, TempoMap):
        if file.source.tempos and tempo_bpm is not None:
            raise UsageError(f"{beat_from} gives the tempo; leave out either --tempo or --beat-from.")
        if not file.source.meters and not file.source.markers and tempo_bpm is None:
            raise TabbridgeError(f"{beat_from} holds no tempo; export it again with the tempo map, or give --tempo.")
        writable_part(_filled_in(file.source, tempo_bpm or Transcription.tempo_bpm, meter), needed_s=0)
    return Timing(tempo_bpm, meter, file.source, file.markers)


def with_beats(takes: Sequence[Transcription], timing: Timing) -> tuple[Transcription, ...]:
    """The takes on one set of bars, found from all of them together. Markers replace their sections.

    Args:
        takes: Parts that were played together, from the same second 0.
        timing: What is not to be guessed.
    """
    bars = _mapped(takes, timing, timing.source) if isinstance(timing.source, TempoMap) else _heard(takes, timing)
    length_s = _length_s(takes)
    sections = tuple(Section(time_s, name, given=True) for time_s, name in bars.markers if time_s < length_s)
    doubts = [Warned(f"The beat is in doubt: {doubt}", "beat") for doubt in bars.doubts]
    return tuple(
        replace(
            take,
            beats=bars.pulse.beats,
            tempo_bpm=bars.pulse.tempo_bpm,
            meter=bars.pulse.meter,
            meter_changes=bars.pulse.meter_changes,
            tempo_changes=bars.tempo_changes,
            tempo_given=bars.tempo_given,
            bars_given=timing.meter is not None or isinstance(timing.source, TempoMap),
            sections=sections or take.sections,
            warnings=(*without_topics(take.warnings, "beat"), *doubts),
        )
        for take in takes
    )


@dataclass(frozen=True)
class _Bars:
    pulse: Pulse
    tempo_given: bool
    markers: Markers
    doubts: Sequence[str] = ()
    tempo_changes: tuple[tuple[float, float], ...] = ()


def _length_s(takes: Sequence[Transcription]) -> float:
    return max([*(take.duration_s for take in takes), *(note.offset for take in takes for note in take.notes)])


def _heard(takes: Sequence[Transcription], timing: Timing) -> _Bars:
    notes = [note for take in takes for note in take.notes]
    length_s = _length_s(takes)
    check_length(length_s * (timing.tempo_bpm or takes[0].tempo_bpm) / 60, timing.meter or takes[0].meter)
    if isinstance(timing.source, Backing) and notes:
        pulse = find_backed_beats(listen(notes), timing.source, tempo_bpm=timing.tempo_bpm, meter=timing.meter)
    else:
        chords = _fullest_chords(takes) if timing.tempo_bpm else ()
        pulse = find_beats(notes, chords, duration_s=length_s, tempo_bpm=timing.tempo_bpm, meter=timing.meter)
    tempo_given = timing.tempo_bpm is not None or timing.source is not None
    return _Bars(pulse, tempo_given, timing.markers, _doubts(pulse, takes, timing))


def _fullest_chords(takes: Sequence[Transcription]) -> tuple[Chord, ...]:
    """The fullest part knows the harmony best. A draft has no chords yet, since only a given tempo needs them."""
    take = max(takes, key=lambda take: len(take.notes))
    return take.chords or find_chords(None, take.notes, take.instrument)


def _mapped(takes: Sequence[Transcription], timing: Timing, tempo_map: TempoMap) -> _Bars:
    if not tempo_map.tempos and (timing.tempo_bpm is None or not tempo_map.meters):
        return _partly_heard(takes, timing, tempo_map)
    played_s = max((note.offset for take in takes for note in take.notes), default=0.0)
    tempo_map = writable_part(_filled_in(tempo_map, timing.tempo_bpm, timing.meter), needed_s=played_s)
    length_s = _length_s(takes)
    quarters = tempo_map.quarters_at(length_s)
    check_length(quarters, timing.meter or takes[0].meter)
    tempo_map = tempo_map.before(quarters)
    pulse = mapped_pulse(tempo_map, length_s)
    return _Bars(pulse, True, tempo_map.markers_s(), tempo_changes=tempo_map.tempo_changes())


def _partly_heard(takes: Sequence[Transcription], timing: Timing, tempo_map: TempoMap) -> _Bars:
    """What a MIDI file without a tempo leaves open is heard."""
    meter = timing.meter or (tempo_map.meters[0][1] if tempo_map.meters else None)
    bars = _heard(takes, Timing(timing.tempo_bpm, meter))
    tempo_bpm = bars.pulse.tempo_bpm
    timed = _filled_in(tempo_map, tempo_bpm, timing.meter)
    if len({meter for _, meter in timed.before(timed.quarters_at(_length_s(takes))).meters}) > 1:
        bars = replace(_mapped(takes, timing, timed), tempo_given=False, tempo_changes=())
    if timing.tempo_bpm is None:
        doubt = f"the --beat-from file holds no tempo, and {tempo_bpm:.4g} BPM was heard; give yours with --tempo."
        bars = replace(bars, doubts=[doubt])
    return replace(bars, markers=timed.markers_s())


def _filled_in(tempo_map: TempoMap, tempo_bpm: float | None, meter: tuple[int, int] | None) -> TempoMap:
    """With this tempo if it has none, and with this metre in place of its own."""
    if tempo_bpm and not tempo_map.tempos:
        tempo_map = replace(tempo_map, tempos=((0.0, 60 / tempo_bpm),))
    return replace(tempo_map, meters=((0.0, meter),)) if meter else tempo_map


def _doubts(pulse: Pulse, takes: Sequence[Transcription], timing: Timing) -> list[str]:
    if pulse.unclear:
        return ["the --beat-from file has no clear one; try the drums or a click, or --tempo."]
    if isinstance(timing.source, Backing):
        first_s, last_s = timing.source.onsets_s[[0, -1]]
        accompanied = [first_s <= note.onset <= last_s for take in takes for note in take.notes]
        if sum(accompanied) < _COVERED_SHARE * len(accompanied):
            span = f"{first_s:.0f} to {last_s:.0f} s"
            return [f"the --beat-from file plays only from {span}; bounce it with the stem, or try --tempo."]
    options = [f"--tempo {pulse.rival_bpm:g}"] if pulse.rival_bpm else []
    options += ["--meter {}/{}".format(*pulse.rival_meter)] if pulse.rival_meter else []
    return [f"{' '.join(options)} fits nearly as well; try that, or --beat-from."] if options else []
