"""Two guitars and a bass in one file."""

import io
from dataclasses import replace

import mido
import pytest

from tabbridge import Song, UsageError, make_song
from tabbridge.export.formats import encode_as
from tests.export.outside import alphatab, musescore_staves, struck_pitches
from tests.written import BASS, GUITAR, note, strum, take

BAR_S, LEAD_IN_S = 2.4, 1.3
DROP_D = replace(GUITAR, kind="steel", tuning=(64, 59, 55, 50, 45, 38), capo=2)


def at(bar, beat=0.0):
    return LEAD_IN_S + BAR_S * (bar + beat / 4)


def band():
    """The lead comes in at the third bar, and the bass stops after the sixth."""
    grips = [(0, 1, 2, 2, 0), (0, 1, 0, 2, 3)]
    rhythm = [
        n
        for bar in range(8)
        for b in (0, 1, 1.5, 2, 3)
        for n in strum(at(bar, b), 0.29, grips[bar % 2][: 3 if b % 2 else 5], step_s=0.004)
    ]
    lead = [note(at(bar, b), 0.55, 1, 3 + 2 * b, instrument=DROP_D) for bar in range(2, 8) for b in range(3)]
    bass = [note(at(bar, b), 1.1, 3, 3 * (bar % 2), instrument=BASS) for bar in range(6) for b in (0, 2)]
    parts = take(rhythm, title="Rhythm"), take(lead, DROP_D, title="Lead", tempo_bpm=77), take(bass, BASS, title="Bass")
    return make_song(parts, title="Our song")


def by_bar(played):
    """The pitches struck in each bar, after one bar of lead-in."""
    return [sorted(n.midi for n in played.notes if at(bar) - 0.1 < n.onset < at(bar + 1) - 0.1) for bar in range(-1, 8)]


def test_the_takes_get_one_pulse_and_one_key():
    song = band()
    assert {(each.tempo_bpm, each.meter, each.beats) for each in song.takes} == {(100, (4, 4), song.takes[0].beats)}
    assert make_song(song.takes, title=song.title) == song
    files = (mido.MidiFile(file=io.BytesIO(encode_as(each, "mid", part_of=song))) for each in song.takes)
    assert len({tuple(map(str, file.tracks[0][1:])) for file in files}) == 1


@pytest.mark.parametrize("extension", ["gp5", "musicxml"])
def test_alphatab_finds_each_track_on_the_same_bars(extension, tmp_path):
    song = band()
    (found,) = alphatab(tmp_path, [encode_as(song, extension)])
    assert found["title"].split() == ["Our", "song"]
    for played, track, program in zip(song.takes, found["tracks"], (27, 25, 33), strict=True):
        instrument = played.instrument
        assert (track["name"], track["program"]) == (played.title, program)
        assert (tuple(track["tuning"]), track["capo"]) == (instrument.tuning, instrument.capo)
        bars = [
            sorted(n["midi"] for beat in bar["beats"] for n in beat["notes"] if not n["tied"]) for bar in track["bars"]
        ]
        assert bars == by_bar(played)


@pytest.mark.parametrize(("extension", "step"), [("gp5", 1), ("musicxml", 2)])
def test_musescore_finds_each_track_on_the_same_bars(extension, step, tmp_path):
    song, path = band(), tmp_path / f"song.{extension}"
    path.write_bytes(encode_as(song, extension))
    for played, staff in zip(song.takes, musescore_staves(path)[::step], strict=True):
        capo = played.instrument.capo * (extension == "gp5")  # which MuseScore adds only in playback
        assert [[pitch + capo for pitch in struck_pitches(bar)] for bar in staff.findall("Measure")] == by_bar(played)


def test_the_text_has_a_section_for_each_track():
    page = encode_as(band(), "txt").decode()
    assert page.startswith("Our song\n100 BPM, 4/4")
    assert "== Lead ==\nSteel-String Guitar. Tuning: D A D G B E, capo 2" in page and "== Bass ==" in page


def test_what_cannot_be_a_song_is_refused():
    with pytest.raises(UsageError, match="make_song"):
        Song("", (take([]), take([], tempo_bpm=90)))
    with pytest.raises(UsageError, match="at least one"):
        make_song([])
    with pytest.raises(UsageError, match="each of the song's takes"):
        encode_as(band(), "mid")
