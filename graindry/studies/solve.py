"""Finding the value of one input that gives a target output."""

from __future__ import annotations

import contextlib
import itertools
import math
import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from graindry.dryers.case import Case
from graindry.dryers.case_files import change
from graindry.dryers.registry import require_case
from graindry.errors import InputError, SolverError, warn
from graindry.report.document import Document, Text, warning_parts
from graindry.schema import find_key
from graindry.studies.inputs import MAX_SCAN, KeyRange, Quantity, Range, plain, read_output, require_count, summary_at
from graindry.studies.parallel import progress_bar
from graindry.studies.showing import Labels, Study
from graindry.units import convert

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BISECTIONS = 20  # towards an edge: a millionth of the scan's step
_OUTCOME_BISECTIONS = 8  # a bin is slow to run where its outcome changes
Curve = Callable[[float], float]  # the output at a value of the input; NaN where it is undefined


@dataclass(frozen=True, repr=False)
class Solution(Study):
    """What `solve` found, in SI units.

    Attributes
    ----------
    value : float or None
        The lowest value of the input that meets the target; None if none does.
    summary : dict or None
        The summary of the run at that value.
    values : tuple of float
        Every such value that was found.
    attainable : (float, float) or None
        The output's range, if the target was missed and the output is defined anywhere.
    warnings : tuple of str
        Which part of the range was impossible, and the warnings of the run at `value`.
    output : str
        The number of the summary that was to meet the target.
    target : float or str
        The value, or the outcome, that was wanted.
    trials : dict
        The input and the output in each run of the search. An undefined output is None.
    """

    value: float | None
    summary: dict[str, Any] | None
    values: tuple[float, ...]
    attainable: tuple[float, float] | None
    warnings: tuple[str, ...]
    output: str
    target: float | str
    trials: dict[str, list[Any]] = field(compare=False)
    labels: Labels = field(compare=False)

    def _headline(self, labels: Labels) -> str:
        (key,) = labels.varied
        if isinstance(self.target, str):
            if self.values:
                ends = " and ".join(labels.brief(key, value) for value in self.values)
                return f"outcome = {self.target} ends at {key} = {ends}"
            found = " or ".join(dict.fromkeys(self.trials[self.output]))
            return f"outcome = {self.target} has no end in this range of {key}; the outcome is always {found}"
        target = labels.settings({self.output: self.target})
        if self.values:
            return f"{target} at {key} = {' or '.join(labels.brief(key, value) for value in self.values)}"
        if self.attainable is None:
            return f"{target} is not reached; it is undefined over the whole range of {key}"
        least, most = (labels.brief(self.output, end) for end in self.attainable)
        return f"{target} is not reached; it runs from {least} to {most}"

    def __repr__(self) -> str:
        return f"<Solution: {self._headline(self.labels)}>"

    def _parts(self, labels: Labels) -> Document:
        if self.summary is None:
            return [Text(f"The target {self._headline(labels)}"), *warning_parts(self.warnings)]
        (key,) = labels.varied
        answer = Text(labels.setting(key, *self.values))
        return [answer, labels.summary_table(self.summary), *warning_parts(self.warnings)]

    def _draw(self, labels: Labels) -> Figure:
        """Draw the output over the range that was searched, with the target and the values that meet it."""
        from graindry.report import style

        if isinstance(self.target, str):
            raise InputError("A search for an outcome has no plot. Sweep the key, and plot one of its numbers.")
        if not (self.values or self.attainable):
            raise InputError("The output is undefined over the whole range, so there is no plot. Simulate to see why.")
        (key,) = labels.varied
        inputs, outputs = (np.array(self.trials[name], float) for name in (key, self.output))
        to_x, x_label = labels.converter(key, inputs)
        to_y, y_label = labels.converter(self.output, outputs)
        target = to_y(self.target)

        with labels.panels(1, "Dots are the runs that the search made.") as (figure, (axes,)):
            axes.plot(to_x(inputs), to_y(outputs), marker=".", label="model")
            axes.axhline(target, **style.GUIDE, label="target" if self.values else "target, not reached")
            if self.values:
                roots = to_x(np.array(self.values))
                axes.plot(roots, np.full(roots.size, target), "D", color=style.VERMILION, zorder=5, label="solution")
            axes.set(xlabel=x_label, ylabel=y_label)
            if inputs.min() > 0 and inputs.max() > 300 * inputs.min():  # over fewer decades, the ticks' labels overlap
                axes.set_xscale("log")
            axes.legend()
        return figure


