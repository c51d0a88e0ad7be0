"""A stored notebook as myst-nb gets it: what to fold and to leave out, and its figures with their files."""

import re
from collections.abc import Iterator
from typing import Any

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell

from graindry.citation import figure_citation
from graindry.compendium.contents import ANSWER, HOW_TO_RUN, SavedFigure, facts_of
from graindry.compendium.parameters import load_paper, recomputed_papers
from graindry.compendium.runner import baseline_folder, notebook_file
from publish import claims
from publish.content import relative, section_anchor

_ANSWER_PROMPTS = {"code_prompt_show": "Show the answer", "code_prompt_hide": "Hide the answer"}
_NUMBERED_HEADING = re.compile(r"^## (\d+)\. (.*)", re.MULTILINE)


def figure_markdown(name: str, figure: SavedFigure, *links: str) -> str:
    """Return a figure of the notebook `name` at its full resolution, with its caption, files and citation."""
    stem = relative(baseline_folder(name) / figure.name)
    formats = ("PNG", "PDF", "CSV") if figure.has_values else ("PNG", "PDF")
    files = [f"[{kind}](path:/{stem}.{kind.lower()})" for kind in formats]
    paper = load_paper(name)[0].credit if name in recomputed_papers() else ""
    parts = [
        # Sphinx makes a picture that has a width a link to its full size.
        f"```{{image}} /{stem}.png\n:alt: {figure.name.replace('_', ' ')}\n:width: 100%\n```",
        f"{figure.caption} {' · '.join([*links, *files])}",
        '<details class="cite"><summary>Cite this figure</summary>',
        f"```text\n{figure_citation(stem.removeprefix('figures/'), paper)}\n```",
        "</details>",
    ]
    return "\n\n".join(parts)


def _found_by(term: str) -> str:
    """Return the mark that makes the search for `term` lead first to the heading below it."""
    return f"```{{index}} ! {term}\n```\n\n"


def _prose(name: str, text: str) -> str:
    def with_claims(heading: re.Match[str]) -> str:
        number, (topic, colon, _) = heading[1], heading[2].partition(": ")
        mark = _found_by(topic) if colon else ""
        return f"{mark}({section_anchor(name, number)})=\n{heading[0]}\n\n{claims.explained_in(name, number)}\n"

    return _NUMBERED_HEADING.sub(with_claims, claims.link_statements(text))


def _cells(name: str, cell: Any) -> Iterator[Any]:
    """Yield the cells that stand for `cell`. What code says becomes text cells, whose headings reach the contents."""
    if cell.cell_type != "code":
        cell.source = _prose(name, cell.source)
        yield cell
    elif ANSWER in cell.metadata.get("tags", []):
        cell.metadata.update(tags=[ANSWER, "hide-cell"], mystnb=_ANSWER_PROMPTS)
        yield cell
    else:
        is_folded = cell.metadata.get("jupyter", {}).get("source_hidden")
        yield new_code_cell(cell.source, metadata={"tags": ["hide-input"] if is_folded else []})
        for output in cell.outputs:
            facts = facts_of(output)
            if "figure" in facts:
                yield new_markdown_cell(figure_markdown(name, SavedFigure(**facts["figure"])))
            elif "text/markdown" not in output.get("data", {}):
                yield new_code_cell(outputs=[output], metadata={"tags": ["remove-input"]})
            elif "caption_of" not in facts:
                yield new_markdown_cell(_prose(name, output.data["text/markdown"]))


def for_the_site(name: str) -> str:
    """Return the text of the .ipynb file from which myst-nb makes the page of the notebook `name`."""
    path = notebook_file(name)
    notebook = nbformat.read(path, 4)
    how_to_run = f"To run this page with your own numbers, [get graindry](/get.md) and open `{relative(path)}`."
    for cell in notebook.cells:
        if HOW_TO_RUN in cell.metadata.get("tags", []):
            cell.source = how_to_run  # the notebook's own words are for a reader who has it open in Jupyter
    notebook.cells = [*(part for cell in notebook.cells for part in _cells(name, cell)), new_markdown_cell(how_to_run)]
    if name in recomputed_papers():
        notebook.cells.insert(0, new_markdown_cell(_found_by(name)))
    return nbformat.writes(notebook)
