"""The tags of a notebook's cells, and the notes on its outputs, which the PDF and the site read.

A note says which figure a picture is, or that a text is its caption. So nothing depends on the wording of a caption.
"""

from dataclasses import dataclass
from typing import Any

HOW_TO_RUN = "how-to-run"  # the tag of a cell that is of no use outside Jupyter
ANSWER = "answer"  # the tag of an exercise's worked answer
_NOTE = "graindry"


@dataclass(frozen=True)
class SavedFigure:
    """A figure that the run saved as `name` .png and .pdf, and as .csv if it `has_values`."""

    name: str
    caption: str
    section: int
    has_values: bool


def note(**facts: Any) -> dict[str, Any]:
    """Return the metadata that attaches `facts` to an output."""
    return {_NOTE: facts}


def facts_of(output: Any) -> dict[str, Any]:
    """Return the facts that `note` attached to an output."""
    for metadata in output.get("metadata", {}).values():  # IPython files it under the output's media type
        if isinstance(metadata, dict) and _NOTE in metadata:
            return metadata[_NOTE]
    return {}


def saved_figures(notebook: Any) -> list[SavedFigure]:
    """Return the figures that the run of `notebook` saved."""
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    return [SavedFigure(**figure) for output in outputs if (figure := facts_of(output).get("figure"))]
