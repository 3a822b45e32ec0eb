"""The pulse of a take by its backing: the beats are the backing's, and the take helps to count them."""

import numpy as np

from tabbridge.engine.beats import bars
from tabbridge.engine.beats.backing import CHROMA_RATE, HIT_RATE, KICK, SNARE, Backing, weighed
from tabbridge.engine.beats.features import FRAME_RATE
from tabbridge.engine.beats.free import free_beats
from tabbridge.engine.beats.meter import LEARNED, Meter, beats_per_bar, is_compound, quarters_per_beat
from tabbridge.engine.beats.proposer import PERIODS_S, Reward
from tabbridge.engine.beats.pulse import Pulse, extended, pulse_of
from tabbridge.engine.beats.rescorer import RIVALS, recounted
from tabbridge.engine.beats.steady import Grid, best_phase, fitted, likely_grids
from tabbridge.engine.beats.take import Take
from tabbridge.engine.notes.events import nearest
from tabbridge.samples import Floats

# Chosen on the loops and clicks of lab.bench.backing, and on produce.py's drums under the solos of takes/train.
_REST_S = 1.7  # further than this from any hit, the backing is silent
_HIT_WORTH, _BEAT_PRICE = 8.0, 2.5  # nats, against the free path's cost for a change of tempo
_USUAL_PERIOD_S, _OCTAVE_COST = 0.52, 0.12
_GRIDS_TRIED = 4
_FREE_MARGIN = 0.1  # of a full hit on every beat, by which a free path must beat the best grid
_TAKE_WEIGHT = 0.015  # of a full hit on every beat, for each nat of the take's own opinion
_SNAP_S = 0.04
_OFF_BEAT_SHARE = 0.7  # how much a hit between the beats counts against them
_CLEAR_BEAT = 1.4  # times stronger than at any moment, as beats are unless the backing is noise

_METERS = {(4, 4): 0.0, (3, 4): 0.1, (6, 8): 0.2, (5, 4): 0.35, (7, 4): 0.35}  # and the likeness that each must show
_IN_THIRDS, _TAKE_METER_WEIGHT = 0.3, 0.04
_SAME_SOUND = 0.02  # the variance that framing alone gives to the bands of equal clicks
# Nats for a downbeat.
_ACCENT, _KICK_NOT_SNARE, _NEW_HARMONY, _FIRST_HIT, _TAKE_SHARE = 10.0, 5.0, 150.0, 15.0, 0.2


def find_backed_beats(take: Take, backing: Backing, *, tempo_bpm: float | None, meter: Meter | None) -> Pulse:
    beats, free = _beats(take, backing, tempo_bpm, meter)
    unclear = not _is_clear(backing, beats)
    heard = _meter(take, backing, beats) if meter is None else meter
    length = 1.0 if tempo_bpm else quarters_per_beat(heard) / (1.5 if is_compound(heard) else 1)
    if not free and not tempo_bpm:
        grid = fitted(
            Grid(beats[0], beats[1] - beats[0]), backing.onsets_s, beat_quarters=quarters_per_beat(heard) / length
        )
        beats = grid.beats(beats[0], beats[-1])
    beats = recounted(beats, length, 0) if length != 1 else beats
    beats = extended(beats, -1.0, take.zero_s + take.reward.length_s)
    evidence = _downbeat_evidence(backing, beats, beats_per_bar(heard))
    evidence += _TAKE_SHARE * take.downbeat_evidence(beats - take.zero_s, heard)
    beats, counts = bars.count_beats(beats, evidence, beats, beats_per_bar(heard), free=False, short_bars=meter is None)
    return pulse_of(take, beats - take.zero_s, counts, heard, free=free, unclear=unclear)


