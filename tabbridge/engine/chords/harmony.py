"""The chord that a lead sheet would name, from the notes around each onset.

A shape alone cannot say: players leave roots out, add colour tones and walk between chords. One small network, shared
by all twelve roots, scores major, minor and diminished, and whether chords are being played at all.
"""

from collections.abc import Mapping

import numpy as np

from tabbridge.engine.notes.events import MIDI, OFFSET, ONSET, seconds_sounded
from tabbridge.samples import Floats

FAMILIES = ("maj", "min", "dim")
CONTEXT_S = 6.0

_EDGES_S = np.array([-CONTEXT_S, -1.8, -0.6, 0, 0.22, 0.7, 1.8, CONTEXT_S])
_WINDOWS = np.array([(3, 4), (3, 5), (3, 6), (2, 3), (1, 3), (0, 7)])
_ROTATIONS = (np.arange(12)[:, None] + np.arange(12)) % 12
_FOLD = np.eye(12)[np.arange(128) % 12]
_BASS_FOLD = _FOLD * np.exp(-np.arange(128) / 4)[:, None]


def voices_at(table: Floats, times: Floats) -> Floats:
    """How many pitch classes ring together through the 60 ms after each time."""
    classes = table[:, MIDI].astype(np.intp) % 12
    before, after = seconds_sounded(table[:, ONSET], table[:, OFFSET], classes, 12, times + np.array([[0], [0.06]]))
    return (after - before > 0.04).sum(axis=1)


def voices_during(table: Floats) -> Floats:
    """How many pitch classes ring with each note, once the tail of a note before it has had time to end."""
    return voices_at(table, np.minimum((table[:, ONSET] + table[:, OFFSET]) / 2, table[:, ONSET] + 0.18) - 0.03)


def harmony_features(table: Floats, starts_s: Floats) -> tuple[Floats, Floats]:
    """Pitch-class profiles around each start, shape (starts, 12 profiles, 12), and the texture, (starts, 12)."""
    onsets = table[:, ONSET]
    ends = np.clip(table[:, OFFSET], onsets + 0.15, onsets + 0.8)
    edges = starts_s + _EDGES_S[:, None]
    sounded = seconds_sounded(onsets, ends, table[:, MIDI].astype(np.intp), 128, edges)
    profiles = []
    for fold, power in ((_FOLD, 0.5), (_BASS_FOLD, 1.0)):
        folded = sounded @ fold
        spans = np.maximum(folded[_WINDOWS[:, 1]] - folded[_WINDOWS[:, 0]], 0) ** power
        profiles.append(spans / (spans.max(axis=2, keepdims=True) + 1e-12))

    ordered = np.sort(onsets)
    voices, bounds = voices_at(table, ordered + 0.06), np.searchsorted(ordered, edges - 1e-6)
    totals = np.cumsum(np.pad([voices >= 2, voices >= 3], ((0, 0), (1, 0))), axis=1)[:, bounds]
    counts = np.maximum(bounds[_WINDOWS[:, 1]] - bounds[_WINDOWS[:, 0]], 1)
    texture = (totals[:, _WINDOWS[:, 1]] - totals[:, _WINDOWS[:, 0]]) / counts
    return (
        np.concatenate(profiles).transpose(1, 0, 2).astype(np.float32),
        texture.reshape(-1, len(starts_s)).T.astype(np.float32),
    )


def by_root(profiles: Floats, texture: Floats) -> Floats:
    """The network's input as each root sees it: shape (starts, 12 roots, features)."""
    turned = profiles[:, :, _ROTATIONS].transpose(0, 2, 1, 3).reshape(len(profiles), 12, -1)
    return np.concatenate([turned, np.repeat(texture[:, None], 12, axis=1)], axis=2)


def log_harmony(table: Floats, starts_s: Floats, weights: Mapping[str, Floats]) -> tuple[Floats, Floats]:
    """The log probability of each root and family given a chord, (starts, 12, FAMILIES), and the log odds of none."""
    inputs = by_root(*harmony_features(table, starts_s))
    hidden = np.maximum(inputs.reshape(-1, inputs.shape[2]) @ weights["hidden"] + weights["hidden_bias"], 0)
    scores = (hidden @ weights["out"] + weights["out_bias"]).reshape(len(starts_s), 12, -1)
    chords = scores[:, :, :-1] - scores[:, :, :-1].max(axis=(1, 2), keepdims=True)
    return chords - np.log(np.exp(chords).sum(axis=(1, 2), keepdims=True)), scores[:, :, -1].mean(axis=1)
