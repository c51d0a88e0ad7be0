"""A fluidized bed: its keys, its run, and its summary."""

import functools
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from graindry.dryers.air_supply import AirSupply
from graindry.dryers.beds import NEVER_REACHED, BedCase, FanEfficiency, PackingFactor, Prices, require_defined
from graindry.dryers.case import Result
from graindry.dryers.costs import Demand, Use, price_warnings, use_summary
from graindry.dryers.fluidized_bed import remarks
from graindry.dryers.fluidized_bed.march import History, Loop, grain_heat_capacity, history_at, march, whole_history
from graindry.dryers.heat_pump import HeatPump, compressor_power
from graindry.dryers.validity import grain_warnings, kernel_causes, residual
from graindry.errors import InputError
from graindry.physics import air_equations, layer
from graindry.physics.constants import GRAVITY, WATER_HEAT_CAPACITY
from graindry.physics.grain import OF_A_DIFFUSIVITY, Grain
from graindry.physics.heater import Heater
from graindry.physics.kernel import Modes
from graindry.physics.layer import Kernel
from graindry.physics.thin_layer import ThinLayer
from graindry.schema import HumidityRatio, Temperature, measured
from graindry.units import FRACTION, MOISTURE

HOLD_UP = 0.01  # dry air in the loop per wet grain; a third or three times as much moves a time by 0.3 %
LEAST_AIR = 1e-3
_SHARES = np.linspace(0, 1, 101) ** 2  # closer at the start, where the bed warms up