def _reward(backing: Backing) -> Reward:
    step = HIT_RATE // FRAME_RATE
    padded = np.pad(backing.strength, (1, 2 * FRAME_RATE * step))
    strength = np.maximum(padded[:-2], np.maximum(padded[1:-1], padded[2:]))[::step]
    playing = _is_playing(backing, np.arange(len(strength)) / FRAME_RATE).astype(np.float32)
    by_period = -_HIT_WORTH * _OCTAVE_COST * np.log2(PERIODS_S / _USUAL_PERIOD_S) ** 2
    return Reward((_HIT_WORTH * strength - _BEAT_PRICE) * playing, by_period * playing[:, None], playing)


def _is_playing(backing: Backing, times_s: Floats) -> np.ndarray:
    onsets_s = backing.onsets_s
    near = abs(times_s - onsets_s[nearest(onsets_s, times_s)]) < _REST_S
    return near & (onsets_s[0] - _SNAP_S < times_s) & (times_s < onsets_s[-1] + _SNAP_S)


def _beats(take: Take, backing: Backing, tempo_bpm: float | None, meter: Meter | None) -> tuple[Floats, bool]:
    """The beats, and whether their tempo changes."""
    reward = _reward(backing)
    if tempo_bpm:
        quarters = quarters_per_beat(meter or (4, 4))
        grid = best_phase(reward, 60 / tempo_bpm * quarters)
        beats = fitted(grid, backing.onsets_s, beat_quarters=quarters, keep_period=True).beats(0, reward.length_s)
        return beats, False

    grids = likely_grids(reward)[:_GRIDS_TRIED]
    grids += [grids[0].recounted(*rival) for rival in RIVALS]
    path = _on_hits(free_beats(reward)[0], backing)
    rivals = [(grid.beats(0, reward.length_s), False) for grid in grids]
    rivals += [(recounted(path, *rival), True) for rival in ((1, 0), *RIVALS)]
    rivals = [(beats, free) for beats, free in rivals if PERIODS_S[0] * 0.95 < _period_s(beats) < PERIODS_S[-1] * 1.05]
    fits = np.array([_fit(backing, beats) for beats, _ in rivals])
    octaves = np.log2([_period_s(beats) / _USUAL_PERIOD_S for beats, _ in rivals])
    scores = fits - _OCTAVE_COST * octaves**2 - _FREE_MARGIN * np.array([free for _, free in rivals])
    close = np.argsort(-scores)[:_GRIDS_TRIED]
    opinions = take.log_odds([_over(take, rivals[index][0]) for index in close]).max(axis=1)
    best = close[(scores[close] + _TAKE_WEIGHT * opinions).argmax()]
    return rivals[best]


def _period_s(beats: Floats) -> float:
    return float(np.median(np.diff(beats))) if len(beats) > 1 else np.inf


def _over(take: Take, beats: Floats) -> Floats:
    """The beats in the take's own time, and all through it."""
    return extended(beats - take.zero_s, -2.0, take.reward.length_s)


def _on_hits(path: Floats, backing: Backing) -> Floats:
    """Beats with a hit are moved onto it, and the others spaced evenly between."""
    hits_s = backing.onsets_s[nearest(backing.onsets_s, path)]
    struck = np.flatnonzero(abs(hits_s - path) < _SNAP_S)
    return np.interp(np.arange(struck[0], struck[-1] + 1), struck, hits_s[struck]) if len(struck) > 2 else path


def _played(backing: Backing, beats: Floats) -> tuple[Floats, Floats]:
    """The beats at which the backing plays, and their lengths."""
    playing = _is_playing(backing, beats)
    return beats[playing], np.gradient(beats)[playing]


def _fit(backing: Backing, beats: Floats) -> float:
    """How much stronger the hits are on the beats than between them, where a full hit is 1."""
    starts, lengths = _played(backing, beats)
    if not len(starts):
        return -1.0
    parts = np.array([0, 1 / 2, 1 / 3, 2 / 3])
    full = np.percentile(weighed(backing.hits_at(backing.onsets_s)), 90)
    on, half, *thirds = np.minimum(weighed(backing.hits_at(starts[:, None] + parts * lengths[:, None])) / full, 1).mean(
        0
    )
    return float(on - _OFF_BEAT_SHARE * max(half, np.mean(thirds)))


