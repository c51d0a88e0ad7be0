"""Fitting chosen inputs of a case to measurements."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import stats
from scipy.optimize import OptimizeResult, least_squares

from graindry.dryers.case import Case
from graindry.dryers.case_files import case_text, change, key_value
from graindry.errors import InputError, SolverError, suggest
from graindry.physics.checks import warn
from graindry.report.document import Document, File, Text, warning_parts
from graindry.report.outputs import Outputs
from graindry.studies.inputs import KeyRange, is_case_key, plain, profile_at, read_deviation, read_output, require_study
from graindry.studies.intervals import Interval, confidence_interval, covariance_root
from graindry.studies.parallel import progress_bar
from graindry.studies.readings import ALONG, read_readings
from graindry.studies.showing import MAX_PANELS, Labels, Study, files_of
from graindry.units import FRACTION, MOISTURE, convert
from graindry.version import __version__

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MAX_KEYS, MAX_RUNS = 12, 200
_STEP = 2e-3  # of a range: far above the noise of an adaptive solver
_MISSED = 1e4  # the residual, in uncertainties, of a reading that the model does not give
_TYPICAL = {MOISTURE: 0.005, "°C": 1.0}  # the uncertainty of a reading; any other is 2 % of its column's size


@dataclass(frozen=True, repr=False)
class Calibration(Study):
    """What `calibrate` found, in SI units. A match that was calibrated is not a validation."""

    case: Case  # with the values in place
    values: dict[str, float]
    intervals: dict[str, Interval | None]  # 95 %, within the ranges; None if the readings give none
    residuals: pd.DataFrame  # a row a reading: its row and quantity, measured and model
    warnings: list[str]
    labels: Labels

    def __repr__(self) -> str:
        values = ", ".join(f"{key} = {value:.4g}" for key, value in self.values.items())
        return f"<Calibration to {len(self.residuals)} readings: {values}; {len(self.warnings)} warning(s)>"

    def _parts(self, labels: Labels) -> Document:
        lines = [f"CALIBRATED to {len(self.residuals)} readings, which is not a validation.", *self._fitted(labels)]
        for name, miss in self.rmse.items():
            convert, label = self.labels.converter(name, miss)
            lines.append(f"{label}: the root-mean-square miss is {convert(miss):.3g}")
        return [*map(Text, lines), *warning_parts(self.warnings)]

    def _fitted(self, labels: Labels) -> list[str]:
        """Return a line for each fitted value, with its interval."""
        lines = []
        for key, value in self.values.items():
            interval = self.intervals[key]
            bounds = f"95 % interval {interval[0]:.6g} to {interval[1]:.6g}" if interval else "no interval"
            lines.append(f"{labels.setting(key, value)}; {bounds}")
        return lines

    def _draw(self, labels: Labels) -> Figure:
        quantities = list(self.residuals.groupby("quantity", sort=False))[:MAX_PANELS]
        along = next((name for name in ALONG if name in self.residuals), None)
        note = "CALIBRATED to these readings, which is not a validation."
        with labels.panels(len(quantities), note) as (figure, grid):
            for axes, (name, readings) in zip(grid, quantities, strict=True):
                if along:
                    _draw_curves(axes, labels, name, readings, along)
                else:
                    _draw_parity(axes, labels, name, readings)
            grid[0].legend()
        return figure

    @property
    def rmse(self) -> dict[str, float]:
        """The root-mean-square of model minus measured, for each kind of reading, in its SI unit."""
        squares = (self.residuals["model"] - self.residuals["measured"]) ** 2
        return (squares.groupby(self.residuals["quantity"], sort=False).mean() ** 0.5).to_dict()


def calibrate(
    case: Case,
    vary: Mapping[str, tuple[Any, Any]],
    measured: Mapping[str, Any] | pd.DataFrame | Path | str,
    *,
    uncertainty: Mapping[str, Any] | None = None,
    progress: bool | None = None,
) -> Calibration:
    """Fit chosen keys of a case to measurements, by least squares.

    Parameters
    ----------
    case : Case
    vary : dict
        ``{key: (low, high)}`` for up to 12 keys, in SI units or as text with a unit.
    measured : dict of columns, DataFrame or path
        A column named like a key of the case sets that row's conditions. The others are readings, and blanks are
        skipped: keys of the summary, or, beside a column ``time`` or ``position``, columns of the profile. A file
        is read by `read_readings`; call that yourself to give it options. The model runs for as long as a curve
        lasts, whatever the case's target.
    uncertainty : dict, optional
        A reading's standard uncertainty by its name, and so its weight. The defaults are 0.005 in moisture, 1 K,
        and else 2 % of the column's size.
    progress : bool, optional
        As in `sweep`.

    Returns
    -------
    Calibration
        The fitted ``values`` and ``case``, with ``residuals`` and ``rmse``. The 95 % ``intervals`` rest on the
        residuals' scatter, or on the uncertainties if all are given. They are widened where
        neighbouring points of a curve miss alike.

    Examples
    --------
    >>> from graindry import calibrate, data_path, load_case
    >>> tower = load_case(data_path("lifang2014", "tower.toml"))
    >>> outlets = {"grain_speed": ["1 m/h", "2 m/h"], "final_moisture": ["16.9 %db", "22.6 %db"]}
    >>> round(calibrate(tower, {"rate_factor": (0.2, 5)}, outlets).values["rate_factor"], 1)
    1.2
    """
    require_study(case, vary, MAX_KEYS)
    spans = {key: KeyRange.continuous(case, key, ends) for key, ends in vary.items()}
    if isinstance(measured, Path | str):
        measured, _ = read_readings(measured, case)
    readings = _Readings(case, measured, vary, uncertainty or {})
    if readings.values.size < len(spans):
        raise InputError(
            f"{readings.values.size} reading(s) cannot fix {len(spans)} keys. Vary fewer, or measure more."
        )

    def case_at(shares: Any) -> Case:
        return change(case, {key: span.at(share) for (key, span), share in zip(spans.items(), shares, strict=True)})

    @functools.cache
    def modelled(shares: tuple[float, ...]) -> np.ndarray:
        bar.update(len(readings.runs))
        try:
            return readings.model(case_at(shares))
        except (InputError, SolverError):
            return np.full(readings.values.size, np.nan)

    def misfit(shares: np.ndarray) -> np.ndarray:
        return np.nan_to_num((modelled(tuple(shares)) - readings.values) / readings.scale, nan=_MISSED)

    def slopes(shares: np.ndarray) -> np.ndarray:
        steps = np.diag(np.where(shares > 0.5, -_STEP, _STEP))
        found = np.transpose([(modelled(tuple(shares + s)) - modelled(tuple(shares))) / s.sum() for s in steps])
        return np.nan_to_num(found / readings.scale[:, None])

    scan = stats.qmc.Halton(len(spans), scramble=False).random(4 + 3 * len(spans))[1:]
    with progress_bar(progress) as bar:
        first, *others = sorted(scan, key=lambda shares: np.sum(misfit(shares) ** 2))
        fit = least_squares(misfit, first, slopes, (0, 1), xtol=1e-6, ftol=1e-6, max_nfev=100)
        if np.mean(fit.fun**2) > 4:  # a poor fit may be a local one
            again = least_squares(misfit, others[0], slopes, (0, 1), xtol=1e-6, ftol=1e-6, max_nfev=100)
            fit = again if again.cost < 0.99 * fit.cost else fit
    if not fit.success:
        raise SolverError("The calibration did not converge. Narrow the ranges, or vary fewer keys.")
    table = readings.table.assign(model=modelled(tuple(fit.x)))
    if table["model"].isna().any():
        row, name = table.loc[table["model"].isna().idxmax(), ["row", "quantity"]]
        raise InputError(
            f"The model gives no {name} for row {row}, wherever it was tried. Simulate that case to see why: "
            "its stages may end before that reading, or it may miss its target."
        )
    intervals, warnings = _judge(fit, spans, readings.stated, is_curve=bool(readings.along))
    if readings.along and len(readings.runs) > max(table["row"].nunique() / 2, 1):
        warnings.append(
            f"Each value of {' and '.join(readings.conditions)} was taken for a run of its own, held from the start. "
            "If it changed during one run, leave that column out."
        )
    nearby = np.clip(fit.x + np.vstack([np.eye(len(spans)), -np.eye(len(spans))]) * _STEP, 0, 1)
    if any(np.isnan(modelled(tuple(shares))).any() for shares in nearby):
        warnings.append(
            "Just beyond these values the model gives no value for some reading, so a better fit may lie there. "
            "Lengthen the run, or lower its target."
        )
        intervals = dict.fromkeys(intervals)
    for message in warnings:
        warn(message)
    values = {key: span.at(share) for (key, span), share in zip(spans.items(), fit.x, strict=True)}
    of_reading = measured.attrs.get("warnings", []) if isinstance(measured, pd.DataFrame) else []
    labels = Labels.of(case, [*vary, *table.columns, *table["quantity"].unique()])
    return Calibration(case_at(fit.x), values, intervals, table, [*of_reading, *warnings], labels)


def _collinear(slopes: np.ndarray, idle: np.ndarray) -> np.ndarray:
    """Mark the keys whose effect on the readings is nearly a mix of the others'."""
    moving = slopes[:, ~idle]
    _, strengths, mixes = np.linalg.svd(moving / np.linalg.norm(moving, axis=0), full_matrices=False)
    collinear = np.zeros(idle.size, bool)
    collinear[~idle] = (np.abs(mixes[strengths < 0.03]) > 0.1).any(axis=0)
    return collinear


