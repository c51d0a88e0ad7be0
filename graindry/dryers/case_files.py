"""Case files: reading them, changing their keys, and writing them out."""

import itertools
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar, cast

import tomli_w

from graindry.dryers import DRYERS
from graindry.dryers.case import CASE_CLASSES, FORMAT, Case
from graindry.dryers.registry import case_type, require_case
from graindry.errors import InputError, errors_start_with
from graindry.physics.catalogue import own_properties, resolve_grain
from graindry.physics.grain import Grain
from graindry.project import data_path, read_toml
from graindry.schema import Record, build, find_key, keys_of, partners
from graindry.units import convert
from graindry.upgrade import upgrade_case

AnyCase = TypeVar("AnyCase", bound=Case)


def load_case(path: Path | str, changes: Mapping[str, Any] | None = None) -> Case:
    """Read and check a case file.

    Parameters
    ----------
    path : str or Path
        A case file, in TOML.
    changes : dict, optional
        Other values for its keys, as `change` takes them.

    Returns
    -------
    Case
        Of the class that the file's ``dryer`` names, with every number in SI.

    Examples
    --------
    >>> from graindry import data_path, load_case
    >>> load_case(data_path("examples", "flat_bed.toml"), {"depth": "40 cm"}).depth
    0.4
    """
    table, changes = upgrade_case(read_toml(Path(path))), changes or {}
    with errors_start_with(str(path)):
        kept = {key: value for key, value in table.items() if key not in changes}  # a replaced file need not exist
        kept = _case_class({**table, **changes}).read_files(kept, Path(path).parent)
    return make_case(kept, changes, origin=str(path))


def example_cases() -> dict[str, Path]:
    """List the case files to start from: the examples, and the papers' dryers.

    Returns
    -------
    dict
        Each file's path, by its folder and name.

    Examples
    --------
    >>> import graindry
    >>> graindry.load_case(graindry.example_cases()["examples/flat_bed"]).dryer
    'fixed_bed'
    """
    folders = [data_path("examples"), *sorted(path.parent for path in data_path().glob("*/paper.toml"))]
    paths = [path for folder in folders for path in sorted(folder.glob("*.toml"))]
    return {f"{path.parent.name}/{path.stem}": path for path in paths if "dryer" in read_toml(path)}


def make_case(
    table: Mapping[str, Any] | None = None, changes: Mapping[str, Any] | None = None, origin: str = "", **keys: Any
) -> Case:
    """Make a case from the keys of a case file, given as keywords or as a dictionary.

    Parameters
    ----------
    table : dict, optional
        The keys, as a dictionary.
    changes : dict, optional
        Other values for them, as `change` takes them.
    origin : str, optional
        Where the keys come from. Each error starts with it.
    **keys
        The keys, which replace those of `table`. ``dryer`` is a dryer's name or its class, and ``help`` on that
        class lists the others. A bare number is in SI with °C, and moisture is decimal dry basis. Text carries
        its unit. A table is a dictionary, and ``stages`` is a list of them.

    Returns
    -------
    Case
        Of the class that ``dryer`` names, with every number in SI.

    Examples
    --------
    >>> from graindry import make_case
    >>> stage = {"duration": "6 h", "air_temperature": "110 degF", "air_velocity": 0.2}
    >>> make_case(dryer="fixed_bed", grain="paddy", depth="35 cm", initial_moisture="20 %wb",
    ...           ambient_relative_humidity="75 %", stages=[stage])
    <FixedBedCase: dryer 'fixed_bed', paddy, from 25.00 % d.b. (20.00 % w.b.)>
    """
    if table is None:
        table, keys = keys, {}
    if not isinstance(table, Mapping):
        raise InputError(
            f"{table!r:.60} is not a dictionary of keys. Give keywords, such as dryer='tower'; "
            "load_case reads a file, and change alters a case."
        )
    changes = {**keys, **(changes or {})}
    with errors_start_with(origin):
        return _changed(_case_class({**table, **changes}), upgrade_case(table), changes)


def change(case: AnyCase, changes: Mapping[str, Any] | None = None, **keys: Any) -> AnyCase:
    """Return a checked copy of a case, with other values.

    Parameters
    ----------
    case : Case
        The case to start from, which stays as it is.
    changes : dict, optional
        New values by key. Keys nest with dots: ``particles.diameter``, ``sections.0.length``, or
        ``sections.*.diameter`` for every entry. A bare number is in SI, and text carries its unit. None restores
        a key's default.
    **keys
        More changes, for keys without dots.

    Returns
    -------
    Case
        Of the same class.

    Examples
    --------
    >>> from graindry import change, data_path, load_case
    >>> case = load_case(data_path("examples", "flat_bed.toml"))
    >>> hotter = change(case, {"stages.0.air_temperature": "122 degF"}, depth=0.3)
    >>> hotter.stages[0].air_temperature, hotter.depth
    (50.0, 0.3)
    """
    require_case(case)
    if changes is not None:
        if not isinstance(changes, dict | Mapping):
            raise InputError(f"changes = {changes!r:.60} is not a dictionary. Give one such as {{'pressure': 9e4}}.")
        keys = {**changes, **keys}
    table = dict(vars(case))
    if "ambient_temperature" not in case.model_fields_set:
        del table["ambient_temperature"]  # an assumed ambient must not become a stated one
    is_same_dryer = keys.get("dryer", case.dryer) == case.dryer  # a user's subclass may share its parent's name
    return cast(AnyCase, _changed(type(case) if is_same_dryer else _case_class(keys), table, keys))


def _changed(case_class: type[Case], table: Mapping[str, Any], changes: Mapping[str, Any]) -> Case:
    for key, value in changes.items():
        table = _assigned(table, case_class, key.split("."), value, key)
    if table.get("dryer") is case_class:
        table = {**table, "dryer": None}  # the class knows its name
    return case_class(**table)


