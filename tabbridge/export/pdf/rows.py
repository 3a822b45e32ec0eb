"""How much room each bar needs, and which bars share a row. All tracks share the columns."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from tabbridge.export.pdf.frets import reach
from tabbridge.export.pdf.marks import CHORD_FONT
from tabbridge.notation.model import QUARTER, Bar, Meter, Score, bar_ticks
from tabbridge.notation.repeats import rest_runs

CLEF_WIDTH, METER_WIDTH, REPEAT_WIDTH = 18.0, 20.0, 9.0
_QUARTER_WIDTH = 21.0  # other values get room by the square root of their length, as engravers give it
_AFTER_BAR_LINE, _BETWEEN_FRETS = 5.5, 3.4
_AIR = 1.3  # times the least room, so that wide frets in quick values do not run together
_SILENT_BAR_WIDTH, _LONG_REST_WIDTH = 36.0, 70.0
_LAST_ROW_STRETCH = 1.5

# Costs of a row, against the squared logarithm of how far it is stretched or squeezed.
_ROW_COST, _TIGHT_ROW_COST = 0.12, 0.6
_SECTION_INSIDE_COST, _REPEAT_INSIDE_COST, _ODD_COUNT_COST = 0.9, 0.03, 0.05


@dataclass(frozen=True)
class Column:
    """What begins on one tick. The next column is `usual` points on, but no nearer than `least`."""

    tick: int
    usual: float
    least: float


@dataclass(frozen=True)
class Measure:
    """One bar of every track, a rest of `count` bars, or a piece of a bar that is too long for a row.

    `index` is that of its first bar in the scores. `meter` is given where it is to be printed. `lead` is the room
    before the first column. `opens` and `closes` say that the piece holds the bar's start and its end.
    """

    index: int
    count: int
    meter: Meter | None
    lead: float
    columns: tuple[Column, ...]
    opens: bool = True
    closes: bool = True

    def gaps(self, stretch: float) -> list[float]:
        return [max(stretch * column.usual, column.least) for column in self.columns]

    def width(self, stretch: float) -> float:
        return self.lead + sum(self.gaps(stretch))


@dataclass(frozen=True)
class PlacedMeasure:
    """`xs` holds each column's place in the row, by its tick."""

    measure: Measure
    left: float
    right: float
    xs: dict[int, float]


Row = list[PlacedMeasure]


def lay_rows(scores: Sequence[Score], width: float, *, tight: bool = False) -> list[Row]:
    """The bars of the `scores` in rows of `width` points. If `tight`, they are squeezed to make fewer rows."""
    room = width - CLEF_WIDTH
    measures = [piece for measure in _measures(scores) for piece in _within(measure, room)]
    rows = _broken(measures, scores[0].bars, room, _TIGHT_ROW_COST if tight else _ROW_COST)
    return [_placed(row, room, last=row is rows[-1]) for row in rows]


def _measures(scores: Sequence[Score]) -> Iterator[Measure]:
    bars, printed = scores[0].bars, None
    for run in rest_runs([score.bars for score in scores]):
        bar, last = bars[run.start], bars[run[-1]]
        meter = bars[1].meter if bar.is_pickup else bar.meter
        lead = REPEAT_WIDTH * bar.repeat_start + METER_WIDTH * (meter != printed) + _AFTER_BAR_LINE
        played = [score.bars[run.start] for score in scores if not score.bars[run.start].silent]
        if played:
            before, columns = _columns(played)
        else:
            silence = _LONG_REST_WIDTH if len(run) > 1 else _SILENT_BAR_WIDTH
            before, columns = 0, [Column(0, silence, 0.8 * silence)]
        if last.passes or last is bars[-1]:
            columns[-1] = Column(columns[-1].tick, columns[-1].usual + REPEAT_WIDTH, columns[-1].least + REPEAT_WIDTH)
        yield Measure(run.start, len(run), meter if meter != printed else None, lead + before, tuple(columns))
        printed = meter


