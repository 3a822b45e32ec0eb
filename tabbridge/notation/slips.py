"""Slips of the pick, or of the hearing. A person writes a riff once, though no two playings have the same strokes.

A bar is written as a riff's usual playing if all that sets it apart is a few slips:

- At any speed, one of the riff's frets is picked once more or once less. Silence and a changed note are meant.
- In a quick run, a fret also changes a stroke early or late, a neighbouring string is caught, or the palm lifts.

With slips in quick runs alone, the bar may have been heard as another riff or as none. What a person has corrected is
never a slip, and spreads to no other bar.
"""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import median

from tabbridge.music.transcription import SURE, Note
from tabbridge.notation.grid import Grid
from tabbridge.notation.onset_groups import Evened, OnsetGroup, Placed, is_corrected, moved

_SAME_STROKE_TICKS = 80
_QUICK_S = 0.125  # from stroke to stroke: sixteenths at 120 BPM
_QUICK_STROKES = 4  # that make a run; a gallop has three
_SLIPS_SHARE = 0.25  # of the notes, which is what a gallop lacks of a run of sixteenths
_MOST_SLOW_SLIPS = 3
_MOST_FORMS = 30  # of one riff, among which the usual one is sought
_MOST_RIFFS = 40  # that a bar of another riff is compared with

_Look = tuple[int, int, int, tuple[str, ...]]  # what the page shows of a note: tick, string, fret and techniques


def _look(tick: int, note: Note) -> _Look:
    return tick, note.string, note.fret, note.techniques


