"""Finding the table in a sheet: its titles, comments, header, row of units, sections and totals."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from graindry.errors import InputError
from graindry.files.tables.cells import NumberFormat, decimal_mark, is_blank, is_comment, is_value, parse_numbers
from graindry.files.tables.columns import Column, Table
from graindry.files.tables.headers import is_unit, temperature_in, unit_of
from graindry.files.tables.meanings import HARMLESS, meaning_of
from graindry.files.tables.options import Doubt, Options
from graindry.files.tables.reading import Reading
from graindry.files.tables.sheets import SEPARATORS, Sheet
from graindry.files.tables.stamps import split_stamp

_TOTAL = re.compile(r"(totals?|sum|mean|average|avg|min|max|sd|std|合计|总计|平均值?)[.:：]?", re.IGNORECASE)
_HEAD = 300  # rows, in which the header must lie
_BLANK, _VALUE, _TEXT = range(3)


@dataclass
class _Heading:
    """What stands above the data, with an entry for each column."""

    top: int  # its first row
    end: int  # the first row below it
    names: list[str]
    groups: list[str]
    units: list[str]


def find_table(sheet: Sheet, path: Path | None, options: Options, doubts: list[Doubt]) -> Table:
    """Return the table in `sheet`."""
    reading, cells = Reading(path), sheet.cells
    comments = _blank_comments(cells, sheet.separator) if path and cells.size else []
    if path and (turned := _turned(cells)) is not None:
        reading.note("Each row is one quantity, so the table is turned: its rows count as columns, and the reverse.")
        cells, comments = turned, []
    kinds = _kinds(cells[:_HEAD])
    if not (kinds == _VALUE).any():
        raise InputError("there are no rows of numbers. Is it the right file?")
    given_mark = {"point": ".", "comma": ",", None: ""}[options.decimal]
    mark = given_mark or decimal_mark(cells[:_HEAD][kinds == _VALUE][-3000:])
    if sheet.name:
        reading.note(f"The sheet is {sheet.name!r}.")
    elif sheet.separator:
        commas = ", with decimal commas" if mark == "," else ""
        reading.note(f"Cells are separated by {SEPARATORS[sheet.separator]}{commas}.")

    heading = _heading(cells, _header_row(cells, kinds) if path else 0)
    data, texts = _rows_below(cells, heading, _numeric_columns(kinds))
    other = _other_table(cells, heading, texts)
    if other is not None and (np.sum(data < other) < 2 or _has_date(cells[other + 1 :]) > _has_date(cells[data[0] :])):
        heading = _heading(cells, other)  # what came first was a summary, or a list of places
        data, texts = _rows_below(cells, heading, _numeric_columns(kinds))
        other = _other_table(cells, heading, texts)
    if other is not None:
        reading.skip(np.r_[other, data[data > other]] + 1, "another table")
        data, texts = data[data < other], texts[texts < other]
    totals = _totals(cells, data)
    data = data[: len(data) - len(totals)]
    if not data.size:
        raise InputError("there are no rows of numbers below the header. Is it the right file?")
    if sheet.separator and cells is sheet.cells and heading.end:
        _allow_for_wider_rows(sheet, heading, data[:_HEAD])

    titles = [row for row in range(heading.top) if kinds[row].any()]
    reading.note(f"The header ends in row {heading.end}." if heading.end else "There is no header.")
    reading.skip(np.add(titles, 1), "above the header")
    reading.skip(np.add(comments, 1), "a comment")
    reading.skip(texts + 1, "text without a reading")
    reading.skip(np.add(totals, 1), "a total or mean of the rows above")
    is_blank_row = np.arange(len(cells)) >= heading.end
    is_blank_row[np.r_[data, texts, comments].astype(int)] = False
    reading.skip(np.flatnonzero(is_blank_row[: data[-1]]) + 1, "blank")

    written = NumberFormat(mark, sheet.separator, forced=bool(given_mark))
    rows = slice(data[0], data[-1] + 1) if data[-1] - data[0] + 1 == len(data) else data  # a slice copies nothing
    columns = [
        Column(place + 1, name, group, unit, cells[rows, place], written)
        for place, (name, group, unit) in enumerate(zip(heading.names, heading.groups, heading.units, strict=True))
    ]
    sections = _sections(cells, [*titles, *range(heading.top, heading.end)], data, texts)
    columns = [column for column in columns if column.header or column.sample]
    return Table(columns, data + 1, reading, options, sheet.name, [_texts(cells[r]) for r in titles], sections, doubts)


def _kind(cell: Any) -> int:
    if cell == "" or is_blank(cell):
        return _BLANK
    return _VALUE if is_value(cell) else _TEXT


_kinds = np.vectorize(_kind, otypes=[int])


def _texts(row: np.ndarray) -> list[str]:
    return [" ".join(cell.split()) if isinstance(cell, str) else f"{cell:g}" for cell in row]


def _blank_comments(cells: np.ndarray, separator: str) -> list[int]:
    """Empty the rows that are comments, and return where they were."""
    suspects = np.flatnonzero(np.isin(cells[:, 0].astype("U1"), ["#", "`", "s"]))
    marked = [row for row in suspects.tolist() if is_comment(cells[row, 0])]
    others = [cell for cell in cells[:_HEAD, 0] if cell != "" and not is_comment(cell)]
    if sum(map(is_value, others)) <= len(others) / 2:  # a column of labels, in which "#2" names a run
        is_label = re.compile(r"#\s?\w+").fullmatch
        labels = [row for row in marked if is_label(cells[row, 0]) and cells[row, 0].strip("# ") not in others]
        marked = sorted(set(marked) - {row for row in labels if np.sum(_kinds(cells[row, 1:]) == _VALUE) > 1})
    leading = [row for row in marked if row < _HEAD and not (_kinds(cells[row]) == _VALUE).any()]
    if leading and np.sum(cells[leading[-1]] != "") > 1:
        below = cells[leading[-1] + 1 :][:50]
        above = [row for row in range(leading[-1]) if row not in marked and (_kinds(cells[row]) == _VALUE).any()]
        if not above and _header_row(below, _kinds(below)) is None and (separator != " " or len(set(others)) > 1):
            header = cells[leading[-1]]  # NumPy writes the header as a comment
            marked.remove(leading[-1])
            header[0] = header[0].lstrip("# ")
            if not header[0] and separator == " ":
                header[:] = np.roll(header, -1)
    cells[marked] = ""
    return marked


def _turned(cells: np.ndarray) -> np.ndarray | None:
    """Return the table with rows and columns exchanged, if each row is a name and then values."""
    if len(cells) > 600 or len(body := cells[(cells != "").sum(axis=1) > 2]) < 2 or np.sum(body[0] != "") < 5:
        return None
    body = body[:, np.argmax(body[0] != "") :]
    along = parse_numbers(body[0, 1:], NumberFormat(".", forced=True))[0]
    steps = np.diff(along[np.isfinite(along)])
    in_order = (steps > 0).all() or (steps < 0).all()
    named = all(not is_blank(name) and not _is_reading(name) for name in body[:, 0])
    return body.T if named and in_order and _TEXT not in _kinds(body[0, 1:]) else None


def _is_reading(cell: Any) -> bool:
    """Whether a cell holds a value, other than a label such as "50 °C"."""
    return is_value(cell) and not (isinstance(cell, str) and temperature_in(cell)[0] is not None)


def _numeric_columns(kinds: np.ndarray) -> np.ndarray:
    """Mark the columns that hold more values than text, or mostly values in the lower half, below any long title."""
    filled = kinds[kinds.any(axis=1)]
    lower_half = filled[len(filled) // 2 :]
    mostly_values = (kinds == _VALUE).sum(axis=0) > (kinds == _TEXT).sum(axis=0)
    return mostly_values | ((lower_half == _VALUE).sum(axis=0) > len(lower_half) / 2)


def _header_row(cells: np.ndarray, kinds: np.ndarray) -> int | None:
    """Find the row with most words above the columns of numbers; of equals, the nearest above the data."""
    numeric, filled = _numeric_columns(kinds), np.count_nonzero(kinds, axis=1)
    if not numeric.any():
        return 0 if filled[:1].any() else None
    values, texts = ((kinds[:, numeric] == kind).sum(axis=1) for kind in (_VALUE, _TEXT))
    first_cell = kinds[:, numeric.argmax()]
    is_data = (first_cell == _VALUE) | ((values > 0) & (texts == 0))  # a mark such as M may stand among its numbers
    rows = np.flatnonzero(filled)
    start = next((row for place, row in enumerate(rows) if is_data[rows[place : place + 3]].all()), 0)
    data_above = np.cumsum(is_data)
    is_units = np.array([bool(texts[row]) and not is_data[row] and _is_units(cells[row]) for row in range(len(kinds))])
    # Wordy rows between a candidate and the data suggest that it is a title.
    wordy = ((texts > 0) & (filled > 1) & ~is_data & ~is_units)[:start]
    possible = (texts > 0) & ~is_data & (filled >= max(min(2, kinds.any(axis=0).sum()), numeric.sum() / 2))
    possible &= (data_above == 0) | ((values == 0) & (data_above <= data_above[-1] / 2))
    possible &= ~(kinds[:, ~kinds[start:].any(axis=0)] == _VALUE).any(axis=1)

    def merit(row: int) -> tuple[Any, ...]:
        score = (texts[row] + values[row] / 2) * 0.9 ** wordy[row + 1 :].sum()
        return not is_units[row], score, -data_above[row], len(set(cells[row]) - {""}), row

    if possible.any():
        return max(np.flatnonzero(possible).tolist(), key=merit)
    # An empty corner and then numbers, such as temperatures, above a full first column.
    is_numbered = cells[rows[0], 0] == "" and filled[rows[0]] > 1 and len(rows) > 3
    return int(rows[0]) if is_numbered and (kinds[rows[1:], 0] == _VALUE).all() else None


def _is_units(row: np.ndarray) -> bool:
    cells = [cell for cell in _texts(row) if cell]
    if any(cell != "1" and is_value(cell) for cell in cells):
        return False
    units = [cell for cell in cells if is_unit(cell) or re.fullmatch(r"\(.*\)|\[.*\]", cell)]
    return len(units) > len(cells) / 2 and set(units) != {"1"}


def _spread(names: list[str]) -> list[str]:
    """Give each blank the name to its left, as under a merged cell."""
    return [next(filter(None, names[place::-1]), "") for place in range(len(names))]


def _heading(cells: np.ndarray, top: int | None) -> _Heading:
    blanks = [""] * cells.shape[1]
    if top is None:
        return _Heading(0, 0, blanks, blanks, blanks)
    heading = _Heading(top, top + 1, _texts(cells[top]), blanks, blanks)
    second = next((row for row in range(top + 1, len(cells)) if (cells[row] != "").any()), top)
    below = _texts(cells[second])
    runs = [cell for cell in below if cell]
    spans = any(cell and not name for cell, name in zip(below, heading.names, strict=True))
    if spans and len(runs) > 1 and not below[0] and all(re.search(r"[^\W\d_eE]", run) for run in runs):
        parts = zip(_spread(heading.names), heading.names, below, strict=True)  # one header, such as MR, spans its runs
        heading.names, heading.end = [f"{wide} {run}".strip() if run else own for wide, own, run in parts], second + 1
    elif second > top and _is_units(cells[second]):
        heading.units, heading.end = below, second + 1
    names = [name for name in heading.names if name]
    if top and len(set(names)) < len(names) and (cells[top - 1] != "").any():  # it tells repeated headers apart
        heading.groups, heading.top = _spread(_texts(cells[top - 1])), top - 1
    return heading


def _rows_below(cells: np.ndarray, heading: _Heading, numeric: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows below the heading that hold a reading, and those that hold only text."""
    rows = np.arange(heading.end, len(cells))
    is_data = np.zeros(len(rows), bool)
    for place in np.flatnonzero(numeric):  # far down a long log, a digit is proof enough
        late = np.flatnonzero(~is_data[5 * _HEAD :]) + 5 * _HEAD
        is_data[late] = np.char.isdigit(cells[rows[late], place].astype("U1"))
    filled = np.flatnonzero(~is_data)
    filled = filled[(cells[rows[filled]] != "").any(axis=1)]
    is_data[filled] = [_holds_readings(row) for row in cells[rows[filled]]]
    return rows[is_data], rows[[place for place in filled[~is_data[filled]] if any(_texts(cells[rows[place]]))]]


