"""What every dryer has: a `Case` that holds its keys and runs, and the `Result` of that run."""

import functools
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from pydantic import Field, SerializerFunctionWrapHandler, ValidationError, model_serializer

from graindry.display import Basis, Display, Units, value_text
from graindry.dryers import DRYERS
from graindry.dryers.summary_rows import summary_rows
from graindry.errors import InputError, warn
from graindry.physics import air, air_equations
from graindry.physics.catalogue import resolve_grain
from graindry.physics.constants import STANDARD_PRESSURE
from graindry.physics.grain import Grain
from graindry.report.document import Document, Heading, Plot, Table, warning_parts
from graindry.report.html import Shown
from graindry.report.terminal import terminal_text
from graindry.schema import Count, Fraction, Groups, Pressure, Record, Temperature, document_keys, explained, keys_of
from graindry.upgrade import upgrade_case

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

FORMAT = 1
_HERE = Path()
HUMIDITY_KEYS = ("ambient_relative_humidity", "air_humidity_ratio")  # the second may be a key of each stage
CASE_CLASSES: dict[str, type["Case"]] = {}  # by the name of their dryer; defining a class enters it
_FROM_THE_HEAT = (
    *("heat_per_water", "total_heat", "peak_heating_power", "mean_heating_power", "cost_per_tonne"),
    *("fuel_used", "fuel_volume", "fuel_gas_volume", "fuel_rate", "fuel_heat_per_water"),
)
_FROM_AN_ELECTRIC_HEATER = ("cop", "smer", "electricity_per_water", "peak_electric_power", "mean_electric_power")


