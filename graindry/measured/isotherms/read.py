"""Sorption data from a table: moisture against water activity, in one branch or several."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from graindry import units
from graindry.errors import InputError, option
from graindry.files.tables import meanings, quantities
from graindry.files.tables.columns import Column, Table
from graindry.files.tables.headers import temperature_in
from graindry.files.tables.meanings import HARMLESS, Role, candidates, meaning_of
from graindry.files.tables.options import Name, listed, question, questions
from graindry.measured.replicates import levels, without_replicate
from graindry.spellings import normal, split_number
from graindry.units import AIR_TEMPERATURE_RANGE

_ACTIVITY = Role(
    "activity|humidity|damp relative",
    "water air relative equilibrium",
    ("%", "fraction"),
    r"^a w\b",
    "drying grain target",
)
_SORBED = replace(
    meanings.MOISTURE,
    needs=f"{meanings.MOISTURE.needs}|sorption|equilibrium",
    allows=f"{meanings.MOISTURE.allows} sorption equilibrium",
)
_TEMPERATURE = meanings.temperature_role("", allows="air grain equilibrium sorption", doubts="drying water target")
_BRANCH = re.compile(r"^(de|ad|ab)s(or[pc]\w*|orç\w*)?\.?$|^sorption$|сорбция|解吸|吸附", re.IGNORECASE)
_SAME_TEMPERATURE = 1.5  # K


@dataclass(frozen=True, repr=False)
class Branch:
    """One set of equilibrium points, such as the desorption branch."""

    label: str
    water_activity: np.ndarray
    moisture: np.ndarray  # decimal dry basis
    temperature: np.ndarray | None  # °C

    def __repr__(self) -> str:
        return f"<Branch {self.label!r:.60}: {len(self.moisture)} points>"


def read_branches(
    table: Table,
    water_activity: Name | None,
    moisture: Name | Sequence[Name] | None,
    temperature: str | float | None,
    by: Name | Sequence[Name] | None,
    basis: str | None,
) -> list[Branch]:
    """Return a branch for each column of moisture, for each label of its rows, and for each side of a loop."""
    columns = _moisture_columns(table, moisture, water_activity)
    humidities = _for_each(table, "water_activity", _ACTIVITY, water_activity, columns, [])
    if not humidities or set(humidities) & set(columns):
        raise questions([meanings.which_of(table, "moisture" if humidities else "water_activity", [])])
    labelled = [temperature_in(f"{column.group} {column.header}") for column in columns]
    by_header = temperature is None and all(degrees is not None for degrees, _ in labelled)
    sources: list[Column | float | None] = [degrees for degrees, _ in labelled]
    if not by_header:
        sources = _temperature_sources(table, temperature, columns, humidities)
    splitting = [table.column(each) for each in listed(by)]
    used = [*humidities, *columns, *splitting, *(source for source in sources if isinstance(source, Column))]
    others = [column for column in table.columns if column not in used]

    parts: dict[tuple[str, str], list[Branch]] = {}
    for column, humidity, source, (_, rest) in zip(columns, humidities, sources, labelled, strict=True):
        activity, temperatures = quantities.shares(table, humidity, "water_activity"), _temperatures(table, source)
        usable = _usable_rows(table, humidity, activity, temperatures)
        values = quantities.moistures(table, column, "moisture", basis, rows=usable)
        table.skip_unread(column, np.isnan(column.values) & usable)
        header, rows = column.header or str(column), np.flatnonzero(np.isfinite(values))
        if by_header:
            header = rest or "moisture"
            table.reading.note(f"The temperature of {column} is {source:g} °C.")
        level = 0.0 if temperatures is None else levels(temperatures[rows], _SAME_TEMPERATURE)
        points = pd.DataFrame({"name": "", "activity": activity[rows], "level": level})
        names = _branch_names(table, splitting, others, rows, points)
        for name in dict.fromkeys(names):
            own = rows[names == name]
            label = f"{header}, {name}" if name and len(columns) > 1 else name or header
            branch = Branch(label, activity[own], values[own], None if temperatures is None else temperatures[own])
            parts.setdefault((header if len(set(sources)) > 1 else str(column), name), []).append(branch)
    if not parts:
        raise InputError("no row has both a water activity between 0 and 1 and a moisture.")
    table.note_unused(used)
    replicates: dict[str, list[Branch]] = {}
    for place, branch in enumerate(map(_joined, parts.values())):
        name = without_replicate(branch.label)
        replicates.setdefault(name if name != branch.label else f"#{place}", []).append(branch)
    return [_pooled(table, name, group) for name, group in replicates.items()]


def _pooled(table: Table, name: str, replicates: list[Branch]) -> Branch:
    if len(replicates) == 1:
        return replicates[0]
    table.reading.note(f"Pooled as replicates: {', '.join(repr(each.label) for each in replicates)}.")
    return replace(_joined(replicates), label=name or "Replicates")


def _moisture_columns(table: Table, names: Name | Sequence[Name] | None, humidity: Name | None) -> list[Column]:
    if listed(names):
        return [table.column(name) for name in listed(names)]
    taken = candidates(table, _ACTIVITY) if humidity is None else table.named(humidity)
    found = candidates(table, _SORBED, taken) or candidates(table, replace(_SORBED, doubts="final modelled"), taken)
    # Failing a header that names the moisture, several may be only a temperature, such as "20 °C".
    labelled = [(column, *temperature_in(column.header)) for column in table.columns if column.has_values]
    bare = [column for column, degrees, rest in labelled if degrees is not None and not any(meaning_of(rest))]
    if not found and len(bare) > 1:
        return bare
    unclear = [column for column in found if _SORBED.unexplained(column) != ()]
    is_sole = len(found) == 1 and not meanings.may_be_of_air(found[0])
    if not found or (unclear and not (is_sole or all(column.basis for column in found))):
        cause, answers = meanings.which_of(table, "moisture", found)
        raise question(cause, *([{"moisture": [column.reference for column in found]}] if found else answers))
    for column in unclear:
        meanings.take_in_doubt(table, "moisture", column)
    return found


def _for_each(
    table: Table, key: str, role: Role, name: Name | None, moistures: list[Column], taken: list[Column]
) -> list[Column]:
    """Return the column of `key` for each of the `moistures`: one that they share, or that in each one's block."""
    found = meanings.best_candidates(table, role, [*moistures, *taken]) if name is None else table.named(name)
    if own := table.beside(table.twins(found[0]) if name and len(found) == 1 else found, moistures):
        return own
    column = meanings.find(table, key, role, [*moistures, *taken]) if name is None else table.column(name)
    return [column] * len(moistures) if column else []


