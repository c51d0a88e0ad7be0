"""An audit's results, and their one document: the screen shows the totals, and the report shows everything."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from graindry.display import QUANTITIES, value_text
from graindry.errors import InputError
from graindry.files.tables.reading import Reading
from graindry.measured.logs.flows import PERIODS
from graindry.measured.logs.settings import Settings
from graindry.report.document import REPORT, Document, File, Heading, Plot, Table, Text, warning_parts
from graindry.report.html import Shown
from graindry.report.tables import cells, number

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_VERDICTS = {
    "closes": "The water balance closes: the grain and the air agree within two standard uncertainties.",
    "inconclusive": "The water balance is inconclusive: the sensors could hide a gap as large as the water removed.",
    "does not close": "The water balance does not close: the grain and the air differ by over two standard "
    "uncertainties. At least one sensor, the mass or the air flow is wrong, so no efficiency can be trusted.",
    "not testable": "The water balance is not testable without the air flow.",
}
_WATER = {"water_from_grain": "Lost by the grain", "water_in_air": "Gained by the air", "water_gap": "Gap"}
_HEAT = {
    "heat_supplied": "Heat supplied",
    "heat_per_water": "Heat per water lost by the grain",
    "heat_per_water_in_air": "Heat per water gained by the air",
    "thermal_efficiency": "Thermal efficiency, by the grain's water",
    "thermal_efficiency_from_air": "Thermal efficiency, by the air's water",
    "fuel_energy": "Energy in the fuel",
    "fuel_per_water": "Fuel per water",
    "heater_efficiency": "Share of the fuel that reaches the air",
    "electricity_per_water": "Electricity per water",
}
_EXERGY = {
    "exergy_ambient": "ambient air",
    "exergy_in": "inlet air",
    "exergy_exhaust": "exhaust",
    "exergy_to_grain": "gained by the grain",
    "exergy_destroyed": "destroyed, wall loss included",
}
_HOURS = {"start": "from (h)", "end": "to (h)", "duration": "time (h)"}
_SUMS = {
    "water_from_grain": "grain loses",
    "water_in_air": "air gains",
    "heat_supplied": "heat",
    "heat_per_water": "heat per water",
    "thermal_efficiency": "thermal efficiency",
}


@dataclass(frozen=True, repr=False)
class Audit(Shown):
    """An audit's results, in kg, J and s. What is undefined is None in `summary` and NaN in `intervals`."""

    summary: dict[str, Any]
    intervals: pd.DataFrame  # one row per interval
    sensitivity: pd.DataFrame  # the change in each total for one standard uncertainty of each source
    settings: Settings

    def __repr__(self) -> str:
        heat = self.summary["heat_per_water"]
        per_water = "no water removed" if heat is None else f"{heat / 1000:.0f} kJ per kg of water"
        verdict = f"water balance: {self.summary['water_balance']}"
        return f"<{type(self).__name__}: {verdict}; {per_water}; {len(self.warnings)} warning(s)>"

    @property
    def warnings(self) -> list[str]:
        """What is doubtful about the audit; the same as ``summary["warnings"]``."""
        return self.summary["warnings"]

    def document(self) -> Document:
        """Return the report, with the water balance before any other result."""
        return [
            *warning_parts(self.warnings),
            Heading("Water balance"),
            Text(_VERDICTS[self.summary["water_balance"]]),
            _totals("Water", _WATER, self.summary),
            Heading("Heat"),
            *self._heat(),
            Heading("Exergy"),
            *(replace(part, place=REPORT) for part in self._exergy()),
            Heading("Sensor errors"),
            *(replace(part, place=REPORT) for part in _sensor_errors(self.sensitivity)),
            Heading("Assumptions"),
            Text(" ".join(self.summary["assumptions"])),
        ]

    def plot(self) -> Figure:
        """Return a Sankey diagram of where the heat goes."""
        if not self.summary["heat_supplied"] > 0:
            raise InputError("No heat was supplied, so there is none to draw. Read the audit's summary.")
        return self._sankey().figure()

    def _footer(self) -> str:
        verdict = self.summary["water_balance"]
        return f"Computed by graindry from the log supplied, assuming indirect heating. Water balance: {verdict}."

    def _sankey(self) -> Plot:
        def draw() -> tuple[Figure, pd.DataFrame]:
            from graindry.measured.logs.figures import draw_sankey  # loads Matplotlib

            return draw_sankey(self.summary)

        caption = "Where the heat goes. A negative branch is drawn as an inflow."
        return Plot("heat_sankey", caption, draw, self._footer())

    def _heat(self) -> Document:
        parts: Document = [_totals("Heat", _HEAT, self.summary)]
        if (plausible := self.summary["energy_balance_plausible"]) is not None:
            parts.append(Text(f"The wall loss, found by difference, is {'' if plausible else 'not '}plausible."))
        if self.summary["heat_supplied"] > 0:
            parts.append(self._sankey())
        return parts

    def _exergy(self) -> Document:
        totals, given = self.summary, self.settings
        if totals["exergy_in"] is None:
            return [Text("Exergy needs the air flow.")]
        text = "The dead state is the ambient air of each moment."
        if given.dead_temperature is not None:
            humidity = value_text("relative_humidity", given.dead_relative_humidity)
            text = f"The dead state is air at {given.dead_temperature:g} °C and {humidity} relative humidity."
        if totals["exergy_destroyed"] is None:
            text += " The grain's exergy and that destroyed need the isotherm of a grain."
        unit = QUANTITIES["exergy_in"]
        rows = [(label, unit.factor * totals[key]) for key, label in _EXERGY.items() if totals[key] is not None]
        values = pd.DataFrame(rows, columns=["exergy", unit.metric])
        return [Text(text), _saved_table("exergy", "Exergy over the run.", values)]


