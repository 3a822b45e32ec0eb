"""String and fret from a simulated model of the strings (Hjerrild, Willemsen and Christensen, 2019)."""

from collections.abc import Sequence

from tabbridge.engine.strings.gauges import wire
from tabbridge.instrument import Gauge


def inharmonicity_from_gauges(gauges: Sequence[Gauge]) -> tuple[float, ...]:
    """B of each open string, from its packet alone."""
    return tuple(wire(gauge).inharmonicity.item() for gauge in gauges)
