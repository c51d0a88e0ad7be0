"""The unit that each output declares, and the units in which people read it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, get_args

from graindry.errors import InputError, option
from graindry.units import FRACTION, MOISTURE, POUNDS_PER_BUSHEL, bushel_mass, converted

Units = Literal["si", "us"]
Basis = Literal["dry", "wet"]


class Unit(NamedTuple):
    """A kind of quantity: its SI unit, and the units in which people read it."""

    si: str
    metric: str
    factor: float = 1.0  # from `si` to `metric`; stated, so that printing a summary need not load pint
    us: str = ""  # left out, the same as `metric`
    bushels: str = ""  # for a grain that has a bushel
    spec: str = ".4g"


_PLAIN = Unit("", "")
_TIME = Unit("s", "s")
_MOISTURE = Unit(MOISTURE, "% d.b.", 100, spec=".2f")
_TEMPERATURE = Unit("°C", "°C", us="°F", spec=".2f")
_PERCENT = Unit(FRACTION, "%", 100)
_LENGTH = Unit("m", "m", us="ft")
_VELOCITY = Unit("m/s", "m/s", us="ft/min")
_MASS = Unit("kg", "kg", us="lb")
_POWER_IN_KW = Unit("W", "kW", 1e-3)
_MASS_FLUX = Unit("kg/(m^2*s)", "kg/(m² s)", us="lb/(ft² h)")
_PRESSURE_DROP = Unit("Pa", "Pa", us="inH2O")
# How an input, or an output of a user's own dryer, is read, by its SI unit.
_USUAL_KINDS = {
    unit.si: unit
    for unit in (
        *(_TIME, _MOISTURE, _TEMPERATURE, _PERCENT, _LENGTH, _VELOCITY, _MASS, _POWER_IN_KW, _MASS_FLUX),
        _PRESSURE_DROP,
        Unit("K", "K", us="°F"),
        Unit("m^2", "m²", us="ft²"),
        Unit("kg/m^3", "kg/m³", us="lb/ft³"),
        Unit("W/(m^2*K)", "W/(m² K)", us="Btu/(ft² h degF)"),
    )
}
_NAMES_BY_KIND = {
    _PLAIN: "cop cost cost_per_dried_tonne cost_per_tonne cycles deficit_share energy_residual layers reynolds_number "
    "solids_fraction stage tempering_ratio water_residual zone",
    _TIME: "time drying_time duration fan_time spoilage_time total_time",
    _MOISTURE: "moisture bottom_moisture centre_moisture equilibrium_moisture exhaust_side_moisture final_moisture "
    "initial_moisture inlet_side_moisture pass_start_moisture peak_moisture surface_moisture top_moisture "
    "wettest_moisture",
    Unit(FRACTION, "points d.b.", 100, spec=".2f"): "moisture_drop moisture_spread largest_drop_per_pass "
    "peak_kernel_moisture_difference",
    _TEMPERATURE: "temperature air_temperature bottom_temperature dew_point exhaust_side_temperature "
    "exhaust_temperature final_temperature grain_temperature inlet_side_temperature mean_air_temperature "
    "mean_grain_temperature mixed_temperature outdoor_temperature peak_grain_temperature top_temperature wet_bulb",
    _PERCENT: "relative_humidity exhaust_relative_humidity mean_air_relative_humidity "
    "mean_exhaust_relative_humidity outdoor_relative_humidity shrink "
    "exergy_to_heat heater_efficiency thermal_efficiency thermal_efficiency_from_air",
    _PERCENT._replace(spec=".3g"): "dry_matter_loss",
    Unit("kg/kg", "g/kg dry air", 1e3, "lb/lb dry air"): "humidity_ratio air_humidity_ratio exhaust_humidity_ratio",
    _LENGTH: "position choke_position diameter height",
    _VELOCITY: "velocity air_velocity entrainment_velocity final_velocity minimum_fluidization_velocity "
    "particle_velocity",
    Unit("m/s", "m/h", 3600, "ft/h"): "grain_speed",
    Unit("m/s^2", "m/s²", us="ft/s²"): "drag_acceleration",
    _MASS: "condensate fuel_used water_removed water_from_grain water_gap water_in_air",
    Unit("kg", "t", 1e-3, "lb", "bu"): "wet_mass",
    Unit("kg/s", "t/h", 3.6, "lb/h", "bu/h"): "product_throughput wet_throughput",
    Unit("kg/s", "kg/h", 3600, "lb/h"): "dry_air_flow fuel_rate water_removal_rate",
    _MASS_FLUX: "evaporation_flux",
    Unit("kg/(m^3*s)", "kg/(m³ h)", 3600, "lb/(ft³ h)"): "drying_intensity",
    Unit("1/s", "points w.b./h", 3.6e5, spec=".3g"): "drying_rate",
    Unit("1/s", "1/h", 3600): "rate_constant",
    _USUAL_KINDS["kg/m^3"]: "density dry_air_density",
    Unit("m^3", "L", 1e3, "gal"): "fuel_volume",
    Unit("m^3", "m³", us="ft³"): "fuel_gas_volume",
    Unit("m^3/s", "m³/h", 3600, "cfm"): "air_volume_flow",
    Unit("m^3/(s*kg)", "m³/(min t)", 6e4, "cfm/lb", "cfm/bu"): "specific_air_flow",
    _PRESSURE_DROP: "pressure_drop",
    Unit("Pa", "kPa", 1e-3, "psi", spec=".6g"): "pressure",
    Unit("Pa", "kPa", 1e-3, "psi"): "vapour_pressure",
    _POWER_IN_KW: "power compressor_power electric_power fan_power mean_electric_power peak_electric_power",
    # A burner is rated in Btu/h, and electricity stays in kW.
    _POWER_IN_KW._replace(us="Btu/h"): "heating_power max_heating_power mean_heating_power peak_heating_power",
    Unit("J", "MJ", 1e-6, "MMBtu"): "total_heat heat_supplied fuel_energy evaporation grain_heating "
    "exhaust_sensible wall_loss unaccounted_vapour exergy_ambient exergy_in exergy_exhaust exergy_to_grain "
    "exergy_destroyed",
    Unit("J/kg", "kJ/kg", 1e-3, "Btu/lb", spec=".0f"): "electricity_per_water heat_per_water "
    "fuel_heat_per_water fuel_per_water heat_per_water_in_air",
    Unit("J/kg", "kJ/kg dry air", 1e-3, "Btu/lb dry air", spec=".2f"): "enthalpy",
    Unit("kg/J", "kg/kWh", 3.6e6, "lb/kWh"): "smer",
    Unit("W/m^2", "W/m²", us="Btu/(ft² h)"): "irradiance",
    _USUAL_KINDS["W/(m^2*K)"]: "heat_transfer_coefficient",
}
# Every output of a shipped dryer, an audit and `air_state`, and the inputs that are not read in their usual unit.
QUANTITIES = {name: unit for unit, names in _NAMES_BY_KIND.items() for name in names.split()}
_US_LABELS = {
    "MMBtu": "million Btu",
    "Btu/lb dry air": "Btu/lb dry air, from 32 °F",
    "Btu/(ft² h degF)": "Btu/(ft² h °F)",
}
_SPELT_OUT = {
    "cop": "COP",
    "smer": "SMER",
    "surface_moisture": "Kernel surface moisture",
    "centre_moisture": "Kernel centre moisture",
    "top_moisture": "Top layer moisture",
    "bottom_moisture": "Bottom layer moisture",
    "wettest_moisture": "Wettest layer moisture",
    "pass_start_moisture": "Moisture before that pass",
}


class Scale(NamedTuple):
    """The unit in which one quantity is read, how it follows from SI, and its format."""

    unit: str
    factor: float = 1.0
    spec: str = ".4g"
    offset: float = 0.0
    wet_basis: bool = False

    def convert(self, values: Any) -> Any:
        """Return `values`, a number or an array in SI, in the unit for reading."""
        if self.wet_basis:
            values = values / (1 + values)
        return values * self.factor + self.offset


@dataclass(frozen=True)
class Display:
    """How people want to read results. Pass it to whatever prints or plots; `Case.display` gives a case's.

    `grain` settles what a bushel weighs. `declared` has the SI units of names that are not in `QUANTITIES`, or that
    mean something else here. A name that is declared in neither has no unit.

    >>> Display("us").text("air_temperature", 60)
    '140.0 °F'
    >>> Display("us", declared={"approach_temperature": "K"}).text("approach_temperature", 10)
    '18 °F'
    """

    units: Units = "si"
    basis: Basis = "dry"
    grain: str | None = None
    declared: Mapping[str, str | None] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name, value, choices in (("units", self.units, get_args(Units)), ("basis", self.basis, get_args(Basis))):
            if value not in choices:
                raise InputError(f"{option(name, value):.60} is not known. Give {' or '.join(choices)}.")

    @property
    def in_bushels(self) -> bool:
        """Whether grain is counted in bushels."""
        return self.units == "us" and self.grain in POUNDS_PER_BUSHEL

    def unit(self, name: str) -> Unit:
        """Return the declared unit of an output, or of a key, which may be dotted."""
        known = QUANTITIES.get(name.rpartition(".")[2], _PLAIN)
        si = self.declared.get(name, known.si) or ""
        if si == known.si:
            return known
        return _USUAL_KINDS.get(si) or Unit(si, si.replace("^2", "²").replace("^3", "³").replace("*", " "))

    def shown(self, name: str, size: float = 0) -> Scale:
        """Return how the quantity `name` is read. A time's unit depends on its `size` [s]."""
        unit = self.unit(name)
        if unit == _TIME and size >= 10 * 86400:
            return Scale("d", 1 / 86400)
        if unit == _TIME and size >= 180:
            return Scale("min", 1 / 60) if size < 7200 else Scale("h", 1 / 3600)
        if unit == _MOISTURE and self.basis == "wet":
            return Scale("% w.b.", unit.factor, unit.spec, wet_basis=True)
        if name == "cost_per_tonne" and self.in_bushels:
            return Scale("", bushel_mass(self.grain) / 1000)
        if self.units == "si" or not unit.us:
            return Scale(unit.metric, unit.factor, unit.spec)
        us = unit.bushels if unit.bushels and self.in_bushels else unit.us
        zero, one = (converted(number, us.removesuffix(" dry air"), unit.si, self.grain) for number in (0, 1))
        spec = ".1f" if unit == _TEMPERATURE else unit.spec
        return Scale(_US_LABELS.get(us, us), 1 / (one - zero), spec, offset=-zero / (one - zero))

    def label(self, name: str) -> str:
        """Spell out a quantity's name. A dotted key stays as it is."""
        if name == "cost_per_tonne" and self.in_bushels:
            return "Cost per bushel"
        return name if "." in name else _SPELT_OUT.get(name, name.replace("_", " ").capitalize())

    def axis(self, name: str, size: float = 0) -> str:
        """Return a quantity's name with its unit, for an axis or a column."""
        unit = self.shown(name, size).unit
        return f"{self.label(name)} ({unit})" if unit else self.label(name)

    def text(self, name: str, value: Any) -> str:
        """Return one value with its unit. On dry basis, a moisture is given on wet basis too."""
        if isinstance(value, str):
            return value
        if not math.isfinite(value):
            return "undefined"
        if name in ("water_residual", "energy_residual") and abs(value) < 1e-6:
            return "< 1e-6"  # the digits below that differ from one processor to the next
        shown = self.shown(name, value)
        figures = f"{shown.convert(value):z{shown.spec}}"
        if "e+" in figures:
            figures = f"{float(figures):.0f}"
        text = f"{figures} {shown.unit}".rstrip()
        if self.unit(name) == _MOISTURE and self.basis == "dry":
            text += f" ({100 * value / (1 + value):.2f} % w.b.)"
        return text

    def rows(self, values: Mapping[str, Any], remarks: Mapping[str, str] | None = None) -> dict[str, str]:
        """Return each value as text, by its spelt-out name, with any of the `remarks` that is under its name."""
        texts = {name: self.text(name, value) for name, value in values.items() if is_shown(value)}
        if self.basis == "wet":
            for name, wetter in _wetter_ends(values).items():
                drier = wetter - values[name]
                texts[name] = f"{100 * (wetter / (1 + wetter) - drier / (1 + drier)):z.2f} points w.b."
        for name, remark in (remarks or {}).items():
            if name in texts:
                texts[name] += f" ({remark})"
        return {self.label(name): text for name, text in texts.items()}

    def lines(self, values: Mapping[str, Any], remarks: Mapping[str, str] | None = None) -> str:
        """Return the `rows` for a terminal, one to a line."""
        rows = self.rows(values, remarks)
        width = max(map(len, rows))
        return "\n".join(f"{name:<{width}}  {text}" for name, text in rows.items())


def value_text(name: str, value: Any) -> str:
    """Return one of the `QUANTITIES` as text for a message, in metric units.

    >>> value_text("final_moisture", 0.25)
    '25.00 % d.b. (20.00 % w.b.)'
    """
    return Display().text(name, value)


def is_shown(value: object) -> bool:
    """Say whether a summary's value has a row in a table. What is undefined has none, and nor has a list."""
    return value is not None and not isinstance(value, list)


def _wetter_ends(summary: Mapping[str, Any]) -> dict[str, float]:
    """Return the moisture from which each difference is counted. Without it a difference has no wet basis."""
    final = summary.get("final_moisture")
    ends = {
        "moisture_drop": None if final is None else final + (summary.get("moisture_drop") or 0),
        "moisture_spread": summary.get("wettest_moisture", None if summary.get("moisture_spread") else final),
        "largest_drop_per_pass": summary.get("pass_start_moisture"),
    }
    return {name: end for name, end in ends.items() if end is not None and summary.get(name) is not None}
