"""What older releases stored, and how it meets today's forms. This module knows only plain dicts and text."""

import re
from collections.abc import Mapping
from typing import Any

# Releases 0.1.0 and 0.2.0 did not mark a resolved case. They wrote out all of these, which nobody types together.
_IN_A_RESOLVED_CASE = {"format", "fan_efficiency"}
_IN_A_RESOLVED_GRAIN = {"name", "transfer_coefficient", "transfer_exponent", "sources"}
_BEDS_OF_0_1 = ("tower", "fixed_bed", "cross_flow", "recirculating")  # their grain was loose, with no key to say so
_UNSET_SINCE_0_1 = re.compile(
    r" (drying_law|fluidized_kinetics|fluidized_diffusivity)=None,?"
)  # keys that a grain has gained


def upgrade_case(table: Mapping[str, Any]) -> Mapping[str, Any]:
    """Return an older resolved case, with what keeps today's defaults from reaching it. Other cases stay as they are.

    >>> grain = {"name": "paddy", "transfer_coefficient": 0.2755, "transfer_exponent": -0.34, "sources": {}}
    >>> stored = {"format": 1, "dryer": "tower", "fan_efficiency": 0.5, "grain": grain}
    >>> upgrade_case(stored)["grain"]["complete"], upgrade_case(stored)["packing_factor"]
    (True, 1.0)
    """
    grain = table.get("grain")
    if not isinstance(grain, Mapping) or "complete" in grain:
        return table
    if not (table.keys() >= _IN_A_RESOLVED_CASE and grain.keys() >= _IN_A_RESOLVED_GRAIN):
        return table
    implied = {"packing_factor": 1.0} if table.get("dryer") in _BEDS_OF_0_1 else {}
    return {**implied, **table, "grain": {**grain, "complete": True}}


def upgrade_file_list(files: dict[str, Any]) -> dict[str, Any]:
    """Return a results folder's list of files. One job, "report", stood for a fit, an isotherm or an audit."""
    report = {name for name, entry in files.items() if entry["job"] == "report"}
    job = "audit" if "summary.csv" in report else "fit" if "points.csv" in report else "isotherm"
    return files | {name: files[name] | {"job": job} for name in report}


def without_unused_keys(case: dict[str, Any]) -> dict[str, Any]:
    """Return a sweep's `case` without the keys that grains have gained, where they change no result.

    Prices of 0 go too, because a price that was left out used to be stored as 0.
    """
    case = case | {"prices": {key: price for key, price in (case.get("prices") or {}).items() if price}}
    if case["dryer"] == "fluidized_bed" or not isinstance(case.get("grain"), dict):
        return case
    unused = ("fluidized_kinetics", "fluidized_diffusivity")
    return case | {"grain": {key: value for key, value in case["grain"].items() if key not in unused}}


def upgrade_grid(described: Any) -> Any:
    """Return what a sweep's record says of one key. Values other than numbers used to have a hash of their text."""
    if not isinstance(described, dict) or type(described.get("first")) in (int, float):
        return described
    return {name: described.get(name) for name in ("key", "count")}


def as_first_stored(grain_text: str) -> str:
    """Return a grain's text as release 0.1.0 wrote it. The rows of a sweep over grains start with it."""
    return _UNSET_SINCE_0_1.sub("", grain_text)
