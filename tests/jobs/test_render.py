from dataclasses import replace

import numpy as np
import pytest
import soundfile
from click.testing import CliRunner

from tabbridge.export.formats import write_json
from tabbridge.jobs import render
from tabbridge.music.transcription import Note, Transcription
from tabbridge.samples import RATE
from tabbridge.settings.effect import Effect
from tabbridge.ui.cli import cli
from tests.host.bundles import need_plugin
from tests.host.sounds import GUITAR, LICK, error_db, lick, onset_near

TAKE = Transcription(LICK, GUITAR, duration_s=3.0)
ONSETS_S = [note.onset for note in LICK]


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    soundfile.write("take.wav", lick(), RATE, "FLOAT")
    write_json(TAKE, "take.json")
    return lambda line: CliRunner().invoke(cli, ["render", *line.split()])


def strongest_hz(audio, seconds, *, below_hz):
    return np.abs(np.fft.rfft(audio[round(seconds * RATE) :][: RATE // 4] * np.hanning(RATE // 4), RATE))[
        :below_hz
    ].argmax()


def test_the_stem_is_left_and_what_was_heard_is_right(run):
    assert run("take.wav").exit_code == 0
    left, right = soundfile.read("take.compare.wav")[0].T
    assert np.corrcoef(left, lick())[0, 1] > 0.9999
    assert np.std(left) == pytest.approx(np.std(right), rel=0.01)
    assert [onset_near(right, onset_s + 0.05) for onset_s in ONSETS_S] == pytest.approx(ONSETS_S, abs=0.02)


def test_the_stem_after_the_chain_keeps_its_level(run):
    assert run("take.wav --mode stem --fx Gain:gain_db=-20 -o out/wet.flac").exit_code == 0
    assert error_db(soundfile.read("out/wet.flac")[0], lick() / 10) < -60


def test_a_span_of_a_saved_take_against_its_stem(run):
    assert run("take.json --stem take.wav --start 1 --end 2").exit_code == 0
    sides = soundfile.read("take.compare.wav")[0].T
    assert sides.shape == (2, RATE)
    assert [onset_near(side, 0.55) for side in sides] == pytest.approx([0.5, 0.5], abs=0.005)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("take.json --mode compare", "name it with --stem"),
        ("take.wav -o take.wav --force", "is the stem itself"),
        ("take.json -o take.wav", "already exists"),
        ("take.wav -o take.xyz", "end its name in .wav"),
        ("take.json --start 50", "ends before 50 s"),
        ("take.json --instrument Nothing", "no effect or plugin called"),
    ],
)
def test_refusals_write_nothing(run, tmp_path, line, words):
    result = run(line)
    assert result.exit_code and words in result.stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["take.json", "take.wav"]


def test_playback_rings_across_sections_at_the_stems_pitch(monkeypatch):
    monkeypatch.setattr(render, "_SECTION_S", 1)
    with render.play_back(replace(TAKE, notes=(Note(0.5, 2.9, 69, 1, 5),), cents_off=40)) as samples:
        assert strongest_hz(samples[:], 2.2, below_hz=600) == 450


def test_an_effect_is_no_instrument(run):
    need_plugin("ZamGate")
    assert "is an effect, not an instrument" in run("take.json --instrument ZamGate").stderr


def test_a_real_instrument_plays_the_notes_in_time():
    with render.play_back(TAKE, instrument=Effect(str(need_plugin("Kars")))) as samples:
        audio = samples[:]
    assert len(audio) == 3 * RATE
    assert [onset_near(audio, onset_s + 0.05) for onset_s in ONSETS_S] == pytest.approx(ONSETS_S, abs=0.003)
    # Kars plucks with random noise, which can leave an offset or a weak fundamental, but not another period.
    tone = audio[round((LICK[4].onset + 0.02) * RATE) :][: RATE // 10]
    period = min(range(RATE // 500, RATE // 200), key=lambda lag: np.std(tone[lag:] - tone[:-lag]))
    assert RATE / period == pytest.approx(330, abs=4)
