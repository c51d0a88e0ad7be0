"""What a bin's weather and a bed's inlet air share: a table of air against time, and its options in a case file."""

import json
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from graindry.errors import InputError, naming_flags
from graindry.files.tables import meanings, quantities, series, timeline
from graindry.files.tables.columns import Column, Table
from graindry.files.tables.meanings import Role
from graindry.files.tables.options import Answer, first_answers, merged, question, questions
from graindry.files.tables.series import Series
from graindry.files.tables.timeline import Times
from graindry.physics import air_equations
from graindry.spellings import TEMPERATURE_UNITS

Read = TypeVar("Read")
Found = dict[str, Column]  # by role
Values = dict[str, np.ndarray]
HUMIDITIES = ("air_relative_humidity", "air_humidity_ratio", "air_dew_point", "air_specific_humidity")  # by preference


def air_roles(allows: str, coldest: float, hottest: float) -> dict[str, Role]:
    """Return the roles of the air's temperature [°C] and humidity. Headers may also have the meanings `allows`."""
    dew_point = Role("dew", f"temperature air {allows}", TEMPERATURE_UNITS, si_unit="°C", possible=(-90, hottest))
    return {
        "air_temperature": replace(meanings.temperature_role("", f"air {allows}"), possible=(coldest, hottest)),
        "air_relative_humidity": replace(meanings.humidity_role("", allows), possible=(1e-9, 1.1)),
        "air_humidity_ratio": replace(meanings.humidity_role("", allows, as_ratio=True), possible=(0, 1)),
        "air_dew_point": dew_point,
        "air_specific_humidity": Role("never", "", None, si_unit="kg/kg", possible=(0, 1)),
    }


def read_for_case(key: str, given: str | Path | Mapping[str, Any], folder: Path, read: Callable[..., Read]) -> Read:
    """Call `read` on the file that a case in `folder` names under `key`. Any question shows the table to write."""
    table = dict(given) if isinstance(given, Mapping) else {"file": given}
    table["file"] = str(table["file"])
    try:
        with naming_flags(False):  # the options are keys of the case file
            return read(folder / table["file"], **{name: value for name, value in table.items() if name != "file"})
    except InputError as error:
        if not first_answers(error):
            raise
        asked = questions(error.doubts, str(folder / table["file"]), _as_toml)
        whole = _as_toml(merged(table, first_answers(error)))
        raise InputError(f"{asked}\nIf the first answer is right, write:\n{key} = {{ {whole} }}") from None


def _as_toml(answer: Answer) -> str:
    def text(value: Any) -> str:
        return f"{{ {_as_toml(dict(value))} }}" if isinstance(value, Mapping) else json.dumps(value, ensure_ascii=False)

    return ", ".join(f"{key} = {text(value)}" for key, value in answer.items())


def locate(table: Table, roles: Mapping[str, Role], is_download: bool = False) -> tuple[Table, Times, Found]:
    """Return the rows of one station, their times, and the column of each of the `roles` that has one.

    In a service's download, the hour that a local clock repeats is averaged, and the one that it skips is bridged.
    """
    found: Found = {}
    for key in sorted(roles, key=lambda key: key not in table.options.columns):
        is_needless = key in HUMIDITIES and not found.keys().isdisjoint(HUMIDITIES)
        if not is_needless and (column := meanings.find(table, key, roles[key], found.values(), sure=True)):
            found[key] = column
    if "air_temperature" not in found:
        _ask_for(table, "air_temperature", roles, found)
    if found.keys().isdisjoint(HUMIDITIES):
        _ask_for(table, "air_relative_humidity", roles, found)
    try:
        time = timeline.timed(table, ask_zone=False)
    except InputError as error:
        if error.doubts:  # so that the questions on the readings are asked too
            readings(table, found, roles, are_outdoors=True)
        raise
    stations = series.column_of_series(table, time.seconds(), [*time.columns, *found.values()], is_download)
    own = _one_station(table, stations)
    found = {key: own.columns[table.columns.index(column)] for key, column in found.items()}
    return own, timeline.timed(own, ask_zone=not is_download), found


