"""The keys that dryers with a bed of grain share, and their checks."""

import math
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from graindry.display import value_text
from graindry.dryers.air_supply import UNHEATED, AirSupply, SuppliedAir
from graindry.dryers.case import Case
from graindry.dryers.fuels import resolve_heater
from graindry.dryers.heat_pump import HeatPump
from graindry.errors import InputError
from graindry.physics import air_equations, layer
from graindry.physics.checks import Values
from graindry.physics.grain import Grain
from graindry.physics.heater import Heater
from graindry.physics.isotherms import Isotherm
from graindry.schema import Moisture, Number, Record, measured
from graindry.units import FRACTION, STANDARD_MOISTURE, convert

MAX_STAGES = 200
SPEED_RANGE = (1e-7, 1.0)  # m/s, of sinking grain
VELOCITY_RANGE = (1e-4, 100.0)  # m/s, of air
# ASAE D272.3: packing adds up to 50 % to the resistance of clean, loose grain. A dryer's grain is neither.
USUAL_PACKING = 1.5
NEVER_REACHED = 1e-6  # kg/kg, as a target

GrainTemperature = Annotated[float, measured("°C", ge=-40, le=100)]
FanEfficiency = Annotated[float, measured(FRACTION, "air power over electric power", ge=0.05, le=1)]
PackingFactor = Annotated[float, measured("", "multiplies the resistance of clean, loose grain", ge=0.5, le=10)]
Throughput = Annotated[
    float, measured("kg/s", "in place of grain_speed: wet grain fed to the whole area", ge=1e-6, le=1e4)
]
Duration = Annotated[float, measured("s", ge=1e-3, le=1e8)]
Thickness = Annotated[float, measured("m", "of grain that the air crosses", ge=1e-4, le=50)]
Layers = Annotated[int, measured("", "equal layers; left out, chosen for the tolerance", ge=1, le=10_000)]
Tolerance = Annotated[
    float, measured(FRACTION, "error allowed in mean moisture; 50 K times it, in mean temperature", ge=1e-6, le=0.02)
]


class Prices(Record):
    """What drying costs, in any one currency. Heat without a price leaves the cost undefined; give 0 if it is free."""

    heat_per_kwh: Number | None = Field(
        None, ge=0, le=1e9, description="of heat delivered: the fuel's, over the efficiency"
    )
    electricity_per_kwh: Number | None = Field(
        None, ge=0, le=1e9, description="for fans, a heat pump or an electric heater"
    )
    per_hour: Number = Field(0.0, ge=0, le=1e12, description="of running: labour, capital and upkeep")


