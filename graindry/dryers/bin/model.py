"""A bin: a bed of one stage, whose air comes from the weather and whose end is the wettest layer."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, SerializerFunctionWrapHandler, field_serializer, field_validator, model_validator

from graindry.display import value_text
from graindry.dryers.beds import NEVER_REACHED, BedCase, GrainTemperature, LayeredCase, Layers, require_defined
from graindry.dryers.bin.drying_time import dried
from graindry.dryers.bin.fan import Fan, FanControl, running_time, supply
from graindry.dryers.layered import march
from graindry.dryers.layered.run import profile_columns
from graindry.dryers.layered.summary import BedResult, layered_summary, layered_warnings, still_bed_use
from graindry.dryers.mesh import solve_and_check_layers
from graindry.dryers.validity import isotherm_causes
from graindry.errors import InputError, errors_start_with
from graindry.physics import layer, spoilage
from graindry.physics.constants import STANDARD_PRESSURE
from graindry.physics.weather import DAY, HOUR, Season, Weather, comes_every_year, find_start, season
from graindry.schema import Fraction, Moisture, Pressure, Temperature, measured
from graindry.units import STANDARD_MOISTURE

SAVED_ROWS = 20_000  # of weather: more would make a saved case too large to read again
FASTEST_AIR = 2.0  # m/s; a bin's is near 0.1
if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

LONG_STEP = 6 * HOUR  # between readings; a longer one hides the day's cycle


class BinCase(LayeredCase):
    """A bin whose fan blows outdoor air up through the grain, until the wettest layer is dry."""

    one_of = (("specific_air_flow", "air_velocity", "air_volume_flow", "fan"),)
    at_most_one_of = (("diameter", "area"),)
    not_shown = (
        "drying_rate",
        "wet_throughput",
        "peak_kernel_moisture_difference",
        "largest_drop_per_pass",
        "pass_start_moisture",
    )

    dryer: Literal["bin"] = "bin"
    layers: Annotated[Layers, Field(le=1000)] | None = Field(
        None, description="equal layers; left out, chosen for the tolerance"
    )
    depth: Annotated[float, measured("m", "of the grain", ge=0.01, le=50)]
    diameter: Annotated[float, measured("m", ge=0.02, le=100)] | None = Field(
        None, description="of a round bin, in place of area"
    )
    target_moisture: Moisture = Field(description="the run ends when no layer is wetter")
    specific_air_flow: Annotated[float, measured("m^3/(s*kg)", gt=0, le=0.01)] | None = Field(
        None, description='outdoor air per grain at its standard moisture, such as "1.25 cfm/bu"'
    )
    air_velocity: Annotated[float, measured("m/s", gt=0, le=FASTEST_AIR)] | None = Field(
        None, description="in place of specific_air_flow: outdoor air per floor area"
    )
    air_volume_flow: Annotated[float, measured("m^3/s", gt=0, le=1e4)] | None = Field(
        None, description="in place of specific_air_flow: outdoor air through the whole bin"
    )
    fan: Fan | None = Field(None, description="in place of specific_air_flow: a [fan] table, with its maker's curve")
    temperature_rise: Annotated[float, measured("K", ge=0, le=60)] | None = Field(
        None, description="by the fan and a heater together; left out, the fan's own heat"
    )
    weather: Weather = Field(description="the path of an EPW file, a TMY3 file or a table")
    start: str | None = Field(None, description='a date such as "15 Oct"; left out, the first row of a table')
    max_duration: Annotated[float, measured("s", "the run ends then, dry or not", ge=3600, le=730 * DAY)] = 180 * DAY
    fan_control: FanControl | None = Field(None, description="a [fan_control] table; left out, the fan always runs")
    kernel_damage: Fraction = Field(spoilage.USUAL_DAMAGE, description="share of the kernels; they spoil sooner")

    # Shared keys that the weather or the diameter settles, unless they are given.
    pressure: Pressure | None = Field(None, description="left out, the weather's mean, or 101325 Pa")  # type: ignore[assignment]
    ambient_temperature: Temperature = Field(20.0, description="not for a bin: the weather gives it")
    ambient_relative_humidity: Fraction | None = Field(None, description="not for a bin: the weather gives it")
    area: Annotated[float, measured("m^2", "of the floor", ge=1e-4, le=1e5)] | None = None  # type: ignore[assignment]
    initial_temperature: GrainTemperature | None = Field(
        None, description="of the grain; left out, the mean of the first day's weather"
    )

    @classmethod
    def read_files(cls, table: dict[str, Any], folder: Path) -> dict[str, Any]:
        """Read the weather, if it is a file or a DataFrame."""
        given = table.get("weather")
        is_source = isinstance(given, str | Path) or hasattr(given, "columns")
        if not (is_source or (isinstance(given, Mapping) and "file" in given)):
            return table
        from graindry.files.weather import read_case_weather  # loads pandas

        with errors_start_with("weather"):
            return table | {"weather": read_case_weather(given, folder)}

    def run(self) -> "BinResult":
        """Dry the bin."""
        return solve_and_check_layers(self, _run, self.layers)

    def lasting(self, until: float) -> dict[str, Any]:
        """End the run by its time, but not within the first day, whose weather gives the grain's temperature."""
        return {"target_moisture": NEVER_REACHED, "max_duration": max(until, DAY)}

    @property
    def floor_area(self) -> float:
        """The floor's area [m²], however it was given. Without a size, results are for 1 m²."""
        if self.diameter is not None:
            return math.pi * self.diameter**2 / 4
        return self.area or 1.0

    @property
    def air_pressure(self) -> float:
        """The total pressure [Pa], however it was given."""
        return self.pressure or self.weather.pressure or STANDARD_PRESSURE

    @property
    def velocity(self) -> float:
        """Outdoor air per floor area [m/s] while the fan runs, however it was given."""
        if self.fan is not None:
            return self.fan.air_flow(self, self.floor_area, self.depth) / self.floor_area
        if self.specific_air_flow is not None:
            return self.specific_air_flow * self.traded_load
        return self.air_velocity or (self.air_volume_flow or 0.0) / self.floor_area

    @property
    def traded_load(self) -> float:
        """Grain per floor area [kg/m²] at its standard moisture, so that a wetter harvest is no more bushels."""
        return self.density * (1 + STANDARD_MOISTURE.get(self.grain.name, self.initial_moisture)) * self.depth

    def season(self) -> Season:
        """Return the outdoor air from `start` on."""
        return season(self.weather, find_start(self.weather, self.start).time, self.max_duration, self.air_pressure)

    @field_validator("start", mode="before")
    @classmethod
    def _date_as_text(cls, value: Any) -> Any:
        return value.isoformat() if isinstance(value, date) else value  # TOML has dates of its own

    @field_serializer("weather", mode="wrap")
    def _weather_to_save(self, weather: Weather, dump: SerializerFunctionWrapHandler) -> Any:
        """Of many years of weather, a saved case holds only the part that its run can meet."""
        if len(weather.time) > SAVED_ROWS and not (weather.typical_year or comes_every_year(weather, self.start)):
            first = find_start(weather, self.start).time
            weather = weather.between(first, first + self.max_duration)
        return dump(weather)

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        self._check_keys()
        self.check_stages([], self.isotherm)
        if comes_every_year(self.weather, self.start):
            return self  # a case for `seasons`, which checks each year's weather
        if self.fan_control and self.fan_control.pause and find_start(self.weather, self.start).date is None:
            raise InputError('fan_control.pause needs dates, and the weather has none. Add one, as in start = "1 Oct".')
        outdoors = self.season().temperature
        temperatures = {
            "the weather's lowest temperature": outdoors.min(),
            "the weather's highest temperature": outdoors.max() + (self.temperature_rise or 0),
        }
        require_defined(self.isotherm, temperatures)
        return self

    def _check_keys(self) -> None:
        for name in ("ambient_temperature", "ambient_relative_humidity"):
            if getattr(self, name) != BedCase.model_fields[name].default:
                raise InputError(f"{name} would be ignored, because the weather gives it. Remove it.")
        if self.temperature_rise is None:
            self.grain.require("airflow_resistance", "the fan's own heat (or give a temperature_rise)")
        if (self.fan or self.air_volume_flow) and not (self.diameter or self.area):
            raise InputError("diameter is missing. A fan or an air_volume_flow needs the bin's diameter, or its area.")
        if self.velocity > FASTEST_AIR:
            given = next(name for name in self.one_of[0] if getattr(self, name))
            raise InputError(
                f"{given} blows at {self.velocity:.3g} m/s through this bin, and the limit is {FASTEST_AIR:g}. "
                'Give the flow with its unit, such as "1.25 cfm/bu" or "15000 cfm".'
            )
        self.require_lower_target(self.target_moisture)


