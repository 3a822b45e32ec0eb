"""Which tuning a stem is in, from its lowest notes and from which string sounds which pitch."""

from collections.abc import Sequence

import numpy as np

from tabbridge.engine.guitar.body import body_score
from tabbridge.engine.notes.heard import HeardNote
from tabbridge.engine.strings.comb import CombEvidence
from tabbridge.engine.strings.self_calibration import calibrate, place_prior
from tabbridge.music.instrument import Instrument
from tabbridge.music.transcription import Note
from tabbridge.music.tunings import BASS_STANDARD, GUITAR_TUNINGS, STANDARD
from tabbridge.samples import Floats

_MOST_NOTES = 300
_RETUNED_COST = 5.0  # in nats, like all scores here: what it takes to leave the preset's tuning
_UNUSUAL_COST = 2.0
_OUT_OF_RANGE_COST = 8.0
_SET_SIGMA = 0.25  # wide, so that heavy strings do not pass for slack ones


def other_tunings(instrument: Instrument) -> dict[tuple[int, ...], float]:
    """The tunings worth trying besides its own, with what each costs."""
    own = instrument.tuning
    costs: dict[tuple[int, ...], float]
    if len(own) == len(STANDARD) and instrument.kind != "bass":
        rarer = (GUITAR_TUNINGS["dadgad"], GUITAR_TUNINGS["open-g"], GUITAR_TUNINGS["drop-c"])
        costs = {tuning: _RETUNED_COST + _UNUSUAL_COST * (tuning in rarer) for tuning in GUITAR_TUNINGS.values()}
    else:
        shifts = ((-1, -1), (-2, -2), (0, -2), (-2, -4))
        costs = {(*(pitch + step for pitch in own[:-1]), own[-1] + low): _RETUNED_COST for step, low in shifts}
    if own == BASS_STANDARD or (own == STANDARD and instrument.kind == "electric"):
        costs[(*own, own[-1] - 5)] = _RETUNED_COST + 2 * _UNUSUAL_COST
    return {tuning: cost for tuning, cost in costs.items() if tuning != own and min(tuning) >= 21}


def clarity(notes: Sequence[HeardNote | Note]) -> Floats:
    """0 to 1: how unlike a ghost each note is."""
    return np.array([note.confidence**2 * min((note.offset - note.onset) / 0.2, 1) for note in notes])


def _fit(evidence: CombEvidence, clear: Floats, instrument: Instrument) -> float:
    """Log likelihood of the sound given the pitches. It says nothing for a tuning that only suits the key."""
    prior = place_prior(evidence.midi, instrument)
    playable = prior.any(axis=1)
    fitted = calibrate(evidence, instrument, prior, set_sigma=_SET_SIGMA)
    # Only the best place counts: a tuning gains nothing from offering more of them.
    sound = np.log((prior**0.25 * np.exp(fitted.log_likelihood)).max(axis=1)[playable])
    # Repeats of a pitch share their errors, so they do not count in full.
    repeats = np.bincount(evidence.midi)[evidence.midi]
    weights = clear * np.minimum(1, np.sqrt(6 / repeats))
    low = np.percentile(evidence.midi, 20)  # a bass line keeps coming back below a guitar's low E
    register = -((max(low - 37, 0) / 2.5 if instrument.kind == "bass" else max(41 - low, 0) / 3) ** 2)
    lowest_is_open = clear[evidence.midi == instrument.lowest].max(initial=0)
    missing = _OUT_OF_RANGE_COST * weights[~playable].sum()
    return float(sound @ weights[playable] + fitted.log_prior + register + 2 * lowest_is_open - missing)


def _telling(heard: Sequence[HeardNote]) -> np.ndarray:
    """The clearest notes of every pitch, so that a long take's few low ones are among them."""
    midi, order = np.array([note.midi for note in heard]), np.argsort(-clarity(heard), kind="stable")
    rank = np.empty(len(heard), int)
    for pitch in np.unique(midi):
        same = order[midi[order] == pitch]
        rank[same] = np.arange(len(same))
    return np.argsort(rank, kind="stable")[:_MOST_NOTES]


def find_tuning(
    heard: Sequence[HeardNote],
    evidence: CombEvidence,
    instruments: Sequence[Instrument],
    *,
    retune: bool,
    hollow: float = 0.0,
) -> list[Instrument]:
    """Those of `instruments` that can have the best-fitting tuning, in that tuning."""
    candidates = [(instrument, 0.0) for instrument in instruments]
    if retune:
        candidates += [
            (instrument.retuned(tuning), cost)
            for instrument in instruments
            for tuning, cost in other_tunings(instrument).items()
        ]
    if not heard or len({instrument.tuning for instrument, _ in candidates}) == 1:
        return list(instruments)
    rows = _telling(heard)
    sample, clear = CombEvidence(evidence.midi[rows], evidence.curves[rows]), clarity(heard)[rows]
    best, _ = max(candidates, key=lambda each: _fit(sample, clear, each[0]) + body_score(each[0], hollow) - each[1])
    return [instrument for instrument, _ in candidates if instrument.tuning == best.tuning]
