"""Points that a user has read off a paper's figure, as WebPlotDigitizer exports them."""

import itertools
import re
from pathlib import Path

import numpy as np

from graindry.errors import InputError
from graindry.files.tables.cells import NumberFormat, decimal_mark, is_comment, is_value, parse_numbers
from graindry.files.tables.sheets import read_sheets

Rows = dict[int, list[str]]  # by their line in the file


def read_digitized(path: Path, encoding: str | None = None) -> dict[str, np.ndarray]:
    """Return each data set's (x, y) rows, by its name.

    The file has two columns per data set, separated by commas, semicolons, tabs or spaces. Text above the
    numbers is a header; a row of names above a row of X and Y names the sets. Lines starting with # are notes.
    Each of a set's point groups is a set of its own. A bar's x is its label if that is a number; Bar0 is at 1.
    """
    rows = _rows(path, encoding)
    # Sets may be named by numbers ("60", "70"), so an X, Y row ends the header whatever stands above it.
    axes = next((line for line, row in rows.items() if _is_axes(row)), 0)
    rows = {line: row for line, row in rows.items() if line == axes - 1 or not is_comment(row[0])}
    first = axes + 1 if axes else next((line for line, row in rows.items() if _is_mostly_numbers(row)), np.inf)
    body = {line: row for line, row in rows.items() if line >= first}
    if not body:
        raise InputError(f"{path}: holds no points. Export two columns, x and y, for each data set.")
    if groups := _point_groups(path, body):
        return groups
    pairs = _column_pairs(path, body, rows.get(axes, []))
    names = _names(rows.get(axes - 1, []), pairs)
    sets: dict[str, np.ndarray] = {}
    for count, (name, pair) in enumerate(zip(names, pairs, strict=True), start=1):
        name = name or f"set {count}"
        sets[f"{name} ({count})" if name in sets else name] = _points(path, body, pair)
    return sets


def _rows(path: Path, encoding: str | None) -> Rows:
    sheet = read_sheets(path, encoding=encoding)[0]
    rows = [[str(cell).strip() for cell in row[:width]] for row, width in zip(sheet.cells, sheet.widths, strict=False)]
    return {line: row for line, row in enumerate(rows, start=1) if any(row)}


def _is_axes(row: list[str]) -> bool:
    cells = {cell.lower() for cell in row}
    return {"x", "y"} <= cells or ({"label", "y", "value", ""} >= cells > {"label"})


def _point_groups(path: Path, body: Rows) -> dict[str, np.ndarray]:
    """Return a set for each group, if the columns are x, y, the number of a tuple, and the name of a group."""
    if not all(len(row) == 4 and row[2].isdigit() and row[3] and not is_value(row[3]) for row in body.values()):
        return {}
    names = dict.fromkeys(row[3] for row in body.values())
    return {name: _points(path, {n: row for n, row in body.items() if row[3] == name}, (0, 1)) for name in names}


def _cell(row: list[str], column: int) -> str:
    return row[column] if column < len(row) else ""


def _is_mostly_numbers(row: list[str]) -> bool:
    cells = [cell for cell in row if cell]
    return 2 * sum(map(is_value, cells)) >= len(cells)


def _column_pairs(path: Path, body: Rows, axes: list[str]) -> list[tuple[int, int]]:
    """Return each set's columns of x and of y: as the row of `axes` names them, or else in turn."""
    if axes:
        xs = [column for column, cell in enumerate(axes) if cell.lower() in ("x", "label")]
        ys = [column for column, cell in enumerate(axes) if cell.lower() in ("y", "value")]
    else:
        used = sorted({column for row in body.values() for column, cell in enumerate(row) if cell})
        xs, ys = used[::2], used[1::2]
    if len(xs) != len(ys):
        raise InputError(f"{path}: has {len(xs + ys)} column(s). Keep exactly two, x and y, for each data set.")
    return list(zip(xs, ys, strict=True))


def _names(row: list[str], pairs: list[tuple[int, int]]) -> list[str]:
    if len(row) < 2:  # a title
        return [""] * len(pairs)
    # WebPlotDigitizer does not quote a name that holds a comma, so the name spills into further cells.
    spilt = [list(cells) for is_filled, cells in itertools.groupby(row, key=bool) if is_filled]
    if len(row) > max(map(max, pairs)) + 1 and len(spilt) == len(pairs):
        return [re.sub(r"(?<=\d), (?=\d)", ",", ", ".join(cells)) for cells in spilt]
    return [_cell(row, x) or _cell(row, y) for x, y in pairs]


def _points(path: Path, body: Rows, pair: tuple[int, int]) -> np.ndarray:
    lines = [line for line, row in body.items() if any(_cell(row, column) for column in pair)]
    cells = np.array([_cell(body[line], column) for line in lines for column in pair], dtype=object)
    if len(cells) and all(re.fullmatch(r"Bar\d+", cell) for cell in cells[::2]):  # the digitizer counts from 0
        cells[::2] = [str(int(cell[3:]) + 1) for cell in cells[::2]]
    # A digitizer writes no thousands separators, so any comma in a number marks decimals.
    mark = decimal_mark(cells) or ("," if any("," in cell for cell in cells) else ".")
    values, suffixes = parse_numbers(cells, NumberFormat(mark, forced=True))
    for has_suffix in suffixes.values():
        values[has_suffix] = np.nan
    if np.isnan(values).any():
        place = int(np.isnan(values).argmax())
        found = f"{cells[place]!r:.40} is not a number" if cells[place] else "a point lacks its x or its y"
        raise InputError(f"{path}, line {lines[place // 2]}: {found}. Correct the line, or start it with # to skip it.")
    return values.reshape(-1, 2)
