"""First-order thin-layer drying: dM/dt = −k (M − Me).

One expression for the rate constant covers the usual published laws; the terms that a law lacks stay at their
defaults. With t in °C, T in K and moistures as decimals on dry basis:

    k = max(rate + temperature_slope · t + moisture_slope · (M0 − Me), 0) · exp(−activation_energy / (R T)) / B
    B = humidity_base + humidity_factor · exp(RH / humidity_scale)
"""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from graindry.physics import constants as c
from graindry.physics.checks import Values
from graindry.physics.compiled import equation
from graindry.physics.isotherms import Isotherm
from graindry.schema import FractionRange, MoistureRange, Number, Record, TemperatureRange, measured
from graindry.spellings import SECONDS

Constants = tuple[float, float, float, float, float, float, float]


class ThinLayer(Record):
    """A first-order drying law, with the isotherm that it was fitted with and its range."""

    time_unit: Literal["s", "min", "h"] = Field(description="the rate and both slopes are per this unit")
    rate: Number = Field(description="constant term of k, or its Arrhenius factor")
    temperature_slope: Number = Field(0.0, description="rise of k per °C")
    moisture_slope: Number = Field(0.0, description="rise of k per kg/kg of initial free moisture")
    activation_energy: Annotated[float, measured("J/mol", "of an Arrhenius law", ge=0, le=5e5)] = 0.0
    humidity_base: Number = Field(1.0, gt=0, description="constant term of the humidity divisor B")
    humidity_factor: Number = Field(0.0, ge=0, description="factor of the exponential in B")
    humidity_scale: Number = Field(1.0, ge=0.01, description="relative humidity per e-fold in B")
    isotherm: Isotherm = Field(description="gives Me; use the one that the law was fitted with")
    temperature_range: TemperatureRange = Field((0.0, 100.0), description="use outside it gives a warning")
    relative_humidity_range: FractionRange = Field((0.0, 1.0), description="use outside it gives a warning")
    initial_moisture_range: MoistureRange = Field((0.0, 10.0), description="use outside it gives a warning")
    source: str = Field("", description="where the constants come from")

    def stops_at(self, free_moisture: float) -> float | None:
        """Return the temperature [°C] at and below which k is zero, for M0 − Me = `free_moisture`, if there is one."""
        if self.temperature_slope <= 0:
            return None
        return -(self.rate + self.moisture_slope * free_moisture) / self.temperature_slope

    @property
    def constants(self) -> Constants:
        """The law as plain numbers, per second, for the unchecked equations."""
        seconds = SECONDS[self.time_unit]
        return (
            self.rate / seconds,
            self.temperature_slope / seconds,
            self.moisture_slope / seconds,
            self.activation_energy / c.GAS_CONSTANT,
            self.humidity_base,
            self.humidity_factor,
            self.humidity_scale,
        )


@equation
def humidity_divisor(humidity: Values, law: Constants) -> Values:
    """The factor B by which humid air slows drying; unchecked."""
    _, _, _, _, base, factor, scale = law
    return base + factor * np.exp(humidity / scale)


@equation
def rate_at(t: Values, humidity: Values, free_moisture: Values, law: Constants) -> Values:
    """Unchecked `rate_constant`; `free_moisture` is M0 − Me."""
    rate, temperature_slope, moisture_slope, activation_temperature, _, _, _ = law
    linear = np.maximum(rate + temperature_slope * t + moisture_slope * free_moisture, 0.0)
    return linear * np.exp(-activation_temperature / (t + c.KELVIN)) / humidity_divisor(humidity, law)
