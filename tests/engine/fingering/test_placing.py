from itertools import combinations, pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tabbridge import Note
from tabbridge.engine.fingering.placing import place_notes
from tabbridge.engine.fingering.search import choose_strings
from tabbridge.engine.notes.heard import HeardNote
from tabbridge.engine.sound.synthesis import render_notes
from tabbridge.engine.strings import comb, stiffness
from tabbridge.music.instrument import Instrument
from tabbridge.music.strokes import TOGETHER_S
from tabbridge.settings.preset import stock_instrument

GUITAR = stock_instrument("steel")


def place_unheard(heard):
    silent = stiffness.CombEvidence(np.array([note.midi for note in heard]), np.ones((len(heard), len(comb.LOG2_B))))
    return place_notes(heard, silent, [GUITAR]).notes


@given(st.lists(st.tuples(st.integers(0, 30), st.integers(1, 40), st.integers(30, 90)), min_size=1, max_size=25))
def test_whatever_is_heard_the_tab_is_playable(events):
    notes = place_unheard([HeardNote(at / 50, (at + length) / 50, midi) for at, length, midi in sorted(events)])
    assert all(GUITAR.pitch_at(n.string, n.fret) == n.midi and 0 <= n.fret <= GUITAR.max_fret for n in notes)
    for string in GUITAR.strings:
        assert all(a.onset < a.offset <= b.onset for a, b in pairwise(n for n in notes if n.string == string))
    for a, b in combinations(notes, 2):
        if abs(a.onset - b.onset) < TOGETHER_S:
            assert a.string != b.string
            assert 0 in (a.fret, b.fret) or abs(a.fret - b.fret) <= 5


def test_with_nothing_to_hear_a_chord_gets_its_usual_shape():
    notes = place_unheard([HeardNote(0.01 * i, 1, midi) for i, midi in enumerate((43, 47, 50, 55, 59, 67))])
    assert [note.fret for note in notes] == [3, 2, 0, 0, 0, 3]


def test_a_guess_is_marked_unsure_and_the_only_place_is_not():
    notes = place_unheard([HeardNote(0, 0.4, 40), HeardNote(2, 2.4, 60)])
    assert [note.unsure for note in notes] == [False, True]


def test_a_stiffer_set_of_strings_is_measured_from_the_take():
    heavy = Instrument("steel", GUITAR.tuning, tuple(value * 1.3 for value in GUITAR.inharmonicity))
    places = [(string, fret) for string in heavy.strings for fret in (3, 5, 7)]
    played = [Note(0.4 * i, 0.4 * i + 0.35, heavy.pitch_at(*place), *place) for i, place in enumerate(places)]
    heard = [HeardNote(note.onset, note.offset, note.midi) for note in played]
    placing = place_notes(heard, stiffness.measure(render_notes(played, heavy), heard, cents_off=0), [GUITAR])
    assert [(note.string, note.fret) for note in placing.notes] == places
    assert placing.instrument.inharmonicity == pytest.approx(heavy.inharmonicity, rel=0.1)


def test_a_quickly_repeated_note_stays_on_its_string_though_one_stroke_sounds_like_another():
    def strings(step_s):
        heard = [HeardNote(step_s * turn, step_s * (turn + 0.9), 57) for turn in range(7)]
        log_likelihood = np.tile([0.0, 0, 3, 0, 0, 0], (len(heard), 1))
        log_likelihood[3] = [0, 0, 0, 12, 0, 0]
        return choose_strings(heard, log_likelihood, GUITAR).strings.tolist()

    assert len(set(strings(0.1))) == 1
    assert strings(1.0) == [2, 2, 2, 3, 2, 2, 2]
