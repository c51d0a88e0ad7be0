"""Drying curves from one sheet or several: moisture ratios, moistures or weighings, stacked or side by side."""

import functools
from dataclasses import dataclass, replace

import numpy as np

from graindry import units
from graindry.errors import InputError, option
from graindry.files.tables import meanings, quantities, timeline
from graindry.files.tables.columns import Column, Table, convert_all
from graindry.files.tables.headers import temperature_in
from graindry.files.tables.options import listed, question
from graindry.files.tables.reading import Reading
from graindry.files.tables.table import Source, pick_from
from graindry.files.tables.timeline import Times
from graindry.measured.curves import choose, conditions, settings
from graindry.measured.curves.options import CurveOptions
from graindry.measured.curves.ratio import Curve, Run, form_curve, moistures
from graindry.measured.curves.runs import check_count, split_runs
from graindry.measured.replicates import without_replicate
from graindry.spellings import MASS_UNITS, known_unit, split_number

_WETTEST = 25  # kg of water per kg of dry matter, as in the wettest foods
_DRY_ENOUGH = 0.02  # of its first moisture: a curve that ends below this has no equilibrium moisture to speak of


def read_curves(source: Source, options: CurveOptions) -> tuple[list[Curve], Reading]:
    """Return the curves, and how they were read."""
    curves: dict[str, list[Curve]] = {}
    readings = {}
    for own, reader in options.by_sheet():
        (sheet, found), reading = pick_from(source, functools.partial(_read_sheet, options=own), reader)
        if sheet in curves:
            raise InputError(f"{option('sheet')} names {sheet!r:.60} twice. Give it once.")
        curves[sheet], readings[sheet] = found, reading
    if len(curves) == 1:
        return found, reading
    check_count(sum(map(len, curves.values())))
    return _told_apart(curves), _joined(readings)


def _told_apart(sheets: dict[str, list[Curve]]) -> list[Curve]:
    """A sheet's name is a condition where nothing else tells sheets apart, unless it numbers replicates."""
    names = {sheet: without_replicate(temperature_in(sheet)[1]) for sheet in sheets}
    pairs = [(sheet, curve) for sheet, curves in sheets.items() for curve in curves]
    is_condition = conditions.tell_apart([names[sheet] for sheet, _ in pairs], [curve for _, curve in pairs])
    are_labelled = len({curve.label for _, curve in pairs}) == len(pairs)
    return [
        replace(
            curve,
            label=curve.label if are_labelled else f"{sheet}, {curve.label}",
            conditions=curve.conditions | ({"Sheet": names[sheet]} if is_condition else {}),
        )
        for sheet, curve in pairs
    ]


def _joined(readings: dict[str, Reading]) -> Reading:
    whole = Reading(next(iter(readings.values())).path)
    for sheet, reading in readings.items():
        for choice in reading.choices:
            whole.note(choice)
        for doubt in reading.doubts:
            whole.doubt(f"on sheet {sheet!r}, {doubt}")
        for reason, rows in reading.skipped.items():
            whole.skip(rows, f"on sheet {sheet!r}, {reason}", doubtful=reason in reading.doubtful_skips)
    return whole


@dataclass(frozen=True)
class _Block:
    """One column of readings, with what goes with it."""

    kind: str
    usual_temperature: float | None  # °C, for runs that state none
    readings: Column
    name: str  # empty if there is no other block
    times: Times
    temperature: Column | None
    given: dict[str, settings.Given]
    labels: dict[str, str]  # these may state the conditions of its runs


