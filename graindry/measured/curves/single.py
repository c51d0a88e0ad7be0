"""Everything that is fitted to one curve by itself."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from graindry.errors import InputError
from graindry.measured.curves.diffusivity import METHODS, Diffusivity, diffusivities
from graindry.measured.curves.periods import ConstantRate, constant_rate, drying_rate, rebound_warnings
from graindry.measured.curves.ratio import Curve
from graindry.measured.least_squares import Model
from graindry.measured.statistics import Fits, ModelFit, fit_and_rank
from graindry.report.document import Document, Plot, Table, Text
from graindry.report.html import Shown
from graindry.report.tables import number

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_MARKERS = 400


@dataclass(frozen=True, repr=False)
class CurveFit(Fits, Shown):
    """Everything found for one curve. `models` has the best first, and flagged fits last."""

    curve: Curve
    constant_rate: ConstantRate | None
    diffusivity: dict[str, Diffusivity]  # by "series" and "slope"

    def __repr__(self) -> str:
        points = len(self.curve.time)
        return f"<CurveFit of {self.curve.label!r:.60}, {points} points. Best model: {self._best_in_words()}>"

    def as_dict(self) -> dict[str, Any]:
        """Return the results as plain values."""
        described = ("label", "time_unit", "ratio_formed", "equilibrium_moisture", "temperature", "relative_humidity")
        not_in_si = {} if self.curve.time_unit else dict.fromkeys(("per_length_squared", "per_length_squared_interval"))
        return {
            **{key: getattr(self.curve, key) for key in (*described, "conditions")},
            "points": len(self.curve.time),
            **super().as_dict(),
            "constant_rate": vars(self.constant_rate) if self.constant_rate else None,
            "diffusivity": {method: found.as_dict() | not_in_si for method, found in self.diffusivity.items()},
        }

    def plot(self) -> "Figure":
        """Return a figure of the best models, the drying rate, the residuals and ln MR."""
        from graindry.report.figures import styled  # loads Matplotlib

        return styled(lambda: _draw(self))

    def document(self, name: str = "curve") -> Document:
        """Return every model's fit to this curve, and its figure under `name`."""
        columns = ["Rank", "Model", "MR", "RMSE", "AICc", "Constants, or why it is rejected"]
        rows = []
        for fit in self.models:
            statistics = [number(fit.rmse, ".3g"), number(fit.aicc, ".1f")]
            constants = ", ".join(fit.flags) or fit.constants_text()
            rows.append([number(fit.rank), fit.name, fit.formula, *statistics, constants])
        caption = (
            "(a) The best model, with Page's and Newton's if they are ranked. (b) Drying rate against moisture. "
            "(c) Residuals. (d) The two estimates of diffusivity, over the falling-rate period."
        )
        unit = f"Constants are for time in {self.curve.time_unit or 'the unit of the file'}."
        return [Text(f"{self.curve.label}. {unit}"), Table("", columns, rows), Plot(name, caption, self.plot)]

    def period_in_words(self) -> str:
        """Describe the constant-rate period; empty if there is none."""
        period, unit = self.constant_rate, self.curve.time_unit or "unit of time"
        if period is None:
            return ""
        rate = (
            f"{period.rate:.3g} of the ratio" if period.moisture_rate is None else f"{period.moisture_rate:.3g} kg/kg"
        )
        if period.critical_time is None:
            return f"The rate is constant to the end, at {rate} per {unit}, so there is no diffusivity."
        critical = f"The critical ratio is {period.critical_moisture_ratio:.3g}"
        if period.critical_moisture is not None:
            critical += f", and the critical moisture {period.critical_moisture:.3g} kg/kg dry basis"
        return f"The rate is constant, at {rate} per {unit}, until time {period.critical_time:.3g}. {critical}."

    def warnings(self) -> list[str]:
        """Return what is doubtful about this curve."""
        curve, name = self.curve, f"{self.curve.label!r:.80}"
        if not self.models:
            return [f"{name} has too few points for any model: {len(curve.time)}."]
        found = rebound_warnings(curve)
        if (lowest := curve.moisture_ratio.min()) < -0.01:
            found.append(
                f"The ratio of {name} falls to {lowest:.3f}: the equilibrium moisture or dry mass is too high."
            )
        if self.best is None:
            found.append(f"Every fit of {name} is flagged, so none is ranked. Is it a drying curve?")
        elif (rmse := self.best.rmse) > 0.1:
            found.append(f"The best model misses the ratio of {name} by {rmse:.2f}. Check its times and readings.")
        return found


def fit_models(time: np.ndarray, ratio: np.ndarray, models: Sequence[Model]) -> tuple[list[ModelFit], dict[str, str]]:
    """Fit and rank the `models` on a moisture `ratio` against `time`, which rises from 0 or more."""
    throughout = time[-1] * np.linspace(0, 1, 400) ** 2

    def objection(fit: ModelFit) -> str:
        curve, noise = fit.predict(throughout), max(fit.rmse, 0.005)
        if not np.isfinite(curve).all() or (curve - np.minimum.accumulate(curve)).max() > min(noise, 0.02):
            return "it rises"
        if curve.min() < min(ratio.min(), 0) - min(2 * noise, 0.02):
            return "it falls below zero"
        return "it does not start near 1" if abs(curve[0] - 1) > 0.2 else ""

    return fit_and_rank(models, time, ratio, objection, time[-1])


def fit_curve(curve: Curve, models: list[Model], geometry: str, size: float | None) -> CurveFit:
    """Fit the `models`, the drying periods and the diffusivity."""
    time, ratio = curve.time, curve.moisture_ratio
    if ratio.max() > 3 or ratio.min() < -1:
        odd = ratio[np.abs(ratio - 0.5).argmax()]
        raise InputError(
            f"The moisture ratio of {curve.label!r:.80} reaches {odd:g}, far from 0 to 1. Check the column and its "
            "cells."
        )
    fits, skipped = fit_models(time, ratio, models)
    if not fits:
        return CurveFit(fits, skipped, curve, None, {})
    period = constant_rate(curve)
    return CurveFit(fits, skipped, curve, period, diffusivities(curve, period, geometry, size))


def _draw(fit: CurveFit) -> "Figure":
    from graindry.report import style  # loads Matplotlib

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


def _draw_rate(curve: Curve, period: ConstantRate | None, axes: "Axes", time_unit: str) -> None:
    from graindry.report import style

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
