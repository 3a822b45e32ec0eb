"""Chord changes moved to the bar lines that they belong to, as a chart has them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tabbridge.engine.notes.events import nearest
from tabbridge.music.transcription import Beat, Chord
from tabbridge.samples import Floats

# In beats. A player may rest on the first beat and come in on the second.
_LATEST = 1.25
_ON_THE_LINE = 0.15


def on_bar_lines(chords: Sequence[Chord], onsets_s: Floats, beats: Sequence[Beat]) -> list[Chord]:
    """Each chord that is first struck after a rest at the start of a bar begins at the bar line.

    A pushed chord stays on its stroke, where the player reads it.

    Args:
        chords: In order, each starting with its first stroke.
        onsets_s: Those of all the notes, in order.
        beats: The take's. With fewer than two, or no downbeat, nothing moves.
    """
    beats_s = np.array([beat.time for beat in beats])
    lines = np.flatnonzero([beat.beat_in_bar == 1 and beat.time >= 0 for beat in beats])
    if len(beats) < 2 or not len(lines):
        return list(chords)
    lines_s, lengths_s = beats_s[lines], np.gradient(beats_s)[lines]
    moved: list[Chord] = []
    for chord, bar in zip(chords, nearest(lines_s, np.array([chord.start for chord in chords])), strict=True):
        line_s, beat_s = float(lines_s[bar]), float(lengths_s[bar])
        if not _belongs_at(chord, line_s, beat_s, onsets_s) or (moved and moved[-1].start >= line_s):
            moved.append(chord)
            continue
        if moved and moved[-1].end >= line_s:
            moved[-1] = replace(moved[-1], end=line_s)
        moved.append(replace(chord, start=line_s))
    return moved


def _belongs_at(chord: Chord, line_s: float, beat_s: float, onsets_s: Floats) -> bool:
    first, after = np.searchsorted(onsets_s, [line_s - _ON_THE_LINE * beat_s, chord.start])
    return 0 < chord.start - line_s < _LATEST * beat_s and bool(first == after)
