"""Plays a part with a voice, and makes the noises that a player's hands make."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.signal import butter, lfilter

from lab.train.audio.labels import CLIP, CLIP_S, Played, Random, add, at_speed, log_uniform, pick, played
from lab.train.audio.parts import Part
from lab.train.audio.sample_banks import Banks, Sample
from lab.train.audio.voices import Voice, damped
from tabbridge.engine.notes.spectra import MODEL_RATE
from tabbridge.engine.sound.synthesis import damped_sines
from tabbridge.music.transcription import LEGATO, Note
from tabbridge.music.tunings import BASS_STANDARD, STANDARD
from tabbridge.samples import RATE, Floats

_Curve = list[tuple[float, float]]
_AUDIBLE = 0.04  # of a note's level at its onset
_SLACK_BELOW = 50  # the pitch under which a palm pushes a string sharp
_CURVE_STEP = 32  # samples between the points at which a pitch curve is worked out


def _burst(random: Random, centre_hz: float, decay_s: float) -> Floats:
    time = np.arange(int(5 * decay_s * MODEL_RATE)) / MODEL_RATE
    band = butter(1, [centre_hz / 2, min(centre_hz * 2, 10500)], "bandpass", fs=MODEL_RATE)
    noise = lfilter(*band, random.standard_normal(len(time)))
    return (noise / noise.std() * np.exp(-time / decay_s)).astype(np.float32)


def read(sample: Sample, pitch: float, curve: _Curve, seconds: float, *, skip_s: float = 0.0) -> Floats:
    """The sample at MODEL_RATE, following a curve of semitones above `pitch`. It may end early."""
    bends = np.interp(np.arange(0, seconds, _CURVE_STEP / MODEL_RATE), *np.transpose(curve))
    speeds = 2 ** ((pitch - sample.pitch + bends) / 12) * RATE / MODEL_RATE
    places = np.cumsum(np.repeat(speeds, _CURVE_STEP)) + min(skip_s * RATE, len(sample.sound) / 3)
    places = places[: np.searchsorted(places, len(sample.sound) - 1)]
    whole = places.astype(np.intp)
    return sample.sound[whole] + (sample.sound[whole + 1] - sample.sound[whole]) * (places - whole).astype(np.float32)


def _phrases(notes: Sequence[Note], random: Random) -> list[list[Note]]:
    """Notes that one vibration of a string carries. Some legato notes start a tone of their own instead."""
    phrases: list[list[Note]] = []
    for note in notes:
        carried = "slide" in note.techniques or (set(LEGATO) & set(note.techniques) and random.random() < 0.5)
        if carried and phrases and ("slide" in note.techniques or note.offset - phrases[-1][0].onset < 1.2):
            phrases[-1].append(note)
        else:
            phrases.append([note])
    return phrases


class Player:
    """One player's habits, which hold for a clip."""

    def __init__(self, voice: Voice, banks: Banks, random: Random, *, bass: bool, recorded: bool, mutes: bool) -> None:
        """A `recorded` voice brings its own attack, and one that `mutes` its own palm mutes."""
        self._voice, self._random, self._recorded, self._mutes = voice, random, recorded, mutes
        self._audio = np.zeros(CLIP, np.float32)
        self._opens = np.array(BASS_STANDARD if bass else STANDARD)
        self._dead, self._noises = pick(random, banks.dead[bass]), banks.noises[bass]
        self._detunes = random.normal(0, 0.07) + random.normal(0, 0.06, 9)
        self._gains = np.exp(random.normal(0, 0.25, 9))
        self._picks = [
            _burst(random, log_uniform(random, 300, 5000), log_uniform(random, 0.002, 0.015)) for _ in range(6)
        ]
        self._pick_level = log_uniform(random, 0.02, 0.3 if recorded else 1.0)
        modes_hz = np.array([100, 195, 240, 390, 520]) * np.exp(random.normal(0, 0.12, 5)) * (0.5 if bass else 1)
        thump = damped_sines(modes_hz, random.normal(0, 1, 5) / [1, 1, 2, 3, 3], modes_hz / 6, 5000, rate=MODEL_RATE)
        self._thump = thump * log_uniform(random, 0.005, 0.1 if recorded else 0.6)
        self._sloppiness, self._noise_level = random.uniform(0, 1), log_uniform(random, 0.015, 0.16)
        self._sympathy = log_uniform(random, 0.02, 0.2) * (random.random() < 0.3)
        self._palm = log_uniform(random, 0.05, 0.25), log_uniform(random, 0.008, 0.04), random.uniform(1.5, 5)
        self._recorded_dead, self._dead_decays_s = random.random() < 0.65, (0.006, 0.018)
        # A palm on the string and a hard pick raise the pitch, and take most of the tone but not the pick's click.
        self._palm_sharp, self._palm_gain = random.uniform(0, 0.65), log_uniform(random, 0.3, 1.1)
        self._early_finger = log_uniform(random, 0.015, 0.15) * (random.random() < 0.6)
        self._last_on_string: dict[int, Note] = {}

    def play(self, part: Part) -> tuple[Floats, tuple[Played, ...]]:
        """The dry audio, and the notes with the ends that they have in it."""
        notes = [note for phrase in _phrases(part.notes, self._random) for note in self._sound(phrase)]
        for _ in range(self._random.integers(0, 10)):  # handling, squeaks and knocks
            self._noise(self._random.uniform(0, CLIP_S), self._random.uniform(0.5, 2.5))
        return self._audio, tuple(notes)

    def fidget(self, part: Part) -> None:
        """Before `play`: hands that move while a note rings, and open strings that they brush in the rests."""
        random = self._random
        self._detunes += random.normal(0, 0.04, len(self._detunes))
        for _ in range(random.integers(5, 25)):
            self._noise(random.uniform(0, CLIP_S), random.uniform(0.2, 1.2))
        for note in part.notes[:1] * random.integers(0, 9):
            level, seconds = self._noise_level * log_uniform(random, 0.03, 0.6), random.uniform(0.3, 1.5)
            midi = int(pick(random, self._opens.tolist()))
            self._stray(
                note, random.uniform(0, CLIP_S), midi, level, seconds=seconds, attack_s=random.uniform(0.005, 0.05)
            )

    def play_tidily(self) -> None:
        """Before `play`: few noises, and no string sounds that was not played."""
        self._sloppiness = self._sympathy = self._early_finger = 0.0
        self._noise_level, self._pick_level, self._thump = self._noise_level / 5, self._pick_level / 5, self._thump / 5

    def rest_the_palm_lightly(self) -> None:
        """Before `play`: near the bridge the palm takes the treble at once, and lets the lowest partials ring on."""
        random = self._random
        self._palm = log_uniform(random, 0.15, 1.0), log_uniform(random, 0.01, 0.06), random.uniform(0.6, 2.5)
        self._palm_gain, self._pick_level = random.uniform(0.7, 1.3), log_uniform(random, 0.03, 0.5)

    def deaden_lightly(self, banks: Banks) -> None:
        """Before `play`: dead notes that ring a little longer. A guitar's are slowed for a bass, which has few."""
        self._dead_decays_s = 0.008, 0.024
        if len(self._opens) == len(BASS_STANDARD) and self._random.random() < 0.35:
            lower = self._random.uniform(7, 14)
            self._dead = [at_speed(sound, -lower) for sound in pick(self._random, banks.dead[False])]

    def sound_unmeant(self, notes: Sequence[Note]) -> None:
        """Before `play`: notes that a finger sounds with no pick, and that get no label."""
        for note in notes:
            gain, seconds = self._gain(note), note.offset - note.onset
            attack_s = log_uniform(self._random, 0.001, 0.025)
            self._stray(note, note.onset, note.midi, gain, seconds=seconds + 0.02, attack_s=attack_s)
            if self._random.random() < 0.5:
                self._noise(note.onset - self._random.uniform(0, 0.03), 0.7)

    def _gain(self, note: Note) -> float:
        return float(self._gains[note.string] * (note.velocity / 90) ** 2)

    def _noise(self, time_s: float, gain: float) -> None:
        random = self._random
        if random.random() < 0.75:
            sound = at_speed(pick(random, self._noises), random.uniform(-4, 4))
        else:
            sound = _burst(random, log_uniform(random, 100, 4000), log_uniform(random, 0.005, 0.04))
        add(self._audio, time_s, sound * (gain * self._noise_level * random.uniform(0.3, 1.2)))

    def _stray(self, note: Note, time_s: float, midi: int, gain: float, *, seconds: float, attack_s: float) -> None:
        """A string that sounds without having been played."""
        plain = replace(note, techniques=(), velocity=50)
        tone = read(self._voice(plain, midi, seconds + 0.2), midi, [(0, 0)], seconds, skip_s=0.1)
        time = np.arange(len(tone), dtype=np.float32) / MODEL_RATE
        fade = np.minimum(np.minimum(time / attack_s, 1), time[::-1] / 0.04)
        add(self._audio, time_s, gain * tone * fade / (tone[:2205].std() + 0.05))

    def _dead_note(self, note: Note, gain: float) -> Floats:
        random = self._random
        if self._recorded_dead:
            return at_speed(pick(random, self._dead), random.uniform(-3, 3)) * (gain * random.uniform(0.25, 0.8))
        decay_s, pitch = log_uniform(random, *self._dead_decays_s), note.midi + random.uniform(-4, 4)
        sample = damped(self._voice(note, pitch, 0.15), 0.15, low_s=decay_s, high_s=decay_s, edge=2)
        add(self._audio, note.onset, gain * random.uniform(0.2, 0.8) * pick(random, self._picks))
        return read(sample, pitch, [(0, 0)], 0.15) * (gain * random.uniform(0.25, 0.7))

    def _curve(self, phrase: Sequence[Note], end_s: float) -> _Curve:
        first, random = phrase[0], self._random
        sharp = 0.0 if self._recorded else abs(random.normal(0, 0.1))  # a hard pluck starts sharp
        if "palm-mute" in first.techniques and first.midi < _SLACK_BELOW and len(phrase) == 1:
            sharp = self._palm_sharp * random.uniform(0.6, 1.2) * (0.4 if self._mutes else 1)
            return [(0.0, sharp), (0.2, sharp / 3)]
        curve = list(first.pitch_curve) or [(0.0, sharp), (min(0.2, first.offset - first.onset) / 3, sharp / 3)]
        for before, note in pairwise(phrase):
            if before.midi == note.midi:  # a changed note in a riff may land on its neighbour
                continue
            frets, at = np.arange(before.midi, note.midi, np.sign(note.midi - before.midi)), note.onset - first.onset
            slides = "slide" in note.techniques
            step_s = min(random.uniform(0.015, 0.06), 0.6 * (note.onset - before.onset) / len(frets))
            blur_s = step_s * random.uniform(0.3, 0.9) if slides else 0.003
            stops = [*frets, note.midi] if slides else [before.midi, note.midi]
            for index in range(1, len(stops)):
                time = at - step_s * (len(stops) - 1 - index)
                curve += [(time - blur_s, stops[index - 1] - first.midi), (time, stops[index] - first.midi)]
        last = curve[-1][1] if first.pitch_curve or len(phrase) > 1 else 0.0
        if random.random() < 0.35 * self._sloppiness and end_s - 0.04 > curve[-1][0]:  # the finger eases off the fret
            return [*curve, (end_s - 0.04, last), (end_s + 0.02, last - random.uniform(0.3, 1.2))]
        return [*curve, (max(end_s, curve[-1][0]), last)]

    def _sound(self, phrase: Sequence[Note]) -> list[Played]:
        note, random = phrase[0], self._random
        gain = self._gain(note)
        if "dead" in note.techniques:
            add(self._audio, note.onset, self._dead_note(note, gain))
            return [played(note)]
        held_s, release_s = phrase[-1].offset - note.onset, log_uniform(random, 0.005, 0.035)
        seconds, curve = held_s + 4 * release_s, self._curve(phrase, held_s)
        pitch = note.midi + self._detunes[note.string] + random.normal(0, 0.04)
        legato = bool(set(LEGATO) & set(note.techniques))
        skip_s = random.uniform(0.02, 0.2) if legato else 0.0
        sample = self._voice(note, pitch, seconds * 2 ** (max(bend for _, bend in curve) / 12) + skip_s)
        if "palm-mute" in note.techniques and not self._mutes:
            low_s, high_s, edge = np.array(self._palm) * random.uniform(0.7, 1.4, 3)
            sample = damped(sample, seconds, low_s=low_s, high_s=high_s, edge=edge)
        tone = read(sample, pitch, curve, seconds, skip_s=skip_s)
        time = np.arange(len(tone), dtype=np.float32) / MODEL_RATE
        held_s = min(held_s, max(float(time[-1]) - 3 * release_s, 0.04))
        attack_s = random.uniform(0.003, 0.015) if legato else log_uniform(random, 0.0003, 0.005)
        tone *= np.minimum(time / attack_s, 1) * np.exp(-np.maximum(time - held_s, 0) / release_s)
        add(self._audio, note.onset, tone * (gain * self._tone_gain(note)))
        end_s = note.onset + min(held_s, float(time[np.abs(tone) > _AUDIBLE].max(initial=0.04)))
        self._hands(phrase, gain, end_s)
        self._fretting(note, gain)
        self._last_on_string[note.string] = phrase[-1]
        wound = math.nan if legato else sample.wound
        return [
            played(each, offset=min(each.offset, end_s), log2_b=sample.log2_b, wound=wound)
            for each in phrase
            if each is note or each.onset < end_s - 0.02
        ]

    def _tone_gain(self, note: Note) -> float:
        if set(LEGATO) & set(note.techniques):
            return self._random.uniform(0.45, 0.9)
        return self._palm_gain if "palm-mute" in note.techniques else 1.0

    def _fretting(self, note: Note, gain: float) -> None:
        """The finger lands before the pick and sounds the note faintly, which high gain makes nearly as loud."""
        random, before = self._random, self._last_on_string.get(note.string)
        lead_s = min(log_uniform(random, 0.03, 0.16), note.onset - (before.offset - 0.02 if before else 0))
        plucked, moved = not set(LEGATO) & set(note.techniques), not before or before.midi != note.midi
        if self._early_finger and plucked and moved and lead_s > 0.025 and random.random() < 0.5:
            level = gain * self._early_finger * random.uniform(0.4, 1.3)
            self._stray(note, note.onset - lead_s, note.midi, level, seconds=lead_s + 0.02, attack_s=0.006)

    def _hands(self, phrase: Sequence[Note], gain: float, end_s: float) -> None:
        note, random, audio = phrase[0], self._random, self._audio
        for each in phrase:
            click = gain * self._pick_level * pick(random, self._picks)
            if set(LEGATO) & set(each.techniques):
                add(audio, each.onset, random.uniform(0, 0.25) * click)
                continue
            add(audio, each.onset, click)
            add(audio, each.onset, gain * random.normal(0, 1) * self._thump)
            if random.random() < 0.3:  # the pick or finger lands on the string before it lets go
                add(audio, each.onset - random.uniform(0.015, 0.08), 0.3 * click)
        if random.random() < 0.7 * self._sloppiness:
            self._noise(end_s + random.uniform(-0.02, 0.1), 1.0)
        opens = self._opens
        if random.random() < 0.25 * self._sloppiness:  # a lifting finger sounds the open string, or the fret below
            below = opens[opens < note.midi][:3].tolist() or [note.midi - 1]
            stray, seconds = (
                pick(random, [*below, phrase[-1].midi - 1, int(pick(random, opens.tolist()))]),
                log_uniform(random, 0.06, 0.5),
            )
            level = self._noise_level * random.uniform(0.2, 0.9)
            self._stray(note, end_s + random.uniform(0, 0.06), stray, level, seconds=seconds, attack_s=0.008)
        sharing = opens[np.isin(note.midi - opens, (0, 12, 19, 24, 28))]
        if self._sympathy and len(sharing):  # an open string that shares a partial rings on
            level, midi = (
                gain * self._sympathy * random.uniform(0.3, 1),
                pick(random, [note.midi, note.midi, sharing[0]]),
            )
            self._stray(note, note.onset, midi, level / (1 + 2 * (midi != note.midi)), seconds=1.2, attack_s=0.1)
