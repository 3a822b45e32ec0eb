"""Strings by one Gaussian over B for each place on the neck (Michelson, Stern and Sullivan, 2018, section 3.2)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tabbridge.engine.notes.heard import HeardNote
from tabbridge.engine.strings.likelihood import (
    gaussian,
    likelihood_ratio,
    log_law,
    log_mean_ratio,
    neck_frets,
    shrunk_spread,
    usual_spreads,
)
from tabbridge.engine.strings.michelson.trajectories import frame_inharmonicities
from tabbridge.music.instrument import Instrument
from tabbridge.samples import Floats, Samples


@dataclass(frozen=True)
class _Evidence:
    midi: np.ndarray
    inharmonicity: Floats

    def log_likelihood(self, instrument: Instrument) -> Floats:
        """(12), averaged over the frames."""
        places = neck_frets(self.midi, instrument), np.arange(len(instrument.tuning))
        median, deviation = (table[places][:, None, :] for table in place_gaussians(instrument))
        measured = self.inharmonicity[:, :, None]
        per_octave = gaussian(measured - median, deviation) * measured * np.log(2)
        return log_mean_ratio(likelihood_ratio(per_octave, np.log2(measured / median)))


def measure(samples: Samples, notes: Sequence[HeardNote], *, cents_off: float) -> _Evidence:
    midi = np.array([note.midi for note in notes], int)
    return _Evidence(midi, frame_inharmonicities(samples, notes, cents_off=cents_off))


def place_gaussians(instrument: Instrument) -> tuple[Floats, Floats]:
    """The median and standard deviation of B, each of shape (frets from the nut, strings).

    A place that was not calibrated follows the 2^(fret/6) law from the nearest one on its string that was.
    """
    frets = np.arange(instrument.max_fret + 1)
    usual = usual_spreads(instrument) * np.log(2)
    median = 2 ** log_law(frets[:, None], instrument)
    share = np.tile(usual, (len(frets), 1))
    for string in instrument.strings:
        played: dict[int, list[float]] = {}
        for note in instrument.measurements:
            if note.string == string:
                played.setdefault(note.fret, []).append(note.inharmonicity)
        if not played:
            continue
        for fret in frets:
            nearest = min(played, key=lambda other: abs(other - fret))
            middle = np.median(played[nearest])
            median[fret, string - 1] = middle * 2 ** ((fret - nearest) / 6)
            share[fret, string - 1] = shrunk_spread(np.divide(played[nearest], middle) - 1, usual[string - 1], fitted=1)
    return median, median * share
