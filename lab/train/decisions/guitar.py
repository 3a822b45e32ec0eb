"""Fits the choice of guitar and tuning: `python -m lab.train.decisions.guitar WORK_DIR`, after the notes.

Every take also counts as a short excerpt, and in other tunings.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from statistics import median

import numpy as np

from lab.train.audio.labels import Random, pick
from lab.train.audio.scenes.real import HIGHEST_BASS_LINE
from lab.train.decisions.choices import Choice, Cues, learned, ship_tables
from lab.train.decisions.heard import Heard, heard_takes, matches
from lab.train.decisions.takes import HARMONICS
from lab.train.fitting import arguments
from tabbridge.engine.guitar.cues import Playing
from tabbridge.engine.guitar.kind import timbre_cues
from tabbridge.engine.guitar.tuning import guitars_to_try, pitch_cues, tried
from tabbridge.engine.guitar.usual import KIND_SHARES
from tabbridge.engine.notes.heard import SOURCES, HeardNote, Timbre
from tabbridge.engine.notes.spectra import HIGHEST, LOWEST
from tabbridge.engine.strings.curves import STEP, CombEvidence, packed, unpacked
from tabbridge.music.instrument import Instrument
from tabbridge.settings.preset import load_preset

# The classifier has heard these guitars, and is surer of them than of a stranger's. So each take also counts a little
# with another take's timbre, and a clean one more with that of the other body, which is the usual mistake.
_MISTAKEN, _OTHER_BODY = 0.015, 0.2
_BODIES = {"electric": "steel", "steel": "electric"}
_LEAST_PLAYED = 0.5  # of the notes that were heard
_WITH_STRAYS = 0.3
_WITH_MISREADINGS, _MISREAD = 0.5, 0.4  # of the riffs, and of their low pitches
_MISREAD_BELOW, _STIFFER = 48, (0.5, 2.5)  # a pitch, and by how much in log2 B
_STRAY_PERCENT = 2  # of a model's labels
_LOWEST_SAMPLED = 35
_CLEAN = 0.35  # the most distortion of an amplifier that its maker calls clean
# Each cue is known to speak for a guitar or against it, and the takes are too few to show that for all of them.
_AGAINST = (
    *("amplified bass", "share below the lowest string", "any below the lowest string"),
    *("suspect notes below it", "above the highest fret", "floor is a fret above it", "unused dropped string"),
    *("unused extra string", "too high for a bass", "chords on a bass", "lighter strings than anyone uses"),
    *("power chords below the lowest string", "stiffer strings than the preset's", "a string unlike the others"),
)
# Rare guitars are drawn more often than they are met. These cues take that up, and are then thrown away.
# That also leaves out a lean toward the bass, which suits these takes but takes strangers' guitars for basses.
_DRAWN = "drawn"


def _bounds(cue: str) -> tuple[float | None, float | None]:
    return (None, 0) if cue in _AGAINST else (None, None) if cue.startswith(_DRAWN) else (0, None)


def _is_usual(take: Heard) -> bool:
    """Real bass lines seldom stay far up the neck or go through high gain, and the invented ones do. And a guitar's
    sample that is slowed down to an eighth string's pitch is no longer a guitar's."""
    known, pitches = take.known, [note.midi for note in take.known.notes]
    if known.kind != "bass":
        return bool(known.tuning) or known.real or min(pitches) >= _LOWEST_SAMPLED
    return known.distortion < _CLEAN and (known.source == HARMONICS or median(pitches) < HIGHEST_BASS_LINE)


def _is_heard(take: Heard) -> bool:
    """Now and then the band's bass is heard instead. No weights could mend that, and trying would blunt them."""
    notes = take.settled().notes
    return matches(notes, take.known.notes) >= _LEAST_PLAYED * len(notes)


def _is_right(guitar: Instrument, kind: str, tuning: tuple[int, ...]) -> bool:
    return guitar.kind == kind and tuning in ((), guitar.tuning)


def _reaching(guitars: Sequence[Instrument], take: Heard) -> np.ndarray:
    """Where nobody wrote the tuning down, any may be right that reaches the low notes."""
    sure = [note.midi for note in take.known.notes if note.confidence == 1 and not note.dead]
    lowest = max(np.percentile(sure or [HIGHEST], _STRAY_PERCENT), min(g.lowest for g in guitars if g.kind != "bass"))
    return np.array([bool(take.known.tuning) or guitar.lowest <= lowest for guitar in guitars])


