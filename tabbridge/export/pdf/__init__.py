"""Tab to print, as vectors and real text. It always has repeat signs, and never a "?".

`rows` spaces the bars and breaks them into rows. `staff` draws one track's row, from `frets`, `stems` and `marks`.
`heading` comes before the rows, and `pages` puts it all on paper.
"""

from collections.abc import Sequence
from dataclasses import replace

from tabbridge.errors import UsageError
from tabbridge.export.pdf.heading import heading
from tabbridge.export.pdf.pages import WIDTH, Page, lay_pages, print_pages
from tabbridge.export.pdf.rows import lay_rows
from tabbridge.export.pdf.staff import draw_system
from tabbridge.music.song import Song, as_song
from tabbridge.music.transcription import Transcription
from tabbridge.notation.model import Score, bar_ticks
from tabbridge.notation.repeats import fold
from tabbridge.notation.score import notate_song
from tabbridge.notation.style import USUAL, Style

_FEW_PAGES = 4  # up to which one less is worth laying out all of them again


def encode(music: Transcription | Song, style: Style = USUAL, *, part_of: Song | None = None) -> bytes:
    """A take's tab, or a song's score with all its tracks, the basses at the bottom.

    Args:
        music: The take or the song.
        style: How it is written. Its `repeats` and `doubts` have no say.
        part_of: The song that the take belongs to. The part then has the song's title, bar numbers and sections.
    """
    is_part = part_of is not None and isinstance(music, Transcription)
    song = part_of if part_of and is_part else as_song(music)
    scores = notate_song(song, style)
    if is_part:
        if music not in song.takes:
            raise UsageError(f"{music.title} is no take of {song.title}; pass one of the song's own takes.")
        scores = (scores[song.takes.index(music)],)
    scores = _without_lead_in(sorted(scores, key=lambda score: score.instrument.kind == "bass"))
    scores = fold(scores, played=False, long_rests=True)
    top = [[block] for block in heading(song.title, scores, named=is_part or isinstance(music, Song))]

    def laid(*, tight: bool) -> list[Page]:
        return lay_pages([*top, *(draw_system(row, scores) for row in lay_rows(scores, WIDTH, tight=tight))])

    pages = laid(tight=False)
    if 1 < len(pages) <= _FEW_PAGES and len(pages[-1]) == 1:  # nobody wants to turn a page for one row
        pages = min(pages, laid(tight=True), key=len)
    return print_pages(song.title, pages)


def _without_lead_in(scores: Sequence[Score]) -> tuple[Score, ...]:
    """A short silent first bar only keeps a program that plays the score in time with the stem."""
    first, *later = scores[0].bars
    short = later and bar_ticks(first.meter) < bar_ticks(later[0].meter)
    if not short or not all(score.bars[0].silent for score in scores):
        return tuple(scores)
    section = later[0].section or first.section
    return tuple(replace(score, bars=(replace(score.bars[1], section=section), *score.bars[2:])) for score in scores)
