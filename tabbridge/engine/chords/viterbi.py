"""The most likely sequence of states, equation (13), and the removal of short chords."""

from collections.abc import Iterable

import numpy as np

from tabbridge.engine.notes.events import Indices
from tabbridge.samples import Floats

_BEAM = 16


def best_path(emissions: Iterable[Floats], transitions: Floats) -> Indices:
    """Viterbi over rows of log `emissions` and log `transitions`. Any state may stay, but only the few best may be
    left for another."""
    beam, staying = min(_BEAM, len(transitions)), transitions.diagonal().copy()
    scores: Floats = np.zeros(len(transitions), np.float32)
    steps = []
    for emission in emissions:
        leaders = np.argpartition(scores, -beam)[-beam:].copy()
        moved, stayed = (transitions[leaders] + scores[leaders, None]).max(axis=0), scores + staying
        steps.append((leaders, scores[leaders], np.packbits(stayed >= moved)))
        scores = (np.maximum(moved, stayed) if len(steps) > 1 else scores) + emission
        scores -= scores.max()
    path, state = np.zeros(len(steps), np.intp), int(scores.argmax())
    for index, (leaders, leading, stays) in reversed(list(enumerate(steps))):
        path[index] = state
        if not stays[state // 8] & (128 >> state % 8):
            state = int(leaders[(leading + transitions[leaders, state]).argmax()])
    return path


def runs(values: Indices) -> list[tuple[int, int]]:
    """The (first, after last) index of each stretch of equal values."""
    edges = [*np.flatnonzero(np.diff(values, prepend=values[:1] - 1)).tolist(), len(values)]
    return [(edges[index], edges[index + 1]) for index in range(len(edges) - 1)]


def without_short(path: Indices, chords: Indices, lengths_s: Floats, shortest_s: float) -> Indices:
    """`path` with each chord shorter than `shortest_s` given to the one that follows.

    `chords` numbers the chord of each state, and `lengths_s` has the length of each step.
    """
    path = path.copy()
    for first, after in reversed(runs(chords[path])):
        if after < len(path) and lengths_s[first:after].sum() < shortest_s:
            path[first:after] = path[after]
    return path
