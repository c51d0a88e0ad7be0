"""A fixed bed's inlet air against time, from a measured table."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from graindry.errors import InputError, warn
from graindry.files import air_tables
from graindry.files.tables.columns import Table
from graindry.files.tables.meanings import Role
from graindry.files.tables.options import Name, Options
from graindry.files.tables.stamps import DAY
from graindry.files.tables.table import Source, pick_from
from graindry.units import AIR_TEMPERATURE_RANGE

_ROLES = air_tables.air_roles("inlet drying", *AIR_TEMPERATURE_RANGE) | {
    "air_flux": Role("air flux", "inlet", None, si_unit="kg/(m^2*s)"),
    "air_velocity": Role("air velocity", "inlet", None, si_unit="m/s"),
    "air_volume_flow": Role("air volume flow", "inlet", None, si_unit="m^3/s"),
    # It moves the heat, so it is taken only by its name.
    "ambient_temperature": Role(
        "never", "", None, "^ambient temperature", si_unit="°C", possible=AIR_TEMPERATURE_RANGE
    ),
}


def read_inlet_air(
    source: Source, columns: Mapping[str, Name] | None = None, *, with_origin: bool = False, **options: Any
) -> dict[str, list[float]]:
    """Read a table as the ``inlet_air`` of a fixed bed's stage.

    Blanks are interpolated, and rows at one time averaged. Unreadable cells and long gaps give a warning.

    Parameters
    ----------
    source : path or DataFrame
        It has a time, ``air_temperature``, and ``air_relative_humidity``, ``air_humidity_ratio`` or
        ``air_dew_point``; it may have ``air_flux``, ``air_velocity`` or ``air_volume_flow``, and
        ``ambient_temperature``.
    columns, units : dict, optional
        The header or number, and the unit, of a key's column or of ``"time"``, where the file leaves doubt.
    time_unit : "s", "min", "h" or "d", optional
        For a time whose header states none.
    date_order : "dmy" or "mdy", optional
        For dates such as 01/02/2024.
    time_zone : str, optional
        Such as "Europe/Berlin", for dates that pass a change of the clocks.
    sheet, decimal, encoding : optional
        As in `read_table`.
    station : str, optional
        The label of the series to read, in a table of several.
    with_origin : bool, optional
        For a table with dates, also give ``origin``: a list of the first row's time [s from 1970, on its own clock].

    Returns
    -------
    dict of lists
        ``time`` [s from the first row], and each key that has a column, in SI units with °C.

    Examples
    --------
    >>> import pandas as pd
    >>> from graindry import read_inlet_air
    >>> read_inlet_air(pd.DataFrame({"time (h)": [6, 7], "air temperature (°F)": [68, 77], "RH (%)": [60, 50]}))
    {'time': [0.0, 3600.0], 'air_temperature': [20.0, 25.0], 'air_relative_humidity': [0.6, 0.5]}
    """
    air, _ = _read(source, columns=columns, **options)
    return {name: column for name, column in air.items() if with_origin or name != "origin"}


def read_stage_air(given: str | Path | Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """Read the file that a stage names: by its path, or by a table of ``file`` and `read_inlet_air`'s options."""
    air, warnings = air_tables.read_for_case("inlet_air", given, folder, _read)
    air.pop("origin", None)
    return {**air, "warnings": warnings or None}


def _read(source: Source, **given: Any) -> tuple[dict[str, list[float]], list[str]]:
    air, reading = pick_from(source, _air_in, Options.of(["time", *_ROLES], **given))
    warn(*reading.warnings)
    return air, reading.warnings


def _air_in(table: Table) -> dict[str, list[float]]:
    table, times, found = air_tables.locate(table, _ROLES)
    time = times.seconds()
    is_weather = np.nanmax(time) - np.nanmin(time) > 2 * DAY
    values = air_tables.readings(table, found, _ROLES, are_outdoors=is_weather)
    sensors = air_tables.in_time(table, times, time, found, values)
    if (unused := table.note_unused([*times.columns, *found.values()])) and not table.options.columns:
        table.reading.doubt(f"these columns are not used: {table.listing(unused)}.")
    grid = np.unique(np.concatenate([series.time for series in sensors.values()]))
    for name, series in sensors.items():
        if len(series.time) < 2:
            raise InputError(f"{found[name]} has readings at only one time. Check the times.")
        if gap := _longest_gap(series.time, grid):
            table.reading.doubt(f"{name} has no reading for {gap / 3600:.3g} h. It is filled from the nearest.")
    air = {"time": grid - grid[0], **air_tables.on_grid(sensors, grid)}
    if times.kind == "date":
        air["origin"] = grid[:1] + times.offset
    return {name: column.tolist() for name, column in air.items()}


def _longest_gap(time: np.ndarray, grid: np.ndarray) -> float:
    """Return the longest time [s] of the `grid` without a reading; 0 if there is only the usual step."""
    steps = np.diff(time)
    usual = np.median(steps)
    within = steps.max() if steps.max() > 5 * usual else 0.0
    gap = max(time[0] - grid[0], grid[-1] - time[-1], within)
    return float(gap) if gap > usual / 2 else 0.0
