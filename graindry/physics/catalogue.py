"""The shipped grain table, and grains that users build on it."""

import functools
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from graindry.errors import InputError, suggest
from graindry.physics.grain import OF_A_DIFFUSIVITY, Grain
from graindry.project import data_path, read_toml
from graindry.schema import build

Part = TypeVar("Part")
_ALIASES = {"rice": "paddy", "rough rice": "paddy", "maize": "corn", "soybeans": "soybean", "soya": "soybean"}
_NOT_PROPERTIES = ("isotherms", "diffusivities", "ranges")  # tables of grains.toml that are no part of a Grain
# A fluidized bed uses the law or the diffusivity that the user gave, and so drops these shipped keys.
_IN_A_FLUIDIZED_BED = {"thin_layer": "fluidized_kinetics", "diffusivity": "fluidized_diffusivity"}


class PlausibleRange(NamedTuple):
    """How far published values of one constant of a grain spread, in SI units."""

    low: float
    high: float
    reason: str


def _shipped() -> dict[str, Any]:
    return _table_at(Path.cwd(), os.environ.get("GRAINDRY_PROJECT"))


@functools.lru_cache(maxsize=16)
def _table_at(working_folder: Path, chosen_project: str | None) -> dict[str, Any]:
    """These two settle the project, and one program may work in several. Finding its folder each time is slow."""
    return read_toml(data_path("grains.toml"))


def _usual_name(name: object) -> str:
    plain = str(name).strip().lower()
    return _ALIASES.get(plain, plain)


def _isotherm_table(isotherm: Any, grain: str) -> Any:
    """Write out an isotherm given as the name of a set shipped for `grain`, or as the name of a shipped grain."""
    if not isinstance(isotherm, str):
        return isotherm
    sets = _shipped().get(grain, {}).get("isotherms", {})
    if isotherm in sets:
        return sets[isotherm]
    if _usual_name(isotherm) in _shipped():
        return resolve_grain(isotherm)["isotherm"]
    offer = suggest(isotherm, sets) if sets else "Give its constants, or the name of a shipped grain."
    raise InputError(f"isotherm = {isotherm!r:.60} is not a set shipped for {grain}. {offer}")


def _with_named_diffusivity(table: dict[str, Any], grain: str) -> tuple[dict[str, Any], dict[str, str]]:
    """Write out a diffusivity given as the name of a set shipped for `grain`. Also return the set's sources."""
    name, sets = table.get("diffusivity"), _shipped().get(grain, {}).get("diffusivities", {})
    if not (isinstance(name, str) and name[:1].isalpha()):  # other text is a number with its unit
        return table, {}
    if name not in sets:
        offer = suggest(name, sets) if sets else "Give a number, in m²/s."
        raise InputError(f"diffusivity = {name!r:.60} is not a set shipped for {grain}. {offer}")
    taken = [key for key in OF_A_DIFFUSIVITY if key == "diffusivity" or key not in table]
    return table | {key: sets[name][key] for key in taken}, dict.fromkeys(taken, sets[name]["source"])


def resolve_grain(given: str | Mapping[str, Any]) -> dict[str, Any]:
    """Expand a grain's name, or a table that starts from one, into a whole table with its isotherms written out.

    What the table leaves out is the shipped default, unless the table says that it is `complete`.
    """
    table = {"name": given} if isinstance(given, str) else dict(given)
    name = _usual_name(table.get("name", ""))
    complete = table.pop("complete", False)
    if not isinstance(complete, bool):
        raise InputError(f"grain.complete = {complete!r:.60}: must be true or false.")
    entry = {} if complete else _shipped().get(name, {})
    shipped = {key: value for key, value in entry.items() if key not in _NOT_PROPERTIES}
    if shipped:
        table["name"] = name
    elif "name" in table and not complete and not table.keys() & {"isotherm", "thin_layer", "drying_law"}:
        raise InputError(
            f"grain = {table['name']!r:.60} is not a shipped grain. {suggest(name, _shipped())} "
            "A new grain needs its own isotherm, drying_law or thin_layer table."
        )

    for own, overruled in _IN_A_FLUIDIZED_BED.items():
        if own in table:
            shipped.pop(overruled, None)
    table, set_sources = _with_named_diffusivity(table, name)
    grain = shipped | table
    if "sources" in shipped and "sources" not in table:  # a source does not describe the value that replaces it
        kept = {key: source for key, source in shipped["sources"].items() if key in shipped and key not in table}
        grain["sources"] = kept | set_sources
    if "isotherm" in grain:
        grain["isotherm"] = _isotherm_table(grain["isotherm"], name)
    if isinstance(grain.get("conductivity"), int | float | str):
        grain["conductivity"] = {"a": grain["conductivity"]}
    if isinstance(law := grain.get("thin_layer"), Mapping) and "isotherm" in law:
        grain["thin_layer"] = {**law, "isotherm": _isotherm_table(law["isotherm"], name)}
    return grain


