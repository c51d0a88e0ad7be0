"""Checked records: each key declares its unit, limits and meaning once, for validation, messages and help."""

import functools
import inspect
import math
import textwrap
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, NamedTuple, Self, TypeVar, get_args, get_origin

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    TypeAdapter,
    ValidationError,
    ValidationInfo,
    model_validator,
)
from pydantic.fields import FieldInfo
from pydantic_core import PydanticCustomError

from graindry.errors import InputError, suggest
from graindry.spellings import is_bare
from graindry.units import AIR_TEMPERATURE_RANGE, FRACTION, MOISTURE, PRESSURE_RANGE, to_inside_unit

Groups = tuple[tuple[str, ...], ...]
AnyRecord = TypeVar("AnyRecord", bound="Record")
_TABLES_SHOWN = 6  # of a list of stages or sections
_LIMITS = {"gt": "above", "ge": "from", "lt": "below", "le": "to"}
_LIKELY_PERCENT = 10  # a fraction from here to 100 was probably meant as per cent
_BOUNDS = {
    "greater_than": "above",
    "greater_than_equal": "at least",
    "less_than": "below",
    "less_than_equal": "at most",
}
_KINDS = {
    "float_type": "a number",
    "int_type": "a whole number",
    "int_parsing_size": "a smaller number",
    "int_from_float": "a whole number",
    "bool_parsing": "true or false",
    "bool_type": "true or false",
    "string_type": "text in quotes",
    "tuple_type": "a list: [a, b] for numbers, or tables headed in double brackets",
    "model_type": "a table, headed in single brackets",
    "dict_type": "a table, headed in single brackets",
    "finite_number": "a finite number",
}
# Names that people give to the amount of air. Each dryer has some of them as keys.
_AIR_FLOW = (
    *("specific_air_flow", "air_flow", "air_velocity", "air_flux", "air_volume_flow"),
    *("airflow", "air_rate", "air_speed"),
)


