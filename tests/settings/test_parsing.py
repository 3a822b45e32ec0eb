import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tabbridge.errors import UsageError
from tabbridge.music.tunings import GUITAR_TUNINGS
from tabbridge.settings.effect import Effect
from tabbridge.settings.parsing import (
    named_tunings,
    parse_effect,
    parse_meter,
    parse_number,
    parse_time,
    parse_tuning,
    tuning_notes,
)

SPELLINGS = {
    "drop-d": ["Drop D", "DROP_D", "dropd", " drop–d ", "Drop D tuning", "D2,A2,D3,G3,B3,E4", "DADGBE", "d a d g b e"],
    "half-step-down": [
        *("Eb", "D#", "E♭", "Eb standard", "Half Step Down", "EbAbDbGbBbEb", "E♭2 A♭2 D♭3 G♭3 B♭3 E♭4"),
        *("D#2 G#2 C#3 F#3 A#3 D#4", "d♯ g♯ c♯ f♯ a♯ d♯", "EB2 AB2 DB3 GB3 BB3 EB4", "eb ab db gb bb eb"),
    ],
    "standard": ["eadgbe", "EADGBe", "E-A-D-G-B-E", "e2a2d3g3b3e4", "E4 B3 G3 D3 A2 E2", "EBGDAE", "ＥＡＤＧＢＥ"],
    "dadgad": ["DADGAD", "D A D G A D"],
    "open-g": ["Open G", "DGDGBD"],
    "drop-c": ["CGCFAD"],
}


@pytest.mark.parametrize(("name", "text"), [(name, text) for name, texts in SPELLINGS.items() for text in texts])
def test_a_tuning_may_be_spelt_in_many_ways(name, text):
    assert parse_tuning(text) == GUITAR_TUNINGS[name]


@pytest.mark.parametrize(
    ("text", "kind", "string_count", "notes"),
    [
        ("drop d", "bass", 4, "D1 A1 D2 G2"),
        ("Eb", "bass", 4, "Eb1 Ab1 Db2 Gb2"),
        ("standard", "bass", 5, "B0 E1 A1 D2 G2"),
        ("drop-a", "electric", 7, "A1 E2 A2 D3 G3 B3 E4"),
        ("EADG", "electric", 6, "E1 A1 D2 G2"),
        ("B E A D F# B", "electric", 6, "B1 E2 A2 D3 F#3 B3"),
        ("BEADGC", "bass", 4, "B0 E1 A1 D2 G2 C3"),
        ("F#BEADGBE", "electric", 6, "F#1 B1 E2 A2 D3 G3 B3 E4"),
        ("E3 A3 D4 G4 B3 E4", "steel", 6, "E3 A3 D4 G4 B3 E4"),
    ],
)
def test_a_tuning_suits_its_instrument(text, kind, string_count, notes):
    assert tuning_notes(parse_tuning(text, kind=kind, string_count=string_count)) == notes


def test_every_named_tuning_reads_back_without_octaves():
    for tuning in named_tunings().values():
        assert parse_tuning(" ".join(note[:-1] for note in tuning_notes(tuning).split())) == tuning


@pytest.mark.parametrize(
    ("text", "kind", "says"),
    [
        ("drpo-d", "steel", "did you mean 'drop-d'"),
        ("dadgad", "bass", "no tuning of a 4-string bass"),
        ("E2 A D G B E", "steel", "octaves"),
        ("E9 A9", "steel", "outside C0 to E6"),
        ("E2 " * 9, "steel", "at most 8"),
        ("", "steel", "use one of standard"),
    ],
)
def test_a_wrong_tuning_says_what_would_be_right(text, kind, says):
    with pytest.raises(UsageError, match=says):
        parse_tuning(text, kind=kind, string_count=4 if kind == "bass" else 6)


@given(st.lists(st.integers(12, 88), min_size=1, max_size=8))
def test_any_tuning_reads_back(pitches):
    tuning = tuple(sorted(pitches, reverse=True))
    assert parse_tuning(tuning_notes(tuning)) == tuning


@pytest.mark.parametrize(
    ("text", "effect"),
    [
        ("ZamGate", Effect("ZamGate")),
        ("PitchShift:semitones=-2", Effect("PitchShift", (("semitones", -2.0),))),
        (
            "Amp: gain = 1,5 , on=True, mode=Lead, hot",
            Effect("Amp", (("gain", 1.5), ("on", True), ("mode", "Lead, hot"))),
        ),
        (r"C:\VST3\My Amp.vst3", Effect(r"C:\VST3\My Amp.vst3")),
        (r"C:\A.vst3:preset=D:\a,b.vstpreset", Effect(r"C:\A.vst3", (("preset", r"D:\a,b.vstpreset"),))),
        ("Comp:ratio=4:1,mode=nan", Effect("Comp", (("ratio", "4:1"), ("mode", "nan")))),
    ],
)
def test_effects(text, effect):
    assert parse_effect(text) == effect


def test_meters_times_and_numbers():
    assert [parse_meter(text) for text in ("3/4", " 6 / 8 ", "１２／８")] == [(3, 4), (6, 8), (12, 8)]
    assert [parse_time(text) for text in ("83.5", "1:23.5", "1:00:05", "12s", "0,5")] == [83.5, 83.5, 3605, 12, 0.5]
    assert [parse_number(text) for text in ("97,8", "−3", "1e-4")] == [97.8, -3, 1e-4]


@pytest.mark.parametrize(
    ("parse", "text"),
    [
        *((parse_effect, text) for text in ("", ":a=1", "Gain:6", "Gain=6", "Gain:a=", "Gain:a=1,a=2")),
        *((parse_meter, text) for text in ("3", "0/4", "4/3", "99/4")),
        *((parse_time, text) for text in ("-1", "1:75", "1:5", "soon", "1..2")),
        *((parse_number, text) for text in ("nan", "inf", "1e999", "1,234", "1_0")),
    ],
)
def test_wrong_values_are_refused(parse, text):
    with pytest.raises(UsageError):
        parse(text)


@settings(max_examples=300)
@given(st.text() | st.text("ABEGbd#♭0249 ,:=/.-e²", max_size=20))
def test_any_text_gives_a_sound_value_or_a_usage_error(text):
    checks = {
        parse_tuning: lambda tuning: 1 <= len(tuning) <= 8 and all(12 <= pitch <= 88 for pitch in tuning),
        parse_effect: lambda effect: effect.name,
        parse_meter: lambda meter: meter[0] > 0,
        parse_time: lambda seconds: 0 <= seconds < float("inf"),
    }
    for parse, is_sound in checks.items():
        with contextlib.suppress(UsageError):
            assert is_sound(parse(text))
