"""A guitar from what its string packet says, with no recording."""

import re
from collections.abc import Sequence
from dataclasses import replace

from tabbridge.errors import UsageError
from tabbridge.music.gauges import inharmonicity_from_gauges, typical_gauge
from tabbridge.music.instrument import Gauge, Instrument
from tabbridge.music.pitch import midi_to_hz, note_name
from tabbridge.settings.parsing import parse_number, quoted

_THICKEST_PLAIN_IN = 0.0205
_THINNEST_BASS_IN = 0.028
_TENSION_RANGE_LBF = (3.0, 120.0)
_TENSION_TOLERANCE = 1.45  # a stated tension may be for another scale length, but not for another string


def from_packet(
    instruments: Sequence[Instrument], gauges: str, *, cores: str | None, tensions: str | None, scale: float | None
) -> Instrument:
    """The one of `instruments` that takes these strings, with their B. The lists may run in either direction."""
    words = _words(gauges)
    diameters = [_inches(word.rstrip("wp")) for word in words]
    marked = list(zip(words, diameters, strict=True))
    wound = [
        word.endswith("w") or (diameter > _THICKEST_PLAIN_IN and not word.endswith("p")) for word, diameter in marked
    ]
    cores_in = [_inches(word) for word in _words(cores, len(words), "cores")] if cores else [None] * len(words)
    tensions_lbf = (
        list(map(parse_number, _words(tensions, len(words), "tensions"))) if tensions else [None] * len(words)
    )
    rows = list(zip(diameters, wound, cores_in, tensions_lbf, strict=True))
    rows = rows if diameters[0] <= diameters[-1] else rows[::-1]
    instrument = _taking(instruments, len(rows), thinnest_in=rows[0][0], plain=wound.count(False))
    length_in = (34.0 if instrument.kind == "bass" else 25.5) if scale is None else _scale_inches(scale)
    strings = tuple(
        _gauge(*row, kind=instrument.kind, length_in=length_in, midi=midi)
        for row, midi in zip(rows, instrument.tuning, strict=True)
    )
    stiffness = tuple(float(f"{value:.4g}") for value in inharmonicity_from_gauges(strings))
    return replace(instrument, inharmonicity=stiffness, gauges=strings, calibrated=False, measurements=())


def _words(text: str, count: int | None = None, what: str = "gauges") -> list[str]:
    words = re.findall(r"[^\s,;/–-]+", text.lower())
    if count is not None and len(words) != count:
        raise UsageError(f"There are {count} gauges but {len(words)} {what}; give one for each string, in one order.")
    if len(words) < 3:
        raise UsageError(f'{quoted(text)} is no set of strings; give every gauge, as in "10 13 17 26 36 46".')
    return words


def _inches(word: str) -> float:
    """Packets write 46 or .046."""
    number = parse_number(word)
    inches = number / 1000 if number >= 1 else number
    if not 0.005 <= inches <= 0.2:
        raise UsageError(f"{quoted(word)} is no string's diameter; write inches (.046) or thousandths (46).")
    return inches


def _scale_inches(scale: float) -> float:
    inches = scale / 25.4 if scale > 100 else scale
    if not 15 <= inches <= 45:
        raise UsageError(f"{scale:g} is no scale length; give inches (25.5) or millimetres (648).")
    return round(inches, 3)


def _taking(instruments: Sequence[Instrument], count: int, *, thinnest_in: float, plain: int) -> Instrument:
    steel_strung = [instrument for instrument in instruments if instrument.kind != "nylon"]
    if not steel_strung:
        raise UsageError("The gauge model holds for steel cores only; calibrate a nylon guitar from a recording.")
    fitting = [instrument for instrument in steel_strung if len(instrument.tuning) == count]
    if not fitting:
        raise UsageError(f"The instrument does not have {count} strings; give its --tuning, or another --preset.")
    kind = "bass" if thinnest_in >= _THINNEST_BASS_IN else "steel" if plain < 3 else "electric"
    return next((instrument for instrument in fitting if instrument.kind == kind), fitting[0])


def _gauge(
    diameter_in: float,
    wound: bool,
    core_in: float | None,
    tension_lbf: float | None,
    *,
    kind: str,
    length_in: float,
    midi: int,
) -> Gauge:
    name, f0_hz = f"{diameter_in * 1000:g}", midi_to_hz(midi)
    if core_in and core_in > diameter_in:
        raise UsageError(f"The core of the {name} is thicker than the string; list cores and gauges in one order.")
    gauge = typical_gauge(diameter_in, wound=wound, kind=kind, length_in=length_in, f0_hz=f0_hz, core_in=core_in)
    if not _TENSION_RANGE_LBF[0] <= gauge.tension_lbf <= _TENSION_RANGE_LBF[1]:
        raise UsageError(f"A {name} cannot be tuned to {note_name(midi)}; check the gauges, --scale and --tuning.")
    if tension_lbf is None:
        return gauge
    if not 1 / _TENSION_TOLERANCE < tension_lbf / gauge.tension_lbf < _TENSION_TOLERANCE:
        raise UsageError(
            f"A {name} tuned to {note_name(midi)} pulls about {gauge.tension_lbf:.0f} lbf, not {tension_lbf:g}; "
            "give tensions in pounds, in the gauges' order."
        )
    return replace(gauge, tension_lbf=tension_lbf)
