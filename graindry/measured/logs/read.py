"""A dryer's log: each sensor's own readings from a table, without its drop-outs; or a clean log, checked."""

import difflib
import itertools
import re
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from graindry.errors import InputError
from graindry.files.tables import headers, meanings, quantities, series, timeline
from graindry.files.tables.columns import Column, Table
from graindry.files.tables.meanings import humidity_role, temperature_role
from graindry.files.tables.options import as_typed, question, questions
from graindry.files.tables.series import Series
from graindry.files.tables.timeline import Times
from graindry.physics import checks
from graindry.units import FRACTION, MOISTURE

SENSORS = {
    "air_temperature": temperature_role("inlet|air|in|drying", allows="air inlet drying"),
    "exhaust_temperature": temperature_role("exhaust", allows="air drying"),
    "ambient_temperature": temperature_role("ambient"),
    "grain_temperature": temperature_role("grain", allows="", doubts="drying exhaust mass part"),
    "exhaust_relative_humidity": humidity_role("exhaust"),
    "ambient_relative_humidity": humidity_role("ambient"),
    "exhaust_humidity_ratio": humidity_role("exhaust", as_ratio=True),
    "ambient_humidity_ratio": humidity_role("ambient", as_ratio=True),
    "moisture": replace(meanings.MOISTURE, doubts="wet dry exhaust", si_unit=MOISTURE),
}
TEMPERATURES = ("air_temperature", "exhaust_temperature", "ambient_temperature", "grain_temperature")
HUMIDITIES = ("exhaust_relative_humidity", "ambient_relative_humidity")
_COLUMNS = ("time", *TEMPERATURES, *HUMIDITIES, "moisture")  # of an aligned log
_OTHER_HUMIDITY = {  # a place's humidity is logged in one of two ways
    f"{place}_{one}": f"{place}_{other}"
    for place in ("exhaust", "ambient")
    for one, other in itertools.permutations(("relative_humidity", "humidity_ratio"))
}
_DENSE_STEP = 120  # s; between sparser readings a true value may well jump
_SPARSE_SPIKE = 35.0  # K; a sensor's error code, such as 85 °C
_JUMP = {"°C": 8.0, FRACTION: 0.25, "kg/kg": 0.02}  # by unit
_JITTER = 300  # s by which a logger's stamps may be out of order


@dataclass(frozen=True)
class Sensors:
    """Each sensor's times [s] and readings [SI units], in order of time."""

    readings: dict[str, Series]
    times: Times
    unused: list[str]  # headers


def required_columns(has_air_flow: bool) -> list[str]:
    """Return the columns without which there is no audit."""
    return ["time", *TEMPERATURES[:3], HUMIDITIES[0], "moisture"] if has_air_flow else ["time", "moisture"]


def _find(table: Table) -> dict[str, Column]:
    found: dict[str, Column] = {}
    for name in sorted(SENSORS, key=lambda name: name not in table.options.columns):
        if _OTHER_HUMIDITY.get(name) in found and name not in table.options.columns:
            continue
        likely = meanings.best_candidates(table, SENSORS[name], found.values())
        may_be_of_air = name == "moisture" and any(map(meanings.may_be_of_air, likely))
        if column := meanings.find(table, name, SENSORS[name], found.values(), sure=may_be_of_air or len(likely) > 1):
            found[name] = column
    if stray := [name for name in table.options.units if name not in ("time", *found)]:
        advice = as_typed(table.options.column_answer(stray[0]))
        raise InputError(f"{stray[0]} has a unit, but no column. Give {advice} too.")
    return found


