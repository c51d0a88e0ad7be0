"""Which columns hold a table's time, which part of it each holds, and in what form."""

import re
import weakref

import numpy as np

from graindry.files.tables import meanings
from graindry.files.tables.columns import Column, Table
from graindry.files.tables.meanings import HARMLESS, TIME, meaning_of
from graindry.files.tables.options import questions
from graindry.files.tables.stamps import DAY, HOUR, PACKED, Stamps, clock_from_digits, parse_stamps, split_stamp
from graindry.spellings import SECONDS, known_unit, normal, split_number

DATE_ORDERS = [{"date_order": "dmy"}, {"date_order": "mdy"}]
# The forms of a clock that an option or a header may state, with their spellings in a header.
FORMS = {
    "hhmm": r"\bhhmm\b",
    "hh.mm": r"\bhh?\.(mm|min)\b",
    "hh:mm": r"\b(hh?|hrs?|std):(mm?|min)",
    "mm:ss": r"\b(mm?|min):(ss?|se[ck])",
}
_SHORT_HEADERS = {"yy": "year", "mo": "month", "dy": "d", "dd": "d", "hh": "h", "mi": "min", "mn": "min"}
_LARGER = {"s": "min", "min": "h", "h": "d"}
_KNOWN_PARTS: weakref.WeakKeyDictionary[Column, str | None] = weakref.WeakKeyDictionary()  # asked for again and again


def parts_of_time(table: Table) -> dict[Column, str]:
    """Return the `part_in` each column that holds one."""
    for column in table.columns:
        if column not in _KNOWN_PARTS:
            _KNOWN_PARTS[column] = part_in(column) if column.has_values else None
    return {column: part for column in table.columns if (part := _KNOWN_PARTS[column]) is not None}


def part_in(column: Column, is_named: bool = False) -> str | None:
    """Say what a column holds of the time: "stamp", "date", "clock", "year", "month", "yearday" or a unit.

    A time in an unknown unit gives empty text, and any other column gives None.
    """
    meaning, first_word = meaning_of(column.header), re.split(r"[ (\[]", normal(column.header))[0].lower()
    is_headed = is_named or TIME.unexplained(column) is not None
    cells = [normal(cell) if isinstance(cell, str) else f"{cell:.15g}" for cell in column.sample]
    is_packed = is_headed and column.stated_unit not in SECONDS and all(map(PACKED.fullmatch, cells))
    if (is_packed or not all(map(str.isdigit, cells))) and (part := _part_of_a_stamp(cells)):
        return part
    if is_headed and not is_named and "time" not in meaning.known and _wanders(column):
        return None  # "T min" is the day's lowest temperature
    if not is_headed and (part := _part_of_a_calendar(column, first_word)):
        return part
    # "Hour", "min", "Day no." or "Drying hours"
    words = [word for word in column.words.split() if len(word) > 3]
    if first_word != "d":
        words.append(first_word)
    says_unit = meaning.known <= {*HARMLESS, "drying", "total"} and any(known_unit(word) in SECONDS for word in words)
    has_units_in_cells = all((parts := split_number(cell)) and known_unit(parts[1]) in SECONDS for cell in cells)
    if not (is_headed or says_unit or has_units_in_cells):
        return None
    return next((unit for unit in (column.unit, known_unit(first_word)) if unit in SECONDS), "")


def _wanders(column: Column) -> bool:
    """Whether the numbers fall about as often as they rise, and never start from 0 as a run's time does."""
    steps = np.diff(column.known)
    return bool(min(np.sum(steps > 0), np.sum(steps < 0)) > np.count_nonzero(steps) * 0.35 and column.known.min() != 0)


def _part_of_a_stamp(cells: list[str]) -> str:
    stamps = [stamp for stamp in map(split_stamp, cells) if any(stamp)]
    if len(stamps) <= len(cells) / 2:
        return ""
    if not any(date for date, _ in stamps):
        return "clock"
    # A workbook gives a date as its midnight.
    return "stamp" if any(clock and not (date and clock == "00:00:00") for date, clock in stamps) else "date"