def _columns(bars: Sequence[Bar]) -> tuple[float, list[Column]]:
    """How far the first column reaches to the left, and the columns. A pickup has no rest before it."""
    events = [event for bar in bars for voice in bar.voices for event in voice]
    first_note = min(event.tick for event in events if event.notes) if bars[0].is_pickup else 0
    in_all = set.intersection(*({event.tick for event in bar.events} for bar in bars))
    start = max(tick for tick in in_all if tick <= first_note)
    ticks = sorted({event.tick for event in events if event.tick >= start})
    end = bar_ticks(bars[0].meter)
    lefts, rights, names = (dict.fromkeys([*ticks, end], 0.0) for _ in range(3))
    for event in (event for event in events if event.tick >= start):
        left, right = reach(event)
        lefts[event.tick], rights[event.tick] = max(lefts[event.tick], left), max(rights[event.tick], right)
        if event.chord:
            names[event.tick] = max(names[event.tick], CHORD_FONT.width(event.chord.symbol) + _BETWEEN_FRETS)
    lefts[end] = _BETWEEN_FRETS / 2
    columns, name_left = [], 0.0
    for tick, following in zip(ticks, [*ticks[1:], end], strict=True):
        least = rights[tick] + _BETWEEN_FRETS + lefts[following]
        usual = max(_QUARTER_WIDTH * math.sqrt((following - tick) / QUARTER), _AIR * least)
        name_left = names[tick] or name_left
        if names[following] or following == end:
            least = max(least, name_left - _AFTER_BAR_LINE * (following == end))
        name_left -= least
        columns.append(Column(tick, usual, least))
    return lefts[ticks[0]], columns


def _within(measure: Measure, room: float) -> Iterator[Measure]:
    """The measure, in as many pieces as it takes to fit the room."""
    count = math.ceil(measure.width(0) / room)
    if count == 1 or len(measure.columns) == 1:
        yield measure
        return
    half = len(measure.columns) // 2
    first, second = measure.columns[:half], measure.columns[half:]
    yield from _within(replace(measure, columns=first, closes=False), room)
    yield from _within(replace(measure, meter=None, lead=first[-1].least, columns=second, opens=False), room)


def _broken(measures: list[Measure], bars: Sequence[Bar], room: float, row_cost: float) -> list[list[Measure]]:
    """The rows that are filled most evenly. Sections and repeats like to begin one, and bars to come in pairs."""
    least, usual = ([measure.width(stretch) for measure in measures] for stretch in (0, 1))
    inside_costs = [
        measure.opens * (_SECTION_INSIDE_COST * bool(bar.section) + _REPEAT_INSIDE_COST * bar.repeat_start)
        for measure, bar in ((measure, bars[measure.index]) for measure in measures)
    ]
    count = len(measures)
    totals, ends = [math.inf] * count + [0.0], list(range(1, count + 1))
    for start in reversed(range(count)):
        needed = wanted = inside = 0.0
        for end in range(start + 1, count + 1):
            needed, wanted = needed + least[end - 1], wanted + usual[end - 1]
            if needed > room and end > start + 1:
                break
            inside += inside_costs[end - 1] * (end > start + 1)
            misfit = 0 if end == count and wanted < room else math.log(room / wanted) ** 2
            total = row_cost + misfit + inside + _ODD_COUNT_COST * ((end - start) % 2) + totals[end]
            if total < totals[start]:
                totals[start], ends[start] = total, end
    rows, start = [], 0
    while start < count:
        rows.append(measures[start : ends[start]])
        start = ends[start]
    return rows


def _placed(measures: Sequence[Measure], room: float, *, last: bool) -> Row:
    tight, loose = 0.0, room / sum(column.usual for measure in measures for column in measure.columns)
    for _ in range(14):  # bisection, to well under a point
        middle = (tight + loose) / 2
        tight, loose = (middle, loose) if sum(each.width(middle) for each in measures) <= room else (tight, middle)
    stretch = 1.0 if last and tight > _LAST_ROW_STRETCH else tight
    row, x = [], CLEF_WIDTH
    for measure in measures:
        left, xs = x, {}
        x += measure.lead
        for column, gap in zip(measure.columns, measure.gaps(stretch), strict=True):
            xs[column.tick] = x
            x += gap
        row.append(PlacedMeasure(measure, left, x, xs))
    return row
