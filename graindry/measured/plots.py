"""A manuscript's figure: one column wide, with a colour and a marker for each series.

Matplotlib is loaded only when a figure is drawn.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from graindry.measured.parts import PAPER
from graindry.report.document import Plot
from graindry.report.markup import Markup, letters_wide, literal, one_line

_WIDTH, _HEIGHT, _LEGEND_ROW_HEIGHT = 85 / 25.4, 2.6, 0.15  # inches
_LEGEND_LETTERS, _HANDLE_LETTERS = 48, 6  # the widths of the figure, and of a legend's sample line
_MOST_IN_LEGEND = 12  # more series than this get a scale of colours
_MOST_MARKERS = 60  # of one series
_MARKERS = "os^Dv<>ph*PX"
_LAST_COMMON_LETTER = "\u052f"  # the plots' own font has Latin, Greek and Cyrillic


@dataclass(frozen=True)
class Series:
    """The markers and the fitted line of one condition."""

    label: str  # the user's text
    x: Any = ()
    y: Any = ()
    line: tuple[np.ndarray, np.ndarray] | None = None
    temperature: float | None = None  # °C
    deviation: Any = ()  # of each marker; NaN where it has no error bar

    def averaged(self, keys: np.ndarray) -> "Series":
        """Average the markers that share a key, such as a time. Nothing is interpolated."""
        groups = pd.DataFrame({"x": self.x, "y": self.y}).groupby(np.round(keys, 9))
        x, y = groups.mean().to_numpy().T
        return replace(self, x=x, y=y, deviation=groups["y"].std(ddof=1).to_numpy())


def plot(name: str, caption: str, series: Sequence[Series], x_label: str, y_label: str, diagonal: bool = False) -> Plot:
    """Return a plot of the `series` in one panel, with the line y = x if `diagonal`."""
    labels = [one_line(each.label) for each in series] if 1 < len(series) <= _MOST_IN_LEGEND else []
    for place, label in enumerate(labels):
        if not _legend_columns([label]) or _lacks_a_font(label):
            labels[place] = f"Series {place + 1}"
            caption += f" {labels[place]}: {literal(label)}."
    if any(deviation > 0 for each in series for deviation in each.deviation):
        caption += " Markers with error bars are means of the replicates ± one standard deviation."
    if any(len(each.x) > _MOST_MARKERS for each in series):
        caption += " Only some of the markers are drawn, evenly spread through the data."

    def draw() -> Any:
        from graindry.report import style

        figure, axes = style.panels(width=_WIDTH, height=_HEIGHT)
        axes.set(xlabel=x_label, ylabel=y_label)
        axes.locator_params(nbins=6, steps=[1, 2, 5, 10])
        if len(series) > _MOST_IN_LEGEND:
            looks = _add_colour_scale(axes, series)
        else:
            looks = []
            for index in range(len(series)):
                colour, dashes = style.COLOURS[index % len(style.COLOURS)], style.DASHES[index % len(style.COLOURS)]
                looks.append({"color": colour, "linestyle": dashes, "marker": _MARKERS[index], "markersize": 3.2})
        for each, look in zip(series, looks, strict=True):
            _draw_one(axes, each, look)
        if diagonal:
            ends = [min(axes.get_xlim()[0], axes.get_ylim()[0]), max(axes.get_xlim()[1], axes.get_ylim()[1])]
            axes.plot(ends, ends, color=style.BLACK, linewidth=0.6, linestyle="-", zorder=1)
            axes.set(xlim=ends, ylim=ends)
        if labels:
            _add_legend(figure, series, looks, labels)
        return figure

    return Plot(f"manuscript_{name}", Markup(caption), draw, place=PAPER)


def _legend_columns(labels: list[str]) -> int:
    """Return how many of the `labels` fit side by side above a figure, up to three."""
    return min(_LEGEND_LETTERS // (max(map(letters_wide, labels)) + _HANDLE_LETTERS), 3)


def _lacks_a_font(label: str) -> bool:
    if max(label, default="") <= _LAST_COMMON_LETTER:
        return False
    from graindry.report import style

    return bool(style.missing_letters(label, style.installed_fonts()))


def _add_colour_scale(axes: Any, series: Sequence[Series]) -> list[dict[str, Any]]:
    """Colour the series by temperature if they differ in it, or else by their order. Return the look of each."""
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import Normalize

    values: list[Any] = [each.temperature for each in series]
    title = "Temperature (°C)"
    if None in values or len(set(values)) == 1:
        values, title = list(range(1, len(series) + 1)), "Condition, in the order of the tables"
    scale = ScalarMappable(Normalize(min(values), max(values)), "cividis")
    axes.figure.colorbar(scale, ax=axes, label=title)
    return [{"color": scale.to_rgba(value), "linestyle": "-", "marker": "o", "markersize": 2} for value in values]


def _draw_one(axes: Any, series: Series, look: dict[str, Any]) -> None:
    """Label each part, so that it reaches the figure's CSV."""
    step = max(math.ceil(len(series.x) / _MOST_MARKERS), 1)
    x, y, deviation = series.x[::step], series.y[::step], series.deviation[::step]
    label = one_line(series.label)
    axes.plot(x, y, **look | {"linestyle": "none"}, markerfacecolor="none", markeredgewidth=0.7, label=label)
    if (barred := np.isfinite(deviation)).any():
        bars = axes.errorbar(
            x[barred], y[barred], deviation[barred], fmt="none", ecolor=look["color"], elinewidth=0.6, capsize=1.5
        )
        for caps, side in zip(bars.lines[1], "−+", strict=True):
            caps.set(markeredgewidth=0.6, label=f"{label}, mean {side} standard deviation")
    if series.line is not None:
        axes.plot(*series.line, **look | {"marker": "none"}, linewidth=0.9, zorder=3, label=f"{label}, fitted")


def _add_legend(figure: Any, series: Sequence[Series], looks: list[dict[str, Any]], labels: list[str]) -> None:
    """Put the legend above the panel, where it hides no data."""
    from matplotlib.lines import Line2D

    from graindry.report import style

    fonts = style.installed_fonts()
    handles = []
    for each, look in zip(series, looks, strict=True):
        line_width = 0 if each.line is None else 0.9
        look = look if len(each.x) else look | {"marker": "none"}
        handles.append(Line2D([], [], **look, markerfacecolor="none", markeredgewidth=0.7, linewidth=line_width))
    columns = _legend_columns(labels)
    legend = figure.legend(handles, ["-"] * len(labels), loc="outside upper center", ncols=columns, columnspacing=1.2)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        # Set afterwards, because `legend` would drop a label that starts with "_".
        needs_other_font = style.missing_letters(label, fonts[:1])
        text.set(text=label, parse_math=False, fontfamily=fonts if needs_other_font else fonts[:1])
    figure.set_figheight(_HEIGHT + _LEGEND_ROW_HEIGHT * math.ceil(len(labels) / columns))
