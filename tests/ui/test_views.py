import io
from dataclasses import replace

import pytest
from rich.cells import cell_len
from rich.console import Console

from tabbridge.errors import UsageError
from tabbridge.export.json_file import read_json
from tabbridge.music.transcription import Note
from tabbridge.notation.model import Bar, ChordMark
from tabbridge.ui.console import THEME
from tabbridge.ui.fretboard import fretboard
from tabbridge.ui.views.diagrams import chord_diagrams
from tabbridge.ui.views.doubts import least_certain
from tabbridge.ui.views.roll import piano_roll
from tabbridge.ui.views.take import print_preview, print_report
from tests.edits import FIXTURES

TAKE = read_json(FIXTURES / "take-v1.json")
BARS = [Bar(number + 1, 2.0 * number, 2.0 * number + 2, (4, 4), ()) for number in range(3)]


def shown(show, *, width=80, encoding="utf-8", **options):
    file = io.TextIOWrapper(io.BytesIO(), encoding=encoding)
    show(Console(file=file, width=width, theme=THEME, **{"force_terminal": False, **options}))
    file.seek(0)
    return file.read()


@pytest.mark.parametrize("encoding", ["utf-8", "ascii"])
@pytest.mark.parametrize("width", [60, 80, 200])
def test_the_preview_has_every_part_and_fits(width, encoding):
    strummed = [
        replace(TAKE.notes[0], string=string, fret=2, midi=TAKE.instrument.pitch_at(string, 2)) for string in (1, 2)
    ]
    played = replace(TAKE, title="A", notes=(*strummed, *TAKE.notes))
    text = shown(lambda console: print_preview(console, played), width=width, encoding=encoding)
    for part in ("drop-d (D2 A2 D3 G3 B3 E4), capo 2", "12 cents flat", "97.5 BPM in 3/4", "level", "10b12", "Bm7"):
        assert part in text
    assert all(f"\n{heading} " in text for heading in ("Notes", "Tab", "Chords", "Neck", "Least certain bars"))
    assert max(map(cell_len, text.splitlines())) <= width


def test_what_was_found_comes_after_the_tab():
    text = shown(lambda console: print_report(console, TAKE))
    assert text.index("10b12") < text.index("Tuning")


def test_an_unsure_note_is_set_apart_with_or_without_colour():
    def preview(**options):
        return shown(lambda console: print_preview(console, TAKE), color_system="standard", **options)

    assert "\x1b[33m2\x1b[0m" in preview(force_terminal=True, no_color=False)
    assert "2?" in preview(force_terminal=True, no_color=True)


def test_a_title_is_plain_text():
    title = "[red]練習[/] :smile: \x1b[2J"
    assert "[red]練習[/] :smile: ?[2J" in shown(lambda console: print_preview(console, replace(TAKE, title=title)))


def test_a_span_shows_its_own_bars():
    text = shown(lambda console: print_preview(console, TAKE, start_s=2.0))
    assert "10b12" in text and "2?" not in text
    with pytest.raises(UsageError, match="no notes in that span"):
        shown(lambda console: print_preview(console, TAKE, start_s=60.0))


def test_the_roll_puts_notes_and_levels_where_they_are_in_time():
    notes = [Note(0, 2, 66, 1, 2), Note(4, 6, 64, 1, 0)]
    lines = piano_roll(notes, [0] * 20 + [-90] * 20 + [-6] * 20, BARS, width=24, unicode=False)
    assert [line.plain for line in lines[:5]] == [
        "  F#4|o-----",
        "   E4|            o-----",
        "     |######",
        "level|######      ######",
        "  bar 1     2     3",
    ]


def test_diagrams_have_the_lowest_string_on_the_left():
    chords = [ChordMark("C", "C", (0, 1, 0, 2, 3, None)), ChordMark("A:5", "A5", (None, None, None, 7, 7, 5))]
    assert [line.plain for line in chord_diagrams(chords, width=60, unicode=False)] == [
        "C                 A5",
        "x     o   o             x x x",
        "===========       +-+-+-+-+-+",
        "| | | | O |       O | | | | | 5fr",
        "| | O | | |       | | | | | |",
        "| O | | | |       | O O | | |",
        "| | | | | |       | | | | | |",
    ]


def test_the_worst_bar_comes_first_and_sure_bars_not_at_all():
    notes = [Note(0, 1, 64, 1, 0, confidence=0.6), Note(2, 3, 64, 1, 0), Note(4, 5, 64, 1, 0, string_confidence=0.3)]
    assert [line.plain for line in least_certain(notes, BARS)] == [
        "bar 3    0:04  1 note: 1 on an unsure string",
        "bar 1    0:00  1 note: 1 faint",
    ]


@pytest.mark.parametrize("width", [60, 80, 200])
def test_a_fretboard_dot_stands_over_its_number(width):
    *strings, numbers = shown(
        lambda console: console.print(fretboard([(1, 0), (2, 7), (6, 19)], TAKE.instrument)), width=width
    ).splitlines()
    assert strings[0].startswith("E  ●")
    assert strings[1].index("●") == numbers.index("7")
    assert strings[5].index("●") == numbers.index("19") + 1
