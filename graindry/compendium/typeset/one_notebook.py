"""`graindry supplement`: one notebook, run afresh and typeset with its own title and authors."""

import copy
import re
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from graindry.compendium.contents import ANSWER, HOW_TO_RUN
from graindry.compendium.parameters import guide_names, load_guide, load_paper, paper_names
from graindry.compendium.runner import executed, find_notebook, read_notebook
from graindry.compendium.typeset.document import Pdf, plain_text
from graindry.compendium.typeset.environment import environment_chapter
from graindry.errors import InputError, option
from graindry.project import check_writable, data_path, in_project_of, project_folder, scratch_folder
from graindry.report.outputs import Outputs

_COVER = Path(__file__).with_name("cover.typ")
_FIRST_HEADING = re.compile(r"\A\s*# +(.+)")
_IMPORT = re.compile(r"^\s*(?:from|import) (\w+)", re.MULTILINE)


def supplement(notebook: str, out: Path | None, announce: Callable[[str], None]) -> Path:
    """Run `notebook`, a name or a path, and typeset it as the PDF `out`, whose path is returned.

    A file that graindry did not write is never replaced.
    """
    with in_project_of(notebook), tempfile.TemporaryDirectory(prefix="graindry-") as scratch:
        name, path = find_notebook(notebook)
        out = out or scratch_folder(name).with_name(f"{name}.pdf")
        if out.suffix.lower() != ".pdf" or out.is_dir():
            raise InputError(f"{out} is not the name of a PDF file. Give one, as in {option('out', 'supplement.pdf')}.")
        check_writable(out.parent)
        outputs = Outputs(out.parent, "supplement", [path])
        outputs.check([out.name])

        # A trial without the outputs finds a mistake in the text, so that nobody waits for nothing.
        unrun = read_notebook(path)
        for cell in unrun.cells:
            if cell.cell_type == "code":
                cell.outputs = []
        _document(name, path, unrun, path.parent, Path(scratch))

        announce(f"Running {path.name}")
        # One's own PDF publishes the results, so its run is as strict as the one that records them.
        is_own = name in paper_names() and load_paper(name)[0].own
        with executed(name, path, {}, recording=is_own) as (result, figures):
            document = _document(name, path, result, figures, Path(scratch))
        code = [cell for cell in result.cells if cell.cell_type == "code"]
        for output in (output for cell in code for output in cell.outputs):
            if output.get("name") == "stderr":  # a warning, whose cell the PDF may leave out
                announce(output.text.rstrip())
        modules = [module for cell in code for module in _IMPORT.findall(cell.source)]
        remark = "The notebook was run from its first cell to its last for this document."
        document.add(environment_chapter(remark, modules), path)
        outputs.add({out.name: document.pdf(announce)})
    return out


def _cover_facts(name: str) -> dict[str, Any]:
    if name in paper_names():
        paper = load_paper(name)[0]
        subject = "" if paper.own else f"A recomputation of {paper.credit}."
        return {"title": paper.title, "authors": paper.authors, "subject": subject}
    return {"title": "", "authors": load_guide(name)[0].authors if name in guide_names() else (), "subject": ""}


def _document(name: str, path: Path, notebook: Any, figures: Path, scratch: Path) -> Pdf:
    has_model_cells = any("model" in cell.metadata.get("tags", []) for cell in notebook.cells)

    def shows_code(tags: list[str]) -> bool:
        return "parameters" in tags or "model" in tags or ANSWER in tags or not has_model_cells

    facts, cells = _cover_facts(name), copy.deepcopy(notebook.cells)
    if not facts["title"]:
        facts["title"] = _take_title(cells) or path.stem
    document = Pdf(scratch, _COVER.read_text("utf-8"), facts)
    for file in (*project_folder().glob("references.bib"), *sorted(data_path(name).glob("[!.]*.bib"))):
        document.read_bibliography(file)
    document.add(document.notebook_markdown(cells, figures, shows_code), path)
    return document


def _take_title(cells: list[Any]) -> str:
    """Take the heading that opens a notebook out of its `cells`, and return it; or nothing, if there is none."""
    cell = next(cell for cell in cells if HOW_TO_RUN not in cell.metadata.get("tags", []))
    if cell.cell_type != "markdown" or not (heading := _FIRST_HEADING.match(cell.source)):
        return ""
    cell.source = cell.source[heading.end() :]
    return plain_text(heading[1])