class FluidizedBedCase(AirSupply, BedCase):
    """A well-mixed batch, whose exhaust is partly returned to the heater."""

    one_of = (*BedCase.one_of, *AirSupply.one_of)

    dryer: Literal["fluidized_bed"] = "fluidized_bed"
    air_temperature: Temperature = Field(description="the heater's set point")
    air_humidity_ratio: HumidityRatio | None = Field(None, description="of the fresh air")
    wet_mass: Annotated[float, measured("kg", "of the batch", ge=1e-3, le=1e6)]
    target_moisture: Annotated[float, measured(MOISTURE, "the run ends here", gt=0, le=10)]
    max_time: Annotated[float, measured("s", "or here, as not reached", ge=1, le=1e7)] = 86400.0
    fresh_air_fraction: Annotated[float, measured(FRACTION, "of the dry air; the rest is exhaust", ge=0, le=1)] = 1.0
    kinetics_air: Literal["bed", "inlet"] = Field("bed", description="the air in which a thin_layer law is evaluated")
    wall_conductance: Annotated[float, measured("W/K", "heat loss from the bed to the ambient", ge=0, le=1e6)] = 0.0
    heater: Literal["heat_pump", "electric"] | Heater = Field(
        "heat_pump", description="or a [heater] table, for a fuel"
    )
    max_heating_power: Annotated[float, measured("W", ge=0, le=1e9)] | None = Field(
        None, description="of the heater; left out, no limit"
    )
    heat_pump: HeatPump = Field(HeatPump(), description='a [heat_pump] table, for heater = "heat_pump"')
    duct_pressure_drop: Annotated[float, measured("Pa", "of floor, ducts and coils", ge=0, le=2e4)] = 500.0
    fan_efficiency: FanEfficiency = 0.6
    packing_factor: PackingFactor = Field(1.0, description="not for a fluidized bed, which is not packed")
    auxiliary_power: Annotated[float, measured("W", "other electricity, which heats nothing", ge=0, le=1e7)] = 0.0
    prices: Prices | None = Field(None, description="a [prices] table; without a fuel, all is electricity")

    def run(self) -> Result:
        """Dry the batch to its target, or until `max_time`."""
        loop, law = loop_of(self), self.law or _kernel_of(self)
        solution = march(loop, law, self.grain_temperature, self.target_moisture, self.max_time)
        reached, overheated = (times.size > 0 for times in solution.t_events)
        run = whole_history(loop, law, solution)
        reason = None if reached else remarks.why_not_reached(loop, self.law, run, self.target_moisture, overheated)
        summary = {"outcome": "ok" if reached else "not reached", "reason": reason} | _summary(self, loop, run)
        return Result(self, summary, functools.partial(_columns, self, loop, law, solution))

    def lasting(self, until: float) -> dict[str, Any]:
        """End the run by its time."""
        return {"target_moisture": NEVER_REACHED, "max_time": max(until, 1.0)}

    def dry_mass_in(self, stage: AirSupply) -> float:
        """Return the batch's dry matter [kg]."""
        return self.wet_mass / (1 + self.initial_moisture)

    @field_validator("grain")
    @classmethod
    def _as_fluidized(cls, grain: Grain) -> Grain:
        return grain.fluidized()

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        self.check_heat_is_priced_once()
        if self.packing_factor != 1:
            raise InputError("packing_factor would be ignored, because a fluidized bed is not packed. Remove it.")
        if self.air_flow_factor != 1:
            raise InputError("air_flow_factor is not for a fluidized bed. Remove it, and give the bed's own air flow.")
        self.require_air(LEAST_AIR)
        self.require_lower_target(self.target_moisture)
        if self.fresh_air_fraction == 0 and not self.has_coil:
            raise InputError(
                "fresh_air_fraction = 0 closes the loop, and without a coil no water can leave it. Give some fresh "
                'air, or a heat pump with heat_pump.evaporator = "exhaust".'
            )
        if self.bed_pressure_drop > 0.5 * self.pressure:
            raise InputError(
                f"wet_mass = {self.wet_mass:g} kg on area = {self.area:g} m² needs {self.bed_pressure_drop / 1e3:.0f} "
                "kPa to lift it, which no fan gives. Check both; another unit goes in quotes."
            )
        self.require_one_humidity([self.air_humidity_ratio])
        self.supplied_air(self)
        temperatures = {name: getattr(self, name) for name in ("air_temperature", "ambient_temperature")}
        self.grain.require_all(self._needed(), "a fluidized bed")
        isotherm = self.law.isotherm if self.law else self.isotherm
        require_defined(isotherm, temperatures | {"initial_temperature": self.grain_temperature})
        if self.heater == "heat_pump" and self.heat_pump.refrigerant is not None:
            self.heat_pump.cop(self.heat_pump.evaporating(self.ambient_temperature), self.air_temperature)
        return self

    def _needed(self) -> tuple[str, ...]:
        if not self.has_kernel:
            return ("thin_layer", "dry_heat_capacity")
        if self.grain.drying_law is not None:
            return ("isotherm", "dry_heat_capacity")
        return ("isotherm", "dry_heat_capacity", "kernel_radius", *OF_A_DIFFUSIVITY)

    @property
    def has_kernel(self) -> bool:
        """Whether the grain dries by its `drying_law` or its diffusivity, and not by its first-order `thin_layer`."""
        grain = self.grain
        if grain.fluidized_kinetics is not None:
            return grain.fluidized_kinetics == "kernel"
        return grain.drying_law is not None or grain.thin_layer is None

    @property
    def law(self) -> ThinLayer | None:
        """The grain's first-order law, if it dries by that."""
        return None if self.has_kernel else self.grain.thin_layer

    @property
    def has_coil(self) -> bool:
        """Whether the exhaust passes an evaporator."""
        return self.heater == "heat_pump" and self.heat_pump.evaporator == "exhaust"

    @property
    def bed_pressure_drop(self) -> float:
        """A fluidized bed's pressure drop [Pa] is its weight per area; here, that of the wet batch."""
        return self.wet_mass * GRAVITY / self.area


