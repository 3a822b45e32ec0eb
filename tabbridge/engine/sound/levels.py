"""How loud a stem is."""

import numpy as np

from tabbridge.music.transcription import LEVEL_STEP_S
from tabbridge.samples import RATE, Floats, Samples, cut
from tabbridge.threads import in_threads


def rms_levels(samples: Samples, *, rate: int = RATE) -> Floats:
    """The level of each LEVEL_STEP_S."""
    step = round(LEVEL_STEP_S * rate)
    block = 200 * step
    starts = range(0, len(samples), block)
    levels = in_threads(lambda start: cut(samples, start, block).reshape(-1, step).std(axis=1), starts)
    return np.concatenate(levels)[: -(-len(samples) // step)] if levels else np.zeros(0, np.float32)


def loud_level(levels: Floats) -> float:
    """The level of the loud passages, whatever the share of silence. Zero for a silent stem."""
    if not levels.any():
        return 0.0
    nearly_loudest = np.sort(levels)[-min(3, int(np.count_nonzero(levels)))]  # so that one click does not set it
    return float(np.percentile(levels[levels > nearly_loudest / 16], 85))
