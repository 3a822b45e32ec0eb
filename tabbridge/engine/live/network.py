"""The causal model: the frame model's layers, each looking only backwards."""

import numpy as np

from tabbridge.engine.notes.network import pitch_context
from tabbridge.engine.notes.spectra import HARMONIC_BINS
from tabbridge.engine.weights import load_weights
from tabbridge.samples import Floats

LAYERS: tuple[int | str, ...] = (1, "pitch", 2, "pitch", 4, "pitch", 3)
# For each pitch: the log odds that a note began within RECENT_S, that one sounds, and that it is a bass's; and its age.
STRUCK, SOUNDING, BASS, AGE = range(4)
RECENT_S = 0.12  # also the unit of AGE


class CausalNetwork:
    """Keeps the frames that each layer still needs."""

    def __init__(self) -> None:
        self._weights = load_weights(__package__, "causal.npz")
        shape = self._weights["pitch"].shape
        self._past = {
            index: np.zeros((2 * layer, *shape), np.float32)
            for index, layer in enumerate(LAYERS)
            if isinstance(layer, int)
        }

    def step(self, spectra: Floats) -> Floats:
        """From the next (frames, bins), scaled, to (frames, pitches, outputs)."""
        weights, frames = self._weights, len(spectra)
        state = np.maximum(spectra.take(HARMONIC_BINS, axis=1) @ weights["input"] + weights["pitch"], 0)
        for index, layer in enumerate(LAYERS):
            matrix = weights[f"layer_{index}"]
            if isinstance(layer, int):
                seen = np.concatenate([self._past[index], state])
                self._past[index] = seen[frames:]
                change = seen[:frames] @ matrix[0] + seen[layer:-layer] @ matrix[1] + state @ matrix[2]
            else:
                change = state @ weights[f"own_{index}"] + pitch_context(state, weights[f"summary_{index}"]) @ matrix
            state = state + np.maximum(change + weights[f"bias_{index}"], 0)
        return state @ weights["output"] + weights["output_bias"]
