"""The pipeline for any table: from a file or a DataFrame to what a command picks from the one sheet that suits it."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias, TypeVar

import pandas as pd

from graindry.errors import InputError, option
from graindry.files.tables.columns import Table
from graindry.files.tables.layout import find_table
from graindry.files.tables.options import Doubt, Options, first_answers, question, questions
from graindry.files.tables.reading import Reading
from graindry.files.tables.sheets import Sheet, frame_sheet, read_sheets

Source: TypeAlias = Path | str | pd.DataFrame
Picked = TypeVar("Picked")
_DOUBTFUL_ENCODINGS = ("windows-1252", "cp1252", "gb18030")  # any other code page passes for one of these


def read_table(
    source: Source,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    *,
    date_order: str | None = None,
    time_unit: str | None = None,
) -> Table:
    """Read a table as it was saved, with any titles, row of units and totals. docs/tables.md lists the forms.

    Parameters
    ----------
    source : path or DataFrame
        A workbook, or text separated by commas, semicolons, tabs, bars or spaces, gzipped or not.
    sheet : str or int, optional
        A workbook's sheet, by its name or its number from 1. It is needed if several hold a table.
    decimal : "point" or "comma", optional
        The decimal mark, for numbers such as 1,020.
    encoding : str, optional
        Such as "cp1251" or "shift_jis". UTF-8, UTF-16, GBK and Windows-1252 are found without it.
    date_order, time_unit : str, optional
        For `quantities.times`: "dmy" or "mdy"; and a unit, such as "min", for times that state none.

    Returns
    -------
    Table
        ``to_frame()`` gives a DataFrame, ``column(name)`` one column with its unit, and ``reading`` the choices made.

    Examples
    --------
    >>> from graindry import data_path, read_table
    >>> table = read_table(data_path("li2014", "table3.csv"))
    >>> table.to_frame().shape, table.column("grain_moisture_pct_db").unit
    ((14, 10), '%')
    """
    options = Options.of(["time"], time_unit, date_order=date_order, sheet=sheet, decimal=decimal, encoding=encoding)
    return pick_from(source, lambda table: replace(table, doubts=None), options)[0]


def pick_from(
    source: Source,
    pick: Callable[[Table], Picked],
    options: Options,
    prepare: Callable[[Sheet], Sheet] = lambda sheet: sheet,
) -> tuple[Picked, Reading]:
    """Return what `pick` takes from the table in `source`, and how that was read. Exactly one sheet must suit it.

    `pick` raises `InputError` for a table that does not suit. All that it asks of the table is asked in one error.
    """
    if not isinstance(source, Path | str | pd.DataFrame):
        raise InputError(f"{source!r:.60} is not a table. Give the path of a file, or a DataFrame.")
    path = None if isinstance(source, pd.DataFrame) else Path(source)
    origin = str(path or "The DataFrame")
    sheets = [frame_sheet(source)] if path is None else read_sheets(path, options.encoding)
    suited, problems = {}, {}  # a sheet that suits but leaves a doubt is in both
    for sheet in _candidates(sheets, options.sheet, origin):
        doubts: list[Doubt] = []
        try:
            table = find_table(prepare(sheet), path, options, doubts)
            suited[sheet.name] = pick(table), table.reading
        except InputError as error:
            # After a question, any other error may come only from its unconfirmed answer.
            doubts = [*doubts, *error.doubts] or [Doubt(str(error), [])]
        if doubts:
            problems[sheet.name] = _with_encoding(sheet, doubts, origin)

    if len(suited) > 1:
        cause = f"{origin}: the sheets {', '.join(map(repr, suited))} could each be meant."
        together = [{"sheet": [*suited]}] if options.several_sheets else []
        raise question(cause, *together, *({"sheet": name} for name in list(suited)[:4]))
    if suited:
        name, (picked, reading) = suited.popitem()
        if name in problems:
            raise problems[name]
        if problems:
            reading.note(f"Sheets passed over: {', '.join(map(repr, problems))}; see {option('sheet')}.")
        return picked, reading
    if len(problems) == 1:
        raise problems.popitem()[1]
    asking = {name: error for name, error in problems.items() if first_answers(error)}
    if options.several_sheets and len(asking) > 1:
        first, *others = asking.values()
        if all(first_answers(other) == first_answers(first) for other in others):
            cause = f"the sheets {', '.join(map(repr, asking))} could each be meant."
            raise questions([Doubt(cause, [{"sheet": [*asking]}, {"sheet": "NAME"}]), *first.doubts], origin)
    raise InputError("\n".join(map(str, list(problems.values())[:6])) or f"{origin}: has no sheet of cells.")


def _with_encoding(sheet: Sheet, doubts: list[Doubt], origin: str) -> InputError:
    """Return the error that asks about the `doubts`, and about the encoding if it may have garbled the headers."""
    letters = "".join(map(str, sheet.cells[:20].ravel())).replace("°", "")
    if sheet.guessed_encoding.lower() in _DOUBTFUL_ENCODINGS and not letters.isascii():
        cause = (
            f"the text was read as {sheet.guessed_encoding}. If the headers look wrong, name the file's encoding, "
            f"such as {option('encoding', 'cp1251')} for Cyrillic, gbk, cp1250, cp932 or cp949."
        )
        doubts = [*doubts, Doubt(cause, [])]
    return questions(doubts, f"{origin}, sheet {sheet.name!r}" if sheet.name else origin)


def _candidates(sheets: list[Sheet], wanted: str | int | None, origin: str) -> list[Sheet]:
    if wanted is None:
        return [sheet for sheet in sheets if (sheet.cells[:1000] != "").any()] or sheets[:1]
    by_name = [sheet for sheet in sheets if sheet.name.strip().casefold() == str(wanted).strip().casefold()]
    by_number = [sheet for number, sheet in enumerate(sheets, start=1) if str(number) == str(wanted)]
    if not (by_name or by_number):
        names = ", ".join(repr(sheet.name) for sheet in sheets if sheet.name) or "none: it is not a workbook"
        raise InputError(f"{origin}: there is no sheet {wanted!r:.60}. Its sheets are {names}.")
    return by_name or by_number
