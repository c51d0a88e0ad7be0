"""The course of a drying curve: its rate, a constant-rate period if it has one, and any rebound."""

from dataclasses import dataclass

import numpy as np

from graindry.errors import option
from graindry.files.tables.series import means_by_time
from graindry.measured.curves.models import MODELS, RATE
from graindry.measured.curves.ratio import Curve
from graindry.measured.least_squares import Axis, Model
from graindry.measured.statistics import SPARE_POINTS, fit_model

_LEAST_POINTS, _LEAST_SHARE, _MOST_DRIFT = 5, 0.2, 0.15


def _tail(t: np.ndarray, end: np.ndarray, k: np.ndarray) -> np.ndarray:
    return np.expm1(-k * np.maximum(t - end, 0)) / k


# A straight line, and then a rate that falls in proportion to the moisture: smoothly, or after a sudden drop.
# fmt: off
_AXES = (Axis(0, 1, logarithmic=False), RATE)
_TWO_PERIODS = (
    Model("smooth", "", ("a", "rate", "critical_time", "k"), _AXES,
          lambda t, end, k: (0, [np.ones_like(t), _tail(t, end, k) - np.minimum(t, end)]),
          lambda span, end, k, a, rate: [a, rate / span, end * span, k / span]),
    Model("sudden", "", ("a", "rate", "critical_time", "k", "later_rate"), _AXES,
          lambda t, end, k: (0, [np.ones_like(t), -np.minimum(t, end), _tail(t, end, k)]),
          lambda span, end, k, a, rate, later: [a, rate / span, end * span, k / span, later / span]),
)
# fmt: on


@dataclass(frozen=True)
class ConstantRate:
    """A period of constant drying rate. The critical point is None if the rate is still constant at the end."""

    rate: float  # of the moisture ratio, per unit of the curve's time
    critical_time: float | None
    critical_moisture_ratio: float | None
    moisture_rate: float | None = None  # kg/kg per unit of time; this and the next need a curve of moistures
    critical_moisture: float | None = None  # kg/kg, dry basis


def drying_rate(time: np.ndarray, values: np.ndarray, most: int = 60) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean of `values` over each interval, and their rate of fall.

    A dense record is first averaged into `most` blocks, as differences of neighbours would show only its noise.
    """
    time, values = means_by_time(time, values)
    if len(time) > 2 * most:
        time, values = (np.array([block.mean() for block in np.array_split(each, most)]) for each in (time, values))
    return (values[1:] + values[:-1]) / 2, -np.diff(values) / np.diff(time)


def _is_straight(time: np.ndarray, ratio: np.ndarray) -> bool:
    """Whether the slope of a parabola through the points changes little from one end to the other."""
    if len(np.unique(time)) < _LEAST_POINTS:
        return False
    _, slope, bend = np.polyfit(2 * (time - time[0]) / np.ptp(time) - 1, ratio, 2)[::-1]  # time from −1 to 1
    return bool(slope < 0 and abs(4 * bend / slope) < _MOST_DRIFT)


def _period(curve: Curve, rate: float, time: float | None = None, ratio: float | None = None) -> ConstantRate:
    """Return the period that ends at this `time` and `ratio`, also as moistures if the `curve` has them."""
    if curve.moisture is None or curve.equilibrium_moisture is None:
        return ConstantRate(rate, time, ratio)
    free = curve.at_start(curve.moisture) - curve.equilibrium_moisture
    moisture = None if ratio is None else curve.equilibrium_moisture + free * ratio
    return ConstantRate(rate, time, ratio, free * rate, moisture)


def constant_rate(curve: Curve) -> ConstantRate | None:
    """Find a constant-rate period at the start of a curve.

    It must hold five readings and a fifth of the water removed, its rate must drift by under 15 %, and it must
    lower AICc by 10 against a rate that falls from the start.
    """
    time, ratio = curve.time, curve.moisture_ratio
    if len(np.unique(time)) < _LEAST_POINTS:
        return None
    if len(time) >= _LEAST_POINTS + 2:
        fits = [fit_model(m, time, ratio, time[-1]) for m in _TWO_PERIODS if len(time) >= len(m.names) + SPARE_POINTS]
        slowing = [fit for fit in fits if fit.parameters.get("later_rate", -np.inf) < fit.parameters["rate"]]
        both = min(slowing, key=lambda fit: fit.aicc)
        end = both.parameters["critical_time"]
        early, critical = time <= end, float(both.predict(end)[0])
        if (
            np.sum(~early) >= 2
            and ratio[0] - critical >= _LEAST_SHARE * np.ptp(ratio)
            and _is_straight(time[early], ratio[early])
            and both.aicc < fit_model(MODELS["logarithmic"], time, ratio, time[-1]).aicc - 10
        ):
            return _period(curve, both.parameters["rate"], end, critical)
    # A slow exponential is nearly straight too, but it has not lost much of its water.
    if _is_straight(time, ratio) and np.ptp(ratio) > 2 * _MOST_DRIFT * ratio[0]:
        return _period(curve, -float(np.polyfit(time, ratio, 1)[0]))
    return None


def rebound_warnings(curve: Curve) -> list[str]:
    """Warn of the largest rise of the ratio, if it exceeds 0.01 and what noise would give."""
    time, ratio = means_by_time(curve.time, curve.moisture_ratio)
    rise = ratio - np.minimum.accumulate(ratio)
    # Third differences leave little of a smooth curve. Their median is 0.6745 √20 standard deviations of noise.
    noise = np.median(np.abs(np.diff(ratio, 3))) / (0.6745 * np.sqrt(20)) if len(ratio) > 9 else 0.0
    peak = int(rise.argmax())
    if rise[peak] <= max(0.01, 2 * noise * np.sqrt(2 * np.log(len(ratio)))):
        return []
    when = f"{time[ratio[:peak].argmin()]:g} {curve.time_unit or ''}".strip()
    return [
        f"The moisture of {curve.label!r:.80} rebounds after time {when}, by {rise[peak]:.3f} in the ratio. No drying "
        f"model rises: look for cooling, rewetting or a change of sample, and cut it with {option('end')}."
    ]
