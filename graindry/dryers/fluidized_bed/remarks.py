"""What a run must tell its user: why it missed the target, and where the model was stretched."""

from typing import NamedTuple

import numpy as np

from graindry.dryers.fluidized_bed.march import History, Loop
from graindry.dryers.validity import outside, percent
from graindry.physics import fluidization
from graindry.physics.grain import Grain
from graindry.physics.isotherms import activity_at
from graindry.physics.moisture import wet_basis
from graindry.physics.thin_layer import ThinLayer

_LAW = "the drying law's"
_NEARLY_STOPPED = 3.0  # K above the temperature at which a law's rate is zero


def _wet(moisture: float) -> str:
    return f"{100 * wet_basis(moisture):.1f} % w.b."


def why_not_reached(loop: Loop, law: ThinLayer | None, run: History, target: float, overheated: bool) -> str:
    """Explain a run that ended above its target, from its last instant. `law` is None for a kernel."""
    time, moisture, now = run.time[-1], run.moisture[-1], run.drying
    start = f"After {time / 3600:.3g} h the grain holds {_wet(moisture)}, above the target."
    if overheated:
        return (
            f"{start} The fan's {loop.fan_power / 1000:.3g} kW alone have heated it to {run.temperature[-1]:.0f} °C, "
            "and the run was stopped. Give more fresh air, or a shallower bed."
        )
    t, equilibrium = now.temperature[-1], now.equilibrium_moisture[-1]
    limit = None if law is None else law.stops_at(loop.initial_moisture - equilibrium)
    nearly_stopped = limit is not None and t < limit + _NEARLY_STOPPED
    if moisture > equilibrium and (now.rate_constant[-1] == 0 or nearly_stopped):
        where = "" if limit is None else f" (its rate is zero at {limit:.1f} °C and below)"
        amount = "almost no" if now.rate_constant[-1] else "no"
        return (
            f"{start} At {t:.1f} °C the drying law gives {amount} drying for "
            f"grain that starts at {_wet(loop.initial_moisture)}{where}. It is the correlation that fails here, not "
            "the grain or the dryer. Give a grain.thin_layer law that was fitted to these conditions."
        )
    stalled = abs(now.evaporation[-1]) * time < 0.01 * loop.dry_mass * (moisture - target)
    if stalled and equilibrium >= target:
        return (
            f"{start} The air is too humid or too cool: in it, the grain settles at {_wet(equilibrium)} "
            "Give hotter or drier air, or a higher target_moisture."
        )
    return f"{start} The run was ended by max_time: raise it, or give more heat or air."


class Window(NamedTuple):
    """The air velocities [m/s] between which the bed is fluidized, if the grain's properties tell."""

    least: float | None
    most: float | None
    warnings: list[str]
    causes: list[str]  # for `extrapolation`


def fluidization_window(grain: Grain, loop: Loop, velocity: float) -> Window:
    """Hold the air's `velocity` against the window, for fresh air at the set point."""
    radius, density, sphericity = grain.kernel_radius, grain.kernel_density, grain.sphericity
    if radius is None or density is None or sphericity is None:
        keys = [f"grain.{k}" for k in ("kernel_radius", "kernel_density", "sphericity") if getattr(grain, k) is None]
        return Window(None, None, [f"Fluidization is not checked. Give {', '.join(keys)}."], [])
    gas = (loop.set_point, loop.fresh_humidity_ratio, loop.pressure)
    archimedes, unit_velocity = fluidization.scales(2 * radius, density, *gas)
    reynolds = fluidization.wen_yu(archimedes)
    least = float(unit_velocity * reynolds)
    most = float(unit_velocity * fluidization.haider_levenspiel(archimedes, sphericity))
    causes = outside("the Reynolds number", reynolds, reynolds, fluidization.WEN_YU_RANGE, "", "Wen and Yu's")
    causes += outside("the sphericity", sphericity, sphericity, fluidization.SPHERICITY_RANGE, "", "the drag law's")
    found = []
    if velocity < least:
        doubtful = velocity >= (1 - fluidization.WEN_YU_SCATTER) * least
        verdict = ", but within that estimate's scatter: the bed may not" if doubtful else ": the bed will not"
        found.append(
            f"The air's {velocity:.3g} m/s is below the minimum fluidization velocity, {least:.3g} m/s{verdict} "
            "be well mixed, as the model assumes."
        )
    elif velocity > most:
        found.append(f"The air's {velocity:.3g} m/s is above {most:.3g} m/s, which carries the kernels out of the bed.")
    return Window(least, most, found, causes)


def law_causes(law: ThinLayer, start: float, run: History) -> list[str]:
    """Return the causes for `extrapolation` of a first-order law, for grain whose moisture was `start`."""
    causes = []
    if not law.initial_moisture_range[0] - 1e-9 <= start <= law.initial_moisture_range[1] + 1e-9:
        low, high = 100 * wet_basis(law.initial_moisture_range)
        causes.append(f"the initial moisture, {_wet(start)}, is outside {_LAW} {low:.3g} to {high:.3g} %")
    for name, values, (low, high), unit in (
        ("temperature", run.drying.temperature, law.temperature_range, " °C"),
        ("relative humidity", np.minimum(run.drying.relative_humidity, 1), law.relative_humidity_range, ""),
    ):
        if share := run.mean((values < low - 1e-9) | (values > high + 1e-9)):
            worst = values.min() if low - values.min() > values.max() - high else values.max()
            causes.append(
                f"the {name} is outside {_LAW} {low:.3g} to {high:.3g}{unit} for {percent(share)} of the run "
                f"(at worst {worst:.3g}{unit})"
            )
    return causes


def _inlet_reading_warnings(law: ThinLayer | None, run: History) -> list[str]:
    if law is None:
        return ['kinetics_air = "inlet" has no effect on a kernel. It is for grain.fluidized_kinetics = "thin_layer".']
    allowed = activity_at(run.temperature, run.moisture, law.isotherm.constants)
    share = run.mean((run.exhaust_relative_humidity > allowed) & (run.drying.evaporation > 0))
    if not share:
        return []
    return [
        f'kinetics_air = "inlet" is optimistic: for {percent(share)} of the run the grain dries into an '
        "exhaust that is wetter than equilibrium with it allows."
    ]


def loop_warnings(loop: Loop, law: ThinLayer | None, run: History) -> list[str]:
    """Return the warnings on the air. `law` is None for a kernel."""
    found = _inlet_reading_warnings(law, run) if loop.inlet_weight else []
    if (hottest := run.now.inlet_temperature.max()) > loop.set_point + 0.5:
        found.append(
            f"With the heater off, the air still enters at up to {hottest:.1f} °C, above air_temperature. "
            f"The fan alone adds {loop.fan_power / 1000:.3g} kW, and nothing cools the air."
        )
    return found
