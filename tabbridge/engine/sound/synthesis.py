"""Plucked stiff strings by additive synthesis."""

from collections.abc import Sequence

import numpy as np

from tabbridge.engine.strings.overtones import stretch
from tabbridge.music.instrument import Instrument
from tabbridge.music.pitch import midi_to_hz
from tabbridge.music.transcription import LEGATO, Note
from tabbridge.samples import RATE, Floats

_RELEASE_S = 0.06
_LONGEST_RING_S = 12.0
_TOP_HZ = 10000.0
_ROW = 256


def partial_frequencies(f0_hz: float, inharmonicity: float, *, top_hz: float, most: int = 80) -> Floats:
    """f_k = k f0 sqrt(1 + B k^2), below `top_hz`."""
    frequencies = f0_hz * stretch(inharmonicity, np.arange(1, most + 1))
    return frequencies[frequencies < top_hz]


def damped_sines(hz: Floats, amplitudes: np.ndarray, decay_per_s: Floats, length: int, *, rate: int) -> Floats:
    """The sum of decaying sines; complex amplitudes set their phases.

    exp(s (a + b)) = exp(s a) exp(s b) turns the sum over partials into one small matrix product.
    """
    poles = (2j * np.pi * hz - decay_per_s) / rate
    rows = amplitudes * np.exp(np.outer(np.arange(0, length, _ROW), poles))
    columns = np.exp(np.outer(poles, np.arange(_ROW)))
    return (rows @ columns).imag.ravel()[:length].astype(np.float32)


def read_positions(pitch_curve: Sequence[tuple[float, float]], length: int, *, rate: int) -> Floats:
    """Where to read a steady tone so that it follows a curve of (seconds, semitones)."""
    times, semitones = zip(*pitch_curve, strict=True)
    speed = 2 ** (np.interp(np.arange(length) / rate, times, semitones) / 12)
    return np.cumsum(speed) - speed[0]


def _pluck(note: Note, instrument: Instrument, random: np.random.Generator) -> Floats:
    held_s = min(note.offset - note.onset, _LONGEST_RING_S)
    length = max(round((held_s + _RELEASE_S) * RATE), 1)
    stiffness = instrument.inharmonicity_at(note.string, note.fret)
    hz = partial_frequencies(midi_to_hz(note.midi) / np.sqrt(1 + stiffness), stiffness, top_hz=_TOP_HZ)
    k = np.arange(1, len(hz) + 1)
    position = note.pluck_position or random.uniform(0.12, 0.22)
    amplitudes = np.sin(np.pi * k * position) / k**1.3 / np.sin(np.pi * position)
    damping = 40 if "dead" in note.techniques else 8 if "palm-mute" in note.techniques else 1
    decay = damping * (0.9 + hz / 900 + (hz / 3500) ** 2)
    if note.pitch_curve:
        positions = read_positions(note.pitch_curve, length, rate=RATE)
        steady = damped_sines(hz, amplitudes, decay, int(positions[-1]) + 2, rate=RATE)
        tone = np.interp(positions, np.arange(len(steady)), steady)
    else:
        tone = damped_sines(hz, amplitudes, decay, length, rate=RATE).astype(float)
    time = np.arange(length) / RATE
    if set(LEGATO).intersection(note.techniques):
        tone *= 0.6 * np.minimum(time / 0.008, 1)
    else:
        tone += 0.1 * random.standard_normal(length) * np.exp(-time / 0.004)
    return tone * np.clip(1 - (time - held_s) / _RELEASE_S, 0, 1) ** 3 * (note.velocity / 127) ** 1.5


def render_notes(
    notes: Sequence[Note], instrument: Instrument, *, seed: int = 0, duration_s: float | None = None
) -> Floats:
    """Mono audio at `RATE`, with each note's stiffness taken from its string and fret."""
    if duration_s is None:
        duration_s = max((note.offset for note in notes), default=0.0) + 0.25
    audio = np.zeros(round(duration_s * RATE), np.float32)
    random = np.random.default_rng(seed)
    for note in notes:
        span = audio[max(round(note.onset * RATE), 0) :]
        tone = _pluck(note, instrument, random)[: len(span)]
        span[: len(tone)] += 0.2 * tone
    peak = max(audio.max(initial=0), -audio.min(initial=0))
    if peak > 0.95:
        audio *= 0.95 / peak
    return audio
