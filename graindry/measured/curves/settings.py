"""What is known of a run besides its readings: its tare and dry mass, its first and equilibrium moisture, its air."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from graindry import units
from graindry.errors import InputError, option
from graindry.files.tables import meanings, quantities
from graindry.files.tables.columns import Column, Table
from graindry.files.tables.meanings import OF_GRAIN, Role, meaning_of
from graindry.files.tables.options import Answer, question
from graindry.measured.curves.choose import WEIGHING
from graindry.measured.curves.options import CurveOptions
from graindry.measured.curves.ratio import Run
from graindry.spellings import MASS_UNITS, SHARE_UNITS, basis_of, is_bare, split_number
from graindry.units import FRACTION, MOISTURE

if TYPE_CHECKING:
    from graindry.physics.isotherms import Isotherm

Given = str | float | Column
OF_EQUILIBRIUM = ("equilibrium", "relative_humidity")  # either settles it
_ROLES = {
    "tare": Role("tare", "mass", MASS_UNITS),
    "dry_mass": Role("dry mass", "grain", MASS_UNITS),
    "equilibrium": Role("equilibrium", f"moisture damp {OF_GRAIN}", SHARE_UNITS, r"^[mx] e\b"),
    "relative_humidity": meanings.humidity_role("", allows="inlet drying"),
}
POSSIBLE_TEMPERATURES = (-80, 450)  # °C, from freeze-drying to a flash dryer
_SPIKE, _DRIFT = 15.0, 10.0  # K, of a lone reading and over a run


def given_settings(
    table: Table, kind: str, column: Column, every: list[Column], options: CurveOptions
) -> dict[str, Given]:
    """Return the settings that the `options` or the table state, for `column` among `every` column of readings."""
    given: dict[str, Given] = {}
    for name, values in options.settings.items():
        if len(values) not in (1, len(every)):
            raise InputError(
                f"{option(name)} has {len(values)} values. Give one, one for each sheet, or one for each of the "
                f"{len(every)} column(s) of readings."
            )
        given[name] = value = values[every.index(column) % len(values)]
        if isinstance(value, str) and not split_number(value):
            own = table.beside(table.named(value), every)
            given[name] = own[every.index(column)] if own else table.column(value)
    if kind != "mass" and (stray := [name for name in WEIGHING if name in given]):
        raise InputError(f"{option(stray[0])} is for weighings. Give {option('mass')} too, or leave it out.")
    if kind == "moisture_ratio":
        if stray := [name for name in OF_EQUILIBRIUM if given.get(name, 0) not in (0, "0")]:
            raise InputError(
                f"{option(stray[0])} cannot change a ratio that is already formed. Give {option('moisture')} or "
                f"{option('mass')}."
            )
        return {}
    if "relative_humidity" in given and options.grain is None:
        cause = "the humidity gives the equilibrium moisture only through a grain's isotherm."
        raise question(cause, {"grain": "NAME"}, {"grain": "FILE.toml"})
    is_net = "net" in meaning_of(column.header).known
    needless = {"tare": kind != "mass" or is_net, "dry_mass": kind != "mass" or "initial_moisture" in given}
    needless |= {"equilibrium": "relative_humidity" in given, "relative_humidity": options.grain is None}
    for name, role in _ROLES.items():
        if name in given or needless[name] or (name in OF_EQUILIBRIUM and "equilibrium" in given):
            continue
        found = [each for each in meanings.candidates(table, role, every) if _is_surely(each, role)]
        if own := table.beside(found, every) or (found * len(every) if len(found) == 1 else None):
            given[name] = own[every.index(column)]
    if "relative_humidity" in given:
        try:
            _ = options.isotherm
        except InputError as error:
            table.ask(str(error), [])
            del given["relative_humidity"]
    if kind == "mass":
        _ask_about_weighings(table, column, given, is_net)
    return given


def _is_surely(column: Column, role: Role) -> bool:
    """Without a unit, "Tray" may only number the trays."""
    may_count = meaning_of(column.header).known <= {"tare", "identifier"} and not column.words.startswith("tar")
    return not role.unexplained(column) and (bool(column.unit) or not may_count or role != _ROLES["tare"])


def _ask_about_weighings(table: Table, column: Column, given: dict[str, Given], is_net: bool) -> None:
    texts = [*(cell for row in table.titles for cell in row), *(each.header for each in table.columns)]
    mention = next((text for text in texts if "tare" in meaning_of(text).known), None)
    if "tare" not in given and not is_net and (mention or "gross" in meaning_of(column.header).known):
        cause = f"the file says {mention or column.header!r:.60}, so the weighings may include a tray."
        table.ask(cause, [{"tare": "MASS"}, {"tare": 0}])
    if "dry_mass" not in given and "initial_moisture" not in given:
        if given.keys().isdisjoint(OF_EQUILIBRIUM):
            ask_equilibrium(table)
        cause = f"the weighings in {column} need the mass of their dry matter, or the moisture of the first."
        raise question(cause, {"dry_mass": "MASS"}, {"initial_moisture": "X %db"})


def ask_equilibrium(table: Table) -> None:
    """Ask for the moisture towards which the samples dry."""
    cause = (
        "the equilibrium moisture is not known, and every rate depends on it. It is what the sample would reach in "
        "the drying air: a number X, or the header of a column. With 0, the ratio is M/M0. It also follows from the "
        "air's humidity, by the isotherm of a shipped grain or of a grain file."
    )
    answers: list[Answer] = [{"equilibrium": "X %db"}, {"equilibrium": 0}]
    if len(meanings.candidates(table, _ROLES["relative_humidity"])) == 1:
        table.ask(cause, [{"grain": "NAME"}, *answers])
    else:
        table.ask(cause, [*answers, {"relative_humidity": "X %", "grain": "NAME"}])


def ask_if_bare(table: Table, name: str, given: Given | None, readings: Column, basis: str | None, most: float) -> None:
    """Ask about a moisture without a unit, if it exceeds `most` kg/kg or the readings are on wet basis."""
    if given is None or isinstance(given, Column) or not is_bare(given):
        return
    number = units.convert(option(name), given, "")
    if number > most:
        cause = f"a bare {number:g} as {option(name)} would be {number:g} kg of water per kg of dry matter."
        table.ask(cause, [{name: f"{number:g} {unit}"} for unit in ("%db", "%wb", "kg/kg db")])
    elif 0 < number < 1 and (basis_of(basis or "") or readings.basis) == "wet":
        cause = f"a bare {number:g} as {option(name)} is on dry basis, and the readings are on wet basis."
        table.ask(cause, [{name: f"{100 * number:g} {unit}"} for unit in ("%wb", "%db")])


def setting_values(
    table: Table, name: str, given: Given, readings: Column, mass_unit: str, basis: str | None
) -> np.ndarray:
    """Return a number or a column as a value for each row: masses in `mass_unit`, moistures on dry basis."""
    unit = {"dry_mass": mass_unit, "tare": mass_unit, "relative_humidity": FRACTION}.get(name, MOISTURE)
    if not isinstance(given, Column):
        number = units.convert(option(name), given, unit)
        if name == "relative_humidity" and not 0 <= number < 1:
            advice = f"Write per cent like {option(name, '28 %')}."
            raise InputError(f"{option(name, given)} is not from 0 to below 1. {advice}")
        if number < 0:
            raise InputError(f"{option(name, given)} is negative. Give 0 or more.")
        return np.full(len(table.rows), number)
    table.skip_unread(given, np.isnan(given.values), blanks=False)
    if name == "relative_humidity":
        values = quantities.within(table, given, quantities.shares(table, given, name), 0, np.nextafter(1, 0))
    elif unit != MOISTURE:
        values = quantities.numbers(table, given, name, unit or given.unit)
    else:  # a column such as "Me" is on the basis of the moistures beside it, and in their per cent if it can be
        own = given.basis or basis_of(basis or "") or readings.basis
        if own and not given.unit and "%" in f"{readings.unit}{basis}" and (given.values > 1).any():
            own = f"% {own}"
        values = quantities.moistures(table, given, name, own)
    return pd.Series(values).ffill().to_numpy()


def settings_of_run(table: Table, values: dict[str, np.ndarray], rows: np.ndarray, label: str) -> dict[str, float]:
    """Return the median of each setting over a run's `rows`."""
    for name, each in values.items():
        what = name.replace("_", " ")
        if np.isnan(each[rows]).any():
            raise InputError(f"{label!r} has no {what} in its first row. Fill it in, or give {option(name)} a number.")
        if np.ptp(each[rows]) > 0.1 * (1 if name == "relative_humidity" else np.median(each[rows])):
            table.reading.doubt(f"the {what} changes within {label!r}, and its median is used.")
    return {name: float(np.median(each[rows])) for name, each in values.items()}


