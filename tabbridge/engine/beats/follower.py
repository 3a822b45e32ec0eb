"""Beats and bars of a player who bends time: the best path through (time, period, place in the bar).

A network that has heard rubato gives the odds of each. Unlike the path in `free.py`, this one lets a single beat be
much longer than its neighbours, and is held together by the bar instead.
"""

from dataclasses import dataclass

import numpy as np

from tabbridge.engine.beats.convolution import run_network
from tabbridge.engine.beats.features import FRAME_FEATURES, FRAME_RATE, VOICE_FEATURES, frame_features, voice_features
from tabbridge.engine.beats.meter import Meter
from tabbridge.engine.beats.proposer import PERIOD_FRAMES, PERIODS_S, against_chance, period_index
from tabbridge.engine.beats.rescorer import PLACE_COUNT, PLACES
from tabbridge.engine.beats.take import Take
from tabbridge.engine.notes.events import Indices
from tabbridge.samples import Floats

PAIR = 2  # frames to a row of the network
DILATIONS = (1, 2, 4, 8, 16, 32, 1, 3, 6, 12, 24, 48, 2, 5)
INPUTS = PAIR * (FRAME_FEATURES + VOICE_FEATURES)
OUTPUTS = PAIR + len(PERIODS_S) + PLACE_COUNT

_STRETCH_FRAMES, _OVERLAP_FRAMES = 240 * FRAME_RATE, 20 * FRAME_RATE  # a long take is followed piece by piece
# Chosen on made-up pieces and on the held-out player, both with rubato.
_NEUTRAL_LOG_ODDS = -1.5
_LEAST_LOG_ODDS = -4.0
_CHANGE_COST = 5.0  # nats for a beat that is e times as long as the last
_BREATH_COST = 2.0  # the same into and out of a bar's last beat, on which players linger


@dataclass(frozen=True)
class Followed:
    """`counts` is each beat's number in its bar. `worth` compares metres, in nats a second of the first stretch."""

    beats: Floats
    counts: Indices
    meter: Meter
    worth: float


@dataclass(frozen=True)
class Odds:
    """For a beat in each frame: of being there, of following each of `PERIODS_S`, and of each place in a bar.

    Frame 0 is at `zero_s` of the stem. All are zero in a rest, where `playing` is zero too.
    """

    zero_s: float
    playing: Floats
    at: Floats
    period: Floats
    place: Floats

    def places_at(self, beats_s: Floats) -> Floats:
        """Shape (beats, PLACE_COUNT), for `beats_s` in the stem's time."""
        return self.place[np.clip(np.rint((beats_s - self.zero_s) * FRAME_RATE).astype(int), 0, len(self.place) - 1)]

    def worth_of(self, beats: Floats) -> tuple[float, float]:
        """What `beats` earn by where they lie, give or take a frame, and by how long they last."""
        frames, lengths_s = np.rint(beats * FRAME_RATE).astype(int), np.gradient(beats)
        inside = (frames > 0) & (frames < len(self.at) - 1)
        frames, lengths_s = frames[inside], lengths_s[inside]
        at = self.at[frames[:, None] + np.arange(-1, 2)].max(axis=1)
        return float(at.sum()), float(self.period[frames, period_index(lengths_s)] @ lengths_s)

    def during(self, start: int, stop: int) -> "Odds":
        """From frame `start` to frame `stop`."""
        parts = (part[start:stop] for part in (self.playing, self.at, self.period, self.place))
        return Odds(self.zero_s + start / FRAME_RATE, *parts)


def features(table: Floats, frame_count: int) -> Floats:
    """The network's input for so many frames, `frame_count`, of a note `table`."""
    return np.hstack([frame_features(table, frame_count), voice_features(table, frame_count)])


