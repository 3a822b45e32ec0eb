"""One row of the score: a staff for each track that plays in it, with bar lines and the signs that guide the band."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from tabbridge.export.pdf import symbols
from tabbridge.export.pdf.drawing import BOLD, CENTRE, GREY, ITALIC, REGULAR, RIGHT, Drawing, Font, label
from tabbridge.export.pdf.frets import STRING_GAP, Gaps, Spot, draw_frets, string_height
from tabbridge.export.pdf.lanes import Lanes, Mark
from tabbridge.export.pdf.marks import draw_marks
from tabbridge.export.pdf.pages import WIDTH
from tabbridge.export.pdf.rows import CLEF_WIDTH, METER_WIDTH, REPEAT_WIDTH, PlacedMeasure, Row
from tabbridge.export.pdf.stems import Side, draw_rhythm
from tabbridge.notation.model import Bar, Score, Value, endings_label

_NUMBER_FONT, _NAME_FONT = Font(REGULAR, 6.5, GREY), Font(REGULAR, 7.5, GREY)
_METER_FONT, _SIGN_FONT, _SECTION_FONT, _DYNAMIC_FONT = Font(BOLD, 15), Font(BOLD, 9), Font(BOLD, 10), Font(ITALIC, 9)
_FEEL_FONT = Font(ITALIC, 9)
_STRING_SHADE, _STRING_WIDTH = 0.45, 0.4
_THICK_LINE = 2.4
_FRET_HEIGHT = 5.0  # above and below its string, with a little air
_LARGEST_CLEF = 11.0
_BESIDE_NUMBER = 2.0  # so that a bar's number and a word after it do not read as one
_USUAL_DYNAMIC = "mf"


def draw_system(row: Row, scores: Sequence[Score]) -> list[Drawing]:
    """The row's staves from the top. A track that rests throughout is left out, unless all do."""
    playing = [score for score in scores if not all(score.bars[each.measure.index].silent for each in row)]
    return [
        _draw_staff(row, score, conducts=not number, named=len(scores) > 1 and bool(playing))
        for number, score in enumerate(playing or scores[:1])
    ]


