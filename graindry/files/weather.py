"""A bin's weather, from a weather service's download or any table."""

import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from graindry.errors import InputError, warn
from graindry.files import air_tables
from graindry.files.tables import meanings, quantities
from graindry.files.tables.columns import Column, Table
from graindry.files.tables.headers import PASCALS
from graindry.files.tables.meanings import Role
from graindry.files.tables.options import Name, Options
from graindry.files.tables.stamps import seconds_since_1970
from graindry.files.tables.table import Source, pick_from
from graindry.files.weather_services import STATION_PRESSURES, Service, as_one_table, recognise
from graindry.physics.constants import STANDARD_PRESSURE
from graindry.physics.weather import DAY, HOUR, LONGEST_GAP, OUTDOOR_RANGE, YEAR, Weather
from graindry.schema import build
from graindry.units import to_inside_unit

_ROLES = air_tables.air_roles("ambient inlet exhaust drying", *OUTDOOR_RANGE)  # a station's "Temp Out" is outdoors
_RH = _ROLES["air_relative_humidity"]
_ROLES["air_relative_humidity"] = replace(_RH, needs=f"{_RH.needs}|damp")  # here, "Humidité" is not a grain's
_PRESSURE = Role("pressure", "air ambient part", None)
_ELEVATION = Role("elevation", "", None)
_NOT_FOR_A_BIN = ("air_flux", "air_velocity", "air_volume_flow", "ambient_temperature")  # of a bed's inlet air
_BELOW_SEA_LEVEL = 98e3  # Pa; the mean of a pressure that is reduced to sea level is higher
_DENSE_ROWS = 20_000  # a longer table is averaged by the hour
# K from its neighbours, which outdoor air never is, though a code such as 99.9 °F may be.
_SPIKES = {"air_temperature": 20.0, "air_dew_point": 35.0}
# A saved case holds every row, so they are kept short.
_DECIMALS = {"time": 1, "air_temperature": 3, "air_relative_humidity": 4, "air_humidity_ratio": 6}


def read_weather(
    source: Source, columns: Mapping[str, Name] | None = None, *, elevation: float | str | None = None, **options: Any
) -> Weather:
    """Read the ``weather`` of a bin. docs/weather.md lists the services whose downloads need no options.

    Parameters
    ----------
    source : path or DataFrame
        A download, or a table of a time, ``air_temperature``, and ``air_relative_humidity``, ``air_humidity_ratio``
        or ``air_dew_point``. It may have the station's ``pressure`` or its ``elevation``.
    columns : dict, optional
        For a table with other headers: the header or number of each of those columns.
    elevation : float or str, optional
        Of the bin [m], or with a unit, as in ``"1200 ft"``. It sets the pressure, whatever the file says.
    **options
        Those of `read_inlet_air`, such as ``units``, ``station``, ``date_order`` and ``sheet``.

    Returns
    -------
    Weather
        Its columns are in SI units with °C. A typical year runs by month and day, and any other table keeps its dates.

    Examples
    --------
    >>> from graindry import data_path, read_weather
    >>> read_weather(data_path("examples", "synthetic_weather.csv"))
    <Weather of 'synthetic_weather.csv': 242 days, 1452 rows>
    """
    given = Options.of(["time", *_ROLES, "pressure", "elevation", *_NOT_FOR_A_BIN], columns=columns, **options)
    keys, reading = pick_from(source, lambda table: _weather_in(table, elevation), given, as_one_table)
    warn(*reading.warnings)
    return build(Weather, keys | {"warnings": reading.warnings or None}, reading.name)


def read_case_weather(given: Any, folder: Path) -> Weather:
    """Read the weather that a case names: by its path, or by a table of ``file`` and `read_weather`'s options."""
    if isinstance(given, pd.DataFrame):
        return read_weather(given)
    return air_tables.read_for_case("weather", given, folder, read_weather)


