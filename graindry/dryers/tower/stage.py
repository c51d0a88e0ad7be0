"""One drying stage as plain numbers, and what a model gives back for it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from graindry.physics import isotherms, thin_layer
from graindry.physics.compiled import equation

WETTEST_AIR = 0.99  # an isotherm has no equilibrium at saturation


class Bed(NamedTuple):
    """A stage in SI."""

    depth: float
    speed: float
    density: float
    air_temperature: float
    humidity_ratio: float
    air_flux: float
    pressure: float
    feed_moisture: float  # of the tower: a law's M0 is that of the run, not of the stage
    rate_factor: float
    law: thin_layer.Constants
    isotherm: isotherms.Constants


class StageResult(NamedTuple):
    """The grain's and the air's states after one stage. The closed forms have no grain temperature."""

    moisture: float
    grain_temperature: float | None
    exhaust_temperature: float
    exhaust_humidity_ratio: float
    exhaust_relative_humidity: float
    grain_enthalpy_gain: float  # J/kg dry matter
    peak_moisture: float
    law_temperatures: tuple[float, float]  # the lowest and highest at which the drying law was used
    columns: Callable[[np.ndarray], dict[str, np.ndarray]]  # of the profile, at shares of the depth
    law_humidity: float = 0.0  # the highest relative humidity at which a first-order law was used
    stalls_at: float | None = None  # an equilibrium moisture at which that law's k fell to zero, if it did
    kernel_difference: float | None = None  # the largest of centre minus surface moisture
    resting: Callable[[np.ndarray], dict[str, np.ndarray]] | None = None  # as `columns`, where tempering acts


@equation
def equilibrium_at(t: float, humidity: float, bed: Bed) -> float:
    return isotherms.moisture_at(t, min(max(humidity, 0.0), WETTEST_AIR), bed.isotherm)


@equation
def rate_at(t: float, humidity: float, equilibrium: float, bed: Bed) -> float:
    return bed.rate_factor * thin_layer.rate_at(t, min(humidity, WETTEST_AIR), bed.feed_moisture - equilibrium, bed.law)