def _judge(
    fit: OptimizeResult, spans: dict[str, KeyRange], stated: bool, is_curve: bool
) -> tuple[dict[str, Interval | None], list[str]]:
    """Return the intervals, and what is wrong with the fit. `stated` says that every uncertainty was given."""
    keys, freedom, warnings = np.array(list(spans)), fit.fun.size - len(spans), []
    idle = np.linalg.norm(fit.jac, axis=0) < 1e-3
    if idle.any():
        warnings.append(f"The readings do not depend on {' or '.join(keys[idle])}. Leave it out of the fit.")
    collinear = _collinear(fit.jac, idle)
    if collinear.any():
        warnings.append(
            f"The readings cannot tell {' and '.join(keys[collinear])} apart. Fix one, or measure at other conditions."
        )
    if (edge := (np.minimum(fit.x, 1 - fit.x) < 1e-3) & ~idle).any():
        warnings.append(f"{' and '.join(keys[edge])} ended at the end of its range. Widen it, or doubt the model.")
    scatter = np.sqrt(2 * fit.cost / freedom) if freedom else 0.0
    if scatter > 3:
        warnings.append(f"The model misses the readings by {scatter:.1f} times their uncertainty, even at its best.")
    if not freedom and not stated:
        warnings.append(
            "There are as many readings as fitted inputs, so nothing tests the fit and there is no interval."
        )
    root, _ = covariance_root(fit.jac)
    standard_errors = np.linalg.norm(root, axis=1)
    if is_curve and fit.cost > 0:  # neighbouring points that miss alike count as fewer independent readings
        correlation = np.clip(fit.fun[1:] @ fit.fun[:-1] / (fit.fun @ fit.fun), 0, 0.99)
        standard_errors *= np.sqrt((1 + correlation) / (1 - correlation))
    intervals: dict[str, Interval | None] = dict.fromkeys(spans)
    for index, (key, span) in enumerate(spans.items()):
        candidates = []  # of which the wider counts
        if stated:
            candidates.append(confidence_interval(fit.x[index], standard_errors[index], np.inf))
        if freedom:
            candidates.append(confidence_interval(fit.x[index], standard_errors[index] * scatter, freedom))
        if candidates and not idle[index] and not collinear[index]:
            low, high = min(candidates)
            intervals[key] = (span.at(max(low, 0)), span.at(min(high, 1)))
    return intervals, warnings


