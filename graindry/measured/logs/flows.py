"""The flows of water, heat and exergy in each interval of a batch dryer's log, and their sums over its parts.

Heating is taken as indirect, so the inlet air has the ambient humidity ratio. Fan work and the heat of sorption
are neglected. Rows are instants; each pair of neighbours is an interval, over which a quantity is the mean of
its values at the two ends. docs/audit.md gives the equations.
"""

from typing import Any

import numpy as np
import pandas as pd

from graindry.measured.logs.settings import Settings
from graindry.physics import air, air_equations, equilibrium
from graindry.physics import constants as c
from graindry.physics.checks import refuse
from graindry.physics.grain import Grain

Log = dict[str, np.ndarray]
EXERGIES = ("exergy_ambient", "exergy_in", "exergy_exhaust", "exergy_to_grain", "exergy_destroyed")
HEAT_BRANCHES: tuple[str, ...] = ("evaporation", "grain_heating", "exhaust_sensible", "wall_loss", "unaccounted_vapour")
PERIODS = ("heating", "cooling", "idle")
_WARM = 3.0  # K above ambient; less is within what two field sensors differ by
_TREND_STEPS = 24
_SUMS = ("water_from_grain", "water_in_air", "heat_supplied", *HEAT_BRANCHES)


def _mean(values: np.ndarray) -> np.ndarray:
    return (values[1:] + values[:-1]) / 2


def _humidity_ratio(log: Log, place: str, pressure: float) -> np.ndarray:
    vapour = log[f"{place}_relative_humidity"] * air_equations.saturation_pressure(log[f"{place}_temperature"])
    return air_equations.humidity_ratio(vapour, pressure)


def water_and_heat(log: Log, given: Settings) -> Log:
    """Return the water [kg] and each branch of the heat [J], in each interval."""
    grain = log["grain_temperature"]
    capacity = _heat_capacity(log, given)
    water = -given.dry_mass * np.diff(log["moisture"])
    vapour = air_equations.vapour_enthalpy(_mean(log["exhaust_temperature"]))
    of_grain = {
        "water_from_grain": water,
        "evaporation": water * (vapour - c.WATER_HEAT_CAPACITY * _mean(grain)),
        "grain_heating": _mean(capacity) * np.diff(grain),
    }
    if given.air_flow is None:
        unknown = dict.fromkeys(("water_in_air", *HEAT_BRANCHES[2:]), np.full(water.shape, np.nan))
        return of_grain | unknown | {"heat_supplied": _fuel_shares(log) * given.fuel_energy}
    fresh, spent = (_humidity_ratio(log, place, given.pressure) for place in ("ambient", "exhaust"))
    ambient = air_equations.enthalpy(log["ambient_temperature"], fresh)
    inlet = air_equations.enthalpy(log["air_temperature"], fresh)
    exhaust = air_equations.enthalpy(log["exhaust_temperature"], spent)
    sensible = air_equations.enthalpy(log["exhaust_temperature"], fresh)
    air_mass = given.air_flow * np.diff(log["time"])
    return of_grain | {
        "water_in_air": air_mass * _mean(spent - fresh),
        # With the burner off, the inlet reads below ambient as often as above. Counting only rises would add heat.
        "heat_supplied": air_mass * _mean(inlet - ambient),
        "exhaust_sensible": air_mass * _mean(sensible - ambient),
        "wall_loss": air_mass * _mean(inlet - exhaust) - np.diff(capacity * grain),
        "unaccounted_vapour": air_mass * _mean(exhaust - sensible) - water * vapour,
    }


def _fuel_shares(log: Log) -> np.ndarray:
    """Share the fuel as a steady fan would: by the rise in the air's temperature, or evenly if that is unknown."""
    shares = np.diff(log["time"])
    if "air_temperature" in log and "ambient_temperature" in log:
        rise = _mean(np.maximum(log["air_temperature"] - log["ambient_temperature"], 0))
        shares = shares * rise if rise.any() else shares
    return shares / shares.sum()


def _heat_capacity(log: Log, given: Settings) -> np.ndarray:
    return given.dry_mass * (given.dry_heat_capacity + c.WATER_HEAT_CAPACITY * log["moisture"])


