"""What is on the screen: a title, the tab, the neck, the current note, a message and the keys."""

from collections.abc import Iterable
from functools import cache

from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from tabbridge.jobs.editing.draft import chord_mates, is_doubtful
from tabbridge.jobs.editing.marks import bend_semitones, joined_from
from tabbridge.music.pitch import note_name
from tabbridge.music.transcription import SURE
from tabbridge.notation.model import beat_ticks
from tabbridge.settings.parsing import tuning_notes, uses_flats
from tabbridge.ui.console import THEME, has_unicode, plain
from tabbridge.ui.editor.desk import Desk
from tabbridge.ui.editor.keys import IN_ASCII, KEYS
from tabbridge.ui.editor.staff import ROWS_BESIDE_STRINGS, Row, Staff
from tabbridge.ui.fretboard import Neck
from tabbridge.ui.views.overview import clock, counted

_WORD_ROWS = 3  # for the current note and the message, so that the tab keeps its place
_CONSOLE = Console(theme=THEME, markup=False, highlight=False, emoji=False)
_SIGNS = (
    ("[5]", "cursor", "The current note"),
    ("5?", "unsure", "The string is a guess: yellow, or with ? where there is no colour"),
    ("(5)", "unsure", "The note may not have been played at all"),
    ("5", "pinned", "Underlined: pinned by you. Fingering and repeats leave it alone"),
    ("*5", "changed", "Moved by the last f, r or push"),
    ("h5 p5 /5", "fret", "Reached by a hammer-on, a pull-off, a slide"),
    ("5b7 5~ 5m x", "fret", "Bent to that fret's pitch, vibrato, palm mute, dead note"),
    ("W H Q E S T", "label", "Whole to thirty-second. Q. dotted, E3 triplet, +Q tied, q a rest"),
)


def _wrapped(renderable: RenderableType, width: int) -> list[Row]:
    options = _CONSOLE.options.update_width(width)
    options.encoding = "utf-8" if has_unicode() else "ascii"
    return _CONSOLE.render_lines(renderable, options, pad=False)


def _row(line: Text) -> Row:
    return list(line.render(_CONSOLE))


def _title(desk: Desk, name: str, *, unsaved: bool, width: int) -> Text:
    draft = desk.draft
    capo = f", capo {draft.instrument.capo}" if draft.instrument.capo else ""
    pulse = f"{round(draft.tempo_bpm, 1):g} BPM " + "{}/{}".format(*draft.meter)
    doubtful = sum(map(is_doubtful, draft.notes))
    facts = Text.assemble(
        (" unsaved" * unsaved, "warning"),
        (f"  {tuning_notes(draft.instrument.tuning)}{capo}  {pulse}  ", "label"),
        (f"{doubtful} doubtful", "unsure" if doubtful else "good"),
    )
    title = Text(plain(name), "heading")
    title.truncate(max(width - len(facts), 8), overflow="ellipsis" if has_unicode() else "crop")
    return Text.assemble(title, facts)


def _neck(desk: Desk) -> Neck:
    notes, instrument = desk.draft.notes, desk.draft.instrument
    marks = dict.fromkeys(instrument.places(desk.note.midi), ("○", "o", "unsure"))
    marks |= {(notes[mate].string, notes[mate].fret): ("•", "+", "fret") for mate in chord_mates(notes, desk.cursor)}
    marks[desk.note.string, desk.note.fret] = "●", "O", "chord"
    return Neck(marks, instrument, frets=instrument.max_fret - instrument.capo)


def _sureness(label: str, share: float) -> tuple[str, str]:
    return f"  {label} {share:.0%}", "unsure" if share < SURE else "good"


def _mark_name(desk: Desk, mark: str) -> str:
    if mark == "bend":
        return f"bend of {counted(bend_semitones(desk.note), 'fret')}"
    lone = mark in ("hammer-on", "pull-off") and not joined_from(desk.draft.notes, desk.cursor)
    return f"{mark} from no note, so not written" if lone else mark


