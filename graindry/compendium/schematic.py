"""Boxes and arrows, for redrawing a paper's apparatus from its text."""

from collections.abc import Sequence
from typing import Any

from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from graindry.report.style import BLACK, GREY, panels

Point = tuple[float, float]


def canvas(width: float, height: float, scale: float = 0.6) -> tuple[Figure, Any]:
    """Return a blank drawing of `width` by `height` units, at `scale` inches a unit."""
    figure, axes = panels(width=width * scale, height=height * scale + 0.3)
    axes.set(xlim=(0, width), ylim=(0, height), aspect="equal")
    axes.set_axis_off()
    return figure, axes


def box(
    axes: Any, corner: Point, width: float, height: float, text: str = "", colour: str = GREY, **options: Any
) -> None:
    """Draw a tinted box from its lower left `corner`, with `text` in the middle."""
    axes.add_patch(Rectangle(corner, width, height, facecolor=to_rgba(colour, 0.2), edgecolor=GREY, linewidth=0.7))
    note(axes, (corner[0] + width / 2, corner[1] + height / 2), text, **options)


def arrow(axes: Any, path: Sequence[Point], colour: str = BLACK, dashed: bool = False) -> None:
    """Draw a line through `path`, with a head at its end."""
    axes.plot(*zip(*path, strict=True), color=colour, linewidth=1.1, linestyle="--" if dashed else "-")
    tail = tuple(0.98 * end + 0.02 * start for start, end in zip(path[-2], path[-1], strict=True))
    head = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0, "mutation_scale": 11}
    axes.annotate("", path[-1], tail, arrowprops=head)


def note(axes: Any, at: Point, text: str, **options: Any) -> None:
    """Write `text`, centred on `at` unless the options say otherwise."""
    axes.text(*at, text, **{"ha": "center", "va": "center", "fontsize": 7.5} | options)
