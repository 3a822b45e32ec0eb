"""A calibration in a player's words: how well each string is known, and what to record next. The numbers follow."""

from collections.abc import Iterator

from rich.console import Console
from rich.table import Table
from rich.text import Text

from tabbridge.engine.calibration.measuring import contrast
from tabbridge.jobs.calibrate import Calibration
from tabbridge.music.instrument import Instrument
from tabbridge.music.pitch import note_name
from tabbridge.settings.parsing import tuning_notes, uses_flats

_CLEAR_RATIO, _FAINT_RATIO = 1.5, 1.15  # of B, for one pitch on two strings
_VERDICTS = ((_CLEAR_RATIO, "clearly", "good"), (_FAINT_RATIO, "on clean notes", "warning"), (0, "hardly", "error"))


def _frets(instrument: Instrument, string: int) -> list[int]:
    return sorted({note.fret for note in instrument.measurements if note.string == string})


def _known(instrument: Instrument, string: int) -> Text:
    frets = _frets(instrument, string)
    if len(frets) > 1:
        return Text.assemble(("well", "good"), f", from {len(frets)} frets")
    if frets:
        return Text.assemble(("fairly", "good"), ", from one fret" if frets[0] else ", open only")
    if instrument.gauges:
        return Text.assemble(
            ("roughly", "warning"), f", from gauge {instrument.gauges[string - 1].diameter_in * 1000:g}"
        )
    return Text("not measured", "error")


def _told_apart(instrument: Instrument, string: int) -> tuple[Text, str]:
    if string == len(instrument.tuning):
        return Text(), ""
    ratio = contrast(instrument, string)
    return next(Text(words, style) for least, words, style in _VERDICTS if ratio >= least), f"{ratio:.1f}x"


def _named(strings: list[int], instrument: Instrument) -> str:
    if len(strings) == len(instrument.tuning):
        return "each string"
    numbers = [str(string) for string in sorted(strings, reverse=True)]
    return f"string {numbers[0]}" if len(numbers) == 1 else f"strings {', '.join(numbers[:-1])} and {numbers[-1]}"


def _advice(instrument: Instrument, again: str) -> Iterator[str]:
    unheard = [string for string in instrument.strings if not _frets(instrument, string)]
    once = [string for string in instrument.strings if len(_frets(instrument, string)) == 1]
    if unheard:
        yield f"Next, record {_named(unheard, instrument)} open, clean and from low to high. Then run: {again}"
    elif once:
        yield (
            f"This is enough to use. To make it surer, record {_named(once, instrument)} open, at fret 5 and at "
            f"fret 12, from low to high. Then run: {again}"
        )
    else:
        yield "There is nothing more to record until you change to another kind of strings."
    for string in instrument.strings[:-1]:
        if contrast(instrument, string) < _FAINT_RATIO:
            yield (
                f"Strings {string} and {string + 1} sound too alike for more recording to help; "
                "check their notes with 'tabbridge edit'."
            )


def print_calibration(console: Console, calibration: Calibration, *, again: str) -> None:
    """`again` is the command that would add a new recording to this calibration."""
    (instrument,) = calibration.preset.instruments
    console.print(Text.assemble((calibration.preset.description, "heading"), f" ({tuning_notes(instrument.tuning)})"))
    table = Table(box=None, header_style="label", pad_edge=False)
    for heading in ("String", "Known", "Told from the next", "Ratio", "B", "B before"):
        table.add_column(heading, overflow="fold")
    for string, pitch in enumerate(instrument.tuning, 1):
        verdict, ratio = _told_apart(instrument, string)
        stiffness = (f"{each.inharmonicity[string - 1]:.2e}" for each in (instrument, calibration.base))
        table.add_row(
            f"{string} {note_name(pitch, flats=uses_flats(instrument.tuning))}",
            _known(instrument, string),
            verdict,
            *(Text(number, "label") for number in (ratio, *stiffness)),
        )
    console.print(table)
    for sentence in _advice(instrument, again):
        console.print(sentence, soft_wrap=True)