@dataclass(frozen=True, repr=False)
class LogAudit(Audit):
    """An `Audit` of a file. Times are in seconds from the start of the audited span."""

    job = "audit"

    log: pd.DataFrame  # the aligned sensors
    moisture_readings: pd.Series  # as measured, by time
    periods: pd.DataFrame  # the sums over heating, cooling and idle time
    trend: pd.DataFrame  # the sums from one moisture reading to a later one
    reading: Reading

    def document(self) -> Document:
        """Return the report, as `graindry audit` prints and saves it."""
        totals = self.summary
        first, last = (value_text(key, totals[key]) for key in ("initial_moisture", "final_moisture"))
        scalars = [(key, value) for key, value in totals.items() if not isinstance(value, list)]
        summary = pd.DataFrame(scalars, columns=["key", "value"], dtype=object)
        periods = _saved_table("periods", "Heating, cooling and idle time.", _readable(self.periods).reset_index())
        return [
            Heading(f"Dryer audit: {self.reading.name}", level=1),
            Text(f"In {totals['duration'] / 3600:.3g} h the grain goes from {first} to {last}."),
            *super().document(),
            Heading("Cost"),
            _cost(totals),
            Heading("Over time"),
            periods if len(self.periods) > 1 else replace(periods, place=REPORT),
            self._over_time(),
            File("trend.csv", "From one moisture reading to a later one.", _readable(self.trend)),
            Heading("The file"),
            *self.reading.document(),
            File("summary.csv", "The totals, in SI units.", summary),
            File("aligned_log.csv", "The sensors on common instants, in SI units.", self.log),
        ]

    def as_dict(self) -> dict[str, Any]:
        """Return the results as plain values, as `graindry audit --json` prints them."""
        return self.summary | {
            "periods": self.periods.to_dict("index"),
            "trend": self.trend.to_dict("records"),
            "sensitivity": self.sensitivity.to_dict("index"),
            "settings": self.settings.model_dump(mode="json"),
            "reading": self.reading.as_dict(),
        }

    def plot(self) -> Figure:
        """Return a figure of the temperatures, the moisture, the water and the heat per water over time."""
        return self._over_time().figure()

    def _over_time(self) -> Plot:
        def draw() -> Figure:
            from graindry.measured.logs.figures import draw_trend  # loads Matplotlib

            return draw_trend(self.log, self.moisture_readings, self.intervals, self.trend)

        caption = (
            "(a) Temperatures. (b) Moisture. (c) Water since the start. (d) Heat per kg of water lost by the grain. "
            "Any cooling or idle time is shaded."
        )
        return Plot("over_time", caption, draw, self._footer())


def _saved_table(name: str, caption: str, values: pd.DataFrame, spec: str = ".4g") -> Table:
    columns, *rows = cells(values, spec)
    return Table(caption, columns, rows, name, values)


def _totals(title: str, labels: dict[str, str], totals: dict[str, Any]) -> Table:
    rows = []
    for key, label in labels.items():
        if totals.get(key) is not None:
            unit, spread = QUANTITIES[key], totals.get(f"{key}_uncertainty")
            uncertainty = "" if spread is None else number(unit.factor * spread, ".3g")
            rows.append([label, number(unit.factor * totals[key]), uncertainty, unit.metric])
    return Table("", [title, "Value", "Standard uncertainty", "Unit"], rows)


def _in_metric_units(frame: pd.DataFrame, labels: dict[str, str]) -> pd.DataFrame:
    return pd.DataFrame(
        {f"{label} ({QUANTITIES[key].metric})": QUANTITIES[key].factor * frame[key] for key, label in labels.items()}
    )


def _readable(sums: pd.DataFrame) -> pd.DataFrame:
    # Without heating, or without drying, an efficiency means nothing.
    efficiency = sums["thermal_efficiency"].where((sums["water_from_grain"] > 0) & ~sums.index.isin(PERIODS[1:]))
    hours = sums.filter(_HOURS).rename(columns=_HOURS) / 3600
    return hours.join(_in_metric_units(sums.assign(thermal_efficiency=efficiency), _SUMS)).dropna(axis=1, how="all")


def _sensor_errors(sensitivity: pd.DataFrame) -> Document:
    effects = _in_metric_units(sensitivity.abs(), {"water_gap": "water gap", "heat_per_water": "heat per water"})
    effects = effects.dropna(axis=1).rename(index=lambda source: source.replace("_", " "))
    if effects.empty:
        return [Text("Too little water was removed to rank the sensors' errors.")]
    matters = (effects**2 > 1e-8 * (effects**2).sum()).any(axis=1)
    effects = effects[matters].sort_values(effects.columns[0], ascending=False)
    caption = "The effect of one standard uncertainty of each source, the largest first."
    return [_saved_table("sensor_errors", caption, effects.reset_index(), spec=".3g")]


def _cost(totals: dict[str, Any]) -> Text:
    if totals["cost"] is None:
        return Text("The cost needs a price for the fuel or the electricity used.", place=REPORT)
    return Text(
        f"The batch costs {totals['cost']:.2f}: {totals['cost_per_tonne']:.2f} per tonne of wet grain, or "
        f"{totals['cost_per_dried_tonne']:.2f} per tonne dried."
    )
