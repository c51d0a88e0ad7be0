"""Telling apart the runs that are stacked in a table."""

import numpy as np
import pandas as pd

from graindry.errors import InputError, option
from graindry.files.tables.columns import Column, Table
from graindry.files.tables.meanings import meaning_of
from graindry.files.tables.options import question
from graindry.files.tables.timeline import Times
from graindry.measured.curves.conditions import NOT_CONDITIONS, is_condition, is_identifier

Labels = dict[str, str]  # by the header of their column
MAX_CURVES = 500


def check_count(count: int) -> None:
    """Refuse more runs than are fitted."""
    if count > MAX_CURVES:
        raise InputError(
            f"there are {count} runs, and at most {MAX_CURVES} are fitted. Split the file, or check that "
            f"{option('by')} is a column that names the runs."
        )


def _is_replicate(column: Column) -> bool:
    return "replicate" in meaning_of(column.header).known


def split_runs(
    table: Table, times: Times, by: list[Column], readings: Column, rows: np.ndarray, is_mass: bool
) -> list[tuple[Labels, np.ndarray]]:
    """Return the labels and the rows of each run among `rows`: by the columns `by`, and by any others that it takes."""
    for column in by:
        _refuse_missing_label(table, times, column, rows)
    others = [column for column in table.columns if column not in (*by, times.columns[0], readings)]
    others = [column for column in others if not by or is_condition(column.header)]
    groups = _grouped([*by, *_of_interleaved_runs(table, times, by, others, rows)], rows)
    pieces = [(own, piece) for own, each in groups for piece in _pieces(table, times, readings, each, others, is_mass)]
    check_count(len(pieces))
    if len(pieces) == len(groups):
        return pieces
    firsts = np.array([piece[0] for _, piece in pieces])
    telling = _fewest_that_tell_apart(by, _columns_of_conditions(others, [piece for _, piece in pieces]), firsts)
    labels = [own | {_key(column): column.labels[piece[0]] for column in telling} for own, piece in pieces]
    if _repeat(labels) and len({table.title_at(first) for first in firsts}) > 1:
        labels = [own | {"": table.title_at(first)} for own, first in zip(labels, firsts, strict=True)]
    if _repeat(labels) and not by:
        table.reading.doubt(f"the time starts {len(pieces)} times, and no label tells all those runs apart.")
        labels = [own | {"run": str(number)} for number, own in enumerate(labels, start=1)]
    joined: dict[tuple[tuple[str, str], ...], list[np.ndarray]] = {}
    for own, (_, piece) in zip(labels, pieces, strict=True):  # what `by` leaves together are replicates
        joined.setdefault(tuple(own.items()), []).append(piece)
    return [(dict(own), np.concatenate(parts)) for own, parts in joined.items()]


def _key(column: Column) -> str:
    return column.header or str(column)


def _repeat(labels: list[Labels]) -> bool:
    return len({tuple(own.values()) for own in labels}) < len(labels)


def _grouped(columns: list[Column], rows: np.ndarray) -> list[tuple[Labels, np.ndarray]]:
    if not columns:
        return [({}, rows)]
    labels = pd.DataFrame({_key(column): column.labels[rows] for column in columns})
    groups = labels.groupby(list(labels), sort=False)
    check_count(groups.ngroups)
    return [(dict(zip(labels, key, strict=True)), rows[group.index]) for key, group in groups]


