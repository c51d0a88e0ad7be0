"""A table's columns as numbers in SI units, each checked against what is possible for its role.

`role` is the name under which the user may give the column's unit. Where a unit is in doubt, the table asks.
"""

import numpy as np
import pandas as pd

from graindry.errors import InputError
from graindry.files.tables import headers
from graindry.files.tables.columns import Column, Table, convert_all
from graindry.files.tables.reading import describe_rows
from graindry.files.tables.timeline import times as times  # the manual shows it here
from graindry.spellings import SHARE_UNITS, TEMPERATURE_UNITS, bare_unit, basis_of, known_unit
from graindry.units import FRACTION, MOISTURE

# Above this number, a temperature without a unit may well be in °F.
OUTDOORS, ROOM, HEATED = -np.inf, 50.0, 75.0
_SIZES = {"%": 100, "fraction": 1, "kg/kg": 1, "g/kg": 1000}  # of one kg/kg, in each unit


def is_key(table: Table, column: Column, role: str) -> bool:
    """Whether the header is our own name for `role`, which states our unit. In a file, one word is too common."""
    return column.header == role and (table.reading.path is None or "_" in role)


def _note(table: Table, column: Column, role: str, how: str) -> None:
    table.note_choice(column, role, how)
    if column.parsed.noted.size:
        rows = describe_rows(table.rows[column.parsed.noted].tolist())
        table.reading.doubt(f"in {column}, {rows}, the number is used and the note after it is not.")


def _highest(values: np.ndarray, share: float = 0.95) -> float:
    """Return about the highest of the `values`, without the few codes for a missing one."""
    values = values[np.abs(values) < 990]
    return float(np.quantile(values, share, method="nearest")) if values.size else 0.0


def in_si(table: Table, column: Column, key: str, unit: str, are_outdoors: bool = False) -> np.ndarray:
    """Return the `column` of one of our keys in that key's SI `unit`, by the rules for its kind of quantity."""
    if unit == "°C" and (are_outdoors or "ambient" in key):
        return temperatures(table, column, key, OUTDOORS)
    if unit == "°C":
        return temperatures(table, column, key, HEATED if key.endswith("air_temperature") else ROOM)
    if unit == MOISTURE:
        return moistures(table, column, key)
    if unit == FRACTION:
        return shares(table, column, key)
    if unit == "kg/kg" and not (column.unit or key in table.options.units) and _highest(column.values) > 1:
        table.ask(f"{column} is too large to be in kg/kg.", table.options.unit_answers(key, "g/kg"))
        return column.values / 1000
    return numbers(table, column, key, unit)


def numbers(table: Table, column: Column, role: str, unit: str, given_unit: str | None = None) -> np.ndarray:
    """Return `column` in `unit`, from the unit that is given, or else from its own. Without either it is in `unit`."""
    stated = given_unit or table.options.units.get(role) or column.unit or unit
    stated = known_unit(stated) or stated
    try:
        values = convert_all(column.values, stated, unit)
    except InputError as error:
        if given_unit or role in table.options.units:
            raise InputError(f"{role}, {column}: {error}") from None
        table.ask(f"{column}: {stated!r:.40} is not a unit that converts to {unit}.", [{"units": {role: unit}}])
        values = column.values
    _note(table, column, role, f"in {stated}" if stated else "in its own unit")
    return values


def temperatures(table: Table, column: Column, role: str, fahrenheit_above: float) -> np.ndarray:
    """Return `column` in °C. Without a unit it is in °C only if °F is implausible, and no other column is in °F."""
    unit = table.options.units.get(role) or column.unit
    if role not in table.options.units and unit not in TEMPERATURE_UNITS:
        highest = _highest(column.values, 0.99)
        others = [*table.options.units.values(), *(other.stated_unit for other in table.columns)]
        is_beside_fahrenheit = "°F" in map(known_unit, others)
        if unit or (not is_key(table, column, role) and (highest > fahrenheit_above or is_beside_fahrenheit)):
            order = (
                ["degF", "degC"] if is_beside_fahrenheit or highest > max(40, fahrenheit_above) else ["degC", "degF"]
            )
            order = ["K", *order] if highest > 230 else order
            cause = f"{unit!r:.40} in {column} is not a known unit" if unit else f"{column} states no unit"
            table.ask(f"{cause}, and may be in °C or °F.", table.options.unit_answers(role, *order))
            return numbers(table, column, role, "°C", order[0])
    return numbers(table, column, role, "°C", unit or "°C")