def _temperature_sources(
    table: Table, given: str | float | None, moistures: list[Column], humidities: list[Column]
) -> list[Column | float | None]:
    """`given` is a column if it names one that is free, and otherwise a temperature."""
    name = None if given is None else str(given)
    if name and split_number(normal(name)) and not set(table.named(name)) - {*moistures, *humidities}:
        return [units.convert(option("temperature"), given, "°C")] * len(moistures)
    return [*_for_each(table, "temperature", _TEMPERATURE, name, moistures, humidities)] or [None] * len(moistures)


def _temperatures(table: Table, source: Column | float | None) -> np.ndarray | None:
    """Return each row's temperature [°C]: from a column, a value, or else the titles of the table's sections."""
    if isinstance(source, Column):
        own = quantities.temperatures(table, source, "temperature", quantities.ROOM)
        values = np.where(source.filled, own, pd.Series(own).ffill())
    else:
        titles = (temperature_in(table.title_at(place))[0] for place in range(len(table.rows)))
        values = np.array([source] * len(table.rows) if source is not None else list(titles), dtype=float)
        if np.isnan(values).any():
            return None
    if (odd := values[(values < AIR_TEMPERATURE_RANGE[0]) | (values > 200)]).size:
        raise InputError(f"the temperature {odd[0]:g} °C is outside −40 to 200 °C. State its unit, as in 'T (K)'.")
    return values


