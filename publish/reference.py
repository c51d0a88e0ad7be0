"""The site's reference pages, generated from the code: case files, commands and the Python interface."""

import inspect
from collections.abc import Iterator
from typing import Any, get_args

import pandas as pd
import typer
from pydantic.fields import FieldInfo

import graindry
from graindry.cli.main import app
from graindry.display import QUANTITIES
from graindry.dryers import DRYERS
from graindry.dryers.registry import case_type
from graindry.physics.grain import Grain
from graindry.report.tables import markdown_table
from graindry.schema import Key, Record, alternative, keys_of

# The results that several dryers share. A dryer's own are on its page.
RESULTS = {
    "final_moisture final_temperature": "Of the grain, mixed",
    "drying_time": "To the target; undefined if it is not reached. Without a target, the grain's time in the dryer",
    "total_time": "Of a batch, with its cooling and resting",
    "drying_rate": "The fall of wet-basis moisture, over the whole run",
    "wet_throughput": "Wet feed per time; for a batch, over the whole run, without loading",
    "moisture_drop shrink": "Water removed per dry matter, and per wet feed",
    "top_moisture bottom_moisture inlet_side_moisture exhaust_side_moisture": "At the end, at the bed's faces",
    "wettest_moisture": "At the end, of the wettest layer",
    "moisture_spread": "At the end, the wettest layer minus the driest",
    "peak_moisture peak_grain_temperature": "Anywhere in the bed, at any time",
    "peak_kernel_moisture_difference": "Between a kernel's centre and its surface. It does not measure fissuring",
    "largest_drop_per_pass pass_start_moisture": "The most that any layer loses between two rests, and from where",
    "water_removed total_heat": "Of the batch. In a continuous dryer, during one `drying_time`",
    "fuel_used fuel_volume fuel_gas_volume fuel_rate": "The fuel for that heat, and its mean rate",
    "heat_per_water": "Heat supplied per water removed",
    "fuel_heat_per_water": "The net heat of the fuel per water removed",
    "electricity_per_water": "Of the fans, and of a heat pump or an electric heater",
    "cop": "Heat delivered over the heater's electricity",
    "peak_heating_power air_volume_flow": "To size the heater and the fan. The volume is at the inlet's temperature",
    "pressure_drop fan_power": "The largest, with the ducts. They need the grain's `airflow_resistance`",
    "cost_per_tonne": "Per tonne of wet feed, given `[prices]` or a fuel's price",
    "layers": "How many equal layers the bed had, before those at its faces were split",
    "water_residual energy_residual": "The error of each balance, divided by its largest term",
}


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    if isinstance(value, Record) or value in (None, (), {}, ""):
        return "optional"
    if isinstance(value, tuple):
        return f"`[{', '.join(f'{item:g}' for item in value)}]`"
    return f"{value:g}" if isinstance(value, float) else f"`{str(value).lower() if isinstance(value, bool) else value}`"


def _allowed(key: Key) -> str:
    return ", ".join(f"`{word}`" for word in key.choices) or key.limits_text


def _pretty(unit: str) -> str:
    return unit.replace("^2", "²").replace("^3", "³").replace("*", "·")


def key_rows(record: type[Record], whole: type[Record], prefix: str = "") -> Iterator[dict[str, str]]:
    """Yield a row for each key of `record`, which is the case or grain `whole`, or one of its tables."""
    for name, field in record.model_fields.items():
        key = keys_of(record)[name]
        row = {"Key": f"`{prefix}{name}`", "Default": _default(field), "Allowed": "", "Unit": ""}
        row["Meaning"] = key.meaning
        if other := alternative(record, name, whole):
            row["Default"] = f"required, or else `{other.replace(' or ', '` or `')}`"
        elif row["Default"] == "optional" and "needed" in row["Meaning"]:
            row["Default"] = "sometimes required"
        if key.table is Grain:
            yield row | {"Meaning": "a name, or a [`grain` table](#grain)"}
        elif name == "dryer":  # its record knows it, but a file must say it
            yield row | {"Default": "required", "Allowed": _allowed(key), "Meaning": "which dryer"}
        elif key.table:
            yield row | {"Allowed": "tables" if key.is_list else "a table"}
            yield from key_rows(key.table, whole, f"{prefix}{name}.N." if key.is_list else f"{prefix}{name}.")
        else:
            yield row | {"Allowed": _allowed(key), "Unit": _pretty(key.unit or "")}


