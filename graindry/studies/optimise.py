"""The best values of some inputs, within bounds and limits."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from graindry.dryers.case import Case
from graindry.dryers.case_files import case_text, change
from graindry.errors import InputError, warn
from graindry.report.document import Document, File, Text, warning_parts
from graindry.studies import search
from graindry.studies.design_space import DesignSpace, Limits, objectives_of
from graindry.studies.inputs import Range
from graindry.studies.parallel import progress_bar
from graindry.studies.search import Point
from graindry.studies.showing import Labels, Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class Optimum(Study):
    """What `optimise` found, in SI units. If no point meets the constraints, the first four attributes are None.

    Attributes
    ----------
    values : dict or None
        The best value of each varied key.
    objective : float or None
        The objective at those values.
    summary : dict or None
        The summary of the run at those values.
    case : Case or None
        The case with those values, ready for `simulate`.
    limiting : tuple of str
        The varied keys that are at a bound, and the constraints that are only just met.
    reason : str or None
        Why there is no answer.
    runs : int
        How many cases were run.
    output : str
        The name of the objective.
    trials : dict
        For the runs in which the dryer did its job: the varied keys, the objective, and whether each is ``feasible``.
    """

    values: dict[str, float] | None
    objective: float | None
    summary: dict[str, Any] | None
    case: Case | None
    limiting: tuple[str, ...]
    reason: str | None
    runs: int
    output: str
    trials: dict[str, list[Any]] = field(compare=False)
    labels: Labels = field(compare=False)

    @property
    def warnings(self) -> list[str]:
        """The warnings of the best run."""
        return list(self.summary["warnings"]) if self.summary else []

    def __repr__(self) -> str:
        if self.values is None or self.objective is None:
            return f"<Optimum: not reached. {self.reason}>"
        best = self.labels.settings({self.output: self.objective})
        return f"<Optimum: {best} at {self.labels.settings(self.values)}>"

    def _parts(self, labels: Labels) -> Document:
        if self.values is None or self.summary is None or self.case is None:
            return [Text(f"Not reached: {self.reason}")]
        return [
            *(Text(labels.setting(key, value)) for key, value in self.values.items()),
            Text(f"Limited by: {', '.join(self.limiting) or 'no bound or limit'}."),
            labels.summary_table(self.summary),
            *warning_parts(self.warnings),
            File("best_case.toml", "The case with the best values.", case_text(self.case)),
        ]

    def _draw(self, labels: Labels) -> Figure:
        """Draw the objective in the search's runs against each varied key, and mark the best."""
        from graindry.report import style

        if not self.trials["feasible"]:
            raise InputError(f"No run gave the objective, so there is no plot. {self.reason}")
        feasible, objective = np.array(self.trials["feasible"]), np.array(self.trials[self.output], float)
        to_y, y_label = labels.converter(self.output, objective)
        groups = ((~feasible, "misses a limit", style.ORANGE), (feasible, "meets the limits", style.BLUE))
        note = "Dots are the runs that the search made."

        with labels.panels(len(labels.varied), note, sharey=True) as (figure, grid):
            for axes, key in zip(grid, labels.varied, strict=True):
                values = np.array(self.trials[key], float)
                to_x, x_label = labels.converter(key, values)
                for chosen, name, colour in groups:
                    if chosen.any():
                        axes.plot(to_x(values[chosen]), to_y(objective[chosen]), ".", color=colour, label=name)
                if self.values is not None:
                    x, y = to_x(self.values[key]), to_y(self.objective)
                    axes.plot(x, y, "D", color=style.VERMILION, zorder=5, label="best")
                axes.set_xlabel(x_label)
            grid[0].set_ylabel(y_label)
            figure.legend(*grid[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
        return figure


def _limiting(space: DesignSpace, point: Point) -> tuple[str, ...]:
    names = [key for key, share in zip(space.keys, point, strict=True) if min(share, 1 - share) < 1e-5]
    for name, _, limit in space.constraints:
        typical_gap = np.nanmedian([abs(space.read(other, name) - limit) for other in (*space.scanned, point)])
        if abs(space.read(point, name) - limit) <= search.NEAR * typical_gap:
            names.append(name)
    return tuple(names)


def optimise(
    case: Case,
    vary: Mapping[str, Range],
    *,
    minimise: str | None = None,
    maximise: str | None = None,
    at_most: Limits = None,
    at_least: Limits = None,
    scan: int | None = None,
    progress: bool | None = None,
) -> Optimum:
    """Find the values of some inputs that make one quantity least or greatest, within bounds and limits.

    The bounds are scanned, and up to three local minima are followed. One that is narrower than the scan can be
    missed. Points that are invalid, fail, choke or miss their target are avoided. The same call always gives the
    same answer.

    Parameters
    ----------
    case : Case
        Any dryer's case.
    vary : dict
        Up to 8 keys and their bounds, as ``{key: (low, high)}``: numbers in SI units with °C, or text with its
        unit. Keys that take whole numbers are tried at each, up to 64 sets of values.
    minimise, maximise : str
        The objective: a number of the summary, or a varied key. Give one of the two.
    at_most, at_least : dict, optional
        Limits on numbers of the summary, as ``{key: limit}``. The answer meets them exactly.
    scan : int, optional
        Points of the first scan, from 2 to 65 536. By default 13 for one key, and else at least 16 for each key.
    progress : bool, optional
        Show or hide the progress bar. By default only a terminal shows it.

    Returns
    -------
    Optimum
        If no point meets the constraints, its ``values`` are None and its ``reason`` says why.

    References
    ----------
    The local search is SciPy's COBYQA, and its Nelder-Mead method beside the edge of an unusable region.

    Examples
    --------
    >>> import graindry
    >>> tube = graindry.load_case(graindry.data_path("zheng", "straight.toml"))
    >>> best = graindry.optimise(
    ...     tube, {"feed_rate": (0.2, 1.5)}, maximise="feed_rate", at_most={"final_moisture": "15 %db"}
    ... )
    >>> round(best.values["feed_rate"], 2), best.limiting
    (0.77, ('final_moisture',))
    """
    objectives = objectives_of(minimise, maximise)
    if len(objectives) != 1:
        raise InputError("optimise takes one objective, as minimise or as maximise. For two, use trade_off.")
    (objective,) = objectives
    with progress_bar(progress) as bar:
        space = DesignSpace(case, vary, at_most, at_least, scan, bar)
        point = space.best(objective)
    usable = [each for each in space.summaries if not math.isnan(space.read(each, objective.name))]
    trials = {name: [space.read(each, name) for each in usable] for name in (*vary, objective.name)}
    search_made: dict[str, Any] = {
        "runs": len(space.summaries),
        "output": objective.name,
        "trials": {**trials, "feasible": [space.meets(each) for each in usable]},
        "labels": Labels.of(case, vary),
    }
    if point is None or not space.meets(point):
        return Optimum(None, None, None, None, limiting=(), reason=space.why_no_answer(objective, point), **search_made)
    best = Optimum(
        values=space.values(point),
        objective=space.read(point, objective.name),
        summary=space.summary(point),
        case=change(case, space.values(point)),
        limiting=_limiting(space, point),
        reason=None,
        **search_made,
    )
    warn(*best.warnings)
    return best
