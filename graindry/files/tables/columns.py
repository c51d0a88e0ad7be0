"""A table as named columns with units."""

import difflib
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from graindry.errors import InputError
from graindry.files.tables import headers
from graindry.files.tables.cells import NumberFormat, is_blank, is_value, parse_numbers
from graindry.files.tables.options import Answer, Doubt, Name, Options, question
from graindry.files.tables.reading import Reading
from graindry.files.tables.sheets import UNCALCULATED
from graindry.report.document import Document, warning_parts
from graindry.report.document import Table as Listing
from graindry.report.html import Shown
from graindry.spellings import SECONDS, basis_of, known_unit, normal
from graindry.units import to_inside_unit

_UNCALCULATED = "formulas that were never calculated: open the workbook in a spreadsheet, and save it"


def convert_all(values: Any, unit: str, target: str) -> Any:
    """Convert an array of `values` from `unit` to `target`."""
    if unit == target:
        return values
    for sizes in (SECONDS, headers.PASCALS):
        if unit in sizes and target in sizes:
            return values * sizes[unit] / sizes[target]
    zero, thousand = (to_inside_unit(f"{number} {unit}", target) for number in (0, 1000))
    return np.round(zero + values * (thousand - zero) / 1000, 9 if zero else 18)  # 122 °F is 50, exactly


class Parsed(NamedTuple):
    values: np.ndarray
    unit: str
    basis: str
    noted: np.ndarray  # the places of the cells that hold a note after their number


