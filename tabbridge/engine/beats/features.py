"""What makes an onset feel like a beat, laid out in time. Nothing here depends on the key or the instrument."""

from collections.abc import Sequence

import numpy as np

from tabbridge.engine.notes.events import (
    MIDI,
    OFFSET,
    ONSET,
    VELOCITY,
    onset_group_times,
    seconds_sounded,
)
from tabbridge.music.strokes import stroke_starts
from tabbridge.samples import Floats

FRAME_RATE = 50
ONSET_FEATURES = 18
FRAME_FEATURES = ONSET_FEATURES + 3
VOICE_FEATURES = 6

_SAME_VOICE = 4  # semitones
_ONSETS_SEARCHED = 24


def frame_features(table: Floats, frame_count: int) -> Floats:
    """Shape (`frame_count`, FRAME_FEATURES), from a note `table` in order of onset."""
    onsets, offsets = table[:, ONSET], table[:, OFFSET]
    ones = np.ones((len(table), 1))
    struck, ended = (spread(times * FRAME_RATE, ones, frame_count) for times in (onsets, offsets))
    sounding = np.maximum(np.cumsum(struck - ended, axis=0), 0)
    groups = spread(onset_group_times(onsets) * FRAME_RATE, onset_features(table), frame_count)
    return np.hstack([groups, np.log1p(struck), np.log1p(ended), 0.3 * np.log1p(sounding)], dtype=np.float32)


def spread(positions: Floats, values: Floats, row_count: int) -> Floats:
    """`row_count` rows, with each row of `values` shared between the two around its entry of `positions`."""
    positions = np.clip(positions, 0, row_count - 1.001)
    width, share = values.shape[1], (positions % 1)[:, None]
    cells = (positions.astype(int)[:, None] * width + np.arange(width)).ravel()
    rows = np.zeros(row_count * width, np.float32)
    np.add.at(rows, cells, (values * (1 - share)).astype(np.float32).ravel())
    np.add.at(rows, cells + width, (values * share).astype(np.float32).ravel())
    return rows.reshape(row_count, width)


def onset_features(table: Floats) -> Floats:
    """Shape (onsets, ONSET_FEATURES), from a note `table`: weight, length, direction, register and new harmony."""
    onsets, pitches = table[:, ONSET], table[:, MIDI]
    starts = stroke_starts(onsets)
    sizes = np.diff(starts, append=len(table))
    times = onsets[starts]

    def mean(values: Floats) -> Floats:
        return np.add.reduceat(values, starts) / sizes

    low, high = np.minimum.reduceat(pitches, starts), np.maximum.reduceat(pitches, starts)
    length = np.maximum.reduceat(table[:, OFFSET] - onsets, starts)
    loudness = np.maximum.reduceat(table[:, VELOCITY], starts)
    downward = mean(onsets * pitches) - mean(onsets) * mean(pitches)
    leap = np.diff(high, prepend=high[0])
    near, far, familiar = _harmony(table, times)
    familiarity = familiar[np.repeat(np.arange(len(starts)), sizes), pitches.astype(int) % 12]
    columns = [
        np.ones(len(starts)),
        np.log(sizes),
        np.tanh((loudness - _around(loudness)) / 15),
        np.log(np.clip(length, 0.05, 2) / 0.25),
        np.log(np.clip(np.diff(times, append=np.inf), 0.05, 2) / 0.25),
        np.log(np.clip(np.diff(times, prepend=-np.inf), 0.05, 2) / 0.25),
        np.tanh((low - _around(low)) / 6),
        np.tanh((high - _around(high)) / 6),
        np.tanh(downward / 0.05),
        np.tanh(leap / 4),
        np.minimum(abs(leap), 12) / 6,
        leap == 0,
        np.diff(low, prepend=0) == 0,
        near,
        far,
        mean(familiarity),
        familiarity[starts],
        np.tanh((low - np.percentile(low, 10)) / 6),
    ]
    return np.stack(columns, axis=1)


def voice_features(table: Floats, frame_count: int) -> Floats:
    """Shape (`frame_count`, VOICE_FEATURES): the `voice_lengths` of a note `table`, laid out in time."""
    return spread(onset_group_times(table[:, ONSET]) * FRAME_RATE, voice_lengths(table), frame_count)


def voice_lengths(table: Floats) -> Floats:
    """Shape (onsets, VOICE_FEATURES): for how long the ends of each onset of `table` are the bass and the top, before
    it and after, and how long they ring. A bass that stands alone for a long time is likely to start a bar."""
    starts = stroke_starts(table[:, ONSET])
    times, group = table[starts, ONSET], np.repeat(np.arange(len(starts)), np.diff(starts, append=len(table)))
    columns = []
    for depth in (-table[:, MIDI], table[:, MIDI]):
        outer = np.maximum.reduceat(depth, starts)
        ringing_s = np.maximum.reduceat((table[:, OFFSET] - table[:, ONSET]) * (depth == outer[group]), starts)
        columns += [ringing_s, _unrivalled_s(times, outer), _unrivalled_s(-times[::-1], outer[::-1])[::-1]]
    return np.log(np.clip(np.stack(columns, axis=1), 0.1, 4) / 0.5)


def _unrivalled_s(times: Floats, heights: Floats) -> Floats:
    """The time from each onset to the next that is about as high, or higher."""
    later = np.arange(len(times))[:, None] + np.arange(1, _ONSETS_SEARCHED + 1)
    rivals = np.pad(heights, (0, _ONSETS_SEARCHED), constant_values=np.inf)[later] >= heights[:, None] - _SAME_VOICE
    rivals[:, -1] = True
    return np.pad(times, (0, _ONSETS_SEARCHED), constant_values=np.inf)[later[:, 0] + rivals.argmax(axis=1)] - times


def _around(values: Floats) -> Floats:
    """The mean of the nine onsets around each."""
    return np.convolve(np.pad(values, 4, mode="edge"), np.full(9, 1 / 9), mode="valid")


def _harmony(table: Floats, times: Floats) -> tuple[Floats, Floats, Floats]:
    """How much the harmony changes at each time, over half a second and over 1.5 s, and the pitch classes in use."""
    spans_s = ((-0.5, 0), (0, 0.5), (-1.5, 0), (0, 1.5), (-6, 6))
    just_before, just_after, before, after, around = pitch_class_profiles(table, times, spans_s)
    return 2 * (1 - (just_before * just_after).sum(axis=1)), 2 * (1 - (before * after).sum(axis=1)), 5 * around - 1.8


def pitch_class_profiles(table: Floats, times: Floats, spans_s: Sequence[tuple[float, float]]) -> Floats:
    """Shape (spans, times, 12), each of length 1: what `table` strikes in each of `spans_s` around each of `times`."""
    totals = pitch_class_totals(table, times + np.array(spans_s)[..., None])
    chroma = np.sqrt(np.maximum(totals[:, 1] - totals[:, 0], 0))
    return chroma / (np.linalg.norm(chroma, axis=2, keepdims=True) + 1e-3)


def pitch_class_totals(table: Floats, times: Floats) -> Floats:
    """The seconds of each pitch class in `table` up to each of `times`. A note counts for half a second at most."""
    ends = np.minimum(table[:, OFFSET], table[:, ONSET] + 0.5)
    return seconds_sounded(table[:, ONSET], ends, table[:, MIDI].astype(np.intp) % 12, 12, times)