def shares(table: Table, column: Column, role: str, given_unit: str | None = None, most: float = 1.5) -> np.ndarray:
    """Return `column` as fractions, which cannot exceed `most`. So numbers well above that are in per cent."""
    given, answers = given_unit or table.options.units.get(role), table.options.unit_answers(role, "%", "fraction")
    unit = known_unit(given or column.unit)
    if given and unit not in ("%", "fraction", "kg/kg"):
        raise InputError(f"{given!r:.40} is not a unit of {role}. Give % or fraction.")
    is_other = unit not in ("", "%", "fraction") or column.unit in headers.PASCALS or "/k" in column.unit
    if not given and is_other and role != "moisture_ratio":
        raise InputError(
            f"{column} is in {column.unit}, which is not a unit of {role.replace('_', ' ')}. Choose another column, "
            "or add one: the vapour pressure divided by that at saturation."
        )
    possible = column.values[(column.values >= 0) & (column.values <= 110)]
    large = np.count_nonzero(possible > most)
    if not given and unit == "%" and possible.size and possible.max() <= 1:
        table.ask(f"{column} says % but never exceeds 1, like a fraction.", answers[::-1])
    elif not given and unit != "%" and (large > max(1, len(possible) / 10) or 0 < large == len(possible)):
        if large < len(possible) / 3 or possible.max() < 10:  # a few such cells among fractions are faults
            table.ask(f"{column} states no unit, and has {large} numbers above {most:g}.", answers)
        unit = "%"
    _note(table, column, role, "in %" if unit == "%" else "as a fraction")
    return column.values / 100 if unit == "%" else column.values


def moistures(
    table: Table,
    column: Column,
    role: str,
    given: str | None = None,
    wettest: float = 10,
    rows: np.ndarray | bool = True,
) -> np.ndarray:
    """Return `column` as decimal dry basis. `given` states a basis, a unit or both, as "wet" or "%db" do.

    The material holds at most `wettest` kg/kg. Only these `rows` are read, so that no other can set the unit.
    """
    unit = table.options.units.get(role, "")
    given = unit if basis_of(unit) else f"{unit} {given or ''}".strip()
    top = _highest(column.values[np.isfinite(column.values) & rows])
    basis, unit = _basis_and_unit(table, column, role, given, top, wettest)
    values = np.where(rows, column.values, np.nan) / _SIZES[unit]
    if basis == "wet" and np.count_nonzero(values >= 1) > np.count_nonzero(values < 1):
        raise InputError(f"{column} reaches {top:g} {unit}, which no wet basis can. Check its unit and basis.")
    if column.basis not in ("", basis):
        table.reading.doubt(f"the header of {column} says {column.basis} basis, and the option overrules it.")
    _note(table, column, role, f"in {unit}, {basis} basis")
    values = within(table, column, values, 0, np.nextafter(1, 0) if basis == "wet" else np.inf)
    return values / (1 - values) if basis == "wet" else values


def _basis_and_unit(table: Table, column: Column, role: str, given: str, top: float, wettest: float) -> tuple[str, str]:
    """Return a moisture's basis and unit. `top` is about its largest number."""
    given_unit = known_unit(given)
    if given and ((bare_unit(given) and given_unit not in SHARE_UNITS) or not (basis_of(given) or given_unit)):
        raise InputError(f"{given!r:.40} is not a moisture basis. Give wet or dry, or with its unit, as in %wb.")
    basis, unit = basis_of(given) or column.basis, given_unit or known_unit(column.unit)
    is_unknown = unit not in ("", *SHARE_UNITS) or (not unit and "/" in column.unit)
    if not basis and ((unit == "kg/kg" and top >= 1) or (is_key(table, column, role) and top <= 1.5)):
        basis = "dry"
    # Every way in which the numbers could be meant.
    possible = []
    for each in [basis] if basis else ["wet", "dry"]:
        most = 1 if each == "wet" else wettest
        if unit in SHARE_UNITS and not (unit == "%" and not given_unit and 0 < top <= 1):
            possible.append((each, unit))
            continue
        if top > (1 if each == "wet" else 1.5) or unit == "%":
            possible.append((each, "%"))
        if top <= most:
            possible.append((each, "kg/kg"))
    if len(possible) > 1 or is_unknown:
        cause = f"{column} reaches only {top:g}, so it may be in per cent or in kg/kg."
        answers = [f"%{each[0]}b" if share == "%" else f"{share} {each}" for each, share in possible]
        if is_unknown:
            cause = f"{column} is in {column.unit!r:.40}, which is not a known unit of moisture."
        elif not basis:
            cause = f"{column} does not say whether moisture is on wet or dry basis."
            if len(possible) == 2 and (table.options.own_keywords or possible[0][1] != "%"):
                answers = ["wet", "dry"]
        table.ask(cause, table.options.unit_answers(role, *answers))
    return possible[0]


def within(table: Table, column: Column, values: np.ndarray, low: float, high: float) -> np.ndarray:
    """Return the `values` of `column`, with NaN for those that are not from `low` to `high`, whose rows are listed."""
    impossible = (values < low) | (values > high)
    if impossible.any():
        reason = f"{column} is impossible, as in {column.cells[impossible.argmax()]!r:.40}"
        table.reading.skip(table.rows[impossible], reason, doubtful=True)
    return np.where(impossible, np.nan, values)


def lone_spikes(values: np.ndarray, size: float) -> np.ndarray:
    """Mark the readings that lie further than `size` from the median of their neighbours."""
    if len(values) < 5 or not (np.abs(np.diff(values)) > size / 2).any():
        return np.zeros(len(values), bool)
    medians = pd.Series(np.pad(values, 2, mode="reflect")).rolling(5).median().to_numpy()[4:]
    return np.abs(values - medians) > size
