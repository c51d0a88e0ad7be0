"""The whole supplement: the overview and the recomputed papers, without their code, as one PDF."""

import tempfile
from pathlib import Path

import typer

from graindry import __version__
from graindry.compendium.parameters import recomputed_papers
from graindry.compendium.runner import OVERVIEW, baseline_folder, notebook_file
from graindry.compendium.typeset.document import Pdf, raw
from graindry.compendium.typeset.environment import environment_chapter, revision
from graindry.project import project_folder
from graindry.report.replacing import write_whole
from publish import content

_COVER = Path(__file__).with_name("supplement.typ")
_HOW_IT_WAS_MADE = (
    "`make supplement` reruns every stale paper and then typesets this document; `make test` checks a fresh run "
    "against the stored results, number by number."
)


def _add_chapter(document: Pdf, name: str) -> None:
    path, folder = notebook_file(name), baseline_folder(name)
    cells = content.stored_notebook(name).cells
    text = document.notebook_markdown(cells, folder, lambda _: False, shown_folder=content.relative(folder))
    title, body = text.split("\n", 1)
    document.add("\n\n".join([title, raw(f"<{path.stem}>"), body]), path)  # links to the notebook lead to this label


def build(out: Path) -> Path:
    """Write `out`/supplement.pdf and return its path. An equation that does not convert fails the build."""
    verification, references = project_folder() / "docs/verification.md", project_folder() / "references.bib"
    facts = {"version": __version__, "revision": revision() or "revision unknown"}
    with tempfile.TemporaryDirectory(prefix="graindry-") as scratch:
        document = Pdf(Path(scratch), _COVER.read_text("utf-8"), facts)
        for name in (OVERVIEW, *recomputed_papers()):
            _add_chapter(document, name)
        document.add(verification.read_text("utf-8"), verification)
        document.add(content.references(), references)
        document.add(environment_chapter(_HOW_IT_WAS_MADE), _COVER)
        write_whole(out / "supplement.pdf", document.pdf(lambda message: typer.echo(message, err=True)))
    return out / "supplement.pdf"