def load_grain(name: str, **properties: Any) -> Grain:
    """Return a shipped grain, or a grain of your own.

    Parameters
    ----------
    name : str
        A shipped grain, such as ``"paddy"``, ``"corn"`` or ``"wheat"``; or a new name, given with an `isotherm`.
    **properties
        Values that replace the shipped ones. ``help(graindry.Grain)`` lists them. A bare number is in SI, and
        text carries its unit. `isotherm` may name one of the grain's shipped sets, or another shipped grain.
        `diffusivity` may name a shipped set too, which brings its own activation energy.

    Returns
    -------
    Grain
        Its `sources` say where each shipped value comes from.

    Examples
    --------
    >>> from graindry import load_grain
    >>> load_grain("soybean").isotherm.model, load_grain("soybean", isotherm="li2014").isotherm.model
    ('halsey', 'henderson')
    >>> load_grain("paddy", kernel_radius="1.8 mm").kernel_radius
    0.0018
    """
    return build(Grain, resolve_grain({"name": name, **properties}), "grain")


def part_of_grain(given: object, kind: type[Part], key: str) -> Part:
    """Return `given` if it is a `kind`, and otherwise the property `key` of the grain that it is or names."""
    if isinstance(given, kind):
        return given
    if isinstance(given, str):
        given = load_grain(given)
    if not isinstance(given, Grain):
        raise InputError(f"{given!r:.60} is not a grain. Give a name such as 'paddy', a Grain, or its {key}.")
    return given.require(key, "this function")


def plausible_ranges(grain: Grain) -> tuple[dict[str, PlausibleRange], list[str]]:
    """Return the shipped ranges that describe `grain`, by dotted key; and the properties that are the user's own.

    A range describes published values, so it says nothing of a value that the user has put in their place.
    """
    entry = _shipped().get(grain.name, {})
    if "ranges" not in entry:
        return {}, []
    published = [(load_grain(grain.name), entry["ranges"])]
    for set_name, constants in entry.get("diffusivities", {}).items():
        published.append((load_grain(grain.name, diffusivity=set_name), entry["ranges"] | constants.get("ranges", {})))
    ranges, own = {}, []
    for key in entry["ranges"]:
        name = key.partition(".")[0]
        deciding = [name, "reference_temperature"] if name == "diffusivity" else [name]
        for other, tables in published:
            if all(getattr(grain, part) == getattr(other, part) for part in deciding):
                ranges[key] = _read_range(tables[key], f"{grain.name}.ranges.{key}")
                break
        else:
            own.append(name)
    return ranges, own


def _read_range(table: Any, place: str) -> PlausibleRange:
    match table:
        case {"ends": [float() | int() as low, float() | int() as high], "reason": str(reason)} if 0 < low < high:
            return PlausibleRange(low, high, reason)
    raise InputError(f"{data_path('grains.toml')}: {place} needs a reason, and ends = [low, high] above 0, in SI.")


def own_properties(grain: Grain, dryer: str) -> dict[str, Any]:
    """Return the table that gives `grain` in a `dryer`: its name, and what differs from the shipped grain."""
    default = load_grain(grain.name) if grain.name in _shipped() else None
    if dryer == "fluidized_bed":
        grain, default = grain.fluidized(), default and default.fluidized()
    shipped = dict(default or {})
    differing = {key: value for key, value in grain if key != "sources" and value != shipped.get(key)}
    if "thin_layer" in differing:
        differing["fluidized_kinetics"] = grain.fluidized_kinetics
    return {"name": grain.name} | differing


def shipped_names() -> list[str]:
    """Return the names of the shipped grains."""
    return list(_shipped())


def is_shipped(name: str) -> bool:
    """Say whether `name` is that of a shipped grain, or another word for one."""
    return _usual_name(name) in _shipped()