def _read_sheet(table: Table, options: CurveOptions) -> tuple[str, list[Curve]]:
    """Return the name of the sheet, and its curves."""
    kind, columns = choose.reading_columns(table, options)
    check_count(len(columns))
    by = [table.column(name) for name in listed(options.by)]
    clocks = choose.times_of(table, columns, options.time)
    if shared := set(columns) & set(clocks):
        raise InputError(f"{shared.pop()} cannot be both the time and the readings. Give {option('time')}.")
    times = [timeline.times(table, clock, by) for clock in clocks]
    thermometers, usual = _temperature_sources(table, options.temperature, columns, clocks)
    given = [settings.given_settings(table, kind, column, columns, options) for column in columns]
    used: list[Column | None] = [*columns, *(part for each in times for part in each.columns), *thermometers, *by]
    used += [value for each in given for value in each.values() if isinstance(value, Column)]
    of_blocks = conditions.of_blocks(table, columns, used, own_temperatures=len(set(thermometers)) > 1)
    runs: list[Run] = []
    for parts in zip(columns, conditions.names_of_blocks(columns), times, thermometers, given, of_blocks, strict=True):
        runs += _runs_in(table, _Block(kind, usual, *parts), by, options)
        check_count(len(runs))
    if not runs:
        window = f" between {option('start')} and {option('end')}" if options.start or options.end else ""
        raise InputError(f"no row has both a time and a reading{window}. The columns are {table.listing()}.")
    if len(runs) > 1 and any(run.temperature is not None for run in runs):
        conditions.add_unlisted(table, runs, used)
    if all("relative_humidity" in run.settings for run in runs):
        source = given[0]["relative_humidity"]
        header = source.header if isinstance(source, Column) else "RH (%)"
        conditions.add_humidity(runs, header, [run.settings["relative_humidity"] for run in runs])
    labels = {key for run in runs for key in run.conditions if key}
    stating = [column for column in table.columns if column.header in labels]
    for column in stating:
        if column not in used:
            table.reading.note(f"A condition of drying is in {column}.")
    unused = table.note_unused([*used, *stating])
    others = [column for column in meanings.candidates(table, choose.AIR_TEMPERATURE) if column in unused]
    if others and len(runs) > 1 and all(run.temperature is None for run in runs):
        table.reading.doubt(f"no temperature is taken from {table.listing(others)}. See {option('temperature')}.")
    if (options.radius or options.half_thickness) and any(run.time_unit is None for run in runs):
        table.ask("the time states no unit, which a diffusivity needs.", table.options.unit_answers("time", "min", "h"))
    return table.sheet, [form_curve(run, options.start is not None) for run in runs]


def _temperature_sources(
    table: Table, given: str | float | None, columns: list[Column], clocks: list[Column]
) -> tuple[list[Column | None], float | None]:
    """Return each block's column of temperature; and the one [°C] that is `given`, or that names the sheet."""
    name, taken = None if given is None else str(given), [*columns, *clocks]
    if name is None or not split_number(name) or set(table.named(name)) - set(taken):
        return choose.temperatures_of(table, columns, name, taken), temperature_in(table.sheet)[0]
    value, (lowest, highest) = units.convert(option("temperature"), given, "°C"), settings.POSSIBLE_TEMPERATURES
    if not lowest <= value <= highest:
        raise InputError(f"{option('temperature', given)} is not a column, nor from {lowest} to {highest} °C.")
    return [None] * len(columns), value


def _runs_in(table: Table, block: _Block, by: list[Column], options: CurveOptions) -> list[Run]:
    """Return the runs that are stacked in one `block`."""
    column, clock = block.readings, block.times.columns[0]
    times = replace(block.times, unit=block.times.unit or options.unit_of_constants)
    time_unit = options.unit_of_constants or ("min" if times.kind != "elapsed" and times.unit == "s" else times.unit)
    mass_unit = known_unit(table.options.units.get("mass", column.unit)) if block.kind == "mass" else ""
    mass_unit = mass_unit if mass_unit in MASS_UNITS else ""
    readings = _readings(table, block, mass_unit, options.basis)
    known = {
        name: settings.setting_values(table, name, each, column, mass_unit, options.basis)
        for name, each in block.given.items()
    }
    temperatures = None if block.temperature is None else settings.temperatures(table, block.temperature)
    is_timed = np.isfinite(times.values)
    table.skip_unread(clock, ~is_timed)
    table.skip_unread(column, np.isnan(column.values) & is_timed)
    table.reading.skip(table.rows[~clock.filled & np.isfinite(readings)], f"{column} has no time", doubtful=True)
    usable = np.flatnonzero(is_timed & np.isfinite(readings))
    runs = []
    for labels, rows in split_runs(table, times, by, column, usable, block.kind == "mass") if usable.size else []:
        label = ", ".join(filter(None, [block.name, *(f"{key} {value}".strip() for key, value in labels.items())]))
        label, time = label or column.header or str(column), times.along(rows)
        if len(np.unique(time)) < len(time):
            advice = f"If they are runs, give {option('by')}."
            table.reading.doubt(f"in {label!r}, readings at the same time count as replicates. {advice}")
        lacks_first = _lacks_first_reading(times, readings, rows)
        rows, time = rows[np.argsort(time, kind="stable")], np.sort(time)
        for source in (block.temperature, *block.given.values()):  # these may name a run, but are no conditions
            if isinstance(source, Column):
                labels.pop(source.header, None)
        in_label, others = conditions.in_labels(block.labels | labels)
        in_label = block.usual_temperature if in_label is None else in_label
        run = Run(
            label=label,
            kind=block.kind,
            readings=readings[rows],
            mass_unit=mass_unit,
            time=time,
            time_unit=time_unit or None,
            is_elapsed=times.kind == "elapsed",
            rows=rows,
            settings=settings.settings_of_run(table, known, rows, label),
            temperature=in_label,
            temperature_header=block.temperature.header if block.temperature else "",
            conditions=others,
        )
        if block.kind != "moisture_ratio":
            run = _completed(table, block, run, options.basis, lacks_first)
        low, high = times.window(options.start, options.end, time[0])
        is_outside = (run.time < low) | (run.time > high)
        run = _without(table, run, is_outside, f"outside {option('start')} and {option('end')}", doubtful=False)
        if not run.rows.size:
            continue
        if temperatures is not None:
            run = replace(run, temperature=settings.mean_temperature(table, temperatures, run.rows, label, in_label))
        elif in_label is not None:
            table.reading.note(f"{label!r} is at {in_label:g} °C.")
        if "relative_humidity" in run.settings:
            run = settings.with_equilibrium(table, run, options.isotherm)
        runs.append(replace(run, time=convert_all(run.time, times.unit, time_unit)))
    return runs


