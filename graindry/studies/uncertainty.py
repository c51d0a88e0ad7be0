"""How uncertain inputs spread into the results, and which of them matter."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from graindry.display import Basis, Units, value_text
from graindry.dryers.case import Case, Result
from graindry.dryers.case_files import change
from graindry.dryers.registry import require_case
from graindry.errors import InputError, option
from graindry.physics.catalogue import PlausibleRange
from graindry.physics.checks import warn
from graindry.report.document import Document, File, Heading, Plot, Table, Text, warning_parts
from graindry.report.outputs import Outputs
from graindry.studies.grain_ranges import GrainRanges, grain_ranges
from graindry.studies.inputs import NOT_RUN, RUN_ERRORS, WORKING, profile_at, read_output, refusal, require_study
from graindry.studies.model_error import KEY as MODEL_ERROR
from graindry.studies.model_error import ModelError, model_error_of
from graindry.studies.parallel import Workers
from graindry.studies.sampling import draw_points, quantile_function, sobol_indices
from graindry.studies.showing import MAX_PANELS, Labels, Study, files_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MAX_KEYS = 30
SAMPLES, GRAIN_SAMPLES = 256, 128  # the defaults; a bed of grain takes longer to run
OUTPUTS = ("final_moisture", "final_temperature", "drying_time", "heat_per_water", "dry_matter_loss", "cost_per_tonne")
CURVES = ("moisture", "grain_temperature")
TABLES = ("bands", "curves", "indices", "samples")  # and "ranges", if there are any
_QUANTILES = {"low": 0.025, "median": 0.5, "high": 0.975}
_UNFINISHED = ("not reached", "spoiled")  # the outcomes of a batch that may have been stopped before it is dry
_BAND: dict[str, Any] = {"alpha": 0.4, "linewidth": 0}
_CURVE_POINTS = 61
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
    still_wet : int
        How many samples never get dry.
    without_model_error : str
        Why the bands leave out the model's own error; empty if they hold it.
    """

    bands: pd.DataFrame
    curves: pd.DataFrame
    indices: pd.DataFrame
    samples: pd.DataFrame
    runs: int
    warnings: list[str]
    ranges: pd.DataFrame
    stopped_at: float | None
    still_wet: int
    without_model_error: str
    labels: Labels

    def __repr__(self) -> str:
        return f"<Uncertainty of {', '.join(self.bands['output'])}: {len(self.samples)} samples, {self.runs} runs>"

    def _parts(self, labels: Labels) -> Document:
        bands = [
            [
                labels.display.label(name),
                *self.band_text(name, units=labels.units, basis=labels.basis),
                self.main_key(name),
            ]
            for name in self.bands["output"]
        ]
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
            parts.append(Plot("indices_plot", "", lambda: (_draw_indices(labels, self), pd.DataFrame())))
        return parts

    def _range_parts(self) -> Document:
        if self.ranges.empty:
            return []
        parts: Document = [Heading("What is uncertain, and why each has its range")]
        for key, low, high, reason in self.ranges.itertuples(index=False):
            span = f"{low:.2f} to {high:.2f}" if key == MODEL_ERROR else f"{low:.5g} to {high:.5g}"
            parts.append(Text(f"{key} = {span} {self.labels.key_units.get(key, '')}".rstrip() + f": {reason}"))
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
        return _draw_bands(labels, self)

    @property
    def scope(self) -> str:
        """Sentences that say whether the bands hold the model's own error, and how many samples never get dry."""
        text = "The model's own error is included."
        if self.without_model_error:
            text = f"The model's own error is not included, {self.without_model_error}."
        if spoiled := (self.samples["outcome"] == "spoiled").sum():
            text += f" {spoiled} of the {len(self.samples)} samples spoil before they are dry."
        if self.stopped_at is None:
            return text
        return (
            f"{text} {self.still_wet} of the {len(self.samples)} samples are still wet after "
            f"{value_text('time', self.stopped_at)}. They count as the slowest, with their other outputs as they stood."
        )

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
        never = f"over {labels.text(output, self.stopped_at or np.nan)}"
        values = self.bands.set_index("output").loc[output, list(_QUANTILES)]
        return [never if np.isinf(value) else labels.text(output, value) for value in values]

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


