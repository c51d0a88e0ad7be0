"""A pneumatic dryer: its keys, its run, its summary and its equilibrium limit."""

import functools
import math
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from graindry.dryers.case import Case, Result
from graindry.dryers.pneumatic import march
from graindry.dryers.pneumatic.balances import COLUMNS, DISTANCE, PlainSection, Streams, describe, outline
from graindry.dryers.validity import SATURATED, boiling_point, extrapolation, residual, temperature_warnings
from graindry.errors import InputError
from graindry.physics import air_equations, transfer
from graindry.physics import constants as c
from graindry.physics.constants import AIR_HEAT_CAPACITY
from graindry.physics.heater import heat_supplied
from graindry.schema import Fraction, HeatCapacity, HumidityRatio, Moisture, Record, Temperature, measured
from graindry.units import MOISTURE

Diameter = Annotated[float, measured("m", ge=1e-3, le=20)]
Flow = Annotated[float, measured("kg/s", ge=1e-6, le=1e4)]
Factor = Annotated[float, measured("", ge=0.01, le=100)]
Switchable = Annotated[float, measured("", ge=0, le=100)]


class Particles(Record):
    """Equal spheres that do not shrink, each at one temperature and moisture."""

    diameter: Annotated[float, measured("m", "of a particle", ge=1e-6, le=0.05)]
    dry_density: Annotated[float, measured("kg/m^3", "dry matter per particle volume", ge=10, le=25_000)]
    dry_heat_capacity: HeatCapacity = Field(description="of the dry matter")
    critical_moisture: Annotated[float, measured(MOISTURE, "below it the drying rate falls", ge=1e-4, le=10)]


class Section(Record):
    """A length of tube, straight or conical."""

    length: Annotated[float, measured("m", "of the section", ge=1e-4, le=1000)]
    diameter: Diameter = Field(description="at the section's inlet")
    outlet_diameter: Diameter | None = Field(None, description="of a cone; left out, the section is straight")
    direction: Literal["up", "down"] = Field("up", description="of the flow")

    @property
    def volume(self) -> float:
        """In m³."""
        inlet, outlet = self.diameter, self.outlet_diameter or self.diameter
        return math.pi * self.length * (inlet**2 + inlet * outlet + outlet**2) / 12


class Closures(Record):
    """Changes to the textbook closures, for sensitivity studies and for fitting to a plant."""

    transfer_factor: Factor = Field(1.0, description="multiplies heat and mass transfer")
    mass_transfer_factor: Factor = Field(1.0, description="multiplies mass transfer alone")
    convection_factor: Switchable = Field(1.0, description="multiplies the slip term of both; 0 gives Nu = Sh = 2")
    drag_factor: Factor = Field(1.0, description="multiplies the drag")
    wall_friction_factor: Switchable = Field(1.0, description="multiplies the wall friction")
    film_weight: Fraction = Field(0.5, description="the film is at the particle's (0) to the air's (1) temperature")
    stefan_flow: bool = Field(True, description="false makes evaporation linear in the vapour pressures")
    falling_rate: Literal["activity", "rate"] = Field(
        "activity", description="what M over its critical value scales: the surface's vapour pressure, or the rate"
    )
    voidage_density: Literal["dry", "wet"] = Field("dry", description="turns the dry feed into a volume; wet is wrong")
    air_heat_capacity: Annotated[float, measured("J/(kg*K)", "of dry air", ge=900, le=1200)] = AIR_HEAT_CAPACITY


