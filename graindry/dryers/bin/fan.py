"""A bin's fan: the air that it delivers, and when its control lets it run."""

from datetime import datetime
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from graindry.display import Display
from graindry.dryers.beds import BedCase
from graindry.dryers.costs import air_demand
from graindry.errors import InputError
from graindry.physics import air_equations, isotherms
from graindry.physics.weather import Season, day_of_any_year, next_after
from graindry.schema import Count, Fraction, Moisture, Record, checked, measured

SWITCHING = 0.5  # s: the air is linear between rows, so the fan takes twice this to start or stop
StaticPressure = Annotated[float, measured("Pa", ge=0, le=2e4)]
VolumeFlow = Annotated[float, measured("m^3/s", ge=0, le=200)]
_HOW_TO_WRITE = (
    'Each point is a pressure and a flow, as in curve = [["1 inH2O", "21500 cfm"], ["4 inH2O", "16700 cfm"]].'
)


class Fan(Record):
    """A fan by its maker's curve, which is straight between its points."""

    curve: tuple[tuple[StaticPressure, VolumeFlow], ...] = Field(
        min_length=2,
        max_length=200,
        description='pairs of static pressure and one fan\'s air flow, such as ["4 inH2O", "16700 cfm"]',
    )
    count: Count = Field(1, ge=1, le=100, description="of equal fans, in parallel")

    @model_validator(mode="before")
    @classmethod
    def _has_pairs(cls, table: object) -> object:
        curve = table.get("curve", ()) if isinstance(table, dict) else ()
        if not np.iterable(curve) or not all(np.shape(np.array(point, object)) == (2,) for point in curve):
            raise InputError(_HOW_TO_WRITE)
        for pressure, flow in curve:  # one by one, since a key's messages know only one unit
            try:
                checked("pressure", pressure, StaticPressure)
                checked("flow", flow, VolumeFlow)
            except InputError as error:
                raise InputError(f"{error} {_HOW_TO_WRITE}") from None
        return table

    @model_validator(mode="after")
    def _falls(self) -> Self:
        pressure, flow = np.array(sorted(self.curve)).T
        if (wrong := np.flatnonzero((np.diff(pressure) == 0) | (np.diff(flow) >= 0))).size:
            low, high = (_pressure_text(each) for each in pressure[wrong[0] : wrong[0] + 2])
            raise InputError(
                f"the curve's flow must fall as its pressure rises, and from {low} to {high} it does not. "
                "Give each pressure once, and leave out the points at which the fan stalls."
            )
        return self

    def air_flow(self, bed: BedCase, area: float, depth: float) -> float:
        """Return the flow [m³/s] at which the curve meets the resistance of the grain and the ducts."""
        given, flows = np.array(sorted(self.curve)).T
        pressure = np.union1d(given, np.linspace(given[0], given[-1], 2001))
        flow = self.count * np.interp(pressure, given, flows)
        gradient = bed.grain.require("airflow_resistance", "a fan's curve").gradient(flow / area)
        needed = bed.packing_factor * gradient * depth + bed.duct_pressure_drop
        spare = pressure - needed  # rises along the curve
        if spare[0] > 0:
            end, remedy = 0, "Add the maker's points at lower pressures, or fill the bin deeper"
        elif spare[-1] <= 0:
            end, remedy = -1, "Add the maker's points at higher pressures, fill the bin less deep, or use another fan"
        else:
            return float(np.interp(0, spare, flow))
        raise InputError(
            f"The bin is off the fan's curve. That ends at {_pressure_text(pressure[end])}, where {depth:.3g} m of "
            f"grain and the ducts take {_pressure_text(needed[end])}. {remedy}."
        )


def _pressure_text(pressure: float) -> str:
    return f"{pressure:.0f} Pa ({Display('us').text('pressure_drop', pressure)})"


