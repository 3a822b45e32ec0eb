import io

import mido
import numpy as np
import pytest
import soundfile

from lab.bench.backing import click_track
from tabbridge import TabbridgeError, UsageError, read_json, rework, write_json
from tabbridge.export import midi
from tabbridge.notation.score import notate
from tabbridge.samples import RATE
from tests.written import note, take

OFF_THE_BEAT = take([note(1.53 + 0.37 * index, 0.3, fret=index * 3 % 7) for index in range(50)], duration_s=21)


def heard(samples, tmp_path, **options):
    soundfile.write(tmp_path / "backing.wav", samples, RATE)
    return rework(OFF_THE_BEAT, beat_from=tmp_path / "backing.wav", **options)


def worst_miss_s(backed, wanted, count=None):
    found = np.array([beat.time for beat in backed.beats if count in (None, beat.beat_in_bar)])
    found = found[(found > wanted[0] - 0.1) & (found < wanted[-1] + 0.1)]
    assert len(found) >= len(wanted) - 4
    return np.abs(found[:, None] - wanted).min(axis=1).max()


def drums(beats, first):
    """A kick on 1 and 3, a snare on 2 and 4, hats on the eighths, and a bass whose note changes with the bar."""
    rng, times_s = np.random.default_rng(0), np.arange(RATE // 4) / RATE
    noise = rng.normal(0, 0.3, len(times_s))
    kick, snare = np.sin(2 * np.pi * 60 * times_s) * np.exp(-30 * times_s), noise * np.exp(-25 * times_s)
    samples = np.zeros(round((beats[-1] + 2) * RATE))
    for count, beat in enumerate(beats, start=first - 1):
        bass = 0.3 * np.sin(2 * np.pi * (110, 87.3, 130.8, 98)[count // 4 % 4] * times_s) * np.exp(-8 * times_s)
        samples[round(beat * RATE) :][: len(bass)] += (kick, snare)[count % 2] + bass
        samples[round((beat + (beats[1] - beats[0]) / 2) * RATE) :][: len(bass) - 1] += 0.2 * np.diff(snare)
    return samples / 2


@pytest.mark.parametrize(("bpm", "first"), [(84, 1), (117, 3), (160, 4)])
def test_drums_and_bass_give_the_tempo_and_the_bar_lines(bpm, first, tmp_path):
    beats = np.arange(0.8, 20, 60 / bpm)
    backed = heard(drums(beats, first), tmp_path)
    assert (backed.tempo_bpm, backed.meter, backed.warnings) == (bpm, (4, 4), ())
    assert worst_miss_s(backed, beats[(1 - first) % 4 :: 4], 1) < 0.015


@pytest.mark.parametrize(("bpm", "per_bar"), [(63, 4), (97.8, 3), (140, 5), (200, 4)])
def test_a_clicks_accent_gives_the_metre(bpm, per_bar, tmp_path):
    beats = np.arange(0.4, 20, 60 / bpm)
    backed = heard(click_track(beats, np.arange(len(beats)) % per_bar == 1), tmp_path)
    assert (backed.tempo_bpm, backed.meter) == (bpm, (per_bar, 4))
    assert worst_miss_s(backed, beats[1::per_bar], 1) < 0.005


def test_a_click_that_changes_tempo_is_followed(tmp_path):
    beats = np.r_[np.arange(16) * 0.5, 8 + np.arange(20) * 0.625]
    assert worst_miss_s(heard(click_track(beats), tmp_path), beats) < 0.005


@pytest.mark.parametrize(
    ("options", "bpm"), [({"tempo_bpm": 120}, 120), ({"meter": (6, 8)}, 180), ({"meter": (2, 2)}, 120)]
)
def test_a_given_tempo_or_metre_is_kept(options, bpm, tmp_path):
    backed = heard(click_track(np.arange(0.2, 20, 0.5)), tmp_path, **options)
    assert (backed.tempo_bpm, backed.meter) == (bpm, options.get("meter", backed.meter))
    assert all(abs((beat.time - 0.2 + 0.25) % 0.5 - 0.25) < 0.005 for beat in backed.beats)


def test_a_short_loop_is_carried_on_with_a_warning(tmp_path):
    backed = heard(click_track(np.arange(8) * 0.5), tmp_path)
    assert backed.beats[-1].time == pytest.approx(20, abs=0.01)
    assert "plays only from 0 to" in backed.warnings[0]
    assert rework(backed, tempo_bpm=120).warnings == ()


def test_a_sound_without_a_beat_gets_a_warning(tmp_path):
    backed = heard(np.random.default_rng(0).normal(0, 0.1, 20 * RATE), tmp_path)
    assert "no clear one" in backed.warnings[0]


def tempo_map(path, *messages):
    mido.MidiFile(ticks_per_beat=96, tracks=[mido.MidiTrack(messages)]).save(path)
    return path


def tempo(bpm, after=0):
    return mido.MetaMessage("set_tempo", tempo=mido.bpm2tempo(bpm), time=round(96 * after))


def meter(count, unit, after=0):
    return mido.MetaMessage("time_signature", numerator=count, denominator=unit, time=round(96 * after))


def test_a_midi_files_tempos_and_metres_reach_every_output(tmp_path):
    changes = [tempo(120), meter(4, 4), meter(7, 8, 8), tempo(90, 3.5), meter(6, 8), meter(4, 4, 6)]
    write_json(rework(OFF_THE_BEAT, beat_from=tempo_map(tmp_path / "map.mid", *changes)), tmp_path / "take.json")
    backed = read_json(tmp_path / "take.json")
    bars = notate(backed).bars
    assert [bar.meter for bar in bars[:6]] == [(4, 4), (4, 4), (7, 8), (6, 8), (6, 8), (4, 4)]
    assert [bar.start_s for bar in bars[:6]] == pytest.approx([0, 2, 4, 5.75, 7.75, 9.75], abs=1e-4)
    assert {bar.number: bar.tempo.bpm for bar in bars if bar.tempo} == {4: 90}
    conductor = mido.MidiFile(file=io.BytesIO(midi.encode(backed))).tracks[0]
    ticks = np.cumsum([message.time for message in conductor]) / 960
    found = [
        (at, m.numerator if m.type == "time_signature" else m.tempo)
        for at, m in zip(ticks, conductor, strict=True)
        if m.type in ("time_signature", "set_tempo")
    ]
    assert found == [(0, 4), (0, 500000), (8, 7), (11.5, 6), (11.5, 666667), (17.5, 4)]


@pytest.mark.parametrize(
    ("name", "make", "says"),
    [
        ("missing.wav", lambda path: None, "is no file"),
        ("silent.wav", lambda path: soundfile.write(path, np.zeros(RATE), RATE), "gives no beat"),
        ("one.wav", lambda path: soundfile.write(path, click_track(np.array([0.5])), RATE), "too few hits"),
        ("words.mid", lambda path: path.write_text("MThd and no more"), "cannot be read"),
        ("bare.mid", tempo_map, "holds no tempo"),
        ("fast.mid", lambda path: tempo_map(path, tempo(9000)), "20 to 400"),
        ("odd.mid", lambda path: tempo_map(path, meter(23, 32)), "23/32"),
    ],
)
def test_a_file_that_gives_no_beat_says_why(name, make, says, tmp_path):
    make(tmp_path / name)
    with pytest.raises(TabbridgeError, match=f"{name}.*{says}"):
        rework(OFF_THE_BEAT, beat_from=tmp_path / name)


def test_a_tempo_map_leaves_no_room_for_a_tempo(tmp_path):
    with pytest.raises(UsageError, match="--tempo or --beat-from"):
        rework(OFF_THE_BEAT, beat_from=tempo_map(tmp_path / "map.mid", tempo(100)), tempo_bpm=100)