class BedCase(Case):
    """A dryer with a bed of grain."""

    grain: Grain = Field(description="a grain's name, or a [grain] table")
    initial_moisture: Moisture = Field(description="of the grain")
    initial_temperature: GrainTemperature | None = Field(None, description="of the grain; left out, the ambient's")
    area: Annotated[float, measured("m^2", "of the floor", ge=1e-4, le=1e5)] = 1.0
    rate_factor: Annotated[float, measured("", "multiplies the drying law or the diffusivity", ge=1e-3, le=1e3)] = 1.0
    air_flow_factor: Annotated[
        float, measured("", "air through the grain over the stated air; what leaks is still heated", ge=0.01, le=10)
    ] = 1.0
    fan_efficiency: FanEfficiency = 0.5
    packing_factor: PackingFactor = USUAL_PACKING
    duct_pressure_drop: Annotated[float, measured("Pa", "of floor and ducts, while air flows", ge=0, le=2e4)] = 0.0
    heater: Literal["heat_pump", "electric"] | Heater | None = Field(
        None, description="or a [heater] table, for a fuel"
    )
    heat_pump: HeatPump | None = Field(None, description='a [heat_pump] table, for heater = "heat_pump"')
    prices: Prices | None = Field(None, description="a [prices] table")

    @classmethod
    def resolve(cls, table: dict[str, Any]) -> dict[str, Any]:
        """Also write out a fuel's values per kilogram, a heat pump's defaults, and the stages' air per bushel."""
        table = dict(super().resolve(table))
        heater, stages, grain = table.get("heater"), table.get("stages"), table.get("grain")
        if isinstance(heater, Mapping):
            table["heater"] = resolve_heater(heater)
        elif heater == "heat_pump" and table.get("heat_pump") is None:
            table["heat_pump"] = HeatPump()
        if isinstance(stages, list | tuple):
            name = grain.get("name") if isinstance(grain, Mapping) else getattr(grain, "name", None)
            table["stages"] = [_without_bushels(stage, index, name) for index, stage in enumerate(stages)]
        return table

    @field_validator("heater", mode="before")
    @classmethod
    def _name_or_table(cls, value: Any) -> Any:
        """Choose between the two here, so that an error speaks of the one that was meant."""
        if isinstance(value, dict | Heater):
            return Heater.model_validate(value)
        if value not in ("heat_pump", "electric"):
            raise InputError(f"{value!r:.60} must be 'heat_pump' or 'electric', or a [heater] table with a fuel.")
        return value

    @property
    def burner(self) -> Heater | None:
        """The `[heater]` table, if a fuel heats the air."""
        return self.heater if isinstance(self.heater, Heater) else None

    @property
    def pump(self) -> HeatPump | None:
        """The `[heat_pump]` table, if a heat pump heats the air."""
        return self.heat_pump if self.heater == "heat_pump" else None

    def humidity_after_heater(self, entering: Values, leaving: Values, humidity_ratio: Values) -> Values:
        """Return the humidity ratio of air heated from `entering` to `leaving` [°C]. A direct flame adds water."""
        if self.burner is None:
            return humidity_ratio
        return self.burner.humidity_after(entering, leaving, humidity_ratio)

    def remarks(self) -> dict[str, str]:
        """Say what the pressure drop and the cost leave out, and what the indicators of stress are not."""
        remarks = {"largest_drop_per_pass": "an indicator of stress only"}
        if self.duct_pressure_drop == 0:
            remarks["pressure_drop"] = remarks["fan_power"] = "without ducts"
        if self.prices is None or self.prices.electricity_per_kwh is None:
            remarks["cost_per_tonne"] = "without the fans, which need prices.electricity_per_kwh"
        return remarks

    @property
    def grain_temperature(self) -> float:
        """The grain's initial temperature [°C]."""
        return self.ambient_temperature if self.initial_temperature is None else self.initial_temperature

    @property
    def air_pressure(self) -> float:
        """The total pressure [Pa]. A bin may take it from its weather."""
        return self.pressure

    @property
    def density(self) -> float:
        """Dry matter per volume of bed [kg/m³]."""
        return self.grain.require("dry_bulk_density", f"the {self.dryer} dryer")

    @property
    def isotherm(self) -> Isotherm:
        """The grain's isotherm."""
        return self.grain.require("isotherm", f"the {self.dryer} dryer")

    @property
    def properties(self) -> layer.Properties:
        """The grain as plain numbers, for a model with diffusion inside the kernels."""
        grain = layer.properties(self.grain, self.air_pressure, f"the {self.dryer} dryer")
        return grain._replace(diffusion_rate=self.rate_factor * grain.diffusion_rate)

    def feed(self, layers: int) -> np.ndarray:
        """Return the state of the grain at the start, in `layers` layers."""
        return layer.uniform(layers, self.initial_moisture, self.grain_temperature, self.properties)

    def supplied_air(self, stage: AirSupply, prefix: str = "") -> SuppliedAir:
        """Return the air that reaches the grain in a stage. An error names the stage's keys with `prefix`."""
        if stage.air_temperature is None or not stage.has_air:
            return SuppliedAir(self.ambient_temperature, 0.0, 0.0)
        temperature = stage.air_temperature
        humidity = self.inlet_humidity(temperature, stage.air_humidity_ratio, prefix)
        humidity = float(self.humidity_after_heater(self.ambient_temperature, temperature, humidity))
        density = air_equations.dry_air_density(temperature, humidity, self.pressure)
        stated = stage.air_flux or density * self.inlet_velocity(stage, prefix)
        return SuppliedAir(temperature, humidity, self.air_flow_factor * stated)

    def heats(self, stage: Any) -> bool:
        """Say whether a stage heats the grain. A batch that has met its target skips those that do."""
        return self.supplied_air(stage).temperature > self.ambient_temperature + UNHEATED

    def inlet_velocity(self, stage: AirSupply, prefix: str = "") -> float:
        """Return the velocity [m/s] of a stage's air, in whichever way its volume was given; 0 for a flux."""
        flow = stage.air_volume_flow
        if flow and "area" not in self.model_fields_set:
            raise InputError(f"{prefix}air_volume_flow needs the size of the dryer. Add area, in m².")
        if stage.specific_air_flow:  # the trade counts grain at its standard moisture, however wet the harvest
            moisture = STANDARD_MOISTURE.get(self.grain.name, self.initial_moisture)
            flow = stage.specific_air_flow * self.dry_mass_in(stage) * (1 + moisture)
        if not flow:
            return stage.air_velocity or 0.0
        velocity = flow / self.crossed_area(stage)
        if not VELOCITY_RANGE[0] <= velocity <= VELOCITY_RANGE[1]:
            (name,) = stage.given_of("air_volume_flow", "specific_air_flow")
            raise InputError(
                f"{prefix}{name} = {getattr(stage, name):g} blows at {velocity:.3g} m/s through "
                f'{self.crossed_area(stage):.4g} m². Give it with its unit, such as "9000 m3/h" or "60 cfm/bu".'
            )
        return velocity

    def crossed_area(self, stage: Any) -> float:
        """Return the area [m²] through which a stage's air enters the grain."""
        return self.area

    def dry_mass_in(self, stage: Any) -> float:
        """Return the dry matter [kg] that `specific_air_flow` counts: the batch, or what a continuous stage holds."""
        raise InputError(f"The {self.dryer} dryer takes no specific_air_flow. Give air_volume_flow.")

    def require_lower_target(self, target: float | None) -> None:
        """Refuse a target that the grain has met at the start."""
        if target is not None and target >= self.initial_moisture:
            aim, initial = (value_text("moisture", each) for each in (target, self.initial_moisture))
            raise InputError(f"target_moisture, {aim}, is not below initial_moisture, {initial}. Give a lower target.")

    def check_heat_is_priced_once(self) -> None:
        """Refuse a price of heat beside a price of fuel."""
        if self.burner and self.burner.price is not None and self.prices and self.prices.heat_per_kwh:
            raise InputError(
                "heater.price and prices.heat_per_kwh both price the heat. Keep one: "
                "--set prices.heat_per_kwh=none removes the second."
            )

    def check_stages(self, stages: Sequence[AirSupply], isotherm: Isotherm) -> None:
        """Refuse impossible air, fans that cannot be priced, and temperatures at which `isotherm` has no meaning."""
        if self.prices is not None and self.prices.electricity_per_kwh:
            self.grain.require("airflow_resistance", "the price of electricity")
        self.check_heat_is_priced_once()
        if self.heater is None and self.heat_pump not in (None, HeatPump()):
            raise InputError('The [heat_pump] table would be ignored. Add heater = "heat_pump", above any table.')
        steady = {i: stage for i, stage in enumerate(stages) if stage.has_air and stage.air_temperature is not None}
        self.require_one_humidity(stage.air_humidity_ratio for stage in steady.values())
        temperatures = {"initial_temperature": self.grain_temperature}
        for index, stage in steady.items():
            prefix = f"stages.{index}."
            temperatures[f"{prefix}air_temperature"] = self.supplied_air(stage, prefix).temperature
        require_defined(isotherm, temperatures)


