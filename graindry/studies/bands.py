"""What `uncertainty` found: its bands and indices as text, figures and files."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from graindry.display import Basis, Units
from graindry.dryers.case import Case
from graindry.dryers.registry import require_case
from graindry.errors import InputError
from graindry.report.document import Document, File, Heading, Plot, Table, Text, warning_parts
from graindry.report.outputs import Outputs
from graindry.studies.model_error import MODEL_ERROR
from graindry.studies.showing import MAX_PANELS, Labels, Study, files_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

TABLES = ("bands", "curves", "indices", "samples")  # and "ranges", if there are any
QUANTILES = {"low": 0.025, "median": 0.5, "high": 0.975}
_BAND: dict[str, Any] = {"alpha": 0.4, "linewidth": 0}
_SAMPLES_PER_KEY = 8


@dataclass(frozen=True, repr=False)
class Uncertainty(Study):
    """What `uncertainty` found, in SI units. From ``low`` to ``high`` lie 95 % of the samples.

    Attributes
    ----------
    bands : pandas.DataFrame
        A row for each output: mean, deviation, low, median, high, and the share of samples in which it is defined.
        A sample that never gets dry has an infinite ``drying_time``, so that band may have an infinite end.
    curves : pandas.DataFrame
        A row for each place (time or position) and quantity: low, median and high.
    indices : pandas.DataFrame
        A row for each output and key: Sobol's first and total order, each with a 95 % interval.
    samples : pandas.DataFrame
        A row for each sample: the varied keys, the outcome, its reason, and the outputs.
    runs : int
        How many cases were run.
    warnings : list of str
        Which samples the bands leave out, and which outputs have no indices.
    ranges : pandas.DataFrame
        A row for each constant of the grain that was varied over its shipped range, and one for ``model_error``:
        key, low, high and reason.
    stopped_at : float or None
        If some samples never get dry, the time [s] at which the first of them was stopped.
    scope : str
        Sentences that say whether the bands hold the model's own error, and how many samples never get dry.
    """

    bands: pd.DataFrame
    curves: pd.DataFrame
    indices: pd.DataFrame
    samples: pd.DataFrame
    runs: int
    warnings: list[str]
    ranges: pd.DataFrame
    stopped_at: float | None
    scope: str
    labels: Labels

    def __repr__(self) -> str:
        return f"<Uncertainty of {', '.join(self.bands['output'])}: {len(self.samples)} samples, {self.runs} runs>"

    def _parts(self, labels: Labels) -> Document:
        bands = []
        for name in self.bands["output"]:
            band = self.band_text(name, units=labels.units, basis=labels.basis)
            bands.append([labels.label(name), *band, self.main_key(name)])
        parts: Document = [
            *self._range_parts(),
            Heading("Bands"),
            Text(f"95 % of {len(self.samples)} samples lie from low to high. {self.scope}"),
            Table("", ["output", "low", "median", "high", "depends most on"], bands),
            Heading("Shares of the variance"),
            self._index_table(),
            *warning_parts(self.warnings),
            *(File(f"{name}.csv", "", getattr(self, name)) for name in TABLES),
            labels.plot("bands_plot", self._draw),
        ]
        if len(self.indices):  # indices.csv has the figure's values
            parts.append(Plot("indices_plot", "", lambda: (_draw_indices(labels, self.indices), pd.DataFrame())))
        return parts

    def _range_parts(self) -> Document:
        if self.ranges.empty:
            return []
        parts: Document = [Heading("What is uncertain, and why each has its range")]
        for key, low, high, reason in self.ranges.itertuples(index=False):
            span = f"{low:.2f} to {high:.2f}" if key == MODEL_ERROR else f"{low:.5g} to {high:.5g}"
            parts.append(Text(f"{key} = {span} {self.labels.declared.get(key, '')}".rstrip() + f": {reason}"))
        advice = Text("To see such bands against published tests: graindry run validation")
        return [*parts, advice, File("ranges.csv", "", self.ranges)]

    def _index_table(self) -> Table:
        def share(row: dict[str, Any], order: str) -> str:
            return f"{row[order]:z.2f} ({row[f'{order}_low']:z.2f} to {row[f'{order}_high']:z.2f})"

        rows = [
            [row["output"], row["key"], share(row, "first_order"), share(row, "total_order")]
            for row in self.indices.to_dict("records")
        ]
        caption = f"Sobol indices from {self.runs} runs, with 95 % intervals:"
        return Table(caption, ["output", "key", "alone", "with interactions"], rows)

    def _draw(self, labels: Labels) -> Figure:
        from matplotlib.lines import Line2D
        from matplotlib.patches import Patch

        from graindry.report import style

        curves = list(self.curves.groupby("quantity", sort=False))
        varying = self.bands.query("defined > 0 and high - low > 1e-9 * abs(low)")
        bands = varying[: MAX_PANELS - len(curves)]
        note = f"{len(self.samples)} samples. {self.scope}"
        with labels.panels(max(len(curves) + len(bands), 1), note) as (figure, grid):
            for axes, (name, curve) in zip(grid, curves, strict=False):
                _draw_curve_band(axes, labels, name, curve)
            for axes, band in zip(grid[len(curves) :], bands.itertuples(), strict=False):
                _draw_histogram(axes, labels, band, self.samples[band.output], self.stopped_at)
            handles = [
                Line2D([], [], color=style.BLUE, label="median"),
                Patch(color=style.SKY, **_BAND, label="95 % of the samples"),
            ]
            figure.legend(handles=handles, loc="outside upper center", ncols=2)
        return figure

    def band_text(self, output: str, *, units: Units = "si", basis: Basis = "dry") -> list[str]:
        """Return the low end, the median and the high end of a band, for reading.

        Parameters
        ----------
        output : str
            One of the outputs of `bands`.
        units, basis : str, optional
            As for `plot`.

        Returns
        -------
        list of str
            Each with its unit. A time that is not reached reads as "over" the time at which its run was stopped.
        """
        labels = self.labels.shown_in(units, basis)
        never = f"over {labels.brief(output, self.stopped_at or np.nan)}"
        values = self.bands.set_index("output").loc[output, list(QUANTILES)]
        return [never if np.isinf(value) else labels.brief(output, value) for value in values]

    def main_key(self, output: str) -> str:
        """Return the key on which `output` depends most: by Sobol's total order, or without it by rank correlation.

        Parameters
        ----------
        output : str
            One of the outputs of `bands`.

        Returns
        -------
        str
            The key; or a dash if the output hardly varies, or if there are too few samples to tell.
        """
        indices = self.indices[self.indices["output"] == output]
        if not indices.empty:
            return indices.loc[indices["total_order"].idxmax(), "key"]
        values = self.samples[output]
        if values.isna().all() or np.isclose(values.max(), values.min(), rtol=1e-4, atol=0):  # a solver's tolerance
            return "–"
        keys = self.samples.columns[: self.samples.columns.get_loc("outcome")]
        if len(self.samples) < _SAMPLES_PER_KEY * len(keys):  # two keys could then rise and fall together
            return "–"
        ranks = self.samples[[*keys, output]].rank()  # first, since a correlation would leave out infinite times
        return ranks.corr()[output][keys].abs().fillna(0).idxmax()


def _require_uncertainty(case: Case, found: object) -> None:
    require_case(case)
    if not isinstance(found, Uncertainty):
        raise InputError(f"A {type(found).__name__} is not an uncertainty study. Give what uncertainty returns.")


def plot_bands(case: Case, found: Uncertainty) -> Figure:
    """Draw the 95 % bands along the dryer or through time, and the spread of each output.

    Parameters
    ----------
    case : Case
        The case that was studied.
    found : Uncertainty
        What `uncertainty` returned.

    Returns
    -------
    matplotlib.figure.Figure
        Up to twelve panels, in the units that people read.

    Examples
    --------
    >>> import graindry
    >>> tube = graindry.load_case(graindry.data_path("zheng", "straight.toml"))
    >>> found = graindry.uncertainty(tube, {"feed_rate": (0.6, 0.75)}, "final_moisture", samples=8, indices=False)
    >>> [axes.get_ylabel() for axes in graindry.plot_bands(tube, found).axes]
    ['Moisture (% d.b.)', 'Grain temperature (°C)', 'Samples']
    """
    _require_uncertainty(case, found)
    return found.plot()


def _draw_curve_band(axes: Axes, labels: Labels, name: str, curve: pd.DataFrame) -> None:
    from graindry.report import style

    along = curve.columns[0]
    x, x_label = labels.column(along, curve[along])
    convert, y_label = labels.converter(name, curve["high"])
    axes.fill_between(x, convert(curve["low"]), convert(curve["high"]), color=style.SKY, **_BAND)
    for column, width in (("low", 0.4), ("median", 1.4), ("high", 0.4)):
        axes.plot(x, convert(curve[column]), color=style.BLUE, linestyle="-", linewidth=width, label=f"_{column}")
    axes.set(xlabel=x_label, ylabel=y_label)


def _draw_histogram(axes: Axes, labels: Labels, band: Any, values: pd.Series, stopped_at: float | None) -> None:
    """Samples that never get dry are drawn at the time at which they were stopped."""
    from graindry.report import style

    values = values.dropna().replace(np.inf, stopped_at or np.inf)
    convert, x_label = labels.converter(band.output, values)
    low, median, high = convert(np.minimum([band.low, band.median, band.high], values.max()))
    axes.axvspan(low, high, color=style.SKY, **_BAND)
    axes.hist(convert(values), 20, color=style.GREY, label="_samples")
    axes.axvline(median, color=style.BLUE, linestyle="-", label="_median")
    axes.set(xlabel=x_label, ylabel="Samples")


def plot_indices(case: Case, found: Uncertainty) -> Figure:
    """Draw each key's share of each output's variance: Sobol's indices, with their 95 % intervals.

    Parameters
    ----------
    case : Case
        The case that was studied.
    found : Uncertainty
        What `uncertainty` returned, with indices.

    Returns
    -------
    matplotlib.figure.Figure
        A panel for each of up to twelve outputs.

    Examples
    --------
    >>> import graindry
    >>> tube = graindry.load_case(graindry.data_path("zheng", "straight.toml"))
    >>> found = graindry.uncertainty(tube, {"feed_rate": (0.6, 0.75)}, "final_moisture", samples=8)
    >>> graindry.plot_indices(tube, found).axes[0].get_xlabel()
    'Share of the variance'
    """
    _require_uncertainty(case, found)
    return _draw_indices(found.labels, found.indices)


def _draw_indices(labels: Labels, indices: pd.DataFrame) -> Figure:
    from graindry.report import style

    outputs = list(indices.groupby("output", sort=False))[:MAX_PANELS]
    if not outputs:
        raise InputError("This study has no indices to draw. Its warnings say why.")
    places = np.arange(indices["key"].nunique())
    panel_height = 1.1 + 0.3 * len(places)  # inches
    height = 0.7 + panel_height * math.ceil(len(outputs) / 3)
    note = "Sobol indices, with 95 % bootstrap intervals."
    with labels.panels(len(outputs), note, sharey=True, height=height) as (figure, grid):
        for axes, (output, rows) in zip(grid, outputs, strict=True):
            for shift, order, name, colour in (
                (-0.2, "first_order", "alone (first order)", style.BLUE),
                (0.2, "total_order", "in all (total order)", style.SKY),
            ):
                axes.barh(places + shift, rows[order], 0.4, color=colour, label=name)
                low, high = rows[f"{order}_low"], rows[f"{order}_high"]
                axes.hlines(places + shift, low, high, color=style.BLACK, linewidth=0.7)
            axes.set_yticks(places, rows["key"])
            axes.set(xlabel="Share of the variance", ylim=(len(places) - 0.5, -0.5))
            axes.set_title(f"{axes.get_title('left')} {labels.label(output)}".strip())
        figure.legend(*grid[0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return figure


def save_uncertainty(
    case: Case,
    found: Uncertainty,
    folder: Path | str,
    *,
    inputs: Sequence[Path] = (),
    units: Units = "si",
    basis: Basis = "dry",
) -> None:
    """Write the study's tables, in SI units, and its plots.

    Parameters
    ----------
    case : Case
        The case that was studied.
    found : Uncertainty
        What `uncertainty` returned.
    folder : str or pathlib.Path
        Gets ``bands.csv``, ``curves.csv``, ``indices.csv`` and ``samples.csv``, and the figures ``bands_plot`` and
        ``indices_plot`` as PNG and PDF. With the grain's ranges, it also gets ``ranges.csv``.
    inputs : list of pathlib.Path, optional
        Files that must not be replaced even if graindry wrote them, such as the case's own.
    units, basis : str, optional
        Of the pictures, as for `plot`. They change no CSV file.

    Raises
    ------
    InputError
        Before anything is written, if a file would be replaced that graindry did not write, or that was edited.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import graindry
    >>> tube = graindry.load_case(graindry.data_path("zheng", "straight.toml"))
    >>> found = graindry.uncertainty(tube, {"feed_rate": (0.6, 0.75)}, "final_moisture", samples=8, indices=False)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     graindry.save_uncertainty(tube, found, folder)
    ...     pathlib.Path(folder, "bands.csv").is_file()
    True
    """
    _require_uncertainty(case, found)
    Outputs(Path(folder), "uncertainty", inputs).save(files_of(found.document(units=units, basis=basis)))
