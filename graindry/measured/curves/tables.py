"""The tables of a paper on drying curves. They only write down what the fit found."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from graindry.measured.anova import SIGNIFICANCE
from graindry.measured.curves.conditions import conditions_in_words, differing
from graindry.measured.curves.diffusivity import METHODS
from graindry.measured.curves.models import RATES, constant_unit
from graindry.measured.curves.rates import Arrhenius, Quantity
from graindry.measured.journal import UNDEFINED, equation, model_title, plus_minus, significant, unbroken
from graindry.measured.parts import PAPER, STATISTICS, statistics_cells, table
from graindry.report.document import EVERYWHERE, Place, Table
from graindry.report.markup import literal
from graindry.report.tables import number

if TYPE_CHECKING:
    from graindry.measured.curves.fit import DryingFit

_UNITS = {"m^2/s": "m^{2} s^{−1}", "1/s": "s^{−1}"}
_ENERGY = unbroken("(kJ mol^{−1})")
_CONSTANTS_ACROSS = 4  # more, with their errors, are wider than a page


def symbol(quantity: Quantity) -> str:
    """Return the symbol of a rate or a diffusivity."""
    if quantity.name in METHODS:
        return "*D*" if quantity.unit == "m^2/s" else "*D*/*L*^{2}"
    return RATES[quantity.name].symbol


def source(quantity: Quantity) -> str:
    """Return the model or the method that gives a `quantity`."""
    return METHODS.get(quantity.name) or model_title(quantity.name)


def unit(quantity: Quantity) -> str:
    """Return the unit of a `quantity`."""
    return unbroken(_UNITS.get(quantity.unit, quantity.unit))


def _name(quantity: Quantity) -> str:
    return f"{symbol(quantity)}, {source(quantity)}"


def group_name(study: DryingFit, law: Arrhenius) -> str:
    """Return what sets the curves of a `law` apart; empty if nothing does."""
    return conditions_in_words(differing(law.conditions, [each.conditions for each in study.treatments]))


def ranking(study: DryingFit, place: Place) -> Table:
    """Return the ranking of the models over all the treatments."""
    count, rows = len(study.treatments), []
    for each in study.ranking:
        accepted_at = [f"{len(each.fits)} of {count}"] if count > 1 else []
        cells = [*accepted_at, *statistics_cells(each.fits), number(each.excess_aicc, ".1f")]
        rows.append([model_title(each.name), equation(each.fits[0].formula), *cells])
    caption = "The accepted models, with the best first. ΔAICc is the difference from the first."
    columns = ["Model", "MR", *STATISTICS, "ΔAICc"]
    if count > 1:
        columns.insert(2, "Accepted")
        caption += (
            " Statistics are means over the conditions at which the fit was accepted. AICc is summed over them, and "
            "compared only where they are the same."
        )
    return table("ranking", caption, columns, rows, place)


def best_model(study: DryingFit) -> list[Table]:
    """Return the best model's constants, and its statistics, at each condition."""
    if study.best is None:
        return []
    first = study.ranking[0].fits[0]
    time_units = {each.time_unit or "(time unit)" for each in study.treatments}
    time_unit = min(time_units) if len(time_units) == 1 else "(time unit)"
    constants, statistics = [], []
    for each in study.treatments:
        label = literal(each.label if len(time_units) == 1 else f"{each.label} (time in {each.time_unit})")
        fit = each.accepted(study.best)
        values = [plus_minus(value, fit.standard_errors[key]) for key, value in fit.parameters.items()] if fit else []
        constants.append([label, *(values or [UNDEFINED] * len(first.parameters))])
        equilibria = [one.curve.equilibrium_moisture for one in each.curves]
        equilibrium = None if None in equilibria else float(np.mean(np.array(equilibria)))
        counts = [str(len(each.curves)), str(len(each.time)), number(equilibrium, ".4f")]
        statistics.append([label, *counts, *statistics_cells([fit] if fit else []), number(fit and fit.aicc, ".1f")])
    units = {key: constant_unit(time_unit, study.best, key) for key in first.parameters}
    names = [f"*{key}* ({own})" if own else f"*{key}*" for key, own in units.items()]
    title = f"the {model_title(study.best)} model"
    rejected = " A dash marks a rejected fit." if len(study.ranking[0].fits) < len(study.treatments) else ""
    columns = ["Condition", "Curves", "*N*", f"*M*_{{e}} {unbroken('(kg kg^{−1})')}", *STATISTICS, "AICc"]
    cut = 1 + (len(names) if len(names) <= _CONSTANTS_ACROSS else math.ceil(len(names) / 2))
    lines, caption = [["Condition", *names], *constants], f"of {title}, ± standard error.{rejected}"
    header, *rows = (line[:cut] for line in lines)
    tables = [table("best", f"Constants {caption}", header, rows, EVERYWHERE)]
    if cut <= len(names):
        header, *rows = ([line[0], *line[cut:]] for line in lines)
        tables.append(table("best_continued", f"The other constants {caption}", header, rows, EVERYWHERE))
    return [*tables, table("best_statistics", f"The fit of {title} at each condition.{rejected}", columns, statistics)]


