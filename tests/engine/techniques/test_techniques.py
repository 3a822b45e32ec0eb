from dataclasses import replace

import numpy as np
import pytest

import tabbridge
from tabbridge import Note
from tabbridge.engine.notes.heard import HeardNote
from tabbridge.engine.sound.synthesis import render_notes
from tabbridge.engine.techniques.gestures import passage, simplified
from tabbridge.engine.techniques.links import join_notes
from tabbridge.samples import RATE
from tabbridge.settings.preset import stock_instrument

GUITAR = stock_instrument("electric")
PLAIN = Note(0.2, 1.2, 67, 2, 8)


def hear(*notes):
    return tabbridge.transcribe(render_notes(notes, GUITAR), sample_rate=RATE, preset="electric").notes


def test_a_plain_note_has_no_mark_and_no_curve():
    (note,) = hear(PLAIN)
    assert (note.techniques, note.pitch_curve) == ((), ())


@pytest.mark.parametrize(
    "curve",
    [
        ((0.15, 0), (0.35, 2)),
        ((0.15, 0), (0.3, 1)),
        ((0.1, 0), (0.3, 0.6)),
        ((0.04, 0), (0.16, 2)),
        ((0.1, 0), (0.3, 2), (0.55, 2), (0.75, 0)),
        ((0.3, 2), (0.55, 0)),
    ],
    ids=["full", "half", "quarter", "quick", "released", "pre-bend"],
)
def test_a_bend_is_one_note_with_its_curve(curve):
    (note,) = hear(replace(PLAIN, pitch_curve=curve))
    assert (note.midi, note.techniques) == (67, ("bend",))
    times = np.arange(0.05, 0.9, 0.05)
    assert np.interp(times, *np.transpose(note.pitch_curve)) == pytest.approx(
        np.interp(times, *np.transpose(curve)), abs=0.25
    )


def test_vibrato():
    curve = tuple((time, 0.2 - 0.2 * np.cos(2 * np.pi * 5.5 * time)) for time in np.arange(0, 1, 0.01))
    (note,) = hear(replace(PLAIN, pitch_curve=curve))
    assert note.techniques == ("vibrato",)


@pytest.mark.parametrize(("frets", "mark"), [(2, "hammer-on"), (-3, "pull-off")])
def test_legato_is_marked_and_picking_is_not(frets, mark):
    first, second = replace(PLAIN, offset=0.45), Note(0.45, 1.0, 67 + frets, 2, 8 + frets, velocity=70)
    assert [note.techniques for note in hear(first, replace(second, techniques=(mark,)))] == [(), (mark,)]
    assert [note.techniques for note in hear(replace(first, offset=0.41), second)] == [(), ()]


def test_a_slide_touches_each_fret():
    steps = ((0.3, 0), (0.305, 1), (0.345, 1), (0.35, 2), (0.39, 2), (0.395, 3))
    notes = hear(replace(PLAIN, pitch_curve=steps))
    assert (notes[0].midi, notes[-1].midi, notes[-1].techniques) == (67, 70, ("slide",))


def test_a_contour_that_never_arrives_is_no_passage():
    assert passage(np.zeros(30), 2) is None


def test_simplified_keeps_only_the_corners():
    assert simplified(np.r_[np.zeros(10), np.linspace(0, 2, 11), np.full(9, 2)]) == (
        (0, 0),
        (0.1, 0),
        (0.2, 2),
        (0.29, 2),
    )


@pytest.mark.parametrize(("confidence", "pitches"), [(0.6, [67]), (0.95, [67, 69])])
def test_the_top_of_a_bend_is_a_note_of_its_own_only_if_clearly_struck(confidence, pitches):
    samples = render_notes([replace(PLAIN, pitch_curve=((0.15, 0), (0.35, 2)))], GUITAR)
    heard = [HeardNote(0.2, 0.53, 67), HeardNote(0.53, 1.2, 69, confidence=confidence)]
    assert [note.midi for note in join_notes(samples, heard, cents_off=0)] == pitches