def _ask_for(table: Table, key: str, roles: Mapping[str, Role], found: Found) -> None:
    """Ask for a column that is needed. If one is likely, go on with it, so that its unit is asked for too."""
    if likely := meanings.candidates(table, roles[key], found.values()):
        found[key] = likely[0]
        table.ask(*meanings.which_of(table, key, likely))
    elif key == "air_temperature":
        answer = merged(table.options.column_answer(key), {"units": {key: "degC or degF"}})
        table.ask(f"no header names the air temperature. The columns are {table.listing()}.", [answer])
    else:
        answers = [table.options.column_answer(each) for each in HUMIDITIES[:3]]
        answers[-1] |= {"units": {"air_dew_point": "degC or degF"}}
        table.ask(f"no header names the humidity or the dew point. The columns are {table.listing()}.", answers)


def _one_station(table: Table, column: Column | None) -> Table:
    wanted = table.options.station
    if column is None:
        if wanted is not None and not any(str(wanted) in each.labels[:1] for each in table.columns):
            raise InputError(f"station = {wanted!r:.60} is not in the table, which holds one series. Remove it.")
        return table
    labels = [label for label in dict.fromkeys(column.labels) if label]
    if str(wanted) not in labels:
        cause = f"{column} names {len(labels)} series, such as stations, and only one can be used."
        if {"12", "23"} <= set(labels):
            cause += " If it holds the hour, head it 'hour'."
        table.ask(cause, [{"station": label} for label in labels[:8]])
        wanted = labels[0]
    table.reading.note(f"Only the rows of {wanted!r} in {column} are read.")
    return table.select(column.labels == str(wanted))


def readings(table: Table, found: Found, roles: Mapping[str, Role], are_outdoors: bool) -> Values:
    """Return the columns `found` in SI units, NaN where a value is impossible."""
    values = {}
    for key, column in found.items():
        converted = quantities.in_si(table, column, key, roles[key].si_unit, are_outdoors)
        values[key] = quantities.within(table, column, converted, *roles[key].possible)
        if key == "air_relative_humidity":  # a wet sensor reads a little over 100 %
            values[key] = np.minimum(values[key], 1)
        table.skip_unread(column, np.isnan(column.values), blanks=False)
    return values


def in_time(
    table: Table, times: Times, time: np.ndarray, found: Found, values: Values, are_reports: bool = False
) -> dict[str, Series]:
    """Return each column's `values` against `time` [s]. Neighbouring rows with one stamp are averaged.

    Most stamps may come several times only if the rows `are_reports` of several kinds, as an airport's are.
    """
    if "air_temperature" not in values or values.keys().isdisjoint(HUMIDITIES):
        raise questions([])  # `locate` has asked for them
    table.skip_unread(times.columns[0], np.isnan(times.values), blanks=False)
    rows = series.rows_in_order(table, times, time, values.values(), slack=3600 if times.kind == "date" else 0)
    sensors = {}
    for key, each in values.items():
        own = rows[np.isfinite(each[rows])]
        if len(own) < max(2, np.isfinite(found[key].values + time).sum() / 2):
            raise question(f"{found[key]} has too few possible readings. Check the column and its unit.")
        if not are_reports:
            series.refuse_coarse_time(table, times, Series(time[own], each[own]), finest=60)
        sensors[key] = series.means_by_time(time[own], each[own])
    return sensors


def on_grid(sensors: Mapping[str, Series], grid: np.ndarray) -> Values:
    """Interpolate the `sensors` to the times of the `grid`, with the humidity as a case takes it."""
    air = {key: np.interp(grid, *each) for key, each in sensors.items()}
    if "air_dew_point" in air:
        vapour, saturated = map(air_equations.saturation_pressure, (air.pop("air_dew_point"), air["air_temperature"]))
        air["air_relative_humidity"] = np.minimum(vapour / saturated, 1)
    if "air_specific_humidity" in air:
        share = air.pop("air_specific_humidity")
        air["air_humidity_ratio"] = share / (1 - share)
    return air