class _Undefined(Exception):
    """The output does not exist at a trial value."""


def solve(
    case: Case,
    vary: Mapping[str, Range],
    target: Mapping[str, Quantity],
    *,
    scan: int = 13,
    progress: bool | None = None,
) -> Solution:
    """Find the value of one input at which an output meets its target.

    The range is scanned, and each crossing is refined by Brent's method. The output need not be monotonic, nor
    defined everywhere. Before a target is called unattainable, the search follows the edges of any choked or
    impossible stretch, and the output's highest and lowest points. Two crossings between neighbouring points of
    the scan can still be missed.

    Parameters
    ----------
    case : Case
        Any dryer's case.
    vary : dict
        One key and its range, as ``{key: (low, high)}``: numbers in SI units with °C, or text with its unit.
        If part of the range is impossible, such as air below its dew point, the rest is searched, with a warning.
    target : dict
        One number of the summary and the value wanted, as ``{key: value}``. ``{"outcome": "ok"}`` finds the last value
        with that outcome, such as a bin's greatest safe depth, to 1/256 of the scan's step.
    scan : int
        How many points to scan, from 2 to 65 536.
    progress : bool, optional
        As in `sweep`.

    Returns
    -------
    Solution
        Its ``value`` is None if the target is not reached, and ``attainable`` then gives the output's range.

    References
    ----------
    Brent (1973), Algorithms for Minimization without Derivatives, chapter 4, as `scipy.optimize.brentq`.

    Examples
    --------
    >>> import graindry
    >>> tube = graindry.load_case(graindry.data_path("zheng", "straight.toml"))
    >>> graindry.solve(tube, {"sections.0.length": ("1 m", "30 m")}, {"final_moisture": "15 %db"})
    <Solution: final_moisture = 15 % d.b. at sections.0.length = 6.283 m>
    """
    require_case(case)
    if not all(isinstance(given, Mapping) and len(given) == 1 for given in (vary, target)):
        raise InputError("solve takes exactly one key to vary and one target: {key: (low, high)} and {key: value}.")
    require_count("scan", scan, 2, MAX_SCAN)
    ((key, ends),) = vary.items()
    ((output, wanted),) = target.items()
    points = _scan_points(case, key, ends, scan)
    summaries: dict[float, dict[str, Any]] = {}

    def run(value: float) -> dict[str, Any]:
        if value not in summaries:
            summary = summary_at(case, {key: float(value)})
            bar.update()
            if summary["outcome"] == "failed":  # a gap here could hide the answer
                raise SolverError(summary["reason"])
            summaries[float(value)] = summary
        return summaries[value]

    with progress_bar(progress) as bar:
        first_possible = next((point for point in points if run(point)["outcome"] != "invalid"), None)
        if first_possible is None:
            raise InputError(
                f"{key} is impossible at all {scan} values tried from {points[0]:g} to {points[-1]:g}. "
                f"At {points[-1]:g}: {run(points[-1])['reason']}"
            )
        goal: float | str
        if output == "outcome":
            goal, attainable = str(wanted), None
            roots = _ends_of_outcome(lambda value: run(value)["outcome"], points, goal)
        else:
            read_output(run(first_possible), output)  # a misspelt output would pass for a wrong unit
            goal = convert(output, plain(wanted), case.output_unit(output), case.grain_name)
            roots, attainable = _search(lambda value: read_output(run(value), output), points, goal)

    impossible = [value for value in summaries if summaries[value]["outcome"] == "invalid"]
    possible = sorted(summaries.keys() - impossible)
    warnings = []
    if impossible:
        warnings.append(
            f"Part of the range of {key} is impossible, so only {possible[0]:.4g} to {possible[-1]:.4g} was searched. "
            f"At {impossible[0]:.4g}: {summaries[impossible[0]]['reason']}"
        )
    if roots:
        warnings += summaries[roots[0]]["warnings"]
    warn(*warnings)
    return Solution(
        value=roots[0] if roots else None,
        summary=summaries[roots[0]] if roots else None,
        values=tuple(roots),
        attainable=attainable,
        warnings=tuple(warnings),
        output=output,
        target=goal,
        trials={key: possible, output: [summaries[value][output] for value in possible]},
        labels=Labels.of(case, [key]),
    )