class ContinuousCase(BedCase):
    """A dryer through which the grain sinks."""

    one_of = (*BedCase.one_of, ("grain_speed", "wet_throughput"))

    grain_speed: Annotated[float, measured("m/s", "downward", ge=SPEED_RANGE[0], le=SPEED_RANGE[1])] | None = None
    wet_throughput: Throughput | None = None

    @property
    def speed(self) -> float:
        """The grain's speed [m/s], however it was given."""
        return self.grain_speed or (self.wet_throughput or 0) / (self.area * self.density * (1 + self.initial_moisture))

    def check_speed(self) -> None:
        """Refuse a throughput that moves the grain absurdly slowly or fast."""
        if not SPEED_RANGE[0] <= self.speed <= SPEED_RANGE[1]:
            raise InputError(
                f"wet_throughput = {self.wet_throughput:g} kg/s moves the grain at {self.speed:.3g} m/s through "
                f"area = {self.area:g} m². Check both; another unit goes in quotes."
            )

    def remarks(self) -> dict[str, str]:
        """Also say what the totals are of, since there is no batch."""
        totals = ("water_removed", "total_heat", "fuel_used", "fuel_volume", "fuel_gas_volume")
        return super().remarks() | dict.fromkeys(totals, "in one drying time")


class LayeredCase(BedCase):
    """A dryer whose bed is solved as layers across the air, with diffusion inside the kernels."""

    layers: Layers | None = None
    tolerance: Tolerance = 1e-3

    @model_validator(mode="after")
    def _has_a_kernel(self) -> Self:
        self.grain.require_all(layer.needed(self.grain), f"the {self.dryer} dryer")
        return self

    def remarks(self) -> dict[str, str]:
        """Also say that equal layers hide the bed's face."""
        hidden = {"peak_grain_temperature": "of a whole layer; leave layers out for that of the bed's face"}
        return super().remarks() | (hidden if self.layers else {})


