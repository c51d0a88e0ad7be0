"""The Mollier h-d chart with its axes at 135°, and a grain's equilibrium-moisture isolines on it.

The picture's ordinate is h − 2501 d in kJ/kg, against d in g/kg. With 1 g/kg drawn as long as 2.501 kJ/kg, lines
of constant enthalpy fall at 45°, which is 135° from the enthalpy axis.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.patheffects import withStroke

from graindry.physics import air_equations
from graindry.physics import constants as c
from graindry.physics.checks import Values
from graindry.physics.isotherms import Isotherm, activity_at
from graindry.report.style import BLACK, BLUE, GREY, VERMILION

HALO = [withStroke(linewidth=2, foreground="white")]
_GAP = {"facecolor": "white", "edgecolor": "none", "pad": 1}  # breaks a line where its label stands


def chart_point(temperature: Values, humidity_ratio: Values) -> tuple[Values, Values]:
    """Place air at `temperature` [°C] and `humidity_ratio` [kg/kg] on the chart."""
    return 1000 * humidity_ratio, air_equations.humid_heat(humidity_ratio) * temperature / 1000


def mollier_chart(
    axes: Any,
    *,
    temperatures: tuple[float, float] = (0, 90),
    humidity_ratios: tuple[float, float] = (0, 0.04),
    pressure: float = c.STANDARD_PRESSURE,
    relative_humidities: Sequence[float] = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9),
    isotherm: Isotherm | None = None,
    moistures: Sequence[float] = (),
) -> None:
    """Draw the chart on `axes`. With an `isotherm`, add the isolines of `moistures` [decimal dry basis]."""
    (cold, hot), (driest, wettest) = temperatures, humidity_ratios
    top = chart_point(hot, wettest)[1]
    axes.set(xlim=(1000 * driest, 1000 * wettest), ylim=(chart_point(cold, driest)[1], top))
    axes.set(xlabel="Humidity ratio d (g/kg dry air)", ylabel="h − 2501 d (kJ/kg dry air)")
    axes.set_aspect(1e6 / c.VAPORISATION_HEAT)
    axes.spines[["top", "right"]].set_visible(True)
    _isotherms(axes, temperatures, humidity_ratios, pressure)
    _isenthalps(axes, temperatures, humidity_ratios, pressure)

    def isoline(humidity: Values, name: str, text: str, place: float, **style: Any) -> None:
        # Each line is sampled in temperature up to the chart's right edge, so that it ends exactly there.
        fine = np.linspace(cold, hot + 20, 1500)
        vapour = humidity(fine) * air_equations.saturation_pressure(fine)
        first, last = np.interp(air_equations.vapour_pressure(np.array([driest, wettest]), pressure), vapour, fine)
        t = np.linspace(first, last, 40)
        x, y = chart_point(
            t, air_equations.humidity_ratio(humidity(t) * air_equations.saturation_pressure(t), pressure)
        )
        axes.plot(x, y, label=f"_{name}", **style)
        at = min(1000 * place, np.interp(0.95 * top, y, x))
        if text != "1":
            _label(axes, text, at, np.interp(at, x, y), style["color"], bbox=_GAP)

    span = wettest - driest
    for count, humidity in enumerate((*relative_humidities, 1.0)):
        style = {"color": BLACK, "lw": 1.2} if humidity == 1 else {"color": BLUE, "lw": 0.6}
        place = driest + span * (0.94 - 0.07 * (count % 3) * (humidity > 0.45))
        isoline(
            lambda t, rh=humidity: rh + 0 * t,
            f"relative humidity {humidity:g}",
            f"{humidity:g}",
            place,
            ls="-",
            **style,
        )
    for count, moisture in enumerate(moistures if isotherm else ()):
        assert isotherm is not None
        isoline(
            lambda t, m=moisture: activity_at(t, m, isotherm.constants),
            f"equilibrium moisture {100 * moisture:g} % d.b.",
            f"{100 * moisture:.3g} %",
            driest + span * (0.70 - 0.10 * (count % 3)),
            color=VERMILION, lw=0.9, ls="--",
        )  # fmt: skip
    axes.plot([], [], color=GREY, lw=0.4, ls="-", label="temperature")
    axes.plot([], [], color=GREY, lw=0.5, ls=":", label="enthalpy h (kJ/kg)")
    axes.plot([], [], color=BLUE, lw=0.6, ls="-", label="relative humidity")
    axes.plot([], [], color=BLACK, lw=1.2, ls="-", label="saturation")
    if isotherm and len(moistures):
        axes.plot([], [], color=VERMILION, lw=0.9, ls="--", label="equilibrium moisture (d.b.)")
    scale = (
        lambda d: air_equations.vapour_pressure(d / 1000, pressure) / 1000,
        lambda p: 1000 * air_equations.humidity_ratio(1000 * p, pressure),
    )
    axes.secondary_xaxis("top", functions=scale).set_xlabel("Vapour pressure (kPa)")


def _label(axes: Any, text: str, x: float, y: float, colour: str, **options: Any) -> None:
    placing = {"ha": "center", "va": "center"} | options
    axes.text(x, y, text, color=colour, fontsize=6, path_effects=HALO, clip_on=True, zorder=3, **placing)


def _isotherms(axes: Any, temperatures: tuple[float, float], ratios: tuple[float, float], pressure: float) -> None:
    step = 10 if temperatures[1] - temperatures[0] > 45 else 5
    for t in np.arange(step * np.floor(temperatures[0] / step) + step, temperatures[1], step):
        vapour = min(air_equations.saturation_pressure(t), air_equations.vapour_pressure(ratios[1], pressure))
        end = air_equations.humidity_ratio(vapour, pressure)
        if end > ratios[0]:
            x, y = chart_point(t, np.array([ratios[0], end]))
            axes.plot(x, y, color=GREY, lw=0.4, ls="-", label=f"_temperature {t:g} °C")
            _label(axes, f" {t:g} °C", x[0], y[0], GREY, ha="left", va="bottom")


def _isenthalps(axes: Any, temperatures: tuple[float, float], ratios: tuple[float, float], pressure: float) -> None:
    lowest, highest = (air_equations.enthalpy(t, w) for t, w in zip(temperatures, ratios, strict=True))
    step = 10e3 if highest - lowest < 120e3 else 20e3 if highest - lowest < 260e3 else 50e3
    w = np.linspace(*ratios, 800)
    for h in np.arange(step * np.ceil(lowest / step), highest, step):
        t = air_equations.temperature(h, w)
        inside = (t >= temperatures[0]) & (air_equations.relative_humidity(np.maximum(t, -100), w, pressure) <= 1)
        if inside.sum() > 1:
            x, y = (values[inside][[0, -1]] for values in chart_point(t, w))
            axes.plot(x, y, color=GREY, lw=0.5, ls=":", label=f"_enthalpy {h / 1000:g} kJ/kg")
            if not inside[-1] and y[1] > axes.get_ylim()[0] + 2:
                _label(axes, f" {h / 1000:g}", x[1], y[1], GREY, ha="left", va="top", rotation=-45)
            elif inside[-1]:
                axes.text(x[1], y[1], f" {h / 1000:g}", color=GREY, fontsize=6, va="center")


def mark_state(
    axes: Any, temperature: float, humidity_ratio: float, name: str, offset: tuple[float, float] = (4, 4), **style: Any
) -> None:
    """Mark one state on the chart, with its `name` set off by `offset` points."""
    x, y = chart_point(temperature, humidity_ratio)
    style = {"linestyle": "none", "marker": "s", "markersize": 3.5, "color": BLACK, "zorder": 5} | style
    axes.plot([x], [y], label=f"_state {name}", **style)
    side = "left" if offset[0] > 0 else "right" if offset[0] < 0 else "center"
    axes.annotate(name, (x, y), offset, textcoords="offset points", ha=side, va="center", path_effects=HALO, zorder=6)
