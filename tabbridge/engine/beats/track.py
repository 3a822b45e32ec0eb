"""The pulse of a take: a steady grid if it was played to a click, and beats that follow the player if not."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tabbridge.engine.beats import bars, project, rescorer
from tabbridge.engine.beats.cues import Cues, rubato_cues, take_cues
from tabbridge.engine.beats.decision import fitted_numbers, is_possible, is_too_slow, likeliest, log_odds
from tabbridge.engine.beats.follower import Odds, follow, odds_of
from tabbridge.engine.beats.free import free_beats, smoothed
from tabbridge.engine.beats.meter import LEARNED, Meter, beats_per_bar, closest_learned, quarters_per_beat
from tabbridge.engine.beats.pulse import EARLY_S, Pulse, pulse_of
from tabbridge.engine.beats.readings import (
    SHIFTS,
    Reading,
    at_whole_tempos,
    drifting_readings,
    on_grid,
    rubato_reading,
    steady_readings,
)
from tabbridge.engine.beats.steady import Grid, best_phase, fitted
from tabbridge.engine.beats.take import FIRST_ONSET_S, Take, is_short, listen, sample_of
from tabbridge.music.transcription import Beat, Chord, Note
from tabbridge.samples import Floats

_FEWEST_ONSETS, _FEWEST_FOR_METER = 4, 14
TELLING_ONSETS = 24  # with fewer, any reading has rivals and none is worth naming
_RIVAL_NATS = math.log(3)  # a reading that is a third as likely as the best is named
_CLOSE_CALL_NATS = math.log(3)  # the head start of the reading that wins a close call
_SAME_TEMPO = 0.04
_USUAL_BPM = (75, 160)  # half or twice such a tempo is a matter of taste, and not worth a word


def find_beats(
    notes: Sequence[Note],
    chords: Sequence[Chord],
    *,
    duration_s: float,
    tempo_bpm: float | None = None,
    meter: Meter | None = None,
) -> Pulse:
    """Beats, tempo and metre.

    Args:
        notes: Those of one take, or of all the tracks of a song.
        chords: With a given tempo, their changes may move the bar lines from the project's.
        duration_s: For how long to count if there are no notes.
        tempo_bpm: Kept if given, and bar 1 then starts at second 0 if it can.
        meter: Kept if given.
    """
    if not notes:
        return _counted_from(0.0, duration_s, tempo_bpm or 120.0, meter or (4, 4))
    take = listen(notes)
    if tempo_bpm is not None:
        return _at_tempo(take, np.array([chord.start - take.zero_s for chord in chords]), tempo_bpm, meter)
    if len(take.onsets_s) < _FEWEST_ONSETS:
        return _of_few(take, meter or (4, 4))
    readings, scores = _scored_readings(take, meter)
    if meter or len(take.onsets_s) < _FEWEST_FOR_METER:
        scores[~is_possible(readings, LEARNED, closest_learned(meter or (4, 4)))] = -np.inf
    reading, heard = likeliest(scores, readings, LEARNED)
    if reading.followed and not is_short(take):
        reading = rubato_reading(follow(odds_of(take), heard), take.reward)
    pulse = _written(take, reading, heard, meter)
    return pulse if meter or len(take.onsets_s) < TELLING_ONSETS else _with_rival(pulse, readings, scores)


def _scored_readings(take: Take, meter: Meter | None) -> tuple[list[Reading], Floats]:
    """The ways to count `take`, and their log odds in each learned metre. Those with rubato cover only a sample."""
    path, readings = drifting_path(take), steady_readings(take.reward, take.onsets_s, meter)
    # A take that one steady grid explains gets a grid, and is spared the slower search.
    may_be_free = gain_of_drift(take, path, readings) > fitted_numbers()["least gain of a free take"]
    readings += free_readings(take, path, meter) if may_be_free else []
    cues = take_cues(take, readings)
    scores = _scores(readings, cues)
    scores[is_too_slow(readings, cues)] = -np.inf
    leader, heard = likeliest(scores, readings, LEARNED)

    if whole := at_whole_tempos(leader, take.reward, take.onsets_s):
        # The loose grid was bent to fit the notes and these were not, so they win a close call.
        readings, scores = readings + whole, np.r_[scores, _scores(whole, take_cues(take, whole)) + _CLOSE_CALL_NATS]
        leader, heard = likeliest(scores, readings, LEARNED)
    if not may_be_free or meter not in (None, *LEARNED) or len(take.onsets_s) < TELLING_ONSETS:
        return readings, scores

    # Following is slow, so rubato is tried on the sample alone, against the best reading so far.
    sample = sample_of(take)
    beats, cost = leader.beats + take.zero_s - sample.zero_s, leader.cost * sample.playing_s / take.playing_s
    odds = odds_of(sample)
    rivals = [replace(leader, beats=beats, cost=cost), *rubato_readings(sample, odds, [meter] if meter else LEARNED)]
    cues = take_cues(sample, rivals)
    if leader.grid:
        on_sample = _scores(rivals, cues)
    else:
        on_sample = log_odds("rubato", rubato_cues(sample, odds, rivals, log_odds("beats", cues)))
        on_sample[~is_possible(rivals, LEARNED)] = -np.inf
    return readings + rivals[1:], np.r_[scores, on_sample[1:] - on_sample[0, LEARNED.index(heard)] + scores.max()]


def _scores(readings: Sequence[Reading], cues: Cues) -> Floats:
    """A quick tempo at which nothing is shorter than a beat loses a close call: a player would count half as fast."""
    quick = np.array([60 / each.period_s > _USUAL_BPM[1] for each in readings])[:, None]
    undivided = cues["eighths"] + cues["triplets"] + cues["sixteenths"] == 0
    scores = log_odds("beats", cues) - _CLOSE_CALL_NATS * (quick & undivided)
    return np.where(is_possible(readings, LEARNED), scores, -np.inf)


def drifting_path(take: Take) -> Reading:
    """The beats of `take` if its tempo may change smoothly, as a band's does."""
    path, cost = free_beats(take.reward)
    return Reading(smoothed(path, take.onsets_s), cost=cost)