@dataclass(frozen=True, repr=False)
class BinResult(BedResult):
    """A bin's result, which knows the date of its `start`, unless the weather has no dates."""

    @property
    def _dryer_in_words(self) -> str:
        is_synthetic = isinstance(self.case, BinCase) and self.case.weather.is_synthetic
        return "bin dryer, in SYNTHETIC weather" if is_synthetic else "bin dryer"

    @property
    def dates(self) -> "pd.Series | None":
        """The date and hour of each row of the profile. A typical year is given as 2001."""
        import pandas as pd

        if self.start is None:
            return None
        return (self.start + pd.to_timedelta(self.profile["time"].round(), unit="s")).rename("date")

    def show_dates(self, axes: "Axes") -> None:
        """Label the x axis of a plot of your own with dates, if the run has any. Its numbers must be days."""
        from graindry.dryers.profile_plot import show_dates  # Matplotlib is slow to load

        if self.start is not None:
            show_dates(axes, self.start, self.summary["total_time"])


def _run(case: BinCase) -> BinResult:
    outdoors, start, velocity = case.season(), find_start(case.weather, case.start).date, case.velocity
    bed = _settled(case, outdoors)
    air = supply(bed, outdoors, start, velocity, case.depth, case.temperature_rise, case.fan_control)
    exposure = march.Exposure(case.depth, False, air.time, air.temperature, air.humidity_ratio, air.flux)
    passage, of_the_time = dried(bed, exposure, case.target_moisture)
    time, layers = passage.rows[0][:, march.TIME], passage.snapshots[0]
    moisture, temperature = layers[:, :, layer.MOISTURE], layer.temperature(layers.T, passage.grain).T
    spoiled = spoilage.assess(case.grain.name, case.kernel_damage, time, temperature, moisture)
    wettest, fan_time = moisture.max(axis=1), running_time(air, time)

    # The air, and not the kernel, sets the pace of a bin. So the range of the diffusivity gives no warning.
    causes = isotherm_causes(case.grain, passage.extremes[march.HOTTEST]) + spoiled.extrapolated
    ambient = np.interp(air.time, outdoors.time, outdoors.temperature)
    use = still_bed_use(bed, passage, [air.after_fan], outdoors=[ambient])
    size = {"total_time": use.time, "wet_mass": use.dry_mass * (1 + case.initial_moisture)}
    own = {
        **_outcome(case, float(wettest[-1]), float(time[-1]), float(fan_time[-1]), spoiled.time),
        "wettest_moisture": float(wettest[-1]),
        "dry_matter_loss": None if spoiled.loss is None else float(spoiled.loss[-1]),
        "spoilage_time": spoiled.time,
        "fan_time": float(fan_time[-1]),
        "specific_air_flow": velocity / case.traded_load,
    }
    summary = own | layered_summary(bed, passage, use, size)  # a bin's own keys come first
    of_weather = [*(case.weather.warnings or ()), *_gap_warnings(outdoors, time[-1])]
    summary["warnings"] = spoiled.warnings + of_the_time + layered_warnings(bed, passage, use, causes) + of_weather

    def columns() -> dict[str, Any]:
        table = profile_columns(passage)
        del table["stage"], table["irradiance"]
        return table | {
            "wettest_moisture": wettest,
            "dry_matter_loss": np.full(time.size, np.nan) if spoiled.loss is None else spoiled.loss,
            "fan_time": fan_time,
            "outdoor_temperature": np.interp(time, outdoors.time, outdoors.temperature),
            "outdoor_relative_humidity": np.interp(time, outdoors.time, outdoors.relative_humidity),
        }

    return BinResult(case, summary, columns, passage, start=start)


