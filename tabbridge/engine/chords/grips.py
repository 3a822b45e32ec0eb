"""The diagram and the name of a chord, from the frets that were played while it lasted."""

from collections import defaultdict
from collections.abc import Sequence

from tabbridge.music.chord_labels import chord_label
from tabbridge.music.chord_shapes import QUALITIES, Frets, Shape, families_of, intervals_of
from tabbridge.music.instrument import Instrument
from tabbridge.music.transcription import Note

_SPAN = 4  # frets between the first finger and the last
_HIDDEN_INTERVALS = (0, 12, 19, 24)  # a note this far above another has no partial of its own
_USUAL_SHARE = 0.25


def played_grip(notes: Sequence[Note], shape: Shape, instrument: Instrument) -> Frets:
    """The frets of `instrument` held for longest that one hand can reach, or those of `shape` where the `notes`
    agree or say little."""
    held: defaultdict[tuple[int, int], float] = defaultdict(float)
    for note in notes:
        tone = (note.midi - shape.root) % 12 in intervals_of(shape.quality)
        in_shape = shape.frets[note.string - 1] == note.fret
        held[note.string, note.fret] += min(note.offset - note.onset, 0.5) * (1.5 if in_shape else 1 if tone else 0.6)
    least = _USUAL_SHARE * max(held.values(), default=0)
    grip: dict[int, int] = {}
    for (string, fret), weight in sorted(held.items(), key=lambda item: -item[1]):
        fingers = [other for other in (*grip.values(), fret) if other]
        in_shape = shape.frets[string - 1] == fret
        if (in_shape or weight >= least) and max(fingers, default=0) - min(fingers, default=0) <= _SPAN:
            grip.setdefault(string, fret)
    frets = tuple(grip.get(string) for string in instrument.strings)
    heard, wanted = _pitches(frets, instrument), _pitches(shape.frets, instrument)
    hidden = {pitch + interval for pitch in heard for interval in _HIDDEN_INTERVALS}
    unseen = wanted - heard
    same_sound = heard <= wanted and unseen <= hidden and len(unseen) <= (len(heard) - 1) // 2
    heard_elsewhere = sum(not note.unsure and shape.frets[note.string - 1] != note.fret for note in notes)
    if len(grip) < 2 or (same_sound and heard_elsewhere <= len(notes) / 3):
        return shape.frets
    return frets


def grip_label(frets: Frets, notes: Sequence[Note], shape: Shape, instrument: Instrument) -> str:
    """The label of `shape`, or a relative's or a triad's on the same root if `frets` spell that on `instrument`,
    with any other bass note. A power chord is named only if `notes` have no third."""
    pitches = _pitches(frets, instrument)
    tones = {(pitch - shape.root) % 12 for pitch in pitches}
    third_heard = any((note.midi - shape.root) % 12 in (3, 4) for note in notes)
    if tones == {0, 7} and len(pitches) <= 3 and not third_heard:
        return chord_label(shape.root, "5")
    spelled = [
        quality
        for quality in QUALITIES
        if (families_of(quality) == families_of(shape.quality)[:1] and intervals_of(quality) in (tones, tones | {7}))
        or (quality in ("maj", "min") and intervals_of(quality) == tones)  # whatever the key would have
    ]
    quality = spelled[0] if spelled else shape.quality
    bass = (min(pitches) - shape.root) % 12
    # A fifth in the bass is a string that was brushed, and a small shape on the top strings has no bass at all.
    slash = bass != 7 and bass in intervals_of(quality) and min(pitches) < instrument.lowest + 10 and 0 in tones
    return chord_label(shape.root, quality, bass=bass if slash else 0)


def _pitches(frets: Frets, instrument: Instrument) -> set[int]:
    return {instrument.pitch_at(string, fret) for string, fret in enumerate(frets, 1) if fret is not None}
