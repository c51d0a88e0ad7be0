"""What a user says about a table, and the questions that ask for what is still in doubt."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, Literal, NamedTuple, Self

from graindry.errors import InputError, on_command_line, option, refuse_unknown
from graindry.schema import Record, build

Name = str | int  # of a column: its header, or its number from 1
Answer = dict[str, Any]  # options, by their keywords
READING = ("date_order", "time_zone", "sheet", "decimal", "encoding")  # the options that name no role


class Options(Record):
    """How to read a table. `columns` and `units` go by role, such as "time" or "air_temperature"."""

    columns: Mapping[str, Any] = {}
    units: Mapping[str, str] = {}
    date_order: Literal["dmy", "mdy"] | None = None
    time_zone: str | None = None
    sheet: Any = None  # its name or its number
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None
    station: Any = None  # the label of the series to read, in a table of several
    own_keywords: bool = False  # each role has a keyword of its own, as in a fit
    several_sheets: bool = False  # the caller can join sheets

    @classmethod
    def of(cls, roles: Collection[str], /, time_unit: Any = None, **keywords: Any) -> Self:
        """Return the options for a table with these `roles`. A keyword that is None is left out."""
        options = build(cls, keywords)
        if time_unit:
            options = build(cls, keywords | {"units": {**options.units, "time": time_unit}})
        refuse_unknown([*options.columns, *options.units], roles, "a column that is read here")
        return options

    def column_answer(self, role: str, name: Name | Sequence[Name] = "HEADER") -> Answer:
        """Return the option that names the column of `role`."""
        return {role: name} if self.own_keywords else {"columns": {role: name}}

    def unit_answers(self, role: str, *units: str) -> list[Answer]:
        """Return, for each of the `units`, the option that gives it to `role`."""
        keyword = {"time": "time_unit", "moisture": "basis"}.get(role) if self.own_keywords else None
        return [{keyword: unit} if keyword else {"units": {role: unit}} for unit in units]


def listed(names: Name | Sequence[Name] | None) -> list[Name]:
    """Return none, one or several names as a list."""
    if names is None:
        return []
    return [names] if isinstance(names, str | int | float) else list(names)


def as_typed(answer: Answer) -> str:
    """Write options as keywords in Python, and as flags on the command line.

    >>> as_typed({"units": {"time": "min"}, "by": [1, 2]})
    "units={'time': 'min'}, by=[1, 2]"
    """
    if not on_command_line():
        return ", ".join(option(keyword, value) for keyword, value in answer.items() if value is not None)
    flags = []
    for keyword, value in answer.items():
        if isinstance(value, Mapping):
            flags += [option(keyword.removesuffix("s"), f"{role}={each}") for role, each in value.items()]
        else:
            flags += [option(keyword, each) for each in listed(value)]
    return " ".join(flags)


def merged(*answers: Answer) -> Answer:
    """Return the options of all the `answers`. A later one overrules an earlier one."""
    whole: Answer = {}
    for answer in answers:
        for keyword, value in answer.items():
            whole[keyword] = {**whole.get(keyword, {}), **value} if isinstance(value, Mapping) else value
    return whole


class Doubt(NamedTuple):
    """What is unclear, and the `answers` that would each settle it, the likeliest first."""

    cause: str
    answers: Sequence[Answer]


def first_answers(error: InputError) -> Answer:
    """Return the options that give the first answer to each of an error's doubts, if it has any."""
    return merged(*(doubt.answers[0] for doubt in error.doubts if doubt.answers))


def questions(doubts: Sequence[Doubt], origin: str = "", write: Callable[[Answer], str] = as_typed) -> InputError:
    """Return one error that asks about all the `doubts`. `write` puts an answer as the user would type it."""
    lines = [f"{cause} Give {' or '.join(map(write, answers))}." if answers else cause for cause, answers in doubts]
    text = lines[0] if len(lines) == 1 else "\n- ".join([f"{len(lines)} things are unclear.", *lines])
    error = InputError(f"{origin}: {text}" if origin else text)
    error.doubts = doubts
    return error


def question(cause: str, *answers: Answer) -> InputError:
    """Return the error for a doubt past which reading cannot go on."""
    return questions([Doubt(cause, answers)])
