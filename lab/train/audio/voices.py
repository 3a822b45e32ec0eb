"""Plays a part on a random instrument, modelled or sampled, with the noises that a player makes."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.signal import butter, lfilter

from lab.train.audio.parts import CLIP_S, Part, Random
from lab.train.audio.sample_banks import Bank
from tabbridge.engine.notes.spectra import MODEL_RATE
from tabbridge.engine.sound.synthesis import damped_sines, partial_frequencies, read_positions
from tabbridge.music.pitch import midi_to_hz
from tabbridge.music.transcription import Note
from tabbridge.samples import Floats

Voice = Callable[[Note, float, int], Floats]  # note, exact pitch, samples wanted -> a tone near unit level


def log_uniform(random: Random, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def modelled(random: Random, *, bass: bool) -> Voice:
    """Stiff strings in two polarisations, heard through a body or a pickup."""
    slope, cutoff_hz = random.uniform(0.3, 1.5), log_uniform(random, 350 if bass else 900, 8000)
    pluck, damping = random.uniform(0.08, 0.3), log_uniform(random, 0.4, 3.5)
    loss_hz, stiffness = log_uniform(random, 150, 1500), log_uniform(random, 1e-5, 1.5e-4) * (2 if bass else 1)
    pickup = random.uniform(0.05, 0.27) if bass or random.random() < 0.55 else 0
    body_hz = np.geomspace(20, 11025, 260)
    body = 10 ** (random.normal(0, 1.5 if pickup else random.uniform(3, 7), len(body_hz)) / 20)
    body /= np.sqrt(1 + (random.uniform(20, 70 if bass else 150) / body_hz) ** 4)

    def voice(note: Note, pitch: float, length: int) -> Floats:
        shortening = 2 ** (random.uniform(0, 10) / 12)
        hz = partial_frequencies(midi_to_hz(pitch), stiffness * shortening**2, top_hz=9800, most=70)
        k = np.arange(1, len(hz) + 1)
        amplitudes = np.sin(np.pi * k * min(pluck * shortening * random.uniform(0.85, 1.15), 0.49)) + 0.06j
        if pickup:
            amplitudes *= np.sin(np.pi * k * pickup * shortening) + 0.1j
        soft = 0.5 if note.techniques else 1.0
        amplitudes *= np.interp(hz, body_hz, body) / k**slope / (1 + (hz * 90 / cutoff_hz / soft / note.velocity) ** 2)
        amplitudes *= np.exp(random.normal(0, 0.25, len(k)))
        decay = (damping + hz / loss_hz) * np.exp(random.normal(0, 0.35, len(k)))
        if "palm-mute" in note.techniques:
            decay = decay + random.uniform(3, 10) + hz / random.uniform(25, 120)
        tone = damped_sines(hz, amplitudes, decay, length, rate=MODEL_RATE)
        beating = hz[:14] * (1 + random.normal(0, 0.0012, len(hz[:14])))
        tone += damped_sines(beating, amplitudes[:14] * random.uniform(0, 0.5), decay[:14] / 2, length, rate=MODEL_RATE)
        return tone / tone[:2205].std()

    return voice


def sampled(bank: Bank, random: Random) -> Voice:
    pitches, lengths = np.array([pitch for pitch, _ in bank]), np.array([len(sound) for _, sound in bank])

    def voice(note: Note, pitch: float, length: int) -> Floats:
        cost = np.abs(pitches - pitch) + random.uniform(0, 3.5, len(bank)) + 6 * np.maximum(1 - lengths / length, 0)
        recorded_pitch, sound = bank[int(np.argmin(cost))]
        speed = 2 ** ((pitch - recorded_pitch) / 12)
        positions = np.arange(min(length, int((len(sound) - 1) / speed))) * speed
        tone = np.interp(positions, np.arange(len(sound)), sound)
        if "palm-mute" in note.techniques:
            dull = lfilter(*butter(1, midi_to_hz(pitch) * 3, fs=MODEL_RATE), tone)
            time = np.arange(len(tone)) / MODEL_RATE
            tone = (dull + (tone - dull) * np.exp(-time / 0.03)) * np.exp(-time * random.uniform(3, 10))
        return tone

    return voice


def _burst(random: Random, centre_hz: float, decay_s: float) -> Floats:
    time = np.arange(int(5 * decay_s * MODEL_RATE)) / MODEL_RATE
    band = butter(1, [centre_hz / 2, min(centre_hz * 2, 10500)], "bandpass", fs=MODEL_RATE)
    noise = lfilter(*band, random.standard_normal(len(time)))
    return noise / noise.std() * np.exp(-time / decay_s)


def add(audio: Floats, time_s: float, sound: Floats) -> None:
    span = audio[max(round(time_s * MODEL_RATE), 0) :][: len(sound)]
    span += sound[: len(span)]


def _sound(note: Note, voice: Voice, detune: float, random: Random) -> tuple[Floats, float]:
    """The note's tone and for how long it can really be heard."""
    release_s = log_uniform(random, 0.006, 0.03)
    held_s = note.offset - note.onset
    length = int((held_s + 4 * release_s) * MODEL_RATE)
    glide = abs(random.normal(0, 0.1))  # a hard pluck starts sharp
    curve = note.pitch_curve or ((0, glide), (0.06, glide / 2), (0.25, 0))
    positions = read_positions(curve, length, rate=MODEL_RATE)
    legato = "hammer-on" in note.techniques
    skipped = int(random.uniform(0.01, 0.05) * MODEL_RATE) if legato else 0
    steady = voice(note, note.midi + detune, int(positions[-1]) + 2 + skipped)[skipped:]
    tone = np.interp(positions[positions < len(steady) - 1], np.arange(len(steady)), steady)
    time = np.arange(len(tone)) / MODEL_RATE
    held_s = min(held_s, max(time[-1] - 3 * release_s, 0.04))
    attack_s = random.uniform(0.004, 0.02) if legato else log_uniform(random, 0.0005, 0.006)
    tone *= np.minimum(time / attack_s, 1) * np.exp(-np.maximum(time - held_s, 0) / release_s)
    audible = np.flatnonzero(np.abs(tone) > 0.04)
    return tone, min(held_s, time[audible[-1]] if len(audible) else 0.04)


