"""A document as HTML: a result's display in a notebook, and a page that needs no other file."""

import base64
import html
from collections.abc import Iterable, Mapping, Sequence
from urllib.parse import quote

from graindry.report.document import REPORT, SCREEN, Document, Heading, Part, Plot, Table, Text, parts_for
from graindry.report.markup import plain, tagged
from graindry.version import __version__

_HEAD = """<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<style>
body { font: 15px/1.5 system-ui, sans-serif; max-width: 58rem; margin: 2rem auto; padding: 0 1rem; color: #1a1a1a }
h1 { font-size: 1.5rem; overflow-wrap: anywhere }
h2 { font-size: 1.15rem; margin-top: 2rem; border-bottom: 1px solid #ddd }
figure { margin: 1rem 0; overflow-x: auto; break-inside: avoid }
img { max-width: 100% }
figcaption, footer { color: #595959; font-size: .87rem }
footer { margin-top: 2rem }
table { border-collapse: collapse; font-size: .85rem; font-variant-numeric: tabular-nums }
th, td { padding: .15rem .55rem; vertical-align: top; border-bottom: 1px solid #e5e5e5 }
.warning { border-left: 4px solid #D55E00; background: #fdf3ec; padding: .3rem .7rem }
</style>"""


class Shown:
    """A result that gives its `document` once. A notebook then shows what the terminal does."""

    def document(self) -> Document:
        """Return the result as headings, text, tables and figures."""
        raise NotImplementedError

    def _repr_html_(self) -> str:
        return screen_html(self.document())


def _escape(text: str) -> str:
    """Keep `text` from being read as HTML, or between two dollar signs as JupyterLab's mathematics."""
    return html.escape(text).replace("$", "<span>$</span>")


def _grid(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Return a table whose cells are HTML already. Under a wider header, a row of one cell is a heading."""
    lines = ["<table>"]
    if header:
        lines.append("<tr>" + "".join(f'<th style="text-align: left">{cell}</th>' for cell in header) + "</tr>")
    for row in rows:
        if len(row) == 1 < len(header):
            lines.append(f'<tr><th style="text-align: left" colspan="{len(header)}">{row[0]}</th></tr>')
        else:
            lines.append("<tr>" + "".join(f'<td style="text-align: left">{cell}</td>' for cell in row) + "</tr>")
    return "\n".join([*lines, "</table>"])


def _inline(text: str) -> str:
    return tagged(text, _escape, "<i>{}</i>")


def _links(names: Iterable[str]) -> str:
    return " · ".join(f'<a href="{quote(name)}">{_escape(name)}</a>' for name in names)


def _caption(part: Table | Plot, files: Iterable[str]) -> str:
    links = _links(name for name in files if name.rpartition(".")[0] == part.name)
    text = f"{_inline(part.caption)} {links}".strip()
    return f"<figcaption>{text}</figcaption>" if text else ""


def _block(part: Part, files: Iterable[str], previews: Mapping[str, bytes]) -> str:
    match part:
        case Heading():
            return f"<h{part.level}>{_inline(part.text)}</h{part.level}>"
        case Text(warning=True):
            return f'<p class="warning"><b>Warning:</b> {_inline(part.text)}</p>'
        case Text():
            return f"<p>{_inline(part.text)}</p>"
        case Table():
            grid = _grid(list(map(_inline, part.columns)), [list(map(_inline, row)) for row in part.rows])
            return f'<figure style="margin-left: 0">{_caption(part, files)}\n{grid}</figure>'
        case Plot():
            source = f"data:image/png;base64,{base64.b64encode(previews[part.name]).decode()}"
            return f'<figure><img alt="{html.escape(part.name)}" src="{source}">{_caption(part, files)}</figure>'
    return ""


def screen_html(document: Document) -> str:
    """Return the parts that are for the screen, as a notebook shows them."""
    blocks = []
    for part in parts_for(SCREEN, document):
        # A real heading would enter the notebook's table of contents.
        blocks.append(f"<p><b>{_inline(part.text)}</b></p>" if isinstance(part, Heading) else _block(part, {}, {}))
    return "\n".join(blocks)


def html_page(document: Document, files: Mapping[str, str], previews: Mapping[str, bytes]) -> str:
    """Return the parts that are for a report, with each figure's PNG from `previews`, by its name.

    `files` says what each file beside the page holds. A table or figure links to its own; the rest are listed last.
    """
    parts = parts_for(REPORT, document)
    title = next((plain(part.text) for part in parts if isinstance(part, Heading)), "Report")
    blocks = [_HEAD, f"<title>{html.escape(title)}</title>", *(_block(part, files, previews) for part in parts)]
    shown = {part.name for part in parts if isinstance(part, Table | Plot)}
    others: dict[tuple[str, str], list[str]] = {}
    for name, caption in files.items():
        if (stem := name.rpartition(".")[0]) not in shown:
            others.setdefault((stem, caption), []).append(name)
    if others:
        rows = [["<br>".join(_links([name]) for name in names), _inline(text)] for (_, text), names in others.items()]
        blocks += ["<h2>Files</h2>", _grid([], rows)]
    return "\n".join([*blocks, f"<footer>Made by graindry {__version__}.</footer>", "</html>", ""])