def loop_of(case: FluidizedBedCase) -> Loop:
    """Return the constants of `case`. The flow of dry air is that of fresh air at the set point."""
    unfired = case.model_copy(update={"heater": "electric"})  # a flame's water joins after the mixing
    _, humidity, flux = unfired.supplied_air(case)
    volume_flow = case.area * flux / air_equations.dry_air_density(case.air_temperature, humidity, case.pressure)
    coil = case.heat_pump.coil_temperature
    loop = Loop(
        dry_mass=case.dry_mass_in(case),
        dry_heat_capacity=case.grain.require("dry_heat_capacity", "a fluidized bed"),
        initial_moisture=case.initial_moisture,
        air_flow=case.area * flux,
        air_mass=HOLD_UP * case.wet_mass,
        pressure=case.pressure,
        ambient_temperature=case.ambient_temperature,
        fresh_humidity_ratio=humidity,
        fresh_share=case.fresh_air_fraction,
        coil_share=1 - case.heat_pump.coil_bypass if case.has_coil else 0.0,
        coil_temperature=coil,
        coil_humidity_ratio=air_equations.holding_capacity(coil, case.pressure),
        set_point=case.air_temperature,
        max_heating_power=np.inf if case.max_heating_power is None else case.max_heating_power,
        water_per_heat=case.burner.water_per_heat if case.burner else 0.0,
        fan_power=volume_flow * (case.bed_pressure_drop + case.duct_pressure_drop) / case.fan_efficiency,
        wall_conductance=case.wall_conductance,
        rate_factor=case.rate_factor,
        inlet_weight=1.0 if case.kinetics_air == "inlet" else 0.0,
    )
    return Loop(*map(float, loop))  # one type, so one compilation


def _kernel_of(case: FluidizedBedCase) -> Kernel:
    """Return the kernel of the case's grain, with its `rate_factor` and only the modes that it uses."""
    kernel = layer.kernel_of(case.grain, "a fluidized bed")
    used = Modes(*(values[kernel.modes.gains > 0] for values in kernel.modes))
    return kernel._replace(diffusion_rate=case.rate_factor * kernel.diffusion_rate, modes=used)


def _heater_power(case: FluidizedBedCase, loop: Loop, run: History) -> tuple[np.ndarray, list[str]]:
    """Return the heater's electricity [W] at each instant, and its warnings. It does not act back on the bed."""
    heating, inlet = run.now.heating_power, run.now.inlet_temperature
    if case.pump is None:
        electricity = np.zeros_like(heating) if case.burner else heating
        return electricity, []
    exhaust = loop.air_flow * run.now.coil_heat
    returned = (1 - loop.fresh_share) * exhaust
    return compressor_power(case.pump, run.weights, heating, inlet, case.ambient_temperature, exhaust, returned)


def _summary(case: FluidizedBedCase, loop: Loop, run: History) -> dict[str, Any]:
    time, now, final = float(run.time[-1]), run.now, float(run.moisture[-1])
    is_noise = abs(case.initial_moisture - final) <= 1e-7
    heater, heater_warnings = _heater_power(case, loop, run)
    heating, others = run.mean(now.heating_power), loop.fan_power + case.auxiliary_power
    electric = run.mean(heater) + others
    density = air_equations.dry_air_density(loop.set_point, loop.fresh_humidity_ratio, loop.pressure)
    pressure_drop = case.bed_pressure_drop + case.duct_pressure_drop
    peak = Demand(float(now.heating_power.max()), loop.air_flow / density, loop.fan_power, pressure_drop)
    use = Use(loop.dry_mass, time, time * heating, time * others, peak, heater_electricity=time * run.mean(heater))
    shared = use_summary(case, case.initial_moisture if is_noise else final, use, is_packed=False)
    per_water = shared["electricity_per_water"]
    condensate = time * (1 - loop.fresh_share) * loop.air_flow * run.mean(now.coil_water)

    window = remarks.fluidization_window(case.grain, loop, loop.air_flow / density / case.area)
    coldest, hottest, law = run.temperature.min(), run.temperature.max(), case.law
    causes = kernel_causes(case.grain, hottest) if law is None else remarks.law_causes(law, case.initial_moisture, run)
    warnings = grain_warnings(case.grain, case.pressure, coldest, hottest, causes + window.causes)
    return {
        "final_moisture": final,
        "final_temperature": float(run.temperature[-1]),
        "drying_time": time,
        "peak_grain_temperature": float(hottest),
        "mean_grain_temperature": run.mean(run.temperature),
        "mean_air_temperature": run.mean(now.inlet_temperature),
        "mean_air_relative_humidity": run.mean(run.inlet_relative_humidity),
        "mean_exhaust_relative_humidity": run.mean(run.exhaust_relative_humidity),
        "largest_drop_per_pass": max(shared["moisture_drop"], 0.0),  # the batch never rests
        "pass_start_moisture": case.initial_moisture,
        **shared,
        "condensate": condensate,
        "smer": 1 / per_water if per_water and not case.burner else None,
        "mean_heating_power": heating,
        "peak_electric_power": float(heater.max()) + others,
        "mean_electric_power": electric,
        "dry_air_flow": loop.air_flow,
        "minimum_fluidization_velocity": window.least,
        "entrainment_velocity": window.most,
        **_residuals(loop, run, condensate),
        "warnings": warnings
        + window.warnings
        + remarks.loop_warnings(loop, law, run)
        + heater_warnings
        + price_warnings(case, use),
    }


