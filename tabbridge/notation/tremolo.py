"""Tremolo picking as a person writes it: in one even value, however many strokes the hand really fitted into a beat."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from statistics import median

import numpy as np

from tabbridge.music.transcription import LEGATO, Note
from tabbridge.notation.grid import Grid
from tabbridge.notation.model import QUARTER, beat_ticks
from tabbridge.notation.onset_groups import FilledIn, Moved, OnsetGroup, filled_in, is_corrected, moved

_SLOWEST_S = 0.115  # from stroke to stroke
_FEWEST_STROKES = 8
_UNEVEN = 1.6  # a gap this much longer than its neighbours is rhythm, as in a gallop
_REPEATED_SHARE = 0.7  # of the strokes, which are on the frets of the one before
_IN_TIME = 2 / 3  # of a step: a run that drifts less than this is written as it was heard
_HELD_STROKES = 3  # a fret with fewer is a note of a figure, and keeps its place
_STEPS, _TRIPLET_STEPS = (480, 240, 120), (320, 160)  # in ticks


def even_tremolos(groups: Sequence[OnsetGroup], grid: Grid, *, finest: int) -> list[OnsetGroup]:
    """Runs of tremolo picking that fit no value are laid on the nearest one, which adds or drops a few strokes."""
    evened, done = [], 0
    for run in _runs(groups):
        evened += [*groups[done : run.start], *_on_one_value(groups[run.start : run.stop], grid, finest)]
        done = run.stop
    return sorted([*evened, *groups[done:]], key=lambda group: group.time_s) if done else list(groups)


def _places(group: OnsetGroup) -> set[tuple[int, int]]:
    return {(note.string, note.fret) for note in group.notes}


def _runs(groups: Sequence[OnsetGroup]) -> Iterator[range]:
    gaps_s = [after.time_s - before.time_s for before, after in pairwise(groups)]

    def picked_on(index: int) -> bool:
        if gaps_s[index] > _UNEVEN * _SLOWEST_S:
            return False
        slurred = any(link in note.techniques for note in groups[index + 1].notes for link in LEGATO)
        corrected = any(is_corrected(note) for group in groups[index : index + 2] for note in group.notes)
        usual_s = median(gaps_s[max(index - 3, 0) : index + 4])
        return usual_s <= _SLOWEST_S and gaps_s[index] < _UNEVEN * usual_s and not slurred and not corrected

    for picked, steps in groupby(range(len(gaps_s)), key=picked_on):
        indices = list(steps)
        if picked and len(indices) + 1 >= _FEWEST_STROKES:
            run = range(indices[0], indices[-1] + 2)
            places = [_places(groups[index]) for index in run]
            if sum(before == after for before, after in pairwise(places)) >= _REPEATED_SHARE * len(indices):
                yield run


def _on_one_value(strokes: Sequence[OnsetGroup], grid: Grid, finest: int) -> list[OnsetGroup]:
    played = grid.tick_at([stroke.time_s for stroke in strokes])
    bar = grid.bar_at(played[0])
    line, beat = grid.bar_lines[bar], beat_ticks(grid.meters[bar])
    steps = _STEPS + _TRIPLET_STEPS * (beat % QUARTER == 0)
    usual = (played[-1] - played[0]) / (len(played) - 1)
    step = min(steps, key=lambda step: abs(math.log(step / usual)))
    if step < finest or np.ptp(played - step * np.arange(len(played))) < _IN_TIME * step:
        return list(strokes)
    looks = [{(note.string, note.fret, note.techniques) for note in stroke.notes} for stroke in strokes]
    on_one_fret = [list(run) for _, run in groupby(range(len(strokes)), key=looks.__getitem__)]
    changes = [*(played[indices[0]] for indices in on_one_fret), played[-1] + usual]
    slots = _slots([(tick - line) / step for tick in changes], beat // step)
    evened = []
    for indices, (first, end) in zip(on_one_fret, pairwise(slots), strict=True):
        sources = np.linspace(indices[0], indices[-1], end - first).round().astype(int).tolist()
        lines_s = grid.time_at(line + step * np.arange(first, end + 1)).tolist()
        if end == slots[-1]:
            lines_s[-1] = max(lines_s[-1], strokes[-1].end_s)  # the last stroke may ring on
        for before, source, span_s in zip([-1, *sources], sources, pairwise(lines_s), strict=False):
            notes = (_timed(note, *span_s, again=source == before) for note in strokes[source].notes)
            evened.append(OnsetGroup(tuple(notes)))
    return evened


def _slots(changes: Sequence[float], in_a_beat: int) -> list[int]:
    """The step on which each fret begins, and the run ends. `changes` says where they did, in steps from a bar line.

    Every fret gets a stroke. Among changes that keep to the beats, one next to a beat is meant on it.
    """
    slots = [round(changes[0])]
    for change in changes[1:]:
        slots.append(max(round(change), slots[-1] + 1))
    beats = [round(slot / in_a_beat) * in_a_beat for slot in slots]
    by_a_beat = [abs(slot - beat) <= 1 for slot, beat in zip(slots, beats, strict=True)]
    for index in range(1, len(slots) - 1) if in_a_beat > _HELD_STROKES else ():
        before, slot, after = slots[index - 1 : index + 2]
        others_keep_to_beats = (by_a_beat[index - 1] or index == 1) and (by_a_beat[index + 1] or after == slots[-1])
        if by_a_beat[index] and others_keep_to_beats and min(slot - before, after - slot) >= _HELD_STROKES:
            slots[index] = beats[index]
    return slots


def _timed(note: Note, onset: float, offset: float, *, again: bool) -> Note:
    """`again` says that the note is written already, one stroke earlier."""
    if again:
        return filled_in(note, onset, offset)
    if isinstance(note, Moved | FilledIn):
        return replace(note, onset=onset, offset=offset)
    return moved(note, onset, offset, played_s=note.onset)
