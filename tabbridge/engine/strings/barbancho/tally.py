"""Notes, strings and frets with no pitch given: the whole procedure of Barbancho et al. (2012), sections VI and VII.

Every peak that could be a fundamental is tried at every place on the neck that sounds it, and the place with
the most partials wins.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tabbridge.engine.notes.heard import HeardNote
from tabbridge.engine.strings.barbancho.voting import PEAK_DB, WINDOW_S, adaptive_vote, vote
from tabbridge.engine.strings.overtones import Peaks, peaks_of, sounding_part, spectrum_of
from tabbridge.music.instrument import Instrument
from tabbridge.music.pitch import midi_to_hz
from tabbridge.music.tunings import STANDARD
from tabbridge.samples import Samples

_NOTE_SHARE = 0.01
# A chord's fundamentals reach these shares of the largest peak in their band.
_CHORD_BANDS = ((0, 250, 0.17), (250, 400, 0.07), (400, np.inf, 0.025))
_MOST_FREE_NOTES = 4
_RELIABLE_LEAD = 1.8
_STOP_SHARE = 0.5
_HAND_FRETS = 3
_LEAST_PARTIALS = 5
# Frets above the barre from string 1 down: the E and A shapes, major and minor.
_BARRES = ((0, 0, 1, 2, 2, 0), (0, 0, 0, 2, 2, 0), (0, 2, 2, 2, 0), (0, 1, 2, 2, 0))


@dataclass(frozen=True)
class Tally:
    """A place on the neck, and the peaks that voted for it."""

    midi: int
    string: int
    fret: int
    f0_hz: float
    voters: tuple[int, ...] = ()

    @property
    def partials(self) -> int:
        return len(self.voters)


@dataclass(frozen=True)
class Sound:
    """The spectral peaks of one note or strum: all of them, and those clear enough to vote."""

    maxima: Peaks
    peaks: Peaks
    cents_off: float


def sound_of(samples: Samples, envelope: HeardNote, *, cents_off: float) -> Sound:
    """Only the times of `envelope` are used."""
    maxima = peaks_of(spectrum_of(sounding_part(samples, envelope, longest_s=WINDOW_S)), above_db=0)
    return Sound(maxima, maxima.where(maxima.prominence_db >= PEAK_DB), cents_off)


def find_note(sound: Sound, instrument: Instrument) -> list[Tally]:
    """Section VI. The list is empty if nothing has a series of partials."""
    strong = sound.maxima.magnitude >= _NOTE_SHARE * sound.maxima.magnitude.max(initial=0)
    candidates = [place for place in _candidates(sound, strong, instrument) if _has_overtones(sound.peaks, place.f0_hz)]
    ranked = _ranked(sound.peaks, candidates, instrument)
    return [best for best in ranked[:1] if best.partials >= _LEAST_PARTIALS]


def find_free_chord(sound: Sound, instrument: Instrument) -> list[Tally]:
    """Section VII-A: up to four notes, each found after the partials of those before it have been removed."""
    candidates = _without_partials(_candidates(sound, _chord_mask(sound.maxima), instrument))
    ranked = _ranked(sound.peaks, candidates, instrument)
    if not ranked or ranked[0].partials < _LEAST_PARTIALS:
        return []
    chord, peaks = [_first_note(ranked)], sound.peaks
    enough = max(_STOP_SHARE * ranked[0].partials, _LEAST_PARTIALS)
    while len(chord) < _MOST_FREE_NOTES:
        peaks = peaks.where(~np.isin(np.arange(len(peaks)), chord[-1].voters))
        ranked = _ranked(peaks, [place for place in candidates if _playable([*chord, place])], instrument)
        if not ranked or ranked[0].partials < enough:
            break
        chord.append(ranked[0])
    return chord


def find_barre(sound: Sound, instrument: Instrument) -> list[Tally]:
    """Section VII-B: the template and position with the most partials. Its notes that were not heard have none."""
    if len(instrument.tuning) < len(STANDARD) or len(set(np.subtract(instrument.tuning[:6], STANDARD))) > 1:
        return []
    candidates = _candidates(sound, _chord_mask(sound.maxima), instrument)
    heard = {(place.string, place.fret): place for place in _ranked(sound.peaks, candidates, instrument, adapt=False)}
    chords = [
        [
            heard.get((string, barre + above))
            or Tally(instrument.pitch_at(string, barre + above), string, barre + above, 0.0)
            for string, above in enumerate(shape, 1)
        ]
        for barre in range(instrument.max_fret - instrument.capo - 1)
        for shape in _BARRES
    ]
    return max(chords, key=total_partials, default=[])


def find_chord(sound: Sound, instrument: Instrument) -> list[Tally]:
    """The paper has the user choose between free and barre chords. Here a barre wins if all of it is heard."""
    chord, barre = find_free_chord(sound, instrument), find_barre(sound, instrument)
    complete = barre and all(note.partials >= _LEAST_PARTIALS for note in barre)
    return barre if complete and {note.midi % 12 for note in chord} <= {note.midi % 12 for note in barre} else chord


def total_partials(notes: Sequence[Tally]) -> int:
    return sum(note.partials for note in notes)


def _chord_mask(maxima: Peaks) -> np.ndarray:
    keep = np.zeros(len(maxima), bool)
    for low_hz, high_hz, share in _CHORD_BANDS:
        band = (low_hz <= maxima.hz) & (maxima.hz < high_hz)
        keep |= band & (maxima.magnitude >= share * maxima.magnitude[band].max(initial=0))
    return keep & (maxima.magnitude >= _NOTE_SHARE * maxima.magnitude.max(initial=0))


def _candidates(sound: Sound, keep: np.ndarray, instrument: Instrument) -> list[Tally]:
    """Every place of every pitch that has a peak within a quarter-tone."""
    maxima, pitches = sound.maxima.where(keep), range(instrument.lowest, instrument.highest + 1)
    nominal_hz = np.array([midi_to_hz(midi, sound.cents_off) for midi in pitches])
    nearest = maxima.strongest_between(nominal_hz * 2 ** (-1 / 24), nominal_hz * 2 ** (1 / 24))
    return [
        Tally(midi, string, fret, float(maxima.hz[at]))
        for midi, at in zip(pitches, nearest, strict=True)
        if at >= 0
        for string, fret in instrument.places(midi)
    ]


def _has_overtones(peaks: Peaks, f0_hz: float) -> bool:
    """The thump of the body has none, yet its fifty close windows can catch more stray peaks than a high note has."""
    overtones_hz = f0_hz * np.arange(2, 8)
    return int(np.sum(peaks.strongest_between(0.98 * overtones_hz, 1.03 * overtones_hz) >= 0)) >= 3


def _without_partials(candidates: Sequence[Tally]) -> list[Tally]:
    """A peak that lies one fundamental above another of that fundamental's series is a partial, not a note."""
    hz = np.array([place.f0_hz for place in candidates])
    multiple = hz[:, None] / hz
    is_partial = ((multiple > 1.5) & (np.abs(multiple / np.maximum(np.round(multiple), 1) - 1) < 0.01)).any(axis=1)
    return [place for place, partial in zip(candidates, is_partial, strict=True) if not partial]


