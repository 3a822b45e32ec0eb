"""The trainable twin of `tabbridge.engine.notes.network`."""

import numpy as np
from torch import Tensor, nn

from lab.train.note_model.layers import HarmonicModel, stacked
from tabbridge.engine.notes.network import AFTER, BEFORE, COARSE, STRIDE
from tabbridge.engine.notes.spectra import PITCHES

WIDTH, COARSE_WIDTH = 32, 64


class NoteModel(HarmonicModel):
    def __init__(self) -> None:
        super().__init__(WIDTH)
        self.before, self.after = stacked(BEFORE, WIDTH), stacked(AFTER, WIDTH)
        self.down = nn.Linear(STRIDE * WIDTH, COARSE_WIDTH, bias=False)
        self.coarse = stacked(COARSE, COARSE_WIDTH)
        self.up = nn.Linear(COARSE_WIDTH, STRIDE * WIDTH, bias=False)
        self.output = nn.Linear(WIDTH, 3)
        nn.init.constant_(self.output.bias, -5)

    def forward(self, spectra: Tensor) -> Tensor:
        """(batch, frames, bins) to (batch, frames, pitches, 3)."""
        state = self.before(self.read(spectra))
        coarse = self.coarse(self.down(state.reshape(PITCHES, len(spectra), -1, STRIDE * WIDTH)))
        return self.output(self.after(state + self.up(coarse).view(state.shape))).permute(1, 2, 0, 3)

    def arrays(self) -> dict[str, np.ndarray]:
        tensors: dict[str, Tensor | None] = {
            "down": self.down.weight.T.reshape(STRIDE, WIDTH, COARSE_WIDTH),
            "up": self.up.weight.view(STRIDE, WIDTH, COARSE_WIDTH).transpose(1, 2),
            "output": self.output.weight.T,
            "output_bias": self.output.bias,
        }
        return self.arrays_with(tensors, {"before": self.before, "coarse": self.coarse, "after": self.after})
