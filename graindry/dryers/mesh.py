"""Checking a number of layers that the user chose. Left out, the layers are refined until they meet the tolerance."""

from collections.abc import Callable
from typing import Any, TypeVar

from graindry.display import value_text
from graindry.dryers.beds import BedCase
from graindry.dryers.case import Result
from graindry.errors import SolverError

AnyCase = TypeVar("AnyCase", bound=BedCase)
AnyResult = TypeVar("AnyResult", bound=Result)
Summary = dict[str, Any]

# An implicit layer cannot overshoot, and from this many on a bed's means are within about 0.5 %.
TRUSTED_LAYERS = 32
# How far off a result may be, before it gives a warning.
_SHARE = 0.03  # of the moisture removed, or of the drying time
_LEAST_MOISTURE = 5e-4  # kg/kg, where hardly any is removed
_MEAN_KELVINS, _PEAK_KELVINS = 1.0, 3.0
_OVERSHOOT_KELVINS = 0.1
_REFERENCE_TOLERANCE = 3e-3  # well within those, and much quicker than the default


def _errors(summary: Summary, reference: Summary) -> dict[str, float]:
    """Return each main result's distance from the `reference`, over the distance that is allowed."""
    allowed = {
        "final_moisture": max(_SHARE * abs(reference["moisture_drop"]), _LEAST_MOISTURE),
        "drying_time": _SHARE * (reference["drying_time"] or 0),
        "final_temperature": _MEAN_KELVINS,
        "peak_grain_temperature": _PEAK_KELVINS,
    }
    return {
        key: abs(summary[key] - reference[key]) / limit
        for key, limit in allowed.items()
        if limit and summary[key] is not None
    }


def _has_converged(case: AnyCase, solve: Callable[[AnyCase], Result], summary: Summary, layers: int) -> bool:
    """A cheap first test: halving the layers changes a result by at least its error. One layer is doubled instead."""
    other, allowed = (layers // 2, 1.0) if layers > 1 else (2, 0.3)
    try:
        return max(_errors(summary, solve(case.model_copy(update={"layers": other})).summary).values()) <= allowed
    except SolverError:
        return False


def _far_off(summary: Summary, reference: Summary, hottest_air: float | None) -> list[str]:
    keys = [key for key, error in _errors(summary, reference).items() if error > 1]
    peak = "peak_grain_temperature"
    if hottest_air is not None and summary[peak] > max(hottest_air, reference[peak]) + _OVERSHOOT_KELVINS:
        keys.append(peak)
    return list(dict.fromkeys(keys))


def solve_and_check_layers(
    case: AnyCase,
    solve: Callable[[AnyCase], AnyResult],
    layers: int | None,
    *,
    hottest_air: float | None = None,
) -> AnyResult:
    """Solve `case`, and add a warning if its `layers` give results far from those of a mesh that adapts.

    From `TRUSTED_LAYERS` on, nothing is checked. A scheme that can overshoot gives its `hottest_air` [°C]: it is
    held against the adapted mesh whatever its layers, and its grain must not be hotter than is possible.
    """
    result = solve(case)
    if layers is None:
        return result
    summary = result.summary
    if hottest_air is None and (layers >= TRUSTED_LAYERS or _has_converged(case, solve, summary, layers)):
        return result
    try:
        reference = solve(case.model_copy(update={"layers": None, "tolerance": _REFERENCE_TOLERANCE})).summary
    except SolverError:
        result.warnings.append(f"The error of layers = {layers} could not be estimated. Double them, and compare.")
        return result
    is_coarser = layers < reference.get("layers", layers + 1)  # a tower does not report its cells
    if is_coarser and (keys := _far_off(summary, reference, hottest_air)):
        gaps = "; ".join(
            f"{key} is {value_text(key, summary[key])} and should be {value_text(key, reference[key])}" for key in keys
        )
        result.warnings.append(
            f"layers = {layers} is too coarse a mesh: {gaps}. Give more layers, or leave layers out."
        )
    return result
