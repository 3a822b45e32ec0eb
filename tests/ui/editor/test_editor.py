"""The editor through Textual's pilot."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import soundfile
from click.testing import CliRunner

from tabbridge.errors import TabbridgeError
from tabbridge.host.devices import playback
from tabbridge.music.transcription import Section
from tabbridge.notation.score import notate
from tabbridge.samples import RATE
from tabbridge.ui.cli import cli
from tabbridge.ui.editor.keys import ACTIONS, FIRST_KEYS, KEYS, SELECTED_ACTIONS, key_of
from tests.riffs import GUITAR, OTHER_BAR, RIFF, TAKE, places, take_of, with_riffs
from tests.ui.editor.driving import edit

pytestmark = pytest.mark.usefixtures("folder")


def test_it_opens_on_the_first_note_with_everything_in_sight():
    text = edit("").page_text
    assert re.search(r"D \|\[2\?\]-", text)
    assert all(
        part in text for part in ("1 (4/4)", "Am", " E  E  E", "E3 string 4 fret 2", "string 40%", "18 doubtful")
    )
    assert text.count("○") + text.count("o┼") + text.count("o|") == 2
    assert all(word in text for word in FIRST_KEYS.values())


@pytest.mark.parametrize(
    ("keys", "cursor"),
    [
        ("right right left", 1),
        ("end", 21),
        ("end home", 0),
        ("pagedown pagedown pageup", 9),
        ("g =3", 13),
        ("pagedown n", 13),
        ("pagedown right N", 8),
        ("end n", 0),
        ("ctrl+e ( )", 19),
        ("} } { ctrl+a", 0),
    ],
)
def test_moving_about(keys, cursor):
    desk = edit(keys).desk
    assert (desk.cursor, desk.draft) == (cursor, TAKE)


@pytest.mark.parametrize(
    ("keys", "changes"),
    [
        ("down", {"midi": 52, "string": 5, "fret": 7, "pinned": True}),
        ("down down up", {"string": 5, "fret": 7}),
        ("+ + -", {"midi": 53, "string": 4, "fret": 3}),
        ("enter", {"string": 4, "pinned": True, "unsure": False}),
        ("delete", {"onset": 0.25, "midi": 55}),
        ("a =1_5", {"onset": 0, "string": 1, "fret": 5}),
        ("a =1/5_2:2.5", {"onset": 2.75, "offset": 3.0, "midi": 69}),
        ("b v p x s", {"techniques": ("bend", "vibrato", "slide", "palm-mute", "dead")}),
        ("v p x s v p x s b b b", {"techniques": (), "pitch_curve": ()}),
        ("right right h", {"techniques": ("hammer-on",)}),
        ("pagedown left left left left h", {"techniques": ("pull-off",)}),
        ("pagedown left shift+down", {"string": 3, "fret": 5}),
        ("pagedown left shift+down left shift+up", None),
        ("down u U", {"string": 5}),
        ("add add subtract", {"fret": 3}),
        ("} .", {"onset": 2.125}),
        ("} d d .", {"onset": pytest.approx(2 + 1 / 6)}),
        ("} > > <", {"offset": 2.375}),
        ("} A .", {"onset": 2.25, "string": 6, "fret": 0}),
        ("down right ctrl+z", {"onset": 0, "string": 4, "pinned": False}),
        ("down ctrl+z ctrl+y", {"string": 5}),
    ],
)
def test_correcting_a_note(keys, changes):
    desk = edit(keys).desk
    if changes is None:
        assert "is pinned" in desk.message
    else:
        assert {name: getattr(desk.note, name) for name in changes} == changes


@pytest.mark.parametrize(
    ("keys", "says"),
    [
        ("up", "E3 is not on string 3, which starts at G3."),
        ("pagedown down", "There is no string 7"),
        ("pagedown -", "is not on string 6"),
        ("pagedown left down", "J moves that one"),
        ("right b", "An open string cannot be bent"),
        ("h", "needs another fret"),
        ("a =4_9", "String 4 has a note there already"),
        ("a =x", "is no note"),
        ("t =fast", "is no number"),
        ("t =1000", "20 to 400"),
        ("m =5/3", "is no metre"),
        ("T =drpo-d", "did you mean 'drop-d'"),
        ("c =2", "could not be played"),
        ("g =9", "There is no bar 9"),
        ("f", "No note near this one is pinned"),
        ("} r", "No other bar repeats this one"),
        ("P", "Nothing was copied"),
        ("V b", "Esc ends the selection"),
        ("V end delete", "at least one note"),
        (",", "outside the take"),
        ("C =H7", "is no chord"),
        ("M =-", "No section starts"),
        ("tab", "only this track"),
        ("R", "No changes to this take"),
        ("|", "starts a bar already"),
        ("u", "nothing to undo"),
        ("w", "No stem was found"),
    ],
)
def test_an_impossible_move_says_why_and_changes_nothing(keys, says):
    editor = edit(keys, size=(200, 50))
    assert says in editor.page_text
    assert editor.desk.draft is TAKE and "unsaved" not in editor.page_text


def test_the_whole_take_can_be_changed_and_changed_back():
    keys = "t =60 m =3/4 T =whole-step-down c =2 t 9 escape"
    editor = edit(keys)
    take = editor.desk.draft
    assert (take.tempo_bpm, take.meter, take.instrument.tuning[-1], take.instrument.capo) == (60, (3, 4), 38, 2)
    assert [note.midi for note in take.notes] == [note.midi for note in TAKE.notes]
    assert "capo 2  60 BPM 3/4" in editor.page_text
    assert edit(f"{keys} u u u u").desk.draft is TAKE


@pytest.mark.parametrize(("keys", "downbeat_s"), [("]", 2.5), ("[", 1.5), ("right |", 2.25)])
def test_the_bar_lines_move_and_the_tab_follows(keys, downbeat_s):
    desk = edit(keys, until=lambda editor: not editor.desk.stale_tracks).desk
    assert desk.draft.notes == TAKE.notes
    assert downbeat_s in [round(bar.start_s, 2) for bar in desk.sheet.bars]


def test_fingering_is_shown_and_undone_as_one_step():
    line = take_of(RIFF[:6], RIFF[:6], sure=0.25)
    pins = "right right down right right down"
    editor = edit(f"{pins} f", take=line)
    assert "Moved 10 notes, marked *, in bars 1-2." in editor.page_text
    assert len(re.findall(r"\*\d", editor.page_text)) >= 9
    assert edit(f"{pins} f u", take=line).desk.draft == edit(pins, take=line).desk.draft


def test_riffs_are_shown_and_r_asks_before_it_corrects_their_other_playings():
    take = with_riffs(take_of(RIFF, RIFF, OTHER_BAR, RIFF), (0, 3))
    editor = edit("down r", take=take, size=(200, 50))
    assert "Correct bar 4 like bar 1?" in editor.page_text and editor.page_text.count("riff 1") == 2
    assert "==" in editor.page_text and places(editor.desk.draft).count((5, 7)) == 1
    assert places(edit("down r n q n", take=take).desk.draft).count((5, 7)) == 1
    editor = edit("down r enter", take=take)
    assert "Corrected bar 4" in editor.page_text
    assert [index for index, place in enumerate(places(editor.desk.draft)) if place == (5, 7)] == [0, 22]


def test_a_similar_bar_is_offered_on_request_and_joins_the_riff():
    take = with_riffs(take_of(RIFF, RIFF, RIFF[:-1], OTHER_BAR), (0, 1))
    assert "Correct the similar bars 1-2 like bar 3?" in edit("g =3 r", take=take).page_text
    draft = edit("down r s a", take=take).desk.draft
    assert places(draft).count((5, 7)) == len(draft.riffs[0].playings) == 3


def test_playings_can_be_corrected_one_by_one_and_undone_together():
    take = take_of(*[RIFF] * 5)
    moved = [note.onset for note in edit("down r o n y q", take=take).desk.draft.notes if note.fret == 7]
    assert moved == [0, 4]
    assert places(edit("down r o y y y y u", take=take).desk.draft).count((5, 7)) == 1


@pytest.mark.parametrize(
    ("keys", "bars"),
    [
        ("} y { P", (OTHER_BAR, OTHER_BAR, RIFF)),
        ("V right ctrl+c P", (RIFF, RIFF, OTHER_BAR)),
        ("V end y P", (RIFF, OTHER_BAR, RIFF)),
        ("} V delete", (RIFF, (), RIFF)),
        ("V y } V } delete } P", (RIFF, (), RIFF)),
        ("} V + +", (RIFF, [(beat, string, fret + 2) for beat, string, fret in OTHER_BAR], RIFF)),
        ("} V down", (RIFF, [(0, 6, 0), (1, 6, 3), (2, 6, 5), (3, 6, 3)], RIFF)),
        ("} V delete a =6_0", (RIFF, [(0, 6, 0)], RIFF)),
    ],
)
def test_correcting_selected_bars(keys, bars):
    editor = edit(keys)
    played = [(note.onset, note.string, note.fret) for note in editor.desk.draft.notes]
    assert sorted(played) == sorted((note.onset, note.string, note.fret) for note in take_of(*bars).notes)
    assert not editor.keeping.leaving


def test_a_selection_is_palm_muted_and_back():
    assert [bool(note.techniques) for note in edit("p V } p").desk.draft.notes] == [True] * 13 + [False] * 9
    assert edit("V } p p").desk.draft == TAKE


def test_an_empty_bar_can_be_reached_and_left():
    take = take_of(RIFF, (), RIFF, ())
    editor = edit("} +", take=take)
    assert all(words in editor.page_text for words in ("[ ]", "Bar 2 is empty", "a adds a note"))
    assert [edit(keys, take=take).desk.cursor for keys in ("} left", "} right", "g =4 left")] == [8, 9, 17]


def test_sections_are_named_added_and_removed():
    take = replace(TAKE, sections=(Section(0, "A"), Section(4, "A2")))
    editor = edit("M =Intro } M =Verse_1 } M =-", take=take)
    assert editor.desk.draft.sections == (Section(0, "Intro", given=True), Section(2, "Verse 1", given=True))
    assert "[Intro]" in editor.page_text and "2 [Verse 1]" in editor.page_text


@pytest.mark.parametrize(
    ("keys", "chords"),
    [
        ("right C =am7/c", [(0, 2, "A:min7/b3")]),
        ("C =-", []),
        ("} right C =G5", [(0, 2, "A:min"), (2.5, 4, "G:5")]),
        ("V } C =Cadd9", [(0, 4, "C:maj(9)")]),
        ("C =Dm r y", [(0, 2, "D:min"), (4, 6, "D:min")]),
    ],
)
def test_naming_a_chord(keys, chords):
    assert [(chord.start, chord.end, chord.label) for chord in edit(keys).desk.draft.chords] == chords


def test_help_shows_every_key_on_one_screen_and_then_the_warnings():
    take = replace(TAKE, warnings=("It is [b]clipped.",))
    text = edit("? left_shift").page_text
    assert all(keys.meaning in text for keys in KEYS)
    assert "It is [b]clipped." in edit("? space", take=take).page_text
    assert edit("? delete").desk.draft is TAKE


def test_every_action_has_a_key_that_macos_terminal_sends():
    def is_sent(key):
        return key not in ("pageup", "pagedown", "home", "end", "f1", "delete") and not re.match("shift.(?!tab)", key)

    for actions in (ACTIONS, SELECTED_ACTIONS):
        assert {*actions.values()} == {action for key, action in actions.items() if is_sent(key)}


@pytest.mark.parametrize(
    ("name", "character", "key"),
    [
        ("add", None, "+"),
        ("subtract", "-", "-"),
        ("shift+v", None, "V"),
        ("shift+space", " ", " "),
        ("ctrl+s", "\x13", "ctrl+s"),
        ("alt+n", "n", "alt+n"),
        ("right_shift", None, None),
        ("caps_lock", None, None),
    ],
)
def test_keys_as_terminals_report_them(name, character, key):
    assert key_of(name, character) == key


@pytest.mark.parametrize("size", [(80, 24), (200, 50), (24, 14), (10, 3)])
def test_the_cursor_stays_in_sight_at_any_size_with_eight_strings(size):
    eight = GUITAR.retuned((*GUITAR.tuning, 35, 30))
    text = edit("end", take=replace(take_of(*[RIFF] * 30), instrument=eight), size=size).page_text
    assert len(text.split("\n")) == size[1]
    assert "[1?]" in text or size == (10, 3)


@pytest.fixture
def heard(monkeypatch):
    """What a stand-in speaker was given: (samples, loop), or None for a stop."""
    sounds = []

    class Speaker:
        def play(self, stereo, *, loop):
            sounds.append((stereo, loop))

        def stop(self):
            sounds.append(None)

    monkeypatch.setattr(playback, "Speaker", Speaker)
    soundfile.write("take.wav", 0.1 * np.sin(np.arange(6 * RATE) / 7), RATE)
    return sounds


def test_each_source_plays_the_current_bar(heard):
    for keys in ("space", "w space", "w w space"):
        edit(keys, stem=Path("take.wav"), until=lambda editor: heard and heard[-1])
    stem, ours, both = (sound[0] for sound in heard if sound)
    assert stem.shape == (2 * RATE, 2) and not np.allclose(stem, ours)
    assert np.array_equal(both, np.column_stack([stem[:, 0], ours[:, 1]]))


def test_a_loop_follows_the_cursor_and_space_stops_it(heard):
    def plays_the_low_bar(editor):
        return heard and heard[-1] and np.abs(np.fft.rfft(heard[-1][0][:, 0])).argmax() / 2 < 120

    edit("l space pagedown", until=plays_the_low_bar)
    assert heard[-2][1] is True
    assert "Stopped." in edit("l space space").page_text


def test_selected_bars_loop_and_go_on_while_a_note_in_them_is_corrected(heard):
    edit("V } l escape { +", until=lambda editor: heard and heard[-1] and editor.desk.note.fret == 3)
    assert {(len(sound[0]), sound[1]) for sound in heard if sound} == {(4 * RATE, True)}


def test_without_a_sound_device_a_line_says_so_and_the_rest_works(monkeypatch):
    def no_speaker():
        raise TabbridgeError("No sound device with an output is connected.")

    monkeypatch.setattr(playback, "Speaker", no_speaker)
    editor = edit("down space", until=lambda editor: "No sound device" in editor.page_text)
    assert editor.desk.note.string == 5


@pytest.mark.parametrize(
    ("line", "code", "says"),
    [
        ("edit take.json", 2, "needs a terminal"),
        ("edit take.gp5", 1, "tabbridge edit take.json"),
        ("edit take.json --capo 2", 2, "--capo needs the audio"),
    ],
)
def test_a_wrong_start_costs_one_line(line, code, says):
    result = CliRunner().invoke(cli, line)
    assert result.exit_code == code and says in result.stderr


RUN = "0000333322225555"


@pytest.mark.parametrize(
    ("keys", "frets"),
    [
        ("delete", "000033322225555"),
        ("-", "0000333222225555"),
        ("p", "00003333m22225555"),
        ("V p", "".join(f"{fret}m" for fret in RUN)),
    ],
)
def test_a_correction_that_looks_like_a_slip_of_the_pick_reaches_the_written_tab(keys, frets):
    run = [(step / 4, 6, int(fret)) for step, fret in enumerate(RUN)]
    take = with_riffs(take_of(run, run, run), (0, 1, 2))
    take = replace(take, notes=tuple(replace(note, offset=note.onset + 0.12) for note in take.notes))
    bars = notate(edit("right " * 7 + keys, take=take).desk.draft).bars
    struck = ((note for event in bar.events for note in event.struck) for bar in bars)
    assert ["".join(f"{note.fret}{'m' * note.palm_mute}" for note in notes) for notes in struck] == [frets, RUN, RUN]