def _holds_readings(row: np.ndarray) -> bool:
    return any(map(_is_reading, row)) or (_kinds(row).max() == _VALUE and np.sum(row != "") > 1)


def _has_date(rows: np.ndarray) -> bool:
    return any(split_stamp(cell)[0] for cell in rows[:1].flat)


def _other_table(cells: np.ndarray, heading: _Heading, texts: np.ndarray) -> int | None:
    """Return the row at which another table starts, if one does: of other quantities, or of days after hours."""

    def quantities(names: list[str]) -> list[frozenset[str]]:
        return [meaning_of(name).known - HARMLESS - {"temperature"} for name in names if name]

    def has_clock(row: int) -> bool:
        return any(split_stamp(cell)[1] for cell in cells[row : row + 3].flat)

    own = quantities(heading.names)
    for row in texts.tolist():
        names = _texts(cells[row])
        if len(other := quantities(names)) < 2 or not any(other) or not any(own) or _is_units(cells[row]):
            continue
        is_daily = has_clock(heading.end) and not has_clock(row + 1)
        if (set(other) != set(own) or is_daily) and not (cells[row - 1] != "").any():
            return row
        if set(other) == set(own) and (other != own or list(map(unit_of, names)) != list(map(unit_of, heading.names))):
            raise InputError(f"row {row + 1} heads the columns in other units or another order. Make them the same.")
    return None


