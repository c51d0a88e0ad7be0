"""A tower of stages: its keys, its run by any of its models, and its summary."""

import functools
import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, ValidationInfo, field_validator, model_validator

from graindry.dryers.air_supply import AirSupply, SuppliedAir
from graindry.dryers.beds import MAX_STAGES, ContinuousCase, Tolerance
from graindry.dryers.case import Result
from graindry.dryers.costs import Demand, Stream, air_demand, continuous_use, use_summary, use_warnings, with_heater
from graindry.dryers.layered.run import Drop, after_rest
from graindry.dryers.mesh import solve_and_check_layers
from graindry.dryers.tower.analytical import closed_stage
from graindry.dryers.tower.balance import balanced_stage
from graindry.dryers.tower.diffusion import Section, diffusing_stage
from graindry.dryers.tower.stage import Bed, StageResult
from graindry.dryers.validity import SATURATED, grain_warnings, outside, residual
from graindry.errors import InputError
from graindry.physics import air, air_equations, layer
from graindry.physics.thin_layer import ThinLayer
from graindry.schema import Count, measured
from graindry.units import FRACTION

LEAST_AIR = 1e-4
Run = list[tuple["TowerStage", StageResult]]
# Closer at the ends, where a stream meets the other's inlet state and changes fastest.
_SHARES = (1 - np.cos(np.linspace(0, np.pi, 41))) / 2
_RESTS = np.linspace(0, 1, 21) ** 3


class TowerStage(AirSupply):
    """A drying stage with its own fresh air, and the tempering section below it. With ambient air it cools."""

    count: Count = Field(1, ge=1, le=MAX_STAGES, description="of identical stages in a row")
    flow: Literal["counter", "co"] = Field("counter", description="of the air, against or with the grain")
    depth: Annotated[float, measured("m", "of grain that the air crosses", ge=1e-3, le=50)]
    tempering_depth: Annotated[float, measured("m", "of grain without air, below the stage", ge=0, le=200)] = 0.0

    @model_validator(mode="after")
    def _has_air(self) -> Self:
        self.require_air(LEAST_AIR, "For a rest, use tempering_depth.")
        return self


