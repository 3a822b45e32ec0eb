from dataclasses import replace

import pytest

from tabbridge import Instrument, UsageError
from tabbridge.music.tunings import GUITAR_TUNINGS, STANDARD

GUITAR = Instrument("steel", STANDARD, (1e-5,) * 6, max_fret=12)


def test_frets_count_from_the_capo_and_end_with_the_neck():
    assert replace(GUITAR, capo=2).places(64) == [(2, 3), (3, 7)]


def test_inharmonicity_is_four_times_as_high_at_half_the_length():
    assert replace(GUITAR, capo=2).inharmonicity_at(1, 10) == pytest.approx(4e-5)


def test_a_slackened_string_is_more_inharmonic():
    assert GUITAR.retuned(GUITAR_TUNINGS["drop-d"]).inharmonicity == pytest.approx((1e-5,) * 5 + (1.26e-5,), rel=0.01)


@pytest.mark.parametrize("change", [{"kind": "banjo"}, {"capo": 12}, {"max_fret": 0}, {"inharmonicity": (1e-5,)}])
def test_impossible_instruments_are_refused(change):
    with pytest.raises(UsageError):
        replace(GUITAR, **change)
