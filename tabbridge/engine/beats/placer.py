"""Where in a bar each onset is likely to be, judged from the onsets around it before any beat is known.

The rescorer sees whole beats and needs a pattern that comes round. A solo has none, but its phrases tell: where they
start and end, which notes are held, and which are only passed through.
"""

import numpy as np

from tabbridge.engine.beats import rescorer
from tabbridge.engine.beats.convolution import run_network
from tabbridge.engine.beats.features import ONSET_FEATURES, VOICE_FEATURES, pitch_class_profiles, voice_lengths
from tabbridge.engine.notes.events import MIDI, OFFSET, ONSET
from tabbridge.music.strokes import stroke_starts
from tabbridge.samples import Floats

DILATIONS = (1, 2, 4)
SIXTEENTHS: rescorer.Columns = {(4, 4): range(16), (3, 4): range(16, 28), (6, 8): range(28, 40)}
OUTPUTS = 40

_HARMONY_SPANS_S = ((-8.0, 8.0), (-1.2, 0.0), (0.0, 1.2))
INPUTS = ONSET_FEATURES + VOICE_FEATURES + 8 + 12 * len(_HARMONY_SPANS_S)


def features(table: Floats, onset_features: Floats) -> Floats:
    """Shape (onsets, INPUTS): the `onset_features` of a note `table`, its rests and turns, and the pitch classes
    around each onset counted from its lowest note."""
    starts = stroke_starts(table[:, ONSET])
    times = table[starts, ONSET]
    low, high = np.minimum.reduceat(table[:, MIDI], starts), np.maximum.reduceat(table[:, MIDI], starts)
    ends = np.maximum.accumulate(np.maximum.reduceat(table[:, OFFSET], starts))
    rest = np.tanh(np.r_[times[1:] - ends[:-1], 1] / 0.3)
    onward = np.diff(high, append=high[-1])
    arrival = np.roll(onward, 1)
    phrasing = [
        rest,
        np.roll(rest, 1),
        np.tanh(onward / 4),
        np.minimum(abs(onward), 12) / 6,
        onward == 0,
        abs(onward) == 1,
        abs(arrival) == 1,
        np.sign(onward * arrival),
    ]
    above = (low.astype(int)[:, None] + np.arange(12)) % 12
    profiles = pitch_class_profiles(table, times, _HARMONY_SPANS_S)
    harmony = [2 * np.take_along_axis(profile, above, axis=1) - 0.4 for profile in profiles]
    return np.hstack([onset_features, 0.6 * voice_lengths(table), np.stack(phrasing, 1), *harmony], dtype=np.float32)


def placings(table: Floats, onset_features: Floats) -> Floats:
    """Shape (onsets, OUTPUTS): the log chance of each metre's sixteenths, from `table` and its `onset_features`."""
    logits = run_network("placer", DILATIONS, features(table, onset_features))
    return logits - np.logaddexp.reduce(logits, axis=1, keepdims=True)


def read(beats: Floats, onsets_s: Floats, placed: Floats) -> rescorer.Counting:
    """Each of `beats` scored as each place in a bar, by how the `onsets_s` in it were `placed`."""
    inside = (onsets_s > beats[0]) & (onsets_s < beats[-1])
    positions, placed = np.interp(onsets_s[inside], beats, np.arange(len(beats))), placed[inside]
    places = np.zeros((len(beats), rescorer.PLACE_COUNT))
    for meter, columns in SIXTEENTHS.items():
        own, per_bar = placed[:, columns.start : columns.stop], len(rescorer.PLACES[meter])
        per_beat = len(columns) // per_bar
        beat, sixteenth = np.divmod(np.rint(positions * per_beat).astype(int), per_beat)
        by_place = own.reshape(-1, per_bar, per_beat)[np.arange(len(own)), :, sixteenth] - own.mean(axis=1)[:, None]
        for place, scores in zip(rescorer.PLACES[meter], by_place.T, strict=True):
            places[:, place] = np.bincount(beat, scores, len(beats))
    struck = places.any(axis=1)
    # Scaled so that every reading gets the mean over the same onsets, however many beats it has.
    places *= struck.sum() / max(len(positions), 1)
    return rescorer.Counting(beats, places, np.asarray(struck / max(struck.sum(), 1)), rescorer.PLACES)


def meter_odds(placed: Floats) -> Floats:
    """The log of each learned metre's mean chance, by how the onsets were `placed`."""
    return np.log(np.add.reduceat(np.exp(placed).mean(axis=0), [columns.start for columns in SIXTEENTHS.values()]))
