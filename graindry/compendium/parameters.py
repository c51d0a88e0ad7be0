"""A notebook's description and parameters: `data/<paper>/paper.toml`, or `data/guides/<guide>.toml`."""

import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal

from pydantic import AfterValidator, Field, model_validator

from graindry.errors import InputError, errors_start_with, suggest
from graindry.project import data_path, project_folder, read_toml
from graindry.report.tables import escape, number
from graindry.schema import Record, build, checked, measured
from graindry.spellings import is_bare
from graindry.units import FRACTION, MOISTURE

MAX_LIST_LENGTH = 12  # one curve each


class Parameter(Record):
    """One notebook parameter. `value` is the paper's condition or our assumption; its type is the parameter's.

    Without a `value` the parameter is optional, and None until given. A list of text may be empty.
    """

    value: Any = None
    kind: Literal["number", "text", "file"] = "number"
    unit: str = ""
    standing: Literal["printed", "corrected", "assumed", "calibrated", "example"] = "example"
    meaning: str
    above: float | None = None
    at_least: float | None = None
    below: float | None = None
    at_most: float | None = None
    choices: tuple[str, ...] = ()
    needs_basis: ClassVar[bool] = False


class _GuideMoisture(Parameter):
    """A moisture that is typed into a guide. A bare number is refused, since it could be on wet basis or on dry."""

    needs_basis = True


class PaperFile(Record):
    """The contents of a `paper.toml`."""

    format: Literal[1, 2] = 1  # 2: each claim has its section and its reason
    notebook: str
    own: bool = False  # the notebook's authors wrote the paper; otherwise they recompute someone else's
    title: str = ""
    authors: tuple[str, ...] = ()  # of the notebook
    credit: str
    parameters: dict[str, Any] = {}  # noqa: RUF012 (pydantic copies it)

    @model_validator(mode="before")
    @classmethod
    def _check_cover(cls, keys: dict[str, Any]) -> dict[str, Any]:
        if not isinstance(keys.get("authors", []), list | tuple):
            raise ValueError('authors must be a list. Write authors = ["First Author", "Second Author"].')
        if keys.get("own"):  # there is nobody else to credit
            return {"credit": str(keys.get("title") or keys.get("notebook"))} | keys
        return keys


class GuideFile(Record):
    """The contents of a guide's TOML file."""

    title: str
    authors: tuple[str, ...] = ()
    parameters: dict[str, Any]


def guide_names() -> list[str]:
    """Return the guides that have a notebook under `notebooks/guides/`."""
    return sorted(path.stem for path in (project_folder() / "notebooks" / "guides").glob("*.ipynb"))


def paper_names() -> list[str]:
    """Return the papers that have a folder under `data/`."""
    return sorted(path.parent.name for path in data_path().glob("*/paper.toml"))


def recomputed_papers() -> list[str]:
    """Return the papers of the compendium, which the overview gathers: all but the user's own."""
    return [paper for paper in paper_names() if not read_toml(data_path(paper, "paper.toml")).get("own")]


def load_paper(paper: str, folder: Path | None = None) -> tuple[PaperFile, dict[str, Parameter]]:
    """Return a paper's description and its parameters, from `folder` or else from `data/<paper>/`."""
    return _load(PaperFile, (folder or data_path(paper)) / "paper.toml")


def load_guide(guide: str) -> tuple[GuideFile, dict[str, Parameter]]:
    """Return a guide's description and its parameters."""
    description, parameters = _load(GuideFile, data_path("guides", f"{guide}.toml"))
    moistures = {name: _GuideMoisture(**vars(p)) for name, p in parameters.items() if p.unit == MOISTURE}
    return description, parameters | moistures


def load_parameters(name: str) -> dict[str, Parameter]:
    """Return the parameters of a paper or a guide."""
    return load_guide(name)[1] if name in guide_names() else load_paper(name)[1]


def _load(record: Any, path: Path) -> tuple[Any, dict[str, Parameter]]:
    description = build(record, read_toml(path), str(path))
    return description, {name: build(Parameter, p, f"{path}: {name}") for name, p in description.parameters.items()}


def read_parameters(parameters: Mapping[str, Parameter], given: Mapping[str, Any]) -> dict[str, Any]:
    """Check the `given` values by name, and convert them to SI units. They may be text, as typed after -p."""
    values = {}
    for name, value in given.items():
        if name not in parameters:
            raise InputError(f"{name} is not a parameter of this notebook. {suggest(name, parameters)}")
        values[name] = _read(name, parameters[name], value)
    return values


