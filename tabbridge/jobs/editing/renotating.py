"""A sheet brought up to date after edits. Only the bars near them are notated again, since keys wait for that work."""

from collections.abc import Sequence
from dataclasses import replace

from tabbridge.jobs.editing.draft import come_and_gone
from tabbridge.jobs.editing.riffs import riff_bars
from tabbridge.jobs.editing.sheet import Sheet, excerpt_of
from tabbridge.music.song import on_the_same_bars
from tabbridge.music.transcription import Riff, Transcription

_CONTEXT_BARS = 4  # on either side, which show the player's habits and swing


def _touched(sheet: Sheet, before: Transcription, draft: Transcription) -> set[int]:
    """The indices of the bars in which a note or a chord that has come or gone was to be heard."""
    spans = [(chord.start, chord.end) for chord in set(before.chords) ^ set(draft.chords)]
    for take, indices in zip((draft, before), come_and_gone(before.notes, draft.notes), strict=True):
        spans += [(take.notes[index].onset, take.notes[index].offset) for index in indices]
    return {bar for start_s, end_s in spans for bar in range(sheet.bar_at(start_s), sheet.bar_at(end_s) + 1)}


def _around(bars: set[int], reach: int, sheet: Sheet) -> set[int]:
    return {near for bar in bars for near in range(max(bar - reach, 0), min(bar + reach + 1, len(sheet.bars)))}


def renotated(sheet: Sheet, before: Transcription, draft: Transcription, others: Sequence[Transcription]) -> Sheet:
    """The sheet of `draft` in a song with the `others`, given that `sheet` is that of the draft `before`."""
    if not on_the_same_bars((before, draft)) or before.instrument != draft.instrument:
        return Sheet(draft, others)
    stale = _around(_touched(sheet, before, draft), 1, sheet)
    if not stale:
        return sheet
    # The playings of a riff are written alike, so all of them have a say.
    riffs = [bars for bars in riff_bars(draft.riffs, sheet) if stale.intersection(bars)]
    needed = _around(stale, _CONTEXT_BARS, sheet).union(*riffs)
    spans = ([(sheet.bars[bar].start_s, sheet.bars[bar].end_s) for bar in bars] for bars in riffs)
    part = excerpt_of(draft, (index for bar in needed for index in sheet.notes_in(bar, draft.notes)))
    fresh = Sheet(replace(part, riffs=tuple(Riff(tuple(playings)) for playings in spans)), others)
    if [bar.line for bar in fresh.bars] != [bar.line for bar in sheet.bars]:
        return Sheet(draft, others)
    return sheet.with_bars_of(fresh, stale)
