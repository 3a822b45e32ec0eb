"""What one clip holds: a note or a chord, and where on the neck."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tabbridge.engine.chords.clip import name_clip
from tabbridge.engine.clip.body import hollow_log_odds
from tabbridge.engine.clip.envelope import Envelope, find_envelope
from tabbridge.engine.clip.series import Series, main_series
from tabbridge.engine.clip.voicing import frets_of, voice_chord
from tabbridge.engine.fingering.placing import Placing, place_notes
from tabbridge.engine.guitar.kind import KindScores, kind_scores
from tabbridge.engine.notes.heard import HeardNote
from tabbridge.engine.notes.methods import NoteMethod
from tabbridge.engine.sound.reference import estimate_cents_off
from tabbridge.engine.strings.barbancho import partials, tally
from tabbridge.engine.strings.evidence import StringEvidence, StringMethod
from tabbridge.engine.strings.hjerrild.ripples import pluck_positions
from tabbridge.music.chord_labels import chord_label
from tabbridge.music.instrument import Instrument
from tabbridge.music.transcription import Chord, Note
from tabbridge.samples import RATE, Floats

_LEAD_S, _LONGEST_S = 0.25, 2.5
_SLOWEST_STRUM_S = 0.6
_OVERLAP_S = 0.06  # notes that ring together for less follow one another
_BRIEF_SHARE = 0.25  # of the longest note
_CLEARLY_HEARD, _CERTAIN = 0.8, 0.9
_ONE_NOTE = 0.8  # the share of the spectrum's peaks on one series
_TENTHS = {15: "min", 16: "maj"}
_KIND_PRIOR = {"electric": 1.0, "steel": 1.0, "nylon": 0.3, "bass": 0.1}
_FRET_PRIOR, _HIGH_FRET_PRIOR = 0.92, 0.75  # for each fret up the neck, and again past the twelfth


@dataclass(frozen=True)
class Found:
    """`notes` start at the lowest string. `outside` are clear notes that the instrument cannot play."""

    notes: tuple[Note, ...]
    chord: Chord | None
    instrument: Instrument
    cents_off: float
    outside: tuple[HeardNote, ...]
    more_was_played: bool


def read_clip(clip: Floats, instruments: Sequence[Instrument], hear: NoteMethod, measure: StringMethod) -> Found:
    """The loudest note or strum of `clip`, on one of `instruments`. `hear` finds pitches, and `measure` strings."""
    envelope = find_envelope(clip)
    skipped_s = max(envelope.start - _LEAD_S, 0.0)
    clip = clip[round(skipped_s * RATE) : round((envelope.loudest + _LONGEST_S) * RATE)]
    envelope = Envelope(
        envelope.start - skipped_s, envelope.loudest - skipped_s, min(envelope.end - skipped_s, len(clip) / RATE)
    )
    pitches = range(min(each.lowest for each in instruments), max(each.highest for each in instruments) + 1)
    series = main_series(clip, envelope.loudest, pitches)
    one_note = series is not None and series.share >= _ONE_NOTE
    cents_off = series.cents if series and one_note else estimate_cents_off(clip)
    everything = hear(clip, cents_off=cents_off)
    heard = _struck(everything, envelope, series)
    if heard and measure is partials.measure:
        placing = _tallied(clip, envelope, instruments, cents_off, one_note=len(heard) == 1)
    elif len(heard) == 1:
        evidence = measure(clip, heard, cents_off=cents_off)
        placing = _place_alone(heard[0], evidence, instruments, _kinds_alone(clip, heard[0]))
    else:
        placing = place_notes(heard, measure(clip, heard, cents_off=cents_off), instruments, kinds=kind_scores(heard))
    notes, instrument = placing.notes, placing.instrument
    chord = _name(clip, notes, instrument, cents_off)
    if chord and measure is partials.measure:
        chord = replace(chord, frets=frets_of(notes, instrument))
    elif chord:
        notes, chord = voice_chord(clip, notes, chord, instrument, measure, cents_off=cents_off)
    plucks = pluck_positions(clip, notes, instrument, cents_off=cents_off) if len(notes) == 1 else [None] * len(notes)
    notes = tuple(
        replace(note, onset=note.onset + skipped_s, offset=note.offset + skipped_s, pluck_position=pluck)
        for note, pluck in zip(notes, plucks, strict=True)
    )
    chord = chord and replace(chord, start=chord.start + skipped_s, end=chord.end + skipped_s)
    outside = tuple(note for note in heard if not instrument.places(note.midi))
    others = {note.midi for note in everything if note.confidence >= _CERTAIN} - {note.midi for note in heard}
    ordered = tuple(sorted(notes, key=lambda note: -note.string))
    return Found(ordered, chord, instrument, cents_off, outside, bool(others))


def _struck(heard: Sequence[HeardNote], envelope: Envelope, series: Series | None) -> list[HeardNote]:
    """Each pitch of the strum once, all as if struck together, without noises and ghosts."""
    first = [note for note in heard if note.offset > envelope.loudest > note.onset - _OVERLAP_S]
    last_s = min(max((note.offset - _OVERLAP_S for note in first), default=np.inf), envelope.loudest + _SLOWEST_STRUM_S)
    during = [note for note in heard if note in first or envelope.loudest < note.onset < last_s]
    lasting = [note for note in during if not _passing(note, during)]
    notes = list({note.midi: note for note in sorted(lasting, key=lambda note: note.confidence)}.values())
    if series and series.share >= _ONE_NOTE:
        main = [note for note in notes if note.midi == series.midi]
        if main and all(note.confidence < _CLEARLY_HEARD for note in notes if note not in main):
            notes = main
    if len(notes) == 1:
        return [replace(notes[0], onset=envelope.start)] if abs(notes[0].onset - envelope.start) < 0.05 else notes
    together = min(max((note.onset for note in notes), default=0.0), envelope.loudest)
    end = max((note.offset for note in notes), default=0.0)
    return sorted((replace(note, onset=together, offset=end) for note in notes), key=lambda note: note.midi)


def _passing(note: HeardNote, others: Sequence[HeardNote]) -> bool:
    """A brief note is a noise unless it is certain, and no part of the chord if a late finger then replaces it."""
    if note.offset - note.onset >= _BRIEF_SHARE * max(other.offset - other.onset for other in others):
        return False
    replaced = any(0 < abs(other.midi - note.midi) <= 2 and abs(other.onset - note.offset) < 0.1 for other in others)
    return replaced or note.confidence < _CERTAIN


def _name(clip: Floats, notes: Sequence[Note], instrument: Instrument, cents_off: float) -> Chord | None:
    """A tenth is the shell of a chord: its fifth is the bass note's third partial, and may well be hidden there."""
    pitches = sorted(note.midi for note in notes)
    if len(pitches) == 2 and (quality := _TENTHS.get(pitches[1] - pitches[0])):
        return Chord(notes[0].onset, notes[0].offset, chord_label(pitches[0], quality), frets_of(notes, instrument))
    return name_clip(clip, notes, instrument, cents_off=cents_off) if len(notes) > 1 else None


