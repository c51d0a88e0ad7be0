"""A fixed bed: a batch that lies still through its stages of air, radiation and rest."""

import functools
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from graindry.dryers.air_supply import AIR_FLOW_KEYS, UNHEATED, AirSupply, InletAir
from graindry.dryers.beds import MAX_STAGES, BedCase, Duration, LayeredCase, require_defined, stages_lasting
from graindry.dryers.layered import march
from graindry.dryers.layered.run import Leg, Passage, profile_columns, run_legs, steady_air
from graindry.dryers.layered.summary import BedResult, layered_summary, layered_warnings, outcome, still_bed_use
from graindry.dryers.mesh import difference, solve_and_check_layers, solved_bed
from graindry.errors import InputError, errors_start_with
from graindry.physics import air_equations
from graindry.physics.constants import KELVIN
from graindry.physics.radiation import STEFAN_BOLTZMANN, Emitter
from graindry.schema import Count, Moisture, measured

MAX_LEGS = 2000
DEPTH_RANGE = (1e-4, 50.0)


class FixedBedStage(AirSupply):
    """A period of drying, cooling or, without air, tempering."""

    duration: Duration = Field(description="of the stage, at most")
    until_moisture: Moisture | None = Field(None, description="the stage ends once the bed's mean has fallen to it")
    until_wettest_moisture: Moisture | None = Field(None, description="the stage ends once no layer is wetter")
    mixed: bool = Field(False, strict=True, description="the grain is mixed before the stage")
    direction: Literal["up", "down"] = Field("up", description="of the air")
    irradiance: Annotated[float, measured("W/m^2", "net, as absorbed; needs an [emitter]", ge=0, le=1e5)] = 0.0
    inlet_air: InletAir | None = Field(None, description="in place of steady air: a table, or the path of its file")

    temperature_rise: Annotated[float, measured("K", ge=0, le=300)] | None = Field(
        None, description="inlet_air is the weather, and a heater adds this much"
    )

    def require_one_of(self, *names: str) -> None:
        """The air flow may be a column of `inlet_air` instead."""
        if not (self.inlet_air and self.inlet_air.flow):
            super().require_one_of(*names)

    def check_air(self) -> None:
        """As for steady air, and for a table."""
        table = self.inlet_air
        if self.temperature_rise is not None and (table is None or table.ambient_temperature):
            raise InputError("temperature_rise needs an inlet_air that is the weather, with no ambient_temperature.")
        if table is None:
            super().check_air()
        else:
            self._check_table(table)
        air_never_stops = min(table.flow) > 0 if table and table.flow else self.has_air
        if self.irradiance and not air_never_stops:
            raise InputError(f"irradiance = {self.irradiance:g} without air: the vapour could not leave. Add air.")

    def _check_table(self, table: InletAir) -> None:
        replaced = ["air_temperature", "air_humidity_ratio"]
        if table.flow:
            replaced += AIR_FLOW_KEYS
        for name in replaced:
            if getattr(self, name) is not None:
                raise InputError(f"{name} would be ignored, because inlet_air gives it. Remove it.")
        if self.duration > table.time[-1] * (1 + 1e-9):
            raise InputError(
                f"duration = {self.duration:g} s outlasts inlet_air, which ends at {table.time[-1]:g}. Shorten it."
            )


