"""What a bed dryer's air asks of the heater and the fans, and the summary's keys on energy and cost."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from graindry.dryers.beds import BedCase, Prices
from graindry.dryers.heat_pump import compressor_power
from graindry.physics import air_equations
from graindry.physics.checks import Values
from graindry.physics.constants import GRAVITY
from graindry.physics.heater import LIGHTEST_LIQUID, Heater, heat_supplied
from graindry.units import KILOWATT_HOUR


class Demand(NamedTuple):
    """What a stream of air asks of the heater and the fans, at one moment or at several."""

    heating_power: Values  # W
    air_volume_flow: Values  # m³/s, at the inlet
    fan_power: Values  # W
    pressure_drop: Values  # Pa
    lift: Values = 0.0  # Pa/m, with which rising air pushes on packed grain


def air_demand(
    case: BedCase, air: Sequence[Values], unheated: Values, area: float, depth: float, upward: bool = False
) -> Demand:
    """Return what it takes to heat `air` from `unheated` [°C], and to blow it through `area` [m²] and `depth` [m].

    The air is its temperature, humidity ratio and flux. An unknown resistance of the grain counts as none.
    """
    temperature, humidity_ratio, flux = air
    velocity = flux / air_equations.dry_air_density(temperature, humidity_ratio, case.pressure)
    resistance = case.grain.airflow_resistance
    gradient = case.packing_factor * resistance.gradient(velocity) if resistance else 0.0
    drop = gradient * depth + case.duct_pressure_drop * (velocity > 0)
    return Demand(
        heating_power=area * flux * heat_supplied(unheated, temperature, humidity_ratio),
        air_volume_flow=area * velocity,
        fan_power=area * velocity * drop / case.fan_efficiency,
        pressure_drop=drop,
        lift=gradient if upward else 0.0,
    )


class Use(NamedTuple):
    """What it takes to dry a batch, or the grain that a continuous dryer holds."""

    dry_mass: float  # kg
    time: float  # s
    heat: float  # J
    electricity: float  # J, of all but the heater
    peak: Demand
    radiation: float = 0.0  # J: the part of the heat that an emitter gives, and no fuel
    heater_electricity: float = 0.0  # J
    heater_warnings: Sequence[str] = ()


class Stream(NamedTuple):
    """A stage's air on its way through a heat pump, at one moment or at several."""

    weight: Values  # s, for which each moment stands
    heating_power: Values  # W
    temperature: Values  # °C, after the heater
    outdoor_temperature: Values
    exhaust_flow: Values  # kg/s of dry air
    exhaust_enthalpy: Values
    exhaust_humidity_ratio: Values


def with_heater(case: BedCase, use: Use, streams: Iterable[Stream]) -> Use:
    """Add the heater's electricity to `use`. Each stream has its own heat pump, and its exhaust does not return."""
    if case.heater == "electric":
        return use._replace(heater_electricity=use.heat - use.radiation)
    if (pump := case.pump) is None:
        return use
    air = Stream(*np.hstack([np.broadcast_arrays(*map(np.atleast_1d, stream)) for stream in streams]))
    exhaust = air.exhaust_flow * pump.exhaust_heat(air.exhaust_enthalpy, air.exhaust_humidity_ratio, case.pressure)
    heating = np.where(air.weight > 0, air.heating_power, 0.0)  # a stage that was skipped asks for nothing
    power, warnings = compressor_power(pump, air.weight, heating, air.temperature, air.outdoor_temperature, exhaust)
    return use._replace(heater_electricity=float(air.weight @ power), heater_warnings=warnings)


def continuous_use(dry_mass: float, time: float, zones: Sequence[Demand]) -> Use:
    """Add up `zones` that all work at once, for the `time` [s] that the grain takes to pass them."""
    heating, volume, fans, drop, lift = zip(*zones, strict=True)
    total = Demand(float(sum(heating)), float(sum(volume)), float(sum(fans)), float(max(drop)), float(max(lift)))
    return Use(dry_mass, time, time * float(total.heating_power), time * float(total.fan_power), total)


def batch_use(dry_mass: float, stages: Sequence[tuple[np.ndarray, Demand]]) -> Use:
    """Add up `stages` that follow each other. Each has its own times [s], from 0, and the demand at those."""
    duration, heat, electricity, peak = 0.0, 0.0, 0.0, np.zeros(len(Demand._fields))
    for time, demand in stages:
        if time[-1] > 0:
            duration += float(time[-1])
            heat += float(np.trapezoid(np.full(time.size, demand.heating_power), time))
            electricity += float(np.trapezoid(np.full(time.size, demand.fan_power), time))
            peak = np.maximum(peak, [np.max(values) for values in demand])
    return Use(dry_mass, duration, heat, electricity, Demand(*peak.tolist()))


def use_warnings(case: BedCase, use: Use) -> list[str]:
    """Return the warnings on the heater and its price, and one if the air pushes on packed grain unreasonably hard."""
    found = [*use.heater_warnings, *price_warnings(case, use)]
    if use.peak.lift > GRAVITY * case.density * (1 + case.initial_moisture):
        found.append("Rising air this fast would lift the grain, so the bed is not packed as modelled. Check its unit.")
    elif use.peak.pressure_drop > 0.2 * case.pressure:
        found.append(
            "The air's pressure drop is more than a fan gives, and its expansion is not modelled. Check its unit."
        )
    return found