class PneumaticCase(Case):
    """A co-current flash dryer."""

    dryer: Literal["pneumatic"] = "pneumatic"
    feed_rate: Flow = Field(description="dry matter")
    initial_moisture: Moisture = Field(description="of the feed")
    initial_temperature: Temperature = Field(20.0, description="of the feed")
    initial_velocity: Annotated[float, measured("m/s", "of the feed, along the tube", ge=1e-3, le=300)] = 0.5
    air_flow: Flow = Field(description="dry air")
    air_temperature: Temperature = Field(description="at the inlet")
    air_humidity_ratio: HumidityRatio | None = Field(None, description="at the inlet")
    particles: Particles = Field(description="a [particles] table")
    sections: tuple[Section, ...] = Field(
        min_length=1, max_length=200, description="[[sections]] tables, in flow order"
    )
    closures: Closures = Field(Closures(), description="a [closures] table")

    def run(self) -> Result:
        """Follow the particles through every section, or until they choke the tube."""
        streams, state, humidity = inlet_state(self)
        paths, extremes = [], np.array((np.inf, -np.inf, 0.0, 0.0, 0.0))
        for span in spans(self):
            status, path = march.march(state, streams, span, march.TOLERANCE)
            if status == march.STIFF:
                status, path = march.march_stiff(state, streams, span)
            last = outline(path, streams, span, extremes)
            paths.append((path, streams, span))
            state = path[-1, :DISTANCE]
            if status == march.CHOKED:
                break
        end = dict(zip(COLUMNS, last.tolist(), strict=True))
        summary = _summary(self, end, extremes.tolist(), humidity, status == march.CHOKED)
        return Result(self, summary, functools.partial(_columns, paths))

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        self.require_one_humidity([self.air_humidity_ratio])
        self.inlet_humidity(self.air_temperature, self.air_humidity_ratio)
        if self.initial_temperature >= (limit := boiling_point(self.pressure)):
            activity = min(1, self.initial_moisture / self.particles.critical_moisture)
            if activity * air_equations.saturation_pressure(self.initial_temperature) >= self.pressure:
                raise InputError(
                    f"initial_temperature = {self.initial_temperature:g}: feed this wet would boil. "
                    f"Give less than {limit:.2f} °C."
                )
        return self


def _solids_enthalpy(case: PneumaticCase, moisture: float, temperature: float) -> float:
    return (case.particles.dry_heat_capacity + c.WATER_HEAT_CAPACITY * moisture) * temperature


def _air_enthalpy(case: PneumaticCase, temperature: float, humidity: float) -> float:
    return (
        air_equations.enthalpy(temperature, humidity)
        + (case.closures.air_heat_capacity - c.AIR_HEAT_CAPACITY) * temperature
    )


def inlet_state(case: PneumaticCase) -> tuple[Streams, np.ndarray, float]:
    """The case as plain numbers, the particles' first state, and the air's humidity ratio."""
    particles, closures, load = case.particles, case.closures, case.feed_rate / case.air_flow
    humidity = case.inlet_humidity(case.air_temperature, case.air_humidity_ratio)
    enthalpy = _solids_enthalpy(case, case.initial_moisture, case.initial_temperature)
    streams = Streams(  # by position, which is quicker: a sweep comes here at every point
        case.feed_rate,
        case.air_flow,
        humidity + load * case.initial_moisture,
        _air_enthalpy(case, case.air_temperature, humidity) + load * enthalpy,
        case.pressure,
        particles.diameter,
        particles.dry_density,
        particles.dry_heat_capacity,
        particles.critical_moisture,
        closures.transfer_factor,
        closures.mass_transfer_factor,
        closures.convection_factor,
        closures.drag_factor,
        closures.wall_friction_factor,
        closures.film_weight,
        closures.air_heat_capacity - c.AIR_HEAT_CAPACITY,
        closures.stefan_flow,
        closures.falling_rate == "activity",
        closures.voidage_density == "wet",
    )
    return streams, np.array((case.initial_moisture, enthalpy, case.initial_velocity, 0.0)), humidity


def spans(case: PneumaticCase) -> list[PlainSection]:
    """Return the tube's sections as plain numbers."""
    found, start = [], 0.0
    for section in case.sections:
        taper = ((section.outlet_diameter or section.diameter) - section.diameter) / section.length
        gravity = c.GRAVITY if section.direction == "up" else -c.GRAVITY
        found.append(PlainSection(start, section.length, section.diameter, taper, gravity))
        start += section.length
    return found


def _columns(paths: list[tuple[np.ndarray, Streams, PlainSection]]) -> dict[str, Any]:
    return dict(zip(COLUMNS, np.concatenate([describe(*path) for path in paths]).T, strict=True))


