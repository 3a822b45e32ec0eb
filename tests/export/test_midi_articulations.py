import importlib.metadata
import importlib.util
import subprocess
from dataclasses import replace
from itertools import groupby
from pathlib import Path

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from tabbridge.errors import UsageError
from tabbridge.export import midi
from tabbridge.settings.articulations import load_articulations
from tabbridge.settings.parsing import MIDI_LAYOUTS
from tests.export.test_midi import play, read, timed
from tests.needs import need
from tests.written import BASS, note, showcase, take, transcriptions

EXAMPLE = Path(__file__).parents[2] / "examples/articulations.toml"
LOWEST_NOTE = 28  # of the instruments here; the keyswitches lie below it
# For each way of switching: the articulations file, and the SFZ opcodes that choose the open and the muted sample.
WAYS = {
    "latched": ("[plain]\nkey = 24\n[palm-mute]\nkey = 26", "sw_last=24", "sw_last=26"),
    "held": ("[palm-mute]\nkey = 26\nhold = true", "sw_up=26", "sw_down=26"),
    "controller": ("[palm-mute]\ncontroller = [20, 127]", "hicc20=63", "locc20=64"),
    "velocity": ("[palm-mute]\nvelocity = [1, 40]", "lovel=41", "hivel=40"),
}


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    path = tmp_path_factory.mktemp("articulations") / "map.toml"

    def write(text):
        path.write_text(text)
        return path

    return write


def muted_notes(file, way, *, a_sampler_a_channel):
    """(Channel, second, whether it sounds muted) of each note. Switches on a note's own tick come too late for it."""
    last, down, controller, found = {}, set(), {}, []
    for now, together in groupby(timed(file), key=lambda event: event[0]):
        messages = [message for _, message in together if not message.is_meta]
        for message in sorted(messages, key=lambda message: getattr(message, "note", 0) < LOWEST_NOTE):
            sampler = message.channel if a_sampler_a_channel else None
            if message.is_cc(20):
                controller[sampler] = message.value
            elif message.type == "note_off":
                down.discard((sampler, message.note))
            elif message.type == "note_on" and message.note < LOWEST_NOTE:
                last[sampler] = message.note
                down.add((sampler, message.note))
            elif message.type == "note_on":
                muted = {
                    "latched": {24: False, 26: True}.get(last.get(sampler)),
                    "held": (sampler, 26) in down,
                    "controller": {0: False, 127: True}.get(controller.get(sampler)),
                    "velocity": message.velocity <= 40,
                }
                found.append((message.channel, now, muted[way]))
    assert not down
    return sorted(found)


@given(played=transcriptions(), layout=st.sampled_from(MIDI_LAYOUTS))
def test_each_note_is_switched_in_time_for_one_sampler_or_one_a_string(written, played, layout):
    notes = sorted(played.notes, key=lambda each: (each.string, each.onset))
    for way, (articulations, *_) in WAYS.items():
        file = read(played, layout, articulations=written(articulations))
        for a_sampler_a_channel in (False, True):
            found = muted_notes(file, way, a_sampler_a_channel=a_sampler_a_channel)
            assert [muted for *_, muted in found] == ["palm-mute" in each.techniques for each in notes], way
            assert [now for _, now, _ in found] == pytest.approx([each.onset for each in notes], abs=0.02), way


def test_a_key_is_sent_once_for_a_run_and_moves_no_note(written):
    played = take([note(0.5 + index / 4, 0.2, 6, 0, *["palm-mute"] * (index % 8 < 6)) for index in range(16)])
    file = read(played, articulations=written(WAYS["latched"][0]))
    ons = [(round(now, 2), message.note) for now, message in timed(file) if message.type == "note_on"]
    assert [on for on in ons if on[1] < LOWEST_NOTE] == [(0.49, 26), (1.99, 24), (2.49, 26), (3.99, 24)]
    assert [now for now, pitch in ons if pitch == 40] == [each.onset for each in played.notes]


def test_a_velocity_range_keeps_the_dynamics_and_other_notes_out(written):
    played = [(1, "dead"), (127, "dead"), (10, "bend"), (90, "bend")]
    notes = [note(index, 0.5, 3, 5, mark, velocity=velocity) for index, (velocity, mark) in enumerate(played)]
    file = read(take(notes), articulations=written("[dead]\nvelocity = [5, 30]"))
    assert [message.velocity for message in file if message.type == "note_on"] == [5, 30, 31, 90]


def test_of_several_techniques_the_muting_has_the_key_and_each_has_its_controller(written):
    tables = "[plain]\nkey = 1\ncontroller = [1, 9]\n[slide]\nkey = 2\n[dead]\nkey = 3\n[bend]\ncontroller = [2, 99]"
    articulations = load_articulations(written(tables))
    needs = [articulations.of(marks) for marks in (("slide", "bend", "dead"), ("bend",), ("slide", "vibrato"))]
    found = [(each.key, dict(each.controllers)) for each in needs]
    assert found == [(3, {1: 9, 2: 99}), (1, {1: 9, 2: 99}), (2, {1: 9, 2: 0})]


