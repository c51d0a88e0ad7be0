"""`graindry.fit`: from a file of drying curves to every number of a paper on them."""

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

import numpy as np

from graindry.errors import InputError, option, refuse_unknown, warn
from graindry.files.tables.table import Source
from graindry.measured.curves.options import CurveOptions
from graindry.measured.curves.rates import Arrhenius, Quantity, arrhenius_groups, compare_rates
from graindry.measured.curves.read import read_curves
from graindry.measured.curves.report import drying_document, drying_plots
from graindry.measured.curves.single import CurveFit, fit_curve
from graindry.measured.curves.treatments import Standing, Treatment, pool_replicates, rank_models
from graindry.measured.parts import FitResult, figure_of
from graindry.measured.replicates import levels
from graindry.measured.statistics import SPARE_POINTS
from graindry.report.document import Document

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class DryingFit(FitResult):
    """A file's `curves`, its `treatments` with their replicates pooled, and what is compared across them."""

    job = "fit"

    curves: list[CurveFit]
    treatments: list[Treatment]
    ranking: list[Standing]
    quantities: list[Quantity]
    geometry: str
    size: float | None  # the half-thickness or radius, m
    options: CurveOptions

    def __repr__(self) -> str:
        counts = f"{len(self.curves)} curve(s), {len(self.warnings)} warning(s)"
        return f"<DryingFit of {self.reading.name}: {counts}. Best model: {self.best or 'none'}>"

    @property
    def best(self) -> str | None:
        """The name of the model that ranks first over all the treatments; None if every fit is flagged."""
        return self.ranking[0].name if self.ranking else None

    @property
    def arrhenius(self) -> list[Arrhenius]:
        """The Arrhenius constants of each quantity, group by group."""
        return sorted((law for each in self.quantities for law in each.laws), key=lambda law: law.group)

    def quantity(self, *names: str | None) -> Quantity | None:
        """Return the first of these quantities that the curves give: a model's rate, "series" or "slope"."""
        return next((each for name in names for each in self.quantities if each.name == name), None)

    @property
    def main_quantities(self) -> list[Quantity]:
        """The rate and the diffusivity that the summary shows.

        Newton's k is preferred: in other models the rate trades off against constants that change with the air too.
        """
        return list(filter(None, [self.quantity("newton", self.best), self.quantity("series", "slope")]))

    def as_dict(self) -> dict[str, Any]:
        """Return the results as plain values, as `graindry fit --json` prints them."""
        treatments = [
            each.as_dict() | {"tukey": {quantity.name: quantity.letters[place] for quantity in self.quantities}}
            for place, each in enumerate(self.treatments)
        ]
        return {
            "best": self.best,
            "ranking": [each.name for each in self.ranking],
            "treatments": treatments,
            "curves": [curve.as_dict() for curve in self.curves],
            "arrhenius": [law.as_dict() for law in self.arrhenius],
            "anova": [{"quantity": each.name} | effect._asdict() for each in self.quantities for effect in each.anova],
            "air_equations": [each.air_equation._asdict() for each in self.quantities if each.air_equation],
            "geometry": self.geometry,
            "size": self.size,
            "reading": self.reading.as_dict(),
            "warnings": self.warnings,
        }

    def document(self, all_files: bool = False) -> Document:
        """Return the summary, the report and the manuscript. `all_files` adds each curve, and two more figures."""
        return drying_document(self, all_files)

    def plot(self, curve: int | None = None, kind: str = "curves") -> "Figure":
        """Draw the measurements and the models fitted to them.

        Parameters
        ----------
        curve : int, optional
            The number, from 1, of one curve to draw in detail. A study of one curve is drawn so by default.
        kind : "curves", "rate", "predicted", "arrhenius" or "arrhenius_rate"
            Which figure of the whole study to draw.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> from graindry import data_path, fit
        >>> figure = fit(data_path("li2014", "table3.csv"), equilibrium=0, models="page").plot(kind="rate")
        """
        if curve not in (None, *range(1, len(self.curves) + 1)):
            raise InputError(f"curve = {curve!r:.40} is not a curve. Give a number from 1 to {len(self.curves)}.")
        if curve or (len(self.curves) == 1 and kind == "curves"):
            return self.curves[(curve or 1) - 1].plot()
        return figure_of(drying_plots(self), kind)