def _column(study: DryingFit, quantity: Quantity) -> list[str]:
    """Return a header with a power of ten, and each treatment's value, to four digits for the smallest."""
    power = math.floor(math.log10(min(sample.mean() for sample in quantity.samples if sample.size)))
    cells = [f"{_name(quantity)} {unbroken(f'(10^{{{number(power)}}} {unit(quantity)})')}"]
    for treatment, sample, letters in zip(study.treatments, quantity.samples, quantity.letters, strict=True):
        values, found = sample / 10.0**power, treatment.curves[0].diffusivity.get(quantity.name)
        text = f"{values.mean():.3f}" if values.size else UNDEFINED
        if values.size > 1:
            text += f" ± {values.std(ddof=1):.3f}"
        elif found and len(study.curves) == len(study.treatments):
            text += f" ± {values[0] * found.relative_error:.3f}"
        missing = f" ({values.size} of {len(treatment.curves)})" if 0 < values.size < len(treatment.curves) else ""
        cells.append(unbroken(f"{text} {letters}".strip()) + missing)
    return cells


def rates(study: DryingFit, quantities: list[Quantity], place: Place = PAPER) -> Table:
    """Return the rates and diffusivities at each condition."""
    labels = ["Condition", *(literal(each.label) for each in study.treatments)]
    columns, *rows = map(list, zip(labels, *(_column(study, each) for each in quantities), strict=True))
    caption = "Drying rate constant and effective diffusivity"
    if len(study.curves) == len(study.treatments):
        caption += ". Diffusivities are ± the standard error of their fit."
    else:
        caption += ": means ± standard deviation of the replicates."
    if any(any(each.letters) for each in quantities):
        caption += f" Means in a column that share a letter do not differ (Tukey, *p* ≥ {SIGNIFICANCE})."
    return table("rates", caption, columns, rows if quantities else [], place)


def anova(quantities: list[Quantity], place: Place = PAPER) -> Table:
    """Return the analyses of variance."""
    rows = []
    for quantity in quantities:
        for at, effect in enumerate(quantity.anova):
            freedom = f"{effect.degrees_of_freedom}, {effect.error_degrees_of_freedom}"
            p = unbroken("< 0.001") if effect.p < 0.001 else f"{effect.p:.3f}"
            rows.append(["" if at else _name(quantity), literal(effect.factor), freedom, f"{effect.f:.2f}", p])
    columns = ["Quantity", "Factor", "Degrees of freedom", "*F*", "*p*"]
    return table("anova", "Analysis of variance, with one value for each replicate.", columns, rows, place)


def _by_law(study: DryingFit, quantities: list[Quantity]) -> list[tuple[str, Quantity, Arrhenius]]:
    """Return each law of the `quantities`, after its name."""
    return [
        (", ".join(filter(None, [_name(each), literal(group_name(study, law))])), each, law)
        for each in quantities
        for law in each.laws
    ]


def arrhenius(study: DryingFit, quantities: list[Quantity], place: Place = PAPER) -> Table:
    """Return the Arrhenius constants."""
    rows = []
    for name, quantity, law in _by_law(study, quantities):
        error = law.activation_energy_standard_error
        energy = plus_minus(law.activation_energy / 1000, None if error is None else error / 1000)
        factor = f"{significant(law.factor)} {unit(quantity)}"
        rows.append([name, str(law.group), str(len(law.values)), energy, factor, number(law.r_squared, ".4f")])
    caption = "Arrhenius constants, for *A* exp(−*E*_{a}/(*R* *T*)), ± standard error."
    if any(law.r_squared is None for each in quantities for law in each.laws):
        caption += " A line through two temperatures cannot be tested, so it has no error or *R*^{2}."
    columns = ["Quantity", "Group", "Curves", f"*E*_{{a}} {_ENERGY}", "*A*", "*R*^{2}"]
    return table("arrhenius_table", caption, columns, rows, place)


def thermodynamics(study: DryingFit) -> Table:
    """Return the enthalpy, entropy and Gibbs energy of activation."""
    rows = []
    for name, quantity, law in _by_law(study, study.main_quantities):
        for at, each in enumerate(law.thermodynamics):
            gibbs = None if each.gibbs_energy is None else each.gibbs_energy / 1000
            values = [number(each.enthalpy / 1000, ".2f"), number(each.entropy, ".1f"), number(gibbs, ".2f")]
            rows.append(["" if at else f"{name} ({unit(quantity)})", number(each.temperature, ".3g"), *values])
    entropy = f"Δ*S* {unbroken('(J mol^{−1} K^{−1})')}"
    columns = ["Quantity (its unit)", "Temperature (°C)", f"Δ*H* {_ENERGY}", entropy, f"Δ*G* {_ENERGY}"]
    caption = "Enthalpy, entropy and Gibbs energy of activation. The last two hold for the quantity in the unit shown."
    return table("thermodynamics", caption, columns, rows)


def air_equations(quantities: list[Quantity], place: Place = PAPER) -> Table:
    """Return each quantity's equation in temperature and air speed."""
    rows = []
    for quantity in quantities:
        if law := quantity.air_equation:
            exponent = plus_minus(law.velocity_exponent, law.velocity_exponent_interval[1] - law.velocity_exponent)
            energy = plus_minus(
                law.activation_energy / 1000, (law.activation_energy_interval[1] - law.activation_energy) / 1000
            )
            factor = f"{significant(law.factor)} {unit(quantity)}"
            rows.append([_name(quantity), factor, exponent, energy, number(law.r_squared, ".4f")])
    caption = (
        "One equation for all curves, *A* *v*^{*m*} exp(−*E*_{a}/(*R* *T*)), with *v* in m s^{−1} and 95 % intervals."
    )
    return table("air_equation", caption, ["Quantity", "*A*", "*m*", f"*E*_{{a}} {_ENERGY}", "*R*^{2}"], rows, place)
