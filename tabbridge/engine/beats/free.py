"""Beats that follow a player who had no click: the best path through (time, period), by dynamic programming."""

import numpy as np

from tabbridge.engine.beats.features import FRAME_RATE
from tabbridge.engine.beats.proposer import PERIOD_FRAMES, Reward, period_index
from tabbridge.engine.notes.events import nearest
from tabbridge.samples import Floats

_STEPS = np.arange(-5, 6)  # frames by which one period may differ from the last
_CHANGE_COST = 35.0
_SMOOTHNESS = 2.0


def free_beats(reward: Reward) -> tuple[Floats, float]:
    """The beat times that earn most `reward`, and what their changes of tempo cost."""
    count, longest, shortest = len(reward.at), int(PERIOD_FRAMES[-1]), int(PERIOD_FRAMES[0])
    states = np.arange(len(PERIOD_FRAMES))
    earlier = np.clip(states + _STEPS[:, None], 0, len(states) - 1)
    # A step of one frame may be no more than rounding.
    costs = (_CHANGE_COST * np.maximum(abs(earlier - states) - 0.7, 0) / PERIOD_FRAMES).astype(np.float32)
    columns = period_index(PERIOD_FRAMES / FRAME_RATE)
    # best[longest + t, p] is the worth of the best path with a beat in frame t that came a period p after the last.
    best = np.zeros((longest + count, len(states)), np.float32)
    sources = ((longest + np.arange(shortest)[:, None] - PERIOD_FRAMES) * len(states))[None] + earlier[:, None]
    for start in range(0, count, shortest):
        block = slice(start, min(start + shortest, count))
        reached = (best[start:].ravel().take(sources) - costs[:, None]).max(axis=0)[: block.stop - start]
        best[longest:][block] = reached + reward.at[block, None] + reward.period[block][:, columns]

    back, state = np.unravel_index(best[-longest:].argmax(), (longest, len(states)))
    frames, cost = [count - longest + int(back)], 0.0
    while frames[-1] >= PERIOD_FRAMES[state] or len(frames) < 2:
        frames.append(frames[-1] - int(PERIOD_FRAMES[state]))
        step = (best[longest + frames[-1], earlier[:, state]] - costs[:, state]).argmax()
        cost, state = cost + float(costs[step, state]), earlier[step, state]
    return np.array(frames[::-1]) / FRAME_RATE, cost


def smoothed(beats: Floats, onsets_s: Floats) -> Floats:
    """`beats` drawn toward the `onsets_s` on them, against a penalty on changes of tempo (a Whittaker smoother)."""
    if len(beats) < 3:
        return beats
    struck = onsets_s[nearest(onsets_s, beats)]
    on_beat = abs(struck - beats) < 0.05
    targets, weights = np.where(on_beat, struck, beats), np.where(on_beat, 1.0, 0.3)
    for _ in range(200):
        bend = np.convolve(np.diff(beats, 2), [1, -2, 1])
        beats = beats - (weights * (beats - targets) + _SMOOTHNESS * bend) / (1 + 10 * _SMOOTHNESS)
    return beats
