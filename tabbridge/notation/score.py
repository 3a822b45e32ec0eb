"""From a Transcription, in seconds, to a Score, in bars."""

from tabbridge.notation.key import find_key
from tabbridge.notation.model import Bar, Event, Score, TabNote, Value, bar_ticks
from tabbridge.transcription import Transcription


def notate(transcription: Transcription) -> Score:
    step_s, steps = 15 / transcription.tempo_bpm, bar_ticks(transcription.meter) // 240
    slots: dict[int, dict[int, TabNote]] = {}
    for note in transcription.notes:
        written = TabNote(note.string, note.fret, note.midi, unsure=note.unsure)
        slots.setdefault(round(note.onset / step_s), {})[note.string] = written
    bars = []
    for index in range(max(slots, default=0) // steps + 1):
        first = index * steps
        events = tuple(Event(240 * k, Value(16), tuple(slots.get(first + k, {}).values())) for k in range(steps))
        bars.append(Bar(index + 1, first * step_s, (first + steps) * step_s, transcription.meter, events))
    key, tempo_bpm = find_key(transcription), round(transcription.tempo_bpm)
    return Score(transcription.title, transcription.instrument, key, tempo_bpm, transcription.meter, tuple(bars))
