"""What is on the screen: a title, the tab, the neck, the current note, a message and the keys."""

from collections.abc import Sequence
from functools import cache, lru_cache

from rich.console import Console, RenderableType
from rich.text import Text

from tabbridge.jobs.editing.draft import chord_mates, come_and_gone, is_doubtful
from tabbridge.jobs.editing.marks import bend_semitones, joined_from
from tabbridge.music.instrument import Instrument
from tabbridge.music.pitch import note_name
from tabbridge.music.transcription import SURE, Note
from tabbridge.notation.model import beat_ticks
from tabbridge.settings.parsing import tuning_notes, uses_flats
from tabbridge.ui.console import THEME, has_unicode, plain
from tabbridge.ui.editor.desk import Desk
from tabbridge.ui.editor.help import help_page, key_name
from tabbridge.ui.editor.keys import FIRST_KEYS, SELECTION_KEYS
from tabbridge.ui.editor.questions import NO_BREAK
from tabbridge.ui.editor.staff import ROWS_BESIDE_STRINGS, Focus, Staff
from tabbridge.ui.editor.staff_bars import Row
from tabbridge.ui.fretboard import Neck
from tabbridge.ui.views.overview import clock, counted

_NeckMark = tuple[tuple[int, int], tuple[str, str, str]]

_WORD_ROWS = 3  # for the current note and the message, so that the tab keeps its place
_CONSOLE = Console(theme=THEME, markup=False, highlight=False, emoji=False)


def _wrapped(renderable: RenderableType, width: int) -> list[Row]:
    options = _CONSOLE.options.update_width(width)
    options.encoding = "utf-8" if has_unicode() else "ascii"
    lines = _CONSOLE.render_lines(renderable, options, pad=False)
    return [[each._replace(text=each.text.replace(NO_BREAK, " ")) for each in line] for line in lines]


def _row(line: Text) -> Row:
    return list(line.render(_CONSOLE))


def _title(desk: Desk, name: str, *, unsaved: bool, doubtful: int, width: int) -> Text:
    draft = desk.draft
    capo = f", capo {draft.instrument.capo}" if draft.instrument.capo else ""
    pulse = f"{round(draft.tempo_bpm, 1):g} BPM " + "{}/{}".format(*draft.meter)
    facts = Text.assemble(
        (f" {desk.track + 1}/{len(desk.tracks)} Tab" * (len(desk.tracks) > 1), "key"),
        (" unsaved" * unsaved, "warning"),
        (f"  {tuning_notes(draft.instrument.tuning)}{capo}  {pulse}  ", "label"),
        (f"{doubtful} doubtful", "unsure" if doubtful else "good"),
    )
    title = Text(plain(name), "heading")
    title.truncate(max(width - len(facts), 8), overflow="ellipsis" if has_unicode() else "crop")
    return Text.assemble(title, facts)


@lru_cache(maxsize=64)
def _neck_rows(marks: tuple[_NeckMark, ...], instrument: Instrument, width: int) -> list[Row]:
    return _wrapped(Neck(dict(marks), instrument, frets=instrument.max_fret - instrument.capo), width)


def _neck(desk: Desk, width: int) -> list[Row]:
    notes, instrument = desk.draft.notes, desk.draft.instrument
    marks = {}
    if desk.on_a_note:
        mates = (notes[mate] for mate in chord_mates(notes, desk.cursor))
        marks = dict.fromkeys(instrument.places(desk.note.midi), ("○", "o", "unsure"))
        marks |= {(mate.string, mate.fret): ("•", "+", "fret") for mate in mates}
        marks[desk.note.string, desk.note.fret] = "●", "O", "chord"
    return _neck_rows(tuple(marks.items()), instrument, width)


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


def _where(desk: Desk) -> Text:
    """For an empty bar or a selection, which have no one note."""
    what = f"Selected {desk.named(desk.bars)}" if desk.selecting else f"Bar {desk.bar.number} is empty"
    return Text.assemble((what, "heading"), (f"  {clock(desk.sheet.bars[desk.bars.start].start_s)}", "label"))


@cache
def _footer(width: int, *, selecting: bool) -> list[Row]:
    lines = [Text()]
    for keys, word in (SELECTION_KEYS if selecting else FIRST_KEYS).items():
        entry = Text.assemble((key_name(keys), "key"), (f" {word}", "label"))
        if len(lines[-1]) + len(entry) > width:
            lines.append(Text())
        lines[-1].append_text(entry).append("  ")
    return list(map(_row, lines))


class Page:
    """Draws rows of rich's segments. Where the screen is too low for everything, the neck goes first.

    `names` holds each track's.
    """

    def __init__(self, desk: Desk, names: Sequence[str], *, colour: bool = False) -> None:
        self._desk, self._names = desk, names
        self._staff = Staff(unsure_sign="" if colour else "?")
        self._counted: tuple[tuple[Note, ...], int] = (), 0
        self.help_from: int | None = None

    def _doubtful(self) -> int:
        notes, (before, count) = self._desk.draft.notes, self._counted
        if before is not notes:
            come, gone = come_and_gone(before, notes)
            count += sum(is_doubtful(notes[index]) for index in come) - sum(is_doubtful(before[at]) for at in gone)
            self._counted = notes, count
        return count

    def _help_rows(self, width: int, height: int) -> list[Row]:
        rows = _wrapped(help_page(self._desk.draft.warnings, width), width)
        self.help_from = first = max(min(self.help_from or 0, len(rows) - height + 1), 0)
        below = "warnings and signs" if self._desk.draft.warnings else "signs"
        more = f"Space or Down shows the {below}. " * (first + height - 1 < len(rows))
        return [*rows[first : first + height - 1], _row(Text.assemble((f"{more}Any other key goes back.", "cursor")))]

    def rows(self, width: int, height: int, *, question: Text | None, unsaved: bool) -> list[Row]:
        """The whole screen, with a `question` in place of the message, and a word if something is `unsaved`."""
        if self.help_from is not None:
            return self._help_rows(width, height)
        desk = self._desk
        footer, neck = _footer(width, selecting=desk.selecting), _neck(desk, width)
        spare = height - 1 - len(desk.draft.instrument.tuning) - ROWS_BESIDE_STRINGS
        message = _wrapped(question or Text(plain(desk.message), desk.message_style), width)
        neck = neck if len(neck) + max(_WORD_ROWS, len(message) + 1) + len(footer) <= spare else []
        one_note = desk.on_a_note and not desk.selecting
        words = _wrapped(_current_note(desk, other_places=not neck) if one_note else _where(desk), width) + message
        below = [*neck, *words, *[[]] * (_WORD_ROWS - len(words))]
        below += footer[max(len(below) + len(footer) - spare, 0) :]
        title = _row(_title(desk, self._names[desk.track], unsaved=unsaved, doubtful=self._doubtful(), width=width))
        size = width, height - 1 - len(below)
        marked = desk.shown or (desk.bars if desk.selecting else ())
        focus = Focus(desk.bar_index, desk.cursor if desk.on_a_note else None, desk.changed, marked)
        staff = self._staff.lines(desk.draft, desk.sheet, focus, size)
        return [title, *staff, *[[]] * (size[1] - len(staff)), *below][-height:]
