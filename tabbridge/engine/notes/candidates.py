"""Every onset that the frame model thinks possible, with all that the note classifier reads about it."""

from dataclasses import dataclass

import numpy as np

from tabbridge.engine.notes.awake import DEAD_ROW, RELATED
from tabbridge.engine.notes.network import CONTEXT, run_frames
from tabbridge.engine.notes.spectra import BINS, HARMONIC_BINS, LOW_PARTIALS, PITCHES, in_db
from tabbridge.samples import Floats

BEHIND, AHEAD = 7, 13  # frames of the model's output that are needed around a block
_POSSIBLE = -3.2  # log odds
# Frames from the onset at which each thing is read.
PATCH_FRAMES = np.array([-14, -9, -6, -4, -3, -2, -1, 0, 1, 2, 3, 4, 6, 8, 10, 13, 16, 19, 23, 28])
BAND_FRAMES = np.array([-5, -2, -1, 0, 1, 2, 4, 8])
_OUTPUT_FRAMES = np.array([-7, -4, -2, -1, 0, 1, 2, 4, 6, 9, 13])
_STATE_FRAMES = np.array([0, 4])
BAND_BINS = 9
_NEAR = np.arange(-2, 3)


@dataclass(frozen=True)
class Candidates:
    """One row each, in order of time. `onsets` are in frames, with a fraction."""

    frames: np.ndarray
    onsets: Floats
    rows: np.ndarray
    dead: np.ndarray
    log_odds: Floats
    levels_db: Floats


@dataclass(frozen=True)
class Features:
    """The spectra at each candidate's harmonics and in broad bands, and what the frame model made of them."""

    patches: Floats
    bands: Floats
    findings: Floats


def _peaks(struck: Floats) -> tuple[np.ndarray, ...]:
    """One pluck lights up a few frames, so only one that tops its neighbours counts."""
    frames, columns = np.nonzero(struck[BEHIND:-AHEAD] > _POSSIBLE)
    around = struck[frames[:, None] + BEHIND + _NEAR, columns[:, None]]
    tops = around.argmax(axis=1) == len(_NEAR) // 2
    return frames[tops] + BEHIND, columns[tops], around[tops]


def find_candidates(spectra: Floats, tone: str) -> tuple[Candidates, Features, Floats]:
    """From scaled spectra, with CONTEXT and BEHIND or AHEAD frames around. Also gives the log odds of "sounding"."""
    log_odds, state = run_frames(spectra, tone)
    dead_log_odds = np.log(np.exp(np.clip(log_odds[..., 2], -30, 30)).sum(axis=1))
    frames, columns, around = _peaks(np.column_stack([log_odds[..., 0], dead_log_odds]))
    dead, weights = columns == PITCHES, 1 / (1 + np.exp(-np.maximum(around, -30))) ** 2
    rows, at = np.where(dead, DEAD_ROW, columns), frames[:, None]

    patches = spectra.take((at + CONTEXT + PATCH_FRAMES)[:, :, None] * spectra.shape[1] + HARMONIC_BINS[rows, None])
    bands = spectra[at + CONTEXT + BAND_FRAMES, :BINS].reshape(
        len(rows), len(BAND_FRAMES), BINS // BAND_BINS, BAND_BINS
    )
    outputs = np.pad(np.tanh(log_odds[..., :2] / 5) + 1, ((0, 0), (-RELATED[0], RELATED[-1]), (0, 0)))
    own = rows[:, None, None] - RELATED[0]
    related = outputs[(at + np.array([-4, -1, 0, 1, 4]))[:, :, None], own + RELATED]
    findings = [
        outputs[(at + _OUTPUT_FRAMES)[:, :, None], own + np.arange(-1, 2)],
        related[:, 1:4, :, 0].max(axis=1),
        related[:, ::4, :, 1],
        np.tanh(state[at + _STATE_FRAMES, rows[:, None]] / 8) * 2,
        np.tanh(dead_log_odds[at + _NEAR] / 5) + 1,
        np.cos(np.outer(rows * np.pi / PITCHES, np.arange(1, 7))),
        2.0 * dead,
    ]
    flat = np.hstack([part.reshape(len(rows), int(np.prod(part.shape[1:]))) for part in findings], dtype=np.float32)
    partials = spectra[(at + CONTEXT + np.arange(5))[:, :, None], HARMONIC_BINS[rows][:, None, LOW_PARTIALS]]
    levels_db = in_db(partials.max(axis=(1, 2)))
    onsets = frames - BEHIND + weights @ _NEAR / weights.sum(axis=1)
    candidates = Candidates(frames - BEHIND, onsets, rows, dead, around[:, len(_NEAR) // 2], levels_db)
    return candidates, Features(patches, bands.mean(axis=3), flat), log_odds[BEHIND:-AHEAD, :, 1]
