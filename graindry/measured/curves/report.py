"""The document of `graindry.fit`. The terminal shows its summary, the report all, and the manuscript a paper's part."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from graindry.measured.curves import tables
from graindry.measured.curves.diffusivity import METHODS
from graindry.measured.curves.models import RATES
from graindry.measured.curves.periods import drying_rate
from graindry.measured.curves.rates import Quantity
from graindry.measured.journal import equation, in_words, model_title, significant, span, temperatures_in_words
from graindry.measured.parts import (
    PAPER,
    STATISTICS_IN_WORDS,
    interval_ends,
    model_files,
    outline,
    residual_pattern,
    the_file,
)
from graindry.measured.plots import Series, plot
from graindry.physics.constants import KELVIN
from graindry.report.document import EVERYWHERE, REPORT, SCREEN, Document, File, Heading, Part, Plot, Table
from graindry.report.markup import Markup, plain
from graindry.spellings import SECONDS

if TYPE_CHECKING:
    from graindry.measured.curves.fit import DryingFit

_MOST_FIGURES = 40
_MOST_ON_SCREEN = 650  # letters about the file's columns
_LINE = np.linspace(0, 1, 101) ** 2  # closer at the start, where a curve bends most


def drying_document(study: DryingFit, all_files: bool) -> Document:
    """Return the parts. What the data cannot give is left out."""
    main, every, plots = study.main_quantities, study.quantities, drying_plots(study)
    findings = [
        Heading("Models", place=PAPER),
        tables.ranking(study, EVERYWHERE if len(study.treatments) == 1 else PAPER),
        *tables.best_model(study),
        plots["curves"],
        plots.get("predicted") if all_files else None,
        *model_files("curve", [(each.label, each.models) for each in study.treatments]),
        Heading("Rate and diffusivity", place=PAPER),
        tables.rates(study, main, SCREEN),
        tables.rates(study, every),
        tables.anova(main[-1:], SCREEN),
        tables.anova(main),
        plots["rate"],
        _diffusivity_file(study),
        Heading("Temperature", place=PAPER),
        tables.arrhenius(study, main[-1:], SCREEN),
        tables.arrhenius(study, every),
        tables.air_equations(main[-1:], SCREEN),
        tables.air_equations(main),
        tables.thermodynamics(study),
        plots.get("arrhenius"),
        plots.get("arrhenius_rate") if all_files else None,
        _arrhenius_file(study),
        *the_file(study.reading),
        *_curves(study),
    ]
    choices, *skipped = study.reading.lines()
    read = " ".join([textwrap.shorten(choices, _MOST_ON_SCREEN, placeholder=" ..."), *skipped])
    methods = [f"{_scope(study)} {_ratio(study)}", _fitting(study), _rates(study), _temperature(study)]
    document = outline(study, "Drying curves", read, methods, _answer(study), findings)
    for number, each in enumerate(study.curves[:_MOST_FIGURES] if all_files else [], start=1):
        if each.models:
            document += [Heading(f"Curve {number}"), *each.document(f"curve_{number}")]
    return document


def _answer(study: DryingFit) -> list[str]:
    found = [_scope(study)]
    if equilibria := [100 * each for fit in study.curves if (each := fit.curve.equilibrium_moisture) is not None]:
        found[0] += f" The equilibrium moisture is {span(equilibria)} % d.b."
    if study.best is None:
        found.append("Every fit is rejected, so there is no best model.")
    else:
        best, *others = study.ranking
        text = f"The best model is {model_title(best.name)}: MR = {equation(best.fits[0].formula)}, with an RMSE of "
        text += f"{span([fit.rmse for fit in best.fits], '.2g')}."
        if rivals := [each.name for each in others if each.excess_aicc is not None and each.excess_aicc < 2]:
            text += f" About as good (ΔAICc < 2): {', '.join(map(model_title, rivals))}."
        found.append(text)
    if diffusivity := study.quantity("series", "slope"):
        means = [sample.mean() for sample in diffusivity.samples if sample.size]
        ends = " to ".join(dict.fromkeys([significant(min(means)), significant(max(means))]))
        text = f"The diffusivity {tables.symbol(diffusivity)} is {ends} {tables.unit(diffusivity)}"
        text += f" ({tables.source(diffusivity)})."
        if laws := [diffusivity.air_equation] if diffusivity.air_equation else [*diffusivity.laws]:
            energies = span([law.activation_energy / 1000 for law in laws], ".1f")
            text += f" Its activation energy is {energies} kJ mol^{{−1}}."
        found.append(text)
    if len(study.curves) == 1:
        found.append(study.curves[0].period_in_words() or "There is no constant-rate period.")
    elif count := sum(each.constant_rate is not None for each in study.curves):
        found.append(f"{count} of the curves have a constant-rate period, which the report describes.")
    if not study.arrhenius:
        found.append(
            "An activation energy needs curves at two temperatures or more, with their other conditions alike."
        )
    if len(study.treatments) > 1 and not any(each.anova for each in study.quantities):
        found.append("An analysis of variance needs replicates that differ.")
    return found


def _curves(study: DryingFit) -> list[Part | None]:
    rows, points, patterns = [], [], []
    for treatment in study.treatments:
        best = treatment.accepted(study.best)
        patterns.append(residual_pattern(treatment.label, best))
        for each in treatment.curves:
            curve = each.curve
            rows.append([treatment.label, curve.label, f"{curve.ratio_formed} {each.period_in_words()}".strip()])
            columns = {"curve": curve.label, "time": curve.time, "time_unit": curve.time_unit}
            columns |= {"moisture_dry_basis": curve.moisture, "moisture_ratio": curve.moisture_ratio}
            residuals = curve.moisture_ratio - best.predict(curve.time) if best else None
            points.append(pd.DataFrame(columns | {"best_model": best and best.name, "residual": residuals}))
    caption = "The curves. Those of one condition were pooled as replicates."
    return [
        Table(caption, ["Condition", "Curve", "Its moisture ratio"], rows, place=REPORT),
        *patterns,
        File("points.csv", "The points as they were fitted.", pd.concat(points)),
    ]


def _diffusivity_file(study: DryingFit) -> File | None:
    key, heading = "diffusivity", "D (m²/s)"
    if not study.size:
        key = "per_length_squared"
        heading = "D/L² (1/s)" if all(each.time_unit for each in study.treatments) else "D/L² (per unit of time)"
    rows = [
        {"curve": each.curve.label, "method": METHODS[method], "points": found.points, "R²": found.r_squared}
        | {heading: getattr(found, key)}
        | interval_ends(getattr(found, f"{key}_interval"))
        for each in study.curves
        for method, found in each.diffusivity.items()
    ]
    return File("diffusivity.csv", "Each curve's diffusivity.", pd.DataFrame(rows)) if rows else None


def _arrhenius_file(study: DryingFit) -> File | None:
    rows = [
        {"group": law.group, "conditions": tables.group_name(study, law), "from": tables.source(each)}
        | {"curves": len(law.values), "factor": law.factor, "unit": law.unit.replace("^2", "²"), "R²": law.r_squared}
        | {"activation energy (J/mol)": law.activation_energy}
        | interval_ends(law.activation_energy_interval)
        for each in study.quantities
        for law in each.laws
    ]
    return File("arrhenius_constants.csv", "With 95 % intervals.", pd.DataFrame(rows)) if rows else None


def _scope(study: DryingFit) -> str:
    """Say how many curves there are, and at which temperatures."""
    text = "One drying curve was analysed"
    if len(study.curves) > 1:
        under = "one condition" if len(study.treatments) == 1 else f"{len(study.treatments)} conditions"
        text = f"The analysis covered {len(study.curves)} drying curves under {under}"
    known = [each.temperature for each in study.treatments if each.temperature is not None]
    return f"{text}, at {temperatures_in_words(known)}." if known else f"{text}."


def _ratio(study: DryingFit) -> str:
    equilibria = [found for each in study.curves if (found := each.curve.equilibrium_moisture) is not None]
    if not equilibria:
        rescaled = "" if study.options.start is None else ", and divided by its value at the first time that was kept"
        return f"The moisture ratio (MR) was taken as recorded{rescaled}."
    taken = f"taken as {span(equilibria)} kg kg^{{−1}}" if any(equilibria) else "taken as zero"
    if any(each.curve.relative_humidity is not None for each in study.curves):
        isotherm = f"modified {model_title(study.options.isotherm.model)} isotherm"
        taken += f" from the temperature and relative humidity of each run's air, by the {isotherm}"
    return (
        "The moisture ratio was MR = (*M* − *M*_{e})/(*M*_{0} − *M*_{e}), where *M* is the moisture content on dry "
        f"basis, *M*_{{0}} its first value in each curve, and *M*_{{e}} the equilibrium value, {taken}."
    )


def _fitting(study: DryingFit) -> str:
    names = list(dict.fromkeys(fit.name for each in study.treatments for fit in each.models))
    models = (
        f"The {model_title(names[0])} model was" if len(names) == 1 else f"In all, {len(names)} thin-layer models were"
    )
    sentences = [f"{models} fitted to MR by unweighted least squares."]
    counts = [len(each.curves) for each in study.treatments]
    if max(counts) > 1:
        sentences.append(
            f"The replicates of each condition ({span(counts)} curves) were pooled, not averaged: each model was "
            "fitted once to all their readings."
        )
    if any(len(np.unique(each.curve.time)) < len(each.curve.time) for each in study.curves):
        sentences.append("Readings at the same time within a curve were pooled, not averaged.")
    sentences += [
        "Standard errors of the constants come from the linearised covariance matrix. They assume independent "
        "readings, so they tend to understate the uncertainty when one sample is weighed repeatedly.",
        STATISTICS_IN_WORDS,
    ]
    if len(names) > 1 and study.best:
        order = "AICc" if len(counts) == 1 else "the number of conditions with an accepted fit, and then by summed AICc"
        sentences.append(f"Models were ranked by {order}. The {model_title(study.best)} model ranked first.")
    return " ".join(sentences)


def _rates(study: DryingFit) -> str:
    sentences = []
    ways = {"series": "by fitting Fick's series to MR", "slope": "from the slope of ln MR against time"}
    if used := [ways[method] for method in METHODS if study.quantity(method)]:
        length = "half-thickness" if study.geometry == "slab" else "radius"
        what, size = (
            ("*D*", f"{1000 * study.size:g} mm") if study.size else ("over the squared size, *D*/*L*^{2},", "*L*")
        )
        sentences.append(
            f"The effective diffusivity {what} was found for each curve {in_words(used)}, for a {study.geometry} of "
            f"{length} {size} that does not shrink and has its surface at equilibrium."
        )
        if count := sum(each.constant_rate is not None for each in study.curves):
            sentences.append(f"An initial constant-rate period, found in {count} of the curves, was left out of this.")
    for name in (each.name for each in study.quantities if each.name in RATES):
        sentences.append(f"The {model_title(name)} model, fitted to each curve, gave a rate: {RATES[name].meaning}.")
    if any(each.anova for each in study.quantities):
        sentences.append(
            "Conditions were compared by analysis of variance (type II sums of squares, tested against the variance "
            "among replicates) and by the Tukey-Kramer test at the 5 % level, with one value for each replicate."
        )
    return " ".join(sentences)


def _temperature(study: DryingFit) -> str:
    if not study.arrhenius:
        return ""
    text = (
        "The activation energy *E*_{a} and the factor *A* come from linear regression of the logarithm of each rate "
        "or diffusivity on 1/*T*, with one point for each curve. By Eyring's equation, the enthalpy, entropy and Gibbs "
        "energy of activation are Δ*H* = *E*_{a} − *R* *T*, Δ*S* = *R* [ln(*A* *h*/(*k*_{B} *T*)) − 1] and Δ*G* = "
        "Δ*H* − *T* Δ*S*, where *R*, *h* and *k*_{B} are the gas, Planck and Boltzmann constants. "
        "*A* is in SI units, per second."
    )
    if any(each.air_equation for each in study.quantities):
        text += " One more regression, over all the curves, added the logarithm of the air velocity *v*."
    return text


def drying_plots(study: DryingFit) -> dict[str, Plot]:
    """Return the plots that the curves can give, by their kind."""
    time_unit = study.treatments[0].time_unit or "time unit"
    # Runs side by side may each have their own unit of time. These factors take each to that of the axis.
    factors = [SECONDS.get(each.time_unit or "", 1.0) / SECONDS.get(time_unit, 1.0) for each in study.treatments]
    plots = {"curves": _curves_plot(study, time_unit, factors), "rate": _rate_plot(study, time_unit, factors)}
    if study.best:
        plots["predicted"] = _predicted_plot(study, study.best)
    quantities = {"arrhenius": study.quantity(*METHODS), "arrhenius_rate": study.quantity(study.best, "newton")}
    for kind, quantity in quantities.items():
        if quantity and quantity.laws:
            plots[kind] = _arrhenius_plot(study, kind, quantity)
    return plots


def _curves_plot(study: DryingFit, time_unit: str, factors: list[float]) -> Plot:
    series = []
    for each, factor in zip(study.treatments, factors, strict=True):
        fit, times = each.accepted(study.best), each.time[-1] * _LINE
        line = (factor * times, fit.predict(times)) if fit else None
        series.append(Series(each.label, factor * each.time, each.ratio, line, each.temperature).averaged(each.time))
    caption = "Moisture ratio against drying time."
    if study.best:
        caption += f" Lines are the fitted {model_title(study.best)} model."
    return plot("curves", caption, series, f"Time ({time_unit})", "Moisture ratio")


def _rate_plot(study: DryingFit, time_unit: str, factors: list[float]) -> Plot:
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


def _predicted_plot(study: DryingFit, model: str) -> Plot:
    series = []
    for each in study.treatments:
        # A treatment without a fit keeps its place, so that the others keep their colours.
        x, y = (each.ratio, fit.predict(each.time)) if (fit := each.accepted(model)) else ((), ())
        series.append(Series(each.label, x, y, temperature=each.temperature))
    caption = f"Moisture ratio of the {model_title(model)} model against the readings. The line marks equality."
    return plot("predicted", caption, series, "Measured moisture ratio", "Predicted moisture ratio", diagonal=True)


def _arrhenius_plot(study: DryingFit, name: str, quantity: Quantity) -> Plot:
    series = []
    for law in quantity.laws:
        temperatures = np.array(law.temperatures)
        ends = np.array([temperatures.min(), temperatures.max()])
        label, line = tables.group_name(study, law) or "all curves", (1000 / (ends + KELVIN), np.log(law.at(ends)))
        series.append(Series(label, 1000 / (temperatures + KELVIN), np.log(law.values), line))
    caption = f"Arrhenius plot of {tables.symbol(quantity)} ({tables.source(quantity)}). Each marker is one curve."
    letters = plain(Markup(tables.symbol(quantity))).replace("^(1/n)", r"$^\mathregular{1/n}$")
    return plot(name, caption, series, "1000/T (K⁻¹)", f"ln [{letters} ({plain(Markup(tables.unit(quantity)))})]")
