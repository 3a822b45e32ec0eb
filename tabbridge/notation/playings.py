"""The playings of a riff, written alike.

Each playing has its own timing, and has other neighbours, so left alone they would be written in different ways.
First every note takes the median place and length of its counterparts. Then the playings that hold the same notes vote
on strokes and their ticks, `slips` mends those that hold nearly the same, and a last vote settles the written bars.
A note that a person pinned is not outvoted.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from tabbridge.music.transcription import Note, Transcription
from tabbridge.notation.counterparts import Heard, even_out, in_step, notes_by_bar
from tabbridge.notation.grid import Grid
from tabbridge.notation.model import QUARTER, Bar, Event, TabNote
from tabbridge.notation.onset_groups import Evened, FilledIn, OnsetGroup, Placed, played_onset
from tabbridge.notation.slips import without_slips

_ON_THE_LINE = QUARTER // 4  # a playing that begins or ends farther from a bar line was found on other bars


class Playings:
    """A take's riffs on the bars of a grid. `notes` are all of the take's, with those of the riffs evened out."""

    def __init__(self, take: Transcription, grid: Grid, *, as_played: bool = False) -> None:
        self._grid, self._as_played = grid, as_played
        self._riffs = _riff_bars(take, grid)
        self._evened: dict[int, list[Evened]] = {}
        self._contents: dict[int, Hashable] = {}
        self.notes: Sequence[Note] = self._even(take.notes) if self._riffs else take.notes

    def _even(self, notes: Sequence[Note]) -> list[Note]:
        grid, by_bar = self._grid, notes_by_bar(in_step(notes, self._grid), self._grid)
        evened: list[Note] = []
        for bars in self._riffs:
            playings = [by_bar.pop(bar, []) for bar in bars]
            even_out(playings, grid, bars[0])
            for bar, heard in zip(bars, playings, strict=True):
                heard.sort(key=lambda each: (each.start, each.note.string))
                self._contents[bar] = tuple(map(_content, heard))
                spans_s = grid.time_at([np.add((h.start, h.end), grid.bar_lines[bar]) for h in heard]).tolist()
                for index, (each, (onset, offset)) in enumerate(zip(heard, spans_s, strict=True)):
                    note = each.note
                    timed = vars(note) | {"onset": onset, "offset": offset}
                    timed["played_s"] = played_onset(note)
                    evened.append(Evened(**timed, bar=bar, index=index, heard_offset=note.offset))
        evened = _without_overlaps([*evened, *(each.note for heard in by_bar.values() for each in heard)])
        self._evened = {bar: [] for bar in self._contents}
        for note in sorted((note for note in evened if isinstance(note, Evened)), key=lambda note: note.index):
            self._evened[note.bar].append(note)
        return evened

    def placed_alike(self, placed: Sequence[Placed]) -> list[Placed]:
        """Playings that hold the same notes get the strokes and ticks that most of them have."""
        lines = self._grid.bar_lines
        by_bar: defaultdict[int, list[Placed]] = defaultdict(list)
        mixed = set()  # bars that have lost a note to a neighbour, or gained one
        for tick, group in placed:
            bar = self._grid.bar_at(tick)
            by_bar[bar].append((tick, group))
            for note in (note for note in group.notes if not isinstance(note, FilledIn)):
                if (home := note.bar if isinstance(note, Evened) else -1) != bar:
                    mixed |= {bar, home}

        def form(bar: int) -> Hashable:
            return tuple(
                (tick - lines[bar], *((n.string, n.fret, isinstance(n, Evened) and n.index) for n in group.notes))
                for tick, group in by_bar[bar]
            )

        for bars in self._riffs:
            contents = {bar: self._contents[bar] for bar in bars if bar not in mixed}
            for bar, model in _outvoted(contents, {bar: form(bar) for bar in contents}):
                moved = lines[bar] - lines[model]
                by_bar[bar] = [(tick + moved, self._moved(group, bar, moved)) for tick, group in by_bar[model]]
        if self._riffs and not self._as_played:
            self._mend_slips(by_bar)
        return [each for bar in sorted(by_bar) for each in by_bar[bar]]

    def _mend_slips(self, by_bar: dict[int, list[Placed]]) -> None:
        """A bar that is written as a playing of another riff joins that riff."""
        played = {bar: placed for bar, placed in by_bar.items() if placed}
        numbers = {bar: number for number, bars in enumerate(self._riffs) for bar in bars}
        joined = dict(numbers)
        for bar, model, strokes in without_slips(played, self._riffs, self._grid):
            by_bar[bar] = list(strokes)
            if model in numbers:
                joined[bar] = numbers[model]
        self._riffs = [[] for _ in self._riffs]
        for bar in sorted(joined):
            self._riffs[joined[bar]].append(bar)

    def _moved(self, group: OnsetGroup, bar: int, ticks: int) -> OnsetGroup:
        """The same stroke in another playing, `ticks` later."""
        notes: list[Note] = []
        for note in group.notes:
            if isinstance(note, Evened):
                notes.append(replace(self._evened[bar][note.index], string=note.string, fret=note.fret))
            else:
                onset, offset = self._grid.time_at(self._grid.tick_at([note.onset, note.offset]) + ticks).tolist()
                notes.append(replace(note, onset=onset, offset=offset))
        return OnsetGroup(tuple(notes))

    def written_alike(self, bars: Mapping[int, Bar]) -> dict[int, Bar]:
        """Playings with the same strokes get the lengths, voices and marks that most of them have.

        `bars` are by their index in the grid.
        """
        written = dict(bars)
        for riff in self._riffs:
            pinned = {index for index in riff if any(note.pinned for note in self._evened.get(index, ()))}
            free = (index for index in riff if index in bars and index not in pinned)
            strokes = {index: (bars[index].meter, *_strokes(bars[index])) for index in free}
            for index, model in _outvoted(strokes, {index: _looks(bars[index]) for index in strokes}):
                written[index] = _written_as(bars[model], bars[index])
        return written


def _riff_bars(take: Transcription, grid: Grid) -> list[list[int]]:
    """The grid's bars for each riff. They are of one metre, and no bar is in two riffs."""
    riffs, taken = [], set()
    for riff in take.riffs:
        bars: list[int] = []
        for start, end in grid.tick_at(riff.playings).tolist():
            bar = max(grid.bar_at((start + end) / 2), 0)
            fits = max(abs(start - grid.bar_lines[bar]), abs(end - grid.bar_lines[bar + 1])) <= _ON_THE_LINE
            if fits and bar not in taken and (not bars or grid.meters[bar] == grid.meters[bars[0]]):
                bars.append(bar)
                taken.add(bar)
        if len(bars) > 1:
            riffs.append(bars)
    return riffs