class _Readings:
    """A table of measurements, checked, and the model's counterpart of each."""

    def __init__(self, case: Case, measured: Any, varied: Mapping[str, Any], uncertainty: Mapping[str, Any]) -> None:
        try:
            rows = pd.DataFrame({name: np.atleast_1d(np.array(measured[name], object)) for name in measured})
        except ValueError:
            raise InputError("The columns of measured differ in length. Give one value a row.") from None
        self.conditions = [name for name in rows if is_case_key(case, name)]
        if both := [name for name in self.conditions if name in varied]:
            raise InputError(f"{both[0]} is both varied and a column of measured. Keep one.")
        self.along = next((name for name in ALONG if name in rows), None)
        for name in rows:
            rows[name] = [self._read(case, name, value) for value in rows[name]]
        names = [name for name in rows if name not in (*self.conditions, self.along)]
        from_file = isinstance(measured, pd.DataFrame) and measured.index.name == "row"
        rows = rows.assign(row=measured.index if from_file else range(1, len(rows) + 1))
        kept = ["row", *self.conditions, *filter(None, [self.along])]
        table = rows.melt(kept, names, "quantity", "measured").dropna(subset="measured")
        self.table = table.reset_index(drop=True)
        if self.table[kept].isna().any(axis=None):
            raise InputError(f"A row of measured has a reading but a blank in {' or '.join(kept[1:])}. Fill it in.")
        self.values = self.table["measured"].to_numpy(float)
        self.runs = list(self.table.groupby(self.conditions or (lambda _: 0), sort=False))
        if len(self.runs) > MAX_RUNS:
            raise InputError(f"measured has {len(self.runs)} sets of conditions. Give at most {MAX_RUNS}.")
        if stray := [name for name in uncertainty if name not in names]:
            raise InputError(f"uncertainty names {stray[0]}, which is not a reading. {suggest(stray[0], names)}")
        scales = {name: _scale(name, case.output_unit(name), uncertainty.get(name), rows[name]) for name in names}
        self.scale, self.stated = self.table["quantity"].map(scales).to_numpy(float), len(uncertainty) == len(names)
        self.model(case)  # refuses a misspelt name now, where the search would take it for a failed run

    def _read(self, case: Case, name: str, value: Any) -> Any:
        value = plain(value)
        if pd.isna(value):
            return np.nan
        if name in self.conditions:
            return key_value(case, name, value)
        unit = case.output_unit(name)
        number = convert(name, value, unit)
        if number > {MOISTURE: 10, FRACTION: 1.5}.get(unit, np.inf):
            example = f"{number:g} %wb" if unit == MOISTURE else f"{number:g} %"
            raise InputError(f'{name} = {number:g} looks like per cent. Give a decimal, or text such as "{example}".')
        return number

    def model(self, case: Case) -> np.ndarray:
        """Return the model's value for each reading; NaN where it has none."""
        values = np.empty(self.values.size)
        for _, rows in self.runs:
            run = change(case, rows[self.conditions].to_dict("records")[0] if self.conditions else {})
            own = functools.cache(run.run_quietly)
            lasting = run.lasting(float(rows["time"].max())) if self.along == "time" else {}
            curve = change(run, lasting).run_quietly() if lasting else own()
            for name, part in rows.groupby("quantity"):
                if self.along is not None and name not in curve.summary:
                    values[part.index] = profile_at(curve, self.along, name, part[self.along].to_numpy(float))
                else:  # such as the drying time, which the case's own target defines
                    values[part.index] = read_output(own().summary, name)
        return values


