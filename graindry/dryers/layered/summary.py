"""The result, summary and warnings that the dryers with diffusion share."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from graindry.display import value_text
from graindry.dryers.beds import BedCase, ContinuousCase
from graindry.dryers.case import Result
from graindry.dryers.costs import Stream, Use, air_demand, batch_use, use_summary, use_warnings, with_heater
from graindry.dryers.layered import march
from graindry.dryers.layered.run import Passage, layer_columns
from graindry.dryers.validity import grain_warnings, residual
from graindry.physics import layer

if TYPE_CHECKING:
    import pandas as pd

SIDES = ("inlet_side", "exhaust_side")  # the faces of a column that air crosses


@dataclass(frozen=True, repr=False)
class BedResult(Result):
    """A result that also holds the grain's final `state`, a row a layer, and the layers through time."""

    passage: Passage = field(compare=False)

    @functools.cached_property
    def state(self) -> np.ndarray:
        """The grain at the end, a row for each of the equal layers."""
        return self.passage.joined(self.passage.state)

    @functools.cached_property
    def layers(self) -> "pd.DataFrame":
        """Each layer at each reported time, one row a point. It is built on first use, by running again."""
        import pandas as pd

        table = pd.DataFrame(layer_columns(self.passage))
        if isinstance(self.case, ContinuousCase):
            table.insert(0, "position", table["time"] * self.case.speed)
        return table


def outcome(moisture: float, unmet: float | None, stalled: bool = False, *, wettest: bool = False) -> dict[str, Any]:
    """Return the outcome and its reason, for a batch at `moisture` that fell short of the aim `unmet`, if any."""
    if unmet is None:
        return {"outcome": "ok", "reason": None}
    at, aim = value_text("moisture", moisture), value_text("moisture", unmet)
    remedy = "It had stalled at equilibrium, so give drier air" if stalled else "Give more time or drier air"
    subject = "The wettest layer" if wettest else "The run"
    return {"outcome": "not reached", "reason": f"{subject} ended at {at}, short of {aim}. {remedy}."}


def layered_summary(
    case: BedCase,
    end: Passage,
    use: Use,
    own: dict[str, Any],
    faces: tuple[str, str] = ("top", "bottom"),
    totals: np.ndarray | None = None,
    mixed: np.ndarray | None = None,
) -> dict[str, Any]:
    """Return the summary of any dryer with layers, but for its outcome and warnings, around the keys of its `own`.

    If the passage is not the whole dryer, give the `totals` of the flows into and out of that, per kg of dry matter.
    `mixed` is the state of a product that is mixed after it has left the layers.
    """
    grain, moisture = end.grain, end.state[:, layer.MOISTURE]
    product, shares = (end.state, end.widths) if mixed is None else (mixed, np.ones(1))
    if totals is None:
        totals = end.totals.sum(axis=0) / (grain.density * end.depth)
    water, heat = case.feed(1)[0, : layer.MODES].tolist()
    water_left, heat_left = (shares @ product[:, : layer.MODES]).tolist()
    _, water_in, water_out, heat_in, heat_out, radiation = totals.tolist()
    return {
        "final_moisture": water_left,
        "final_temperature": float(shares @ layer.temperature(product.T, grain)),
        "moisture_spread": float(np.ptp(moisture)),
        "peak_moisture": float(end.extremes[march.WETTEST]),
        "peak_grain_temperature": float(end.extremes[march.HOTTEST]),
        "peak_kernel_moisture_difference": float(end.extremes[march.STEEPEST]) if grain.has_centre else None,
        "largest_drop_per_pass": end.largest_drop.size,
        "pass_start_moisture": end.largest_drop.start,
        f"{faces[0]}_moisture": float(moisture[0]),
        f"{faces[1]}_moisture": float(moisture[-1]),
        "wettest_moisture": float(moisture.max()),
        **own,
        **use_summary(case, water_left, use),
        "layers": end.layers,
        "water_residual": residual(water, -water_left, water_in, -water_out),
        "energy_residual": residual(heat, -heat_left, heat_in, -heat_out, radiation),
    }


def still_bed_use(
    case: BedCase, passage: Passage, unheated: Sequence[np.ndarray], outdoors: Sequence[np.ndarray]
) -> Use:
    """Return what a batch that lies still uses.

    Each leg's air is heated from `unheated`, and a heat pump takes heat from the air `outdoors`. Both are in °C, at
    the times of the leg's exposure.
    """
    stages, streams, peak_heating = [], [], 0.0
    for leg, rows, before_heater, outside in zip(passage.legs, passage.rows, unheated, outdoors, strict=True):
        air, reported = leg.exposure, rows[:, march.TIME]
        time = np.union1d(reported, air.time[air.time < reported[-1]])
        given = (before_heater, outside, air.temperature, air.humidity_ratio, air.flux)
        entering, ambient, temperature, humidity, flux = (np.interp(time, air.time, column) for column in given)
        found = rows[:, [march.IRRADIANCE, march.EXHAUST_ENTHALPY, march.EXHAUST_HUMIDITY]].T
        irradiance, *exhaust = (np.interp(time, reported, column) for column in found)

        demand = air_demand(case, (temperature, humidity, flux), entering, case.area, air.depth, not air.downward)
        stages.append((time, demand))
        steps = np.diff(time, prepend=time[0], append=time[-1])
        weight = (steps[:-1] + steps[1:]) / 2  # the trapezoidal rule
        streams.append(Stream(weight, demand.heating_power, temperature, ambient, case.area * flux, *exhaust))
        if time[-1] > 0:
            peak_heating = max(peak_heating, float(np.max(demand.heating_power + case.area * irradiance)))
    use = with_heater(case, batch_use(case.area * case.density * passage.depth, stages), streams)
    absorbed = case.area * float(passage.totals[:, march.RADIATION].sum())
    peak = use.peak._replace(heating_power=peak_heating)
    return use._replace(heat=use.heat + absorbed, radiation=absorbed, peak=peak)


def layered_warnings(case: BedCase, end: Passage, use: Use, causes: list[str] | None = None) -> list[str]:
    """Return the warnings on the grain and on the air. Left out, the `causes` of extrapolation are the kernel's."""
    coldest, hottest = end.extremes[[march.COLDEST, march.HOTTEST]]
    return grain_warnings(case.grain, case.pressure, coldest, hottest, causes) + use_warnings(case, use)
