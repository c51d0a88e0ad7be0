"""A dryer's profile as a figure, with the path of paddy against its glass transition."""

import math
from datetime import datetime

import matplotlib.dates as mdates
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from graindry.display import QUANTITIES, Display
from graindry.errors import InputError
from graindry.physics.quality import GLASS_TRANSITION_RANGE, rice_glass_transition
from graindry.physics.weather import DAY, TYPICAL_NEW_YEAR, date_text
from graindry.report import style
from graindry.report.figures import styled

# A panel is drawn for each quantity of which the profile has a column.
_PANELS = {
    "layer_moisture": ("moisture", "top_moisture", "bottom_moisture", "inlet_side_moisture", "exhaust_side_moisture"),
    "moisture": ("moisture", "surface_moisture", "centre_moisture"),
    "temperature": ("grain_temperature", "air_temperature", "exhaust_temperature"),
    "relative_humidity": ("relative_humidity", "exhaust_relative_humidity"),
    "velocity": ("particle_velocity", "air_velocity"),
    "power": ("heating_power", "compressor_power"),
}
_BIN_PANELS = {
    "moisture": ("moisture", "top_moisture", "bottom_moisture"),
    "temperature": ("outdoor_temperature", "top_temperature"),
    "relative_humidity": ("outdoor_relative_humidity",),
    "dry_matter_loss": ("dry_matter_loss",),
}
_GLASS_CAPTION = (
    "The glass transition is a line through two values of Perdon et al. (2000), for brown rice. "
    "The grain's path against it is an indicator of fissuring, and not a head-rice yield."
)
# Each path is a column of moistures against a column of temperatures, in the order of the moisture panel's lines.
_PATHS = {
    "mean": ("moisture", "grain_temperature"),
    **{f"{face} layer": (f"{face}_moisture", f"{face}_temperature") for face in ("top", "bottom")},
    **{f"{side} side": (f"{side}_side_moisture", f"{side}_side_temperature") for side in ("inlet", "exhaust")},
    "kernel surface": ("surface_moisture", "grain_temperature"),
}


def plot_run(profile: pd.DataFrame, display: Display, footer: str, start: datetime | None) -> Figure:
    """Draw a profile in the house style. With a `start`, its times are shown as dates."""
    with_glass = display.grain == "paddy" and "grain_temperature" in profile.dropna(axis="columns", how="all")
    footer = f"{footer} {_GLASS_CAPTION}" if with_glass else footer
    return styled(lambda: _draw_profile(profile, display, start, with_glass), footer)


def _draw_profile(profile: pd.DataFrame, display: Display, start: datetime | None, with_glass: bool) -> Figure:
    """Draw the profile against its first column, a panel for each kind of quantity, and perhaps paddy's path."""
    if not (panels := _panels_of(profile)):
        raise InputError("The profile has no column to draw. Let the dryer's run give the time and a quantity.")
    along = profile.columns[0]
    size = profile[along].max()
    x = display.shown(along, size).convert(profile[along])
    marker = "." if len(profile) == 1 else None
    figure = _empty_figure(len(panels) + 1 if with_glass else len(panels))
    for axes, (name, columns) in zip(figure.axes, panels.items(), strict=False):
        for column in columns:
            y = display.shown(column).convert(profile[column])
            axes.plot(x, y, label=display.label(column).lower(), marker=marker)
        quantity = columns[0] if len(columns) == 1 else name.removeprefix("layer_")
        axes.set(xlabel=display.axis(along, size), ylabel=display.axis(quantity))
        if start is not None:
            show_dates(axes, start, size, 1 / display.shown(along, size).factor)
        if len(columns) > 1:
            _add_legend(axes)
    if with_glass:
        _draw_glass_path(figure.axes[-1], profile, display)
        _add_legend(figure.axes[-1])
    return figure


def _empty_figure(count: int) -> Figure:
    row_count = 1 if count < 4 else 2
    figure, _ = style.panels(row_count, math.ceil(count / row_count), height=0 if row_count == 1 else 6.6)
    for spare in figure.axes[count:]:
        spare.remove()
    return figure


def _add_legend(axes: Axes) -> None:
    """Above the panel: no corner of it is free for every dryer."""
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)


def _panels_of(profile: pd.DataFrame) -> dict[str, list[str]]:
    """Return the panels for which `profile` has values, each with its columns."""
    defined = profile.dropna(axis="columns", how="all")
    panels = {}
    for name, columns in (_BIN_PANELS if "fan_time" in profile else _PANELS).items():
        if present := [column for column in columns if column in defined]:
            panels[name] = present
    if panels.get("layer_moisture") == ["moisture"]:  # there are no layers
        del panels["layer_moisture"]
    # In a user's own dryer, a new quantity has a panel of its own. So has any, if there would be no panel at all.
    others = defined.iloc[:, 1:].select_dtypes("number")
    return panels | {name: [name] for name in others if name not in QUANTITIES or not panels}


def _draw_glass_path(axes: Axes, profile: pd.DataFrame, display: Display) -> None:
    """Draw the grain's temperature against its moisture, over the line between glassy and rubbery rice."""
    across, up = display.shown("moisture"), display.shown("temperature")
    for name, (moisture, temperature) in _PATHS.items():
        if moisture in profile and temperature in profile:
            axes.plot(across.convert(profile[moisture]), up.convert(profile[temperature]), label=name)
    paths_span = axes.get_xlim()
    moistures = np.linspace(*GLASS_TRANSITION_RANGE, 25)
    transition = up.convert(rice_glass_transition(moistures))
    axes.plot(across.convert(moistures), transition, "-", color=style.BLACK, linewidth=0.8, label="glass transition")
    axes.text(0.98, 0.98, "rubbery", transform=axes.transAxes, ha="right", va="top", color=style.GREY)
    axes.text(0.02, 0.02, "glassy", transform=axes.transAxes, color=style.GREY)
    axes.set(xlim=paths_span, xlabel=display.axis("moisture"), ylabel=display.axis("grain_temperature"))


def show_dates(axes: Axes, start: datetime, duration: float, unit: float = DAY) -> None:
    """Label the x axis with dates, for `duration` [s] from `start`. Its numbers count from then, in `unit` [s]."""
    first = mdates.date2num(start)
    days = max(duration / DAY, 1 / 24)
    ticks = mdates.AutoDateLocator(minticks=2, maxticks=6).tick_values(*mdates.num2date([first, first + days]))
    ticks = [tick for tick in ticks if first <= tick <= first + days]
    moments = mdates.num2date(ticks)
    with_hours = any(moment.hour or moment.minute for moment in moments)
    labels = [date_text(moment) + (f"\n{moment:%H:%M}" if with_hours else "") for moment in moments]
    axes.set_xticks([(tick - first) * DAY / unit for tick in ticks], labels)
    axes.set_xlabel(f"Date, from {date_text(start, with_year=start.year != TYPICAL_NEW_YEAR.year)}")