def _scale(name: str, unit: str, given: Any, column: pd.Series) -> float:
    if given is None:
        return _TYPICAL.get(unit) or 0.02 * column.abs().mean() or 1.0
    return read_deviation(f"uncertainty of {name}", given, unit)


def _require_calibration(found: object) -> None:
    if not isinstance(found, Calibration):
        raise InputError(f"A {type(found).__name__} is not a calibration. Give what calibrate returns.")


def plot_calibration(found: Calibration) -> Figure:
    """Draw each kind of reading with the calibrated model: along the curve, or else one against the other.

    Parameters
    ----------
    found : Calibration
        What `calibrate` returned.

    Returns
    -------
    matplotlib.figure.Figure
        A panel for each of up to twelve quantities, in the units that people read.

    Examples
    --------
    >>> import graindry
    >>> tube = graindry.load_case(graindry.data_path("zheng", "straight.toml"))
    >>> readings = {"feed_rate": [0.3, 0.5, 0.7], "final_moisture": [0.09, 0.13, 0.16]}
    >>> found = graindry.calibrate(tube, {"closures.transfer_factor": (0.2, 2)}, readings)
    >>> graindry.plot_calibration(found).axes[0].get_xlabel()
    'Final moisture (% d.b.), read'
    """
    _require_calibration(found)
    return found.plot()


