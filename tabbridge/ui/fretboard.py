"""Pictures of the neck, with string 1 on top as in tab."""

from collections.abc import Iterable, Mapping

from rich.console import Console, ConsoleOptions, RenderResult
from rich.measure import Measurement
from rich.text import Text

from tabbridge.export.describe import open_string_names
from tabbridge.music.instrument import Instrument

_INLAYS = (3, 5, 7, 9, 12, 15, 17, 19, 21, 24)
_SHORTEST_NECK = 12
_MARGIN = 6  # the string's name, the open string's mark and the nut
_CELL_WIDTHS = (5, 4, 3, 2)


def string_names(instrument: Instrument) -> list[str]:
    """Two columns each. The top string is in lower case where a lower one has its name."""
    names = [name[:-1] for name in open_string_names(instrument)]
    if names[0] in names[1:]:
        names[0] = names[0].lower()
    return [name.ljust(2) for name in names]


class Neck:
    """A neck that fits the width it is given. `marks` maps (string, fret) to (Unicode sign, ASCII sign, style)."""

    def __init__(
        self,
        marks: Mapping[tuple[int, int], tuple[str, str, str]],
        instrument: Instrument,
        *,
        frets: int = _SHORTEST_NECK,
    ) -> None:
        self._marks = marks
        self._instrument = instrument
        shortest = min(frets, instrument.max_fret - instrument.capo)
        self._frets = max([shortest, *(fret for _, fret in marks)])

    def _cell_width(self, width: int) -> int:
        return next((cell for cell in _CELL_WIDTHS if _MARGIN + cell * self._frets <= width), _CELL_WIDTHS[-1])

    def __rich_measure__(self, console: Console, options: ConsoleOptions) -> Measurement:
        width = _MARGIN + self._cell_width(options.max_width) * self._frets
        return Measurement(width, width)

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        wire, fret_wire, nut = ("-", "|", "|") if options.ascii_only else ("─", "┼", "║")
        cell = self._cell_width(options.max_width)
        before, after = (cell - 1) // 2, (cell - 2) // 2
        for string, name in zip(self._instrument.strings, string_names(self._instrument), strict=True):
            line, bare = Text(f"{name} ", no_wrap=True, overflow="crop"), ""
            for fret in range(self._frets + 1):
                bare += wire * before if fret else ""
                if (string, fret) in self._marks:
                    fancy, simple, style = self._marks[string, fret]
                    line.append(bare, "dim").append(simple if options.ascii_only else fancy, style)
                    bare = ""
                else:
                    bare += wire if fret else " "
                bare += wire * after + fret_wire if fret else f" {nut}"
            yield line.append(bare, "dim")
        numbered = (fret if fret in _INLAYS or fret == 1 else "" for fret in range(1, self._frets + 1))
        numbers = "".join(f"{fret:>{max(before + 1, 2)}}".ljust(cell) for fret in numbered)
        capo = f"c{self._instrument.capo}" if self._instrument.capo else ""
        indent = _MARGIN - (before == 0)
        yield Text(f"{capo:>{indent - 1}} {numbers}".rstrip(), "dim", no_wrap=True, overflow="crop")


def fretboard(places: Iterable[tuple[int, int]], instrument: Instrument) -> Neck:
    """A rich renderable with a dot on each (string, fret)."""
    return Neck(dict.fromkeys(places, ("●", "O", "bold cyan")), instrument)