def _part_of_a_calendar(column: Column, first_word: str) -> str:
    meaning = meaning_of(column.header)
    named = meaning.known - HARMLESS
    if len(meaning.unknown) > 1 or not named <= {"year", "month", "yearday"}:
        return ""
    if "yearday" in named or column.words == "day of year":
        return "yearday"
    if first_word == "mm":  # as in YY MM DD hh mm
        return "month" if ((column.known >= 1) & (column.known <= 12)).all() else "min"
    return min(named, default=_SHORT_HEADERS.get(first_word, ""))


def time_columns(table: Table) -> list[Column]:
    """Return the columns that could be the time: the first kind that there is of elapsed, stamps, clocks and dates."""
    parts = parts_of_time(table)
    elapsed = [c for c, part in parts.items() if part in SECONDS and (part != "d" or TIME.unexplained(c) is not None)]
    clear = [column for column in elapsed if not meaning_of(column.header).unknown]
    headed = [column for column in clear if "time" in meaning_of(column.header).known or TIME.unexplained(column) == ()]
    stamps, clocks, without_unit, dates = (
        [column for column, part in parts.items() if part == kind] for kind in ("stamp", "clock", "", "date")
    )
    days = [column for column, part in parts.items() if part in ("d", "yearday")]
    return headed or stamps or clocks or clear or elapsed or without_unit or dates or days


def time_column(table: Table) -> Column:
    """Return the column that the user named as the time, or the obvious one."""
    if "time" in table.options.columns:
        return table.column(table.options.columns["time"])
    found, parts = time_columns(table), parts_of_time(table)
    if len(found) > 1 and _agree(table, found):
        return next((column for column in found if "end" in column.words.split()), found[0])
    if len(found) > 1 and set(found) <= set(clock_parts(table, found[0], parts).values()):
        return found[0]
    if len(found) != 1:
        raise questions([meanings.which_of(table, "time", found)])
    (column,) = found
    if parts[column] in ("", *SECONDS) and TIME.unexplained(column):
        # A word in brackets is a unit that is not known, and whoever needs the unit asks for it.
        unknown = {*meaning_of(column.header).unknown} - {*meaning_of(column.unit).unknown}
        if unknown or _wanders(column):
            table.ask(*meanings.which_of(table, "time", found))
    return column


def _agree(table: Table, columns: list[Column]) -> bool:
    """Columns that differ only in their unit, origin or zone are as good as one."""
    parts = parts_of_time(table)
    if all(parts[column] in SECONDS for column in columns):
        seconds = np.array([column.values * SECONDS[parts[column]] for column in columns])
    elif all(parts[column] == "stamp" for column in columns):
        stamps = [stamps_in(table, column) for column in columns]
        seconds = np.array([each.days * DAY + each.clock for each in stamps])
    else:
        return False
    seconds = seconds[:, np.isfinite(seconds).all(axis=0)]
    return bool(seconds.size and np.ptp(seconds - seconds[0], axis=1).max() <= 0.005 * np.ptp(seconds[0]))


def nearest(column: Column, parts: dict[Column, str], *wanted: str) -> Column | None:
    """Return the nearest column that holds the first of the `wanted` parts that any does; of two, that on the left."""
    found = [other for other, part in parts.items() if part in wanted]
    found = [other for other in found if parts[other] in ("date", "clock") or other.known.size]  # not all -999
    return min(
        found, key=lambda c: (c is not column, wanted.index(parts[c]), abs(c.number - column.number)), default=None
    )


def stamps_in(table: Table, column: Column) -> Stamps:
    """Read the dates in `column`, and ask if their day and month could be either way round."""
    order = table.options.date_order
    if hint := re.search(r"\b(dd?[-/.]mm?)|\b(mm?[-/.]dd?)[-/.]y", f"{column.header} {column.unit_cell}".lower()):
        order = order or ("dmy" if hint[1] else "mdy")
    stamps = parse_stamps(column.cells, order)
    if stamps.order == "either" and np.nanmax(stamps.days) > np.nanmin(stamps.days):
        table.ask(f"dates such as {column.sample[0]!r:.40} may have the day or the month first.", DATE_ORDERS)
    return stamps


