"""A dryer's summary as people read it: first what they act on, and without what only a program needs."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

from graindry.display import Display
from graindry.physics.quality import PADDY_SAFE_DROP
from graindry.units import CUBIC_FOOT, GALLON, KILOWATT_HOUR, bushel_mass

_FIRST = (
    *("outcome", "reason", "date_dry", "drying_time", "final_moisture", "dry_matter_loss", "spoilage_time"),
    *("drying_rate", "wet_throughput", "fuel_heat_per_water", "fuel_per_bushel_and_point", "heat_per_water", "cop"),
    *("electricity_per_water", "electricity_per_bushel", "cost_per_tonne"),
    *("specific_air_flow", "air_volume_flow", "pressure_drop", "fan_power", "peak_heating_power"),
    *("peak_grain_temperature", "largest_drop_per_pass", "safe_drop_per_pass"),
)
_DIAGNOSTICS = ("layers", "water_residual", "energy_residual", "pass_start_moisture")
_ONLY_IF_ANY = ("total_heat", "heat_per_water", "peak_heating_power", "mean_heating_power", "condensate")


def summary_rows(
    summary: Mapping[str, Any],
    display: Display,
    remarks: Mapping[str, str],
    not_shown: Collection[str] = (),
    start: datetime | None = None,
) -> dict[str, str]:
    """Return the text of each line, by its label. With the date of its `start`, a run also says when it is dry."""
    values, remarks = dict(summary), dict(remarks)
    if start is not None and summary.get("drying_time") is not None:
        dry = start + timedelta(seconds=summary["drying_time"])
        values["date_dry"] = f"{dry.day} {dry:%b}"
    if display.in_bushels and (summary.get("water_removed") or 0) > 0 and summary.get("shrink"):
        values |= _per_bushel(summary, bushel_mass(display.grain))
    drop = "largest_drop_per_pass"
    if display.grain == "paddy" and summary.get(drop) and drop not in not_shown:
        values["safe_drop_per_pass"] = PADDY_SAFE_DROP
        remarks[drop] = "not a prediction of head rice"
        if display.basis == "dry":
            remarks[drop] = f"{replace(display, basis='wet').rows(summary)[display.label(drop)]}; {remarks[drop]}"

    hidden = {*_DIAGNOSTICS, *not_shown, *(name for name in _ONLY_IF_ANY if not values.get(name))}
    if values.get("total_time") == values.get("drying_time"):
        hidden.add("total_time")
    rows = display.rows(values, remarks)
    labels = [display.label(name) for name in (*_FIRST, *values) if name not in hidden]
    return {label: rows[label] for label in labels if label in rows}


def _per_bushel(summary: Mapping[str, Any], bushel: float) -> dict[str, str]:
    """Return the trade's figures, per `bushel` [kg] of wet feed and per point of wet-basis moisture."""
    final, water_per_bushel = summary["final_moisture"], summary["shrink"] * bushel
    initial = final + summary["moisture_drop"]
    points = 100 * (initial / (1 + initial) - final / (1 + final))
    bushels, figures = summary["water_removed"] / water_per_bushel, {}
    for name, size, unit in (("fuel_volume", GALLON, "gal"), ("fuel_gas_volume", CUBIC_FOOT, "ft³")):
        if summary.get(name):
            figures["fuel_per_bushel_and_point"] = f"{summary[name] / size / bushels / points:.3g} {unit}"
    if per_water := summary.get("electricity_per_water"):
        figures["electricity_per_bushel"] = f"{per_water * water_per_bushel / KILOWATT_HOUR:.3g} kWh"
    return figures
