from hypothesis import given
from hypothesis import strategies as st

from tabbridge.export.live_midi import LiveMidi
from tabbridge.music.transcription import Note

A, B = Note(0.0, 0.1, 57, 3, 2, velocity=99), Note(0.5, 0.6, 59, 3, 4)


def test_a_note_is_bent_and_the_next_on_its_string_starts_straight():
    midi = LiveMidi(6)
    (on,) = midi.changes(0.05, [A], {})
    assert (on.type, on.channel, on.note, on.velocity) == ("note_on", 2, 57, 99)
    (wheel,) = midi.changes(0.2, [A], {3: 1.5})
    assert (wheel.channel, wheel.pitch) == (2, 1024)
    assert not list(midi.changes(0.3, [A], {3: 1.5}))
    off, wheel, on = midi.changes(0.55, [B], {})
    assert (off.type, off.note, wheel.pitch, on.note) == ("note_off", 57, 0, 59)


def test_the_bend_range_is_announced_again_in_a_rest():
    midi = LiveMidi(6, layout="mpe")
    assert not list(midi.changes(1.0, [], {}))
    assert list(midi.changes(10.0, [], {})) == midi.announcement()


@given(st.lists(st.dictionaries(st.integers(1, 6), st.integers(50, 53)), max_size=12))
def test_every_note_ends_once_on_the_channel_that_it_began_on(moments):
    midi, held = LiveMidi(6), set()
    sounding = [[Note(0.0, 1.0, pitch, string, 0) for string, pitch in moment.items()] for moment in moments]
    for message in [*(each for notes in sounding for each in midi.changes(0.0, notes, {})), *midi.silence()]:
        assert ((message.channel, message.note) in held) == (message.type == "note_off")
        held ^= {(message.channel, message.note)}
    assert not held
