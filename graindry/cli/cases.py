"""`graindry simulate`, and reading a command's case with what follows --set and --vary."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from graindry.cli.common import Basis, Json, Texts, Units, option, pairs, print_json, require_unit, typed
from graindry.errors import InputError

if TYPE_CHECKING:
    from graindry.dryers.case import Case

CaseFile = Annotated[Path, typer.Argument(metavar="CASE", help="A case file, in TOML.")]
Changes = Annotated[Texts, option("KEY=VALUE", "Change a key, such as sections.0.length=15; none removes it.", "--set")]
Bounds = Annotated[list[str], option("KEY=LOW:HIGH", "An input to move, and its range; may be repeated.")]
_NUMBER = re.compile(r"[-+−]?[\d.]+([eE][-+]?\d+)?\s*")


def load(path: Path, changes: Texts, units: str = "si", basis: str = "dry", *settings: str) -> "Case":
    """Read a case file with the `changes` that follow --set.

    `require_unit` applies to those, and to the command's other `settings`, such as a KEY=VALUE of --vary or --target.
    """
    from graindry.dryers.case_files import key_unit, load_case

    case = load_case(path, {key: typed(text) for key, text in pairs("--set", changes).items()})
    for setting in (*(changes or ()), *settings):
        key, _, value = (part.strip() for part in setting.partition("="))
        try:
            unit, _ = key_unit(case, key)
        except InputError:  # it is a key of the summary
            unit = case.output_unit(key)
        # A range or a list has a unit on all its values or on none, so the first speaks for them.
        first = re.split("[:,]", re.sub(r"(?i)^(log|normal)\s*:|^\[|\]$", "", value))[0].strip("\"' ")
        require_unit(f"{key} =", first, unit or "", units, basis)
    return case


def case_files(path: Path, changes: Texts) -> list[Path]:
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


def read_bounds(vary: list[str]) -> dict[str, tuple[str, str]]:
    """Read each ``KEY=LOW:HIGH``."""
    return {key: _ends(key, text, "low:high") for key, text in pairs("--vary", vary).items()}


def read_distribution(key: str, text: str) -> tuple[str, ...]:
    """Read ``low:high``, ``log:low:high`` or ``normal:mean:deviation``."""
    forms = "low:high, log:low:high or normal:mean:deviation"
    kind, _, rest = text.partition(":")
    kind = kind.strip().lower()
    if kind in ("log", "normal"):
        return kind, *_ends(key, rest, forms)
    return _ends(key, text, forms)


def _ends(key: str, text: str, form: str) -> tuple[str, str]:
    if text.count(":") != 1:
        raise InputError(f"--vary {key}={text:.60} needs two ends. Write --vary {key}={form}.")
    low, high = (end.strip() for end in text.split(":"))
    _require_units_on_all_or_none(key, [low, high])
    return low, high


def read_grid(case: "Case", vary: list[str]) -> dict[str, Any]:
    """Read each key's ``start:stop:count``, with ``:log`` for even ratios, or its ``a,b,c``."""
    from graindry.dryers.case_files import key_unit
    from graindry.studies.sweep import grid_values, require_size

    texts = pairs("--vary", vary)
    steps, lists = {}, {}
    for key, text in texts.items():
        unit, _ = key_unit(case, key)
        if unit is not None and ":" in text:
            steps[key] = _read_steps(key, text)
        else:
            lists[key] = _read_list(key, text, is_number=unit is not None)
    require_size([*(each["count"] for each in steps.values()), *map(len, lists.values())])  # before any step is made
    return {key: grid_values(case, key, **steps[key]) if key in steps else lists[key] for key in texts}


def _read_steps(key: str, text: str) -> dict[str, Any]:
    """Return the keywords of `grid_values`."""
    parts = [part.strip() for part in text.split(":")]
    if len(parts) < 3 or parts[3:] not in ([], ["log"]):
        raise InputError(f"--vary {key}={text:.60} is not a grid. Write {key}=start:stop:count, or {key}=a,b,c.")
    start, stop, count, *log = parts
    if not re.fullmatch(r"\d{1,30}(e\d{1,2})?", count, re.ASCII) or float(count) == 0:
        raise InputError(f"--vary {key}: the count {count!r:.40} must be a whole number from 1 up. It is not a step.")
    _require_units_on_all_or_none(key, [start, stop])
    return {"start": start, "stop": stop, "count": int(float(count)), "log": bool(log)}


def _read_list(key: str, text: str, is_number: bool) -> list[Any]:
    items = [item.strip() for item in text.split(",")]
    if "" in items or ":" in text:
        raise InputError(f"--vary {key}={text:.60} is not a list. Write its values as a,b,c.")
    if not is_number:
        return [typed(item) for item in items]
    _require_units_on_all_or_none(key, items)
    return items


def _require_units_on_all_or_none(key: str, texts: list[str]) -> None:
    """In "20:30 %wb" the unit is meant for both, and the bare one would be read in another."""
    are_numbers = all(_NUMBER.match(text) for text in texts)  # what is not gets its own error later
    bare = [text for text in texts if _NUMBER.fullmatch(text)]
    if are_numbers and 0 < len(bare) < len(texts):
        raise InputError(f"--vary {key} has a unit on some values only. Give it on all, or on none.")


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

    loaded = load(case, changes, units, basis)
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
