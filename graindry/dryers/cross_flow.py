"""A continuous column that air crosses sideways. To the grain that sinks through it, it is a fixed bed in time."""

import functools
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from graindry.dryers.air_supply import AirSupply
from graindry.dryers.beds import MAX_STAGES, ContinuousCase, LayeredCase, Thickness
from graindry.dryers.costs import Stream, Use, air_demand, continuous_use, with_heater
from graindry.dryers.layered import march
from graindry.dryers.layered.run import Leg, Passage, profile_columns, run_legs, steady_air
from graindry.dryers.layered.summary import SIDES, BedResult, layered_summary, layered_warnings
from graindry.dryers.mesh import difference, solve_and_check_layers, solved_bed
from graindry.errors import InputError, SolverError
from graindry.physics import air_equations
from graindry.physics.constants import VAPORISATION_HEAT
from graindry.schema import Count, measured
from graindry.units import FRACTION

_HUMIDITY, _ENTHALPY = range(2)
_SCALE = np.array([1, VAPORISATION_HEAT])  # brings those two to one size


class Zone(AirSupply):
    """A stretch of the column: it heats, cools with ambient air or, without air, tempers."""

    height: Annotated[float, measured("m", "of the zone", ge=1e-3, le=200)]
    grain_turner: bool = Field(False, strict=True, description="at its top, the column's two sides change places")
    exhaust_to: Count | None = Field(
        None, ge=0, description="number, from 0, of the zone whose heater takes its exhaust"
    )
    reused_fraction: Annotated[float, measured(FRACTION, "share of its exhaust that goes there", ge=0, le=1)] = 1.0


class CrossFlowCase(LayeredCase, ContinuousCase):
    """Grain sinks between two screens. `area` is the floor of all its columns: thickness times their total width."""

    dryer: Literal["cross_flow"] = "cross_flow"
    area: Annotated[
        float, measured("m^2", "of the floor, not the screens: thickness times the columns' width", ge=1e-4, le=1e5)
    ] = 1.0
    thickness: Thickness
    stages: tuple[Zone, ...] = Field(min_length=1, max_length=MAX_STAGES, description="[[stages]] tables, from the top")

    def run(self) -> BedResult:
        """Follow a slice of the column from top to bottom."""
        return solve_and_check_layers(self, _run, self.layers)

    def crossed_area(self, stage: Zone) -> float:
        """Return the area [m²] of a zone's screens."""
        return stage.height * self.area / self.thickness

    def dry_mass_in(self, stage: Zone) -> float:
        """Return the dry matter [kg] that a zone holds."""
        return stage.height * self.area * self.density

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        self.check_speed()
        self.check_stages(self.stages, self.isotherm)
        self._check_reuse()
        return self

    def _check_reuse(self) -> None:
        """Refuse exhaust that is sent where it cannot go."""
        flows = [zone.height * self.supplied_air(zone).flux for zone in self.stages]
        reused = [0.0] * len(flows)
        for index, zone in enumerate(self.stages):
            if (to := zone.exhaust_to) is None:
                if zone.reused_fraction != 1:
                    raise InputError(f"stages.{index}.reused_fraction would be ignored. Add exhaust_to, or remove it.")
                continue
            name = f"stages.{index}.exhaust_to = {to}"
            if to >= len(flows) or not (flows[to] and flows[index]):
                raise InputError(f"{name}: both zones must exist and have air. They are numbered from 0.")
            reused[to] += zone.reused_fraction * flows[index]
            if reused[to] > flows[to] * (1 + 1e-9):
                raise InputError(
                    f"{name} sends that zone {reused[to] / flows[to]:.3g} times the air that it takes. "
                    "Lower reused_fraction."
                )
        if any(reused) and sum(reused) > 0.99 * sum(flows):
            raise InputError("All the exhaust is reused, so no water can leave. Lower a reused_fraction.")