def _table(record: type[Record]) -> str:
    """Return two columns, since the keys are long and five would not fit a laptop's screen."""
    rows = []
    for row in key_rows(record, record):
        facts = " · ".join(f"*{name}:* {row[name]}" for name in ("Unit", "Allowed", "Default") if row[name])
        rows.append((row["Key"], f"{row['Meaning']}<br>{facts}"))
    return markdown_table(pd.DataFrame(rows, columns=["Key", "Meaning"]))


def _results_table() -> str:
    rows = []
    for names, meaning in RESULTS.items():
        keys = [f"`{name}` {_pretty(QUANTITIES[name].si)}".rstrip() for name in names.split()]
        rows.append(("<br>".join(keys), meaning))
    return markdown_table(pd.DataFrame(rows, columns=["Key and unit", "Meaning"]))


def case_files() -> str:
    """Return every key of every dryer, of a grain, and of the results."""
    page = [
        "# Case-file keys",
        "These tables are made from the code that checks a [case file](../docs/cases.md). A bare number is in the "
        "unit shown. `N` counts a list's tables from 0. *Default* gives a value, or one of these:",
        "- **required**: you must give the key. In an optional table, this holds only if you give that table.\n"
        "- **required, or else** another key: give one of them. A stage needs no humidity if it has no air, and "
        "none of the keys that its `inlet_air` replaces.\n"
        "- **sometimes required**: the meaning says when.\n"
        "- **optional**: you may leave the key out.",
    ]
    for dryer in DRYERS:
        page += [f"## `{dryer}`", _table(case_type(dryer))]
    own_grain = (
        "See [your own grain](../docs/grains.md). A key that you leave out comes from the shipped grain of that "
        "`name`. A new grain needs the keys that its dryer uses, and the dryer names any that are missing."
    )
    results = (
        "A summary opens with its `outcome` and the `reason` for it. The outcome is `ok`, `saturated`, `choked`, "
        "`spoiled` or `not reached`. The next keys follow where they apply, and then the `warnings`."
    )
    return "\n\n".join([*page, "## `grain`", own_grain, _table(Grain), "## Results", results, _results_table()]) + "\n"


def _help(command: Any, name: str, parent: Any = None) -> Iterator[str]:
    context = typer.Context(command, parent, name, terminal_width=88, max_content_width=88)
    yield f"## `{context.command_path}`\n\n```text\n{command.get_help(context)}\n```"
    for child_name, child in getattr(command, "commands", {}).items():
        yield from _help(child, child_name, context)


def commands() -> str:
    """Return the --help of every command."""
    opening = "Generated from `--help`. The exit status is 0 when done, 1 if a computation fails, and 2 for bad input."
    return "\n\n".join(["# Commands", opening, *_help(typer.main.get_command(app), "graindry")]) + "\n"


_METHODS_OF_A_CASE = ("run", "run_quietly", "simulate", "display", "output_unit")


def _autodoc(name: str, thing: Any) -> str:
    if not inspect.isclass(thing):
        return f".. autofunction:: {name}"
    if issubclass(thing, Exception):
        return f".. autoexception:: {name}"
    members = ":members:"
    if issubclass(thing, Record):  # its keys have their own page, and its other members serve the solvers
        public = [member for member in _METHODS_OF_A_CASE if member in vars(thing)]
        members = f":members: {', '.join(public)}" if public else ""
    return f".. autoclass:: {name}\n   {members}"


def python_interface() -> str:
    """Return the public names as reStructuredText: those of `graindry`, the results they return, and moist air."""
    public = {f"graindry.{name}": getattr(graindry, name) for name in sorted(graindry.__all__)}
    del public["graindry.air"]  # a module, which has its own section
    functions = [thing for thing in public.values() if inspect.isfunction(thing)]
    annotations = [inspect.signature(function).return_annotation for function in functions]
    returned = {
        f"{kind.__module__}.{kind.__name__}": kind
        for annotation in annotations
        for kind in (annotation, *get_args(annotation))
        if inspect.isclass(kind) and kind.__module__.startswith("graindry") and not issubclass(kind, Record)
    }
    page = [
        "Python interface\n================",
        "These names are the ones that graindry keeps from release to release. Units are SI with °C, and moisture "
        "is a decimal on dry basis.",
        "Functions, classes and errors\n-----------------------------",
        *(_autodoc(*item) for item in public.items()),
        "What they return\n----------------",
        *(_autodoc(name, returned[name]) for name in sorted(returned)),
        "Moist air\n---------",
        ".. automodule:: graindry.air",
        *(f".. autofunction:: graindry.air.{name}" for name in graindry.air.__all__),
    ]
    return "\n\n".join(page) + "\n"
