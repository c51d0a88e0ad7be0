"""Readings from a dryer, for calibration: a curve against time or position, or outlet values at several settings."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from graindry.dryers.case import Case
from graindry.dryers.case_files import key_unit, numeric_keys
from graindry.dryers.registry import require_case
from graindry.errors import InputError, warn
from graindry.files.tables import headers, meanings, quantities, time_columns, timeline
from graindry.files.tables.columns import Column, Table
from graindry.files.tables.options import Name, Options, as_typed, questions
from graindry.files.tables.reading import Reading
from graindry.files.tables.table import Source, pick_from
from graindry.spellings import normal
from graindry.units import FRACTION, MOISTURE

ALONG = ("time", "position")
_BRACKETS = re.compile(r"[(\[](.*)[)\]]")


@dataclass(frozen=True)
class Keys:
    """What a header may name for one dryer."""

    units: dict[str, str]  # the SI unit of every key
    settings: list[str]  # of the case
    curves: list[str]  # of the profile; the other keys are of the summary


def read_readings(
    source: Source,
    case: Case,
    columns: Mapping[str, Name] | None = None,
    units: Mapping[str, str] | None = None,
    **options: Any,
) -> tuple[pd.DataFrame, Reading]:
    """Read a table as `calibrate` takes it. Other columns of numbers, and unreadable rows, give a warning.

    Parameters
    ----------
    source : path or DataFrame
        A header is a key of the `case`, of its summary or of its profile, with spaces or underscores and any unit.
        Clock times count from the first row.
    case : Case
        It is run once, to learn the keys of its results.
    columns, units : dict, optional
        The header and the unit of a key, where the file leaves doubt.
    date_order : "dmy" or "mdy", optional
        For dates such as 01/02/2024.
    time_zone : str, optional
        Such as "Europe/Berlin", for dates that pass a change of the clocks.
    sheet, decimal, encoding : optional
        As in `read_table`.

    Returns
    -------
    DataFrame
        The readings in SI units with °C, indexed by the file's rows.
    Reading
        How the file was read.

    Examples
    --------
    >>> import pandas as pd
    >>> from graindry import data_path, load_case, read_readings
    >>> tower = load_case(data_path("lifang2014", "tower.toml"))
    >>> readings, _ = read_readings(pd.DataFrame({"time (h)": [1, 2], "moisture (% d.b.)": [28, 25]}), tower)
    >>> readings.to_dict("list")
    {'time': [3600.0, 7200.0], 'moisture': [0.28, 0.25]}
    """
    keys = _keys_of(case)
    given = Options.of(keys.units, columns=columns, units=units, **options)
    frame, reading = pick_from(source, lambda table: _readings_in(table, keys), given)
    frame.attrs["warnings"] = reading.warnings  # for `calibrate` to list with its own
    warn(*reading.warnings)
    return frame, reading


def _keys_of(case: Case) -> Keys:
    require_case(case)
    result = case.run_quietly()
    settings = numeric_keys(case)
    settings += sorted({re.sub(r"\.\d+\.", ".*.", key) for key in settings} - {*settings})
    outlets = [name for name, value in result.summary.items() if name != "reason" and not isinstance(value, str | list)]
    curves = [name for name in result.profile.select_dtypes("number") if name not in (*settings, *outlets, "stage")]
    units = {name: case.output_unit(name) for name in (*outlets, *curves)}
    return Keys(units | {key: key_unit(case, key)[0] or "" for key in settings}, settings, curves)


def _readings_in(table: Table, keys: Keys) -> pd.DataFrame:
    """Return the columns of `table` that name `keys`, in SI units and indexed by the file's rows."""
    found = _match(table, keys)
    if not set(found) - {*keys.settings, *ALONG}:
        raise InputError(
            f"no header names a reading. The columns are {table.listing()}. Head one like 'moisture (% w.b.)' "
            f"beside a time, or 'final_moisture (% w.b.)'; or give {_naming('KEY')}."
        )
    if stray := [name for name in table.options.units if name not in found]:
        raise InputError(f"{stray[0]} has a unit, but no column. Give {_naming(stray[0])} too.")
    frame = pd.DataFrame(index=pd.Index(table.rows, name="row"))
    needed = [name for name in found if name in (*keys.settings, *ALONG)]
    used = list(found.values())
    for name, column in found.items():
        if name == "time":
            times = timeline.timed(table, column)
            seconds = times.seconds()
            frame[name] = seconds if times.kind == "elapsed" else seconds - np.nanmin(seconds)
            used += times.columns
        else:
            frame[name] = _values(table, column, name, keys.units[name])
        if frame[name].isna().all() and (name in needed or len(found) == len(needed) + 1):
            raise InputError(
                f"column {table.listing([column])} holds no number that can be used. Fill it in, or remove it."
            )
        table.skip_unread(column, frame[name].isna().to_numpy(), blanks=False)
        if name in needed:
            table.reading.skip(table.rows[~column.filled], f"{column} is blank", doubtful=True)
    for column in table.columns:
        if column.header and column.has_values and column not in used:
            table.reading.doubt(f"{column} is not used. If it is a setting or a reading, give {_naming('KEY')}.")
    return frame.dropna(subset=needed)


