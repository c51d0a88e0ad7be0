"""A sweep's table as lines or maps."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from graindry.dryers.case import Case
from graindry.dryers.registry import require_case
from graindry.errors import InputError, suggest
from graindry.report import style
from graindry.report.figures import render_figure
from graindry.studies.inputs import read_output, summary_at
from graindry.studies.showing import MAX_PANELS, Labels

MAX_LINES = 6  # the colours of the style
_MAX_MARKERS = 25  # on one line
_MAP_COLOURS = mpl.colormaps["cividis"].with_extremes(bad=style.LIGHT_GREY)


class Layout(NamedTuple):
    """Where each varied key goes in the figure."""

    across: str  # on the x axis
    second: str | None  # on the y axis of a map, or a line for each value
    panel_keys: list[str]  # a panel for each combination
    is_map: bool


def require_plots(case: Case, vary: Mapping[str, Any], outputs: Iterable[str]) -> None:
    """Refuse, before the work, a plot that could not be drawn after it."""
    _layout(Labels.of(case, vary), {key: len(values) for key, values in vary.items()})
    summary = summary_at(case, {})
    for name in outputs:
        read_output(summary, name)
        if not name.isidentifier():  # it becomes part of a file's name
            raise InputError(f"{name!r:.60} is not a key of the summary. Plot one such as final_moisture.")


def _layout(labels: Labels, counts: Mapping[str, int]) -> Layout:
    keys = [key for key, count in counts.items() if count > 1] or list(counts)[:1]
    # Numbers come before words, and keys with many values before those with few.
    keys.sort(key=lambda key: (labels.declared.get(key) is None, counts[key] <= MAX_LINES))
    second = keys[1] if len(keys) > 1 else None
    panel_keys = keys[2:]
    panels = math.prod(counts[key] for key in panel_keys)
    if panels > MAX_PANELS:
        raise InputError(
            f"A plot would need {panels} panels for {' and '.join(panel_keys)}, and has room for {MAX_PANELS}. "
            "Sweep fewer of their values, or select rows of the table and call plot_sweep."
        )
    return Layout(keys[0], second, panel_keys, is_map=second is not None and counts[second] > MAX_LINES)


def plot_sweep(case: Case, table: pd.DataFrame, output: str = "final_moisture") -> Figure:
    """Draw one output of a sweep.

    One key gives a line. A second gives a line for each of up to six values, and else a map. Further keys give up
    to twelve panels. Where the output is undefined, a line has a gap and a map is grey.

    Parameters
    ----------
    case : Case
        The case that was swept, which gives the keys their units.
    table : pandas.DataFrame
        What `sweep` returned, some of its rows, or the file of `sweep_to_file` read by pandas.
    output : str
        A number of the summary.

    Returns
    -------
    matplotlib.figure.Figure
        In the units that people read.

    Examples
    --------
    >>> import graindry
    >>> tube = graindry.load_case(graindry.data_path("zheng", "straight.toml"))
    >>> table = graindry.sweep(tube, {"air_flow": [1, 1.5, 2]})
    >>> graindry.plot_sweep(tube, table, "heat_per_water").axes[0].get_ylabel()
    'Heat per water (kJ/kg)'
    """
    require_case(case)
    return draw_sweep(Labels.of(case, _varied_keys(table)), table, output)


def sweep_figures(labels: Labels, table: pd.DataFrame, outputs: Mapping[str, str]) -> dict[str, bytes]:
    """Return the files of a figure for each of `outputs`, under its name. The table serves as their CSV."""
    files: dict[str, bytes] = {}
    for name, output in outputs.items():
        files |= render_figure(draw_sweep(labels, table, output), name)
    return files


def _varied_keys(table: pd.DataFrame) -> list[str]:
    if not isinstance(table, pd.DataFrame) or "outcome" not in table.columns[1:] or table.empty:
        raise InputError(
            "This table has no rows of a sweep, with their varied keys and outcome. "
            "Give what sweep returns, or its file read by pandas."
        )
    return list(table.columns[: table.columns.get_loc("outcome")])


def draw_sweep(labels: Labels, table: pd.DataFrame, output: str) -> Figure:
    """As `plot_sweep`, from the sweep's labels."""
    keys = _varied_keys(table)
    numbers = [name for name in table.select_dtypes("number") if name not in (*keys, "reason", "warnings")]
    if output not in numbers:
        raise InputError(f"{output} is not a number among this sweep's results. {suggest(output, numbers)}")
    if table[output].isna().all():
        raise InputError(f"{output} is undefined at every point, so there is no plot. See the column reason.")
    layout = _layout(labels, table[keys].nunique().to_dict())
    columns, titles = {}, {}
    for name in (*keys, output):
        columns[name], titles[name] = labels.column(name, table[name])
    shown = pd.DataFrame(columns).drop_duplicates(keys)
    panels = list(shown.groupby(layout.panel_keys, sort=False)) if layout.panel_keys else [((), shown)]
    least, most, extend = _colour_limits(shown[output])

    with labels.panels(len(panels), sharex=True, sharey=True) as (figure, grid):
        for axes, (panel_values, rows) in zip(grid, panels, strict=True):
            if layout.is_map:
                field = rows.pivot(index=layout.second, columns=layout.across, values=output)
                mesh = axes.pcolormesh(field.columns, field.index, field, cmap=_MAP_COLOURS, rasterized=True)
                mesh.set_clim(least, most)
            else:
                _draw_lines(axes, rows, layout, output)
                if _is_in_ratios(shown[layout.across]):
                    axes.set_xscale("log")
            _label_panel(axes, layout, titles, output, panel_values)
        if layout.is_map:
            figure.colorbar(mesh, ax=grid, label=titles[output], extend=extend)
            if undefined := ", ".join(table.loc[table[output].isna(), "outcome"].unique()):
                grey = Patch(color=style.LIGHT_GREY, label=f"undefined: {undefined}")
                figure.legend(handles=[grey], loc="outside upper left")
        elif layout.second:
            grid[0].legend(title=titles[layout.second])
    return figure


