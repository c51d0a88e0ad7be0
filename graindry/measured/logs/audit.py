"""`graindry.audit` for a clean log, and `graindry.audit_log` for one as a logger wrote it."""

from typing import Any

import numpy as np
import pandas as pd

from graindry.dryers.fuels import cost, energy_in_fuel
from graindry.errors import InputError, option, refuse_unknown, warn
from graindry.files.tables.options import READING, Options, as_typed
from graindry.files.tables.reading import Reading
from graindry.files.tables.series import Series, means_by_time
from graindry.files.tables.table import Source, pick_from
from graindry.measured.logs.align import aligned, audited_span
from graindry.measured.logs.balances import ambient_relative_humidity, balance, require_one_ambient_humidity
from graindry.measured.logs.flows import name_periods, period_sums, trend_of
from graindry.measured.logs.read import SENSORS, checked_log, misspelt, read_sensors, required_columns
from graindry.measured.logs.results import Audit, LogAudit
from graindry.measured.logs.settings import Energy, LogSettings, Settings
from graindry.physics import air, air_equations, moisture
from graindry.physics.catalogue import load_grain
from graindry.physics.grain import Grain
from graindry.schema import build, checked


def audit(log: pd.DataFrame, *, grain: Grain | str | None = None, **settings: Any) -> Audit:
    """Audit a batch dryer's `log`: does the water balance close, and where do heat and exergy go?

    Parameters
    ----------
    log : DataFrame
        One row per instant, no blanks. Columns: ``time`` [s], ``air_temperature``, ``exhaust_temperature``,
        ``ambient_temperature`` [°C], ``exhaust_relative_humidity`` [0-1], ``moisture`` [decimal dry basis];
        optionally ``ambient_relative_humidity`` and ``grain_temperature``.
    grain : Grain or str, optional
        Its isotherm gives the exergy of the grain's water. Without one, ``exergy_destroyed`` is None.
    **settings
        ``dry_mass`` [kg], with ``air_flow`` [kg/s of dry air], ``fuel_energy`` [J] or both. Without an air flow only
        ``time`` and ``moisture`` are needed. The ambient humidity, the dead state, ``pressure``,
        ``dry_heat_capacity``, ``wall_loss_limit`` and ``uncertainty`` are as in `audit_log`.

    Returns
    -------
    Audit
        ``summary`` has the verdict ``water_balance`` and the totals [kg, J], and ``intervals`` has each interval.
        Each of its ``warnings`` is also issued as a `RangeWarning`.

    References
    ----------
    docs/audit.md gives the equations.

    Examples
    --------
    >>> import pandas as pd
    >>> from graindry import audit
    >>> log = pd.DataFrame({"time": [0, 3600], "moisture": [0.25, 0.23], "exhaust_temperature": [30, 32]})
    >>> log = log.assign(air_temperature=60, ambient_temperature=20, exhaust_relative_humidity=[0.72, 0.62])
    >>> audit(log, dry_mass="2 t", air_flow=1, ambient_relative_humidity=0.6)
    <Audit: water balance: closes; 3680 kJ per kg of water; 0 warning(s)>
    """
    given = build(Settings, settings, "audit")
    numbers, headers = checked_log(log, required_columns(bool(given.air_flow))), list(map(str, log))
    if given.air_flow:
        require_one_ambient_humidity(numbers, headers, given, "ambient_relative_humidity")
    result = balance(numbers, load_grain(grain) if isinstance(grain, str) else grain, given)
    result.warnings.extend(misspelt(headers, headers))
    warn(*result.warnings)
    return result


