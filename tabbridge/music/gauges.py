"""What a string's dimensions say about its pitch and stiffness (Hjerrild, Willemsen and Christensen, 2019).

Equation numbers are the paper's. Everything here is in SI units and holds for steel cores.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tabbridge.music.instrument import Gauge
from tabbridge.samples import Floats

_YOUNG_PA = 2.27e11
_SHEAR_PA = 79.3e9
_CORE_DENSITY_KG_M3 = 7950.0
_METRES_PER_INCH = 0.0254
_NEWTONS_PER_LBF = 4.45
_SPREAD = 0.005
_DRAWS = 500
# Packets seldom state the core. These lines, in inches, give the average B of Barbancho et al.'s (2012) Table II
# for 10-46 and 12-53 sets.
_ELECTRIC_CORE, _OTHER_CORE = (0.0087, 0.21), (0.010, 0.155)
_BRONZE_WRAP_KG_M3 = 6900.0  # round wire fills pi/4 of its layer


@dataclass(frozen=True)
class Wire:
    """One vibrating length of string, or many random draws of it."""

    length_m: Floats
    tension_n: Floats
    core_m: Floats
    wrap_m: Floats
    wrap_density_kg_m3: float

    @property
    def f0_hz(self) -> Floats:
        """(4): sqrt(T / mass per length) / 2L."""
        wrap_area = (2 * self.wrap_m + self.core_m) ** 2 - self.core_m**2
        mass = np.pi / 4 * (_CORE_DENSITY_KG_M3 * self.core_m**2 + self.wrap_density_kg_m3 * wrap_area)
        return np.sqrt(self.tension_n / mass) / (2 * self.length_m)

    @property
    def inharmonicity(self) -> Floats:
        """(5) without its deflection term, which the authors found to be gone after the first milliseconds."""
        return np.pi**3 * self._modulus_pa * self.core_m**4 / (64 * self.tension_n * self.length_m**2)

    @property
    def _modulus_pa(self) -> Floats:
        """(8) to (11): the wrap is a spring that carries some of the tension, so the core stretches less."""
        core = 8 * (np.pi * self.core_m**2 / 4) * (self.core_m + self.wrap_m) ** 3 * _YOUNG_PA
        return _YOUNG_PA * (core + _SHEAR_PA * self.wrap_m**5) / core


def wire(gauge: Gauge, fret: int = 0, *, rng: np.random.Generator | None = None) -> Wire:
    """The string stopped at `fret`. With `rng`, the paper's 500 draws, each property with a spread of 0.5%."""
    means = np.array(
        [
            gauge.length_in * _METRES_PER_INCH * 2 ** (-fret / 12),
            gauge.tension_lbf * _NEWTONS_PER_LBF,
            gauge.core_in * _METRES_PER_INCH,
            (gauge.diameter_in - gauge.core_in) / 2 * _METRES_PER_INCH,
        ]
    )[:, None]
    length, tension, core, wrap = means * rng.normal(1, _SPREAD, (len(means), _DRAWS)) if rng else means
    return Wire(length, tension, core, wrap, gauge.wrap_density_kg_m3)


def typical_gauge(
    diameter_in: float, *, wound: bool, kind: str, length_in: float, f0_hz: float, core_in: float | None = None
) -> Gauge:
    """A string at the tension that brings it to `f0_hz`, with a usual core unless one is given."""
    least_in, share = _ELECTRIC_CORE if kind == "electric" else _OTHER_CORE
    core_in = core_in or (round(min(least_in + share * diameter_in, diameter_in), 4) if wound else diameter_in)
    slack = Gauge(diameter_in, core_in, 1.0, length_in)
    if kind == "steel":
        slack = replace(slack, wrap_density_kg_m3=_BRONZE_WRAP_KG_M3)
    return replace(slack, tension_lbf=round((f0_hz / wire(slack).f0_hz.item()) ** 2, 2))


def inharmonicity_from_gauges(gauges: Sequence[Gauge]) -> tuple[float, ...]:
    """B of each open string, from its packet alone."""
    return tuple(wire(gauge).inharmonicity.item() for gauge in gauges)
