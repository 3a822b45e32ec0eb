"""Whether a stem holds plucked strings at all, and where the playing begins and ends."""

from collections.abc import Sequence

import numpy as np

from tabbridge.engine.notes.heard import HeardNote
from tabbridge.music.transcription import LEVEL_STEP_S
from tabbridge.samples import Floats

# Set by eye, between drum tracks and sparse licks.
_LEAST_EXPLAINED = 0.25  # of the stem's level
_CLEAR_CONFIDENCE, _CLEAR_S = 0.9, 0.25
_FEWEST_CLEAR, _LEAST_CLEAR_SHARE = 3, 0.2
_MOST_NOISES, _FEWEST_PLAYED = 4, 8  # notes at each end, and between them
_SOFTEST_PERCENTILE, _NOISE_SHARE, _APART_S = 10, 0.8, 0.4  # a noise has that share of a soft note's velocity: 6 dB
_REPEATS, _ON_THE_REPEAT_S = (1, 2, 3), 0.025


def without_handling_noise(notes: Sequence[HeardNote]) -> list[HeardNote]:
    """Without the few faint strings that sound as a guitar is taken up and put down, which high gain brings out."""
    if len(notes) < _FEWEST_PLAYED:
        return list(notes)
    onsets, velocities = np.transpose([(note.onset, note.velocity) for note in notes])
    middle = velocities[_MOST_NOISES - 1 : -1]
    loud = onsets[velocities >= _NOISE_SHARE * np.percentile(middle, _SOFTEST_PERCENTILE, method="higher")]
    ends = onsets < loud[0] - _APART_S, onsets > loud[-1] + _APART_S
    noise = np.any([end & (end.sum() <= _MOST_NOISES) for end in ends], axis=0)
    return [note for note, is_noise in zip(notes, noise, strict=True) if not is_noise]


def without_echoes(notes: Sequence[HeardNote], delays_s: Sequence[float]) -> list[HeardNote]:
    """Without what is left of a delay's repeats: doubtful notes a whole number of delays after a much louder one."""
    onsets, lags_s = np.array([note.onset for note in notes]), np.outer(delays_s, _REPEATS).ravel()

    def is_echo(note: HeardNote) -> bool:
        spans = np.searchsorted(onsets, note.onset - lags_s[:, None] + (-_ON_THE_REPEAT_S, _ON_THE_REPEAT_S))
        sources = (source for first, after in spans.tolist() for source in notes[first:after])
        return any(each.midi == note.midi and note.velocity < _NOISE_SHARE * each.velocity for each in sources)

    return [note for note in notes if not (len(lags_s) and note.confidence < _CLEAR_CONFIDENCE and is_echo(note))]


def is_music(notes: Sequence[HeardNote], levels: Floats) -> bool:
    """False where a few doubtful notes explain little of the sound, as a tom-tom does in a drum track."""
    covered = np.zeros(len(levels), bool)
    for note in notes:
        covered[int(note.onset / LEVEL_STEP_S) : int(note.offset / LEVEL_STEP_S) + 1] = True
    clear = sum(note.confidence > _CLEAR_CONFIDENCE and note.offset - note.onset > _CLEAR_S for note in notes)
    explained = bool(levels[covered].sum() > _LEAST_EXPLAINED * levels.sum())
    return explained or clear >= max(_FEWEST_CLEAR, _LEAST_CLEAR_SHARE * len(notes))
