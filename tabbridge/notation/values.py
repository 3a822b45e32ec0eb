"""Spelling a stretch of a bar in note values, so that the beats stay visible. Ticks count from the bar line."""

from collections.abc import Iterable
from functools import lru_cache

from tabbridge.notation.model import EIGHTH, QUARTER, WHOLE, Meter, Value, bar_ticks, beat_ticks

Triplets = tuple[tuple[int, int], ...]

_HALF = 2 * QUARTER
_DOTTED_QUARTER = 3 * EIGHTH
_FINEST = WHOLE // 64
_PLAIN = [Value(1), *(Value(base, dotted) for base in (2, 4, 8, 16) for dotted in (True, False)), Value(32), Value(64)]
_TRIPLET = [Value(base, triplet=True) for base in (2, 4, 8, 16)]


def find_triplets(onsets: Iterable[int], meter: Meter) -> Triplets:
    """The (start, end) of each triplet that these onsets call for: over an eighth, a beat or two beats."""
    ticks = set(onsets)
    in_quarters = beat_ticks(meter) % QUARTER == 0
    groups: set[tuple[int, int]] = set()
    for tick in (tick for tick in ticks if tick % _FINEST):
        half, beat = tick - tick % _HALF, tick - tick % QUARTER
        in_half = {other - half for other in ticks if half < other < half + _HALF}
        in_beat = {other - beat for other in ticks if beat < other < beat + QUARTER}
        if in_quarters and in_half == {640, 1280}:
            groups.add((half, half + _HALF))
        elif in_quarters and not in_beat & {240, 480, 720} and in_beat & {320, 640}:
            groups.add((beat, beat + QUARTER))
        else:
            groups.add((tick - tick % EIGHTH, tick - tick % EIGHTH + EIGHTH))
    return tuple(sorted(groups))


@lru_cache(maxsize=8192)
def spell(start: int, end: int, meter: Meter, triplets: Triplets, *, rest: bool) -> tuple[Value, ...]:
    """The values, tied if they are notes, that fill the stretch. It must not cut a triplet off its own grid."""
    if start == end:
        return ()
    group = next((group for group in triplets if group[0] <= start < group[1]), None)
    if group:
        stops = ((value, start + value.ticks) for value in _TRIPLET)
        value = next(value for value, stop in stops if stop == group[1] <= end or _inside(stop, group[1], end))
    else:
        room = min([end, *(first for first, _ in triplets if first > start)]) - start
        fitting = (value for value in _PLAIN if value.ticks <= room and _readable(start, value, meter, rest=rest))
        value = next(value for value in fitting if value.ticks == room or _ties_well(start, value, meter))
    return (value, *spell(start + value.ticks, end, meter, triplets, rest=rest))


def _inside(stop: int, group_end: int, end: int) -> bool:
    """Inside a triplet no value ends on a straight eighth: readers would close the bracket there."""
    return stop <= end and stop < group_end and stop % EIGHTH != 0


def _written_beat(meter: Meter) -> int:
    return _DOTTED_QUARTER if beat_ticks(meter) == _DOTTED_QUARTER else QUARTER


def _ties_well(start: int, value: Value, meter: Meter) -> bool:
    """A value that is tied on may hide a beat only if it ends on one."""
    beat = _written_beat(meter)
    return start % beat + value.ticks <= beat or (start + value.ticks) % beat == 0


def _readable(start: int, value: Value, meter: Meter, *, rest: bool) -> bool:
    length, bar = value.ticks, bar_ticks(meter)
    if length == bar:
        return True
    beat = _written_beat(meter)
    offset = start % beat
    if offset + length <= beat:
        undotted = WHOLE // value.base
        if rest and value.dotted and offset == EIGHTH and value.base == 8:
            return False  # in 6/8 it would hide the beat's third eighth
        if rest:
            return offset % undotted == 0 or (value.dotted and offset + length == beat)
        return offset % max(undotted // 2, _FINEST) == 0
    if beat == _DOTTED_QUARTER:
        return offset == 0 and length % beat == 0 and (not rest or start % length == 0)
    if rest:
        return length == _HALF and start % _HALF == 0 and bar >= WHOLE
    if bar % WHOLE == 0 and start // _HALF != (start + length - 1) // _HALF:  # across the middle of the bar
        return offset == 0 and length >= _HALF
    return offset == 0 or (offset == EIGHTH and length in (QUARTER, _DOTTED_QUARTER))