def _content(heard: Heard) -> Hashable:
    note = heard.note
    return heard.start, note.string, note.fret, note.techniques, note.pinned


def _without_overlaps(notes: list[Note]) -> list[Note]:
    next_onsets: dict[int, float] = {}
    kept = []
    for note in sorted(notes, key=lambda note: note.onset)[::-1]:
        following = next_onsets.get(note.string, note.offset)
        kept.append(replace(note, offset=following) if following < note.offset else note)
        next_onsets[note.string] = note.onset
    return kept[::-1]


def _outvoted(contents: Mapping[int, Hashable], forms: Mapping[int, Hashable]) -> Iterator[tuple[int, int]]:
    """Each bar whose form is not the commonest among the bars of the same content, and a bar that has that form."""
    alike = defaultdict(list)
    for bar, content in contents.items():
        alike[content].append(bar)
    for bars in alike.values():
        usual = Counter(forms[bar] for bar in bars).most_common(1)[0][0]
        model = next(bar for bar in bars if forms[bar] == usual)
        yield from ((bar, model) for bar in bars if forms[bar] != usual)


def _begun(bar: Bar) -> list[tuple[int, TabNote]]:
    """The notes that are struck in a bar or tied into it, each after its tick."""
    events = (event for voice in bar.voices for event in voice)
    notes = ((event.tick, note) for event in events for note in (event.struck if event.tick else event.notes))
    return sorted(notes, key=lambda pair: (pair[0], pair[1].string, pair[1].tied_back))


def _strokes(bar: Bar) -> tuple[Hashable, Hashable]:
    """What is played in a bar, and how it is joined to its neighbours. Only bars that agree in both can be swapped."""

    def marks(note: TabNote) -> Hashable:
        return note.tied_back, note.reached_by, note.grace, note.palm_mute, note.dead, note.vibrato, not note.bend

    played = tuple((tick, note.string, note.fret, marks(note)) for tick, note in _begun(bar))
    joins = frozenset(
        (number, end, note.string, note.fret, *join)
        for number, voice in enumerate(bar.voices)
        for end, event in enumerate((voice[0], voice[-1]))
        for note in event.notes
        if any(join := (note.tied_on, note.left_by) if end else (note.tied_back, note.reached_by))
    )
    return played, joins


def _looks(bar: Bar) -> Hashable:
    return tuple(
        tuple((event.value, event.notes, event.stroke, event.let_ring, event.staccato) for event in voice)
        for voice in bar.voices
    )


def _written_as(model: Bar, bar: Bar) -> Bar:
    """The model's events, standing for this bar's played notes, under its own chord names and dynamic."""
    own = {(tick, note.string, note.tied_back): note for tick, note in _begun(bar)}
    sounding: dict[int, TabNote] = {}
    events = [event for voice in bar.voices for event in voice]
    names = {event.tick: event.chord for event in events if event.chord}
    dynamic = next((event.dynamic for event in events if event.struck), events[0].dynamic)

    def adopted(event: Event) -> Event:
        notes = []
        for note in event.notes:
            begins = not (note.tied_back and event.tick)
            counterpart = own[event.tick, note.string, note.tied_back] if begins else sounding[note.string]
            sounding[note.string] = counterpart
            notes.append(replace(note, onset_s=counterpart.onset_s, grace=note.grace and counterpart.grace))
        name = names.pop(event.tick, None) if event.struck else None
        return replace(event, notes=tuple(notes), dynamic=dynamic, chord=name)

    return replace(bar, events=tuple(map(adopted, model.events)), bass=tuple(map(adopted, model.bass)))
