"""Fitting chosen inputs of a case to measurements."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from scipy.optimize import OptimizeResult, least_squares

from graindry.dryers.case import Case
from graindry.dryers.case_files import change, key_value
from graindry.errors import InputError, SolverError, suggest, warn
from graindry.studies.calibration import Calibration
from graindry.studies.inputs import KeyRange, is_case_key, plain, profile_at, read_deviation, read_output, require_study
from graindry.studies.intervals import Interval, confidence_interval, covariance_root
from graindry.studies.parallel import progress_bar
from graindry.studies.readings import ALONG, read_readings
from graindry.studies.showing import Labels
from graindry.units import FRACTION, MOISTURE, convert

MAX_KEYS, MAX_RUNS = 12, 200
_STEP = 2e-3  # of a range: far above the noise of an adaptive solver
_MISSED = 1e4  # the residual, in uncertainties, of a reading that the model does not give
_TYPICAL = {MOISTURE: 0.005, "°C": 1.0}  # the uncertainty of a reading; any other is 2 % of its column's size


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
    spans = {key: KeyRange.of(case, key, ends, continuous=True) for key, ends in vary.items()}
    for key, span in spans.items():
        for end in (span.low, span.high):
            change(case, {key: end})  # refuses an impossible end
    if isinstance(measured, Path | str):
        measured, _ = read_readings(measured, case)
    readings = _Readings(case, measured, vary, uncertainty or {})
    if readings.values.size < len(spans):
        raise InputError(
            f"{readings.values.size} reading(s) cannot fix {len(spans)} keys. Vary fewer, or measure more."
        )

    def values_at(shares: Any) -> dict[str, float]:
        return {key: span.at(share) for (key, span), share in zip(spans.items(), shares, strict=True)}

    @functools.cache
    def modelled(shares: tuple[float, ...]) -> np.ndarray:
        bar.update(len(readings.runs))
        try:
            return readings.model(change(case, values_at(shares)))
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
    warn(*warnings)
    values = values_at(fit.x)
    of_reading = measured.attrs.get("warnings", []) if isinstance(measured, pd.DataFrame) else []
    labels = Labels.of(case, [*vary, *table.columns, *table["quantity"].unique()])
    return Calibration(change(case, values), values, intervals, table, [*of_reading, *warnings], labels)


def _collinear(slopes: np.ndarray) -> np.ndarray:
    """Mark the keys whose effect on the readings is nearly a mix of the others'."""
    _, strengths, mixes = np.linalg.svd(slopes / np.linalg.norm(slopes, axis=0), full_matrices=False)
    return (np.abs(mixes[strengths < 0.03]) > 0.1).any(axis=0)


def _judge(
    fit: OptimizeResult, spans: dict[str, KeyRange], stated: bool, is_curve: bool
) -> tuple[dict[str, Interval | None], list[str]]:
    """Return the intervals, and what is wrong with the fit. `stated` says that every uncertainty was given."""
    keys, freedom, warnings = np.array(list(spans)), fit.fun.size - len(spans), []
    idle = np.linalg.norm(fit.jac, axis=0) < 1e-3
    if idle.any():  # any value would fit, and would then pass for calibrated
        raise InputError(f"The readings do not depend on {' or '.join(keys[idle])}. Vary another key or range.")
    collinear = _collinear(fit.jac)
    if collinear.any():
        warnings.append(
            f"The readings cannot tell {' and '.join(keys[collinear])} apart. Fix one, or measure at other conditions."
        )
    if (edge := np.minimum(fit.x, 1 - fit.x) < 1e-3).any():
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
        if candidates and not collinear[index]:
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
