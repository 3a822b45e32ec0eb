"""What happens between a string and a stem: amplifier, cabinet, effects, room and noise."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pedalboard
import scipy.fft
import soxr
from scipy.ndimage import uniform_filter1d
from scipy.signal import butter, coherence, lfilter, oaconvolve, welch

from lab.corpus import SOUNDS, read_audio
from lab.train.audio.captures import through_capture
from lab.train.audio.labels import Clip, Random, at_speed, log_uniform, pick
from tabbridge.engine.notes.spectra import MODEL_RATE
from tabbridge.samples import RATE, Floats


@cache
def _files(pattern: str) -> list[Path]:
    return sorted(SOUNDS.glob(pattern))


@cache
def _impulse(path: Path) -> Floats:
    response = read_audio(path, MODEL_RATE)
    return response[max(int(np.abs(response).argmax()) - 12, 0) :]


def _convolved(audio: Floats, response: Floats) -> Floats:
    return oaconvolve(audio.astype(np.float32), response.astype(np.float32))[: len(audio)]


def equalised(audio: Floats, random: Random, *, spread_db: float, low_hz: float, high_hz: float, knots: int) -> Floats:
    """Through a random minimum-phase filter, which like a real one puts nothing before an attack."""
    hz = np.maximum(scipy.fft.rfftfreq(4096, 1 / MODEL_RATE), 1)
    gain = np.interp(hz, np.geomspace(30, 11025, knots), 10 ** (random.normal(0, spread_db, knots) / 20))
    gain /= np.sqrt(1 + (low_hz / hz) ** 4) * np.sqrt(1 + (hz / high_hz) ** 8)
    cepstrum = scipy.fft.irfft(np.log(gain + 1e-3))[:2048] * np.r_[1, np.full(2047, 2)]
    return _convolved(audio, scipy.fft.irfft(np.exp(scipy.fft.rfft(cepstrum, 4096)))[:2048])


def brightened(audio: Floats, random: Random) -> Floats:
    """With the treble turned up by as much as 18 dB."""
    treble = lfilter(*butter(1, log_uniform(random, 500, 2500), "highpass", fs=MODEL_RATE), audio)
    return (audio + random.uniform(0, 7) * treble).astype(np.float32)


def _valves(audio: Floats, random: Random, most_drive: float) -> Floats:
    """Up to three clipping stages with filters between them, at RATE."""
    stages, drive = int(random.integers(1, 4)), log_uniform(random, min(1, most_drive / 20), most_drive)
    audio = audio / audio.std()
    for _ in range(stages):
        audio = lfilter(
            *butter(1, [log_uniform(random, 20, 500), log_uniform(random, 2500, 12000)], "band", fs=RATE), audio
        )
        bias = float(random.normal(0, 0.4))
        audio = np.tanh((audio * (drive ** (1 / stages) / audio.std())).astype(np.float32) + bias) - float(
            np.tanh(bias)
        )
    return audio


def _boosted(audio: Floats, random: Random) -> Floats:
    """An overdrive pedal before the amplifier: it takes the bass out, and clips what is left."""
    audio = lfilter(*butter(1, log_uniform(random, 150, 800), "highpass", fs=RATE), audio)
    drive = log_uniform(random, 1, 25)
    return (np.tanh(audio * (drive / np.abs(audio).max())) * random.uniform(0.4, 1)).astype(np.float32)


def _has_cabinet(capture: Path) -> bool:
    return "DirectOut" not in capture.name and (
        "cab" in capture.name or "mic" in capture.name or "neuralpi" in str(capture)
    )


def _miked(driven: Floats, random: Random, *, has_cabinet: bool) -> Floats:
    """From an amplifier's output at RATE."""
    audio = soxr.resample((driven - np.median(driven[::50])).astype(np.float32), RATE, MODEL_RATE, "MQ")
    if not has_cabinet or random.random() < 0.25:
        audio = _convolved(audio, at_speed(_impulse(pick(random, _files("cabinets/*")))[:4000], random.uniform(-2, 2)))
    return equalised(audio, random, spread_db=2.5, low_hz=random.uniform(30, 110), high_hz=20000, knots=10)


def plugged_into(capture: Path, audio: Floats, random: Random) -> Floats:
    """Straight into one amplifier, at a level that a DI is recorded at."""
    played = soxr.resample(audio / np.abs(audio).max() * log_uniform(random, 0.15, 0.8), MODEL_RATE, RATE, "MQ")
    driven = through_capture(played, capture, knob=random.uniform(0.5, 1))
    return _miked(driven, random, has_cabinet=_has_cabinet(capture))


def amplified(audio: Floats, random: Random, *, boost: bool = False, gently: bool = False) -> Floats:
    """Clean, crunch or high gain, with a cabinet. Played `gently`, an amplifier is clean or begins to break up."""
    audio = equalised(audio, random, spread_db=2.5, low_hz=log_uniform(random, 20, 150), high_hz=9000, knots=7)
    peak = log_uniform(random, 0.01, 0.4) if gently else log_uniform(random, 0.15, 1.0)
    driven = soxr.resample(audio / np.abs(audio).max() * peak, MODEL_RATE, RATE, "MQ")
    driven = _boosted(driven, random) if boost else driven
    dice, has_cabinet = random.random(), False
    if dice < 0.38:
        driven = _valves(driven, random, 4 if gently else 150)
    else:
        files = _files("amps/nam/*.nam" if dice > 0.9 else "amps/*/*.json")
        # Clean captures teach little that a cabinet alone does not, so they are drawn less often.
        path = pick(random, [path for path in files for _ in range(1 if "clean" in path.name.lower() else 3)])
        driven = through_capture(driven, path, knob=random.uniform(0.2, 1))
        has_cabinet = _has_cabinet(path)
    return _miked(driven, random, has_cabinet=has_cabinet)


