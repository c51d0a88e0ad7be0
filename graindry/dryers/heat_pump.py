"""A heat pump as a dryer's heater: its keys, and the electricity that a given heating takes."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from graindry.dryers.validity import percent
from graindry.physics import air_equations
from graindry.physics.checks import Values
from graindry.physics.compiled import equation
from graindry.physics.constants import KELVIN, WATER_HEAT_CAPACITY
from graindry.physics.refrigerants import cycle_cop
from graindry.schema import Record, measured
from graindry.units import FRACTION

LEAST_LIFT = 10.0  # K: a compressor needs some pressure ratio, however mild the duty
LEAST_COP = 1.1  # an evaporator takes up no heat at a COP of 1
_APPROACH = {"ambient": 15.0, "exhaust": 5.0}
_COP_STEP = 0.25  # K between the temperatures at which a real cycle is worked out


class HeatPump(Record):
    """Where the heat comes from, and what lifting it costs."""

    evaporator: Literal["ambient", "exhaust"] = Field("ambient", description="the air that it cools")
    coil_temperature: Annotated[float, measured("°C", "exhaust: to which the coil cools air", gt=0, le=100)] = 25.0
    coil_bypass: Annotated[float, measured(FRACTION, "exhaust: share of the air that passes it by", ge=0, lt=1)] = 0.0
    evaporator_approach: Annotated[float, measured("K", ge=0, le=50)] | None = Field(
        None, description="of the refrigerant below the ambient air (left out, 15) or below the coil (5)"
    )
    condenser_approach: Annotated[float, measured("K", "of the refrigerant above the heated air", ge=0, le=50)] = 5.0
    carnot_fraction: Annotated[float, measured(FRACTION, "COP over Carnot's", ge=0.05, le=1)] = 0.45
    refrigerant: str | None = Field(
        None, min_length=1, max_length=60, description="such as R134a: a real cycle, in place of carnot_fraction"
    )
    isentropic_efficiency: Annotated[float, measured(FRACTION, "refrigerant: of the compressor", ge=0.1, le=1)] = 0.6
    superheat: Annotated[float, measured("K", "refrigerant: at the compressor's inlet", ge=0, le=50)] = 5.0
    subcooling: Annotated[float, measured("K", "refrigerant: at the condenser's outlet", ge=0, le=50)] = 5.0

    @property
    def approach(self) -> float:
        """How much colder the refrigerant evaporates than its source [K]."""
        return _APPROACH[self.evaporator] if self.evaporator_approach is None else self.evaporator_approach

    def evaporating(self, ambient_temperature: Values) -> Values:
        """Return the temperature [°C] at which the refrigerant evaporates."""
        return (self.coil_temperature if self.evaporator == "exhaust" else ambient_temperature) - self.approach

    def cop(self, evaporating: Values, air_temperature: Values) -> Values:
        """Return the COP of evaporating at one temperature and delivering air at another [°C]."""
        condensing = np.maximum(air_temperature + self.condenser_approach, evaporating + LEAST_LIFT)
        if self.refrigerant is None:
            return self.carnot_fraction * (condensing + KELVIN) / (condensing - evaporating)
        cycle = (self.isentropic_efficiency, self.superheat, self.subcooling)
        return cycle_cop(evaporating, condensing, self.refrigerant, *cycle)

    def exhaust_heat(self, enthalpy: Values, humidity_ratio: Values, pressure: float) -> Values:
        """Return the heat [J/kg dry air] that the evaporator can take from exhaust. Without air, that is 0."""
        if self.evaporator != "exhaust":
            return 0.0
        saturated = air_equations.holding_capacity(self.coil_temperature, pressure)
        temperature = air_equations.temperature(enthalpy, humidity_ratio)
        _, _, heat = coil(temperature, humidity_ratio, self.coil_temperature, saturated, 1 - self.coil_bypass)
        return np.fmax(heat, 0.0)


@equation
def coil(t: Values, w: Values, coil_t: float, coil_w: float, share: float) -> tuple[Values, Values, Values]:
    """Cool a `share` of air at `t` and `w`. Return its loss of water and of enthalpy, and the heat the coil takes."""
    cooled_t, cooled_w = np.minimum(t, coil_t), np.minimum(w, coil_w)
    water = share * (w - cooled_w)
    drop = share * (air_equations.enthalpy(t, w) - air_equations.enthalpy(cooled_t, cooled_w))
    return water, drop, drop - water * WATER_HEAT_CAPACITY * coil_t


def _cop(pump: HeatPump, evaporating: np.ndarray, inlet: np.ndarray, running: np.ndarray) -> np.ndarray:
    if pump.refrigerant is None:
        return np.maximum(pump.cop(evaporating, inlet), LEAST_COP)
    cop = np.full(inlet.size, LEAST_COP)  # an idle cycle need not be possible
    used = inlet[running]
    if np.ptp(evaporating) > 0:  # in changing weather
        cop[running] = pump.cop(evaporating[running], used)
    elif used.size:
        nodes = np.linspace(used.min(), used.max(), 1 + int(np.ceil(np.ptp(used) / _COP_STEP)))
        cop = np.interp(inlet, nodes, pump.cop(evaporating[0], nodes))
    return np.maximum(cop, LEAST_COP)


def compressor_power(
    pump: HeatPump,
    weights: np.ndarray,
    heating: np.ndarray,
    inlet: np.ndarray,
    ambient: Values,
    exhaust: Values,
    returned: Values = 0.0,
) -> tuple[np.ndarray, list[str]]:
    """Return the power [W] that delivers `heating` [W] in air at `inlet` [°C], at each instant; and any warnings.

    The instants have these `weights` in a mean over time. A coil can take the heat `exhaust` [W] from the exhaust,
    and must take the part `returned` [W], from the air that comes back. What the condenser does not need is dumped.
    A shortfall comes from `ambient` air [°C], at a lower evaporating temperature if that air is too cold for the
    coil's.
    """
    evaporating, running = np.full(inlet.size, pump.evaporating(ambient)), (heating > 0) | (returned > 0)
    outdoor = np.minimum(evaporating, ambient - pump.approach)
    cop = _cop(pump, evaporating, inlet, running)
    outdoor_cop = cop if np.array_equal(outdoor, evaporating) else _cop(pump, outdoor, inlet, running)
    outdoor_heat = np.maximum(heating - exhaust * cop / (cop - 1), 0)
    power = np.maximum((heating - outdoor_heat) / cop, returned / (cop - 1)) + outdoor_heat / outdoor_cop

    warnings, lifted = [], weights * outdoor_heat
    coldest = outdoor[lifted > 0].min(initial=np.inf)
    if pump.evaporator == "exhaust" and coldest < pump.coil_temperature - pump.approach:
        warnings.append(
            f"The exhaust cannot supply {percent(lifted.sum() / (weights @ heating))} of the heating, and "
            f"ambient air at {coldest + pump.approach:.4g} °C is too cold for the coil's refrigerant. That heat is "
            f"lifted from {coldest:.4g} °C, which needs a second evaporator outdoors."
        )
    if coldest < 0:
        warnings.append(f"The outdoor evaporator runs at {coldest:.4g} °C. Frost and defrosting are not modelled.")
    worst_cop = np.where(outdoor_heat > 0, outdoor_cop, cop)
    if weights @ ((worst_cop <= LEAST_COP) & (power > 0)):
        warnings.append(f"The temperature lift is too great for this heat pump. Its COP is held at {LEAST_COP:g}.")
    return power, warnings
