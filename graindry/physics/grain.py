"""What is known of one grain. Each model names what it needs, and refuses a grain without it."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from graindry.errors import InputError
from graindry.physics.checks import Values
from graindry.physics.drying_law import DryingLaw
from graindry.physics.isotherms import Isotherm
from graindry.physics.thin_layer import ThinLayer
from graindry.schema import HeatCapacity, Number, Record, Temperature, TemperatureRange, document_keys, measured
from graindry.units import FRACTION

Diffusivity = Annotated[float, measured("m^2/s", ge=1e-15, le=1e-5)]
OF_A_DIFFUSIVITY = ("diffusivity", "reference_temperature", "activation_energy")


class Conductivity(Record):
    """A bed's thermal conductivity, (a + b M) / (c − d w) in W/(m K), with M on dry and w on wet basis."""

    a: Annotated[float, measured("W/(m*K)", "alone, it is a constant conductivity", gt=0, le=10)]
    b: Number = Field(0.0, ge=0, le=10, description="in (a + b M) / (c − d w), with M on dry and w on wet basis")
    c: Number = Field(1.0, gt=0, le=10, description="in the same equation")
    d: Number = Field(0.0, ge=0, description="in the same equation")

    @model_validator(mode="after")
    def _stays_positive(self) -> Self:
        if self.d >= self.c:
            raise ValueError(f"d = {self.d:g} makes the divisor vanish in wet grain. Keep it below c = {self.c:g}.")
        return self


class AirflowResistance(Record):
    """Hukill and Ives's pressure gradient a v² / ln(1 + b v) in Pa/m, with v the air's volume per area in m/s."""

    a: Number = Field(gt=0, le=1e7, description="in the pressure gradient a v² / ln(1 + b v) [Pa/m], with v in m/s")
    b: Number = Field(gt=0, le=1e4, description="in the same equation")

    def gradient(self, velocity: Values) -> Values:
        """Return the pressure drop per depth of clean, loose grain [Pa/m] at `velocity` [m/s, 0 or more]."""
        return self.a * velocity**2 / np.maximum(np.log1p(self.b * velocity), 1e-300)


class Grain(Record):
    """Properties of a grain, in SI. `graindry.load_grain` gives the shipped ones, and copies with other values.

    Examples
    --------
    >>> from graindry import load_grain
    >>> load_grain("paddy")
    <Grain 'paddy': henderson isotherm, thin-layer law, diffusivity 1.6e-11 m²/s>
    """

    name: str = Field(min_length=1, max_length=200, description="a shipped grain to start from, or a new name")
    isotherm: Isotherm | None = Field(
        None, description="a table of constants, or the name of a shipped set or of another shipped grain"
    )
    thin_layer: ThinLayer | None = Field(None, description="first-order drying law")
    drying_law: DryingLaw | None = Field(None, description="Page, Newton or two-term, in place of the diffusivity")
    fluidized_kinetics: Literal["kernel", "thin_layer"] | None = Field(
        None, description="what dries it in a fluidized bed; left out, drying_law, else thin_layer, else diffusivity"
    )
    dry_heat_capacity: HeatCapacity | None = Field(None, description="of the dry matter")
    dry_bulk_density: Annotated[float, measured("kg/m^3", ge=10, le=3000)] | None = Field(
        None, description="dry matter per volume of bed; it sets a dryer's size, so measure it for your wet grain"
    )
    kernel_radius: Annotated[float, measured("m", ge=1e-5, le=0.1)] | None = Field(
        None, description="of the sphere that stands for a kernel; take it and the diffusivity from one source"
    )
    kernel_density: Annotated[float, measured("kg/m^3", ge=50, le=10_000)] | None = Field(
        None, description="of a moist kernel; it tells whether a bed is fluidized"
    )
    sphericity: Annotated[float, measured(FRACTION, ge=0.1, le=1)] | None = Field(
        None, description="that sphere's surface over the kernel's"
    )
    diffusivity: Diffusivity | None = Field(
        None, description="of moisture in that sphere, at reference_temperature; or the name of a shipped set"
    )
    fluidized_diffusivity: Diffusivity | None = Field(
        None, description="replaces diffusivity in a fluidized bed; your own diffusivity drops the shipped value"
    )
    reference_temperature: Temperature | None = Field(None, description="of the diffusivity")
    activation_energy: Annotated[float, measured("J/mol", ge=0, le=2e5)] | None = Field(
        None, description="of the diffusivity"
    )
    diffusivity_range: TemperatureRange | None = Field(None, description="a peak grain temperature outside it warns")
    specific_surface: Annotated[float, measured("m^2/m^3", ge=1, le=1e6)] | None = Field(
        None, description="of the kernels, per volume of bed"
    )
    transfer_radius: Annotated[float, measured("m", ge=1e-5, le=0.1)] | None = Field(
        None, description="in the Reynolds number of the heat transfer; left out, kernel_radius"
    )
    transfer_coefficient: Number = Field(
        0.2755,
        ge=1e-4,
        le=1e4,
        description="of Barker's Stanton number, coefficient (2 transfer_radius G / μ)^exponent",
    )
    transfer_exponent: Number = Field(-0.34, ge=-1, le=0, description="of the same")
    conductivity: Conductivity | None = Field(
        None, description="of the bed: a number, or a table of constants; without it no heat is conducted"
    )
    airflow_resistance: AirflowResistance | None = Field(None, description="Hukill and Ives's constants")
    sources: dict[str, str] = Field({}, description="for each property, where its value comes from")

    def __repr__(self) -> str:
        known = []
        if self.isotherm is not None:
            known.append(f"{self.isotherm.model} isotherm")
        if self.thin_layer is not None:
            known.append("thin-layer law")
        if self.drying_law is not None:
            known.append(f"{self.drying_law.model} drying law")
        elif self.diffusivity is not None:
            known.append(f"diffusivity {self.diffusivity:.3g} m²/s")
        return f"<Grain {self.name!r}: {', '.join(known) or 'no drying data'}>"

    __str__ = __repr__

    def fluidized(self) -> Self:
        """Return this grain as a fluidized bed uses it: with its `fluidized_diffusivity` as the `diffusivity`."""
        if self.fluidized_diffusivity is None:
            return self
        sources = {key: source for key, source in self.sources.items() if key != "diffusivity"}
        if "fluidized_diffusivity" in sources:
            sources["diffusivity"] = sources.pop("fluidized_diffusivity")
        changes = {"diffusivity": self.fluidized_diffusivity, "fluidized_diffusivity": None, "sources": sources}
        return self.model_copy(update=changes)

    def require(self, key: str, purpose: str) -> Any:
        """Return the property `key`, or refuse: no grain borrows another's."""
        value = getattr(self, key)
        return self.require_all([key], purpose)[0] if value is None else value

    def require_all(self, keys: Sequence[str], purpose: str) -> list[Any]:
        """Return the properties `keys`, or refuse with all that are missing."""
        if missing := [key for key in keys if getattr(self, key) is None]:
            wanted = ", ".join(f"grain.{key}" for key in missing)
            other = " A [grain.drying_law] table can stand in for the diffusivity." if "diffusivity" in missing else ""
            raise InputError(
                f"The grain {self.name!r} has no {' or '.join(missing)}, which {purpose} needs. Give {wanted}.{other}"
            )
        return [getattr(self, key) for key in keys]


document_keys(Grain)