def _usable_rows(table: Table, humidity: Column, activity: np.ndarray, temperatures: np.ndarray | None) -> np.ndarray:
    table.skip_unread(humidity, np.isnan(activity))
    table.reading.skip(table.rows[(activity == 0) | (activity == 1)], "the water activity is 0 or 1")
    table.reading.skip(table.rows[(activity < 0) | (activity > 1)], "the water activity is impossible", doubtful=True)
    usable = (activity > 0) & (activity < 1)
    if temperatures is not None:
        table.reading.skip(table.rows[usable & np.isnan(temperatures)], "no temperature", doubtful=True)
        usable &= np.isfinite(temperatures)
    return usable


def _joined(parts: list[Branch]) -> Branch:
    """Join the parts of one branch: its replicates, or its columns at several temperatures."""
    temperatures = [part.temperature for part in parts if part.temperature is not None]
    return Branch(
        parts[0].label,
        np.concatenate([part.water_activity for part in parts]),
        np.concatenate([part.moisture for part in parts]),
        np.concatenate(temperatures) if temperatures else None,
    )


def _branch_names(
    table: Table, by: list[Column], others: list[Column], rows: np.ndarray, points: pd.DataFrame
) -> np.ndarray:
    """Name the branch of the `points` in these `rows`: by the columns `by`, any `others`, titles, or a loop's turn."""
    titles = np.array([temperature_in(table.title_at(row))[1] for row in rows], dtype=object)
    for column in (*by, *others, None):
        labels = titles if column is None else column.labels[rows]
        if column in by or _are_series(points, labels, column.header if column else ""):
            points["name"] = [_with_commas(*both) for both in zip(points["name"], labels, strict=True)]
            table.reading.note(f"The branches are told apart by {column or 'their titles'}.")
    names = points["name"].to_numpy(object).copy()
    for name, branch in points.groupby("name"):
        isotherms = [each["activity"] for _, each in branch.groupby("level")]
        if not _BRANCH.search(str(name)) and any(map(_is_loop, isotherms)):
            table.reading.note("The humidity rises and falls, so adsorption and desorption are fitted apart.")
            for each in isotherms:
                names[each.index] = [_with_commas(str(name), side) for side in _sides(each)]
    return names


def _with_commas(*labels: str) -> str:
    return ", ".join(filter(None, labels))


def _are_series(points: pd.DataFrame, labels: np.ndarray, header: str) -> bool:
    """Whether each of the `labels` has an isotherm of its own, as varieties do, and salts or replicates do not."""
    if not 1 < len(set(labels)) <= len(labels) / 3:
        return False
    if all(map(_BRANCH.search, labels)):
        return len(set(zip(points["name"], labels, strict=True))) > points["name"].nunique()
    known = meaning_of(header).known
    if "replicate" in known or known - HARMLESS - {"grain", "drying"} or re.search("(?i)note|remark|comment", header):
        return False
    each = points.groupby(labels)["activity"]
    are_whole = each.nunique().min() >= 4 and (each.max() - each.min()).min() > np.ptp(points["activity"]) / 2
    return bool(are_whole and points.assign(label=labels).groupby(["name", "level"])["label"].nunique().max() > 1)


def _is_loop(activity: pd.Series) -> bool:
    """Whether the humidity rises and falls in turn, each time for several steps."""
    signs = np.sign(np.diff(activity))
    signs = signs[signs != 0]
    lengths = np.diff(np.r_[0, np.flatnonzero(np.diff(signs)) + 1, len(signs)])
    return bool(len(lengths) > 1 and lengths.min() >= 2 and len(signs) >= 3 * len(lengths))


def _sides(activity: pd.Series) -> np.ndarray:
    """Name each point for the way in which its humidity was reached. The first goes with the second."""
    steps = activity.diff()
    signs = np.sign(steps.where(steps != 0))
    # A humidity that is repeated only at the turn ends one side and starts the other. Otherwise it is a replicate.
    only_at_turns = (steps == 0).sum() <= (signs.ffill().diff().abs() > 0).sum()
    return np.where((signs.bfill().ffill() if only_at_turns else signs.ffill().bfill()) > 0, "adsorption", "desorption")