def _weather_in(table: Table, elevation: float | str | None) -> dict[str, Any]:
    table, service = recognise(table)
    table, times, found = air_tables.locate(table, _ROLES, is_download=service is not None)
    pressure = _pressure(table, service) if elevation is None else _standard_pressure(table, elevation)
    values = air_tables.readings(table, found, _ROLES, are_outdoors=True)
    time, is_year = times.seconds(), service is not None and service.elevation_cell is not None
    in_year = _typical_year(time + times.offset, is_year) if times.kind == "date" else None
    time = time if in_year is None else in_year
    _skip_bad_rows(table, found, values, time)
    sensors = air_tables.in_time(table, times, time, found, values, service is not None and service.has_reports)
    grid = np.unique(np.concatenate([series.time for series in sensors.values()]))
    for series in sensors.values():  # a sensor's gap is a gap in the weather
        first_near = np.searchsorted(series.time, grid - HOUR / 2)
        grid = grid[first_near < np.searchsorted(series.time, grid + HOUR / 2, "right")]
    if len(grid) < 2:
        raise InputError("there are fewer than two times with both a temperature and a humidity. Is it the right file?")
    rows = pd.DataFrame({"time": grid, **air_tables.on_grid(sensors, grid)})
    if len(rows) > _DENSE_ROWS:
        rows = rows.groupby(rows["time"] // HOUR).mean()
    place = table.titles[0][1] if is_year and table.titles else table.reading.name
    keys: dict[str, Any] = {"place": place[:200], "pressure": pressure, "typical_year": in_year is not None}
    if in_year is None:
        rows["time"] -= grid[0]
        if times.kind == "date":
            keys["origin"] = (datetime(1970, 1, 1) + timedelta(seconds=round(grid[0] + times.offset, 3))).isoformat()
    return keys | {key: rows[key].round(_DECIMALS[key]).to_numpy() for key in rows}


def _skip_bad_rows(table: Table, found: air_tables.Found, values: air_tables.Values, time: np.ndarray) -> None:
    """Blank every row that has an impossible value, or a lone temperature that is far from its neighbours."""
    is_bad = np.zeros(len(time), bool)
    for key, column in found.items():
        if key in _SPIKES:
            known = np.flatnonzero(np.isfinite(values[key] + time))
            known = known[np.argsort(time[known], kind="stable")]
            if len(known) > 1 and np.median(np.diff(time[known])) <= 6 * HOUR:
                spikes = known[quantities.lone_spikes(values[key][known], _SPIKES[key])]
                table.reading.skip(table.rows[spikes], f"{column} is far from its neighbours", doubtful=True)
                is_bad[spikes] = True
        is_bad |= np.isnan(values[key]) & np.isfinite(column.values)
    if is_bad.mean() < 0.5:  # otherwise a unit is wrong, and the column to blame is refused
        for each in values.values():
            each[is_bad] = np.nan


def _typical_year(seconds: np.ndarray, is_year: bool) -> np.ndarray | None:
    """Return dates as seconds from 1 January, if they are a typical year; NaN on 29 February.

    They are one if they run on by month and day where their year jumps, or if a format that `is_year` fills a year.
    """
    dates = pd.to_datetime(seconds, unit="s")
    in_year = seconds - seconds_since_1970(dates.to_period("Y").to_timestamp())
    since_leap_day = np.where(dates.is_leap_year, in_year - 59 * DAY, -1)
    in_year = np.where(since_leap_day >= DAY, in_year - DAY, in_year)
    in_year[(since_leap_day > 0) & (since_leap_day < DAY)] = np.nan
    known = np.flatnonzero(np.isfinite(in_year))
    steps = np.diff(in_year[known]) % YEAR
    jumps = (np.abs(np.diff(seconds[known]) - steps) > 300 * DAY) & (steps <= LONGEST_GAP)
    if steps.sum() >= YEAR or not (jumps.any() or (is_year and steps.sum() > 360 * DAY)):
        return None
    in_year[known] = in_year[known[0]] + np.r_[0, np.cumsum(steps)]
    return in_year


def _pressure(table: Table, service: Service | None) -> float | None:
    """Return the station's mean pressure [Pa], from its column, or else from the elevation."""
    mean = None
    if column := meanings.find(table, "pressure", _PRESSURE, sure=True) or _below_sea_level(table):
        values = quantities.numbers(table, column, "pressure", "Pa", _pressure_unit(table, column))
        possible = values[(values >= STATION_PRESSURES[0]) & (values <= STATION_PRESSURES[1])]
        if possible.size:
            mean = float(round(possible.mean()))
        else:
            table.reading.doubt(f"{column} holds no possible pressure, and is not used. Check its unit.")
    # A barometer is often set to show the pressure at sea level.
    if mean and (mean < _BELOW_SEA_LEVEL or "pressure" in table.options.columns):
        return mean
    elevation = _elevation(table, service)
    return mean if elevation is None else _standard_pressure(table, elevation)


def _below_sea_level(table: Table) -> Column | None:
    """Return a pressure whose header is not understood, if its numbers can only be those of a station on a height."""
    for column in meanings.candidates(table, _PRESSURE):
        mean = np.median(column.known) * PASCALS.get(column.unit, 0) if column.known.size else 0
        if STATION_PRESSURES[0] < mean < _BELOW_SEA_LEVEL:
            return column
    return None


def _standard_pressure(table: Table, elevation: float | str) -> float:
    """Return the pressure [Pa] of the standard atmosphere: ASHRAE Fundamentals, chapter 1, equation 3."""
    metres = to_inside_unit(elevation, "m")
    if not -450 <= metres <= 5500:
        raise InputError(f'the elevation is {metres:g} m, and must be from -450 to 5500 m. Give elevation = "300 m".')
    table.reading.note(f"The pressure is that of the standard atmosphere at {metres:g} m.")
    return float(round(STANDARD_PRESSURE * (1 - 2.25577e-5 * metres) ** 5.2559))


def _pressure_unit(table: Table, column: Column) -> str | None:
    """Return the unit of a pressure, if its column needs one: the only one in which the numbers are possible."""
    if "pressure" in table.options.units or not column.known.size:
        return None
    if column.unit:
        return {unit.lower(): unit for unit in PASCALS}.get(column.unit.lower().replace(" ", ""))
    low, high = np.divide(STATION_PRESSURES, abs(np.median(column.known)) or 1)
    possible = [unit for unit in ("Pa", "hPa", "kPa", "bar", "inHg", "mmHg") if low <= PASCALS[unit] <= high]
    if len(possible) > 1:
        table.ask(f"{column} states no unit.", table.options.unit_answers("pressure", *possible))
    return possible[0] if possible else None


def _elevation(table: Table, service: Service | None) -> str | None:
    """Return the elevation with its unit, from a column or a title. A service gives it in metres."""
    if (column := meanings.find(table, "elevation", _ELEVATION, sure=True)) and column.known.size:
        unit = "m" if quantities.is_key(table, column, "elevation") else column.unit
        name, texts = unit, [f"{np.median(column.known):g}"]
    elif service and service.elevation_cell and table.titles:
        name, texts = "", table.titles[0][service.elevation_cell :][:1]  # the row may have been cut short
    else:
        name, texts = _elevation_in_titles(table)
    match = next(filter(None, map(re.compile(r" ?(-?\d+(?:,\d{3}\b)?(?:[.,]\d+)?)(.*)").fullmatch, texts)), None)
    if match is None or match[1].startswith("-999"):
        return None
    number = re.sub(r",(?=\d{3}\b)", "", match[1]).replace(",", ".")
    stated = table.options.units.get("elevation") or f"{name} {match[2]}".lower()
    if re.search(r"\b(ft|feet)\b", stated):
        return f"{number} ft"
    if not (service or re.search(r"\b(m|meters?|metres?|metros)\b", stated)):
        table.ask(f"the elevation {number} states no unit.", table.options.unit_answers("elevation", "ft", "m"))
        return f"{number} ft"
    return f"{number} m"


def _elevation_in_titles(table: Table) -> tuple[str, list[str]]:
    """Return a cell above the header that names the elevation, and where its number may be: in it, beside or below."""
    for above, row in enumerate(table.titles):
        for place, cell in enumerate(row):
            if re.match(r"(?i)(station )?(elevation|altitude)\b", cell):
                lower = table.titles[above + 1 :]
                lower = [each for each in lower if each[0] == str(table.options.station)] or lower
                below = [each[place] for each in lower[:1]]
                beside = "".join(row[place + 1 : place + 2])
                return cell, [f"{re.split('[:=]', cell)[-1]},{beside}", beside, *below]  # a comma may split 6,562 ft
    return "", []
