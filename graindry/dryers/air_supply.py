"""The air that a stage is given: steady, or as a table against time."""

from typing import Annotated, ClassVar, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from graindry.errors import InputError
from graindry.physics import air
from graindry.physics.checks import require_time_table
from graindry.schema import Fraction, Groups, HumidityRatio, Record, Temperature, measured

MAX_ROWS = 200_000
UNHEATED = 0.5  # K: air this near the ambient is cooling air, whose temperature was rounded
AIR_FLOW_KEYS: tuple[str, ...] = ("air_flux", "air_velocity", "air_volume_flow", "specific_air_flow")
AirFlux = Annotated[float, measured("kg/(m^2*s)", ge=0, le=1e4)]
AirVelocity = Annotated[float, measured("m/s", ge=0, le=100)]
AirVolumeFlow = Annotated[float, measured("m^3/s", ge=0, le=1e5)]


class SuppliedAir(NamedTuple):
    """A stage's air at its inlet."""

    temperature: float  # °C
    humidity_ratio: float  # kg/kg
    flux: float  # kg/(m² s), of dry air


class AirSupply(Record):
    """The air of one stage."""

    one_of: ClassVar[Groups] = (AIR_FLOW_KEYS,)

    air_temperature: Temperature | None = Field(None, description="at the inlet; needed wherever air flows")
    air_humidity_ratio: HumidityRatio | None = Field(None, description="at the inlet, before a direct flame")
    air_flux: AirFlux | None = Field(None, description="dry air per area of floor or, in a column, per area of screen")
    air_velocity: AirVelocity | None = Field(
        None, description="volume at the inlet, per area of floor or per area of screen"
    )
    air_volume_flow: AirVolumeFlow | None = Field(None, description="of one stage, at the inlet")
    specific_air_flow: Annotated[float, measured("m^3/(s*kg)", ge=0, le=1)] | None = Field(
        None, description='per grain in the batch, or in a continuous dryer\'s stage, such as "60 cfm/bu"'
    )

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        self.check_air()
        return self

    def check_air(self) -> None:
        """Refuse air that is given in part."""
        if self.has_air and self.air_temperature is None:
            raise InputError("air_temperature is missing. Add it, in °C.")

    @property
    def has_air(self) -> bool:
        """Whether any air flows."""
        return bool(self.air_flux or self.air_velocity or self.air_volume_flow or self.specific_air_flow)

    def require_air(self, least: float, remedy: str = "") -> None:
        """Refuse no air, and a flux or a velocity below `least`."""
        for name in self.given_of(*AIR_FLOW_KEYS):
            amount, is_per_area = getattr(self, name), name in ("air_flux", "air_velocity")
            if amount == 0 or (is_per_area and amount < least):
                wanted = f"at least {least:g}" if is_per_area else "more than 0"
                raise InputError(f"{name} = {amount:g}: this dryer needs air. Give {wanted}. {remedy}".rstrip())


class InletAir(Record):
    """Air that changes in time, as columns of equal length. It is linear between rows."""

    one_of = (("air_humidity_ratio", "air_relative_humidity"),)
    at_most_one_of = (("air_flux", "air_velocity", "air_volume_flow"),)

    time: tuple[Annotated[float, measured("s", ge=0, le=1e8)], ...] = Field(
        min_length=2, max_length=MAX_ROWS, description="since the stage began, rising"
    )
    air_temperature: tuple[Temperature, ...] = Field(description="at the inlet")
    air_humidity_ratio: tuple[HumidityRatio, ...] | None = Field(None, description="at the inlet")
    air_relative_humidity: tuple[Fraction, ...] | None = Field(None, description="in place of air_humidity_ratio")
    air_flux: tuple[AirFlux, ...] | None = Field(None, description="left out, the stage's")
    air_velocity: tuple[AirVelocity, ...] | None = Field(None, description="in place of air_flux")
    air_volume_flow: tuple[AirVolumeFlow, ...] | None = Field(None, description="in place of air_flux")
    ambient_temperature: tuple[Temperature, ...] | None = Field(
        None, description="heat is counted from it; left out, the case's"
    )
    warnings: tuple[str, ...] | None = Field(None, description="from reading its file; each result repeats them")

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        require_time_table(self.time, {name: column for name, column in self if name != "warnings"})
        return self

    @property
    def flow(self) -> tuple[float, ...] | None:
        """The column of the air flow, if there is one."""
        return self.air_flux or self.air_velocity or self.air_volume_flow

    def humidity_ratio(self, pressure: float) -> np.ndarray:
        """Return the humidity ratio of each row, however it was given, or refuse impossible air."""
        if self.air_humidity_ratio is None:
            return air.humidity_ratio(self.air_temperature, self.air_relative_humidity, pressure)
        ratio = np.array(self.air_humidity_ratio)
        air.require_unsaturated(np.array(self.air_temperature), ratio, pressure, "air_humidity_ratio")
        return ratio
