from dataclasses import replace

import pytest

from tabbridge.music.played_shapes import frets_of
from tabbridge.notation.score import notate
from tabbridge.notation.style import USUAL
from tests.written import AS_PLAYED, GUITAR, note, strum, take


def strummed(shapes):
    """Eighths, from shapes such as "x32010"."""
    grips = ([None if mark == "x" else int(mark) for mark in reversed(shape)] for shape in shapes.split())
    return [each for index, grip in enumerate(grips) for each in strum(0.25 * index, 0.24, grip, step_s=0.006)]


def written(notes, style=USUAL):
    shapes = (frets_of(event.struck, GUITAR) for event in notate(take(notes), style).events if event.struck)
    return " ".join("".join("x" if fret is None else str(fret) for fret in reversed(shape)) for shape in shapes)


def test_missed_strings_and_a_stray_note_make_no_new_shapes():
    heard = "x32010 xxx010 x3x010 xxx010 x3201x xxx01x 032010 xxx010 x32010 xxxx10"
    assert written(strummed(heard)) == " ".join(["x32010 xxx010"] * 5)
    assert written(strummed(heard), AS_PLAYED) == heard


@pytest.mark.parametrize(
    "played",
    [
        "xx0232 xx0232 xx0232 xx0233 xx0232 xx0232 xx0232 xx0232",
        "xx0232 xx0232 xx0233 xx0233 xx0232 xx0232 xx0230 xx0230",
        "320003 320003 320003 320003 3xxxxx x0xxxx x2xxxx x32010 x32010 x32010 x32010",
        "022xxx 0xxxxx 0xxxxx 355xxx 0xxxxx 022xxx 577xxx 355xxx",
        "x32010 x02210 xx3211 320003",
    ],
)
def test_what_was_meant_stays(played):
    assert written(strummed(played)) == played


def test_a_faint_noise_between_two_chords_is_not_written():
    notes = strummed("x32010 x32010 x32010 x0xxxx 320003 320003 320003 320003")
    faint = [replace(each, velocity=50, confidence=0.6) if each.midi == 45 else each for each in notes]
    assert written(faint) == "x32010 x32010 x32010 320003 320003 320003 320003"


def test_the_tail_of_a_slow_sweep_joins_its_stroke():
    notes = [
        *strummed("x32010 x32010 x32010"),
        *strum(0.75, 0.5, (None, 1, 0, 2, 3), step_s=0.02),
        note(0.89, 0.4, 1, 0),
    ]
    assert written(notes) == "x32010 x32010 x32010 x32010"


def test_a_damped_stroke_and_a_corrected_one_are_left_alone():
    notes = strummed("x32010 x32010 xx555x x32010 x3x010 x32010")
    marked = [replace(each, techniques=("dead",) * (each.fret == 5), pinned=1 <= each.onset < 1.2) for each in notes]
    assert written(marked) == "x32010 x32010 xxxxxx x32010 x3x010 x32010"
