"""The figure of one drying curve in detail."""

import math
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from graindry.measured.curves.diffusivity import METHODS
from graindry.measured.curves.periods import ConstantRate, drying_rate
from graindry.measured.curves.ratio import Curve
from graindry.report import style

if TYPE_CHECKING:
    from graindry.measured.curves.single import CurveFit

_MOST_MARKERS = 400


def draw_curve(fit: "CurveFit") -> Figure:
    """Draw one curve's best models, drying rate, residuals and ln MR."""
    curve = fit.curve
    figure, (fitted, rate, residuals, logarithm) = style.panels(2, 2, height=5.4)
    style.title_from_user(figure, curve.label)
    some = slice(None, None, math.ceil(len(curve.time) / _MOST_MARKERS))
    time, ratio, time_unit = curve.time[some], curve.moisture_ratio[some], curve.time_unit or "unit of time"

    dense = np.linspace(0, curve.time[-1], 121)
    fitted.plot(time, ratio, **style.MEASURED, label="measured")
    shown = [model for model in fit.models if model.rank == 1 or (model.rank and model.name in ("page", "newton"))]
    for model, marker in zip(shown, "os^", strict=False):
        (line,) = fitted.plot(dense, model.predict(dense), label=f"{model.name} model, rank {model.rank}")
        residuals.plot(time, model.residuals[some], marker, color=line.get_color(), markersize=3, label=model.name)
    residuals.axhline(0, **style.GUIDE)

    _draw_rate(curve, fit.constant_rate, rate, time_unit)

    logarithm.plot(time[ratio > 0], np.log(ratio[ratio > 0]), **style.MEASURED, label="measured")
    start = fit.constant_rate.critical_time if fit.constant_rate else None
    falling = np.linspace(start or 0, curve.time[-1], 121)
    for method, found in fit.diffusivity.items():
        logarithm.plot(falling, np.log(np.maximum(found.predict(falling), 1e-12)), label=METHODS[method])

    labels = {fitted: "Moisture ratio", residuals: "Measured − fitted ratio", logarithm: "ln MR"}
    for axes, label in labels.items():
        axes.set(xlabel=f"Time ({time_unit})", ylabel=label)
    for axes in figure.axes:
        if axes.get_legend_handles_labels()[0]:
            axes.legend(**style.BOXED)
    return figure


def _draw_rate(curve: Curve, period: ConstantRate | None, axes: Axes, time_unit: str) -> None:
    if curve.moisture is None:
        values, name, unit = curve.moisture_ratio, "Moisture ratio", "1"
    else:
        values, name, unit = 100 * curve.moisture, "Moisture (% d.b.)", "points d.b."
    axes.plot(*drying_rate(curve.time, values), **style.MEASURED, label="between readings")
    if period:
        level, critical = period.rate, period.critical_moisture_ratio
        if period.moisture_rate is not None:
            level = 100 * period.moisture_rate
            critical = None if period.critical_moisture is None else 100 * period.critical_moisture
        driest = values.min() if critical is None else critical
        axes.plot([driest, values[0]], [level, level], label="constant rate, fitted")
        if critical is not None:
            axes.axvline(critical, **style.GUIDE, label="critical point")
    axes.set(xlabel=name, ylabel=f"Drying rate ({unit}/{time_unit})")
    bottom, top = axes.get_ylim()
    axes.set_ylim(min(bottom, 0), 1.08 * top)
