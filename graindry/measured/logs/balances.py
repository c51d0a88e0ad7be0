"""The balances over an aligned log: the totals, their uncertainties, and whether they close."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from graindry.errors import InputError, option
from graindry.measured.logs.flows import Log, exergy_flows, ratio, ratios, run_totals, water_and_heat
from graindry.measured.logs.read import HUMIDITIES, TEMPERATURES, misspelt
from graindry.measured.logs.results import Audit
from graindry.measured.logs.settings import Settings
from graindry.physics import air, air_equations
from graindry.physics.grain import Grain

INCONCLUSIVE = 2 / 3  # a gap's standard uncertainty of this share of the water removed is about as large as it
_UNLOGGED_GRAIN = 30.0  # °C; 10 K more or less changes the heat of evaporation by 1 %
_UNCERTAIN = ("water_gap", "water_in_air", "water_from_grain", "heat_supplied", "heat_per_water", "wall_loss")


def balance(log: pd.DataFrame, grain: Grain | None, given: Settings) -> Audit:
    """Audit a `log` of numbers in SI units. The warnings are only listed."""
    columns, assumptions, warnings = _complete({name: log[name].to_numpy() for name in log.columns}, given)
    flows = water_and_heat(columns, given)
    exergy = exergy_flows(columns, flows, grain, given)
    intervals = pd.DataFrame({"start": columns["time"][:-1], "end": columns["time"][1:], **flows, **exergy})
    intervals = intervals.assign(**ratios(flows))

    sensitivity = _sensitivity(columns, given, assumed_humidity=HUMIDITIES[1] not in log)
    totals = run_totals(flows) | {name: values.sum() for name, values in exergy.items()}
    totals |= {f"{name}_uncertainty": np.sqrt(np.sum(sensitivity[name].to_numpy() ** 2)) for name in _UNCERTAIN}
    totals["exergy_to_heat"] = ratio(totals["exergy_in"] - totals["exergy_ambient"], totals["heat_supplied"])
    totals["fuel_energy"] = given.fuel_energy or np.nan
    totals["fuel_per_water"] = ratio(totals["fuel_energy"], totals["water_from_grain"])
    totals["heater_efficiency"] = totals["heat_supplied"] / totals["fuel_energy"] if given.air_flow else np.nan
    verdicts = _verdicts(totals, given)
    summary = {
        **verdicts,
        **{name: None if np.isnan(value) else float(value) for name, value in totals.items()},
        **{f"{name}_dominant_error": _dominant(sensitivity[name]) for name in ("water_gap", "heat_per_water")},
        "assumptions": assumptions,
        "warnings": warnings + _balance_warnings(totals, verdicts["water_balance"]),
    }
    return Audit(summary, intervals, sensitivity, given)


def _verdicts(totals: dict[str, Any], given: Settings) -> dict[str, Any]:
    if given.air_flow is None:
        return {"water_balance": "not testable", "water_balance_closes": None, "energy_balance_plausible": None}
    allowed, margin = 2 * totals["water_gap_uncertainty"], 2 * totals["wall_loss_uncertainty"]
    closes = bool(abs(totals["water_gap"]) <= allowed)
    if not closes:
        verdict = "does not close"
    elif totals["water_gap_uncertainty"] >= INCONCLUSIVE * totals["water_from_grain"]:
        verdict = "inconclusive"
    else:
        verdict = "closes"
    return {
        "water_balance": verdict,
        "water_balance_closes": closes,
        # Wall loss is found by difference, so energy can only be plausible, never closed independently.
        "energy_balance_plausible": bool(
            -margin <= totals["wall_loss"] <= given.wall_loss_limit * totals["heat_supplied"] + margin
        ),
    }


def _dominant(effects: pd.Series) -> str | None:
    return str(effects.abs().idxmax()) if effects.notna().all() else None


def _balance_warnings(totals: dict[str, Any], verdict: str) -> list[str]:
    found = []
    if verdict == "inconclusive":
        found.append(
            f"The water balance is inconclusive: its standard uncertainty, {totals['water_gap_uncertainty']:.3g} kg, "
            f"is about as large as the water removed, {totals['water_from_grain']:.3g} kg, or larger. Audit a "
            "longer run, or use better sensors."
        )
    causes = {
        "thermal_efficiency": "Unheated air dries too; otherwise check the mass, moistures, air flow or fuel.",
        "thermal_efficiency_from_air": "Unheated air dries too; otherwise check the humidities and temperatures.",
        "heater_efficiency": "The air gains more heat than the fuel holds: check the air flow and the fuel.",
    }
    return found + [
        f"{name} is {totals[name]:.2f}, above 1. {cause}" for name, cause in causes.items() if totals[name] > 1
    ]


def require_one_ambient_humidity(logged: Collection[str], unused: list[str], given: Settings, column: str) -> None:
    """Refuse two sources of it, or none: it is never inferred from the balance that it is to test."""
    sources = [name for name in ("ambient_relative_humidity", "ambient_humidity_ratio") if name in logged]
    constants = [value for value in (given.ambient_dew_point, given.ambient_relative_humidity) if value is not None]
    if len(sources) + len(constants) != 1:
        advice = (
            f"The ambient humidity must come from exactly one place: a column ({column}), "
            f"{option('ambient_dew_point')} or {option('ambient_relative_humidity')}."
        )
        raise InputError(" ".join([advice, *misspelt(unused, logged)]))


def ambient_relative_humidity(log: Log, given: Settings) -> np.ndarray:
    """Return it [fraction] in each row: from the dew point or the constant that is `given`, or else as logged."""
    ambient = log["ambient_temperature"]
    if given.ambient_dew_point is not None:
        return np.minimum(
            1, air_equations.saturation_pressure(given.ambient_dew_point) / air_equations.saturation_pressure(ambient)
        )
    return np.full(ambient.shape, log.get(HUMIDITIES[1], given.ambient_relative_humidity))


def _complete(log: Log, given: Settings) -> tuple[Log, list[str], list[str]]:
    """Fill the optional columns; list the assumptions and warnings."""
    assumptions = ["Heating is indirect: the inlet air has the ambient humidity ratio."]
    warnings: list[str] = []
    if given.air_flow is None:
        assumptions.append("The heat supplied is all of the fuel's, shared over time as the inlet air is warmed.")
    if not log.keys() & {"grain_temperature", "exhaust_temperature"}:
        log["grain_temperature"] = np.full(log["time"].shape, _UNLOGGED_GRAIN)
        assumptions.append(f"The grain stays at {_UNLOGGED_GRAIN:g} °C.")
    elif "grain_temperature" not in log:
        log["grain_temperature"] = log["exhaust_temperature"]
        assumptions.append("The grain is at the exhaust temperature.")
    log.setdefault("exhaust_temperature", log["grain_temperature"])
    if given.air_flow is None:
        return log, assumptions, warnings
    ambient, dew, constant = log["ambient_temperature"], given.ambient_dew_point, given.ambient_relative_humidity
    log[HUMIDITIES[1]] = ambient_relative_humidity(log, given)
    if dew is not None:
        assumptions.append(f"The ambient dew point is {dew:g} °C throughout (saturated where the air is colder).")
        if dew > ambient.min():
            warnings.append(
                f"The ambient dew point, {dew:g} °C, is above the ambient temperature in {np.mean(ambient < dew):.0%} "
                f"of the rows, down to {ambient.min():.1f} °C. The air is taken as saturated there: check the dew "
                "point."
            )
    elif constant is not None:
        assumptions.append(f"The ambient relative humidity is {constant:g} throughout.")
    for place in ("exhaust", "ambient"):
        try:
            air.humidity_ratio(log[f"{place}_temperature"], log[f"{place}_relative_humidity"], given.pressure)
        except InputError as error:
            raise InputError(f"{place}_{error}") from None
    return log, assumptions, warnings


def _sensitivity(log: Log, given: Settings, assumed_humidity: bool) -> pd.DataFrame:
    """Shift each source up and down by its uncertainty, unclipped: a sensor's bias lasts the whole run."""
    u = given.uncertainty
    rows = np.arange(log["time"].size)
    shifts: dict[str, tuple[str, Any]] = {name: (name, u.temperature) for name in TEMPERATURES}
    shifts[HUMIDITIES[0]] = (HUMIDITIES[0], u.relative_humidity)
    shifts[HUMIDITIES[1]] = (HUMIDITIES[1], u.assumed_relative_humidity if assumed_humidity else u.relative_humidity)
    shifts["first_moisture"] = ("moisture", u.moisture * (rows == 0))
    shifts["last_moisture"] = ("moisture", u.moisture * (rows == rows[-1]))
    shifts = {source: (name, shift) for source, (name, shift) in shifts.items() if name in log}
    for name in ("air_flow" if given.air_flow else "fuel_energy", "dry_mass"):
        shifts[name] = (name, getattr(u, name) * getattr(given, name))

    def totals(name: str, shift: Any) -> pd.Series:
        if name in log:
            flows = water_and_heat(log | {name: log[name] + shift}, given)
        else:
            flows = water_and_heat(log, given.model_copy(update={name: getattr(given, name) + shift}))
        return pd.Series(run_totals(flows), index=_UNCERTAIN, dtype=float)

    effects = {source: (totals(name, shift) - totals(name, -shift)) / 2 for source, (name, shift) in shifts.items()}
    return pd.DataFrame(effects).T.rename_axis("source")
