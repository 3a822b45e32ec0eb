"""Turns what is sounding, moment by moment, into MIDI messages on a channel for each string."""

from collections.abc import Iterator, Mapping, Sequence

import mido

from tabbridge.export.midi_channels import WHEEL_STEP_SEMITONES, Channels
from tabbridge.music.transcription import Note

_ANNOUNCE_AFTER_S = 3.0  # of rest. A DAW that connects late has missed the first announcement


class LiveMidi:
    """No program change is sent: the player has chosen a sound in the DAW."""

    def __init__(self, strings: int, *, layout: str = "tracks") -> None:
        self._channels, self._strings = Channels(layout), range(1, strings + 1)
        self._held: dict[int, Note] = {}
        self._wheels = dict.fromkeys(self._strings, 0.0)
        self._announce_s = _ANNOUNCE_AFTER_S

    def announcement(self) -> list[mido.Message]:
        set_up = (message for string in self._strings for message in self._channels.set_up(string, None))
        return [*self._channels.zone(len(self._strings), None), *set_up]

    def changes(self, time_s: float, sounding: Sequence[Note], bends: Mapping[int, float]) -> Iterator[mido.Message]:
        """`sounding` has at most one note a string, and `bends` has semitones by string."""
        wanted = {note.string: note for note in sounding}
        yield from self._ended([string for string, note in self._held.items() if wanted.get(string) != note])
        for string, note in wanted.items():
            # The wheel stays where a note left it until the next one, or the note's tail would jump in pitch.
            yield from self._bent(string, bends.get(string, 0.0))
            if string not in self._held:
                self._held[string] = note
                yield mido.Message("note_on", channel=self._channels.of(string), note=note.midi, velocity=note.velocity)
        if wanted:
            self._announce_s = time_s + _ANNOUNCE_AFTER_S
        elif time_s > self._announce_s:
            self._announce_s = time_s + _ANNOUNCE_AFTER_S
            yield from self.announcement()

    def silence(self) -> Iterator[mido.Message]:
        yield from self._ended(list(self._held))
        for string in self._strings:
            yield from self._bent(string, 0.0)

    def _ended(self, strings: Sequence[int]) -> Iterator[mido.Message]:
        for string in strings:
            yield mido.Message("note_off", channel=self._channels.of(string), note=self._held.pop(string).midi)

    def _bent(self, string: int, semitones: float) -> Iterator[mido.Message]:
        held = self._wheels[string]
        if abs(semitones - held) >= WHEEL_STEP_SEMITONES or (held and not semitones):
            self._wheels[string] = semitones
            yield self._channels.wheel(string, semitones)
