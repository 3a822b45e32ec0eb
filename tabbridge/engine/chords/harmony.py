"""The chord that a lead sheet would name, from the notes around each onset.

A shape alone cannot say: players leave roots out, add colour tones and walk between chords. One small network, shared
by all twelve roots, scores major, minor and diminished, and whether chords are being played at all.
"""

from collections.abc import Mapping

import numpy as np

from tabbridge.engine.notes.events import MIDI, OFFSET, ONSET, seconds_sounded
from tabbridge.music.strokes import stroke_starts
from tabbridge.samples import Floats

FAMILIES = ("maj", "min", "dim")
CONTEXT_S = 12.0

_EDGES_S = np.array([-CONTEXT_S, -4, -1.8, -0.6, 0, 0.22, 0.7, 1.8, 4, CONTEXT_S])
# From which edge to which: what comes now and next, what came before, and the key.
_WINDOWS = np.array([(4, 5), (4, 6), (6, 7), (7, 8), (3, 4), (2, 3), (1, 2), (0, 9)])
LAYERS = ("hidden", "deeper")
_ROTATIONS = (np.arange(12)[:, None] + np.arange(12)) % 12
_FOLD = np.eye(12)[np.arange(128) % 12]
_BASS_FOLD = _FOLD * np.exp(-np.arange(128) / 4)[:, None]


def voices_at(table: Floats, times: Floats) -> Floats:
    """How many pitch classes of `table` ring together through the 60 ms after each of `times`."""
    classes = table[:, MIDI].astype(np.intp) % 12
    before, after = seconds_sounded(table[:, ONSET], table[:, OFFSET], classes, 12, times + np.array([[0], [0.06]]))
    return (after - before > 0.04).sum(axis=1)


def voices_struck(table: Floats) -> Floats:
    """For each note of `table`, which is in order of onset, how many pitch classes its stroke has."""
    starts = stroke_starts(table[:, ONSET])
    strokes = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(table)))
    struck = np.zeros((len(starts), 12), bool)
    struck[strokes, table[:, MIDI].astype(np.intp) % 12] = True
    return struck.sum(axis=1)[strokes]


def voices_during(table: Floats) -> Floats:
    """How many pitch classes are struck with each note of `table`, or ring with it once the note before has had time
    to end. Strokes count by themselves, since note trackers differ most in where they end a note."""
    middles_s = np.minimum((table[:, ONSET] + table[:, OFFSET]) / 2, table[:, ONSET] + 0.18)
    return np.maximum(voices_at(table, middles_s - 0.03), voices_struck(table))


def harmony_features(table: Floats, starts_s: Floats) -> tuple[Floats, Floats]:
    """Of `table` around each of `starts_s`: pitch-class profiles, (starts, profiles, 12), and the texture."""
    onsets = table[:, ONSET]
    ends = np.clip(table[:, OFFSET], onsets + 0.15, onsets + 0.8)
    edges = starts_s + _EDGES_S[:, None]
    sounded = seconds_sounded(onsets, ends, table[:, MIDI].astype(np.intp), 128, edges)
    profiles = []
    for fold, power in ((_FOLD, 0.5), (_BASS_FOLD, 1.0)):
        folded = sounded @ fold
        spans = np.maximum(folded[_WINDOWS[:, 1]] - folded[_WINDOWS[:, 0]], 0) ** power
        profiles.append(spans / (spans.max(axis=2, keepdims=True) + 1e-12))

    voices = np.maximum(voices_at(table, onsets + 0.06), voices_struck(table))
    bounds = np.searchsorted(onsets, edges - 1e-6)
    totals = np.cumsum(np.pad([voices >= 2, voices >= 3], ((0, 0), (1, 0))), axis=1)[:, bounds]
    counts = np.maximum(bounds[_WINDOWS[:, 1]] - bounds[_WINDOWS[:, 0]], 1)
    texture = (totals[:, _WINDOWS[:, 1]] - totals[:, _WINDOWS[:, 0]]) / counts
    return (
        np.concatenate(profiles).transpose(1, 0, 2).astype(np.float32),
        texture.reshape(-1, len(starts_s)).T.astype(np.float32),
    )


def by_root(profiles: Floats, texture: Floats) -> Floats:
    """The `profiles` and the `texture` as each root sees them: shape (starts, 12 roots, features)."""
    turned = profiles[:, :, _ROTATIONS].transpose(0, 2, 1, 3).reshape(len(profiles), 12, -1)
    return np.concatenate([turned, np.repeat(texture[:, None], 12, axis=1)], axis=2)


def log_harmony(table: Floats, starts_s: Floats, weights: Mapping[str, Floats]) -> tuple[Floats, Floats]:
    """What the network with these `weights` makes of `table` at each of `starts_s`: the log probability of each root
    and family given a chord, (starts, 12, FAMILIES), and the log odds of none."""
    state = by_root(*harmony_features(table, starts_s)).reshape(12 * len(starts_s), -1)
    for layer in LAYERS:
        state = np.maximum(state @ weights[layer] + weights[f"{layer}_bias"], 0)
    scores = (state @ weights["out"] + weights["out_bias"]).reshape(len(starts_s), 12, -1)
    chords = scores[:, :, :-1] - scores[:, :, :-1].max(axis=(1, 2), keepdims=True)
    return chords - np.log(np.exp(chords).sum(axis=(1, 2), keepdims=True)), scores[:, :, -1].mean(axis=1)
