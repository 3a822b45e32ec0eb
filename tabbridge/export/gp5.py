"""Guitar Pro 5 files."""

import io

import guitarpro as gp

from tabbridge.errors import UsageError
from tabbridge.export.describe import instrument_name, midi_program, needs_tuning_line, plain_title, tuning_line
from tabbridge.music.transcription import Transcription
from tabbridge.notation.model import (
    DYNAMICS,
    QUARTER,
    WHOLE,
    Bar,
    Bend,
    ChordMark,
    Event,
    Grace,
    Meter,
    Score,
    Stroke,
    TabNote,
    Tempo,
    bar_ticks,
    beat_ticks,
)
from tabbridge.notation.score import notate

MAX_STRINGS = 7

_ENCODING = "cp1252"
_VELOCITIES = {name: gp.Velocities.pianissimo + 16 * level for level, name in enumerate(DYNAMICS)}
_GRACE_TRANSITIONS = {
    None: gp.GraceEffectTransition.none,
    "slide": gp.GraceEffectTransition.slide,
    "hammer-on": gp.GraceEffectTransition.hammer,
    "pull-off": gp.GraceEffectTransition.hammer,
}
_SLIDES_IN = {"below": gp.SlideType.intoFromBelow, "above": gp.SlideType.intoFromAbove}


def encode(transcription: Transcription) -> bytes:
    strings = len(transcription.instrument.tuning)
    if strings > MAX_STRINGS:
        raise UsageError(f"A .gp5 holds at most {MAX_STRINGS} strings, not {strings}; use --format musicxml,mid.")
    data = io.BytesIO()
    gp.write(_song(notate(transcription)), data, version=(5, 1, 0), encoding=_ENCODING)
    return data.getvalue()


def _western(text: str) -> str:
    """The format does not say how its text is encoded, and readers assume Western. Other scripts are romanised."""

    def fits(char: str) -> bool:
        return bool(char.encode(_ENCODING, "ignore"))

    if all(map(fits, text)):
        return text
    from anyascii import anyascii  # only here: most titles do not need its tables

    return "".join(char if fits(char) else anyascii(char) for char in text)


def _song(score: Score) -> gp.Song:
    instrument = score.instrument
    key = gp.KeySignature((score.key.fifths, int(score.key.minor)))
    song = gp.Song(
        title=_western(plain_title(score.title)),
        subtitle=tuning_line(instrument) if needs_tuning_line(instrument) else "",
        tab="tabbridge",
        tempoName="",
        tempo=score.tempo_bpm,
        key=key,
        measureHeaders=[],
        tracks=[],
    )
    track = gp.Track(
        song,
        name=instrument_name(instrument),
        fretCount=max(instrument.max_fret, 24),
        offset=instrument.capo,
        strings=[gp.GuitarString(string, pitch) for string, pitch in enumerate(instrument.tuning, start=1)],
        channel=gp.MidiChannel(instrument=midi_program(instrument)),
        indicateTuning=True,
        clefTranspose=12 if instrument.kind == "bass" else 0,
        clefTransposeSecondary=12 if instrument.kind == "bass" else 0,
    )
    song.tracks.append(track)
    linked: set[int] = set()
    swing = False
    for bar in score.bars:
        measure = gp.Measure(track, _header(bar, key))
        song.measureHeaders.append(measure.header)
        track.measures.append(measure)
        voice, unused = measure.voices
        for event in bar.events:
            voice.beats.append(_beat(voice, event, linked))
            linked = {note.string for note in event.notes if note.left_by}
        if bar.swing != swing:  # in words too, as MuseScore does not show the bar's own flag
            swing = bar.swing
            voice.beats[0].text = "Swing" if swing else "Straight"
        unused.beats.append(gp.Beat(unused, status=gp.BeatStatus.empty))  # as Guitar Pro itself writes it
    return song


def _header(bar: Bar, key: gp.KeySignature) -> gp.MeasureHeader:
    return gp.MeasureHeader(
        number=bar.number,
        keySignature=key,
        timeSignature=gp.TimeSignature(bar.meter[0], gp.Duration(bar.meter[1]), _beam_groups(bar.meter)),
        tripletFeel=gp.TripletFeel.eighth if bar.swing else gp.TripletFeel.none,
    )


