"""Effective diffusivity from a drying curve."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from graindry.measured.curves.periods import ConstantRate
from graindry.measured.curves.ratio import Curve
from graindry.measured.least_squares import Axis, Model
from graindry.measured.statistics import SPARE_POINTS, fit_model
from graindry.physics.fick import GEOMETRIES, fick_ratio
from graindry.spellings import SECONDS
from graindry.studies.intervals import Interval, confidence_interval

METHODS = {"series": "Fick's series", "slope": "slope of ln MR"}


@dataclass(frozen=True)
class Diffusivity:
    """One estimate. `per_length_squared` is D / L², in 1/s, or per the file's unit of time if that is unknown."""

    per_length_squared: float
    per_length_squared_interval: Interval | None
    diffusivity: float | None  # m²/s, given a size
    diffusivity_interval: Interval | None
    r_squared: float | None  # of MR for the series, and of ln MR for the slope
    points: int
    relative_error: float  # the standard error, as a share of the value
    predict: Callable[[np.ndarray], np.ndarray] = field(repr=False)  # the curve's ratio at its times

    def as_dict(self) -> dict[str, Any]:
        """Return the estimate as plain values."""
        return {key: value for key, value in vars(self).items() if key != "predict"}


class _Estimate(NamedTuple):
    """D / L² per unit of the curve's time, from the falling-rate period alone."""

    rate: float
    standard_error: float
    constants: int
    r_squared: float | None
    points: int
    predict: Callable[[np.ndarray], np.ndarray]

    def times(self, factor: float) -> tuple[float, Interval]:
        low, high = confidence_interval(self.rate, self.standard_error, self.points - self.constants)
        return float(self.rate * factor), (max(low, 0) * factor, high * factor)


def diffusivities(
    curve: Curve, period: ConstantRate | None, geometry: str, size: float | None
) -> dict[str, Diffusivity]:
    """Estimate D by the `series` fit and by the `slope` of ln MR, over the falling-rate period only.

    After a constant-rate `period`, time and ratio count from its end.
    """
    start, level = (period.critical_time, period.critical_moisture_ratio) if period else (0.0, 1.0)
    if start is None or level is None or level <= 0:
        return {}
    since, left = curve.time[curve.time >= start] - start, curve.moisture_ratio[curve.time >= start] / level
    seconds = SECONDS.get(curve.time_unit or "", 1.0)

    def in_seconds(found: _Estimate) -> Diffusivity:
        sized: tuple[Any, Any] = (None, None) if size is None else found.times(size**2 / seconds)
        return Diffusivity(
            *found.times(1 / seconds),
            *sized,
            found.r_squared,
            found.points,
            float(found.standard_error / found.rate),
            lambda at: level * found.predict(at - start),
        )

    estimates = {"series": _by_series(since, left, geometry), "slope": _by_slope(since, left, geometry)}
    return {method: in_seconds(found) for method, found in estimates.items() if found}


def _by_series(time: np.ndarray, ratio: np.ndarray, geometry: str) -> _Estimate | None:
    if len(time) <= SPARE_POINTS or time[-1] <= 0:
        return None
    model = Model(
        name="series",
        formula="",
        names=("rate",),
        axes=(Axis.between(1e-8, 1e3),),
        terms=lambda t, rate: (fick_ratio(rate * t, geometry), []),
        constants=lambda span, rate: [rate / span],
    )
    fit = fit_model(model, time, ratio, time[-1])
    if fit.flags:
        return None
    return _Estimate(
        fit.parameters["rate"], fit.standard_errors["rate"] or 0.0, 1, fit.r_squared, len(time), fit.predict
    )


def _by_slope(time: np.ndarray, ratio: np.ndarray, geometry: str) -> _Estimate | None:
    time, ratio = time[ratio > 0], ratio[ratio > 0]
    if len(np.unique(time)) <= 2:
        return None
    line = stats.linregress(time, np.log(ratio))
    if not line.slope < 0:
        return None
    _, roots, *_ = GEOMETRIES[geometry]
    rate, standard_error = -line.slope / roots[0] ** 2, line.stderr / roots[0] ** 2
    return _Estimate(
        rate, standard_error, 2, float(line.rvalue**2), len(time), lambda t: np.exp(line.intercept + line.slope * t)
    )
