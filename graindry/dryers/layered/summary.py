"""The result, summary and warnings that the dryers with diffusion share."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from graindry.display import value_text
from graindry.dryers.beds import BedCase
from graindry.dryers.case import Result
from graindry.dryers.costs import Demand, Stream, Use, air_demand, batch_use, use_summary, use_warnings, with_heater
from graindry.dryers.layered import march
from graindry.dryers.layered.run import Drop, Leg, Passage
from graindry.dryers.validity import grain_warnings, residual
from graindry.physics import layer

if TYPE_CHECKING:
    import pandas as pd

SIDES = ("inlet_side", "exhaust_side")  # the faces of a column that air crosses


@dataclass(frozen=True, repr=False)
class BedResult(Result):
    """A result that also holds the grain's final `state`, a row a layer, and the layers through time."""

    state: np.ndarray = field(repr=False, compare=False)
    layer_columns: Callable[[], dict[str, Any]] = field(repr=False, compare=False)

    @functools.cached_property
    def layers(self) -> "pd.DataFrame":
        """Each layer at each reported time, one row a point. It is built on first use, by running again."""
        import pandas as pd

        return pd.DataFrame(self.layer_columns())


def outcome(moisture: float, unmet: float | None, stalled: bool = False, *, wettest: bool = False) -> dict[str, Any]:
    """Return the outcome and its reason, for a batch at `moisture` that fell short of the aim `unmet`, if any."""
    if unmet is None:
        return {"outcome": "ok", "reason": None}
    at, aim = value_text("moisture", moisture), value_text("moisture", unmet)
    remedy = "It had stalled at equilibrium, so give drier air" if stalled else "Give more time or drier air"
    subject = "The wettest layer" if wettest else "The run"
    return {"outcome": "not reached", "reason": f"{subject} ended at {at}, short of {aim}. {remedy}."}


class Ending(NamedTuple):
    """A bed at the end of its run."""

    state: np.ndarray  # a row a layer
    widths: np.ndarray
    extremes: np.ndarray
    largest_drop: Drop
    totals: np.ndarray  # of the flows into and out of the whole dryer, per kg of dry matter
    mixed: np.ndarray | None = None  # the state of a product that is mixed after it has left the layers


def ending(case: BedCase, depth: float, passage: Passage, totals: np.ndarray | None = None) -> Ending:
    """Return the end of a `passage`. Give its `totals` per area if some of the air does not leave the dryer."""
    totals = passage.totals.sum(axis=0) if totals is None else totals
    return Ending(
        passage.state, passage.widths, passage.extremes, passage.largest_drop, totals / (case.density * depth)
    )


def layered_summary(
    case: BedCase, end: Ending, use: Use, own: dict[str, Any], faces: tuple[str, str] = ("top", "bottom")
) -> dict[str, Any]:
    """Return the summary of any dryer with layers, but for its outcome and warnings, around the keys of its `own`."""
    grain, moisture = case.properties, end.state[:, layer.MOISTURE]
    product, shares = (end.state, end.widths) if end.mixed is None else (end.mixed, np.ones(1))
    water, heat = case.feed(1)[0, : layer.MODES].tolist()
    water_left, heat_left = (shares @ product[:, : layer.MODES]).tolist()
    _, water_in, water_out, heat_in, heat_out, radiation = end.totals.tolist()
    return {
        "final_moisture": water_left,
        "final_temperature": float(shares @ layer.temperature(product.T, grain)),
        "moisture_spread": float(np.ptp(moisture)),
        "peak_moisture": float(end.extremes[march.WETTEST]),
        "peak_grain_temperature": float(end.extremes[march.HOTTEST]),
        "peak_kernel_moisture_difference": float(end.extremes[march.STEEPEST]) if grain.has_centre else None,
        **drop_summary(end.largest_drop),
        f"{faces[0]}_moisture": float(moisture[0]),
        f"{faces[1]}_moisture": float(moisture[-1]),
        "wettest_moisture": float(moisture.max()),
        **own,
        **use_summary(case, water_left, use),
        "layers": round(1 / end.widths.max()),
        "water_residual": residual(water, -water_left, water_in, -water_out),
        "energy_residual": residual(heat, -heat_left, heat_in, -heat_out, radiation),
    }


def still_bed_use(
    case: BedCase,
    legs: Sequence[Leg],
    unheated: Sequence[np.ndarray],
    passage: Passage,
    outdoors: Sequence[np.ndarray] | None = None,
) -> Use:
    """Return what a batch that lies still uses. Each leg's air is heated from `unheated` [°C], given at its times.

    A heat pump takes heat from air at the temperatures `outdoors`, if they differ from those.
    """
    stages = []
    for leg, before_heater, rows in zip(legs, unheated, passage.rows, strict=True):
        exposure, reported = leg.exposure, rows[:, march.TIME]
        time = np.union1d(reported, exposure.time[exposure.time < reported[-1]])
        columns = (before_heater, exposure.temperature, exposure.humidity_ratio, exposure.flux)
        entering, *air = (np.interp(time, exposure.time, column) for column in columns)
        demand = air_demand(case, air, entering, case.area, exposure.depth, not exposure.downward)
        stages.append((time, demand))
    use = batch_use(case.area * case.density * legs[0].exposure.depth, stages)
    use = with_heater(
        case, use, map(functools.partial(_stream, case), legs, outdoors or unheated, passage.rows, stages)
    )
    absorbed = case.area * float(passage.totals[:, march.RADIATION].sum())
    if not absorbed:
        return use
    with_emitter = (
        demand.heating_power + case.area * np.interp(time, rows[:, march.TIME], rows[:, march.IRRADIANCE])
        for (time, demand), rows in zip(stages, passage.rows, strict=True)
        if time[-1] > 0
    )
    peak = use.peak._replace(heating_power=max(0.0, *(float(power.max()) for power in with_emitter)))
    return use._replace(heat=use.heat + absorbed, radiation=absorbed, peak=peak)


def _stream(
    case: BedCase, leg: Leg, outdoors: np.ndarray, rows: np.ndarray, stage: tuple[np.ndarray, Demand]
) -> Stream:
    (time, demand), air = stage, leg.exposure
    temperature, outdoors, flux = (np.interp(time, air.time, each) for each in (air.temperature, outdoors, air.flux))
    enthalpy, humidity = (
        np.interp(time, rows[:, march.TIME], rows[:, column])
        for column in (march.EXHAUST_ENTHALPY, march.EXHAUST_HUMIDITY)
    )
    steps = np.diff(time, prepend=time[0], append=time[-1])
    weight = (steps[:-1] + steps[1:]) / 2  # the trapezoidal rule
    return Stream(weight, demand.heating_power, temperature, outdoors, case.area * flux, enthalpy, humidity)


def drop_summary(drop: Drop) -> dict[str, float]:
    """Return the summary's keys on the most that any layer loses between two rests."""
    return {"largest_drop_per_pass": drop.size, "pass_start_moisture": drop.start}


def layered_warnings(case: BedCase, end: Ending, use: Use, causes: list[str] | None = None) -> list[str]:
    """Return the warnings on the grain and on the air. Left out, the `causes` of extrapolation are the kernel's."""
    coldest, hottest = end.extremes[[march.COLDEST, march.HOTTEST]]
    return grain_warnings(case.grain, case.pressure, coldest, hottest, causes) + use_warnings(case, use)
