"""The pulse of a take: a steady grid if it was played to a click, and beats that follow the player if not."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tabbridge.engine.beats import bars, project
from tabbridge.engine.beats.follower import Followed, follow, follow_each
from tabbridge.engine.beats.free import free_beats, smoothed
from tabbridge.engine.beats.meter import LEARNED, Meter, beats_per_bar, closest_learned, is_uneven, quarters_per_beat
from tabbridge.engine.beats.proposer import PERIODS_S
from tabbridge.engine.beats.pulse import EARLY_S, Pulse, extended, pulse_of
from tabbridge.engine.beats.rescorer import RIVALS, recounted
from tabbridge.engine.beats.steady import Grid, best_phase, fitted, likely_grids
from tabbridge.engine.beats.take import FIRST_ONSET_S, Take, listen
from tabbridge.music.transcription import Beat, Chord, Note
from tabbridge.samples import Floats

_LEAD_S = 2.0
_FEWEST_ONSETS, _FEWEST_FOR_METER = 4, 14
_GRIDS_RESCORED = 5
# In nats a second, chosen on the rows of lab.bench.beats.
_FREE_MARGIN, _TIGHTNESS_WEIGHT = 1.1, 4.0
_CLICK_WEIGHT = 3.0  # more margin, for the tightness with which the onsets keep to the steady grid
_RUBATO_TIGHTER = 0.08  # by which the follower must beat the smooth path, if both hear 4/4
_RIVAL_NATS, _RIVAL_SHARE = 0.6, 0.7  # a reading that is so close is named: by its log odds, or the follower's worth
_TELLING_ONSETS = 24  # with fewer, any reading has rivals and none is worth naming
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
    """Beats, tempo and metre. A given tempo or metre is kept; with a tempo, bar 1 starts at second 0 if it can."""
    if not notes:
        return _counted_from(0.0, duration_s, tempo_bpm or 120.0, meter or (4, 4))
    take = listen(notes, chords)
    if tempo_bpm is not None:
        return _at_tempo(take, tempo_bpm, meter)
    if len(take.onsets_s) < _FEWEST_ONSETS:
        return _of_few(take, meter or (4, 4))
    grids = likely_grids(take.reward)
    path, path_cost = free_beats(take.reward)
    if _is_free(take, take.beats_of(grids[0]), path, path_cost):
        return _without_click(take, smoothed(path, take.onsets_s), meter)
    return _to_click(take, grids, meter)


def _is_free(take: Take, steady: Floats, path: Floats, path_cost: float) -> bool:
    """A path can always follow the hand a little better than a grid, so it has to be better by a margin."""
    gain = (take.reward.of(path) - path_cost - take.reward.of(steady)) / take.playing_s
    to_grid = _tightness(steady, take.onsets_s)
    tighter = _tightness(path, take.onsets_s) - to_grid
    return gain + _TIGHTNESS_WEIGHT * tighter > _FREE_MARGIN + _CLICK_WEIGHT * to_grid + 4 / take.playing_s


def _tightness(beats: Floats, onsets_s: Floats) -> float:
    """From 0 to 1, how closely the onsets keep to some even division of the beat."""
    positions = np.interp(onsets_s, beats, np.arange(len(beats)))
    return float(max(abs(np.exp(2j * np.pi * parts * positions).mean()) for parts in (1, 2, 3, 4, 6)))


def _rivals(period_s: float, meter: Meter | None) -> list[tuple[float, float]]:
    """The rescorer has never heard an uneven metre, so there it may only choose the phase."""
    shortest, longest = (1, 1) if is_uneven(meter) else PERIODS_S[[0, -1]] / period_s
    return [(1, 0), *((length, shift) for length, shift in RIVALS if shortest <= length <= longest)]


def _to_click(take: Take, grids: list[Grid], meter: Meter | None) -> Pulse:
    rivals = [grids[0].recounted(*rival) for rival in _rivals(grids[0].period_s, meter)]
    rivals += [] if is_uneven(meter) else grids[1:_GRIDS_RESCORED]
    scores = take.log_odds([take.beats_of(grid) for grid in rivals])
    if meter or len(take.onsets_s) < _FEWEST_FOR_METER:
        scores[:, [each != closest_learned(meter or (4, 4)) for each in LEARNED]] = -np.inf
    elif scores.max(axis=0).argmax():  # a metre other than 4/4 needs a second opinion
        scores = scores + [path.worth for path in follow_each(take).values()]
    index, column = np.unravel_index(scores.argmax(), scores.shape)
    heard = LEARNED[column]
    grid = fitted(rivals[index], take.onsets_s, beat_quarters=quarters_per_beat(heard))
    pulse = _written(take, take.beats_of(grid), heard, meter, free=False)
    return pulse if meter or len(take.onsets_s) < _TELLING_ONSETS else _with_rival(pulse, rivals, scores)


def _with_rival(pulse: Pulse, grids: Sequence[Grid], scores: Floats) -> Pulse:
    """Names the likeliest reading in another tempo or metre, if it is close. `scores` is (grids, LEARNED)."""
    for index, column in zip(*np.unravel_index(np.argsort(-scores, axis=None), scores.shape), strict=True):
        if scores[index, column] < scores.max() - _RIVAL_NATS:
            break
        meter = LEARNED[column]
        bpm = 60 / grids[index].period_s * quarters_per_beat(meter)
        rival_bpm = round(bpm, 1) if abs(bpm / pulse.tempo_bpm - 1) > _SAME_TEMPO else None
        octave = abs(abs(math.log2(bpm / pulse.tempo_bpm)) - 1) < _SAME_TEMPO
        if meter != pulse.meter or (rival_bpm and not (octave and _USUAL_BPM[0] < pulse.tempo_bpm < _USUAL_BPM[1])):
            return replace(pulse, rival_bpm=rival_bpm, rival_meter=None if meter == pulse.meter else meter)
    return pulse


def _without_click(take: Take, path: Floats, meter: Meter | None) -> Pulse:
    """`path` changes its tempo smoothly, as a band does. A soloist's rubato is left to the follower."""
    played = path[(path > take.onsets_s[0] - EARLY_S) & (path < take.onsets_s[-1] + EARLY_S)]
    path = extended(played if len(played) > 2 else path, -_LEAD_S, take.reward.length_s)
    rivals = [recounted(path, *rival) for rival in _rivals(float(np.median(np.diff(path))), meter)]
    index, heard = take.best(rivals, meter)
    if meter in (None, *LEARNED) and len(take.onsets_s) >= _TELLING_ONSETS:
        paths = follow_each(take)
        best, second, _ = sorted(paths.values(), key=lambda each: -each.worth)
        if _is_rubato(take, paths[meter] if meter else best, rivals[index]):
            whole = follow(take, meter or best.meter)
            close = meter is None and second.worth > _RIVAL_SHARE * best.worth
            return replace(_followed(take, whole), rival_meter=second.meter if close else None)
    return _written(take, rivals[index], heard, meter, free=True)