def odds_of(take: Take) -> Odds:
    """What the network makes of `take`."""
    playing = take.reward.playing
    rows = -(-len(playing) // PAIR)
    out = run_network("follower", DILATIONS, features(take.table, rows * PAIR).reshape(rows, -1))
    at = np.maximum(out[:, :PAIR].ravel()[: len(playing)], _LEAST_LOG_ODDS) - _NEUTRAL_LOG_ODDS
    period, place = (
        np.repeat(against_chance(part), PAIR, axis=0)[: len(playing)] * playing[:, None]
        for part in (out[:, PAIR:-PLACE_COUNT], out[:, -PLACE_COUNT:])
    )
    return Odds(take.zero_s, playing, at * playing, period, place)


def follow(odds: Odds, meter: Meter) -> Followed:
    """The best path through `odds` in `meter`, a learned one."""
    first = odds.during(0, _STRETCH_FRAMES)
    frames, places, worth = _best_path(first, meter, None)
    followed_to = _STRETCH_FRAMES
    while followed_to < len(odds.at):
        # The end of a path is a guess, so the next stretch starts from a beat well before it.
        kept = int(np.searchsorted(frames, followed_to - _OVERLAP_FRAMES))
        start = int(frames[kept - 1]) + 1
        followed_to = start + _STRETCH_FRAMES
        more_frames, more_places, _ = _best_path(odds.during(start, followed_to), meter, int(places[kept]))
        frames, places = np.r_[frames[:kept], more_frames + start], np.r_[places[:kept], more_places]
    return Followed(frames / FRAME_RATE, places + 1, meter, worth * FRAME_RATE / max(float(first.playing.sum()), 1))


def _best_path(odds: Odds, meter: Meter, first_place: int | None) -> tuple[Indices, Indices, float]:
    """The beats' frames, their places in the bar, and the path's worth. With a `first_place`, a beat came just before
    frame 0 and the next has that place. A beat's period and place count for as long as it lasts."""
    count, longest, shortest = len(odds.at), int(PERIOD_FRAMES[-1]), int(PERIOD_FRAMES[0])
    per_bar, states = len(PLACES[meter]), np.arange(len(PERIOD_FRAMES))
    lengths_s = (PERIOD_FRAMES / FRAME_RATE).astype(np.float32)
    costs = np.full(per_bar, _CHANGE_COST, np.float32)
    costs[[0, -1]] = _BREATH_COST
    ramp = costs[:, None] * np.log(lengths_s)
    # onward[longest + t, b, p]: the best path with a beat in frame t, whose next comes a period p later at place b.
    onward = np.zeros((longest + count, per_bar, len(states)), np.float32)
    if first_place is not None:
        onward[:longest] = -np.inf
        onward[longest - 1, first_place] = 0
    sources = (longest + np.arange(shortest)[:, None, None] - PERIOD_FRAMES) * onward[0].size
    sources = sources + np.arange(onward[0].size).reshape(per_bar, -1)
    by_period = odds.period[:, None, period_index(lengths_s)] * lengths_s + odds.at[:, None, None].astype(np.float32)
    by_place = odds.place[:, PLACES[meter], None]

    def arriving(start: int, length: int) -> Floats:
        block = slice(start, start + length)
        return onward[start:].ravel().take(sources[:length]) + by_period[block] + by_place[block] * lengths_s

    before = np.roll(np.arange(per_bar), 1)
    for start in range(0, count, shortest):
        best = arriving(start, min(shortest, count - start))
        slower = np.fmax.accumulate(best + ramp, axis=2) - ramp
        quicker = np.fmax.accumulate((best - ramp)[..., ::-1], axis=2)[..., ::-1] + ramp
        onward[longest + start : longest + start + shortest] = np.maximum(slower, quicker)[:, before]

    lasts = range(max(count - longest, 0), count, shortest)
    ending = np.concatenate([arriving(start, min(shortest, count - start)) for start in lasts])
    back, place, state = map(int, np.unravel_index(ending.argmax(), ending.shape))
    frames, places = [count - len(ending) + back], [place]
    while (frame := frames[-1] - int(PERIOD_FRAMES[state])) >= 0:
        place = (place - 1) % per_bar
        state = int((arriving(frame, 1)[0, place] - abs(ramp[place] - ramp[place, state])).argmax())
        frames.append(frame)
        places.append(place)
    return np.array(frames[::-1]), np.array(places[::-1]), float(ending.max())
