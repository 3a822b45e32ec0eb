"""One bar to listen to: from the stem, from our rendering, or the stem on the left and ours on the right."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from tabbridge.errors import NoNotesError
from tabbridge.host.stem import open_stem
from tabbridge.jobs.render import play_back
from tabbridge.music.transcription import Transcription
from tabbridge.samples import RATE, Floats, cut
from tabbridge.settings.parsing import Channel

_EARLY_S = 0.03  # so that a first note a little ahead of the bar line keeps its attack
_RINGING_S = 2.0  # earlier notes are rendered from this far back
_FADE = 256  # samples, against a click where a loop joins
_LEVEL_RMS, _PEAK = 0.1, 0.89


def _from_stem(stem: Path, channel: Channel, start_s: float, length: int) -> Floats:
    try:
        with open_stem(stem, channel=channel, start_s=start_s, end_s=start_s + length / RATE) as opened:
            return cut(opened.samples, 0, length)
    except NoNotesError:
        return np.zeros(length, np.float32)


def _rendered(take: Transcription, start_s: float, length: int) -> Floats:
    since_s, end_s = start_s - _RINGING_S, start_s + length / RATE
    notes = tuple(
        replace(note, onset=note.onset - since_s, offset=min(note.offset, end_s) - since_s)
        for note in take.notes
        if since_s <= note.onset < end_s
    )
    with play_back(replace(take, notes=notes, duration_s=end_s - since_s)) as samples:
        return cut(samples, round(_RINGING_S * RATE), length)


def _levelled(samples: Floats) -> Floats:
    gain = min(_LEVEL_RMS / max(float(samples.std()), 1e-3), _PEAK / max(float(np.abs(samples).max()), 1e-3))
    from_an_end = np.minimum(np.arange(len(samples)), np.arange(len(samples))[::-1])
    return samples * gain * np.minimum(from_an_end / _FADE, 1)


def excerpt(
    start_s: float, end_s: float, *, stem: Path | None, take: Transcription | None, channel: Channel = None
) -> Floats:
    """(frames, 2), of the stem or the take or both, equally loud."""
    start_s, length = max(start_s - _EARLY_S, 0), round((end_s - start_s) * RATE)
    sides = [_from_stem(stem, channel, start_s, length)] if stem else []
    sides += [_rendered(take, start_s, length)] if take else []
    return np.column_stack([_levelled(sides[0]), _levelled(sides[-1])]).astype(np.float32)
