"""What a string's dimensions say about its pitch and stiffness (Hjerrild, Willemsen and Christensen, 2019).

Equation numbers are the paper's. Everything here is in SI units and holds for steel cores.
"""

from dataclasses import dataclass

import numpy as np

from tabbridge.engine.signal import Floats
from tabbridge.instrument import Gauge

_YOUNG_PA = 2.27e11
_SHEAR_PA = 79.3e9
_CORE_DENSITY_KG_M3 = 7950.0
_METRES_PER_INCH = 0.0254
_NEWTONS_PER_LBF = 4.45
_SPREAD = 0.005
_DRAWS = 500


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
