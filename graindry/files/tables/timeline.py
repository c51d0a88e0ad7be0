"""A table's time: elapsed, on a clock or dated, in one column or in several."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from graindry.errors import InputError, option
from graindry.files.tables import stamps, time_columns
from graindry.files.tables.columns import Column, Table
from graindry.files.tables.meanings import meaning_of
from graindry.files.tables.options import question
from graindry.files.tables.stamps import DAY, HOUR, Stamps, parse_stamps, past_midnight, universal_time
from graindry.files.tables.time_columns import DATE_ORDERS, FORMS, nearest, stamps_in
from graindry.spellings import SECONDS, known_unit
from graindry.units import to_inside_unit

# Dates as one number: the range in our times, the number at the start of 1970, and the seconds in one unit.
_EPOCHS = {
    "seconds since 1970": (5e8, 5e9, 0, 1),
    "milliseconds since 1970": (5e11, 5e12, 0, 1e-3),
    "a spreadsheet's day numbers": (3e4, 6e4, 25569, DAY),
}
# Between them, these change their clocks whenever most other places do.
_ZONES = ("America/Chicago", "Europe/Berlin", "Europe/London", "Europe/Athens", "Australia/Sydney", "Pacific/Auckland")


@dataclass(frozen=True)
class Times:
    """The time of each row, in `unit`, which is empty if unknown. Dates count from 1970."""

    columns: tuple[Column, ...]  # the chosen one, and any that hold another part of the time
    values: np.ndarray
    unit: str
    kind: str = "elapsed"  # or "clock", or "date"
    order: str = ""  # of day and month; or the form of a clock
    offset: float = 0.0  # of the file's own clock from `values` [s]
    zone: str | None = None

    def along(self, rows: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Return the times of one run's `rows`, counting on through midnight."""
        return past_midnight(self.values[rows]) if self.kind == "clock" else self.values[rows]

    def seconds(self) -> np.ndarray:
        """Return the times of all rows in seconds."""
        return self.along() * SECONDS[self.unit]

    def window(self, start: str | float | None, end: str | float | None, first: float) -> tuple[float, float]:
        """Return `start` and `end` as times of a run that begins at `first`; infinite where not given."""
        low = -np.inf if start is None else self._at(start, "start", first)
        high = np.inf if end is None else self._at(end, "end", first)
        if not low < high:
            raise InputError(f"{option('end', end)} is not after {option('start', start)}. Swap them, or give dates.")
        return low, high

    def _at(self, text: str | float, name: str, first: float) -> float:
        size = SECONDS.get(self.unit, 1.0)
        if not any(stamps.split_stamp(str(text))):
            unit = self.unit if self.kind == "elapsed" else "min"
            try:
                number = to_inside_unit(text, unit)
            except InputError:
                raise InputError(f"{option(name, text)} is not a time in {unit or 'the unit of the file'}.") from None
            return number if self.kind == "elapsed" else first + 60 * number / size
        order = self.order if self.order in ("dmy", "mdy") else None
        (day,), (clock,), order, offset = parse_stamps(np.array([str(text)], object), order, self.order == "mm:ss")
        if self.kind == "elapsed" or (self.kind == "clock" and np.isfinite(day)) or np.isnan([day, clock]).all():
            raise InputError(
                f"{option(name, text)} is not a time like those in {self.columns[0]}. Write it as they are."
            )
        if np.isnan(day):  # the first time that the clock shows this, unless the run is over by then
            wait = (clock - (self.offset if offset is None else 0) - first * size) % DAY
            if first + wait / size > np.nanmax(self.along()) and wait >= DAY / 2:
                wait -= DAY
            if self.zone:
                raise InputError(f"{option(name, text)} needs its date, since the clocks may have been changed.")
            return first + wait / size
        if (order == "either") != (self.order == "either"):
            raise question(f"{option(name, text)} has a date, so day and month matter.", *DATE_ORDERS)
        moment = day * DAY + np.nan_to_num(clock)
        if offset is None:
            moment = universal_time(np.array([moment]), self.zone)[0] if self.zone else moment - self.offset
        return moment / size


