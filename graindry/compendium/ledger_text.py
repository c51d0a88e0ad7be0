"""The ledger in words: a small table of the main claims, and a list of all with their numbers and reasons."""

from collections.abc import Mapping, Sequence

import pandas as pd

from graindry.compendium.claims import load_claims
from graindry.compendium.ledger import FINDINGS, Row, published_rows, with_unit
from graindry.project import data_path
from graindry.report.tables import markdown_table

_CHANGED = (
    "### Changed in this run",
    "These numbers differ from those of the published notebook, so they have no finding.",
)


def headline_table(paper: str) -> str:
    """Return the published findings on the `headline` claims of `paper`, as a Markdown table."""
    published, lines = published_rows(paper), []
    for name, claim in load_claims(data_path(paper, "claims.toml")).items():
        row = published.get((name, claim.variants[0]))
        if claim.headline and row:
            printed = with_unit(row["printed"], claim.unit, digits=10) or "–"
            if claim.test in ("at most", "at least"):
                printed = f"{claim.test} {printed}"
            ours = with_unit(row["computed"], claim.unit, digits=3) or "–"
            lines.append((claim.statement, printed, ours, f"**{row['finding']}**"))
    return markdown_table(pd.DataFrame(lines, columns=["The paper's claim", "Printed", "Ours", "Finding"]))


def describe_ledger(rows: Sequence[Row], findings: Mapping[str, str] = FINDINGS) -> str:
    """Return one paper's rows as Markdown, grouped by finding. Those without a finding come first."""
    headings = {"": _CHANGED} | {name: (f"### {name.capitalize()}", meaning) for name, meaning in findings.items()}
    parts: list[str] = []
    for finding, heading in headings.items():
        claims = [describe_claim(row, rows) for row in rows if row["primary"] and row["finding"] == finding]
        if claims:
            parts += [*heading, *claims]
    return "\n\n".join(parts)


def describe_claim(row: Row, rows: Sequence[Row]) -> str:
    """Return a claim's primary `row` as an item of a list, with its other readings among the paper's `rows`."""
    heading = f"**{row['id']}. {row['statement']}** (paper: {row['where']}; here: section {row['section']})."
    numbers = []
    if row["printed"]:
        numbers.append(_sentence(f"Printed: {with_unit(row['printed'], row['unit'], digits=10)}"))
    if row["tolerance"] and row["finding"]:
        numbers.append(_sentence(f"Ours: {with_unit(row['computed'], row['unit'])}"))
        numbers.append(f"Test: {_describe_test(row)}.")
    lines = [f"- {heading} {row['reason']}"]
    if numbers:
        lines.append(f"  - {' '.join(numbers)}")
    for other in rows:
        if other["id"] == row["id"] and other["variant"] != row["variant"]:
            value = _sentence(with_unit(other["computed"], other["unit"]))
            lines.append(f"  - Another interpretation, *{other['variant']}*: {value} {other['reason']}")
    return "\n".join(lines)


def _sentence(text: str) -> str:
    return text.removesuffix(".") + "."  # a unit such as "% d.b." brings its own full stop


def _describe_test(row: Row) -> str:
    test = row["tolerance"]  # a criterion in words, a limit such as "at most 3", or a bare tolerance
    if row["printed"] and test[-1].isdigit():
        test = f"{test} {row['unit']}".strip()
        if test[0].isdigit():
            test = f"within {test}"
    return f"{test} ({row['tolerance_reason']})" if row["tolerance_reason"] else test
