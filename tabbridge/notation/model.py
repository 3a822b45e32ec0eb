"""Written music as data, the same for every file format.

Positions and lengths are ticks, `QUARTER` to the quarter note. A held bass under a melody is a second voice;
any other note that sounds on under later ones is marked `let_ring`.
String 1 is the highest, and frets count from the capo.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache

from tabbridge.music.instrument import Instrument
from tabbridge.music.pitch import note_name
from tabbridge.notation.key import Key, tuned_in_flats

QUARTER = 960
EIGHTH = QUARTER // 2
WHOLE = 4 * QUARTER
DYNAMICS = ("pp", "p", "mp", "mf", "f", "ff")

Meter = tuple[int, int]


def bar_ticks(meter: Meter) -> int:
    return meter[0] * WHOLE // meter[1]


@cache
def beat_ticks(meter: Meter) -> int:
    """The length of a felt beat: a dotted quarter in 3/8, 6/8, 9/8 and 12/8."""
    count, unit = meter
    return WHOLE // unit * (3 if unit == 8 and count % 3 == 0 else 1)


def endings_label(endings: tuple[int, ...]) -> str:
    """What stands under an ending's bracket: "2." or "1.-3."."""
    return f"{endings[0]}." + f"-{endings[-1]}." * (len(endings) > 1)


def open_string_names(instrument: Instrument) -> list[str]:
    """From string 1 down."""
    return [note_name(pitch, flats=tuned_in_flats(instrument)) for pitch in instrument.tuning]


@dataclass(frozen=True)
class Value:
    """A note value: `base` is 1 for a whole note, 4 for a quarter, and so on."""

    base: int
    dotted: bool = False
    triplet: bool = False

    @property
    def ticks(self) -> int:
        plain = WHOLE // self.base * (3 if self.dotted else 2) // 2
        return plain * 2 // 3 if self.triplet else plain


@dataclass(frozen=True)
class Bend:
    """Semitones above the fret, in quarter-tone steps. The times are shares of the note's length."""

    start: float
    peak: float
    end: float
    peak_at: float
    release_from: float
    release_to: float

    @property
    def released(self) -> bool:
        return self.end < self.peak


@dataclass(frozen=True)
class Grace:
    """A note too quick for a value of its own, on the string of the note that it leads to."""

    fret: int
    midi: int
    left_by: str | None = None
    onset_s: float | None = field(default=None, compare=False)


@dataclass(frozen=True)
class TabNote:
    """`reached_by` and `left_by` are "slide", "hammer-on" or "pull-off"; `left_by` leads into the next event."""

    string: int
    fret: int
    midi: int
    tied_back: bool = False
    tied_on: bool = False
    reached_by: str | None = None
    left_by: str | None = None
    slides_in_from: str | None = None  # "below" or "above", on a note that is reached by a slide
    grace: Grace | None = None
    bend: Bend | None = None
    vibrato: bool = False
    palm_mute: bool = False
    dead: bool = False
    unsure: bool = False
    onset_s: float | None = field(default=None, compare=False)  # of the played note; None for one that was filled in


@dataclass(frozen=True)
class ChordMark:
    """`frets` starts at string 1, with None for a string that is not played; it is empty if no shape is known."""

    label: str
    symbol: str
    frets: tuple[int | None, ...] = ()
    first_use: bool = False

    @property
    def first_fret(self) -> int:
        """The top fret of the diagram: the nut's, if the shape lies near it."""
        stopped = [fret for fret in self.frets if fret]
        return min(stopped) if max(stopped, default=0) > 4 else 1


@dataclass(frozen=True)
class Stroke:
    """A strum. A downstroke starts on the lowest string."""

    down: bool
    ticks_per_string: int


@dataclass(frozen=True)
class Tempo:
    """Whole quarter notes a minute. A change that only keeps playback in time with the stem is not `shown`."""

    bpm: int
    shown: bool


@dataclass(frozen=True)
class Event:
    """A note, a chord or (without notes) a rest, `tick` ticks into its bar."""

    tick: int
    value: Value
    notes: tuple[TabNote, ...] = ()
    stroke: Stroke | None = None
    let_ring: bool = False
    staccato: bool = False
    dynamic: str = "mf"
    chord: ChordMark | None = None

    @property
    def struck(self) -> list[TabNote]:
        return [note for note in self.notes if not note.tied_back]


@dataclass(frozen=True)
class Bar:
    """A bar that `events` fill exactly, as does `bass`, the second voice, if there is one.

    With `swing`, pairs of eighths are played long-short. `tempo` is a change at the bar line, and `section` the name of
    one that begins here. A pickup has the number 0.

    In a folded score, a bar with `passes` ends a repeat, which is played that many times from the last `repeat_start`.
    A bar with `endings` is played only in those passes, counted from 1.
    """

    number: int
    start_s: float
    end_s: float
    meter: Meter
    events: tuple[Event, ...]
    swing: bool = False
    tempo: Tempo | None = None
    bass: tuple[Event, ...] = ()
    section: str = ""
    repeat_start: bool = False
    passes: int = 0
    endings: tuple[int, ...] = ()

    @property
    def is_pickup(self) -> bool:
        return self.number == 0

    @property
    def voices(self) -> tuple[tuple[Event, ...], ...]:
        return (self.events, self.bass) if self.bass else (self.events,)

    @property
    def silent(self) -> bool:
        return not self.bass and not any(event.notes for event in self.events)


@dataclass(frozen=True)
class Score:
    """One track. `tempo_bpm` and `meter` are those of the piece as a whole; single bars may differ.

    `left_out` counts the notes that were too quick for the shortest value. `sound` and `pan` are the take's.
    """

    title: str
    instrument: Instrument
    key: Key
    tempo_bpm: int
    meter: Meter
    bars: tuple[Bar, ...]
    left_out: int = 0
    sound: str = ""
    pan: float = 0.0

    @property
    def events(self) -> Iterator[Event]:
        return (event for bar in self.bars for voice in bar.voices for event in voice)

    @property
    def shapes(self) -> list[ChordMark]:
        """Each chord that has a diagram, once, in order of appearance."""
        marks = (event.chord for event in self.events if event.chord)
        return [mark for mark in marks if mark.first_use and mark.frets]
