"""The model's own error: how many times as long as predicted a real dryer may take.

Published tests miss our predictions by more than the grains' uncertain constants explain. The rest of that scatter is
given to one random factor on the drying time, which `uncertainty` varies under the name `model_error`.
"""

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, stats

from graindry.dryers.case import Case
from graindry.dryers.case_files import change
from graindry.errors import InputError
from graindry.physics.catalogue import PlausibleRange
from graindry.studies.grain_ranges import GrainRanges
from graindry.studies.inputs import summary_at

MODEL_ERROR = "model_error"
# CALIBRATED on data/measured/: we estimate that 95 % of drying times lie within this factor of ours.
# The guide `validation` gives the reasons, and checks that those tests ask for no more.
TIME_FACTOR = 2.8
MOST_AIR = 1.2  # assumed: twice the standard uncertainty that the audit gives a measured air flow
_Z = float(stats.norm.ppf(0.975))
_LEAST_SHARE = 0.5  # assumed: of the published scatter, in the logarithm, however much the constants explain
_TRIAL_FACTOR = 1.5
_LEAST_EFFECT = 0.01  # a smaller one may be the solver's error


class ModelError(NamedTuple):
    """A factor on a dryer's time, whose logarithm is normal around 0."""

    deviation: float  # of the logarithm
    through_rate: bool  # the kernels give up their water more slowly, or faster
    through_air: bool  # some air misses the grain, or there is more than was stated

    @property
    def span(self) -> PlausibleRange:
        """The factors between which 95 % of the samples lie, and why."""
        high = math.exp(_Z * self.deviation)
        reason = (
            "It slows the dryer (above 1) or speeds it up. Published drying times scatter by a factor of "
            f"{TIME_FACTOR} either way, and this is the part that the constants do not explain"
        )
        return PlausibleRange(1 / high, high, reason)

    def changes(self, point: Mapping[str, Any]) -> dict[str, Any]:
        """Return a sample's `point` with keys of the case in place of the factor.

        Slower kernels and less air together stretch the whole run by the factor. The kernels may be as much faster,
        but the air cannot carry more water than saturates it, and its flow rises only to about `MOST_AIR`.
        """
        changes = dict(point)
        factor = changes.pop(MODEL_ERROR, 1.0)
        if self.through_rate:
            changes["rate_factor"] = changes.get("rate_factor", 1.0) / factor
        if self.through_air:
            changes["air_flow_factor"] = 1 / factor if factor > 1 else MOST_AIR ** -math.log(factor, TIME_FACTOR)
        return changes


def model_error_of(case: Case, base: dict[str, Any], grain: GrainRanges, stated: Iterable[str]) -> ModelError | None:
    """Return the error that brings the scatter from the `grain`'s ranges up to that of the published tests.

    It leaves alone a rate or an `air_flow_factor` that the user has set, or has `stated` a distribution for.
    It is None if that leaves it nothing to act on. `base` is the summary of the case itself.
    """
    whole = math.log(TIME_FACTOR) / _Z
    error = ModelError(
        deviation=whole,
        through_rate=hasattr(case, "rate_factor") and bool(grain.ranges.keys() & {"grain.diffusivity", "rate_factor"}),
        through_air=_can_leak(case) and "air_flow_factor" not in stated,
    )
    if not (error.through_rate or error.through_air):
        return None
    slower = summary_at(case, error.changes({MODEL_ERROR: _TRIAL_FACTOR}))
    if slower == base:  # a user's own dryer need not apply the factors
        return None
    effect_of_error, effects_of_ranges = _effects(base, slower, grain)
    shares = stats.qmc.Sobol(1 + len(grain.ranges), rng=0).random(4096)
    of_error = effect_of_error * stats.norm.ppf(shares[:, 0])
    of_constants = (shares[:, 1:] - 0.5) @ effects_of_ranges

    def too_wide_by(deviation: float) -> float:
        return np.quantile(np.abs(of_constants + deviation * of_error), 0.95) - math.log(TIME_FACTOR)

    least = _LEAST_SHARE * whole
    if too_wide_by(least) >= 0:
        return error._replace(deviation=least)
    if too_wide_by(whole) <= 0:
        return error
    return error._replace(deviation=optimize.brentq(too_wide_by, least, whole, xtol=1e-6))


def _can_leak(case: Case) -> bool:
    """Say whether the dryer takes an `air_flow_factor`, and the user has left it at 1."""
    try:
        change(case, air_flow_factor=1 / _TRIAL_FACTOR)
    except InputError:
        return False
    return vars(case)["air_flow_factor"] == 1


def _effects(base: dict[str, Any], slower: dict[str, Any], grain: GrainRanges) -> tuple[float, np.ndarray]:
    """Return changes in the logarithm of the drying time, as straight lines through a few runs.

    The first is for a change of 1 in the factor's logarithm. The others are from one end of each range to the other.
    """
    of_error, of_ranges = {}, {}
    for output in ("drying_time", "final_moisture"):
        # The factor can at most stretch the run. Anything more is a jump, as when a bin waits out a winter.
        of_error[output] = min(_log_spread([base, slower], output) / math.log(_TRIAL_FACTOR), 1.0)
        of_ranges[output] = np.array([_log_spread([base, *ends], output) for ends in grain.at_ends.values()])
    if of_error["drying_time"] > _LEAST_EFFECT or of_error["final_moisture"] <= _LEAST_EFFECT:
        return of_error["drying_time"], of_ranges["drying_time"]
    # The time is fixed, as in a continuous dryer. The final moisture then shows how much time each change is worth.
    return 1.0, of_ranges["final_moisture"] / of_error["final_moisture"]


def _log_spread(summaries: list[dict[str, Any]], output: str) -> float:
    """Return the logarithm of the largest `output` over the smallest, among the runs that have it."""
    values = [summary[output] for summary in summaries if summary.get(output)]
    return float(np.log(max(values) / min(values))) if values else 0.0
