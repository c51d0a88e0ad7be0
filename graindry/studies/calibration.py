"""What `calibrate` found: its values as text, a figure and a case file."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from graindry.dryers.case import Case
from graindry.dryers.case_files import case_text
from graindry.errors import InputError
from graindry.report.document import Document, File, Text, warning_parts
from graindry.report.markup import one_line
from graindry.report.outputs import Outputs
from graindry.studies.intervals import Interval
from graindry.studies.readings import ALONG
from graindry.studies.showing import MAX_PANELS, Labels, Study, files_of
from graindry.version import __version__

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class Calibration(Study):
    """What `calibrate` found, in SI units. A match that was calibrated is not a validation."""

    case: Case  # with the values in place
    values: dict[str, float]
    intervals: dict[str, Interval | None]  # 95 %, within the ranges; None if the readings give none
    residuals: pd.DataFrame  # a row a reading: its row and quantity, measured and model
    warnings: list[str]
    labels: Labels

    def __repr__(self) -> str:
        values = ", ".join(f"{key} = {value:.4g}" for key, value in self.values.items())
        return f"<Calibration to {len(self.residuals)} readings: {values}; {len(self.warnings)} warning(s)>"

    def _parts(self, labels: Labels) -> Document:
        lines = [f"CALIBRATED to {len(self.residuals)} readings, which is not a validation.", *self._fitted(labels)]
        for name, miss in self.rmse.items():
            convert, label = self.labels.converter(name, miss)
            lines.append(f"{label}: the root-mean-square miss is {convert(miss):.3g}")
        return [*map(Text, lines), *warning_parts(self.warnings)]

    def _fitted(self, labels: Labels) -> list[str]:
        """Return a line for each fitted value, with its interval."""
        lines = []
        for key, value in self.values.items():
            interval = self.intervals[key]
            bounds = f"95 % interval {interval[0]:.6g} to {interval[1]:.6g}" if interval else "no interval"
            lines.append(f"{labels.setting(key, value)}; {bounds}")
        return lines

    def _draw(self, labels: Labels) -> Figure:
        quantities = list(self.residuals.groupby("quantity", sort=False))[:MAX_PANELS]
        along = next((name for name in ALONG if name in self.residuals), None)
        note = "CALIBRATED to these readings, which is not a validation."
        with labels.panels(len(quantities), note) as (figure, grid):
            for axes, (name, readings) in zip(grid, quantities, strict=True):
                if along:
                    _draw_curves(axes, labels, name, readings, along)
                else:
                    _draw_parity(axes, labels, name, readings)
            grid[0].legend()
        return figure

    @property
    def rmse(self) -> dict[str, float]:
        """The root-mean-square of model minus measured, for each kind of reading, in its SI unit."""
        squares = (self.residuals["model"] - self.residuals["measured"]) ** 2
        return (squares.groupby(self.residuals["quantity"], sort=False).mean() ** 0.5).to_dict()


def _require_calibration(found: object) -> None:
    if not isinstance(found, Calibration):
        raise InputError(f"A {type(found).__name__} is not a calibration. Give what calibrate returns.")


def plot_calibration(found: Calibration) -> Figure:
    """Draw each kind of reading with the calibrated model: along the curve, or else one against the other.

    Parameters
    ----------
    found : Calibration
        What `calibrate` returned.

    Returns
    -------
    matplotlib.figure.Figure
        A panel for each of up to twelve quantities, in the units that people read.

    Examples
    --------
    >>> import graindry
    >>> tube = graindry.load_case(graindry.data_path("zheng", "straight.toml"))
    >>> readings = {"feed_rate": [0.3, 0.5, 0.7], "final_moisture": [0.09, 0.13, 0.16]}
    >>> found = graindry.calibrate(tube, {"closures.transfer_factor": (0.2, 2)}, readings)
    >>> graindry.plot_calibration(found).axes[0].get_xlabel()
    'Final moisture (% d.b.), read'
    """
    _require_calibration(found)
    return found.plot()


def _draw_curves(axes: Axes, labels: Labels, name: str, readings: pd.DataFrame, along: str) -> None:
    """Draw the readings, and a line for each run of the model."""
    from graindry.report import style

    convert, y_label = labels.converter(name, readings["measured"])
    places, x_label = labels.column(along, readings[along])
    model = pd.Series(convert(readings["model"].to_numpy()), index=places)
    settings = [readings[key].to_numpy() for key in labels.varied if key in readings]
    for number, (_, run) in enumerate(model.groupby(settings or np.zeros(len(readings)))):
        label = "calibrated model" if number == 0 else "_calibrated model"  # one entry in the legend
        axes.plot(run.sort_index(), color=style.BLUE, linestyle="-", label=label)
    axes.plot(places, convert(readings["measured"]), **style.MEASURED, label="readings")
    axes.set(xlabel=x_label, ylabel=y_label)


def _draw_parity(axes: Axes, labels: Labels, name: str, readings: pd.DataFrame) -> None:
    """Draw the model against the readings."""
    from graindry.report import style

    convert, text = labels.converter(name, readings["measured"])
    measured, model = convert(readings["measured"]), convert(readings["model"])
    ends = [min(measured.min(), model.min()), max(measured.max(), model.max())]
    axes.plot(ends, ends, **style.GUIDE, label="agreement")
    axes.plot(measured, model, **style.MEASURED, label="readings")
    axes.set(xlabel=f"{text}, read", ylabel=f"{text}, calibrated model")


def _case_file(found: Calibration, source: str = "") -> str:
    """Return the calibrated case as a case file, headed by what was fitted to what."""
    readings = f"{len(found.residuals)} readings"
    if source:
        readings += f" of {source}"
    lines = [
        f"CALIBRATED by graindry {__version__} to {readings}.",
        "A calibrated match is not a validation: test this case on readings that it was not fitted to.",
    ]
    lines += [f"Fitted: {line}." for line in found._fitted(found.labels)]
    lines += [f"Warning: {message}" for message in found.warnings]
    return "".join(f"# {one_line(line)}\n" for line in lines) + case_text(found.case)


def save_calibration(
    found: Calibration, path: Path | str, source: str = "", *, plot: bool = False, inputs: Sequence[Path] = ()
) -> None:
    """Write the calibrated case as a case file, headed by what was fitted to what.

    Parameters
    ----------
    found : Calibration
        What `calibrate` returned.
    path : str or pathlib.Path
        The TOML file to write.
    source : str, optional
        A name for the readings, for the heading.
    plot : bool
        Also save `plot_calibration` beside it, as ``<name>_fit`` .png, .pdf and .csv.
    inputs : list of pathlib.Path, optional
        Files that must not be replaced even if graindry wrote them, such as the case's own.

    Raises
    ------
    InputError
        Before anything is written, if a file would be replaced that graindry did not write, or that was edited.

    Examples
    --------
    >>> import tempfile
    >>> import graindry
    >>> tube = graindry.load_case(graindry.data_path("zheng", "straight.toml"))
    >>> readings = {"feed_rate": [0.3, 0.5, 0.7], "final_moisture": [0.09, 0.13, 0.16]}
    >>> found = graindry.calibrate(tube, {"closures.transfer_factor": (0.2, 2)}, readings)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     graindry.save_calibration(found, f"{folder}/calibrated.toml")
    ...     graindry.load_case(f"{folder}/calibrated.toml") == found.case
    True
    """
    _require_calibration(found)
    path = Path(path)
    document: Document = [File(path.name, "The calibrated case.", _case_file(found, source))]
    if plot:
        document.append(found.labels.plot(f"{path.stem}_fit", found._draw))
    Outputs(path.parent, f"calibrate {path.name}", inputs).save(files_of(document))
