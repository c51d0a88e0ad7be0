"""What the site's pages and the PDF share: the stored notebooks, their names, and the references."""

import functools
import tomllib
from pathlib import Path
from typing import Any

import nbformat
import pypandoc

from graindry.compendium.contents import saved_figures
from graindry.compendium.runner import baseline_folder, notebook_file
from graindry.errors import InputError
from graindry.project import project_folder


def relative(path: Path) -> str:
    """Return `path` from the project's folder, as a link writes it."""
    return path.relative_to(project_folder()).as_posix()


def section_anchor(name: str, section: int | str) -> str:
    """Return the site's name for a numbered section of a notebook."""
    return f"{name.replace('_', '-').lower()}-section-{section}"


def sidebar() -> dict[str, dict[str, str]]:
    """Return the pages and their labels under each heading of the sidebar."""
    return tomllib.loads(Path(__file__).with_name("sidebar.toml").read_text("utf-8"))


@functools.cache
def label(name: str) -> str:
    """Return a notebook's short title, which for a paper names its dryer."""
    labels = {page: text for pages in sidebar().values() for page, text in pages.items()}
    return labels.get(relative(notebook_file(name).with_suffix(""))) or name.replace("_", " ").capitalize()


def stored_notebook(name: str) -> Any:
    """Return a stored notebook, which must agree with figures/."""
    path, folder = notebook_file(name), baseline_folder(name)
    notebook = nbformat.read(path, 4)
    if any(cell.cell_type == "code" and cell.source and cell.execution_count is None for cell in notebook.cells):
        raise InputError(f"{path.name} has a cell that was not run. Run make figures guides.")
    shown = {figure.name for figure in saved_figures(notebook)}
    if shown != {file.stem for file in folder.glob("*.png")}:
        raise InputError(f"{path.name} and {folder} do not hold the same figures. Run make figures guides.")
    return notebook


def references() -> str:
    """Return the papers of references.bib, and the sources of the grains' constants."""
    entries = (project_folder() / "references.bib").read_text("utf-8")
    papers = pypandoc.convert_text(entries, "gfm-raw_html", "bibtex", ["--citeproc", "--wrap=none"])
    return (
        f"# References\n\nThe papers are in Chinese. A detail that we could not confirm is left out.\n\n{papers}\n"
        "Laws and constants from outside these papers are quoted at second hand. Each law is named where it is used, "
        "and each grain's constant has its source beside it in [`data/grains.toml`](data/grains.toml).\n"
    )