def distortion_of(dry: Floats, driven: Floats) -> float:
    """The share of an amplifier's output that no filter of its input explains."""
    shares, power = coherence(dry, driven, nperseg=4096)[1], np.sqrt(welch(driven, nperseg=4096)[1])
    return float(1 - np.nan_to_num(shares) @ power / power.sum())


def reverberant(audio: Floats, random: Random) -> Floats:
    if random.random() < 0.5:
        response = at_speed(_impulse(pick(random, _files("rooms/*"))), random.uniform(-7, 5))
    else:
        decay_s = log_uniform(random, 0.15, 2.8)
        time = np.arange(int(0.8 * decay_s * MODEL_RATE)) / MODEL_RATE
        hiss = random.standard_normal(len(time)) * (time > random.uniform(0.002, 0.035))
        dull = uniform_filter1d(hiss, 9)
        response = dull * np.exp(-7 * time / decay_s) + 0.5 * (hiss - dull) * np.exp(-14 * time / decay_s)
    wet = _convolved(audio, response)
    return audio + wet * (audio.std() / wet.std() * 10 ** (random.uniform(-16, 4) / 20))


def across_the_room(audio: Floats, random: Random) -> Floats:
    """A microphone some metres away hears more of a small room than of the guitar."""
    decay_s = random.uniform(0.2, 0.8)
    time = np.arange(int(decay_s * MODEL_RATE)) / MODEL_RATE
    reflections = random.random(len(time)) < 0.003 + (time / 0.05) ** 2  # single ones at first
    response = random.standard_normal(len(time)) * reflections * np.exp(-7 * time / decay_s) * (time > 0.002)
    wet = _convolved(audio, uniform_filter1d(response, int(random.integers(1, 4))))
    audio = audio + wet * (audio.std() / wet.std() * 10 ** (random.uniform(0, 10) / 20))
    return equalised(audio, random, spread_db=4, low_hz=log_uniform(random, 60, 300), high_hz=9000, knots=14)


def compressed(audio: Floats, random: Random) -> Floats:
    """As a small MP3, which smears attacks and drops the faint partials."""
    scaled = (audio / np.abs(audio).max()).astype(np.float32)
    return pedalboard.MP3Compressor(random.uniform(4, 9.5))(scaled, MODEL_RATE) / scaled.std()


def noise(length: int, random: Random) -> Floats:
    """Hiss or rumble at unit level, sometimes with mains hum."""
    pole = pick(random, [0, 0.5, 0.9, 0.98])
    hiss = lfilter([1], [1, -pole], random.standard_normal(length, dtype=np.float32))
    hiss /= hiss.std()
    if random.random() < 0.3:
        phase = 2 * np.pi * np.arange(MODEL_RATE // 10) / MODEL_RATE * pick(random, [50, 60])
        hum = sum(np.sin(k * phase + random.uniform(0, 6)) * random.random() / k**0.7 for k in range(1, 20))
        hiss += 2 * np.resize(hum, length)
    return hiss.astype(np.float32)


def _envelope(audio: Floats) -> Floats:
    return np.sqrt(np.abs(uniform_filter1d(audio**2, 1500, origin=700)) / audio.var())


def _effects(audio: Floats, random: Random) -> Floats:
    if random.random() < 0.15:  # a compressor
        audio = audio / (_envelope(audio) + 0.1) ** random.uniform(0.3, 0.8)
    if random.random() < 0.09:  # a chorus, a flanger or a second take
        place = np.arange(len(audio))
        sweep = random.uniform(10, 45) * np.sin(2 * np.pi * random.uniform(0.3, 1.3) * place / MODEL_RATE)
        audio = audio + random.uniform(0.3, 1) * np.interp(place - random.uniform(50, 500) - sweep, place, audio)
    if random.random() < 0.04:  # what is left of a delay
        lag = int(random.uniform(0.07, 0.5) * MODEL_RATE)
        audio = audio + log_uniform(random, 0.05, 0.25) * np.pad(uniform_filter1d(audio, 4), (lag, 0))[:-lag]
    dice = random.random()
    return reverberant(audio, random) if dice < 0.35 else across_the_room(audio, random) if dice < 0.48 else audio


def recorded(clip: Clip, random: Random, *, amp_share: float, boost_share: float = 0.15, gently: bool = False) -> Clip:
    audio = (clip.audio / clip.audio.std()).astype(np.float32)
    driven = random.random() < amp_share and not clip.distorted
    if driven:
        dry = audio + noise(len(audio), random) * log_uniform(random, 1e-4, 8e-3)
        audio = amplified(dry, random, boost=random.random() < boost_share, gently=gently)
        clip = replace(clip, distortion=distortion_of(dry, audio))
        if random.random() < 0.15:  # a noise gate
            audio *= np.clip(np.roll(_envelope(dry), -400) / log_uniform(random, 0.02, 0.1), 0, 1) ** 3
    elif random.random() < 0.8:
        low_hz = log_uniform(random, 15, 90 if "bass" in clip.kinds else 220)
        high_hz, knots = log_uniform(random, 2000, 30000), pick(random, [6, 12, 90])
        audio = equalised(audio, random, spread_db=3.5, low_hz=low_hz, high_hz=high_hz, knots=knots)
    audio = _effects(audio, random)
    audio = audio / audio.std() + noise(len(audio), random) * log_uniform(random, 1e-4, 0.03)
    audio = compressed(audio, random) if random.random() < 0.25 else audio
    return replace(clip, audio=audio.astype(np.float32), driven=driven or clip.distorted)
