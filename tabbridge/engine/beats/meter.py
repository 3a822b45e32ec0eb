"""What a time signature says about the felt beat."""

Meter = tuple[int, int]

LEARNED = ((4, 4), (3, 4), (6, 8))


def is_compound(meter: Meter) -> bool:
    """Whether the beat of `meter` is a dotted quarter."""
    return meter[1] == 8 and meter[0] % 3 == 0


def beats_per_bar(meter: Meter) -> int:
    """How many beats are felt in a bar of `meter`."""
    return meter[0] // 3 if is_compound(meter) else meter[0]


def quarters_per_beat(meter: Meter) -> float:
    """The length of the felt beat of `meter`."""
    return 4 / meter[1] * (3 if is_compound(meter) else 1)


def is_uneven(meter: Meter | None) -> bool:
    """Whether the bars of `meter` cannot be split into twos and threes alone, as with 5/4 and 7/8."""
    return meter is not None and 144 % meter[0] != 0


def closest_learned(meter: Meter) -> Meter:
    """Whichever of 4/4, 3/4 and 6/8 is felt most like `meter`."""
    return (6, 8) if is_compound(meter) else (3, 4) if meter in ((3, 4), (6, 4), (9, 4)) else (4, 4)