@dataclass(frozen=True, eq=False)
class _Playing:
    """The strokes of one bar of the grid. `next_pitches` are those struck on the bar line that ends it."""

    bar: int
    grid: Grid
    placed: Sequence[Placed]
    next_pitches: frozenset[int]

    @cached_property
    def ticks(self) -> list[int]:
        return [tick - self.grid.bar_lines[self.bar] for tick, _ in self.placed]

    @cached_property
    def length(self) -> int:
        return self.grid.bar_lines[self.bar + 1] - self.grid.bar_lines[self.bar]

    @cached_property
    def notes(self) -> list[tuple[int, Note]]:
        return [(tick, note) for tick, (_, group) in zip(self.ticks, self.placed, strict=True) for note in group.notes]

    @cached_property
    def form(self) -> frozenset[_Look]:
        return frozenset(_look(tick, note) for tick, note in self.notes)

    @cached_property
    def runs(self) -> list[tuple[int, int, int]]:
        """The first tick, the last tick and the step of each `_QUICK_STROKES` strokes in quick succession."""
        start_s, end_s = self.grid.time_at(self.grid.bar_lines[self.bar : self.bar + 2]).tolist()
        quick = _QUICK_S / (end_s - start_s) * self.length + 1
        spans = zip(self.ticks, self.ticks[_QUICK_STROKES - 1 :], strict=False)
        steps = ((first, last, (last - first) // (_QUICK_STROKES - 1)) for first, last in spans)
        return [(first, last, step) for first, last, step in steps if step <= quick]

    @cached_property
    def corrections(self) -> frozenset[_Look]:
        return frozenset(_look(tick, note) for tick, note in self.notes if is_corrected(note))

    def is_by_a_correction(self, tick: int) -> bool:
        """Whether a person has settled the stroke at `tick`, or one beside it."""
        beside = self.ticks[max(bisect_left(self.ticks, tick) - 1, 0) : bisect_right(self.ticks, tick) + 1]
        return any(at in beside for at, *_ in self.corrections)

    def step_at(self, tick: int) -> int:
        """The step of a quick run that holds `tick` or is next to it, or else 0."""
        return max((step for first, last, step in self.runs if first - step <= tick <= last + step), default=0)

    def near(self, tick: int, reach: int = _SAME_STROKE_TICKS) -> list[Note]:
        """The notes that are struck within `reach` of `tick`."""
        strokes = self.placed[bisect_left(self.ticks, tick - reach) : bisect_right(self.ticks, tick + reach)]
        return [note for _, group in strokes for note in group.notes]

    def holds(self, tick: int, note: Note) -> bool:
        """Whether the pitch of `note` was struck last before `tick`, and still sounds."""
        before = bisect_left(self.ticks, tick)
        struck = (each for each in self.placed[before - 1][1].notes if before and each.midi == note.midi)
        end_s = max((each.heard_offset if isinstance(each, Evened) else each.offset for each in struck), default=0)
        return float(self.grid.tick_at(end_s)) > self.grid.bar_lines[self.bar] + tick + _SAME_STROKE_TICKS

    def silence_at(self, tick: int) -> int:
        """From the stroke before `tick` to the one after. A bar line counts as a stroke."""
        after = bisect_left(self.ticks, tick)
        return [*self.ticks, self.length][after] - [0, *self.ticks][after]


def _unmatched(playing: _Playing, other: _Playing) -> list[tuple[int, Note]]:
    """The notes that the other playing does not have there. A string that is only a guess makes no difference."""

    def alike(one: Note, two: Note) -> bool:
        return one.midi == two.midi and (one.string == two.string or one.unsure or two.unsure)

    return [(tick, note) for tick, note in playing.notes if not any(alike(note, each) for each in other.near(tick))]


def _has_other_marks(playing: _Playing, usual: _Playing) -> bool:
    """Light muting is heard on and off in a quick run, so a lesser part of the run may differ in that alone."""
    marks = {(tick, note.midi): note.techniques for tick, note in usual.notes}
    differing = [
        (tick, set(note.techniques).symmetric_difference(marks[tick, note.midi]))
        for tick, note in playing.notes
        if marks.get((tick, note.midi), note.techniques) != note.techniques
    ]
    if differing and (playing.corrections or usual.corrections or 2 * len(differing) >= len(playing.notes)):
        return True
    return any(names != {"palm-mute"} or not playing.step_at(tick) for tick, names in differing)


def _is_quick_slip(tick: int, note: Note, playing: _Playing, usual: _Playing, *, extra: bool) -> bool:
    """`note` is an `extra` one of the playing, or else one of the usual playing that it lacks."""
    step = max(playing.step_at(tick), usual.step_at(tick))
    having, lacking = (playing, usual) if extra else (usual, playing)
    if not step:
        return False
    if note.confidence < SURE or lacking.holds(tick, note):
        return True
    if not extra and playing.silence_at(tick) > 2 * step + _SAME_STROKE_TICKS:
        return False
    beside = {each.midi for each in lacking.near(tick, step)}
    beside |= playing.next_pitches if tick + step >= playing.length else set()
    rest_of_stroke = {each.midi for each in having.near(tick)} - {note.midi}
    caught = bool(rest_of_stroke) and rest_of_stroke == {each.midi for each in lacking.near(tick)}
    return note.midi in beside or caught


def _are_slow_slips(
    extra: Sequence[tuple[int, Note]], missing: Sequence[tuple[int, Note]], playing: _Playing, usual: _Playing
) -> bool:
    shared = {(string, fret) for _, string, fret, _ in playing.form & usual.form}
    picked_again = all((note.string, note.fret) in shared for _, note in (*extra, *missing))
    changed_note = any(abs(one - other) <= _SAME_STROKE_TICKS for one, _ in extra for other, _ in missing)
    step = max((step for _, _, step in usual.runs), default=0)  # a hand that plays such runs may strike a step off
    sounding = all(
        playing.near(tick)
        or playing.holds(tick, note)
        or any(abs(at - tick) <= step and other.midi == note.midi for at, other in extra)
        for tick, note in missing
    )
    return len(extra) + len(missing) <= _MOST_SLOW_SLIPS and picked_again and not changed_note and sounding


def _has_only_slips(playing: _Playing, usual: _Playing, *, same_riff: bool) -> bool:
    if playing.length != usual.length or _has_other_marks(playing, usual):
        return False
    if not (playing.corrections <= usual.form and usual.corrections <= playing.form):
        return False
    extra, missing = _unmatched(playing, usual), _unmatched(usual, playing)
    if max(len(extra), len(missing)) >= _SLIPS_SHARE * max(len(usual.notes), len(playing.notes)):
        return False
    for tick, note in (*extra, *missing):
        if set(note.techniques) - {"palm-mute"} or playing.is_by_a_correction(tick) or usual.is_by_a_correction(tick):
            return False
    extra = [each for each in extra if not _is_quick_slip(*each, playing, usual, extra=True)]
    missing = [each for each in missing if not _is_quick_slip(*each, playing, usual, extra=False)]
    return _are_slow_slips(extra, missing, playing, usual) if same_riff else not extra and not missing


def _usual(playings: Sequence[_Playing]) -> _Playing:
    """The one that differs least from the others, and of those the fullest."""
    counts = Counter(playing.form for playing in playings).most_common(_MOST_FORMS)
    form, _ = min(counts, key=lambda one: (sum(len(one[0] ^ other) * n for other, n in counts), -len(one[0])))
    return next(playing for playing in playings if playing.form == form)


def _written_as(usual: _Playing, playing: _Playing) -> Iterator[Placed]:
    """The usual strokes in the playing's bar, at its loudness. The last one rings as long as it did there."""
    grid = playing.grid
    shift = grid.bar_lines[playing.bar] - grid.bar_lines[usual.bar]
    velocity = round(median(max(note.velocity for note in group.notes) for _, group in playing.placed))
    for tick, group in usual.placed:
        notes = []
        for note in group.notes:
            onset, offset = grid.time_at(grid.tick_at([note.onset, note.offset]) + shift).tolist()
            if group is usual.placed[-1][1] and playing.ticks[-1] == usual.ticks[-1]:
                offset = max(playing.placed[-1][1].end_s, onset)
            notes.append(moved(replace(note, velocity=velocity), onset, offset, played_s=None))
        yield tick + shift, OnsetGroup(tuple(notes))


def _playings(by_bar: Mapping[int, Sequence[Placed]], grid: Grid) -> dict[int, _Playing]:
    """A bar in which a person has set a length takes no part."""
    playings = {}
    for bar, placed in by_bar.items():
        if not any(note.written_offset is not None for _, group in placed for note in group.notes):
            firsts = (group for tick, group in by_bar.get(bar + 1, ())[:1] if tick == grid.bar_lines[bar + 1])
            playings[bar] = _Playing(bar, grid, placed, frozenset(note.midi for g in firsts for note in g.notes))
    return playings


def without_slips(
    by_bar: Mapping[int, Sequence[Placed]], riffs: Sequence[Sequence[int]], grid: Grid
) -> Iterator[tuple[int, int, Sequence[Placed]]]:
    """Each bar that is to be written as a riff's usual playing, that playing's bar, and the strokes to write.

    Args:
        by_bar: The strokes of each bar of the grid that has any.
        riffs: The bars of each riff.
        grid: The bars.
    """
    playings = _playings(by_bar, grid)
    in_riffs = {bar for riff in riffs for bar in riff}
    quick_riffs: list[_Playing] = []
    for bars in (*sorted(riffs, key=len, reverse=True), *([bar] for bar in playings if bar not in in_riffs)):
        own = [playings[bar] for bar in bars if bar in playings]
        if not own:
            continue
        usual = _usual(own)
        for playing in own:
            others = quick_riffs if playing.runs else []
            model = next((other for other in others if _has_only_slips(playing, other, same_riff=False)), None)
            if model is None and (playing.form == usual.form or _has_only_slips(playing, usual, same_riff=True)):
                model = usual
            if model:
                strokes = playing.placed if playing.form == model.form else list(_written_as(model, playing))
                yield playing.bar, model.bar, strokes
        if usual.runs and len(own) > 1 and len(quick_riffs) < _MOST_RIFFS:
            quick_riffs.append(usual)