def clock_parts(table: Table, column: Column, parts: dict[Column, str]) -> dict[str, Column]:
    """Return the columns that give the time within a day, by their part: a clock, or hours, minutes and seconds."""
    main: Column | None = column
    if parts[column] not in ("clock", "", "h", "min", "s", "ms"):
        main = nearest(column, parts, "clock", "h", "")
    if main is None:
        return {}
    found = {parts[main]: main}
    for units in (_LARGER, reversed(_LARGER)):
        for unit in units:
            smaller, larger = nearest(main, parts, unit), nearest(main, parts, _LARGER[unit])
            if unit == "h" or not (smaller and larger) or {smaller, larger}.isdisjoint(found.values()):
                continue
            is_rest = smaller.known.min() >= 0 and smaller.known.max() <= 60 and (larger.known % 1 == 0).all()
            if is_rest and np.ptp(larger.known) > 0 and not _agree(table, [smaller, larger]):
                found |= {unit: smaller, _LARGER[unit]: larger}
    return dict(sorted(found.items(), key=lambda item: -SECONDS.get(item[0], 0)))


def clock_form(table: Table, column: Column, part: str, has_days: bool) -> str:
    """Return the form of the clock in `column`, which holds this `part` of the time; empty for plain numbers."""
    heading, given = normal(f"{column.header} {column.unit_cell}").lower(), table.options.units.get("time")
    stated = given if given in FORMS else next((form for form in FORMS if re.search(FORMS[form], heading)), "")
    if part == "clock" and ":" in stated:
        return stated
    if part == "clock":
        return "hh:mm" if has_days else _hours_or_minutes(table, column)
    if stated in ("hhmm", "hh.mm"):
        return stated
    if part not in ("", "h") or given or "decimal" in column.words or len(column.known) < 3:
        return ""
    values = column.known
    form = "hhmm" if (values % 1 == 0).all() else "hh.mm"
    clock = clock_from_digits(values, form)
    if np.isnan(clock).any() or (clock % 60).any() or clock.max() > DAY:
        return ""
    if form == "hhmm" and has_days and values.max() >= 1800 and (np.diff(values) < 0).any():
        return form
    # 845, 900, 915 or 8.45, 9.00, 9.15 have more regular steps on a clock than as numbers.
    is_padded = any(re.fullmatch(r"0[1-9]\d\d", str(cell)) for cell in column.sample)
    hours_with_minutes = np.unique(clock[clock % HOUR > 0] // HOUR)
    as_clock, as_numbers = (len(np.unique(np.diff(each).round(6))) for each in (clock, values))
    if (form == "hhmm" and (is_padded or values[0] >= 500)) or (len(hours_with_minutes) > 1 and as_clock < as_numbers):
        cause = f"{column} may hold clock times without a colon, such as {column.sample[-1]}, or plain numbers."
        table.ask(cause, [*table.options.unit_answers("time", form), {"units": {"time": part or "min"}}])
        return form
    return ""


def _hours_or_minutes(table: Table, column: Column) -> str:
    clock = parse_stamps(np.array(column.sample, dtype=object)).clock
    clock = clock[np.isfinite(clock)]
    if (clock % 60).any():  # with its seconds, a clock is clear
        return "hh:mm"
    has_two_parts = all(re.fullmatch(r"\d+:\d\d", str(cell).strip()) for cell in column.sample[:3])
    unit = known_unit(column.stated_unit) or known_unit(column.header)
    if unit == "min" and has_two_parts and clock[0] == 0:
        return "mm:ss"
    # A spreadsheet turns a typed 5:00 into 05:00:00.
    in_minutes = unit in ("min", "s") and (has_two_parts or (clock.size > 1 and np.median(np.diff(clock)) >= HOUR))
    is_reversed = clock.size > 2 and (np.diff(clock) < 0).all()
    is_stopwatch = not unit and has_two_parts and (clock[0] < HOUR or (clock[-1] < HOUR and is_reversed))
    if in_minutes or is_stopwatch:
        cause = f"times such as {column.sample[-1]!r:.40} in {column} may be minutes and seconds, or hours and minutes."
        table.ask(cause, table.options.unit_answers("time", "mm:ss", "hh:mm"))
    return "hh:mm"
