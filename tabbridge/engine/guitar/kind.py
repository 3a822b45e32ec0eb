"""What a take was played on, from its notes' timbre."""

import math
from collections.abc import Sequence

import numpy as np

from tabbridge.engine.guitar.usual import KIND_SHARES
from tabbridge.engine.guitar.weights import weighed
from tabbridge.engine.notes.heard import DEAD, SOURCES, HeardNote, clarity
from tabbridge.music.instrument import KINDS
from tabbridge.samples import Floats

KindScores = dict[str, float]  # log likelihood of each of KINDS, in nats
ANY_KIND: KindScores = dict.fromkeys(KINDS, 0.0)

_BASS, _OTHER = SOURCES.index("bass"), SOURCES.index("other")
_LEAST_SHARE = 0.02  # no kind is ruled out by timbre alone
DISTORTED = 2.0  # the `drive_of` notes from which they count as that
_FEW_NOTES = 4  # fewer say less
# The probability from which a note under a guitar is taken for a bass's: alone, and where a band is heard.
_SPILLED_BASS, _BASS_OF_A_BAND = 0.9, 0.5


def _sources(notes: Sequence[HeardNote]) -> tuple[Floats, Floats]:
    """(notes, SOURCES), and weights that add up to 1. Notes with no timbre have no weight."""
    sources = np.array([note.timbre.source if note.timbre else np.zeros(len(SOURCES)) for note in notes])
    weights = (clarity(notes) + 1e-3) * sources.any(axis=1)
    return sources, weights / max(weights.sum(), 1e-9)


def drive_of(notes: Sequence[HeardNote]) -> float:
    """The mean log odds of an amplifier, over the likelier notes."""
    heard = [note.timbre.driven for note in notes if note.timbre and note.confidence > 0.5 and note.midi != DEAD]
    return float(np.mean(heard)) if heard else 0.0


def timbre_cues(notes: Sequence[HeardNote]) -> dict[str, dict[str, float]]:
    """For each kind: guitar or bass, then nylon or metal strings, then hollow or solid; and the amplifier."""
    sources, weights = _sources(notes)
    electric, steel, nylon, bass = (weights @ sources)[:_OTHER] + 1e-6
    amount, driven = min(len(notes) / _FEW_NOTES, 1), max(np.tanh(drive_of(notes) / 2), 0)

    def against(share: float, rival: float) -> float:
        return float(np.log(share / (share + rival) + _LEAST_SHARE))

    guitar, metal = against(electric + steel + nylon, bass), against(electric + steel, nylon)
    names = ("sounds like its family", "sounds like its strings", "sounds like its body", "amplified bass")
    cues = {
        "electric": (amount * guitar, metal, against(electric, steel), 0),
        "steel": (amount * guitar, metal, against(steel, electric), 0),
        "nylon": (amount * guitar, against(nylon, electric + steel), 0, 0),
        "bass": (amount * against(bass, electric + steel + nylon), 0, 0, driven),
    }
    return {kind: dict(zip(names, own, strict=True)) for kind, own in cues.items()}


def kind_scores(notes: Sequence[HeardNote]) -> KindScores:
    """By timbre, and by how usual each kind is."""
    if not any(note.timbre for note in notes):
        return ANY_KIND
    return {
        kind: round(math.log(KIND_SHARES[kind]) + weighed("guitar", cues), 3)
        for kind, cues in timbre_cues(notes).items()
    }


def other_share(notes: Sequence[HeardNote]) -> float:
    """From 0 to 1, how far the notes sound like neither guitar nor bass."""
    sources, weights = _sources(notes)
    return float(weights @ sources[:, _OTHER])


def acoustic_share(notes: Sequence[HeardNote]) -> float:
    if not notes:
        return 0.0
    sources, weights = _sources(notes)
    return float(weights @ sources[:, [SOURCES.index("steel"), SOURCES.index("nylon")]].sum(axis=1))


def band_share(notes: Sequence[HeardNote]) -> float:
    """The share of the notes that have other instruments about as loud around them."""
    return float(np.mean([bool(note.timbre and note.timbre.band > 0) for note in notes]))


def without_bass(notes: Sequence[HeardNote]) -> list[HeardNote]:
    """A guitar's notes without those of a bass that plays on while the guitar rests."""
    if not any(note.timbre for note in notes):
        return list(notes)
    sources, weights = _sources(notes)
    least = [_BASS_OF_A_BAND if note.timbre and note.timbre.band > 0 else _SPILLED_BASS for note in notes]
    spilled = (sources[:, _BASS] > least) & (weights @ sources[:, _BASS] < 0.5)
    return [note for note, spill in zip(notes, spilled, strict=True) if not spill]
