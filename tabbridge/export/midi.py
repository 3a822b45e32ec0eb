"""Standard MIDI files with a channel for each string, timed as played: second 0 is the stem's first sample."""

import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeVar

import mido
import numpy as np
from numpy.typing import ArrayLike

from tabbridge.errors import UsageError
from tabbridge.export.describe import instrument_name, midi_program, plain_title
from tabbridge.music.transcription import Note, Transcription
from tabbridge.notation.chords import chord_name
from tabbridge.notation.grid import Grid, lay_grid
from tabbridge.notation.key import find_key
from tabbridge.notation.model import QUARTER, Meter, bar_ticks, beat_ticks, open_string_names

LAYOUTS = ("tracks", "single", "mpe")
BEND_RANGE = 12
MPE_BEND_RANGE = 48  # MPE's default, which some instruments assume whatever the file says

_WHEEL_STEP_S = 0.01
_WHEEL_STEP_SEMITONES = 0.02
_RELEASE_S = 0.25  # the wheel waits for a bent note to die away, or its tail would jump in pitch
_BAR_LINE_WITHIN_S = 0.03
_SLOWEST_US = 0xFFFFFF
_RPN_BEND_RANGE, _RPN_MPE_ZONE = 0, 6

_Value = TypeVar("_Value")
_Timed = tuple[int, mido.Message | mido.MetaMessage]


@dataclass(frozen=True)
class _Timeline:
    """The file's tempo map, as (tick, microseconds a quarter), and its metres, as (tick, metre)."""

    tempos: list[tuple[int, int]]
    meters: list[tuple[int, Meter]]

    def ticks_at(self, times_s: ArrayLike) -> list[int]:
        """From the tempos as they are written, so that their rounding cannot add up."""
        ticks, quarters_us = np.array(self.tempos, float).T
        tick_s = quarters_us / 1e6 / QUARTER
        starts_s = np.r_[0, np.cumsum(np.diff(ticks) * tick_s[:-1])]
        times = np.maximum(np.asarray(times_s, float), 0)
        index = np.searchsorted(starts_s, times, side="right") - 1
        return np.rint(ticks[index] + (times - starts_s[index]) / tick_s[index]).astype(int).tolist()


def encode(transcription: Transcription, *, layout: str = "tracks") -> bytes:
    """`layout` is "tracks" (a track a string), "single" (one track) or "mpe" (one track, a lower zone)."""
    if layout not in LAYOUTS:
        raise UsageError(f"'{layout}' is no MIDI layout; use one of {', '.join(LAYOUTS)}.")
    instrument = transcription.instrument
    timeline = _timeline(lay_grid(transcription))
    title = plain_title(transcription.title) or instrument_name(instrument)
    conductor = list(_conductor(transcription, timeline))
    mpe = layout == "mpe"
    bend_range = MPE_BEND_RANGE if mpe else BEND_RANGE
    strings = []
    for string in instrument.strings:
        channel = string if mpe else string - 1
        notes = sorted((note for note in transcription.notes if note.string == string), key=lambda note: note.onset)
        setup = _channel_setup(channel, midi_program(instrument), bend_range)
        strings.append([*setup, *_performance(notes, channel, bend_range, timeline)])

    if layout == "tracks":
        names = (f"String {string} ({name})" for string, name in enumerate(open_string_names(instrument), start=1))
        tracks = [_track(title, conductor), *map(_track, names, strings)]
    else:
        zone = _parameter(0, _RPN_MPE_ZONE, len(strings)) if mpe else []
        tracks = [_track(title, [*conductor, *zone, *(event for events in strings for event in events)])]
    data = io.BytesIO()
    mido.MidiFile(type=int(layout == "tracks"), ticks_per_beat=QUARTER, charset="utf-8", tracks=tracks).save(file=data)
    return data.getvalue()


def _timeline(grid: Grid) -> _Timeline:
    """Tick 0 is second 0, so a short first bar takes up whatever comes before the music's first bar line.

    A steady take keeps its one tempo even in that bar, to line up in a project that ignores the file's tempo.
    """
    lines_s = grid.time_at(grid.bar_lines)
    first = int(np.searchsorted(lines_s, -_BAR_LINE_WITHIN_S))
    quarters_us = np.diff(grid.beat_times_s) * 1e6 * QUARTER / grid.beat_ticks
    first_beat = grid.bar_lines[first] // grid.beat_ticks
    lead_s = float(lines_s[first])
    opening = _opening_meter(lead_s, quarters_us[first_beat] / 1e6, steady=grid.steady)
    lead_ticks = bar_ticks(opening) if opening else 0

    meters = [(0, opening)] if opening else []
    shift = lead_ticks - grid.bar_lines[first]
    meters += [(line + shift, meter) for line, meter in zip(grid.bar_lines[first:], grid.meters[first:], strict=False)]
    if grid.steady:
        tempos = [(0, float(quarters_us.mean()))]
    else:
        tempos = [(0, lead_s * 1e6 * QUARTER / lead_ticks)] if opening else []
        quarters_us[first_beat] += 0 if opening else lead_s * 1e6 * QUARTER / grid.beat_ticks
        tempos += [(beat * grid.beat_ticks + shift, quarters_us[beat]) for beat in range(first_beat, len(quarters_us))]
    rounded = [(tick, min(max(round(quarter_us), 1), _SLOWEST_US)) for tick, quarter_us in tempos]
    return _Timeline(_changes(rounded), _changes(meters))