@dataclass(frozen=True, eq=False, repr=False)
class Column:
    """One column. Its cells are read on first use, so a column that no one asks for cannot fail."""

    number: int  # from 1, as in the file
    header: str
    group: str  # the name that stands above several headers, if any
    unit_cell: str  # from a row of units
    cells: np.ndarray  # as they stand in the file
    number_format: NumberFormat

    def __str__(self) -> str:
        return f"column {self.number} ({self.header!r:.60})" if self.header else f"column {self.number}"

    def __repr__(self) -> str:
        return f"<{self}>"

    @cached_property
    def words(self) -> str:
        """The header as lower-case words."""
        return headers.words(self.header)

    @cached_property
    def filled(self) -> np.ndarray:
        """Whether each cell holds anything at all."""
        return self.cells != ""

    @cached_property
    def sample(self) -> list[Any]:
        """The first cells that are not blank, and a few from further down."""
        cells = self.cells[self.filled]
        return [cell for cell in (*cells[:60], *cells[60 :: len(cells) // 20 + 1]) if not is_blank(cell)]

    @property
    def reference(self) -> Name:
        """How advice names the column: by its header if a shell would leave that alone, or else by its number."""
        return self.header if re.fullmatch(r"[A-Za-z]\w*", self.header) else self.number

    @cached_property
    def stated_unit(self) -> str:
        """The unit in the row of units or the header, whatever the cells say."""
        in_row = known_unit(self.unit_cell) or self.unit_cell.strip("()[]-–—/ ")
        in_header = headers.unit_of(self.header) or headers.unit_of(self.group)
        return in_row if known_unit(in_row) or not in_header else in_header

    @property
    def has_values(self) -> bool:
        """Whether the column holds numbers or times."""
        return any(map(is_value, self.sample))

    @property
    def values(self) -> np.ndarray:
        """The numbers, in the column's own `unit`; NaN where a cell holds none."""
        return self.parsed.values

    @property
    def known(self) -> np.ndarray:
        """The `values` without those that are NaN."""
        return self.values[np.isfinite(self.values)]

    @property
    def unit(self) -> str:
        """The unit in the header, the row of units or the cells; empty if there is none."""
        return self.parsed.unit

    @property
    def basis(self) -> str:
        """The moisture basis that the column states: "wet", "dry" or empty."""
        return self.parsed.basis

    @cached_property
    def parsed(self) -> Parsed:
        """The cells as numbers in one unit, with all else that they state."""
        values, suffixes = parse_numbers(self.cells, self.number_format)
        noted = np.flatnonzero(suffixes.pop("", False))
        stated, in_cells = self.stated_unit, max(suffixes, key=lambda suffix: suffixes[suffix].sum(), default="")
        if sum(rows.sum() for rows in suffixes.values()) < np.isfinite(values).sum() / 2:
            in_cells = ""  # a few letters are marks, as the s of a suspect "45s" is
        unit = known_unit(stated) or known_unit(in_cells) or stated or in_cells
        for suffix, rows in suffixes.items():
            own = known_unit(suffix) or suffix
            try:
                values[rows] = values[rows] if basis_of(own) else convert_all(values[rows], own, unit)
            except InputError:
                values[rows] = np.nan
        texts = (self.group, headers.plain_header(self.header), headers.plain_header(self.unit_cell), *suffixes)
        bases = set(map(basis_of, texts)) - {""}
        return Parsed(values, unit, bases.pop() if len(bases) == 1 else "", noted)

    @cached_property
    def labels(self) -> np.ndarray:
        """The cells as text, exactly as typed. An empty cell takes the label above it, as if they were merged."""
        codes, distinct = pd.factorize(self.cells)
        names = [cell.strip() if isinstance(cell, str) else f"{cell:.12g}" for cell in distinct]
        return pd.Series(np.array([name or None for name in names], object)[codes]).ffill().fillna("").to_numpy(object)


@dataclass(frozen=True, repr=False)
class Table(Shown):
    """The `columns` of one sheet, each row's number in the file, and the `reading` that says how it was read."""

    columns: list[Column]
    rows: np.ndarray
    reading: Reading
    options: Options
    sheet: str
    titles: list[list[str]]  # the rows above the header
    sections: Mapping[int, str]  # if rows of text divide the table: the title of each part, by its first place
    doubts: list[Doubt] | None  # those met so far, while they are gathered for one message

    def __repr__(self) -> str:
        return f"<Table of {len(self.rows)} rows from {self.reading.name}: {self.listing():.150}>"

    def document(self) -> Document:
        """Return each column with its first cells."""
        rows = [[str(c.number), c.header, ", ".join(map(str, c.sample[:3]))] for c in self.columns]
        title = f"{len(self.rows)} rows from {self.reading.name}"
        listing = Listing(title, ["Column", "Header", "First cells"], rows)
        return [listing, *warning_parts(self.reading.warnings)]

    def to_frame(self) -> pd.DataFrame:
        """Return the table as a DataFrame, indexed by the file's rows.

        Returns
        -------
        DataFrame
            A column of numbers holds floats in the file's own unit, NaN where a cell has no number. Any other
            column, such as one of dates, holds its text. ``attrs["units"]`` has the unit of each column of numbers.

        Examples
        --------
        >>> from graindry import data_path, read_table
        >>> frame = read_table(data_path("li2014", "table3.csv")).to_frame()
        >>> float(frame["inlet_temperature_c"].max()), frame.attrs["units"]["inlet_temperature_c"]
        (78.3, '°C')
        """
        cells, units = {}, {}
        for column in self.columns:
            name = f"{column.group} {column.header}".strip()
            if not name or name in cells:
                name = f"{name} column {column.number}".strip()
            if column.has_values and np.isfinite(column.values).sum() >= column.filled.sum() / 2:
                cells[name], units[name] = column.values, column.unit
            else:
                cells[name] = np.where(column.filled, column.cells, np.nan)
        frame = pd.DataFrame(cells, index=pd.Index(self.rows, name="row"))
        frame.attrs["units"] = units
        return frame

    def listing(self, columns: Sequence[Column] = ()) -> str:
        """Name the `columns`, or all, for a message."""
        named = [_in_listing(column) for column in columns or self.columns]
        return ", ".join(named if len(named) <= 20 else [*named[:20], "..."])

    def named(self, name: Name) -> list[Column]:
        """Return the columns under a header, in any letter case and with or without its unit, or at a number."""
        text, wanted = str(name).strip(), headers.words(str(name))
        tests: list[Callable[[Column], Any]] = [
            lambda column: column.header == text,
            lambda column: str(column.number) == text,
            lambda column: wanted and column.words == wanted,
            lambda column: wanted and headers.words(re.split(r"[(\[/]", normal(column.header))[0]) == wanted,
        ]
        for test in tests:
            if found := [column for column in self.columns if test(column)]:
                return found
        return []

    def column(self, name: Name) -> Column:
        """Return the one column that `name`, a header or a number from 1, stands for."""
        found = self.named(name)
        if len(found) > 1:
            raise InputError(f"{name!r:.60} fits the columns {self.listing(found)}. Give the number of one.")
        if not found:
            near = difflib.get_close_matches(str(name), [column.header for column in self.columns], n=1)
            offer = f"Did you mean {near[0]!r}?" if near else "Give a header or a number."
            raise InputError(f"there is no column {name!r:.60}. {offer} The columns are {self.listing()}.")
        return found[0]

    def select(self, rows: np.ndarray) -> "Table":
        """Return the table of only these `rows`."""
        columns = [replace(column, cells=column.cells[rows]) for column in self.columns]
        return replace(self, columns=columns, rows=self.rows[rows], sections={})

    def beside(self, found: Sequence[Column], readings: Sequence[Column]) -> list[Column] | None:
        """Pair each of the `readings` with the column `found` in its own block; None if there are no blocks."""
        places, own = [c.number for c in found], [c.number for c in readings]
        if len(found) < 2 or len(readings) < 2 or places[-1] < min(own) or places[0] > max(own):
            return None
        next_right = np.searchsorted(places, own)
        nearest = next_right - 1 if places[0] < min(own) else np.minimum(next_right, len(found) - 1)
        return [found[place] for place in nearest]

    def twins(self, column: Column) -> list[Column]:
        """Return the columns that have the header of `column`, itself included."""
        return [each for each in self.columns if each is column or (each.header and each.header == column.header)]

    def title_at(self, place: int) -> str:
        """Return the title of the section that holds the row at this `place`."""
        return next((title for first, title in reversed(list(self.sections.items())) if first <= place), "")

    def ask(self, cause: str, answers: Sequence[Answer]) -> None:
        """Put a question. While questions are gathered, the caller goes on as if it had the first answer."""
        if self.doubts is None:
            raise question(cause, *answers)
        if not any(doubt.cause == cause or (answers and doubt.answers == answers) for doubt in self.doubts):
            self.doubts.append(Doubt(cause, answers))

    def note_choice(self, column: Column, what: str, how: str) -> None:
        """Write down that `column` was read as `what`, and `how`."""
        self.reading.note(f"{what.replace('_', ' ').capitalize()} is {column}, {how}.")
        if self.sheet and (column.cells == UNCALCULATED).any():
            raise InputError(f"{column} holds {_UNCALCULATED}.")
        in_header, in_row = known_unit(headers.unit_of(column.header)), known_unit(column.unit_cell)
        if in_header and in_row and in_header != in_row and what not in self.options.units:
            cause = f"the header of {column} says {in_header}, and the row of units says {in_row}."
            self.ask(cause, [{"units": {what: unit}} for unit in (in_row, in_header)])

    def note_unused(self, used: Collection[Column | None]) -> list[Column]:
        """Write down the columns of values that are not among those `used`, and return them."""
        unused = [column for column in self.columns if column not in used and column.has_values]
        if unused:
            self.reading.note(f"Columns that are not used: {self.listing(unused)}.")
        return unused

    def skip_unread(self, column: Column, unread: np.ndarray, blanks: bool = True) -> None:
        """Write down the rows in which `column` gave nothing: those with text, and the `blanks` if they matter."""
        if (with_text := np.flatnonzero(unread & column.filled)).size:
            reason = f"{column} cannot be read, as in {column.cells[with_text[0]]!r:.40}"
            self.reading.skip(self.rows[with_text], reason, doubtful=True)
        if blanks:
            self.reading.skip(self.rows[unread & ~column.filled], f"{column} is blank")


def _in_listing(column: Column) -> str:
    name = f"{column.number} {column.header!r:.40}"
    if (column.cells[:100] == UNCALCULATED).any():
        return f"{name} ({_UNCALCULATED})"
    if not column.sample:
        return f"{name} (empty)"
    if not column.has_values and re.search(r"^[-+]?\d|\d:\d", str(column.sample[0])):
        return f"{name} (whose cells cannot be read, as in {column.sample[0]!r:.40})"
    return name
