"""Captured amplifiers and pedals: GuitarML's LSTMs and Neural Amp Modeler's WaveNets."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import conv1d, pad

from tabbridge.samples import Floats

_PIECES, _LSTM_WARM_UP = 48, 1000  # an LSTM is quick only on a batch, so a clip is cut into pieces
_WAVENET_BLOCK, _WAVENET_WARM_UP = 40000, 4100


@cache
def _model(path: Path) -> dict:
    return json.loads(path.read_text(encoding="utf-8"))


def _lstm(audio: Tensor, state: dict, knob: float) -> Tensor:
    weights = {name: torch.tensor(values) for name, values in state.items()}
    cell = torch.nn.LSTM(weights["rec.weight_ih_l0"].shape[1], weights["lin.weight"].shape[1])
    cell.load_state_dict({name[4:]: value for name, value in weights.items() if name.startswith("rec.")})
    step = -(-len(audio) // _PIECES)
    pieces = pad(audio, (_LSTM_WARM_UP, step * _PIECES - len(audio))).unfold(0, step + _LSTM_WARM_UP, step).T
    inputs = torch.stack([pieces, torch.full_like(pieces, knob)][: cell.input_size], dim=2)
    outputs, memory = [], None
    for part in inputs.split(500):  # in the cache
        hidden, memory = cell(part, memory)
        outputs.append(hidden @ weights["lin.weight"][0])
    return (torch.cat(outputs) + pieces)[_LSTM_WARM_UP:].T.flatten()[: len(audio)]


def _wavenet(audio: Tensor, model: dict) -> Tensor:
    """The convolutions are not padded, so the result is shorter by the network's reach."""
    rest = torch.tensor(model["weights"])

    def next_weights(*shape: int) -> Tensor:
        nonlocal rest
        taken, rest = rest[: int(np.prod(shape))], rest[int(np.prod(shape)) :]
        return taken.view(shape)

    dry = state = audio[None]
    head = torch.zeros(1, len(audio))
    for array in model["config"]["layers"]:
        width = array["channels"]
        state = next_weights(width, array["input_size"]) @ state
        for dilation in array["dilations"]:
            mixed = conv1d(
                state, next_weights(width, width, array["kernel_size"]), next_weights(width), dilation=dilation
            )
            length = mixed.shape[1]
            mixed = mixed.addcmul_(next_weights(width, 1), dry[:, -length:]).tanh_()
            head = head[:, -length:] + mixed
            state = torch.addmm(state[:, -length:], next_weights(width, width), mixed).add_(next_weights(width, 1))
        head = next_weights(array["head_size"], width) @ head
        head = head + next_weights(array["head_size"], 1) if array["head_bias"] else head
    return head[0]


@torch.no_grad()
def through_capture(audio: Floats, path: Path, *, knob: float) -> Floats:
    """Audio at RATE. A WaveNet is meant for 48 kHz; here its filters lie 8% lower, which is only another amplifier."""
    samples, model = torch.from_numpy(audio.astype(np.float32)), _model(path)
    if path.suffix != ".nam":
        return _lstm(samples, model["state_dict"], knob).numpy()
    blocks = pad(samples, (_WAVENET_WARM_UP, -len(samples) % _WAVENET_BLOCK))
    blocks = blocks.unfold(0, _WAVENET_WARM_UP + _WAVENET_BLOCK, _WAVENET_BLOCK)
    return torch.cat([_wavenet(block, model)[-_WAVENET_BLOCK:] for block in blocks])[: len(audio)].numpy()