def _case_class(table: Mapping[str, Any]) -> type[Case]:
    version, dryer = table.get("format", FORMAT), table.get("dryer")
    if isinstance(version, int | float) and version > FORMAT:
        raise InputError(f"format = {version} is newer than this graindry reads ({FORMAT}). Upgrade graindry.")
    if dryer is None:
        choices = ", ".join(f'"{name}"' for name in DRYERS | CASE_CLASSES)
        misspelt = next((key for key in table if key != "dryer" and key.lower() in ("dryer", "drier", "dryers")), None)
        found = f"{misspelt} is not a known key" if misspelt else "dryer is missing"
        raise InputError(f"{found}. Put dryer = one of {choices} at the top, above any [table].")
    if isinstance(dryer, type) and issubclass(dryer, Case):
        return dryer
    return case_type(dryer)


def _assigned(node: Any, record: type[Record] | None, steps: list[str], value: Any, key: str) -> Any:
    """Copy `node`, which holds the keys of `record`, along `steps` only, and put `value` at their end."""
    if not steps:
        return value
    step, rest = steps[0], steps[1:]
    if isinstance(node, list | tuple):
        if step != "*" and not (step.isdecimal() and int(step) < len(node)):
            raise InputError(f"{key}: {step!r} is not an entry of that list. Give 0 to {len(node) - 1}, or * for all.")
        return [
            _assigned(item, record, rest, value, key) if step in ("*", str(index)) else item
            for index, item in enumerate(node)
        ]
    if isinstance(node, Record):
        node = vars(node)
    if not isinstance(node, Mapping | None):
        raise InputError(f"{key}: {node!r:.40} is a single value, with no part {step!r}. Shorten the key.")
    table = dict(node or {})
    if step == "grain" and rest and record and issubclass(record, Case):
        table[step] = _editable_grain(table.get(step), rest, str(record.model_fields["dryer"].default))
    table[step] = _assigned(table.get(step), _table_under(record, step), rest, value, key)
    if value is not None:
        for replaced in _replaced_keys(record, step):
            table.pop(replaced, None)
    return table


def _table_under(record: type[Record] | None, step: str) -> type[Record] | None:
    return keys_of(record)[step].table if record and step in keys_of(record) else None


def _replaced_keys(record: type[Record] | None, name: str) -> list[str]:
    return partners(record.one_of + record.at_most_one_of, name) if record else []


def _editable_grain(grain: Any, steps: list[str], dryer: str) -> Any:
    """A new name must not inherit the old grain's properties, and a part of an isotherm needs the rest of it."""
    if isinstance(grain, str | Mapping) and (steps == ["name"] or len(steps) > 1):
        grain = build(Grain, resolve_grain(grain), "grain")
    if isinstance(grain, Grain):
        whole = {steps[0]: getattr(grain, steps[0], None)} if len(steps) > 1 else {}
        return own_properties(grain, dryer) | whole
    return {"name": grain} if isinstance(grain, str) else grain


def key_unit(case: Case, key: str) -> tuple[str | None, bool]:
    """Return the SI unit of `key`, or None if it is not a number; and whether it takes only whole numbers."""
    declared = find_key(type(case), key)
    _assigned(case, type(case), key.split("."), 0.0, key)  # refuses an entry beyond a list's end
    return declared.unit, declared.is_whole


def key_value(case: Case, key: str, value: Any) -> Any:
    """Return `value` in the SI unit of `key`."""
    unit, is_whole = key_unit(case, key)
    if unit is None:
        return value
    number = convert(key, value, unit, case.grain_name)
    if not is_whole:
        return number
    if not (number.is_integer() and abs(number) < 2**53):
        raise InputError(f"{key} = {value!r:.60}: must be a whole number.")
    return int(number)


def numeric_keys(case: Case) -> list[str]:
    """Return the dotted keys of `case` that hold one number, or could."""
    keys = [key for key, value in _leaves(case) if key != "format" and isinstance(value, float | int | None)]
    return [key for key in keys if key_unit(case, key)[0] is not None]


def _leaves(record: Record, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Yield the dotted key and the value of everything in `record` that is not a table."""
    for name, value in record:
        if isinstance(value, Record):
            yield from _leaves(value, f"{prefix}{name}.")
        elif isinstance(value, tuple) and all(isinstance(item, Record) for item in value):
            for index, item in enumerate(value):
                yield from _leaves(item, f"{prefix}{name}.{index}.")
        else:
            yield prefix + name, value


def require_independent(case: Case, keys: Iterable[str]) -> None:
    """Refuse two `keys` of which the later would undo the earlier."""
    for first, second in itertools.combinations(keys, 2):
        record: type[Record] | None = type(case)
        for one, other in zip(first.split("."), second.split("."), strict=False):
            if "*" not in (one, other) and other not in (one, *_replaced_keys(record, one)):
                break
            record = _table_under(record, one) or record  # an entry of a list has the list's keys
        else:
            raise InputError(f"{first} and {second} set the same thing. Vary one of them.")


def case_text(case: Case) -> str:
    """Return `case` as a case file, with every default written out, in SI units.

    Parameters
    ----------
    case : Case
        Any dryer's case.

    Returns
    -------
    str
        TOML, which `load_case` reads back from a file.

    Examples
    --------
    >>> from graindry import case_text, data_path, load_case
    >>> 'dryer = "fixed_bed"' in case_text(load_case(data_path("examples", "flat_bed.toml")))
    True
    """
    table = case.model_dump(mode="json", exclude_none=True)
    if case.grain_name is not None:  # so that no later release adds to the grain
        table["grain"] = {"complete": True, **table["grain"]}
    return tomli_w.dumps(table)
