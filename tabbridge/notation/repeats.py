"""Repeat signs, alternate endings and rests of several bars.

Bars fold only where every track repeats, so the folded score plays the same notes at the same times. Dynamic
programming finds the folding that leaves least to read. Costs count written bars. Repeats do not nest.
"""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from math import gcd

from tabbridge.notation.model import Bar, Event, Score, TabNote, Tempo

_LONGEST_PASS, _LONGEST_ENDING = 32, 4  # bars
_MOST_PASSES, _MOST_PASSES_WITH_ENDINGS = 99, 8  # the second is all that a .gp5 can number
_REPEAT_COST, _ENDINGS_COST = 0.6, 0.8
_LONG_REST_BAR_COST = 0.001
_PHRASE_BARS, _OFF_THE_PHRASE_COST = 4, 0.5  # a repeat reads best from a whole number of phrases into its section


@dataclass(frozen=True)
class _Fold:
    """From bar `start`, `length` bars are played `passes` times. A single bar is one pass of one bar.

    The last pass leaves out the final `ending` bars, if any, and takes the bar that follows as its own ending.
    """

    start: int
    length: int = 1
    passes: int = 1
    ending: int = 0

    @property
    def end(self) -> int:
        return self.start + self.length * self.passes + (1 - self.ending if self.ending else 0)


def fold(scores: Sequence[Score], *, played: bool, long_rests: bool) -> tuple[Score, ...]:
    """The tracks of one page under repeat signs. Bars keep their numbers.

    Args:
        scores: The tracks, on the same bars.
        played: Whether a program will play the page, so that hidden changes of tempo must repeat too.
        long_rests: Whether the format can write silent bars as one rest, and needs no repeat signs for them.
    """
    columns = list(zip(*(score.bars for score in scores), strict=True))
    marks = [bar.tempo if bar.tempo and (played or bar.tempo.shown) else None for bar in scores[0].bars]
    tempos = list(accumulate(marks, lambda bpm, mark: mark.bpm if mark else bpm, initial=scores[0].tempo_bpm))[1:]
    kinds: dict[Hashable, int] = {}
    music = [
        kinds.setdefault((bpm, *map(_sound, column)), len(kinds)) for bpm, column in zip(tempos, columns, strict=True)
    ]
    costs = [_LONG_REST_BAR_COST if long_rests and all(bar.silent for bar in column) else 1 for column in columns]
    folds = _cheapest(music, costs, _crossings(columns), [column[0].section for column in columns])
    return tuple(replace(score, bars=_folded(score.bars, folds, marks, tempos)) for score in scores)


def rest_runs(tracks: Sequence[Sequence[Bar]], *, played: bool = False) -> list[range]:
    """The bars' indices: one by one, but together where all tracks rest and nothing is marked between.

    Args:
        tracks: Each track's bars.
        played: Whether a hidden change of tempo ends a rest too.
    """
    runs: list[range] = []
    bars = tracks[0]
    silent = [all(bar.silent for bar in column) for column in zip(*tracks, strict=True)]
    for index, bar in enumerate(bars):
        before = bars[index - 1]
        marked = bar.section or bar.repeat_start or before.passes or (bar.tempo and (played or bar.tempo.shown))
        alike = (bar.meter, bar.endings, bar.swing) == (before.meter, before.endings, before.swing)
        if index and silent[index] and silent[index - 1] and alike and not marked:
            runs[-1] = range(runs[-1].start, index + 1)
        else:
            runs.append(range(index, index + 1))
    return runs


def _sure(notes: tuple[TabNote, ...]) -> tuple[TabNote, ...]:
    return tuple(replace(note, unsure=False) if note.unsure else note for note in notes)


def _sound(bar: Bar) -> Hashable:
    """All of a bar but its chord names, its loudness and its doubts."""
    voices = (tuple((e.value, _sure(e.notes), e.stroke, e.let_ring, e.staccato) for e in voice) for voice in bar.voices)
    return bar.meter, bar.swing, bar.is_pickup, *voices


def _crossings(columns: Sequence[Sequence[Bar]]) -> list[Hashable]:
    """For each bar line, the tied values that follow it. A player can jump between lines that have the same.

    None stands for a line that a slur, a slide or a grace note lies across, where no jump is safe.
    """
    crossings: list[Hashable] = []
    for before, column in pairwise([(), *columns, ()]):
        firsts = [(track, voice[0]) for track, bar in enumerate(column) for voice in bar.voices]
        slurred = any(note.left_by for bar in before for voice in bar.voices for note in voice[-1].notes)
        graced = any(note.grace for _, event in firsts for note in event.notes)
        ties = tuple((track, e.value, _sure(e.notes)) for track, e in firsts if e.notes and not e.struck)
        crossings.append(None if slurred or graced else ties)
    return crossings


