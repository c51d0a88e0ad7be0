"""The committed results in `figures/` and `notebooks/`: updating them, and checking a fresh run against them."""

from pathlib import Path

import nbformat
import numpy as np
import pandas as pd

from graindry.compendium.ledger import RELATIVE_TOLERANCE, read_cells
from graindry.compendium.ledger_text import headline_table
from graindry.compendium.parameters import load_paper, paper_names, recomputed_papers
from graindry.compendium.runner import OVERVIEW, baseline_folder, executed, find_notebook, notebook_files
from graindry.errors import InputError, suggest
from graindry.project import data_path, in_installed_package, project_folder, read_toml
from graindry.report.replacing import write_whole
from graindry.schema import Record, build

# A value that should be zero carries rounding noise; this is a share of the largest value in its series.
NOISE = 1e-7


def _require_checkout() -> None:
    if in_installed_package():
        raise InputError("The baseline belongs to a checkout. Change to one, or use graindry run.")


def update(name: str) -> None:
    """Make the recording run of a notebook and, if every cell passes, make its results the baseline."""
    _require_checkout()
    name, path = find_notebook(name)
    target = baseline_folder(name)
    is_recomputed = name in paper_names() and not load_paper(name)[0].own
    if name == OVERVIEW:
        merge_claims()
    with executed(name, path, {}, recording=True) as (notebook, files):
        for file in files.iterdir():
            write_whole(target / file.name, file.read_bytes())
        for pattern in ("fig[0-9]*", "table[0-9]*", "extra_*") if is_recomputed else ("*.*",):
            for old in target.glob(pattern):
                if not (files / old.name).exists():
                    old.unlink()
        for cell in notebook.cells:
            if cell.cell_type == "markdown" and "findings" in cell.metadata.get("tags", []):
                cell.source = headline_table(name)
        write_whole(path, nbformat.writes(notebook) + "\n")


def merge_claims() -> pd.DataFrame:
    """Gather the recomputed papers' ledgers in `figures/claims.csv`, and return it. Gather their curves too."""
    _require_checkout()
    folder = project_folder() / "figures"
    ledgers = [folder / paper / "claims.csv" for paper in recomputed_papers()]
    if missing := [path for path in ledgers if not path.is_file()]:
        raise InputError(f"{missing[0]} is missing. Run graindry baseline update {missing[0].parent.name} first.")
    claims = pd.concat(read_cells(path) for path in ledgers)
    write_whole(folder / "claims.csv", claims.to_csv(index=False, lineterminator="\n"))
    _gather_highlights(folder)
    return claims


def differences(fresh: Path, papers: list[str] | None = None) -> list[str]:
    """Compare the files of a run, in `fresh`/<paper or guide>/, with the baseline: CSVs number by number."""
    _require_checkout()
    found = []
    for paper in papers or notebook_files():
        old, new = baseline_folder(paper), fresh / paper
        if old.resolve() == new.resolve():
            return [f"{fresh} is the baseline itself. Give the folder of a fresh run."]
        before, after = (_results(folder) for folder in (old, new))
        if not before or not after:
            found.append(f"{paper}: no results in {new if before else old}")
            continue
        found += [f"{paper}/{name}: not produced by the fresh run" for name in sorted(before - after)]
        found += [f"{paper}/{name}: not in the baseline" for name in sorted(after - before)]
        for name in sorted(before & after):
            if name.endswith(".csv") and (difference := compare_tables(read_cells(old / name), read_cells(new / name))):
                found.append(f"{paper}/{name}: {difference}")
    return found


def _results(folder: Path) -> set[str]:
    """Leave out the executed notebook and its page, which `graindry run` adds."""
    return {path.name for path in folder.glob("[!.]*") if path.suffix not in (".ipynb", ".html")}


def compare_tables(old: pd.DataFrame, new: pd.DataFrame) -> str:
    """Describe the first difference between two tables of text cells; empty if they agree."""
    if list(old.columns) != list(new.columns) or len(old) != len(new):
        return f"{len(old)} rows of {list(old.columns)} became {len(new)} rows of {list(new.columns)}"
    groups = [old[key] for key in ("panel", "series", "id") if key in old] or np.zeros(len(old))
    for column in old:
        before, after = (
            pd.to_numeric(table[column], errors="coerce").replace([np.inf, -np.inf], np.nan) for table in (old, new)
        )
        allowed = RELATIVE_TOLERANCE * before.abs() + NOISE * before.abs().groupby(groups).transform("max")
        differs = (old[column] != new[column]) & ~((after - before).abs() <= allowed)
        if differs.any():
            row = differs.idxmax()
            return f"line {row + 2}, {column}: {old[column][row]} became {new[column][row]} ({differs.sum()} cells)"
    return ""


class Highlight(Record):
    """One table of `data/highlights.toml`: the panel that stands for a paper."""

    title: str
    figure: str
    panel: str = ""
    series: dict[str, str]  # each one's name in the figure, and its label in the overview


def _gather_highlights(figures: Path) -> None:
    """Gather the values of the overview's picture in `highlights.csv`, for a project that has no figures."""
    path = data_path("highlights.toml")
    parts = []
    for paper, table in read_toml(path).items():
        highlight = build(Highlight, table, f"{path}: {paper}")
        source = figures / paper / f"{highlight.figure}.csv"
        if not source.is_file():
            raise InputError(f"{source} is missing. Run graindry baseline update {paper}, or change {path}.")
        values = read_cells(source)
        values = values[values["panel"] == highlight.panel].drop(columns="panel")
        for name, label in highlight.series.items():
            series = values[values["series"] == name]
            if series.empty:
                raise InputError(
                    f"{path}: {source.name} has no series {name!r}. {suggest(name, set(values['series']))}"
                )
            parts.append(series.assign(series=label, paper=paper, title=highlight.title))
    write_whole(figures / "highlights.csv", pd.concat(parts).to_csv(index=False, lineterminator="\n"))