def _residuals(loop: Loop, run: History, condensate: float) -> dict[str, float]:
    """Balance the whole dryer, which the march never does: it knows only the bed."""
    time, t, w = run.time[-1], run.temperature, run.humidity_ratio
    fresh, returned = (time * share * loop.air_flow for share in (loop.fresh_share, 1 - loop.fresh_share))
    water = loop.dry_mass * run.moisture + loop.air_mass * w
    energy = grain_heat_capacity(run.moisture, loop) * t + loop.air_mass * air_equations.enthalpy(t, w)
    water_terms = (water[0], -water[-1], fresh * (loop.fresh_humidity_ratio - run.mean(w)), -condensate)
    all_air = time * loop.air_flow
    fresh_enthalpy = air_equations.enthalpy(loop.ambient_temperature, loop.fresh_humidity_ratio)
    energy_terms = (
        energy[0],
        -energy[-1],
        time * (run.mean(run.now.heating_power) + loop.fan_power),
        fresh * (fresh_enthalpy - run.mean(air_equations.enthalpy(t, w))),
        all_air * run.mean(run.now.flame_enthalpy),
        -returned * run.mean(run.now.coil_heat),
        -condensate * WATER_HEAT_CAPACITY * loop.coil_temperature,
        -time * run.mean(run.now.wall_loss),
    )
    water_error = residual(*water_terms, all_air * run.mean(run.now.flame_water))
    return {"water_residual": float(water_error), "energy_residual": float(residual(*energy_terms))}


def _columns(case: FluidizedBedCase, loop: Loop, law: Kernel | ThinLayer, solution: Any) -> dict[str, Any]:
    run = history_at(loop, law, solution, solution.t[-1] * _SHARES, np.gradient(_SHARES))
    now, (heater, _) = run.now, _heater_power(case, loop, run)
    return {
        "time": run.time,
        "moisture": run.moisture,
        "equilibrium_moisture": run.drying.equilibrium_moisture,
        "drying_rate": run.drying.evaporation / loop.dry_mass,
        "grain_temperature": run.temperature,
        "mixed_temperature": air_equations.temperature(now.mixed_enthalpy, now.inlet_humidity_ratio - now.flame_water),
        "air_temperature": now.inlet_temperature,
        "air_humidity_ratio": now.inlet_humidity_ratio,
        "exhaust_humidity_ratio": run.humidity_ratio,
        "relative_humidity": run.inlet_relative_humidity,
        "exhaust_relative_humidity": run.exhaust_relative_humidity,
        "heating_power": now.heating_power,
        "compressor_power": heater if case.heater == "heat_pump" else np.full(run.time.size, np.nan),
        "electric_power": heater + loop.fan_power + case.auxiliary_power,
    }