def _naming(key: str) -> str:
    return as_typed({"columns": {key: "HEADER"}})


def _unit_after(column: Column, name: str) -> str | None:
    """Return what follows `name` in the header, if that is at most a unit; else None."""
    pattern = r"[\s_.*-]*".join(map(re.escape, headers.words(name).split())) + r"(?![a-z])[\s_,/:]*(.*)"
    if not (match := re.fullmatch(pattern, normal(column.header), re.IGNORECASE)):
        return None
    rest = match[1].replace("_per_", "/").replace("_", " ")
    return rest if not rest or rest[0] in "([" or headers.is_unit(rest) else None


def _match(table: Table, keys: Keys) -> dict[str, Column]:
    """Return the column of each key that has one."""
    given = table.options.columns
    found = {name: table.column(header) for name, header in given.items()}
    for column in table.columns:
        fitting = [name for name in keys.units if _unit_after(column, name) is not None]
        if column not in found.values() and fitting and (name := max(fitting, key=len)) not in given:
            if name in found:
                raise questions([meanings.which_of(table, name, [found[name], column])])
            found[name] = column
    if not any(name.endswith("moisture") and name != "initial_moisture" for name in found):
        moist = meanings.candidates(table, meanings.MOISTURE, found.values())
        if len(moist) > 1 or any(map(meanings.MOISTURE.unexplained, moist)):
            raise questions([meanings.which_of(table, "moisture", moist)])
        if moist:
            found["moisture"] = moist[0]
    if not (followed := [name for name in found if name in keys.curves and name not in ALONG]):
        return {name: column for name, column in found.items() if name not in ALONG}
    if not any(name in found for name in ALONG):
        if not set(time_columns.time_columns(table)) - set(found.values()):
            raise InputError(
                f"{found[followed[0]]} is read as a curve of {followed[0]}, but there is no time or position. Give "
                f"{_naming('time')}; or name it as a setting or an outlet, as in {_naming('final_moisture')}."
            )
        found["time"] = time_columns.time_column(table)
    return {name: column for name, column in found.items() if name != "position" or "time" not in found}


def _values(table: Table, column: Column, name: str, unit: str) -> np.ndarray:
    if unit in (MOISTURE, FRACTION, "°C"):
        return quantities.in_si(table, column, name, unit)
    # What follows the key is its unit, whether or not a header usually has such a one.
    bracketed = _BRACKETS.search(normal(column.header))
    stated = (
        column.unit_cell.strip("-–—/ ") or (bracketed[1] if bracketed else _unit_after(column, name)) or column.unit
    )
    stated = match[1] if (match := _BRACKETS.fullmatch(stated)) else stated
    stated = stated.lower() if column.header.isupper() else stated  # in capitals, M is no mega, nor molar
    stated = re.sub(r"(?<=[\w²³]) (?=\w)", "*", table.options.units.get(name) or stated.strip("-–— "))
    return quantities.numbers(table, column, name, unit, stated or None)
