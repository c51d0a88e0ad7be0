"""The weather that a bin's case holds, and the part of it that a run meets."""

import bisect
import calendar
import contextlib
import re
from datetime import datetime, timedelta
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from graindry.errors import InputError
from graindry.physics import air, air_equations
from graindry.physics.checks import require_time_table
from graindry.schema import Fraction, HumidityRatio, Pressure, Record, measured

HOUR, DAY = 3600.0, 86400.0
YEAR = 365 * DAY
TYPICAL_NEW_YEAR = datetime(2001, 1, 1)  # a typical year is drawn on one without 29 February, as are the next two
LONGEST_GAP = 3 * DAY  # without a reading; at a longer one, the weather has ended
OUTDOOR_RANGE = (-90.0, 60.0)  # °C
MAX_ROWS = 500_000
_COLUMNS = ("time", "air_temperature", "air_relative_humidity", "air_humidity_ratio")
_DAY_FORMATS = ("%d %b", "%d %B", "%b %d", "%B %d")
_NO_YEAR = 1904  # stands in while a date is parsed; it is a leap year, so that 29 February gets its own error


class Weather(Record):
    """Outdoor air against time, as columns of equal length. It is linear between rows."""

    one_of = (("air_humidity_ratio", "air_relative_humidity"),)

    place: str = Field("", max_length=200, description="the station's name, or the file's")
    typical_year: bool = Field(False, description="time counts from 1 January at 00:00, and the year repeats")
    origin: str | None = Field(None, description="else the date and hour at time 0, as 2023-10-15T06:00")
    pressure: Pressure | None = Field(None, description="the station's mean")
    time: tuple[Annotated[float, measured("s", ge=0, le=1e10)], ...] = Field(
        min_length=2, max_length=MAX_ROWS, description="rising"
    )
    air_temperature: tuple[Annotated[float, measured("°C", ge=OUTDOOR_RANGE[0], le=OUTDOOR_RANGE[1])], ...] = Field(
        description="outdoors"
    )
    air_relative_humidity: tuple[Fraction, ...] | None = Field(None, description="outdoors, over liquid water")
    air_humidity_ratio: tuple[HumidityRatio, ...] | None = Field(None, description="in place of air_relative_humidity")
    warnings: tuple[str, ...] | None = Field(None, description="from reading its file; each result repeats them")

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        require_time_table(self.time, {name: getattr(self, name) for name in _COLUMNS})
        if self.typical_year and (self.origin is not None or self.time[-1] - self.time[0] >= YEAR):
            raise InputError("a typical_year has no origin, and is shorter than 365 days from first row to last.")
        if self.origin is not None and not parse_date(self.origin, "origin").has_year:
            raise InputError(f'origin = "{self.origin}" has no year. Write it like "2023-10-15T06:00".')
        return self

    def __repr__(self) -> str:
        kind = "a typical year" if self.typical_year else f"{(self.time[-1] - self.time[0]) / DAY:.0f} days"
        return f"<Weather of {self.place!r}: {kind}, {len(self.time)} rows>"

    __str__ = __repr__

    @property
    def is_synthetic(self) -> bool:
        """Whether it is made up. The files that graindry ships say so with the first word of their names."""
        return self.place.lower().startswith("synthetic")

    def between(self, first: float, last: float) -> "Weather":
        """Return the rows that span the times from `first` to `last` [s]."""
        begin, end = bisect.bisect_left(self.time, first), bisect.bisect_left(self.time, last)
        rows = slice(max(begin - 1, 0), end + 1)
        return self.model_copy(update={name: column[rows] for name in _COLUMNS if (column := getattr(self, name))})


class Date(NamedTuple):
    """A date as a user wrote it."""

    moment: datetime
    has_year: bool


def parse_date(text: str, key: str) -> Date:
    """Read "15 Oct", "Oct 15", "15 October 2023 08:00" or "2023-10-15". An error names the `key`."""
    with contextlib.suppress(ValueError):
        return Date(datetime.fromisoformat(text.strip()).replace(tzinfo=None), has_year=True)
    words = " ".join(text.replace(",", " ").replace("-", " ").split())
    words = re.sub(r"\bsept\b", "Sep", words, flags=re.IGNORECASE)
    for day in _DAY_FORMATS:
        for clock in ("", " %H:%M"):
            with contextlib.suppress(ValueError):
                return Date(datetime.strptime(words, f"{day} %Y{clock}"), has_year=True)
            with contextlib.suppress(ValueError):
                return Date(datetime.strptime(f"{_NO_YEAR} {words}", f"%Y {day}{clock}"), has_year=False)
    raise InputError(
        f'{key} = "{text:.60}" is not a date, or not a clear one. Write it like "15 Oct", "15 Oct 08:00" '
        'or "2023-10-15".'
    )


def day_of_any_year(text: str, key: str) -> datetime:
    """Read a date that every year has, such as "1 Dec". Replace its year before use. An error names the `key`."""
    moment, has_year = parse_date(text, key)
    if has_year or (moment.month, moment.day) == (2, 29):
        raise InputError(f'{key} = "{text:.60}" does not come every year. Give a day and a month, such as "1 Dec".')
    return moment


def next_after(start: datetime, day: datetime) -> datetime:
    """Return the first time after `start` that the `day` of any year comes round."""
    moment = day.replace(year=start.year)
    return moment if moment > start else day.replace(year=start.year + 1)


