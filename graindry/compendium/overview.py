"""What the overview works with: the merged ledger, and what each paper's notebook says of itself."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import nbformat
import pandas as pd
from matplotlib.figure import Figure

from graindry.compendium.ledger import read_cells
from graindry.compendium.ledger_text import headline_table
from graindry.compendium.notebook import Notebook
from graindry.compendium.parameters import load_paper, paper_names
from graindry.compendium.runner import notebook_file
from graindry.errors import InputError
from graindry.project import project_folder


def _gathered(file: str) -> Path:
    path = project_folder() / "figures" / file
    if not path.is_file():
        raise InputError(f"{path} is missing. Run make figures, or restore it with graindry init.")
    return path


class Overview(Notebook):
    """One run of the overview. `claims` is the ledger, as text, and `papers` maps names to descriptions."""

    def __init__(self, name: str, namespace: Mapping[str, Any]) -> None:
        super().__init__(name, {}, namespace)
        self.claims = read_cells(_gathered("claims.csv"))
        self.papers = {paper: load_paper(paper)[0] for paper in paper_names() if paper in set(self.claims["paper"])}

    def prose(self, paper: str, tag: str) -> str:
        """Return the text cells of a paper's notebook that carry `tag`, so that each is written only once."""
        cells = [cell for cell in nbformat.read(notebook_file(paper), 4).cells if cell.cell_type == "markdown"]
        return "\n\n".join(cell.source for cell in cells if tag in cell.metadata.get("tags", []))

    def findings(self, paper: str) -> str:
        """Return the table that opens a paper's notebook."""
        return headline_table(paper)

    def highlights(self) -> pd.DataFrame:
        """Return the curves and points that stand for each paper, as `data/highlights.toml` chooses them."""
        return pd.read_csv(_gathered("highlights.csv"))

    def figure(self, figure: Figure, name: str, caption: str, values: pd.DataFrame) -> None:
        """Save a figure as `name` .png, .pdf and .csv, and show it above its caption."""
        footer = "Made by graindry, which recomputed each paper from a text copy without figures."
        self._figure(figure, name, caption, "recomputed", values, footer)

    def finish(self) -> None:
        """Write the gallery. Call it last."""
        self._write_gallery("Overview", "Made by the notebook `overview`.", list(self._progress.gallery))
