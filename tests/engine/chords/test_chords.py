from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lab.bench import chords as chords_bench
from lab.corpus import read_audio, takes
from lab.train.harmony.composed import GUITAR
from lab.train.harmony.performances import labels_of
from tabbridge.engine.chords.clip import name_clip
from tabbridge.engine.chords.salience import measure_saliences
from tabbridge.engine.chords.track import find_chords
from tabbridge.engine.sound.synthesis import render_notes
from tabbridge.music.chord_labels import parse_chord
from tabbridge.music.chord_shapes import shape_for
from tabbridge.music.instrument import Instrument
from tabbridge.music.transcription import Beat, Note
from tabbridge.music.tunings import BASS_STANDARD, GUITAR_TUNINGS, STANDARD
from tests.needs import need_shared

NO_AUDIO = np.zeros(0, np.float32)


def frets_of(drawing):
    return tuple(None if mark == "x" else int(mark) for mark in reversed(drawing))


def strum(frets, start=0.0, length=0.48, *, instrument=GUITAR, spread=0.008):
    held = [(string, fret) for string, fret in enumerate(frets, 1) if fret is not None][::-1]
    return [
        Note(start + order * spread, start + length, instrument.pitch_at(string, fret), string, fret)
        for order, (string, fret) in enumerate(held)
    ]


def song(grips, instrument=GUITAR):
    """Four strums of each grip, two seconds a chord."""
    return [
        note
        for bar, frets in enumerate(grips)
        for beat in range(4)
        for note in strum(frets, 2 * bar + beat / 2, instrument=instrument)
    ]


def chords_of(notes, instrument=GUITAR, audio=None):
    return find_chords(None if audio is None else measure_saliences(audio, notes, cents_off=0), notes, instrument)


def test_a_strummed_song_gets_its_chords_frets_and_changes():
    played = {"C:maj": "x32010", "A:min": "577555", "D:min7": "xx0211", "G:7": "320001", "F:maj7": "xx3210"}
    notes = song(map(frets_of, played.values()))
    chords = chords_of(notes, audio=render_notes(notes, GUITAR))
    assert [(chord.label, chord.frets) for chord in chords] == [(k, frets_of(v)) for k, v in played.items()]
    assert [chord.start for chord in chords] == [0, 2, 4, 6, 8]


@pytest.mark.parametrize(
    ("label", "drawing"),
    [
        ("G:5", "355xxx"),
        ("D:sus4", "xx0233"),
        ("A:sus2", "x02200"),
        ("B:hdim7", "x2323x"),
        ("C#:dim", "x4565x"),
        ("C:maj(9)", "x32033"),
        ("D:maj/3", "2x0232"),
        ("E:maj", "079990"),
    ],
)
def test_chords_beyond_the_paper_are_named_and_drawn_as_played(label, drawing):
    assert [(chord.label, chord.frets) for chord in chords_of(song([frets_of(drawing)]))] == [
        (label, frets_of(drawing))
    ]


@pytest.mark.parametrize(
    "instrument",
    [
        replace(GUITAR, capo=3),
        *(GUITAR.retuned(GUITAR_TUNINGS[name]) for name in ("half-step-down", "drop-d", "dadgad", "open-g")),
        GUITAR.retuned((*STANDARD, 35)),
    ],
)
def test_any_tuning_names_the_chords_that_sound(instrument):
    labels = ["D:maj", "B:min", "G:maj", "C:5"]
    grips = [shape_for(label, instrument) for label in labels]
    chords = chords_of(song(grips, instrument), instrument)
    assert [(chord.label, chord.frets) for chord in chords] == list(zip(labels, grips, strict=True))


def test_ringing_arpeggios_are_chords():
    grips = [frets_of(drawing) for drawing in ("x02210", "x32010", "320003")]
    notes = [note for bar, frets in enumerate(grips) for note in strum(frets, 2 * bar, 2, spread=0.3)]
    assert [chord.label for chord in chords_of(notes)] == ["A:min", "C:maj", "G:maj"]


@pytest.mark.parametrize("overlap_s", [0, 0.1])
def test_a_solo_gets_no_chords(overlap_s):
    pitches = [57, 60, 64, 69, 67, 64, 62, 60] * 4
    notes = [Note(i / 4, (i + 1) / 4 + overlap_s, midi, *GUITAR.places(midi)[0]) for i, midi in enumerate(pitches)]
    assert chords_of(notes) == ()
    assert name_clip(NO_AUDIO, notes, GUITAR, cents_off=0) is None


