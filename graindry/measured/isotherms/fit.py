"""`graindry.fit_isotherm`: the four grain isotherms and GAB, by least squares in moisture, for each branch."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from graindry.errors import InputError, option, warn
from graindry.files.tables.options import Name, Options
from graindry.files.tables.table import Source, pick_from
from graindry.measured.isotherms.models import isotherm_models
from graindry.measured.isotherms.read import Branch, read_branches
from graindry.measured.isotherms.report import sorption_document, sorption_plots
from graindry.measured.parts import FitResult, figure_of
from graindry.measured.replicates import levels
from graindry.measured.statistics import SPARE_POINTS, Fits, ModelFit, fit_and_rank
from graindry.physics.air_equations import latent_heat
from graindry.physics.constants import GAS_CONSTANT, KELVIN
from graindry.report.document import Document

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOLAR_MASS = 0.018015  # kg/mol, of water
_STEPS = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5)  # kg/kg
_MOST_STEPS = 12
_LEAST_SPREAD = 3.0  # K; a narrower range is one temperature
CANNOT = "This fit cannot drive a dryer"


class IsostericHeat(NamedTuple):
    """The heat that frees water at one `moisture` [kg/kg, dry basis], in J per kg of water."""

    moisture: float
    net: float
    total: float  # with the latent heat of free water, at the mean of the temperatures


@dataclass(frozen=True, repr=False)
class BranchFit(Fits):
    """The isotherms of one branch, best first. Constants are for M in % dry basis; residuals are in kg/kg.

    A fit's `predict` takes the two rows (water activities, temperatures).
    """

    branch: Branch
    reduced: bool  # the data are at one temperature, so the equations have no temperature term

    def __repr__(self) -> str:
        points = len(self.branch.moisture)
        return f"<BranchFit of {self.branch.label!r:.60}, {points} points. Best model: {self._best_in_words()}>"

    @cached_property
    def isosteric_heat(self) -> list[IsostericHeat]:
        """The slope of ln RH on 1/T (Clausius-Clapeyron), by the best isotherm; empty at one temperature.

        It is given at round moistures that the measured humidities reach at every temperature.
        """
        branch, fit = self.branch, self.best
        if fit is None or self.reduced or branch.temperature is None:
            return []
        temperatures = np.unique(levels(branch.temperature))
        if len(temperatures) == 1:  # a steady rise has no levels
            temperatures = np.linspace(branch.temperature.min(), branch.temperature.max(), 3)
        log_activity = np.linspace(np.log(branch.water_activity.min()), np.log(branch.water_activity.max()), 2001)
        isotherms = [fit.predict([np.exp(log_activity), np.full_like(log_activity, t)]) for t in temperatures]
        driest, wettest = max(each[0] for each in isotherms), min(each[-1] for each in isotherms)
        step = next((step for step in _STEPS if wettest - driest <= _MOST_STEPS * step), 1.0)
        moistures = np.round(step * np.arange(np.ceil(driest / step), np.floor(wettest / step) + 1), 9)
        if not moistures.size:
            return []
        isosteres = [np.interp(moistures, each, log_activity) for each in isotherms]
        net = -np.polyfit(1 / (temperatures + KELVIN), isosteres, 1)[0] * GAS_CONSTANT / _MOLAR_MASS
        latent = float(latent_heat(temperatures.mean()))
        return [IsostericHeat(m, heat, heat + latent) for m, heat in zip(moistures.tolist(), net.tolist(), strict=True)]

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
            **super().as_dict(),
            "isosteric_heat": [each._asdict() for each in self.isosteric_heat],
        }


def fit_branch(branch: Branch) -> BranchFit:
    """Fit and rank the isotherms of one branch."""
    temperature = np.zeros_like(branch.moisture) if branch.temperature is None else branch.temperature
    reduced = bool(np.ptp(temperature) < _LEAST_SPREAD)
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

    return BranchFit(*fit_and_rank(isotherm_models(branch, reduced), x, branch.moisture, objection), branch, reduced)


@dataclass(frozen=True, repr=False)
class IsothermFit(FitResult):
    """The isotherms fitted to each of a file's `branches`, with their replicates pooled."""

    job = "isotherm"

    branches: list[BranchFit]

    def __repr__(self) -> str:
        best = ", ".join(dict.fromkeys(each.best.name for each in self.branches if each.best)) or "none"
        counts = f"{len(self.branches)} branch(es), {len(self.warnings)} warning(s)"
        return f"<IsothermFit of {self.reading.name}: {counts}. Best model: {best}>"

    def document(self, computed: bool = False) -> Document:
        """Return the summary, the report and the manuscript. Points `computed` from a model are labelled so."""
        return sorption_document(self, computed)

    def plot(self, branch: int | None = None, kind: str = "isotherms") -> "Figure":
        """Draw every branch, or one `branch`, numbered from 1. `kind` is "isotherms", "predicted" or "heat"."""
        if branch not in (None, *range(1, len(self.branches) + 1)):
            raise InputError(f"branch = {branch!r:.40} is not a branch. Give a number from 1 to {len(self.branches)}.")
        return figure_of(sorption_plots([self.branches[branch - 1]] if branch else self.branches), kind)

    def as_dict(self) -> dict[str, Any]:
        """Return the results as plain values, as `graindry isotherm --json` prints them."""
        branches = [branch.as_dict() for branch in self.branches]
        return {"branches": branches, "reading": self.reading.as_dict(), "warnings": self.warnings}

    def for_dryers(self, group: int | None = None) -> dict[str, Any]:
        """Return a grain's `isotherm` table: the best that the dryers take, of the desorption branch or of `group`."""
        branches = self.branches
        if group is not None:
            branches = branches[group - 1 : group] if group > 0 else []
        elif len(branches) > 1:  # grain that dries follows the desorption branch
            branches = [each for each in branches if re.search(r"(?i)\bdes\b|desor|解吸", each.branch.label)]
        if all(each.reduced for each in branches or self.branches):
            raise InputError(
                f"{CANNOT}: data at one temperature cannot give the isotherm's temperature term. Add another."
            )
        if len(branches) != 1:
            listing = "; ".join(f"{number}: {each.branch.label}" for number, each in enumerate(self.branches, start=1))
            raise InputError(
                f"Choose the desorption branch with {option('group', flag='--grain-group')}. There are {listing}."
            )
        branch, fits = branches[0].branch, branches[0].models
        best = next((fit for fit in fits if fit.rank and fit.name != "gab"), None)
        if best is None or branch.temperature is None:
            raise InputError(
                f"{CANNOT}: the dryers take one of the four grain isotherms, and each of these is flagged."
            )
        if best.rank != 1:
            warn(f"GAB fits best, but the dryers take one of the four grain isotherms: {best.name} is written.")
        return {
            "model": best.name,
            **best.parameters,
            "temperature_range": [float(branch.temperature.min()), float(branch.temperature.max())],
            "relative_humidity_range": [float(branch.water_activity.min()), float(branch.water_activity.max())],
            "source": f"Fitted by graindry to {self.reading.name}, {branch.label}",
        }


