"""The designs that an optimiser may choose from, and the runs that it has made among them."""

import functools
import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from graindry.dryers.case import Case
from graindry.errors import InputError, option
from graindry.studies import search
from graindry.studies.inputs import (
    MAX_SCAN,
    WORKING,
    KeyRange,
    Quantity,
    Range,
    plain,
    read_output,
    require_count,
    require_study,
    summary_at,
)
from graindry.studies.search import Point
from graindry.units import convert

MAX_KEYS, MAX_WHOLE = 8, 64
Limits = Mapping[str, Quantity] | None
Names = str | Sequence[str]


class Term(NamedTuple):
    """An objective or a constraint: ``sign * (the quantity - limit)`` is to be least, or at most zero."""

    name: str
    sign: int
    limit: float = 0.0


def objectives_of(minimise: Names | None, maximise: Names | None) -> list[Term]:
    """Return the objectives, with those to minimise first."""
    terms = []
    for sign, given in ((1, minimise or ()), (-1, maximise or ())):
        names = [given] if isinstance(given, str) else given
        terms += [Term(name, sign) for name in names]
    return terms


class DesignSpace:
    """A case whose varied keys span the unit cube, with the limits on its outputs. It remembers its runs.

    A point holds the shares of the continuous keys, which are searched, and then those of the keys that take whole
    numbers, which are all tried.
    """

    def __init__(
        self, case: Case, vary: Mapping[str, Range], at_most: Limits, at_least: Limits, scan: int | None, bar: Any
    ) -> None:
        require_study(case, vary, MAX_KEYS)
        if scan is not None:
            require_count("scan", scan, 2, MAX_SCAN)
        self.case, self.bar = case, bar
        self.ranges = {key: KeyRange.of(case, key, ends) for key, ends in vary.items()}
        continuous = [key for key, key_range in self.ranges.items() if not key_range.whole]
        whole = {key: key_range for key, key_range in self.ranges.items() if key_range.whole}
        self.keys = [*continuous, *whole]
        self.places = search.scan(len(continuous), scan)
        self.whole_sets = _whole_sets(whole)
        self.scanned = [place + whole_set for whole_set in self.whole_sets for place in self.places]
        self.summaries: dict[Point, dict[str, Any]] = {}
        upper, lower = self._read_limits("at_most", at_most, 1), self._read_limits("at_least", at_least, -1)
        for most, least in itertools.product(upper, lower):
            if most.name == least.name and most.limit <= least.limit:
                advice = "To meet a value exactly, use solve."
                raise InputError(f"{most.name}: {option('at_least')} must be below {option('at_most')}. {advice}")
        self.constraints = upper + lower

    def _read_limits(self, keyword: str, limits: Limits, sign: int) -> list[Term]:
        if not isinstance(limits, Mapping | None):
            raise InputError(f"{keyword} = {limits!r:.60}: give {{key of the summary: limit}}.")
        terms, flag = [], option(keyword)
        for name, limit in (limits or {}).items():
            if name in self.ranges:
                raise InputError(f"{name} is varied, so its limits belong in {option('vary')}, not in {flag}.")
            for point in self.scanned:  # refuses a misspelt name, which would pass for a unit that does not convert
                if not math.isnan(self.read(point, name)):
                    break
            unit = self.case.output_unit(name)
            terms.append(Term(name, sign, convert(f"{flag}: {name}", plain(limit), unit, self.case.grain_name)))
        return terms

    def values(self, point: Point) -> dict[str, float]:
        """Return the varied keys' values at `point`."""
        shares = dict(zip(self.keys, point, strict=True))
        return {key: key_range.at(shares[key]) for key, key_range in self.ranges.items()}

    def summary(self, point: Point) -> dict[str, Any]:
        if point not in self.summaries:
            self.summaries[point] = summary_at(self.case, self.values(point))
            self.bar.update()
        return self.summaries[point]

    def read(self, point: Point, name: str) -> float:
        """Return a varied key or a number of the summary; NaN where the dryer does not do its job."""
        summary = self.summary(point)
        value = self.values(point)[name] if name in self.ranges else read_output(summary, name)
        return value if summary["outcome"] in WORKING and math.isfinite(value) else math.nan

    def measure(self, terms: Sequence[Term], point: Point) -> np.ndarray:
        return np.array([term.sign * (self.read(point, term.name) - term.limit) for term in terms])

    def meets(self, point: Point, *further: Term) -> bool:
        """Say whether `point` meets the constraints, and any `further` ones."""
        return bool(np.all(self.measure([*self.constraints, *further], point) <= 0))

    def best(self, objective: Term, *further: Term, known: Sequence[Point] = ()) -> Point | None:
        """Return the best point, which need not be feasible, or None if none is usable. `known` joins the scan."""
        terms = [objective, *self.constraints, *further]
        candidates = [self._best_with(whole_set, terms, known) for whole_set in self.whole_sets]
        usable = [point for point in candidates if point is not None]
        return search.least(functools.partial(self.measure, terms), usable, refine=False)

    def _best_with(self, whole_set: Point, terms: Sequence[Term], known: Sequence[Point]) -> Point | None:
        """Search the continuous keys, with the whole numbers held."""
        dimensions = len(self.places[0])
        known_places = [point[:dimensions] for point in known if point[dimensions:] == whole_set]
        places = list(dict.fromkeys([*self.places, *known_places]))
        place = search.least(lambda place: self.measure(terms, place + whole_set), places, refine=dimensions > 0)
        return None if place is None else place + whole_set

    def why_no_answer(self, objective: Term, nearest: Point | None) -> str:
        """Explain a search whose `nearest` point misses the constraints, or that found no usable point."""
        if nearest is not None:
            place = ", ".join(f"{key} = {value:.6g}" for key, value in self.values(nearest).items())
            misses = []
            for name, sign, limit in self.constraints:
                value = self.read(nearest, name)
                if sign * (value - limit) > 0:
                    value_text, limit_text = (self.case.display().text(name, each) for each in (value, limit))
                    misses.append(f"{name} is {value_text}, not at {'most' if sign > 0 else 'least'} {limit_text}")
            missed = "; ".join(misses)
            return f"No point meets the constraints. At the nearest, {place}: {missed}. Widen the bounds or the limits."
        start = f"None of the {len(self.scanned)} points scanned is usable."
        for point in self.scanned:
            if self.summary(point)["outcome"] in WORKING:
                name = next(name for name, _, _ in (objective, *self.constraints) if math.isnan(self.read(point, name)))
                return f"{start} Where the dryer works, {name} is undefined. Choose another key of the summary."
        middle = self.summary(self.scanned[len(self.scanned) // 2])
        advice = f"Move the bounds, or raise {option('scan')}."
        return f"{start} {advice} One of them is {middle['outcome']}: {middle['reason']}"


def _whole_sets(ranges: Mapping[str, KeyRange]) -> list[Point]:
    """Return every combination of the keys that take whole numbers, as shares of their ranges."""
    counts = [round(key_range.high - key_range.low) + 1 for key_range in ranges.values()]
    if math.prod(counts) > MAX_WHOLE:
        keys = " and ".join(ranges)
        raise InputError(f"{keys} can take {math.prod(counts)} sets of values. Narrow that to {MAX_WHOLE}.")
    shares = [np.linspace(0, 1, count).tolist() for count in counts]
    return list(itertools.product(*shares))
