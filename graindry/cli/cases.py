"""`graindry simulate`, and reading a command's case."""

import itertools
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from graindry.cli.common import Basis, Json, Units, pairs, print_json, require_unit, typed
from graindry.errors import InputError

if TYPE_CHECKING:
    from graindry.dryers.case import Case

CaseFile = Annotated[Path, typer.Argument(metavar="CASE", help="A case file, in TOML.")]
Changes = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a key, such as sections.0.length=15; none removes it."),
]


def load(path: Path, changes: list[str] | None) -> "Case":
    """Read a case file with the changes that follow --set."""
    from graindry.dryers.case_files import load_case

    return load_case(path, {key: typed(text) for key, text in pairs("--set", changes).items()})


def require_units(case: "Case", units: str, basis: str, *options: list[str] | None) -> None:
    """Apply `require_unit` to each KEY=VALUE of the `options`, such as those of --set, --vary and --target."""
    from graindry.dryers.case_files import key_unit

    for setting in itertools.chain(*filter(None, options)):
        key, _, value = (part.strip() for part in setting.partition("="))
        try:
            unit, _ = key_unit(case, key)
        except InputError:  # it is a key of the summary
            unit = case.output_unit(key)
        # A range or a list has a unit on all its values or on none, so the first speaks for them.
        first = re.split("[:,]", re.sub(r"(?i)^(log|normal)\s*:|^\[|\]$", "", value))[0].strip("\"' ")
        require_unit(f"{key} =", first, unit or "", units, basis)


def case_files(path: Path, changes: list[str] | None) -> list[Path]:
    """Return the case file and each file that it or --set names, such as one of inlet air. No result replaces them."""
    from graindry.project import read_toml

    in_case = read_toml(path) if path.is_file() else {}  # a pipe can be read only once
    changed = [typed(text) for text in pairs("--set", changes).values()]
    named = [path.parent / text for text in _texts_in(in_case)] + [Path(text) for text in _texts_in(changed)]
    return [path, *filter(os.path.isfile, named)]  # Path.is_file would raise on a long text


def _texts_in(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _texts_in(item)


def simulate(
    case: CaseFile,
    changes: Changes = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Save the result, profile and plot here.")] = None,
    as_json: Json = False,
    units: Units = "si",
    basis: Basis = "dry",
) -> None:
    """Run a dryer's case file and print its summary."""
    from graindry.dryers import registry

    loaded = load(case, changes)
    require_units(loaded, units, basis, changes)
    if out is not None:
        from graindry.dryers.saving import SAVED_FILES, save_result
        from graindry.report.outputs import Outputs

        inputs = case_files(case, changes)
        Outputs(out, "simulate", inputs).check(SAVED_FILES)
    result = registry.simulate(loaded)
    if out is not None:
        save_result(result, out, inputs=inputs, units=units, basis=basis)
    if as_json:
        print_json(result.summary)
    else:
        typer.echo(result.describe(units=units, basis=basis))
