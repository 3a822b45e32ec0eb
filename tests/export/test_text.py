import re
from dataclasses import replace
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tabbridge.export import text
from tabbridge.notation import tab
from tabbridge.notation.score import notate
from tests.written import AS_PLAYED, TITLES, note, showcase, take, transcriptions


def test_the_page():
    page = text.encode(showcase()).decode()
    assert page.startswith("Showcase\nElectric Guitar. Tuning: E A D G B E\n120 BPM, 4/4, A minor\n\nAm x02210\n")
    for written in ("8~", "7b9", "7b8r7", "5h7p5/9", "-x-", "/12", "10pb12r10", "5h7-", "PM", "h hammer-on"):
        assert written in page


def test_the_rhythm_stands_over_the_frets():
    onsets = [0, 0.75, 1.5, 1.625, 1.75, 2, 2 + 1 / 6, 2 + 1 / 3, 2.5]
    notes = [note(at, until - at, 1, 12) for at, until in pairwise([*onsets, 3])]
    _, values, frets = text.encode(take(notes)).decode().split("\n\n")[1].splitlines()[:3]
    assert values.split() == ["Q.", "E", "+Q", "S", "S", "E", "E3", "E3", "E3", "Q", "H"]
    struck = [found.start() for found in re.finditer(r"(?<!\S)[QES]", values)]
    assert struck == [found.start() for found in re.finditer("12", frets)]


def test_an_unsure_fret_has_a_question_mark():
    page = text.encode(take([note(0, 1), replace(note(1, 1, fret=7), string_confidence=0.4)])).decode()
    assert "-5-" in page and "-7?-" in page and "? the string is a guess" in page


def test_frets_beside_a_slur_do_not_run_together():
    notes = [note(0, 0.25, 3, 5), note(0, 0.25, 2, 1), note(0.25, 0.25, 3, 7, "hammer-on"), note(0.25, 0.25, 2, 2)]
    assert re.search(r"B\|-1-+2-", text.encode(take(notes)).decode())


def test_silent_bars_are_drawn_once():
    assert "2-30" in text.encode(take([note(0, 1), note(60, 1)])).decode()


@pytest.mark.parametrize("title", TITLES[:4])
def test_titles_are_utf8(title):
    assert text.encode(take([note(0, 1)], title=title)).decode().splitlines()[0] == title


@given(transcriptions(), st.integers(40, 200))
def test_every_fret_stands_on_its_string_within_the_width(transcription, width):
    plain = [replace(each, techniques=()) for each in transcription.notes]
    found = {string: [] for string in transcription.instrument.strings}
    for system in tab.systems(notate(replace(transcription, notes=tuple(plain)), AS_PLAYED), width=width):
        staff = [tab.plain(line)[len(line[0].text) :] for line in system.lines if line[0].role == "label"]
        assert len(set(map(len, staff))) == 1
        for string, line in zip(found, staff, strict=True):
            found[string] += map(int, re.findall(r"\d+", line))
    assert found == {string: [each.fret for each in plain if each.string == string] for string in found}
    lines = [line for system in tab.systems(notate(transcription), width=width) for line in system.lines]
    assert max(len(tab.plain(line)) for line in lines) <= width