def gain_of_drift(take: Take, path: Reading, steady: Sequence[Reading]) -> float:
    """How much better `path` explains `take` than the best of the `steady` readings, in nats a second."""
    best = max(take.reward.of(each.beats) for each in steady)
    return (take.reward.of(path.beats) - path.cost - best) / take.playing_s


def free_readings(take: Take, path: Reading, meter: Meter | None) -> list[Reading]:
    """Those of `take` along its drifting `path`, in `meter` if given."""
    played = path.beats[(path.beats > take.onsets_s[0] - EARLY_S) & (path.beats < take.onsets_s[-1] + EARLY_S)]
    return drifting_readings(played if len(played) > 2 else path.beats, path.cost, take.reward, meter)


def rubato_readings(take: Take, odds: Odds, meters: Sequence[Meter]) -> list[Reading]:
    """The follower's path through its `odds` for `take`, in each of `meters`."""
    return [rubato_reading(follow(odds, meter), take.reward) for meter in meters]


def _with_rival(pulse: Pulse, readings: Sequence[Reading], scores: Floats) -> Pulse:
    """Names the likeliest reading in another tempo or metre, if it is close. `scores` is (readings, LEARNED)."""
    is_steady = likeliest(scores, readings, LEARNED)[0].grid is not None
    for index, column in zip(*np.unravel_index(np.argsort(-scores, axis=None), scores.shape), strict=True):
        if scores[index, column] < scores.max() - _RIVAL_NATS:
            break
        meter = LEARNED[column]
        bpm = 60 / readings[index].period_s * quarters_per_beat(meter)
        # --tempo asks for a steady grid, so it is no advice for free playing.
        is_other = is_steady and readings[index].grid is not None and abs(bpm / pulse.tempo_bpm - 1) > _SAME_TEMPO
        octave = abs(abs(math.log2(bpm / pulse.tempo_bpm)) - 1) < _SAME_TEMPO
        if meter != pulse.meter or (is_other and not (octave and _USUAL_BPM[0] < pulse.tempo_bpm < _USUAL_BPM[1])):
            rival_bpm = round(bpm, 1) if is_other else None
            return replace(pulse, rival_bpm=rival_bpm, rival_meter=None if meter == pulse.meter else meter)
    return pulse