def _scan_points(case: Case, key: str, ends: Range, count: int) -> list[float]:
    """An end may clash with another key, as air does with its dew point. One beyond the key's own limits is a slip."""
    key_range = KeyRange.of(case, key, ends, continuous=True)
    limits = find_key(type(case), key).limits
    for end in (key_range.low, key_range.high):
        if not all(getattr(operator, name)(end, limit) for name, limit in limits.items()):  # gt, ge, lt and le
            change(case, {key: end})  # raises the error that names the limit
    return [key_range.at(share) for share in np.linspace(0, 1, count).tolist()]


def _search(curve: Curve, points: list[float], goal: float) -> tuple[list[float], tuple[float, float] | None]:
    """Return the values at which the output equals `goal`; and if there are none, the output's range."""
    points = _with_edges(curve, points, _BISECTIONS)
    roots = _roots(curve, points, goal)
    if roots or all(math.isnan(curve(point)) for point in points):
        return roots, None
    points = _with_extremes(curve, points)
    if roots := _roots(curve, points, goal):
        return roots, None
    defined = [curve(point) for point in points if not math.isnan(curve(point))]
    return [], (min(defined), max(defined))


def _ends_of_outcome(outcome_at: Callable[[float], str], points: list[float], outcome: str) -> list[float]:
    """Return each value that still has the `outcome`, next to a possible one that has another."""
    points = _with_edges(lambda value: 0.0 if outcome_at(value) == outcome else math.nan, points, _OUTCOME_BISECTIONS)
    ends = []
    for pair in itertools.pairwise(points):
        outcomes = [outcome_at(value) for value in pair]
        if outcomes.count(outcome) == 1 and "invalid" not in outcomes:
            ends.append(pair[outcomes.index(outcome)])
    return ends


def _with_edges(curve: Curve, points: list[float], bisections: int) -> list[float]:
    """Bisect towards each place where the output stops being defined. Return the `points` with those tried."""
    tried = []
    for low, high in itertools.pairwise(points):
        low_is_undefined = math.isnan(curve(low))
        if low_is_undefined == math.isnan(curve(high)):
            continue
        for _ in range(bisections):
            middle = (low + high) / 2
            if math.isnan(curve(middle)) == low_is_undefined:
                low = middle
            else:
                high = middle
            tried.append(middle)
    return sorted({*points, *tried})


def _defined(curve: Curve, value: float) -> float:
    output = curve(value)
    if math.isnan(output):
        raise _Undefined
    return output


def _with_extremes(curve: Curve, points: list[float]) -> list[float]:
    """Return the `points` with the refined places of the lowest and the highest output."""
    outputs = np.array([curve(point) for point in points])
    found = []
    for sign in (1, -1):
        best = int(np.nanargmin(sign * outputs))
        low, high = points[max(best - 1, 0)], points[min(best + 1, len(points) - 1)]
        with contextlib.suppress(_Undefined):
            extreme = minimize_scalar(
                lambda value, sign=sign: sign * _defined(curve, value),
                bounds=(low, high),
                options={"xatol": 1e-4 * (high - low)},
            )
            found.append(extreme.x)
    return sorted({*points, *found})


def _roots(curve: Curve, points: list[float], goal: float) -> list[float]:
    """Return every place, at or between `points`, where the output equals `goal`."""

    def miss(value: float) -> float:
        return _defined(curve, value) - goal

    roots = [point for point in points if curve(point) == goal]
    for low, high in itertools.pairwise(points):
        before, after = curve(low) - goal, curve(high) - goal
        if not before * after < 0:
            continue
        with contextlib.suppress(_Undefined):
            root, status = brentq(miss, low, high, xtol=1e-8 * (high - low), full_output=True, disp=False)
            if not status.converged:
                raise SolverError(f"The search between {low:g} and {high:g} did not converge. Narrow the range.")
            allowed_miss = 1e-3 * max(abs(goal), min(abs(before), abs(after)))
            if abs(miss(root)) <= allowed_miss:  # else the output jumps here, or has a pole
                roots.append(root)
    return sorted(roots)
