"""The figures of a paper on drying curves. Each function returns one plot, or none if the data cannot give it."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from graindry.measured.curves.periods import drying_rate
from graindry.measured.curves.rates import Quantity
from graindry.measured.curves.tables import group_name, source, symbol, unit
from graindry.measured.curves.treatments import Treatment
from graindry.measured.journal import model_title
from graindry.measured.parts import plot
from graindry.measured.series import Series, means, single_points
from graindry.measured.statistics import accepted
from graindry.physics.constants import KELVIN
from graindry.report.document import Plot
from graindry.report.markup import Markup, plain
from graindry.spellings import SECONDS

if TYPE_CHECKING:
    from graindry.measured.curves.fit import DryingFit

_LINE = np.linspace(0, 1, 101) ** 2  # closer at the start, where a curve bends most


def _axis_unit(study: DryingFit) -> str:
    return study.treatments[0].time_unit or "time unit"


def _to_axis_unit(study: DryingFit, treatment: Treatment) -> float:
    """Runs side by side may each have their own unit of time."""
    return SECONDS.get(treatment.time_unit or "", 1.0) / SECONDS.get(_axis_unit(study), 1.0)


def _curves(study: DryingFit) -> list[Plot]:
    series = []
    for each in study.treatments:
        fit, times, factor = accepted(each.models, study.best), each.time[-1] * _LINE, _to_axis_unit(study, each)
        line = (factor * times, fit.predict(times)) if fit else None
        series.append(Series(each.label, means(each.time, factor * each.time, each.ratio), line, each.temperature))
    lines = f" Lines are the fitted {model_title(study.best)} model." if study.best else ""
    return [
        plot(
            "curves",
            f"Moisture ratio against drying time.{lines}",
            series,
            f"Time ({_axis_unit(study)})",
            "Moisture ratio",
        )
    ]


def _rate(study: DryingFit) -> list[Plot]:
    as_moisture = all(fit.curve.moisture is not None for fit in study.curves)
    series = []
    for each in study.treatments:
        intervals = []
        for curve in (fit.curve for fit in each.curves):
            values = curve.moisture if as_moisture and curve.moisture is not None else curve.moisture_ratio
            intervals.append([drying_rate(curve.time, curve.time)[0], *drying_rate(curve.time, values)])
        middles, levels, rates = np.hstack(intervals)
        series.append(
            Series(each.label, means(middles, levels, rates / _to_axis_unit(study, each)), None, each.temperature)
        )
    x_label, rate_unit = "Moisture ratio", f"{_axis_unit(study)}⁻¹"
    if as_moisture:
        x_label, rate_unit = "Moisture content (kg kg⁻¹, d.b.)", f"kg kg⁻¹ {rate_unit}"
    caption = "Drying rate between successive readings, against the mean moisture of the interval."
    if any(len(np.unique(fit.curve.time)) > 120 for fit in study.curves):
        caption += " A curve of over 120 readings was first averaged into 60 blocks."
    return [plot("rate", caption, series, x_label, f"Drying rate ({rate_unit})")]


def _predicted(study: DryingFit) -> list[Plot]:
    if study.best is None:
        return []
    series = []
    for each in study.treatments:
        fit = accepted(each.models, study.best)
        # A treatment without a fit keeps its place, so that the others keep their colours.
        points = single_points(each.ratio, fit.predict(each.time)) if fit else single_points()
        series.append(Series(each.label, points, temperature=each.temperature))
    caption = f"Moisture ratio of the {model_title(study.best)} model against the readings. The line marks equality."
    return [plot("predicted", caption, series, "Measured moisture ratio", "Predicted moisture ratio", diagonal=True)]


def _arrhenius(study: DryingFit, name: str, quantity: Quantity | None) -> list[Plot]:
    if quantity is None or not quantity.laws:
        return []
    series = []
    for law in quantity.laws:
        temperatures = np.array(law.temperatures)
        ends = np.array([temperatures.min(), temperatures.max()])
        points = single_points(1000 / (temperatures + KELVIN), np.log(law.values))
        line = 1000 / (ends + KELVIN), np.log(law.at(ends))
        series.append(Series(group_name(study, law) or "all curves", points, line))
    caption = f"Arrhenius plot of {symbol(quantity)} ({source(quantity)}). Each marker is one curve."
    letters = plain(Markup(symbol(quantity))).replace("^(1/n)", r"$^\mathregular{1/n}$")
    return [plot(name, caption, series, "1000/T (K⁻¹)", f"ln [{letters} ({plain(Markup(unit(quantity)))})]")]


PLOTS: dict[str, Callable[[DryingFit], list[Plot]]] = {
    "curves": _curves,
    "rate": _rate,
    "predicted": _predicted,
    "arrhenius": lambda study: _arrhenius(study, "arrhenius", study.quantity("series", "slope")),
    "arrhenius_rate": lambda study: _arrhenius(study, "arrhenius_rate", study.quantity(study.best, "newton")),
}
