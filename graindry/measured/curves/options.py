"""What a user says about a table of drying curves."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from graindry.errors import InputError, option, suggest
from graindry.files.tables.headers import words
from graindry.files.tables.options import READING, Name, Options, listed
from graindry.files.tables.time_columns import FORMS
from graindry.measured.curves.models import MODELS
from graindry.measured.least_squares import Model
from graindry.schema import Record, build, measured
from graindry.spellings import SECONDS, known_unit

if TYPE_CHECKING:
    from graindry.measured.curves.grain import GivenGrain
    from graindry.physics.isotherms import Isotherm

Names = Name | Sequence[Name] | None
Amounts = str | float | Sequence[str | float] | None  # numbers, texts with a unit, or headers
Size = Annotated[float, measured("m", ge=1e-6, le=0.5)]
READINGS = ("moisture_ratio", "moisture", "mass")
SETTINGS = ("tare", "dry_mass", "initial_moisture", "equilibrium", "relative_humidity")


class _Shape(Record):
    geometry: Literal["slab", "cylinder", "sphere"] | None = None
    half_thickness: Size | None = None
    radius: Size | None = None


@dataclass(frozen=True)
class CurveOptions:
    """The keywords of `graindry.fit`, which describes them."""

    models: str | Sequence[str] | None = None
    geometry: str | None = None
    half_thickness: str | float | None = None
    radius: str | float | None = None
    time: Names = None
    moisture_ratio: Names = None
    moisture: Names = None
    mass: Names = None
    by: Names = None
    temperature: str | float | None = None
    equilibrium: Amounts = None
    relative_humidity: Amounts = None
    grain: "GivenGrain" = None
    initial_moisture: Amounts = None
    dry_mass: Amounts = None
    tare: Amounts = None
    basis: str | None = None
    units: Mapping[str, str] | None = None
    time_unit: str | None = None
    start: str | float | None = None
    end: str | float | None = None
    date_order: str | None = None
    time_zone: str | None = None
    sheet: Names = None
    decimal: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        if self.time_unit and self.time_unit not in FORMS and self.unit_of_constants not in SECONDS:
            raise InputError(
                f"{self.time_unit!r:.40} is not a unit of time. Give s, min, h or d; or {', '.join(FORMS)}."
            )
        for one, other in (("equilibrium", "relative_humidity"), ("dry_mass", "initial_moisture")):
            if one in self.settings and other in self.settings:
                raise InputError(f"give only one of {option(one)} and {option(other)}.")

    @property
    def unit_of_constants(self) -> str:
        """The unit of time that was asked for; empty for the file's own."""
        return "" if self.time_unit in FORMS else known_unit(self.time_unit or "")

    @property
    def settings(self) -> dict[str, list[Any]]:
        """The values of those `SETTINGS` that are given."""
        return {name: values for name in SETTINGS if (values := listed(getattr(self, name)))}

    def by_sheet(self) -> list[tuple[Self, Options]]:
        """Return the options for each sheet, and for its reader. A setting may be given once for each sheet."""
        sheets: list[Any] = listed(self.sheet) or [None]
        units = dict(self.units or {}) | ({"time": str(self.time_unit)} if self.time_unit in FORMS else {})
        roles = ["time", "temperature", *READINGS, *SETTINGS]
        keywords = {name: getattr(self, name) for name in READING if name != "sheet"}
        reader = Options.of(roles, units=units, **keywords, own_keywords=True, several_sheets=True)
        own = {name: values for name, values in self.settings.items() if len(values) == len(sheets)}
        pairs = []
        for place, sheet in enumerate(sheets):
            options = replace(self, **{name: values[place] for name, values in own.items()})
            pairs.append((options, reader.model_copy(update={"sheet": sheet})))
        return pairs

    def body(self) -> tuple[str, float | None]:
        """Return the geometry, and its size [m]."""
        shape = build(_Shape, {"geometry": self.geometry, "half_thickness": self.half_thickness, "radius": self.radius})
        body = shape.geometry or ("slab" if shape.half_thickness else "sphere")
        wrong_size = shape.radius if body == "slab" else shape.half_thickness
        if wrong_size:
            raise InputError(
                f"A slab takes {option('half_thickness')}, and a cylinder or sphere takes {option('radius')}. "
                "Give one that fits."
            )
        return body, shape.half_thickness or shape.radius

    def chosen_models(self) -> list[Model]:
        """Return the models that are named, or all."""
        known = {words(name).replace(" ", "_"): m for m in MODELS.values() for name in (m.name, *m.aliases)}
        keys = [words(str(name)).replace(" ", "_") for name in listed(self.models)]
        if unknown := [key for key in keys if key not in known]:
            raise InputError(f"There is no model {unknown[0]!r:.40}. {suggest(unknown[0], known)}")
        return list({known[key].name: known[key] for key in keys or known}.values())

    @cached_property
    def isotherm(self) -> "Isotherm":
        """The isotherm of the `grain`."""
        from graindry.measured.curves.grain import isotherm_of  # loads numba

        return isotherm_of(self.grain)