def _drop_outs(name: str, time: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Mark what no working sensor gives: impossible values, sudden zeros, and lone spikes."""
    if name == "moisture":
        return values == 0
    unit, (low, high) = SENSORS[name].si_unit, SENSORS[name].possible
    bad = (values < low) | (values > high)
    good = values[~bad] if bad.any() else values
    jumps = np.abs(np.diff(good)) > _JUMP[unit]
    if not jumps.any():
        return bad
    if unit == "°C":
        zero = np.abs(good) < 0.1
        spells = np.cumsum(np.r_[0, zero[1:] != zero[:-1]])
        sudden = spells[zero & (np.r_[False, jumps] | np.r_[jumps, False])]
        bad[~bad] = np.isin(spells, sudden)
    is_dense = np.ptp(time) / len(time) < _DENSE_STEP
    if name != "air_temperature" and (is_dense or unit == "°C"):  # a burner that cycles makes true spikes at the inlet
        bad[~bad] = quantities.lone_spikes(values[~bad], _JUMP[unit] if is_dense else _SPARSE_SPIKE)
    return bad


def read_sensors(table: Table, required: list[str]) -> Sensors:
    """Return the sensors in `table`, by their names in `SENSORS`."""
    found = _find(table)
    values = {name: quantities.in_si(table, column, name, SENSORS[name].si_unit) for name, column in found.items()}
    times = timeline.timed(table)
    missing = [name for name in required if name not in ("time", *found) and _OTHER_HUMIDITY.get(name) not in found]
    if missing:
        likely = {name: meanings.candidates(table, SENSORS[name], found.values()) for name in missing}
        raise questions([meanings.which_of(table, name, likely[name]) for name in missing])
    time = times.seconds()
    table.skip_unread(times.columns[0], np.isnan(time))
    if labels := series.column_of_series(table, time, [*times.columns, *found.values()]):
        raise question(f"{labels} names several series, such as batches or dryers. Keep one to a file.")
    timed = series.rows_in_order(table, times, time, values.values(), 0 if times.kind == "elapsed" else _JITTER)
    readings = {}
    for name, column in found.items():
        table.skip_unread(column, np.isnan(column.values) & np.isfinite(time), blanks=False)
        rows = timed[np.isfinite(values[name][timed])]
        bad = _drop_outs(name, time[rows], values[name][rows])
        table.reading.skip(table.rows[rows[bad]], f"{column} drops out; the rest of the row is used", doubtful=True)
        own = Series(time[rows[~bad]], values[name][rows[~bad]])
        if times.unit == "d":  # a date without its hour
            series.refuse_coarse_time(table, times, own, finest=3600)
        if own.time.size and own.time[0] < own.time[-1]:
            readings[name] = own._replace(values=np.minimum(own.values, 1)) if name.endswith("humidity") else own
        elif name in required or name in table.options.columns:
            raise InputError(f"{column} has usable readings at fewer than two times. Check the column and its unit.")
        else:
            table.reading.note(f"The {name.replace('_', ' ')} is left out: it has readings at fewer than two times.")
    unused = table.note_unused([*times.columns, *found.values()])
    return Sensors(readings, times, [column.header for column in unused if column.header])


def checked_log(log: pd.DataFrame, required: list[str]) -> pd.DataFrame:
    """Return the known columns of a `log` that is aligned already and in SI units, or refuse it."""
    if not isinstance(log, pd.DataFrame):
        raise InputError("audit takes a DataFrame. For a file, use audit_log.")
    if missing := [name for name in required if name not in log]:
        advice = f"The log has no column {', '.join(missing)}. It needs {', '.join(required)}."
        raise InputError(" ".join([advice, *misspelt(list(map(str, log)), log)]))
    if len(log) < 2:
        raise InputError(f"The log has {len(log)} row(s). An audit needs at least 2.")
    if log["time"].dtype.kind in "mM":
        raise InputError("time holds dates or durations. Give seconds: (time - time.min()).dt.total_seconds().")
    columns = {name: pd.to_numeric(log[name], errors="coerce").to_numpy(float) for name in _COLUMNS if name in log}
    for name, values in columns.items():
        checks.refuse(
            ~np.isfinite(values), f"{name} is blank or not a number. Fill it in, or use audit_log to align sensors."
        )
    earlier, later, moisture = columns["time"][:-1], columns["time"][1:], columns["moisture"]
    advice = "time goes from {a:g} to {b:g} s. Sort the rows and merge repeats."
    checks.refuse(later <= earlier, advice, a=earlier, b=later)
    checks.require_temperature(**{name: columns[name] for name in TEMPERATURES if name in columns})
    humidities = {name: columns[name] for name in HUMIDITIES if name in columns}
    checks.require_fraction(**humidities)
    checks.require_positive(**humidities)
    checks.require_not_negative(moisture=moisture)
    checks.refuse(moisture > 5, "moisture = {m:g} looks like per cent. Give kg/kg dry basis.", m=moisture)
    return pd.DataFrame(columns)


def misspelt(texts: list[str], present: Collection[str]) -> list[str]:
    """Return a warning for each of the headers in `texts` that looks like a column that is not `present`."""
    spelt = {headers.words(re.split(r"[(\[]", t)[0]).replace(" ", "_"): t for t in texts if t not in _COLUMNS}
    return [
        f"The column {spelt[match]!r:.60} is not used. If it is {name}, give it that name."
        for name in _COLUMNS
        if name not in present
        for match in difflib.get_close_matches(name, spelt, n=1, cutoff=0.72)
    ]
