"""The .gp5 against the stem, by what tab players really play."""

from dataclasses import replace

import mido
import numpy as np
import pytest

from tabbridge.export import gp5, musicxml
from tests.export.outside import alphatab, misses_s, musescore_converts, tuxguitar
from tests.written import beats_at, note, take

LEAD_INS_S = [0, 0.05, 0.2, 0.5, 0.8, 1.3, 2.1, 2.9, 4, 31.1]
STEADY, BROKEN = np.arange(48) * 0.5, np.arange(400) * 60 / 97.8
FREE = np.cumsum(np.r_[0, np.linspace(0.45, 0.75, 160) + 0.02 * np.sin(np.arange(160))])


def on_beats(times, first=1):
    notes = [note(time, 0.3, fret=index % 7) for index, time in enumerate(times.tolist())]
    return take(notes, beats=beats_at(times, first=first), tempo_bpm=60 / np.median(np.diff(times)), title="Café")


@pytest.mark.parametrize("reader", [alphatab, tuxguitar])
def test_any_lead_in_is_played_in_time_to_the_end_under_its_title(reader, tmp_path):
    pulses = [(STEADY, 1), (STEADY, 4), (BROKEN, 1), (FREE, 2)]
    takes = [on_beats(lead_in_s + times, first) for lead_in_s in LEAD_INS_S for times, first in pulses]
    for played, found in zip(takes, reader(tmp_path, [gp5.encode(each) for each in takes]), strict=True):
        misses = misses_s(found["played"], played.notes)
        assert found["title"] == "Cafe"
        assert np.median(misses) < 0.036 and misses[4:].max() < 0.08 and misses.max() < 0.1


def test_alphatab_plays_the_musicxml_in_time_too(tmp_path):
    played = on_beats(1.3 + FREE)
    (found,) = alphatab(tmp_path, [musicxml.encode(played)])
    assert misses_s(found["played"], played.notes).max() < 0.08


@pytest.mark.parametrize(("suffix", "encode"), [(".gp5", gp5.encode), (".musicxml", musicxml.encode)])
def test_musescore_plays_a_lead_in_in_time(suffix, encode, tmp_path):
    played, path = replace(on_beats(1.3 + STEADY), title=""), tmp_path / f"take{suffix}"
    path.write_bytes(encode(played))
    messages = list(mido.MidiFile(musescore_converts(path, ".mid")))
    seconds = np.cumsum([message.time for message in messages])
    struck = [(at, m.note) for at, m in zip(seconds, messages, strict=True) if m.type == "note_on" and m.velocity]
    assert misses_s(struck, played.notes).max() < 0.02
