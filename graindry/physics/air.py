"""The functions of `graindry.air`: each checks its input, and then calls `air_equations`.

Checking arrays takes tens of microseconds, and an ODE solver asks for one state a step. So the simple properties
first ask whether they were given ordinary numbers, which pass every check, and then answer at once.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal

import numpy as np

from graindry.errors import InputError, SolverError
from graindry.physics import air_equations
from graindry.physics import constants as c
from graindry.physics.checks import (
    Values,
    caution_outside,
    elementwise,
    refuse,
    require_fraction,
    require_not_negative,
    require_positive,
    require_temperature,
)
from graindry.physics.constants import STANDARD_PRESSURE
from graindry.units import AIR_TEMPERATURE_RANGE, PRESSURE_RANGE

Surface = Literal["water", "ice"]
_NUMBER = (float, int)
_ROUNDING = 1e-9  # a state computed as saturated must not be refused for its last digits


def _check_temperature(temperature: Values) -> None:
    require_temperature(temperature=temperature)
    caution_outside("temperature", temperature, AIR_TEMPERATURE_RANGE, " °C", "the moist-air model")


def _check_pressure(pressure: Values) -> None:
    require_positive(pressure=pressure)
    refuse(pressure < 500, "pressure = {p:g} Pa is a vacuum. Give it in Pa: 1 atm is 101325.", p=pressure)
    caution_outside("pressure", pressure, PRESSURE_RANGE, " Pa", "the moist-air model")


def _is_ordinary(temperature: Values, pressure: Values = STANDARD_PRESSURE) -> bool:
    """Say whether these are two single numbers that pass every check."""
    return (
        isinstance(temperature, _NUMBER)
        and isinstance(pressure, _NUMBER)
        and AIR_TEMPERATURE_RANGE[0] <= temperature <= AIR_TEMPERATURE_RANGE[1]
        and PRESSURE_RANGE[0] <= pressure <= PRESSURE_RANGE[1]
    )


def _is_ordinary_state(temperature: Values, humidity_ratio: Values, pressure: Values) -> bool:
    if not (_is_ordinary(temperature, pressure) and isinstance(humidity_ratio, _NUMBER) and humidity_ratio >= 0):
        return False
    saturation = air_equations.scalar_saturation_pressure(float(temperature))
    return air_equations.vapour_pressure(float(humidity_ratio), pressure) < saturation


def _is_ice(over: Surface) -> bool:
    if over not in ("water", "ice"):
        raise InputError(f"over = {over!r} is not a surface. Give 'water' or 'ice'.")
    return over == "ice"


def _saturation(temperature: Values, over: Surface) -> Values:
    liquid = air_equations.saturation_pressure(temperature)
    if not _is_ice(over):
        return liquid
    return np.where(temperature + c.KELVIN < c.TRIPLE_KELVIN, air_equations.over_ice(temperature)[0], liquid)


def require_unsaturated(
    temperature: Values, humidity_ratio: Values, pressure: Values, name: str = "humidity_ratio"
) -> None:
    """Refuse air that holds more vapour than it can.

    Parameters
    ----------
    temperature : float or array
        Dry bulb [°C].
    humidity_ratio : float or array
        Vapour per dry air [kg/kg].
    pressure : float or array
        Total pressure [Pa].
    name : str
        What the error calls the humidity ratio.

    Raises
    ------
    InputError
        If the humidity ratio is negative or above saturation.

    Examples
    --------
    >>> from graindry import air
    >>> air.require_unsaturated(30, 0.01, 101325)
    """
    require_not_negative(**{name: humidity_ratio})
    saturation = air_equations.saturation_pressure(temperature)
    relative = air_equations.vapour_pressure(humidity_ratio, pressure) / saturation
    if np.any(supersaturated := relative > 1 + _ROUNDING):
        refuse(
            supersaturated,
            f"{name} = {{w:g}} is impossible at {{t:g}} °C and {{p:g}} Pa: the air would be supersaturated "
            "(relative humidity {relative:.3f}). It holds at most {most:.5g} kg/kg; give less vapour or warmer air.",
            w=humidity_ratio,
            t=temperature,
            p=pressure,
            relative=relative,
            most=air_equations.humidity_ratio(saturation, pressure),
        )


def _check_state(temperature: Values, humidity_ratio: Values, pressure: Values) -> None:
    _check_temperature(temperature)
    _check_pressure(pressure)
    require_unsaturated(temperature, humidity_ratio, pressure)


def _of_state(equation: Callable[..., Values], temperature: Values, humidity_ratio: Values, pressure: Values) -> Values:
    """Return `equation` of a state of the air, which must be possible."""
    if _is_ordinary_state(temperature, humidity_ratio, pressure):
        return float(equation(float(temperature), float(humidity_ratio), float(pressure)))
    return _checked_of_state(equation, temperature, humidity_ratio, pressure)


@elementwise
def _checked_of_state(
    equation: Callable[..., Values], temperature: Values, humidity_ratio: Values, pressure: Values
) -> Values:
    _check_state(temperature, humidity_ratio, pressure)
    return equation(temperature, humidity_ratio, pressure) + 0 * pressure  # takes the pressure's shape too


def saturation_pressure(temperature: Values, *, over: Surface = "water") -> Values:
    """Saturation pressure of water.

    The liquid line is extended to supercooled water. Above 373.946 °C it is held at the critical pressure, so
    relative humidity is only nominal there.

    Parameters
    ----------
    temperature : float, array or Series
        Dry bulb [°C, −40 to 450].
    over : {"water", "ice"}
        The surface over which air is saturated below freezing.

    Returns
    -------
    float, array or Series
        Pressure [Pa].

    References
    ----------
    Over liquid, the IAPWS saturation equation (Wagner and Pruss). Over ice, IAPWS (2011).

    Examples
    --------
    >>> from graindry import air
    >>> round(air.saturation_pressure(100))
    101418
    """
    if over == "water" and _is_ordinary(temperature):
        return air_equations.scalar_saturation_pressure(float(temperature))
    return _checked_saturation_pressure(temperature, over)


@elementwise
def _checked_saturation_pressure(temperature: Values, over: Surface) -> Values:
    _check_temperature(temperature)
    return _saturation(temperature, over)


@elementwise
def saturation_temperature(vapour_pressure: Values, *, over: Surface = "water") -> Values:
    """Temperature at which a vapour pressure saturates. This inverts `saturation_pressure`.

    Parameters
    ----------
    vapour_pressure : float, array or Series
        Partial pressure of the vapour [Pa, 0 to 22.064e6].
    over : {"water", "ice"}
        The surface over which air is saturated below freezing.

    Returns
    -------
    float, array or Series
        Temperature [°C]; −inf at a pressure of 0.

    References
    ----------
    Over liquid, the IAPWS saturation equation (Wagner and Pruss). Over ice, IAPWS (2011).

    Examples
    --------
    >>> from graindry import air
    >>> round(air.saturation_temperature(101325), 2)
    99.97
    """
    require_not_negative(vapour_pressure=vapour_pressure)
    refuse(
        vapour_pressure > c.CRITICAL_PRESSURE,
        "vapour_pressure = {p:g} Pa has no saturation temperature. Give at most the critical pressure, 22.064 MPa.",
        p=vapour_pressure,
    )
    result = air_equations.saturation_temperature(vapour_pressure)
    if _is_ice(over):
        frozen = air_equations.saturation_temperature(vapour_pressure, ice=True)
        result = np.where(vapour_pressure < c.TRIPLE_PRESSURE, frozen, result)
    return np.where(vapour_pressure < 1e-30, -np.inf, result)  # the line itself ends near there


@elementwise
def vapour_pressure(humidity_ratio: Values, pressure: Values = STANDARD_PRESSURE) -> Values:
    """Partial pressure of the vapour in moist air.

    Parameters
    ----------
    humidity_ratio : float, array or Series
        Vapour per dry air [kg/kg, from 0 to saturation].
    pressure : float, array or Series
        Total pressure [Pa, 50e3 to 200e3]. The default is one atmosphere.

    Returns
    -------
    float, array or Series
        Pressure [Pa].

    References
    ----------
    ASHRAE Handbook, Fundamentals (2017), chapter 1.

    Examples
    --------
    >>> from graindry import air
    >>> round(air.vapour_pressure(0.01))
    1603
    """
    _check_pressure(pressure)
    require_not_negative(humidity_ratio=humidity_ratio)
    return air_equations.vapour_pressure(humidity_ratio, pressure)


def humidity_ratio(
    temperature: Values,
    relative_humidity: Values,
    pressure: Values = STANDARD_PRESSURE,
    *,
    over: Surface = "water",
) -> Values:
    """Humidity ratio from the relative humidity.

    Parameters
    ----------
    temperature : float, array or Series
        Dry bulb [°C, −40 to 450].
    relative_humidity : float, array or Series
        Vapour pressure over the saturation pressure [0 to 1].
    pressure : float, array or Series
        Total pressure [Pa, 50e3 to 200e3]. The default is one atmosphere.
    over : {"water", "ice"}
        The surface over which air is saturated below freezing.

    Returns
    -------
    float, array or Series
        Vapour per dry air [kg/kg].

    References
    ----------
    ASHRAE Handbook, Fundamentals (2017), chapter 1.

    Examples
    --------
    >>> from graindry import air
    >>> round(air.humidity_ratio(30, 0.6), 5)
    0.01604
    """
    if over == "water" and _is_ordinary(temperature, pressure) and isinstance(relative_humidity, _NUMBER):
        vapour = relative_humidity * air_equations.scalar_saturation_pressure(float(temperature))
        if 0 <= relative_humidity <= 1 and vapour < pressure:
            return float(air_equations.humidity_ratio(vapour, pressure))
    return _checked_humidity_ratio(temperature, relative_humidity, pressure, over)


@elementwise
def _checked_humidity_ratio(temperature: Values, relative_humidity: Values, pressure: Values, over: Surface) -> Values:
    _check_temperature(temperature)
    _check_pressure(pressure)
    require_fraction(relative_humidity=relative_humidity)
    saturation = _saturation(temperature, over)
    vapour = relative_humidity * saturation
    refuse(
        vapour >= pressure,
        "relative_humidity = {rh:g} is impossible at {t:g} °C and {p:g} Pa: the vapour pressure would be "
        "{vapour:.3g} kPa, more than the total pressure. Give a relative humidity below {most:.3g}.",
        rh=relative_humidity,
        t=temperature,
        p=pressure,
        vapour=vapour / 1000,
        most=pressure / saturation,
    )
    return air_equations.humidity_ratio(vapour, pressure)


@elementwise
def saturation_humidity_ratio(
    temperature: Values, pressure: Values = STANDARD_PRESSURE, *, over: Surface = "water"
) -> Values:
    """The most vapour that air can hold.

    Parameters
    ----------
    temperature : float, array or Series
        Dry bulb [°C, −40 to 450].
    pressure : float, array or Series
        Total pressure [Pa, 50e3 to 200e3]. The default is one atmosphere.
    over : {"water", "ice"}
        The surface over which air is saturated below freezing.

    Returns
    -------
    float, array or Series
        Vapour per dry air [kg/kg]; inf from the boiling point up.

    References
    ----------
    ASHRAE Handbook, Fundamentals (2017), chapter 1.

    Examples
    --------
    >>> from graindry import air
    >>> round(air.saturation_humidity_ratio(30), 4)
    0.0272
    """
    _check_temperature(temperature)
    _check_pressure(pressure)
    saturation = _saturation(temperature, over)
    return np.where(saturation >= pressure, np.inf, air_equations.humidity_ratio(saturation, pressure))


def relative_humidity(
    temperature: Values,
    humidity_ratio: Values,
    pressure: Values = STANDARD_PRESSURE,
    *,
    over: Surface = "water",
) -> Values:
    """Relative humidity from the humidity ratio.

    Parameters
    ----------
    temperature : float, array or Series
        Dry bulb [°C, −40 to 450].
    humidity_ratio : float, array or Series
        Vapour per dry air [kg/kg, from 0 to saturation].
    pressure : float, array or Series
        Total pressure [Pa, 50e3 to 200e3]. The default is one atmosphere.
    over : {"water", "ice"}
        The surface over which air is saturated below freezing.

    Returns
    -------
    float, array or Series
        Relative humidity [0 to 1]. Over ice it can be above 1.

    References
    ----------
    ASHRAE Handbook, Fundamentals (2017), chapter 1.

    Examples
    --------
    >>> from graindry import air
    >>> round(air.relative_humidity(50, 0.01), 3)
    0.13
    """
    if over == "water" and _is_ordinary_state(temperature, humidity_ratio, pressure):
        vapour = air_equations.vapour_pressure(float(humidity_ratio), float(pressure))
        return vapour / air_equations.scalar_saturation_pressure(float(temperature))
    return _checked_relative_humidity(temperature, humidity_ratio, pressure, over)


@elementwise
def _checked_relative_humidity(temperature: Values, humidity_ratio: Values, pressure: Values, over: Surface) -> Values:
    _check_state(temperature, humidity_ratio, pressure)
    ratio = air_equations.vapour_pressure(humidity_ratio, pressure) / _saturation(temperature, over)
    return ratio if over == "ice" else np.minimum(ratio, 1)


@elementwise
def dew_point(humidity_ratio: Values, pressure: Values = STANDARD_PRESSURE, *, over: Surface = "water") -> Values:
    """Dew point of moist air; with ``over="ice"``, its frost point.

    Parameters
    ----------
    humidity_ratio : float, array or Series
        Vapour per dry air [kg/kg, from 0 to saturation].
    pressure : float, array or Series
        Total pressure [Pa, 50e3 to 200e3]. The default is one atmosphere.
    over : {"water", "ice"}
        The surface over which air is saturated below freezing.

    Returns
    -------
    float, array or Series
        Temperature [°C]; −inf for dry air.

    References
    ----------
    ASHRAE Handbook, Fundamentals (2017), chapter 1.

    Examples
    --------
    >>> from graindry import air
    >>> round(air.dew_point(0.01), 1)
    14.0
    """
    return saturation_temperature(vapour_pressure(humidity_ratio, pressure), over=over)


@elementwise
def wet_bulb(temperature: Values, humidity_ratio: Values, pressure: Values = STANDARD_PRESSURE) -> Values:
    """Thermodynamic wet-bulb temperature.

    Below freezing the bulb is ice, and so it is where both an ice and a liquid bulb would balance. In freezing
    air that is supersaturated over ice, the bulb gains frost and is slightly warmer than the air.

    Parameters
    ----------
    temperature : float, array or Series
        Dry bulb [°C, −40 to 450].
    humidity_ratio : float, array or Series
        Vapour per dry air [kg/kg, from 0 to saturation].
    pressure : float, array or Series
        Total pressure [Pa, 50e3 to 200e3]. The default is one atmosphere.

    Returns
    -------
    float, array or Series
        Temperature [°C].

    References
    ----------
    ASHRAE Handbook, Fundamentals (2017), chapter 1.

    Examples
    --------
    >>> from graindry import air
    >>> round(air.wet_bulb(180, 0.05), 1)
    54.0
    """
    _check_state(temperature, humidity_ratio, pressure)
    states = np.broadcast_arrays(temperature, humidity_ratio, pressure)
    result = air_equations.wet_bulbs(*(state.flatten() for state in states)).reshape(states[0].shape)
    if np.any(np.isnan(result) != np.isnan(temperature + humidity_ratio + pressure)):
        raise SolverError("The wet bulb did not converge. Keep within −40 to 450 °C and 50 to 200 kPa.")
    return result


def enthalpy(temperature: Values, humidity_ratio: Values, pressure: Values = STANDARD_PRESSURE) -> Values:
    """Enthalpy of moist air. The pressure only decides whether the state is possible.

    Parameters
    ----------
    temperature : float, array or Series
        Dry bulb [°C, −40 to 450].
    humidity_ratio : float, array or Series
        Vapour per dry air [kg/kg, from 0 to saturation].
    pressure : float, array or Series
        Total pressure [Pa, 50e3 to 200e3]. The default is one atmosphere.

    Returns
    -------
    float, array or Series
        Enthalpy above dry air and liquid water at 0 °C [J/kg dry air].

    References
    ----------
    ASHRAE Handbook, Fundamentals (2017), chapter 1.

    Examples
    --------
    >>> from graindry import air
    >>> round(air.enthalpy(50, 0.01))
    76240
    """
    return _of_state(lambda t, w, _: air_equations.enthalpy(t, w), temperature, humidity_ratio, pressure)


def dry_air_density(temperature: Values, humidity_ratio: Values, pressure: Values = STANDARD_PRESSURE) -> Values:
    """Dry air per volume of moist air. It turns a volume flow into a flow of dry air.

    Parameters
    ----------
    temperature : float, array or Series
        Dry bulb [°C, −40 to 450].
    humidity_ratio : float, array or Series
        Vapour per dry air [kg/kg, from 0 to saturation].
    pressure : float, array or Series
        Total pressure [Pa, 50e3 to 200e3]. The default is one atmosphere.

    Returns
    -------
    float, array or Series
        Density [kg dry air/m³].

    References
    ----------
    ASHRAE Handbook, Fundamentals (2017), chapter 1.

    Examples
    --------
    >>> from graindry import air
    >>> round(air.dry_air_density(50, 0.01), 3)
    1.075
    """
    return _of_state(air_equations.dry_air_density, temperature, humidity_ratio, pressure)


def density(temperature: Values, humidity_ratio: Values, pressure: Values = STANDARD_PRESSURE) -> Values:
    """Density of moist air, with its vapour.

    Parameters
    ----------
    temperature : float, array or Series
        Dry bulb [°C, −40 to 450].
    humidity_ratio : float, array or Series
        Vapour per dry air [kg/kg, from 0 to saturation].
    pressure : float, array or Series
        Total pressure [Pa, 50e3 to 200e3]. The default is one atmosphere.

    Returns
    -------
    float, array or Series
        Density [kg/m³].

    References
    ----------
    ASHRAE Handbook, Fundamentals (2017), chapter 1.

    Examples
    --------
    >>> from graindry import air
    >>> round(air.density(50, 0.01), 3)
    1.086
    """
    return _of_state(air_equations.density, temperature, humidity_ratio, pressure)


@elementwise
def exergy(
    temperature: Values,
    humidity_ratio: Values,
    pressure: Values = STANDARD_PRESSURE,
    *,
    dead_temperature: Values,
    dead_humidity_ratio: Values,
    dead_pressure: Values = STANDARD_PRESSURE,
) -> Values:
    """Flow exergy: the most work that the air can give in coming to the dead state.

    It is h − h_dead − T_dead (s − s_dead) of the ideal mixture, with the vapour released at the dead state's
    chemical potential: the sum of a thermal, a mechanical and a chemical part.

    Parameters
    ----------
    temperature : float, array or Series
        Dry bulb [°C, −40 to 450].
    humidity_ratio : float, array or Series
        Vapour per dry air [kg/kg, from 0 to saturation].
    pressure : float, array or Series
        Total pressure [Pa, 50e3 to 200e3]. The default is one atmosphere.
    dead_temperature : float, array or Series
        Temperature of the dead state, usually the ambient air [°C].
    dead_humidity_ratio : float, array or Series
        Humidity ratio of the dead state [kg/kg, above 0].
    dead_pressure : float, array or Series
        Pressure of the dead state [Pa].

    Returns
    -------
    float, array or Series
        Exergy [J/kg dry air].

    Examples
    --------
    >>> from graindry import air
    >>> round(air.exergy(60, 0.01, dead_temperature=20, dead_humidity_ratio=0.01))
    2565
    """
    _check_state(temperature, humidity_ratio, pressure)
    require_temperature(dead_temperature=dead_temperature)
    require_positive(dead_humidity_ratio=dead_humidity_ratio, dead_pressure=dead_pressure)
    require_unsaturated(dead_temperature, dead_humidity_ratio, dead_pressure, "dead_humidity_ratio")
    dead = (dead_temperature, dead_humidity_ratio, dead_pressure)
    return sum(air_equations.exergy_parts(temperature, humidity_ratio, pressure, *dead))


@elementwise
def humidity_ratio_from_dew_point(
    dew_point: Values, pressure: Values = STANDARD_PRESSURE, *, over: Surface = "water"
) -> Values:
    """Humidity ratio from the dew point. This inverts `dew_point`.

    Parameters
    ----------
    dew_point : float, array or Series
        Dew point [°C, below the boiling point]; with ``over="ice"``, the frost point.
    pressure : float, array or Series
        Total pressure [Pa, 50e3 to 200e3]. The default is one atmosphere.
    over : {"water", "ice"}
        The surface over which air is saturated below freezing.

    Returns
    -------
    float, array or Series
        Vapour per dry air [kg/kg].

    References
    ----------
    ASHRAE Handbook, Fundamentals (2017), chapter 1.

    Examples
    --------
    >>> from graindry import air
    >>> round(air.humidity_ratio_from_dew_point(15), 4)
    0.0106
    """
    require_temperature(dew_point=dew_point)
    _check_pressure(pressure)
    vapour = _saturation(dew_point, over)
    _refuse_boiling("dew_point", dew_point, vapour, pressure)
    return air_equations.humidity_ratio(vapour, pressure)


def _refuse_boiling(name: str, value: Values, vapour: Values, pressure: Values) -> None:
    if np.any(boiling := vapour >= pressure):
        refuse(
            boiling,
            f"{name} = {{value:g}} °C is impossible: water boils at {{limit:.2f}} °C at {{p:g}} Pa. Give less.",
            value=value,
            limit=air_equations.saturation_temperature(pressure),
            p=pressure,
        )


@elementwise
def humidity_ratio_from_wet_bulb(temperature: Values, wet_bulb: Values, pressure: Values = STANDARD_PRESSURE) -> Values:
    """Humidity ratio from the dry and wet bulbs. This inverts `wet_bulb`, so below freezing the bulb is ice.

    Parameters
    ----------
    temperature : float, array or Series
        Dry bulb [°C, −40 to 450].
    wet_bulb : float, array or Series
        Thermodynamic wet bulb [°C, from that of dry air up to the dry bulb].
    pressure : float, array or Series
        Total pressure [Pa, 50e3 to 200e3]. The default is one atmosphere.

    Returns
    -------
    float, array or Series
        Vapour per dry air [kg/kg].

    References
    ----------
    ASHRAE Handbook, Fundamentals (2017), chapter 1.

    Examples
    --------
    >>> from graindry import air
    >>> round(air.humidity_ratio_from_wet_bulb(40, 20), 4)
    0.0064
    """
    _check_temperature(temperature)
    _check_pressure(pressure)
    require_temperature(wet_bulb=wet_bulb)
    vapour = _saturation(wet_bulb, "ice")
    _refuse_boiling("wet_bulb", wet_bulb, vapour, pressure)
    frozen = wet_bulb + c.KELVIN < c.TRIPLE_KELVIN
    latent = np.where(frozen, air_equations.sublimation_heat(wet_bulb), air_equations.latent_heat(wet_bulb))
    depression = temperature - wet_bulb
    ratio = (air_equations.humidity_ratio(vapour, pressure) * latent - c.AIR_HEAT_CAPACITY * depression) / (
        latent + c.VAPOUR_HEAT_CAPACITY * depression
    )
    start = "wet_bulb = {bulb:g} °C is impossible at {t:g} °C: "
    saturated = air_equations.relative_humidity(temperature, ratio, pressure) > 1 + _ROUNDING
    refuse(ratio < -_ROUNDING, start + "even dry air has a higher one. Check both.", bulb=wet_bulb, t=temperature)
    refuse(saturated, start + "the air would be supersaturated. Are they swapped?", bulb=wet_bulb, t=temperature)
    return np.maximum(ratio, 0)


@elementwise
def humidity_ratio_from_enthalpy(temperature: Values, enthalpy: Values, pressure: Values = STANDARD_PRESSURE) -> Values:
    """Humidity ratio from the dry bulb and the enthalpy. This inverts `enthalpy`.

    Parameters
    ----------
    temperature : float, array or Series
        Dry bulb [°C, −40 to 450].
    enthalpy : float, array or Series
        Above dry air and liquid water at 0 °C [J/kg dry air].
    pressure : float, array or Series
        Total pressure [Pa, 50e3 to 200e3]. The default is one atmosphere.

    Returns
    -------
    float, array or Series
        Vapour per dry air [kg/kg].

    References
    ----------
    ASHRAE Handbook, Fundamentals (2017), chapter 1.

    Examples
    --------
    >>> from graindry import air
    >>> round(air.humidity_ratio_from_enthalpy(50, 76240), 4)
    0.01
    """
    of_vapour = enthalpy - air_equations.enthalpy(temperature, 0)
    ratio = of_vapour / air_equations.vapour_enthalpy(temperature) + 0 * pressure  # takes the pressure's shape too
    refuse(
        ratio < 0,
        "enthalpy = {h:g} J/kg is less than that of dry air at {t:g} °C. Give it in J/kg, not kJ/kg.",
        h=enthalpy,
        t=temperature,
    )
    _check_state(temperature, ratio, pressure)
    return ratio


@elementwise
def temperature_from_enthalpy(enthalpy: Values, humidity_ratio: Values, pressure: Values = STANDARD_PRESSURE) -> Values:
    """Dry bulb from the enthalpy and the humidity ratio. This inverts `enthalpy`.

    Parameters
    ----------
    enthalpy : float, array or Series
        Above dry air and liquid water at 0 °C [J/kg dry air].
    humidity_ratio : float, array or Series
        Vapour per dry air [kg/kg, from 0 to saturation].
    pressure : float, array or Series
        Total pressure [Pa, 50e3 to 200e3]. The default is one atmosphere.

    Returns
    -------
    float, array or Series
        Temperature [°C].

    References
    ----------
    ASHRAE Handbook, Fundamentals (2017), chapter 1.

    Examples
    --------
    >>> from graindry import air
    >>> round(air.temperature_from_enthalpy(76240, 0.01), 1)
    50.0
    """
    temperature = air_equations.temperature(enthalpy, humidity_ratio) + 0 * pressure
    _check_state(temperature, humidity_ratio, pressure)
    return temperature


@elementwise
def temperature_from_relative_humidity(
    relative_humidity: Values, humidity_ratio: Values, pressure: Values = STANDARD_PRESSURE
) -> Values:
    """Dry bulb at which air has a given relative humidity. Both humidities must be above 0.

    Parameters
    ----------
    relative_humidity : float, array or Series
        Vapour pressure over the saturation pressure [0 to 1].
    humidity_ratio : float, array or Series
        Vapour per dry air [kg/kg, from 0 to saturation].
    pressure : float, array or Series
        Total pressure [Pa, 50e3 to 200e3]. The default is one atmosphere.

    Returns
    -------
    float, array or Series
        Temperature [°C], up to 373.

    References
    ----------
    ASHRAE Handbook, Fundamentals (2017), chapter 1.

    Examples
    --------
    >>> from graindry import air
    >>> round(air.temperature_from_relative_humidity(0.5, 0.01), 1)
    25.2
    """
    require_fraction(relative_humidity=relative_humidity)
    require_positive(relative_humidity=relative_humidity, humidity_ratio=humidity_ratio)
    saturation = vapour_pressure(humidity_ratio, pressure) / relative_humidity
    refuse(
        saturation > c.CRITICAL_PRESSURE * (1 + _ROUNDING),
        "relative_humidity = {rh:g} is lower than this air reaches at any temperature. Give more, or drier air.",
        rh=relative_humidity,
    )
    return saturation_temperature(np.minimum(saturation, c.CRITICAL_PRESSURE))
