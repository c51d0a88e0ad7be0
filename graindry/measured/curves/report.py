"""The document of `graindry.fit`. The terminal shows its summary, the report all, and the manuscript a paper's part."""

import textwrap
from dataclasses import replace

import pandas as pd

from graindry.measured.curves import tables
from graindry.measured.curves.diffusivity import METHODS
from graindry.measured.curves.methods import methods, scope
from graindry.measured.curves.plots import PLOTS
from graindry.measured.curves.results import Study
from graindry.measured.journal import equation, model_title, significant, span
from graindry.measured.parts import PAPER, interval_ends, methods_parts, model_files, residual_pattern
from graindry.measured.statistics import accepted
from graindry.report.document import (
    EVERYWHERE,
    MANUSCRIPT,
    REPORT,
    SCREEN,
    Document,
    File,
    Heading,
    Table,
    Text,
    warning_parts,
)
from graindry.report.markup import Markup

_MOST_FIGURES = 40
_MOST_ON_SCREEN = 650  # letters about the file's columns


def drying_document(study: Study, all_files: bool) -> Document:
    """Return the parts. What the data cannot give is left out."""
    main, every = study.main_quantities, study.quantities
    choices, *skipped = study.reading.lines()
    document: Document = [
        Heading(f"Drying curves: {study.reading.name}", level=1, place=EVERYWHERE),
        *warning_parts(study.warnings),
        Text(" ".join([textwrap.shorten(choices, _MOST_ON_SCREEN, placeholder=" ..."), *skipped]), place=SCREEN),
        *methods_parts(methods(study), MANUSCRIPT),
        Heading("The answer"),
        *(Text(Markup(text)) for text in _answer(study)),
        Heading("Models", place=PAPER),
        tables.ranking(study, EVERYWHERE if len(study.treatments) == 1 else PAPER),
        *tables.best_model(study),
        *PLOTS["curves"](study),
        *(PLOTS["predicted"](study) if all_files else []),
        *model_files("curve", [(each.label, each.models) for each in study.treatments]),
        Heading("Rate and diffusivity", place=PAPER),
        tables.rates(study, main, SCREEN),
        tables.rates(study, every),
        tables.anova(main[-1:], SCREEN),
        tables.anova(main),
        *PLOTS["rate"](study),
        *_diffusivity_file(study),
        Heading("Temperature", place=PAPER),
        tables.arrhenius(study, main[-1:], SCREEN),
        tables.arrhenius(study, every),
        tables.air_equations(main[-1:], SCREEN),
        tables.air_equations(main),
        tables.thermodynamics(study),
        *PLOTS["arrhenius"](study),
        *(PLOTS["arrhenius_rate"](study) if all_files else []),
        *_arrhenius_file(study),
        Heading("The file", place=REPORT),
        *_the_file(study),
        *methods_parts(methods(study), REPORT),
    ]
    for number, each in enumerate(study.curves[:_MOST_FIGURES] if all_files else [], start=1):
        if each.models:
            document += [Heading(f"Curve {number}"), *each.document(f"curve_{number}")]
    return document


def _answer(study: Study) -> list[str]:
    found = [scope(study)]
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


def _the_file(study: Study) -> Document:
    rows, points, patterns = [], [], []
    for treatment in study.treatments:
        best = accepted(treatment.models, study.best)
        patterns += residual_pattern(treatment.label, best) if best else []
        for each in treatment.curves:
            curve = each.curve
            rows.append([treatment.label, curve.label, f"{curve.ratio_formed} {each.period_in_words()}".strip()])
            columns = {"curve": curve.label, "time": curve.time, "time_unit": curve.time_unit}
            columns |= {"moisture_dry_basis": curve.moisture, "moisture_ratio": curve.moisture_ratio}
            residuals = curve.moisture_ratio - best.predict(curve.time) if best else None
            points.append(pd.DataFrame(columns | {"best_model": best and best.name, "residual": residuals}))
    caption = "The curves. Those of one condition were pooled as replicates."
    return [
        *(replace(part, place=REPORT) for part in study.reading.document()),
        Table(caption, ["Condition", "Curve", "Its moisture ratio"], rows, place=REPORT),
        *patterns,
        File("points.csv", "The points as they were fitted.", pd.concat(points)),
    ]


def _diffusivity_file(study: Study) -> Document:
    key, heading = (
        "per_length_squared",
        "D/L² (1/s)" if all(each.time_unit for each in study.treatments) else "D/L² (per unit of time)",
    )
    if study.size:
        key, heading = "diffusivity", "D (m²/s)"
    rows = [
        {"curve": each.curve.label, "method": METHODS[method], "points": found.points, "R²": found.r_squared}
        | {heading: getattr(found, key)}
        | interval_ends(getattr(found, f"{key}_interval"))
        for each in study.curves
        for method, found in each.diffusivity.items()
    ]
    return [File("diffusivity.csv", "Each curve's diffusivity.", pd.DataFrame(rows))] if rows else []


def _arrhenius_file(study: Study) -> Document:
    rows = [
        {"group": law.group, "conditions": tables.group_name(study, law), "from": tables.source(each)}
        | {"curves": len(law.values), "factor": law.factor, "unit": law.unit.replace("^2", "²"), "R²": law.r_squared}
        | {"activation energy (J/mol)": law.activation_energy}
        | interval_ends(law.activation_energy_interval)
        for each in study.quantities
        for law in each.laws
    ]
    return [File("arrhenius_constants.csv", "With 95 % intervals.", pd.DataFrame(rows))] if rows else []
