"""A bed's layers: doubling them until every reported number has converged, or checking those that the user chose."""

import math
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from graindry.display import value_text
from graindry.dryers.beds import BedCase, LayeredCase
from graindry.dryers.case import Result
from graindry.dryers.layered import march
from graindry.dryers.layered.run import Passage
from graindry.errors import SolverError

AnyCase = TypeVar("AnyCase", bound=BedCase)
AnyResult = TypeVar("AnyResult", bound=Result)
Solved = TypeVar("Solved")
Summary = dict[str, Any]

# The tolerance is on a bed's means. These times it are allowed in the other results: at the default of 0.001, an
# error of 2 % in a time, of 0.4 K in the peak temperature, and of 0.004 kg/kg in the moisture of a single layer.
TIME_PER_TOLERANCE, PEAK_PER_TOLERANCE, LAYER_PER_TOLERANCE = 20.0, 400.0, 4.0
FACE_PER_TOLERANCE = 0.5  # m: the thickest that the layer at a face may be
LAYER_RANGE = (4, 4096)
# An implicit layer cannot overshoot, and from this many on a bed's means are within about 0.5 %.
TRUSTED_LAYERS = 32
# How far off a result may be, before it gives a warning.
_SHARE = 0.03  # of the moisture removed, or of the drying time
_LEAST_MOISTURE = 5e-4  # kg/kg, where hardly any is removed
_MEAN_KELVINS, _PEAK_KELVINS = 1.0, 3.0
_OVERSHOOT_KELVINS = 0.1
_REFERENCE_TOLERANCE = 3e-3  # well within those, and much quicker than the default


def split_layers(layers: int, depth: float, tolerance: float) -> np.ndarray:
    """Return each layer's share of the `depth` [m]. The two outer layers are halved again and again towards the faces.

    The hottest and the driest grain lies in the first millimetre that the air or the radiation meets.
    """
    halvings = math.ceil(math.log2(depth / layers / (FACE_PER_TOLERANCE * tolerance)) - 1e-6)
    outer = np.diff([0, *0.5 ** np.arange(max(halvings, 0), -1, -1)])
    return np.concatenate([outer, np.ones(layers - 2), outer[::-1]]) / layers


def extremes_gap(coarse: np.ndarray, fine: np.ndarray) -> float:
    """Return the largest gap between two runs' extremes, in the units of a tolerance."""
    gap = np.abs(coarse - fine)
    moistures = max(gap[march.WETTEST], gap[march.STEEPEST])
    return max(gap[march.HOTTEST] / PEAK_PER_TOLERANCE, moistures / LAYER_PER_TOLERANCE)


def time_gap(coarse: float, fine: float) -> float:
    """Return the gap between two runs' times, in the units of a tolerance."""
    return abs(coarse - fine) / max(coarse, fine, 1.0) / TIME_PER_TOLERANCE


def difference(coarse: Passage, fine: Passage) -> float:
    """Return the largest gap between two runs, in the units of a tolerance."""
    at_end = np.abs(coarse.rows[-1][-1] - fine.rows[-1][-1])
    gaps = [
        extremes_gap(coarse.extremes, fine.extremes),
        time_gap(coarse.target_time or coarse.ends[-1], fine.target_time or fine.ends[-1]),
        at_end[[march.TOP_MOISTURE, march.BOTTOM_MOISTURE, march.MOISTURE_SPREAD]].max() / LAYER_PER_TOLERANCE,
    ]
    for first, second in zip(coarse.rows, fine.rows, strict=True):
        shared = np.append(np.arange(min(len(first), len(second)) - 1), -1)  # a leg may end early
        gap = np.abs(first[shared] - second[shared])
        water = gap[:, march.MEAN_MOISTURE] / np.maximum(second[shared, march.MEAN_MOISTURE], 0.01)
        gaps += [water.max(), gap[:, march.MEAN_TEMPERATURE].max() / march.KELVINS_PER_TOLERANCE]
    return max(gaps)


def refined(
    solve: Callable[[int], Solved],
    gap: Callable[[Solved, Solved], float],
    tolerance: float,
    layer_range: tuple[int, int] = LAYER_RANGE,
) -> tuple[Solved, list[str]]:
    """Double the layers until the estimated error is below `tolerance`. Also gives warnings.

    The order in depth is 1 while a layer saturates its air and 2 once it does not, so it is read off the last
    three solutions. Half of the tolerance is left for the steps in time.
    """
    layers, most_layers = layer_range
    solution, last_gap = solve(layers), 0.0
    while True:
        layers *= 2
        coarse, solution = solution, solve(layers)
        this_gap = gap(coarse, solution) + 1e-300
        reduction = min(max(last_gap / this_gap, 2.0), 3.5)  # of the error, at each doubling
        error, last_gap = this_gap / (reduction - 1), this_gap
        if error <= tolerance / 2 and layers >= 16:
            return solution, []
        if layers >= most_layers:
            return solution, [f"With {layers} layers the error is still about {error / tolerance:.2g} times tolerance."]


def solved_bed(
    case: LayeredCase,
    depth: float,
    solve: Callable[[np.ndarray], Solved],
    gap: Callable[[Solved, Solved], float],
    layer_range: tuple[int, int] = LAYER_RANGE,
) -> tuple[Solved, list[str]]:
    """Solve a bed with the equal layers that the user chose, or else with split ones that meet the tolerance."""
    if case.layers is not None:
        return solve(np.full(case.layers, 1 / case.layers)), []
    return refined(lambda count: solve(split_layers(count, depth, case.tolerance)), gap, case.tolerance, layer_range)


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


def solve_and_check_layers(
    case: AnyCase, solve: Callable[[AnyCase], AnyResult], layers: int | None, hottest_air: float | None = None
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
    if "layers" in reference and layers >= reference["layers"]:  # a tower does not report its cells
        return result
    errors, peak = _errors(summary, reference), "peak_grain_temperature"
    if hottest_air is not None and summary[peak] > max(hottest_air, reference[peak]) + _OVERSHOOT_KELVINS:
        errors[peak] = math.inf
    gaps = "; ".join(
        f"{key} is {value_text(key, summary[key])} and should be {value_text(key, reference[key])}"
        for key, error in errors.items()
        if error > 1
    )
    if gaps:
        result.warnings.append(
            f"layers = {layers} is too coarse a mesh: {gaps}. Give more layers, or leave layers out."
        )
    return result