def times(table: Table, column: Column, labels: Collection[Column] = (), ask_zone: bool = True) -> Times:
    """Read `column` as times, joined to any columns that hold their other parts. The `labels` name runs instead."""
    given = table.options.units.get("time", "")
    if given and given not in FORMS and known_unit(given) not in SECONDS:
        raise InputError(f"{given!r:.40} is not a unit of time. Give s, min, h or d; or {', '.join(FORMS)}.")
    parts = {other: part for other, part in time_columns.parts_of_time(table).items() if other not in labels}
    part = parts[column] = parts.get(column) or time_columns.part_in(column, is_named=True) or ""
    if part in ("", *SECONDS):
        if not column.known.size:
            raise InputError(f"no cell of {table.listing([column])} is a time. Correct it, or choose another column.")
        part = parts[column] = known_unit(given) or part
    if not part and (numbered := _since_an_epoch(table, column)):
        return numbered
    if part == "stamp":
        read = stamps_in(table, column)
        # A date may be written only where it changes, and midnight without its time.
        of_day = np.where(np.isfinite(read.days), np.nan_to_num(read.clock), read.clock)
        return _dated(table, (column,), read, _filled_down(read.days) * DAY + of_day, "s", ask_zone)

    of_clock = time_columns.clock_parts(table, column, parts)
    clock, unit, form = _clock(table, of_clock, has_days=not {"date", "d", "yearday"}.isdisjoint(parts.values()))
    within_a_day = form or not of_clock or ("h" in of_clock and np.nanmax(clock.clock) <= DAY)
    dates, of_days = _days(table, column, parts) if within_a_day else (None, [])
    if dates is None and not of_clock:
        raise InputError(f"{column} holds the {part}, but no column holds the day. Add one, or choose another time.")
    used = tuple(dict.fromkeys([column, *of_days, *of_clock.values()]))
    if dates is None or (of_clock and not form and _are_elapsed_hours(column, clock.clock, dates.days)):
        if not form:
            _note(table, column, f"in {unit}" if unit else "which states no unit", of_clock.values())
            return Times(tuple(of_clock.values()), clock.clock / SECONDS.get(unit, 1.0), unit)
        _refuse_unread_days(table, column, clock.clock, labels)
        table.note_choice(column, "time", f"on a clock, as {form}")
        return Times((column,), clock.clock, "s", "clock", form)
    days = _filled_down(dates.days)
    is_late_midnight = np.r_[False, (clock.clock[1:] == 0) & (clock.clock[:-1] > DAY / 2) & (np.diff(days) == 0)]
    seconds = np.where(is_late_midnight, days + 1, days) * DAY + clock.clock
    if parts[of_days[0]] == "d":  # days that only count
        _note(table, column, "with the days counted", used)
        first = np.nanmin(seconds) if of_clock and not form else 0
        return Times(used, (seconds - first) / SECONDS[unit], unit, "clock" if form else "elapsed", form)
    return _dated(table, used, dates._replace(offset=clock.offset), seconds, unit, ask_zone)


def timed(table: Table, column: Column | None = None, ask_zone: bool = True) -> Times:
    """Return the `times` of a table that must have a unit of time."""
    found = times(table, column or time_columns.time_column(table), ask_zone=ask_zone)
    if found.unit:
        return found
    if not (table.reading.path is None and found.columns[0].header == "time" and np.nanmax(found.values) >= 300):
        table.ask(
            f"{found.columns[0]} states no unit that is known.", table.options.unit_answers("time", "h", "min", "s")
        )
    return Times(found.columns, found.values, "s")


def _filled_down(values: np.ndarray) -> np.ndarray:
    return pd.Series(values).ffill().to_numpy()


def _note(table: Table, column: Column, how: str, parts: Collection[Column]) -> None:
    table.note_choice(column, "time", how)
    if len(parts) > 1:
        table.reading.note(f"Its parts are the columns {table.listing(sorted(parts, key=lambda c: c.number))}.")


def _days(table: Table, column: Column, parts: dict[Column, str]) -> tuple[Stamps | None, list[Column]]:
    """Return the day of each row, and the columns that give it: a date; a year, month and day; or a count."""
    date, year, month, day, yearday = (
        nearest(column, parts, part) for part in ("date", "year", "month", "d", "yearday")
    )
    if date and column not in (year, month, day, yearday):
        return stamps_in(table, date), [date]
    none = np.full(len(table.rows), np.nan)
    years = np.full(len(table.rows), 2001.0) if year is None else _filled_down(year.values)
    years = np.where(years < 100, np.where(years < 69, 2000, 1900) + years, years)
    if month and day:
        months = _filled_down(month.values)
        if year is None:
            years += np.r_[0, np.cumsum(np.diff(months) == -11)]
        calendar, used = pd.DataFrame({"year": years, "month": months, "day": _filled_down(day.values)}), [month, day]
        extra: np.ndarray | float = 0
    elif count := yearday or (day if year and day and day.known.max() > 31 else None):
        calendar, used = pd.DataFrame({"year": years, "month": 1, "day": 1}), [year or count, count]
        extra = _filled_down(count.values) - 1
    else:
        counts = day is not None and (day is column or ((day.known % 1 == 0).all() and np.ptp(day.known) > 0))
        return (Stamps(day.values, none), [day]) if day and counts else (None, [])
    days = stamps.seconds_since_1970(pd.to_datetime(calendar.fillna(0), errors="coerce")) / DAY + extra
    return Stamps(np.where(np.isnan(days), -np.inf, days), none), [*filter(None, [year]), *used]


def _clock(table: Table, columns: dict[str, Column], has_days: bool) -> tuple[Stamps, str, str]:
    """Return the seconds that the `columns` add up to, their unit, and the form of the clock if they are one."""
    zeros = np.zeros(len(table.rows))
    if not columns:
        return Stamps(zeros, zeros), "d", ""
    *larger, (unit, column) = columns.items()
    form = "" if larger else time_columns.clock_form(table, column, unit, has_days)
    if ":" in form:
        return parse_stamps(column.cells, minutes_first=form == "mm:ss"), "s", form
    if form:
        return Stamps(zeros, stamps.clock_from_digits(column.values, form)), "s", form
    seconds = column.values * SECONDS.get(unit, 1.0) + sum(_filled_down(c.values) * SECONDS[u] for u, c in larger)
    return Stamps(zeros, seconds), unit, ""