def test_a_bass_gets_no_chords():
    bass = Instrument("bass", BASS_STANDARD, (1e-4,) * 4)
    assert chords_of(song([frets_of("355x")], bass), bass) == ()


def test_a_chord_holds_through_a_short_rest_but_not_a_long_one():
    notes = [note for start in (0, 1, 2, 10, 11) for note in strum(frets_of("022100"), start)]
    assert [(chord.start, chord.end) for chord in chords_of(notes)] == [(0, 2.48), (10, 11.48)]


@pytest.mark.parametrize(
    ("last_c_s", "first_g_s", "change_s"),
    [(1.5, 1.75, 1.75), (1.5, 2.5, 2), (2, 2.5, 2.5), (1, 1.5, 1.5), (1.5, 3, 3)],
    ids=["pushed", "after a rest", "after the old chord on the line", "a beat early", "mid-bar"],
)
def test_a_change_moves_to_the_bar_line_that_it_belongs_to(last_c_s, first_g_s, change_s):
    strums = [("x32010", np.arange(0, last_c_s + 0.1, 0.5)), ("320003", first_g_s + np.arange(4) / 2)]
    notes = [note for grip, starts in strums for start in starts for note in strum(frets_of(grip), start, 0.24)]
    first, second = find_chords(None, notes, GUITAR, [Beat(beat / 2, beat % 4 + 1) for beat in range(12)])
    assert (first.label, second.label, first.end, second.start) == ("C:maj", "G:maj", change_s, change_s)


def test_chords_are_found_however_soon_they_are_damped():
    notes = [note for beat in range(16) for note in strum(frets_of("577555"), beat / 4, 0.06, spread=0.004)]
    assert [chord.label for chord in chords_of(notes)] == ["A:min"]


@given(st.lists(st.tuples(st.floats(0, 4), st.floats(0.01, 2), st.integers(1, 6), st.integers(0, 22)), max_size=30))
def test_any_notes_give_ordered_chords_with_a_fret_for_each_string(rows):
    notes = [Note(at, at + length, GUITAR.pitch_at(string, fret), string, fret) for at, length, string, fret in rows]
    chords = find_chords(None, notes, GUITAR, [Beat(beat / 2, beat % 2 + 1) for beat in range(13)])
    assert all(first.end <= second.start for first, second in pairwise(chords))
    for chord in filter(None, [*chords, name_clip(NO_AUDIO, notes, GUITAR, cents_off=0)]):
        assert chord.start < chord.end and len(chord.frets) == 6 and parse_chord(chord.label)


@pytest.mark.parametrize("pitches", [[], [45], [45, 57], [45, 57, 64], [60, 64]])
def test_a_clip_of_one_note_its_overtones_or_a_double_stop_has_no_chord(pitches):
    notes = [Note(0, 1, midi, *GUITAR.places(midi)[0]) for midi in pitches]
    assert name_clip(NO_AUDIO, notes, GUITAR, cents_off=0) is None


@pytest.mark.parametrize(("label", "drawing"), [("D:maj", "xx0232"), ("D:min", "xx0231"), ("D:5", "xx023x")])
def test_a_clip_finds_a_third_that_the_notes_missed_only_if_it_sounds(label, drawing):
    notes = strum(frets_of(drawing), length=1.5)
    chord = name_clip(render_notes(notes, GUITAR), notes[:3], GUITAR, cents_off=0)
    assert (chord.label, chord.frets) == (label, frets_of(drawing))


def test_distortion_does_not_give_a_power_chord_a_third():
    notes = strum(frets_of("x022xx"), length=1.5)
    samples = render_notes(notes, GUITAR)
    assert name_clip(np.tanh(15 * samples / abs(samples).max()), notes, GUITAR, cents_off=0).label == "A:5"


def test_recorded_strums():
    need_shared("data/strums")
    right, exact = chords_bench.strums(every=6)
    assert right >= 0.9
    assert exact >= 6


def test_recorded_takes():
    need_shared("data/takes/acoustic")
    chordal = [take for take in takes("acoustic") if "_comp" in take.name]
    found = [chords_of(labels_of(take).notes, audio=read_audio(take)) for take in chordal]
    assert chords_bench.majmin(zip(map(labels_of, chordal), found, strict=True)) >= 0.9
