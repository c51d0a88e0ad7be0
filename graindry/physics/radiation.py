"""Radiation between a plate and the equal, parallel face of a bed. Both are grey; the surroundings take no part."""

from typing import Annotated

import numpy as np
from pydantic import Field

from graindry.physics.constants import KELVIN
from graindry.schema import Record, Temperature, measured
from graindry.units import FRACTION

STEFAN_BOLTZMANN = 5.670374419e-8  # W/(m² K⁴)
Length = Annotated[float, measured("m", ge=1e-3, le=100)]
Emissivity = Annotated[float, measured(FRACTION, ge=0.01, le=1)]


def view_factor(length: float, width: float, distance: float) -> float:
    """Share [0-1] of a rectangle's radiation that meets an equal one, facing it at `distance`; all in m.

    The textbook closed form; the tests hold it against the defining integral.

    >>> round(view_factor(1, 1, 1), 5)
    0.19982
    """
    x, y = length / distance, width / distance
    p, q = np.hypot(1, x), np.hypot(1, y)
    sides = x * (q * np.arctan(x / q) - np.arctan(x)) + y * (p * np.arctan(y / p) - np.arctan(y))
    return float(2 / (np.pi * x * y) * (np.log1p((x * y) ** 2 / (1 + x**2 + y**2)) / 2 + sides))


class Emitter(Record):
    """A radiant plate above the bed, as large as the bed's face."""

    distance: Length = Field(0.1, description="from the bed")
    length: Length = Field(description="of the plate")
    width: Length = Field(description="of the plate")
    emissivity: Emissivity = Field(0.9, description="of the plate")
    grain_emissivity: Emissivity = Field(0.9, description="of the bed's face")
    penetration_depth: Annotated[float, measured("m", "in which the radiation fades by a factor e", ge=1e-5, le=10)] = (
        0.003
    )
    reference_distance: Length = Field(0.1, description="at which a stage's irradiance is stated")
    reference_temperature: Temperature = Field(20.0, description="of the grain, for that irradiance")
    irradiance_factor: Annotated[float, measured("", "multiplies every irradiance, to fit a rig", ge=0.01, le=100)] = (
        1.0
    )

    def system_emissivity(self, distance: float) -> float:
        """Return the net flux between plate and bed, `distance` [m] apart, over σ (T₁⁴ − T₂⁴).

        Wang et al. (2013), eq. 22, corrected, for equal areas.
        """
        view = view_factor(self.length, self.width, distance)
        return 1 / (1 / self.emissivity + 1 / self.grain_emissivity - 2 + 1 / view)

    def temperature(self, irradiance: float) -> float:
        """Return the plate's temperature [°C] that gives `irradiance` [W/m²] at the reference."""
        absorption = STEFAN_BOLTZMANN * self.system_emissivity(self.reference_distance)
        excess = self.irradiance_factor * irradiance / absorption
        return ((self.reference_temperature + KELVIN) ** 4 + excess) ** 0.25 - KELVIN