def _summary(
    case: PneumaticCase, end: dict[str, float], extremes: list[float], humidity: float, choked: bool
) -> dict[str, Any]:
    coldest, hottest, *peaks = extremes
    feed, flow, inlet = case.feed_rate, case.air_flow, case.air_temperature
    drop = case.initial_moisture - end["moisture"]
    extra = (case.closures.air_heat_capacity - c.AIR_HEAT_CAPACITY) / air_equations.humid_heat(humidity)
    power = flow * float(heat_supplied(case.ambient_temperature, inlet, humidity)) * (1 + extra)
    performance = {
        "final_moisture": end["moisture"],
        "final_temperature": end["grain_temperature"],
        "drying_time": end["time"],
        "moisture_drop": drop,
        "peak_grain_temperature": hottest,
        "final_velocity": end["particle_velocity"],
        "exhaust_temperature": end["air_temperature"],
        "exhaust_humidity_ratio": end["humidity_ratio"],
        "exhaust_relative_humidity": end["relative_humidity"],
        "water_removal_rate": feed * drop,
        "drying_intensity": feed * drop / sum(section.volume for section in case.sections),
        "heat_per_water": power / (feed * drop) if drop > 1e-12 else None,
    }
    outcome, reason = "ok", None
    if choked:
        outcome, performance = "choked", dict.fromkeys(performance)
        remedy = (
            "more air, less feed or a narrower tube" if end["position"] else "a higher initial_velocity or less feed"
        )
        reason = f"Solids fill 5 % of the tube at {end['position']:.3g} m. Try {remedy}."
    elif end["relative_humidity"] >= SATURATED:
        outcome, reason = "saturated", "The exhaust is at least 95 % saturated, so more tube would hardly dry more."
    return {
        "outcome": outcome,
        "reason": reason,
        **performance,
        "peak_heating_power": power,
        "air_volume_flow": flow / air_equations.dry_air_density(inlet, humidity, case.pressure),
        "choke_position": end["position"] if choked else None,
        "water_residual": residual(
            feed * case.initial_moisture, flow * humidity, -feed * end["moisture"], -flow * end["humidity_ratio"]
        ),
        "energy_residual": residual(
            feed * _solids_enthalpy(case, case.initial_moisture, case.initial_temperature),
            flow * _air_enthalpy(case, inlet, humidity),
            -feed * _solids_enthalpy(case, end["moisture"], end["grain_temperature"]),
            -flow * _air_enthalpy(case, end["air_temperature"], end["humidity_ratio"]),
        ),
        "warnings": _warnings(case, *peaks) + temperature_warnings(coldest, hottest, case.pressure),
    }


def _warnings(case: PneumaticCase, relative_humidity: float, speed: float, reynolds: float) -> list[str]:
    beyond = []
    if reynolds > transfer.RANZ_MARSHALL_LIMIT:
        beyond.append(f"the particle Reynolds number reaches {reynolds:.0f}, and the transfer law was fitted to 200")
    if speed > 100:
        beyond.append(f"the air reaches {speed:.0f} m/s, too fast for constant pressure")
    if relative_humidity > 1.01:
        beyond.append("the air becomes supersaturated, and fog is not modelled")
    if case.particles.diameter >= 2e-3:
        beyond.append("particles this large are limited by diffusion inside, so drying is overstated")
    return extrapolation(beyond)


def equilibrium_limit(case: PneumaticCase) -> tuple[float, float]:
    """Return the moisture [decimal dry basis] and common temperature [°C] that an endless tube would reach.

    They follow from the water and heat balances and the surface's water activity alone: no transfer law enters.
    """
    from scipy.optimize import brentq

    s = inlet_state(case)[0]
    load = s.feed_rate / s.air_flow

    def temperature(moisture: float) -> float:
        humidity = s.water - load * moisture
        latent = c.VAPORISATION_HEAT * humidity
        capacity = _air_enthalpy(case, 1, humidity) - latent + load * _solids_enthalpy(case, moisture, 1)
        return (s.enthalpy - latent) / capacity

    def gap(moisture: float) -> float:
        activity = min(1, moisture / s.critical_moisture) if s.scales_activity else float(moisture > 0)
        surface = activity * air_equations.saturation_pressure(max(temperature(moisture), -100))
        return surface - air_equations.vapour_pressure(s.water - load * moisture, s.pressure)

    moisture = brentq(gap, 0, s.water / load, xtol=1e-14) if s.water > 0 else 0.0
    return moisture, temperature(moisture)
