"""The least of a function on the unit cube, under constraints, where the function may be undefined."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

Point = tuple[float, ...]
# The objective, then each constraint's excess, which must not be positive. A NaN makes the point unusable.
Measure = Callable[[Point], np.ndarray]

STARTS = 3  # local minima to follow
NEAR = 1e-3  # of a spread: a constraint is only just met or missed, or an objective no better
_RESOLUTION = 1e-6
_MARGINS = (1e-6, 3e-5, 5e-4)  # of a constraint's spread: the local search aims this far inside, the least that works
_PENALTY = 1e30  # finite, because the simplex method subtracts values
_SIMPLEX_SIZE, _SIMPLEX_RESTARTS = 0.03, 8


class _Rank(NamedTuple):
    """How good a point is; less is better. A feasible point has no excess, and so beats any other."""

    excess: float
    objective: float


class _Problem:
    """A measure that remembers its values, and gives them on the scale of their spread over the first scan."""

    def __init__(self, measure: Measure, seen: dict[Point, np.ndarray], usable: np.ndarray) -> None:
        self.measure, self.seen = measure, seen
        centre = np.median(usable, axis=0)
        spread = np.median(np.abs(usable - centre), axis=0)  # a pole beside the undefined must not set the scale
        size = np.where(centre == 0, 1, np.abs(centre))
        self.scale = np.where(spread > 1e-9 * np.abs(centre), spread, size)
        self.offset = np.zeros(len(centre))
        self.offset[0] = centre[0]  # only the objective is centred: a constraint must keep its zero
        self.worse_than_any = 1 + np.abs((usable - self.offset) / self.scale).max(axis=0)

    def scaled(self, place: Point | np.ndarray) -> np.ndarray:
        point = _in_cube(place)
        if point not in self.seen:
            self.seen[point] = self.measure(point)
        return (self.seen[point] - self.offset) / self.scale

    def is_undefined(self, point: Point) -> bool:
        return bool(np.isnan(self.scaled(point)).any())

    def rank(self, point: Point) -> _Rank:
        if self.is_undefined(point):
            return _Rank(np.inf, np.inf)
        values = self.scaled(point)
        return _Rank(excess=np.maximum(values[1:], 0).sum(), objective=values[0])


def _in_cube(place: Point | np.ndarray) -> Point:
    return tuple(np.clip(place, 0, 1).tolist())


def scan(dimensions: int, count: int | None = None) -> list[Point]:
    """Return at least `count` points that fill the cube, always the same."""
    if dimensions == 0:
        return [()]
    if dimensions == 1:
        return [(x,) for x in np.linspace(0, 1, count or 13).tolist()]
    from scipy.stats import qmc  # slow to load

    points = qmc.Sobol(dimensions, scramble=False).random_base2(int(np.ceil(np.log2(count or 16 * dimensions))))
    far_corner = (1.0,) * dimensions
    return [*map(tuple, points.tolist()), far_corner]


def least(measure: Measure, points: list[Point], refine: bool = True) -> Point | None:
    """Return the best point met while refining the best of `points`, or None if none of them is usable.

    A feasible point beats any other; among the rest, the least excess wins.
    """
    seen = {point: measure(point) for point in points}
    usable = np.array([values for values in seen.values() if not np.isnan(values).any()])
    if not len(usable):
        return None
    problem = _Problem(measure, seen, usable)
    if refine:
        for start in _local_minima(points, [problem.rank(point) for point in points]):
            _refine(problem, start)
    return min(problem.seen, key=problem.rank)


def _local_minima(points: list[Point], ranks: list[_Rank]) -> list[Point]:
    """Return the best of the points that beat their nearest neighbours."""
    places = np.array(points)
    neighbour_count = 2 * places.shape[1]
    found: list[Point] = []
    for index in sorted(range(len(points)), key=lambda index: ranks[index]):
        if len(found) == STARTS or ranks[index].excess == np.inf:
            break
        distances = np.linalg.norm(places - places[index], axis=1)
        neighbours = np.argsort(distances, kind="stable")[1 : 1 + neighbour_count]
        if all((ranks[index], index) < (ranks[other], other) for other in neighbours):  # the index settles a tie
            found.append(points[index])
    return found


def _refine(problem: _Problem, start: Point) -> None:
    """Search near `start`. The `problem` remembers what is found."""
    rank = problem.rank
    path = [start]
    for margin in _MARGINS:
        path += _descend(problem, start, margin)
        best = min(path, key=rank)
        # COBYQA can close in from just outside the constraints, and then answers with an early point inside.
        nearly_feasible = [point for point in path if rank(point).excess < NEAR]
        start = min(nearly_feasible, key=lambda point: rank(point).objective, default=best)
        little_to_gain = rank(best).excess == 0 and rank(best).objective < rank(start).objective + NEAR
        if start == best or little_to_gain:
            break
    met_an_edge = rank(path[-1]).excess > 0 or any(map(problem.is_undefined, path))
    if rank(best).excess == 0 and met_an_edge:
        _polish(problem, best)


def _descend(problem: _Problem, start: Point, margin: float) -> list[Point]:
    """Go downhill with COBYQA, which needs no derivatives. Return the points tried, its answer last."""
    path = []

    def values(place: np.ndarray) -> np.ndarray:
        point = _in_cube(place)
        path.append(point)
        return problem.worse_than_any if problem.is_undefined(point) else problem.scaled(point)

    has_constraints = len(problem.scale) > 1
    constraints = {"type": "ineq", "fun": lambda place: -values(place)[1:] - margin}
    answer = minimize(
        lambda place: values(place)[0],
        start,
        method="COBYQA",
        bounds=[(0, 1)] * len(start),
        constraints=[constraints] if has_constraints else [],
        options={"initial_tr_radius": 0.05, "final_tr_radius": 10 * _RESOLUTION, "maxfev": 200 * len(start)},
    )
    values(answer.x)
    return path


def _polish(problem: _Problem, start: Point) -> None:
    """Go on with the simplex method, which only compares values, and so can approach the edge of the undefined."""

    def penalised(place: np.ndarray) -> float:
        values = problem.scaled(place)
        is_feasible = np.all(values[1:] <= 0) and not np.isnan(values[0])
        return values[0] if is_feasible else _PENALTY

    place = np.array(start)
    for _ in range(_SIMPLEX_RESTARTS):  # a simplex collapses against an edge, and a fresh one slides further along it
        before = penalised(place)
        steps_inward = np.diag(np.where(place > 0.5, -_SIMPLEX_SIZE, _SIMPLEX_SIZE))
        simplex = np.vstack([place, place + steps_inward])
        options = {"initial_simplex": simplex, "xatol": _RESOLUTION, "fatol": np.inf, "maxfev": 100 * len(start)}
        place = minimize(penalised, place, method="Nelder-Mead", bounds=[(0, 1)] * len(start), options=options).x
        if before - penalised(place) < 1e-5:
            break
