"""Finds steady mains hum and subtracts it. No filter is used, so a note that crosses the hum keeps its partials.

A tenth of a second holds whole cycles of 50 Hz and 60 Hz and of all their harmonics, so one matrix product gives
each harmonic's complex amplitude ten times a second. Hum is the part of that series which neither decays nor
changes phase, once the grid's small error in frequency is turned out; a robust running mean keeps only that.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from tabbridge.host.spool import Spool, blocks_of
from tabbridge.samples import RATE, Floats

_Series = NDArray[np.complexfloating]  # shape (harmonics, frames)

_FRAMES_PER_S = 10
_FRAME = RATE // _FRAMES_PER_S
_RISE = np.sin(np.linspace(0, np.pi / 2, _FRAME, endpoint=False, dtype=np.float32)) ** 2
_AT_ONCE = 100  # frames
_MAINS_HZ = (50, 60)
_HARMONICS = np.arange(1, 9)
_MAX_GRID_ERROR_HZ = 0.2
_SECTION = 300  # frames over which the grid's frequency is taken as constant
_SHORTEST = 30  # in fewer frames, hum cannot be told from a held note
_SMOOTHING = np.hanning(11)[1:-1] / np.hanning(11).sum()
_REACH = 10  # frames
_CLOSE = 0.2  # of the hum's amplitude
_STEADY = 0.35  # the share of the time that one harmonic must be that close, for there to be hum at all
_GLIMPSED = 0.08  # and the share that is then enough for the others, which notes may cover
_NEGLIGIBLE = 1e-4  # of the loudest sample


def remove_hum(samples: Spool) -> None:
    """In place. A stem with no hum is left exactly as it is."""
    if len(samples) // _FRAME <= _SHORTEST:
        return
    frequencies_hz = np.outer(_MAINS_HZ, _HARMONICS).ravel()
    phases = 2 * np.pi * np.outer(frequencies_hz, np.arange(_FRAME) / RATE)
    waves = np.concatenate([np.cos(phases), -np.sin(phases)]).astype(np.float32)
    series, peak = _amplitudes(samples, waves)
    sections = np.array_split(series, max(round(series.shape[1] / _SECTION), 1), axis=1)
    hum = np.concatenate([_hum_in(section, _NEGLIGIBLE * peak) for section in sections], axis=1)
    if hum.any():
        _subtract(samples, hum, waves)


def _amplitudes(samples: Spool, waves: Floats) -> tuple[_Series, float]:
    """At each edge between two frames, under a Hann window over both; and the loudest sample."""
    halves = np.vstack([waves * _RISE, waves * (1 - _RISE)]).T * (2 / _FRAME)
    parts, peak = [], 0.0
    for block in blocks_of(samples, _AT_ONCE * _FRAME):
        parts.append(block[: len(block) // _FRAME * _FRAME].reshape(-1, _FRAME) @ halves)
        peak = max(peak, float(block.max()))
    rising, falling = np.split(np.concatenate(parts).T, 2)
    real, imaginary = np.split(rising[:, :-1] + falling[:, 1:], 2)
    return real + 1j * imaginary, peak


def _hum_in(section: _Series, floor: float) -> _Series:
    return np.concatenate([_steady_part(family, floor) for family in np.split(section, len(_MAINS_HZ))])


def _steady_part(series: _Series, floor: float) -> _Series:
    sounding = np.flatnonzero(series[0])  # digital silence holds no hum, and says nothing against it
    hum = np.zeros_like(series)
    if len(sounding) < _SHORTEST:
        return hum
    turns = np.exp(2j * np.pi * _grid_error_hz(series, floor) * np.outer(_HARMONICS, sounding / _FRAMES_PER_S))
    smooth = _smoothed(series[:, sounding] / turns)
    steady = _calm_mean(smooth)
    level = np.median(np.abs(steady), axis=1, keepdims=True)
    close = (np.abs(smooth - steady) < _CLOSE * level) & (np.abs(np.abs(steady) - level) < _CLOSE * level)
    share = close.mean(axis=1) * (level[:, 0] > floor)
    # It must be there from end to end: a note that rings through half of the section is not hum.
    throughout = np.all([part.mean(axis=1) > _GLIMPSED for part in np.array_split(close, 4, axis=1)], axis=0)
    if (throughout & (share > _STEADY)).any():
        hum[:, sounding] = steady * turns * (share > _GLIMPSED)[:, None]
    return hum


@lru_cache(maxsize=2)
def _nearness(count: int) -> Floats:
    frames = np.arange(count, dtype=np.float32)
    return 1 / (1 + ((frames[:, None] - frames) / _REACH) ** 2)


def _calm_mean(smooth: _Series) -> _Series:
    """A running mean that trusts the moments when no note is near the harmonic, and bridges the others."""
    nearness = _nearness(smooth.shape[1])
    scale = np.maximum(np.percentile(np.abs(smooth), 25, axis=1, keepdims=True), 1e-12)
    steady = _smoothed(smooth)
    for _ in range(4):
        trust = 1 / (_smoothed(np.abs((smooth - steady) / scale) ** 2) + 0.002) ** 2
        sums = np.vstack([trust * smooth.real, trust * smooth.imag, trust], dtype=np.float32) @ nearness
        real, imaginary, total = np.split(sums.astype(float), 3)
        steady = (real + 1j * imaginary) / np.maximum(total, 1e-300)
    return steady


def _grid_error_hz(series: _Series, floor: float) -> float:
    """Where the harmonics' phases agree best over time. Amplitude is dropped, so that loud notes do not decide."""
    smooth = _smoothed(series)
    phases = smooth / np.maximum(np.abs(smooth), floor + 1e-30)
    size = 4096
    coherence = np.abs(np.fft.fft(phases, size)) ** 2
    errors_hz = np.linspace(-_MAX_GRID_ERROR_HZ, _MAX_GRID_ERROR_HZ, 161)
    bins = np.rint(np.outer(_HARMONICS, errors_hz) * size / _FRAMES_PER_S).astype(int)
    return float(errors_hz[np.argmax(np.take_along_axis(coherence, bins % size, axis=1).sum(axis=0))])


def _smoothed(series: np.ndarray) -> np.ndarray:
    reach = len(_SMOOTHING) // 2
    mirrored = np.hstack([series[:, reach:0:-1], series, series[:, -2 : -2 - reach : -1]])
    # As one long row, since what lies across two harmonics is then cut off.
    return np.convolve(mirrored.ravel(), _SMOOTHING, "same").reshape(mirrored.shape)[:, reach:-reach]


def _subtract(samples: Spool, hum: _Series, waves: Floats) -> None:
    """Amplitudes glide from one frame's edge to the next, so that no step is left in the audio."""
    edges = np.pad(np.concatenate([hum.real, hum.imag]).T.astype(np.float32), ((1, 2), (0, 0)), mode="edge")
    for index, block in enumerate(blocks_of(samples, _AT_ONCE * _FRAME)):
        ends = edges[_AT_ONCE * index :][: _AT_ONCE + 1]
        tone = (ends[:-1] @ waves + np.diff(ends, axis=0) @ waves * _RISE).ravel()[: len(block)]
        samples.write(_AT_ONCE * index * _FRAME, np.where(block == 0, block, block - tone))
