"""MusicXML 4.0: a staff of notation over a staff of tab, with string and fret. It holds any number of strings."""

from xml.etree.ElementTree import Element, indent, tostring

from tabbridge.export.describe import instrument_name, midi_program, plain_title
from tabbridge.export.musicxml.elements import add, add_all
from tabbridge.export.musicxml.measures import add_measures
from tabbridge.music.song import Song, as_song
from tabbridge.music.transcription import Transcription
from tabbridge.notation.model import Score
from tabbridge.notation.repeats import fold, rest_runs
from tabbridge.notation.score import notate_song
from tabbridge.notation.style import USUAL, Style

_PROLOGUE = (
    '<?xml version="1.0" encoding="UTF-8"?>\n'
    '<!DOCTYPE score-partwise PUBLIC "-//Recordare//DTD MusicXML 4.0 Partwise//EN"'
    ' "http://www.musicxml.org/dtds/partwise.dtd">\n'
)
_CHANNELS = [channel for channel in range(1, 17) if channel != 10]  # the tenth is for drums


def encode(music: Transcription | Song, style: Style = USUAL) -> bytes:
    song = as_song(music)
    scores = notate_song(song, style)
    long_rests = {}
    if style.repeats:
        scores = fold(scores, played=True, long_rests=True)
        runs = rest_runs([score.bars for score in scores], played=True)
        long_rests = {run.start: len(run) for run in runs if len(run) > 1}
    root = Element("score-partwise", version="4.0")
    add_all(root, "work", work_title=plain_title(song.title))
    add_all(add(root, "identification"), "encoding", software="tabbridge")
    listed = add(root, "part-list")
    for number, score in enumerate(scores, start=1):
        name = plain_title(score.title) if isinstance(music, Song) else ""
        _list_part(listed, number, name or instrument_name(score.instrument), score)
        add_measures(add(root, "part", id=f"P{number}"), score, long_rests, conducts=number == 1)
    indent(root, " ")
    return (_PROLOGUE + tostring(root, encoding="unicode") + "\n").encode()


def _list_part(listed: Element, number: int, name: str, score: Score) -> None:
    part, sound = add(listed, "score-part", id=f"P{number}"), f"P{number}-I1"
    add(part, "part-name", name)
    add_all(part, "score-instrument", instrument_name=instrument_name(score.instrument)).set("id", sound)
    channel, program = _CHANNELS[(number - 1) % len(_CHANNELS)], midi_program(score.instrument, score.sound) + 1
    degrees = round(90 * score.pan)
    add_all(part, "midi-instrument", midi_channel=channel, midi_program=program, pan=degrees).set("id", sound)
