"""The two-stage vote of Barbancho et al. (2012), section VI: how many partials agree with a fundamental and a B?

If both are right, every partial implies the same error in the fundamental (23), so the errors pile up in one
narrow container. The count in the fullest container is the vote.
"""

from dataclasses import dataclass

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
from tabbridge.samples import Floats, Samples

ANY_LOG_B = np.arange(np.log2(4e-6), np.log2(4e-3), 1 / 14)
WINDOW_S = 0.3
PEAK_DB = 10.0
_STAGES_HZ = ((10.0, 2.0), (2.3, 0.5))  # the reach R of the windows, and the width of the container
_KEPT_SHARE = 0.8


@dataclass(frozen=True)
class Votes:
    """For each candidate, its corrected fundamental, and for each partial the peak that voted for it, or -1."""

    f0_hz: Floats
    voters: np.ndarray

    @property
    def counts(self) -> np.ndarray:
        return (self.voters >= 0).sum(axis=1)


def note_peaks(samples: Samples, note: HeardNote) -> Peaks:
    return peaks_of(spectrum_of(sounding_part(samples, note, longest_s=WINDOW_S)), above_db=PEAK_DB)


def vote(peaks: Peaks, f0_hz: Floats, inharmonicity: Floats, *, limit: int = MAX_PARTIALS) -> Votes:
    """Both stages, for candidates given as two arrays of one length, over partials 1 to `limit`."""
    ratios = stretch(inharmonicity[:, None], np.arange(1, limit + 1))
    peak_hz, rows = np.append(peaks.hz, np.nan), np.arange(len(f0_hz))
    for reach_hz, container_hz in _STAGES_HZ:
        expected_hz = f0_hz[:, None] * ratios
        # (24) and (25), but never wider than half the fundamental, or a window would hold the next partial too.
        half_hz = np.minimum(reach_hz * ratios, f0_hz[:, None] / 4) * (expected_hz < HIGHEST_HZ)
        at = peaks.strongest_between(expected_hz - half_hz, expected_hz + half_hz)
        errors_hz = ((peak_hz[at] - expected_hz) / ratios).astype(np.float32)
        above = errors_hz[:, None, :] - errors_hz[:, :, None]
        inside = (above >= 0) & (above <= container_hz)
        hits = inside[rows, inside.sum(axis=2).argmax(axis=1)]
        f0_hz = f0_hz + np.where(hits, errors_hz, 0).sum(axis=1) / np.maximum(hits.sum(axis=1), 1)
    return Votes(f0_hz, np.where(hits, at, -1))


def adaptive_vote(peaks: Peaks, f0_hz: Floats, inharmonicity: Floats) -> Votes:
    """Votes again over only those partials that the first winner really has."""
    first = vote(peaks, f0_hz, inharmonicity)
    return vote(peaks, f0_hz, inharmonicity, limit=_partial_limit(first.voters[first.counts.argmax()] >= 0))


def vote_on_any_stiffness(peaks: Peaks, f0_hz: float) -> Votes:
    """One candidate for each of `ANY_LOG_B`."""
    return adaptive_vote(peaks, np.full(len(ANY_LOG_B), f0_hz), 2**ANY_LOG_B)


def _partial_limit(hits: np.ndarray) -> int:
    """K_c: from the partial at which 80% of the hits are in, on to the last one before a miss."""
    limit = int(np.searchsorted(hits.cumsum(), _KEPT_SHARE * hits.sum())) + 1
    while limit < len(hits) and hits[limit]:
        limit += 1
    return limit
