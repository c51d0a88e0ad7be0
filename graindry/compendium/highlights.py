"""The values behind the overview's picture, gathered in one file so that a project without figures can draw it."""

from pathlib import Path

import pandas as pd

from graindry.errors import InputError, suggest
from graindry.project import data_path, read_toml
from graindry.report.replacing import write_whole
from graindry.schema import Record, build


class Highlight(Record):
    """One table of `data/highlights.toml`: the panel that stands for a paper."""

    title: str
    figure: str
    panel: str = ""
    series: dict[str, str]  # each one's name in the figure, and its label in the overview


def gather_highlights(figures: Path) -> None:
    """Write `highlights.csv` in the folder `figures`, from the papers' stored results there."""
    path = data_path("highlights.toml")
    parts = []
    for paper, table in read_toml(path).items():
        highlight = build(Highlight, table, f"{path}: {paper}")
        source = figures / paper / f"{highlight.figure}.csv"
        if not source.is_file():
            raise InputError(f"{source} is missing. Run graindry baseline update {paper}, or change {path}.")
        values = pd.read_csv(source, dtype=str, keep_default_na=False)
        values = values[values["panel"] == highlight.panel].drop(columns="panel")
        for name, label in highlight.series.items():
            series = values[values["series"] == name]
            if series.empty:
                raise InputError(
                    f"{path}: {source.name} has no series {name!r}. {suggest(name, set(values['series']))}"
                )
            parts.append(series.assign(series=label, paper=paper, title=highlight.title))
    write_whole(figures / "highlights.csv", pd.concat(parts).to_csv(index=False, lineterminator="\n"))
