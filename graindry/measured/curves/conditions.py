"""The conditions of a run besides its temperature: which labels state them, and how they are written."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from graindry.errors import InputError
from graindry.files.tables.columns import Column, Table
from graindry.files.tables.headers import is_unit, temperature_in
from graindry.files.tables.meanings import meaning_of
from graindry.measured.curves.ratio import Run
from graindry.measured.replicates import levels, without_counts, without_replicate
from graindry.units import to_inside_unit

if TYPE_CHECKING:
    from graindry.measured.curves.treatments import Treatment

Conditions = dict[str, str]  # labels, by the header of their column; that of runs side by side is empty
_SAME_HUMIDITY = 0.03  # closer humidities are one setting, measured twice
# What differs between runs without being a condition of drying.
NOT_CONDITIONS = {"equilibrium", "time", "date", "mass", "tare"}


def is_identifier(header: str) -> bool:
    """Whether a column under this `header` only names or numbers the runs."""
    meaning = meaning_of(header)
    return "identifier" in meaning.known or (meaning.known == {"grain"} and header.lower().startswith("sample"))


def is_condition(header: str) -> bool:
    """Whether a column under this `header` may hold a condition of drying."""
    is_remark = re.search(r"(?i)note|remark|comment|^$", header)
    return not (is_remark or is_identifier(header) or meaning_of(header).known & NOT_CONDITIONS)


def in_labels(labels: Conditions) -> tuple[float | None, Conditions]:
    """Return the temperature [°C] in a label such as "MR 50 °C", and what else the `labels` say."""
    temperature, conditions = None, {}
    for key, value in labels.items():
        stated, rest = temperature_in(value)
        if stated is not None:
            temperature = stated if temperature is None else temperature
            value = re.sub(r"(?i)(rep\w*|run|trial)\W*\d+|\(\)", "", rest).strip(" _,-")
        if value and (not key or is_condition(key)):
            conditions[key] = value
    return temperature, conditions


def names_of_blocks(columns: list[Column]) -> list[str]:
    """Name runs that stand side by side. A single column needs no name."""
    if len(columns) == 1:
        return [""]
    names = [column.group or column.header or str(column) for column in columns]
    return [
        name if names.count(name) == 1 else f"{name} (column {column.number})"
        for name, column in zip(names, columns, strict=True)
    ]


def _shared_names(table: Table, columns: list[Column]) -> list[str]:
    """Name runs side by side so that replicates, such as "50 °C 1" and "50 °C 2", share a name."""
    headers = [f"{column.group or ''} {column.header}".strip() for column in columns]
    names = without_counts(headers)
    is_said = [
        temperature_in(name)[0] is not None or without_replicate(header) != header
        for name, header in zip(names, headers, strict=True)
    ]
    if len(set(names)) == len(names) or not all(is_said):
        return names_of_blocks(columns)
    for name in dict.fromkeys(names):
        replicates = [column for column, own in zip(columns, names, strict=True) if own == name]
        if len(replicates) > 1:
            table.reading.note(f"By their headers, {table.listing(replicates)} are replicates.")
    return names


def of_blocks(
    table: Table, columns: list[Column], used: list[Column | None], own_temperatures: bool
) -> list[Conditions]:
    """Return the labels of each of the blocks side by side: its name, and its own constant columns."""
    if len(columns) == 1:
        return [{}]
    if not own_temperatures:
        hyphened = [
            column for column in columns if re.search(r"([^\W_]-| - )\d+ ?°? ?[CF]\b", column.group or column.header)
        ]
        if 0 < len(hyphened) < len(columns):
            table.reading.doubt(
                f"the hyphen in {hyphened[0]} is not read as a minus sign. For that, write 'MR -10 °C'."
            )
        return [{"": name} for name in _shared_names(table, columns)]
    # Names such as "MR 1" and "MR 2" only count the blocks.
    labels = [{"": " ".join(meaning_of(column.group or column.header).unknown)} for column in columns]
    for header in dict.fromkeys(column.header for column in table.columns if column not in used):
        twins = [column for column in table.columns if column.header == header]
        if len(twins) == len(columns) and all(len(set(twin.labels)) == 1 for twin in twins):
            for own, twin in zip(labels, twins, strict=True):
                own[header] = twin.labels[0]
    return labels


def add_unlisted(table: Table, runs: list[Run], used: list[Column | None]) -> None:
    """A column that is constant in each run and differs between runs is a condition, whether or not `by` names it."""
    temperatures = levels([run.temperature or 0 for run in runs])
    for column in table.columns:
        if column in used or not is_condition(column.header):
            continue
        labels = [Counter(column.labels[run.rows]).most_common(1)[0][0] for run in runs]
        odd = [row for run, own in zip(runs, labels, strict=True) for row in run.rows[column.labels[run.rows] != own]]
        # A few faulty cells must not pool different conditions. A column that is measured varies in most rows.
        if len(set(labels)) == 1 or len(odd) > max(1, 0.1 * sum(len(run.rows) for run in runs)):
            continue
        if odd:
            rows = ", ".join(str(table.rows[row]) for row in odd[:10])
            table.reading.doubt(f"{column} differs in row {rows} from the rest of its run, which is used.")
        pairs = set(zip(temperatures, labels, strict=True))
        if len(pairs) == len(set(temperatures)) == len(set(labels)):
            table.reading.note(f"The temperature changes with {column}, so Arrhenius constants hold its effect too.")
        elif (humidities := _humidities(column, runs)) is not None:
            add_humidity(runs, column.header, humidities)
        else:
            for run, label in zip(runs, labels, strict=True):
                run.conditions[column.header] = label


def _humidities(column: Column, runs: list[Run]) -> list[float] | None:
    """Return each run's relative humidity, if the `column` gives it in per cent."""
    if "relative" not in meaning_of(column.header).known or "%" not in column.header:
        return None
    values = [float(np.median(column.values[run.rows])) / 100 for run in runs]
    return values if np.isfinite(values).all() else None