def audit_log(source: Source, *, grain: Grain | str | None = None, **settings: Any) -> LogAudit:
    """Audit a batch dryer from a log file or DataFrame, over the span of its moisture readings.

    Amounts are numbers in SI units, or text with a unit.

    Parameters
    ----------
    source : path or DataFrame
        Times and moistures. With an air flow, also the inlet, exhaust and ambient temperatures and humidities.
    dry_mass, wet_mass : one of them [kg]
        The wet mass is that at the log's first moisture reading.
    air_flow : optional
        Dry air [kg/s], or a volume flow of the air `air_flow_at`, "ambient" or "inlet".
    fuel_used : optional
        An energy [J], or a mass or volume with the `fuel`'s name or its `heating_value`, burnt within the audited
        span. Give it, the air flow or both. `fuel_energy` [J] may stand in its place.
    fuel_price, electricity_used, electricity_price : optional
        Prices are like "0.12/kWh", in any one currency.
    grain : Grain or str, optional
        Its isotherm gives the exergy destroyed.
    columns, units : dict, optional
        Headers and units by the audit's column names, where the file leaves doubt.
    ambient_dew_point, ambient_relative_humidity : optional
        One of them [°C; 0 to 1], for a log without the ambient humidity.
    dead_temperature, dead_relative_humidity : optional
        Both [°C; 0 to 1] fix the dead state, which is otherwise the ambient air of each moment.
    pressure, dry_heat_capacity : optional
        101325 Pa and 1400 J/(kg K) by default.
    wall_loss_limit : optional
        The largest plausible wall loss, as a fraction of the heat; 0.15 by default.
    uncertainty : dict, optional
        The sensors' standard uncertainties, such as ``{"temperature": 0.2, "air_flow": "5 %"}``.
    heating_rise : optional
        The inlet's rise over ambient [K] above which the dryer counts as heating.
    start, end : optional
        Times written as in the file; a number in a log of clock times is minutes from its first row.
    date_order : "dmy" or "mdy", optional
        For dates such as 01/02/2024.
    time_zone : str, optional
        Such as "Europe/Berlin", for dates that pass a change of the clocks.
    sheet, decimal, encoding : optional
        As in `read_table`.

    Returns
    -------
    LogAudit
        ``summary`` has the verdict ``water_balance`` and the totals [kg, J, s]. ``log`` has the aligned sensors,
        ``periods`` and ``trend`` have sums over parts of the time, and ``reading`` says how the file was read.

    References
    ----------
    docs/audit.md gives the equations, the alignment and the periods.

    Examples
    --------
    >>> import pandas as pd
    >>> from graindry import audit_log
    >>> log = pd.DataFrame({"time": ["14:00", "16:00", "18:00"], "moisture (% wb)": [20, 17, 14]})
    >>> audit_log(log, wet_mass="12 t", fuel_used="110 L", fuel="diesel")
    <LogAudit: water balance: not testable; 4730 kJ per kg of water; 0 warning(s)>
    """
    for_the_table = ("columns", "units", *READING)
    refuse_unknown(settings, [*LogSettings.model_fields, *for_the_table], "an option of the audit")
    options = Options.of(["time", *SENSORS], **{name: settings.pop(name, None) for name in for_the_table})
    known = build(LogSettings, settings, "audit")
    fuel_energy, assumed = known.fuel_energy, list[str]()
    if known.fuel_used is not None:
        fuel_energy, assumed = energy_in_fuel(known.fuel_used, known.fuel, known.heating_value)
    electricity = checked("electricity_used", known.electricity_used, Energy | None)
    price, unpriced = _cost(known)

    required = required_columns(known.has_air_flow)
    sensors, reading = pick_from(source, lambda table: read_sensors(table, required), options)
    if known.has_air_flow:
        column = as_typed(options.column_answer("ambient_relative_humidity"))
        require_one_ambient_humidity(sensors.readings, sensors.unused, known, column)
    warnings: list[str] = []
    start, end = audited_span(sensors, known.start, known.end, warnings)
    duration = end - start
    readings = {name: Series(time - start, values) for name, (time, values) in sensors.readings.items()}
    log = _with_relative_humidities(aligned(readings, duration, reading, warnings), known.pressure, warnings)
    sampled_at, moistures = means_by_time(*readings["moisture"])

    given = _resolved(known, fuel_energy, log, moistures[0], assumed)
    if _time_left_out(readings, duration, reading) and fuel_energy is not None:
        assumed.append("All the fuel was burnt within the audited span.")
        if duration < np.ptp(sampled_at):
            warnings.append(f"Only part of the batch is audited. {option('fuel_used')} must be what was burnt in it.")

    result = balance(checked_log(log, required), _grain(grain, warnings), given)
    names, rule = name_periods(log, known.heating_rise)
    intervals = result.intervals.assign(period=names)
    periods = period_sums(intervals)
    warnings += _log_warnings(log, periods, known.has_air_flow)
    warnings += misspelt(sensors.unused, [*log, *required_columns(has_air_flow=True)])
    initial, final = log["moisture"].iloc[[0, -1]].tolist()
    water = result.summary["water_from_grain"]
    summary: dict[str, Any] = result.summary | {
        "duration": duration,
        "initial_moisture": initial,
        "final_moisture": final,
        "electricity_per_water": electricity / water if electricity and water > 0 else None,
        "cost": price,
        "cost_per_tonne": None if price is None else 1000 * price / (given.dry_mass * (1 + initial)),
        "cost_per_dried_tonne": None if price is None else 1000 * price / (given.dry_mass * (1 + final)),
        "assumptions": [*result.summary["assumptions"], *assumed, rule, *unpriced],
        "warnings": [*reading.warnings, *result.warnings, *warnings],
    }
    warn(*summary["warnings"])
    measured, trend = pd.Series(moistures, sampled_at), trend_of(intervals, sampled_at)
    return LogAudit(summary, intervals, result.sensitivity, given, log, measured, periods, trend, reading)


