"""The trainable twin of `tabbridge.engine.beats.convolution`, and the size of each beat network."""

from pathlib import Path

import numpy as np
import torch
from torch.nn import functional

from tabbridge.engine.beats import drummer, follower, placer, proposer, rescorer
from tabbridge.engine.beats.features import FRAME_FEATURES

# Inputs, width, dilations, outputs and dropout.
SIZES = {
    "proposer": (FRAME_FEATURES, 32, proposer.DILATIONS, 1 + len(proposer.PERIODS_S), 0.0),
    "rescorer": (rescorer.BEAT_FEATURES, 40, rescorer.DILATIONS, rescorer.PLACE_COUNT, 0.1),
    "placer": (placer.INPUTS, 40, placer.DILATIONS, placer.OUTPUTS, 0.1),
    "follower": (follower.INPUTS, 48, follower.DILATIONS, follower.OUTPUTS, 0.0),
    "drummer": (drummer.BEAT_FEATURES, 32, drummer.DILATIONS, drummer.PLACE_COUNT, 0.1),
}


class Network(torch.nn.Module):
    """What `convolution.run_network` computes. Rows outside `mask` part sequences that are laid end to end."""

    def __init__(self, inputs: int, width: int, dilations: tuple[int, ...], outputs: int, dropout: float = 0) -> None:
        super().__init__()
        self.first = torch.nn.Conv1d(inputs, width, 1)
        self.taps = torch.nn.ModuleList(torch.nn.Conv1d(width, width, 3, dilation=d, padding=d) for d in dilations)
        self.mixes = torch.nn.ModuleList(torch.nn.Conv1d(width, width, 1, bias=False) for _ in dilations)
        self.last = torch.nn.Conv1d(width, outputs, 1)
        self.dropout = dropout

    def forward(self, features: torch.Tensor, mask: torch.Tensor | None = None) -> torch.Tensor:
        state = functional.dropout(self.first(features.transpose(1, 2)), self.dropout, self.training)
        for taps, mix in zip(self.taps, self.mixes, strict=True):
            state = state + mix(functional.relu(taps(state if mask is None else state * mask)))
        return self.last(state).transpose(1, 2)

    def save(self, path: Path) -> None:
        """Writes the weights to `path`, as the engine reads them."""
        held = {name: value.numpy().T.astype(np.float16) for name, value in self.state_dict().items()}
        layers = range(len(self.taps))
        arrays = {
            "in": held["first.weight"][0],
            "in_bias": held["first.bias"],
            "taps": np.stack([held[f"taps.{layer}.weight"] for layer in layers]),
            "bias": np.stack([held[f"taps.{layer}.bias"] for layer in layers]),
            "mix": np.stack([held[f"mixes.{layer}.weight"][0] for layer in layers]),
            "out": held["last.weight"][0],
            "out_bias": held["last.bias"],
        }
        np.savez_compressed(path, allow_pickle=False, **arrays)

    def load(self, path: Path) -> None:
        """Takes the weights that `save` wrote to `path`."""
        with np.load(path) as stored:
            arrays = {"first.weight": stored["in"][None], "first.bias": stored["in_bias"]}
            arrays |= {"last.weight": stored["out"][None], "last.bias": stored["out_bias"]}
            for layer in range(len(self.taps)):
                arrays[f"taps.{layer}.weight"] = stored["taps"][layer]
                arrays[f"taps.{layer}.bias"] = stored["bias"][layer]
                arrays[f"mixes.{layer}.weight"] = stored["mix"][layer][None]
        self.load_state_dict({name: torch.from_numpy(array.T.astype(np.float32)) for name, array in arrays.items()})