def _is_rubato(take: Take, followed: Followed, smooth: Floats) -> bool:
    onsets_s = take.onsets_s[(take.onsets_s > followed.beats[0]) & (take.onsets_s < followed.beats[-1])]
    tighter = _tightness(followed.beats, onsets_s) - _tightness(smooth, onsets_s) if len(onsets_s) else -1
    return tighter > _RUBATO_TIGHTER * (followed.meter == (4, 4))


def _followed(take: Take, followed: Followed) -> Pulse:
    beats = extended(followed.beats, -_LEAD_S, take.reward.length_s)
    first = int(np.searchsorted(beats, followed.beats[0]))
    counts = (np.arange(len(beats)) - first + followed.counts[0] - 1) % beats_per_bar(followed.meter) + 1
    return pulse_of(take, beats, counts, followed.meter, free=True)


def _written(take: Take, beats: Floats, heard: Meter, given: Meter | None, *, free: bool) -> Pulse:
    """Beats heard in a learned metre, counted in the given one, whose beat may be a half note or an eighth."""
    length = quarters_per_beat(given or heard) / quarters_per_beat(heard)
    if length != 1:
        rivals = [recounted(beats, length, shift) for shift in range(math.ceil(length))]
        beats = rivals[take.best(rivals, heard)[0]]
    return _in_bars(take, beats, given or heard, free=free, short_bars=given is None)


def _of_few(take: Take, meter: Meter) -> Pulse:
    """Too few notes for a tempo: the first starts a bar, and the second falls on the grid nearest to 120 BPM."""
    gap_s = take.onsets_s[1] - take.onsets_s[0] if len(take.onsets_s) > 1 else 0.5
    tempo_bpm = round(60 / float(gap_s * 2.0 ** np.rint(np.log2(0.5 / gap_s))), 1)
    return _counted_from(take.zero_s + FIRST_ONSET_S, take.zero_s + take.end_s, tempo_bpm, meter)


def _at_tempo(take: Take, tempo_bpm: float, meter: Meter | None) -> Pulse:
    meters = [meter] if meter else LEARNED if len(take.onsets_s) >= _FEWEST_ONSETS else [(4, 4)]
    readings = [(each, *_phases(take, tempo_bpm, each)) for each in meters]
    meter, grids, scores = max(readings, key=lambda reading: reading[2].max())
    own, heard = grids[0], grids[1 + int(scores[1:].argmax())]
    log_odds = float(scores[1:].max() - scores[0])
    if not project.keeps_project_beats(own, heard, take.onsets_s, heard_log_odds=log_odds):
        return _in_bars(take, take.beats_of(heard), meter)
    if not project.keeps_project_bars(own, take.changes_s, beats_per_bar(meter)):
        return _in_bars(take, take.beats_of(own), meter)
    return _counted_from(0.0, take.zero_s + take.end_s, tempo_bpm, meter)


def _phases(take: Take, tempo_bpm: float, meter: Meter) -> tuple[list[Grid], Floats]:
    """The project's grid and then those that the playing suggests at its tempo, with the log odds of each."""
    quarters = quarters_per_beat(meter)
    own = Grid(-take.zero_s, 60 / tempo_bpm * quarters)
    likely = fitted(best_phase(take.reward, own.period_s), take.onsets_s, beat_quarters=quarters, keep_period=True)
    grids = [own, *(likely.recounted(1, shift) for shift in (0, 1 / 4, 1 / 3, 1 / 2, 2 / 3, 3 / 4))]
    return grids, take.log_odds([take.beats_of(grid) for grid in grids])[:, LEARNED.index(closest_learned(meter))]


def _in_bars(take: Take, beats: Floats, meter: Meter, *, free: bool = False, short_bars: bool = False) -> Pulse:
    evidence = take.downbeat_evidence(beats, meter)
    beats, counts = bars.count_beats(
        beats, evidence, take.onsets_s, beats_per_bar(meter), free=free, short_bars=short_bars
    )
    return pulse_of(take, beats, counts, meter, free=free)


def _counted_from(start_s: float, end_s: float, tempo_bpm: float, meter: Meter) -> Pulse:
    """The pulse whose first beat is a downbeat at `start_s`."""
    times = Grid(start_s, 60 / tempo_bpm * quarters_per_beat(meter)).beats(start_s, end_s).tolist()
    beats = tuple(Beat(time, index % beats_per_bar(meter) + 1) for index, time in enumerate(times))
    return Pulse(beats, tempo_bpm, meter)