class FixedBedCase(LayeredCase):
    """A batch that lies still while air, and perhaps radiation, pass into it."""

    one_of = (*BedCase.one_of, ("depth", "wet_mass"))

    dryer: Literal["fixed_bed"] = "fixed_bed"
    depth: Annotated[float, measured("m", "of the bed", ge=DEPTH_RANGE[0], le=DEPTH_RANGE[1])] | None = None
    wet_mass: Annotated[float, measured("kg", ge=1e-6, le=1e9)] | None = Field(
        None, description="in place of depth: the batch, spread over the area"
    )
    stages: tuple[FixedBedStage, ...] = Field(
        min_length=1, max_length=MAX_STAGES, description="[[stages]] tables, in turn"
    )
    cycles: Count = Field(1, ge=1, le=MAX_LEGS, description="how often the stages are run through")
    target_moisture: Moisture | None = Field(None, description="the drying ends here; cooling and resting still follow")
    emitter: Emitter | None = Field(None, description="an [emitter] table; needed if a stage has irradiance")

    @classmethod
    def read_files(cls, table: dict[str, Any], folder: Path) -> dict[str, Any]:
        """Read each stage's file of inlet air."""
        if not isinstance(table.get("stages"), list | tuple):
            return table
        stages = list(table["stages"])
        for index, stage in enumerate(stages):
            given = stage.get("inlet_air") if isinstance(stage, Mapping) else None
            if isinstance(given, str | Path) or (isinstance(given, Mapping) and "file" in given):
                from graindry.files.inlet_air import read_stage_air  # loads pandas

                with errors_start_with(f"stages.{index}.inlet_air"):
                    stages[index] = {**stage, "inlet_air": read_stage_air(given, folder)}
        return table | {"stages": stages}

    def run(self) -> BedResult:
        """Take the batch through its stages."""
        return solve_and_check_layers(self, _run, self.layers)

    def lasting(self, until: float) -> dict[str, Any]:
        """Keep the last stage going."""
        return stages_lasting(self, until)

    def heats(self, stage: FixedBedStage) -> bool:
        """Radiation heats too, and so does a table of inlet air if any row is warmer than the air that it came from."""
        if stage.inlet_air is None:
            return bool(stage.irradiance) or super().heats(stage)
        inlet = np.array(stage.inlet_air.air_temperature) + (stage.temperature_rise or 0)
        return bool(stage.irradiance or np.any(inlet > _before_heater(self, stage) + UNHEATED))

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        self._check_size()
        if self.cycles * len(self.stages) > MAX_LEGS:
            raise InputError(
                f"cycles = {self.cycles} makes {self.cycles * len(self.stages)} stages. Give at most {MAX_LEGS}."
            )
        self.check_stages(self.stages, self.isotherm)
        for index, stage in enumerate(self.stages):
            if stage.irradiance:
                if self.emitter is None:
                    raise InputError(f"stages.{index}.irradiance needs an [emitter] table. Add its length and width.")
                self.grain.require("conductivity", "a bed under an emitter")
            if stage.inlet_air is not None:
                self._check_inlet_air(f"stages.{index}.inlet_air", stage.inlet_air, stage.temperature_rise or 0)
                self.inlet_velocity(stage, f"stages.{index}.")
        return self

    @property
    def bed_depth(self) -> float:
        """The bed's depth [m], however it was given."""
        return self.depth or (self.wet_mass or 0) / (self.area * self.density * (1 + self.initial_moisture))

    def dry_mass_in(self, stage: AirSupply) -> float:
        """Return the batch's dry matter [kg]."""
        return self.area * self.bed_depth * self.density

    def _check_size(self) -> None:
        if self.wet_mass is not None and "area" not in self.model_fields_set:
            raise InputError("wet_mass needs the area that it is spread over. Add area, in m².")
        if not DEPTH_RANGE[0] <= self.bed_depth <= DEPTH_RANGE[1]:
            raise InputError(
                f"wet_mass = {self.wet_mass:g} kg lies {self.bed_depth:.3g} m deep on area = {self.area:g} m². "
                "Check both; another unit goes in quotes."
            )

    def why_heat_is_unknown(self) -> str | None:
        """A table of inlet air may be the weather or a heater's outlet, and only the user knows which."""
        if "ambient_temperature" not in self.model_fields_set:
            for stage in self.stages:
                if stage.inlet_air and not stage.inlet_air.ambient_temperature and stage.temperature_rise is None:
                    return (
                        "nothing says from what temperature inlet_air was heated. If that table is the weather, give "
                        "the stage a temperature_rise, 0 for unheated air. Otherwise give ambient_temperature."
                    )
        return super().why_heat_is_unknown()

    def check_heat_is_priced_once(self) -> None:
        """Under an emitter both prices have a use: that of heat is then for the radiation."""
        if self.emitter is None:
            super().check_heat_is_priced_once()

    def _check_inlet_air(self, name: str, table: InletAir, temperature_rise: float) -> None:
        if table.air_volume_flow and "area" not in self.model_fields_set:
            raise InputError(f"{name}.air_volume_flow needs the size of the dryer. Add area, in m².")
        with errors_start_with(name):
            table.humidity_ratio(self.pressure)
        for temperature in (min(table.air_temperature), max(table.air_temperature)):
            require_defined(self.isotherm, {f"{name}.air_temperature": temperature + temperature_rise})


