"""The downloads of weather services: their columns, units and codes for a missing value."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from graindry.errors import InputError
from graindry.files.tables.columns import Column, Table
from graindry.files.tables.headers import PASCALS
from graindry.files.tables.sheets import Sheet

STATION_PRESSURES = (50e3, 110e3)  # Pa
_T, _RH, _DEW, _P = "air_temperature", "air_relative_humidity", "air_dew_point", "pressure"


class Service(NamedTuple):
    """One layout. A download has a column of its temperature, and a header or title that holds its `mark`."""

    name: str
    mark: str
    columns: dict[str, tuple[str, str]]  # by header: the role, and the unit unless the header states it
    source: str
    missing: tuple[float, ...] = ()  # besides blanks and the letter M
    elevation_cell: int | None = None  # in the first row of a typical year, whose second cell is its place
    has_reports: bool = False  # of several kinds, which may share a stamp


SERVICES = (
    Service(
        "EPW",
        "LOCATION",
        {"Dry bulb": (_T, "°C"), "Humidity": (_RH, "%"), "Dew point": (_DEW, "°C"), "Pressure": (_P, "Pa")},
        "EnergyPlus 24.1, Auxiliary Programs: EPW data dictionary; the file of Chicago O'Hare",
        missing=(999, 999999),  # and 99.9 °C, which is impossible, though 99.9 % is not
        elevation_cell=9,
    ),
    Service(
        "TMY3",
        "Date (MM/DD/YYYY)",
        {"Dry-bulb": (_T, "°C"), "RHum": (_RH, "%"), "Dew-point": (_DEW, "°C"), "Pressure": (_P, "mbar")},
        "NREL's file 723170TYA.CSV",
        missing=(-9900,),
        elevation_cell=6,
    ),
    Service(
        "NSRDB",
        "Location ID",
        {
            "Temperature": (_T, "°C"),
            "Relative Humidity": (_RH, "%"),
            "Dew Point": (_DEW, "°C"),
            "Pressure": (_P, "mbar"),
        }
        | {"Tdry": (_T, "°C"), "RH": (_RH, "%"), "Tdew": (_DEW, "°C"), "Pres": (_P, "mbar")},
        "a PSM v3 download, pvlib's test_read_psm3.csv; the short headers are those that NREL's SAM writes",
    ),
    Service(
        "NASA POWER",
        "T2M",
        {"T2M": (_T, "°C"), "RH2M": (_RH, "%"), "T2MDEW": (_DEW, "°C"), "PS": (_P, "kPa")}
        | {"QV2M": ("air_specific_humidity", "g/kg")},
        "the legend at the top of a download, whose units overrule these",
        missing=(-999,),
    ),
    Service(
        "PVGIS",
        "T2m",
        {"T2m": (_T, "°C"), "RH": (_RH, "%"), "SP": (_P, "Pa")},
        "a download of a typical year, pvlib's tmy_45.000_8.000_2005_2016.csv",
    ),
    Service(
        "Open-Meteo",
        "time",
        {"temperature_2m": (_T, ""), "relative_humidity_2m": (_RH, "%"), "relativehumidity_2m": (_RH, "%")}
        | {"dew_point_2m": (_DEW, ""), "dewpoint_2m": (_DEW, ""), "surface_pressure": (_P, "hPa")}
        | {"temperature_2m_mean": (_T, ""), "relative_humidity_2m_mean": (_RH, "%")},
        "the variables of its API, at second hand; its headers state their units",
    ),
    Service(
        "Iowa Mesonet's ASOS",
        "valid",
        {"tmpf": (_T, "°F"), "tmpc": (_T, "°C"), "relh": (_RH, "%"), "dwpf": (_DEW, "°F"), "dwpc": (_DEW, "°C")}
        | {"valid": ("time", "")},
        "the service's own code, akrherz/iem: pylib/iemweb/request/asos.py",
        has_reports=True,
    ),
    Service(
        "NOAA's early LCD",
        "DATE",
        {"HOURLYDRYBULBTEMPF": (_T, "°F"), "HOURLYDewPointTempF": (_DEW, "°F"), "HOURLYRelativeHumidity": (_RH, "%")}
        | {"HOURLYStationPressure": (_P, "inHg"), "DATE": ("time", "")},
        "its header, as programs that read it quote it",
        has_reports=True,
    ),
    *(
        Service(
            f"NOAA's LCD in {degrees}",
            "DATE",
            {"HourlyDryBulbTemperature": (_T, degrees), "HourlyDewPointTemperature": (_DEW, degrees)}
            | {"HourlyRelativeHumidity": (_RH, "%"), "HourlyStationPressure": (_P, pressure), "DATE": ("time", "")}
            | {"HourlyAltimeterSetting": ("", pressure), "HourlySeaLevelPressure": ("", pressure)},
            "programs that read versions 1 and 2, at second hand; only the pressures tell the two apart",
            has_reports=True,
        )
        for degrees, pressure in (("°F", "inHg"), ("°C", "hPa"))
    ),
)


def as_one_table(sheet: Sheet) -> Sheet:
    """Give an EPW file its header. Where other downloads were joined, empty the rows that name the same place again."""
    cells = sheet.cells
    if cells[:1, :2].tolist() in ([["Source", "Location ID"]], [["latitude", "longitude"]]):  # NSRDB, Open-Meteo
        again = 2 + np.flatnonzero(cells[2:-1, 0] == cells[0, 0])
        if (cells[again + 1, :2] != cells[1, :2]).any():
            raise InputError("it joins downloads for different places. Keep one place to a file.")
        cells[np.r_[again, again + 1]] = ""
    return _with_epw_header(sheet)


def _with_epw_header(sheet: Sheet) -> Sheet:
    """Give an EPW file the header that it lacks, and the time at which each record ends. Others stay as they are."""
    firsts = [str(cell).strip().upper() for cell in sheet.cells[:8, :1].ravel()]
    if firsts[:1] != ["LOCATION"] or not "".join(firsts[1:]).startswith("DESIGN"):
        return sheet
    if sheet.cells.shape[1] < 10 or not (sheet.cells[8:, 9] != "").any():
        raise InputError("cannot be read as EPW: it has no records below its eight lines of header. Download it again.")
    cells = sheet.cells[:, :10].copy()
    cells[1:7] = ""
    cells[7] = ["Year", "Month", "Day", "Hour", "Minute", "", "Dry bulb", "Dew point", "Humidity", "Pressure"]
    records = 8 + np.flatnonzero(cells[8:, 3] != "")
    # Hour 1 is from 00:00 to 01:00. Programs disagree about the minute, so an hour's records are spread over it.
    hours = pd.Series(pd.to_numeric(cells[records, 3], errors="coerce"))
    same = hours.groupby((hours != hours.shift()).cumsum())
    cells[records, 3] = (hours - 1 + (same.cumcount() + 1) / same.transform("size")).astype(object).fillna("")
    cells[7:, 4:6] = ""
    return replace(sheet, cells=cells, widths=np.full(len(cells), 10))


def recognise(table: Table) -> tuple[Table, Service | None]:
    """Return the service whose download `table` is, and the table with that service's roles and units filled in."""
    texts = {*(column.header for column in table.columns), *(cell for row in table.titles for cell in row)}
    fitting, possible = [], []
    for service in SERVICES:
        own = {column: service.columns[name] for column in table.columns if (name := _name(column)) in service.columns}
        if service.mark in texts and any(role == _T for role, _ in own.values()):
            fitting.append(service)
            pressures = [c.known * PASCALS[unit] for c, (_, unit) in own.items() if unit in PASCALS and c.known.size]
            if all(STATION_PRESSURES[0] < np.median(each) < STATION_PRESSURES[1] for each in pressures):
                possible.append(service)
    if not fitting:
        return table, None
    service, *others = possible or fitting
    table.reading.note(f"The layout is that of {service.name}.")
    columns: list[Column] = []
    named: dict[str, str] = {}
    for column in table.columns:
        role, unit = service.columns.get(_name(column), ("", ""))
        if role and role != "time":
            is_settled = all(other.columns.get(_name(column)) in (None, (role, unit)) for other in others)
            unit = _in_legend(table, column) or column.stated_unit or (unit if is_settled else "")
            is_missing = np.isin(column.values, service.missing) | (column.cells == "M")
            is_needed = role in (_T, _RH) and not service.has_reports  # many reports lack them by nature
            table.reading.skip(table.rows[is_missing], f"{column} is missing", doubtful=is_needed)
            column = replace(column, unit_cell=unit, cells=np.where(is_missing, "", column.cells))
        if role and column.has_values:
            named.setdefault(role, str(column.number))
        columns.append(column)
    if any("humidity" in role or role == _DEW for role in table.options.columns):
        named = {role: name for role, name in named.items() if role in ("time", _T, _P)}
    options = table.options.model_copy(update={"columns": {**named, **table.options.columns}})
    return replace(table, columns=columns, options=options), service


def _name(column: Column) -> str:
    return column.header.partition("(")[0].strip()


def _in_legend(table: Table, column: Column) -> str:
    """Return the unit in a title such as "T2M  MERRA-2 Temperature at 2 Meters (C)"."""
    pattern = re.compile(rf"{re.escape(column.header)} .*\((.+)\)")
    return next((match[1] for row in table.titles if (match := pattern.fullmatch(" ".join(row).strip()))), "")
