"""Dates and clock times as seconds, through midnight and changes of the clocks. No table is known here."""

import re
import zoneinfo
from typing import NamedTuple

import numpy as np
import pandas as pd

from graindry.errors import InputError, option
from graindry.spellings import normal

HOUR, DAY = 3600.0, 86400.0
# A date in one number, with any hour, minute and second: 20231030, 2023103014 or 20231030:1430.
PACKED = re.compile(r"((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)(?:[:T _]?([0-2]\d):?([0-5]\d)?:?([0-5]\d)?(Z?))?")
# How the names of the months start in German, Spanish, Portuguese and French, where English differs.
_OTHER_MONTHS = {"jan": "ene", "feb": "f[eé]v", "mar": "mär|mrz", "apr": "a[bv]r", "may": "mai", "jun": "juin"}
_OTHER_MONTHS |= {"jul": "juil", "aug": "ago|ao[uû]", "sep": "set", "oct": "okt|out", "dec": "dic|dez|déc"}
_REWRITES = [
    (re.compile(pattern, re.IGNORECASE), replacement)
    for pattern, replacement in (
        (r" ?[(\[*].*", ""),  # a note
        (r" de ", " "),
        *((rf"(?<=\d)[-. ]+(?:{other})[^\W\d]*", f" {month}") for month, other in _OTHER_MONTHS.items()),
        (r"[年月](?=\d)", "-"),
        (r"日 ?", " "),
        (r"上午 ?(.*)", r"\1 am"),
        (r"下午 ?(.*)", r"\1 pm"),
        (r"(^| )(\d\d)(\d\d) ?(utc|z)$", r"\1\2:\3 \4"),
        (r"(^| )(\d\d?) ?([ap]\.?m\.?)$", r"\1\2:00 \3"),
    )
]
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DATE = rf"""
      \d{{4}} [-/._] \d\d? [-/._] \d\d?
    | \d\d? (?: -\d\d?- | /\d\d?/ | \.\d\d?\. | _\d\d?_ ) (?: \d{{4}} | \d\d )
    | \d\d? [-. ]* {_MONTH} [-, ]* (?: \d{{4}} | \d\d )
    | {_MONTH} [ ]? \d\d? ,? [ ] \d{{4}}
"""
_CLOCK = re.compile(
    r"""(?P<hour>\d{1,4}) : (?P<minute>[0-5]\d) (?: : (?P<second>[0-6]\d) )? (?: [.,] (?P<decimals>\d{1,9}) )?
    [ ]? (?: (?P<half>[ap])\.?m\.? )? [ ]? (?P<zone> (?:z|utc|gmt)? (?: [-+] \d\d :? (?:\d\d)? )? )""",
    re.IGNORECASE | re.VERBOSE,
)
_STAMP = re.compile(rf"(?: (?P<date>{_DATE}) (?:[ t,_]+|$) )? (?P<clock>{_CLOCK.pattern})?", _CLOCK.flags)
# For dates whose parts are separated by single spaces, by the order of day and month.
_FORMATS = {
    "": ("%Y %m %d", "%d %b %Y", "%d %b %y", "%b %d %Y"),
    "dmy": ("%d %m %Y", "%d %m %y"),
    "mdy": ("%m %d %Y", "%m %d %y"),
}


class Stamps(NamedTuple):
    """Parsed stamps; NaN where a part is absent."""

    days: np.ndarray  # since 1970
    clock: np.ndarray  # s since midnight; UTC if there is an offset
    order: str = ""  # "dmy" or "mdy" if the dates need one; "either" if nothing shows which
    offset: float | None = None  # of the first stamp from UTC [s], if it states one


def split_stamp(cell: str | float) -> tuple[str, str]:
    """Return the date and the clock time in a cell, each empty if there is none.

    >>> split_stamp("2024年3月1日 下午3:30"), split_stamp("20231030:0100")
    (('2024-3-1', '3:30 pm'), ('2023-10-30', '01:00:00'))
    """
    text = normal(cell) if isinstance(cell, str) else f"{cell:.15g}"
    if packed := PACKED.fullmatch(text):
        year, month, day, hour, minute, second, zone = packed.groups("00")
        return f"{year}-{month}-{day}", f"{hour}:{minute}:{second}{zone}" if packed[4] else ""
    if not (match := _STAMP.fullmatch(text)):
        for pattern, replacement in _REWRITES:
            text = pattern.sub(replacement, text)
        match = _STAMP.fullmatch(text)
    return ("", "") if match is None else (match["date"] or "", match["clock"] or "")


