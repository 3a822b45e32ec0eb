"""Trains the choice between the frame model's weights: `python -m lab.train.note_model.tones WORK_DIR`."""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import binary_cross_entropy_with_logits

from lab.train.audio.labels import Random
from lab.train.fitting import arguments, fit
from lab.train.note_model.examples import Pool, held_out_pool, retoned, training_pool
from lab.train.twin import Twin
from tabbridge.engine.notes import tones
from tabbridge.samples import Floats

_WIDTH, _BATCH, _STEPS, _WINDOWS = 64, 256, 4000, 8
# The clean weights lose far more on a driven guitar than the driven ones do on a clean guitar.
_DRIVEN_WEIGHT = torch.tensor(3.0)


class ToneModel(Twin):
    def __init__(self, cues: int) -> None:
        super().__init__()
        self.layers = nn.Sequential(nn.Linear(cues, _WIDTH), nn.ReLU(), nn.Linear(_WIDTH, 1))

    def forward(self, cues: Tensor) -> Tensor:
        return self.layers(cues)[..., 0]


def clip_cues(pool: Pool, random: Random) -> tuple[Floats, np.ndarray]:
    """Those of a few windows of each clip, and the number of its clip for each."""
    cues, clips = [], []
    for clip in np.arange(len(pool.driven)).repeat(_WINDOWS).tolist():
        window = retoned(pool.stretch(clip, tones.WINDOW, random)[0], random)
        if tones.is_playing(window):
            cues.append(tones.tone_cues(window))
            clips.append(clip)
    return np.array(cues, np.float32), np.array(clips)


def driven_chances(pool: Pool, random: Random) -> Floats:
    """For each clip, by the shipped weights: a clean amplifier passes for none."""
    cues, clips = clip_cues(pool, random)
    sums, counts = (np.bincount(clips, each, len(pool.driven)) for each in (tones.driven_log_odds(cues), None))
    return 1 / (1 + np.exp(-2 * sums / np.maximum(counts, 1)))


def main() -> None:
    run = arguments(__doc__)
    (cues, driven), (held_cues, held_driven) = (
        (torch.from_numpy(own), torch.from_numpy(pool.driven[clips]).float())
        for pool in (training_pool(run), held_out_pool(run))
        for own, clips in [clip_cues(pool, np.random.default_rng(run.seed))]
    )
    torch.manual_seed(run.seed)
    model = ToneModel(cues.shape[1])

    def loss_of(random: Random) -> Tensor:
        rows = random.integers(len(cues), size=_BATCH)
        return binary_cross_entropy_with_logits(model(cues[rows]), driven[rows], pos_weight=_DRIVEN_WEIGHT)

    def report() -> str:
        return f"{((model(held_cues) > 0) == held_driven).float().mean():.3f} right"

    fit(model, loss_of, report, run, shipped=(tones, "tones.npz"), steps=_STEPS, peak_rate=1e-2)


if __name__ == "__main__":
    main()
