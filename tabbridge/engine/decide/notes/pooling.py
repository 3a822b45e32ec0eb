"""One note of a riff as all its playings heard it, and as each of them is written."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import median_low

import numpy as np

from tabbridge.engine.decide.notes.riffs import ABSENT, Slots
from tabbridge.engine.decide.notes.table import Table
from tabbridge.engine.notes.heard import Gesture, HeardNote, Timbre, confidence_of
from tabbridge.engine.strings.curves import packed, unpacked
from tabbridge.samples import Floats

_MISLEADING = 0.1  # the share of B curves that say nothing of their string
_SHARP, _RULED_OUT = 22.0, 0.5  # a curve's peak over its mean, and the likelihood ratio of one B for two curves
_PLAIN_TO_HEAR = 0.8  # semitones: a bend so wide stays, also if no other playing has it
_PLAINLY_OPEN, _PLAINLY_MUTED = -6.0, 3.0  # log odds of a palm mute, which lean to "open"
_SHORTEST_S = 0.03


def _pooled_stiffness(heard: Sequence[HeardNote]) -> bytes:
    """The playings share their errors, so n of them count as the square root of n."""
    curves = [note.stiffness for note in heard if note.stiffness]
    if len(curves) < 2:
        return b"".join(curves)
    logs = np.log((1 - _MISLEADING) * unpacked(curves) + _MISLEADING).sum(axis=0) / np.sqrt(len(curves))
    curve = np.exp(logs - logs.max())
    return packed(curve[None] / curve.mean())[0]


def _plainly_on_two_strings(heard: Sequence[HeardNote]) -> bool:
    """Whether the playings' B curves are all sharp, and some rule out what the others show."""
    curves = unpacked([note.stiffness for note in heard])
    return bool(curves.max(axis=1).min() > _SHARP and (curves @ curves.T).min() / curves.shape[1] < _RULED_OUT)


def _pooled_timbre(heard: Sequence[HeardNote]) -> Timbre | None:
    timbres = [(note.timbre, note.confidence + 0.01) for note in heard if note.timbre]
    if not timbres:
        return None
    weights = np.array([weight for _, weight in timbres]) / sum(weight for _, weight in timbres)
    source = weights @ [timbre.source for timbre, _ in timbres]
    odds = weights @ [(t.legato, t.wound, t.band, t.driven, t.distortion) for t, _ in timbres]
    # Most playings must be muted: one that plainly is must not mark an open one.
    palm_mute = median_low(timbre.palm_mute for timbre, _ in timbres)
    return Timbre(tuple(source.tolist()), palm_mute, *odds.tolist())


def _is_muted_otherwise(own: HeardNote, usual: HeardNote) -> bool:
    """Whether one is plainly palm-muted and the other plainly open."""
    lower, higher = sorted(note.timbre.palm_mute if note.timbre else 0.0 for note in (own, usual))
    return lower < _PLAINLY_OPEN and higher > _PLAINLY_MUTED


def _usual_gesture(heard: Sequence[HeardNote]) -> Gesture:
    """Only the candidates that were looked at closely have a say."""
    gestures = [note.gesture for note in heard if note.stiffness] or [note.gesture for note in heard]
    ((marks, _),) = Counter(gesture.marks for gesture in gestures).most_common(1)
    # One playing needs a plain vibrato to be marked. Several that lean that way are as sure.
    swings = [gesture.swing for gesture in gestures if gesture.swing is not None]
    if not marks and 2 * len(swings) > len(gestures) and np.mean(swings) > 0:
        marks = next((gesture.marks for gesture in gestures if gesture.marks == ("vibrato",)), marks)
    links = [gesture.link for gesture in gestures if gesture.link]
    link = Counter(links).most_common(1)[0][0] if 2 * len(links) >= len(gestures) else None
    return replace(next(gesture for gesture in gestures if gesture.marks == marks), link=link)


def _own_gesture(own: Gesture, usual: Gesture) -> Gesture:
    bent = "bend" in own.marks and max(semitones for _, semitones in own.pitch_curve) > _PLAIN_TO_HEAR
    return replace(own, link=usual.link) if own.marks == usual.marks or bent else usual


def riff_notes(
    table: Table, slots: Slots, pooled: Floats, written: np.ndarray, first_number: int
) -> Iterator[HeardNote]:
    """The riff's notes in the first side's playings, where `written` (playings, slots) has them.

    A playing that has no candidate for one gets it in time with the rest of its stroke, or else with its bar.
    """
    expected_s = table.times_s(slots.playings, slots.places_s)
    weights = (slots.rows != ABSENT) & written
    lags_s = np.where(weights, table.onsets_s[slots.rows] - expected_s, 0)
    of_bar_s = lags_s.sum(axis=1, keepdims=True) / (weights.sum(axis=1, keepdims=True) + 1)
    together = slots.together.astype(float)
    onsets_s = expected_s + (lags_s @ together + 0.01 * of_bar_s) / (weights @ together + 0.01)
    first_side = slots.playings < table.bars.count
    for slot in np.flatnonzero(written[first_side].any(axis=0)).tolist():
        rows = slots.rows[:, slot]
        heard = [table.notes[row] for row in rows[written[:, slot] & (rows != ABSENT)]] or [table.notes[rows.max()]]
        clear = [note for note in heard if note.stiffness] or heard
        length_s, velocity = np.median([(note.offset - note.onset, note.velocity) for note in clear], axis=0).tolist()
        usual = HeardNote(
            *(0.0, 0.0, heard[0].midi, round(velocity), confidence_of(float(pooled[slot])), _pooled_timbre(heard)),
            *(_pooled_stiffness(heard), _usual_gesture(heard)),
            riff_note=first_number + slot,
        )
        apart = not table.distorted and _plainly_on_two_strings(heard)
        for playing in np.flatnonzero(written[:, slot] & first_side).tolist():
            if rows[playing] == ABSENT:
                onset = round(max(float(onsets_s[playing, slot]), 0), 4)
                yield replace(usual, onset=onset, offset=round(onset + max(length_s, _SHORTEST_S), 4))
            else:
                own = table.notes[rows[playing]]
                offset = own.offset if own.stiffness else round(own.onset + max(length_s, _SHORTEST_S), 4)
                gesture = _own_gesture(own.gesture, usual.gesture)
                note = replace(usual, onset=own.onset, offset=offset, velocity=own.velocity, gesture=gesture, id=own.id)
                if apart or _is_muted_otherwise(own, usual):
                    note = replace(note, timbre=own.timbre, stiffness=own.stiffness, riff_note=None)
                yield note