def _pieces(
    table: Table, times: Times, readings: Column, rows: np.ndarray, others: list[Column], is_mass: bool
) -> list[np.ndarray]:
    """Cut `rows` wherever a wet sample starts to dry: where the time starts again, or where a label changes too."""
    steps = np.diff(times.along(rows))
    if np.sum(steps < 0) > np.sum(steps > 0):
        rows = rows[::-1]
    time, values = times.along(rows), readings.values[rows]
    is_back, rises = np.diff(time) < 0, np.diff(values)
    # Each tray has its own mass, so a weighing need not rise.
    starts = is_back & ((rises > np.ptp(values) / 10) | (is_mass & (time[1:] <= time[0])))
    for cuts in (starts | (rises > np.ptp(values) / 2), starts):
        pieces = np.split(rows, np.flatnonzero(cuts) + 1)
        telling = [column.labels[rows] for column in _columns_of_conditions(others, pieces)]
        is_told = all(any(each[at] != each[at + 1] for each in telling) for at in np.flatnonzero(cuts & ~starts))
        if (len(pieces) == 1 or min(map(len, pieces)) >= 3) and is_told and not (is_back & ~cuts).any():
            return pieces
    falls_once_sorted = (np.diff(values[np.lexsort([-values, time])]) <= np.ptp(values) / 100).all()
    if falls_once_sorted or (times.kind == "date" and len(set(time)) == len(time)):
        table.reading.note("The rows were sorted by time.")
        return [rows]
    cause = (
        f"the time goes back in row {table.rows[rows[is_back.argmax() + 1]]}. Correct that time, or add its day; or "
        "name the column that tells stacked runs apart."
    )
    raise question(cause, {"by": "HEADER"})


def _of_interleaved_runs(
    table: Table, times: Times, by: list[Column], others: list[Column], rows: np.ndarray
) -> list[Column]:
    """Runs that are sorted by time look like replicates, unless columns of conditions tell them apart."""
    if len(rows) < 2 or np.mean(np.diff(times.values[rows]) == 0) < 1 / 3:
        return []
    few = [column for column in table.columns if column in others or _is_replicate(column)]
    few = [column for column in few if pd.Series(column.labels[rows]).value_counts().min() >= 4]
    found = _fewest_that_tell_apart(by, few, rows, times.values)
    if _count([*by, *found], rows, times.values) < len(rows) or all(map(_is_replicate, found)):
        return []
    return [column for column in found if column in others]


def _count(columns: list[Column], rows: np.ndarray, time: np.ndarray | None) -> int:
    """Count the different combinations of labels, and of any `time`, among the `rows`."""
    parts = [column.labels[rows] for column in columns] + ([] if time is None else [time[rows]])
    return len(set(zip(*parts, strict=True))) or 1


def _fewest_that_tell_apart(
    by: list[Column], possible: list[Column], rows: np.ndarray, time: np.ndarray | None = None
) -> list[Column]:
    """Choose columns that add to `by`. One that merely goes with the temperature would part the Arrhenius groups."""

    def preference(column: Column) -> tuple[bool, ...]:
        known = meaning_of(column.header).known
        return not is_identifier(column.header), "temperature" not in known, bool(known & NOT_CONDITIONS), bool(known)

    chosen: list[Column] = []
    for column in sorted(possible, key=preference):
        if _count([*by, *chosen, column], rows, time) > _count([*by, *chosen], rows, time):
            chosen.append(column)
    return sorted(chosen, key=lambda column: column.number)


def _refuse_missing_label(table: Table, times: Times, column: Column, rows: np.ndarray) -> None:
    """Where every other row has its label, a run without one must not join the run above."""
    labels, filled = column.labels[rows], column.filled[rows]
    is_on_every_row = (filled[1:] & filled[:-1] & (labels[1:] == labels[:-1])).any()
    starts_unnamed = (np.diff(times.values[rows]) < 0) & ~filled[1:] & np.r_[~filled[2:], True]
    if is_on_every_row and starts_unnamed.any():
        row = table.rows[rows[starts_unnamed.argmax() + 1]]
        raise InputError(f"the time starts again in row {row}, where {column} is empty. Fill in the name of that run.")


def _columns_of_conditions(columns: list[Column], runs: list[np.ndarray]) -> list[Column]:
    """Return the `columns` that are constant within each run, and differ between runs."""
    steady = [column for column in columns if all(len(set(column.labels[run])) == 1 for run in runs)]
    return [column for column in steady if len({column.labels[run[0]] for run in runs}) > 1]
