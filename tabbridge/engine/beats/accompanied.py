"""The pulse of a take by its backing: the beats are the backing's, and the take helps to count them."""

import math

import numpy as np

from tabbridge.engine.beats import bars
from tabbridge.engine.beats.backing import HIT_RATE, ON_HIT_S, Backing
from tabbridge.engine.beats.cues import BACKED_METERS, backed_cues, clearness_cues
from tabbridge.engine.beats.decision import is_possible, likeliest, log_odds
from tabbridge.engine.beats.features import FRAME_RATE
from tabbridge.engine.beats.free import free_beats
from tabbridge.engine.beats.meter import Meter, beats_per_bar, closest_learned, quarters_per_beat
from tabbridge.engine.beats.proposer import PERIODS_S, Reward
from tabbridge.engine.beats.pulse import Pulse, extended, pulse_of
from tabbridge.engine.beats.readings import SHIFTS, Reading, drifting_readings, on_grid, steady_readings
from tabbridge.engine.beats.rescorer import recounted
from tabbridge.engine.beats.steady import Grid, best_phase, fitted
from tabbridge.engine.beats.take import Take
from tabbridge.engine.notes.events import nearest
from tabbridge.samples import Floats

# These only propose readings; the fitted decision chooses among them.
_HIT_WORTH, _BEAT_PRICE = 8.0, 2.5  # nats, against the free path's cost for a change of tempo
_USUAL_PERIOD_S, _OCTAVE_COST = 0.52, 0.12


def find_backed_beats(take: Take, backing: Backing, *, tempo_bpm: float | None, meter: Meter | None) -> Pulse:
    """Beats, tempo and metre.

    Args:
        take: The notes that are to be written, of one track or of all.
        backing: Drums, a click or a mix that starts when the take's stem does.
        tempo_bpm: Kept if given.
        meter: Kept if given.
    """
    readings = backed_readings(backing) if tempo_bpm is None else _at_tempo(backing, tempo_bpm, meter or (4, 4))
    only = meter if meter is None or meter in BACKED_METERS else closest_learned(meter)
    scores = log_odds("backed beats", backed_cues(take, backing, readings))
    if meter:  # a click shows no subdivisions, so a reading must also stand without the metre that it is told
        scores += scores.max(axis=1, keepdims=True)
    scores[~is_possible(readings, BACKED_METERS, only)] = -np.inf
    if tempo_bpm and not meter:  # the readings count quarter notes
        scores[:, BACKED_METERS.index((6, 8))] = -np.inf
    reading, heard = likeliest(scores, readings, BACKED_METERS)
    unclear = bool(log_odds("clear beat", clearness_cues(backing, reading)) < 0)
    heard = (only or (4, 4)) if unclear else heard
    reading = _steadied(reading, backing)

    beats, written = reading.beats, meter or heard
    if reading.grid and not tempo_bpm:
        beats = fitted(reading.grid, backing.onsets_s, beat_quarters=quarters_per_beat(heard)).beats(*beats[[0, -1]])
    beats = extended(beats, -1.0, take.zero_s + take.reward.length_s)
    length = 1.0 if tempo_bpm else quarters_per_beat(written) / quarters_per_beat(heard)
    if length != 1:
        evidence = log_odds("backed bars", bars.backed_downbeat_cues(take, backing, beats, heard))
        beats = recounted(beats, length, bars.strongest_phase(evidence, math.ceil(length)))
    evidence = log_odds("backed bars", bars.backed_downbeat_cues(take, backing, beats, written))
    beats, counts = bars.count_beats(beats, evidence, beats, beats_per_bar(written), free=False, short_bars=not meter)
    return pulse_of(take, beats - take.zero_s, counts, written, free=reading.grid is None, unclear=unclear)


def backed_readings(backing: Backing) -> list[Reading]:
    """The ways in which `backing` might be counted, steady or not."""
    reward = _reward(backing)
    path, cost = free_beats(reward)
    steady = steady_readings(reward, backing.onsets_s, None)
    return steady + drifting_readings(_on_hits(path, backing), cost, reward, None)


def _steadied(reading: Reading, backing: Backing) -> Reading:
    """A path that only wavers around one grid is a drummer playing to a click, and gets that grid."""
    played = np.flatnonzero(backing.is_playing(reading.beats))
    if reading.grid or len(played) < 2:
        return reading
    period_s, origin_s = np.polyfit(played, reading.beats[played], 1)
    if np.percentile(abs(reading.beats[played] - origin_s - period_s * played), 95) > ON_HIT_S:
        return reading
    grid = Grid(float(origin_s), float(period_s))
    return Reading(grid.beats(*reading.beats[[0, -1]]), grid)


def _at_tempo(backing: Backing, tempo_bpm: float, meter: Meter) -> list[Reading]:
    reward, quarters = _reward(backing), quarters_per_beat(meter)
    grid = best_phase(reward, 60 / tempo_bpm * quarters)
    grid = fitted(grid, backing.onsets_s, beat_quarters=quarters, keep_period=True)
    return [on_grid(grid.recounted(1, shift), reward) for shift in SHIFTS]


def _reward(backing: Backing) -> Reward:
    step = HIT_RATE // FRAME_RATE
    padded = np.pad(backing.strength, (1, 2 * FRAME_RATE * step))
    strength = np.maximum(padded[:-2], np.maximum(padded[1:-1], padded[2:]))[::step]
    playing = backing.is_playing(np.arange(len(strength)) / FRAME_RATE).astype(np.float32)
    by_period = -_HIT_WORTH * _OCTAVE_COST * np.log2(PERIODS_S / _USUAL_PERIOD_S) ** 2
    return Reward((_HIT_WORTH * strength - _BEAT_PRICE) * playing, by_period * playing[:, None], playing)


def _on_hits(path: Floats, backing: Backing) -> Floats:
    """Beats with a hit are moved onto it, and the others spaced evenly between."""
    hits_s = backing.onsets_s[nearest(backing.onsets_s, path)]
    struck = np.flatnonzero(abs(hits_s - path) < ON_HIT_S)
    return np.interp(np.arange(struck[0], struck[-1] + 1), struck, hits_s[struck]) if len(struck) > 2 else path
