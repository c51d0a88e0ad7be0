"""The document of `graindry.fit_isotherm`: the terminal's summary, the report and the manuscript."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from graindry.measured.journal import equation, in_words, model_title, plus_minus, span, temperatures_in_words, unbroken
from graindry.measured.parts import (
    PAPER,
    STATISTICS,
    STATISTICS_IN_WORDS,
    model_files,
    outline,
    residual_pattern,
    statistics_cells,
    table,
    the_file,
)
from graindry.measured.plots import Series, plot
from graindry.measured.replicates import levels
from graindry.report.document import EVERYWHERE, Document, Heading, Plot, Table
from graindry.report.markup import literal
from graindry.report.tables import number

if TYPE_CHECKING:
    from graindry.measured.isotherms.fit import BranchFit, IsothermFit

_COMPUTED = "From points computed with a model, NOT measurements. Lines: fitted to them by graindry."
_PER_MOISTURE = "(% d.b.)^{−1}"
_REDUCED_UNITS = {
    "henderson": {"a": "(% d.b.)^{−*b*}"},
    "chung_pfost": {"b": _PER_MOISTURE},
    "oswin": {"a": "% d.b."},
    "gab": {"m": "% d.b."},
}
_FULL_UNITS = {
    "henderson": {"a": "°C^{−1} (% d.b.)^{−*b*}", "c": "°C"},
    "chung_pfost": {"a": "°C", "b": _PER_MOISTURE, "c": "°C"},
    "halsey": {"b": "°C^{−1}"},
    "oswin": {"a": "% d.b.", "b": "% d.b. °C^{−1}"},
    "gab": {"m": "% d.b.", "h": "J mol^{−1}"},
}


def sorption_document(result: IsothermFit, computed: bool) -> Document:
    """Return the parts. What the data cannot give is left out."""
    branches, footer = result.branches, _COMPUTED if computed else ""
    plots = {kind: replace(plot, footer=footer) for kind, plot in sorption_plots(branches).items()}
    findings = [
        Heading("Models", place=PAPER),
        *_model_tables(branches),
        plots["isotherms"],
        None if computed else plots.get("predicted"),
        *(residual_pattern(each.branch.label, each.best) for each in branches),
        *model_files("branch", [(each.branch.label, each.models) for each in branches]),
        Heading("Heat of sorption", place=PAPER),
        _heat_table(branches),
        plots.get("heat"),
        *the_file(result.reading),
    ]
    read, answer = " ".join(result.reading.lines()), [_answer(each) for each in branches]
    return outline(result, "Sorption isotherms", read, _methods(branches), answer, findings)


def _answer(each: BranchFit) -> str:
    temperatures, best = each.branch.temperature, each.best
    text = f"{literal(each.branch.label)}: {len(each.branch.moisture)} points"
    text += "." if temperatures is None else f" at {temperatures_in_words(levels(temperatures))}."
    if best is None:
        return f"{text} No isotherm is accepted."
    text += f" The best isotherm is {model_title(best.name)}, {equation(best.formula)}, with {best.constants_text()}."
    if rivals := [model_title(fit.name) for fit in each.models[1:] if fit.rank and fit.aicc - best.aicc < 2]:
        text += f" About as good (ΔAICc < 2): {', '.join(rivals)}."
    if each.reduced:
        return (
            f"{text} These are the reduced forms, for one temperature. The isosteric heat needs several temperatures."
        )
    if not each.isosteric_heat:
        return f"{text} There is no isosteric heat, because the temperatures share no range of moisture."
    return text


def _branch_heading(each: BranchFit, branches: list[BranchFit]) -> list[list[str]]:
    return [[literal(each.branch.label)]] if len(branches) > 1 else []


def _model_tables(branches: list[BranchFit]) -> list[Table]:
    ranking, constants = [], []
    for each in (each for each in branches if each.best):
        ranking += _branch_heading(each, branches)
        constants += _branch_heading(each, branches)
        for fit in (fit for fit in each.models if fit.rank):
            name, units = model_title(fit.name), (_REDUCED_UNITS if each.reduced else _FULL_UNITS).get(fit.name, {})
            ranking.append([name, *statistics_cells([fit]), number(fit.aicc - each.models[0].aicc, ".1f")])
            for at, (key, value) in enumerate(fit.parameters.items()):
                model = ["", ""] if at else [name, equation(fit.formula)]
                estimate = plus_minus(value, fit.standard_errors[key])
                constants.append([*model, f"*{key}*", estimate, unbroken(units.get(key, ""))])
    ranked = "The accepted isotherms, with the best first. Statistics are those of the moisture in kg kg^{−1}."
    fitted = "Constants ± standard error, for *M* in % dry basis, RH from 0 to 1, *t* in °C and *T* in K."
    return [
        table("isotherm_ranking", ranked, ["Model", *STATISTICS, "ΔAICc"], ranking, EVERYWHERE),
        table("isotherm_constants", fitted, ["Model", "Equation", "Constant", "Value", "Unit"], constants),
    ]


def _heat_table(branches: list[BranchFit]) -> Table:
    rows = []
    for each in (each for each in branches if each.isosteric_heat):
        rows += _branch_heading(each, branches)
        for heat in each.isosteric_heat:
            rows.append([number(100 * heat.moisture), number(heat.net / 1000, ".0f"), number(heat.total / 1000, ".0f")])
    columns = ["Moisture (% d.b.)", "Net (kJ kg^{−1})", "Total (kJ kg^{−1})"]
    return table(
        "isosteric_heat", "Isosteric heat of sorption per kg of water, by the best isotherm.", columns, rows, EVERYWHERE
    )


def _methods(branches: list[BranchFit]) -> list[str]:
    activity = np.concatenate([each.branch.water_activity for each in branches])
    known = [t for each in branches if each.branch.temperature is not None for t in levels(each.branch.temperature)]
    names = sorted({model_title(fit.name) for each in branches for fit in each.models})
    sentences = [
        f"The analysis covered {len(activity)} equilibrium readings, at water activities (RH) from {span([*activity])}"
        + (f" and at {temperatures_in_words(known)}." if known else "."),
        f"The {in_words(names)} equations were fitted by unweighted least squares in dry-basis moisture content"
        + (f", separately for each of {len(branches)} branches." if len(branches) > 1 else "."),
        "Any replicates were pooled, not averaged.",
    ]
    if not all(each.reduced for each in branches):
        sentences.append("Data at several temperatures were fitted together, by the modified forms of the equations.")
    if any(each.reduced for each in branches):
        sentences.append("Data at one temperature were fitted without a temperature term.")
    sentences += [
        "Standard errors of the constants come from the linearised covariance matrix, and assume independent readings.",
        f"{STATISTICS_IN_WORDS} The others were ranked by AICc.",
    ]
    heat = (
        "The net isosteric heat of sorption is *q*_{st} = −*R*_{v} d(ln RH)/d(1/*T*) at constant moisture content "
        "(Clausius-Clapeyron), where *R*_{v} is the gas constant of water vapour. The slope is that of a line through "
        "the best isotherm's RH at the measured temperatures. The total heat adds the latent heat of free water at "
        "their mean."
    )
    return [" ".join(sentences), heat if any(each.isosteric_heat for each in branches) else ""]


def _by_temperature(each: BranchFit, prefix: str) -> tuple[list[Series], list[Series]]:
    """Return a series for each temperature: its isotherm, and its predicted against measured moisture."""
    branch, fit = each.branch, each.best
    known = np.zeros_like(branch.moisture) if branch.temperature is None else branch.temperature
    temperatures = np.full_like(known, known.mean()) if each.reduced else np.array(levels(known))
    curves, predictions = [], []
    for level in np.unique(temperatures):
        chosen = temperatures == level
        temperature = None if branch.temperature is None else float(level)
        label = branch.label if temperature is None else f"{prefix}{round(level, 1):g} °C"
        activity, moisture = branch.water_activity[chosen], 100 * branch.moisture[chosen]
        dense = np.linspace(activity.min(), activity.max(), 61)
        line = (dense, 100 * fit.predict([dense, np.full_like(dense, level)])) if fit else None
        curves.append(Series(label, activity, moisture, line, temperature).averaged(activity))
        x, y = (moisture, moisture - 100 * fit.residuals[chosen]) if fit else ((), ())
        predictions.append(Series(label, x, y, temperature=temperature))
    return curves, predictions


def sorption_plots(branches: list[BranchFit]) -> dict[str, Plot]:
    """Return the plots that the `branches` can give, by their kind."""
    curves, predictions, heats = [], [], []
    for each in branches:
        prefix = f"{each.branch.label}, " if len(branches) > 1 else ""
        own_curves, own_predictions = _by_temperature(each, prefix)
        curves += own_curves
        predictions += own_predictions
        if each.isosteric_heat:
            moisture, net, total = np.transpose(each.isosteric_heat)
            for name, heat in {"total": total / 1000, "net": net / 1000}.items():
                heats.append(Series(prefix + name, line=(100 * moisture, heat)))
    is_fitted = any(each.best for each in branches)
    caption = "Equilibrium moisture content against water activity."
    if is_fitted:
        caption += " Lines are the best isotherm."
    plots = {"isotherms": plot("isotherms", caption, curves, "Water activity", "Equilibrium moisture (% d.b.)")}
    if is_fitted:
        caption = "Moisture content of the best isotherm against the points. The line marks equality."
        labels = "Measured moisture (% d.b.)", "Predicted moisture (% d.b.)"
        plots["predicted"] = plot("predicted", caption, predictions, *labels, diagonal=True)
    if heats:
        caption = "Net and total isosteric heat of sorption, per kg of water, against moisture content."
        plots["heat"] = plot("heat", caption, heats, "Moisture content (% d.b.)", "Isosteric heat (kJ kg⁻¹)")
    return plots
