"""From samples to `Evidence`. It keeps every candidate, and settles nothing that a beat or a repeat could tell."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from tabbridge.engine.chords.densities import Saliences
from tabbridge.engine.chords.salience import measure_saliences
from tabbridge.engine.evidence import Evidence
from tabbridge.engine.notes.heard import DEAD, HeardNote, is_likely
from tabbridge.engine.notes.methods import HEARERS
from tabbridge.engine.notes.presence import without_echoes
from tabbridge.engine.sound.levels import rms_levels
from tabbridge.engine.sound.reference import estimate_cents_off
from tabbridge.engine.strings import stiffness
from tabbridge.engine.strings.curves import packed
from tabbridge.engine.strings.hjerrild.ripples import measure_ripples
from tabbridge.engine.strings.methods import MEASURERS
from tabbridge.engine.techniques.marks import with_gestures
from tabbridge.samples import RATE, Samples


def _looked_at_closely(
    samples: Samples, notes: Sequence[HeardNote], cents_off: float
) -> tuple[list[HeardNote], Saliences | None]:
    """The notes with their B and gestures, numbered anew, and the spectra of their chords."""
    notes = [replace(note, id=id) for id, note in enumerate(notes)]
    # One after the other: side by side they wait for Python's lock, and take longer.
    curves = packed(stiffness.measure(samples, notes, cents_off=cents_off).curves)
    saliences = measure_saliences(samples, notes, cents_off=cents_off)
    return [
        replace(note, id=id, stiffness=b"" if note.id is None else curves[note.id])
        for id, note in enumerate(with_gestures(samples, notes, cents_off=cents_off))
    ], saliences


def measure(
    samples: Samples,
    *,
    note_method: str = "salience",
    string_method: str = "comb",
    sensitivity: str = "normal",
    cents_off: float | None = None,
    echoes_s: Sequence[float] = (),
    report: Callable[[str, float], None] = lambda stage, share: None,
) -> Evidence:
    """Only the candidates that are likely at this `sensitivity` are worth a close look: B, contour and partials.

    `echoes_s` are the times of a delay that was taken out of the samples, which may have left traces.
    """
    levels = rms_levels(samples)
    cents_off = estimate_cents_off(samples, levels=levels) if cents_off is None else cents_off
    report("Hearing notes", 0.0)
    candidates = HEARERS[note_method](
        samples,
        cents_off=cents_off,
        sensitivity=sensitivity,
        every_candidate=True,
        levels=levels,
        progress=lambda done: report("Hearing notes", 0.7 * done),
    )
    candidates = without_echoes(candidates, echoes_s)
    likely = [note for note in candidates if note.midi != DEAD and is_likely(note, sensitivity)]
    others = [note for note in candidates if note.midi == DEAD or not is_likely(note, sensitivity)]
    report("Measuring strings and bends", 0.7)
    likely, saliences = _looked_at_closely(samples, likely, cents_off)
    others = [replace(note, id=id) for id, note in enumerate(others, len(likely))]
    by_method = MEASURERS[string_method]
    strings = None if by_method is stiffness.measure else by_method(samples, likely, cents_off=cents_off)
    return Evidence(
        tuple(sorted(likely + others, key=lambda note: (note.onset, note.midi))),
        levels,
        len(samples) / RATE,
        cents_off,
        saliences,
        measure_ripples(samples, likely, cents_off=cents_off),
        strings,
    )
