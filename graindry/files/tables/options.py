"""What a user says about a table, and the questions that ask for what is still in doubt."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple, Self

from graindry.errors import InputError, on_command_line, option, refuse_unknown

Name = str | int  # of a column: its header, or its number from 1
Answer = dict[str, Any]  # options, by their keywords
READING = ("date_order", "time_zone", "sheet", "decimal", "encoding")  # the options that name no role
_CHOICES = {"decimal": ("point", "comma"), "date_order": ("dmy", "mdy")}
_KINDS: dict[str, Any] = {"columns": Mapping, "units": Mapping, "sheet": str | int, "station": str | int}
_KINDS |= {"time_zone": str, "encoding": str}


@dataclass(frozen=True)
class Options:
    """How to read a table. `columns` and `units` go by role, such as "time" or "air_temperature"."""

    columns: Mapping[str, Any] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    date_order: str | None = None
    time_zone: str | None = None
    sheet: str | int | None = None
    decimal: str | None = None
    encoding: str | None = None
    station: str | int | None = None  # the label of the series to read, in a table of several
    own_keywords: bool = False  # each role has a keyword of its own, as in a fit
    several_sheets: bool = False  # the caller can join sheets

    def __post_init__(self) -> None:
        for keyword, kind in _KINDS.items():
            if not isinstance(given := getattr(self, keyword), kind | None):
                form = "a table, as in { time = ... }" if kind is Mapping else "text in quotes"
                raise InputError(f"{keyword} = {given!r:.60} must be {form}.")
        for keyword, choices in _CHOICES.items():
            if (given := getattr(self, keyword)) not in (None, *choices):
                raise InputError(f"{option(keyword)} {given!r:.40} is not known. Give {' or '.join(choices)}.")
        for role, unit in self.units.items():
            if not isinstance(unit, str):
                raise InputError(f"the unit of {role} is {unit!r:.40}. Give it as text, in quotes.")

    @classmethod
    def of(cls, roles: Collection[str], /, **keywords: Any) -> Self:
        """Return the options for a table with these `roles`. A keyword that is None is left out."""
        refuse_unknown(keywords, [each.name for each in fields(cls)], "an option for reading a table")
        options = cls(**{keyword: value for keyword, value in keywords.items() if value is not None})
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
