"""The pitches in one frame, by scaled-average templates (Groble, "Real-Time Transcription of Guitar Music")."""

from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import numpy as np
from numpy.typing import NDArray

from tabbridge.samples import Floats

FRAME = 2048
BINS = 180  # up to 3.9 kHz
PITCHES = np.arange(23, 90)
MODELS_FILE = "templates.npz"

_MOST_ROUNDS = 6
_NEIGHBOURS = np.abs(np.arange(BINS)[:, None] - np.arange(BINS)) <= 4
_LOCAL_MEAN = (_NEIGHBOURS / _NEIGHBOURS.sum(axis=0)).astype(np.float32)
_PAIR_RANKS = np.array([(first, second) for first in range(3) for second in range(first + 1, 10)]).T


@dataclass(frozen=True)
class Models:
    """Unit vectors: `singles` of shape (pitches, BINS), and `pairs` of shape (pitches, pitches, BINS)."""

    singles: Floats
    pairs: Floats


def unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(np.sqrt(np.einsum("...b,...b->...", vectors, vectors))[..., None], 1e-30)


def scaled_average(features: Floats) -> Floats:
    """m = a / |a|, where a is the sum of the feature vectors, each scaled to unit height."""
    return unit((features / features.max(axis=-1, keepdims=True)).sum(axis=-2))


def fourier_basis(cents_off: float = 0.0) -> Floats:
    """Shape (FRAME, 2 BINS). Hann-windowed cosines and sines, stretched to the guitar's reference pitch."""
    phases = 2 * np.pi * np.outer(np.arange(FRAME), np.arange(BINS) * 2 ** (cents_off / 1200) / FRAME)
    return (np.hstack([np.cos(phases), np.sin(phases)]) * np.hanning(FRAME)[:, None]).astype(np.float32)


def magnitudes(parts: Floats) -> Floats:
    """The feature vectors, from frames times `fourier_basis`."""
    return np.hypot(parts[..., :BINS], parts[..., BINS:])


def sharpened(features: Floats) -> Floats:
    """Not in the paper: what stands above its neighbours once compressed. Real bodies and rooms fill the valleys."""
    roots = np.cbrt(features)
    return np.maximum(roots - roots @ _LOCAL_MEAN, 0)


@cache
def stock_models(*, sharp: bool = True) -> Models:
    """The file holds square roots in bytes, for the pairs (i, j >= i). A pitch paired with itself is the single."""
    with files(__package__).joinpath(MODELS_FILE).open("rb") as file:
        stored = unit(np.load(file)["sharp" if sharp else "plain"].astype(np.float32) ** 2)
    pairs = np.empty((len(PITCHES), len(PITCHES), BINS), np.float32)
    lower, upper = np.triu_indices(len(PITCHES))
    pairs[lower, upper] = pairs[upper, lower] = stored
    return Models(stored[lower == upper], pairs)


def search(
    features: Floats, models: Models, *, lowest: int, highest: int, combined: bool, must_improve: bool = False
) -> tuple[NDArray[np.bool_], Floats]:
    """Which of `PITCHES` sound in each frame, and the L1 distance that is left between the frame and their models.

    Each round scores |x/|x| - (m + base)/|m + base||_1 for every model m and adds the best to the base. The combined
    search also scores the pairs of the 3 best with the 10 best. The search ends when the sentinel wins,
    the model above `highest`. With `must_improve`, which the paper does not have, it also ends
    when a round does not shorten the distance.
    """
    allowed = np.flatnonzero((lowest <= PITCHES) & (highest + 1 >= PITCHES))
    sentinel = allowed[-1]
    found = np.zeros((len(features), len(PITCHES)), bool)
    distance = np.full(len(features), np.inf, np.float32)
    targets, singles = unit(features), models.singles[allowed]
    searching, base = np.arange(len(features)), np.zeros_like(targets)
    for _ in range(_MOST_ROUNDS):
        rows = np.arange(len(searching))
        scores = _scores(targets[searching], base, singles)
        ranked = np.argsort(scores, axis=1)
        first = second = allowed[ranked[:, 0]]
        best = scores[rows, ranked[:, 0]]
        going_on = first != sentinel
        if combined and len(allowed) >= 10:
            firsts, seconds = allowed[ranked[:, _PAIR_RANKS[0]]], allowed[ranked[:, _PAIR_RANKS[1]]]
            pair_scores = _scores(targets[searching], base, models.pairs[firsts, seconds])
            pair_scores[np.maximum(firsts, seconds) == sentinel] = np.inf
            pair = rows, pair_scores.argmin(axis=1)
            better = pair_scores[pair] < best
            first, second = np.where(better, firsts[pair], first), np.where(better, seconds[pair], second)
            best = np.minimum(best, pair_scores[pair])
        if must_improve:
            going_on &= best < distance[searching]
        searching, first, second = searching[going_on], first[going_on], second[going_on]
        if not len(searching):
            break
        found[searching, first] = found[searching, second] = True
        distance[searching] = best[going_on]
        base = base[going_on] + models.pairs[first, second]
    return found, distance


def _scores(targets: Floats, base: Floats, candidates: Floats) -> Floats:
    differences = unit(base[:, None] + candidates)
    differences -= targets[:, None]
    return np.abs(differences, out=differences).sum(axis=2)