def stages_lasting(case: Any, until: float) -> dict[str, Any]:
    """Return `Case.lasting` for a batch that goes through its `stages` in turn."""
    *earlier, last = case.stages
    changes: dict[str, Any] = {}
    # Readings past the target show that the drying went on. Only a last stage that cools still waits for the target.
    if case.target_moisture and (not earlier or case.heats(last)):
        changes["target_moisture"] = NEVER_REACHED
    if getattr(case, "cycles", 1) > 1:
        return changes
    key = f"stages.{len(earlier)}"
    changes[f"{key}.until_moisture"] = None
    # The air after the last stage is unknown, and so is that after the end of its table.
    if getattr(last, "inlet_air", None) is None and until <= sum(stage.duration or math.inf for stage in case.stages):
        # A stage that ends at a moisture may take no time at all.
        certain = sum(stage.duration or 0 for stage in earlier if stage.until_moisture is None)
        changes[f"{key}.duration"] = max(until - certain, last.duration or 1.0)
    return changes


def _without_bushels(stage: Any, index: int, grain: str | None) -> Any:
    """Convert a stage's air per bushel here, because only the case knows its grain."""
    given = stage.get("specific_air_flow") if isinstance(stage, Mapping) else None
    if not isinstance(given, str):
        return stage
    return {**stage, "specific_air_flow": convert(f"stages.{index}.specific_air_flow", given, "m^3/(s*kg)", grain)}


def require_defined(isotherm: Isotherm, temperatures: dict[str, float]) -> None:
    """Refuse named `temperatures` at which `isotherm` has no meaning, with a margin for evaporative cooling."""
    for name, temperature in temperatures.items():
        if not (isotherm.is_defined(temperature) and isotherm.is_defined(temperature - 2)):
            raise InputError(
                f"{name} = {temperature:g}: the grain's {isotherm.model} isotherm has no meaning at that temperature. "
                "Give an isotherm that was fitted nearer to it."
            )