def play(part: Part, voice: Voice, random: Random) -> tuple[Floats, list[Note]]:
    """The dry audio, and the notes with the ends that they have in it."""
    audio, played = np.zeros(int(CLIP_S * MODEL_RATE)), []
    detunes = random.normal(0, 0.07) + random.normal(0, 0.06, 8)
    string_gains = np.exp(random.normal(0, 0.2, 8))
    picks = [_burst(random, log_uniform(random, 300, 5000), log_uniform(random, 0.002, 0.015)) for _ in range(8)]
    pick_level, thump_level = log_uniform(random, 0.03, 1.0), log_uniform(random, 0.01, 0.7)
    modes_hz = np.array([100, 195, 240, 390, 520]) * np.exp(random.normal(0, 0.12, 5)) * (0.5 if part.bass else 1)
    for note in part.notes:
        tone, held_s = _sound(note, voice, detunes[note.string] + random.normal(0, 0.04), random)
        gain = string_gains[note.string] * (note.velocity / 90) ** 2
        add(audio, note.onset, gain * tone)
        played.append(replace(note, offset=note.onset + held_s))
        if "hammer-on" not in note.techniques:
            thump = damped_sines(
                modes_hz, random.normal(0, 1, 5) / [1, 1, 2, 3, 3], modes_hz / 6, 5000, rate=MODEL_RATE
            )
            add(audio, note.onset, gain * thump_level * thump)
            add(audio, note.onset, gain * pick_level * picks[random.integers(8)])
            if random.random() < 0.3:  # the pick or finger lands on the string before it lets go
                add(audio, note.onset - random.uniform(0.015, 0.08), 0.3 * pick_level * picks[random.integers(8)])
        if random.random() < 0.2:
            add(audio, note.offset, 0.3 * pick_level * picks[random.integers(8)])
        if random.random() < 0.1:  # an open string that is set ringing by accident
            stray = int(random.choice([28, 33, 38, 43] if part.bass else [40, 45, 50, 55, 59, 64]))
            ring = voice(note, stray, 12000)
            add(audio, note.offset, log_uniform(random, 0.01, 0.06) * ring * np.linspace(1, 0, len(ring)))
    for _ in range(random.integers(0, 8)):  # squeaks and knocks
        noise = _burst(random, log_uniform(random, 100, 4000), log_uniform(random, 0.005, 0.04))
        add(audio, random.uniform(0, CLIP_S), noise * log_uniform(random, 0.05, 1))
    return audio, played