def add_humidity(runs: list[Run], header: str, measured: list[float]) -> None:
    """The humidity is a condition of its own only if it differs between runs at one temperature."""
    humidities = levels(measured, _SAME_HUMIDITY)
    temperatures = levels([run.temperature or 0 for run in runs])
    is_factor = len(set(zip(temperatures, humidities, strict=True))) > len(set(temperatures))
    for run, humidity in zip(runs, humidities, strict=True):
        run.conditions.pop(header, None)
        if is_factor:
            run.conditions[header] = f"{100 * humidity if '%' in header else humidity:.2g}"


def tell_apart(labels: list[str], runs: "Sequence[Run | Treatment]") -> bool:
    """Whether the `labels` differ between any of the `runs` that share their temperature and their conditions."""
    temperatures = levels([run.temperature or 0 for run in runs])
    places = [(temperature, *run.conditions.items()) for temperature, run in zip(temperatures, runs, strict=True)]
    return len(set(zip(places, labels, strict=True))) > len(set(places))


def differing(conditions: Conditions, every: list[Conditions]) -> Conditions:
    """Return those `conditions` that are not the same in `every` treatment, without the words that all share."""
    found = {key: value for key, value in conditions.items() if any(other.get(key) != value for other in every)}
    if "" in found:  # a header such as "Mass 0.5 m/s (g)"
        first, _, rest = found[""].partition(" ")
        is_shared = first.isalpha() and all(other.get("", "").startswith(f"{first} ") for other in every)
        found[""] = _name_and_unit(rest if is_shared else found[""])[0] or found[""]
    return found


def _name_and_unit(header: str) -> tuple[str, str]:
    """Split a header that ends with a unit in brackets."""
    match = re.fullmatch(r"(.*?)[ _,]*[(\[]([^()\[\]]+)[)\]]", header)
    return (match[1], match[2]) if match and is_unit(match[2]) else (header, "")


def conditions_in_words(conditions: Conditions) -> str:
    """Write `conditions` as a legend does.

    >>> conditions_in_words({"Air velocity (m/s)": "0.5", "RH (%)": "30", "Variety": "IR64"})
    '0.5 m/s, RH 30 %, Variety IR64'
    """
    named = []
    units = [_name_and_unit(header)[1] for header in conditions]
    for (header, value), unit in zip(conditions.items(), units, strict=True):
        name = _name_and_unit(header)[0]
        if not unit or not re.fullmatch(r"[-\d.,]+", value):
            named.append(f"{header} {value}".strip())
        else:
            is_plain = unit not in ("%", "-", "°C") and units.count(unit) == 1  # the unit says what it is
            named.append(f"{value} {unit}" if is_plain else f"{name} {value} {unit}".removesuffix(" -"))
    return ", ".join(named)


def _air_speed(conditions: Conditions) -> float:
    """Return the air's speed [m/s], if that is all that the `conditions` say; or else 0."""
    if len(conditions) != 1:
        return 0
    ((header, label),) = conditions.items()
    if "velocity" in meaning_of(header).known and (unit := re.search(r"\b[a-z]+/[a-z]+\b", header)):
        label = f"{label} {unit[0]}"
    match = re.match(r"(\d+(?:[.,]\d+)?) ?([a-z]+/[a-z]+)(?: \2)?$", label)
    try:
        return to_inside_unit(f"{match[1].replace(',', '.')} {match[2]}", "m/s") if match else 0
    except InputError:
        return 0


def air_speeds(every: list[Conditions]) -> list[float]:
    """Return the air's speed [m/s] under `every` set of conditions; none unless they differ in that alone."""
    speeds = [_air_speed(differing(conditions, every)) for conditions in every]
    return speeds if all(speeds) else []
