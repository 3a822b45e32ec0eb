"""Power chords keep one shape.

The octave lies on the root's own partials and the pick often only grazes it, so from stroke to stroke it comes and
goes. A player keeps one grip, and a change of shape must be worth its price.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tabbridge.engine.decide.habits import prices
from tabbridge.engine.decide.notes.table import UNHEARD
from tabbridge.engine.notes.heard import DEAD, HeardNote, confidence_of
from tabbridge.music.strokes import TOGETHER_S, strokes_of
from tabbridge.music.switching import stay_or_switch

_FIFTH, _OCTAVE = 7, 12
_SETTLED = 3.0  # the log odds that an octave is then given, for or against


@dataclass(frozen=True)
class _PowerChord:
    """Numbers among the candidates. `octave` is None where there is none at that pitch."""

    root: int
    fifth: int
    octave: int | None


def _power_chords(notes: Sequence[HeardNote]) -> Iterator[_PowerChord]:
    """The strokes whose likely notes are a root and its fifth, with or without the octave."""
    onsets = np.array([note.onset for note in notes])
    likely = [index for index, note in enumerate(notes) if note.log_odds > 0 and note.midi != DEAD]
    for stroke in strokes_of(onsets[likely]):
        root, *upper = sorted(likely[stroke], key=lambda index: notes[index].midi)
        if [notes[index].midi - notes[root].midi for index in upper] in ([_FIFTH], [_FIFTH, _OCTAVE]):
            struck_s = onsets[likely[stroke]]
            near = range(*np.searchsorted(onsets, [struck_s[0] - TOGETHER_S, struck_s[-1] + TOGETHER_S]))
            octaves = [index for index in near if notes[index].midi == notes[root].midi + _OCTAVE]
            yield _PowerChord(root, upper[0], max(octaves, key=lambda index: notes[index].confidence, default=None))


def with_steady_power_chords(notes: Sequence[HeardNote]) -> tuple[HeardNote, ...]:
    """The candidates in order of onset, with each power chord's octave made plainly likely or unlikely."""
    chords, result = list(_power_chords(notes)), list(notes)
    heard = np.array([UNHEARD if chord.octave is None else notes[chord.octave].log_odds for chord in chords])
    scores = np.c_[np.zeros(len(chords)), heard - prices()["an octave"]]
    with_octave = stay_or_switch(scores, prices()["a change of shape"])
    for chord, log_odds, has_octave in zip(chords, heard.tolist(), with_octave, strict=True):
        fifth = notes[chord.fifth]
        confidence = confidence_of(max(log_odds, _SETTLED) if has_octave else min(log_odds, -_SETTLED))
        if chord.octave is not None:
            octave = notes[chord.octave]  # its end is as hard to hear as its start
            result[chord.octave] = replace(octave, confidence=confidence, offset=max(octave.offset, fifth.offset))
        elif has_octave:
            midi = notes[chord.root].midi + _OCTAVE
            result.append(replace(fifth, midi=midi, confidence=confidence, stiffness=b"", id=None))
    return tuple(sorted(result, key=lambda note: (note.onset, note.midi)))
