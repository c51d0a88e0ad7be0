"""The record beside a sweep's table, which says which case and grid the table holds."""

import hashlib
import json
from pathlib import Path
from typing import Any

from graindry.dryers.case import Case
from graindry.dryers.case_files import make_case
from graindry.errors import InputError
from graindry.studies.sweep import Grid
from graindry.upgrade import upgrade_grid, without_unused_keys

START_AFRESH = "Choose another file, or delete this one to start afresh."
_CITATIONS = ("source", "sources")  # keys of a case that change no result


def record_path(path: Path) -> Path:
    """Return the file that says which sweep the table at `path` holds."""
    return path.with_name(f"{path.name}.sweep.json")


def describe_grid(grid: Grid) -> list[dict[str, Any]]:
    """Describe each key's numbers briefly, but so that any change shows. Other values are checked row by row."""
    described: list[dict[str, Any]] = []
    for key, values in grid.values.items():
        described.append({"key": key, "count": len(values)})
        if values.dtype != object:
            checksum = hashlib.sha256(values.astype("<f8").tobytes()).hexdigest()
            described[-1] |= {"first": values[0].item(), "last": values[-1].item(), "sha256": checksum}
    return described


def read_record(path: Path) -> dict[str, Any] | None:
    """Return the record of the table at `path`, or None if it has no readable one."""
    try:
        record = json.loads(record_path(path).read_bytes())
    except (OSError, ValueError):
        return None
    kinds = {"graindry": str, "vary": list, "case": dict, "columns": dict}
    if isinstance(record, dict) and all(isinstance(record.get(key), kind) for key, kind in kinds.items()):
        return record
    return None


def require_same_sweep(path: Path, case: Case, grid: Grid) -> dict[str, Any]:
    """Return the record of the table at `path`, if that table was begun by the sweep of `case` over `grid`."""
    record = read_record(path)
    if record is None:
        raise InputError(
            f"{path} exists, and there is no readable {record_path(path).name} to say that it is this sweep. "
            + START_AFRESH
        )
    if difference := _case_difference(record["case"], case):
        advice = f"To go on with it, give the values that {record_path(path).name} lists."
        raise InputError(f"{path} holds a sweep of a different case: {difference}. {advice} {START_AFRESH}")
    if [*map(upgrade_grid, record["vary"])] != describe_grid(grid):
        keys = ", ".join(map(_grid_text, record["vary"]))
        raise InputError(f"{path} holds a sweep over a different grid: {keys}. {START_AFRESH}")
    return record


def _grid_text(described: Any) -> str:
    facts = described if isinstance(described, dict) else {}
    ends = f" from {facts['first']!s:.40} to {facts.get('last')!s:.40}" if "first" in facts else ""
    return f"{facts.get('key')} ({facts.get('count')} values{ends})"


def _case_difference(stored: dict[str, Any], case: Case) -> str:
    """Say how the `stored` case differs from `case`; empty if it does not."""
    current = case.model_dump(mode="json")
    if stored == current:
        return ""
    try:
        stored = make_case(stored).model_dump(mode="json")  # in today's form
    except InputError as error:
        return str(error).rstrip(".")
    return _first_difference(without_unused_keys(stored), without_unused_keys(current))


def _first_difference(there: Any, here: Any, key: str = "") -> str:
    if isinstance(there, list) and isinstance(here, list) and len(there) == len(here):
        there, here = dict(enumerate(there)), dict(enumerate(here))
    if not (isinstance(there, dict) and isinstance(here, dict)):
        return "" if there == here else f"{key} is {there!s:.60} there and {here!s:.60} here"
    for name in here | there:
        if name in _CITATIONS:
            continue
        if difference := _first_difference(there.get(name), here.get(name), f"{key}.{name}".lstrip(".")):
            return difference
    return ""