def _are_elapsed_hours(column: Column, seconds: np.ndarray, days: np.ndarray) -> bool:
    """Whether hours count from the start of a run, and not from midnight, whatever the `days` beside them."""
    hours, span = seconds[np.isfinite(seconds)] / 3600, np.nanmax(days) - np.nanmin(days)
    if (np.diff(hours) < 0).any():  # they come round: as a clock's do, or with a short run on each day
        return bool(span == 0 or (hours[0] == 0 and hours.max() < 12))
    return bool(span == 0 or hours[0] == 0 or (span == 1 and "time" in meaning_of(column.header).known))


def _refuse_unread_days(table: Table, column: Column, clock: np.ndarray, labels: Collection[Column]) -> None:
    """A clock shows only the midnights at which it falls back. Another column may count days that it does not show."""
    known = np.isfinite(clock)
    is_midnight = np.diff(past_midnight(clock[known]) - clock[known]) != 0
    for other in table.columns:
        meaning = meaning_of(other.header)
        says_day = "date" in meaning.known or known_unit(other.header) == "d"
        if other in (column, *labels) or (meaning.known and not says_day):
            continue
        changes = other.labels[known][1:] != other.labels[known][:-1]
        shows_more = changes.sum() > is_midnight.sum()
        is_beside = meaning.unknown and other.number == column.number - 1
        counts_up = is_beside and {1} <= set(np.diff(other.known)) <= {0, 1}
        if (shows_more and (says_day or counts_up)) or (is_midnight.sum() > 1 and (changes == is_midnight).all()):
            raise InputError(
                f"{other} seems a part of the time, but {other.labels[-1]!r:.40} is no known day. Write the days as "
                "whole numbers under the header 'Day', or as dates such as 2024-01-31; or else delete that column."
            )


def _dated(
    table: Table, columns: tuple[Column, ...], read: Stamps, seconds: np.ndarray, unit: str, ask_zone: bool
) -> Times:
    """Return times [s since 1970] on a clock that is never changed. Stamps that state their offset are on one."""
    order = {"dmy": ", day first", "mdy": ", month first"}.get(read.order, "")
    _note(table, columns[0], f"as dates{order}", columns)
    seconds = np.where(np.isfinite(seconds), seconds, np.nan)
    rows = np.flatnonzero(np.isfinite(seconds))
    if read.offset is not None or rows.size < 2:
        return Times(columns, seconds / SECONDS[unit], unit, "date", read.order, read.offset or 0.0)
    rows = rows[::-1] if seconds[rows[-1]] < seconds[rows[0]] else rows
    local, zone = seconds[rows], table.options.time_zone
    steps = np.diff(local)
    usual = np.median(steps[steps > 0]) if (steps > 0).any() else DAY
    is_back = ((steps < -60) & (steps >= -HOUR)) | ((steps == 0) & (usual == HOUR))
    if zone:
        put_back_at = _filled_down(np.where(np.r_[False, is_back], local, np.nan))
        seconds[rows] = universal_time(local, zone, is_summer=~(local - put_back_at < HOUR))
        table.reading.note(f"The clock is that of {zone}.")
    elif ask_zone:
        is_skip = (usual <= HOUR) & (np.abs(steps - usual - HOUR) <= 60 + usual / 10)
        suspects = np.flatnonzero(is_back | is_skip)
        _ask_for_zone(table, local[suspects] + steps[suspects] / 2, table.rows[rows[suspects + 1]], is_back[suspects])
    offset = float(np.nan_to_num(local[0] - seconds[rows[0]]))
    return Times(columns, seconds / SECONDS[unit], unit, "date", read.order, offset, zone)


def _ask_for_zone(table: Table, moments: np.ndarray, rows: np.ndarray, is_back: np.ndarray) -> None:
    """Ask, if clocks are changed at any of the `moments` at which these `rows` go back or skip an hour."""
    for zone in _ZONES if moments.size else ():
        if (changed := np.isnan(universal_time(moments, zone, "NaT"))).any():
            first = changed.argmax()
            cause = (
                f"the clock {'repeats' if is_back[first] else 'skips'} an hour in row {rows[first]}, as "
                "when daylight saving time ends or starts. Name your own zone, or UTC if the clock was not changed."
            )
            table.ask(cause, [{"time_zone": zone}, {"time_zone": "UTC"}])
            return


def _since_an_epoch(table: Table, column: Column) -> Times | None:
    for name, (low, high, at_1970, size) in _EPOCHS.items():
        is_clear = size != DAY or "date" in meaning_of(column.header).known or (column.known % 1).any()
        if is_clear and low < column.known.min() and np.median(column.known) < high:
            table.note_choice(column, "time", f"in {name}")
            return Times((column,), np.round((column.values - at_1970) * size, 3), "s", "date")
    return None