def _kinds_alone(clip: Floats, note: HeardNote) -> KindScores:
    """One note's timbre tells a guitar from a bass, but its body is the better sign of which guitar."""
    timbre, hollow = kind_scores([note]), hollow_log_odds(clip, note)
    guitar = max(score for kind, score in timbre.items() if kind != "bass")
    return {"electric": guitar, "steel": guitar + hollow, "nylon": guitar + hollow, "bass": timbre["bass"]}


def _place_alone(
    note: HeardNote, evidence: StringEvidence, instruments: Sequence[Instrument], kinds: KindScores
) -> Placing:
    """One note has no hand position to go by and seldom shows the kind of guitar, so every kind votes on its place."""
    votes: dict[tuple[tuple[int, ...], int, int], list[tuple[float, Instrument]]] = {}
    for instrument in instruments:
        weights = (
            np.exp(evidence.log_likelihood(instrument)[0])
            * _KIND_PRIOR[instrument.kind]
            * np.exp(kinds[instrument.kind])
        )
        for string, fret in instrument.places(note.midi):
            usual = _FRET_PRIOR**fret * _HIGH_FRET_PRIOR ** max(fret - 12, 0)
            votes.setdefault((instrument.tuning, string, fret), []).append((weights[string - 1] * usual, instrument))
    if not votes:
        return Placing((), instruments[0])
    totals = {place: sum(weight for weight, _ in voters) for place, voters in votes.items()}
    best = max(totals, key=totals.__getitem__)
    sure = round(float(totals[best] / sum(totals.values())), 3)
    placed = Note(note.onset, note.offset, note.midi, best[1], best[2], note.confidence, note.velocity, sure)
    return Placing((placed,), max(votes[best], key=lambda voter: voter[0])[1])


def _tallied(
    clip: Floats, envelope: Envelope, instruments: Sequence[Instrument], cents_off: float, *, one_note: bool
) -> Placing:
    """Barbancho et al. leave it to the user to say whether a clip is a note or a chord. Only that is taken as given."""
    start = envelope.start if one_note else envelope.loudest
    sound = tally.sound_of(clip, HeardNote(start, envelope.end, 0), cents_off=cents_off)
    find = tally.find_note if one_note else tally.find_chord
    places, instrument = max(
        ((find(sound, instrument), instrument) for instrument in instruments),
        key=lambda found: tally.total_partials(found[0]),
    )
    return Placing(
        tuple(Note(start, envelope.end, place.midi, place.string, place.fret) for place in places), instrument
    )
