"""From measured notes to a calibrated instrument."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tabbridge.engine.notes.heard import HeardNote
from tabbridge.engine.strings.barbancho.cubic import Fit, fit_series
from tabbridge.engine.strings.barbancho.voting import ANY_LOG_B, note_peaks, vote, vote_on_any_stiffness
from tabbridge.engine.strings.hjerrild.segment import estimate_segment
from tabbridge.engine.strings.michelson.trajectories import frame_inharmonicities
from tabbridge.music.instrument import Instrument, Measurement
from tabbridge.music.pitch import midi_to_hz
from tabbridge.samples import Samples

_AGREE_OCTAVES = 0.25
_LEAST_PARTIALS = 8
_MOST_ERROR = 0.08


@dataclass(frozen=True)
class Reading:
    """f0 and B of one note. It is `clean` if B rests on enough partials and independent estimates confirm it."""

    f0_hz: float
    inharmonicity: float
    partials: int
    clean: bool


def read_note(samples: Samples, note: HeardNote, *, cents_off: float) -> Reading | None:
    """The cubic fit, started from each paper's own estimate in turn. None if no series of partials is there.

    One start is not enough: a hard pluck adds a weaker series of phantom partials at a quarter of B.
    """
    nominal_hz, peaks = midi_to_hz(note.midi, cents_off), note_peaks(samples, note)
    voted = 2 ** ANY_LOG_B[vote_on_any_stiffness(peaks, nominal_hz).counts.argmax()]
    others = np.append(
        frame_inharmonicities(samples, [note], cents_off=cents_off),
        estimate_segment(samples, note.onset, nominal_hz)[1],
    )
    others = others[np.isfinite(others)]
    starts = np.append(others, voted)
    f0_hz = vote(peaks, np.full(len(starts), nominal_hz), starts).f0_hz
    fits: list[Fit] = [fit for start in zip(f0_hz, starts, strict=True) if (fit := fit_series(peaks, *start))]
    if not fits:
        return None
    best = max(fits, key=lambda fit: fit.support_db)
    confirmed = np.sum(np.abs(np.log2(others / best.inharmonicity)) < _AGREE_OCTAVES) >= max(len(others) / 2, 2)
    clean = bool(confirmed) and best.partials >= _LEAST_PARTIALS and best.error <= _MOST_ERROR
    return Reading(best.f0_hz, best.inharmonicity, best.partials, clean)


def consistent(measurements: Sequence[Measurement]) -> list[Measurement]:
    """Those that agree with the most others on their string about its open B. Between equals the lower fret wins."""

    def agreeing(note: Measurement) -> list[Measurement]:
        mine = (other for other in measurements if other.string == note.string)
        return [other for other in mine if abs(_log_open(other) - _log_open(note)) <= _AGREE_OCTAVES]

    kept = []
    for string in sorted({note.string for note in measurements}):
        notes = sorted((note for note in measurements if note.string == string), key=lambda note: note.fret)
        typical = max(notes, key=lambda note: len(agreeing(note)))
        kept += sorted(agreeing(typical), key=lambda note: note.fret)
    return kept


def calibrated(base: Instrument, measurements: Sequence[Measurement]) -> Instrument:
    """`base` with each measured string's B replaced by the median of its notes, carried to the nut by the law."""
    stiffness = list(base.inharmonicity)
    for string in {note.string for note in measurements}:
        middle = np.median([_log_open(note) for note in measurements if note.string == string])
        stiffness[string - 1] = float(f"{2**middle:.4g}")
    return replace(base, inharmonicity=tuple(stiffness), calibrated=True, measurements=tuple(measurements))


def unlikeness(instrument: Instrument, measurements: Sequence[Measurement]) -> float:
    """The mean distance in octaves of B between the measurements and what the instrument leads one to expect."""
    return float(np.mean([abs(_log_open(n) - math.log2(instrument.inharmonicity[n.string - 1])) for n in measurements]))


def contrast(instrument: Instrument, string: int) -> float:
    """How many times larger B is on one than on the other, for one pitch on `string` and on the next lower string."""
    interval = instrument.tuning[string - 1] - instrument.tuning[string]
    ratio = instrument.inharmonicity_at(string + 1, interval) / instrument.inharmonicity_at(string, 0)
    return max(ratio, 1 / ratio)


def _log_open(note: Measurement) -> float:
    return math.log2(note.inharmonicity) - note.fret / 6
