"""What the studies need to show their results: values in the units that people read, panels, and files."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from graindry.display import Basis, Display, Units
from graindry.dryers.case import Case
from graindry.dryers.case_files import key_unit
from graindry.dryers.summary_rows import summary_rows
from graindry.report.document import Document, Plot, Table
from graindry.report.html import Shown
from graindry.studies.inputs import is_case_key

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MAX_PANELS = 12


@dataclass(frozen=True, kw_only=True)
class Labels(Display):
    """How a study's keys and outputs are shown. It holds only plain data, which pandas can store."""

    dryer: str
    varied: list[str]
    remarks: dict[str, str]
    not_shown: tuple[str, ...]

    @classmethod
    def of(cls, case: Case, names: Iterable[str]) -> Labels:
        """Return the labels of a study of `case`. Those of `names` that are not its keys are taken for outputs."""
        key_units = {name: key_unit(case, name)[0] for name in names if is_case_key(case, name)}
        return cls(
            grain=case.grain_name,
            declared={**case.output_units, **key_units},
            dryer=case.dryer,
            varied=list(key_units),
            remarks=case.remarks(),
            not_shown=case.not_shown,
        )

    def shown_in(self, units: Units, basis: Basis) -> Labels:
        """Return these labels for other `units`, or another `basis`."""
        return replace(self, units=units, basis=basis)

    def converter(self, name: str, values: Any) -> tuple[Callable[[Any], Any], str]:
        """Return the function from SI to the unit that people read, and the axis label. A time's suits its `values`."""
        size = np.nanmax(np.abs(np.append(np.asarray(values, float), 0)))
        return self.shown(name, size).convert, self.axis(name, size)

    def column(self, name: str, values: Any) -> tuple[np.ndarray, str]:
        """Return `values` as they are shown, numbers or words, and their label."""
        if np.asarray(values).dtype.kind not in "fi":
            from graindry.report.style import plain

            return np.array([plain(str(value)) for value in values]), self.label(name)
        convert, label = self.converter(name, values)
        return convert(np.asarray(values)), label

    def brief(self, name: str, value: float) -> str:
        """Return one value with its unit, to four figures."""
        if np.isnan(value):
            return "undefined"
        shown = self.shown(name, abs(value))
        return f"{float(f'{shown.convert(value):.4g}'):zg} {shown.unit}".rstrip()

    def settings(self, values: Mapping[str, float]) -> str:
        """Return several values by name, on one line."""
        return ", ".join(f"{name} = {self.brief(name, value)}" for name, value in values.items())

    def setting(self, key: str, *values: float) -> str:
        """Return a key's `values` in SI, for --set to take as they stand, and in any other units asked for."""
        line = f"{key} = {' or '.join(f'{value:.6g}' for value in values)} {self.declared[key]}".rstrip()
        asked_for = " or ".join(self.brief(key, value) for value in values)
        usual = " or ".join(self.shown_in("si", "dry").brief(key, value) for value in values)
        return line if asked_for == usual else f"{line} ({asked_for})"

    def summary_table(self, summary: Mapping[str, Any]) -> Table:
        """Return the summary of a run, as `simulate` shows it."""
        return Table("", [], list(summary_rows(summary, self, self.remarks, self.not_shown).items()))

    def plot(self, name: str, draw: Callable[[Labels], Figure]) -> Plot:
        """Return a document's figure. Programs read its CSV, so other units leave that alone."""

        def drawn() -> Any:
            from graindry.report.figures import plotted_values

            figure, usual = draw(self), self.shown_in("si", "dry")
            return figure, plotted_values(figure if self == usual else draw(usual))

        return Plot(name, "", drawn)

    @contextlib.contextmanager
    def panels(self, count: int, note: str = "", **options: Any) -> Iterator[tuple[Figure, list[Axes]]]:
        """Give a figure in the project's style with `count` axes, and afterwards say on it what it is."""
        import matplotlib as mpl  # slow to load, and a study that saves no figure does not need it

        from graindry.report import style
        from graindry.report.figures import add_footer

        columns = 2 if count == 4 else min(count, 3)
        with mpl.rc_context(style.STYLE):
            figure, grid = style.panels(math.ceil(count / columns), columns, **options)
            all_axes = list(np.atleast_1d(grid))
            for spare in all_axes[count:]:
                spare.remove()
            yield figure, all_axes[:count]
            add_footer(figure, f"Model results by graindry, {self.dryer.replace('_', ' ')} dryer. {note}".strip())


class Study(Shown):
    """The result of a study. The terminal, a notebook and the saved files all come from its `document`."""

    labels: Labels

    def _parts(self, labels: Labels) -> Document:
        raise NotImplementedError

    def _draw(self, labels: Labels) -> Figure:
        raise NotImplementedError

    def document(self, *, units: Units = "si", basis: Basis = "dry") -> Document:
        """Return this result as text, tables, figures and files.

        Parameters
        ----------
        units, basis : str, optional
            As for `plot`. They change no CSV file.

        Returns
        -------
        list
            The parts, for any writer of `graindry.report`.
        """
        return self._parts(self.labels.shown_in(units, basis))

    def plot(self, *, units: Units = "si", basis: Basis = "dry") -> Figure:
        """Draw this result, as ``graindry.plot(result)`` does.

        Parameters
        ----------
        units, basis : str, optional
            ``"us"`` gives the units of the United States, and ``"wet"`` gives moistures on wet basis.

        Returns
        -------
        matplotlib.figure.Figure
            In the units that people read. A notebook shows it, and ``figure.savefig("name.pdf")`` saves it.
        """
        return self._draw(self.labels.shown_in(units, basis))


def files_of(document: Document) -> dict[str, bytes]:
    """Return a study's files by name. It has no page, so that several studies can share a folder."""
    from graindry.report.save import document_files

    return document_files(document, with_page=False)
