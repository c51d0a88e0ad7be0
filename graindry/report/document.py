"""A document is a plain list of headings, text, tables, figures and files. Each writer shows it in one medium.

Importing this loads neither Matplotlib nor pandas, because the quick commands print through it.
"""

from __future__ import annotations

import enum
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from graindry.report.markup import letters_wide, spans

if TYPE_CHECKING:
    import pandas as pd

LETTERS_ACROSS = 125  # a table on paper, roughly
_NUMBER = re.compile(r"[-−–+(]?[\d.]|–$|$")


class Place(enum.Flag):
    """Where a part is shown. Join several with ``|``."""

    SCREEN = enum.auto()  # the terminal, and a result's own display in a notebook; it has no figures or files
    REPORT = enum.auto()  # report.html, and a guide
    MANUSCRIPT = enum.auto()  # Word and LaTeX


SCREEN, REPORT, MANUSCRIPT = Place.SCREEN, Place.REPORT, Place.MANUSCRIPT
EVERYWHERE = SCREEN | REPORT | MANUSCRIPT


@dataclass(frozen=True)
class _Placed:
    # A part enters a manuscript only by saying so, which keeps warnings and advice about options out of it.
    place: Place = field(default=SCREEN | REPORT, kw_only=True)


@dataclass(frozen=True)
class Heading(_Placed):
    """The title, at `level` 1, or a section's heading, at 2. A section with nothing to show loses its heading."""

    text: str
    level: int = 2


@dataclass(frozen=True)
class Text(_Placed):
    """A paragraph. A `warning` stands out; the terminal omits it, since a command prints it on standard error."""

    text: str
    warning: bool = False


@dataclass(frozen=True)
class Table(_Placed):
    """Rows of text under their `columns`, which may be none. A row of one cell is a heading across the others.

    `values`, the numbers with all their digits, are saved as `name`.csv.
    """

    caption: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    name: str = ""
    values: pd.DataFrame | None = None

    def lines(self) -> list[Sequence[str]]:
        """Return the header, if there is one, and the rows."""
        return [self.columns, *self.rows] if self.columns else list(self.rows)

    @property
    def width(self) -> int:
        """The number of columns."""
        return max(map(len, self.lines()))

    def _by_column(self, lines: Iterable[Sequence[str]]) -> list[list[str]]:
        width = self.width
        full = [["".join(span.text for span in spans(cell)) for cell in line] for line in lines if len(line) == width]
        return [[line[index] for line in full] for index in range(width)]

    def holds_numbers(self) -> list[bool]:
        """Say of each column whether it is set as numbers are. The first holds labels."""
        _, *others = self._by_column(self.rows)
        return [False, *(all(map(_NUMBER.match, column)) for column in others)]

    def shares(self) -> list[float]:
        """Share out a page's width: each column gets its longest word, and the rest goes where cells would wrap."""
        least, wanted = [], []
        for all_cells, body in zip(self._by_column(self.lines()), self._by_column(self.rows), strict=True):
            words = [word for cell in all_cells for word in cell.split(" ")]
            longest = min(max(map(letters_wide, words)), LETTERS_ACROSS // 3)
            least.append(longest + 3)  # with its margins
            wanted.append(max(max(map(letters_wide, body), default=0) - longest, 1) ** 0.5)
        spare = max(LETTERS_ACROSS - sum(least), 0)
        widths = [own + spare * more / sum(wanted) for own, more in zip(least, wanted, strict=True)]
        return [width / sum(widths) for width in widths]


@dataclass(frozen=True)
class Plot(_Placed):
    """A figure, drawn only when it is wanted, and saved under its `name` with any `footer` on it.

    `draw` returns a Matplotlib figure, or the figure and the values that its CSV should hold.
    """

    name: str
    caption: str
    draw: Callable[[], Any]
    footer: str = ""

    def drawn(self) -> tuple[Any, pd.DataFrame | None]:
        """Return the figure, and its values if they cannot be read from it."""
        result = self.draw()
        return result if isinstance(result, tuple) else (result, None)

    def figure(self) -> Any:
        """Return the figure in the plot style, with its footer."""
        from graindry.report.figures import styled  # loads Matplotlib

        return styled(lambda: self.drawn()[0], self.footer)


@dataclass(frozen=True)
class File(_Placed):
    """A file that is saved and linked to, but not shown. Its `name` has its ending. A DataFrame is saved as CSV."""

    name: str
    caption: str
    content: str | pd.DataFrame


Part = Heading | Text | Table | Plot | File
Document = list[Part]


def warning_parts(warnings: Iterable[str]) -> Document:
    """Return a result's `warnings` as parts."""
    return [Text(warning, warning=True) for warning in warnings]


def parts_for(place: Place, document: Document) -> Document:
    """Return what is shown in `place`: no file, no table without rows, and no section with nothing in it."""
    shown: Document = []
    for part in reversed(document):
        if place not in part.place or isinstance(part, File):
            continue
        if (isinstance(part, Table) and not part.rows) or (isinstance(part, Plot) and place == SCREEN):
            continue
        if isinstance(part, Heading) and part.level > 1 and (not shown or isinstance(shown[-1], Heading)):
            continue
        shown.append(part)
    return shown[::-1]


def sections(document: Document) -> dict[str, Document]:
    """Return the parts under each heading. Those before the first are under ""."""
    found: dict[str, Document] = {}
    heading = ""
    for part in document:
        if isinstance(part, Heading):
            heading = part.text
            found.setdefault(heading, [])
        else:
            found.setdefault(heading, []).append(part)
    return found