def _cost(known: LogSettings) -> tuple[float | None, list[str]]:
    """Return the cost of the batch, and say what it leaves out."""
    bills = {
        "fuel": (known.fuel_used, known.fuel_price),
        "electricity": (known.electricity_used, known.electricity_price),
    }
    costs = {name: cost(name, used, price, known.fuel) for name, (used, price) in bills.items() if price is not None}
    if not costs:
        return None, []
    return sum(costs.values()), [f"The cost leaves out {name}." for name in bills if name not in costs]


def _resolved(
    known: LogSettings, fuel_energy: float | None, log: pd.DataFrame, first_moisture: float, assumed: list[str]
) -> Settings:
    """Return the settings in dry matter, dry air and energy, and add to what is `assumed`."""
    keys = {name: getattr(known, name) for name in Settings.model_fields} | {"fuel_energy": fuel_energy}
    if known.wet_mass:
        keys["dry_mass"] = moisture.dry_mass(known.wet_mass, first_moisture)
        assumed.append(f"The wet mass is that at the first moisture reading: {keys['dry_mass']:.0f} kg of dry matter.")
    if known.air_volume_flow:
        keys["air_flow"] = known.air_volume_flow * _mean_dry_air_density(log, known)
        assumed.append(f"The air flow is a volume of {known.air_flow_at} air: {keys['air_flow']:.4g} kg/s of dry air.")
    if known.has_air_flow:
        assumed.append("The fan runs steadily throughout.")
    return build(Settings, keys, "audit")


def _with_relative_humidities(log: pd.DataFrame, pressure: float, warnings: list[str]) -> pd.DataFrame:
    """Put a relative humidity in the place of each humidity ratio that was logged."""
    for place in ("exhaust", "ambient"):
        if f"{place}_humidity_ratio" in log and f"{place}_temperature" in log:
            ratio = log.pop(f"{place}_humidity_ratio").to_numpy()
            humidity = air_equations.relative_humidity(log[f"{place}_temperature"].to_numpy(), ratio, pressure)
            if humidity.max() > 1.05:
                warnings.append(f"The {place} humidity ratio is beyond saturation, and is cut to it. Check its unit.")
            log[f"{place}_relative_humidity"] = np.minimum(humidity, 1)
    return log


def _mean_dry_air_density(log: pd.DataFrame, known: LogSettings) -> float:
    """Return it [kg/m³] for the air whose volume flow is `known`."""
    columns = {name: log[name].to_numpy() for name in log.columns}
    ambient = columns["ambient_temperature"]
    vapour = ambient_relative_humidity(columns, known) * air_equations.saturation_pressure(ambient)
    temperature = ambient if known.air_flow_at == "ambient" else columns["air_temperature"]
    density = air.dry_air_density(temperature, air_equations.humidity_ratio(vapour, known.pressure), known.pressure)
    return float(np.trapezoid(density, log["time"]) / log["time"].iloc[-1])


def _grain(grain: Grain | str | None, warnings: list[str]) -> Grain | None:
    if not isinstance(grain, str):
        return grain
    try:
        return load_grain(grain)
    except InputError:
        warnings.append(
            f"{grain!r:.60} is not a shipped grain. Without its isotherm, the exergy destroyed is left out."
        )
        return None


def _time_left_out(readings: dict[str, Series], duration: float, reading: Reading) -> bool:
    """Note any part of the log that lies outside the audited `duration`, and say whether there is one."""
    before = abs(min(series.time[0] for series in readings.values()))  # the audit starts at 0
    after = max(series.time[-1] for series in readings.values()) - duration
    if before + after > 0:
        reading.note(
            f"The audit covers {duration / 3600:.3g} h. The log's {before / 3600:.3g} h before that and "
            f"{after / 3600:.3g} h after it are left out."
        )
    return before + after > 0


def _log_warnings(log: pd.DataFrame, periods: pd.DataFrame, has_air_flow: bool) -> list[str]:
    found = []
    span, idle = periods["duration"].sum(), periods["duration"].get("idle", 0)
    if has_air_flow and idle > 0.1 * span:
        found.append(
            f"The dryer looks idle for {idle / 3600:.3g} of the {span / 3600:.3g} h audited, and the totals assume "
            f"that the fan ran on. Read the heating period, or give {option('start')} and {option('end')}."
        )
    if has_air_flow and (topped := np.mean(log["exhaust_relative_humidity"] >= 0.995)) > 0.1:
        found.append(f"The exhaust humidity is at 100 % for {topped:.0%} of the log. A wet sensor reads too high.")
    if log["moisture"].iloc[-1] >= log["moisture"].iloc[0]:
        found.append("The grain is no drier at the end than at the start, so there is no heat per kg of water.")
    elif (regained := log["moisture"].iloc[-1] - log["moisture"].min()) > 0.01:
        found.append(
            f"The last moisture is {100 * regained:.1f} points (dry basis) above the lowest, and the totals rest on "
            "the last. A meter can read low in warm grain."
        )
    return found
