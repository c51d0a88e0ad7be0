"""A bed taken through a list of exposures, and the most that it loses in one pass between two rests."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

from graindry.dryers.layered import march
from graindry.dryers.layered.march import MEAN_MOISTURE, TIME, Exposure
from graindry.errors import SolverError
from graindry.physics import air_equations, layer
from graindry.physics.checks import Values
from graindry.physics.layer import Properties

FULL_REST = 600.0  # s; assumed, and shorter than the tempering in any real dryer
# Shares of a stage's duration at which it is reported: closer at its start, where most changes.
_REPORTED = np.concatenate([[0], np.geomspace(1e-3, 0.125, 26), np.linspace(0.15, 1, 35)])
Report = Literal["ends", "rows", "layers", "states"]
_KEPT = {"ends": 1, "rows": 1, "layers": layer.MODES, "states": layer.WIDTH}  # columns of the state; moisture is first


class Drop(NamedTuple):
    """The moisture that a layer loses between two rests, and the moisture from which it starts."""

    size: float
    start: float


def after_rest(start: Values, moisture: Values, rest: float) -> Values:
    """Return the moisture from which a pass counts, once grain dried from `start` to `moisture` has had a `rest` [s].

    A rest shorter than `FULL_REST` ends the pass only in part, so that a moment without air changes nothing.

    >>> after_rest(0.5, 0.25, 300), after_rest(0.5, 0.25, 3600)
    (0.375, 0.25)
    """
    return moisture + (start - moisture) * max(1 - rest / FULL_REST, 0.0)


def largest_drop(start: np.ndarray, time: np.ndarray, moisture: np.ndarray, is_resting: np.ndarray) -> Drop:
    """Return the largest drop of any layer, and bring `start`, from which each layer's pass counts, up to date.

    `moisture` has a row for each `time`. `is_resting` says whether the air stood still just before that time.
    """
    largest = Drop(0.0, float(start.mean()))
    changes = np.flatnonzero(np.diff(is_resting)) + 1
    for first, last in zip([0, *changes], [*changes, len(time)], strict=True):
        if is_resting[first]:
            start[:] = after_rest(start, moisture[last - 1], time[last - 1] - time[max(first - 1, 0)])
        else:
            lost = start - moisture[first:last].min(axis=0)
            largest = max(largest, Drop(float(lost.max()), float(start[lost.argmax()])))
    return largest


class Leg(NamedTuple):
    """One exposure of the bed, for `duration` [s] or until the mean moisture has fallen to `until`."""

    exposure: Exposure
    duration: float
    until: float | None = None
    turned: bool = False  # the layers are reversed first
    until_wettest: float | None = None  # it also ends once no layer is wetter than this
    mixed: bool = False  # the layers are mixed first
    heated: bool = False  # it is skipped once the run's target is met


@dataclass
class Passage:
    """A bed's way through its legs. `rows` and `snapshots` have an entry a leg, with its own time from 0."""

    legs: Sequence[Leg]  # of all cycles
    grain: Properties
    again: Callable[..., "Passage"]  # runs it once more, with another `report`
    state: np.ndarray
    widths: np.ndarray  # each layer's share of the depth
    totals: np.ndarray  # a row a leg
    extremes: np.ndarray
    largest_drop: Drop
    target_time: float | None = None
    rows: list[np.ndarray] = field(default_factory=list)
    snapshots: list[np.ndarray] = field(default_factory=list)
    wettest: list[float] = field(default_factory=list)  # the wettest layer's moisture at each leg's end

    @functools.cached_property
    def ends(self) -> np.ndarray:
        """When each leg ends [s]."""
        return np.cumsum([rows[-1, TIME] for rows in self.rows])

    @property
    def depth(self) -> float:
        """Of the bed [m]."""
        return self.legs[0].exposure.depth

    @property
    def layers(self) -> int:
        """The number of equal layers, before any was split."""
        return round(1 / self.widths.max())

    def joined(self, states: np.ndarray) -> np.ndarray:
        """Return one state of the bed, or one for each time, with its split layers joined again."""
        middles = np.cumsum(self.widths) - self.widths / 2
        _, firsts = np.unique((middles * self.layers).astype(int), return_index=True)
        return np.add.reduceat(states * (self.layers * self.widths)[:, np.newaxis], firsts, axis=-2)


def steady_air(depth: float, temperature: float, humidity_ratio: float, flux: float, downward: bool = True) -> Exposure:
    """Return the exposure of a bed of `depth` [m] to air that does not change."""
    time, hot, humid, flow = np.array([[0], [temperature], [humidity_ratio], [flux]], dtype=float)
    return Exposure(depth, downward, time, hot, humid, flow)