class TowerCase(ContinuousCase):
    """A continuous tower of counter-flow and co-current stages."""

    not_shown = ("moisture_spread",)

    dryer: Literal["tower"] = "tower"
    model: Literal["diffusion", "balance", "analytical"] | None = Field(
        None, validate_default=True, description="left out, the first of these for which the grain has the constants"
    )
    stages: tuple[TowerStage, ...] = Field(
        min_length=1, max_length=MAX_STAGES, description="[[stages]] tables, from the top"
    )
    heat_loss: Annotated[float, measured(FRACTION, "share of the heat lost before the grain", ge=0, le=0.9)] = 0.0
    rate_temperature: Literal["exhaust", "inlet", "wet_bulb"] = Field(
        "exhaust", description="analytical: the air temperature that sets a stage's rate constant"
    )
    heat_transfer: Annotated[float, measured("W/(m^3*K)", "balance: air to grain, per bed volume", ge=100, le=1e6)] = (
        2e4
    )
    layers: Count | None = Field(None, ge=2, le=20_000, description="cells a stage; left out, they adapt")
    tolerance: Tolerance = 1e-3

    def run(self) -> Result:
        """Follow the grain down the tower."""
        if self.model == "analytical":  # closed forms have no mesh
            return _run(self)
        hottest_air = None
        if self.model == "balance":  # its trapezoidal cells can overshoot
            hottest_air = max(self.entering_air(stage).temperature for stage in self.stages)
        return solve_and_check_layers(self, _run, self.layers, hottest_air)

    @field_validator("model")
    @classmethod
    def _best_model(cls, model: str | None, info: ValidationInfo) -> str | None:
        """Settle the model here, so that a saved case names it."""
        grain = info.data.get("grain")
        if model is not None or grain is None:
            return model
        can_diffuse = all(getattr(grain, key) is not None for key in layer.needed(grain))
        if can_diffuse or grain.drying_law is not None or grain.thin_layer is None:
            return "diffusion"
        return "analytical" if grain.dry_heat_capacity is None else "balance"

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        for key, model in (("rate_temperature", "analytical"), ("heat_transfer", "balance")):
            is_given = getattr(self, key) != TowerCase.model_fields[key].default
            if is_given and "model" not in self.model_fields_set and self.model != model:
                raise InputError(
                    f'{key} would be ignored by the {self.model} model. Remove it, or set model = "{model}".'
                )
        self.check_grain()
        self.check_speed()
        if self.stage_count > MAX_STAGES:
            raise InputError(f"stages: their counts add up to {self.stage_count}. Give at most {MAX_STAGES}.")
        self.check_stages(self.stages, self.isotherm if self.model == "diffusion" else self.law.isotherm)
        for index, stage in enumerate(self.stages if self.heat_loss else ()):
            name = f"heat_loss = {self.heat_loss:g} cools stages.{index} below its dew point: the humidity ratio"
            entering = self.entering_air(stage)
            air.require_unsaturated(entering.temperature, entering.humidity_ratio, self.pressure, name)
        return self

    def check_grain(self) -> None:
        """Refuse a grain that lacks what this model needs, naming all of it."""
        needs = {
            "analytical": ("thin_layer", "dry_bulk_density"),
            "balance": ("thin_layer", "dry_bulk_density", "dry_heat_capacity"),
            "diffusion": layer.needed(self.grain),
        }
        if self.model != "diffusion" and self.grain.thin_layer is None and self.grain.drying_law is not None:
            raise InputError(
                f'The {self.model} model needs grain.thin_layer. For a drying_law, set model = "diffusion".'
            )
        self.grain.require_all(needs[self.model or "diffusion"], f"the tower's {self.model} model")

    @property
    def law(self) -> ThinLayer:
        """The grain's drying law."""
        return self.grain.require("thin_layer", f"the tower's {self.model} model")

    @property
    def stage_count(self) -> int:
        """How many stages there are in all."""
        return sum(stage.count for stage in self.stages)

    @property
    def every_stage(self) -> list[TowerStage]:
        """The stages from the top, each as often as its `count`."""
        return [stage for stage in self.stages for _ in range(stage.count)]

    def dry_mass_in(self, stage: TowerStage) -> float:
        """Return the dry matter [kg] in a stage's drying section."""
        return self.area * stage.depth * self.density

    def entering_air(self, stage: TowerStage) -> SuppliedAir:
        """Return a stage's air as it reaches the grain, after the heat loss."""
        temperature, humidity, flux = self.supplied_air(stage)
        cooling = self.heat_loss * max(temperature - self.ambient_temperature, 0)
        return SuppliedAir(temperature - cooling, humidity, flux)

    def bed_of(self, stage: TowerStage) -> Bed:
        """Return `stage` as plain numbers."""
        temperature, humidity, flux = self.entering_air(stage)
        law = self.law
        return Bed(
            depth=stage.depth,
            speed=self.speed,
            density=self.density,
            air_temperature=temperature,
            humidity_ratio=humidity,
            air_flux=flux,
            pressure=self.pressure,
            feed_moisture=self.initial_moisture,
            rate_factor=self.rate_factor,
            law=law.constants,
            isotherm=law.isotherm.constants,
        )


def _run(case: TowerCase) -> Result:
    passed, warnings = _with_diffusion(case) if case.model == "diffusion" else _with_a_law(case)
    return Result(case, _summary(case, passed, warnings), functools.partial(_columns, case, passed))


def _with_a_law(case: TowerCase) -> tuple[Run, list[str]]:
    """Tempering only takes time: a first-order law has no memory."""
    moisture, temperature = case.initial_moisture, case.grain_temperature
    passed: Run = []
    for stage in case.stages:
        bed = case.bed_of(stage)
        for _ in range(stage.count):
            if case.model == "analytical":
                passage = closed_stage(bed, stage.flow, moisture, case.rate_temperature)
            else:
                capacity = case.grain.require("dry_heat_capacity", "the tower's balance model")
                passage = balanced_stage(
                    bed, stage.flow, moisture, temperature, capacity, case.heat_transfer, case.layers
                )
            moisture, temperature = passage.moisture, passage.grain_temperature or 0.0
            passed.append((stage, passage))
    used = _temperatures(passed)
    grain = (case.grain_temperature,) * 2 if case.model == "analytical" else used
    warnings = grain_warnings(case.grain, case.pressure, *grain, _law_causes(case, [p for _, p in passed], used))
    if case.grain.drying_law is not None:
        unused = f'The {case.model} model dries by grain.thin_layer. To use grain.drying_law, set model = "diffusion".'
        warnings.insert(0, unused)
    return passed, warnings


