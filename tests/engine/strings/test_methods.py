from dataclasses import replace

import numpy as np
import pytest

from tabbridge.engine.notes.heard import HeardNote
from tabbridge.engine.strings.barbancho import partials
from tabbridge.engine.strings.barbancho.cubic import fit_series
from tabbridge.engine.strings.barbancho.voting import note_peaks
from tabbridge.engine.strings.hjerrild import physical
from tabbridge.engine.strings.hjerrild.segment import estimate_segment
from tabbridge.engine.strings.michelson import bayes, regression
from tabbridge.engine.strings.michelson.trajectories import frame_inharmonicities
from tabbridge.music.gauges import inharmonicity_from_gauges, wire
from tabbridge.music.instrument import Gauge, Measurement
from tabbridge.music.pitch import midi_to_hz
from tabbridge.samples import RATE
from tabbridge.settings.preset import stock_instrument
from tests.plucked import GUITAR, as_heard, played

each_method = pytest.mark.parametrize("method", [partials, regression, bayes, physical])
ONE_PITCH_EVERYWHERE = [(1, 0), (2, 5), (3, 9), (4, 14), (5, 19), (5, 0), (6, 5)]


def best_strings(method, audio, notes, guitar):
    log_likelihood = method.measure(audio, as_heard(notes), cents_off=0).log_likelihood(guitar)
    return [
        max((s for s, _ in guitar.places(n.midi)), key=lambda s: row[s - 1])
        for n, row in zip(notes, log_likelihood, strict=True)
    ]


@each_method
@pytest.mark.parametrize("capo", [0, 2])
def test_one_pitch_is_told_apart_on_every_string(method, capo):
    guitar = replace(GUITAR, capo=capo)
    audio, notes = played(ONE_PITCH_EVERYWHERE, guitar=guitar)
    assert best_strings(method, audio, notes, guitar) == [note.string for note in notes]


@each_method
def test_a_bass_works_too(method):
    bass = stock_instrument("bass")
    audio, notes = played([(4, 0), (4, 5), (3, 0), (3, 10), (1, 0)], guitar=bass)
    assert best_strings(method, audio, notes, bass) == [note.string for note in notes]


@each_method
def test_silence_says_nothing_and_no_notes_are_no_rows(method):
    silence, notes = np.zeros(RATE, np.float32), [HeardNote(0.1, 0.11, 23), HeardNote(0.99, 3.0, 88)]
    assert method.measure(silence, notes, cents_off=0).log_likelihood(GUITAR) == pytest.approx(0, abs=1e-6)
    assert method.measure(silence, [], cents_off=0).log_likelihood(GUITAR).shape == (0, 6)


@pytest.mark.parametrize("place", [(6, 0), (4, 7), (2, 3), (1, 12)])
def test_each_papers_estimate_finds_b(place):
    audio, notes = played([place])
    (note,), truth = as_heard(notes), pytest.approx(GUITAR.inharmonicity_at(*place), rel=0.04)
    f0_hz = midi_to_hz(note.midi)
    assert fit_series(note_peaks(audio, note), f0_hz, 0.7 * truth.expected).inharmonicity == truth
    assert all(frame == truth for frame in frame_inharmonicities(audio, [note], cents_off=0)[0])
    assert estimate_segment(audio, note.onset, f0_hz * 1.02) == (pytest.approx(f0_hz, rel=0.002), truth)


def test_trajectories_use_only_frames_inside_the_note():
    audio, notes = played([(5, 3)], ring_s=0.25)
    assert np.isfinite(frame_inharmonicities(audio, as_heard(notes), cents_off=0)).tolist() == [[1, 1, 0, 0, 0]]


def test_the_physical_method_reads_no_further_than_50_ms():
    audio, notes = played([(3, 5)])
    whole, start = (physical.measure(part, as_heard(notes), cents_off=0) for part in (audio, audio[: RATE // 4]))
    assert start.inharmonicity == whole.inharmonicity


def test_regression_learns_a_slope_and_ignores_a_stray_note():
    notes = [Measurement(1, fret, 330, 2e-5 * 2 ** (0.2 * fret) * (3 if fret == 5 else 1)) for fret in range(9)]
    at_nut, slope, _ = regression.string_line(replace(GUITAR, measurements=tuple(notes)), 1)
    assert (2**at_nut, slope) == pytest.approx((2e-5, 0.2), rel=0.01)
    assert regression.string_line(replace(GUITAR, measurements=tuple(notes[:2])), 1)[1] == 1 / 6


def test_bayes_takes_each_places_median_and_the_law_between_them():
    notes = [Measurement(1, 0, 330, 2e-5), *(Measurement(1, 12, 660, value) for value in (1e-4, 1.1e-4, 9e-4))]
    median, _ = bayes.place_gaussians(replace(GUITAR, measurements=tuple(notes)))
    assert median[[0, 3, 12, 18], 0] == pytest.approx([2e-5, 2e-5 * 2**0.5, 1.1e-4, 2.2e-4])
    assert median[6, 1] == pytest.approx(2 * GUITAR.inharmonicity[1])


def test_a_plain_ten_has_the_textbook_pitch_and_stiffness():
    ten = Gauge(0.010, 0.010, 16.2, 25.5)
    assert wire(ten).f0_hz == pytest.approx(329.6, rel=0.015)
    assert inharmonicity_from_gauges([ten]) == pytest.approx([1.51e-5], rel=0.01)
    assert wire(ten, 12).inharmonicity == pytest.approx(4 * wire(ten).inharmonicity)
    draws = wire(ten, rng=np.random.default_rng(0)).inharmonicity
    assert np.std(draws) / np.mean(draws) == pytest.approx(0.005 * np.sqrt(4**2 + 2**2 + 1), rel=0.1)
