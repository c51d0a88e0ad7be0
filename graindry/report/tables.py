"""Values as text: tables for people, and CSV and JSON for programs. Importing this loads no pandas."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    import pandas as pd


_FORMULA = re.compile(r"[=@\t\r]|[-+](?![\d.]+(e[-+]?\d+)?$|inf$)")


def number(value: Any, spec: str = ".4g") -> str:
    """Format a number for reading: no exponent where it is large, no negative zero, a dash where undefined."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, str):
        return value
    if str(value) in ("None", "nan", "NaT", "<NA>"):
        return "–"
    sign = "+" if spec.startswith("+") else ""
    text = format(value, f"{sign}z{spec.removeprefix('+')}")  # z drops the sign of a zero
    if spec.endswith("g") and "e+" in text and abs(value) < 1e10:
        text = f"{float(text):.0f}"
    return re.sub(r"^-", "−", text)


def _with_index_as_columns(frame: pd.DataFrame) -> pd.DataFrame:
    """Return `frame` with a named index as its first columns."""
    return frame.reset_index() if any(frame.index.names) else frame


def cells(frame: pd.DataFrame, formats: str | Mapping[str, str] = ".4g") -> list[list[str]]:
    """Return the header and all the rows of `frame` as text, with one format for numbers or one for each column."""
    frame = _with_index_as_columns(frame)
    specs = [formats if isinstance(formats, str) else formats.get(name, ".4g") for name in frame.columns]
    rows = [list(map(number, values, specs)) for values in frame.itertuples(index=False)]
    return [[str(name) for name in frame.columns], *rows]


def as_entities(text: str) -> str:
    """Write each sign that means something in Markdown as an HTML entity."""
    return re.sub(r"[\\`*_\[\]<>&$|#~]", lambda match: f"&#{ord(match[0])};", text)


def escape(text: str) -> str:
    """Keep a user's text from being read as Markdown, HTML or mathematics."""
    return as_entities(" ".join(text.split()))


def markdown_grid(header: Sequence[str], is_number: Sequence[bool], rows: Sequence[Sequence[str]]) -> str:
    """Return a table whose cells are Markdown already."""
    lines = [header, ["--:" if each else ":--" for each in is_number], *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", "&#124;") for cell in line) + " |" for line in lines)


def markdown_table(frame: pd.DataFrame, formats: str | Mapping[str, str] = ".4g") -> str:
    """Write all of `frame`, whose text is an author's own Markdown. A named index becomes the first columns."""
    header, *rows = cells(frame, formats)
    return markdown_grid(header, [dtype.kind in "fi" for dtype in _with_index_as_columns(frame).dtypes], rows)


def spreadsheet_text(text: str) -> str:
    """Return `text`, with a leading quote if a spreadsheet would take it for a formula."""
    return "'" + text if _FORMULA.match(text) else text


def csv_text(frame: pd.DataFrame, digits: int = 6) -> str:
    """Write `frame` to `digits` significant figures. Text that a spreadsheet would run gets a leading quote."""

    def cell(value: Any) -> Any:
        if isinstance(value, str):
            return spreadsheet_text(value)
        if isinstance(value, float) and not np.isnan(value):
            return f"{value:z.{digits}g}"
        return value

    frame = _with_index_as_columns(frame)
    return frame.map(cell).rename(columns=cell).to_csv(index=False, lineterminator="\n")


def _defined(value: Any) -> Any:
    if hasattr(value, "to_dict"):
        value = value.to_dict("records")
    if isinstance(value, Mapping):
        return {key: _defined(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_defined(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def json_text(values: Mapping[str, Any]) -> str:
    """Return `values` as strict JSON: what is undefined is null, and a DataFrame is a list of rows."""
    return json.dumps(_defined(values), indent=2, allow_nan=False)