def _run(case: FixedBedCase) -> BedResult:
    grain, legs = case.properties, [_stage_leg(case, stage) for stage in case.stages]

    def passed(widths: np.ndarray) -> Passage:
        feed, target = case.feed(widths.size), case.target_moisture
        return run_legs(feed, legs, grain, case.tolerance, widths=widths, cycles=case.cycles, target=target)

    passage, warnings = solved_bed(case, case.bed_depth, passed, difference)
    unheated = [_before_heater(case, stage) for stage in case.stages] * case.cycles
    use = still_bed_use(case, passage, unheated, outdoors=unheated)
    own = {
        "drying_time": use.time if case.target_moisture is None else passage.target_time,
        "total_time": use.time,
        "wet_mass": use.dry_mass * (1 + case.initial_moisture),
    }
    warnings += _surface_warnings(case) + layered_warnings(case, passage, use) + _file_warnings(case)
    summary = _outcome(case, passage) | layered_summary(case, passage, use, own) | {"warnings": warnings}
    return BedResult(case, summary, functools.partial(profile_columns, passage), passage)


def _stage_leg(case: FixedBedCase, stage: FixedBedStage) -> Leg:
    """Return what the bed is exposed to in `stage`."""
    downward = stage.direction == "down"
    if stage.inlet_air is None:
        exposure = steady_air(case.bed_depth, *case.supplied_air(stage), downward)
    else:
        exposure = march.Exposure(case.bed_depth, downward, *_changing_air(case, stage, stage.inlet_air))
    if stage.irradiance and (emitter := case.emitter):
        exposure = exposure._replace(
            absorption=STEFAN_BOLTZMANN * emitter.system_emissivity(emitter.distance),
            emitter=(emitter.temperature(stage.irradiance) + KELVIN) ** 4,
            penetration_depth=emitter.penetration_depth,
        )
    return Leg(
        exposure,
        stage.duration,
        stage.until_moisture,
        until_wettest=stage.until_wettest_moisture,
        mixed=stage.mixed,
        heated=case.heats(stage),
    )


def _changing_air(
    case: FixedBedCase, stage: FixedBedStage, table: InletAir
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Return the times of a stage's `table`, and the temperature, humidity ratio and flux that reach the grain."""
    temperature = np.array(table.air_temperature) + (stage.temperature_rise or 0)
    humidity = case.humidity_after_heater(_before_heater(case, stage), temperature, table.humidity_ratio(case.pressure))
    velocity = np.array(table.air_velocity or case.inlet_velocity(stage))
    velocity = velocity + np.array(table.air_volume_flow or 0) / case.area
    flux = velocity * air_equations.dry_air_density(temperature, humidity, case.pressure)
    flux += table.air_flux or stage.air_flux or 0
    return np.array(table.time), temperature, humidity, case.air_flow_factor * flux


def _before_heater(case: FixedBedCase, stage: FixedBedStage) -> np.ndarray:
    """Return the temperature [°C] from which the air is heated: one for each row of its table, or just one."""
    table = stage.inlet_air
    if table is None:
        return np.array([case.ambient_temperature])
    if stage.temperature_rise is not None:
        return np.array(table.air_temperature)
    return np.zeros(len(table.time)) + (table.ambient_temperature or case.ambient_temperature)


def _outcome(case: FixedBedCase, passage: Passage) -> dict[str, Any]:
    """The aim is the target, or else that of the last stage that has one. Of a stage's two aims, either is enough."""
    ends = [rows[-1, march.MEAN_MOISTURE] for rows in passage.rows]
    if case.target_moisture is not None:
        return outcome(ends[-1], case.target_moisture if passage.target_time is None else None)
    for stage, mean, wettest in reversed(list(zip(case.stages * case.cycles, ends, passage.wettest, strict=True))):
        aim, wettest_aim = stage.until_moisture, stage.until_wettest_moisture
        if aim is not None and mean <= aim + march.REACHED:
            break
        if wettest_aim is not None:
            return outcome(wettest, wettest_aim if wettest > wettest_aim + march.REACHED else None, wettest=True)
        if aim is not None:
            return outcome(mean, aim)
    return outcome(ends[-1], None)


def _surface_warnings(case: FixedBedCase) -> list[str]:
    """Warn if the user's layers hide the hot surface under an emitter. The bed's means hardly feel that error."""
    if case.layers is None or case.emitter is None or not any(stage.irradiance for stage in case.stages):
        return []
    thickness, absorbing = case.bed_depth / case.layers, case.emitter.penetration_depth
    if thickness <= 2 * absorbing:
        return []
    return [
        f"The layers are {1000 * thickness:.3g} mm thick, and the radiation is absorbed within about "
        f"{1000 * absorbing:.3g} mm, so the surface is hotter than peak_grain_temperature says. Leave layers out."
    ]


def _file_warnings(case: FixedBedCase) -> list[str]:
    """Return what was doubtful in the files of inlet air. Several stages may share one file."""
    tables = [stage.inlet_air for stage in case.stages if stage.inlet_air is not None]
    return list(dict.fromkeys(message for table in tables for message in table.warnings or ()))