def _with_diffusion(case: TowerCase) -> tuple[Run, list[str]]:
    grain, state = case.properties, case.feed(1)[0]
    passed, warnings = [], []
    for stage in case.every_stage:
        section = Section(
            stage.depth, stage.tempering_depth, stage.flow == "counter", case.speed, case.entering_air(stage)
        )
        passage, state, found = diffusing_stage(section, state, grain, case.layers, case.tolerance, case.stage_count)
        passed.append((stage, passage))
        warnings += found
    return passed, warnings[:1] + grain_warnings(case.grain, case.pressure, *_temperatures(passed))


def _temperatures(passed: Run) -> tuple[float, float]:
    return min(p.law_temperatures[0] for _, p in passed), max(p.law_temperatures[1] for _, p in passed)


@dataclass(slots=True)
class _AirTotals:
    """The air of all the stages, per floor area."""

    flux: float = 0.0
    water_in: float = 0.0
    water_out: float = 0.0
    enthalpy_in: float = 0.0
    enthalpy_out: float = 0.0


def _air_of(case: TowerCase, passages: list[StageResult]) -> tuple[_AirTotals, list[Demand]]:
    """Return what the air carries in and out, and what each group of identical stages asks for."""
    total, demands, remaining = _AirTotals(), [], iter(passages)
    for stage in case.stages:
        supplied, area, upward = case.supplied_air(stage), stage.count * case.area, stage.flow == "counter"
        demands.append(air_demand(case, supplied, case.ambient_temperature, area, stage.depth, upward))
        temperature, humidity, flux = case.entering_air(stage)
        for passage in itertools.islice(remaining, stage.count):
            exhaust_humidity = passage.exhaust_humidity_ratio
            total.flux += flux
            total.water_in += flux * humidity
            total.water_out += flux * exhaust_humidity
            total.enthalpy_in += flux * air_equations.enthalpy(temperature, humidity)
            total.enthalpy_out += flux * air_equations.enthalpy(passage.exhaust_temperature, exhaust_humidity)
    return total, demands


def _streams(case: TowerCase, passed: Run, time: float) -> Iterator[Stream]:
    for stage, passage in passed:
        supplied, ambient, humidity = case.supplied_air(stage), case.ambient_temperature, passage.exhaust_humidity_ratio
        heating = air_demand(case, supplied, ambient, case.area, stage.depth).heating_power
        enthalpy = air_equations.enthalpy(passage.exhaust_temperature, humidity)
        yield Stream(time, heating, supplied.temperature, ambient, case.area * supplied.flux, enthalpy, humidity)


def _exhaust_temperature(case: TowerCase, total: _AirTotals) -> float:
    """Of all the stages' exhaust, mixed. Only the diffusion model knows fog."""
    enthalpy, humidity = total.enthalpy_out / total.flux, total.water_out / total.flux
    if case.model != "diffusion":
        return air_equations.temperature(enthalpy, humidity)
    temperature, _ = air_equations.foggy_state(np.array([enthalpy]), np.array([humidity]), case.pressure)
    return temperature.item()


def _largest_drop(case: TowerCase, passed: Run) -> Drop:
    """A pass is a row of stages with no tempering between them."""
    start = case.initial_moisture
    largest = Drop(0.0, start)
    for stage, passage in passed:
        largest = max(largest, Drop(start - passage.moisture, start))
        start = float(after_rest(start, passage.moisture, stage.tempering_depth / case.speed))
    return largest


