"""The PDF, as an independent reader finds it."""

import io
from collections import Counter
from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest
from hypothesis import given, settings
from pdfminer.converter import PDFPageAggregator
from pdfminer.layout import LTChar, LTImage, LTLine
from pdfminer.pdfinterp import PDFPageInterpreter, PDFResourceManager
from pdfminer.pdfpage import PDFPage

from tabbridge.errors import UsageError
from tabbridge.export.formats import encode_as, write_pdf
from tabbridge.music.song import Song
from tabbridge.music.transcription import Chord, Section
from tests.export.test_repeats import SONG, bars_of
from tests.written import BASS, EIGHT, GUITAR, SEVEN, TITLES, beats_at, note, showcase, strum, take, transcriptions

FIVE = BASS.retuned((*BASS.tuning, 23))
FRET_SIZE, STRING_WIDTH = 8.2, 0.4
LETTER_HEIGHT, UNPRINTABLE = 792, 18  # points; no usual printer needs more than a quarter inch


def pages_of(music, **options):
    resources, pages = PDFResourceManager(), []
    device = PDFPageAggregator(resources)
    for page in PDFPage.get_pages(io.BytesIO(encode_as(music, "pdf", **options))):
        PDFPageInterpreter(resources, device).process_page(page)
        pages.append(device.get_result())
    return pages


def words_on(page):
    """Runs of letters that touch, each as (text, its first letter)."""
    words = []
    for char in (item for item in page if isinstance(item, LTChar)):
        if words and abs(char.x0 - words[-1][-1].x1) < 0.01 and char.y0 == words[-1][-1].y0:
            words[-1].append(char)
        else:
            words.append([char])
    return [("".join(char.get_text() for char in word), word[0]) for word in words]


def texts(pages):
    return [text for page in pages for text, _ in words_on(page)]


def frets_on(page, strings):
    """(string, fret) in reading order, by the grey lines that the numbers stand on."""
    lines = (item for item in page if isinstance(item, LTLine) and item.linewidth == STRING_WIDTH)
    heights = np.array(sorted({round(line.y0, 1) for line in lines if line.stroking_color}, reverse=True))
    found = []
    for text, first in words_on(page):
        if round(first.size, 1) == FRET_SIZE and text.isdigit():
            staff, string = divmod(int(np.abs(heights - (first.y0 + first.y1) / 2).argmin()), strings)
            found.append((staff, first.x0, string + 1, int(text)))
    return [(string, fret) for _, _, string, fret in sorted(found)]


def assert_legible(pages):
    for page in pages:
        assert not any(isinstance(item, LTImage) for item in page)
        # Also when it is printed at full size in the middle of a sheet of US Letter.
        top, foot = ((page.height + way * LETTER_HEIGHT) / 2 - way * UNPRINTABLE for way in (1, -1))
        assert all(UNPRINTABLE < item.x0 <= item.x1 < page.width - UNPRINTABLE for item in page)
        assert all(foot < item.y0 <= item.y1 < top for item in page)
        chars = [item for item in page if isinstance(item, LTChar)]
        left, low, right, high = np.array([char.bbox for char in chars], np.float32).T
        overlap = (left[:, None] < right - 0.02) & (low[:, None] < high - 0.02)
        touching = np.argwhere(np.triu(overlap & overlap.T, 1))
        assert not [(chars[one], chars[other]) for one, other in touching]


@pytest.mark.parametrize("instrument", [BASS, FIVE, GUITAR, SEVEN, EIGHT], ids=lambda each: len(each.tuning))
def test_the_frets_read_back_and_no_text_overlaps(instrument):
    random, strings = np.random.default_rng(0), len(instrument.tuning)
    onsets = np.cumsum(np.repeat(random.choice([0.125, 0.25, 0.5, 1 / 6], 24), 12)).tolist()
    places = [(int(random.integers(strings)) + 1, int(random.integers(23))) for _ in onsets]
    marks = [[(), (), ("palm-mute",), ("vibrato",), ("slide",), ("hammer-on",)][index % 6] for index in range(288)]
    notes = [
        note(at, 0.12, *place, *mark, instrument=instrument)
        for at, place, mark in zip(onsets, places, marks, strict=True)
    ]
    chords = tuple(Chord(at, at + 0.5, ["F#:hdim7/b7", "Bb:maj9"][index % 2]) for index, at in enumerate(onsets[:40]))
    pages = pages_of(take(notes, instrument, chords=chords, sections=(Section(0, "Intro"), Section(30, "W" * 90))))
    assert [place for page in pages for place in frets_on(page, strings)] == places
    assert [text for text in texts(pages) if " / " in text] == [f"{n + 1} / {len(pages)}" for n in range(len(pages))]
    assert len(pages) > 1
    assert_legible(pages)


