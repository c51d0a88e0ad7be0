"""Putting a log's sensors, each with its own times, onto common instants."""

from typing import Any

import numpy as np
import pandas as pd

from graindry.errors import InputError, option
from graindry.files.tables.reading import Reading
from graindry.files.tables.series import Series, means_by_time
from graindry.measured.logs.read import Sensors
from graindry.spellings import SECONDS

MAX_INSTANTS = 5000  # a denser log is averaged onto this many


def audited_span(sensors: Sensors, start: Any, end: Any, warnings: list[str]) -> tuple[float, float]:
    """Return the span [s] of the moisture readings, cut to `start` and `end` and to what the other sensors cover."""
    first, last = sensors.readings["moisture"].time[[0, -1]]
    size, opening = SECONDS[sensors.times.unit], min(series.time[0] for series in sensors.readings.values())
    low, high = (size * limit for limit in sensors.times.window(start, end, opening / size))
    if -np.inf < low < first or last < high < np.inf:
        warnings.append(
            f"{option('start')} or {option('end')} lies beyond the moisture readings. Moisture is never extrapolated: "
            "the audit stops at them."
        )
    low, high = max(low, first), min(high, last)
    if high <= low:
        raise InputError(
            f"There is no time between {option('start')} and {option('end')} that the moisture readings span. "
            "Widen them."
        )
    for name, (time, _) in sensors.readings.items():
        # A sensor that starts a step or two late is held at its nearest reading.
        slack = max(2 * np.ptp(time) / len(time), 0.01 * (high - low), 60)
        if time[0] > low + slack or time[-1] < high - slack:
            low, high = max(low, time[0]), min(high, time[-1])
            if high <= low:
                raise InputError(
                    f"The readings of {name} do not overlap those of moisture. Check the dates and "
                    f"{option('date_order')}."
                )
            warnings.append(f"The audit is cut to the {(high - low) / 3600:.3g} h that {name} covers too.")
    return float(low), float(high)


def aligned(readings: dict[str, Series], duration: float, reading: Reading, warnings: list[str]) -> pd.DataFrame:
    """Put every sensor on the same instants, from 0 to `duration`: average repeats, and interpolate."""
    kept = {}
    for name, whole in readings.items():
        series = _around(whole, duration)
        steps = np.diff(series.time)
        if name != "moisture" and steps.size and 1800 < steps.max() > 10 * np.median(steps[steps > 0]):
            warnings.append(
                f"{name} has no reading for {steps.max() / 3600:.3g} h. It is interpolated, as if the fan ran on."
            )
        if np.count_nonzero(steps) > MAX_INSTANTS:
            series = _block_means(series, duration, keep_ends=name == "moisture")  # the water removed rests on its ends
            reading.note(f"Readings are averaged over {duration / MAX_INSTANTS:.3g} s.")
        elif not steps.all():
            reading.note("Readings with the same stamp are averaged.")
        kept[name] = means_by_time(*series)
    instants = np.unique(np.concatenate([[0, duration], *(series.time for series in kept.values())]))
    instants = instants[(instants >= 0) & (instants <= duration)]
    if any(len(series.time) < len(instants) for series in kept.values()):
        reading.note("Each sensor is interpolated in time between its own readings.")
    if len(instants) > 2 * MAX_INSTANTS:
        instants = np.linspace(0, duration, 2 * MAX_INSTANTS + 1)
    return pd.DataFrame({"time": instants} | {name: np.interp(instants, *series) for name, series in kept.items()})


def _around(series: Series, duration: float) -> Series:
    """Keep the readings from 0 to `duration`, and the nearest on each side."""
    time = series.time
    before = time[max(int(np.searchsorted(time, 0, "right")) - 1, 0)]
    after = time[min(int(np.searchsorted(time, duration)), len(time) - 1)]
    near = slice(np.searchsorted(time, before), np.searchsorted(time, after, "right"))
    return Series(time[near], series.values[near])


def _block_means(series: Series, duration: float, keep_ends: bool) -> Series:
    edges = duration / MAX_INSTANTS * (np.arange(-1, MAX_INSTANTS + 1) + 0.5)
    firsts = np.unique(np.r_[0, np.searchsorted(series.time, edges)])
    firsts = firsts[firsts < len(series.time)]
    counts = np.diff(firsts, append=len(series.time))
    time, values = (np.add.reduceat(each, firsts) / counts for each in series)
    if keep_ends:
        values[[0, -1]] = series.values[[0, -1]]
    return Series(time, values)