def _current_note(desk: Desk, *, other_places: bool) -> Text:
    note, instrument = desk.note, desk.draft.instrument
    beat = 1 + desk.sheet.place_of(note)[1] / beat_ticks(desk.bar.meter)
    name = note_name(note.midi, flats=uses_flats(instrument.tuning))
    marks = [_mark_name(desk, mark) for mark in note.techniques]
    others = " ".join(f"{string}/{fret}" for string, fret in instrument.places(note.midi) if string != note.string)
    return Text.assemble(
        (f"Bar {desk.bar.number} beat {round(beat, 2):g}  {clock(note.onset)}  ", "label"),
        (f"{name} string {note.string} fret {note.fret}", "heading"),
        ("  pinned", "good") if note.pinned else _sureness("sure: string", note.string_confidence),
        "" if note.pinned else _sureness("note", note.confidence),
        (f"  {', '.join(marks)}" * bool(marks), "technique"),
        (f"  also {others}" * bool(others and other_places), "label"),
    )


def _key_name(shown: str) -> str:
    return shown if has_unicode() else IN_ASCII.get(shown, shown)


@cache
def _footer(width: int) -> list[Row]:
    lines = [Text()]
    for keys in KEYS:
        entry = Text.assemble((_key_name(keys.shown), "key"), (f" {keys.word}".rstrip(), "label"))
        if len(lines[-1]) + len(entry) > width:
            lines.append(Text())
        lines[-1].append_text(entry).append("  ")
    return list(map(_row, lines))


def _help(warnings: Iterable[str]) -> Table:
    table = Table.grid(padding=(0, 2))
    table.add_column(no_wrap=True)
    table.add_column(overflow="fold")
    for keys in KEYS:
        table.add_row(Text(_key_name(keys.shown), "key"), keys.meaning)
    table.add_row()
    for sign, style, meaning in _SIGNS:
        table.add_row(Text.assemble((sign, style)), meaning)
    table.add_row(
        Text("● ○ •" if has_unicode() else "O o +"), "On the neck: this note, its other places, and its chord"
    )
    for warning in warnings:
        table.add_row(Text("Warning", "warning"), Text(plain(warning)))
    return table


class Page:
    """Draws rows of rich's segments. Where the screen is too low for everything, the neck goes first."""

    def __init__(self, desk: Desk, name: str, *, colour: bool = False) -> None:
        self._desk, self._name = desk, name
        self._staff = Staff(unsure_sign="" if colour else "?")
        self.help_from: int | None = None

    def _help_rows(self, width: int, height: int) -> list[Row]:
        rows = _wrapped(_help(self._desk.draft.warnings), width)
        self.help_from = first = max(min(self.help_from or 0, len(rows) - height + 1), 0)
        more = "Up, Down and PgDn show more. " * (len(rows) >= height)
        return [*rows[first : first + height - 1], _row(Text.assemble((f"{more}Any other key goes back.", "cursor")))]

    def rows(self, width: int, height: int, *, question: Text | None, unsaved: bool) -> list[Row]:
        if self.help_from is not None:
            return self._help_rows(width, height)
        desk = self._desk
        footer, neck = _footer(width), _wrapped(_neck(desk), width)
        spare = height - 1 - len(desk.draft.instrument.tuning) - ROWS_BESIDE_STRINGS
        neck = neck if len(neck) + _WORD_ROWS + len(footer) <= spare else []
        words = _wrapped(_current_note(desk, other_places=not neck), width)
        words += _wrapped(question or Text(plain(desk.message), desk.message_style), width)
        below = [*neck, *words, *[[]] * (_WORD_ROWS - len(words))]
        below += footer[max(len(below) + len(footer) - spare, 0) :]
        title = _row(_title(desk, self._name, unsaved=unsaved, width=width))
        size = width, height - 1 - len(below)
        staff = self._staff.lines(desk.draft, desk.sheet, desk.cursor, desk.changed, size)
        return [title, *staff, *[[]] * (size[1] - len(staff)), *below][-height:]