def temperatures(table: Table, column: Column) -> np.ndarray:
    """Return a column in °C, NaN where it is empty or impossible."""
    values = quantities.temperatures(table, column, "temperature", quantities.HEATED)
    table.skip_unread(column, np.isnan(values), blanks=False)
    return quantities.within(table, column, values, *POSSIBLE_TEMPERATURES)


def mean_temperature(
    table: Table, readings: np.ndarray, rows: np.ndarray, label: str, in_label: float | None
) -> float | None:
    """Return a run's mean temperature [°C], without the readings that no working sensor gives."""
    own = rows[np.isfinite(readings[rows])]
    if not own.size:
        above = pd.Series(readings).ffill().iloc[rows[0]]
        if in_label is not None or np.isnan(above):
            return in_label
        table.reading.doubt(f"{label!r} has no temperature, and takes that of the rows above it, {above:g} °C.")
        return float(above)
    spikes = quantities.lone_spikes(readings[own], _SPIKE)
    table.reading.skip(table.rows[own[spikes]], "the temperature is far from its neighbours", doubtful=True)
    values = readings[own[~spikes]]
    mean = round(float(values.mean()), 9)
    if np.ptp(values) > _DRIFT:
        table.reading.doubt(
            f"the temperature of {label!r} runs from {values.min():g} to {values.max():g} °C. Its mean is used."
        )
    if in_label is not None and abs(in_label - mean) > 3:
        table.reading.doubt(
            f"{label!r} is named for {in_label:g} °C, but its column, which is used, says {mean:.4g} °C."
        )
    return mean