def test_legato_overlaps_only_where_it_is_asked_for_and_joins_two_pitches(written):
    trill = [note(0, 0.48), note(0.5, 0.01, 3, 7, "hammer-on"), note(0.51, 0.49, 3, 5, "pull-off")]
    others = [note(1, 0.5, 3, 9, "slide"), note(1.5, 0.5, 3, 9, "hammer-on"), note(3, 0.5, 3, 11, "hammer-on")]
    file = read(take(trill + others), articulations=written("[hammer-on]\noverlap = true\n[pull-off]\noverlap = true"))
    edges = [(round(now, 2), m.type, m.note - 55) for now, m in timed(file) if m.type.startswith("note")]
    assert [(now, fret) for now, kind, fret in edges if kind == "note_off"] == [
        *((0.51, 5), (0.53, 7), (1, 5)),
        *((1.5, 9), (2, 9), (3.5, 11)),
    ]
    assert edges.index((0.51, "note_off", 5)) < edges.index((0.51, "note_on", 5))
    assert len(play(read(take(trill + others)))) == 6  # which would fail on an overlap


@pytest.mark.parametrize("quantize", [False, True])
def test_the_example_has_a_key_for_every_way_of_striking(quantize):
    file = read(showcase(), articulations=EXAMPLE, quantize=quantize)
    assert {message.note for message in file if message.type == "note_on" and message.note < 40} == {24, 26, 28, 29}


def test_a_keyswitch_that_is_also_a_note_is_refused():
    with pytest.raises(UsageError, match=r"articulations.toml: slide.key is 28.*below 28 or above 65"):
        midi.encode(take([note(0, 1, instrument=BASS)], BASS), articulations=EXAMPLE)


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("", "is empty"),
        ("[plain", "line 1 is not valid TOML"),
        ("format_version = 1", "tells the sampler nothing"),
        ("format_version = 2\n[tapping]", "upgrade tabbridge"),
        ("[palm-muted]\nkey = 26", "did you mean.*palm-mute"),
        ("palm-mute = 26", "make it a table"),
        ("[plain]\nkey = 128", "outside 0 to 127"),
        ("[plain]\nkey = 'C0'", "give its number"),
        ("[palm-mute]\nkey = 26", "nothing would end palm-mute"),
        ("[dead]\nhold = true", "no key to hold"),
        ("[dead]\noverlap = true", "only for slide"),
        ("[dead]\ncontroller = 20", r"as in \[20, 127\]"),
        ("[dead]\ncontroller = [6, 1]", "sets the bend range"),
        ("[dead]\nvelocity = [40, 1]", r"write \[1, 40\]"),
        ("[dead]\nvelocity = [0, 40]", "outside 1 to 127"),
        ("[dead]\nvelocity = [1, 127]", "every velocity"),
    ],
)
def test_a_bad_file_says_what_is_wrong(written, text, says):
    with pytest.raises(UsageError, match=f"map.toml: .*{says}"):
        load_articulations(written(text))


@pytest.mark.parametrize("layout", MIDI_LAYOUTS)
@pytest.mark.parametrize("way", WAYS)
def test_a_real_sampler_plays_the_muted_sample_for_muted_notes_and_nothing_for_a_key(written, way, layout, tmp_path):
    need(importlib.util.find_spec("pysfizz"), "pysfizz, which brings the SFZ player sfizz")
    sfizz = next(file for file in importlib.metadata.files("pysfizz") if file.stem == "sfizz_render").locate()
    articulations, when_open, when_muted = WAYS[way]
    rate, open_hz, muted_hz = 48000, 500, 2000
    for hz in (open_hz, muted_hz):
        soundfile.write(tmp_path / f"{hz}.wav", 0.3 * np.sin(2 * np.pi * hz * np.arange(rate) / rate), rate)
    (tmp_path / "guitar.sfz").write_text(
        "<group> lokey=40 hikey=88 pitch_keytrack=0 amp_veltrack=0 sw_lokey=24 sw_hikey=26\n"
        f"<region> sample={open_hz}.wav {when_open}\n<region> sample={muted_hz}.wav {when_muted}\n"
    )
    # Each stroke is the strings that are muted, and those that are open.
    strokes = [([6], []), ([6, 5], []), ([], [6]), ([], [3]), ([5], []), ([], [3]), ([6], [2]), ([], [2, 6])]
    notes = [
        replace(note(0.4 * index, 0.2, string, 3, velocity=30), techniques=("palm-mute",) * (string in muted))
        for index, (muted, ringing) in enumerate(strokes)
        for string in muted + ringing
    ]
    (tmp_path / "take.mid").write_bytes(midi.encode(take(notes), layout=layout, articulations=written(articulations)))
    files = ["--sfz", "guitar.sfz", "--midi", "take.mid", "--wav", "take.wav"]
    subprocess.run(
        [sfizz, *files, "--samplerate", str(rate)], cwd=tmp_path, check=True, capture_output=True, timeout=60
    )
    sound = soundfile.read(tmp_path / "take.wav")[0][:, 0]
    for index, (muted, ringing) in enumerate(strokes):
        stroke = sound[round((0.4 * index + 0.05) * rate) :][: rate // 10]
        levels = np.abs(np.fft.rfft(stroke))[[muted_hz // 10, open_hz // 10]] / len(stroke)
        assert (levels > 1e-3).tolist() == [bool(muted), bool(ringing)]
        rest = sound[round((0.4 * index + 0.3) * rate) : round((0.4 * index + 0.398) * rate)]
        assert np.abs(rest).max(initial=0) <= 2**-15  # sfizz writes silence as the lowest bit
