"""The chord track of a stem: a hidden Markov model whose states are shapes on the neck."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tabbridge.engine.chords.bar_lines import on_bar_lines
from tabbridge.engine.chords.densities import Saliences
from tabbridge.engine.chords.evidence import Weights, emissions
from tabbridge.engine.chords.grips import grip_label, played_grip
from tabbridge.engine.chords.harmony import voices_during, voices_struck
from tabbridge.engine.chords.steps import Steps, steps_of
from tabbridge.engine.chords.transitions import log_transitions
from tabbridge.engine.chords.viterbi import best_path, runs, without_short
from tabbridge.engine.notes.events import ONSET, Indices, note_table
from tabbridge.music.chord_shapes import QUALITIES, Shape, intervals_of, shapes_of
from tabbridge.music.instrument import Instrument
from tabbridge.music.transcription import Beat, Chord, Note
from tabbridge.samples import Floats

_SHORTEST_S = 0.28
_HELD_THROUGH_REST_S = 2.0
_WEIGHTS = Weights()


@dataclass(frozen=True)
class Held:
    """A shape of the best path, and which of the notes were struck while it was held."""

    start_s: float
    end_s: float
    notes: slice
    shape: Shape


def find_chords(
    saliences: Saliences | None,
    notes: Sequence[Note],
    instrument: Instrument,
    beats: Sequence[Beat] = (),
    *,
    musical: bool = True,
    physical: bool = True,
) -> tuple[Chord, ...]:
    """Chords in order, never overlapping. Time without a chord has no entry, and a bass has no chords.

    Args:
        saliences: What the spectrum shows, if there is audio.
        notes: The pitched notes, on their strings if those are known.
        instrument: Its shapes are the states.
        beats: If given, a change after a rest that starts a bar is moved to the bar line.
        musical: False leaves out how usual each change is, for the paper's ablation.
        physical: False leaves out how far the fingers move.
    """
    notes = sorted(notes, key=lambda note: note.onset)
    chords: list[Chord] = []
    for held in held_shapes(saliences, notes, instrument, musical=musical, physical=physical):
        frets = played_grip(notes[held.notes], held.shape, instrument)
        label = grip_label(frets, notes[held.notes], held.shape, instrument)
        _append(chords, Chord(held.start_s, held.end_s, label, frets))
    return tuple(on_bar_lines(chords, np.array([note.onset for note in notes]), beats))


def held_shapes(
    saliences: Saliences | None,
    notes: Sequence[Note],
    instrument: Instrument,
    *,
    musical: bool = True,
    physical: bool = True,
) -> Iterator[Held]:
    """The best path's shapes, wherever a chord is played. `saliences`, `instrument`, `musical` and `physical` are as
    for `find_chords`, and `notes` are in order of onset."""
    table = note_table(notes)
    voices, struck = voices_during(table), voices_struck(table)
    if instrument.kind == "bass" or not (voices > 1).any() or not (shapes := shapes_of(instrument)):
        return
    steps = steps_of(table)
    rows = emissions(saliences, notes, instrument, shapes, steps, weights=_WEIGHTS)
    path = best_path(rows, log_transitions(shapes, musical=musical, physical=physical))
    numbers = chord_numbers(shapes)
    path = without_short(path, numbers, np.diff(steps.starts_s, append=np.inf), _SHORTEST_S)
    onsets = table[:, ONSET].copy()
    for first, after in _spans(numbers[path], steps):
        state = int(np.bincount(path[first:after], steps.lengths_s[first:after]).argmax())
        start_s, end_s = float(steps.starts_s[first]), float(steps.ends_s[after - 1])
        inside = slice(*np.searchsorted(onsets, [start_s, end_s]))
        if state < len(shapes) and _rings_as_chord(notes[inside], voices[inside], struck[inside], shapes[state]):
            yield Held(start_s, end_s, inside, shapes[state])


def chord_numbers(shapes: Sequence[Shape]) -> Indices:
    """One number for all the shapes of a chord, and -1 for the no-chord state."""
    return np.array([*(12 * QUALITIES.index(shape.quality) + shape.root for shape in shapes), -1])


def _rings_as_chord(notes: Sequence[Note], voices: Floats, struck: Floats, shape: Shape) -> bool:
    """Whether the notes, with so many pitch classes ringing and struck at each, are more than a line with overlaps."""
    if not notes:
        return False
    tones = np.mean([(note.midi - shape.root) % 12 in intervals_of(shape.quality) for note in notes])
    has_triads, is_in_double_stops = (voices >= 3).mean() >= 0.15, (struck >= 2).mean() >= 0.5
    return bool(has_triads or is_in_double_stops or ((voices >= 2).mean() >= 0.2 and tones >= 0.8))


def _spans(numbers: Indices, steps: Steps) -> list[tuple[int, int]]:
    """Runs of one chord, cut at long rests."""
    rests = np.r_[False, steps.starts_s[1:] - steps.ends_s[:-1] > _HELD_THROUGH_REST_S]
    changes = np.r_[False, numbers[1:] != numbers[:-1]]
    return runs(np.cumsum(changes | rests))


def _append(chords: list[Chord], chord: Chord) -> None:
    """A chord holds through a short rest until the next, and is not named twice in a row."""
    if chords and chord.start - chords[-1].end <= _HELD_THROUGH_REST_S:
        last = chords.pop()
        if last.label == chord.label:
            longer = max(last, chord, key=lambda each: each.end - each.start)
            chord = replace(longer, start=last.start, end=chord.end)
        else:
            chords.append(replace(last, end=chord.start))
    chords.append(chord)
