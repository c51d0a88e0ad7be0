"""What the commands share: flags, reading name=value pairs, checking where results go, and printing."""

import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from graindry.errors import InputError
from graindry.project import check_writable

if TYPE_CHECKING:
    from graindry.report.outputs import Outputs

Text = str | None
Texts = list[str] | None
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object, in SI units.")]
Units = Annotated[
    Literal["si", "us"],
    typer.Option(help="us prints and plots bushels, °F, Btu/lb and inches of water; not JSON or CSV."),
]
Basis = Annotated[Literal["dry", "wet"], typer.Option(help="wet prints and plots moistures as a grain meter does.")]
_US_EXAMPLES = {"°C": ", such as degF", "m": ", such as ft", "kg": ", such as lb or bu", "Pa": ", such as inH2O or psi"}


def option(metavar: str, about: str, *names: str) -> Any:
    """Declare a flag whose default need not be shown."""
    return typer.Option(*names, metavar=metavar, help=about, show_default=False)


def pairs(flag: str, texts: Texts) -> dict[str, str]:
    """Split each ``name=value`` given after `flag`."""
    found: dict[str, str] = {}
    for text in texts or []:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals and value):
            raise InputError(f"{flag} {text!r:.60} lacks a name or a value. Write {flag} name=value.")
        if name in found:
            raise InputError(f"{flag} gives {name} twice. Give it once.")
        found[name] = value
    return found


def typed(text: str) -> Any:
    """Read a value by TOML's rules; anything else, such as 160 degF, is text."""
    if text.lower() == "none":
        return None
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text


def require_unit(name: str, text: str, unit: str, units: str = "si", basis: str = "dry") -> None:
    """Refuse a bare number, in the SI `unit`, that --units us or --basis wet might be thought to cover."""
    from graindry.display import QUANTITIES, Display
    from graindry.spellings import is_bare
    from graindry.units import FRACTION, MOISTURE

    if not is_bare(text) or (typed(text) == 0 and unit != "°C"):  # zero is zero in any other unit
        return
    start = f"{name} {text} has no unit, and"
    if basis == "wet" and unit == MOISTURE:
        raise InputError(f'{start} --basis wet only changes what is printed. Write it like "15 %wb" or "15 %db".')
    if basis == "wet" and Display().unit(name.rstrip(" =")) == QUANTITIES["moisture_drop"]:
        raise InputError(f'{start} --basis wet only changes what is printed. Write dry-basis points like "3 %".')
    if units == "us" and unit not in (MOISTURE, FRACTION, "", "kg/kg", "s", "1/s"):
        raise InputError(
            f'{start} --units us only changes what is printed. Write "{text} {unit.removeprefix("1")}" if you mean '
            f"that, or give the US unit{_US_EXAMPLES.get(unit, '')}."
        )


def results_in(folder: Path, job: str, names: Iterable[str], inputs: list[Path]) -> "Outputs":
    """Return where a job's results go. Refuse now what would fail, or lose a file, after the work."""
    from graindry.report.outputs import Outputs

    check_writable(folder)
    outputs = Outputs(folder, job, inputs)
    outputs.check(names)
    return outputs


def figure_files(name: str, suffixes: Iterable[str] = ("png", "pdf", "csv")) -> list[str]:
    """Return the files of the figure `name`."""
    return [f"{name}.{suffix}" for suffix in suffixes]


def fields(result: object, *names: str) -> dict[str, Any]:
    """Return these attributes of `result`, for its JSON."""
    return {name: getattr(result, name) for name in names}


def print_json(values: Mapping[str, Any]) -> None:
    """Print `values` as strict JSON: what is undefined is null."""
    from graindry.report.tables import json_text

    typer.echo(json_text(values))
