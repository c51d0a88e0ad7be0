"""Saving a figure as PNG, PDF and a CSV of what it plots."""

import io
import re
import textwrap
from collections.abc import Callable
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.container import BarContainer
from matplotlib.figure import Figure
from matplotlib.ticker import ScalarFormatter
from PIL import Image

from graindry.report.style import GREY, PRINT_DPI, SCREEN_DPI, STYLE
from graindry.report.tables import csv_text

_FOOTER_LETTERS_PER_INCH = 21.5
_FOOTER_LINE_HEIGHT, _FOOTER_MARGIN = 0.11, 0.04  # inches


class _Series(NamedTuple):
    """One line, set of points, level or set of bars."""

    name: str
    kind: str
    x: Any
    y: Any


def series_name(artist: Any) -> str:
    """Return an artist's label. One that starts with "_" is data without a legend entry; none means decoration."""
    label = artist.get_label() or ""
    is_matplotlibs_own = re.fullmatch(r"_(child|container)\d+|_nolegend_", label)
    return "" if is_matplotlibs_own else label.lstrip("_")


def _line_series(axes: Any, line: Any) -> _Series:
    name = series_name(line)
    x, y = np.array(line.get_xydata(), dtype=float).T
    if line.get_transform() == axes.get_yaxis_transform():  # from axhline
        return _Series(name, "level", [np.nan], y[:1])
    if line.get_transform() == axes.get_xaxis_transform():  # from axvline
        return _Series(name, "level", x[:1], [np.nan])
    return _Series(name, "points" if line.get_linestyle() == "None" else "line", x, y)


def _bar_series(axes: Any, bars: BarContainer) -> _Series:
    centres_x = [bar.get_center()[0] for bar in bars]
    centres_y = [bar.get_center()[1] for bar in bars]
    if bars.orientation == "vertical":
        return _Series(series_name(bars), "bar", _bar_places(axes.xaxis, centres_x), bars.datavalues)
    return _Series(series_name(bars), "bar", bars.datavalues, _bar_places(axes.yaxis, centres_y))


def _bar_places(axis: Any, centres: list[float]) -> list[Any]:
    """Return the bars' names, if the axis has names, and else their centres."""
    formatter, ticks = axis.get_major_formatter(), axis.get_ticklocs()
    if isinstance(formatter, ScalarFormatter):
        return centres
    names = dict(zip(ticks, formatter.format_ticks(ticks), strict=True))  # a panel that shares the axis shows none
    return [names[round(centre)].replace("\n", " ") for centre in centres]


def _series_table(axes: Any, series: _Series) -> pd.DataFrame:
    # Of panels that share an axis, only one may carry its label.
    x_labels = [other.get_xlabel() for other in (axes, *axes.get_shared_x_axes().get_siblings(axes))]
    y_labels = [other.get_ylabel() for other in (axes, *axes.get_shared_y_axes().get_siblings(axes))]
    table = pd.DataFrame(
        {
            "panel": axes.get_label(),
            "series": series.name,
            "kind": series.kind,
            "x_label": next(filter(None, x_labels), "").replace("\n", " "),
            "x": pd.Series(list(series.x), dtype=object),
            "y_label": next(filter(None, y_labels), "").replace("\n", " "),
            "y": pd.Series(list(series.y), dtype=object),
        }
    )
    return table.dropna(subset=["x", "y"], how="all" if series.kind == "level" else "any")


def plotted_values(figure: Figure) -> pd.DataFrame:
    """Read every labelled line, point and bar back from `figure`, so that the CSV cannot differ from the picture."""
    tables = []
    for axes in figure.axes:
        lines = [_line_series(axes, line) for line in axes.lines]
        bars = [_bar_series(axes, each) for each in axes.containers if isinstance(each, BarContainer)]
        tables += [_series_table(axes, series) for series in lines + bars if series.name]
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()


def add_footer(figure: Figure, text: str) -> None:
    """Say on the figure itself what it is, for it will travel without its notebook. It replaces an earlier footer."""
    for earlier in [artist for artist in figure.texts if artist.get_label() == "_footer"]:
        earlier.remove()
    wrapped = textwrap.fill(text, int(figure.get_figwidth() * _FOOTER_LETTERS_PER_INCH))
    line_count = wrapped.count("\n") + 1
    share = (_FOOTER_MARGIN + _FOOTER_LINE_HEIGHT * line_count) / figure.get_figheight()
    engine: Any = figure.get_layout_engine()
    engine.set(rect=(0, share, 1, 0.995 - share))
    left, bottom = 0.008, 0.03 / figure.get_figheight()
    figure.text(left, bottom, wrapped, fontsize=6, color=GREY, va="bottom", parse_math=False, label="_footer")


def styled(draw: Callable[[], Figure], footer: str = "") -> Figure:
    """Return the figure that `draw` makes, in the plot style and with its `footer`, if any."""
    with mpl.rc_context(STYLE):
        figure = draw()
        if footer:
            add_footer(figure, footer)
    return figure


def _round_positions(figure: Figure) -> None:
    """The last bits of a layout differ from run to run, and would show in the digits of a PDF."""
    for axes in figure.axes:
        in_layout = axes.get_in_layout()
        axes.set_position(np.array(axes.get_position(original=True).bounds, np.float32).tolist())
        axes.set_in_layout(in_layout)


def render_figure(figure: Figure, name: str, values: pd.DataFrame | None = None) -> dict[str, bytes]:
    """Return the files of `figure` by name, without dates: `name` .png, .pdf and, if there are `values`, .csv."""
    png, pdf = io.BytesIO(), io.BytesIO()
    with mpl.rc_context(STYLE):
        figure.savefig(png, format="png", dpi=PRINT_DPI, metadata={"Software": None})
        figure.set_layout_engine("none")  # the PDF keeps the same layout, and saves working it out again
        _round_positions(figure)
        figure.savefig(pdf, format="pdf", metadata={"CreationDate": None, "Creator": "graindry", "Producer": None})
    files = {f"{name}.png": png.getvalue(), f"{name}.pdf": pdf.getvalue()}
    if values is not None and not values.empty:
        files[f"{name}.csv"] = csv_text(values).encode()
    return files


def screen_preview(png: bytes) -> bytes:
    """Return a PNG that was made for print at the screen's resolution."""
    image = Image.open(io.BytesIO(png)).convert("RGB")
    size = (image.width * SCREEN_DPI // PRINT_DPI, image.height * SCREEN_DPI // PRINT_DPI)
    preview = io.BytesIO()
    image.resize(size, Image.Resampling.LANCZOS).save(preview, format="png")
    return preview.getvalue()
