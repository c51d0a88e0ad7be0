"""The figures of an audit."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from graindry.measured.logs.flows import HEAT_BRANCHES
from graindry.report import style
from graindry.report.sankey import sankey

_MOST_INSTANTS = 600
_HOUR = 3600
_PLACES = {
    "air_temperature": "inlet",
    "exhaust_temperature": "exhaust",
    "ambient_temperature": "ambient",
    "grain_temperature": "grain",
}


def draw_sankey(totals: dict[str, Any]) -> tuple[Figure, pd.DataFrame]:
    """Draw where the heat goes, and return the values drawn too."""
    figure, axes = style.panels(width=6.4, height=3.4)
    unit, size = ("MJ", 1e6) if totals["heat_supplied"] > 1e8 else ("kJ", 1e3)
    known = [key for key in HEAT_BRANCHES if totals[key] is not None]
    branches = {key.replace("_", " ").capitalize(): totals[key] / size for key in known}
    if totals["wall_loss"] is None:
        branches["Flue, exhaust and walls"] = totals["heat_supplied"] / size - sum(branches.values())
    return figure, sankey(axes, "Heat supplied", branches, unit)


def draw_trend(log: pd.DataFrame, readings: pd.Series, intervals: pd.DataFrame, trend: pd.DataFrame) -> Figure:
    """Draw the temperatures, moisture, water and heat per water over time."""
    figure, (temperature, moisture, water, heat) = style.panels(2, 2, height=5.4, sharex=True)
    some = log.iloc[np.unique(np.linspace(0, len(log) - 1, _MOST_INSTANTS).round().astype(int))]
    hours = some["time"] / _HOUR
    for name, place in _PLACES.items():
        if name in log:
            temperature.plot(hours, some[name], label=place)
    readings = readings.loc[0 : log["time"].iloc[-1]]
    readings = readings.iloc[:: len(readings) // _MOST_INSTANTS + 1]
    moisture.plot(hours, 100 * some["moisture"], label="interpolated")
    moisture.plot(readings.index / _HOUR, 100 * readings, **style.MEASURED, label="measured")
    for key, name in (("water_from_grain", "lost by the grain"), ("water_in_air", "gained by the air")):
        if intervals[key].notna().all():
            water.plot(hours, np.r_[0, intervals[key].cumsum()][some.index], label=name)
    _draw_heat_per_water(heat, trend)

    labels = ("Temperature (°C)", "Moisture (% d.b.)", "Water (kg)", "Heat per water (kJ/kg)")
    for axes, label in zip((temperature, moisture, water, heat), labels, strict=True):
        _shade_periods(axes, intervals, named=axes is moisture)
        axes.set(ylabel=label, xlabel="Time (h)" if axes in (water, heat) else "")
        if axes.lines:
            axes.legend(**style.BOXED)
        else:
            axes.set_yticks([])
            axes.text(0.5, 0.5, "not logged", ha="center", color=style.GREY, transform=axes.transAxes)
    return figure


def _draw_heat_per_water(axes: Axes, trend: pd.DataFrame) -> None:
    middles = (trend["start"] + trend["end"]) / (2 * _HOUR)
    axes.plot(middles, trend["heat_per_water"] / 1000, "s", markersize=3, label="between readings")
    axes.plot(trend["end"] / _HOUR, trend["heat_per_water_so_far"] / 1000, label="since the start")
    if (usual := trend["heat_per_water"].median() / 1000) > 0:
        axes.set_ylim(0, min(axes.get_ylim()[1], 5 * usual))  # a step that removes next to no water is off the scale


def _shade_periods(axes: Axes, intervals: pd.DataFrame, named: bool) -> None:
    edges = np.r_[intervals["start"], intervals["end"].iloc[-1]] / _HOUR
    for period, colour in (("cooling", style.SKY), ("idle", style.GREY)):
        changes = np.flatnonzero(np.diff(np.r_[0, intervals["period"] == period, 0]))
        spans = [(edges[first], edges[last] - edges[first]) for first, last in changes.reshape(-1, 2)]
        if spans:
            full_height, label = axes.get_xaxis_transform(), period if named else None
            axes.broken_barh(spans, (0, 1), transform=full_height, color=colour, alpha=0.18, lw=0, label=label)