class _Run(NamedTuple):
    """What is kept of one run."""

    row: dict[str, Any]  # its outcome, reason, warnings and outputs
    curves: np.ndarray | None = None  # a row for each quantity of the profile


@dataclass(frozen=True)
class _Recorder:
    """Runs a case, and keeps only the `outputs` and the profile's `quantities`. It travels to the workers."""

    case: Case
    outputs: list[str]
    along: str  # "time" or "position"
    quantities: list[str]
    places: np.ndarray
    error: ModelError | None

    def run(self, task: tuple[dict[str, Any], bool]) -> _Run:
        point, with_curves = task
        changes = point if self.error is None else self.error.changes(point)
        try:
            result = change(self.case, changes).run_quietly()
        except RUN_ERRORS as error:
            return _Run(refusal(error))
        row = {name: result.summary[name] for name in ("outcome", "reason", "warnings", *self.outputs)}
        if row["outcome"] in _UNFINISHED and result.summary.get("drying_time") is None and self.along == "time":
            row |= {"drying_time": np.inf, "stopped_at": float(result.profile["time"].max())}
        if not with_curves or row["outcome"] == "choked":
            return _Run(row)
        return _Run(row, np.array([profile_at(result, self.along, name, self.places) for name in self.quantities]))


def uncertainty(
    case: Case,
    vary: Mapping[str, object] | None = None,
    outputs: str | Sequence[str] | None = None,
    *,
    samples: int | None = None,
    seed: int = 0,
    indices: bool | None = None,
    with_grain: bool = False,
    model_error: bool = True,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
) -> Uncertainty:
    """Spread independent, uncertain inputs into 95 % bands of the results, and find which inputs matter.

    Parameters
    ----------
    case : Case
        Any dryer's case.
    vary : dict, optional
        Up to 30 keys, each with its distribution: ``(low, high)``, evenly likely; ``("log", low, high)``;
        ``("normal", mean, deviation)``; or a frozen SciPy distribution. Numbers are in SI units with °C, and the
        first three forms also take text with its unit. Left out, the grain's uncertain constants are varied over the
        ranges in ``data/grains.toml``, evenly in the logarithm. A constant that you gave yourself is held.
    outputs : str or list of str, optional
        Numbers of the summary. By default the final moisture and temperature and the drying time; and the heat per
        water, the loss of dry matter and the cost, where the case has them.
    samples : int, optional
        A power of two from 8 to 65 536: by default 256, or 128 with the grain's ranges.
        They are drawn from a scrambled Sobol sequence.
    seed : int
        From 0 up. One seed gives one answer.
    indices : bool, optional
        Find Sobol's indices too, which raises the runs to ``samples * (keys + 2)``. By default they are found,
        except with the grain's ranges.
    with_grain : bool
        Vary the grain's uncertain constants as well as the keys of `vary`.
    model_error : bool
        Wherever the grain's constants are varied, add the model's own error. It widens the bands to the scatter of
        published tests around our predictions. With `vary` alone it is never added.
    jobs, scheduler, progress
        As in `sweep`.

    Returns
    -------
    Uncertainty
        The bands, curves, indices and samples, in SI units.

    References
    ----------
    The indices are `scipy.stats.sobol_indices`, with its default estimator, ``saltelli_2010``.

    Examples
    --------
    >>> import graindry
    >>> tube = graindry.load_case(graindry.data_path("zheng", "straight.toml"))
    >>> vary = {"air_temperature": ("normal", 200, 5), "feed_rate": (0.6, 0.75)}
    >>> found = graindry.uncertainty(tube, vary, "final_moisture", samples=64, indices=False)
    >>> found.bands[["low", "high"]].round(2).values.tolist()
    [[0.12, 0.15]]
    """
    require_case(case)
    if vary is not None:
        require_study(case, vary, MAX_KEYS)
        if MODEL_ERROR in vary:
            raise InputError(f"{MODEL_ERROR} is not a key of a case. Vary rate_factor or air_flow_factor in its place.")
    workers = Workers(jobs, scheduler, progress)
    base, stated = case.run_quietly(), [str(key) for key in vary or {}]
    grain, error = GrainRanges({}, {}, []), None
    without_model_error = f"since only your own inputs vary; {option('with_grain')} adds it"
    if vary is None or with_grain:
        grain = grain_ranges(case, base.summary, stated, replace(workers, scheduler=None))
        without_model_error = "as you asked"
        if model_error:
            error = model_error_of(case, base.summary, grain, stated)
            without_model_error = "" if error else "since it acts on the drying rate and the air, which you have set"
    ranges, warnings = dict(grain.ranges), list(grain.warnings)
    vary = {key: ("log", span.low, span.high) for key, span in ranges.items()} | dict(vary or {})
    if samples is None:
        samples = GRAIN_SAMPLES if ranges else SAMPLES
    if indices is None:
        indices = not ranges
    distributions = {key: quantile_function(case, key, given) for key, given in vary.items()}
    if error is not None:
        ranges[MODEL_ERROR], distributions[MODEL_ERROR] = error.span, error.distribution.ppf
    points = draw_points(distributions, samples, seed, indices)
    asked = [outputs] if isinstance(outputs, str) else list(dict.fromkeys(outputs or ()))
    usual = [name for name in OUTPUTS if name in base.summary and name not in vary]
    recorder = _recorder(case, base, vary, asked or usual, error)
    tasks = ((point, number < samples) for number, point in enumerate(points.to_dict("records")))
    runs = list(workers.map(recorder.run, tasks, len(points), dryer=case.dryer))

    results = pd.DataFrame([run.row for run in runs], columns=["outcome", "reason", *recorder.outputs])
    table = pd.concat([points, results.astype(dict.fromkeys(recorder.outputs, float))], axis=1)
    drawn = table[:samples]  # the other runs serve only the indices
    names = asked or [name for name in recorder.outputs if drawn[name].fillna(0).any()]  # a bin may have no heat
    warnings += _sample_warnings(drawn, names, runs[:samples])
    index_table, index_warnings = sobol_indices(table, list(distributions), names if indices else [], samples, seed)
    warnings += index_warnings
    for message in warnings:
        warn(message)
    stops = [run.row["stopped_at"] for run in runs[:samples] if "stopped_at" in run.row]
    return Uncertainty(
        bands=_bands(drawn[names]),
        curves=_curve_bands(recorder, runs),
        indices=index_table,
        samples=drawn,
        runs=len(table),
        warnings=warnings,
        labels=Labels.of(case, vary),
        ranges=pd.DataFrame([(key, *span) for key, span in ranges.items()], columns=["key", *PlausibleRange._fields]),
        stopped_at=min(stops, default=None),
        still_wet=len(stops),
        without_model_error=without_model_error,
    )