@settings(max_examples=15)
@given(transcriptions())
def test_any_transcription_is_legible(transcription):
    assert_legible(pages_of(transcription))


def test_every_mark_is_printed_and_no_doubt():
    doubted = replace(showcase(), notes=tuple(replace(each, string_confidence=0.3) for each in showcase().notes))
    printed = texts(pages_of(doubted))
    assert {"Showcase", "Am", "= 120", "full", "½", "H", "P", "sl.", "P.M.", "x", "(8)"} <= set(printed)
    assert "Electric Guitar. Tuning: E A D G B E" in printed and "?" not in "".join(printed)


def test_sections_repeats_and_long_rests():
    (page,) = pages_of(SONG)
    assert {"Intro", "Приспів", "1.", "2.", "×2"} <= set(texts([page]))
    assert len(frets_on(page, 6)) == 3 * 5
    assert [text for text, first in words_on(page) if round(first.size, 1) == 6.5] == ["1", "2", "3", "6", "7", "11"]


@pytest.mark.parametrize("title", ["Café Łódź Việt", "Τραγούδι της Ανοιξης", "Пісня №1 ґєї"])
def test_a_title_is_real_text_in_its_own_letters(title):
    assert texts(pages_of(take([note(0, 1)], title=title)))[0] == title


@pytest.mark.parametrize("title", [*TITLES[1:], "word " * 60, ""])
def test_any_other_title_stays_on_the_page(title):
    pages = pages_of(take([note(0, 1)], title=title))
    assert_legible(pages)
    assert "\x00" not in "".join(texts(pages)) and "(cid" not in "".join(texts(pages))


def test_a_bar_longer_than_a_row_is_broken():
    notes = [note(index / 8, 0.12, 1, 10 + index % 9) for index in range(128)]
    pages = pages_of(take(notes, meter=(16, 2)))
    assert frets_on(pages[0], 6) == [(1, each.fret) for each in notes]
    assert_legible(pages)


def test_a_pickup_has_no_number_and_the_songs_metre():
    (page,) = pages_of(take([note(0, 0.5), *strum(0.5, 2)], beats=beats_at(np.arange(6) * 0.5, first=4)))
    by_size = {
        size: [text for text, _ in run] for size, run in groupby(words_on(page), lambda word: round(word[1].size, 1))
    }
    assert (by_size[15], by_size[6.5]) == (["4", "4"], ["1"])


def test_a_song_gives_a_score_and_parts_that_fold_on_their_own(tmp_path):
    song = Song("Band", (bars_of("aaaa", title="Rhythm"), bars_of("bcde", title="Lead")))
    score, part = pages_of(song), pages_of(song.takes[0], part_of=song)
    assert (len(frets_on(score[0], 6)), len(frets_on(part[0], 6))) == (24, 3)
    assert texts(part)[:2] == ["Band", "Rhythm"] and "×4" in texts(part) and "Lead" in texts(score)
    assert write_pdf(song, tmp_path / "band.pdf").read_bytes() == encode_as(song, "pdf")
    with pytest.raises(UsageError, match="no take of Band"):
        encode_as(bars_of("e"), "pdf", part_of=song)


def test_the_bass_has_the_lowest_staff():
    bass = replace(bars_of("a"), notes=(note(0, 2, 4, 3, instrument=BASS),), instrument=BASS, title="Low")
    printed = texts(pages_of(Song("Band", (bass, bars_of("a", title="High")))))
    assert [text for text in printed if text in ("Low", "High")] == ["High", "Low"]


def test_no_page_is_turned_for_a_single_row():
    frets = np.random.default_rng(0).integers(10, size=8 * 36).tolist()  # a row more than a page, as usually spaced
    (page,) = pages_of(take([note(step / 4, 0.25, 3, fret) for step, fret in enumerate(frets)]))
    assert frets_on(page, 6) == [(3, fret) for fret in frets]
    assert_legible([page])


def test_a_band_too_tall_for_a_page_goes_on_to_the_next():
    pages = pages_of(Song("Band", tuple(bars_of(chr(97 + index), title=f"Guitar {index}") for index in range(16))))
    assert Counter(string for page in pages for string, _ in frets_on(page, 6)) == {3: 32, 2: 16}
    assert_legible(pages)
