"""The figures of a paper on drying curves."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from graindry.measured.curves.diffusivity import METHODS
from graindry.measured.curves.periods import drying_rate
from graindry.measured.curves.rates import Quantity
from graindry.measured.curves.tables import group_name, source, symbol, unit
from graindry.measured.journal import model_title
from graindry.measured.plots import Series, plot
from graindry.physics.constants import KELVIN
from graindry.report.document import Plot
from graindry.report.markup import Markup, plain
from graindry.spellings import SECONDS

if TYPE_CHECKING:
    from graindry.measured.curves.fit import DryingFit

_LINE = np.linspace(0, 1, 101) ** 2  # closer at the start, where a curve bends most


def drying_plots(study: DryingFit) -> dict[str, Plot]:
    """Return the plots that the curves can give, by their kind."""
    time_unit = study.treatments[0].time_unit or "time unit"
    # Runs side by side may each have their own unit of time. These factors take each to that of the axis.
    factors = [SECONDS.get(each.time_unit or "", 1.0) / SECONDS.get(time_unit, 1.0) for each in study.treatments]
    plots = {"curves": _curves(study, time_unit, factors), "rate": _rate(study, time_unit, factors)}
    if study.best:
        plots["predicted"] = _predicted(study, study.best)
    quantities = {"arrhenius": study.quantity(*METHODS), "arrhenius_rate": study.quantity(study.best, "newton")}
    for kind, quantity in quantities.items():
        if quantity and quantity.laws:
            plots[kind] = _arrhenius(study, kind, quantity)
    return plots


def _curves(study: DryingFit, time_unit: str, factors: list[float]) -> Plot:
    series = []
    for each, factor in zip(study.treatments, factors, strict=True):
        fit, times = each.accepted(study.best), each.time[-1] * _LINE
        line = (factor * times, fit.predict(times)) if fit else None
        series.append(Series(each.label, factor * each.time, each.ratio, line, each.temperature).averaged(each.time))
    caption = "Moisture ratio against drying time."
    if study.best:
        caption += f" Lines are the fitted {model_title(study.best)} model."
    return plot("curves", caption, series, f"Time ({time_unit})", "Moisture ratio")


def _rate(study: DryingFit, time_unit: str, factors: list[float]) -> Plot:
    as_moisture = all(fit.curve.moisture is not None for fit in study.curves)
    series = []
    for each, factor in zip(study.treatments, factors, strict=True):
        intervals = []
        for curve in (fit.curve for fit in each.curves):
            values = curve.moisture if as_moisture and curve.moisture is not None else curve.moisture_ratio
            intervals.append([drying_rate(curve.time, curve.time)[0], *drying_rate(curve.time, values)])
        middles, levels, rates = np.hstack(intervals)
        series.append(Series(each.label, levels, rates / factor, temperature=each.temperature).averaged(middles))
    x_label, rate_unit = "Moisture ratio", f"{time_unit}⁻¹"
    if as_moisture:
        x_label, rate_unit = "Moisture content (kg kg⁻¹, d.b.)", f"kg kg⁻¹ {rate_unit}"
    caption = "Drying rate between successive readings, against the mean moisture of the interval."
    if any(len(np.unique(fit.curve.time)) > 120 for fit in study.curves):
        caption += " A curve of over 120 readings was first averaged into 60 blocks."
    return plot("rate", caption, series, x_label, f"Drying rate ({rate_unit})")


def _predicted(study: DryingFit, model: str) -> Plot:
    series = []
    for each in study.treatments:
        # A treatment without a fit keeps its place, so that the others keep their colours.
        x, y = (each.ratio, fit.predict(each.time)) if (fit := each.accepted(model)) else ((), ())
        series.append(Series(each.label, x, y, temperature=each.temperature))
    caption = f"Moisture ratio of the {model_title(model)} model against the readings. The line marks equality."
    return plot("predicted", caption, series, "Measured moisture ratio", "Predicted moisture ratio", diagonal=True)


def _arrhenius(study: DryingFit, name: str, quantity: Quantity) -> Plot:
    series = []
    for law in quantity.laws:
        temperatures = np.array(law.temperatures)
        ends = np.array([temperatures.min(), temperatures.max()])
        label, line = group_name(study, law) or "all curves", (1000 / (ends + KELVIN), np.log(law.at(ends)))
        series.append(Series(label, 1000 / (temperatures + KELVIN), np.log(law.values), line))
    caption = f"Arrhenius plot of {symbol(quantity)} ({source(quantity)}). Each marker is one curve."
    letters = plain(Markup(symbol(quantity))).replace("^(1/n)", r"$^\mathregular{1/n}$")
    return plot(name, caption, series, "1000/T (K⁻¹)", f"ln [{letters} ({plain(Markup(unit(quantity)))})]")