def _draw_curves(axes: Axes, labels: Labels, name: str, readings: pd.DataFrame, along: str) -> None:
    """Draw the readings, and a line for each run of the model."""
    from graindry.report import style

    convert, y_label = labels.converter(name, readings["measured"])
    places, x_label = labels.column(along, readings[along])
    model = pd.Series(convert(readings["model"].to_numpy()), index=places)
    settings = [readings[key].to_numpy() for key in labels.key_units if key in readings]
    for number, (_, run) in enumerate(model.groupby(settings or np.zeros(len(readings)))):
        label = "calibrated model" if number == 0 else "_calibrated model"  # one entry in the legend
        axes.plot(run.sort_index(), color=style.BLUE, linestyle="-", label=label)
    axes.plot(places, convert(readings["measured"]), **style.MEASURED, label="readings")
    axes.set(xlabel=x_label, ylabel=y_label)


def _draw_parity(axes: Axes, labels: Labels, name: str, readings: pd.DataFrame) -> None:
    """Draw the model against the readings."""
    from graindry.report import style

    convert, text = labels.converter(name, readings["measured"])
    measured, model = convert(readings["measured"]), convert(readings["model"])
    ends = [min(measured.min(), model.min()), max(measured.max(), model.max())]
    axes.plot(ends, ends, **style.GUIDE, label="agreement")
    axes.plot(measured, model, **style.MEASURED, label="readings")
    axes.set(xlabel=f"{text}, read", ylabel=f"{text}, calibrated model")


def _case_file(found: Calibration, source: str = "") -> str:
    """Return the calibrated case as a case file, headed by what was fitted to what."""
    readings = f"{len(found.residuals)} readings"
    if source:
        readings += f" of {source}"
    lines = [
        f"CALIBRATED by graindry {__version__} to {readings}.",
        "A calibrated match is not a validation: test this case on readings that it was not fitted to.",
    ]
    lines += [f"Fitted: {line}." for line in found._fitted(found.labels)]
    lines += [f"Warning: {message}" for message in found.warnings]
    return "".join(map(_comment, lines)) + case_text(found.case)


def _comment(line: str) -> str:
    """A line break in a file's name must not end the comment."""
    printable = "".join(letter if letter.isprintable() else " " for letter in line)
    return f"# {printable}\n"


def save_calibration(
    found: Calibration, path: Path | str, source: str = "", *, plot: bool = False, inputs: Sequence[Path] = ()
) -> None:
    """Write the calibrated case as a case file, headed by what was fitted to what.

    Parameters
    ----------
    found : Calibration
        What `calibrate` returned.
    path : str or pathlib.Path
        The TOML file to write.
    source : str, optional
        A name for the readings, for the heading.
    plot : bool
        Also save `plot_calibration` beside it, as ``<name>_fit`` .png, .pdf and .csv.
    inputs : list of pathlib.Path, optional
        Files that must not be replaced even if graindry wrote them, such as the case's own.

    Raises
    ------
    InputError
        Before anything is written, if a file would be replaced that graindry did not write, or that was edited.

    Examples
    --------
    >>> import tempfile
    >>> import graindry
    >>> tube = graindry.load_case(graindry.data_path("zheng", "straight.toml"))
    >>> readings = {"feed_rate": [0.3, 0.5, 0.7], "final_moisture": [0.09, 0.13, 0.16]}
    >>> found = graindry.calibrate(tube, {"closures.transfer_factor": (0.2, 2)}, readings)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     graindry.save_calibration(found, f"{folder}/calibrated.toml")
    ...     graindry.load_case(f"{folder}/calibrated.toml") == found.case
    True
    """
    _require_calibration(found)
    path = Path(path)
    document: Document = [File(path.name, "The calibrated case.", _case_file(found, source))]
    if plot:
        document.append(found.labels.plot(f"{path.stem}_fit", found._draw))
    Outputs(path.parent, f"calibrate {path.name}", inputs).save(files_of(document))
