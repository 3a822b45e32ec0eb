import re
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tabbridge.export import text
from tabbridge.notation import tab
from tabbridge.notation.score import notate
from tests.written import TITLES, note, showcase, take, transcriptions


def test_the_page():
    page = text.encode(showcase()).decode()
    assert page.startswith("Showcase\nElectric Guitar. Tuning: E A D G B E\n120 BPM, 4/4, A minor\n\nAm x02210\n")
    for written in ("8~", "7b9", "7b8r7", "5h7p5/9", "-x-", "/12", "10pb12r10", "5h7-", "PM", "h hammer-on"):
        assert written in page


def test_silent_bars_are_drawn_once():
    assert "2-30" in text.encode(take([note(0, 1), note(60, 1)])).decode()


@pytest.mark.parametrize("title", TITLES[:4])
def test_titles_are_utf8(title):
    assert text.encode(take([note(0, 1)], title=title)).decode().splitlines()[0] == title


@given(transcriptions(), st.integers(40, 200))
def test_every_fret_stands_on_its_string_within_the_width(transcription, width):
    plain = [replace(each, techniques=()) for each in transcription.notes]
    found = {string: [] for string in transcription.instrument.strings}
    for system in tab.systems(notate(replace(transcription, notes=tuple(plain))), width=width):
        staff = [tab.plain(line)[len(line[0].text) :] for line in system.lines if line[0].role == "label"]
        assert len(set(map(len, staff))) == 1
        for string, line in zip(found, staff, strict=True):
            found[string] += map(int, re.findall(r"\d+", line))
    assert found == {string: [each.fret for each in plain if each.string == string] for string in found}
    lines = [line for system in tab.systems(notate(transcription), width=width) for line in system.lines]
    assert max(len(tab.plain(line)) for line in lines) <= width
