"""Takes that were played together, put on one set of bars."""

import os
from collections.abc import Iterable

from tabbridge.jobs.pulse import Timing, checked_timing, with_beats
from tabbridge.music.song import Song, on_the_same_bars
from tabbridge.music.transcription import Transcription
from tabbridge.notation.grid import lay_grid


def make_song(
    takes: Iterable[Transcription],
    *,
    title: str = "",
    tempo_bpm: float | None = None,
    meter: tuple[int, int] | None = None,
    beat_from: str | os.PathLike[str] | None = None,
) -> Song:
    """A song with a track for each take. The stems must start together, as when they are bounced from one project.

    Takes that share their bars already keep them, unless a tempo, a metre or `beat_from` is given.
    """
    takes = tuple(takes)
    timing = checked_timing(tempo_bpm, meter, beat_from)
    if not takes or (on_the_same_bars(takes) and tempo_bpm is None and meter is None and beat_from is None):
        return Song(title, takes)
    given = {take.tempo_bpm if take.tempo_given else None for take in takes}
    if len(given) == 1 and tempo_bpm is None and beat_from is None and all(lay_grid(take).steady for take in takes):
        timing = Timing(given.pop(), meter)
    return Song(title, with_beats(takes, timing))