def _lacks_first_reading(times: Times, readings: np.ndarray, rows: np.ndarray) -> bool:
    """Whether the row that would come before a run's first has an earlier time, and no reading."""
    before = rows[0] - (int(np.median(np.diff(rows))) if len(rows) > 1 else 1)  # runs may take turns
    is_blank = 0 <= before < len(readings) and np.isnan(readings[before])
    return bool(is_blank and times.values[before] < times.values[rows[0]])


def _completed(table: Table, block: _Block, run: Run, basis: str | None, lacks_first: bool) -> Run:
    """Settle a whole run's dry mass and equilibrium moisture, before any part of it is cut off."""
    column = block.readings
    if run.readings[-1] - run.readings[0] > np.ptp(run.readings) / 2 and run.readings[-1] > np.median(run.readings):
        # A moisture analyser's column is the share of the mass that has been lost so far.
        weighings = meanings.candidates(table, choose.MASS, [column])
        cause = f"{column} rises with time, so it is not what is left in a sample that dries. Choose another column."
        raise question(cause, *({"mass": each.reference, "dry_mass": "MASS"} for each in weighings[:1]))
    if lacks_first:
        table.reading.doubt(f"{run.label!r} is blank in its first row, so it starts at the next.")
    settings.ask_if_bare(table, "equilibrium", block.given.get("equilibrium"), column, basis, most=1)
    if block.kind == "moisture":
        # A meter or a formula gives exactly 0 for no reading. A true 0 does not follow a wet reading.
        last_read = np.maximum.accumulate(np.where(run.readings > 0, np.arange(len(run.readings)), 0))
        are_blank = (run.readings == 0) & (run.readings[last_read] > run.readings.max() / 5)
        run = _without(table, run, are_blank, f"{column} drops to 0")
    else:
        tare = run.settings.get("tare", 0.0)
        sample = run.readings - tare
        if "initial_moisture" in run.settings:
            # A bare 30 is not in per cent if the sample loses over 30 % of its mass.
            lightest = np.quantile(sample, 0.2, method="lower")  # the very lightest may be faults
            most = max(1, 100 * (1 - lightest / sample[0])) if sample[0] > 0 else 1
            settings.ask_if_bare(table, "initial_moisture", block.given["initial_moisture"], column, basis, most)
            if lacks_first or (len(run.readings) > 1 and run.readings[0] < run.readings[1] / 2):
                cause = f"{run.label!r} lacks its first weighing, to which {option('initial_moisture')} belongs."
                table.ask(f"{cause} Leave that option out.", [{"dry_mass": "MASS", "initial_moisture": None}])
            dry_mass = (run.at_start(run.readings) - tare) / (1 + run.settings["initial_moisture"])
            run = replace(run, settings=run.settings | {"dry_mass": dry_mass})
        missing = sample < run.settings["dry_mass"] / 2  # as when the balance was zeroed, or the tray lifted
        if missing.sum() <= max(1, len(missing) / 5) and not missing.all():
            run = _without(table, run, missing, f"{column} is far below the dry mass")
    if run.settings.keys().isdisjoint(settings.OF_EQUILIBRIUM):
        moisture = moistures(run)
        if moisture[-1] >= _DRY_ENOUGH * moisture[0]:
            settings.ask_equilibrium(table)
    return run


def _without(table: Table, run: Run, missing: np.ndarray, reason: str, doubtful: bool = True) -> Run:
    table.reading.skip(table.rows[run.rows[missing]], reason, doubtful=doubtful)
    return replace(run, readings=run.readings[~missing], time=run.time[~missing], rows=run.rows[~missing])


def _readings(table: Table, block: _Block, mass_unit: str, basis: str | None) -> np.ndarray:
    if block.kind == "moisture_ratio":
        return quantities.shares(table, block.readings, "moisture_ratio", most=2)
    if block.kind == "mass":
        return quantities.numbers(table, block.readings, "mass", mass_unit or block.readings.unit)
    return quantities.moistures(table, block.readings, "moisture", basis, _WETTEST)
