"""A document as a folder: its page, its manuscript, and the files of its tables and figures."""

import io
from pathlib import Path

import matplotlib as mpl

from graindry.report.document import MANUSCRIPT, REPORT, SCREEN, Document, File, Plot, Table, parts_for
from graindry.report.figures import add_footer, plotted_values, render_figure, screen_preview
from graindry.report.html import html_page
from graindry.report.latex import latex_text
from graindry.report.outputs import Outputs
from graindry.report.style import STYLE
from graindry.report.tables import csv_text

_PAGE = "report.html"
_DIGITS = 9  # of a saved table


def _plot_files(plot: Plot) -> dict[str, bytes]:
    with mpl.rc_context(STYLE | {"svg.fonttype": "none"}):  # letters stay text, and are not drawn as outlines
        figure, values = plot.drawn()
        if plot.footer:
            add_footer(figure, plot.footer)
        files = render_figure(figure, plot.name, plotted_values(figure) if values is None else values)
        if MANUSCRIPT in plot.place:
            svg = io.BytesIO()
            figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
            files[f"{plot.name}.svg"] = svg.getvalue()
    return files


def _own_files(part: Table | Plot | File) -> dict[str, bytes]:
    if isinstance(part, Plot):
        return _plot_files(part)
    name, content = (part.name, part.content) if isinstance(part, File) else (f"{part.name}.csv", part.values)
    if content is None:
        return {}
    return {name: (content if isinstance(content, str) else csv_text(content, _DIGITS)).encode()}


def document_files(document: Document, with_page: bool = True) -> dict[str, bytes]:
    """Return each file's content, by name. There is a manuscript, .docx and .tex, if any part is for one."""
    files: dict[str, bytes] = {}
    captions: dict[str, str] = {}
    for part in document:
        if isinstance(part, Table | Plot | File) and part.place != SCREEN:
            own = _own_files(part)
            if twice := own.keys() & files.keys():
                raise ValueError(f"Two parts of the document would be saved as {min(twice)}. Rename one.")
            files |= own
            captions |= dict.fromkeys(own, part.caption)
    if parts_for(MANUSCRIPT, document):
        from graindry.report.word import word_file  # python-docx is slow to load

        written = {"manuscript.docx": word_file(document, files), "manuscript.tex": latex_text(document).encode()}
        files |= written
        captions = dict.fromkeys(written, "The text, tables and figures as a paper prints them.") | captions
    if not with_page:
        return files
    plots = [part for part in parts_for(REPORT, document) if isinstance(part, Plot)]
    previews = {plot.name: screen_preview(files[f"{plot.name}.png"]) for plot in plots}
    return files | {_PAGE: html_page(document, captions, previews).encode()}


def save_document(document: Document, outputs: Outputs) -> Path:
    """Save all the `document_files`, or none of them. Return the path of the page."""
    outputs.check([_PAGE])  # before the figures, which take long
    outputs.save(document_files(document))
    return outputs.folder / _PAGE