def _cheapest(music: list[int], costs: list[float], crossings: list[Hashable], sections: list[str]) -> list[_Fold]:
    """`music` has one number for bars that sound alike. A section is folded only onto one of its own name."""
    count = len(music)
    written = [0.0, *accumulate(costs)]
    totals, firsts = [0.0] * (count + 1), [_Fold(start) for start in range(count)]
    section_starts = list(accumulate((bar * bool(name) for bar, name in enumerate(sections)), max))
    matching: dict[int, int] = {}  # by distance, how many bars from here on come again that much later
    for start in reversed(range(count)):
        later = range(start + 1, min(start + _LONGEST_PASS + 1, count))
        matching = {
            again - start: matching.get(again - start, 0) + 1
            for again in later
            if music[again] == music[start] and sections[again] in ("", sections[start])
        }
        totals[start] = costs[start] + totals[start + 1]
        for each in _folds_from(start, matching, crossings):
            total = written[start + each.length] - written[start] + _REPEAT_COST + totals[each.end]
            total += _ENDINGS_COST + costs[each.end - 1] if each.ending else 0
            off_the_phrase = (start - section_starts[start]) % gcd(each.length, _PHRASE_BARS)
            total += _OFF_THE_PHRASE_COST if off_the_phrase else 0
            if total < totals[start] - 1e-6:
                totals[start], firsts[start] = total, each
        # The first bar of a repeat may open a section that its later passes go on with, but no other bar may.
        matching = {length: run for length, run in matching.items() if sections[start + length] == sections[start]}
    folds = [firsts[0]]
    while folds[-1].end < count:
        folds.append(firsts[folds[-1].end])
    return folds


def _folds_from(start: int, matching: dict[int, int], crossings: list[Hashable]) -> Iterator[_Fold]:
    """The folds worth trying. No tie may lead into an ending, since readers would take it from the ending before."""
    for length, run in matching.items():
        one_bar_throughout = length > 1 and matching.get(1, 0) >= 2 * length
        if one_bar_throughout or crossings[start] is None or crossings[start + length] != crossings[start]:
            continue
        most = min(1 + run // length, _MOST_PASSES)
        for passes in range(most, max(most - 3, 1), -1):
            if crossings[start + passes * length] == crossings[start]:
                yield _Fold(start, length, passes)
        if most < _MOST_PASSES_WITH_ENDINGS:
            for ending in range(length - run % length, min(_LONGEST_ENDING, length // 2) + 1):
                each = _Fold(start, length, most + 1, ending)
                jumps = (start, start + length - ending, each.end - 1)
                if each.end < len(crossings) and all(crossings[line] == () for line in jumps):
                    yield each


def _folded(bars: Sequence[Bar], folds: list[_Fold], marks: list[Tempo | None], tempos: list[int]) -> tuple[Bar, ...]:
    written: list[Bar] = []
    last = 0
    for each in folds:
        for index, signs in _signs(each):
            playings = range(index, each.end - bool(each.ending), each.length) or [index]
            tempo = next(filter(None, (marks[playing] for playing in playings)), None)
            if not tempo and tempos[index] != tempos[last]:  # readers take a tempo from the bar that is written before
                tempo = Tempo(tempos[index], shown=False)
            bar = bars[index]
            if index == each.start and each.passes > 1 and not bar.events[0].chord:  # the chord changes on the way back
                name = bars[index + each.length].events[0].chord
                bar = replace(bar, events=(replace(bar.events[0], chord=name), *bar.events[1:]))
            written.append(replace(bar, tempo=tempo, **signs))
            last = index
    return _with_first_uses(written)


def _signs(each: _Fold) -> Iterator[tuple[int, dict]]:
    """The bars of a fold that are written, and the fields of each that say how it repeats."""
    if each.passes == 1:
        yield each.start, {}
        return
    for step in range(each.length):
        endings = tuple(range(1, each.passes)) if step >= each.length - each.ending else ()
        passes = each.passes if step == each.length - 1 else 0
        yield each.start + step, {"repeat_start": step == 0, "passes": passes, "endings": endings}
    if each.ending:
        yield each.end - 1, {"endings": (each.passes,)}


def _with_first_uses(bars: list[Bar]) -> tuple[Bar, ...]:
    """The bar that showed a chord's diagram may have been folded away."""
    drawn = set()

    def marked(event: Event) -> Event:
        mark = event.chord
        if not mark or not mark.frets:
            return event
        first_use = (mark.symbol, mark.frets) not in drawn
        drawn.add((mark.symbol, mark.frets))
        return replace(event, chord=replace(mark, first_use=first_use))

    return tuple(replace(bar, events=tuple(map(marked, bar.events)), bass=tuple(map(marked, bar.bass))) for bar in bars)