def _recorder(
    case: Case, base: Result, vary: Mapping[str, object], outputs: list[str], error: ModelError | None
) -> _Recorder:
    """Check the `outputs` against the case's own run, which also sets the places of the curves."""
    for name in outputs:
        read_output(base.summary, name)
        if name in vary:
            raise InputError(f"{name} is both varied and an output. Keep one.")
    along = base.profile.columns[0]
    quantities = [name for name in CURVES if name in base.profile]
    places = np.linspace(0, base.profile[along].max(), _CURVE_POINTS)
    return _Recorder(case, outputs, along, quantities, places, error)


def _sample_warnings(drawn: pd.DataFrame, names: list[str], runs: list[_Run]) -> list[str]:
    """Say which samples the bands leave out. Refuse a study in which nothing could be run."""
    warnings = []
    for outcome, count in Counter(drawn["outcome"]).items():
        if outcome not in (*WORKING, *_UNFINISHED):
            reason = drawn.loc[drawn["outcome"] == outcome, "reason"].iloc[0]
            warnings.append(f"{count} of {len(drawn)} samples have the outcome {outcome}. The first: {reason}")
    if drawn["outcome"].isin(NOT_RUN).all():
        raise InputError(f"No sample could be run, so check the ranges. {' '.join(warnings)}")
    partly_defined = [f"{name} ({count})" for name, count in drawn[names].count().items() if count < len(drawn)]
    if partly_defined:
        listed = ", ".join(partly_defined)
        warnings.append(f"A band describes only the samples in which its output is defined: {listed}.")
    warned = [run.row["warnings"][0] for run in runs if run.row.get("warnings")]
    if warned:
        warnings.append(f"{len(warned)} of {len(drawn)} samples have warnings. The first: {warned[0]}")
    return warnings


