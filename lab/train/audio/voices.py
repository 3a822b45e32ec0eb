"""The steady tone of one note, from a modelled string or from a recorded sample."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft
from scipy.signal import lfilter

from lab.train.audio.labels import Random, log_uniform
from lab.train.audio.sample_banks import Bank, Sample
from tabbridge.engine.sound.synthesis import damped_sines, partial_frequencies
from tabbridge.music.pitch import midi_to_hz
from tabbridge.music.transcription import Note
from tabbridge.samples import RATE, Floats

Voice = Callable[[Note, float, float], Sample]  # note, exact pitch, seconds wanted -> a tone near unit level
_PARTIALS = np.arange(1, 121)


def modelled(random: Random, *, bass: bool) -> Voice:
    """Stiff strings in two polarisations, heard through a body or a pickup."""
    slope, cutoff_hz = random.uniform(0.3, 1.5), log_uniform(random, 350 if bass else 900, 8000)
    pluck, damping = random.uniform(0.08, 0.3), log_uniform(random, 0.3, 3.5)
    loss_hz, phantom = log_uniform(random, 150, 2500), log_uniform(random, 0.002, 0.08)
    pickup = random.uniform(0.05, 0.27) if bass or random.random() < 0.7 else 0
    body_hz = np.geomspace(20, 11025, 260)
    body = 10 ** (random.normal(0, 1.5 if pickup else random.uniform(3, 7), len(body_hz)) / 20)
    body /= np.sqrt(1 + (random.uniform(20, 70 if bass else 200) / body_hz) ** 4)

    def voice(note: Note, pitch: float, seconds: float) -> Sample:
        length, shortening = int(seconds * RATE) + RATE // 10, 2 ** (random.uniform(0, 10) / 12)
        stiffness = log_uniform(random, 1e-5, 2e-4) * shortening**2 * (2 if bass else 1)
        hz = partial_frequencies(midi_to_hz(pitch) / np.sqrt(1 + 4 * stiffness), stiffness, top_hz=9000, most=60)
        k = np.arange(1, len(hz) + 1)
        amplitudes = np.sin(np.pi * k * min(pluck * shortening * random.uniform(0.85, 1.15), 0.49)) + 0.06j
        if pickup:
            amplitudes *= np.sin(np.pi * k * pickup * shortening) + 0.1j
        amplitudes *= np.interp(hz, body_hz, body) / k**slope / (1 + (hz * 90 / cutoff_hz / note.velocity) ** 2)
        amplitudes *= np.exp(random.normal(0, 0.25, len(k)))
        decay = (damping + hz / loss_hz) * np.exp(random.normal(0, 0.35, len(k)))
        beating = hz[:12] * (1 + random.normal(0, 0.0008, len(hz[:12])))
        hz, decay = np.r_[hz, beating], np.r_[decay, decay[:12] / 2]
        tone = damped_sines(hz, np.r_[amplitudes, amplitudes[:12] * random.uniform(0, 0.5)], decay, length, rate=RATE)
        tone /= tone[: RATE // 10].std()
        # A pickup is not quite linear, which adds partials at the sums of the true ones.
        return Sample(pitch, tone + np.float32(phantom / 4) * tone**2, math.log2(stiffness))

    return voice


def _split(tone: Floats, hz: float) -> tuple[Floats, Floats]:
    pole = math.exp(-2 * math.pi * hz / RATE)
    low = lfilter([(1 - pole) ** 2], [1, -2 * pole, pole**2], tone).astype(np.float32)
    return low, tone - low


def damped(sample: Sample, seconds: float, *, low_s: float, high_s: float, edge: float) -> Sample:
    """Above partial `edge` it dies within `high_s`, and below within `low_s`."""
    low, high = _split(sample.sound[: int(2 * seconds * RATE) + RATE // 10], edge * midi_to_hz(sample.pitch))
    time = np.arange(len(low), dtype=np.float32) / RATE
    tone = low * np.exp(-time / low_s) + high * np.exp(-time / high_s)
    return replace(sample, sound=tone / tone[: RATE // 20].std(), wound=math.nan)


def sampled(bank: Bank, random: Random) -> Voice:
    def voice(note: Note, pitch: float, seconds: float) -> Sample:
        samples = bank.palm_muted if "palm-mute" in note.techniques and bank.palm_muted else bank.plain
        pitches, lengths = np.array([(sample.pitch, len(sample.sound) / RATE) for sample in samples]).T
        cost = np.abs(pitches - pitch) + random.uniform(0, 3, len(samples)) + 6 * np.maximum(1 - lengths / seconds, 0)
        return samples[int(np.argmin(cost))]

    return voice


def with_stiffness(sample: Sample, log2_b: float, seconds: float, gains_db: Floats | None = None) -> Sample:
    """A recorded tone with its partials moved to where another B would have them, if its own is known."""
    if math.isnan(sample.log2_b):
        return sample
    sound = sample.sound[: int(1.5 * seconds * RATE) + RATE // 5]
    size = next_fast_len(len(sound) + RATE // 20, real=True)
    spectrum, pitch_bin = rfft(sound, size), midi_to_hz(sample.pitch) * size / RATE
    old, new = (
        partial_frequencies(pitch_bin / np.sqrt(1 + 4 * stiffness), stiffness, top_hz=math.inf, most=len(_PARTIALS))
        for stiffness in (2**sample.log2_b, 2**log2_b)
    )
    bins = np.arange(len(spectrum))
    partials = np.searchsorted((new[1:] + new[:-1]) / 2, bins)
    spectrum = spectrum.take(bins + np.rint(old - new).astype(int)[partials], mode="clip")
    if gains_db is None:
        return replace(sample, sound=irfft(spectrum, size)[: len(sound)], log2_b=log2_b)
    spectrum *= 10 ** (gains_db / 20)[partials]
    tone = irfft(spectrum, size)[: len(sound)]
    return replace(sample, sound=tone / tone[: RATE // 10].std(), log2_b=log2_b)


def restiffened(voice: Voice, random: Random, *, octaves: float, colour_db: float = 0.0) -> Voice:
    """Each tone gets another B, within so many `octaves`: the recorded guitars are few, and their tone would give
    their B away. Each partial also gets louder or softer by about `colour_db`, and the whole duller or brighter."""

    def moved(note: Note, pitch: float, seconds: float) -> Sample:
        sample = voice(note, pitch, seconds)
        log2_b = sample.log2_b + random.uniform(-1, 1) * octaves
        colour = random.normal(0, 1, len(_PARTIALS)) + random.uniform(-2, 1) * np.log2(_PARTIALS)
        return with_stiffness(sample, log2_b, seconds, colour_db * colour if colour_db else None)

    return moved


def as_harmonics(voice: Voice, opens: Sequence[int]) -> Voice:
    """Natural harmonics: the open string, with only every nth of its partials."""

    def touched(note: Note, pitch: float, seconds: float) -> Sample:
        nth = round(2 ** ((note.midi - opens[note.string - 1]) / 12))
        sample = voice(note, pitch - 12 * math.log2(nth), seconds)
        tone, step = sample.sound, RATE / midi_to_hz(sample.pitch) / nth
        for _ in range(2):
            tone = np.sum([np.pad(tone, (round(k * step), 0))[: len(tone)] for k in range(nth)], axis=0)
        octaves = math.log2(nth)
        return Sample(sample.pitch + 12 * octaves, tone / tone[: RATE // 10].std(), sample.log2_b + 2 * octaves)

    return touched
