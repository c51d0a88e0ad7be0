"""Every property of one state of moist air, from its temperature and any one measure of humidity."""

from dataclasses import dataclass

import numpy as np

from graindry.display import value_text
from graindry.errors import InputError
from graindry.physics import air
from graindry.physics.checks import Values, refuse
from graindry.physics.constants import STANDARD_PRESSURE
from graindry.report.document import Document, Table
from graindry.report.html import Shown


@dataclass(frozen=True, repr=False)
class AirState(Shown):
    """Moist air, in the units of `graindry.air`."""

    temperature: Values
    pressure: Values
    relative_humidity: Values
    humidity_ratio: Values
    wet_bulb: Values
    dew_point: Values
    vapour_pressure: Values
    enthalpy: Values
    density: Values
    dry_air_density: Values

    def _text(self, name: str) -> str:
        values = np.asarray(getattr(self, name), dtype=float).ravel()
        if values.size == 1:
            return value_text(name, values[0])
        known = values[np.isfinite(values)]
        return f"{value_text(name, known.min())} to {value_text(name, known.max())}" if known.size else "undefined"

    def __repr__(self) -> str:
        return f"<AirState: {self._text('temperature')}, relative humidity {self._text('relative_humidity')}>"

    def document(self) -> Document:
        """Return each property, or its range."""
        return [Table("Moist air", ["Key", "Value"], [(name, self._text(name)) for name in vars(self)])]


def air_state(
    temperature: Values,
    *,
    relative_humidity: Values = None,
    humidity_ratio: Values = None,
    wet_bulb: Values = None,
    dew_point: Values = None,
    pressure: Values = STANDARD_PRESSURE,
) -> AirState:
    """Every property of moist air, from its temperature and exactly one measure of its humidity.

    Parameters
    ----------
    temperature : float, array or Series
        Dry bulb [°C, −40 to 450].
    relative_humidity : float, array or Series, optional
        Vapour pressure over the saturation pressure [0 to 1].
    humidity_ratio : float, array or Series, optional
        Vapour per dry air [kg/kg, from 0 to saturation].
    wet_bulb : float, array or Series, optional
        Thermodynamic wet bulb [°C, from that of dry air up to the dry bulb].
    dew_point : float, array or Series, optional
        Dew point [°C, below the boiling point].
    pressure : float, array or Series
        Total pressure [Pa, 50e3 to 200e3]. The default is one atmosphere.

    Returns
    -------
    AirState
        Those six, with `vapour_pressure` [Pa], `enthalpy` [J/kg dry air], `density` and `dry_air_density` [kg/m³].

    References
    ----------
    ASHRAE Handbook, Fundamentals (2017), chapter 1.

    Examples
    --------
    >>> from graindry import air_state
    >>> round(air_state(40, wet_bulb=20).humidity_ratio, 4)
    0.0064
    """
    if sum(value is not None for value in (relative_humidity, humidity_ratio, wet_bulb, dew_point)) != 1:
        raise InputError("Give exactly one of relative_humidity, humidity_ratio, wet_bulb and dew_point.")
    if relative_humidity is not None:
        humidity_ratio = air.humidity_ratio(temperature, relative_humidity, pressure)
    elif wet_bulb is not None:
        humidity_ratio = air.humidity_ratio_from_wet_bulb(temperature, wet_bulb, pressure)
    elif dew_point is not None:
        humidity_ratio = air.humidity_ratio_from_dew_point(dew_point, pressure)
        refuse(
            air.saturation_humidity_ratio(temperature, pressure) < humidity_ratio,
            "dew_point = {dew:g} °C is above the temperature, {t:g} °C, which is impossible. Are they swapped?",
            dew=dew_point,
            t=temperature,
        )
    state = (temperature, humidity_ratio, pressure)
    return AirState(
        temperature=temperature,
        pressure=pressure,
        relative_humidity=air.relative_humidity(*state) if relative_humidity is None else relative_humidity,
        humidity_ratio=humidity_ratio,
        wet_bulb=air.wet_bulb(*state) if wet_bulb is None else wet_bulb,
        dew_point=air.dew_point(humidity_ratio, pressure) if dew_point is None else dew_point,
        vapour_pressure=air.vapour_pressure(humidity_ratio, pressure),
        enthalpy=air.enthalpy(*state),
        density=air.density(*state),
        dry_air_density=air.dry_air_density(*state),
    )
