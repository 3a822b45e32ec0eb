"""How likely one shape is to follow another: the music's habits times the ease of moving the fingers, equation (11)."""

from collections.abc import Sequence

import numpy as np

from tabbridge.engine.chords.tables import tables
from tabbridge.music.chord_shapes import QUALITIES, Frets, Shape
from tabbridge.samples import Floats

_FINGERS = 4
# The paper's three free parameters, as chances for each step. Staying takes what is left.
_OTHER_CHORD = 0.05
_OTHER_FINGERING = 0.01
_OTHER_STRINGS = 0.01
_NO_CHORD = 0.002


def log_transitions(shapes: Sequence[Shape], *, musical: bool = True, physical: bool = True) -> Floats:
    """Between `shapes`, (from, to), with the no-chord state last.

    `musical` weighs how usual a change is, and `physical` how easy. With neither, every move is alike.
    """
    count = len(shapes)
    if not musical and not physical:
        return np.zeros((count + 1, count + 1), np.float32)
    roots = np.array([shape.root for shape in shapes])
    qualities = np.array([QUALITIES.index(shape.quality) for shape in shapes])
    chords = qualities * 12 + roots
    same_chord = chords[:, None] == chords
    costs = finger_costs([shape.frets for shape in shapes])
    ease = 1 / np.maximum(costs, 1, dtype=np.float32) if physical else np.ones((count, count), np.float32)
    change = ease * ~same_chord / np.bincount(chords)[chords].astype(np.float32)
    if musical:
        change *= _chord_changes()[chords][:, chords]
    same_hand = same_chord & (np.minimum(costs, costs.T) == 0)
    matrix = np.empty((count + 1, count + 1), np.float32)
    matrix[:-1, :-1] = _OTHER_CHORD * _normalised(change) + _OTHER_FINGERING * _normalised(ease * same_chord)
    matrix[:-1, :-1][same_hand] = _OTHER_STRINGS
    matrix[:-1, -1], matrix[-1] = _NO_CHORD, _OTHER_CHORD / count
    np.fill_diagonal(matrix, 1 - _OTHER_CHORD - _OTHER_FINGERING - _OTHER_STRINGS)
    return np.log(np.maximum(matrix, 1e-12))


def witten_bell(counts: Floats) -> Floats:
    """Rows of counts as probabilities. A row leans on the column totals by the number of its kinds of outcome."""
    overall = (counts.sum(axis=0) + 1) / (counts.sum() + counts.shape[1])
    kinds = np.maximum((counts > 0).sum(axis=1, keepdims=True), 1)
    return (counts + kinds * overall) / (counts.sum(axis=1, keepdims=True) + kinds)


def finger_costs(grips: Sequence[Frets]) -> np.ndarray:
    """The b of equation (12) between `grips`, shape (from, to): strings and frets crossed by each finger.

    Lifting a finger is free, and a new one comes from string 1.
    """
    places = np.array([_fingers(frets) for frets in grips], np.int8).reshape(-1, _FINGERS, 2)
    costs = np.zeros((len(grips), len(grips)), np.int8)
    for strings, frets in np.ascontiguousarray(places.transpose(1, 2, 0)):
        moved = abs(strings[:, None] - strings) + abs(frets[:, None] - frets)
        costs += np.where(strings[:, None] > 0, moved, strings - 1) * (strings > 0)
    return costs


def _fingers(frets: Frets) -> list[tuple[int, int]]:
    """The (string, fret) of fingers 1 to 4, or (0, 0). As in the paper, a barre counts as on the lowest string."""
    held = sorted(((string, fret) for string, fret in enumerate(frets, 1) if fret), key=lambda at: (at[1], -at[0]))
    if len(held) > _FINGERS:
        held = [(len(frets), held[0][1]), *(place for place in held if place[1] > held[0][1])]
    return [*held, *[(0, 0)] * _FINGERS][:_FINGERS]


def _chord_changes() -> Floats:
    """Between chords numbered 12 * quality + root. Only the qualities and the distance between the roots matter."""
    counts = tables()["changes"]
    chances = witten_bell(counts.reshape(len(QUALITIES), -1)).reshape(counts.shape)
    by_root = np.stack([np.roll(chances, root, axis=2) for root in range(12)], axis=1)
    return by_root.reshape(12 * len(QUALITIES), -1).astype(np.float32)


def _normalised(rows: Floats) -> Floats:
    return rows / np.maximum(rows.sum(axis=1, keepdims=True), 1e-30)
