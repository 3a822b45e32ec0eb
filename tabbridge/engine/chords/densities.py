"""The paper's two densities: how salient a pitch is when it is played, and when it is not."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tabbridge.engine.chords.tables import tables
from tabbridge.music.chord_shapes import Shape, fret_table
from tabbridge.music.instrument import MAX_FRETS, Instrument
from tabbridge.samples import Floats

PITCHES = np.arange(28, 93)
_REACH = 3  # frets above the hand's position at which a silent string might be struck by mistake


@dataclass(frozen=True)
class Saliences:
    """`values` is (frames, PITCHES), for frames that start at `starts_s`, in order."""

    starts_s: Floats
    values: Floats


def log_densities(saliences: Floats) -> Floats:
    """For each pitch of `saliences`, equation (4) if it is played, then (5) of the greatest within reach if not."""
    played_mean, played_deviation, silent_mean, silent_deviation = tables()["densities"]
    padded = np.pad(saliences, ((0, 0), (0, _REACH)), mode="edge")
    reached = np.log(np.max([padded[:, fret : fret + len(PITCHES)] for fret in range(_REACH + 1)], axis=0))
    played = -0.5 * ((saliences - played_mean) / played_deviation) ** 2 - np.log(played_deviation)
    silent = -0.5 * ((reached - silent_mean) / silent_deviation) ** 2 - np.log(silent_deviation) - reached
    return np.hstack([played, silent])


def density_terms(shapes: Sequence[Shape], instrument: Instrument) -> Floats:
    """The matrix that turns `log_densities` into equation (6), the log-likelihood of each of `shapes`: one term for
    every string of `instrument`."""
    terms = np.zeros((2, len(PITCHES), len(shapes)), np.float32)
    frets = fret_table(shapes)
    silent = frets < 0
    position = np.where(silent, MAX_FRETS, frets).min(axis=1, keepdims=True)
    pitches = np.where(silent, position, frets) + instrument.tuning + instrument.capo
    rows = np.clip(pitches - PITCHES[0], 0, len(PITCHES) - 1)
    np.add.at(terms, (silent.astype(np.intp), rows, np.arange(len(shapes))[:, None]), 1)
    return terms.reshape(2 * len(PITCHES), len(shapes))
