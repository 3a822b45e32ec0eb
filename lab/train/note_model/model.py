"""The trainable twin of `tabbridge.engine.notes.network`.

Inside, tensors are (pitches, batch, frames, channels): picking pitches then moves long runs of memory.
"""

import numpy as np
import torch
from torch import Tensor, nn

from tabbridge.engine.notes.network import LAYERS, RELATED_ROWS
from tabbridge.engine.notes.spectra import HARMONIC_BINS, PITCHES

WIDTH, SUMMARY = 32, 8
_INPUT_CENTRE = 0.7


def _from_rows(rows: Tensor, picks: np.ndarray, linear: nn.Linear) -> Tensor:
    """For each pitch, `linear` of its picked rows. The last axis of `rows` runs over batch and frames."""
    picked = rows.index_select(0, torch.from_numpy(picks.ravel())).view(PITCHES, -1, rows.shape[-1])
    return torch.bmm(picked.transpose(1, 2), linear.weight.T.expand(PITCHES, -1, -1)) + linear.bias.to(rows.dtype)


class _OverTime(nn.Module):
    def __init__(self, dilation: int) -> None:
        super().__init__()
        self.convolution = nn.Conv2d(WIDTH, WIDTH, (1, 3), dilation=(1, dilation), padding=(0, dilation))

    def forward(self, state: Tensor) -> Tensor:
        return self.convolution(state.permute(0, 3, 1, 2)).permute(0, 2, 3, 1)

    def arrays(self) -> dict[str, Tensor | None]:
        return {"layer": self.convolution.weight[:, :, 0].permute(2, 1, 0), "bias": self.convolution.bias}


class _OverPitch(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.summary = nn.Linear(WIDTH, SUMMARY, bias=False)
        self.related = nn.Linear(RELATED_ROWS.shape[1] * SUMMARY, WIDTH)
        self.own = nn.Linear(WIDTH, WIDTH, bias=False)

    def forward(self, state: Tensor) -> Tensor:
        summary = self.summary(state).relu().flatten(1, 2).transpose(1, 2).contiguous()
        rows = torch.cat([summary, torch.zeros_like(summary[:1]), summary.amax(0, keepdim=True)])
        return _from_rows(rows, RELATED_ROWS, self.related).view(state.shape) + self.own(state)

    def arrays(self) -> dict[str, Tensor | None]:
        matrices = {"summary": self.summary, "layer": self.related, "own": self.own}
        return {"bias": self.related.bias, **{name: linear.weight.T for name, linear in matrices.items()}}


class NoteModel(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.input = nn.Linear(HARMONIC_BINS.shape[1], WIDTH)
        self.register_basis = torch.cos(torch.outer(torch.linspace(0, np.pi, PITCHES), torch.arange(1.0, 5)))
        self.register = nn.Linear(4, WIDTH, bias=False)  # smooth, so that no single pitch is learned by heart
        self.blocks = [_OverTime(layer) if isinstance(layer, int) else _OverPitch() for layer in LAYERS]
        self.layers = nn.ModuleList(self.blocks)
        self.output = nn.Linear(WIDTH, 2)
        nn.init.constant_(self.output.bias, -4)
        nn.init.normal_(self.register.weight, std=0.05)

    def forward(self, spectra: Tensor) -> Tensor:
        """(batch, frames, bins) to (batch, frames, pitches, 2)."""
        centred = (spectra - _INPUT_CENTRE).flatten(0, 1).T.contiguous()
        state = _from_rows(centred, HARMONIC_BINS, self.input) + self.register(self.register_basis)[:, None]
        state = state.relu().view(PITCHES, *spectra.shape[:2], WIDTH)
        for layer in self.layers:
            state = state + layer(state).relu()
        return self.output(state).permute(1, 2, 0, 3)

    def arrays(self) -> dict[str, np.ndarray]:
        offset = self.input.bias - _INPUT_CENTRE * self.input.weight.sum(1)
        tensors: dict[str, Tensor | None] = {
            "input": self.input.weight.T,
            "pitch": self.register(self.register_basis) + offset,
            "output": self.output.weight.T,
            "output_bias": self.output.bias,
        }
        for index, block in enumerate(self.blocks):
            tensors |= {f"{name}{index}": tensor for name, tensor in block.arrays().items()}
        return {name: tensor.detach().contiguous().numpy() for name, tensor in tensors.items() if tensor is not None}