def _beam_groups(meter: Meter) -> list[int]:
    """How many eighths are beamed together, in the four groups that the format has."""
    eighths = max(bar_ticks(meter) * 2 // QUARTER, 1)
    size = max(beat_ticks(meter) * 2 // QUARTER, 2)
    count = min(max(eighths // size, 1), 4)
    return [size] * (count - 1) + [min(eighths - size * (count - 1), 255)] + [0] * (4 - count)


def _beat(voice: gp.Voice, event: Event, linked: set[int]) -> gp.Beat:
    """`linked` holds the strings on which the event before leads into this one."""
    value = event.value
    beat = gp.Beat(
        voice,
        duration=gp.Duration(value.base, value.dotted, gp.Tuplet(3, 2) if value.triplet else gp.Tuplet()),
        status=gp.BeatStatus.normal if event.notes else gp.BeatStatus.rest,
    )
    beat.notes = [_note(beat, note, event, linked=note.string in linked) for note in event.notes]
    if event.stroke:
        beat.effect.stroke = _stroke(event.stroke)
    if event.chord:
        beat.effect.chord = _chord(event.chord, len(voice.measure.track.strings))
    if event.tempo:
        beat.effect.mixTableChange = _tempo_change(event.tempo)
    return beat


def _note(beat: gp.Beat, note: TabNote, event: Event, *, linked: bool) -> gp.Note:
    velocity = _VELOCITIES[event.dynamic]
    slides = [gp.SlideType.legatoSlideTo] if note.left_by == "slide" else []
    if note.slides_in_from and not linked and not note.grace:
        slides.append(_SLIDES_IN[note.slides_in_from])
    effect = gp.NoteEffect(
        bend=note.bend and _bend(note.bend),
        grace=note.grace and _grace(note.grace, velocity),
        hammer=note.left_by in ("hammer-on", "pull-off"),
        letRing=event.let_ring and not note.dead,
        palmMute=note.palm_mute,
        slides=slides,
        staccato=event.staccato,
        vibrato=note.vibrato,
    )
    kind = gp.NoteType.tie if note.tied_back else gp.NoteType.dead if note.dead else gp.NoteType.normal
    return gp.Note(beat, value=note.fret, velocity=velocity, string=note.string, effect=effect, type=kind)


def _grace(grace: Grace, velocity: int) -> gp.GraceEffect:
    return gp.GraceEffect(fret=grace.fret, transition=_GRACE_TRANSITIONS[grace.left_by], velocity=velocity)


def _bend(bend: Bend) -> gp.BendEffect:
    """Points are twelfths of the note's length and quarter-tones, in the shapes that Guitar Pro's own presets have."""
    start, peak, end = (round(2 * semitones) for semitones in (bend.start, bend.peak, bend.end))
    peak_at = min(max(round(12 * bend.peak_at), 1), 9)
    points = [(0, start)] + ([] if start == peak else [(peak_at, peak)])
    if bend.released:
        release_from = min(max(round(12 * bend.release_from), points[-1][0] + 1), 10)
        points += [(release_from, peak), (min(max(round(12 * bend.release_to), release_from + 1), 11), end)]
    kinds = (gp.BendType.prebend, gp.BendType.prebendRelease) if start else (gp.BendType.bend, gp.BendType.bendRelease)
    return gp.BendEffect(kinds[bend.released], 25 * peak, [gp.BendPoint(*point) for point in [*points, (12, end)]])


def _stroke(stroke: Stroke) -> gp.BeatStroke:
    value = min((128, 64, 32), key=lambda value: abs(WHOLE / value - stroke.ticks_per_string))
    return gp.BeatStroke(gp.BeatStrokeDirection.down if stroke.down else gp.BeatStrokeDirection.up, value)


def _chord(mark: ChordMark, string_count: int) -> gp.Chord:
    chord = gp.Chord(string_count, name=mark.symbol, firstFret=1, newFormat=True, show=bool(mark.frets), sharp=True)
    if mark.frets:
        chord.strings = [-1 if fret is None else fret for fret in mark.frets]
        chord.firstFret = mark.first_fret
    return chord


def _tempo_change(tempo: Tempo) -> gp.MixTableChange:
    return gp.MixTableChange(tempo=gp.MixTableItem(tempo.bpm, allTracks=True), hideTempo=not tempo.shown)
