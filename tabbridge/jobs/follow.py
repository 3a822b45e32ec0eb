"""Follows playing as it happens: notes, strings, bends and the chord. Memory is bounded."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from tabbridge.engine.chords.clip import name_clip
from tabbridge.engine.live.bends import BendFollower
from tabbridge.engine.live.notes import CausalListener
from tabbridge.engine.live.strings import LiveFingering
from tabbridge.engine.notes.heard import HeardNote
from tabbridge.engine.notes.templates import Listener
from tabbridge.engine.sound.reference import estimate_cents_off
from tabbridge.host.stem import resampled
from tabbridge.music.instrument import Instrument
from tabbridge.music.moment import Moment
from tabbridge.music.transcription import Note
from tabbridge.samples import RATE, Floats

_KEPT_AUDIO_S = 1
_KEPT_NOTES = 400  # more than the widest terminal shows
_STRUM_S = 0.06
_CHORD_EVERY_S = 0.2
_RETUNE_EVERY_S = 1.0
_RETUNE_MEMORY, _RETUNE_AGREEMENT, _RETUNE_CENTS = 0.88, 2.2, 6
_METER_FALL_DB_PER_S = 40
_FLOOR_DB = -90.0
_OTHER_FAMILY = 5.0  # the log odds from which a guitar is taken for a bass, and back
_OFF_THE_NECK = 0.9  # the confidence that a note needs there


def _loudest_channel(blocks: Iterable[Floats]) -> Iterator[Floats]:
    """Of the last few seconds. A sum could cancel."""
    energy: Floats = np.zeros(1)
    for block in blocks:
        energy = 0.995 * energy + block.var(axis=0)
        yield block[:, np.argmax(energy)]


def _necks(instruments: Sequence[Instrument]) -> dict[bool, LiveFingering]:
    """For guitar (False) and bass (True), those that are tuned like the first of them."""
    families: dict[bool, list[Instrument]] = {}
    for each in instruments:
        family = families.setdefault(each.kind == "bass", [])
        if not family or (each.tuning, each.capo) == (family[0].tuning, family[0].capo):
            family.append(each)
    return {bass: LiveFingering(family) for bass, family in families.items()}


class Follower:
    def __init__(
        self, instruments: Sequence[Instrument], *, note_method: str = "salience", sensitivity: str = "normal"
    ) -> None:
        first = instruments[0]
        self.most_strings = max(len(each.tuning) for each in instruments)
        self._necks, self._on_bass = _necks(instruments), first.kind == "bass"
        self._listener = (
            Listener(lowest=first.lowest, highest=min(first.highest, 88))
            if note_method == "templates"
            else CausalListener(sensitivity=sensitivity)
        )
        self._bends = BendFollower()
        self._audio: Floats = np.zeros(_KEPT_AUDIO_S * RATE, np.float32)
        self._count = 0
        self._known: set[tuple[float, int]] = set()
        self._recent: deque[Note] = deque(maxlen=_KEPT_NOTES)
        self._moment = Moment(0.0, _FLOOR_DB, first)
        self._chord_due_s = self._retune_due_s = 0.0
        self._chord_notes: tuple[Note, ...] = ()
        self._reference = 0j
        self._warm_up(first)

    def _warm_up(self, instrument: Instrument) -> None:
        """Tables are built on first use, which must not be the first note."""
        CausalListener().feed(self._audio[: RATE // 20])
        trial = LiveFingering([instrument])
        trial.place([HeardNote(0.5, 0.55, instrument.lowest)], self._audio, 1.0, cents_off=0.0)
        trial.learn(self._audio, 1.0, cents_off=0.0)
        self._chord(tuple(Note(0.0, 0.1, instrument.lowest + step, 1, 0) for step in (0, 7, 16)))

    def follow(self, blocks: Iterable[Floats], *, rate: int = RATE) -> Iterator[Moment]:
        """A moment for each block of shape (frames, channels). What can wait is done after it has been given."""
        for block in resampled(_loudest_channel(blocks), rate, at_once=True):
            newest = self._moment.recent
            yield self._feed(block)
            if self._moment.recent is newest:
                self._catch_up()

    def _feed(self, block: Floats) -> Moment:
        """Mono at `RATE`."""
        self._audio = np.concatenate([self._audio, block])[-len(self._audio) :]
        self._count += len(block)
        now_s, before = self._count / RATE, self._moment
        peak_db = 20 * float(np.log10(np.abs(block).max(initial=1e-9)))
        peak_db = max(peak_db, before.peak_db - _METER_FALL_DB_PER_S * (now_s - before.time_s), _FLOOR_DB)
        self._moment = replace(before, time_s=now_s, peak_db=peak_db)
        ended, heard = self._listener.feed(block), self._listener.sounding
        for neck in self._necks.values() if ended else ():
            neck.end(ended)
        new = sorted((note for note in heard if _key(note) not in self._known), key=_key)
        self._known = set(map(_key, heard))
        ringing = {note.string: note for note in before.sounding if _key(note) in self._known}
        if placed := self._placed(new):
            self._recent.extend(placed)
            ringing |= {note.string: note for note in placed}
            recent = tuple(sorted(self._recent, key=_key))
            self._moment = replace(self._moment, recent=recent, instrument=self._necks[self._on_bass].instrument)
        by_pitch = self._bends.follow(self._audio, heard, cents_off=before.cents_off)
        if isinstance(self._listener, CausalListener):
            self._listener.bends = by_pitch
        bends = {string: by_pitch[note.midi] for string, note in ringing.items() if note.midi in by_pitch}
        self._moment = replace(self._moment, sounding=tuple(sorted(ringing.values(), key=_key)), bends=bends)
        return self._moment

    def _placed(self, new: Sequence[HeardNote]) -> list[Note]:
        if new and len(self._necks) > 1 and isinstance(self._listener, CausalListener):
            self._on_bass = self._listener.bass_log_odds > _OTHER_FAMILY * (-1 if self._on_bass else 1)
        neck = self._necks[self._on_bass]
        new = [note for note in new if note.confidence > _OFF_THE_NECK or neck.instrument.places(note.midi)]
        if not new:
            return []
        strings = neck.place(new, self._audio, self._moment.time_s, cents_off=self._moment.cents_off)
        return [
            Note(
                *(note.onset, note.offset, note.midi, string, note.midi - neck.instrument.pitch_at(string, 0)),
                confidence=note.confidence,
                velocity=note.velocity,
            )
            for note, string in zip(new, strings, strict=True)
            if string
        ]

    def _catch_up(self) -> None:
        """One piece of work for each block, so that none holds up the next."""
        now_s, sounding = self._moment.time_s, self._moment.sounding
        if now_s >= self._chord_due_s and sounding != self._chord_notes:
            self._chord_due_s, self._chord_notes = now_s + _CHORD_EVERY_S, sounding
            self._moment = replace(self._moment, chord=self._chord([note for note in sounding if note.fret >= 0]))
        elif now_s >= self._retune_due_s and sounding:
            self._retune_due_s = now_s + _RETUNE_EVERY_S
            self._retune()
        else:
            self._necks[self._on_bass].learn(self._audio, now_s, cents_off=self._moment.cents_off)

    def _chord(self, notes: Sequence[Note]) -> str | None:
        onsets = [note.onset for note in notes]
        pitch_classes = len({note.midi % 12 for note in notes})
        # Two notes one after the other are a line whose first note still rings.
        if pitch_classes < 2 or (pitch_classes == 2 and min(np.diff(sorted(onsets))) > _STRUM_S):
            return None
        # The last moments are enough, and the same work however long the chord has rung.
        clip = self._audio[-RATE // 4 :]
        held = [replace(note, onset=0.0, offset=len(clip) / RATE) for note in notes]
        chord = name_clip(clip, held, self._moment.instrument, cents_off=self._moment.cents_off)
        return chord.label if chord else None

    def _retune(self) -> None:
        """Estimates are averaged round the circle, since 50 cents sharp is 50 cents flat of the next semitone."""
        cents = estimate_cents_off(self._audio)
        self._reference = _RETUNE_MEMORY * self._reference + np.exp(2j * np.pi * cents / 100)
        cents = float(np.angle(self._reference)) / (2 * np.pi) * 100
        if (
            abs(self._reference) > _RETUNE_AGREEMENT
            and abs((cents - self._moment.cents_off + 50) % 100 - 50) > _RETUNE_CENTS
        ):
            self._listener.retune(cents)
            self._moment = replace(self._moment, cents_off=cents)


def _key(note: HeardNote | Note) -> tuple[float, int]:
    return note.onset, note.midi
