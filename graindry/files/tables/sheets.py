"""A file to a grid of cells: compression, encoding, separators and workbooks. No cell is interpreted here."""

import csv
import datetime as dt
import gzip
import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import clevercsv
import numpy as np
import pandas as pd

from graindry.errors import InputError, option
from graindry.project import decode, detect_encoding, read_within

MAX_BYTES = 500_000_000  # unpacked
MAX_ROWS = 5_000_000
MAX_COLUMNS = 2000
MAX_CELLS = 100_000_000
SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
UNCALCULATED = "#UNCALCULATED!"  # stands for a formula whose value the workbook does not hold
_GZIP, _ZIP, _OLD_OFFICE = b"\x1f\x8b", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"  # how such files start
_EPOCHS = {1899: dt.datetime(1899, 12, 31), 1900: dt.datetime(1899, 12, 31), 1904: dt.datetime(1904, 1, 1)}


@dataclass(frozen=True)
class Sheet:
    """A grid of `cells` as they were typed: text, or a workbook's floats. An empty cell is empty text."""

    name: str
    cells: np.ndarray
    widths: np.ndarray  # how many cells each row was written with
    separator: str = ""
    guessed_encoding: str = ""


def read_sheets(path: Path, encoding: str | None = None) -> list[Sheet]:
    """Return the sheets of a workbook, or the one sheet of a text file."""
    raw = _unpacked(path)
    if raw.startswith((_ZIP, _OLD_OFFICE)):
        return _workbook(raw, path)
    guessed = "" if encoding else detect_encoding(raw)
    example = option("encoding", "cp1251")
    try:
        text = decode(raw, encoding or guessed)
    except LookupError:
        raise InputError(f"{option('encoding', encoding)} is not a known encoding. Give one like {example}.") from None
    except ValueError:
        raise InputError(
            f"{path}: is not a text file in {encoding or guessed}. Save it as UTF-8, or name its encoding, as in "
            f"{example}."
        ) from None
    return [_text_sheet(text, path, guessed)]


def frame_sheet(frame: pd.DataFrame) -> Sheet:
    """Return a DataFrame as a sheet, with its column names as the first row. A named index becomes columns."""
    if any(frame.index.names) or frame.index.dtype.kind in "mM":
        frame = frame.reset_index()
    cells = np.empty((len(frame) + 1, frame.shape[1]), dtype=object)
    for place, (name, column) in enumerate(frame.items()):
        typed = column.astype(float) if column.dtype.kind in "fiu" else column.astype(object).map(_plain_cell)
        cells[0, place], cells[1:, place] = str(name), typed.astype(object).where(column.notna(), "")
    return Sheet("", cells, np.full(len(cells), frame.shape[1]))


def _check_size(path: Path, size: int = 0, rows: int = 0, columns: int = 0) -> None:
    if size > MAX_BYTES:
        limit = f"{MAX_BYTES / 1e6:g} MB, unpacked"
    elif rows > MAX_ROWS or columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        limit = f"{MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells"
    else:
        return
    raise InputError(f"{path}: is larger than the limit of {limit}. Split it, or save fewer rows or columns.")


def _unpacked(path: Path) -> bytes:
    raw = read_within(path, MAX_BYTES)
    if raw is not None and raw.startswith(_GZIP):
        try:
            raw = gzip.GzipFile(fileobj=io.BytesIO(raw)).read(MAX_BYTES + 1)
        except (OSError, EOFError, zlib.error):
            raise InputError(f"{path}: is a damaged or unfinished gzip file. Copy or pack it again.") from None
    _check_size(path, size=MAX_BYTES + 1 if raw is None else len(raw))
    return raw or b""


