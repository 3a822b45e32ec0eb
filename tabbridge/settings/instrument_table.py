"""The instrument table of presets and JSON. Its lists run from the lowest string, as players write tunings."""

from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from tabbridge.music.instrument import KINDS, MAX_FRETS, Gauge, Instrument, Measurement
from tabbridge.settings.fields import Field
from tabbridge.settings.parsing import parse_tuning, tuning_notes

_KEYS = ("kind", "tuning", "capo", "max_fret", "inharmonicity", "calibrated", "gauges", "measurements")
_INHARMONICITY_RANGE = (1e-7, 1e-2)


def _gauge(field: Field) -> Gauge:
    keys = field.table(("diameter_in", "core_in", "tension_lbf", "length_in", "wrap_density_kg_m3"))
    diameter_in = keys["diameter_in"].number(0.004, 0.3)
    return Gauge(
        diameter_in=diameter_in,
        core_in=keys["core_in"].otherwise(diameter_in).number(0.004, diameter_in),
        tension_lbf=keys["tension_lbf"].number(0.1, 500),
        length_in=keys["length_in"].number(10, 50),
        wrap_density_kg_m3=keys["wrap_density_kg_m3"].otherwise(Gauge.wrap_density_kg_m3).number(100, 25000),
    )


def _measurement(field: Field, string_count: int) -> Measurement:
    keys = field.table(("string", "fret", "f0_hz", "inharmonicity"))
    return Measurement(
        string=keys["string"].whole(1, string_count),
        fret=keys["fret"].whole(0, MAX_FRETS),
        f0_hz=keys["f0_hz"].number(10, 10000),
        inharmonicity=keys["inharmonicity"].number(0, 1),
    )


def _per_string(field: Field, string_count: int) -> list[Field]:
    items = list(field)
    if items and len(items) != string_count:
        field.fail(f"has {len(items)} entries; give one for each of the tuning's {string_count} strings.")
    return items[::-1]


def _from_gauges(field: Field, gauges: tuple[Gauge, ...]) -> tuple[float, ...]:
    from tabbridge.music.gauges import inharmonicity_from_gauges  # NumPy is slow to load

    values = tuple(map(float, inharmonicity_from_gauges(gauges)))
    if not all(_INHARMONICITY_RANGE[0] <= value <= _INHARMONICITY_RANGE[1] for value in values):
        field.fail("describe a string that cannot exist; check that they are in inches and pounds.")
    return values


def read_instrument(field: Field, *, stock: Callable[[str], Instrument]) -> Instrument:
    """What the table leaves out comes from the `stock` instrument of its kind."""
    keys = field.table(_KEYS)
    kind = keys["kind"].name(KINDS, what="kind of instrument")
    listed = len(list(keys["inharmonicity"])) or len(list(keys["gauges"]))
    if keys["tuning"].given:
        if isinstance(keys["tuning"].value, list):
            keys["tuning"].value = " ".join(note.text() for note in keys["tuning"])
        string_count = listed if 4 <= listed <= 8 else len(stock(kind).tuning)
        tuning = keys["tuning"].parsed(
            lambda text: parse_tuning(text, kind=kind, string_count=string_count, either_order=not listed)
        )
    else:
        tuning = stock(kind).tuning
    gauges = tuple(map(_gauge, _per_string(keys["gauges"], len(tuning))))
    inharmonicity = tuple(
        item.number(*_INHARMONICITY_RANGE) for item in _per_string(keys["inharmonicity"], len(tuning))
    )
    max_fret = keys["max_fret"].whole(1, MAX_FRETS) if keys["max_fret"].given else stock(kind).max_fret
    if not inharmonicity:
        inharmonicity = _from_gauges(keys["gauges"], gauges) if gauges else stock(kind).retuned(tuning).inharmonicity
    return Instrument(
        kind=kind,
        tuning=tuning,
        inharmonicity=inharmonicity,
        capo=keys["capo"].otherwise(0).whole(0, max_fret - 1),
        max_fret=max_fret,
        calibrated=keys["calibrated"].otherwise(False).switch(),
        measurements=tuple(_measurement(item, len(tuning)) for item in keys["measurements"]),
        gauges=gauges,
    )


def instrument_table(instrument: Instrument) -> dict[str, Any]:
    """Plain Python values, whatever NumPy left in the instrument."""
    table: dict[str, Any] = {
        "kind": instrument.kind,
        "tuning": tuning_notes(instrument.tuning),
        "capo": int(instrument.capo),
        "max_fret": int(instrument.max_fret),
        "inharmonicity": [float(value) for value in reversed(instrument.inharmonicity)],
        "calibrated": bool(instrument.calibrated),
    }
    if instrument.gauges:
        table["gauges"] = [
            {key: float(value) for key, value in asdict(gauge).items()} for gauge in reversed(instrument.gauges)
        ]
    if instrument.measurements:
        table["measurements"] = [
            {
                "string": int(note.string),
                "fret": int(note.fret),
                "f0_hz": float(note.f0_hz),
                "inharmonicity": float(note.inharmonicity),
            }
            for note in instrument.measurements
        ]
    return table