def fit_isotherm(
    source: Source,
    *,
    water_activity: Name | None = None,
    moisture: Name | Sequence[Name] | None = None,
    temperature: str | float | None = None,
    by: Name | Sequence[Name] | None = None,
    basis: str | None = None,
    units: Mapping[str, str] | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> IsothermFit:
    """Fit the modified Henderson, Chung-Pfost, Halsey and Oswin isotherms, and GAB, to a file or DataFrame.

    Parameters
    ----------
    source : path or DataFrame
        Equilibrium points. A column goes by its header or its number from 1.
    water_activity : column, optional
        A fraction, or a relative humidity in per cent. Like the next two, it is needed only if headers leave doubt.
    moisture : columns, optional
        Each is a branch, such as adsorption or desorption. Those whose headers differ only in a temperature are one.
    temperature : column or float, optional
        Or one temperature, from −40 to 200 °C.
    by : columns, optional
        Each of their labels is a branch.
    basis : "wet" or "dry", optional
        For a moisture whose header states none.
    units : dict, optional
        The unit of a column, by its keyword, as in ``{"temperature": "degF"}``.
    sheet, decimal, encoding : optional
        As in `read_table`.

    Returns
    -------
    IsothermFit
        Each of its ``branches`` has its ``models`` by rank and, at several temperatures, its ``isosteric_heat``
        [J/kg]. Constants are for moisture in % dry basis and °C.

    References
    ----------
    docs/fit.md gives the equations and their bounds.

    Examples
    --------
    >>> import pandas as pd
    >>> from graindry import fit_isotherm
    >>> points = {"aw": [0.1, 0.3, 0.5, 0.7, 0.8, 0.9], "moisture (% db)": [6.15, 9.65, 12.8, 16.98, 20.32, 26.63]}
    >>> best = fit_isotherm(pd.DataFrame(points), temperature=20).branches[0].best
    >>> best.name, round(best.parameters["a"], 1)
    ('oswin', 12.8)
    """
    keywords = {"units": units, "sheet": sheet, "decimal": decimal, "encoding": encoding}
    options = Options.of(["water_activity", "moisture", "temperature"], **keywords, own_keywords=True)
    choices = water_activity, moisture, temperature, by, basis
    branches, reading = pick_from(source, lambda table: read_branches(table, *choices), options)
    fits = [fit_branch(branch) for branch in branches]
    if not any(each.models for each in fits):
        most = max(len(branch.moisture) for branch in branches)
        raise InputError(
            f"{reading.name}: the longest branch has {most} point(s). An isotherm needs {2 + SPARE_POINTS}, at three "
            "water activities or more, and one more to span temperatures."
        )
    warnings = reading.warnings
    for each in fits:
        if each.best is None:
            cause = "every fit is flagged" if each.models else "it has too few points"
            warnings.append(f"No isotherm of {each.branch.label!r:.80} is ranked: {cause}.")
    warn(*warnings)
    return IsothermFit(reading, warnings, fits)