def use_summary(case: BedCase, final_moisture: float, use: Use, *, is_packed: bool = True) -> dict[str, Any]:
    """Return every bed dryer's keys on throughput, energy, air and cost. `use` is of the air through the grain."""
    use = _with_leakage(use, case.air_flow_factor)
    drop, wet_mass = case.initial_moisture - final_moisture, use.dry_mass * (1 + case.initial_moisture)
    water, has_dried = drop * use.dry_mass, drop > 1e-12
    fans_are_known = case.grain.airflow_resistance is not None or not is_packed
    cost, electricity = _cost(case, use), use.electricity + use.heater_electricity
    points = case.initial_moisture / (1 + case.initial_moisture) - final_moisture / (1 + final_moisture)
    return {
        "moisture_drop": drop,
        "drying_rate": points / use.time if use.time else None,
        "shrink": water / wet_mass,
        "wet_throughput": wet_mass / use.time if use.time else None,
        "water_removed": water,
        "total_heat": use.heat,
        **(_fuel_summary(case.burner, use, water if has_dried else 0) if case.burner else {}),
        "heat_per_water": use.heat / water if has_dried else None,
        "cop": (use.heat - use.radiation) / use.heater_electricity if use.heater_electricity else None,
        "electricity_per_water": electricity / water if has_dried and fans_are_known else None,
        "peak_heating_power": use.peak.heating_power,
        "air_volume_flow": use.peak.air_volume_flow,
        "pressure_drop": use.peak.pressure_drop if fans_are_known else None,
        "fan_power": use.peak.fan_power if fans_are_known else None,
        "cost_per_tonne": None if cost is None else 1000 * cost / wet_mass,
    }


def _with_leakage(use: Use, air_flow_factor: float) -> Use:
    """Add the air that misses the grain. Each kilogram of it takes as much heat and fan work as the rest."""
    if air_flow_factor >= 1:
        return use
    extra = 1 / air_flow_factor - 1
    air_heat = use.heat - use.radiation
    share_of_air = air_heat / use.heat if use.heat else 1.0
    peak = use.peak._replace(
        heating_power=(1 + extra * share_of_air) * use.peak.heating_power,
        air_volume_flow=(1 + extra) * use.peak.air_volume_flow,
        fan_power=(1 + extra) * use.peak.fan_power,
    )
    return use._replace(
        heat=use.heat + extra * air_heat,
        electricity=(1 + extra) * use.electricity,
        heater_electricity=(1 + extra) * use.heater_electricity,
        peak=peak,
    )


def _fuel_summary(heater: Heater, use: Use, water: float) -> dict[str, Any]:
    """Return the summary's keys on the fuel that is burnt to remove this `water` [kg]."""
    mass, density = heater.fuel_for(use.heat - use.radiation), heater.burnt.density
    summary = {"fuel_used": mass}
    if density is not None:
        summary["fuel_volume" if density > LIGHTEST_LIQUID else "fuel_gas_volume"] = mass / density
    return summary | {
        "fuel_rate": mass / use.time if use.time else None,
        "fuel_heat_per_water": mass * heater.burnt.heating_value / water if water else None,
    }


def _heat_bill(case: BedCase, use: Use) -> list[tuple[str, float | None, float]]:
    """Return each kind of heat that was bought: the key of its price, that price, and the amount."""
    prices, burner = case.prices or Prices(), case.burner
    fuel, bought_heat = 0.0, use.heat
    if burner is not None and burner.price is not None:
        fuel, bought_heat = burner.fuel_for(use.heat - use.radiation), use.radiation
    elif burner is None and case.heater is not None:  # its heat is paid for as electricity
        bought_heat = use.radiation
    heat_key = "heater.price" if burner is not None and not use.radiation else "prices.heat_per_kwh"
    bill = [
        ("heater.price", burner.price if burner else None, fuel),
        (heat_key, prices.heat_per_kwh, bought_heat / KILOWATT_HOUR),
        ("prices.electricity_per_kwh", prices.electricity_per_kwh, use.heater_electricity / KILOWATT_HOUR),
    ]
    return [(key, price, amount) for key, price, amount in bill if amount > 0]


def _has_prices(case: BedCase) -> bool:
    return case.prices is not None or (case.burner is not None and case.burner.price is not None)


def price_warnings(case: BedCase, use: Use) -> list[str]:
    """Return a warning if a case with prices leaves its heat without one."""
    bill = _heat_bill(case, use) if _has_prices(case) else []
    if missing := " and ".join(key for key, price, _ in bill if price is None):
        return [f"The cost is undefined, because the heat has no price. Give {missing}, or 0 if it is free."]
    return []


def _cost(case: BedCase, use: Use) -> float | None:
    """Return the cost of `use`, or None if nothing has a price, or if the heat has none."""
    if not _has_prices(case):
        return None
    prices = case.prices or Prices()
    cost = (prices.electricity_per_kwh or 0.0) * use.electricity / KILOWATT_HOUR + prices.per_hour * use.time / 3600
    for _, price, amount in _heat_bill(case, use):
        if price is None:
            return None
        cost += price * amount
    return cost
