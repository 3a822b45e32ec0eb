"""A calibration: each string's B, and how well it can be told from its neighbour."""

from rich.console import Console
from rich.table import Table
from rich.text import Text

from tabbridge.engine.calibration.measuring import contrast
from tabbridge.jobs.calibrate import Calibration
from tabbridge.music.instrument import Instrument
from tabbridge.music.pitch import note_name
from tabbridge.settings.parsing import tuning_notes, uses_flats

# The least ratio of B, and what that means for one pitch on two strings.
_VERDICTS = ((1.5, "clearly", "good"), (1.15, "on clean notes", "warning"), (0, "hardly", "error"))


def _basis(instrument: Instrument, string: int) -> Text:
    frets = sorted({note.fret for note in instrument.measurements if note.string == string})
    if len(frets) > 4:
        return Text(f"{len(frets)} frets")
    if frets:
        return Text(f"fret{'s' * (len(frets) > 1)} {' '.join(map(str, frets))}")
    if instrument.gauges:
        return Text(f"gauge {instrument.gauges[string - 1].diameter_in * 1000:g}")
    return Text("not measured", "warning")


def _told_apart(instrument: Instrument, string: int) -> Text:
    if string == len(instrument.tuning):
        return Text()
    ratio = contrast(instrument, string)
    words, style = next((words, style) for least, words, style in _VERDICTS if ratio >= least)
    return Text.assemble((words, style), (f" ({ratio:.1f}x)", "label"))


def print_calibration(console: Console, calibration: Calibration) -> None:
    (instrument,) = calibration.preset.instruments
    console.print(Text.assemble((calibration.preset.description, "heading"), f" ({tuning_notes(instrument.tuning)})"))
    table = Table(box=None, header_style="label", pad_edge=False)
    for heading in ("String", "B", "Was", "From", "Told from the next lower"):
        table.add_column(heading, overflow="fold")
    for string, pitch in enumerate(instrument.tuning, 1):
        table.add_row(
            f"{string} {note_name(pitch, flats=uses_flats(instrument.tuning))}",
            f"{instrument.inharmonicity[string - 1]:.2e}",
            Text(f"{calibration.base.inharmonicity[string - 1]:.2e}", "label"),
            _basis(instrument, string),
            _told_apart(instrument, string),
        )
    console.print(table)