def _ranked(peaks: Peaks, candidates: Sequence[Tally], instrument: Instrument, *, adapt: bool = True) -> list[Tally]:
    """By falling count; between equals the lower fret comes first."""
    if not candidates:
        return []
    f0_hz = np.array([place.f0_hz for place in candidates])
    stiffness = np.array([instrument.inharmonicity_at(place.string, place.fret) for place in candidates])
    votes = (adaptive_vote if adapt else vote)(peaks, f0_hz, stiffness)
    counted = [replace(place, voters=tuple(row[row >= 0])) for place, row in zip(candidates, votes.voters, strict=True)]
    # The windows reach 10 Hz, which is more than a semitone low down: a candidate may have drifted to its neighbour.
    counted = [place for place, drift in zip(counted, votes.f0_hz / f0_hz, strict=True) if abs(np.log2(drift)) < 1 / 24]
    return sorted(counted, key=lambda place: (-place.partials, place.fret))


def _first_note(ranked: Sequence[Tally]) -> Tally:
    """The winner if it leads clearly; otherwise its place in the best playable pair with the second pitch."""
    if len(ranked) == 1 or ranked[0].partials > _RELIABLE_LEAD * ranked[1].partials:
        return ranked[0]
    second = next((place.midi for place in ranked if place.midi != ranked[0].midi), None)
    firsts, seconds = ([place for place in ranked if place.midi == midi][:2] for midi in (ranked[0].midi, second))
    pairs = [(one, other) for one in firsts for other in seconds if _playable([one, other])]
    return max(pairs, key=total_partials)[0] if pairs else ranked[0]


def _playable(notes: Sequence[Tally]) -> bool:
    """One note a string and pitch, and the fretted ones within a hand's area."""
    frets = [note.fret for note in notes if note.fret] or [0]
    distinct = len({note.string for note in notes}) == len({note.midi for note in notes}) == len(notes)
    return distinct and max(frets) - min(frets) <= _HAND_FRETS
