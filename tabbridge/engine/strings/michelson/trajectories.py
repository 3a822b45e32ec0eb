"""B by median-adjustive trajectories (Hodgkinson et al., 2009), on five frames a note as Michelson et al. (2018) do.

Any two partials give one estimate of B. The medians over all pairs found so far say where to look for the next
partial, so the search band can stay narrow, and a stray peak moves nothing.
"""

from collections.abc import Sequence

import numpy as np

from tabbridge.engine.notes.heard import HeardNote
from tabbridge.engine.strings.overtones import (
    HIGHEST_HZ,
    MAX_PARTIALS,
    Peaks,
    peaks_of,
    sounding_part,
    spectrum_of,
    stretch,
)
from tabbridge.music.pitch import midi_to_hz
from tabbridge.samples import RATE, Floats, Samples

FRAMES = 5
_FRAME_S = 2**14 / RATE
_HOP_S = 0.1
_PEAK_DB = 10.0
_BAND = 0.06  # half the search band, as a share of f0
_LEAST_PARTIALS = 5
_MOST_MISSES = 6
_BATCH = 32
_ROW_HZ = 10 * HIGHEST_HZ


def frame_inharmonicities(samples: Samples, notes: Sequence[HeardNote], *, cents_off: float) -> Floats:
    """Shape (notes, 5). NaN where a frame starts after the note's end or has too few partials."""
    found = np.full((len(notes), FRAMES), np.nan)
    frames = [
        (index, frame)
        for index, note in enumerate(notes)
        for frame in range(FRAMES)
        if frame == 0 or note.offset - note.onset >= (frame + 1) * _HOP_S
    ]
    for first in range(0, len(frames), _BATCH * FRAMES):
        batch = frames[first : first + _BATCH * FRAMES]
        parts = (sounding_part(samples, notes[i], longest_s=_FRAME_S, after_s=frame * _HOP_S) for i, frame in batch)
        peaks = [peaks_of(spectrum_of(part), above_db=_PEAK_DB) for part in parts]
        f0_hz = np.array([midi_to_hz(notes[index].midi, cents_off) for index, _ in batch])
        found[tuple(np.transpose(batch))] = _follow(peaks, f0_hz)
    return found


def _follow(frames: Sequence[Peaks], f0_hz: Floats) -> Floats:
    """Climbs the partials of all frames at once. Their peaks are laid end to end on one frequency axis."""
    origin_hz = np.arange(len(frames)) * _ROW_HZ
    peaks = Peaks(
        np.concatenate([frame.hz + origin for frame, origin in zip(frames, origin_hz, strict=True)]),
        np.concatenate([frame.magnitude for frame in frames]),
        np.concatenate([frame.prominence_db for frame in frames]),
    )
    peak_hz = np.append(peaks.hz, np.nan)
    numbers = np.arange(1, MAX_PARTIALS + 1)
    spacing_sq = np.full((len(frames), MAX_PARTIALS), np.nan)  # (f_k / k)^2 = f0^2 (1 + B k^2)
    pairs = np.empty((len(frames), 0))
    stiffness, misses = np.zeros(len(frames)), np.zeros(len(frames))
    for k in numbers:
        expected_hz = f0_hz * stretch(stiffness, k)
        going = (misses < _MOST_MISSES) & (expected_hz < HIGHEST_HZ)
        if not going.any():
            break
        # Until a few partials are in, f0 is known only to the nearest semitone.
        settled = np.isfinite(spacing_sq).sum(axis=1) >= 3
        band_hz = going * f0_hz * np.where(settled, _BAND, min(0.03 * k, 0.25))
        at = peaks.strongest_between(origin_hz + expected_hz - band_hz, origin_hz + expected_hz + band_hz)
        misses = np.where(at < 0, misses + 1, 0)
        new, old = ((peak_hz[at] - origin_hz)[:, None] / k) ** 2, spacing_sq[:, : k - 1]
        spacing_sq[:, k - 1 : k] = new
        pairs = np.hstack([pairs, (new - old) / (k**2 * old - numbers[: k - 1] ** 2 * new)])
        stiffness = np.fmax(_row_medians(pairs), 0) * settled
        fundamentals = np.sqrt(_row_medians(spacing_sq / (1 + stiffness[:, None] * numbers**2)))
        f0_hz = np.where(np.isnan(fundamentals), f0_hz, fundamentals)
    enough = np.isfinite(spacing_sq).sum(axis=1) >= _LEAST_PARTIALS
    return np.where(enough & (stiffness > 0), stiffness, np.nan)


def _row_medians(values: Floats) -> Floats:
    """NaNs are left out. Much quicker than `np.nanmedian`, and silent on an empty row."""
    if not values.shape[1]:
        return np.full(len(values), np.nan)
    ordered, count, rows = np.sort(values, axis=1), np.isfinite(values).sum(axis=1), np.arange(len(values))
    return (ordered[rows, (count - 1) // 2] + ordered[rows, count // 2]) / 2