def date_text(moment: datetime, with_year: bool = False) -> str:
    """Write a date as "15 Oct", or as "15 Oct 2023"."""
    return f"{moment.day} {moment:%b}" + (f" {moment.year}" if with_year else "")


class Start(NamedTuple):
    """When a run starts: on the weather's own `time` [s], and on the calendar if that is known."""

    time: float
    date: datetime | None


def find_start(weather: Weather, start: str | None) -> Start:
    """Return where in `weather` a run begins, or refuse a `start` that it does not hold."""
    if start is None:
        if weather.typical_year:
            raise InputError('start is missing, and the weather is a whole year. Add a date, such as start = "15 Oct".')
        first = weather.time[0]
        return Start(first, None if weather.origin is None else _date_at(weather, first))
    moment, has_year = parse_date(start, "start")
    if weather.origin is not None:
        return _start_in_dated_table(weather, start, Date(moment, has_year))
    if weather.typical_year or not has_year:
        if (moment.month, moment.day) == (2, 29):
            raise InputError(f'start = "{start}": this weather has no 29 February. Give 28 Feb or 1 Mar.')
        moment = moment.replace(year=TYPICAL_NEW_YEAR.year)
    if weather.typical_year:
        time = (moment - TYPICAL_NEW_YEAR).total_seconds()
        if weather.time[-1] - weather.time[0] < YEAR - DAY and 0 < weather.time[0] - time < DAY:
            time = weather.time[0]  # on the first day of a part of a year, the run waits for the first row
        return Start(time, TYPICAL_NEW_YEAR + timedelta(seconds=time))
    return Start(weather.time[0], moment)  # a table without dates: `start` is the date of its first row


def _date_at(weather: Weather, time: float) -> datetime:
    return parse_date(str(weather.origin), "origin").moment + timedelta(seconds=time)


def yearly_starts(weather: Weather, moment: datetime) -> list[Start]:
    """Return each time that the day and hour of `moment` come in weather that has dates."""
    first, last = _date_at(weather, weather.time[0]), _date_at(weather, weather.time[-1])
    is_leap_day = (moment.month, moment.day) == (2, 29)
    years = [year for year in range(first.year, last.year + 1) if calendar.isleap(year) or not is_leap_day]
    moments = [moment.replace(year=year) for year in years]
    # On the table's first day, the run waits for the first row.
    held = [max(each, first) for each in moments if first.date() <= each.date() and each < last]
    return [Start((each - _date_at(weather, 0)).total_seconds(), each) for each in held]


def comes_every_year(weather: Weather, start: str | None) -> bool:
    """Say whether `start` has no year, and the weather holds it more than once."""
    if start is None or weather.origin is None:
        return False
    moment, has_year = parse_date(start, "start")
    return not has_year and len(yearly_starts(weather, moment)) > 1


def _start_in_dated_table(weather: Weather, text: str, start: Date) -> Start:
    held = yearly_starts(weather, start.moment)
    if start.has_year:
        held = [each for each in held if each.date and each.date.year == start.moment.year]
    if not held:
        first, last = (date_text(_date_at(weather, weather.time[row]), with_year=True) for row in (0, -1))
        raise InputError(
            f'start = "{text}" is outside the weather, which runs from {first} to {last}. '
            'Give a date between them, with its year or like "15 Oct".'
        )
    if len(held) > 1:
        raise InputError(
            f'start = "{text}" comes {len(held)} times in the weather. Add its year, as in "{held[0].date:%Y-%m-%d}", '
            "or run every year with graindry seasons."
        )
    return held[0]


class Season(NamedTuple):
    """The outdoor air from a run's start until its longest duration, or until the weather ends."""

    time: np.ndarray  # s, from 0
    temperature: np.ndarray
    humidity_ratio: np.ndarray
    relative_humidity: np.ndarray


def season(weather: Weather, start: float, duration: float, pressure: float) -> Season:
    """Return `duration` [s] of `weather` from its time `start`. It stops early at its last row, or a long gap."""
    time = np.array(weather.time) - start
    temperature = np.array(weather.air_temperature)
    humidity = np.array(weather.air_relative_humidity or weather.air_humidity_ratio)
    if weather.typical_year:
        years = np.arange(-1, (start + duration) // YEAR + 2)
        time = np.add.outer(years * YEAR, time).ravel()
        temperature, humidity = np.tile(temperature, years.size), np.tile(humidity, years.size)

    gaps = np.flatnonzero((np.diff(time) > LONGEST_GAP) & (time[1:] > 0))
    end = min(duration, time[gaps[0]] if gaps.size else time[-1])
    if end <= 0:
        raise InputError("start lies where the weather has no reading for over 3 days. Give another date.")
    kept = np.concatenate([[0.0], time[(time > 0) & (time < end)], [end]])
    temperature, humidity = np.interp(kept, time, temperature), np.interp(kept, time, humidity)
    if weather.air_relative_humidity:
        vapour = humidity * air_equations.saturation_pressure(temperature)
        return Season(kept, temperature, air_equations.humidity_ratio(vapour, pressure), humidity)
    # A ratio that was worked out at another pressure may lie a little above saturation at this one.
    air.require_unsaturated(temperature, humidity / 1.05, pressure, "weather.air_humidity_ratio")
    humidity = np.minimum(humidity, air_equations.holding_capacity(temperature, pressure))
    return Season(kept, temperature, humidity, air_equations.relative_humidity(temperature, humidity, pressure))