def _draw_staff(row: Row, score: Score, *, conducts: bool, named: bool) -> Drawing:
    """The staff that `conducts` carries the bar numbers, endings, sections and tempos."""
    bottom = string_height(len(score.instrument.tuning))
    drawing, gaps = Drawing(foot=bottom), Gaps(list)
    bars = [score.bars[each.measure.index] for each in row]
    drawing.cover(0, -_FRET_HEIGHT, 0, bottom + _FRET_HEIGHT)
    _draw_clef(drawing, bottom)
    for each in row:
        _draw_bar_signs(drawing, each, score, bottom)
    voices = [list(_spots(row, bars, voice)) for voice in range(2)]
    for spots in voices:
        draw_frets(drawing, spots, gaps)

    lanes = Lanes(drawing, WIDTH)
    lanes.add(list(_numbers(row, bars)) if conducts else [])
    below, above = Side(bottom, 1), Side(0, -1)
    middle = string_height((len(score.instrument.tuning) + 1) // 2)
    for each, bar in zip(row, bars, strict=True):
        if bar.silent:
            _draw_silence(drawing, lanes, each, middle)
            continue
        for voice, side in zip(bar.voices, (above if voices[1] else below, below), strict=False):
            rhythm = draw_rhythm(bar, voice, each.xs, side, rest_height=middle)
            drawing.place(rhythm, 0, 0)
            lanes.keep_clear(min(each.xs.values()) - 3, each.right, rhythm.top)
    drawing.underlay(_strings(score, row[-1].right, gaps))
    _draw_dynamics(drawing, row, score)
    draw_marks(drawing, lanes, voices)
    lanes.add([(0, label(_NAME_FONT.fitted(score.title, WIDTH / 3), _NAME_FONT))] * named)
    if conducts:
        lanes.add(list(_repeat_marks(row, score)))
        lanes.rise()
        lanes.add([mark for each in row if each.measure.opens and (mark := _headline(each, score))])
    return drawing


def _spots(row: Row, bars: Sequence[Bar], voice: int) -> Iterator[Spot]:
    for each, bar in zip(row, bars, strict=True):
        events = [event for event in (bar.events, bar.bass)[voice] if event.tick in each.xs]
        for event in events:
            yield Spot(each.xs[event.tick], each.xs.get(event.tick + event.value.ticks, each.right), event, bar)


def _draw_clef(drawing: Drawing, bottom: float) -> None:
    font = Font(BOLD, min(max(bottom, 2 * STRING_GAP) / 3, _LARGEST_CLEF))
    drawing.line(0, 0, 0, bottom)
    for step, letter in enumerate("TAB", start=-1):
        drawing.text(CLEF_WIDTH / 2, font.baseline(bottom / 2 + 1.03 * step * font.size), letter, font, CENTRE)


def _strings(score: Score, right: float, gaps: Gaps) -> Drawing:
    drawing = Drawing()
    for string in score.instrument.strings:
        x, y = 0.0, string_height(string)
        for start, end in [*sorted(gaps[string]), (right, right)]:
            if start > x:
                drawing.line(x, y, start, y, width=_STRING_WIDTH, shade=_STRING_SHADE)
            x = max(x, end)
    return drawing


def _draw_bar_signs(drawing: Drawing, placed: PlacedMeasure, score: Score, bottom: float) -> None:
    """The metre, the repeat signs and the bar line."""
    measure, x = placed.measure, placed.left
    after = measure.index + measure.count
    if measure.meter:
        for count, middle in zip(measure.meter, (-0.52, 0.52), strict=True):
            y = _METER_FONT.baseline(bottom / 2 + middle * _METER_FONT.size)
            drawing.text(x + METER_WIDTH / 2 + 1, y, str(count), _METER_FONT, CENTRE)
        x += METER_WIDTH
    if measure.opens and score.bars[measure.index].repeat_start:
        _draw_heavy_line(drawing, x, 1, bottom, dots=True)
    if not measure.closes:
        return
    drawing.line(placed.right, 0, placed.right, bottom)
    if (repeats := score.bars[after - 1].passes > 0) or after == len(score.bars):
        _draw_heavy_line(drawing, placed.right, -1, bottom, dots=repeats)
    elif score.bars[after].section and not score.bars[after].repeat_start:
        drawing.line(placed.right - 2, 0, placed.right - 2, bottom)


def _draw_heavy_line(drawing: Drawing, x: float, way: int, bottom: float, *, dots: bool) -> None:
    """A thick line at `x`, and a thin one to its right (`way` 1) or left (-1), and then the dots of a repeat."""
    drawing.box(x, 0, x + way * _THICK_LINE, bottom)
    drawing.line(x + way * (_THICK_LINE + 1.8), 0, x + way * (_THICK_LINE + 1.8), bottom)
    middle_is_a_string = round(bottom / STRING_GAP) % 2 == 0
    apart = STRING_GAP / 2 if middle_is_a_string else STRING_GAP
    for y in (bottom / 2 - apart, bottom / 2 + apart) if dots else ():
        drawing.dot(x + way * (REPEAT_WIDTH - 1.8), y, 1.35)


def _draw_silence(drawing: Drawing, lanes: Lanes, placed: PlacedMeasure, y: float) -> None:
    left, right = placed.left + placed.measure.lead + 4, placed.right - REPEAT_WIDTH - 4
    if placed.measure.count == 1:
        drawing.place(symbols.rest(Value(1)), (left + right) / 2, y)
        return
    drawing.box(left, y - 2, right, y + 2)
    for x in (left, right):
        drawing.line(x, y - 5.5, x, y + 5.5)
    lanes.add([((left + right) / 2, label(str(placed.measure.count), _SECTION_FONT, CENTRE))])


def _draw_dynamics(drawing: Drawing, row: Row, score: Score) -> None:
    """Under the stems, where the loudness changes. One loudness throughout only tells how it was recorded."""

    def dynamic_of(bar: Bar) -> str | None:
        return next((event.dynamic for voice in bar.voices for event in voice if event.struck), None)

    levels = filter(None, map(dynamic_of, score.bars))
    opening = next(levels, None)
    if all(level == opening for level in levels):
        return
    earlier = (dynamic_of(score.bars[index]) for index in reversed(range(row[0].measure.index)))
    level, baseline = next(filter(None, earlier), _USUAL_DYNAMIC), drawing.bottom + _DYNAMIC_FONT.size
    for each in (each for each in row if each.measure.opens):
        if (dynamic := dynamic_of(score.bars[each.measure.index])) and dynamic != level:
            drawing.text(min(each.xs.values()), baseline, level := dynamic, _DYNAMIC_FONT, CENTRE)


def _numbers(row: Row, bars: Sequence[Bar]) -> Iterator[Mark]:
    for each, bar in zip(row, bars, strict=True):
        if each.measure.opens and not bar.is_pickup:
            number = label(str(bar.number), _NUMBER_FONT, CENTRE)
            number.cover(number.left - _BESIDE_NUMBER, 0, number.right + _BESIDE_NUMBER, 0)
            yield each.left if each is not row[0] else CLEF_WIDTH / 2, number


def _repeat_marks(row: Row, score: Score) -> Iterator[Mark]:
    """The brackets of endings, and how often the other repeats are played."""
    for endings, run in groupby(row, key=lambda each: score.bars[each.measure.index].endings):
        measures = list(run)
        lasts = [score.bars[each.measure.index + each.measure.count - 1] for each in measures]
        if not endings:
            counted = ((each, bar) for each, bar in zip(measures, lasts, strict=True) if each.measure.closes)
            yield from ((each.right, label(f"×{bar.passes}", _SIGN_FONT, RIGHT)) for each, bar in counted if bar.passes)
            continue
        first, length = measures[0].measure, measures[-1].right - measures[0].left - 3
        bracket = Drawing()
        bracket.line(0, -9, length, -9)
        if first.opens and score.bars[first.index - 1].endings != endings:
            bracket.line(0, -9, 0, 1)
            bracket.text(3, -0.5, endings_label(endings), _SIGN_FONT)
        if lasts[-1].passes and measures[-1].measure.closes:
            bracket.line(length, -9, length, 1)
        yield measures[0].left + 1, bracket


def _headline(placed: PlacedMeasure, score: Score) -> Mark | None:
    """A section's name in a box, then the tempo and the feel, where they change."""
    index, drawing = placed.measure.index, Drawing()
    bar = score.bars[index]
    if bar.section:
        drawing.text(3.5, 0, _SECTION_FONT.fitted(bar.section, WIDTH / 2), _SECTION_FONT)
        right = drawing.right + 3.5
        drawing.path([(0, -10), (right, -10), (right, 3.6), (0, 3.6), (0, -10.4)], width=0.8)
        drawing.cover(0, 0, right + 6, 5)
    if bpm := bar.tempo.bpm if bar.tempo and bar.tempo.shown else 0 if index else score.tempo_bpm:
        drawing.place(symbols.quarter_note(), drawing.right, 0)
        drawing.text(drawing.right + 2.5, 0, f"= {bpm}", _SIGN_FONT)
        drawing.cover(0, 0, drawing.right + 6, 0)
    if bar.swing != (index > 0 and score.bars[index - 1].swing):
        drawing.text(drawing.right, 0, "Swing eighths" if bar.swing else "Straight eighths", _FEEL_FONT)
    return (placed.left if placed.left > CLEF_WIDTH else 0, drawing) if drawing.right else None
