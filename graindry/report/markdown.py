"""A document as Markdown, for notebooks and their galleries. The PDF is made from that."""

import re

from graindry.report.document import REPORT, Document, Heading, Plot, Table, Text, parts_for
from graindry.report.markup import tagged
from graindry.report.tables import as_entities, markdown_grid


def inline(text: str) -> str:
    """Return a document's `text` as one line of Markdown."""
    line = tagged(text, as_entities, "*{}*")
    return re.sub(r"^(\d+(?=[.)] )|(?=[-+] |--))", r"\1\\", line)  # else it would start a list, or a rule


def _table(table: Table) -> str:
    blanks = [""] * table.width
    rows = [
        list(map(inline, row)) if len(row) == len(blanks) else [f"**{inline(row[0])}**", *blanks[1:]]
        for row in table.rows
    ]
    return markdown_grid(list(map(inline, table.columns)) or blanks, table.holds_numbers(), rows)


def markdown_text(document: Document) -> str:
    """Return the parts that are for a report. A figure is expected as a PNG beside the text."""
    blocks = []
    for part in parts_for(REPORT, document):
        match part:
            case Heading():
                blocks.append(f"{'#' * part.level} {inline(part.text)}")
            case Text():
                blocks.append(f"**Warning:** {inline(part.text)}" if part.warning else inline(part.text))
            case Table():
                blocks += [inline(part.caption), _table(part)]
            case Plot():
                blocks += [f"![{part.name}]({part.name}.png)", inline(part.caption)]
    return "\n\n".join(filter(None, blocks))
