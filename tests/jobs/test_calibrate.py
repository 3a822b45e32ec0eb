import numpy as np
import pytest

from tabbridge.engine.calibration.measuring import consistent
from tabbridge.engine.calibration.note_order import align_notes
from tabbridge.errors import NoNotesError, TabbridgeError, UsageError
from tabbridge.jobs.calibrate import calibrate
from tabbridge.music.instrument import Measurement
from tabbridge.music.tunings import GUITAR_TUNINGS
from tabbridge.samples import RATE
from tabbridge.settings.preset import Preset, stock_instrument
from tests.plucked import GUITAR, OPEN_STRINGS, places_of, played, saved

BY_STRING = [(string, fret) for string, _ in OPEN_STRINGS for fret in (0, 5, 12)]
IN_ROUNDS = sorted(BY_STRING, key=lambda place: place[1])
TRUE_B = pytest.approx(GUITAR.inharmonicity, rel=0.03)


def measured(paths, **options):
    return calibrate(paths, **options).preset.instruments[0]


def clips(folder, places=OPEN_STRINGS, guitar=GUITAR):
    return [saved(folder / f"s{s}_f{fret:02}_a.wav", played([(s, fret)], guitar=guitar)[0]) for s, fret in places]


def test_open_strings_that_ring_on(tmp_path):
    guitar = measured(saved(tmp_path / "take.wav", played(OPEN_STRINGS, ring_s=3)[0]))
    assert guitar.inharmonicity == TRUE_B
    assert (guitar.kind, guitar.calibrated, places_of(guitar.measurements)) == ("steel", True, OPEN_STRINGS)


@pytest.mark.parametrize("places", [BY_STRING, IN_ROUNDS, OPEN_STRINGS[::-1], sorted(2 * OPEN_STRINGS, reverse=True)])
def test_further_frets_and_repeats_find_their_strings(places):
    notes = [(GUITAR.pitch_at(*place), GUITAR.inharmonicity_at(*place)) for place in places]
    assert list(align_notes(notes, stock_instrument("steel")).places) == places


def test_named_clips(tmp_path):
    guitar = measured(clips(tmp_path, BY_STRING))
    assert guitar.inharmonicity == TRUE_B
    assert places_of(guitar.measurements) == BY_STRING


def test_a_named_tuning_is_recognised(tmp_path):
    dropped = GUITAR.retuned(GUITAR_TUNINGS["drop-d"])
    take = saved(tmp_path / "take.wav", played(OPEN_STRINGS, guitar=dropped)[0])
    assert measured(take).tuning == measured(clips(tmp_path, guitar=dropped)).tuning == dropped.tuning


def test_a_missing_string_is_named_though_its_pitch_was_played(tmp_path):
    take = saved(tmp_path / "take.wav", played([(6, 0), (5, 0), (5, 5), (3, 0), (2, 0), (1, 0)])[0])
    with pytest.raises(TabbridgeError, match=r"String 4 \(D3\) is missing"):
        calibrate(take)


def test_a_noisy_string_is_named_and_can_be_done_again_alone(tmp_path):
    files = clips(tmp_path)
    time = np.arange(RATE) / RATE
    saved(files[1], 0.3 * np.sin(2 * np.pi * 110 * time) + 0.01 * np.random.default_rng(0).standard_normal(RATE))
    first = calibrate(files)
    assert [warning[:26] for warning in first.warnings] == ["String 5 (A2) is too noisy"]
    assert first.preset.instruments[0].inharmonicity[4] == first.base.inharmonicity[4]
    again = measured(saved(tmp_path / "again.wav", played([(5, 0)])[0]), preset=first.preset)
    assert again.inharmonicity == TRUE_B
    assert places_of(again.measurements) == OPEN_STRINGS


def test_a_misnamed_clip_is_left_out(tmp_path):
    files = [*clips(tmp_path), saved(tmp_path / "s3_f05.wav", played([(3, 7)])[0])]
    calibration = calibrate(files)
    assert "s3_f05.wav is not the C4" in calibration.warnings[0]
    assert places_of(calibration.preset.instruments[0].measurements) == OPEN_STRINGS


def test_a_note_that_disagrees_with_its_string_is_dropped():
    notes = [Measurement(1, 0, 330, 5e-6), Measurement(1, 6, 466, 4e-5), Measurement(1, 12, 660, 8e-5)]
    assert consistent(notes) == notes[1:]


def test_music_is_not_taken_for_a_calibration():
    places = np.random.default_rng(0).integers((1, 0), (7, 8), (40, 2)).tolist()
    notes = [(GUITAR.pitch_at(*place), GUITAR.inharmonicity_at(*place)) for place in places]
    assert align_notes(notes, stock_instrument("steel")).aimless
    assert not align_notes(notes[:4], stock_instrument("steel")).aimless


def test_silence_has_no_notes(tmp_path):
    with pytest.raises(NoNotesError):
        calibrate(saved(tmp_path / "take.wav", np.zeros(RATE)))


def test_gauges_alone_come_near_the_published_averages():
    guitar = measured([], gauges="10 13 17 26 36 46")
    assert (guitar.kind, guitar.calibrated) == ("electric", False)
    assert guitar.inharmonicity[3:] == pytest.approx([5.30e-5, 9.04e-5, 1.56e-4], rel=0.1)
    assert guitar == measured([], gauges=".046w, .036w, .026w, .017p, .013, .010", scale=647.7)
    assert measured([], gauges="12-16-24-32-42-53").kind == "steel"
    assert measured([], gauges="45 65 85 105").gauges[0].length_in == 34


def test_stated_cores_and_tensions_are_kept():
    stated = {"cores": "18 16 14 17 13 10", "tensions": "17.5 19.5 18.4 16.6 15.4 16.2"}
    lowest = measured([], gauges="46 36 26 17 13 10", **stated).gauges[5]
    assert (lowest.diameter_in, lowest.core_in, lowest.tension_lbf) == (0.046, 0.018, 17.5)


def test_a_recording_centres_a_gauged_preset(tmp_path):
    guitar = measured(clips(tmp_path), gauges="12 16 24 32 42 53")
    assert guitar.inharmonicity == TRUE_B
    assert len(guitar.gauges) == 6


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "nothing to calibrate"),
        ({"scale": 25.5}, "--gauges"),
        ({"gauges": "10-46"}, "every gauge"),
        ({"gauges": "10 13 17 26 36"}, "5 strings"),
        ({"gauges": "10 13 17 26 36 460"}, "diameter"),
        ({"gauges": "10 13 17 26 36 46", "scale": 0}, "scale length"),
        ({"gauges": "10 13 17 26 36 46", "cores": "10 13"}, "2 cores"),
        ({"gauges": "10 13 17 26 36 46", "cores": "18 16 14 17 13 10"}, "thicker"),
        ({"gauges": "10 13 17 26 36 46", "tensions": "7.3 7 7.5 8.3 8.8 7.9"}, "pounds"),
        ({"gauges": "10 13 17 26 36 46", "tensions": "-1 0 0 0 0 0"}, "pounds"),
        ({"gauges": "28 32 40 29 35 43", "preset": Preset("", (stock_instrument("nylon"),))}, "steel cores"),
    ],
)
def test_impossible_packets_are_refused(options, words):
    with pytest.raises(UsageError, match=words):
        calibrate(**options)