def parse_stamps(cells: np.ndarray, order: str | None = None, minutes_first: bool = False) -> Stamps:
    """Read dates, clock times or both. With `minutes_first`, 12:30 is minutes and seconds."""
    days, clock, offset = np.full(len(cells), np.nan), np.full(len(cells), np.nan), None
    if re.match(r"\d{4}-\d\d-\d\d[T ]\d", str(cells[0])):  # pandas reads these a hundred times as quickly
        moments = pd.to_datetime(cells, format="ISO8601", utc=True, errors="coerce", cache=False)
        days, clock = np.divmod(seconds_since_1970(moments.tz_localize(None)), DAY)
        offset = _clock_and_offset(split_stamp(cells[0])[1], False)[1]
    if (left := np.isnan(days) & (cells != "")).any():
        codes, distinct = pd.factorize(cells[left])
        dates, clocks = (pd.Categorical(part) for part in zip(*map(split_stamp, distinct), strict=True))
        of_dates, order = _days(pd.Series(dates.categories, dtype=object), order)
        of_clocks, offsets = zip(*(_clock_and_offset(each, minutes_first) for each in clocks.categories), strict=True)
        days[left] = of_dates[dates.codes][codes]
        is_impossible = (dates != "") & np.isnan(of_dates[dates.codes])
        clock[left] = np.where(is_impossible, np.nan, np.array(of_clocks)[clocks.codes])[codes]
        return Stamps(days, clock, order, offsets[clocks.codes[0]] if left[0] else offset)
    return Stamps(days, clock, "", offset)


def seconds_since_1970(moments: pd.DatetimeIndex | pd.Series) -> np.ndarray:
    """Return times without a zone as floats, NaN for NaT."""
    return (moments.to_numpy() - np.datetime64(0, "s")) / np.timedelta64(1, "s")


def universal_time(seconds: np.ndarray, zone: str, is_summer: np.ndarray | bool | str = True) -> np.ndarray:
    """Return the local times of `zone` as UTC, both in seconds since 1970. A time that did not exist is NaN."""
    try:
        place = zoneinfo.ZoneInfo(zone)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        example = option("time_zone", "America/Chicago")
        raise InputError(f"{zone!r:.60} is not a time zone. Give one like {example}.") from None
    local = pd.to_datetime(seconds, unit="s").tz_localize(place, ambiguous=is_summer, nonexistent="NaT")
    return seconds_since_1970(local.tz_convert(None))


def past_midnight(clock: np.ndarray) -> np.ndarray:
    """Count on through midnight: a clock that falls back by over half a day has begun the next. NaNs stay."""
    known = np.isfinite(clock)
    steps = np.diff(clock[known])
    short = steps[np.abs(steps) < DAY / 2]
    direction = -1 if np.sum(short < 0) > np.sum(short > 0) else 1  # a logger may list the newest first
    result = clock.copy()
    if known.any() and np.nanmax(clock) <= DAY:
        result[known] += direction * DAY * np.r_[0, np.cumsum(direction * steps < -DAY / 2)]
    return result


def clock_from_digits(values: np.ndarray, form: str) -> np.ndarray:
    """Read 815 or 8.15 as a quarter past eight, in seconds."""
    hours, minutes = np.divmod(np.round(values if form == "hhmm" else 100 * values, 6), 100)
    return np.where((minutes < 60) & (values >= 0), HOUR * hours + 60 * minutes, np.nan)


def _clock_and_offset(clock: str, minutes_first: bool) -> tuple[float, float | None]:
    """Return a clock time [s, UTC] and its offset, if it states one. Hours may pass 24, which pandas would refuse."""
    if (match := _CLOCK.fullmatch(clock)) is None:
        return np.nan, None
    hour, minute, second = (int(match[part] or 0) for part in ("hour", "minute", "second"))
    if match["half"]:
        hour = hour % 12 + (12 if match["half"] in "pP" else 0)
    # 12:30.5 can only be minutes and seconds, and a spreadsheet turns a typed 12:30 into 12:30:00.
    if (minutes_first and not second) or (match["decimals"] and not match["second"]):
        hour, minute, second = 0, hour, minute
    seconds = 3600 * hour + 60 * minute + second + float(f"0.{match['decimals'] or 0}")
    if not match["zone"]:
        return seconds, None
    digits = re.sub(r"\D", "", match["zone"]).ljust(4, "0")
    offset = (3600 * int(digits[:2]) + 60 * int(digits[2:])) * (-1 if "-" in match["zone"] else 1)
    return seconds - offset, offset


def _days(dates: pd.Series, given_order: str | None) -> tuple[np.ndarray, str]:
    """Return `dates` as days since 1970, and their order of day and month, which is chosen once for all of them."""
    spaced = dates.map(lambda date: " ".join(re.findall(r"\d+|(?<![A-Za-z])[A-Za-z]{3}", date)))
    days = {
        order: np.fmax.reduce([seconds_since_1970(pd.to_datetime(spaced, format=f, errors="coerce")) for f in formats])
        / DAY
        for order, formats in _FORMATS.items()
    }
    unclear = np.isfinite(days["dmy"]) | np.isfinite(days["mdy"])
    if not unclear.any():
        return days[""], ""
    misfits = {order: dates[unclear & np.isnan(days[order])] for order in ("dmy", "mdy")}
    possible = [order for order in misfits if given_order in (None, order) and misfits[order].empty]
    if not possible:
        shown = " and ".join(repr(each.iloc[0]) for each in misfits.values() if not each.empty)
        cause = f"do not fit {option('date_order', given_order)}" if given_order else "mix day-first and month-first"
        raise InputError(f"the dates {cause}: see {shown}. Write them in one order, and give that.")
    is_settled = len(possible) == 1 or all("." in date for date in dates[unclear])  # with points, the day is first
    return np.where(unclear, days[possible[0]], days[""]), possible[0] if is_settled else "either"