def _sections(cells: np.ndarray, above: list[int], data: np.ndarray, texts: np.ndarray) -> dict[int, str]:
    """Return the title of each part of the table, by its first place: what the text above it does not share."""
    parts: dict[int, list[int]] = {0: above}
    for row in texts[texts < data[-1]].tolist():
        parts.setdefault(int(np.searchsorted(data, row)), []).append(row)
    if len(parts) < 2:
        return {}
    words = {place: [cell for row in rows for cell in _texts(cells[row]) if cell] for place, rows in parts.items()}
    header = set(_texts(cells[above[-1]])) if above else set()
    shared = set.intersection(*map(set, words.values()))
    own = {place: [cell for cell in each if cell not in shared] for place, each in words.items()}
    # The first part also lies under the header and the titles of the whole file.
    count = max(len(each) for place, each in own.items() if place)
    own[0] = ([cell for cell in own[0] if cell not in header] if not shared else own[0])[-count:] if count else []
    return {place: " ".join(each) for place, each in own.items()}


def _allow_for_wider_rows(sheet: Sheet, heading: _Heading, rows: np.ndarray) -> None:
    named = max(place + 1 for place, name in enumerate(heading.names) if name)
    wider = rows[(_kinds(sheet.cells[rows, max(named, sheet.widths[heading.end - 1]) :]) == _VALUE).any(axis=1)]
    if len(wider) == len(rows) and sheet.cells[rows[:3], 0].tolist() == ["1", "2", "3"]:
        heading.names = ["", *heading.names[:-1]]  # R writes its row numbers without a header
    elif wider.size and sheet.separator in (",", " "):
        raise InputError(
            f"row {wider[0] + 1} has more numbers than the header has names, so the {SEPARATORS[sheet.separator]} "
            "cannot all separate columns. Save the file with semicolons or tabs."
        )


def _totals(cells: np.ndarray, data: np.ndarray) -> list[int]:
    """Return the last few rows of `data`, if they say "Total", "Mean" or the like and those above them do not."""
    last = data[-50:].tolist()
    found = [row for row in last if any(map(_TOTAL.fullmatch, _texts(cells[row])))]
    return found if len(found) <= min(6, len(data) / 2) and found == last[len(last) - len(found) :] else []
