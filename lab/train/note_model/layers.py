"""The layers that the frame model and the causal model share.

Inside, tensors are (pitches, batch, frames, channels): picking pitches then moves long runs of memory.
"""

import numpy as np
import torch
from torch import Tensor, nn

from tabbridge.engine.notes.network import RELATED_ROWS
from tabbridge.engine.notes.spectra import HARMONIC_BINS, PITCHES

SUMMARY = 8
_INPUT_CENTRE = 0.7


def _from_rows(rows: Tensor, picks: np.ndarray, linear: nn.Linear) -> Tensor:
    """For each pitch, `linear` of its picked rows. `rows` is (channels, rows, batch and frames)."""
    picked = rows.index_select(1, torch.from_numpy(picks.T.ravel())).view(linear.in_features, -1)
    return picked.T @ linear.weight.unflatten(1, (-1, len(rows))).transpose(1, 2).flatten(1).T


class _OverTime(nn.Module):
    def __init__(self, width: int, dilation: int, *, causal: bool) -> None:
        super().__init__()
        padding = 2 * dilation if causal else dilation
        self.convolution = nn.Conv2d(width, width, (1, 3), dilation=(1, dilation), padding=(0, padding))

    def forward(self, state: Tensor) -> Tensor:
        change = self.convolution(state.permute(0, 3, 1, 2)).permute(0, 2, 3, 1).relu_()
        return state + change[:, :, : state.shape[2]]

    def arrays(self) -> dict[str, Tensor | None]:
        return {"layer": self.convolution.weight[:, :, 0].permute(2, 1, 0), "bias": self.convolution.bias}


class _OverPitch(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.summary = nn.Linear(width, SUMMARY, bias=False)
        self.related = nn.Linear(RELATED_ROWS.shape[1] * SUMMARY, width, bias=False)
        self.own = nn.Linear(width, width)

    def forward(self, state: Tensor) -> Tensor:
        summary = (self.summary.weight @ state.flatten(0, 2).T).relu().view(SUMMARY, PITCHES, -1)
        rows = torch.cat([summary, torch.zeros_like(summary[:, :1]), summary.max(1, keepdim=True).values], 1)
        return state + (_from_rows(rows, RELATED_ROWS, self.related).view(state.shape) + self.own(state)).relu_()

    def arrays(self) -> dict[str, Tensor | None]:
        matrices = {"summary": self.summary, "layer": self.related, "own": self.own}
        return {"bias": self.own.bias, **{name: linear.weight.T for name, linear in matrices.items()}}


def stacked(layers: tuple[int | str, ...], width: int, *, causal: bool = False) -> nn.Sequential:
    return nn.Sequential(
        *(_OverTime(width, layer, causal=causal) if isinstance(layer, int) else _OverPitch(width) for layer in layers)
    )


class HarmonicModel(nn.Module):
    """Begins by reading each pitch's harmonics."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.input = nn.Linear(HARMONIC_BINS.shape[1], width, bias=False)
        self.register_basis = torch.cos(torch.outer(torch.linspace(0, np.pi, PITCHES), torch.arange(1.0, 5)))
        self.register = nn.Linear(4, width)  # smooth, so that no single pitch is learned by heart
        nn.init.normal_(self.register.weight, std=0.05)
        nn.init.zeros_(self.register.bias)

    def read(self, spectra: Tensor) -> Tensor:
        centred = (spectra - _INPUT_CENTRE).flatten(0, 1).T.contiguous()
        state = _from_rows(centred[None], HARMONIC_BINS, self.input).unflatten(0, (PITCHES, -1))
        state = state + self.register(self.register_basis)[:, None]
        return state.relu().view(PITCHES, *spectra.shape[:2], -1)

    def arrays_with(self, tensors: dict[str, Tensor | None], stages: dict[str, nn.Sequential]) -> dict[str, np.ndarray]:
        pitch = self.register(self.register_basis) - _INPUT_CENTRE * self.input.weight.sum(1)
        tensors = tensors | {"input": self.input.weight.T, "pitch": pitch}
        for stage, blocks in stages.items():
            for index, block in enumerate(blocks):
                assert isinstance(block, _OverTime | _OverPitch)
                tensors |= {f"{name}_{stage}{index}": tensor for name, tensor in block.arrays().items()}
        return {name: tensor.detach().contiguous().numpy() for name, tensor in tensors.items() if tensor is not None}