class Case(Record):
    """A dryer, its feed and its air. A case is checked when it is made, and `graindry.change` gives a changed copy.

    To add a dryer, subclass this: give `dryer` a new name as its default, declare the keys, and write `run`.
    Give the SI unit of each output that no shipped dryer has in `output_units`, by name. Otherwise it has no unit.

    Examples
    --------
    >>> import math
    >>> from graindry import Case, Result
    >>> class TrayCase(Case):
    ...     dryer: str = "tray"
    ...     hours: float
    ...     def run(self):
    ...         return Result(self, {"final_moisture": 0.3 * math.exp(-self.hours)}, {})
    >>> round(TrayCase(hours=1).simulate().summary["final_moisture"], 3)
    0.11
    """

    output_units: ClassVar[Mapping[str, str]] = {}
    not_shown: ClassVar[tuple[str, ...]] = ()  # keys of the summary that only the JSON holds
    one_of: ClassVar[Groups] = (HUMIDITY_KEYS,)

    format: Count = Field(FORMAT, ge=1, le=FORMAT, description="version of the file format")
    dryer: str = Field(description="which dryer")
    pressure: Pressure = Field(STANDARD_PRESSURE, description="total pressure")
    ambient_temperature: Temperature = Field(20.0, description="heat supplied is counted from it")
    ambient_relative_humidity: Fraction | None = Field(
        None, description="in place of air_humidity_ratio: the air is ambient air, heated"
    )

    def __init__(self, /, **keys: Any) -> None:
        """Make a case from its keys, as `graindry.make_case` does. A number may be text with its unit."""
        dryer, own = keys.get("dryer"), type(self).model_fields["dryer"].default
        if dryer not in (None, own) and isinstance(own, str):
            raise InputError(f"dryer = {dryer!r:.60} is not the dryer of a {type(self).__name__}. Leave it out.")
        table = self.resolve(self.read_files(dict(upgrade_case(keys)), _HERE))
        try:
            super().__init__(**table)
        except ValidationError as invalid:
            raise explained(invalid, type(self), table) from None

    @classmethod
    def read_files(cls, table: dict[str, Any], folder: Path) -> dict[str, Any]:
        """Put the contents of each file in place of its path from `folder`, so that a saved case holds them."""
        return table

    @classmethod
    def resolve(cls, table: dict[str, Any]) -> dict[str, Any]:
        """Write out what is given by name, such as a shipped grain."""
        if isinstance(table.get("grain"), str | Mapping) and "grain" in keys_of(cls):
            return table | {"grain": resolve_grain(table["grain"])}
        return table

    def require_one_of(self, *names: str) -> None:
        """Leave the humidity to `inlet_humidity` and `require_one_humidity`, which also look at the stages."""
        if names != HUMIDITY_KEYS:
            super().require_one_of(*names)

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        """List a new class's keys in its help, and let case files name its dryer."""
        document_keys(cls)
        name = cls.model_fields["dryer"].default
        inherited = [base.model_fields["dryer"].default for base in cls.__bases__ if issubclass(base, Case)]
        if not isinstance(name, str) or name in inherited:
            return
        if name in DRYERS and cls.__module__ != DRYERS[name]:
            raise InputError(f"dryer = {name!r} is the name of a shipped dryer. Give {cls.__name__} another.")
        CASE_CLASSES[name] = cls

    def run(self) -> "Result":
        """Solve this case, without issuing its warnings. Each dryer's class defines this; users call `simulate`."""
        raise InputError(f"{type(self).__name__} has no run method. Write one that returns a Result.")

    def run_quietly(self) -> "Result":
        """As `simulate`, but the warnings are only listed in the result. Use it in a loop over many cases."""
        result = self.run()
        if not isinstance(result, Result):
            raise InputError(f"{type(self).__name__}.run gave {result!r:.60}. Return Result(self, summary, columns).")
        return result

    def simulate(self) -> "Result":
        """Run this case. This is the same as ``graindry.simulate(case)``.

        Returns
        -------
        Result
            The summary, the profile and the warnings, each of which is also issued as a `RangeWarning`.

        Examples
        --------
        >>> import graindry
        >>> case = graindry.load_case(graindry.data_path("zheng", "straight.toml"))
        >>> case.simulate().summary["outcome"]
        'ok'
        """
        result = self.run_quietly()
        warn(*result.warnings)
        return result

    def display(self, units: Units = "si", basis: Basis = "dry") -> Display:
        """Return how this case's outputs are shown in these `units`, and on this `basis`."""
        return Display(units, basis, self.grain_name, self.output_units)

    def output_unit(self, name: str) -> str:
        """Return the SI unit of the output `name`. It is empty for a plain number, and if none is declared."""
        return self.display().unit(name).si

    @property
    def grain_name(self) -> str | None:
        """The name of the case's grain, if it has one."""
        grain = vars(self).get("grain")
        return grain.name if isinstance(grain, Grain) else None

    def remarks(self) -> dict[str, str]:
        """Return a few words, by key of the summary, that are shown beside its value."""
        return {}

    def lasting(self, until: float) -> dict[str, Any]:
        """Return the changes with which no target ends a run before the time `until` [s], as a calibration needs."""
        return {}

    def __repr__(self) -> str:
        keys = vars(self)
        facts = [f"dryer {self.dryer!r}"]
        if isinstance(keys.get("grain"), Grain):
            facts.append(keys["grain"].name)
        if isinstance(keys.get("initial_moisture"), float):
            facts.append(f"from {value_text('moisture', keys['initial_moisture'])}")
        if isinstance(keys.get("air_temperature"), float):
            facts.append(f"air at {keys['air_temperature']:g} °C")
        return f"<{type(self).__name__}: {', '.join(facts)}>"

    __str__ = __repr__

    def inlet_humidity(self, temperature: float, humidity_ratio: float | None, prefix: str = "") -> float:
        """Return the humidity ratio of air supplied at `temperature`: the given one, or else the ambient air's."""
        ambient = (self.ambient_temperature, self.ambient_relative_humidity)
        return _inlet_humidity(temperature, humidity_ratio, *ambient, self.pressure, prefix)

    def require_one_humidity(self, humidity_ratios: Iterable[float | None]) -> None:
        """Refuse an ambient humidity that nothing would use."""
        if self.ambient_relative_humidity is not None and None not in humidity_ratios:
            raise InputError(
                f"ambient_relative_humidity = {self.ambient_relative_humidity:g} would be ignored, because "
                "air_humidity_ratio is given. Remove one of them (on the command line, set it to none)."
            )

    def why_heat_is_unknown(self) -> str | None:
        """Say why the heat supplied cannot be counted from the default ambient temperature, if it cannot."""
        if "ambient_temperature" in self.model_fields_set:
            return None
        stages = getattr(self, "stages", ())  # in a user's own dryer, this may be a count
        supplies = [self, *stages] if isinstance(stages, tuple) else [self]
        wettest = max(getattr(supply, "air_humidity_ratio", None) or 0.0 for supply in supplies)
        if not wettest or wettest <= air_equations.holding_capacity(self.ambient_temperature, self.pressure):
            return None
        return (
            f"air at the default ambient_temperature of {self.ambient_temperature:g} °C cannot hold "
            f"air_humidity_ratio = {wettest:g}. Give ambient_temperature."
        )

    @model_serializer(mode="wrap")
    def _keys_to_save(self, dump: SerializerFunctionWrapHandler) -> Any:
        """A saved case states every default, but not an ambient temperature that its result refused to use."""
        keys = dump(self)
        if self.why_heat_is_unknown():
            keys.pop("ambient_temperature", None)
        return keys