def _written(take: Take, reading: Reading, heard: Meter, given: Meter | None) -> Pulse:
    """A reading in a learned metre, counted in the given one, whose beat may be a half note or an eighth."""
    beats, followed = reading.beats, reading.followed
    if followed:
        first = int(np.searchsorted(beats, followed.beats[0]))
        counts = (np.arange(len(beats)) - first + followed.counts[0] - 1) % beats_per_bar(heard) + 1
        return pulse_of(take, beats, counts, heard, free=True)
    if reading.grid:
        beats = on_grid(fitted(reading.grid, take.onsets_s, beat_quarters=quarters_per_beat(heard)), take.reward).beats
    length = quarters_per_beat(given or heard) / quarters_per_beat(heard)
    if length != 1:
        evidence = log_odds("bars", bars.downbeat_cues(take, beats, heard))
        beats = rescorer.recounted(beats, length, bars.strongest_phase(evidence, math.ceil(length)))
    return _in_bars(take, beats, given or heard, free=reading.grid is None, short_bars=given is None)


def _of_few(take: Take, meter: Meter) -> Pulse:
    """Too few notes for a tempo: the first starts a bar, and the second falls on the grid nearest to 120 BPM."""
    gap_s = take.onsets_s[1] - take.onsets_s[0] if len(take.onsets_s) > 1 else 0.5
    tempo_bpm = round(60 / float(gap_s * 2.0 ** np.rint(np.log2(0.5 / gap_s))), 1)
    return _counted_from(take.zero_s + FIRST_ONSET_S, take.zero_s + take.end_s, tempo_bpm, meter)


def _at_tempo(take: Take, changes_s: Floats, tempo_bpm: float, given: Meter | None) -> Pulse:
    """The project's own bars, unless the playing contradicts them."""
    meters = [given] if given else LEARNED if len(take.onsets_s) >= _FEWEST_FOR_METER else [(4, 4)]
    by_meter = [(each, *_phases(take, tempo_bpm, each)) for each in meters]
    meter, grids, scores = max(by_meter, key=lambda each: each[2].max())
    own, heard = grids[0], grids[1 + int(scores[1:].argmax())]
    lead = float(scores[1:].max() - scores[0])
    stressed = project.stresses_other_places(own, heard, take.onsets_s, heard_log_odds=lead)
    # A riff may well stress other places than the beat, so that counts only where nothing else speaks for the project.
    vouched = given is not None or project.starts_on_a_bar_line(own, take.onsets_s[0], beats_per_bar(meter))
    if not project.is_on_project_grid(own, heard, take.onsets_s) or (stressed and not vouched):
        return _in_bars(take, on_grid(heard, take.reward).beats, meter)
    if not project.keeps_project_bars(own, changes_s, beats_per_bar(meter)):
        return _in_bars(take, on_grid(heard if stressed else own, take.reward).beats, meter)
    return _counted_from(0.0, take.zero_s + take.end_s, tempo_bpm, meter)


def _phases(take: Take, tempo_bpm: float, meter: Meter) -> tuple[list[Grid], Floats]:
    """The project's grid and then those that the playing suggests at its tempo, with the log odds of each."""
    quarters = quarters_per_beat(meter)
    own = Grid(-take.zero_s, 60 / tempo_bpm * quarters)
    likely = fitted(best_phase(take.reward, own.period_s), take.onsets_s, beat_quarters=quarters, keep_period=True)
    grids = [own, *(likely.recounted(1, shift) for shift in SHIFTS)]
    scores = log_odds("beats", take_cues(take, [on_grid(grid, take.reward) for grid in grids]))
    return grids, scores[:, LEARNED.index(closest_learned(meter))]


def _in_bars(take: Take, beats: Floats, meter: Meter, *, free: bool = False, short_bars: bool = False) -> Pulse:
    evidence = log_odds("bars", bars.downbeat_cues(take, beats, meter))
    if not free:
        first_s = take.zero_s + FIRST_ONSET_S
        evidence += project.bounced_log_odds(beats + take.zero_s, beats_per_bar(meter), first_s=first_s)
    beats, counts = bars.count_beats(
        beats, evidence, take.onsets_s, beats_per_bar(meter), free=free, short_bars=short_bars
    )
    return pulse_of(take, beats, counts, meter, free=free)


def _counted_from(start_s: float, end_s: float, tempo_bpm: float, meter: Meter) -> Pulse:
    """The pulse whose first beat is a downbeat at `start_s`."""
    times = Grid(start_s, 60 / tempo_bpm * quarters_per_beat(meter)).beats(start_s, end_s).tolist()
    beats = tuple(Beat(time, index % beats_per_bar(meter) + 1) for index, time in enumerate(times))
    return Pulse(beats, tempo_bpm, meter)