def _opening_meter(lead_s: float, quarter_s: float, *, steady: bool) -> Meter | None:
    """The simplest bar that lasts `lead_s`. Few DAWs take a unit finer than a thirty-second."""
    wholes = lead_s / quarter_s / 4

    def miss_s(meter: Meter) -> float:
        if meter[0] and not steady:  # the bar gets a tempo that makes it fit
            return _BAR_LINE_WITHIN_S
        return max(abs(meter[0] / meter[1] - wholes) * 4 * quarter_s, _BAR_LINE_WITHIN_S)

    count, unit = min(((min(max(round(wholes * unit), 0), 255), unit) for unit in (4, 8, 16, 32)), key=miss_s)
    return (count, unit) if count else None


def _changes(entries: list[tuple[int, _Value]]) -> list[tuple[int, _Value]]:
    return entries[:1] + [entry for before, entry in pairwise(entries) if entry[1] != before[1]]


def _conductor(transcription: Transcription, timeline: _Timeline) -> Iterator[_Timed]:
    key = find_key(transcription)
    yield 0, mido.MetaMessage("key_signature", key=key.tonic + "m" * key.minor)
    (last,) = timeline.ticks_at([max((note.offset for note in transcription.notes), default=0.0)])
    for tick, (count, unit) in timeline.meters:
        if tick <= last:
            click = 24 * beat_ticks((count, unit)) // QUARTER
            yield tick, mido.MetaMessage("time_signature", numerator=count, denominator=unit, clocks_per_click=click)
    for tick, quarter_us in timeline.tempos:
        if tick <= last:
            yield tick, mido.MetaMessage("set_tempo", tempo=quarter_us)
    starts = timeline.ticks_at([chord.start for chord in transcription.chords])
    for tick, chord in zip(starts, transcription.chords, strict=True):
        if name := chord_name(chord.label, key):
            yield tick, mido.MetaMessage("marker", text=name)


def _parameter(channel: int, number: int, value: int) -> list[_Timed]:
    """Sets a registered parameter, then deselects it so that a stray data entry cannot change it."""
    controls = ((101, 0), (100, number), (6, value), (38, 0), (101, 127), (100, 127))
    return [(0, mido.Message("control_change", channel=channel, control=cc, value=data)) for cc, data in controls]


def _channel_setup(channel: int, program: int, bend_range: int) -> list[_Timed]:
    change = mido.Message("program_change", channel=channel, program=program)
    return [(0, change), *_parameter(channel, _RPN_BEND_RANGE, bend_range)]


def _performance(notes: Sequence[Note], channel: int, bend_range: int, timeline: _Timeline) -> Iterator[_Timed]:
    """One string's messages in playing order: each note is off, and the wheel centred, before the next begins."""
    onsets = timeline.ticks_at([note.onset for note in notes])
    offsets = timeline.ticks_at([note.offset for note in notes])
    releases = timeline.ticks_at([note.offset + _RELEASE_S for note in notes])

    def wheel(semitones: float) -> mido.Message:
        pitch = min(max(round(semitones / bend_range * 8192), -8192), 8191)
        return mido.Message("pitchwheel", channel=channel, pitch=pitch, skip_checks=True)

    free = 0
    for index, note in enumerate(notes):
        on = max(onsets[index], free)
        following = max(onsets[index + 1] if index + 1 < len(notes) else releases[index], on + 1)
        off = free = min(max(offsets[index], on + 1), following)
        moves = _wheel_moves(note)
        ticks = timeline.ticks_at([note.onset + after_s for after_s, _ in moves]) if moves else []
        yield from ((on, wheel(semitones)) for after_s, semitones in moves[:1] if after_s == 0)
        velocity = min(max(note.velocity, 1), 127)
        yield on, mido.Message("note_on", channel=channel, note=note.midi, velocity=velocity)
        for tick, (after_s, semitones) in zip(ticks, moves, strict=True):
            if after_s > 0 and tick < off:
                yield max(tick, on), wheel(semitones)
        yield off, mido.Message("note_off", channel=channel, note=note.midi)
        if moves:
            free = max(min(releases[index], following - 1), off)
            yield free, wheel(0)


def _wheel_moves(note: Note) -> list[tuple[float, float]]:
    """The pitch curve as (seconds after the onset, semitones), in steps too small to hear."""
    if not note.pitch_curve:
        return []
    times_s = np.arange(0, note.offset - note.onset, _WHEEL_STEP_S)
    curve = np.interp(times_s, *np.transpose(note.pitch_curve))
    moves, held = [], 0.0
    for after_s, semitones in zip(times_s.tolist(), curve.tolist(), strict=True):
        if abs(semitones - held) >= _WHEEL_STEP_SEMITONES:
            moves.append((after_s, semitones))
            held = semitones
    return moves


def _track(name: str, events: list[_Timed]) -> mido.MidiTrack:
    """The sort is stable, so messages of one tick keep their order."""
    track, now = mido.MidiTrack([mido.MetaMessage("track_name", name=name)]), 0
    for tick, message in sorted(events, key=lambda event: event[0]):
        message.time, now = tick - now, tick
        track.append(message)
    return track