@functools.lru_cache(maxsize=1024)  # a sweep asks the same thing at every point
def _inlet_humidity(
    temperature: float, ratio: float | None, ambient: float, humidity: float | None, pressure: float, prefix: str
) -> float:
    name = f"{prefix}air_humidity_ratio"
    if ratio is None:
        if humidity is None:
            raise InputError(
                f"{name} is missing. Add it [kg/kg], or give ambient_relative_humidity for heated ambient air."
            )
        try:
            ratio = air.humidity_ratio(ambient, humidity, pressure)
        except InputError as error:
            raise InputError(f"ambient_{error}") from None
        name = f"{prefix}air_temperature = {temperature:g} is below the ambient dew point: the humidity ratio"
    air.require_unsaturated(temperature, ratio, pressure, name)
    return ratio


class Summary(dict[str, Any], Shown):
    """A run's numbers by name. It is a dictionary, which a notebook shows with the SI units of its values."""

    output_units: Mapping[str, str] = {}

    def document(self) -> Document:
        """Return every key with its value, as a program sees it."""
        display = Display(declared=self.output_units)
        rows = [
            (name, f"{value:.6g}" if isinstance(value, float) else str(value), display.unit(name).si)
            for name, value in self.items()
        ]
        return [Table("Summary", ["Key", "Value", "Unit"], rows)]


