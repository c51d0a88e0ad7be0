"""The record of how a file was read."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from graindry.report.document import Document, File, Text

_MOST_RANGES = 12


@dataclass(frozen=True, repr=False)
class Reading:
    """How a file was read: each choice in words, and the rows left out, by reason. Rows count from 1."""

    path: Path | None
    choices: list[str] = field(default_factory=list)
    skipped: dict[str, list[int]] = field(default_factory=dict)
    doubts: list[str] = field(default_factory=list)
    doubtful_skips: set[str] = field(default_factory=set)  # the reasons that call for a warning

    def __repr__(self) -> str:
        rows = len({row for rows in self.skipped.values() for row in rows})
        return f"<Reading of {self.name}: {len(self.choices)} choices, {rows} rows skipped>"

    @property
    def name(self) -> str:
        """The file's name, without its folder."""
        return self.path.name if self.path else "the DataFrame"

    @property
    def warnings(self) -> list[str]:
        """What is doubtful: each guess, and each reason for skipping rows that may have held data."""
        doubtful = {reason: rows for reason, rows in self.skipped.items() if reason in self.doubtful_skips}
        skips = [f"skipped {describe_rows(rows)}: {reason}." for reason, rows in doubtful.items()]
        return [f"{self.name}: {message}" for message in (*self.doubts, *skips)]

    def note(self, choice: str) -> None:
        """Write down a choice, once."""
        if choice not in self.choices:
            self.choices.append(choice)

    def doubt(self, message: str) -> None:
        """Write down a warning, once."""
        if message not in self.doubts:
            self.doubts.append(message)

    def skip(self, rows: Sequence[int] | np.ndarray, reason: str, *, doubtful: bool = False) -> None:
        """Write down that `rows` were left out. A `doubtful` skip is a warning too."""
        if len(rows):
            self.skipped[reason] = np.union1d(self.skipped.get(reason, []), rows).astype(int).tolist()
            if doubtful:
                self.doubtful_skips.add(reason)

    def lines(self) -> list[str]:
        """Return the choices and the skipped rows as sentences."""
        skips = [f"Skipped {describe_rows(rows)}: {reason}." for reason, rows in self.skipped.items()]
        return [f"Read from {self.name}. " + " ".join(self.choices), *(skips or ["No row was skipped."])]

    def document(self) -> Document:
        """Say what was chosen in the file, and which rows were skipped."""
        stretches = [(*ends, reason) for reason, rows in self.skipped.items() for ends in _row_ranges(rows)]
        skipped = pd.DataFrame(stretches, columns=["from_row", "to_row", "reason"])
        return [*map(Text, self.lines()), File("skipped_rows.csv", "Every row that was skipped.", skipped)]

    def as_dict(self) -> dict[str, Any]:
        """Return the reading as plain values."""
        skipped = [{"reason": reason, "rows": rows} for reason, rows in self.skipped.items()]
        return {"file": self.name, "choices": self.choices, "skipped": skipped}


def _row_ranges(rows: list[int]) -> list[tuple[int, int]]:
    """Return the first and last row of each unbroken stretch of `rows`."""
    breaks = np.flatnonzero(np.diff(rows) > 1)
    return [(rows[first], rows[last]) for first, last in zip(np.r_[0, breaks + 1], np.r_[breaks, -1], strict=True)]


def describe_rows(rows: list[int]) -> str:
    """Name `rows` briefly.

    >>> describe_rows([2, 3, 4, 9])
    'rows 2-4, 9'
    """
    if len(rows) == 1:
        return f"row {rows[0]}"
    ranges = _row_ranges(rows)
    listed = ", ".join(str(first) if first == last else f"{first}-{last}" for first, last in ranges[:_MOST_RANGES])
    if len(ranges) > _MOST_RANGES:
        return f"rows {listed} and others, {len(rows)} in all"
    return f"rows {listed}"
