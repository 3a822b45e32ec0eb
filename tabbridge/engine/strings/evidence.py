"""The one question that every string method answers: how likely is each place on the neck for this note?"""

from collections.abc import Sequence
from typing import Protocol

from tabbridge.engine.notes.heard import HeardNote
from tabbridge.music.instrument import Instrument
from tabbridge.samples import Floats, Samples


class Evidence(Protocol):
    """What was measured on some notes. Measuring is slow and done once; asking is quick and done often."""

    def log_likelihood(self, instrument: Instrument) -> Floats:
        """Shape (notes, strings), finite. The fret follows from the pitch, and the caller ignores impossible ones.

        Zero is what a note that says nothing gets, so that sums can be compared between instruments.
        """
        ...


class StringMethod(Protocol):
    def __call__(self, samples: Samples, notes: Sequence[HeardNote], *, cents_off: float) -> Evidence: ...