class Record(BaseModel):
    """A set of checked keys. It is frozen, and has no unknown key and no NaN. Make one with `build`."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
    # Groups of keys that give one thing in several ways. Changing one clears the others.
    one_of: ClassVar[Groups] = ()
    at_most_one_of: ClassVar[Groups] = ()

    @model_validator(mode="before")
    @classmethod
    def _none_is_the_default(cls, table: Any) -> Any:
        if not isinstance(table, Mapping):
            return table
        keys = keys_of(cls)
        return {name: value for name, value in table.items() if value is not None or name not in keys}

    @model_validator(mode="after")
    def _check_alternatives(self) -> Self:
        for names in self.one_of:
            self.require_one_of(*names)
        for names in self.at_most_one_of:
            if self.given_of(*names):
                self.require_one_of(*names)
        return self

    def given_of(self, *names: str) -> list[str]:
        """Return those of these keys that have a value."""
        return [name for name in names if getattr(self, name) is not None]

    def require_one_of(self, *names: str) -> None:
        """Refuse two of these alternative keys, or none."""
        given = self.given_of(*names)
        if len(given) > 1:
            raise InputError(f"{given[0]} and {given[1]} are both given. Keep one.")
        if not given:
            both = "both" if len(names) == 2 else "all"
            raise InputError(f"{', '.join(names[:-1])} and {names[-1]} are {both} missing. Add one.")

    if not TYPE_CHECKING:  # or type checkers would allow any attribute

        def __setattr__(self, name: str, value: Any) -> None:
            if name.startswith("_"):  # a private attribute of a user's own dryer
                return super().__setattr__(name, value)
            raise InputError(
                f"A {type(self).__name__} cannot be altered. Make a copy of the case with another value: "
                f"new_case = graindry.change(case, {name}=...). A key inside a table is written with dots, as in "
                "graindry.change(case, {'stages.0.air_temperature': 50})."
            )

    def _repr_html_(self) -> str:
        from graindry.report.document import Table  # a paper's set-up has no use for these
        from graindry.report.html import screen_html

        return screen_html([Table(type(self).__name__, ["Key", "Value", "Unit"], list(_value_rows(self)))])


class _InUnit(NamedTuple):
    """Marks a field with its SI unit, and converts text such as "160 degF" to it."""

    unit: str

    def read(self, value: Any, info: ValidationInfo) -> Any:
        if not isinstance(value, (str, bool)):
            return value
        grain = (info.data or {}).get("grain")  # among the keys before this one; it settles what a bushel weighs
        try:
            return to_inside_unit(value, self.unit, getattr(grain, "name", None))
        except InputError as error:
            raise PydanticCustomError("unit", "{cause}", {"cause": str(error)}) from None


def measured(unit: str, description: str = "", **limits: Any) -> Any:
    """Declare a number's unit, meaning and limits, for a key of a case.

    Parameters
    ----------
    unit : str
        The SI unit, such as ``"m/s"``, to which text with another unit is converted. ``"°C"`` is a temperature and
        ``"K"`` a difference. A moisture is ``"kg/kg dry basis"``, a share ``"fraction"``, and a plain number ``""``.
    description : str, optional
        The key's meaning, for ``help`` and for errors.
    **limits : float
        Any of ``gt``, ``ge``, ``lt`` and ``le``: above, at least, below and at most.

    Returns
    -------
    pydantic.fields.FieldInfo
        To stand in ``Annotated[float, ...]``.

    Examples
    --------
    >>> from typing import Annotated
    >>> from graindry import Case
    >>> from graindry.schema import measured
    >>> class ShelfCase(Case):
    ...     dryer: str = "shelf"
    ...     duration: Annotated[float, measured("s", "on the shelf", gt=0)]
    >>> ShelfCase(duration="2 h").duration
    7200.0
    """
    mark = _InUnit(unit)
    field = Field(description=description or None, **limits)
    field.metadata += [mark, BeforeValidator(mark.read)]
    return field


def _ordered(limits: tuple[float, float]) -> tuple[float, float]:
    if limits[0] >= limits[1]:
        raise ValueError("a range runs from low to high. Swap its ends.")
    return limits


Number = Annotated[float, measured("")]
Count = Annotated[int, measured("")]
Temperature = Annotated[float, measured("°C", ge=AIR_TEMPERATURE_RANGE[0], le=AIR_TEMPERATURE_RANGE[1])]
Pressure = Annotated[float, measured("Pa", ge=PRESSURE_RANGE[0], le=PRESSURE_RANGE[1])]
Moisture = Annotated[float, measured(MOISTURE, ge=0, le=10)]
HumidityRatio = Annotated[float, measured("kg/kg", ge=0, le=5)]
Fraction = Annotated[float, measured(FRACTION, ge=0, le=1)]
HeatCapacity = Annotated[float, measured("J/(kg*K)", ge=100, le=10_000)]
TemperatureRange = Annotated[tuple[Temperature, Temperature], AfterValidator(_ordered)]
FractionRange = Annotated[tuple[Fraction, Fraction], AfterValidator(_ordered)]
MoistureRange = Annotated[tuple[Moisture, Moisture], AfterValidator(_ordered)]


class Key(NamedTuple):
    """What a record declares about one of its keys."""

    unit: str | None = None  # None if it is not a number
    table: type[Record] | None = None  # if it holds a table, or a list of them
    is_list: bool = False
    is_whole: bool = False
    limits: Mapping[str, float] = {}  # by the names gt, ge, lt and le
    choices: tuple[Any, ...] = ()
    meaning: str = ""

    @property
    def limits_text(self) -> str:
        """Such as "from 0 to 1"."""
        return " ".join(f"{word} {self.limits[name]:g}" for name, word in _LIMITS.items() if name in self.limits)


def _parts(annotation: Any) -> Iterator[Any]:
    """Yield a field's type and all that it is made of, but nothing within another record."""
    yield annotation
    if isinstance(annotation, FieldInfo):
        for part in (annotation.annotation, *annotation.metadata):
            yield from _parts(part)
    elif get_origin(annotation) is not Literal:
        for part in get_args(annotation):
            yield from _parts(part)


def _key(annotation: Any) -> Key:
    parts = list(_parts(annotation))
    plain = "" if float in parts or int in parts else None
    return Key(
        unit=next((part.unit for part in parts if isinstance(part, _InUnit)), plain),
        table=next((part for part in parts if isinstance(part, type) and issubclass(part, Record)), None),
        is_list=any(get_origin(part) in (tuple, list) for part in parts),
        is_whole=int in parts,
        limits={name: getattr(part, name) for part in parts for name in _LIMITS if hasattr(part, name)},
        choices=tuple(word for part in parts if get_origin(part) is Literal for word in get_args(part)),
        meaning=next((part.description for part in parts if isinstance(part, FieldInfo) and part.description), ""),
    )


@functools.cache
def keys_of(record: type[Record]) -> dict[str, Key]:
    """Return what `record` declares about each of its keys."""
    return {name: _key(field) for name, field in record.model_fields.items()}


