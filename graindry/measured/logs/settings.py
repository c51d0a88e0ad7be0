"""What an audit needs besides the log."""

import contextlib
from typing import Annotated, Any, Literal, Self

from pydantic import model_validator

from graindry.errors import InputError, option
from graindry.physics import constants as c
from graindry.schema import Fraction, HeatCapacity, Pressure, Record, Temperature, measured
from graindry.units import FRACTION, to_inside_unit

Mass = Annotated[float, measured("kg", gt=0)]
Energy = Annotated[float, measured("J", gt=0)]
Humidity = Annotated[float, measured(FRACTION, gt=0, le=1)]


class Uncertainty(Record):
    """Standard uncertainties of the readings. The defaults are our assumption for field instruments."""

    temperature: Annotated[float, measured("K", ge=0, le=20)] = 0.5
    relative_humidity: Fraction = 0.03
    assumed_relative_humidity: Fraction = 0.15  # of an ambient humidity that was not logged
    moisture: Annotated[float, measured("", "kg/kg dry basis", ge=0, le=1)] = 0.005
    air_flow: Fraction = 0.10  # relative
    fuel_energy: Fraction = 0.05  # relative
    dry_mass: Fraction = 0.02  # relative


class Settings(Record):
    """The batch, its air and its fuel, and the limits by which the balances are judged."""

    dry_mass: Mass
    air_flow: Annotated[float, measured("kg/s", "dry air", gt=0)] | None = None
    fuel_energy: Energy | None = None
    pressure: Pressure = c.STANDARD_PRESSURE
    dry_heat_capacity: HeatCapacity = 1400.0
    ambient_dew_point: Temperature | None = None
    ambient_relative_humidity: Humidity | None = None
    dead_temperature: Temperature | None = None
    dead_relative_humidity: Humidity | None = None
    wall_loss_limit: Fraction = 0.15
    uncertainty: Uncertainty = Uncertainty()

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        self._require_amounts()
        if (self.dead_temperature is None) != (self.dead_relative_humidity is None):
            raise InputError(
                f"A fixed dead state needs both {option('dead_temperature')} and {option('dead_relative_humidity')}."
            )
        return self

    def _require_amounts(self) -> None:
        if not (self.air_flow or self.fuel_energy):
            raise InputError("The air flow or the fuel burnt is needed. Give air_flow, fuel_energy or both.")


class LogSettings(Settings):
    """The same, as a dryer's owner knows them; and the part of the log to audit."""

    at_most_one_of = (("air_flow", "air_volume_flow"), ("fuel_energy", "fuel_used"))

    dry_mass: Mass | None = None  # type: ignore[assignment]  # the wet mass may stand in its place
    wet_mass: Mass | None = None
    air_volume_flow: Annotated[float, measured("m^3/s", gt=0)] | None = None
    air_flow_at: Literal["ambient", "inlet"] = "ambient"
    heating_rise: Annotated[float, measured("K", gt=0)] | None = None
    # These stay as they stand on the bill, for `dryers.fuels`: a bare price is per the unit of the amount.
    fuel: str | None = None
    fuel_used: Any = None
    heating_value: Any = None
    fuel_price: Any = None
    electricity_used: Any = None
    electricity_price: Any = None
    start: Any = None
    end: Any = None

    @model_validator(mode="before")
    @classmethod
    def _air_flow_may_be_a_volume(cls, table: dict[str, Any]) -> dict[str, Any]:
        flow = table.get("air_flow")
        if not isinstance(flow, str) or table.get("air_volume_flow"):
            return table
        for key, unit in (("air_flow", "kg/s"), ("air_volume_flow", "m^3/s")):
            with contextlib.suppress(InputError):
                to_inside_unit(flow, unit)
                return table | {"air_flow": None} | {key: flow}
        raise InputError(
            f'{option("air_flow", flow):.60} is not a flow. Write it like "2.5 kg/s", "9000 m3/h" or "9000 cfm", '
            "with no thousands separator."
        )

    def _require_amounts(self) -> None:
        if (self.dry_mass is None) == (self.wet_mass is None):
            raise InputError(f"Give exactly one of {option('dry_mass')} and {option('wet_mass')}.")
        if self.fuel_used is None and not (self.has_air_flow or self.fuel_energy):
            raise InputError(
                f"The air flow or the fuel burnt is needed. Give {option('air_flow')}, {option('fuel_used')} or both."
            )
        if self.fuel_used is None and (self.fuel is not None or self.heating_value is not None):
            raise InputError(f"{option('fuel')} and {option('heating_value')} need {option('fuel_used')} too.")

    @property
    def has_air_flow(self) -> bool:
        """Whether the air flow is known, by mass or by volume."""
        return bool(self.air_flow or self.air_volume_flow)
