"""The trade-off between two objectives: the front on which neither can improve without a loss in the other."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from graindry.display import Basis, Units
from graindry.dryers.case import Case
from graindry.dryers.registry import require_case
from graindry.errors import InputError, option, suggest, warn
from graindry.report.document import Document, Table, Text
from graindry.report.tables import cells
from graindry.studies.design_space import DesignSpace, Limits, Names, Term, objectives_of
from graindry.studies.inputs import Range, as_row, require_count
from graindry.studies.parallel import progress_bar
from graindry.studies.search import Point
from graindry.studies.showing import Labels

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_FRONT = 200


def trade_off(
    case: Case,
    vary: Mapping[str, Range],
    *,
    minimise: Names = (),
    maximise: Names = (),
    at_most: Limits = None,
    at_least: Limits = None,
    points: int = 9,
    scan: int | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Find the Pareto front of two objectives, on which neither can improve without a loss in the other.

    The first objective is optimised at evenly spaced limits on the second (the ε-constraint method), so the front
    need not be convex.

    Parameters
    ----------
    case, vary, at_most, at_least, scan, progress
        As in `optimise`.
    minimise, maximise : str or list of str
        Two names between them: numbers of the summary, or varied keys.
    points : int
        The most points of the front, from 2 to 200.

    Returns
    -------
    pandas.DataFrame
        The columns of a sweep, in SI units, from the first objective's best to the second's. It has fewer rows
        where the front has gaps, and one if the objectives do not conflict. If no point meets the constraints, it
        has none, and a warning says why. `plot` draws the table.

    Examples
    --------
    >>> import graindry
    >>> tube = graindry.load_case(graindry.data_path("zheng", "straight.toml"))
    >>> vary = {"feed_rate": (0.4, 0.8)}
    >>> front = graindry.trade_off(tube, vary, minimise="final_moisture", maximise="feed_rate", points=3)
    >>> front["feed_rate"].round(2).tolist()
    [0.4, 0.6, 0.8]
    """
    objectives = objectives_of(minimise, maximise)
    if len(objectives) != 2 or objectives[0].name == objectives[1].name:
        raise InputError(
            f"A trade-off takes two different objectives in all, under {option('minimise')} and {option('maximise')}."
        )
    first, second = objectives
    require_count("points", points, 2, MAX_FRONT)
    with progress_bar(progress) as bar:
        space = DesignSpace(case, vary, at_most, at_least, scan, bar)
        front = _front_points(space, first, second, points)

    names = [first.name, second.name]
    rows = [as_row(space.values(point), space.summary(point)) for point in front]
    table = pd.DataFrame(rows) if rows else pd.DataFrame(columns=list(dict.fromkeys([*vary, *names])))
    table.attrs = {"labels": dataclasses.asdict(Labels.of(case, vary)), "objectives": names}
    return table


def _front_points(space: DesignSpace, first: Term, second: Term, count: int) -> list[Point]:
    ends: list[Point] = []
    for objective in (first, second):
        point = space.best(objective, known=ends)
        if point is None or not space.meets(point):
            warn(space.why_no_answer(objective, point))
            return []
        ends.append(point)
    first_best, second_best = ends
    if math.isnan(space.read(first_best, second.name)) or math.isnan(space.read(second_best, first.name)):
        raise InputError(f"{first.name} or {second.name} is undefined where the other is best. Narrow the bounds.")

    found = [
        _break_tie(space, first, second, first_best, second_best),
        _break_tie(space, second, first, second_best, first_best),
    ]
    worst, best = (space.read(point, second.name) for point in found)
    levels = np.linspace(worst, best, count)[1:-1].tolist() if worst != best else []
    for level in levels:
        point = space.best(first, second._replace(limit=level), known=found)
        if point is not None:
            found.append(point)
    return _not_dominated(space, first, second, found)


