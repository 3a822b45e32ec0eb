"""The parts of the chord HMM, against the paper's own definitions."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from lab.bench.chords import PAPER_QUALITIES, paper_chords
from lab.train.harmony.composed import GUITAR
from tabbridge.engine.chords.salience import PITCHES, salience
from tabbridge.engine.chords.transitions import finger_costs, log_transitions, witten_bell
from tabbridge.engine.chords.viterbi import best_path, without_short
from tabbridge.engine.sound.synthesis import render_notes
from tabbridge.music.chord_shapes import intervals_of, shape_for, shapes_of
from tabbridge.music.transcription import Note
from tabbridge.music.tunings import GUITAR_TUNINGS, STANDARD
from tests.engine.chords.test_chords import frets_of, song


def test_there_are_at_least_the_papers_states():
    assert sum(shape.quality in PAPER_QUALITIES for shape in shapes_of(GUITAR)) >= 330


@pytest.mark.parametrize("tuning", [*GUITAR_TUNINGS.values(), (*STANDARD, 35), (*STANDARD, 35, 30), (69, 64, 60, 67)])
def test_every_shape_sounds_its_chord_and_fits_the_neck(tuning):
    instrument = replace(GUITAR.retuned(tuning), capo=2, max_fret=14)
    assert len(shapes_of(instrument)) > 100
    for shape in shapes_of(instrument):
        held = [(string, fret) for string, fret in enumerate(shape.frets, 1) if fret is not None]
        tones = {(instrument.pitch_at(*place) - shape.root) % 12 for place in held}
        assert intervals_of(shape.quality) in (tones, tones | {7}), shape
        assert max(fret for _, fret in held) <= 12


def test_the_usual_shape_is_the_one_in_the_chord_book():
    book = {"C": "x32010", "G": "320003", "F": "133211", "B:min": "x24432", "B:7": "x21202", "G:5": "355xxx"}
    assert {label: shape_for(label, GUITAR) for label in book} == {k: frets_of(v) for k, v in book.items()}
    assert shape_for("N", GUITAR) == ()


def test_the_papers_example_of_moving_the_fingers_costs_14():
    assert finger_costs([frets_of("x32010"), frets_of("x35553")])[0, 1] == 14


def test_witten_bell_leaves_room_for_what_was_never_seen():
    chances = witten_bell(np.array([[8.0, 0, 0], [1, 1, 0], [0, 0, 0]]))
    assert chances.sum(axis=1) == pytest.approx(1)
    assert 0 < chances[0, 2] < chances[1, 2] < chances[2, 2]


def test_usual_and_easy_changes_are_likelier():
    shapes = shapes_of(GUITAR)
    state = {shape.frets: index for index, shape in enumerate(shapes)}
    g7, c, barred_c, d_flat = (state[frets_of(drawing)] for drawing in ("320001", "x32010", "x35553", "x46664"))
    musical, physical = log_transitions(shapes, physical=False), log_transitions(shapes, musical=False)
    assert musical[g7, c] == musical[g7, barred_c] > musical[g7, d_flat] + 2
    assert physical[g7, c] > physical[g7, barred_c]


def test_viterbi_finds_the_best_of_all_paths():
    rng = np.random.default_rng(0)
    for _ in range(10):
        rows, moves = rng.normal(size=(5, 3)), rng.normal(size=(3, 3))
        paths = np.array(list(product(range(3), repeat=5)))
        totals = rows[np.arange(5), paths].sum(axis=1) + moves[paths[:, :-1], paths[:, 1:]].sum(axis=1)
        assert best_path(rows, moves).tolist() == paths[totals.argmax()].tolist()


def test_a_short_chord_goes_to_the_one_that_follows():
    path = np.array([0, 0, 0, 1, 1, 2, 3, 3])
    assert without_short(path, np.array([0, 1, 2, 2]), np.ones(8), 3).tolist() == [0, 0, 0, 2, 2, 2, 3, 3]


def test_salience_peaks_at_the_played_pitch_whatever_the_level():
    samples = render_notes([Note(0, 1, 50, 4, 0)], GUITAR)
    loud, quiet = (salience(samples * gain, np.array([0.1]), cents_off=0)[0] for gain in (1, 0.01))
    assert PITCHES[loud.argmax()] == 50
    assert quiet == pytest.approx(loud, abs=0.02)


def test_the_spectrum_alone_follows_a_strummed_progression():
    notes = song(map(frets_of, ["022000", "320003", "577555", "133211"]))
    chords = [chord for chord in paper_chords(render_notes(notes, GUITAR)) if chord.end - chord.start > 1]
    assert [chord.label for chord in chords] == ["E:min", "G:maj", "A:min", "F:maj"]
