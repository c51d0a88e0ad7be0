"""Starting a user's own paper from `template/`: a notebook that fits their measurements, or a made-up model."""

import contextlib
import os
import re
from collections.abc import Sequence
from pathlib import Path

import nbformat
import tomli_w

from graindry.errors import InputError
from graindry.files.tables.meanings import meaning_of
from graindry.files.tables.sheets import read_sheets
from graindry.files.tables.table import read_table
from graindry.project import enclosing_project, in_installed_package, project_folder
from graindry.report.replacing import write_whole
from graindry.spellings import SECONDS

_TEMPLATE = Path(__file__).with_name("template")
_LONGEST_NAME = 40


def new_paper(name: str, title: str = "", authors: Sequence[str] = (), data: Path | None = None) -> tuple[Path, Path]:
    """Write `notebooks/<name>.ipynb` and `data/<name>/` in the project, and return both. No file is replaced.

    With `data`, a file of drying curves or sorption points, the notebook fits a copy of that file.
    """
    if not re.fullmatch(r"[^\W_][\w-]*", name) or len(name) > _LONGEST_NAME:
        raise InputError(
            f"{name!r:.60} cannot name a paper's files. Use at most {_LONGEST_NAME} letters, digits, _ and -, and "
            "start with a letter or a digit, as in paddy2026."
        )
    if in_installed_package() or not (os.environ.get("GRAINDRY_PROJECT") or enclosing_project(Path.cwd())):
        raise InputError(f"{Path.cwd()} is not in a project. Run graindry init my_project, and change to that folder.")
    root = project_folder()
    _refuse_taken_name(name, root)

    template = _TEMPLATE / ("study" if data else "model")
    files = {file.name: file.read_text("utf-8").replace("NAME", name) for file in sorted(template.glob("[!.]*.*"))}
    cells = files.pop("paper.ipynb")
    cover = tomli_w.dumps({"title": title or "The title of your paper", "authors": list(authors or ["Your name"])})
    description = files.pop("paper.toml").replace('title = ""\nauthors = []\n', cover)

    notebook, folder = root / "notebooks" / f"{name}.ipynb", root / "data" / name
    if data:
        if data.name.casefold() in ("paper.toml", "claims.toml", "references.bib"):
            raise InputError(f"The paper needs the name {data.name} for a file of its own. Rename your file.")
        cells = _fitting(cells, data)
        write_whole(folder / data.name, data.read_bytes())
    write_whole(notebook, cells)
    for file, text in files.items():
        write_whole(folder / file, text)
    write_whole(folder / "paper.toml", description)  # last, because it makes the folder a paper
    return notebook, folder


def _fitting(template: str, data: Path) -> str:
    """Return the notebook `template` with only the fits that `data` calls for. Its tags say whose a cell is."""
    sheets = _sheets_by_kind(data)
    absent = {kind for kind, names in sheets.items() if not names}
    drying, sorption = sheets["drying"], sheets["sorption"]
    code = {
        "FILE": repr(data.name),
        "DRYING": repr(drying[0] if len(drying) == 1 else drying),
        "SORPTION": repr(sorption[0] if len(sorption) == 1 else None),  # among several, the fit asks
        "GRAIN": "isotherms" if sorption else "None",
    }
    notebook = nbformat.reads(template, as_version=4)
    notebook.cells = [cell for cell in notebook.cells if absent.isdisjoint(cell.metadata.get("tags", []))]
    for cell in notebook.cells:
        cell.source = re.sub('"_(FILE|DRYING|SORPTION|GRAIN)_"', lambda found: code[found[1]], cell.source)
    return nbformat.writes(notebook) + "\n"


def _sheets_by_kind(data: Path) -> dict[str, list[str | None]]:
    """Return the sheets of drying curves, which have a time, and those of sorption points, which have none."""
    sheets: dict[str, list[str | None]] = {"drying": [], "sorption": []}
    for sheet in read_sheets(data):
        with contextlib.suppress(InputError):  # a sheet of notes holds no table
            columns = read_table(data, sheet.name or None).columns
            meanings = {meaning for column in columns for meaning in meaning_of(column.header).known}
            if meanings & {"time", "date"} or any(column.unit in SECONDS for column in columns):
                sheets["drying"].append(sheet.name or None)
            elif meanings & {"activity", "humidity", "equilibrium", "sorption"}:
                sheets["sorption"].append(sheet.name or None)
    # Where no header is understood, the fit of drying curves asks which column is which.
    return sheets if any(sheets.values()) else sheets | {"drying": [None]}


def _refuse_taken_name(name: str, root: Path) -> None:
    """Papers, guides and notebooks are all run by their names. Some disks ignore the case of a name, so we do too."""
    if name.casefold() in ("overview", "guides"):
        raise InputError(f"The name {name} is taken by graindry itself. Choose another name.")
    for pattern in ("data/*", "notebooks/*.ipynb", "notebooks/guides/*.ipynb"):
        for path in root.glob(pattern):
            if path.name.removesuffix(".ipynb").casefold() == name.casefold():
                raise InputError(f"The name {name} is taken by {path}. Choose another name.")
