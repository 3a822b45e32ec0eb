"""What happens between a string and a stem: amplifier, tone controls, room and noise."""

import numpy as np
import scipy.fft
import soxr
from scipy.ndimage import uniform_filter1d
from scipy.signal import oaconvolve

from lab.train.audio.parts import Random
from lab.train.audio.voices import log_uniform
from tabbridge.engine.notes.spectra import MODEL_RATE
from tabbridge.samples import Floats


def _equalised(audio: Floats, random: Random, *, spread_db: float, low_hz: float, high_hz: float, knots: int) -> Floats:
    length = scipy.fft.next_fast_len(len(audio) + 2000, real=True)
    hz = np.maximum(scipy.fft.rfftfreq(length, 1 / MODEL_RATE), 1).astype(np.float32)
    gain = np.interp(hz, np.geomspace(30, 11025, knots), 10 ** (random.normal(0, spread_db, knots) / 20))
    gain /= np.sqrt(1 + (low_hz / hz) ** 4) * np.sqrt(1 + (hz / high_hz) ** 8)
    return scipy.fft.irfft(scipy.fft.rfft(audio, length) * gain.astype(np.float32), length)[: len(audio)]


def _amplified(audio: Floats, random: Random) -> Floats:
    low_hz, high_hz = log_uniform(random, 40, 400), log_uniform(random, 2500, 8000)
    driven = _equalised(audio, random, spread_db=4, low_hz=low_hz, high_hz=high_hz, knots=7)
    driven = soxr.resample(driven / driven.std() * log_uniform(random, 0.5, 25), 1, 2, "LQ")
    bias = float(random.uniform(0, 0.7))
    clipped = soxr.resample(np.tanh(driven + bias) - float(np.tanh(bias)), 2, 1, "LQ")
    low_hz, high_hz = random.uniform(50, 130), random.uniform(3000, 6500)
    return _equalised(clipped, random, spread_db=3.5, low_hz=low_hz, high_hz=high_hz, knots=70)


def _reverberant(audio: Floats, random: Random) -> Floats:
    decay_s = log_uniform(random, 0.12, 1.5)
    time = np.arange(int(decay_s * MODEL_RATE)) / MODEL_RATE
    response = uniform_filter1d(random.standard_normal(len(time)), 3) * np.exp(-7 * time / decay_s) * (time > 0.004)
    response *= log_uniform(random, 0.05, 0.7 if decay_s < 0.5 else 0.35) / np.linalg.norm(response)
    return audio + oaconvolve(audio, response.astype(np.float32))[: len(audio)]


def noise(length: int, random: Random) -> Floats:
    """Hiss or rumble at unit level, sometimes with mains hum."""
    spectrum = scipy.fft.rfft(random.standard_normal(scipy.fft.next_fast_len(length, real=True), dtype=np.float32))
    hiss = scipy.fft.irfft(spectrum / (np.arange(len(spectrum)) + 200.0) ** random.uniform(0, 1))[:length]
    hiss /= hiss.std()
    if random.random() < 0.3:
        phase = 2 * np.pi * np.arange(MODEL_RATE // 10) / MODEL_RATE * random.choice([50, 60])
        hum = sum(np.sin(k * phase + random.uniform(0, 6)) * random.random() / k**0.7 for k in range(1, 12))
        hiss += 2 * np.resize(hum, len(hiss))
    return np.resize(hiss, length).astype(np.float32)


def recorded(audio: Floats, random: Random, *, amp_share: float) -> Floats:
    audio = (audio / audio.std()).astype(np.float32)
    if random.random() < amp_share:
        audio = _amplified(audio + noise(len(audio), random) * log_uniform(random, 1e-4, 3e-3), random)
    elif random.random() < 0.8:
        low_hz, high_hz = log_uniform(random, 15, 110), log_uniform(random, 2000, 30000)
        knots = int(random.choice([6, 12, 90]))
        audio = _equalised(audio, random, spread_db=3.5, low_hz=low_hz, high_hz=high_hz, knots=knots)
    if random.random() < 0.15:  # a compressor
        envelope = np.sqrt(np.abs(uniform_filter1d(audio**2, 1500, origin=700)) + 0.01 * audio.var())
        audio = audio / envelope ** random.uniform(0.3, 0.7)
    if random.random() < 0.05:  # a chorus
        place = np.arange(len(audio))
        delay = random.uniform(150, 400) + 30 * np.sin(2 * np.pi * random.uniform(0.3, 1.2) * place / MODEL_RATE)
        audio = audio + random.uniform(0.3, 0.7) * np.interp(place - delay, place, audio)
    if random.random() < 0.4:
        audio = _reverberant(audio, random)
    return (audio / audio.std() + noise(len(audio), random) * log_uniform(random, 1e-4, 0.04)).astype(np.float32)
