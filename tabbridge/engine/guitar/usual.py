"""How usual each guitar and tuning is. These are our own estimates: no collection of stems counts them."""

from tabbridge.music.instrument import Instrument
from tabbridge.music.tunings import BASS_STANDARD, STANDARD
from tabbridge.settings.parsing import named_tunings

KIND_SHARES = {"electric": 0.55, "steel": 0.2, "nylon": 0.05, "bass": 0.2}
# Against 1 for the tuning that the guitar was made for.
_TUNINGS = {
    "standard": 1.0,
    **dict.fromkeys(("half-step-down", "drop-d"), 0.13),
    **dict.fromkeys(("whole-step-down", "drop-c"), 0.06),
    **dict.fromkeys(("drop-c#", "drop-b", "c-standard", "b-standard", "drop-a"), 0.02),
    **dict.fromkeys(("dadgad", "open-g", "open-d"), 0.01),
}
_RARE_TUNING = 0.002
_SEVEN_STRINGS, _SEVEN_IN_DROP_A, _EIGHT_STRINGS, _FIVE_STRING_BASS = 0.015, 0.006, 0.003, 0.1
_LOWERED_NYLON, _HEAVY_ACOUSTIC, _LOWEST_ACOUSTIC = 0.3, 0.1, 37  # below C#2 it is seldom an acoustic
_LOWEST_STRING = 21  # A0


def other_tunings(instrument: Instrument) -> dict[tuple[int, ...], float]:
    """The tunings worth trying besides its own, each with its odds against that."""
    own, count = instrument.tuning, len(instrument.tuning)
    odds = {
        tuning: _TUNINGS.get(name, _RARE_TUNING)
        for name, tuning in named_tunings(kind=instrument.kind, string_count=count).items()
        if len(tuning) == count
    }
    if instrument.kind == "electric" and own[: len(STANDARD)] == STANDARD:
        seven, eight = (named_tunings(string_count=strings) for strings in (7, 8))
        more = {seven["standard"]: _SEVEN_STRINGS, seven["drop-a"]: _SEVEN_IN_DROP_A, eight["standard"]: _EIGHT_STRINGS}
        odds |= {tuning: share for tuning, share in more.items() if len(tuning) > count}
    elif own == BASS_STANDARD:
        odds[named_tunings(kind="bass", string_count=5)["standard"]] = _FIVE_STRING_BASS
    acoustic, by_kind = instrument.kind in ("steel", "nylon"), _LOWERED_NYLON if instrument.kind == "nylon" else 1
    return {
        tuning: share * by_kind * (_HEAVY_ACOUSTIC if acoustic and min(tuning) < _LOWEST_ACOUSTIC else 1)
        for tuning, share in odds.items()
        if tuning != own and min(tuning) >= _LOWEST_STRING
    }
