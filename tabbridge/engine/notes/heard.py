"""What every note method gives."""

from dataclasses import dataclass


@dataclass(frozen=True)
class HeardNote:
    """A pitch in time, before it has a place on the neck. `midi` is relative to the stem's reference pitch."""

    onset: float
    offset: float
    midi: int
    velocity: int = 80
    confidence: float = 1.0