class FanControl(Record):
    """When the fan runs: only while every limit that is given is met."""

    max_relative_humidity: Fraction | None = Field(None, description="of the weather: a humidistat")
    min_equilibrium_moisture: Moisture | None = Field(None, description="of grain in the air that enters it")
    max_equilibrium_moisture: Moisture | None = Field(None, description="of grain in the air that enters it")
    pause: tuple[str, ...] | None = Field(
        None, description='the days on which the fan stops and starts again, such as ["1 Dec", "1 Apr"]'
    )

    @model_validator(mode="after")
    def _can_be_met(self) -> Self:
        low, high = self.min_equilibrium_moisture, self.max_equilibrium_moisture
        if low is not None and high is not None and low >= high:
            raise InputError(
                f"min_equilibrium_moisture = {low:.4g} is not below max_equilibrium_moisture = {high:.4g}, "
                "so the fan could never run. Swap them."
            )
        if self.pause is not None and not len(self.pause) == len(set(self.pause_days)) == 2:
            raise InputError('pause takes two different days, for the stop and the new start: ["1 Dec", "1 Apr"].')
        return self

    @property
    def pause_days(self) -> list[datetime]:
        """The days of the `pause`, in no particular year."""
        return [day_of_any_year(text, "pause") for text in self.pause or ()]

    def time_from_pause(self, start: datetime, time: np.ndarray) -> np.ndarray:
        """Return how long [s] before or after a pause each `time` from `start` is. Within one it is negative."""
        distances = []
        for year in range(start.year - 1, start.year + 4):  # a run lasts two years at most
            stop = self.pause_days[0].replace(year=year)
            first, last = ((moment - start).total_seconds() for moment in (stop, next_after(stop, self.pause_days[1])))
            distances.append(np.maximum(first - SWITCHING - time, time - last - SWITCHING))
        return np.min(distances, axis=0)


class Supply(NamedTuple):
    """The air that enters the grain, against time."""

    time: np.ndarray
    after_fan: np.ndarray  # °C; a heater starts from here
    temperature: np.ndarray
    humidity_ratio: np.ndarray
    flux: np.ndarray  # 0 while the fan is off


def supply(
    bed: BedCase,
    outdoors: Season,
    start: datetime | None,
    velocity: float,
    depth: float,
    rise: float | None,
    control: FanControl | None,
) -> Supply:
    """Return the air of a fan that blows at `velocity` [m/s]. Without a `rise` [K], only the fan warms it."""
    temperature, humidity = outdoors.temperature, outdoors.humidity_ratio
    flux = bed.air_flow_factor * velocity * air_equations.dry_air_density(temperature, humidity, bed.pressure)
    # The motor of an axial fan lies in the air stream, so all of its power ends up as heat in the air.
    power = air_demand(bed, (temperature, humidity, flux), temperature, 1.0, depth).fan_power
    fan_rise = power / (flux * air_equations.humid_heat(humidity))
    heated = temperature + (fan_rise if rise is None else rise)
    after_fan = np.minimum(temperature + fan_rise, heated)
    running = Supply(outdoors.time, after_fan, heated, bed.humidity_after_heater(after_fan, heated, humidity), flux)
    if control is None:
        return running
    margins = _margins(control, bed, outdoors, running)
    if control.pause and start:
        margins = np.vstack([margins, control.time_from_pause(start, outdoors.time)])
    return _switched(running, margins)


def _margins(control: FanControl, bed: BedCase, outdoors: Season, air: Supply) -> np.ndarray:
    """Return by how much relative humidity the air meets each limit, a row a limit. Below 0 it does not."""
    entering = air_equations.relative_humidity(air.temperature, air.humidity_ratio, bed.pressure)

    def in_equilibrium_with(moisture: float) -> np.ndarray:
        return isotherms.activity_at(air.temperature, max(moisture, 1e-9), bed.isotherm.constants)

    margins = [np.ones(air.time.size)]
    if control.max_relative_humidity is not None:
        margins.append(control.max_relative_humidity - outdoors.relative_humidity)
    if control.max_equilibrium_moisture is not None:
        margins.append(in_equilibrium_with(control.max_equilibrium_moisture) - entering)
    if control.min_equilibrium_moisture is not None:
        margins.append(entering - in_equilibrium_with(control.min_equilibrium_moisture))
    return np.array(margins) + 1e-9  # a reading that equals its limit meets it


def _switched(air: Supply, margins: np.ndarray) -> Supply:
    """Stop the air where any margin is negative, with two more rows at each moment when one changes sign."""
    limit, before = np.nonzero((margins[:, :-1] >= 0) != (margins[:, 1:] >= 0))
    share = margins[limit, before] / (margins[limit, before] - margins[limit, before + 1])
    switches = air.time[before] + share * np.diff(air.time)[before]
    added = np.round(np.concatenate([switches - SWITCHING, switches + SWITCHING]), 1)
    time = np.union1d(air.time, added[(added > 0) & (added < air.time[-1])])
    after_fan, temperature, humidity, flux = (np.interp(time, air.time, column) for column in air[1:])
    is_on = np.all([np.interp(time, air.time, margin) >= 0 for margin in margins], axis=0)
    return Supply(time, after_fan, temperature, humidity, flux * is_on)


def running_time(air: Supply, times: np.ndarray) -> np.ndarray:
    """Return how long the fan has run [s] by each of `times`."""
    is_on = (air.flux > 0).astype(float)
    so_far = np.append(0, np.cumsum(np.diff(air.time) * (is_on[:-1] + is_on[1:]) / 2))
    return np.interp(times, air.time, so_far)