def with_equilibrium(table: Table, run: Run, isotherm: "Isotherm") -> Run:
    """Give a run the equilibrium moisture of its air."""
    from graindry.physics.isotherms import moisture_at  # loads numba

    temperature, humidity = run.temperature, run.settings["relative_humidity"]
    if temperature is None:
        cause = f"the equilibrium moisture of {run.label!r} needs the air's temperature: a column, or a number."
        raise question(cause, {"temperature": "HEADER"}, {"temperature": "X degC"})
    if not isotherm.is_defined(temperature):
        raise InputError(f"the isotherm has no value at {temperature:g} °C. Give {option('equilibrium')}.")
    (coldest, warmest), (driest, dampest) = isotherm.temperature_range, isotherm.relative_humidity_range
    if not (coldest - 0.5 <= temperature <= warmest + 0.5 and driest - 0.005 <= humidity <= dampest + 0.005):
        table.reading.doubt(
            f"the equilibrium moisture at {temperature:.0f} °C is extrapolated. The isotherm holds from {coldest:g} to "
            f"{warmest:g} °C, and from {100 * driest:.3g} to {100 * dampest:.3g} % relative humidity."
        )
    table.reading.note(f"The equilibrium moisture is that of the air, by the grain's {isotherm.model} isotherm.")
    equilibrium = float(moisture_at(temperature, humidity, isotherm.constants))
    return replace(run, settings=run.settings | {"equilibrium": equilibrium})
