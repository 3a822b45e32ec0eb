"""How many bars a tempo and metre may make of a take. Without a limit, a few bytes could ask for millions."""

from tabbridge.errors import UsageError

# Three hours of 4/4 at 220 BPM, the longest stem at a very quick tempo.
_MOST_BARS, _MOST_QUARTERS = 10_000, 40_000


def check_length(quarters: float, meter: tuple[int, int]) -> None:
    bars = quarters * meter[1] / (4 * meter[0])
    if bars > _MOST_BARS or quarters > _MOST_QUARTERS:
        raise UsageError(
            f"the take would run to {bars:,.0f} bars of {meter[0]}/{meter[1]}, and the limit is {_MOST_BARS:,} bars "
            f"or {_MOST_QUARTERS:,} quarter notes; check the tempo, the metre and the last note's times."
        )
