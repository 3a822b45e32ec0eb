"""How likely each chosen string is to be the one that was played."""

from collections.abc import Sequence

import numpy as np

from tabbridge.engine.fingering.search import LEFT_OUT, Fingering
from tabbridge.engine.notes.heard import HeardNote
from tabbridge.engine.strings.curves import unpacked
from tabbridge.engine.weights import load_table
from tabbridge.music.strokes import TOGETHER_S
from tabbridge.samples import Floats

_TAKEN = 0.2  # what is left of a string that the chord uses: it is not ruled out, as its note may be misplaced too
_SURE_NATS = 12.0
CUES = (
    "usual",
    "margin of the search",
    "odds by the sound",
    "clearness of the take",
    "sharpness of its B",
    "length of its notes",
)
_USUAL_PEAK = 20.0  # of a likelihood over B, against its mean
_LENGTHS_S, _USUAL_LENGTH_S = (0.06, 0.4), 0.2  # a longer note shows no more


def _by_sound(heard: Sequence[HeardNote], strings: np.ndarray, weights: Floats) -> Floats:
    """The log odds of each chosen string by the sound alone, against those that its chord leaves free."""
    onsets, rows, weights = np.array([note.onset for note in heard]), np.arange(len(heard)), weights.copy()
    own = weights[rows, strings]
    for apart in range(1, weights.shape[1]):
        firsts = np.flatnonzero(onsets[apart:] - onsets[:-apart] < TOGETHER_S)
        for note, mate in ((firsts, firsts + apart), (firsts + apart, firsts)):
            placed = strings[mate] != LEFT_OUT
            weights[note[placed], strings[mate[placed]]] *= _TAKEN
    weights[rows, strings] = 0
    return np.log(own + 1e-30) - np.log(weights.sum(axis=1) + 1e-30)


def confidence_cues(heard: Sequence[HeardNote], fingering: Fingering, weights: Floats) -> Floats:
    """(notes, CUES). `weights` is (notes, strings): each place's prior times its likelihood."""
    sound = np.clip(_by_sound(heard, fingering.strings, weights), -_SURE_NATS / 2, _SURE_NATS)
    peaks = unpacked([note.stiffness for note in heard if note.stiffness]).max(axis=1)
    lengths_s = np.clip([note.offset - note.onset for note in heard], *_LENGTHS_S)
    of_take = (
        np.tanh(sound / 2).mean(),
        np.log(peaks / _USUAL_PEAK).mean() if len(peaks) else 0.0,
        np.log(lengths_s / _USUAL_LENGTH_S).mean(),
    )
    return np.column_stack(
        np.broadcast_arrays(1.0, np.sqrt(np.minimum(fingering.margins, _SURE_NATS)), sound, *of_take)
    )


def string_confidences(cues: Floats) -> Floats:
    """A logistic regression, fitted by `lab.train.decisions.confidence`."""
    weights = load_table(__package__, "confidence.json")
    return 1 / (1 + np.exp(-cues @ [weights[cue] for cue in CUES]))
