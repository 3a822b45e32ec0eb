"""The notes that answer to one another in the playings of a riff, and what they have in common."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import median, median_low

import numpy as np

from tabbridge.music.transcription import Note
from tabbridge.notation.grid import Grid
from tabbridge.notation.model import EIGHTH, QUARTER
from tabbridge.notation.onset_groups import group_by_onset, is_corrected, moved

_EARLY_S, _EARLY_TICKS = 0.06, 120  # a stroke ahead of a bar line by less than both belongs to the next bar
_SAME_NOTE_S, _SAME_NOTE_TICKS = 0.07, 200  # notes that lie closer than both in their bars are counterparts
_CORRECTION_TICKS = 60  # a pinned note that is this far from its counterparts was put there
_MOST_LAG_S = 0.12  # a note that is farther from its counterparts was moved or copied
_VARIANTS = 4  # ways to play one fret in a riff that are looked for


@dataclass
class Heard:
    """A note in a bar of the grid. `start` and `end` are ticks from the bar line, and are evened out."""

    note: Note
    bar: int
    start: float
    end: float


def in_step(notes: Sequence[Note], grid: Grid) -> list[Note]:
    """The notes that were heard as one note of a riff, each moved to their median place in the bar.

    A hand that rushes or drags may strike one of them nearer to another stroke's place, or across the bar line.
    """
    ticks, result = grid.tick_at([note.onset for note in notes]), list(notes)
    bars, same = grid.bars_at(ticks).tolist(), defaultdict(list)
    for index, note in enumerate(notes):
        if note.clue and note.clue.riff_note is not None and not is_corrected(note):
            same[note.clue.riff_note].append(index)
    for indices in same.values():
        length = grid.bar_lines[bars[indices[0]] + 1] - grid.bar_lines[bars[indices[0]]]
        places = ticks[indices] - [grid.bar_lines[bars[index]] for index in indices]
        late = (places - places[0] + length / 2) % length - length / 2
        onsets_s = grid.time_at(ticks[indices] - late + np.median(late)).tolist()
        for index, onset in zip(indices, onsets_s, strict=True):
            note = notes[index]
            if abs(onset - note.onset) < _MOST_LAG_S:
                result[index] = moved(note, onset, note.offset + onset - note.onset, played_s=note.onset)
    return result


def notes_by_bar(notes: Sequence[Note], grid: Grid) -> dict[int, list[Heard]]:
    groups = group_by_onset(notes)
    times_s = np.array([group.time_s for group in groups])
    bars = grid.bars_at(np.minimum(grid.tick_at(times_s + _EARLY_S), grid.tick_at(times_s) + _EARLY_TICKS)).tolist()
    in_bars = [(note, bar) for group, bar in zip(groups, bars, strict=True) for note in group.notes]
    spans = grid.tick_at([(note.onset, note.offset) for note, _ in in_bars]).tolist()
    by_bar = defaultdict(list)
    for (note, bar), (start, end) in zip(in_bars, spans, strict=True):
        line = grid.bar_lines[bar]
        by_bar[bar].append(Heard(note, bar, start - line, end - line))
    return by_bar


def even_out(playings: Sequence[list[Heard]], grid: Grid, bar: int) -> None:
    """Moves each note to the median of its counterparts. `bar` is one of the riff's."""
    length = grid.bar_lines[bar + 1] - grid.bar_lines[bar]
    length_s = float(np.ptp(grid.time_at(grid.bar_lines[bar : bar + 2])))
    within = min(_SAME_NOTE_S / length_s * length, _SAME_NOTE_TICKS)
    by_place: defaultdict[tuple[int, int], defaultdict[int, list[Heard]]] = defaultdict(lambda: defaultdict(list))
    for each in (each for heard in playings for each in heard):
        by_place[each.note.string, each.note.fret][each.bar].append(each)
    for rows in by_place.values():
        for counterparts in _counterparts(list(rows.values()), within):
            start, end = median(each.start for each in counterparts), median(each.end for each in counterparts)
            for each in counterparts:
                if each.note.pinned:
                    each.start = start if abs(each.start - start) < _CORRECTION_TICKS else each.start
                    each.end = end if abs(each.end - end) < _CORRECTION_TICKS else each.end
                    continue
                # How long a note rings past its bar depends on what follows, as at the end of a song.
                own_ending = abs(each.end - end) > QUARTER and max(each.end, end) > length + EIGHTH
                each.start, each.end = start, max(each.end if own_ending else end, start + 1)


def _counterparts(rows: list[list[Heard]], within: float) -> Iterator[list[Heard]]:
    """`rows` holds each playing's notes on one fret. Those that miss the usual pattern are compared again."""
    for _ in range(_VARIANTS):
        if len(rows := [row for row in rows if row]) < 2:
            return
        count = Counter(map(len, rows)).most_common(1)[0][0]
        usual = [row for row in rows if len(row) == count]
        pattern = [median_low(each.start for each in column) for column in zip(*usual, strict=True)]
        found = defaultdict(list)
        for row in rows:
            pairs = _matched([each.start for each in row], pattern, within)
            for index, slot in pairs.items():
                found[slot].append(row[index])
            row[:] = [each for index, each in enumerate(row) if index not in pairs]
        yield from found.values()


def _matched(starts: Sequence[float], pattern: Sequence[float], within: float) -> dict[int, int]:
    """The index in the pattern for each start that has one. Both are in order."""
    if len(starts) == len(pattern) and all(abs(a - b) <= within for a, b in zip(starts, pattern, strict=True)):
        return {index: index for index in range(len(starts))}
    nearest = {index: _nearest(pattern, start) for index, start in enumerate(starts)}
    return {
        index: slot
        for index, slot in nearest.items()
        if abs(starts[index] - pattern[slot]) <= within and _nearest(starts, pattern[slot]) == index
    }


def _nearest(values: Sequence[float], wanted: float) -> int:
    after = bisect_left(values, wanted)
    return min(range(max(after - 1, 0), min(after + 1, len(values))), key=lambda index: abs(values[index] - wanted))
