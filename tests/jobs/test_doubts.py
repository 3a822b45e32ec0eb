import pytest

from tabbridge.engine.fingering.placing import Placing
from tabbridge.engine.guitar.tuning import Tuned
from tabbridge.engine.notes.heard import HeardNote, Timbre
from tabbridge.jobs.doubts import doubts
from tabbridge.music.tunings import GUITAR_TUNINGS
from tabbridge.settings.preset import stock_instrument
from tests.riffs import GUITAR, RIFF, take_of


def said(*, other=0.0, band=-5.0, sure=1.0, rivals=()):
    notes = take_of(RIFF, sure=sure).notes
    timbre = Timbre((1 - other, 0.0, 0.0, 0.0, other), -5.0, -5.0, 0.0, band)
    heard = [HeardNote(note.onset, note.offset, note.midi, timbre=timbre) for note in notes]
    return list(doubts(heard, Placing(notes, GUITAR), [Tuned(GUITAR, 0.0), *rivals]))


def test_a_plain_take_gets_no_warning():
    assert said(rivals=[Tuned(GUITAR.retuned(GUITAR_TUNINGS["drop-d"]), 4.0)]) == []


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ({"other": 0.9}, "may not be a guitar"),
        ({"band": 3.0}, "stem separator"),
        ({"sure": 0.4}, "DI track"),
        ({"rivals": [Tuned(GUITAR.retuned(GUITAR_TUNINGS["drop-c"]), 1.0)]}, "--tuning drop-c"),
        ({"rivals": [Tuned(stock_instrument("bass"), 4.0)]}, "--preset bass"),
    ],
)
def test_each_doubt_names_what_to_try(case, words):
    (warning,) = said(**case)
    assert words in warning
