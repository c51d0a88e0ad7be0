"""How uncertain inputs spread into the results, and which of them matter."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from graindry.display import value_text
from graindry.dryers.case import Case
from graindry.dryers.case_files import change
from graindry.dryers.registry import require_case
from graindry.errors import InputError, option, warn
from graindry.physics.catalogue import PlausibleRange
from graindry.studies.bands import QUANTILES, Uncertainty
from graindry.studies.grain_ranges import GrainRanges, grain_ranges
from graindry.studies.inputs import NOT_RUN, RUN_ERRORS, WORKING, profile_at, read_output, refusal, require_study
from graindry.studies.model_error import MODEL_ERROR, ModelError, model_error_of
from graindry.studies.parallel import Workers
from graindry.studies.sampling import draw_probabilities, sobol_indices, values_at
from graindry.studies.showing import Labels

MAX_KEYS = 30
SAMPLES, GRAIN_SAMPLES = 256, 128  # the defaults; a bed of grain takes longer to run
OUTPUTS = ("final_moisture", "final_temperature", "drying_time", "heat_per_water", "dry_matter_loss", "cost_per_tonne")
CURVES = ("moisture", "grain_temperature")
_UNFINISHED = ("not reached", "spoiled")  # the outcomes of a batch that may have been stopped before it is dry
_CURVE_POINTS = 61


@dataclass(frozen=True)
class _Recorder:
    """Runs a case, and keeps only the `outputs` and the profile's `quantities`. It travels to the workers."""

    case: Case
    outputs: list[str]
    along: str  # "time" or "position"
    quantities: list[str]
    places: np.ndarray
    error: ModelError | None

    def run(self, task: tuple[dict[str, Any], bool]) -> dict[str, Any]:
        """Return a point's outcome, reason, warnings and outputs; and its ``curves``, if the task asks for them."""
        point, with_curves = task
        changes = point if self.error is None else self.error.changes(point)
        try:
            result = change(self.case, changes).run_quietly()
        except RUN_ERRORS as error:
            return refusal(error)
        row = {name: result.summary[name] for name in ("outcome", "reason", "warnings", *self.outputs)}
        if row["outcome"] in _UNFINISHED and result.summary.get("drying_time") is None and self.along == "time":
            row |= {"drying_time": np.inf, "stopped_at": float(result.profile["time"].max())}
        if with_curves and row["outcome"] != "choked":
            row["curves"] = np.array([profile_at(result, self.along, name, self.places) for name in self.quantities])
        return row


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
            cause = "since it acts on the drying rate and the air, which you have set or the dryer does not use"
            without_model_error = "" if error else cause
    ranges, warnings = dict(grain.ranges), list(grain.warnings)
    vary = {key: ("log", span.low, span.high) for key, span in ranges.items()} | dict(vary or {})
    if samples is None:
        samples = GRAIN_SAMPLES if ranges else SAMPLES
    if indices is None:
        indices = not ranges
    keys = [*vary, MODEL_ERROR] if error else list(vary)
    points = draw_probabilities(keys, samples, seed, indices)
    for key, given in vary.items():
        points[key] = values_at(case, key, given, points[key].to_numpy())
    if error is not None:
        ranges[MODEL_ERROR] = error.span
        points[MODEL_ERROR] = stats.lognorm(error.deviation).ppf(points[MODEL_ERROR])

    asked = [outputs] if isinstance(outputs, str) else list(dict.fromkeys(outputs or ()))
    usual = [name for name in OUTPUTS if name in base.summary and name not in vary]
    for name in asked:
        read_output(base.summary, name)
        if name in vary:
            raise InputError(f"{name} is both varied and an output. Keep one.")
    along = base.profile.columns[0]
    places = np.linspace(0, base.profile[along].max(), _CURVE_POINTS)
    recorder = _Recorder(case, asked or usual, along, [name for name in CURVES if name in base.profile], places, error)
    tasks = ((point, number < samples) for number, point in enumerate(points.to_dict("records")))
    runs = list(workers.map(recorder.run, tasks, len(points), dryer=case.dryer))

    results = pd.DataFrame(runs, columns=["outcome", "reason", *recorder.outputs])
    table = pd.concat([points, results.astype(dict.fromkeys(recorder.outputs, float))], axis=1)
    drawn = table[:samples]  # the other runs serve only the indices
    names = asked or [name for name in recorder.outputs if drawn[name].fillna(0).any()]  # a bin may have no heat
    warnings += _sample_warnings(drawn, names, runs[:samples])
    index_table, index_warnings = sobol_indices(table, keys, names if indices else [], samples, seed)
    warnings += index_warnings
    warn(*warnings)
    stops = [run["stopped_at"] for run in runs[:samples] if "stopped_at" in run]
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
        scope=_scope(without_model_error, drawn, stops),
    )


def _sample_warnings(drawn: pd.DataFrame, names: list[str], runs: list[dict[str, Any]]) -> list[str]:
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
    warned = [run["warnings"][0] for run in runs if run.get("warnings")]
    if warned:
        warnings.append(f"{len(warned)} of {len(drawn)} samples have warnings. The first: {warned[0]}")
    return warnings


def _scope(without_model_error: str, drawn: pd.DataFrame, stops: list[float]) -> str:
    """`stops` has the time at which each sample that never got dry was stopped."""
    text = "The model's own error is included."
    if without_model_error:
        text = f"The model's own error is not included, {without_model_error}."
    if spoiled := (drawn["outcome"] == "spoiled").sum():
        text += f" {spoiled} of the {len(drawn)} samples spoil before they are dry."
    if stops:
        text += (
            f" {len(stops)} of the {len(drawn)} samples are still wet after {value_text('time', min(stops))}. "
            "They count as the slowest, with their other outputs as they stood."
        )
    return text


def _bands(outputs: pd.DataFrame) -> pd.DataFrame:
    """An infinite value keeps its rank, so it moves the quantiles. It leaves no mean."""
    infinite = np.isinf(outputs)
    finite = outputs.mask(infinite)
    columns = {"mean": finite.mean().mask(infinite.any()), "deviation": finite.std().mask(infinite.any())}
    for name, share in QUANTILES.items():
        beyond = np.isinf(outputs.quantile(share, interpolation="higher"))
        columns[name] = outputs.mask(infinite, np.finfo(float).max).quantile(share).mask(beyond, np.inf)
    columns["defined"] = finite.notna().mean()
    return pd.DataFrame(columns).reset_index(names="output")


def _curve_bands(recorder: _Recorder, runs: list[dict[str, Any]]) -> pd.DataFrame:
    """A band ends with the shortest run, since beyond it only the slower runs would count."""
    curves = [run["curves"] for run in runs if "curves" in run]
    if not curves:
        return pd.DataFrame(columns=[recorder.along, "quantity", *QUANTILES])
    columns = {
        recorder.along: np.tile(recorder.places, len(recorder.quantities)),
        "quantity": np.repeat(recorder.quantities, recorder.places.size),
    }
    for name, share in QUANTILES.items():
        columns[name] = np.quantile(curves, share, axis=0).ravel()
    return pd.DataFrame(columns).dropna(ignore_index=True)