def _with_strays(notes: list[HeardNote], random: Random) -> list[HeardNote]:
    """Real stems hold more false low notes than rendered ones: a bump, or a bass that spills in faintly."""
    if not notes or random.random() > _WITH_STRAYS:
        return notes
    faint, lowest = random.random() < 0.5, min(note.midi for note in notes)
    strays = [
        replace(
            note,
            midi=max(lowest - int(random.integers(1, 8)), LOWEST),
            velocity=round(note.velocity * (0.45 if faint else 0.9)),
            stiffness=b"",
        )
        for note in (pick(random, notes) for _ in range(1 + len(notes) // (8 if faint else 100)))
    ]
    return sorted(notes + strays, key=lambda note: note.onset)


def _misread(notes: list[HeardNote], random: Random) -> list[HeardNote]:
    """In real riffs a pitch may seem far too stiff every time: its string is a heavy one, or a palm rests on it."""
    pitches = sorted({note.midi for note in notes if note.midi < _MISREAD_BELOW})
    steps = {midi: round(random.uniform(*_STIFFER) / STEP) for midi in pitches if random.random() < _MISREAD}
    curves = unpacked([note.stiffness for note in notes])
    moved = packed(
        np.array([np.roll(curve, steps.get(note.midi, 0)) for note, curve in zip(notes, curves, strict=True)])
    )
    return [
        replace(note, stiffness=own) if note.midi in steps else note for note, own in zip(notes, moved, strict=True)
    ]


def _variants(
    take: Heard, guitars: Sequence[Instrument], random: Random
) -> Iterator[tuple[list[HeardNote], tuple[int, ...]]]:
    """The take, a few seconds of it, and perhaps the same playing on a guitar that is tuned a little differently."""
    notes, known = list(take.settled().notes), take.known
    if notes and known.kind == "electric" and known.source == "riff" and random.random() < _WITH_MISREADINGS:
        notes = _misread(notes, random)
    yield _with_strays(notes, random), known.tuning
    if known.source != "open strings" and notes:
        start_s, length_s = random.uniform(0, notes[-1].onset * 0.7), random.uniform(2, 7)
        shift = pick(random, [0, 0, 0, 0, -1, -2]) if known.tuning else 0
        tuning = tuple(pitch + shift for pitch in known.tuning)
        shift *= any(_is_right(guitar, known.kind, tuning) for guitar in guitars)
        excerpt = [replace(note, midi=note.midi + shift) for note in notes if 0 <= note.onset - start_s < length_s]
        yield excerpt, tuple(pitch + shift for pitch in known.tuning)


def _tuning_up(guitar: Instrument) -> list[HeardNote]:
    """Each open string in turn, with nothing known of B. That settles the tuning, however rare it is."""
    timbre = Timbre(tuple(0.9 if source == guitar.kind else 0.025 for source in SOURCES), -5, -5, 0, -5)
    return [HeardNote(turn, turn + 0.9, midi, timbre=timbre) for turn, midi in enumerate(guitar.tuning[::-1])]


def main() -> None:
    run = arguments(__doc__)
    takes = [take for take in heard_takes(run) if _is_usual(take) and _is_heard(take)]
    random, preset = np.random.default_rng(run.seed), load_preset("auto").instruments
    guitars, log_odds = guitars_to_try(preset, retune=True)
    drawn = [
        {f"{_DRAWN} rarity": odds} | {f"{_DRAWN} {kind}": kind == guitar.kind for kind in KIND_SHARES}
        for guitar, odds in zip(guitars, log_odds, strict=True)
    ]
    log_odds = log_odds + np.log([KIND_SHARES[guitar.kind] for guitar in guitars])
    parts = [
        (n, notes, take.known.kind, tuning)
        for n, take in enumerate(takes)
        for notes, tuning in _variants(take, guitars, random)
        if notes
    ]
    firsts, playings = [], []
    clean = [part for part in parts if takes[part[0]].known.distortion < _CLEAN]
    for number, notes, kind, tuning in parts:
        timbres = [(_MISTAKEN, pick(random, parts)[1])]
        if kind in _BODIES and takes[number].known.distortion < _CLEAN:
            timbres.append((_OTHER_BODY, pick(random, [part for part in clean if part[2] == _BODIES[kind]])[1]))
        playing = Playing(notes, CombEvidence.from_notes(notes))
        by_pitch, right = pitch_cues(playing, guitars), np.array([_is_right(each, kind, tuning) for each in guitars])
        right &= _reaching(guitars, takes[number])
        for weight, sounding in [(1 - sum(weight for weight, _ in timbres), notes), *timbres]:
            timbre = timbre_cues(sounding)
            cues = [timbre[guitar.kind] | by_pitch[index] | drawn[index] for index, guitar in enumerate(guitars)]
            firsts.append((number, Choice(cues, log_odds, right, weight)))
            playings.append(playing)
    for guitar in guitars:
        notes = _tuning_up(guitar)
        timbre = timbre_cues(notes)
        playings.append(Playing(notes, CombEvidence.from_notes(notes)))
        by_pitch, as_usual = pitch_cues(playings[-1], guitars), dict.fromkeys(drawn[0], 0.0)
        cues = [timbre[each.kind] | own | as_usual for each, own in zip(guitars, by_pitch, strict=True)]
        firsts.append((1, Choice(cues, log_odds, np.array([each.tuning == guitar.tuning for each in guitars]))))
    first_look, by_sound = learned("first look", firsts, _bounds), cache(Playing.by_sound)

    def final(first: Choice, playing: Playing, table: Cues) -> Choice:
        """Among the guitars that would be tried with this `table`."""

        def cues_of(index: int) -> Cues:
            return first.cues[index] | by_sound(playing, guitars[index])

        def score(index: int) -> float:
            return first.log_odds[index] + sum(table.get(cue, 0) * value for cue, value in cues_of(index).items())

        among = list(tried(guitars, first.scores(first_look), len(preset), score))
        return Choice([cues_of(index) for index in among], first.log_odds[among], first.right[among], first.weight)

    tables = {"first look": first_look, "guitar": first_look}
    for _ in range(2):  # which guitars are tried depends on the weights
        finals = [(n, final(first, each, tables["guitar"])) for (n, first), each in zip(firsts, playings, strict=True)]
        tables["guitar"] = learned("guitar", [(n, each) for n, each in finals if each.right.any()], _bounds)
    ship_tables(
        {
            name: {cue: weight for cue, weight in table.items() if not cue.startswith(_DRAWN)}
            for name, table in tables.items()
        }
    )


if __name__ == "__main__":
    main()