class _Ducts:
    """The zones' air, and the exhaust that they reuse. Each array has a row a zone.

    A zone's `mixture` is the humidity ratio and enthalpy of its air before the heater. Where the zone takes
    exhaust, that mixture is unknown until `settle` has found it.
    """

    def __init__(self, case: CrossFlowCase) -> None:
        self.case = case
        self.set_point, _, self.flux = np.transpose([case.supplied_air(zone) for zone in case.stages])
        unfired = case.model_copy(update={"heater": None})  # a flame's water joins after the mixing
        humidity = np.array([unfired.supplied_air(zone).humidity_ratio for zone in case.stages])
        self.duration = np.array([zone.height for zone in case.stages]) / case.speed
        self.air_mass = self.flux * self.duration  # per area of screen, on a kernel's way through the zone
        self.routes = np.zeros((len(case.stages), len(case.stages)))  # the share of exhaust that goes [to, from]
        for index, zone in enumerate(case.stages):
            if zone.exhaust_to is not None:
                self.routes[zone.exhaust_to, index] = zone.reused_fraction
        self.takes_exhaust = self.routes.any(axis=1)

        enthalpy = air_equations.enthalpy(np.minimum(case.ambient_temperature, self.set_point), humidity)
        self.mixture = np.column_stack([humidity, enthalpy])
        self.drawn_fresh = self.mixture * (self.air_mass - self.routes @ self.air_mass)[:, None]
        # Both are kept from mesh to mesh: what the coarse beds teach serves the fine ones.
        self._guess = (self.mixture[self.takes_exhaust] / _SCALE).ravel()
        self._inverse_jacobian = np.eye(self._guess.size)

    def before_heaters(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the mixtures' temperature and humidity ratio."""
        humidity = np.maximum(self.mixture[:, _HUMIDITY], 0)
        return air_equations.temperature(self.mixture[:, _ENTHALPY], humidity), humidity

    def after_heaters(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the inlet air's temperature and humidity ratio. A heater cannot cool a mixture."""
        mixed, humidity = self.before_heaters()
        temperature = np.where(self.takes_exhaust, np.maximum(self.set_point, mixed), self.set_point)
        return temperature, self.case.humidity_after_heater(mixed, temperature, humidity)

    def pass_grain(self, widths: np.ndarray) -> Passage:
        """Take the grain down through the air as it now stands. Each zone is a leg of its passage."""
        case, legs = self.case, []
        temperature, humidity = self.after_heaters()
        for i, zone in enumerate(case.stages):
            exposure = steady_air(case.thickness, temperature[i], humidity[i], self.flux[i])
            legs.append(Leg(exposure, float(self.duration[i]), turned=zone.grain_turner))
        return run_legs(case.feed(widths.size), legs, case.properties, case.tolerance, widths=widths)

    def returned(self, passage: Passage) -> np.ndarray:
        """Return the water and enthalpy that come back to each zone."""
        return self.routes @ passage.totals[:, [march.WATER_OUT, march.ENTHALPY_OUT]]

    def net_totals(self, passage: Passage) -> np.ndarray:
        """Return the flows into and out of the whole dryer, per kg of dry matter. An unsettled loop shows in them."""
        totals = passage.totals.sum(axis=0)
        reused = self.mixture * self.air_mass[:, None] - self.drawn_fresh
        totals[[march.WATER_IN, march.ENTHALPY_IN]] -= reused.sum(axis=0)
        totals[[march.WATER_OUT, march.ENTHALPY_OUT]] -= self.returned(passage).sum(axis=0)
        return totals / (self.case.density * self.case.thickness)

    def settle(self, widths: np.ndarray, within: float) -> Passage:
        """Find the mixtures that agree with the exhaust, by Broyden's method, and return the passage through them."""
        zones, inverse = self.takes_exhaust, self._inverse_jacobian
        last_gaps = move = np.zeros_like(self._guess)
        for attempt in range(60):
            self.mixture[zones] = self._guess.reshape(-1, 2) * _SCALE
            passage = self.pass_grain(widths)
            found = (self.drawn_fresh + self.returned(passage))[zones] / self.air_mass[zones, None]
            gaps = (found / _SCALE).ravel() - self._guess
            explained = inverse @ (last_gaps - gaps)
            if size := move @ explained:
                inverse += np.outer(move - explained, move @ inverse) / size
            last_gaps, move = gaps, inverse @ gaps
            self._guess = self._guess + move
            # The time steps' sizes can jump and leave a small gap, so the demand eases as it goes on.
            if np.abs(gaps).max(initial=0) <= within * 3 ** (attempt // 12):
                return passage
        raise SolverError("The reused air did not settle. Lower a reused_fraction, or the tolerance.")


def _run(case: CrossFlowCase) -> BedResult:
    ducts = _Ducts(case)

    def roughly(widths: np.ndarray) -> Passage:
        is_coarse = widths.max() > 0.1  # such a bed is cheap, and gives the finer ones a close first guess
        return ducts.settle(widths, 1e-7 if is_coarse else 1e-4)

    passage, warnings = solved_bed(case, case.thickness, roughly, difference)
    if ducts.takes_exhaust.any():
        passage = ducts.settle(passage.widths, 2e-8)
    use = _use(case, ducts, passage)
    own = {"drying_time": use.time, "height": sum(zone.height for zone in case.stages), "grain_speed": case.speed}
    numbers = layered_summary(case, passage, use, own, SIDES, ducts.net_totals(passage))
    warnings += layered_warnings(case, passage, use)
    summary = {"outcome": "ok", "reason": None, **numbers, "warnings": warnings}
    return BedResult(case, summary, functools.partial(_columns, case, passage), passage)


def _use(case: CrossFlowCase, ducts: _Ducts, passage: Passage) -> Use:
    mixed, _ = ducts.before_heaters()
    inlet, humidity = ducts.after_heaters()
    # Fresh air's own temperature is known; taking it back from its enthalpy would heat ambient air by a rounding error.
    unheated = np.where(ducts.takes_exhaust, mixed, case.ambient_temperature)
    areas, time = np.array([case.crossed_area(zone) for zone in case.stages]), float(ducts.duration.sum())
    zones = [
        air_demand(case, (inlet[i], humidity[i], ducts.flux[i]), unheated[i], area, case.thickness)
        for i, area in enumerate(areas)
    ]
    use = continuous_use(case.density * case.area * case.speed * time, time, zones)
    heating = np.array([zone.heating_power for zone in zones])
    vented = (1 - ducts.routes.sum(axis=0)) * ducts.flux * areas
    exhaust = passage.totals[:, [march.ENTHALPY_OUT, march.WATER_OUT]].T / np.where(ducts.flux, ducts.air_mass, np.nan)
    return with_heater(case, use, [Stream(time, heating, inlet, case.ambient_temperature, vented, *exhaust)])


def _columns(case: CrossFlowCase, passage: Passage) -> dict[str, Any]:
    columns = profile_columns(passage)
    del columns["irradiance"]
    for old, new in zip(("top", "bottom"), SIDES, strict=True):
        columns = {name.replace(old, new): values for name, values in columns.items()}
    return {"position": columns["time"] * case.speed} | columns