def _break_tie(space: DesignSpace, kept: Term, other: Term, kept_best: Point, other_best: Point) -> Point:
    """Among the points as good in `kept` as `kept_best` is, find one that is clearly better in `other`."""
    least, most = space.read(kept_best, kept.name), space.read(other_best, kept.name)
    held = kept._replace(limit=least + 1e-5 * (most - least))
    point = space.best(other, held, known=[kept_best, other_best])
    if point is None or not space.meets(point, held):
        return kept_best
    worst, best = space.read(kept_best, other.name), space.read(other_best, other.name)
    gain = other.sign * (worst - space.read(point, other.name))
    return point if gain > 0.02 * abs(worst - best) else kept_best


def _not_dominated(space: DesignSpace, first: Term, second: Term, found: Sequence[Point]) -> list[Point]:
    """Sort by the first objective, and keep each point that gains on the second by more than the search's noise."""
    noise = 1e-5 * np.nanmedian([abs(space.read(point, second.name)) for point in (*space.scanned, *found)])
    scores = {point: tuple(space.measure([first, second], point)) for point in found if space.meets(point)}
    front = []
    best_so_far = math.inf
    for point, (_, second_score) in sorted(scores.items(), key=lambda item: item[1]):
        if second_score < best_so_far - noise:
            front.append(point)
            best_so_far = second_score
    return front


def plot_trade_off(case: Case, front: pd.DataFrame, objectives: Sequence[str]) -> Figure:
    """Draw the front that `trade_off` found.

    Parameters
    ----------
    case : Case
        The case that was studied, which gives the keys their units.
    front : pandas.DataFrame
        What `trade_off` returned, or its file read by pandas.
    objectives : (str, str)
        The columns for the x and the y axis.

    Returns
    -------
    matplotlib.figure.Figure
        In the units that people read.

    Examples
    --------
    >>> import graindry
    >>> tube = graindry.load_case(graindry.data_path("zheng", "straight.toml"))
    >>> front = graindry.trade_off(tube, {"feed_rate": (0.4, 0.8)}, minimise="final_moisture", maximise="feed_rate")
    >>> graindry.plot_trade_off(tube, front, ["feed_rate", "final_moisture"]).axes[0].get_xlabel()
    'Feed rate (kg/s)'
    """
    require_case(case)
    return draw_trade_off(Labels.of(case, objectives), front, objectives)


def draw_trade_off(labels: Labels, front: pd.DataFrame, objectives: Sequence[str]) -> Figure:
    """As `plot_trade_off`, from the study's labels."""
    if isinstance(objectives, str) or len(objectives) != 2:
        raise InputError(f"objectives = {objectives!r:.60}: give two columns of the front.")
    for name in objectives:
        if name not in front:
            raise InputError(f"{name} is not a column of this front. {suggest(name, front.columns)}")
    if front.empty:
        raise InputError("This front has no points, so there is no plot. The warning of trade_off says why.")
    (x, x_label), (y, y_label) = (labels.column(name, front[name]) for name in objectives)
    with labels.panels(1, "No point of the front is beaten in both objectives.") as (figure, (axes,)):
        axes.plot(x, y, marker=".", linestyle=":", label="front")
        axes.set(xlabel=x_label, ylabel=y_label)
    return figure


def front_document(front: pd.DataFrame, units: Units = "si", basis: Basis = "dry") -> Document:
    """Return what `trade_off` found as a table, a figure and a file."""
    if front.empty:
        return [Text("Not reached: there is no front.")]
    labels, objectives = Labels(**front.attrs["labels"]).shown_in(units, basis), front.attrs["objectives"]
    columns = [labels.column(name, front[name]) for name in (*labels.varied, *objectives)]
    headers, *rows = cells(pd.DataFrame({label: values for values, label in columns}))
    return [
        Table("", headers, rows, "front", front),
        labels.plot("trade_off", lambda labels: draw_trade_off(labels, front, objectives)),
    ]
