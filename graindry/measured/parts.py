"""What the documents of drying curves and of isotherms share: their outline, tables and files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from graindry.citation import AUTHOR, YEAR, citation_text
from graindry.errors import InputError
from graindry.files.tables.reading import Reading
from graindry.measured.journal import model_title, significant
from graindry.measured.statistics import NEAR_ZERO, ModelFit
from graindry.report.document import (
    EVERYWHERE,
    MANUSCRIPT,
    REPORT,
    SCREEN,
    Document,
    File,
    Heading,
    Part,
    Place,
    Plot,
    Table,
    Text,
    parts_for,
    warning_parts,
)
from graindry.report.html import Shown
from graindry.report.markdown import inline
from graindry.report.markup import Markup, plain
from graindry.report.tables import number
from graindry.version import __version__

PAPER = REPORT | MANUSCRIPT
STATISTICS = ["*R*^{2}", "RMSE", "MRE (%)", "Reduced χ^{2}"]
STATISTICS_IN_WORDS = (
    "For *N* readings and *p* constants, with RSS the residual sum of squares, RMSE = (RSS/*N*)^{1/2}, reduced "
    "χ^{2} = RSS/(*N* − *p*), and the corrected Akaike criterion is AICc = *N* ln(RSS/*N*) + 2*K* *N*/(*N* − *K* − 1), "
    "where *K* = *p* + 1. The mean relative error (MRE) is the mean of |measured − fitted|/measured, over the readings "
    f"above {100 * NEAR_ZERO:g} % of the largest. Fits that were unidentifiable, unphysical or on a bound of the "
    "search were rejected."
)


@dataclass(frozen=True, repr=False)
class FitResult(Shown):
    """The result of either kind of fit, with the `reading` that says how its file was read."""

    reading: Reading
    warnings: list[str]

    def add_to(self, paper: Any) -> None:
        """Show the manuscript's methods, tables and figures in the notebook of your `paper`."""
        for part in parts_for(MANUSCRIPT, self.document()):
            match part:
                case Text():
                    paper.say(inline(part.text))
                case Table():
                    header, *rows = [[*line, *[""] * (part.width - len(line))] for line in part.lines()]
                    saved = pd.DataFrame([list(map(plain, row)) for row in rows], columns=list(map(plain, header)))
                    shown = pd.DataFrame([list(map(inline, row)) for row in rows], columns=list(map(inline, header)))
                    paper.table(saved, part.name, inline(part.caption), shown=shown)
                case Plot():
                    paper.figure(part.draw(), part.name.removeprefix("manuscript_"), inline(part.caption))


def outline(
    result: FitResult, title: str, read: str, methods: list[str], answer: list[str], findings: list[Part | None]
) -> Document:
    """Put a document's parts in order. `read` tells the terminal how the file was read; a finding of None is left out.

    The `methods` and the `answer` are paragraphs in markup. The methods open a manuscript, and close a report.
    """
    software = f"The calculations were made with graindry {__version__} ({AUTHOR}, {YEAR})."
    texts = [*(Markup(each) for each in methods if each), f"{software} Reference: {citation_text()}"]
    return [
        Heading(f"{title}: {result.reading.name}", level=1, place=EVERYWHERE),
        *warning_parts(result.warnings),
        Text(read, place=SCREEN),
        Heading("Methods", place=MANUSCRIPT),
        *(Text(text, place=MANUSCRIPT) for text in texts),
        File("manuscript_methods.txt", "The methods.", "\n\n".join(map(plain, texts)) + "\n", place=MANUSCRIPT),
        Heading("The answer"),
        *(Text(Markup(text)) for text in answer),
        *filter(None, findings),
        Heading("Methods", place=REPORT),
        *(Text(text, place=REPORT) for text in texts),
    ]


def the_file(reading: Reading) -> Document:
    """Return the report's section on how the file was read."""
    return [Heading("The file", place=REPORT), *(replace(part, place=REPORT) for part in reading.document())]


def figure_of(plots: Mapping[str, Plot], kind: str) -> Any:
    """Draw the plot of this `kind`."""
    if kind not in plots:
        raise InputError(f"These data give no plot {kind!r:.40}. Choose from: {', '.join(plots)}.")
    return plots[kind].figure()


def table(name: str, caption: str, columns: list[str], rows: list[list[str]], place: Place = PAPER) -> Table:
    """Return a table of text that is in the markup of `report.markup`."""
    header, *lines = [list(map(Markup, line)) for line in [columns, *rows]]
    return Table(Markup(caption), header, lines, name, place=place)


def statistics_cells(fits: Sequence[ModelFit]) -> list[str]:
    """Return the `STATISTICS` of one fit, or their means over several."""

    def mean(key: str, factor: float = 1) -> float | None:
        known = [value for fit in fits if (value := getattr(fit, key)) is not None]
        return factor * float(np.mean(known)) if known else None

    errors = mean("rmse"), mean("mean_relative_error", 100), mean("reduced_chi_squared")
    return [number(mean("r_squared"), ".5f"), *map(significant, errors)]


def residual_pattern(label: str, fit: ModelFit | None) -> Text | None:
    """Say so if the residuals of a `fit` are not random."""
    if fit is None or (durbin_watson := fit.residual_tests["durbin_watson"]) is None:
        return None
    if durbin_watson >= 1 and (fit.residual_tests["runs_p"] or 1) >= 0.05:
        return None
    text = f"{label}: the residuals of the {model_title(fit.name)} model follow a pattern, so its errors are too small."
    return Text(f"{text} The tests are in models.csv.", place=REPORT)


def interval_ends(interval: tuple[float, float] | None) -> dict[str, Any]:
    """Return an interval as two columns of a saved table."""
    low, high = interval or (None, None)
    return {"low_95": low, "high_95": high}


def model_files(kind: str, fits: Sequence[tuple[str, list[ModelFit]]]) -> Document:
    """Return every model's statistics and constants, after the label of each condition, to be saved."""
    numbers = ("rss", "rmse", "mean_relative_error", "r_squared", "reduced_chi_squared", "aicc")
    models, constants = [], []
    for label, ranked in fits:
        for fit in ranked:
            names: Mapping[str, Any] = {kind: label, "model": fit.name}
            row = {**names, "rank": fit.rank, "flags": "; ".join(fit.flags), "formula": fit.formula}
            row |= {"aliases": "; ".join(fit.aliases)} | {key: getattr(fit, key) for key in numbers}
            if "unidentifiable" in fit.flags:  # its constants may be any of many
                models.append(row | dict.fromkeys(fit.residual_tests))
                continue
            models.append(row | fit.residual_tests)
            for key, value in fit.parameters.items():
                estimate = {"constant": key, "value": value, "standard_error": fit.standard_errors[key]}
                constants.append({**names, **estimate, **interval_ends(fit.intervals[key])})
    return [
        File("models.csv", "Every model's statistics, flags and residual tests.", pd.DataFrame(models)),
        File(
            "constants.csv", "Constants with their intervals; unidentifiable fits have none.", pd.DataFrame(constants)
        ),
    ]