def find_key(record: type[Record], path: str) -> Key:
    """Return the declaration of a dotted key, such as ``stages.0.depth``, or refuse it with the likely slip."""
    key, steps = Key(table=record), path.split(".")
    for index, step in enumerate(steps):
        if key.is_list and (step == "*" or step.isdecimal()):
            continue
        if key.table is None:
            raise InputError(f"{path} is not a known key. Shorten it.")
        if step not in keys_of(key.table):
            raise InputError(f"{path} is not a known key. {_suggest_key(step, key.table, steps[:index])}")
        key = keys_of(key.table)[step]
    return key


def _tables(record: type[Record]) -> dict[str, type[Record]]:
    """Return `record` and each table within it, by the start of their dotted keys."""
    inner = {f"{name}.*." if key.is_list else f"{name}.": key.table for name, key in keys_of(record).items()}
    return {"": record} | {start: table for start, table in inner.items() if table}


def _suggest_key(name: str, record: type[Record], parents: list[str]) -> str:
    """A key of this name in one of the record's tables is likelier to be meant than a similar word beside them."""
    meant = _AIR_FLOW if name in _AIR_FLOW else (name,)
    found = [start + key for start, table in _tables(record).items() for key in meant if key in keys_of(table)]
    if found:
        return f"Did you mean {' or '.join(repr('.'.join([*parents, key])) for key in found)}?"
    return suggest(name, keys_of(record))


def partners(groups: Groups, name: str) -> list[str]:
    """Return the other keys of the group that holds `name`, if any does."""
    return [other for group in groups if name in group for other in group if other != name]


def alternative(record: type[Record], name: str, whole: type[Record]) -> str:
    """Return the other keys, if one of several is required. `record` is `whole` or a table within it."""
    tables, found = (*_tables(record).items(), ("", whole)), []
    for other in partners(record.one_of, name) or partners(whole.one_of, name):
        found += [f"{start.replace('*', 'N')}{other}" for start, table in tables if other in keys_of(table)][:1]
    return " or ".join(found)


def build(record: type[AnyRecord], table: Mapping[str, Any], origin: str = "") -> AnyRecord:
    """Validate `table` as a `record`. The `InputError` starts with `origin`, and names each key, value and remedy."""
    try:
        return record.model_validate(table)
    except ValidationError as invalid:
        raise explained(invalid, record, table, origin) from None


def checked(name: str, value: Any, annotation: Any) -> Any:
    """Validate one `value` that is in no record, as `build` would validate a key `name` of this type."""
    try:
        return TypeAdapter(annotation, config=ConfigDict(allow_inf_nan=False)).validate_python(value)
    except ValidationError as invalid:
        error = invalid.errors()[0]
        raise InputError(_explain(error, name, _key(annotation), _as_given(value, error))) from None


def explained(invalid: ValidationError, record: type[Record], table: Mapping[str, Any], origin: str = "") -> InputError:
    """Return pydantic's errors in plain words, one to a line."""
    errors = invalid.errors()
    # A misspelt key is also missing, and a list whose entries fail is also too short. Neither adds anything.
    echoes = {"missing", "value_error"} if any(error["type"] == "extra_forbidden" for error in errors) else set()
    causes = [e for e in errors if e["type"] not in echoes and not (e["type"] == "too_short" and len(errors) > 1)]
    lines = []
    for error in (causes or errors)[:10]:
        name = ".".join(map(str, error["loc"]))
        try:
            key = find_key(record, name) if name else Key()
        except InputError as unknown:
            if error["type"] == "extra_forbidden":
                lines.append(str(unknown))
                continue
            key = Key()  # within a free table, such as a grain's sources
        lines.append(_explain(error, name, key, _as_given(table, error)))
    return InputError("\n".join(f"{origin}: {line}" if origin else line for line in lines))


def _as_given(given: Any, error: Any) -> Any:
    """Return the value that `error` is about as the user wrote it, before its unit was converted."""
    try:
        for step in error["loc"]:
            given = given[step]
    except (LookupError, TypeError):
        return error["input"]
    return given


