"""`graindry.fit_isotherm`: the four grain isotherms and GAB, by least squares in moisture, for each branch."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from graindry.errors import InputError, option, warn
from graindry.files.tables.columns import Table
from graindry.files.tables.options import Name, Options
from graindry.files.tables.reading import Reading
from graindry.files.tables.table import Source, pick_from
from graindry.measured.isotherms.read import Branch, read_branches
from graindry.measured.isotherms.report import sorption_document
from graindry.measured.isotherms.results import BranchFit, fit_branch, sorption_plots
from graindry.measured.parts import add_to_paper
from graindry.measured.statistics import SPARE_POINTS
from graindry.report.document import Document
from graindry.report.html import Shown

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CANNOT = "This fit cannot drive a dryer"


@dataclass(frozen=True, repr=False)
class IsothermFit(Shown):
    """The isotherms fitted to each of a file's `branches`, with their replicates pooled."""

    job = "isotherm"

    branches: list[BranchFit]
    reading: Reading
    warnings: list[str]

    def __repr__(self) -> str:
        best = ", ".join(dict.fromkeys(each.best.name for each in self.branches if each.best)) or "none"
        counts = f"{len(self.branches)} branch(es), {len(self.warnings)} warning(s)"
        return f"<IsothermFit of {self.reading.name}: {counts}. Best model: {best}>"

    def document(self, computed: bool = False) -> Document:
        """Return the summary, the report and the manuscript. Points `computed` from a model are labelled so."""
        return sorption_document(self.branches, self.reading, self.warnings, computed)

    def add_to(self, paper: Any) -> None:
        """Show the manuscript's methods, tables and figures in the notebook of your `paper`."""
        add_to_paper(self.document(), paper)

    def plot(self, branch: int | None = None, kind: str = "isotherms") -> "Figure":
        """Draw every branch, or one `branch`, numbered from 1. `kind` is "isotherms", "predicted" or "heat"."""
        if branch not in (None, *range(1, len(self.branches) + 1)):
            raise InputError(f"branch = {branch!r:.40} is not a branch. Give a number from 1 to {len(self.branches)}.")
        plots = sorption_plots([self.branches[branch - 1]] if branch else self.branches)
        if kind not in plots:
            raise InputError(f"These points give no plot {kind!r:.40}. Choose from: {', '.join(plots)}.")
        return plots[kind].figure()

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
        ranges = {"temperature_range": branch.temperature, "relative_humidity_range": branch.water_activity}
        isotherm = {
            "model": best.name,
            **best.parameters,
            **{k: [float(v.min()), float(v.max())] for k, v in ranges.items()},
        }
        return isotherm | {"source": f"Fitted by graindry to {self.reading.name}, {branch.label}"}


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

    def branches_in(table: Table) -> list[Branch]:
        return read_branches(table, water_activity, moisture, temperature, by, basis)

    branches, reading = pick_from(source, branches_in, options)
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
    return IsothermFit(fits, reading, warnings)