def _is_clear(backing: Backing, beats: Floats) -> bool:
    starts, lengths = _played(backing, beats)
    by_part = weighed(backing.hits_at(starts[:, None] + np.arange(7) / 7 * lengths[:, None]))
    return len(starts) > 0 and bool(by_part[:, 0].mean() > _CLEAR_BEAT * by_part.mean())


def _meter(take: Take, backing: Backing, beats: Floats) -> Meter:
    """By the number of beats after which the backing repeats itself."""
    starts, lengths = _played(backing, beats)
    by_part = backing.hits_at(starts[:, None] + np.arange(12) / 12 * lengths[:, None])
    pattern = by_part[:, [0, 3, 4, 6, 8, 9]].reshape(len(starts), -1)
    pattern = pattern - pattern.mean(axis=0)
    variance = (pattern**2).sum(axis=1).mean() + _SAME_SOUND * backing.hits.shape[1]
    eighths = by_part.mean(axis=(0, 2))
    in_thirds = min(eighths[4], eighths[8]) > 1.5 * eighths[6] + 0.05
    opinions = take.log_odds([_over(take, beats)])[0]

    def score(meter: Meter) -> float:
        lag = beats_per_bar(meter)
        likeness = (pattern[lag:] * pattern[:-lag]).sum(axis=1).mean() / variance if len(pattern) > 2 * lag else 0.0
        opinion = opinions[LEARNED.index(meter)] if meter in LEARNED else opinions.min()
        return (
            likeness - _METERS[meter] + _IN_THIRDS * (is_compound(meter) and in_thirds) + _TAKE_METER_WEIGHT * opinion
        )

    return max(_METERS, key=score)


def _downbeat_evidence(backing: Backing, beats: Floats, per_bar: int) -> Floats:
    playing = _is_playing(backing, beats)
    hits = backing.hits_at(beats) * playing[:, None]
    evidence = _new_harmony(backing, beats, per_bar) * playing * _NEW_HARMONY
    accent = _accented(hits, playing, per_bar)
    if accent is None:
        evidence += _KICK_NOT_SNARE * (hits[:, KICK].mean(axis=1) - hits[:, SNARE].mean(axis=1))
    else:
        evidence += _ACCENT * accent
    evidence[nearest(beats, backing.onsets_s[:1])] += _FIRST_HIT
    return evidence


def _accented(hits: Floats, playing: np.ndarray, per_bar: int) -> Floats | None:
    """Which beats are a click's accents: one sound in a bar, where all the others are alike. None for drums."""
    if per_bar < 3 or playing.sum() < 2 * per_bar:
        return None
    usual = np.median(hits[playing], axis=0)
    distances = np.linalg.norm(hits - usual, axis=1) * playing
    odd, common = np.percentile(distances[playing], [100 - 50 / per_bar, 100 - 150 / per_bar])
    return (distances > (odd + common) / 2).astype(float) if odd > 2 * common + _SAME_SOUND else None


def _new_harmony(backing: Backing, beats: Floats, per_bar: int) -> Floats:
    """How unlike the bar before each beat is the bar after it, as one less the cosine of their pitch classes."""
    totals = np.r_[np.zeros((1, 12)), np.cumsum(backing.chroma, axis=0)]
    at = totals[np.clip(np.rint(beats * CHROMA_RATE).astype(int), 0, len(totals) - 1)]
    before, after = at[per_bar:-per_bar] - at[: -2 * per_bar], at[2 * per_bar :] - at[per_bar:-per_bar]
    norms = np.linalg.norm(before, axis=1) * np.linalg.norm(after, axis=1)
    unlike = np.zeros(len(beats))
    unlike[per_bar:-per_bar] = np.where(norms > 0, 1 - (before * after).sum(axis=1) / (norms + 1e-12), 0)
    return unlike