def _explain(error: Any, name: str, key: Key, value: Any) -> str:
    kind, context = error["type"], error.get("ctx", {})
    if kind == "missing":
        subject = f"{name} ({key.meaning})" if key.meaning else name
        remedy = f"Add it, in {key.unit}." if key.unit else "Add it."
        return f"{subject} is missing. {remedy}"
    if kind == "value_error":
        return f"{name}: {context['error']}" if name else str(context["error"])
    if kind in ("too_long", "too_short"):
        limit = f"at most {context['max_length']}" if kind == "too_long" else f"at least {context['min_length']}"
        return f"{name} has {len(error['input'])} entries. Give {limit}."

    start = f"{name} = {_as_in_a_file(value)}"
    if isinstance(value, float) and not math.isfinite(value):
        kind = "finite_number"
    if kind == "unit":
        return f"{start}: {context['cause']}"
    if kind in _BOUNDS:
        (bound,) = context.values()
        return f"{start}: must be {_BOUNDS[kind]} {bound:g}{_bound_hint(value, key.unit or '', key.meaning)}"
    if kind == "literal_error":
        return f"{start}: must be {context['expected']}."
    if kind in _KINDS:
        return f"{start}: must be {_KINDS[kind]}."
    return f"{start}: {error['msg']}."


def _as_in_a_file(value: Any) -> str:
    text = str(value)
    if isinstance(value, str):
        text = f'"{value}"'
    elif isinstance(value, bool):
        text = text.lower()
    return text if len(text) <= 60 else text[:57] + "..."


def _bound_hint(value: Any, unit: str, meaning: str) -> str:
    """End the sentence on a limit with its unit, and with the likely slip."""
    number = to_inside_unit(str(value), unit) if is_bare(value) else 0  # after -p, a bare number is text
    if unit == FRACTION and _LIKELY_PERCENT <= number <= 100:
        return f": did you mean {number / 100:.2f}?" if number % 1 == 0 else f": did you mean {number / 100:g}?"
    if unit == FRACTION and number > 0:
        return f". It is a fraction, not per cent: {meaning}." if meaning else ". It is a fraction, not per cent."
    if unit in (FRACTION, ""):
        return "."
    if number <= 0:
        return f" {unit}."
    if unit == MOISTURE:
        return f' {unit}. For per cent write "{number:g} %wb" or "{number:g} %db".'
    return f" {unit}. A bare number is in {unit}; another unit goes in quotes."


def _key_lines(record: type[Record], whole: type[Record], prefix: str = "") -> Iterator[str]:
    for name, key in keys_of(record).items():
        field = record.model_fields[name]
        default = f"default {field.default!r}" if isinstance(field.default, str | int | float) else "optional"
        if other := alternative(record, name, whole):
            default = f"required, or else {other}"
        allowed = " or ".join(map(repr, key.choices)) or key.limits_text
        facts = (key.unit, allowed, "required" if field.is_required() else default)
        yield f"{prefix}{name} : {', '.join(filter(None, facts))}"
        yield from textwrap.wrap(key.meaning, 100, initial_indent="    ", subsequent_indent="    ")
        if key.table and name != "grain":  # a grain's keys are in its own help
            yield from _key_lines(key.table, whole, f"{prefix}{name}.N." if key.is_list else f"{prefix}{name}.")


def document_keys(record: type[Record]) -> None:
    """Make `help(record)` list the keys with their units, limits and defaults, under a signature without types."""
    text = inspect.cleandoc(record.__doc__ or "")
    record.__doc__ = "\n".join([text, "", "Parameters", "----------", *_key_lines(record, record)])
    record.__signature__ = inspect.Signature([inspect.Parameter("keys", inspect.Parameter.VAR_KEYWORD)])


def _value_rows(record: Record, prefix: str = "") -> Iterator[tuple[str, str, str]]:
    """Yield the dotted key, the value and the unit of everything that is set in `record`, as text."""
    for name, value in record:
        key, declared = prefix + name, keys_of(type(record))[name]
        if value is None or name in ("format", "source", "sources"):
            continue
        if declared.table is None:
            yield key, _value_text(value), declared.unit or ""
        elif isinstance(value, str):  # a name in place of a table
            yield key, value, ""
        elif isinstance(value, tuple):
            for index, table in enumerate(value[:_TABLES_SHOWN]):
                yield from _value_rows(table, f"{key}.{index}.")
            if len(value) > _TABLES_SHOWN:
                yield key, f"and {len(value) - _TABLES_SHOWN} more", ""
        elif name == "grain":  # it has a table of its own
            yield key, value.name, ""
        elif value == type(record).model_fields[name].default:
            yield key, "the defaults", ""
        else:
            yield from _value_rows(value, f"{key}.")


def _value_text(value: object) -> str:
    if isinstance(value, tuple) and all(isinstance(each, float | int) for each in value):
        span = f"{min(value):.5g} to {max(value):.5g}"
        return span if len(value) == 2 else f"{len(value)} values, {span}"
    return f"{value:.6g}" if isinstance(value, float) else str(value)