def run_legs(
    state: np.ndarray,
    legs: Sequence[Leg],
    grain: Properties,
    tolerance: float,
    *,
    widths: np.ndarray | None = None,
    cycles: int = 1,
    target: float | None = None,
    report: Report = "rows",
) -> Passage:
    """Take a copy of `state` through `legs`, `cycles` times. Its layers are equal, or have symmetrical `widths`.

    The leg in which the mean moisture falls to `target` ends there. Heated legs and later cycles then take no time.

    `report` is ``"ends"`` for each leg's two ends, ``"rows"`` for about 60 times a leg, ``"layers"`` to keep
    each layer's moisture and enthalpy at those times too, or ``"states"`` to keep the whole state. Steps are sized
    for bed means within `tolerance` of the moisture, and 50 K times `tolerance`.
    """
    again = functools.partial(run_legs, state, legs, grain, tolerance, widths=widths, cycles=cycles, target=target)
    state, extremes = state.copy(), march.extremes_of(state, grain)
    widths = np.full(len(state), 1 / len(state)) if widths is None else widths
    totals, pass_start = np.zeros((cycles * len(legs), march.FLOWS)), state[:, layer.MOISTURE].copy()
    no_drop = Drop(0.0, float(widths @ pass_start))
    passage = Passage(list(legs) * cycles, grain, again, state, widths, totals, extremes, no_drop)
    time, last_cycle = 0.0, cycles

    for number, leg in enumerate(passage.legs):
        cycle, total = number // len(legs), totals[number]
        if cycle > last_cycle or (leg.heated and passage.target_time is not None):
            leg = Leg(leg.exposure, duration=0.0)
        if leg.turned:
            state[:], pass_start[:] = state[::-1].copy(), pass_start[::-1].copy()
        if leg.mixed:
            state[:], pass_start[:] = widths @ state, widths @ pass_start
        awaited = target if target is not None and passage.target_time is None else -np.inf
        aims = (
            float(awaited if leg.until is None else max(leg.until, awaited)),
            -np.inf if leg.until_wettest is None else float(leg.until_wettest),
        )
        stops = _stops(leg, report)
        states = np.empty((stops.size, len(state), _KEPT[report]))
        rows = march.march(state, widths, leg.exposure, grain, stops, aims, tolerance, total, extremes, states)
        if not len(rows):
            raise SolverError("The bed's solver could not finish a stage. Shorten it, or give fewer layers.")
        states = states[: len(rows)]

        time += float(rows[-1, TIME])
        if rows[-1, MEAN_MOISTURE] <= awaited + march.REACHED:
            passage.target_time, last_cycle = time, cycle
        is_resting = np.isnan(rows[:, march.EXHAUST_HUMIDITY])  # without air there is no exhaust
        drop = largest_drop(pass_start, rows[:, TIME], states[:, :, layer.MOISTURE], is_resting)
        passage.largest_drop = max(passage.largest_drop, drop)
        passage.rows.append(rows)
        passage.snapshots.append(states if report in ("layers", "states") else states[:0].copy())
        passage.wettest.append(float(state[:, layer.MOISTURE].max()))
    return passage


def _stops(leg: Leg, report: Report) -> np.ndarray:
    if leg.duration == 0:
        return np.zeros(1)
    if report == "ends":
        return np.array([0.0, leg.duration])
    knots = leg.exposure.time
    if knots.size == 1:
        return leg.duration * _REPORTED
    knots = knots[(knots >= 0) & (knots < leg.duration)]
    stops = np.union1d(leg.duration * _REPORTED, knots[:: knots.size // 2500 + 1])
    return stops[np.diff(stops, append=np.inf) > 1e-10 * leg.duration]  # times that differ only by rounding are one


def _without_repeats(parts: Sequence[np.ndarray]) -> list[np.ndarray]:
    """Drop the first row of each leg but the first. A time on a boundary belongs to the leg that ends there."""
    return [parts[0], *(part[1:] for part in parts[1:])]


def _times(passage: Passage) -> np.ndarray:
    """Return each reported time, from the start of the run."""
    times = [end - rows[-1, TIME] + rows[:, TIME] for rows, end in zip(passage.rows, passage.ends, strict=True)]
    return np.concatenate(_without_repeats(times))


def profile_columns(passage: Passage) -> dict[str, Any]:
    """Return the rows as columns, with the stage's number and the states of the inlet air and the exhaust."""
    parts = _without_repeats(passage.rows)
    columns = dict(zip(march.ROW, np.concatenate(parts).T, strict=True))
    del columns["time"]
    enthalpy = columns.pop("exhaust_enthalpy")
    inlets = [
        np.interp(rows[:, TIME], leg.exposure.time, leg.exposure.temperature)
        for leg, rows in zip(passage.legs, parts, strict=True)
    ]
    water = columns["exhaust_humidity_ratio"]
    temperature, humidity = air_equations.foggy_state(enthalpy, water, passage.grain.pressure)
    return {
        "time": _times(passage),
        "stage": np.repeat(np.arange(1, len(parts) + 1), [len(rows) for rows in parts]),
        **columns,
        "air_temperature": np.where(np.isnan(enthalpy), np.nan, np.concatenate(inlets)),
        "exhaust_temperature": temperature,
        "exhaust_relative_humidity": humidity,
    }


def layer_columns(passage: Passage) -> dict[str, Any]:
    """Return each layer at each reported time. That takes a second run, which keeps its states."""
    passage = passage.again(report="states")
    time, count, depth = _times(passage), passage.layers, passage.depth
    states = passage.joined(np.concatenate(_without_repeats(passage.snapshots))).reshape(-1, layer.WIDTH)
    return {
        "time": np.repeat(time, count),
        "depth": np.tile((np.arange(count) + 0.5) * depth / count, time.size),
        **layer.grain_columns(states, passage.grain),
    }