def changed_parameters(parameters: Mapping[str, Parameter], values: Mapping[str, Any]) -> dict[str, Any]:
    """Return those of the checked `values` that differ from the paper's."""
    paper = read_parameters(parameters, {name: parameters[name].value for name in values})
    return {name: value for name, value in values.items() if _rounded(value) != _rounded(paper[name])}


def describe_changes(parameters: Mapping[str, Parameter], changed: Mapping[str, Any]) -> str:
    """Return the notice that heads a run with `changed` parameters, each beside its baseline."""
    lines = ["**This run changes these parameters:**", ""]
    for name, value in changed.items():
        parameter = parameters[name]
        now, before = (parameter_text(parameter, each) for each in (value, _read(name, parameter, parameter.value)))
        lines.append(f"- `{name}` = {now} (baseline: {before})")
    return "\n".join(lines)


def parameter_text(parameter: Parameter, value: Any) -> str:
    """Return a parameter's `value` with its unit, as Markdown."""
    if value is None or value == []:
        return "none"
    items = value if isinstance(value, list) else [value]
    if parameter.kind != "number":  # a file goes by its name alone, which is the same on every machine
        return escape(", ".join(item.name if isinstance(item, Path) else item for item in items))
    unit = "" if isinstance(items[0], str) or parameter.unit == FRACTION else parameter.unit.replace("*", "·")
    return f"{', '.join(number(item, '.7g') for item in items)} {unit}".rstrip()


def input_files(values: Mapping[str, Any]) -> list[Path]:
    """Return the files among the checked `values`."""
    return [value for value in values.values() if isinstance(value, Path)]


def _rounded(value: Any) -> Any:
    if isinstance(value, list):
        return [_rounded(item) for item in value]
    return f"{value:.11g}" if isinstance(value, int | float) else value


def _read(name: str, parameter: Parameter, value: Any) -> Any:
    if parameter.value is None and (value is None or str(value).strip().lower() in ("", "none")):
        return None
    if parameter.needs_basis and any(map(is_bare, _items(value))):
        raise InputError(f'{name} = {value!r:.60}: a moisture needs its basis. Write it like "24 %wb" or "32 %db".')
    if parameter.kind == "file":
        with errors_start_with(f"{name} = {value!r:.60}"):
            return _file(value)
    if isinstance(parameter.value, bool):
        return checked(name, value, bool)
    if parameter.choices:
        return checked(name, value, Literal[parameter.choices])
    if not isinstance(parameter.value, list):
        return checked(name, value, _type_of(parameter))
    item = _type_of(parameter)
    if parameter.kind == "text":
        return [text for text in checked(name, _items(value), list[item]) if text]  # type: ignore[valid-type]
    return checked(name, _items(value), Annotated[list[item], Field(min_length=1, max_length=MAX_LIST_LENGTH)])  # type: ignore[valid-type]


def _type_of(parameter: Parameter) -> Any:
    """Return the type of the parameter's value, or of each entry of its list."""
    if parameter.kind == "text":  # papermill turns a column's number into an int
        return Annotated[str, Field(coerce_numbers_to_str=True), AfterValidator(str.strip)]
    number = int if isinstance(parameter.value, int) else float
    limits = {"gt": parameter.above, "ge": parameter.at_least, "lt": parameter.below, "le": parameter.at_most}
    return Annotated[number, measured(parameter.unit, parameter.meaning, **limits)]


def _items(value: Any) -> list[Any]:
    """Return a list's entries. After -p it is text, as in "[1, 2]" or "1 m, 2 m"."""
    if isinstance(value, str):
        try:
            value = tomllib.loads(f"items = {value}")["items"]
        except tomllib.TOMLDecodeError:
            value = value.strip("[] ").split(",")
    return list(value) if isinstance(value, list | tuple) else [value]


def _file(value: Any) -> Path:
    """Look in the working directory, and then in the project, where the examples are."""
    for path in (Path(str(value)).expanduser(), project_folder() / str(value)):
        if os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises on a name that is too long)
            return path.resolve()
    raise InputError(f"there is no such file in {Path.cwd()}. Check the path.")
