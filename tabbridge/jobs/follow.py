"""Follows playing as it happens: template notes, strings from their first 40 ms, and the chord. Memory is bounded."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tabbridge.engine.chords.clip import name_clip
from tabbridge.engine.fingering.search import LEFT_OUT, choose_strings
from tabbridge.engine.notes.heard import HeardNote
from tabbridge.engine.notes.templates import Listener
from tabbridge.engine.sound.reference import estimate_cents_off
from tabbridge.engine.strings.hjerrild import physical
from tabbridge.engine.strings.self_calibration import place_prior
from tabbridge.host.stem import resampled
from tabbridge.music.instrument import Instrument
from tabbridge.music.transcription import Note
from tabbridge.samples import RATE, Floats

_KEPT_AUDIO_S = 3
_KEPT_NOTES = 400  # more than the widest terminal shows
_HAND_NOTES = 3  # earlier notes that tell the search where the hand is
_STRUM_S = 0.12  # a note's string may still change for so long, as the rest of its chord is heard
_CHORD_EVERY_S = 0.2
_RETUNE_EVERY_S = 2.0
_RETUNE_CENTS = 6
_METER_FALL_DB_PER_S = 40
_FLOOR_DB = -90.0
_PINNED = 50.0


@dataclass(frozen=True)
class Moment:
    """What there is to show. `recent` is in order of onset and includes `sounding`; `chord` is a Harte label."""

    time_s: float
    peak_db: float
    instrument: Instrument
    sounding: tuple[Note, ...] = ()
    recent: tuple[Note, ...] = ()
    chord: str | None = None
    cents_off: float = 0.0


@dataclass
class _Played:
    """`log_likelihood` has the log likelihood of each string, for each instrument."""

    heard: HeardNote
    log_likelihood: Floats
    placed: Note | None = None


def _loudest_channel(blocks: Iterable[Floats]) -> Iterator[Floats]:
    """Of the last few seconds. A sum could cancel."""
    energy: Floats = np.zeros(1)
    for block in blocks:
        energy = 0.995 * energy + block.var(axis=0)
        yield block[:, np.argmax(energy)]


class Follower:
    """Of several instruments, those tuned like the first are weighed as the notes come."""

    def __init__(self, instruments: Sequence[Instrument]) -> None:
        first = instruments[0]
        self._instruments = [each for each in instruments if (each.tuning, each.capo) == (first.tuning, first.capo)]
        self._scores = np.zeros(len(self._instruments))
        self._listener = Listener(lowest=first.lowest, highest=min(max(each.highest for each in self._instruments), 88))
        self._audio: Floats = np.zeros(_KEPT_AUDIO_S * RATE, np.float32)
        self._count = 0
        self._played: deque[_Played] = deque(maxlen=_KEPT_NOTES)
        self._sounding: dict[tuple[float, int], _Played] = {}
        self._moment = Moment(0.0, _FLOOR_DB, first)
        self._chord_due_s = self._retune_due_s = 0.0
        self._chord_notes: tuple[Note, ...] = ()
        self._reference = 0j
        # Tables are built on first use, which must not be the first note.
        self._log_likelihood([HeardNote(0.0, 0.1, first.lowest)])
        self._chord(tuple(Note(0.0, 0.1, first.lowest + step, 1, 0) for step in (0, 7, 16)))

    def follow(self, blocks: Iterable[Floats], *, rate: int = RATE) -> Iterator[Moment]:
        """A moment for each block of shape (frames, channels)."""
        return map(self._feed, resampled(_loudest_channel(blocks), rate))

    def _feed(self, block: Floats) -> Moment:
        """Mono at `RATE`."""
        self._audio = np.concatenate([self._audio, block])[-len(self._audio) :]
        self._count += len(block)
        now_s, before = self._count / RATE, self._moment
        peak_db = 20 * float(np.log10(np.abs(block).max(initial=1e-9)))
        peak_db = max(peak_db, before.peak_db - _METER_FALL_DB_PER_S * (now_s - before.time_s), _FLOOR_DB)
        self._moment = replace(before, time_s=now_s, peak_db=peak_db)
        self._update_notes(self._listener.feed(block), self._listener.sounding)
        if now_s >= self._chord_due_s and self._moment.sounding != self._chord_notes:
            self._chord_due_s, self._chord_notes = now_s + _CHORD_EVERY_S, self._moment.sounding
            self._moment = replace(self._moment, chord=self._chord(self._moment.sounding))
        if now_s >= self._retune_due_s and self._moment.sounding:
            self._retune_due_s = now_s + _RETUNE_EVERY_S
            self._retune()
        return self._moment

    @property
    def _audio_start_s(self) -> float:
        return (self._count - len(self._audio)) / RATE

    def _update_notes(self, ended: list[HeardNote], sounding: list[HeardNote]) -> None:
        known = self._sounding
        new = sorted((note for note in (*ended, *sounding) if _key(note) not in known), key=_key)
        for note, log_likelihood in zip(new, self._log_likelihood(new) if new else (), strict=True):
            known[_key(note)] = _Played(note, log_likelihood)
            self._played.append(known[_key(note)])
            prior = place_prior(np.array([note.midi]), self._instruments[0])[0] + 1e-9
            self._scores = 0.99 * self._scores + np.log(np.exp(log_likelihood) @ prior)
        for note in (*ended, *sounding):
            known[_key(note)].heard = note
        self._sounding = {_key(note): known[_key(note)] for note in sounding}
        if new:
            self._place(new[0].onset - _STRUM_S)
        if new or ended:
            recent = sorted((played.placed for played in self._played if played.placed), key=lambda note: note.onset)
            last_on_string = {note.string: note for note in recent}
            ringing = tuple(note for note in last_on_string.values() if _key(note) in self._sounding)
            self._moment = replace(self._moment, recent=tuple(recent), sounding=ringing)

    def _log_likelihood(self, notes: Sequence[HeardNote]) -> Floats:
        """Shape (notes, instruments, strings)."""
        shifted = [replace(note, onset=note.onset - self._audio_start_s) for note in notes]
        features = physical.measure(self._audio, shifted, cents_off=self._moment.cents_off)
        return np.stack([features.log_likelihood(instrument) for instrument in self._instruments], axis=1)

    def _place(self, since_s: float) -> None:
        """The fingering search over the newest notes, with those before them held where they are."""
        which = int(np.argmax(self._scores))
        instrument = self._instruments[which]
        free = sorted((each for each in self._played if each.heard.onset >= since_s), key=lambda each: _key(each.heard))
        held = [each for each in self._played if each.heard.onset < since_s and each.placed][-_HAND_NOTES:]
        pins = [_PINNED * np.equal(instrument.strings, each.placed.string) for each in held if each.placed]
        # A held note is taken to have ended, so that a false one cannot block a string.
        heard = [replace(each.heard, offset=min(each.heard.offset, since_s)) for each in held]
        heard += [each.heard for each in free]
        strings = choose_strings(
            heard, np.array([*pins, *(each.log_likelihood[which] for each in free)]), instrument
        ).strings
        for played, index in zip(free, strings[len(held) :].tolist(), strict=True):
            note, string = played.heard, index + 1
            played.placed = None
            if index != LEFT_OUT:
                fret = note.midi - instrument.pitch_at(string, 0)
                played.placed = Note(note.onset, note.offset, note.midi, string, fret)
        self._moment = replace(self._moment, instrument=instrument)

    def _chord(self, notes: Sequence[Note]) -> str | None:
        onsets = [note.onset for note in notes]
        pitch_classes = len({note.midi % 12 for note in notes})
        # Two notes one after the other are a line whose first note still rings.
        if pitch_classes < 2 or (pitch_classes == 2 and min(np.diff(sorted(onsets))) > _STRUM_S / 2):
            return None
        # The last moments are enough, and the same work however long the chord has rung.
        clip = self._audio[-RATE // 4 :]
        held = [replace(note, onset=0.0, offset=len(clip) / RATE) for note in notes]
        chord = name_clip(clip, held, self._moment.instrument, cents_off=self._moment.cents_off)
        return chord.label if chord else None

    def _retune(self) -> None:
        """Estimates are averaged round the circle, since 50 cents sharp is 50 cents flat of the next semitone."""
        cents = estimate_cents_off(self._audio[-round(_RETUNE_EVERY_S * RATE) :])
        self._reference = 0.8 * self._reference + np.exp(2j * np.pi * cents / 100)
        cents = float(np.angle(self._reference)) / (2 * np.pi) * 100
        if abs(self._reference) > 1.5 and abs((cents - self._moment.cents_off + 50) % 100 - 50) > _RETUNE_CENTS:
            self._listener.retune(cents)
            self._moment = replace(self._moment, cents_off=cents)


def _key(note: HeardNote | Note) -> tuple[float, int]:
    return note.onset, note.midi
