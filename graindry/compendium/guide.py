"""What a guide's notebook works with. A guide is about the user's own data or dryer, so it has no ledger."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from graindry.compendium.notebook import Kind, Notebook
from graindry.compendium.parameters import load_guide
from graindry.report.document import (
    REPORT,
    Document,
    File,
    Plot,
    Table,
    sections,
)
from graindry.report.markdown import inline, markdown_text
from graindry.report.tables import csv_text

_FOOTERS = {
    "recomputed": "Model results, computed by graindry.",
    "calibrated": "Model results, computed by graindry. A calibrated curve is not a validation.",
    "printed": "Published numbers, plotted by graindry.",
    "schematic": "Schematic, drawn by graindry.",
}
_FITTED = (
    "Markers: from the measurements supplied. Lines: models fitted to them by graindry, which is not a validation."
)


class Guide(Notebook):
    """One run of a guide. Create it in the cell after the parameters: ``Guide("fit", globals())``."""

    def __init__(self, name: str, namespace: Mapping[str, Any]) -> None:
        self.description, parameters = load_guide(name)
        super().__init__(name, parameters, namespace)

    def conclude(self, text: str, *, holds: Any) -> None:
        """Show a conclusion about the guide's own example. It says nothing about other values, so they leave it out."""
        if not self.changed:
            super().conclude(text, holds=holds)

    def figure(
        self,
        figure: Figure,
        name: str,
        caption: str,
        kind: Kind = "recomputed",
        values: pd.DataFrame | None = None,
        footer: str = "",
    ) -> None:
        """Save a figure as `name` .png, .pdf and .csv, and show it above its caption.

        The CSV holds every labelled line, point and bar; a map or diagram passes its `values` instead. A figure that
        holds measurements says whose they are in its own `footer`.
        """
        self._figure(figure, name, caption, kind, values, footer or _FOOTERS[kind])

    def present(self, document: Document, heading: str, *more: str) -> None:
        """Show and save what stands under `heading`, and any `more`, in the `document` of a fit or an audit."""
        under = sections(document)
        for part in (part for each in (heading, *more) for part in under[each] if REPORT in part.place):
            if isinstance(part, Plot):
                figure, values = part.drawn()
                self.figure(figure, part.name, inline(part.caption), values=values, footer=part.footer or _FITTED)
            elif isinstance(part, File):
                self.write(part.name, part.content if isinstance(part.content, str) else csv_text(part.content))
            elif isinstance(part, Table) and part.values is not None and part.rows:
                header, *rows = [list(map(inline, line)) for line in part.lines()]
                shown = pd.DataFrame(rows, columns=header).fillna("")
                self.table(part.values, part.name, inline(part.caption), shown=shown)
            elif text := markdown_text([part]):
                self.say(text)

    def finish(self) -> None:
        """Write the gallery of figures and tables. Call it last."""
        opening = f"Made by the guide `{self.name}`."
        self._write_gallery(self.description.title, opening, list(self._progress.gallery))