def _text_sheet(text: str, path: Path, guessed_encoding: str) -> Sheet:
    _check_size(path, rows=text.count("\n"))
    sample = text[:100_000].strip("\n").split("\n")[:200]
    sample = sample[len(sample) // 2 :] if len(sample) > 40 else sample  # titles come first
    # Stamps such as "1 May 2024 2:30 PM" line up as well as columns do, so spaces compete only with rare marks.
    marks = [mark for mark in SEPARATORS if mark != " " and sum(mark in line for line in sample) > 0.8 * len(sample)]
    dialect = clevercsv.Detector().detect("\n".join(sample), delimiters=marks or list(SEPARATORS))
    separator = (dialect and dialect.delimiter) or ","
    if separator == " ":
        text = re.sub(r" (\([^)\n]*\)|\[[^]\n]*\])", lambda unit: unit[0].replace(" ", "\xa0"), text)  # "time (min)"
        widths = np.array([len(re.findall(r"[^ \t]+", line)) for line in text.split("\n")])
    else:
        widths = np.array([line.count(separator) + 1 for line in text.split("\n")])
    # A quoted header may span lines, and so be wider than any one of them.
    header = csv.reader(io.StringIO(text[:10_000]), delimiter=separator, skipinitialspace=True)
    width = max([widths.max(), *map(len, header)])
    _check_size(path, rows=len(widths) - 1, columns=width)
    unclosed = InputError(f"{path}: a quotation mark is not closed. Close or remove it.")
    try:
        cells = pd.read_csv(
            io.BytesIO(text.encode()),
            sep=r"\s+" if separator == " " else separator,
            names=range(width),
            index_col=False,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except pd.errors.ParserError:
        raise unclosed from None
    swallowed_rows = re.compile(rf"(\n\d.*{re.escape(separator)}.*){{2}}")
    if len(cells) < len(widths) - 2 and any(
        swallowed_rows.search(cell) for cell in cells.to_numpy().flat if "\n" in cell
    ):
        raise unclosed
    return Sheet("", np.require(cells.to_numpy(), requirements="W"), widths, separator, guessed_encoding)


def _workbook(raw: bytes, path: Path) -> list[Sheet]:
    try:
        members = zipfile.ZipFile(io.BytesIO(raw)).infolist() if raw.startswith(_ZIP) else []
        _check_size(path, size=sum(member.file_size for member in members))
        read = _xlsx_sheets if any(member.filename == "xl/workbook.xml" for member in members) else _other_sheets
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # about styles, which hold no data
            return [_workbook_sheet(name, rows, path) for name, rows in read(io.BytesIO(raw))]
    except InputError:
        raise
    except Exception:  # a damaged workbook fails anywhere from the zip to the XML, each in its own way
        raise InputError(
            f"{path}: is not a workbook that can be read. Unpack it if it is a zip archive, or else save it again "
            "as .xlsx or CSV, without a password."
        ) from None


def _workbook_sheet(name: str, cells: Iterable[list[Any]], path: Path) -> Sheet:
    rows, width = [], 0
    for row in cells:
        while row and row[-1] == "":
            row.pop()
        rows.append(row)
        width = max(width, len(row))
        _check_size(path, rows=len(rows), columns=width)
    grid = np.array([row + [""] * (width - len(row)) for row in rows], dtype=object).reshape(len(rows), width)
    return Sheet(name, grid, np.array([len(row) for row in rows]))


def _other_sheets(file: io.BytesIO) -> Iterator[tuple[str, Iterable[list[Any]]]]:
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(file)
    for name in book.sheet_names:
        rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        yield name, (list(map(_plain_cell, row)) for row in rows)


def _xlsx_sheets(file: io.BytesIO) -> Iterator[tuple[str, Iterable[list[Any]]]]:
    """Unlike calamine, openpyxl shows which cells are formatted as per cent, and which formulas have no value."""
    import openpyxl  # slow to load

    values, formulas = (openpyxl.load_workbook(file, read_only=True, data_only=only) for only in (True, False))
    for stored, typed in zip(values.worksheets, formulas.worksheets, strict=True):
        stored.reset_dimensions()  # some programs state them wrongly
        typed.reset_dimensions()
        rows = zip(stored.iter_rows(), typed.iter_rows(), strict=True)
        yield stored.title, (list(map(_xlsx_cell, *row)) for row in rows)


def _xlsx_cell(stored: Any, typed: Any) -> str | float:
    if typed.data_type == "f" and stored.value is None and stored.data_type == "n":
        return UNCALCULATED
    value = _plain_cell(stored.value)
    if isinstance(value, float) and re.search(r'(?<![\\"])%(?!")', stored.number_format or ""):
        return f"{100 * value:.12e}%"  # 18.5 % is stored as 0.185
    return value


def _plain_cell(value: Any) -> str | float:
    """Return a typed cell as a float, or as the text that it would be in a CSV file."""
    if value is None or value is pd.NA or value != value:
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, dt.date) and value.year in _EPOCHS:  # a clock format that has run past 24 h
        value = pd.Timestamp(value) - _EPOCHS[value.year]
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return value.isoformat() if isinstance(value, dt.date | dt.time) else str(value)
