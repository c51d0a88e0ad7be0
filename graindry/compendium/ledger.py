"""The ledger: for each claim, our number, whether it meets the claim, and the finding that only code assigns."""

import contextlib
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd

from graindry.compendium.claims import TOGETHER, Claim
from graindry.errors import InputError, suggest
from graindry.project import project_folder
from graindry.report.tables import number

Model = Literal["printed", "corrected", "ours", "calibrated"]
Row = Mapping[str, Any]
FINDINGS = {
    "holds": "The claim follows from the paper's own equations and numbers, with misprints corrected.",
    "holds in our model": "The claim needs a model or constants that the paper omits. Ours agree, and were neither "
    "fitted to this claim nor chosen for it.",
    "inconsistent": "The claim contradicts the paper's own equations or numbers, or a conservation law, whatever we "
    "assume.",
    "undecided": "The data is missing, or we fitted to it or chose for it, or only our reconstruction disagrees.",
}
FINDINGS_OF_AUTHORS = {  # the same findings, in a notebook by the paper's own authors
    "holds": "The claim follows from the paper's equations and numbers.",
    "holds in our model": "The claim follows with the assumptions of this notebook, which were not fitted to it.",
    "inconsistent": "The claim does not follow from the paper's equations and numbers.",
    "undecided": "The data is missing, or the model was fitted to it, or it is missed under these assumptions.",
}
COLUMNS = (
    *("paper", "id", "variant", "where", "statement", "printed", "computed", "unit"),
    *("tolerance", "tolerance_reason", "met", "section", "model", "primary", "finding", "reason", "kind"),
)
UNDEFINED = "undefined"  # a computed value that does not exist, such as a time that is never reached
# The CSVs hold six significant figures, so another processor may change a value by one unit of the sixth.
RELATIVE_TOLERANCE = 1.5e-5


def judge(claim: Claim, computed: Any, model: Model, variant: str | None = None, assumed: bool = False) -> dict:
    """Return the ledger's columns for `claim` under one reading, by default its primary one.

    `computed` is a number; for a predicate, a pair (whether it holds, the evidence); and for a claim that
    cannot be tested, a remark. `assumed` says that the value rests on constants or laws that the paper omits.
    """
    if model not in get_args(Model):
        raise InputError(f"model = {model!r} is not known. {suggest(model, get_args(Model))}")
    met, shown, tolerance = _test(claim, computed)
    primary = variant is None or variant == claim.variants[0]
    if not primary:
        finding, reason = "", claim.other_readings.get(str(variant), "Another reading.")
    elif shown == UNDEFINED:
        finding, reason = "", "The calculation gives no number."
    else:
        finding, reason = _finding(claim, met, model, assumed), _reason(claim, met)
    return {
        "where": claim.where,
        "statement": claim.statement,
        "printed": "" if claim.printed is None else f"{claim.printed:.10g}",
        "computed": shown,
        "unit": claim.unit,
        "tolerance": tolerance,
        "tolerance_reason": claim.tolerance_reason,
        "model": model,
        "met": met,
        "primary": primary,
        "finding": finding,
        "reason": reason,
        "kind": claim.kind,
    }


def _finding(claim: Claim, met: bool, model: Model, assumed: bool) -> str:
    """Only the paper's own equations and numbers can count against it."""
    if claim.test == "none" or model == "calibrated":
        return "undecided"
    if assumed or model == "ours" or claim.flips_with:
        return "holds in our model" if met else "undecided"
    return "holds" if met else "inconsistent"


def _test(claim: Claim, computed: Any) -> tuple[bool, str, str]:
    """Return whether the claim is met, the computed value as text, and the test as text."""
    if claim.test == "none":
        return False, str(computed), ""
    if claim.test == "predicate":
        is_pair = isinstance(computed, tuple | list) and len(computed) >= 2
        if not (is_pair and isinstance(computed[0], bool | np.bool_)):
            raise InputError(f"{claim.statement!r} is a predicate: give (True or False, the evidence).")
        return bool(computed[0]), str(computed[1]), claim.criterion

    value, printed = _one_number(computed), claim.printed or 0
    shown = UNDEFINED if math.isnan(value) else f"{value:z.6g}"
    if claim.test == "at most":
        return value - printed <= claim.allowance, shown, f"at most {printed + claim.allowance:.6g}"
    if claim.test == "at least":
        return printed - value <= claim.allowance, shown, f"at least {printed - claim.allowance:.6g}"
    return abs(value - printed) <= claim.allowance, shown, f"{claim.allowance:.4g}"


def _one_number(computed: Any) -> float:
    if computed is None:  # a search that found nothing
        return math.nan
    if not isinstance(computed, bool | np.bool_):
        with contextlib.suppress(TypeError, ValueError):
            return float(computed)
    raise InputError(
        f"its test compares one number, but judge was given {computed!r:.40}. Pass a number, or set "
        'test = "predicate" in claims.toml and pass (True or False, the evidence).'
    )


def _reason(claim: Claim, met: bool) -> str:
    if claim.test == "none":
        return claim.why_untestable or "We lack the data to test it."
    if met:
        reason = claim.if_met or "The calculation meets the claim."
    else:
        reason = claim.if_missed or "The calculation does not meet the claim."
    if claim.flips_with == (TOGETHER,):
        return f"{reason} This depends on several of our assumptions together."
    if len(claim.flips_with) > 2:
        return f"{reason} This depends on several of our assumptions, which the guide `robustness` names."
    if claim.flips_with:
        return f"{reason} This depends on our assumed {' and '.join(f'`{name}`' for name in claim.flips_with)}."
    return reason


def read_cells(path: Path) -> pd.DataFrame:
    """Return a stored table with each cell as its text, so that no digit changes."""
    return pd.read_csv(path, dtype=str, keep_default_na=False)


def published_rows(paper: str) -> dict[tuple[str, str], Row]:
    """Return the stored rows of `paper`, by id and reading. Only a checkout has each paper's own ledger."""
    figures = project_folder() / "figures"
    for path in (figures / paper / "claims.csv", figures / "claims.csv"):
        if path.is_file():
            rows = read_cells(path).to_dict("records")
            return {(row["id"], row["variant"]): row for row in rows if row["paper"] == paper}
    return {}


def compared(claim: Claim, row: Row, published: Row) -> dict[str, Any]:
    """Return `row` with the `published` finding if its number is the same, and otherwise with no finding."""
    before = published["computed"].removeprefix("'")  # the quote keeps a spreadsheet from running the text
    if claim.test in ("predicate", "none"):
        is_same = (row["computed"], row["finding"]) == (before, published["finding"])
    else:
        values = pd.to_numeric([row["computed"], before], errors="coerce")
        is_same = math.isclose(*values, rel_tol=RELATIVE_TOLERANCE)
    if is_same:
        return {**row, "finding": published["finding"], "reason": published["reason"].removeprefix("'")}
    now, then = (with_unit(value, claim.unit) for value in (row["computed"], before))
    if now == then:  # the difference lies beyond the usual digits
        now, then = (with_unit(value, claim.unit, digits=6) for value in (row["computed"], before))
    return {**row, "finding": "", "reason": f"This run: {now}; the published notebook: {then}."}


def with_unit(value: str, unit: str, digits: int = 4) -> str:
    """Return a number of the ledger, rounded for reading and with its unit. Evidence in words is left as it is."""
    try:
        return f"{number(float(value), f'.{digits}g')} {unit}".strip()
    except ValueError:
        return value.removeprefix("'")
