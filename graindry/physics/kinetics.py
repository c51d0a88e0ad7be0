"""A thin layer in constant air, by a first-order law. Each function takes a `law`, a grain or a grain's name."""

from __future__ import annotations

import numpy as np

from graindry.physics.catalogue import part_of_grain
from graindry.physics.checks import Values, caution, caution_outside, elementwise, refuse, require_not_negative
from graindry.physics.equilibrium import equilibrium_moisture
from graindry.physics.grain import Grain
from graindry.physics.moisture import wet_basis
from graindry.physics.thin_layer import ThinLayer, rate_at


def _rate_and_equilibrium(
    t: Values, humidity: Values, initial: Values, law: ThinLayer | Grain | str
) -> tuple[Values, Values]:
    law = part_of_grain(law, ThinLayer, "thin_layer")
    require_not_negative(initial_moisture=initial)
    refuse(humidity == 1, "relative_humidity = 1 has no equilibrium moisture. Give air that is not saturated.")
    equilibrium = equilibrium_moisture(t, humidity, law.isotherm)  # refuses impossible air
    caution_outside("temperature", t, law.temperature_range, " °C", "the drying law")
    caution_outside("relative_humidity", humidity, law.relative_humidity_range, "", "the drying law")
    low, high = 100 * wet_basis(law.initial_moisture_range)  # as papers state it
    caution_outside("initial_moisture", 100 * wet_basis(initial), (low, high), " % w.b.", "the drying law")
    rate = rate_at(t, humidity, initial - equilibrium, law.constants)
    caution(rate == 0, "At {t:g} °C the drying law gives no drying: the law fails here, not the grain.", t=t)
    return rate, equilibrium


@elementwise
def rate_constant(
    temperature: Values, relative_humidity: Values, initial_moisture: Values, law: ThinLayer | Grain | str
) -> Values:
    """Rate constant k [1/s] in air at `temperature` [°C] and RH [0-1]. Warns outside the law's ranges."""
    return _rate_and_equilibrium(temperature, relative_humidity, initial_moisture, law)[0]


@elementwise
def drying_curve(
    time: Values, temperature: Values, relative_humidity: Values, initial_moisture: Values, law: ThinLayer | Grain | str
) -> Values:
    """Moisture [decimal dry basis] after `time` [s] in constant air. A drying law does not rewet.

    Warns outside the law's ranges.
    """
    require_not_negative(time=time)
    rate, equilibrium = _rate_and_equilibrium(temperature, relative_humidity, initial_moisture, law)
    return initial_moisture + np.maximum(initial_moisture - equilibrium, 0) * np.expm1(-rate * time)


@elementwise
def drying_time(
    target_moisture: Values,
    temperature: Values,
    relative_humidity: Values,
    initial_moisture: Values,
    law: ThinLayer | Grain | str,
) -> Values:
    """Time [s] to `target_moisture` [decimal dry basis] in constant air; inf if it is never reached.

    Warns outside the law's ranges.
    """
    require_not_negative(target_moisture=target_moisture)
    rate, equilibrium = _rate_and_equilibrium(temperature, relative_humidity, initial_moisture, law)
    time = np.log((initial_moisture - equilibrium) / (target_moisture - equilibrium)) / rate
    return np.select([target_moisture >= initial_moisture, target_moisture <= equilibrium], [0, np.inf], time)