def _settled(case: BinCase, outdoors: Season) -> BinCase:
    """Return the case with the shared keys that its weather and its diameter settle."""
    keys = {"pressure": case.air_pressure, "area": case.floor_area}
    if case.initial_temperature is None:
        hours = np.arange(0, min(DAY, outdoors.time[-1]), HOUR)
        keys["initial_temperature"] = float(np.interp(hours, outdoors.time, outdoors.temperature).mean())
    return case.model_copy(update=keys)


def _outcome(case: BinCase, wettest: float, duration: float, fan_time: float, spoiled: float | None) -> dict[str, Any]:
    """Return the outcome, its reason and the drying time. The corn `spoiled` at that time [s], or not at all."""
    is_dry, reasons = wettest <= case.target_moisture + march.REACHED, []
    outcome = "ok" if is_dry else "not reached"
    if spoiled is not None:
        outcome = "spoiled"
        reasons.append(
            f"The worst layer has lost 0.5 % of its dry matter after {value_text('time', spoiled)}, before it is dry, "
            "so expect mould. Give more air, or harvest drier or later."
        )
    if not is_dry:
        at, aim = value_text("moisture", wettest), value_text("moisture", case.target_moisture)
        risk = ", so it may yet spoil" if spoiled is None else ""
        reasons.append(
            f"After {value_text('time', duration)} the wettest layer is at {at}, short of {aim}{risk}. "
            f"{_remedy(case, duration, fan_time)}."
        )
    return {"outcome": outcome, "reason": " ".join(reasons) or None, "drying_time": duration if is_dry else None}


def _remedy(case: BinCase, duration: float, fan_time: float) -> str:
    if fan_time == 0:
        return "The fan never ran: check the limits and any pause in fan_control"
    if duration < case.max_duration:
        return "The weather ends there, or has no reading for over 3 days: give more of it"
    if case.fan_control and case.fan_control.pause:
        return "The pause counts towards max_duration: give a longer one, or more air"
    return "Give more air, a temperature_rise or a longer max_duration"


def _gap_warnings(outdoors: Season, duration: float) -> list[str]:
    steps = np.diff(outdoors.time)[outdoors.time[:-1] < duration]
    if not (steps > LONG_STEP).any():
        return []
    return [
        f"The weather has up to {value_text('time', steps.max())} between readings, first on day "
        f"{outdoors.time[np.argmax(steps > LONG_STEP)] // DAY + 1:.0f} of the run. It is interpolated there."
    ]