def _bands(outputs: pd.DataFrame) -> pd.DataFrame:
    """An infinite value keeps its rank, so it moves the quantiles. It leaves no mean."""
    infinite = np.isinf(outputs)
    finite = outputs.mask(infinite)
    columns = {"mean": finite.mean().mask(infinite.any()), "deviation": finite.std().mask(infinite.any())}
    for name, share in _QUANTILES.items():
        beyond = np.isinf(outputs.quantile(share, interpolation="higher"))
        columns[name] = outputs.mask(infinite, np.finfo(float).max).quantile(share).mask(beyond, np.inf)
    columns["defined"] = finite.notna().mean()
    return pd.DataFrame(columns).reset_index(names="output")


def _curve_bands(recorder: _Recorder, runs: list[_Run]) -> pd.DataFrame:
    """A band ends with the shortest run, since beyond it only the slower runs would count."""
    curves = [run.curves for run in runs if run.curves is not None]
    if not curves:
        return pd.DataFrame(columns=[recorder.along, "quantity", *_QUANTILES])
    columns = {
        recorder.along: np.tile(recorder.places, len(recorder.quantities)),
        "quantity": np.repeat(recorder.quantities, recorder.places.size),
    }
    for name, share in _QUANTILES.items():
        columns[name] = np.quantile(curves, share, axis=0).ravel()
    return pd.DataFrame(columns).dropna(ignore_index=True)


def _labels(case: Case, found: Uncertainty) -> Labels:
    require_case(case)
    if not isinstance(found, Uncertainty):
        raise InputError(f"A {type(found).__name__} is not an uncertainty study. Give what uncertainty returns.")
    return Labels.of(case, found.samples.columns)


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
    return _draw_bands(_labels(case, found), found)


def _draw_bands(labels: Labels, found: Uncertainty) -> Figure:
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    from graindry.report import style

    curves = list(found.curves.groupby("quantity", sort=False))
    varying = found.bands.query("defined > 0 and high - low > 1e-9 * abs(low)")
    bands = varying[: MAX_PANELS - len(curves)]
    note = f"{len(found.samples)} samples. {found.scope}"
    with labels.panels(max(len(curves) + len(bands), 1), note) as (figure, grid):
        for axes, (name, curve) in zip(grid, curves, strict=False):
            _draw_curve_band(axes, labels, name, curve)
        for axes, band in zip(grid[len(curves) :], bands.itertuples(), strict=False):
            _draw_histogram(axes, labels, band, found.samples[band.output], found.stopped_at)
        handles = [
            Line2D([], [], color=style.BLUE, label="median"),
            Patch(color=style.SKY, **_BAND, label="95 % of the samples"),
        ]
        figure.legend(handles=handles, loc="outside upper center", ncols=2)
    return figure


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
    return _draw_indices(_labels(case, found), found)


def _draw_indices(labels: Labels, found: Uncertainty) -> Figure:
    outputs = list(found.indices.groupby("output", sort=False))[:MAX_PANELS]
    if not outputs:
        raise InputError("This study has no indices to draw. Its warnings say why.")
    panel_height = 1.1 + 0.3 * found.indices["key"].nunique()  # inches
    height = 0.7 + panel_height * math.ceil(len(outputs) / 3)
    note = "Sobol indices, with 95 % bootstrap intervals."
    with labels.panels(len(outputs), note, sharey=True, height=height) as (figure, grid):
        for axes, (name, indices) in zip(grid, outputs, strict=True):
            _draw_index_bars(axes, indices)
            axes.set_title(f"{axes.get_title('left')} {labels.display.label(name)}".strip())
        figure.legend(*grid[0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return figure


def _draw_index_bars(axes: Axes, indices: pd.DataFrame) -> None:
    from graindry.report import style

    places = np.arange(len(indices))
    for shift, column, name, colour in (
        (-0.2, "first_order", "alone (first order)", style.BLUE),
        (0.2, "total_order", "in all (total order)", style.SKY),
    ):
        axes.barh(places + shift, indices[column], 0.4, color=colour, label=name)
        low, high = indices[f"{column}_low"], indices[f"{column}_high"]
        axes.hlines(places + shift, low, high, color=style.BLACK, linewidth=0.7)
    axes.set_yticks(places, indices["key"])
    axes.set(xlabel="Share of the variance", ylim=(len(indices) - 0.5, -0.5))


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
    document = found._parts(_labels(case, found).shown_in(units, basis))
    Outputs(Path(folder), "uncertainty", inputs).save(files_of(document))