def _draw_lines(axes: Axes, rows: pd.DataFrame, layout: Layout, output: str) -> None:
    lines = rows.groupby(layout.second, sort=False) if layout.second else [("model", rows)]
    for value, line in lines:
        if line[layout.across].dtype.kind in "fi":
            line = line.sort_values(layout.across)
            marker = "." if len(line) <= _MAX_MARKERS else None
            axes.plot(line[layout.across], line[output], label=_value_text(value), marker=marker)
        else:  # nothing lies between two words
            axes.plot(line[layout.across], line[output], label=_value_text(value), marker="s", linestyle="none")


def _label_panel(axes: Any, layout: Layout, titles: dict[str, str], output: str, panel_values: tuple[Any, ...]) -> None:
    axes.set_xlabel(titles[layout.across])
    if axes.get_subplotspec().is_first_col():
        axes.set_ylabel(titles[layout.second if layout.is_map and layout.second else output])
    if layout.panel_keys:
        settings = zip(layout.panel_keys, panel_values, strict=True)
        style.name_panel(axes, "\n".join(f"{titles[key]}: {_value_text(value)}" for key, value in settings))


def _value_text(value: Any) -> str:
    return value if isinstance(value, str) else f"{value:.5g}"


def _colour_limits(values: pd.Series) -> tuple[float, float, str]:
    """Return the ends of the colour bar, and which is open. A few values beside a pole must not take all colours."""
    least, median, usual_most, most = values.quantile([0, 0.5, 0.95, 1])
    if most - usual_most > 2 * (usual_most - least) and usual_most > median:
        return least, usual_most, "max"
    return least, most, "neither"


def _is_in_ratios(values: pd.Series) -> bool:
    """Say whether `values` are spaced in ratios over a wide range."""
    steps = np.unique(values)
    if steps.dtype.kind not in "fi" or steps.size <= 2:
        return False
    is_wide = steps[0] > 0 and steps[-1] > 20 * steps[0]
    return is_wide and np.median(steps) < 0.3 * steps[-1]