@dataclass(frozen=True, repr=False)
class Result(Shown):
    """One run of a case. Values are in SI with °C, and moisture is decimal dry basis.

    Parameters
    ----------
    case : Case
        The case that was run.
    summary : dict
        The run's numbers by name, with its ``outcome``, ``reason`` and ``warnings``. What is undefined is None.
        Where those three are left out, the outcome is ``"ok"`` and there are no warnings. A run that is
        ``"not reached"`` has no ``drying_time``.
    columns : dict, or a function that returns one
        The columns of the `profile`. The first is the time or the position. A function is called on first use,
        so that a sweep does not pay for profiles.
    start : datetime, optional
        The date and hour at time 0, for a dryer that runs by the calendar.

    Examples
    --------
    >>> import graindry
    >>> result = graindry.load_case(graindry.data_path("zheng", "straight.toml")).simulate()
    >>> result.summary["outcome"], result.warnings, result.profile.columns[0]
    ('ok', [], 'position')
    """

    case: Case
    summary: dict[str, Any]
    columns: Callable[[], Mapping[str, Any]] | Mapping[str, Any] = field(compare=False)
    start: datetime | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        summary = Summary({"outcome": "ok", **self.summary})  # first: in a sweep, it parts the keys from the outputs
        summary.output_units = self.case.output_units
        object.__setattr__(self, "summary", summary)  # the dataclass is frozen
        self.summary.setdefault("reason", None)
        self.summary.setdefault("warnings", [])
        if self.summary["outcome"] == "not reached" and "drying_time" in self.summary:
            self.summary["drying_time"] = None  # how long the run lasted is not how long drying takes
        if "heat_per_water" in self.summary and (cause := self.case.why_heat_is_unknown()):
            unknown = _FROM_THE_HEAT + (_FROM_AN_ELECTRIC_HEATER if self.summary.get("cop") else ())
            self.summary.update({key: None for key in unknown if key in self.summary})
            self.summary["warnings"].append(f"The heat and its cost are undefined: {cause}")

    @property
    def warnings(self) -> list[str]:
        """Where the run left the range of its model, as sentences."""
        return self.summary["warnings"]

    @functools.cached_property
    def profile(self) -> "pd.DataFrame":
        """The state along the dryer or through time, one row a point. It is built on first use."""
        from graindry.dryers.profile import Profile  # pandas is slow to load, and a summary does not need it

        profile = Profile(self.columns() if callable(self.columns) else self.columns)
        profile.attrs["units"] = {name: self.case.output_unit(str(name)) for name in profile}
        return profile

    @property
    def _dryer_in_words(self) -> str:
        return f"{self.case.dryer.replace('_', ' ')} dryer"

    def document(self, *, units: Units = "si", basis: Basis = "dry") -> Document:
        """Return the summary, the warnings and the plot, for any writer. The options are those of `describe`."""
        case = self.case
        rows = summary_rows(self.summary, case.display(units, basis), case.remarks(), case.not_shown, self.start)
        return [
            Heading(f"Result of the {self._dryer_in_words}", level=1),
            Table("", [], list(rows.items())),
            *warning_parts(self.warnings),
            Plot("plot", "The profile of the run.", functools.partial(self.plot, units=units, basis=basis)),
        ]

    def describe(self, *, units: Units = "si", basis: Basis = "dry") -> str:
        """Return the summary as ``graindry simulate`` prints it.

        Parameters
        ----------
        units : {"si", "us"}, optional
            ``"us"`` gives bushels, °F, Btu/lb and inches of water.
        basis : {"dry", "wet"}, optional
            ``"wet"`` gives moistures as a grain meter does.

        Returns
        -------
        str
            A line for each quantity, with its unit.

        Examples
        --------
        >>> import graindry
        >>> result = graindry.load_case(graindry.data_path("zheng", "straight.toml")).simulate()
        >>> "°F" in result.describe(units="us", basis="wet")
        True
        """
        return terminal_text([part for part in self.document(units=units, basis=basis) if isinstance(part, Table)])

    def plot(self, *, units: Units = "si", basis: Basis = "dry") -> "Figure":
        """Draw the profile. This is the same as ``graindry.plot(result)``.

        Parameters
        ----------
        units, basis : str, optional
            As for `describe`.

        Returns
        -------
        matplotlib.figure.Figure
            A panel for each kind of quantity, in the units that the trade reads.

        Examples
        --------
        >>> import graindry
        >>> figure = graindry.load_case(graindry.data_path("zheng", "straight.toml")).simulate().plot()
        """
        from graindry.dryers.profile_plot import plot_run  # Matplotlib is slow to load

        caption = f"Model curves by graindry, {self._dryer_in_words}. Outcome: {self.summary['outcome']}."
        return plot_run(self.profile, self.case.display(units, basis), caption, self.start)

    def __repr__(self) -> str:
        facts = [self.summary["outcome"]]
        for key in ("final_moisture", "drying_time"):
            if self.summary.get(key) is not None:
                facts.append(f"{key} {self.case.display().text(key, self.summary[key])}")
        if self.warnings:
            facts.append("1 warning" if len(self.warnings) == 1 else f"{len(self.warnings)} warnings")
        return f"<Result of {self.case.dryer!r}: {', '.join(facts)}>"
