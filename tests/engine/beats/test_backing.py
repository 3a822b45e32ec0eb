import numpy as np
import pytest

from lab.bench.backing import click_track
from lab.corpus import read_audio
from tabbridge.engine.beats.accompanied import find_backed_beats
from tabbridge.engine.beats.backing import hear_backing, joined_backing
from tabbridge.engine.beats.take import listen
from tabbridge.music.transcription import Note
from tabbridge.samples import RATE
from tests.needs import need_shared

ONE_LONG_NOTE = [Note(0.5, 16, 45, 5, 0)]  # it says nothing about the beat


def pulse_of(backing):
    return find_backed_beats(listen(ONE_LONG_NOTE), backing, tempo_bpm=None, meter=None)


def track(piece, times_s):
    rng, after_s = np.random.default_rng(0), np.arange(RATE // 4) / RATE
    noise = rng.normal(0, 0.3, len(after_s))
    sound = {
        "kick": np.sin(2 * np.pi * 60 * after_s) * np.exp(-30 * after_s),
        "snare": (noise + 0.5 * np.sin(2 * np.pi * 200 * after_s)) * np.exp(-25 * after_s),
        "hat": 0.15 * np.diff(noise, prepend=0) * np.exp(-60 * after_s),
    }[piece]
    samples = np.zeros(round((max(times_s) + 1) * RATE), np.float32)
    for time_s in times_s:
        samples[round(time_s * RATE) :][: len(sound)] += sound
    return samples


def test_tracks_are_joined_where_they_start():
    odd = hear_backing(click_track(np.arange(0.5, 8)))
    joined = joined_backing([odd, odd, odd], [0, 0.5, -7])
    assert joined.onsets_s == pytest.approx(np.arange(0.5, 8.1, 0.5), abs=0.01)


def test_a_track_of_faint_spill_stays_faint_when_joined():
    clicks, spill = click_track(np.arange(0.5, 8)), 0.01 * click_track(np.arange(0.8, 8))
    joined = joined_backing([hear_backing(clicks), hear_backing(spill)], [0, 0])
    assert joined.onsets_s == pytest.approx(np.arange(0.5, 8), abs=0.01)


def test_each_joined_track_needs_a_start():
    with pytest.raises(ValueError, match="one start for each"):
        joined_backing([hear_backing(click_track(np.arange(4.0)))], [])


@pytest.mark.parametrize(
    ("tempo_bpm", "kicks", "hats"),
    [(72, (0, 0.75, 2, 2.5), 4), (96, (0, 0.5, 2, 2.5), 2), (128, (0, 1.5, 2.5), 2), (184, (0, 2, 2.5), 1)],
)
def test_a_kits_tracks_are_counted_with_the_snare_on_two_and_four(tempo_bpm, kicks, hats):
    bars_s, beat_s = np.arange(0.5, 16, 240 / tempo_bpm)[:, None], 60 / tempo_bpm
    parts = {"kick": np.array(kicks), "snare": np.array([1, 3]), "hat": np.arange(4 * hats) / hats}
    tracks = [hear_backing(track(piece, (bars_s + beats * beat_s).ravel())) for piece, beats in parts.items()]
    pulse = pulse_of(joined_backing(tracks, [0, 0, 0]))
    assert (pulse.tempo_bpm, pulse.meter, pulse.unclear) == (tempo_bpm, (4, 4), False)
    downbeats = [beat.time for beat in pulse.beats if beat.beat_in_bar == 1]
    assert downbeats[: len(bars_s)] == pytest.approx(bars_s.ravel(), abs=0.02)


@pytest.mark.parametrize(("song", "tempo_bpm"), [("grunge", 110), ("zeppelin", 110), ("punk", 150)])
def test_real_drumming_gets_the_drummers_tempo(song, tempo_bpm):
    (drums,) = need_shared(f"data/songs/multitracks/{song}").glob("*drum set.flac")
    pulse = pulse_of(hear_backing(read_audio(drums)))
    assert (pulse.tempo_bpm, pulse.meter, pulse.unclear) == (pytest.approx(tempo_bpm, rel=0.01), (4, 4), False)


@pytest.mark.parametrize(("piece", "count"), [("kick", 12), ("snare", 40), ("hat", 120)])
def test_hits_at_random_have_no_clear_beat(piece, count):
    assert pulse_of(hear_backing(track(piece, np.random.default_rng(count).uniform(0, 16, count)))).unclear


def test_speech_has_no_clear_beat():
    assert pulse_of(hear_backing(read_audio(need_shared("data/wild/not-guitar/speech.flac")))).unclear