def fit(source: Source, **keywords: Any) -> DryingFit:
    """Fit thin-layer models to the drying curves in a file or DataFrame. No starting values are needed.

    Parameters
    ----------
    source : path or DataFrame
        Times, and moisture ratios, moistures or weighings. A column goes by its header or its number from 1.
    models : names, optional
        Such as "newton" or ["page", "midilli"]; all 17 by default.
    geometry : "slab", "cylinder" or "sphere", optional
        For the diffusivity; a sphere, unless a half-thickness is given.
    half_thickness, radius : float or str, optional
        1e-6 to 0.5 m, or text with a unit. Without a size, the diffusivity is given as D/L².
    time, moisture_ratio, moisture, mass : column, optional
        Needed only where the headers leave doubt. Several columns of readings are runs side by side, which
        share one time or have one each.
    temperature : column or float, optional
        Of the air. A header or a sheet's name such as "50 °C" also gives it.
    by : columns, optional
        Those that tell stacked runs apart.
    equilibrium, initial_moisture : float or str, optional
        Decimal dry basis, text such as "8 %wb", or a header. The equilibrium moisture is needed unless a column is
        headed so, or the curve ends below 2 % of its first moisture. The initial one is that of the first weighing.
    relative_humidity : float or str, optional
        Of the air: 0 to 1, text such as "28 %", or a header. With `grain`, it gives the equilibrium moisture.
    grain : name, path, Grain, Isotherm or IsothermFit, optional
        A shipped grain, a .toml file with a ``[grain]`` table, or the result of `fit_isotherm`. Its isotherm is used
        if there is a humidity, or a column headed so, and no equilibrium moisture.
    dry_mass, tare : float or str, optional
        In the unit of the weighings, or a header. Columns headed so are used. Weighings need the dry mass or the
        initial moisture. These two, and the three moistures and humidities above, may be lists: one value for each
        sheet, or else for each run side by side.
    basis : "wet" or "dry", optional
        Of a moisture whose header states none. It may carry a unit, as "%db" and "kg/kg dry" do.
    units : dict, optional
        The unit of a column, by its keyword, as in ``{"temperature": "degF"}``.
    time_unit : "s", "min", "h" or "d", optional
        The unit of the constants, and of the file's times if it states none. Or the form of its clock:
        "hh:mm", "mm:ss", "hhmm" or "hh.mm".
    start, end : float or str, optional
        The first and last time to keep, written as in the file.
    date_order : "dmy" or "mdy", optional
        For dates such as 01/02/2024.
    time_zone : str, optional
        Such as "Europe/Berlin", for dates that pass a change of the clocks.
    sheet, decimal, encoding : optional
        As in `read_table`. The sheets in a list are fitted together.

    Returns
    -------
    DryingFit
        ``best`` names the model that ranks first over the ``treatments``, in which replicates are pooled. Each of
        its ``curves`` has its own ``models`` and its ``diffusivity`` [m²/s]. Curves at several temperatures give
        ``arrhenius`` constants [J/mol], and ``quantities`` has the analyses of variance.

    References
    ----------
    docs/fit.md gives each model's equation and the statistics. The diffusivity is that of Fick's series, in
    Crank (1975), The Mathematics of Diffusion, 2nd ed.

    Examples
    --------
    >>> import pandas as pd
    >>> from graindry import fit
    >>> weighings = pd.DataFrame({"time (min)": [0, 30, 60, 120, 240], "mass (g)": [130, 122.2, 116.5, 109, 102.7]})
    >>> result = fit(weighings, dry_mass=100, equilibrium=0, models="newton")
    >>> round(result.curves[0].best.parameters["k"], 4)
    0.01
    """
    refuse_unknown(keywords, [field.name for field in fields(CurveOptions)], "an option of fit")
    options = CurveOptions(**keywords)
    (geometry, size), models = options.body(), options.chosen_models()
    curves, reading = read_curves(source, options)
    fits = [fit_curve(curve, models, geometry, size) for curve in curves]
    if not any(each.models for each in fits):
        needed = min(len(model.names) for model in models) + SPARE_POINTS
        most = max(len(np.unique(curve.time)) for curve in curves)
        raise InputError(f"{reading.name}: the longest curve has readings at {most} time(s). A fit needs {needed}.")
    treatments = pool_replicates(fits, models)
    ranking = rank_models(treatments)
    quantities = compare_rates(treatments, ranking[0].name if ranking else None, size is not None)
    result = DryingFit(reading, reading.warnings, fits, treatments, ranking, quantities, geometry, size, options)
    result.warnings.extend(_warnings(result))
    warn(*result.warnings)
    return result


def _warnings(study: DryingFit) -> list[str]:
    found = []
    if any(each.time_unit is None for each in study.treatments):
        advice = f"Give {option('time_unit')}."
        found.append(f"{study.reading.name} states no unit of time, so constants are per its own unit. {advice}")
    found += [message for each in study.curves for message in each.warnings()]
    groups = arrhenius_groups(study.treatments)
    temperatures = [each.temperature for each in study.treatments if each.temperature is not None]
    if not groups and temperatures and len(set(levels(temperatures))) > 1:
        found.append(
            "There are no Arrhenius constants: no curves at different temperatures share their other conditions."
        )
    for number, group in enumerate(groups, start=1):
        if len({fit.constant_rate is None for each in group for fit in each.curves}) > 1:
            found.append(
                f"In Arrhenius group {number} only some curves have a constant-rate period, so their diffusivities "
                "cover different ranges of moisture."
            )
    if slower := sorted({law.group for law in study.arrhenius if law.activation_energy <= 0}):
        found.append(
            f"In Arrhenius group {', '.join(map(str, slower))} warmer curves dry no faster, which is unphysical."
        )
    return found
