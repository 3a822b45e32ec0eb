"""The default note method: spectra, the learned salience network, then note tracking."""

from collections.abc import Callable

import numpy as np
import soxr

from tabbridge.engine.notes.heard import HeardNote
from tabbridge.engine.notes.network import CONTEXT, logits
from tabbridge.engine.notes.spectra import (
    HARMONIC_BINS,
    HOP,
    HOP_S,
    LOWEST,
    MARGIN,
    MODEL_RATE,
    log_spectra,
    scaled,
)
from tabbridge.engine.notes.tracking import track_notes
from tabbridge.engine.sound.levels import loud_level, rms_levels
from tabbridge.engine.sound.threads import in_threads
from tabbridge.samples import RATE, Floats, Samples, cut

_BLOCK = 400  # frames
_LEAD = 5  # frames before the stem, so that a note on its first sample has a whole onset
_DECIMATION = RATE // MODEL_RATE
_LOW_HARMONICS = HARMONIC_BINS[:, [10, 16, 22, 28]]  # partials 1 to 4 in the short window


def _block(samples: Samples, first: int, frames: int, *, cents_off: float, level: float) -> Floats:
    """(3, frames, pitches): log odds of struck and of sounding, and the level in dB."""
    start, length = (first - CONTEXT) * HOP - MARGIN, (frames + 2 * CONTEXT) * HOP + 2 * MARGIN
    audio = soxr.resample(cut(samples, start * _DECIMATION, length * _DECIMATION), RATE, MODEL_RATE)
    spectra = log_spectra(audio, cents_off=cents_off, level=level)
    log_odds = logits(scaled(spectra))
    return np.stack(
        [log_odds[..., 0], log_odds[..., 1], spectra[CONTEXT:-CONTEXT, _LOW_HARMONICS].max(axis=2)], dtype=np.float16
    )


def activations(
    samples: Samples, *, cents_off: float, level: float, progress: Callable[[float], None] | None = None
) -> Floats:
    """As `_block`, for the whole stem. Blocks overlap by all that the network sees, so they leave no seam."""
    frames = len(samples) // (HOP * _DECIMATION) + 1

    def work(first: int) -> Floats:
        return _block(samples, first, min(_BLOCK, frames - first), cents_off=cents_off, level=level)

    return np.concatenate(in_threads(work, range(-_LEAD, frames, _BLOCK), progress), axis=1)


def notes_from(heard: Floats, *, duration_s: float) -> list[HeardNote]:
    struck, sounding, levels_db = heard
    notes = []
    for track in track_notes(struck.astype(np.float32), sounding.astype(np.float32)):
        onset = round(max((track.onset - _LEAD) * HOP_S, 0.0), 4)
        offset = round(min((track.offset - 0.5 - _LEAD) * HOP_S, duration_s), 4)
        peak_db = float(levels_db[int(track.onset) :][:5, track.row].max())
        velocity = int(np.clip(95 * 10 ** (peak_db / 60), 20, 127))
        if offset > onset:
            notes.append(HeardNote(onset, offset, LOWEST + track.row, velocity, round(track.confidence, 3)))
    return notes


def hear(
    samples: Samples,
    *,
    cents_off: float,
    levels: Floats | None = None,
    progress: Callable[[float], None] | None = None,
) -> list[HeardNote]:
    """The notes in order of onset."""
    level = loud_level(rms_levels(samples) if levels is None else levels)
    if level < 1e-7:
        return []
    heard = activations(samples, cents_off=cents_off, level=level, progress=progress)
    return notes_from(heard, duration_s=len(samples) / RATE)
