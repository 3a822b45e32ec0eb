"""The guitar as data.

String 1 is the highest, and every per-string tuple starts with it. Frets count from the capo,
except `max_fret` and a measurement's fret, which describe the neck and count from the nut.
"""

import math
from dataclasses import dataclass, replace

from tabbridge.errors import UsageError

KINDS = ("electric", "steel", "nylon", "bass")
MAX_STRINGS = 8
MAX_FRETS = 30


@dataclass(frozen=True)
class Measurement:
    """One calibration note."""

    string: int
    fret: int
    f0_hz: float
    inharmonicity: float


@dataclass(frozen=True)
class Gauge:
    """One string as its packet describes it. A plain string's core is its whole diameter."""

    diameter_in: float
    core_in: float
    tension_lbf: float
    length_in: float
    wrap_density_kg_m3: float = 6000.0


@dataclass(frozen=True)
class Instrument:
    """A stringed instrument: `tuning` holds MIDI pitches without the capo, `inharmonicity` the open strings' B."""

    kind: str
    tuning: tuple[int, ...]
    inharmonicity: tuple[float, ...]
    capo: int = 0
    max_fret: int = 22
    calibrated: bool = False
    measurements: tuple[Measurement, ...] = ()
    gauges: tuple[Gauge, ...] = ()

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise UsageError(f"'{self.kind}' is no kind of instrument; use one of {', '.join(KINDS)}.")
        if not 1 <= len(self.tuning) <= MAX_STRINGS:
            raise UsageError(f"A tuning needs 1 to {MAX_STRINGS} strings, not {len(self.tuning)}.")
        if not all(12 <= pitch <= 88 for pitch in self.tuning):
            raise UsageError("Every open string must lie between C0 and E6.")
        if len(self.inharmonicity) != len(self.tuning) or len(self.gauges) not in (0, len(self.tuning)):
            raise UsageError(f"Give one inharmonicity value or gauge for each of the {len(self.tuning)} strings.")
        if not all(math.isfinite(value) and 1e-7 <= value <= 1e-2 for value in self.inharmonicity):
            raise UsageError("Inharmonicity must lie between 1e-7 and 1e-2; most strings are near 5e-5.")
        if not 1 <= self.max_fret <= MAX_FRETS:
            raise UsageError(f"The highest fret must be 1 to {MAX_FRETS}, not {self.max_fret}.")
        if not 0 <= self.capo < self.max_fret:
            raise UsageError(f"The capo must be at fret 0 to {self.max_fret - 1}, not {self.capo}.")

    @property
    def strings(self) -> range:
        return range(1, len(self.tuning) + 1)

    @property
    def lowest(self) -> int:
        return min(self.tuning) + self.capo

    @property
    def highest(self) -> int:
        return max(self.tuning) + self.max_fret

    @property
    def thinnest_wound(self) -> int:
        """Thicker plain strings are stiffer, so the first string that is less stiff than the one before is wound."""
        lighter = (
            string for string in self.strings[1:] if self.inharmonicity[string - 1] < self.inharmonicity[string - 2]
        )
        return 1 if self.kind == "bass" else next(lighter, len(self.tuning) + 1)

    def pitch_at(self, string: int, fret: int) -> int:
        return self.tuning[string - 1] + self.capo + fret

    def places(self, midi: int) -> list[tuple[int, int]]:
        """Every (string, fret) that sounds this pitch."""
        frets = ((string, midi - self.pitch_at(string, 0)) for string in self.strings)
        return [(string, fret) for string, fret in frets if 0 <= fret <= self.max_fret - self.capo]

    def inharmonicity_at(self, string: int, fret: int) -> float:
        """B grows with the inverse square of the sounding length."""
        return self.inharmonicity[string - 1] * 2 ** ((self.capo + fret) / 6)

    def retuned(self, tuning: tuple[int, ...]) -> "Instrument":
        """The same strings at other pitches: B is inverse to tension, and tension goes with pitch squared.

        Strings are matched from the highest. An added low string is half as stiff again as its neighbour.
        """
        if tuning == self.tuning:
            return self
        tension = [2 ** ((new - old) / 6) for old, new in zip(self.tuning, tuning, strict=False)]
        stiffness = [value / ratio for value, ratio in zip(self.inharmonicity, tension, strict=False)]
        while len(stiffness) < len(tuning):
            stiffness.append(stiffness[-1] * 1.5)
        return replace(
            self,
            tuning=tuning,
            inharmonicity=tuple(min(max(value, 1e-7), 1e-2) for value in stiffness),
            measurements=tuple(
                replace(
                    note,
                    f0_hz=note.f0_hz * math.sqrt(tension[note.string - 1]),
                    inharmonicity=note.inharmonicity / tension[note.string - 1],
                )
                for note in self.measurements
                if note.string <= len(tension)
            ),
            gauges=tuple(
                replace(gauge, tension_lbf=gauge.tension_lbf * ratio)
                for gauge, ratio in zip(self.gauges, tension, strict=False)
                if len(tuning) <= len(self.tuning)
            ),
        )