def exergy_flows(log: Log, flows: Log, grain: Grain | None, given: Settings) -> Log:
    """Return each of `EXERGIES` [J] in each interval."""
    pressure = given.pressure
    if given.air_flow is None:
        return dict.fromkeys(EXERGIES, np.full(log["time"].size - 1, np.nan))
    fresh, spent = (_humidity_ratio(log, place, pressure) for place in ("ambient", "exhaust"))
    dead_t: Any = given.dead_temperature
    if dead_t is None:
        dead_t, dead_w = _mean(log["ambient_temperature"]), _mean(fresh)
    else:
        dead_w = air.humidity_ratio(dead_t, given.dead_relative_humidity, pressure)

    def stream(t: np.ndarray, w: np.ndarray) -> np.ndarray:
        ends = (slice(None, -1), slice(1, None))
        both = sum(sum(air_equations.exergy_parts(t[end], w[end], pressure, dead_t, dead_w, pressure)) for end in ends)
        return given.air_flow * np.diff(log["time"]) * both / 2

    t = log["grain_temperature"]
    stored = np.full(t.size - 1, np.nan)
    if grain is not None and grain.isotherm is not None:
        refuse(_mean(log["moisture"]) == 0, "moisture = 0 over an interval has no finite exergy. Leave out the grain.")
        activity = equilibrium.water_activity(_mean(t), _mean(log["moisture"]), grain.isotherm)
        chemical = np.log(activity / air_equations.relative_humidity(dead_t, dead_w, pressure))
        of_water = c.WATER_HEAT_CAPACITY * air_equations.carnot_integral(_mean(t), dead_t)
        of_water += c.VAPOUR_GAS_CONSTANT * (dead_t + c.KELVIN) * chemical
        warming = air_equations.carnot_integral(t[1:], dead_t) - air_equations.carnot_integral(t[:-1], dead_t)
        stored = _mean(_heat_capacity(log, given)) * warming - flows["water_from_grain"] * of_water
    inlet, exhaust = stream(log["air_temperature"], fresh), stream(log["exhaust_temperature"], spent)
    ambient = stream(log["ambient_temperature"], fresh)
    return dict(zip(EXERGIES, (ambient, inlet, exhaust, stored, inlet - exhaust - stored), strict=True))


def ratio(numerator: Any, denominator: Any) -> Any:
    """Divide, and give NaN where the denominator is not positive."""
    return numerator / np.where(denominator > 0, denominator, np.nan)


def ratios(flows: dict[str, Any]) -> dict[str, Any]:
    """Return the gap and the ratios that follow from sums of water [kg] and heat [J]."""
    heat = flows["heat_supplied"]
    return {
        "water_gap": flows["water_in_air"] - flows["water_from_grain"],
        "heat_per_water": ratio(heat, flows["water_from_grain"]),
        "heat_per_water_in_air": ratio(heat, flows["water_in_air"]),
        "thermal_efficiency": ratio(flows["evaporation"], heat),
        "thermal_efficiency_from_air": ratio(flows["evaporation"] + flows["unaccounted_vapour"], heat),
    }


def run_totals(flows: Log) -> dict[str, Any]:
    """Return the sums of the intervals' `flows`, and their ratios."""
    sums = {name: values.sum() for name, values in flows.items()}
    return sums | ratios(sums)


def name_periods(log: pd.DataFrame, heating_rise: float | None) -> tuple[np.ndarray, str]:
    """Name each interval's period, and say by what rule. The fan is not logged, so temperatures decide."""
    if not {"air_temperature", "ambient_temperature"} <= set(log):
        rule = "Without the inlet and ambient temperatures, all time counts as heating."
        return np.full(len(log) - 1, "heating"), rule
    means = log.rolling(2).mean()[1:]
    rise = means["air_temperature"] - means["ambient_temperature"]
    least = heating_rise or max(_WARM, rise.quantile(0.99) / 4)
    warm = means.get("exhaust_temperature", means["ambient_temperature"]) - means["ambient_temperature"] > _WARM
    rule = (
        f"Heating is when the inlet is over {least:.3g} K above ambient; cooling, when it is not but the exhaust is "
        f"over {_WARM:g} K above; the rest is idle."
    )
    return np.select([rise > least, warm], PERIODS[:2], PERIODS[2]), rule


def _sums_by(intervals: pd.DataFrame, by: Any) -> pd.DataFrame:
    """Sum the `intervals` within each group of `by`, and form the ratios of the sums."""
    timed = intervals.assign(duration=intervals["end"] - intervals["start"])
    sums = timed.groupby(by)[["duration", *_SUMS]].sum(min_count=1)
    return sums.assign(**ratios({name: sums[name].to_numpy() for name in _SUMS}))


def period_sums(intervals: pd.DataFrame) -> pd.DataFrame:
    """Sum the `intervals` of each of the `PERIODS` that occurs."""
    return _sums_by(intervals, "period").filter(PERIODS, axis=0).rename_axis("period")


def trend_of(intervals: pd.DataFrame, readings: np.ndarray) -> pd.DataFrame:
    """Sum the `intervals` from one of the times of moisture `readings` to a later one."""
    span = intervals["end"].iloc[-1]
    edges = np.unique(np.r_[0, readings[(readings > 0) & (readings < span)], span])
    edges = edges[np.unique(np.linspace(0, len(edges) - 1, _TREND_STEPS + 1).round().astype(int))]
    trend = _sums_by(intervals, np.searchsorted(edges, intervals["start"], "right")).reset_index(drop=True)
    trend.insert(0, "end", trend["duration"].cumsum())
    trend.insert(0, "start", trend["end"] - trend["duration"])
    so_far = ratios({name: trend[name].cumsum().to_numpy() for name in _SUMS})
    return trend.assign(heat_per_water_so_far=so_far["heat_per_water"])
