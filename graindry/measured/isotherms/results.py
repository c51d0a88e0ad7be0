"""The isotherms of one branch, and its plots."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from graindry.measured.isotherms.heat import IsostericHeat, isosteric_heat
from graindry.measured.isotherms.models import isotherm_models
from graindry.measured.isotherms.read import Branch
from graindry.measured.parts import plot
from graindry.measured.replicates import levels
from graindry.measured.series import Series, means, single_points
from graindry.measured.statistics import ModelFit, best_of, fit_and_rank
from graindry.report.document import Plot

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LEAST_SPREAD = 3.0  # K; a narrower range is one temperature


@dataclass(frozen=True, repr=False)
class BranchFit:
    """The isotherms of one branch, best first. Constants are for M in % dry basis; residuals are in kg/kg.

    A fit's `predict` takes the two rows (water activities, temperatures).
    """

    branch: Branch
    reduced: bool  # the data are at one temperature, so the equations have no temperature term
    models: list[ModelFit]
    skipped_models: dict[str, str]
    isosteric_heat: list[IsostericHeat]  # by the best isotherm; empty at one temperature

    def __repr__(self) -> str:
        best = f"{self.best.name}, {self.best.constants_text()}" if self.best else "none"
        return f"<BranchFit of {self.branch.label!r:.60}, {len(self.branch.moisture)} points. Best model: {best}>"

    @property
    def best(self) -> ModelFit | None:
        """The fit ranked first; None if every fit is flagged."""
        return best_of(self.models)

    def plot(self) -> "Figure":
        """Return a figure of the points and the best isotherm."""
        return sorption_plots([self])["isotherms"].figure()

    def as_dict(self) -> dict[str, Any]:
        """Return the results as plain values."""
        t = self.branch.temperature
        return {
            "label": self.branch.label,
            "points": len(self.branch.moisture),
            "reduced": self.reduced,
            "temperature_range": None if t is None else [float(t.min()), float(t.max())],
            "best": self.best.name if self.best else None,
            "models": [fit.as_dict() for fit in self.models],
            "skipped_models": self.skipped_models,
            "isosteric_heat": [each._asdict() for each in self.isosteric_heat],
        }


def fit_branch(branch: Branch) -> BranchFit:
    """Fit and rank the isotherms of one branch."""
    temperature = np.zeros_like(branch.moisture) if branch.temperature is None else branch.temperature
    reduced = bool(np.ptp(temperature) < LEAST_SPREAD)
    # Sorted for the tests of serial correlation.
    order = np.lexsort([branch.water_activity] if reduced else [branch.water_activity, temperature])
    sorted_temperature = None if branch.temperature is None else temperature[order]
    branch = Branch(branch.label, branch.water_activity[order], branch.moisture[order], sorted_temperature)
    x = np.array([branch.water_activity, temperature[order]])

    def objection(fit: ModelFit) -> str:
        driest, wettest = (fit.predict([[end, end], [x[1].min(), x[1].max()]]) for end in (x[0].min(), x[0].max()))
        if not np.isfinite(list(fit.parameters.values())).all() or (wettest <= driest).any():
            return "it does not rise with humidity"
        if driest.min() < 0:
            return "it falls below zero"
        if fit.name == "gab" and fit.parameters["k"] > 1:
            return "k is above 1"
        return "warmer grain holds more water" if driest[1] + wettest[1] > 1.01 * (driest[0] + wettest[0]) else ""

    models, skipped = fit_and_rank(isotherm_models(branch, reduced), x, branch.moisture, objection)
    best = best_of(models)
    return BranchFit(branch, reduced, models, skipped, isosteric_heat(branch, best) if best and not reduced else [])


def _by_temperature(each: BranchFit, named: bool) -> tuple[list[Series], list[Series]]:
    """Return a series for each temperature: its isotherm, and its predicted against measured moisture."""
    branch, fit = each.branch, each.best
    known = np.zeros_like(branch.moisture) if branch.temperature is None else branch.temperature
    temperatures = np.full_like(known, known.mean()) if each.reduced else np.array(levels(known))
    curves, predictions = [], []
    for level in np.unique(temperatures):
        chosen = temperatures == level
        temperature = None if branch.temperature is None else float(level)
        names = [branch.label] * (named or temperature is None) + [f"{round(level, 1):g} °C"] * (
            temperature is not None
        )
        activity, moisture = branch.water_activity[chosen], 100 * branch.moisture[chosen]
        dense = np.linspace(activity.min(), activity.max(), 61)
        line = (dense, 100 * fit.predict([dense, np.full_like(dense, level)])) if fit else None
        predicted = single_points(moisture, moisture - 100 * fit.residuals[chosen]) if fit else single_points()
        curves.append(Series(", ".join(names), means(activity, activity, moisture), line, temperature))
        predictions.append(Series(", ".join(names), predicted, None, temperature))
    return curves, predictions


def sorption_plots(branches: list[BranchFit]) -> dict[str, Plot]:
    """Return the plots that the `branches` can give, by their kind."""
    curves, predictions, heats = [], [], []
    for each in branches:
        own_curves, own_predictions = _by_temperature(each, named=len(branches) > 1)
        curves += own_curves
        predictions += own_predictions
        if each.isosteric_heat:
            moisture, net, total = np.transpose(each.isosteric_heat)
            prefix = f"{each.branch.label}, " * (len(branches) > 1)
            for name, heat in {"total": total / 1000, "net": net / 1000}.items():
                heats.append(Series(prefix + name, single_points(), (100 * moisture, heat)))
    is_fitted = any(each.best for each in branches)
    caption = "Equilibrium moisture content against water activity." + " Lines are the best isotherm." * is_fitted
    plots = {"isotherms": plot("isotherms", caption, curves, "Water activity", "Equilibrium moisture (% d.b.)")}
    if is_fitted:
        caption = "Moisture content of the best isotherm against the points. The line marks equality."
        labels = "Measured moisture (% d.b.)", "Predicted moisture (% d.b.)"
        plots["predicted"] = plot("predicted", caption, predictions, *labels, diagonal=True)
    if heats:
        caption = "Net and total isosteric heat of sorption, per kg of water, against moisture content."
        plots["heat"] = plot("heat", caption, heats, "Moisture content (% d.b.)", "Isosteric heat (kJ kg⁻¹)")
    return plots