def _summary(case: TowerCase, passed: Run, warnings: list[str]) -> dict[str, Any]:
    passages = [passage for _, passage in passed]
    last, area, speed = passages[-1], case.area, case.speed
    air, zones = _air_of(case, passages)
    drop = _largest_drop(case, passed)
    solids = case.density * speed  # dry matter per floor area and time
    height = sum(stage.count * (stage.depth + stage.tempering_depth) for stage in case.stages)
    gained = solids * sum(passage.grain_enthalpy_gain for passage in passages)
    use = continuous_use(area * height * case.density, height / speed, zones)
    use = with_heater(case, use, _streams(case, passed, use.time))
    outcome, reason = "ok", None
    if min(passage.exhaust_relative_humidity for passage in passages) >= SATURATED:
        outcome = "saturated"
        reason = "Every stage's exhaust is at least 95 % saturated, so deeper beds would hardly dry more."
    differences = [passage.kernel_difference for passage in passages if passage.kernel_difference is not None]
    return {
        "outcome": outcome,
        "reason": reason,
        "final_moisture": last.moisture,
        "final_temperature": last.grain_temperature,
        "drying_time": height / speed,
        "moisture_spread": 0.0,  # in plug flow along the air, every kernel has the same history
        "peak_moisture": max(passage.peak_moisture for passage in passages),
        "peak_grain_temperature": None if case.model == "analytical" else _temperatures(passed)[1],
        "peak_kernel_moisture_difference": max(differences, default=None),
        "largest_drop_per_pass": drop.size,
        "pass_start_moisture": drop.start,
        "exhaust_temperature": _exhaust_temperature(case, air),
        "exhaust_humidity_ratio": air.water_out / air.flux,
        "height": height,
        "grain_speed": speed,
        "product_throughput": area * solids * (1 + last.moisture),
        "water_removal_rate": area * solids * (case.initial_moisture - last.moisture),
        **use_summary(case, last.moisture, use),
        "water_residual": residual(
            solids * case.initial_moisture, air.water_in, -solids * last.moisture, -air.water_out
        ),
        "energy_residual": residual(air.enthalpy_in, -air.enthalpy_out, -gained),
        "warnings": warnings + use_warnings(case, use),
    }


def _law_causes(case: TowerCase, passages: list[StageResult], used: tuple[float, float]) -> list[str]:
    law, start, subject = case.law, case.initial_moisture, "the drying law's"
    wettest = max(passage.law_humidity for passage in passages)
    causes = outside("the temperature", *used, law.temperature_range, " °C", subject)
    causes += outside("the relative humidity", wettest, wettest, law.relative_humidity_range, "", subject)
    low, high, fed = (100 * moisture / (1 + moisture) for moisture in (*law.initial_moisture_range, start))
    causes += outside("the initial moisture", fed, fed, (low, high), " % w.b.", subject)
    stalled = [(number, p.stalls_at) for number, p in enumerate(passages, start=1) if p.stalls_at is not None]
    if stalled:
        _, equilibrium = stalled[0]
        limit = law.stops_at(start - equilibrium)
        where = "for this air and grain" if limit is None else f"at {limit:.1f} °C and below"
        stages = ", ".join(str(number) for number, _ in stalled[:8])
        if len(stalled) > 8:
            stages += ", …"
        causes.append(f"the drying law stops drying {where}, which real grain does not (stage {stages})")
    if max(passage.exhaust_relative_humidity for passage in passages) > 1.01:
        causes.append("an exhaust is supersaturated, and fog is not modelled")
    return causes


def _tempering_columns(passage: StageResult, drying: dict[str, Any]) -> tuple[np.ndarray, dict[str, Any]]:
    """Return shares of the tempering depth, and the columns there. There is no air, so the air's columns are NaN."""
    if passage.resting:
        shares = _RESTS
        grain = passage.resting(shares)
    else:  # a drying law has no memory, so the grain stays as it left the stage
        shares = np.array([0.0, 1.0])
        grain = {name: np.full(2, drying[name][-1]) for name in ("moisture", "grain_temperature") if name in drying}
    blank = {name: np.full(shares.size, np.nan) for name in drying}
    return shares, blank | {"drying_rate": np.zeros(shares.size)} | grain


def _columns(case: TowerCase, passed: Run) -> dict[str, Any]:
    parts, top = [], 0.0
    for number, (stage, passage) in enumerate(passed, start=1):
        drying = passage.columns(_SHARES)
        humidity = air_equations.relative_humidity(drying["air_temperature"], drying["humidity_ratio"], case.pressure)
        drying.setdefault("relative_humidity", humidity)
        zones = {"drying": (stage.depth * _SHARES, drying)}
        if stage.tempering_depth:
            shares, resting = _tempering_columns(passage, drying)
            zones["tempering"] = (stage.depth + stage.tempering_depth * shares, resting)
        for zone, (depths, columns) in zones.items():
            labels = {"stage": np.full(depths.size, number), "zone": np.full(depths.size, zone)}
            parts.append({"position": top + depths, "time": (top + depths) / case.speed, **labels, **columns})
        top += stage.depth + stage.tempering_depth
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
